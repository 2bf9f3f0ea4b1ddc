"""The `tabu` heuristic: the engine of Ibaraki, "Metaheuristic algorithms as problem-solving engines".

A solution is an activity list with modes. Each step decodes a sample of the moves that can mend a broken
constraint or shorten a critical chain, and takes the best one whose activity has not moved lately. The tenure
adjusts itself. Job shops take a faster path, which evaluates moves without decoding them.

>>> import cpmodels as cm
>>> project = cm.Project()
>>> press = project.add_resource("press")
>>> for name, duration, due in [("a", 4, 9), ("b", 2, 2), ("c", 3, 4)]:
...     _ = project.add_activity(name, duration, {press: 1}, due=due)
>>> project.minimize(cm.TotalTardiness())
>>> cm.solve(project, method="tabu", max_evaluations=200).objective
1
"""

from __future__ import annotations

import numpy as np

from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.project import Project
from heuristics.project.decoding.candidates import copy_row
from heuristics.project.job_shop.layout import shop_layout
from heuristics.project.job_shop.search import ShopSearch, first_elite
from heuristics.project.lists.search import Search
from heuristics.project.lists.starting import new_search
from heuristics.project.tabu.moves import make_neighbours, new_chains, take_best_move
from heuristics.search.memory import new_memory

_NEIGHBOURS = 16
_PATIENCE = 300


def tabu(project: Project, run: Run) -> None:
    """Search until the run is done."""
    if layout := shop_layout(compile_project(project)):
        ShopSearch(layout, first_elite(layout, run), run).advance(run)
    elif search := new_search(project, run, propagate=True):
        TabuSearch(search).advance(run)


class TabuSearch:
    """A search that can be paused. When it stalls, it restarts from the incumbent or a new list in turn."""

    def __init__(self, search: Search) -> None:
        self._search, decoder = search, search.decoder
        self._most = min(_NEIGHBOURS, search.largest_batch)
        self._current, self._neighbours = decoder.new_candidates(1), decoder.new_candidates(self._most)
        self._chains = new_chains(search.instance, decoder.ordering, decoder.space, self._most)
        self._memory = new_memory(search.instance.size, 1, search.instance.size / 3)
        self._patience = min(_PATIENCE, search.instance.size**2) + search.instance.size
        self._record = np.full(2, NEVER)
        self._steps_left = self._restarts = 0

    def advance(self, run: Run) -> None:
        """Go on until the run is done."""
        search, current, neighbours, chains = self._search, self._current, self._neighbours, self._chains
        while not run.done:
            if not self._steps_left:
                self._restart(run)
                continue
            most, blame = int(min(self._most, run.evaluations_left)), search.decoder.blame(current)
            count = make_neighbours(
                search.decoder.space, chains, current, blame, neighbours, most, search.rng
            )
            search.decode(run, neighbours, count)
            run.spend(count)
            self._steps_left -= 1
            if take_best_move(
                current, neighbours, count, chains.moved, self._memory, self._record, search.rng
            ):
                self._steps_left = self._patience

    def _restart(self, run: Run) -> None:
        search, current = self._search, self._current
        if self._restarts % 2 or not search.fetch_incumbent(run, current, 0, NEVER):
            count = int(min(self._most, run.evaluations_left))
            search.sampler.fill(self._neighbours, count)
            copy_row(self._neighbours, search.decode(run, self._neighbours, count), current, 0)
            run.spend(count)
        self._record[:] = current.violation[0], current.cost[0]
        self._steps_left, self._restarts = self._patience, self._restarts + 1
