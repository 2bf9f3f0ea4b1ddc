"""Validates the members of groups, the branches of choices, jobs of one order, and objectives."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from cpmodels.core.errors import InputError, located, quote
from cpmodels.core.linear import Expression
from cpmodels.core.values import is_list, items, rational
from cpmodels.project.model.contents import Contents
from cpmodels.project.model.expressions import Variable
from cpmodels.project.model.machines import is_machine
from cpmodels.project.model.objectives import Objective
from cpmodels.project.model.records import Alternatives, SameOrder


def member_names(project: Contents, members: object) -> tuple[str, ...]:
    """The names of the members of a new group."""
    names = tuple(dict.fromkeys(project.activity(member).name for member in items(members, "members")))
    if not names:
        raise InputError("it needs at least one member")
    return names


def leaves(project: Contents, name: str) -> Iterator[str]:
    """An activity; or for a group, each activity within it that is no group."""
    waiting, seen = [name], {name}
    while waiting:
        activity = project.activity(waiting.pop())
        waiting += [member for member in reversed(activity.members) if member not in seen]
        seen.update(activity.members)
        if not activity.members:
            yield activity.name


def new_choice(project: Contents, branches: object) -> Alternatives:
    """The choice with the argument of `add_choice`. A group stands for all that is within it."""
    named = []
    for branch in items(branches, "the branches"):
        listed = items(branch, "a branch") if is_list(branch) else [branch]
        inner = (leaf for own in listed for leaf in leaves(project, project.activity(own).name))
        named.append(tuple(dict.fromkeys(inner)))
    if not any(named):
        raise InputError("it needs at least one activity")
    counts = Counter(name for branch in named for name in branch)
    for name in counts:
        if not project.activity(name).optional:
            raise InputError(f"{quote(name)} is not optional; add it with optional=True")
    if sum(all(counts[name] > 1 for name in branch) for branch in named) > 1:
        raise InputError("every branch but one needs an activity that is in no other branch")
    return Alternatives(tuple(named))


def choice_equations(choice: Alternatives) -> list[tuple[dict[str, int], int, int]]:
    """The choice as rows `lower <= sum(factor * present) <= upper`, each as (factors, lower, upper).

    An activity that is in one branch alone tells whether that branch is done. The one branch that may have no
    such activity is done when no other is.
    """
    counts = Counter(name for branch in choice.branches for name in branch)
    signs = [next((name for name in branch if counts[name] == 1), None) for branch in choice.branches]
    others = [sign for sign in signs if sign is not None]
    rows = [(dict.fromkeys(others, 1), int(len(others) == len(signs)), 1)]
    factors = {name: Counter({name: 1}) for name in counts if name not in others}
    totals: Counter[str] = Counter()
    for sign, branch in zip(signs, choice.branches, strict=True):
        for name in factors.keys() & branch:
            if sign is None:
                factors[name].update(others)
                totals[name] = 1
            else:
                factors[name][sign] -= 1
    return rows + [
        ({other: factor for other, factor in own.items() if factor}, totals[name], totals[name])
        for name, own in factors.items()
    ]


def new_same_order(project: Contents, lists: object) -> SameOrder:
    """The rule with the argument of `add_same_order`."""
    if not isinstance(lists, Mapping) or not lists:
        raise InputError(f"expected a mapping from machines to lists of activities, not {quote(lists)}")
    columns: dict[str, list[str | None]] = {}
    for machine, listed in lists.items():
        name = project.resource(machine).name
        with located(f"machine {quote(name)}"):
            if name in columns:
                raise InputError("it is given twice")
            columns[name] = _visits(project, name, listed)
    if len({len(column) for column in columns.values()}) > 1:
        sizes = ", ".join(f"{quote(name)} has {len(column)}" for name, column in columns.items())
        raise InputError(f"each list needs an entry for each job, or None where it does not visit; {sizes}")
    rows = (zip(columns, row, strict=True) for row in zip(*columns.values(), strict=True))
    jobs = ({machine: name for machine, name in row if name is not None} for row in rows)
    return SameOrder(tuple(filter(None, jobs)))


def _visits(project: Contents, machine: str, listed: object) -> list[str | None]:
    if not is_machine(project.resource(machine)):
        raise InputError("one order needs a renewable resource with a hard capacity of at most 1")
    names = [None if own is None else project.activity(own).name for own in items(listed, "its activities")]
    for name, count in Counter(filter(None, names)).items():
        if count > 1:
            raise InputError(f"{quote(name)} is listed twice")
        if not any(machine in mode.demands for mode in project.activity(name).modes):
            raise InputError(f"{quote(name)} does not use it")
    return names


def require_known_variables(project: Contents, terms: Mapping[Any, object]) -> None:
    """Refuse linear terms that name an activity or a mode which the project lacks."""
    for variable in terms:
        if not isinstance(variable, Variable):
            raise InputError(f"{quote(str(variable))} is not a variable of a project")
        project.activity(variable.activity).mode_index(variable.mode)


def require_known_objective(project: Contents, objective: Objective) -> None:
    """Refuse an objective that names what the project lacks."""
    linear: Expression = objective.linear
    require_known_variables(project, linear.terms)
    for number in (linear.constant, *linear.terms.values()):
        rational(number, "a number of the objective")
    for name in objective.peaks:
        if not project.resource(name).renewable:
            raise InputError(f"PeakUse needs renewable resources, and {quote(name)} is not")
