"""Large neighbourhood search: CP-SAT reschedules a part of the incumbent while the rest keeps its order.

The free activities are a stretch of time, a random set, or the users of one resource. The others keep their
modes, and each stays behind those from which it takes over its resources. Schedules as good as the last are
accepted, so the search moves along plateaus. In a large project, all this happens within a window that sweeps
over the schedule, and only the window is built.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np
from ortools.sat.python import cp_model

from cpmodels.core.building import building
from cpmodels.core.jit import Ints
from cpmodels.core.result import Number
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.checker import evaluate
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.domains import Domain
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.cpsat import ProjectModel
from cpmodels.project.cpsat.definitions import bounds, weighted_sum
from cpmodels.project.cpsat.orders import held_runs, keep_order
from cpmodels.project.cpsat.size import model_size
from cpmodels.project.cpsat.solving import cut_model
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule
from heuristics.project.lns import windows
from heuristics.project.lns.windows import Timing, Window, Windows
from heuristics.search.neighbourhoods import Effort, Neighbourhood, NeighbourhoodSearch

SUPPORT = features.Support("the search in neighbourhoods", features.EXTENDED)

_CONFLICTS, _SECONDS = 400, 2.0
_FIRST_SIZE, _LARGEST_SIZE = 20.0, 200
_LARGEST_WHOLE = 5000
"""The size of the largest model that is used whole."""
_MOST_TO_BUILD_AGAIN = 150
_SCOPE_PER_FREE = 2
_LARGEST_OBJECTIVE = 2**60

_Ranking: TypeAlias = Callable[[Instance, Timing, Ints, np.random.Generator], Ints]
"""Puts some activities in the order in which they are set free."""


class Neighbourhoods:
    """A search that can be paused. It needs an incumbent."""

    def __init__(self, project: Project, seed: int, stream: int) -> None:
        self._project, self._instance = project, compile_project(project)
        SUPPORT.require(self._instance.features)
        effort = Effort(_FIRST_SIZE, min(_LARGEST_SIZE, self._instance.size), _CONFLICTS, _SECONDS, _hurry)
        kinds = [partial(self._draw, ranking) for ranking in (_stretch, _scattered, _on_one_resource)]
        self._search = NeighbourhoodSearch(kinds, effort, np.random.default_rng([seed, stream]))
        self._objective: Number = math.inf
        self._whole: ProjectModel | None = None
        self._sweep = 0
        """The rank, in order of time, of the first activity of the next window."""

    def advance(self, run: Run) -> None:
        """Go on until the run is done."""
        self._search.advance(run)
        run.settle()

    def _draw(self, ranking: _Ranking, run: Run, size: float, rng: np.random.Generator) -> Neighbourhood:
        instance = self._instance
        with run.best.lock:
            incumbent, objective = run.solution, run.objective
        if objective is not None and objective < self._objective:
            self._schedule, self._objective = incumbent, objective
            self._timing = Timing(*instance.arrays(incumbent))
            is_whole = (
                not windows.SUPPORT.covers(instance.features)
                or model_size(instance, incumbent.makespan) <= _LARGEST_WHOLE
            )
            # A new model is tighter, but a large one takes longer to build than many steps.
            if is_whole and (self._whole is None or instance.size <= _MOST_TO_BUILD_AGAIN):
                self._whole = cut_model(self._project, run)
            if not is_whole:
                self._whole = None
            elif self._whole:
                self._whole._by_cores = False
                self._whole.keep_at_most(objective)
        if self._whole is None:
            return self._in_window(ranking, run, int(size), rng)
        built = copy.copy(self._whole)
        built.model = self._whole.model.clone()
        # Without the hint, CP-SAT finds another schedule that is as good.
        built.model.clear_hints()  # type: ignore[no-untyped-call]
        ranked = ranking(instance, self._scatter_absent(rng), np.arange(instance.size), rng)
        keep_order(built, instance, self._schedule, self._kept(ranked, int(size)))
        return Neighbourhood(built, partial(self._accept, run))

    def _scatter_absent(self, rng: np.random.Generator) -> Timing:
        """The timing, with each activity that is left out at some time in its window."""
        instance, (start, end, mode) = self._instance, self._timing
        if not (is_absent := mode == instance.absent).any():
            return self._timing
        first = instance.activities.release
        time = rng.integers(first, np.maximum(first, np.minimum(instance.activities.deadline, end.max())) + 1)
        return Timing(np.where(is_absent, time, start), np.where(is_absent, time, end), mode)

    def _kept(self, ranked: Ints, size: int) -> Ints:
        """All but the first. An activity is only free with its groups and its choices."""
        is_free = np.zeros(len(ranked), np.bool_)
        is_free[ranked[:size]] = True
        for choice in self._choices:
            is_free[choice] = is_free[choice].any()
        first, member = self._instance.members
        for group in np.flatnonzero(np.diff(first)).tolist():
            is_free[group] = is_free[member[first[group] : first[group + 1]]].any()
        return np.flatnonzero(~is_free)

    @cached_property
    def _choices(self) -> list[list[int]]:
        index = {name: k for k, name in enumerate(self._instance.activity_names)}
        return [[index[name] for branch in own.branches for name in branch] for own in self._project.choices]

    def _accept(self, run: Run, schedule: Schedule) -> None:
        self._schedule, self._timing = schedule, Timing(*self._instance.arrays(schedule))
        run.offer(schedule)

    @cached_property
    def _windows(self) -> Windows:
        return Windows(self._project)

    def _in_window(self, ranking: _Ranking, run: Run, size: int, rng: np.random.Generator) -> Neighbourhood:
        in_time = np.argsort(self._timing.start + self._timing.end, kind="stable")
        scope = in_time[self._sweep : self._sweep + _SCOPE_PER_FREE * size]
        self._sweep = self._sweep + size if self._sweep + len(scope) < len(in_time) else 0
        free = ranking(self._instance, self._timing, scope, rng)[:size]
        window = self._windows.around(scope, free, self._timing)
        instance = compile_project(window.project)
        present = instance.schedule(*window.timing)
        value = evaluate(window.project, present)
        built = _window_model(run, window)
        built.keep_at_most(value)
        built.add_hint(present)
        keep_order(built, instance, present, np.flatnonzero(~np.isin(window.members, free)))
        built.outside = -math.inf
        return Neighbourhood(built, partial(self._accept_window, run, window, value))

    def _accept_window(self, run: Run, window: Window, value: Number, schedule: Schedule) -> None:
        start, end, mode = compile_project(window.project).arrays(schedule)
        for whole, part in zip(self._timing, (start, end, mode + window.mode_shift), strict=True):
            whole[window.members] = part
        if gain := value - evaluate(window.project, schedule):
            self._objective -= gain
            run.propose(
                self._objective, partial(self._instance.schedule, *(own.copy() for own in self._timing))
            )


def _hurry(solver: cp_model.CpSolver) -> None:
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    solver.parameters.max_presolve_iterations = 1


def _window_model(run: Run, window: Window) -> ProjectModel:
    """Where no cost falls with time, early ends break ties, which passes slack on to the next window."""
    firsts = np.where(window.movable, window.begin, window.timing.start)
    lasts = np.where(window.movable, window.end, window.timing.start)
    with building(run) as model:
        built = ProjectModel(
            window.project, model, domains=list(map(Domain, firsts[:, None], lasts[:, None]))
        )
    ends = [built.ends[k] for k in np.flatnonzero(window.movable).tolist()]
    for end in ends:
        built.model.add(end <= window.end)
    for pinned in np.flatnonzero(
        ~window.movable & (compile_project(window.project).holds.longest > 0)
    ).tolist():
        built.model.add(built.ends[pinned] == int(window.timing.end[pinned]))
    total = weighted_sum([(len(ends), built.objective), *((1, end) for end in ends)])
    gains_by_delay = compile_project(window.project).features & {features.EARLINESS, features.START_COSTS}
    if (
        not gains_by_delay
        and len(ends) * (max(map(abs, bounds(built.objective))) + window.end) < _LARGEST_OBJECTIVE
    ):
        built.model.minimize(total)
    return built


def _stretch(instance: Instance, timing: Timing, among: Ints, rng: np.random.Generator) -> Ints:
    middle = (timing.start + timing.end)[among]
    return among[np.argsort(np.abs(middle - rng.choice(middle)) + rng.random(len(among)))]


def _scattered(instance: Instance, timing: Timing, among: Ints, rng: np.random.Generator) -> Ints:
    return rng.permutation(among)


def _on_one_resource(instance: Instance, timing: Timing, among: Ints, rng: np.random.Generator) -> Ints:
    near, held = _stretch(instance, timing, among, rng), held_runs(instance, timing.mode[among])
    if not len(held):
        return near
    resource = instance.runs.resource[held]
    users = instance.run_activities[held[resource == rng.choice(resource)]]
    return near[np.argsort(~np.isin(near, users), kind="stable")]
