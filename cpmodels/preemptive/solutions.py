"""Timetables from plain lists and mappings."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from cpmodels.core.errors import InputError, located, quote
from cpmodels.core.values import items
from cpmodels.files.document import Node
from cpmodels.preemptive.problem import PreemptiveProblem
from cpmodels.preemptive.rationals import Exact, exact_sum
from cpmodels.preemptive.timetable import Piece, Timetable, name_of

_EXACT_TYPES = (int, Fraction)


def as_timetable(problem: PreemptiveProblem, solution: Any) -> Timetable:
    """A timetable from itself, from what `dump_timetable` gave, or from a list of pieces.

    A piece is a row `(job, machine, start, end[, operation[, tool]])`, or a mapping with those keys.
    """
    if isinstance(solution, Timetable) and all(
        type(piece.start) in _EXACT_TYPES and type(piece.end) in _EXACT_TYPES for piece in solution
    ):
        return solution
    if isinstance(solution, Mapping):
        solution = _record(solution, ("pieces",), ("preemptions", "values"))["pieces"]
    jobs, machines, tools = problem.jobs, problem.machines, problem.tools
    known_jobs, known_machines, known_tools = set(jobs), set(machines), set(tools)
    pieces = []
    for position, entry in enumerate(items(solution, "a schedule")):
        with located(f"pieces[{position}]"):
            job, machine, start, end, operation, tool = _row(entry)
            if operation is not None and not isinstance(operation, str):
                raise InputError(f"operation must be a name, not {quote(operation)}")
            piece = Piece(
                name_of(job, "job", jobs, known_jobs),
                name_of(machine, "machine", machines, known_machines),
                _number(start, "start"),
                _number(end, "end"),
                operation,
                None if tool is None else name_of(tool, "tool", tools, known_tools),
            )
        if piece.start != piece.end:
            pieces.append(piece)
    return Timetable(jobs, pieces)


def _record(
    entry: Mapping[Any, Any], required: tuple[str, ...], optional: tuple[str, ...]
) -> Mapping[str, Any]:
    if not all(isinstance(key, str) for key in entry):
        raise InputError(f"the keys must be text, not {quote(list(entry))}")
    Node(dict(entry), "keys").fields(required, optional)
    return entry


def _row(entry: Any) -> list[Any]:
    if isinstance(entry, Mapping):
        _record(entry, Piece._fields[:4], (*Piece._fields[4:], "resource"))
        return [entry.get(key) for key in Piece._fields]
    row = items(entry, "a piece")
    if not 4 <= len(row) <= 6:
        raise InputError(f"a piece is (job, machine, start, end), then operation and tool, not {quote(row)}")
    return [*row, None, None][:6]


def _number(value: object, what: str) -> Exact:
    """A number, or text such as "1/3"."""
    return exact_sum(Node(value, what).number() if isinstance(value, str) else value, what)
