"""The objective of a complete plan, and its violation of the hard constraints. Absent work binds nothing."""

from __future__ import annotations

from cpmodels.core.jit import inlined, inner
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import END, MODE, NEVER, Costs
from heuristics.project.decoding.general import overload
from heuristics.project.decoding.placer import MISFIT_VIOLATION
from heuristics.project.decoding.scoring import own_cost
from heuristics.project.extended.ledgers import setup_between, stock_faults
from heuristics.project.extended.records import ABSENT, PLACED, TO_GROUP, Plan
from heuristics.project.extended.room import reach, shortfall


@inner
def score_activity(costs: Costs, modes: Table, own: Table, activity: int) -> None:
    """Set the `cost` and the `fault` that depend on this activity alone."""
    own.cost, own.fault = modes[own.mode].price, 0
    if own.state != ABSENT:
        own.cost += own_cost(costs, activity, own.start, own.end)
        own.cost += own.start_price * own.start + own.end_price * own.end
        own.fault = max(0, own.end - own.deadline) + MISFIT_VIOLATION * (own.state != PLACED)


@inlined
def _score_arcs(plan: Plan, own: Table) -> None:
    """Add the lags to an activity, and by how much a group is longer than its members."""
    first_start, last_end = NEVER, 0
    for arc in plan.incoming[own.first_in : own.last_in]:
        tail = plan.activities[arc.tail]
        if tail.start < 0:
            continue
        if arc.kind == TO_GROUP:
            first_start, last_end = min(first_start, tail.start), max(last_end, tail.end)
        time, point = reach(plan.usage, arc, tail), own.end if arc.to_end else own.start
        if time > point and arc.weight:
            own.cost += arc.weight * shortfall(plan.usage, arc, tail, point)
        elif time > point:
            tail.fault += time - point if time < NEVER else MISFIT_VIOLATION
    if first_start < NEVER:
        own.fault += max(0, first_start - own.start) + max(0, own.end - last_end)


@inlined
def _score_rows(plan: Plan) -> tuple[int, int]:
    violation, cost = 0, 0
    for row in plan.rows:
        total, binds = 0, True
        for term in plan.terms[row.first_term : row.last_term]:
            own = plan.activities[term.activity]
            if term.kind == MODE:
                total += term.coefficient * (own.mode == term.mode)
            elif own.state == ABSENT:
                binds = False
            else:
                total += term.coefficient * (own.end if term.kind == END else own.start)
        excess = binds * max(0, row.lower - total, total - row.upper)
        violation, cost = violation + (0 if row.weight else excess), cost + row.weight * excess
    return violation, cost


@inlined
def _score_resources(plan: Plan) -> tuple[int, int]:
    """Stocks, setups, peaks and soft capacities."""
    usage, ledgers, violation, cost = plan.usage, plan.ledgers, 0, 0
    entries, loads = ledgers.entries, usage.loads
    for book in ledgers.books[: usage.resources[0].book]:
        violation += stock_faults(book, entries)[0]
    for index in range(len(usage.resources) - 1):
        resource = usage.resources[index]
        for at in range(ledgers.books[resource.book].first, ledgers.books[resource.book].last):
            setup = setup_between(ledgers, resource, entries[at].amount, entries[at + 1].amount)
            violation += max(0, plan.activities[entries[at].activity].end + setup - entries[at + 1].time)
            cost += plan.status[0].setup_price * setup
        steps = resource.loads - 1 if resource.needs_peak or resource.weight else 0
        for step in range(resource.first_load + 1, resource.first_load + steps):
            resource.peak = max(resource.peak, loads[step].used)
            if resource.weight and loads[step].used:
                time, end = loads[step].time, loads[step + 1].time
                cost += resource.weight * overload(usage, index, loads[step].used, time, end)
        cost += resource.peak_price * resource.peak
        violation += 0 if resource.weight else max(0, resource.peak - resource.highest)
    return violation, cost


@inlined
def score(plan: Plan, costs: Costs) -> None:
    """Set the `violation` and the `cost` in the plan's status, and each activity's part in them."""
    activities, status, size = plan.activities, plan.status[0], len(plan.queue)
    if plan.usage.halt[0]:
        status.violation = status.cost = NEVER - 1
        return
    makespan, lateness, tardiness = 0, -NEVER, 0
    for activity in range(size):
        own = activities[activity]
        score_activity(costs, plan.usage.modes, own, activity)
        makespan = max(makespan, own.end)
        if own.state != ABSENT and own.due < NEVER:
            lateness = max(lateness, own.end - own.due)
            tardiness = max(tardiness, own.max_tardiness * (own.end - own.due))
    for own in activities[:size]:
        if own.state != ABSENT:
            _score_arcs(plan, own)
    (violation, cost), (more_violation, more_cost) = _score_rows(plan), _score_resources(plan)
    for own in activities[:size]:
        violation, cost = violation + own.fault, cost + own.cost
    cost += costs.makespan * makespan + (costs.lateness * lateness if lateness > -NEVER else 0)
    status.violation, status.cost = violation + more_violation, cost + more_cost + tardiness + status.constant
