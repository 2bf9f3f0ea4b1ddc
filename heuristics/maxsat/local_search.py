"""Clause weighting for MaxSAT, with flips of up to three variables.

The search flips a variable that lowers the weight of false clauses while there is one. Then it tries a chain:
a variable of a false clause, and up to two more from the clauses that this breaks. If that gains nothing
either, false clauses get heavier (hard ones first) and one of them is satisfied by force. Weights fade back
now and then. An evaluation is one such step, and costs the occurrences of the variables flipped. After
Yagiura and Ibaraki, "Efficient 2 and 3-flip neighborhood search algorithms for the MAX SAT: Experimental
evaluation".

>>> import cpmodels as cm
>>> problem = cm.MaxSat(2)
>>> _ = problem.add_clause([-1, -2]), problem.add_clause([1], weight=2), problem.add_clause([2], weight=3)
>>> cm.solve(problem, method="local-search", max_evaluations=100).solution
{'x1': False, 'x2': True}
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Floats, Ints, inlined, inner, kernel
from cpmodels.core.run import Run
from cpmodels.maxsat.instance import Instance, compile_problem
from cpmodels.maxsat.model import MaxSat
from heuristics.search.driver import NOT_FOUND, drive, starting_solution
from heuristics.search.members import Members, copy_changed, draw_member, new_members, set_member
from heuristics.search.penalties import fade_weights
from heuristics.search.restarts import Restarts, new_restarts, restart_due
from heuristics.search.rng import Rng, below, new_rng, uniform

_FLIPS = 3
_SAMPLE = 15
_MOST_RAISED = 50
_KEEP = 0.7
_FADE_AFTER = 2.0
"""Weights fade when they have been raised this many times for each clause."""
_SHAKEN = 0.1
"""A restart flips this share of the best solution's variables."""
_TOLERANCE = 1e-9


class _Search(NamedTuple):
    instance: Instance
    value: Ints
    true_count: Ints
    true_sum: Ints
    """The sum of the variables that satisfy a clause, which names the variable where there is only one."""
    false_hard: Members
    false_soft: Members
    base: Floats
    weights: Floats
    gain: Floats
    """By how much flipping each variable lowers the weight of the false clauses."""
    gaining: Members
    totals: Ints
    """The cost of the present values, the cost of the best, and the rises of weight since the last fading."""
    best: Ints
    changed: Members
    """The variables that differ from `best`."""
    flipped: Ints
    restarts: Restarts
    rng: Rng


def local_search(problem: MaxSat, run: Run) -> None:
    """Clause weighting with short chains of flips, from the incumbent or from the soft clauses' majority."""
    instance, start = compile_problem(problem), starting_solution(run)
    rows, names = instance.variables_of, problem.variables
    votes = np.repeat(instance.weight, np.diff(rows.start)) * (2 * rows.value - 1)
    value = (np.bincount(rows.column, votes, len(names)) > 0).astype(np.int64)
    if start is not None:
        value = np.array([start.get(name, own) for name, own in zip(names, value, strict=True)], np.int64)
    search = _new_search(instance, value, run.seed)
    _recount(search)
    drive(run, lambda steps: _advance(search, steps), search.best.tolist, instance.scale)


def _new_search(instance: Instance, value: Ints, seed: int) -> _Search:
    clauses, soft = len(instance.weight), instance.weight > 0
    base = np.where(soft, instance.weight * float(soft.sum()) / max(1, instance.weight.sum()), 1.0)
    return _Search(
        instance,
        value,
        true_count=np.zeros(clauses, np.int64),
        true_sum=np.zeros(clauses, np.int64),
        false_hard=new_members(clauses),
        false_soft=new_members(clauses),
        base=base,
        weights=base.copy(),
        gain=np.zeros(len(value)),
        gaining=new_members(len(value)),
        totals=np.array([0, NOT_FOUND, 0], np.int64),
        best=value.copy(),
        changed=new_members(len(value)),
        flipped=np.zeros(_FLIPS, np.int64),
        restarts=new_restarts(100_000 + 100 * len(value)),
        rng=new_rng(seed),
    )


@inlined
def _add_gain(search: _Search, variable: int, amount: float) -> None:
    search.gain[variable] += amount
    set_member(search.gaining, variable, search.gain[variable] > _TOLERANCE)


@inlined
def _add_gains(search: _Search, clause: int, amount: float) -> None:
    rows = search.instance.variables_of
    for entry in range(rows.start[clause], rows.start[clause + 1]):
        _add_gain(search, rows.column[entry], amount)


@inlined
def _mark(search: _Search, clause: int, false: bool) -> None:
    set_member(search.false_soft if search.instance.weight[clause] else search.false_hard, clause, false)


@kernel
def _recount(search: _Search) -> None:
    """Derive all else from the values and the weights."""
    rows = search.instance.variables_of
    search.totals[0] = search.instance.constant
    for variable in range(len(search.value)):
        _add_gain(search, variable, -search.gain[variable])
    for clause in range(len(search.weights)):
        count = total = 0
        for entry in range(rows.start[clause], rows.start[clause + 1]):
            if search.value[rows.column[entry]] == rows.value[entry]:
                count, total = count + 1, total + rows.column[entry]
        search.true_count[clause], search.true_sum[clause] = count, total
        _mark(search, clause, count == 0)
        if count == 0:
            search.totals[0] += search.instance.weight[clause]
            _add_gains(search, clause, search.weights[clause])
        elif count == 1:
            _add_gain(search, total, -search.weights[clause])


@inner
def _flip(search: _Search, variable: int) -> None:
    rows, undoing = search.instance.clauses_of, -search.gain[variable]
    search.value[variable] ^= 1
    set_member(search.changed, variable, search.value[variable] != search.best[variable])
    for entry in range(rows.start[variable], rows.start[variable + 1]):
        clause, sign = rows.column[entry], 1 if rows.value[entry] == search.value[variable] else -1
        others = search.true_count[clause] - (sign < 0)
        if others == 0:
            search.totals[0] -= sign * search.instance.weight[clause]
            _mark(search, clause, sign < 0)
            _add_gains(search, clause, -sign * search.weights[clause])
        elif others == 1:
            _add_gain(search, search.true_sum[clause] - variable * (sign < 0), sign * search.weights[clause])
        search.true_count[clause] += sign
        search.true_sum[clause] += sign * variable
    _add_gain(search, variable, undoing - search.gain[variable])


@inlined
def _best_in(search: _Search, clause: int, count: int) -> int:
    """The clause's variable of most gain, other than the first `count` flipped ones; or -1."""
    rows, best, most = search.instance.variables_of, -1, -math.inf
    for entry in range(rows.start[clause], rows.start[clause + 1]):
        variable = rows.column[entry]
        gain = search.gain[variable] + 1e-6 * uniform(search.rng)
        for position in range(count):
            gain = -math.inf if search.flipped[position] == variable else gain
        if gain > most:
            best, most = variable, gain
    return best


@inlined
def _chain_gains(search: _Search, first: int) -> bool:
    """Flip a variable, and then the best ones of the clauses that break. Undo it all unless it gains."""
    rows, total, count, variable = search.instance.clauses_of, 0.0, 0, first
    while variable >= 0:
        total += search.gain[variable]
        if count == _FLIPS - 1 and total <= _TOLERANCE:
            break
        _flip(search, variable)
        if total > _TOLERANCE:
            return True
        search.flipped[count], count, following = variable, count + 1, -1
        for entry in range(rows.start[variable], rows.start[variable + 1]):
            if search.true_count[rows.column[entry]] == 0:
                other = _best_in(search, rows.column[entry], count)
                if other >= 0 and (following < 0 or search.gain[other] > search.gain[following]):
                    following = other
        variable = following
    for position in range(count - 1, -1, -1):
        _flip(search, search.flipped[position])
    return False


@inlined
def _escape(search: _Search, false: Members) -> None:
    """Leave a state in which no single flip gains."""
    clause = draw_member(false, search.rng)
    variable = _best_in(search, clause, 0)
    if _chain_gains(search, variable):
        return
    count, offset = min(false.size[0], _MOST_RAISED), below(search.rng, false.size[0])
    for position in range(offset, offset + count):
        raised = false.listed[position % false.size[0]]
        search.weights[raised] += search.base[raised]
        _add_gains(search, raised, search.base[raised])
    search.totals[2] += count
    _flip(search, variable)


@kernel
def _advance(search: _Search, steps: int) -> int:
    totals, rng = search.totals, search.rng
    for step in range(steps + 1):
        feasible = search.false_hard.size[0] == 0
        improved = feasible and totals[0] < totals[1]
        if improved:
            totals[1] = totals[0]
            copy_changed(search.changed, search.value, search.best)
        if step == steps or (feasible and search.false_soft.size[0] == 0):
            break
        if search.gaining.size[0] > 0:
            variable = draw_member(search.gaining, rng)
            for _ in range(min(_SAMPLE, search.gaining.size[0] - 1)):
                other = draw_member(search.gaining, rng)
                variable = other if search.gain[other] > search.gain[variable] else variable
            _flip(search, variable)
        else:
            _escape(search, search.false_soft if feasible else search.false_hard)
        restart = restart_due(search.restarts, improved)
        if restart or totals[2] > _FADE_AFTER * len(search.weights):
            for variable in range(len(search.value) if restart else 0):
                search.value[variable] = search.best[variable] ^ (uniform(rng) < _SHAKEN)
                set_member(search.changed, variable, search.value[variable] != search.best[variable])
            fade_weights(search.weights, search.base, 0.0 if restart else _KEEP)
            totals[2] = 0
            _recount(search)
    return int(totals[1])
