"""The objective of a decoded candidate, and how far it breaks the hard constraints."""

from __future__ import annotations

from cpmodels.core.jit import Ints, inner, kernel
from cpmodels.project.compiled.arrays import END, MODE, Budgets, Costs, Lags, Rows
from heuristics.project.decoding.candidates import Candidates, Indices


@inner
def own_cost(costs: Costs, activity: int, start: int, end: int) -> int:
    """The terms of the objective that depend on this activity alone."""
    cost = costs.completion[activity] * end + costs.overrun[activity] * max(
        0, end - costs.soft_deadline[activity]
    )
    late = end - costs.due[activity]
    cost += (
        costs.tardiness[activity] * late + costs.tardy[activity]
        if late > 0
        else -costs.earliness[activity] * late
    )
    for piece in range(costs.first_piece[activity + 1] - 1, costs.first_piece[activity] - 1, -1):
        if costs.piece_time[piece] <= start:
            return int(
                cost + costs.piece_cost[piece] + costs.piece_slope[piece] * (start - costs.piece_time[piece])
            )
    return int(cost)


@inner
def joint_faults(
    lags: Lags,
    rows: Rows,
    budgets: Budgets,
    mode_activity: Ints,
    start: Ints,
    end: Ints,
    modes: Indices,
    blame: Ints,
) -> tuple[int, int]:
    """The violation and the cost of lags, linear constraints and budgets.

    Adds each activity's part to `blame`.
    """
    violation, cost = 0, 0
    for arc in range(len(lags.tail)):
        tail, head, weight = lags.tail[arc], lags.head[arc], lags.weight[arc]
        short = lags.value[arc] + (end[tail] if lags.from_end[arc] else start[tail])
        short -= end[head] if lags.to_end[arc] else start[head]
        if short > 0:
            violation, cost = violation + (0 if weight else short), cost + weight * short
            blame[min(1, weight), tail] += max(1, weight) * short
            blame[1, head] += weight * short
    for constraint in range(len(rows.lower)):
        total, weight = 0, rows.weight[constraint]
        for term in range(rows.first[constraint], rows.first[constraint + 1]):
            subject = rows.subject[term]
            if rows.kind[term] == MODE:
                total += rows.coefficient[term] * (modes[mode_activity[subject]] == subject)
            else:
                total += rows.coefficient[term] * (end if rows.kind[term] == END else start)[subject]
        excess = max(0, rows.lower[constraint] - total, total - rows.upper[constraint])
        violation, cost = violation + (0 if weight else excess), cost + weight * excess
        for term in range(rows.first[constraint], rows.first[constraint + 1] if excess else 0):
            subject = rows.subject[term]
            activity = mode_activity[subject] if rows.kind[term] == MODE else subject
            blame[min(1, weight), activity] += max(1, weight) * excess
    for budget in range(len(budgets.limit)):
        excess = -budgets.limit[budget]
        for mode in modes:
            excess += budgets.consumption[mode, budget]
        cost += budgets.weight[budget] * max(0, excess)
        violation += 0 if budgets.weight[budget] else max(0, excess)
    return violation, cost


@kernel
def score(
    costs: Costs,
    lags: Lags,
    rows: Rows,
    budgets: Budgets,
    mode_activity: Ints,
    deadline: Ints,
    pool: Candidates,
    count: int,
    blame: Ints,
) -> None:
    """Add all but the renewable resources to `violation` and `cost`.

    For the last candidate, `blame[0]` gets each activity's part in the violation, and `blame[1]` in the cost.
    """
    for row in range(count):
        start, end, modes = pool.start[row], pool.end[row], pool.mode[row]
        violation, cost, last, latest = 0, 0, 0, 0
        for activity in range(len(start)):
            blame[0, activity] = max(0, end[activity] - deadline[activity])
            blame[1, activity] = own_cost(costs, activity, start[activity], end[activity])
            violation, cost = violation + blame[0, activity], cost + blame[1, activity]
            last = activity if end[activity] > end[last] else last
            later = end[activity] - costs.due[activity] > end[latest] - costs.due[latest]
            latest = activity if later else latest
        cost += costs.makespan * end[last] + costs.lateness * (end[latest] - costs.due[latest])
        blame[1, last] += costs.makespan * end[last]
        blame[1, latest] += costs.lateness * end[latest]
        faults, penalty = joint_faults(lags, rows, budgets, mode_activity, start, end, modes, blame)
        pool.violation[row] += violation + faults
        pool.cost[row] += cost + penalty
