"""What is checked before every solve: the critical path, and the plain causes of infeasibility.

The bound is the least objective within the time windows that lags, releases and deadlines leave. The cost is
close to linear in the size of the project.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from bounds.project.costs import has_start_costs, window_bound
from bounds.project.network import LagNetwork, Windows, fitting_modes, least_consumption, peak_capacities
from cpmodels.core.errors import quote
from cpmodels.core.run import Run
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.instance import NEVER, Instance
from cpmodels.project.model.project import Project

NO_SCHEDULE = "no schedule keeps the lags, deadlines and resource limits together"
_MOST_NAMES = 12


def screen(project: Project, run: Run) -> None:
    """Report the critical-path bound, or infeasibility with its reason."""
    screened(compile_project(project), run)


def screened(instance: Instance, run: Run, *, fit: bool = False, max_lags: bool = True) -> LagNetwork | None:
    """Report the bound of the instance's `LagNetwork`, and return that; None if it proves infeasibility."""
    reason = _demand_that_never_fits(instance) or _budget_that_cannot_be_met(instance)
    if reason is None:
        network = LagNetwork(instance, fit=fit, max_lags=max_lags)
        reason = _positive_cycle(network) or _window_too_short(network, fit)
    if reason is not None:
        run.raise_bound(math.inf, reason)
        return None
    starts, ends = network.earliest.time[: instance.size], network.earliest.time[instance.size :]
    windows = network.windows() if has_start_costs(instance) else None
    windows = windows or Windows(starts, ends, network.deadline, network.deadline)
    run.raise_bound(instance.unscale(window_bound(network, windows)))
    return network


def _demand_that_never_fits(instance: Instance) -> str | None:
    fits, first_mode, runs = fitting_modes(instance), instance.activities.first_mode, instance.runs
    if fits.all():
        return None
    stuck = np.flatnonzero(~np.logical_or.reduceat(fits, first_mode[:-1]))
    if not len(stuck):
        return None
    activity, peak = stuck[0], peak_capacities(instance)
    first_run = runs.first[first_mode[activity]]
    run = first_run + np.argmax((runs.amount > peak[runs.resource])[first_run:])
    name, resource = quote(instance.activity_names[activity]), runs.resource[run]
    has_choice = first_mode[activity + 1] - first_mode[activity] > 1
    subject = f"no mode of activity {name} fits: the first" if has_choice else f"activity {name}"
    return (
        f"{subject} needs {runs.amount[run]} of {quote(instance.resource_names[resource])}, "
        f"which never has more than {peak[resource]}"
    )


def _budget_that_cannot_be_met(instance: Instance) -> str | None:
    if not instance.budget_names:
        return None
    budgets = instance.budgets
    needed = least_consumption(instance, fitting_modes(instance)).sum(axis=0)
    short = np.flatnonzero((needed > budgets.limit) & (budgets.weight == 0))
    if not len(short):
        return None
    return (
        f"the activities need at least {needed[short[0]]} of {quote(instance.budget_names[short[0]])}, "
        f"which has {budgets.limit[short[0]]}"
    )


def _positive_cycle(network: LagNetwork) -> str | None:
    cycle = network.earliest.cycle
    if not cycle:
        return None
    first = cycle.index(min(cycle, key=lambda point: (point % network.size, point)))
    chain = _chain(network, cycle[first:] + cycle[: first + 1])
    return f"the lags form a cycle of positive length: {chain}"


def _window_too_short(network: LagNetwork, fit: bool) -> str | None:
    instance, paths = network.instance, network.earliest
    end = paths.time[instance.size :]
    late = np.flatnonzero(end > network.deadline)
    if not len(late):
        return None
    activity = int(late[end[late].argmin()])
    path = [instance.size + activity]
    while paths.parent[path[-1]] >= 0 and len(path) <= len(paths.time):
        path.append(int(paths.parent[path[-1]]))
    name, deadline = quote(instance.activity_names[activity]), instance.activities.deadline[activity]
    chain = _chain(network, path[::-1])
    cause = "" if chain == name else f"; see the chain {chain}"
    if deadline == NEVER or end[activity] <= deadline:
        return f"there is no time at which activity {name} keeps its lags and fits the capacities{cause}"
    if fit:
        return f"activity {name} cannot keep its lags, fit the capacities and end by {deadline}{cause}"
    return f"activity {name} cannot end before {end[activity]}, but must end by {deadline}{cause}"


def _chain(network: LagNetwork, points: Sequence[int]) -> str:
    activities = [activity for activity, _ in groupby(point % network.size for point in points)]
    names = [quote(network.instance.activity_names[activity]) for activity in activities]
    if len(names) > _MOST_NAMES:
        kept = _MOST_NAMES // 2
        names[kept:-kept] = [f"({len(names) - 2 * kept} more)"]
    return " -> ".join(names)
