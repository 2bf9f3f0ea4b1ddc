"""Tabu search with adaptive weights for constraint problems.

Each constraint is one or more linear rows, and each variable's cost is a soft row too. A step draws a failing
row, hard ones first, and finds the best change of one variable that helps it and is not tabu. The change is
made unless it raises the weighted failure of all rows; then the row gets heavier instead. Weights fade back
now and then. An evaluation is one step, and costs the rows of the variables tried. After Nonobe and Ibaraki,
"An improved tabu search method for the weighted constraint satisfaction problem".

>>> import cpmodels as cm
>>> problem = cm.ConstraintProblem()
>>> x, y = (problem.add_variable(name, range(10)) for name in "xy")
>>> _ = problem.add_constraint(x + y == 9), problem.add_constraint(x - y == 5)
>>> cm.solve(problem, method="local-search", max_evaluations=5000).solution
{'x': 7, 'y': 2}
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmodels.constraint.encoding import Encoding, decode, encode, encoding_of
from cpmodels.constraint.instance import compile_problem
from cpmodels.constraint.model import ConstraintProblem
from cpmodels.core.jit import Floats, Ints, inlined, kernel
from cpmodels.core.run import Run
from cpmodels.standard.rows import Rows, entry_rows, product, transposed
from cpmodels.standard.scaling import unscaled
from heuristics.search.driver import NOT_FOUND, drive, starting_solution
from heuristics.search.members import Members, copy_changed, draw_member, new_members, set_member
from heuristics.search.memory import TabuMemory, advance, forbid, is_tabu, new_memory
from heuristics.search.penalties import fade_weights
from heuristics.search.rng import Rng, below, new_rng, uniform

_VARIABLES_PER_STEP = 40
_KEEP = 0.7
_FADE_AFTER = 1.0
"""Weights fade when they have been raised this many times for each row."""
_SOFT_RISE = 0.3
_TENURE = (1.0, 10.0)
_TOLERANCE = 1e-9


class _Search(NamedTuple):
    encoding: Encoding
    rows_of: Rows
    owner: Ints
    """The variable of each choice."""
    choice_of: Ints
    total: Ints
    """The sum of each row."""
    failing_hard: Members
    failing_soft: Members
    base: Floats
    weights: Floats
    totals: Ints
    """The present cost, the best cost, the rises of weight since the last fading, and a hash."""
    best: Ints
    changed: Members
    """The variables that differ from `best`."""
    memory: TabuMemory
    rng: Rng


def local_search(problem: ConstraintProblem, run: Run) -> None:
    """Tabu search with adaptive weights, from the incumbent or from each variable's first value."""
    start = encode(problem, starting_solution(run) or {})
    search = _new_search(_with_cost_rows(encoding_of(problem)), start, run.seed)
    scale = compile_problem(problem).scale
    run.raise_bound(unscaled(search.encoding.constant, scale))  # This ends the run once no row fails.
    drive(run, lambda steps: _advance(search, steps), lambda: decode(problem, search.best), scale)


def _owners(encoding: Encoding) -> Ints:
    return np.repeat(np.arange(len(encoding.first) - 1), np.diff(encoding.first))


def _with_cost_rows(encoding: Encoding) -> Encoding:
    """Add for each variable with costs the row "its cost is at most 0", with weight 1."""
    costly, rows = np.flatnonzero(encoding.cost), encoding.rows
    ends = np.cumsum(np.unique(_owners(encoding)[costly], return_counts=True)[1])
    added = Rows(rows.start[-1] + ends, costly, encoding.cost[costly])
    return encoding._replace(
        rows=Rows(*(np.concatenate(pair) for pair in zip(rows, added, strict=True))),
        lower=np.append(encoding.lower, np.zeros_like(ends)),
        upper=np.append(encoding.upper, np.zeros_like(ends)),
        weight=np.append(encoding.weight, np.ones_like(ends)),
    )


def _base_weights(encoding: Encoding) -> Floats:
    """Weights at which a typical change costs about 1 in a hard row, and so in the average soft row."""
    rows, soft = encoding.rows, encoding.weight > 0
    sizes = np.bincount(entry_rows(rows), np.abs(rows.value), len(soft))
    typical = np.maximum(1, sizes / np.maximum(1, np.diff(rows.start)))
    unit = (encoding.weight * typical)[soft].mean() if soft.any() else 1.0
    return np.where(soft, encoding.weight / unit, 1 / typical)


def _new_search(encoding: Encoding, choice_of: Ints, seed: int) -> _Search:
    choices, rows, base = len(encoding.cost), len(encoding.weight), _base_weights(encoding)
    total = product(encoding.rows, np.bincount(choice_of, minlength=choices))
    failure = np.maximum(0, np.maximum(encoding.lower - total, total - encoding.upper))
    return _Search(
        encoding,
        transposed(encoding.rows, choices),
        _owners(encoding),
        choice_of,
        total,
        failing_hard=new_members(rows, (failure > 0) & (encoding.weight == 0)),
        failing_soft=new_members(rows, (failure > 0) & (encoding.weight > 0)),
        base=base,
        weights=base.copy(),
        totals=np.array([encoding.constant + (failure * encoding.weight).sum(), NOT_FOUND, 0, 0], np.int64),
        best=choice_of.copy(),
        changed=new_members(len(choice_of)),
        memory=new_memory(choices, *_TENURE),
        rng=new_rng(seed),
    )


@inlined
def _failure(encoding: Encoding, row: int, total: int) -> int:
    return int(max(0, encoding.lower[row] - total, total - encoding.upper[row]))


@inlined
def _weigh(search: _Search, choice: int, sign: int, target: int) -> tuple[float, int]:
    """What making (`sign` 1) or unmaking (-1) a choice adds to the weighted failure, and to `target`."""
    rows, delta, moved = search.rows_of, 0.0, 0
    for entry in range(rows.start[choice], rows.start[choice + 1]):
        row, change = rows.column[entry], sign * rows.value[entry]
        total = search.total[row]
        rise = _failure(search.encoding, row, total + change) - _failure(search.encoding, row, total)
        delta += search.weights[row] * rise
        moved += change * (row == target)
    return delta, moved


@inlined
def _shift(search: _Search, choice: int, sign: int) -> None:
    """Make or unmake a choice in the sums alone."""
    rows = search.rows_of
    for entry in range(rows.start[choice], rows.start[choice + 1]):
        search.total[rows.column[entry]] += sign * rows.value[entry]


@inlined
def _apply(search: _Search, choice: int, sign: int) -> None:
    """Make or unmake a choice for good."""
    rows, encoding = search.rows_of, search.encoding
    search.totals[3] ^= (choice + 1) * 0x9E3779B1
    for entry in range(rows.start[choice], rows.start[choice + 1]):
        row = rows.column[entry]
        before = _failure(encoding, row, search.total[row])
        search.total[row] += sign * rows.value[entry]
        after = _failure(encoding, row, search.total[row])
        search.totals[0] += encoding.weight[row] * (after - before)
        set_member(search.failing_soft if encoding.weight[row] else search.failing_hard, row, after > 0)


@inlined
def _best_change(search: _Search, row: int) -> tuple[int, float]:
    """The best choice that moves a failing row's sum the right way, or -1; and what it adds."""
    encoding, rows = search.encoding, search.encoding.rows
    direction = 1 if search.total[row] < encoding.lower[row] else -1
    start, count = rows.start[row], rows.start[row + 1] - rows.start[row]
    best, least, tried, at = -1, math.inf, 0, below(search.rng, count)
    for _ in range(count):
        at = at + 1 if at + 1 < count else 0
        listed = rows.column[start + at]
        variable = search.owner[listed]
        present = search.choice_of[variable]
        if (rows.value[start + at] * direction > 0) == (listed == present):
            continue
        low, high = listed, listed + 1
        if listed == present:
            low, high = encoding.first[variable], encoding.first[variable + 1]
        leaving, lost = _weigh(search, present, -1, row)
        _shift(search, present, -1)
        for choice in range(low, high):
            if choice != present and not is_tabu(search.memory, choice):
                entering, won = _weigh(search, choice, 1, row)
                delta = leaving + entering - _TOLERANCE * uniform(search.rng)
                if delta < least and (lost + won) * direction > 0:
                    best, least = choice, delta
        _shift(search, present, 1)
        tried += 1
        if tried == _VARIABLES_PER_STEP:
            break
    return best, least


@kernel
def _advance(search: _Search, steps: int) -> int:
    totals = search.totals
    for step in range(steps + 1):
        feasible = search.failing_hard.size[0] == 0
        if feasible and totals[0] < totals[1]:
            totals[1] = totals[0]
            copy_changed(search.changed, search.choice_of, search.best)
        if step == steps or (feasible and search.failing_soft.size[0] == 0):
            break
        row = draw_member(search.failing_soft if feasible else search.failing_hard, search.rng)
        choice, delta = _best_change(search, row)
        if delta <= _TOLERANCE:
            variable = search.owner[choice]
            left = search.choice_of[variable]
            _apply(search, left, -1)
            _apply(search, choice, 1)
            search.choice_of[variable] = choice
            set_member(search.changed, variable, choice != search.best[variable])
            forbid(search.memory, left, search.rng)
            advance(search.memory, totals[3])
            continue
        search.memory.step[0] += 1
        search.weights[row] += search.base[row] * (_SOFT_RISE if feasible else 1.0)
        totals[2] += 1
        if totals[2] > 100 + _FADE_AFTER * len(search.weights):
            fade_weights(search.weights, search.base, _KEEP)
            totals[2] = 0
    return int(totals[1])
