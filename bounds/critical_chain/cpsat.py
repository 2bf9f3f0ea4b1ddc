"""The bound of CP-SAT on the full model, which alone sees the delays that feeding buffers cause."""

from __future__ import annotations

from bounds.critical_chain.makespan import makespan
from cpmodels.core.cpsat import solve_built
from cpmodels.core.run import Run
from cpmodels.critical_chain.builder import ChainModel
from cpmodels.critical_chain.links import count_pairs
from cpmodels.critical_chain.problem import CriticalChain, network_of

_MOST_USEFUL_SIZE = 3000


class _OutOfTimeError(Exception):
    """Ends the building of a model."""


def auto(problem: CriticalChain, run: Run) -> None:
    """The makespan bound, then CP-SAT on the full model where that is small enough to help."""
    worthwhile = is_worth_proving(problem)
    makespan(problem, run.part("makespan", 0.5 if worthwhile else 1.0))
    if worthwhile:
        prove(problem, run.part("cpsat"), run.workers)


def is_worth_proving(problem: CriticalChain) -> bool:
    """Whether the full model is small enough that CP-SAT may raise the bound."""
    network = network_of(problem)
    return count_pairs(network) + len(network.names) <= _MOST_USEFUL_SIZE


def prove(problem: CriticalChain, run: Run, workers: int) -> None:
    """CP-SAT on the full model, between the run's bound and its incumbent."""

    def pause() -> None:
        if run.done:
            raise _OutOfTimeError

    try:
        pause()
        built = ChainModel(problem, _pause=pause)
    except _OutOfTimeError:
        return
    # Each is the float nearest to a whole number of ticks.
    if run.lower_bound > 0:
        built.model.add(built.objective >= round(run.lower_bound * built.scale))
    if (incumbent := run.solution) is not None:
        built.model.add(built.objective <= round(incumbent.finish * built.scale))
        built.add_hint(incumbent)
    if not run.done:
        solve_built(run, built, workers=workers)
