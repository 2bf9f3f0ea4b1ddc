"""Three rules: each resource serves its users by their earliest starts, latest starts, or the midpoints.

The times are those of the precedences alone, and ties go to the activity that was added first. The cost is
O(n log n).

>>> import cpmodels as cm
>>> from models_catalog.critical_chain.examples import five_tasks
>>> cm.solve(five_tasks(), method="earliest").solution.order
{'one': ('1', '4', '5'), 'two': ('3', '2')}

Reference: Koga, Goto and Chiba, "Resolution of resource conflicts in the CCPM framework", section 3.2.
"""

from __future__ import annotations

from cpmodels.core.run import Run
from cpmodels.critical_chain.network import TaskNetwork
from cpmodels.critical_chain.plan import Plan
from cpmodels.critical_chain.planning import plan_of_sequence
from cpmodels.critical_chain.problem import CriticalChain, network_of
from cpmodels.critical_chain.solutions import as_plan
from cpmodels.critical_chain.timing import latest_starts, time_network


def earliest(problem: CriticalChain, run: Run) -> None:
    """Serve by earliest start."""
    _apply(network_of(problem), run, early=1, late=0)


def latest(problem: CriticalChain, run: Run) -> None:
    """Serve by latest start."""
    _apply(network_of(problem), run, early=0, late=1)


def midpoint(problem: CriticalChain, run: Run) -> None:
    """Serve by the mean of the earliest and the latest start."""
    _apply(network_of(problem), run, early=1, late=1)


def _apply(network: TaskNetwork, run: Run, *, early: int, late: int) -> None:
    ends = time_network(network).ends
    times = zip(ends, network.durations, latest_starts(network, ends), strict=True)
    keys = [early * (end - duration) + late * last for end, duration, last in times]
    run.offer(plan_of_sequence(network, sorted(range(len(keys)), key=keys.__getitem__)))
    run.spend(1)


def first_plan(problem: CriticalChain, run: Run) -> Plan:
    """The incumbent after the three rules and the orders of any hint have been tried, once in a call."""
    if not run.notes.setdefault("rules tried", False):
        run.notes["rules tried"] = True
        _reuse_hint(problem, run)
        for rule in (latest, midpoint, earliest):
            if run.solution is None or not run.done:
                rule(problem, run.part(rule.__name__))
    plan: Plan = run.solution
    return plan


def _reuse_hint(problem: CriticalChain, run: Run) -> None:
    """A plan for other durations or buffers is not valid here, but its orders may be."""
    hint, network = run.notes.get("hint"), network_of(problem)
    if hint is not None and run.solution is None:
        known = {name: entry.start for name, entry in hint.items() if name in network.index}
        if len(known) == len(network.names):
            by_start = as_plan(problem, sorted(known, key=known.__getitem__))
            if not run.violations(by_start):
                run.part("hint").offer(by_start)
