"""The constraints that need no intervals."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from ortools.sat.python import cp_model

from cpmodels.project.compiled.instance import END, MODE, NEVER, START
from cpmodels.project.cpsat.definitions import Term, weighted_sum
from cpmodels.project.cpsat.variables import Variables


def keep_lags(variables: Variables) -> None:
    """Minimum and maximum lags."""
    points, lags = (variables.starts, variables.ends), variables.instance.lags
    for tail, head, from_end, to_end, value, weight in np.column_stack(lags).tolist():
        lag = points[to_end][head] - points[from_end][tail]
        if weight:
            variables.penalize(weight, variables.define.excess(value - lag))
        else:
            variables.model.add_linear_constraint(lag, value, cp_model.INT_MAX)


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
        if rows.weight[k]:
            variables.penalize(rows.weight[k], weighted_sum((1, define.excess(side)) for side in sides))
        else:
            least, most = (
                lower if lower > -NEVER else cp_model.INT_MIN,
                upper if upper < NEVER else cp_model.INT_MAX,
            )
            variables.model.add_linear_constraint(total, least, most)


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
