"""A bound on the makespan plus the costs of modes and of leaving out, where work is optional.

In its linear program, each activity may be done in part. The choices and the budgets hold, and the work that
is done must fit each resource, and each pool of people, before the makespan.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from bounds.glop import Program
from bounds.project.work_prices.supplies import Supply, mode_rows, supplies_of, sure_windows
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.mode_prices import mode_prices
from cpmodels.project.compiled.shifts import Clocks, has_few_steps

_KEPT = features.PROFILES | {
    *(features.MAKESPAN, features.MODES, features.BUDGETS, features.MODE_COSTS),
    *(features.OPTIONAL, features.CHOICES),
}
_MAY_GAIN = {features.MAX_LATENESS, features.START_COSTS, features.LINEAR_OBJECTIVE}
SUPPORT = features.Support(
    "the bound by the work that is selected", _KEPT, relaxes=features.EXTENDED - _KEPT - _MAY_GAIN
)

_MOST_TERMS, _MOST_ITERATIONS = 100_000, 50_000


def suits(instance: Instance) -> bool:
    """Whether doing more work can lengthen a makespan that counts."""
    is_small = len(instance.runs.resource) + len(instance.modes.activity) <= _MOST_TERMS
    is_known = instance.horizon_is_safe and has_few_steps(instance, instance.horizon)
    return bool(instance.costs.makespan and (instance.absent >= 0).any() and is_small and is_known)


def bound_by_selection(instance: Instance, run: Run) -> None:
    """Report the optimum of the linear program."""
    if (windows := sure_windows(instance)) is None:
        return
    prices, program, first_mode = mode_prices(instance), Program(), instance.activities.first_mode.tolist()
    for price in prices.price.tolist():
        program.add_column(cost=price, upper=1)
    least = int(windows.earliest_end[instance.absent < 0].max(initial=0))
    makespan = program.add_column(cost=instance.costs.makespan, lower=least)
    for activity, absent in enumerate(instance.absent.tolist()):
        modes = range(first_mode[activity], first_mode[activity + 1])
        program.add_row(((mode, 1) for mode in modes), 1, 1)
        if absent >= 0 and (beyond := int(windows.earliest_end[activity]) - least) > 0:
            program.add_row([(makespan, 1), (absent, beyond)], lower=least + beyond)
    rows = mode_rows(instance, prices.is_counted)
    entries: list[list[tuple[int, float]]] = [[] for _ in rows.limit]
    for row, mode, coefficient in zip(rows.row.tolist(), rows.mode.tolist(), rows.coefficient, strict=True):
        entries[row].append((mode, coefficient))
    for row in np.flatnonzero(rows.overload == math.inf).tolist():
        program.add_row(entries[row], upper=rows.limit[row])
    for supply in supplies_of(instance, clocks := Clocks(instance, instance.horizon)):
        if supply.overload == math.inf and not supply.peak:
            work = np.bincount(supply.mode, supply.amount.astype(float) * supply.length)
            loads = [(mode, work[mode]) for mode in np.flatnonzero(work).tolist()]
            for rate, lead in _lines_above(supply, clocks.until):
                program.add_row([*loads, (makespan, -rate)], upper=lead)
    run.spend(1)
    if program.solve(run, _MOST_ITERATIONS):
        run.raise_bound(instance.unscale(program.safe_bound(box=clocks.until) + prices.constant))


def _lines_above(supply: Supply, until: int) -> Iterator[tuple[float, float]]:
    """Lines `rate * time + lead` above the total capacity before each time: at the peak and mean rates."""
    time = np.append(supply.time, until).astype(float)
    total = np.append(0, np.cumsum(supply.value * np.diff(time)))
    for rate in {float(supply.value.max()), float(total[-1] / until)}:
        yield rate, float((total - rate * time).max())
