"""The schedule that has the values of a point on the front, for each of the four problems."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from bounds.preemptive.compression import Compression
from bounds.preemptive.machine_costs import Usage
from bounds.preemptive.optimum import deadlines
from cpmodels.preemptive import CompressibleJobs, MachineCosts, OpenShop, ParallelMachines, Timetable
from cpmodels.preemptive.curve import tightest
from cpmodels.preemptive.problem import MAKESPAN, TARDINESS, PreemptiveProblem
from cpmodels.preemptive.rationals import Exact, common_denominator, scaled
from heuristics.preemptive.earliest_due import meet_deadlines
from heuristics.preemptive.pack import pack
from heuristics.preemptive.stretches import timetable_of

if TYPE_CHECKING:
    from bounds.preemptive.shop_program import Allocation


def on_parallel_machines(problem: ParallelMachines, values: Mapping[str, Exact]) -> Timetable:
    """Each job ends by the makespan, and by its due date plus the tardiness."""
    return _in_time(problem, problem.processing, values)


def compressed(problem: CompressibleJobs, compression: Compression, values: Mapping[str, Exact]) -> Timetable:
    """The cheapest compression for the tardiness."""
    return _in_time(problem, compression.processing(values[TARDINESS]), values)


def _in_time(problem: PreemptiveProblem, times: Sequence[Exact], values: Mapping[str, Exact]) -> Timetable:
    timetable = meet_deadlines(problem, times, deadlines(problem, values) or ())
    assert timetable is not None, "a point of the front has no schedule"
    return timetable


def on_cheapest_machines(problem: MachineCosts, usage: Usage, values: Mapping[str, Exact]) -> Timetable:
    """PACK on the loads that MINCOST gives for the makespan."""
    loads = usage.loads(values[MAKESPAN])
    scale = common_denominator([*problem.processing, *loads])
    stretches = pack(scaled(problem.processing, scale), scaled(loads, scale))
    assert stretches is not None, "a point of the front has no schedule"
    return timetable_of(problem, stretches, scale)


def in_shop(shop: OpenShop, values: Mapping[str, Exact]) -> Timetable:
    """The linear program is solved once more, with the values as limits."""
    from bounds.preemptive.shop_program import ShopProgram  # Only open shops need OR-Tools.

    program = ShopProgram(shop)
    for name, limit in tightest(values, shop.limits).items():
        program.limit(name, limit)
    return allotted(shop, program.minimise(dict.fromkeys(shop.objectives, 1)))


def allotted(shop: OpenShop, allocation: Allocation) -> Timetable:
    """The timetable of a solution of the linear program."""
    from heuristics.preemptive.matchings import timetable_from

    return timetable_from(shop, allocation)
