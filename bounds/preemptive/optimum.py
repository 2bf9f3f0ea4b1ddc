"""The exact optimum of one objective under limits on the others, or why there is none.

Among the optima, each function here gives one that is least in the other objectives, so it is on the front.

>>> import cpmodels as cm
>>> problem = cm.MachineCosts(processing=[5, 4, 3], cost=[1, 3])
>>> problem.minimize("makespan", cost=20)
>>> cm.lower_bound(problem).value
8
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from bounds.preemptive.compression import Compression
from bounds.preemptive.machine_costs import Usage
from bounds.preemptive.outcomes import InfeasibleError, OutOfTimeError, Poll, polling
from bounds.preemptive.overload import overload
from bounds.preemptive.polyline import facets_of
from bounds.preemptive.tardiness import tardiness_curve
from bounds.preemptive.work import work
from cpmodels.core.errors import UnsupportedError
from cpmodels.core.run import Run
from cpmodels.preemptive import CompressibleJobs, MachineCosts, OpenShop, ParallelMachines
from cpmodels.preemptive.curve import Values, describe, least_within
from cpmodels.preemptive.problem import COST, MAKESPAN, TARDINESS, PreemptiveProblem
from cpmodels.preemptive.rationals import Exact, show

if TYPE_CHECKING:
    from bounds.preemptive.shop_program import Allocation, ShopProgram


def exact(problem: PreemptiveProblem, run: Run) -> None:
    """The optimum itself, found without building a schedule."""
    work(problem, run)
    try:
        run.raise_bound(_optimum(problem, polling(run)))
    except InfeasibleError as error:
        run.raise_bound(float("inf"), str(error))
    except (OutOfTimeError, UnsupportedError):
        pass  # The bound from the work stands.


def _optimum(problem: PreemptiveProblem, poll: Poll) -> Exact:
    limits, objective = problem.limits, problem.objective
    refuse_overload(problem, limits)
    if isinstance(problem, OpenShop):
        return limited_program(problem, limits, poll).minimise({objective: 1}).values[objective]
    if isinstance(problem, MachineCosts):
        return best_usage(problem, Usage(problem))[objective]
    assert isinstance(problem, ParallelMachines | CompressibleJobs)
    if isinstance(problem, ParallelMachines):
        return best_on_curve(problem, tardiness_curve(problem, poll), limits, objective)[objective]
    return best_on_curve(problem, Compression(problem, poll).curve(poll), limits, objective)[objective]


def deadlines(problem: PreemptiveProblem, limits: Mapping[str, Exact]) -> list[Exact] | None:
    """When each job must end under limits on the makespan and the tardiness; None without either."""
    makespan = limits.get(MAKESPAN)
    if TARDINESS not in limits:
        return None if makespan is None else [makespan] * len(problem.jobs)
    ends = {date: date + limits[TARDINESS] for date in set(problem.due)}
    if makespan is not None:
        ends = {date: min(end, makespan) for date, end in ends.items()}
    return [ends[date] for date in problem.due]


def refuse_overload(problem: PreemptiveProblem, limits: Mapping[str, Exact]) -> None:
    """Name the jobs that cannot keep the limits on time. An open shop is left to its linear program."""
    if limits.get(TARDINESS, 0) < 0:
        raise InfeasibleError(f"no schedule has {describe(limits)}: tardiness is never negative")
    ends = None if isinstance(problem, OpenShop) else deadlines(problem, limits)
    shortest = [task.shortest for task in problem._tasks()] if ends else []
    if ends and (cause := overload(problem.jobs, shortest, ends, len(problem.machines))):
        timed = {name: limit for name, limit in limits.items() if name != COST}
        even = "even fully compressed, " if isinstance(problem, CompressibleJobs) else ""
        raise InfeasibleError(f"no schedule has {describe(timed)}: {even}{cause}")


def _beyond_reach(name: str, least: Exact, limit: Exact, kept: Mapping[str, Exact]) -> InfeasibleError:
    under = f"with {describe(kept)}, " if kept else ""
    return InfeasibleError(f"{under}the least {name} is {show(least)}, above its limit of {show(limit)}")


def best_on_curve(
    problem: PreemptiveProblem, breakpoints: Sequence[Values], limits: Mapping[str, Exact], objective: str
) -> dict[str, Exact]:
    """The values of the best point of a curve within the limits."""
    names, facets = problem.objectives, facets_of(breakpoints)

    def least(name: str, kept: Mapping[str, Exact]) -> dict[str, Exact]:
        values = least_within(facets, [kept.get(each) for each in names], names.index(name))
        return dict(zip(names, values or (), strict=True))

    kept: dict[str, Exact] = {}
    for name, limit in limits.items():
        if (value := least(name, kept)[name]) > limit:
            raise _beyond_reach(name, value, limit, kept)
        kept[name] = limit
    return least(objective, kept)


def best_usage(problem: MachineCosts, usage: Usage) -> dict[str, Exact]:
    """The best values by MINCOST and MINTIME, where the limit on the makespan can be kept."""
    limits = problem.limits
    cheapest = usage.least_cost(limits.get(MAKESPAN, usage.work))
    budget = limits.get(COST, max(cheapest, usage.least_cost(usage.shortest)))
    if cheapest > budget:
        raise _beyond_reach(COST, cheapest, budget, {k: v for k, v in limits.items() if k != COST})
    makespan = usage.least_makespan(cheapest if problem.objective == COST else budget)
    return {MAKESPAN: makespan, COST: usage.least_cost(makespan)}


def limited_program(shop: OpenShop, limits: Mapping[str, Exact], poll: Poll) -> ShopProgram:
    """The shop's linear program under the limits, each of which is first shown to leave a solution."""
    from bounds.preemptive.shop_program import ShopProgram  # Only open shops need OR-Tools.

    program = ShopProgram(shop, poll)
    kept: dict[str, Exact] = {}
    for name, limit in limits.items():
        if (value := program.minimise({name: 1}).values[name]) > limit:
            raise _beyond_reach(name, value, limit, kept)
        program.limit(name, limit)
        kept[name] = limit
    return program


def best_allocation(shop: OpenShop, poll: Poll) -> Allocation:
    """An optimum of the shop's goal. The other objectives are lowered in turn while time remains."""
    program, objective = limited_program(shop, shop.limits, poll), shop.objective
    allocation = program.minimise({objective: 1})
    with suppress(OutOfTimeError):
        for name in (name for name in shop.objectives if name != shop.objective):
            program.limit(objective, allocation.values[objective])
            allocation, objective = program.minimise({name: 1}), name
    return allocation
