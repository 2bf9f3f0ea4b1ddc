"""The methods of `solve` that prove their answer."""

from __future__ import annotations

from typing import Any

from bounds.preemptive import optimum
from bounds.preemptive.compression import Compression
from bounds.preemptive.machine_costs import Usage
from bounds.preemptive.outcomes import InfeasibleError, OutOfTimeError, Poll, polling
from bounds.preemptive.tardiness import tardiness_curve
from cpmodels.core.errors import UnsupportedError
from cpmodels.core.run import Run
from cpmodels.preemptive import CompressibleJobs, MachineCosts, OpenShop, ParallelMachines, Timetable
from cpmodels.preemptive.problem import PreemptiveProblem
from cpmodels.preemptive.rationals import Exact
from heuristics.preemptive import realise
from heuristics.preemptive.earliest_due import earliest_due

_SHARE_OF_TIME = 0.9


def exact(problem: PreemptiveProblem, run: Run) -> None:
    """The optimum that is also least in the other objectives; a list schedule if time runs out first."""
    proving = run.part("exact", _SHARE_OF_TIME)
    try:
        value, timetable = _optimum(problem, polling(proving))
    except InfeasibleError as error:
        proving.raise_bound(float("inf"), str(error))
    except (OutOfTimeError, UnsupportedError):
        earliest_due(problem, run.part("earliest-due"))
    else:
        proving.offer(timetable)
        proving.raise_bound(value)


def _optimum(problem: PreemptiveProblem, poll: Poll) -> tuple[Exact, Timetable]:
    limits, objective = problem.limits, problem.objective
    optimum.refuse_overload(problem, limits)
    if isinstance(problem, OpenShop):
        allocation = optimum.best_allocation(problem, poll)
        return allocation.values[objective], realise.allotted(problem, allocation)
    if isinstance(problem, MachineCosts):
        values = optimum.best_usage(problem, usage := Usage(problem))
        return values[objective], realise.on_cheapest_machines(problem, usage, values)
    if isinstance(problem, ParallelMachines):
        values = optimum.best_on_curve(problem, tardiness_curve(problem, poll), limits, objective)
        return values[objective], realise.on_parallel_machines(problem, values)
    assert isinstance(problem, CompressibleJobs)
    compression = Compression(problem, poll)
    values = optimum.best_on_curve(problem, compression.curve(poll), limits, objective)
    return values[objective], realise.compressed(problem, compression, values)


def cpsat(problem: PreemptiveProblem, run: Run, *, grid: Any = None, horizon: Any = None) -> None:
    """CP-SAT on a time grid. A schedule off the grid may be better, so the proof is the exact bound's."""
    from cpmodels.core.building import building
    from cpmodels.core.cpsat import solve_built, unless_too_large

    with unless_too_large(run):
        with building(run) as model:
            built = run.family.build(problem, model, grid=grid, horizon=horizon)
        optimum.exact(problem, run.part("exact", 0.5))
        built.outside = run.lower_bound
        if run.solution is not None:
            built.add_hint(run.solution)
        if not run.done:
            solve_built(run, built)
