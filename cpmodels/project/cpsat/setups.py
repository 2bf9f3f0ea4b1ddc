"""Setup times between the neighbours on a machine."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from ortools.sat.python import cp_model

from cpmodels.core.errors import UnsupportedError, quote
from cpmodels.project.cpsat.definitions import Valuation, weighted_sum
from cpmodels.project.cpsat.variables import Variables

_Times: TypeAlias = dict[tuple[int, int], int]

_SMALL_CIRCUIT = 40
_LARGEST_CIRCUIT = 1000
_DEPOT = -1


def keep_setups(variables: Variables) -> None:
    """A circuit on each machine; or, on a large one where that means the same, an order for each pair."""
    by_machine: defaultdict[int, _Times] = defaultdict(dict)
    for machine, before, after, duration in np.column_stack(variables.instance.setups).tolist():
        if before in variables.users(machine) and after in variables.users(machine):
            by_machine[machine][before, after] = duration
    for machine, times in by_machine.items():
        users = variables.users(machine)
        if len(users) > _SMALL_CIRCUIT and _no_shortcuts(variables, list(users), times):
            _separate_pairs(variables, users, times)
        elif len(users) <= _LARGEST_CIRCUIT:
            _follow_circuit(variables, users, times)
        else:
            raise UnsupportedError(
                f"CP-SAT cannot take the setups of {quote(variables.instance.resource_names[machine])}: more "
                f"than {_LARGEST_CIRCUIT} activities use it, and some setups are longer than a detour"
            )


def _no_shortcuts(variables: Variables, users: list[int], times: _Times) -> bool:
    """Whether no activity between two others makes their setup any shorter."""
    position = {activity: k for k, activity in enumerate(users)}
    matrix = np.zeros((len(users), len(users)), np.int64)
    for (before, after), duration in times.items():
        matrix[position[before], position[after]] = duration
    shortest = variables.instance.shortest[users]
    for row in matrix:
        costly = np.flatnonzero(row)
        if ((row + shortest)[:, None] + matrix[:, costly] < row[costly]).any():
            return False
    return True


def _separate_pairs(variables: Variables, users: dict[int, cp_model.IntVar], times: _Times) -> None:
    starts, ends = variables.starts, variables.ends
    for first, second in sorted({(min(pair), max(pair)) for pair in times}):
        in_order = variables.define.is_positive(starts[second] - starts[first])
        for before, after, literal in ((first, second, in_order), (second, first, ~in_order)):
            separated = starts[after] >= ends[before] + times.get((before, after), 0)
            variables.model.add(separated).only_enforce_if([literal, users[first], users[second]])


def _follow_circuit(variables: Variables, users: dict[int, cp_model.IntVar], times: _Times) -> None:
    model, starts, ends = variables.model, variables.starts, variables.ends
    nodes = {activity: node for node, activity in enumerate([_DEPOT, *users])}
    arcs = {(i, j): model.new_bool_var("") for i in nodes for j in nodes if i != j or i == _DEPOT}

    def chosen_arcs(values: Valuation) -> list[int]:
        order = sorted(
            (a for a, uses in users.items() if values.of(uses)), key=lambda a: values.of(starts[a])
        )
        tour = set(pairwise([_DEPOT, *order, _DEPOT]))
        return [int(arc in tour) for arc in arcs]

    variables.define.follow(list(arcs.values()), chosen_arcs)
    skips = [(nodes[activity], nodes[activity], ~uses) for activity, uses in users.items()]
    model.add_circuit([*((nodes[i], nodes[j], literal) for (i, j), literal in arcs.items()), *skips])
    for uses in users.values():
        model.add_implication(uses, ~arcs[_DEPOT, _DEPOT])
    for (before, after), literal in arcs.items():
        if _DEPOT not in (before, after):
            model.add(starts[after] >= ends[before] + times.get((before, after), 0)).only_enforce_if(literal)
    # Implied, but it gives the linear relaxation the length of the tour.
    work = weighted_sum(
        (int(variables.instance.shortest[activity]), uses) for activity, uses in users.items()
    )
    model.add(work + weighted_sum((time, arcs[pair]) for pair, time in times.items()) <= variables.makespan)
