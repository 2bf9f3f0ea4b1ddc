"""What choosing each mode adds to the objective, however that was stated."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.project.compiled.arrays import Ints
from cpmodels.project.compiled.instance import Instance


class ModePrices(NamedTuple):
    """The scaled cost of the modes is `constant` plus the `price` of each chosen one."""

    price: Ints
    """By mode. The cheapest of each activity has 0."""
    constant: int
    is_counted: NDArray[np.bool_]
    """By budget, whether it is soft and always used up, so that it is a price and no longer a limit."""


def mode_prices(instance: Instance) -> ModePrices:
    """The costs of modes and of leaving out, with those of the soft budgets that amount to the same."""
    budgets, prices = instance.budgets, instance.prices
    least = instance.by_activity(np.minimum, budgets.consumption).sum(axis=0)
    is_counted = (budgets.weight > 0) & (least >= budgets.limit)
    weight = budgets.weight * is_counted
    price = prices.mode + budgets.consumption @ weight
    cheapest = instance.by_activity(np.minimum, price)
    constant = prices.constant + int(cheapest.sum()) - int(budgets.limit @ weight)
    return ModePrices(price - cheapest[instance.modes.activity], constant, is_counted)
