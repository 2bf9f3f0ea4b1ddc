"""A preemptive schedule: the pieces in which the jobs run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from cpmodels.core.errors import InputError, located, quote
from cpmodels.core.values import items
from cpmodels.files.document import Node
from cpmodels.preemptive.problem import PreemptiveProblem, name_of
from cpmodels.preemptive.rationals import Exact, common_denominator, exact_sum, scaled, simplest

_EXACT_TYPES = (int, Fraction)


class Piece(NamedTuple):
    """A job on a machine during `[start, end)`. `operation` and `tool` are for open shops."""

    job: str
    machine: str
    start: Exact
    end: Exact
    operation: str | None = None
    tool: str | None = None


@dataclass(frozen=True)
class JobTimes:
    """The pieces of one job in order of time. A job without work starts and ends at 0."""

    pieces: tuple[Piece, ...]

    @property
    def start(self) -> Exact:
        """When its first piece starts."""
        return min((piece.start for piece in self.pieces), default=0)

    @property
    def end(self) -> Exact:
        """When its last piece ends."""
        return max((piece.end for piece in self.pieces), default=0)

    @property
    def processing(self) -> Exact:
        """How long it runs in all."""
        return simplest(sum(piece.end - piece.start for piece in self.pieces))


class Ticks:
    """The times of pieces as integers over one denominator, which compare far faster than fractions."""

    def __init__(self, pieces: tuple[Piece, ...]) -> None:
        starts, ends = [piece.start for piece in pieces], [piece.end for piece in pieces]
        self.pieces, self.scale = pieces, common_denominator(starts + ends)
        self.starts, self.ends = scaled(starts, self.scale), scaled(ends, self.scale)

    def __iter__(self) -> Iterator[tuple[Piece, int, int]]:
        return zip(self.pieces, self.starts, self.ends, strict=True)


class Timetable:
    """A schedule. `timetable[job]` has the job's `.start`, `.end`, `.processing` and `.pieces`.

    Pieces that continue one another on the same machine are merged.
    """

    def __init__(self, jobs: Iterable[str], pieces: Iterable[Piece]) -> None:
        grouped: dict[str, list[Piece]] = {job: [] for job in jobs}
        for piece in pieces:
            grouped.setdefault(piece.job, []).append(piece)
        self._by_job = {job: _merged(own) for job, own in grouped.items()}

    @cached_property
    def jobs(self) -> tuple[str, ...]:
        """The names of the jobs."""
        return tuple(self._by_job)

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        """All pieces, job by job and in order of time."""
        return tuple(piece for own in self._by_job.values() for piece in own)

    @cached_property
    def _ticks(self) -> Ticks:
        return Ticks(self.pieces)

    @property
    def makespan(self) -> Exact:
        """When the last piece ends."""
        return max((piece.end for piece in self.pieces), default=0)

    @property
    def preemptions(self) -> int:
        """How often a job, or an operation of an open shop, is interrupted or changes machine or tool."""
        return len(self.pieces) - len({(piece.job, piece.operation) for piece in self.pieces})

    def __getitem__(self, job: str | int) -> JobTimes:
        return JobTimes(self._by_job[name_of(job, "job", self.jobs, self._by_job)])

    def __iter__(self) -> Iterator[Piece]:
        return iter(self.pieces)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Timetable) and self._by_job == other._by_job

    def __hash__(self) -> int:
        return hash(frozenset(self.pieces))

    def __repr__(self) -> str:
        return (
            f"<Timetable: {len(self.jobs)} jobs, {len(self.pieces)} pieces, {self.preemptions} preemptions>"
        )


def _merged(pieces: list[Piece]) -> tuple[Piece, ...]:
    if len(pieces) < 2:
        return tuple(pieces)
    merged: list[Piece] = []
    for piece in sorted(pieces, key=lambda piece: piece.start):
        if merged and _continues(merged[-1], piece):
            merged[-1] = merged[-1]._replace(end=piece.end)
        else:
            merged.append(piece)
    return tuple(merged)


def _continues(first: Piece, second: Piece) -> bool:
    alike = (first.machine, first.operation, first.tool) == (second.machine, second.operation, second.tool)
    return alike and first.start <= first.end == second.start <= second.end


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
