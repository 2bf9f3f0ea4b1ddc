"""The constraints that need no intervals."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from ortools.sat.python import cp_model

from cpmodels.project.compiled.arrays import END, MODE, NEVER, START
from cpmodels.project.cpsat.definitions import Term, weighted_sum
from cpmodels.project.cpsat.pauses import time_worked
from cpmodels.project.cpsat.variables import Variables


def keep_lags(variables: Variables) -> None:
    """Minimum and maximum lags."""
    points, lags = (variables.starts, variables.ends), variables.instance.lags
    for tail, head, from_end, to_end, value, weight in np.column_stack(lags).tolist():
        _keep_lag(variables, (tail, head), points[to_end][head] - points[from_end][tail], value, weight)


def keep_working_lags(variables: Variables) -> None:
    """Lags between the numbers of working periods that have passed at two points."""
    points, lags = (variables.starts, variables.ends), variables.instance.working_lags
    for tail, head, from_end, to_end, value, weight, calendar in np.column_stack(lags).tolist():
        first, second = (
            time_worked(variables, calendar, own) for own in (points[from_end][tail], points[to_end][head])
        )
        _keep_lag(variables, (tail, head), second - first, value, weight)


def _keep_lag(variables: Variables, pair: tuple[int, int], lag: Term, value: int, weight: int) -> None:
    conditions = variables.conditions(pair)
    if weight:
        binds = variables.define.all_hold(conditions)
        variables.penalize(weight, variables.define.either(binds, variables.define.excess(value - lag), 0))
    elif conditions:
        variables.model.add_linear_constraint(lag, value, cp_model.INT_MAX).only_enforce_if(conditions)
    else:
        variables.model.add_linear_constraint(lag, value, cp_model.INT_MAX)


def keep_groups(variables: Variables) -> None:
    """A group is done if a member is, from the first start to the last end of those that are."""
    members, model, define = variables.instance.members, variables.model, variables.define
    for group in np.flatnonzero(np.diff(members.first)).tolist():
        own, present = (
            members.member[members.first[group] : members.first[group + 1]].tolist(),
            variables.present[group],
        )
        model.add(present == define.any_holds([variables.present[member] for member in own]))
        first = define.minimum([variables.if_present(k, variables.starts[k], variables.horizon) for k in own])
        last = define.maximum([variables.if_present(k, variables.ends[k]) for k in own])
        model.add(variables.starts[group] == first).only_enforce_if(present)
        model.add(variables.ends[group] == last).only_enforce_if(present)


def keep_budgets(variables: Variables) -> None:
    """The totals of the non-renewable resources."""
    budgets = variables.instance.budgets
    for k, limit in enumerate(budgets.limit.tolist()):
        total = weighted_sum(zip(budgets.consumption[:, k].tolist(), variables.chosen, strict=True))
        if budgets.weight[k]:
            variables.penalize(budgets.weight[k], variables.define.excess(total - limit))
        else:
            variables.model.add_linear_constraint(total, 0, limit)


def keep_linear_constraints(variables: Variables) -> None:
    """The user's comparisons."""
    rows, define = variables.instance.rows, variables.define
    by_kind: dict[int, Sequence[Term]] = {
        START: variables.starts,
        END: variables.ends,
        MODE: variables.chosen,
    }
    terms = np.column_stack([rows.coefficient, rows.kind, rows.subject]).tolist()
    for k, (lower, upper) in enumerate(zip(rows.lower.tolist(), rows.upper.tolist(), strict=True)):
        own = terms[rows.first[k] : rows.first[k + 1]]
        total = weighted_sum((factor, by_kind[kind][subject]) for factor, kind, subject in own)
        sides = [lower - total] * (lower > -NEVER) + [total - upper] * (upper < NEVER)
        conditions = variables.conditions(subject for _, kind, subject in own if kind != MODE)
        if rows.weight[k]:
            amount = weighted_sum((1, define.excess(side)) for side in sides)
            variables.penalize(rows.weight[k], define.either(define.all_hold(conditions), amount, 0))
        else:
            least, most = (
                lower if lower > -NEVER else cp_model.INT_MIN,
                upper if upper < NEVER else cp_model.INT_MAX,
            )
            variables.model.add_linear_constraint(total, least, most).only_enforce_if(conditions)


def keep_exclusive_precedences(variables: Variables) -> None:
    """No other user of the resource starts between the two. Their order is among the lags."""
    starts, ends = variables.starts, variables.ends
    for before, after, resource in np.column_stack(variables.instance.exclusives).tolist():
        users = variables.users(resource)
        if before not in users or after not in users:
            continue
        for other, uses in users.items():
            if other not in (before, after):
                is_earlier = variables.define.is_positive(ends[before] - starts[other])
                conditions = [~is_earlier, uses, users[before], users[after]]
                variables.model.add(starts[other] >= starts[after]).only_enforce_if(conditions)
