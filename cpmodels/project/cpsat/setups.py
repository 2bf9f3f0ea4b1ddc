"""Setup times between the neighbours on a machine.

A circuit states them in general. Where no detour through a third activity is shorter than a setup, they
hold between any two activities, neighbours or not, and that allows smaller models.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np
from ortools.sat.python import cp_model

from cpmodels.core.errors import TooLargeError, quote
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER, Ints
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.cpsat.definitions import Term, Valuation, bounds, weighted_sum
from cpmodels.project.cpsat.variables import Variables

_SMALL_CIRCUIT = 40
_LARGEST_CIRCUIT = 1000
_USERS_PER_KIND = 4
_DEPOT = -1
_NEED_NEIGHBOURS = frozenset({features.NO_IDLE, features.BATCHES})


class _Machine(NamedTuple):
    users: dict[int, cp_model.IntVar]
    """By activity, whether it uses the machine."""
    kind: dict[int, int]
    times: Ints
    """By the kind before and the kind after. The first setups are the last row, that of `_DEPOT`."""
    shortest: dict[int, int]
    """By activity, the least time that it takes on this machine."""
    modes: dict[int, list[int]]
    has_batches: bool


class Arc(NamedTuple):
    """If `literal` holds, `after` is set up right after `before`; or first, where that is -1."""

    before: int
    after: int
    setup: int
    literal: cp_model.IntVar


def keep_setups(variables: Variables) -> None:
    """A circuit on each machine; or, on a large one where that means the same, a model by kind or by pair."""
    instance = variables.instance
    for resource in np.flatnonzero(instance.setups.kinds).tolist():
        machine = _machine(variables, resource)
        needs_circuit = len(machine.users) <= _SMALL_CIRCUIT or machine.has_batches or instance.prices.setup
        if needs_circuit or not _no_shortcuts(machine.times, _shortest_by_kind(machine)):
            tour(variables, resource)
        else:
            _wait_for_first_setups(variables, machine)
            has_few_kinds = _USERS_PER_KIND * instance.setups.kinds[resource] <= len(machine.users)
            (_separate_kinds if has_few_kinds else _separate_pairs)(variables, machine)


def tour(variables: Variables, resource: int) -> list[Arc]:
    """The possible changeovers of a machine with setups, from a circuit that is made once."""
    if (key := ("tour", resource)) not in variables.shared:
        machine = _machine(variables, resource)
        if len(machine.users) > _LARGEST_CIRCUIT:
            raise TooLargeError(
                f"CP-SAT cannot take the setups of {quote(variables.instance.resource_names[resource])}: "
                f"more than {_LARGEST_CIRCUIT} activities use it, and it needs to know which are neighbours"
            )
        variables.shared[key] = _follow_circuit(variables, machine)
    return cast(list[Arc], variables.shared[key])


def total_setup(variables: Variables) -> Term:
    """The sum of the setups on all machines."""
    machines = np.flatnonzero(variables.instance.setups.kinds).tolist()
    return weighted_sum((arc.setup, arc.literal) for machine in machines for arc in tour(variables, machine))


def _machine(variables: Variables, resource: int) -> _Machine:
    instance, users, modes = variables.instance, variables.users(resource), variables.modes_on[resource]
    kind = dict(zip(users, instance.setup_kinds(resource)[list(users)].tolist(), strict=True))
    shortest = {user: min(variables.durations[mode] for mode in modes[user]) for user in users}
    has_batches = variables.project.resource(instance.resource_names[resource]).batch
    return _Machine(users, kind, instance.setups.matrix(resource), shortest, modes, has_batches)


def setups_size(instance: Instance) -> int:
    """About how many constraints `keep_setups` adds."""
    total = 0
    for resource in np.flatnonzero(instance.setups.kinds).tolist():
        kind, times = instance.setup_kinds(resource), instance.setups.matrix(resource)
        users, kinds = np.flatnonzero(kind >= 0), times.shape[1]
        if len(users) <= _SMALL_CIRCUIT or instance.prices.setup or instance.features & _NEED_NEIGHBOURS:
            total += 2 * len(users) ** 2
        elif _USERS_PER_KIND * kinds > len(users):
            total += min(2 * len(users) ** 2, 4 * np.count_nonzero(times) * (len(users) // kinds + 1) ** 2)
        else:
            shortest = np.full(kinds, instance.shortest.max())
            np.minimum.at(shortest, kind[users], instance.shortest[users])
            total += 2 * len(users) * (kinds if _no_shortcuts(times, shortest) else len(users))
    return int(total)


def _shortest_by_kind(machine: _Machine) -> Ints:
    shortest = np.full(machine.times.shape[1], max(machine.shortest.values()))
    np.minimum.at(shortest, list(machine.kind.values()), list(machine.shortest.values()))
    return shortest


def _no_shortcuts(times: Ints, shortest: Ints) -> bool:
    """Whether no activity between two others, or before the first, makes their setup any shorter."""
    for row in times:
        costly = np.flatnonzero(row > shortest.min())
        if len(costly) and ((row + shortest)[:, None] + times[:-1, costly] < row[costly]).any():
            return False
    return True


def _wait_for_first_setups(variables: Variables, machine: _Machine) -> None:
    for user, uses in machine.users.items():
        if time := int(machine.times[_DEPOT, machine.kind[user]]):
            variables.model.add(variables.starts[user] >= time).only_enforce_if(uses)


def _separate_kinds(variables: Variables, machine: _Machine) -> None:
    """For each kind, a cumulative that its own activities fill, and the others share with their setups."""
    model, times = variables.model, machine.times.tolist()
    made: dict[tuple[int, int, int], cp_model.IntervalVar] = {}

    def padded(user: int, lead: int, tail: int) -> cp_model.IntervalVar:
        if (user, lead, tail) not in made:
            made[user, lead, tail] = variables.padded(user, machine.modes[user], lead, tail)
        return made[user, lead, tail]

    for kind, row in enumerate(times[:-1]):
        own = [user for user, its_kind in machine.kind.items() if its_kind == kind]
        others = [
            padded(user, row[other], times[other][kind])
            for user, other in machine.kind.items()
            if other != kind and (row[other] or times[other][kind])
        ]
        if others:
            demands = [len(others)] * len(own) + [1] * len(others)
            model.add_cumulative([*(padded(user, 0, 0) for user in own), *others], demands, len(others))
        if row[kind]:
            model.add_no_overlap([padded(user, 0, row[kind]) for user in own])


def _separate_pairs(variables: Variables, machine: _Machine) -> None:
    starts, ends, users = variables.starts, variables.ends, machine.users
    activities, kinds = np.array(list(users)), np.array(list(machine.kind.values()))
    for position, (first, kind) in enumerate(machine.kind.items()):
        later = slice(position + 1, None)
        rows = np.column_stack(
            [activities[later], machine.times[kind, kinds[later]], machine.times[kinds[later], kind]]
        )
        for second, there, back in rows[rows[:, 1:].any(axis=1)].tolist():
            in_order, both = (
                variables.define.is_positive(starts[second] - starts[first]),
                (users[first], users[second]),
            )
            variables.model.add(starts[second] >= ends[first] + there).only_enforce_if(in_order, *both)
            variables.model.add(starts[first] >= ends[second] + back).only_enforce_if(~in_order, *both)


def _possible_arcs(variables: Variables, machine: _Machine) -> list[tuple[int, int]]:
    """The neighbours that the windows allow: in order of time, and with no sure user between them."""
    nodes = np.array([_DEPOT, *machine.users])
    windows = [bounds(variables.starts[user]) for user in machine.users]
    is_sure = np.array([False, *(uses is variables.define.true for uses in machine.users.values())])
    # As a head, the depot comes after all others; as a tail, before them.
    heads, tails = np.array([(NEVER, NEVER), *windows]), np.array([(-1, -1), *windows])
    arcs = [(_DEPOT, _DEPOT)]
    for tail, (earliest, latest) in zip(nodes.tolist(), tails.tolist(), strict=True):
        next_sure = heads[is_sure & (heads[:, 0] > latest), 1].min(initial=NEVER)
        may_follow = (heads[:, 1] + machine.has_batches > earliest) & (heads[:, 0] <= next_sure)
        arcs += [(tail, head) for head in nodes[may_follow].tolist() if head != tail]
    return arcs


def _follow_circuit(variables: Variables, machine: _Machine) -> list[Arc]:
    model, starts, ends, users = variables.model, variables.starts, variables.ends, machine.users
    nodes = {activity: node for node, activity in enumerate([_DEPOT, *users])}
    arcs = {arc: model.new_bool_var("") for arc in _possible_arcs(variables, machine)}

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
    times, kind = machine.times.tolist(), {**machine.kind, _DEPOT: _DEPOT}
    changeovers = []
    for (before, after), literal in arcs.items():
        if machine.has_batches and _DEPOT < before < after:  # Within a batch, the circuit goes by index.
            model.add(starts[after] >= starts[before]).only_enforce_if(literal)
            literal = variables.define.all_hold(
                [literal, variables.define.is_positive(starts[after] - starts[before])]
            )
        if after != _DEPOT:
            time = times[kind[before]][kind[after]]
            free_from = 0 if before == _DEPOT else ends[before]
            model.add(starts[after] >= free_from + time).only_enforce_if(literal)
            changeovers.append(Arc(before, after, time, literal))
    # Implied, but it gives the linear relaxation the length of the tour.
    busy = [(machine.shortest[user], uses) for user, uses in users.items() if not machine.has_batches]
    model.add(weighted_sum(busy + [arc[2:] for arc in changeovers]) <= variables.makespan)
    return changeovers
