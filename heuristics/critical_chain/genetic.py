"""The paper's genetic algorithm, whose population is one plan: the best of the three rules at first.

An offspring cuts the order of each resource at a random place and exchanges the two blocks. Then, with the
chance `mutation` for each resource, it swaps two activities there. A change that forms a cycle is undone. The
offspring replaces the plan if it is better, and the search ends after `patience` offspring in a row that are
not. An offspring costs a pass over the network for each resource.

>>> import cpmodels as cm
>>> from models_catalog.critical_chain.examples import five_tasks
>>> cm.solve(five_tasks(), method="genetic", mutation=0.1, patience=500).objective
15.5

Reference: Koga, Goto and Chiba, "Resolution of resource conflicts in the CCPM framework", section 3.4.
"""

from __future__ import annotations

from typing import NamedTuple

from cpmodels.core.errors import InputError, quote
from cpmodels.core.jit import Ints, inner, kernel
from cpmodels.core.run import Run
from cpmodels.core.values import integer, rational
from cpmodels.critical_chain.problem import CriticalChain
from heuristics.critical_chain.evaluation import Arrays, Candidate, Work, copy_candidate, evaluate, ints
from heuristics.critical_chain.orders import Orders, exchange, merge, new_orders, swap
from heuristics.critical_chain.rules import first_plan
from heuristics.critical_chain.search import Search
from heuristics.search.rng import Rng, below, new_rng, uniform


class _Lineage(NamedTuple):
    parent: Ints
    """The orders of the best plan."""
    failures: Ints
    rng: Rng
    mutation: float
    patience: int


def genetic(problem: CriticalChain, run: Run, *, mutation: float = 0.2, patience: int = 1000) -> None:
    """Exchange blocks and mutate. The defaults are the parameters that did best in the paper."""
    if rational(mutation, "mutation", minimum=0) > 1:
        raise InputError(f"mutation is a chance, at most 1, not {quote(mutation)}")
    patience = integer(patience, "patience", minimum=1)
    plan = first_plan(problem, run)
    if not run.done:
        search = Search(problem, run, plan)
        orders, trial = new_orders(search.arrays, search.best.sequence), search.copy_of_best()
        lineage = _Lineage(orders.uses.copy(), ints([0]), new_rng(run.seed), float(mutation), patience)
        search.drive(
            lambda size: _breed(search.arrays, search.work, orders, lineage, trial, search.best, size)
        )


@kernel
def _breed(
    arrays: Arrays,
    work: Work,
    orders: Orders,
    lineage: _Lineage,
    trial: Candidate,
    best: Candidate,
    count: int,
) -> bool:
    """Try `count` offspring; false once patience is at an end."""
    for _ in range(count):
        _exchange_blocks(arrays, orders, lineage.rng, trial.sequence)
        _mutate(arrays, orders, lineage, trial.sequence)
        merge(arrays, orders, trial.sequence)
        better = evaluate(arrays, work, trial) < best.value[0]
        if better:
            copy_candidate(trial, best)
        for place in range(len(orders.uses)):
            use = orders.uses[place] if better else lineage.parent[place]
            orders.uses[place], lineage.parent[place], orders.places[use] = use, use, place
        lineage.failures[0] = 0 if better else lineage.failures[0] + 1
        if lineage.failures[0] >= lineage.patience:
            return False
    return True


@inner
def _exchange_blocks(arrays: Arrays, orders: Orders, rng: Rng, sequence: Ints) -> None:
    for resource in range(len(arrays.capacities)):
        first, end = arrays.first_user[resource], arrays.first_user[resource + 1]
        if end - first > 1:
            cut = 1 + below(rng, end - first - 1)
            _rotate(orders, first, first + cut, end)
            if not merge(arrays, orders, sequence):
                _rotate(orders, first, end - cut, end)


@inner
def _rotate(orders: Orders, first: int, cut: int, end: int) -> None:
    """Put the block from `cut` before the block that ends there, by three reversals."""
    for low, high in ((first, cut), (cut, end), (first, end)):
        for step in range((high - low) // 2):
            exchange(orders, low + step, high - 1 - step)


@inner
def _mutate(arrays: Arrays, orders: Orders, lineage: _Lineage, sequence: Ints) -> None:
    for resource in range(len(arrays.capacities)):
        first = arrays.first_user[resource]
        size = arrays.first_user[resource + 1] - first
        if size > 1 and uniform(lineage.rng) < lineage.mutation:
            one = below(lineage.rng, size)
            other = (one + 1 + below(lineage.rng, size - 1)) % size
            swap(arrays, orders, first + one, first + other)
            if not merge(arrays, orders, sequence):
                swap(arrays, orders, first + one, first + other)
