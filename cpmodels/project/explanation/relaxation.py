"""The least total by which constraints must give way for a schedule to exist.

Constraints are made soft in stages, and a later stage must do strictly better. So among equal totals, moving
a deadline is preferred to overlapping two activities, and that to overloading a resource. The other rules,
such as setups, stocks and breaks, cannot be soft: they are dropped only if nothing else helps.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from contextlib import suppress
from fractions import Fraction

from ortools.sat.python import cp_model

from cpmodels.core.cpsat import new_solver, run_solver
from cpmodels.core.errors import UnsupportedError
from cpmodels.core.result import Violation
from cpmodels.core.run import Run
from cpmodels.project.checker import check
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.cpsat.solving import model_for
from cpmodels.project.explanation.restating import Restater
from cpmodels.project.explanation.rules import Rule, Selection
from cpmodels.project.model.objectives import Objective
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule

_LIMITS = ("horizon", "deadline", "max_lag", "budget", "linear")
_PLIABLE = (*_LIMITS, "release", "min_lag", "capacity")
_SHARE_TO_IMPROVE = 0.05
_SECONDS_TO_IMPROVE = 2.0


def without_deadlines(project: Project, weight: int | None = None) -> Project:
    """A copy without a horizon or an objective, whose hard deadlines are gone, or soft with that weight."""
    copy = project.copy()
    copy.horizon = None
    copy.minimize(Objective({}))
    for activity in project.activities:
        is_kept = weight and activity.deadline is not None and not activity.deadline_weight
        dates = {"deadline_weight": weight} if is_kept else {"deadline": None}
        if activity.deadline is not None or activity.skip_cost:
            copy.update_activity(activity, **dates, **({"skip_cost": 0} if activity.optional else {}))
    return copy


def least_late(project: Project, run: Run) -> Schedule | None:
    """A schedule that breaks only deadlines and the horizon, by the searches that suit a large project."""
    softened = without_deadlines(project, 1)
    if project.horizon is not None:
        softened.minimize("makespan")
    part = run.on(softened)
    with suppress(UnsupportedError):
        if run.family.screen:
            run.family.screen(softened, part.part("screen"))
        if not part.done:
            run.family.auto(softened, part)
    found: Schedule | None = part.solution
    return found


def relaxations(
    project: Project, conflict: Selection, run: Run, first: Schedule | None = None
) -> Iterator[tuple[Schedule, bool]]:
    """Ever better schedules, each with whether the total of what it breaks is the least.

    They improve on `first`, which breaks only deadlines and the horizon.
    """
    search = _Search(project, run, first)
    rules = search.restater.rules
    pliable = {rule for rule in rules if rule.kind in _PLIABLE}
    stages = [
        {rule for rule in pliable if rule.kind in _LIMITS},
        {rule for rule in pliable if rule.kind != "capacity"},
        {rule for rule in pliable if rule.kind != "capacity" or rule in conflict.rules},
        pliable,
    ]
    for soft in dict.fromkeys(frozenset(stage) for stage in stages if stage.intersection(conflict.rules)):
        proved = search.improve(rules, soft)
        if search.best is not None:
            yield search.best, proved and soft == pliable
            if not proved:  # The later stages are larger still.
                return
    rigid = [rule for rule in conflict.rules if rule not in pliable]
    for dropped in [*({rule} for rule in rigid), set(rules) - pliable] if search.best is None else ():
        search.improve([rule for rule in rules if rule not in dropped], pliable)
        if search.best is None:
            continue
        if len(dropped) == 1 and min(dropped).kind.startswith("stock"):
            search.narrow_stock(min(dropped), pliable)
        found = broken(project, search.best)
        if not any(
            own.kind == "pause" and "never ends" in own.message for own in found
        ):  # That is no advice.
            yield search.best, False
        return


def broken(project: Project, schedule: Schedule) -> tuple[Violation, ...]:
    """What the checker finds, but for the horizon only the activity that ends last."""
    found = check(project, schedule)
    late = sorted((own for own in found if own.kind == "horizon"), key=lambda own: own.amount)
    return (*late[-1:], *(own for own in found if own.kind != "horizon"))


class _Search:
    def __init__(self, project: Project, run: Run, first: Schedule | None) -> None:
        self._project, self._run = project, run
        self.restater = Restater(project)
        self.best = first
        self._total = None if first is None else Fraction(sum(own.amount for own in broken(project, first)))

    def improve(self, rules: Collection[Rule], soft: Collection[Rule]) -> bool:
        """Look for a schedule with a smaller total, and return whether none is left."""
        run = self._run.part("relaxation", 0.5)
        if self._total is not None:
            run = run.part(
                "relaxation", seconds=max(_SECONDS_TO_IMPROVE, _SHARE_TO_IMPROVE * self._run.time_left)
            )
        if run.done:
            return False
        restated = self.restater.restate(Selection(tuple(rules)), soft)
        # The project is infeasible, so the total is at least one scaled unit, unless rules were dropped.
        least, instance = int(len(rules) == len(self.restater.rules)), compile_project(restated)
        most = cp_model.INT_MAX if self._total is None else math.ceil(self._total * instance.scale) - 1
        if most < least:
            return True
        horizon = self._project.horizon
        within = instance.horizon
        if horizon is not None and self._total is not None:
            within = horizon + most // instance.scale
        try:
            return self._solve(restated, run, within, least, most) and (
                instance.horizon_is_safe or within != instance.horizon
            )
        except UnsupportedError:
            return False

    def narrow_stock(self, rule: Rule, soft: Collection[Rule]) -> None:
        """Bisect how far a stock's limit must give way, with no larger total of the rest."""
        assert self.best is not None
        assert self._total is not None
        shortages = (own.amount for own in check(self._project, self.best) if own.kind == "stock")
        low, high, run = 0, int(max(shortages, default=0)), self._run.part("relaxation", 0.9)
        while high - low > 1 and not run.done:
            before, middle = self.best, (low + high) // 2
            restated = self.restater.restate(Selection(self.restater.rules, give={rule: middle}), soft)
            instance = compile_project(restated)
            with suppress(UnsupportedError):
                most = math.floor(self._total * instance.scale)
                self._solve(restated, run.part("relaxation", 0.3), instance.horizon, 0, most)
            low, high = (middle, high) if self.best is before else (low, middle)

    def _solve(self, restated: Project, run: Run, within: int, least: int, most: int) -> bool:
        built = model_for(restated, run, within)
        model, total, horizon = built.model, built.objective, self._project.horizon
        if horizon is not None:
            overrun = model.new_int_var(0, max(0, within - horizon), "")
            model.add_max_equality(overrun, [0, built.makespan - horizon])
            total = built.scale * overrun + cp_model.LinearExpr.sum([total])
        model.add_linear_constraint(total, least, most)
        model.minimize(total)
        if self.best is not None:
            built.add_hint(self.best)
        solver = new_solver(run)
        built.tune(solver)
        status = run_solver(run, solver, model)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            self.best, self._total = built.solution(solver), Fraction(solver.value(total), built.scale)
        return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
