"""States skills by pools: the people who have any of a set of skills are a resource that its needs share.

By Hall's theorem, the pools of all sets say exactly whether the work of one period can be staffed. With many
skills, only the sets with the most work for each person are taken.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from cpmodels.project.analysis.clocks import common_cycle
from cpmodels.project.compiled.restatements.milestones import free_name
from cpmodels.project.model.profiles import Capacity, Repeating, Steps, changes
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Mode, Resource

_MOST_FOR_ALL_SETS = 4
_MOST_FOR_PEELING, _BUSIEST = 100, 4


def pool_skills(copy: Project) -> None:
    """Add the pools. Work that names one of a pool's people takes from the pool too."""
    users = [own for own in copy.activities if own.skills and not own.members]
    pools: dict[str, tuple[tuple[str, ...], set[str]]] = {}
    staff = [own for own in copy.resources if own.skills]
    for chosen in _sets(users, staff):
        people = [own for own in staff if not set(own.skills).isdisjoint(chosen)]
        name = free_name(f"people with the skill {' or '.join(chosen)}", copy._resources)
        capacity = _headcount(people, any(own.pausable for own in users))
        copy._resources[name] = Resource(name, capacity, _lineage=copy._lineage)
        pools[name] = chosen, {own.name for own in people if own.weight is None}
    for own in copy.activities if pools else ():
        if not own.members:
            copy._activities[own.name] = replace(own, modes=tuple(_pooled(own, m, pools) for m in own.modes))


def _pooled(activity: Activity, mode: Mode, pools: dict[str, tuple[tuple[str, ...], set[str]]]) -> Mode:
    named = {name for name, demand in mode.demands.items() if demand == 1 and not activity.pausable}
    needs = {
        name: sum(activity.skills.get(skill, 0) for skill in chosen) + len(named & people)
        for name, (chosen, people) in pools.items()
    }
    return with_demands(mode, needs) if any(needs.values()) else mode


def with_demands(mode: Mode, demands: dict[str, int]) -> Mode:
    """A mode with these demands too, and without its cost."""
    return Mode(
        mode.duration, {**mode.demands, **{name: own for name, own in demands.items() if own}}, mode.name
    )


def _sets(users: list[Activity], staff: list[Resource]) -> list[tuple[str, ...]]:
    skills = list(dict.fromkeys(skill for own in users for skill in own.skills))
    if len(skills) <= _MOST_FOR_ALL_SETS:
        return [chosen for size in range(len(skills)) for chosen in combinations(skills, size + 1)]
    busy = sorted(set(_peeled(skills, users, staff))) if len(skills) <= _MOST_FOR_PEELING else []
    sets = [*combinations(skills, 1), tuple(skills), *(chosen for _, chosen in busy[-_BUSIEST:])]
    return list(dict.fromkeys(sets))


def _peeled(
    skills: list[str], users: list[Activity], staff: list[Resource]
) -> Iterator[tuple[float, tuple[str, ...]]]:
    """Sets with their work for each person. Each lacks one more skill: that which leaves the busiest rest."""
    work, has = Counter[str](), np.array([[skill in own.skills for own in staff] for skill in skills], float)
    for own in users:
        least = min(mode.duration for mode in own.modes)
        work.update({skill: count * least for skill, count in own.skills.items()})
    left, load = np.arange(len(skills)), np.array([work[skill] for skill in skills], float)
    while len(left) > 2:
        people = (has[left].sum(axis=0) > has[left]).sum(axis=1)
        density = (load[left].sum() - load[left]) / np.maximum(1, people)
        left = np.delete(left, density.argmax())
        yield float(density.max()), tuple(skills[k] for k in left)


def _headcount(people: list[Resource], may_pause: bool) -> Capacity:
    """How many are at work. Work that waits for one of them keeps the others, so then all count or none."""
    counts = Counter(own.profile for own in people)
    if (cycle := common_cycle(counts)) is None:
        return len(people)
    first, period = cycle
    times = sorted({0, *(time for own in counts for time, _ in changes(own, 0, first + period))})
    at_work = (sum(count * own.at(time) for own, count in counts.items()) for time in times)
    steps = Steps(
        (time, len(people) if own and may_pause else own) for time, own in zip(times, at_work, strict=True)
    )
    return Repeating(steps, period, first) if period > 1 else steps
