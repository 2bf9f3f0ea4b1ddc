"""A stand-in whose batches are fixed beforehand, so that the compiled searches can order them.

Each batch resource becomes a machine. One activity of a batch takes it, and the others start with that one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.domains import start_windows
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Anchoring, Mode, Precedence, Resource


def with_fixed_batches(project: Project, packs: bool) -> Project:
    """Unless it `packs` them, each batch has one activity."""
    copy, ovens = project.copy(), [own for own in project.resources if own.batch]
    for oven in ovens:
        needs = {own.name: max(_need(mode, oven.name) for mode in own.modes) for own in project.activities}
        batches = list(_batches(project, oven, needs)) if packs else []
        most = max([1, *needs.values(), *(sum(map(needs.__getitem__, batch)) for batch in batches)])
        copy._resources[oven.name] = _as_machine(oven, most)
        followers = {name: batch[0] for batch in batches for name in batch[1:]}
        for name in filter(needs.__getitem__, needs):
            activity, takes = copy.activity(name), int(name not in followers)
            modes = (
                Mode(
                    own.duration,
                    {**own.demands, oven.name: takes * bool(_need(own, oven.name))},
                    own.name,
                    own.cost,
                )
                for own in activity.modes
            )
            copy._activities[name] = replace(activity, modes=tuple(modes))
        copy._precedences += [
            Precedence(first, name, 0, 0, Anchoring.START_START) for name, first in followers.items()
        ]
    copy._instance = None
    return copy


def _need(mode: Mode, oven: str) -> int:
    need = mode.demands.get(oven, 0)
    return need if isinstance(need, int) else max(need, default=0)


def _as_machine(oven: Resource, load: int) -> Resource:
    """Open while it has room for that load."""
    profile = oven.profile
    steps = Steps((time, int(value >= load)) for time, value in profile.steps)
    capacity = (
        Repeating(steps, profile.period, profile.repeat_from) if isinstance(profile, Repeating) else steps
    )
    return replace(oven, capacity=capacity, batch=False, calendar=None, working_capacity=None, minimum=None)


def _batches(project: Project, oven: Resource, needs: dict[str, int]) -> Iterator[list[str]]:
    """Like activities that are equally deep in the network, so that none leads to another, by urgency."""
    instance, room = compile_project(project), max(value for _, value in oven.profile.steps)
    (earliest, latest), depth = start_windows(instance, instance.horizon), _depths(instance)
    alike: defaultdict[tuple[object, ...], list[int]] = defaultdict(list)
    for k in np.lexsort((earliest, np.minimum(latest, instance.costs.due))).tolist():
        own = project.activity(instance.activity_names[k])
        if needs[own.name] and len(own.modes) == 1 and not (own.optional or own.members or own.pausable):
            alike[own.product, own.duration, depth[k]].append(k)
    for activities in alike.values():
        batch: list[int] = []
        for k in activities:
            load = sum(needs[instance.activity_names[other]] for other in (*batch, k))
            if batch and (load > room or earliest[[*batch, k]].max() > latest[[*batch, k]].min()):
                yield [instance.activity_names[other] for other in batch]
                batch = []
            batch.append(k)
        yield [instance.activity_names[other] for other in batch]


def _depths(instance: Instance) -> list[int]:
    """By activity, the most positive lags on a path to it. It stops short in a cycle."""
    arcs, depth = instance.arcs, np.zeros(instance.size, np.int64)
    tail, head = arcs.tail[arcs.value > 0], arcs.head[arcs.value > 0]
    for _ in range(instance.size):
        if (depth[head] > depth[tail]).all():
            break
        np.maximum.at(depth, head, depth[tail] + 1)
    return [int(own) for own in depth]
