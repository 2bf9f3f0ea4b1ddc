"""Who gives which skill to each activity. The people's own time is among the capacities."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from cpmodels.project.cpsat.definitions import weighted_sum
from cpmodels.project.cpsat.variables import Variables

_MOST_FOR_ALL_SETS = 4


def keep_skills(variables: Variables) -> None:
    """Each activity that is done gets its people, and each of them gives it one skill."""
    needed, model = variables.instance.skills.needed, variables.model
    for activity, team in variables.staff.items():
        for skill in np.flatnonzero(needed[activity]).tolist():
            givers = weighted_sum((1, gives[skill]) for gives in team.values() if skill in gives)
            model.add(givers == int(needed[activity, skill]) * variables.present[activity])
        for person in team:
            variables.works(activity, person)
    _limit_sets(variables)


def _limit_sets(variables: Variables) -> None:
    """Implied: at any time, the needs for some skills are within the people who have any of them."""
    skills, model = variables.instance.skills, variables.model
    for chosen in _sets(len(variables.instance.skill_names)):
        needs, people = skills.needed[:, chosen].sum(axis=1), int(skills.mastery[:, chosen].any(axis=1).sum())
        if needs.sum() > people:
            users = np.flatnonzero(needs).tolist()
            model.add_cumulative(
                [variables.whole(activity) for activity in users], needs[users].tolist(), people
            )


def _sets(count: int) -> Iterator[list[int]]:
    sizes = range(1, count + 1) if count <= _MOST_FOR_ALL_SETS else (1, count)
    return (list(chosen) for size in sizes for chosen in combinations(range(count), size))
