"""Large neighbourhood search: CP-SAT reschedules a part of the incumbent while the rest keeps its order.

The free activities are a stretch of time, a random set, or the users of one resource. The others keep their
modes, and each stays behind those from which it takes over its resources. A kind of neighbourhood grows
while CP-SAT finishes it, and shrinks while it does not. Schedules as good as the last are accepted, so the
search moves along plateaus.
"""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from ortools.sat.python import cp_model

from bounds.project.network import run_modes
from cpmodels.core.cpsat import new_solver, run_solver
from cpmodels.core.jit import Bools, Ints
from cpmodels.core.result import Number
from cpmodels.core.run import Run
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.cpsat import ProjectModel
from cpmodels.project.cpsat.solving import cut_model
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule

_CONFLICTS = 400
_FIRST_SIZE = 20.0
_SIZE_CHANGE = 1.12


class Neighbourhoods:
    """A search that can be paused. It needs an incumbent."""

    def __init__(self, project: Project, seed: int, stream: int) -> None:
        self._project, self._instance = project, compile_project(project)
        self._random = np.random.default_rng([seed, stream])
        self._sizes = dict.fromkeys((self._stretch, self._scattered, self._on_one_resource), _FIRST_SIZE)
        self._schedule = Schedule({})
        self._objective: Number = math.inf
        self._run_mode = run_modes(self._instance)

    def advance(self, run: Run) -> None:
        """Go on until the run is done."""
        while not run.done and run.objective is not None:
            if run.objective < self._objective:
                with run.best.lock:
                    self._schedule, self._objective = run.solution, run.objective
                self._built = cut_model(self._project, run)
            kinds = list(self._sizes)
            kind = kinds[self._random.integers(len(kinds))]
            start, end, mode = self._instance.arrays(self._schedule)
            free = np.zeros(self._instance.size, np.bool_)
            free[kind(start, end, mode)[: int(self._sizes[kind])]] = True
            finished = self._solve(run, self._restricted(free, start, end, mode))
            size = self._sizes[kind] * (_SIZE_CHANGE if finished else 1 / _SIZE_CHANGE)
            self._sizes[kind] = min(max(size, 4.0), self._instance.size)

    def _stretch(self, start: Ints, end: Ints, mode: Ints) -> Ints:
        middle = start + end
        return np.argsort(np.abs(middle - self._random.choice(middle)) + self._random.random(len(start)))

    def _scattered(self, start: Ints, end: Ints, mode: Ints) -> Ints:
        return self._random.permutation(len(start))

    def _on_one_resource(self, start: Ints, end: Ints, mode: Ints) -> Ints:
        runs, near = self._instance.runs, self._stretch(start, end, mode)
        if not len(runs.resource):
            return near
        uses = np.isin(mode, self._run_mode[runs.resource == self._random.choice(runs.resource)])
        return near[np.argsort(~uses[near], kind="stable")]

    def _restricted(self, free: Bools, start: Ints, end: Ints, mode: Ints) -> ProjectModel:
        built = copy.copy(self._built)
        built.model = model = self._built.model.clone()
        own_mode = mode - self._instance.activities.first_mode[:-1]
        model.add_bool_and([built.mode_literals[k][own_mode[k]] for k in np.flatnonzero(~free)])
        for before, after in self._kept_pairs(~free, start, end, mode):
            model.add(built.ends[before] <= built.starts[after])
        return built

    def _kept_pairs(self, kept: Bools, start: Ints, end: Ints, mode: Ints) -> list[tuple[int, int]]:
        """The pairs of kept activities between which units of some resource pass."""
        runs, activity = self._instance.runs, self._instance.modes.activity[self._run_mode]
        in_use = np.flatnonzero(kept[activity] & (mode[activity] == self._run_mode))
        peaks: dict[int, dict[int, int]] = defaultdict(dict)
        for run in in_use[np.argsort(start[activity[in_use]], kind="stable")].tolist():
            peak, user = peaks[int(runs.resource[run])], int(activity[run])
            peak[user] = max(peak.get(user, 0), int(runs.amount[run]))
        return sorted(
            {pair for peak in peaks.values() for pair in _handovers(peak, start.tolist(), end.tolist())}
        )

    def _solve(self, run: Run, built: ProjectModel) -> bool:
        solver = new_solver(run, workers=1)
        built.tune(solver)
        parameters = solver.parameters
        parameters.max_number_of_conflicts = int(min(_CONFLICTS, max(1, run.evaluations_left)))
        parameters.random_seed = int(self._random.integers(2**31))
        parameters.cp_model_probing_level, parameters.symmetry_level, parameters.max_presolve_iterations = (
            0,
            0,
            1,
        )
        # Without the hint, CP-SAT finds another schedule that is as good.
        built.model.clear_hints()  # type: ignore[no-untyped-call]
        status = run_solver(run, solver, built.model)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            self._schedule = built.solution(solver)
            run.offer(self._schedule)
        return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)


def _handovers(amounts: dict[int, int], start: list[int], end: list[int]) -> Iterator[tuple[int, int]]:
    """In order of start, each user of a resource takes its units from those that ended last before it."""
    held: dict[int, int] = {}
    for user, amount in amounts.items():
        needed = amount
        for holder in sorted(
            (holder for holder in held if end[holder] <= start[user]), key=lambda k: -end[k]
        ):
            yield holder, user
            needed -= held.pop(holder)
            if needed <= 0:
                held.update({holder: -needed} if needed else {})
                break
        held[user] = amount
