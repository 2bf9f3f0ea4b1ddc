"""Settles which resources limit the tasks, and in which units they are counted."""

from __future__ import annotations

import warnings

from cpmodels.core.errors import InputError, quote
from cpmodels.core.values import plain
from cpmodels.project.formats.plans.plan import Notes
from cpmodels.project.formats.tables.demands import by_period, hidden_name
from cpmodels.project.formats.tables.resources import Change, Supply, names_of
from cpmodels.project.formats.tables.table import Table
from cpmodels.project.formats.tables.tasks import Task

_PERCENT = 100


def implied_supplies(table: Table, tasks: list[Task], measured: set[str]) -> dict[str, Supply]:
    """Without a table of resources, each has just enough for the largest demand on it, and at least 1."""
    supplies: dict[str, Supply] = {}
    for task in tasks:
        for row, needs in zip(task.rows, task.needs, strict=True):
            for name, amount in needs.items():
                if name not in supplies:
                    supplies[name] = Supply(name, table.place_of(row), material=name in measured)
                if task.active and not task.is_summary:
                    supplies[name].capacity = max(supplies[name].capacity, *by_period(amount))
    names = names_of(supplies)
    for name, supply in supplies.items():
        if other := hidden_name(name, names):
            advice = "write such as crew[2]; digger, or list the resources in a table"
            cause = f"{quote(name)} is read as one resource, apart from {quote(other)}"
            warnings.warn(f"{supply.place}: {cause}; {advice}", stacklevel=1)
    return supplies


def without_materials(supplies: dict[str, Supply], measured: set[str], notes: Notes) -> dict[str, Supply]:
    """Materials and costs limit nothing, unless the table of resources makes them budgets."""
    for name, supply in supplies.items():
        if supply.material:
            notes.passed_over("materials and cost resources", name)
        elif name in measured and supply.renewable:
            raise InputError(
                f"{supply.place}: tasks measure {quote(name)} out like a material; give it the type "
                "Material, or make it a budget with renewable = no"
            )
    return {name: supply for name, supply in supplies.items() if not supply.material}


def count_shares(supplies: dict[str, Supply], tasks: list[Task], general: list[Change]) -> None:
    """A resource of which there are shares, such as 50%, is counted in percent."""
    amounts = {name: {own.capacity, *(c.capacity for c in own.changes)} for name, own in supplies.items()}
    for needs in (needs for task in tasks for needs in task.needs):
        for name in needs.keys() & amounts.keys():
            amounts[name].update(by_period(needs[name]))
    for_all = {change.capacity for change in general}
    for name, supply in supplies.items():
        shares = [own for own in amounts[name] | (for_all if supply.renewable else set()) if own % 1]
        if shares and not supply.renewable:
            raise InputError(
                f"{supply.place}: the amounts of the budget {quote(name)} must be whole numbers, unlike "
                f"{plain(min(shares))}; count it in smaller units"
            )
        supply.scale = _PERCENT if shares else 1
