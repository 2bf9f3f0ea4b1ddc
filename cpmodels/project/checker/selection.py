"""Checks what is done and by whom: choices, what is left out, groups and staff."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from cpmodels.core.errors import quote
from cpmodels.core.result import Violation
from cpmodels.project.checker.placement import Placed
from cpmodels.project.model.project import Project


def choices(project: Project, placed: dict[str, Placed]) -> Iterator[Violation]:
    """Each choice of which the activities that are done are not exactly one branch."""
    for choice in project.choices:
        names = tuple(dict.fromkeys(name for branch in choice.branches for name in branch))
        done = [name for name in names if name in placed]
        if set(done) not in map(set, choice.branches):
            branches = " or ".join(quote(list(branch)) for branch in choice.branches)
            message = f"exactly one of {branches} must be done, not {quote(done)}"
            yield Violation("choice", message, names)


def skip_costs(project: Project, placed: dict[str, Placed]) -> Iterator[Violation]:
    """Each activity that is left out at a cost."""
    for activity in project.activities if len(placed) < len(project._activities) else ():
        if activity.name not in placed and activity.skip_cost:
            message = f"{quote(activity.name)} is left out"
            yield Violation("skipped", message, (activity.name,), 1, activity.skip_cost)


def groups(project: Project, placed: dict[str, Placed]) -> Iterator[Violation]:
    """Each group that does not run from its members' first start to their last end."""
    for group in (placed[group.name] for group in project.groups if group.name in placed):
        name = group.activity.name
        done = [placed[member] for member in group.activity.members if member in placed]
        if not done:
            yield Violation("group", f"{quote(name)} is scheduled, but none of its members is", (name,))
        elif (span := (min(own.start for own in done), max(own.end for own in done))) != (
            group.start,
            group.end,
        ):
            message = (
                f"the members of {quote(name)} run from {span[0]} to {span[1]}, "
                f"but it runs from {group.start} to {group.end}"
            )
            yield Violation("group", message, (name,))


def staff(project: Project, placed: dict[str, Placed]) -> Iterator[Violation]:
    """Each person who gives a skill that they lack, and each skill with too few or too many people."""
    for name, own in placed.items():
        if not (own.staff or own.activity.skills):
            continue
        for person, skill in own.staff.items():
            if skill not in project.resource(person).skills:
                message = f"{quote(person)} gives {quote(skill)} to {quote(name)}, but lacks that skill"
                yield Violation("staff", message, (name, person))
        given = Counter(own.staff.values())
        for skill in {**own.activity.skills, **given}:
            if given[skill] != (needed := own.activity.skills.get(skill, 0)):
                message = (
                    f"{quote(name)} needs {needed} with the skill {quote(skill)}, but has {given[skill]}"
                )
                yield Violation("staff", message, (name,), abs(needed - given[skill]))
