"""Large neighbourhood search: CP-SAT reschedules a part of the incumbent while the rest keeps its order.

The free activities are a stretch of time, a random set, or the users of one resource. The others keep their
modes, and each stays behind those from which it takes over its resources. Schedules as good as the last are
accepted, so the search moves along plateaus. In a large project, all this happens within a window that sweeps
over the schedule, and only the window is built.
"""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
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
from cpmodels.project.cpsat.size import model_size
from cpmodels.project.cpsat.solving import cut_model
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule
from heuristics.project.lns.windows import Timing, Window, Windows
from heuristics.search.neighbourhoods import Effort, Neighbourhood, NeighbourhoodSearch

SUPPORT = features.Support("the search in neighbourhoods", features.GENERAL)

_CONFLICTS, _SECONDS = 400, 2.0
_FIRST_SIZE, _LARGEST_SIZE = 20.0, 200
_LARGEST_WHOLE = 5000
"""The size of the largest model that is used whole."""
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
        with run.best.lock:
            incumbent, objective = run.solution, run.objective
        if objective is not None and objective < self._objective:
            self._timing, self._objective = Timing(*self._instance.arrays(incumbent)), objective
            is_small = model_size(self._instance, incumbent.makespan) <= _LARGEST_WHOLE
            self._whole = cut_model(self._project, run) if is_small else None
            if self._whole and self._whole.by_cores:
                self._whole.by_cores = False
                self._whole.keep_at_most(objective)
        if self._whole is None:
            return self._in_window(ranking, run, int(size), rng)
        built = copy.copy(self._whole)
        built.model = self._whole.model.clone()
        # Without the hint, CP-SAT finds another schedule that is as good.
        built.model.clear_hints()  # type: ignore[no-untyped-call]
        ranked = ranking(self._instance, self._timing, np.arange(self._instance.size), rng)
        _keep_order(built, self._instance, self._timing, ranked[int(size) :])
        return Neighbourhood(built, partial(self._accept, run))

    def _accept(self, run: Run, schedule: Schedule) -> None:
        self._timing = Timing(*self._instance.arrays(schedule))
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
        _keep_order(built, instance, window.timing, np.flatnonzero(~np.isin(window.members, free)))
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
    near, held = _stretch(instance, timing, among, rng), _held(instance, timing, among)
    if not len(held):
        return near
    resource = instance.runs.resource[held]
    users = instance.run_activities[held[resource == rng.choice(resource)]]
    return near[np.argsort(~np.isin(near, users), kind="stable")]


def _held(instance: Instance, timing: Timing, activities: Ints) -> Ints:
    """The runs of some activities, in their modes."""
    chosen = np.zeros(len(instance.modes.duration), np.bool_)
    chosen[timing.mode[activities]] = True
    return np.flatnonzero(np.repeat(chosen, np.diff(instance.runs.first)))


def _keep_order(built: ProjectModel, instance: Instance, timing: Timing, kept: Ints) -> None:
    """The kept activities keep their modes, and the order in which they pass resources on."""
    if len(kept):
        built.outside = -math.inf
    own_mode = timing.mode - instance.activities.first_mode[:-1]
    built.model.add_bool_and([built.mode_literals[k][own_mode[k]] for k in kept.tolist()])
    runs, owner = instance.runs, instance.run_activities
    in_use = _held(instance, timing, kept)
    in_use = in_use[np.argsort(timing.start[owner[in_use]], kind="stable")]
    peaks: dict[int, dict[int, int]] = defaultdict(dict)
    for resource, user, amount in np.column_stack([runs.resource, owner, runs.amount])[in_use].tolist():
        peaks[resource][user] = max(peaks[resource].get(user, 0), amount)
    start, end = timing.start.tolist(), timing.end.tolist()
    for before, after in sorted({pair for peak in peaks.values() for pair in _handovers(peak, start, end)}):
        built.model.add(built.ends[before] <= built.starts[after])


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
