"""Finds the modes that only stand for leaving an activity out, so that a decoder can drop it as it goes.

Such a mode is the activity's last. It takes no time and no resource, it has a price, and it is best at the
activity's release, where it raises no maximum. `FreeModes` states optional work in that way.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cpmodels.core.jit import Bools
from cpmodels.project.compiled.arrays import MODE, Budgets, frozen
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.mode_prices import mode_prices


def has_skip_mode(instance: Instance) -> Bools:
    """By activity, whether its last mode is of that kind."""
    first_mode, release, deadline = instance.activities[:3]
    last, costs, prices, rows = first_mode[1:] - 1, instance.costs, instance.prices, instance.rows
    skips: Bools = (last > first_mode[:-1]) & (instance.modes.duration[last] == 0) & (instance.absent < 0)
    if not skips.any():
        return skips
    skips &= (np.diff(instance.runs.first)[last] == 0) & (mode_prices(instance).price[last] > 0)
    for tied in (*instance.lags[:2], *instance.working_lags[:2], rows.subject[rows.kind != MODE]):
        skips[tied] = False
    for needs in (instance.stocks.consumed, instance.stocks.produced, instance.skills.needed):
        skips &= needs.sum(axis=1) == 0
    skips &= (
        (costs.earliness == 0) & (np.diff(costs.first_piece) == 0) & (prices.start == 0) & (prices.end == 0)
    )
    skips &= (release <= deadline) & (release <= costs.due) & (release <= costs.soft_deadline)
    if costs.makespan:
        skips &= release <= (release + instance.shortest)[~skips & (instance.absent < 0)].max(initial=0)
    return skips & (costs.lateness == 0)


def with_skips(instance: Instance) -> Instance:
    """The same costs, with those modes as absent ones, and prices for the budgets that amount to them."""
    skips, prices, budgets = has_skip_mode(instance), mode_prices(instance), instance.budgets
    last, price, kept = instance.activities.first_mode[1:] - 1, prices.price.copy(), ~prices.is_counted
    price[last] += skips * instance.costs.completion * instance.activities.release
    return replace(
        instance,
        absent=frozen(np.where(skips, last, instance.absent)),
        prices=instance.prices._replace(mode=frozen(price), constant=prices.constant),
        budgets=Budgets(*(frozen(column[..., kept]) for column in budgets)),
        budget_names=tuple(
            name for name, is_kept in zip(instance.budget_names, kept, strict=True) if is_kept
        ),
    )
