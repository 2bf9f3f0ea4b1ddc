"""A plan of short makespan from the genetic search of projects, as a start for annealing.

Annealing never moves an activity into a gap, so it packs large pools poorly. That search packs them well,
and annealing then mends the feeding buffers. On machines a tight packing is no help: it joins the
non-critical activities into long chains.
"""

from __future__ import annotations

from bounds.critical_chain.shortest import note_if_shortest
from cpmodels.core.family import Lazy
from cpmodels.core.registry import family_of
from cpmodels.core.run import Run
from cpmodels.critical_chain.network import TaskNetwork
from cpmodels.critical_chain.problem import CriticalChain, network_of
from cpmodels.critical_chain.solutions import as_plan
from cpmodels.project.model.project import Project

_FEWEST_ACTIVITIES = 40
# The search has a run of its own, which does not hear Ctrl-C, so it must be short.
_MOST_SECONDS = 1.0
_MOST_EVALUATIONS = 20_000
_genetic = Lazy("heuristics.project.genetic.evolution:genetic")


def shorten(problem: CriticalChain, run: Run) -> None:
    """Offer such a plan and note it, where the problem has pools and is too large for CP-SAT to pack."""
    network = network_of(problem)
    if len(network.names) < _FEWEST_ACTIVITIES or all(pool.is_machine for pool in network.resources):
        return
    project = _aggressive_project(network)
    own = Run(
        project,
        family_of(project),
        time_limit=run.time_left if run.counted else min(run.time_left, _MOST_SECONDS),
        seed=run.seed,
        max_evaluations=int(max(1, min(run.evaluations_left, _MOST_EVALUATIONS))) if run.counted else None,
        method=run.method,
    )
    _genetic(project, own)
    run.spend(own.evaluations)
    if own.solution is not None:
        plan = as_plan(problem, own.solution)
        note_if_shortest(run, plan)
        run.offer(plan)


def _aggressive_project(network: TaskNetwork) -> Project:
    project, names = Project(), network.names
    demands: list[dict[str, int]] = [{} for _ in names]
    for pool in network.resources:
        project.add_resource(pool.name, pool.capacity)
        for k, units in pool.demands.items():
            demands[k][pool.name] = units
    for k in network.topological:
        project.add_activity(names[k], network.durations[k], demands[k], release=network.releases[k])
        for j in network.predecessors[k]:
            project.add_precedence(names[j], names[k])
    return project
