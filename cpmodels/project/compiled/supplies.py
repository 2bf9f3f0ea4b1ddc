"""Compiles the stocks and the skills."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from cpmodels.project.compiled.arrays import NEVER, Ints, Skills, Stocks, columns, frozen, offsets
from cpmodels.project.compiled.numbering import Numbering


def compile_stocks(numbering: Numbering) -> Stocks:
    """The stocks, in the user's order."""
    stocks, activities = numbering.project.stocks, numbering.activities
    names = [stock.name for stock in stocks]
    limits = [(own.initial, own.minimum, NEVER if own.maximum is None else own.maximum) for own in stocks]
    owner, time, amount = columns(
        [(k, *own) for k, s in enumerate(stocks) for own in s.deliveries.items()], 3
    )
    initial, minimum, maximum = columns(limits, 3)
    consumed = _table((activity.consumes for activity in activities), len(activities), names)
    produced = _table((activity.produces for activity in activities), len(activities), names)
    return Stocks(initial, minimum, maximum, consumed, produced, offsets(owner, len(stocks)), time, amount)


def compile_skills(numbering: Numbering) -> tuple[tuple[str, ...], Skills]:
    """The names of the skills that are needed, and who needs and has them."""
    activities, resources = numbering.activities, numbering.renewables
    names = tuple(dict.fromkeys(skill for activity in activities for skill in activity.skills))
    needed = _table((activity.skills for activity in activities), len(activities), names)
    mastery = _table((dict.fromkeys(resource.skills, 1) for resource in resources), len(resources), names)
    return names, Skills(needed, mastery)


def _table(rows: Iterable[Mapping[str, int]], count: int, names: Sequence[str]) -> Ints:
    table, column = np.zeros((count, len(names)), np.int64), {name: k for k, name in enumerate(names)}
    for row, amounts in enumerate(rows if names else ()):
        for name in amounts.keys() & column.keys():
            table[row, column[name]] = amounts[name]
    return frozen(table)
