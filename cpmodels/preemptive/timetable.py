"""A preemptive schedule: the pieces in which the jobs run."""

from __future__ import annotations

import numbers
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from cpmodels.core.errors import unknown
from cpmodels.preemptive.rationals import Exact, common_denominator, scaled, simplest


class Piece(NamedTuple):
    """A stretch of time in which a job runs on one machine.

    Attributes
    ----------
    job
        The job's name.
    machine
        The machine's name.
    start
        When the stretch begins.
    end
        When it ends.
    operation
        In an open shop, the name of the operation.
    tool
        In an open shop with tools, the name of the tool.
    """

    job: str
    machine: str
    start: Exact
    end: Exact
    operation: str | None = None
    tool: str | None = None


@dataclass(frozen=True)
class JobTimes:
    """When one job runs: `timetable[job]`. A job without work starts and ends at 0.

    Attributes
    ----------
    pieces
        Its pieces, in order of time.
    """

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
    """A preemptive schedule. `timetable[job]`, by name or position, is the job's `JobTimes`.

    Iterating over it gives its pieces.

    Parameters
    ----------
    jobs
        The names of the jobs, in order.
    pieces
        In any order. Those that continue one another on the same machine are merged.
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


def name_of(key: object, kind: str, names: tuple[str, ...], known: Container[str]) -> str:
    """One of `names`, from itself or from its position. `known` holds the same names, for quick look-up."""
    if isinstance(key, numbers.Integral) and not isinstance(key, bool) and 0 <= int(key) < len(names):
        return names[int(key)]
    if not isinstance(key, str) or key not in known:
        raise unknown(kind, key, names)
    return str(key)
