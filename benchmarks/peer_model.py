"""The same problem in PyJobShop."""

from __future__ import annotations

from itertools import pairwise

import pyjobshop

import cpmodels as cm
from cpmodels.project.model.profiles import changes


def _breaks(resource: cm.Resource, horizon: int) -> list[tuple[int, int]]:
    steps = [*changes(resource.profile, 0, horizon), (horizon, 1)]
    return [(begin, end) for (begin, value), (end, _) in pairwise(steps) if not value]


def to_pyjobshop(project: cm.Project, horizon: int | None = None) -> pyjobshop.ProblemData:
    """A project whose capacities are constant but for breaks, for the makespan or tardiness.

    It is stated as PyJobShop's own readers state the benchmark formats. A resource of capacity 1 becomes a
    machine, which PyJobShop solves better. Breaks are listed, so they need a `horizon`.
    """
    model = pyjobshop.Model()
    resources: dict[str, pyjobshop.Resource] = {}
    for resource in project.resources:
        capacity, breaks = max(value for _, value in resource.profile.steps), _breaks(resource, horizon or 1)
        if not resource.renewable:
            resources[resource.name] = model.add_consumable(capacity)
        elif capacity == 1:
            resources[resource.name] = model.add_machine(breaks)
        else:
            resources[resource.name] = model.add_renewable(capacity, breaks)
    tasks, weights = {}, project.objective.weights
    for activity in project.activities:
        last = min((time for time in (activity.deadline, horizon) if time is not None), default=None)
        job = None if activity.due is None else model.add_job(int(activity.weight), due_date=activity.due)
        window = {} if last is None else {"latest_end": last}
        tasks[activity.name] = task = model.add_task(
            job, activity.release, allow_idle=activity.max_hold > 0, allow_breaks=activity.pausable, **window
        )
        for mode in activity.modes:
            used = {name: demand for name, demand in mode.demands.items() if demand}
            demands = [0 if isinstance(resources[name], pyjobshop.Machine) else used[name] for name in used]
            model.add_mode(task, [resources[name] for name in used], mode.duration, demands)
    for setup in project.setups:
        model.add_setup_time(
            resources[setup.resource], tasks[setup.before], tasks[setup.after], setup.duration
        )
    model.set_objective(
        weight_makespan=int(weights.get("makespan", 0)),
        weight_total_tardiness=int(weights.get("total-tardiness", 0)),
    )
    for lag in project.precedences:
        first, second = lag.kind.split("-")
        before, after = tasks[lag.before], tasks[lag.after]
        if lag.min_lag is not None:
            getattr(model, f"add_{first}_before_{second}")(before, after, lag.min_lag)
        if lag.max_lag is not None:
            getattr(model, f"add_{second}_before_{first}")(after, before, -lag.max_lag)
    for order in project.same_orders:
        for one, other in pairwise(order.jobs[0]):
            lists = ([tasks[job[machine]] for job in order.jobs] for machine in (one, other))
            model.add_same_sequence(resources[one], resources[other], *lists)
    return model.data()
