"""The method `cpsat` of critical chains."""

from __future__ import annotations

from bounds.critical_chain.cpsat import prove
from cpmodels.core.run import Run
from cpmodels.critical_chain.problem import CriticalChain
from heuristics.critical_chain.rules import first_plan


def cpsat(problem: CriticalChain, run: Run) -> None:
    """CP-SAT on the full model, from the best of the three rules."""
    first_plan(problem, run)
    prove(problem, run, run.workers)
