"""A search over limits: the peaks become capacities, and the maximum tardiness becomes deadlines.

Each set of limits makes a stand-in without those objectives, which the other teams solve for a short while.
If nothing else is left of the objective, they minimise by how much the deadlines are missed. The sets that
did best are tried again for longer, and new ones are drawn near them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from bounds.project.network import peak_capacities
from bounds.project.tardiness import deadlines_for, max_tardiness
from cpmodels.core.errors import InputError
from cpmodels.core.jit import Ints
from cpmodels.core.run import Run
from cpmodels.core.translation import TranslatedRun
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.restatements.restatement import restated
from cpmodels.project.compiled.shifts import run_modes
from cpmodels.project.model.objectives import Makespan, MaxLateness, Objective, PeakUse, combined
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule
from heuristics.project.team import Team
from heuristics.search.turns import Turns

SUPPORT = features.Support("the search over limits", features.EXTENDED)

Limits: TypeAlias = tuple[int, ...]
"""Those of the priced peaks, and then that of the scaled maximum tardiness if it counts."""

_SECONDS_AN_ACTIVITY, _LEAST_SECONDS, _EVALUATIONS = 4e-4, 0.02, 200
"""Of a first trial. Each later one of the same limits is twice as long."""
_LONGEST_SHARE = 0.15
_AGAIN, _DRAWS = 0.3, 30
_DOUBT = 0.7
"""What a trial that is twice as long may gain, in periods or their cost."""


@dataclass
class _Trial:
    score: float = math.inf
    """The objective; or, where the limits decide that, the periods by which the deadlines were missed."""
    count: int = 0


class LimitSearch:
    """`first_team(instance, run)` gives the searches for a stand-in. Threads may share one search."""

    def __init__(
        self, instance: Instance, whole: Run, first_team: Callable[[Instance, Run], Team | None]
    ) -> None:
        self._instance, self._whole, self._first_team = instance, whole, first_team
        self._project: Project = whole.problem
        objective, prices, runs = self._project.objective, instance.prices, instance.runs
        self._resources = np.flatnonzero((prices.peak > 0) & (instance.capacities.weight == 0))
        self._counts_tardiness = bool(prices.max_tardiness.any())
        weights = {name: weight for name, weight in objective.weights.items() if name != "max-tardiness"}
        self._rest = combined(weights, {}, objective.linear)
        self._is_decided = self._rest == Objective({}) and not (
            instance.has_soft_constraints or prices.mode.any()
        )
        need = np.zeros((len(instance.modes.activity), len(prices.peak)), np.int64)
        np.maximum.at(need, (run_modes(instance), runs.resource), runs.amount * (runs.length > 0))
        least = instance.by_activity(np.minimum, need).max(axis=0)[self._resources]
        last = slice(len(least) + self._counts_tardiness)
        self._price, self._least = np.append(prices.peak[self._resources], 1)[last], np.append(least, 0)[last]
        self._most = np.append(peak_capacities(instance)[self._resources], NEVER)[last]
        self._trials: dict[Limits, _Trial] = {}
        self._rng, self._stride = np.random.default_rng(whole.seed), 0.05
        self._incumbent: tuple[Schedule | None, Ints] = None, self._most

    def advance(self, run: Run) -> None:
        """Try limits until the run is done. A trial may outlast it, but not the whole call."""
        while not run.done:
            with run.best.lock:
                limits = self._next()
                trial = self._trials.setdefault(limits, _Trial())
                effort, trial.count = 2 ** min(trial.count, 30), trial.count + 1
            objective, whole = run.objective, self._whole
            seconds = max(_LEAST_SECONDS, _SECONDS_AN_ACTIVITY * self._instance.size)
            seconds = min(effort * seconds, max(seconds, _LONGEST_SHARE * (whole.elapsed + whole.time_left)))
            part = whole.part(
                run.method, seconds=seconds, evaluations=effort * _EVALUATIONS if run.counted else None
            )
            with suppress(InputError):  # Without these objectives, the costs may have no minimum.
                self._solve(np.array(limits, np.int64), trial, part)
            part.spend(max(0, _EVALUATIONS // 4 - part.evaluations))  # Stating the stand-in is work too.
            run.evaluations += part.evaluations * run.counted
            run.improved |= (has_gained := run.objective != objective)
            self._stride = min(0.3, self._stride * (2 if has_gained else 0.7))

    def _next(self) -> Limits:
        """One of the best limits again, or new ones near those or near the incumbent's."""
        rng, levels = self._rng, self._levels()
        if self._whole.solution is None or not len(levels):
            return tuple(levels.tolist())
        cost = float(self._price @ levels)
        doubt = _DOUBT * (1 if self._is_decided else 0.005 * abs(float(self._whole.objective or 0)))
        hopeful = [own for own in self._trials if not self._is_decided or self._price @ own < cost]
        hopeful.sort(key=lambda own: (self._trials[own].score + doubt * self._trials[own].count, -sum(own)))
        if not hopeful or rng.random() > _AGAIN:
            for _ in range(_DRAWS):
                is_near_trial = hopeful and rng.random() < 0.5
                base = (
                    np.array(hopeful[min(rng.geometric(0.4), len(hopeful)) - 1]) if is_near_trial else levels
                )
                if (limits := tuple(self._near(base, cost).tolist())) not in self._trials:
                    return limits
        return hopeful[0] if hopeful else tuple(levels.tolist())

    def _near(self, base: Ints, cost: float) -> Ints:
        """Where the limits decide the objective, they cost just less than the incumbent's."""
        rng, price = self._rng, self._price
        if not self._is_decided:
            spread = 0.5 + (0.02 + self._stride) * base
            steps = spread * (rng.normal(size=len(base)) + rng.normal() * rng.integers(3))
            return np.clip(base + np.round(steps).astype(np.int64), self._least, self._most)
        allowance = min(cost - 1, cost * (1 - self._stride * rng.random()))
        aim = base + (0.6 + 0.01 * base) * rng.normal(size=len(base))
        aim = np.maximum(aim, 0.1) * allowance / (price @ np.maximum(aim, 0.1))
        limits: Ints = np.clip(np.floor(aim + 1e-9).astype(np.int64), self._least, self._most)
        for level in np.argsort(limits - aim).tolist():
            limits[level] += price @ limits + price[level] <= allowance and limits[level] < self._most[level]
        for level in rng.permutation(len(base)).tolist():
            limits[level] = np.clip(
                limits[level] + (allowance - price @ limits) // price[level],
                self._least[level],
                self._most[level],
            )
        return limits

    def _levels(self) -> Ints:
        """The peaks and the maximum tardiness of the incumbent, or the loosest limits while there is none."""
        instance, solution = self._instance, self._whole.solution
        if solution is not self._incumbent[0]:
            objectives = [
                Objective({}),
                *(PeakUse({instance.resource_names[own]: 1}) for own in self._resources),
            ]
            soft, *values = (
                self._whole.family.evaluate(self._project, solution, objective=own) for own in objectives
            )
            late = [max_tardiness(instance, instance.arrays(solution)[1])] * self._counts_tardiness
            self._incumbent = solution, np.array([round(value - soft) for value in values] + late, np.int64)
        return self._incumbent[1]

    def _solve(self, limits: Ints, trial: _Trial, part: Run) -> None:
        stand_in, goal = self._stand_in(limits)

        def take(_: Run, schedule: Schedule) -> None:
            missed = float(inner.objective or 0) - goal if self._is_decided else 0.0
            if missed > 0 and part.solution is not None:
                trial.score = min(trial.score, missed)
            elif not part.violations(schedule):
                objective = part.family.evaluate(self._project, schedule)
                trial.score = min(trial.score, 0 if self._is_decided else float(objective))
                if part.propose(objective, lambda: schedule) and self._is_decided and goal < math.inf:
                    part.stop()

        inner = TranslatedRun(part, stand_in, take)
        inner.seed, inner.workers = part.seed + len(self._trials) + 1000 * trial.count, 1
        if not self._is_decided and (known := part.solution) is not None and not inner.violations(known):
            inner.offer(known)
        if team := self._first_team(compile_project(stand_in), inner):
            Turns(team.entries(0)).take(inner)
            inner.settle()

    def _stand_in(self, limits: Ints) -> tuple[Project, float]:
        """The project within the limits, and the value of its objective that keeps all deadlines."""
        instance, project = self._instance, self._project
        deadline = instance.activities.deadline
        if self._counts_tardiness:
            is_loose = limits[-1] == NEVER and not self._is_decided
            deadline = (
                deadline
                if is_loose
                else np.minimum(deadline, deadlines_for(instance, int(limits[-1] % NEVER)))
            )
        dates = [None if date == NEVER else date for date in deadline.tolist()]
        dated, goal = zip(project.activities, dates, strict=True), 0.0
        if not self._is_decided:
            hard = (replace(own, deadline=date) for own, date in dated if not own.deadline_weight)
            copy = restated(project, self._rest, hard if self._counts_tardiness else ())
        elif len(set(dates)) == 1:
            copy = restated(
                project,
                Makespan(),
                (replace(own, deadline=None) for own in project.activities if own.deadline),
            )
            copy._horizon, goal = None, math.inf if dates[0] is None else dates[0]
        else:
            copy = restated(
                project,
                MaxLateness(),
                (replace(own, deadline=None, due=date, weight=Fraction(1)) for own, date in dated),
            )
            copy._horizon = None
        for resource, limit in zip(self._resources.tolist(), limits.tolist(), strict=False):
            own = project.resource(instance.resource_names[resource])
            capacity = _at_most(own.profile, limit)
            copy._resources[own.name] = replace(own, capacity=capacity, calendar=None, working_capacity=None)
        return copy, goal


def _at_most(profile: Steps | Repeating, limit: int) -> Steps | Repeating:
    steps = Steps((time, min(value, limit)) for time, value in profile.steps)
    return Repeating(steps, profile.period, profile.repeat_from) if isinstance(profile, Repeating) else steps
