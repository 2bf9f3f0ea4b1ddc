"""Tells apart the formats that are nothing but numbers, by whether their counts add up."""

from __future__ import annotations

import re
from weakref import WeakKeyDictionary

from cpmodels.files.source import Source

_NUMBER_LINE = re.compile(r"\s*([+-]?[0-9]{1,18}(\.[0-9]*)?(\s+|$))++")
_PARSED: WeakKeyDictionary[Source, list[list[int]]] = WeakKeyDictionary()


def _rows(source: Source) -> list[list[int]]:
    if source not in _PARSED:
        _PARSED[source] = _parse_rows(source.text)
    return _PARSED[source]


def _parse_rows(text: str) -> list[list[int]]:
    """The lines of numbers, cut to whole ones. Lines of words may stand only above and below them."""
    if "_SECTION" in text:  # The rows of a small TSPLIB file may add up too.
        return []
    rows: list[list[int]] = []
    closed = False
    for line in text.split("\n"):
        if _NUMBER_LINE.fullmatch(line):
            if closed:
                return []
            rows.append([int(word.partition(".")[0]) for word in line.split()])
        elif line.strip() and not line.lstrip().startswith("#"):
            closed = bool(rows)
    return rows


def _numbers(source: Source) -> list[int]:
    return [number for row in _rows(source) for number in row]


def _after_lists(numbers: list[int], at: int, lists: int, *, lead: int = 0, width: int = 1) -> int:
    """The position after `lists` counted lists, each behind `lead` other numbers; -1 if they do not fit."""
    for _ in range(lists):
        at += lead
        if not 0 <= at < len(numbers) or numbers[at] < 0:
            return -1
        at += 1 + width * numbers[at]
    return at


def _is_surely_a_flexible_shop(source: Source) -> bool:
    """A small shop may add up as any other format, but none has its three first numbers or its lines."""
    header, *jobs = _rows(source)
    return _adds_up_as_flexible(source) and (
        len(header) == 3 or all(_is_route(job, header[1]) for job in jobs)
    )


def _is_route(job: list[int], machines: int) -> bool:
    """Whether a line that adds up has operations, and each of them has machines that exist."""
    at = 1
    while at < len(job):
        choices = job[at + 1 : at + 1 + 2 * job[at] : 2]
        if not choices or not all(0 <= machine <= machines for machine in choices):
            return False
        at += 1 + 2 * len(choices)
    return at > 1


def _adds_up_as_flexible(source: Source) -> bool:
    rows = _rows(source)
    if len(rows) < 2 or len(rows[0]) not in (2, 3) or len(rows) != rows[0][0] + 1:
        return False
    return all(_after_lists(row, 1, row[0], width=2) == len(row) for row in rows[1:])


def is_patterson(source: Source) -> bool:
    """Activities and resources; capacities; then a duration, demands and counted successors each.

    A third number on the first line may count stocks, which add a level each, and a pair to each activity.
    """
    numbers = _numbers(source)
    if len(numbers) < 4 or min(numbers) < 0 or _is_surely_a_flexible_shop(source):
        return False
    activities, resources, stocks = numbers[:3]
    if _after_lists(numbers, 2 + resources, activities, lead=1 + resources) == len(numbers):
        return True
    end = _after_lists(numbers, 3 + resources + stocks, activities, lead=1 + resources + 2 * stocks)
    return len(_rows(source)[0]) == 3 and end == len(numbers)


def is_job_shop(source: Source) -> bool:
    """Jobs and machines; then a line of (machine, duration) pairs a job."""
    rows = _rows(source)
    if len(rows) < 2 or len(rows[0]) != 2 or len(rows) != rows[0][0] + 1:
        return False
    machines, jobs = rows[0][1], rows[1:]
    if _is_surely_a_flexible_shop(source):
        # Its lines may be of even length too. It can then be a job shop only if each job visits each machine.
        return all(len(job) == 2 * machines and _is_every_machine(job[::2]) for job in jobs)
    return all(len(job) % 2 == 0 and max(job[::2]) <= machines for job in jobs)


def _is_every_machine(visited: list[int]) -> bool:
    return any(sorted(visited) == list(range(first, first + len(visited))) for first in (0, 1))


def is_flexible_job_shop(source: Source) -> bool:
    """Jobs and machines; then a line a job, with counted operations of counted (machine, duration) pairs."""
    return _adds_up_as_flexible(source) and (_is_surely_a_flexible_shop(source) or not is_job_shop(source))


def is_flow_shop(source: Source) -> bool:
    """Jobs and machines, each on its line; then a line of durations a job. Two by two is a strip."""
    rows = _rows(source)
    if len(rows) < 3 or len(rows[0]) != 1 or len(rows[1]) != 1 or rows[0] == rows[1] == [2]:
        return False
    adds_up = len(rows) == rows[0][0] + 2 and all([len(row)] == rows[1] for row in rows[2:])
    return adds_up and not (is_patterson(source) or is_assignment(source) or is_set_cover(source))


def is_assignment(source: Source) -> bool:
    """Agents and jobs; two matrices; capacities. A file may begin with a count of such problems."""
    numbers = _numbers(source)
    if len(numbers) < 5 or _is_surely_a_flexible_shop(source):
        return False
    problems, at = (numbers[0], 1) if len(_rows(source)[0]) == 1 else (1, 0)
    for _ in range(problems):
        if at + 2 > len(numbers) or min(numbers[at : at + 2]) < 1:
            return False
        agents, jobs = numbers[at : at + 2]
        at += 2 + 2 * agents * jobs + agents
    return at == len(numbers)


def is_set_cover(source: Source) -> bool:
    """Rows and columns; costs; then a counted list of columns a row."""
    numbers = _numbers(source)
    if len(numbers) < 4 or _is_surely_a_flexible_shop(source):
        return False
    return _after_lists(numbers, 2 + numbers[1], numbers[0]) == len(numbers)


def is_strip(source: Source) -> bool:
    """A width and a count, each on its line; then a width and a height a line."""
    rows = _rows(source)
    has_pairs = len(rows) > 2 and all(len(row) == 2 for row in rows[2:-1])
    return has_pairs and len(rows[0]) == len(rows[1]) == 1 and not is_flow_shop(source)
