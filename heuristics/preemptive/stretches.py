"""Schedules on identical machines in integer time, before they get the user's names and units."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import TypeAlias

from cpmodels.preemptive import Piece, Timetable
from cpmodels.preemptive.problem import PreemptiveProblem
from cpmodels.preemptive.rationals import ratio

Stretch: TypeAlias = tuple[int, int, int, int]
"""The positions of a job and of a machine, a start and an end."""


def timetable_of(problem: PreemptiveProblem, stretches: Iterable[Stretch], scale: int) -> Timetable:
    """The timetable whose times are those of `stretches` divided by `scale`."""
    jobs, machines = problem.jobs, problem.machines
    time = cache(lambda ticks: ratio(ticks, scale))  # Most ends are also starts, and fractions are slow.
    pieces = (
        Piece(jobs[job], machines[machine], time(start), time(end))
        for job, machine, start, end in stretches
        if start < end
    )
    return Timetable(jobs, pieces)
