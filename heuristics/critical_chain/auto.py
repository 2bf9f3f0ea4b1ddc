"""The method `auto` of critical chains."""

from __future__ import annotations

from functools import partial

from bounds.critical_chain.cpsat import is_worth_proving, prove
from bounds.critical_chain.makespan import makespan
from cpmodels.core.run import Run
from cpmodels.core.threads import together
from cpmodels.critical_chain.problem import CriticalChain
from heuristics.critical_chain.annealing import annealing
from heuristics.critical_chain.rules import first_plan
from heuristics.critical_chain.shortening import shorten
from heuristics.search.portfolio import cooperate


def auto(problem: CriticalChain, run: Run) -> None:
    """The rules, then annealing beside the makespan bound and CP-SAT on the full model."""
    first_plan(problem, run)
    cooperate(problem, run, ("annealing", annealing), ("makespan", _least_makespan), _prove_or_anneal)


def _least_makespan(problem: CriticalChain, run: Run) -> None:
    shorten(problem, run.part("shortening", 0.5))
    makespan(problem, run)


def _prove_or_anneal(problem: CriticalChain, run: Run, workers: int) -> None:
    """Where the full model is too large to help, its workers anneal, each with its own seed."""
    if is_worth_proving(problem):
        prove(problem, run, workers)
    elif workers > 1:
        parts = [run.part("annealing") for _ in range(workers)]
        for number, part in enumerate(parts, 1):
            part.seed += 7919 * number
        together(run, *(partial(annealing, problem, part) for part in parts))
