"""The `priority` heuristic: priority rules, biased sampling and forward-backward improvement.

Each rule gives one list. After them, lists are drawn at random with a bias towards a rule. They go through
the serial and the parallel decoder in turn, and each schedule is justified. See Kolisch, "Serial and parallel
resource-constrained project scheduling methods revisited", and Valls, Ballestín and Quintanilla,
"Justification and RCPSP: a technique that pays".

>>> import cpmodels as cm
>>> project = cm.Project()
>>> crew = project.add_resource("crew", 2)
>>> for name, duration in [("a", 3), ("b", 2), ("c", 1)]:
...     _ = project.add_activity(name, duration, {crew: 1})
>>> cm.solve(project, method="priority", max_evaluations=20).objective
3
"""

from __future__ import annotations

from cpmodels.core.run import Run
from cpmodels.core.values import integer
from cpmodels.project.model.project import Project
from heuristics.project.lists.search import Search
from heuristics.project.lists.starting import new_search


def priority(project: Project, run: Run, *, samples: int = 5000) -> None:
    """Decode `samples` lists, or `max_evaluations` if that is given."""
    samples = integer(samples, "samples", minimum=1)
    search = new_search(project, run)
    if search:
        sample(search, run if run.counted else run.part(run.method, evaluations=samples))


def sample(search: Search, run: Run) -> None:
    """Decode sampled lists until the run is done."""
    pool = search.decoder.new_candidates(search.largest_batch)
    for batch in run.batches(lambda: search.largest_batch):
        search.sampler.fill(pool, batch)
        search.decode(run, pool, batch, parallel=search.is_parallel_turn(), remode=0.3)
