"""Narrows a model to the schedules in which some activities keep their decisions and their order."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cpmodels.project.compiled.arrays import Ints
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.cpsat.plugin import ProjectModel
from cpmodels.project.model.schedule import Schedule


def held_runs(instance: Instance, modes: Ints) -> Ints:
    """The runs of some modes."""
    chosen = np.zeros(len(instance.modes.duration), np.bool_)
    chosen[modes] = True
    return np.flatnonzero(np.repeat(chosen, np.diff(instance.runs.first)))


def keep_order(built: ProjectModel, instance: Instance, schedule: Schedule, kept: Ints) -> None:
    """The kept activities keep their modes, their staff, and the order in which they pass resources on."""
    if len(kept):
        built.outside = -math.inf
    starts, ends, modes = instance.arrays(schedule)
    built.model.add_bool_and([built._variables.chosen[mode] for mode in modes[kept].tolist()])
    runs, start, end = instance.runs, starts.tolist(), ends.tolist()
    uses = np.column_stack([runs.resource, instance.run_activities, runs.amount])[
        held_runs(instance, modes[kept])
    ].tolist()
    people = {name: k for k, name in enumerate(instance.resource_names)}
    for activity in kept.tolist() if schedule._teams else ():
        name = instance.activity_names[activity]
        team = schedule._teams.get(name, {})
        built.model.add_bool_and([built.staff[name][pair] for pair in team.items()])
        uses += [[people[person], activity, 1] for person in team]
    peaks: dict[int, dict[int, int]] = defaultdict(dict)
    for resource, user, amount in sorted(uses, key=lambda use: start[use[1]]):
        if start[user] < end[user]:
            peaks[resource][user] = max(peaks[resource].get(user, 0), amount)
    for before, after in sorted({pair for peak in peaks.values() for pair in _handovers(peak, start, end)}):
        built.model.add(built.ends[before] <= built.starts[after])


def _handovers(amounts: dict[int, int], start: list[int], end: list[int]) -> Iterator[tuple[int, int]]:
    """In order of start, each user of a resource takes its units from those that ended last before it."""
    held: dict[int, int] = {}
    for user, amount in amounts.items():
        needed = amount
        for holder in sorted(
            (holder for holder in held if end[holder] <= start[user]), key=lambda k: -end[k]
        ):
            yield holder, user
            needed -= held.pop(holder)
            if needed <= 0:
                held.update({holder: -needed} if needed else {})
                break
        held[user] = amount
