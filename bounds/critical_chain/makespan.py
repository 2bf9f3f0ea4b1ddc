"""The bound from the least makespan, which CP-SAT proves or bounds.

The model has one interval for each activity and no handovers, so it serves projects that are far too large
for the full model. Its schedules are plans as well, and often good ones. The cost is exponential at worst.

>>> import cpmodels as cm
>>> from models_catalog.critical_chain.examples import five_tasks
>>> cm.lower_bound(five_tasks(), method="makespan").value
15
"""

from __future__ import annotations

from typing import Any

from ortools.sat.python import cp_model

from bounds.critical_chain.screen import screen
from bounds.critical_chain.shortest import SHORTEST, note_if_shortest
from bounds.critical_chain.workload import least_makespan
from cpmodels.core.built import Built, Values
from cpmodels.core.cpsat import solve_built
from cpmodels.core.result import Number
from cpmodels.core.run import Run
from cpmodels.critical_chain.builder import share_resources
from cpmodels.critical_chain.network import TaskNetwork
from cpmodels.critical_chain.plan import Plan
from cpmodels.critical_chain.planning import plan_of_sequence
from cpmodels.critical_chain.problem import CriticalChain, network_of
from cpmodels.critical_chain.relaxation import Relaxation

_MOST_ACTIVITIES = 3000


def makespan(problem: CriticalChain, run: Run) -> None:
    """The least makespan under the resources, with the least buffer that it needs."""
    screen(problem, run)
    network = network_of(problem)
    if not run.done and len(network.names) <= _MOST_ACTIVITIES:
        built = _Makespan(network, run)
        if (hint := run.notes.get(SHORTEST, run.solution)) is not None:
            built.add_hint(hint)
        solve_built(run, built, workers=1)


class _Makespan(Built):
    """The relaxation. `unscale` turns its makespan into a bound on the promise."""

    def __init__(self, network: TaskNetwork, run: Run) -> None:
        super().__init__()
        self._network, self._relaxation, self._run = network, Relaxation(network), run
        model, durations, horizon = self.model, self._relaxation.durations, self._relaxation.horizon
        self._starts = [model.new_int_var(release, horizon, "") for release in self._relaxation.releases]
        self._end = model.new_int_var(least_makespan(network, self._relaxation), horizon, "makespan")
        for k, start in enumerate(self._starts):
            for j in network.predecessors[k]:
                model.add(self._starts[j] + durations[j] <= start)
        for members in network.outputs.values():
            for k in members:
                model.add(self._starts[k] + durations[k] <= self._end)
        share_resources(model, network, self._starts, durations)
        self._minimize(self._end)

    def add_hint(self, solution: Any) -> None:
        if not self._relaxation.stretched:
            starts = (solution[name].start for name in self._network.names)
            self._hint([*zip(self._starts, starts, strict=True), (self._end, solution.makespan)])

    def solution(self, solver: Values) -> Plan:
        starts = [solver.value(start) for start in self._starts]
        plan = plan_of_sequence(self._network, sorted(self._network.topological, key=starts.__getitem__))
        note_if_shortest(self._run, plan)
        return plan

    def _tune(self, solver: cp_model.CpSolver) -> None:
        solver.parameters.linearization_level = 0

    def unscale(self, value: float) -> Number:
        return self._network.periods(self._relaxation.promise(int(value)))
