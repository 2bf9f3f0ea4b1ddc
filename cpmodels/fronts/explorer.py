"""One CP-SAT model of a problem with several objectives, solved again and again under limits on them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import mul
from typing import Any

from ortools.sat.python import cp_model

from cpmodels.core.building import building
from cpmodels.core.cpsat import new_solver, run_solver
from cpmodels.core.criteria import Criteria, Criterion
from cpmodels.core.errors import InvalidSolutionError, UnsupportedError
from cpmodels.core.result import Point
from cpmodels.core.run import Run
from cpmodels.core.values import plain
from cpmodels.fronts.archive import Archive, Limits, Vector, with_limit

_EXACT_FLOATS = 2**50


class _Aside(Run):
    """A run on another statement of the problem, within the budget of `outer`."""

    def __init__(self, problem: Any, outer: Run) -> None:
        super().__init__(
            problem,
            outer.family,
            time_limit=outer.time_left,
            workers=outer.workers,
            seed=outer.seed,
            max_evaluations=max(1, int(outer.evaluations_left)) if outer.counted else None,
            method=outer.method,
        )
        self._outer = outer

    @property
    def stopped(self) -> bool:
        return super().stopped or self._outer.stopped


class _Collector(cp_model.CpSolverSolutionCallback):
    """Passes on every solution that CP-SAT meets. An exception must not unwind through CP-SAT."""

    def __init__(self, take: Callable[[_Collector], object]) -> None:
        super().__init__()
        self._take = take
        self.error: Exception | None = None

    def on_solution_callback(self) -> None:
        try:
            self._take(self)
        except Exception as error:
            self.error = error
            self.stop_search()


class Explorer:
    """Each solution met is checked and goes to `archive`, under `scales` times its objectives."""

    def __init__(self, run: Run, criteria: Criteria) -> None:
        self.run, self.criteria = run, criteria
        self.archive = Archive(len(criteria.axes))
        problem = criteria.restate([1] * len(criteria.axes))
        with building(run) as model:
            self._built = run.family.build(problem, model)
        stated = [self._expression(axis) for axis in criteria.axes]
        self.expressions = [expression for expression, _ in stated]
        self.scales = [scale for _, scale in stated]
        self.reason: str | None = None
        """Why there is no solution, where the family can tell at once."""
        if run.family.screen:
            aside = _Aside(problem, run)
            run.family.screen(problem, aside)
            if aside.lower_bound == math.inf:
                self.reason = aside.best.reason or "the problem has no solution"
                self.archive.rule_out(self.archive.everywhere)

    @property
    def exhaustive(self) -> bool:
        """Whether proofs on the model hold for the problem."""
        return self._built.outside == math.inf or self.reason is not None

    def _expression(self, axis: Criterion) -> tuple[cp_model.LinearExprT, int]:
        expression, scale = self._built.expression(axis.objective)
        if axis.without is None:
            return expression, scale
        part, part_scale = self._built.expression(axis.without)
        common = math.lcm(scale, part_scale)
        factors = [common // scale, -common // part_scale]
        return cp_model.LinearExpr.weighted_sum([expression, part], factors), common

    def _value(self, solution: Any, objective: Any, scale: int) -> int:
        if objective is None:
            return 0
        value = self.run.family.evaluate(self.run.problem, solution, objective=objective)
        if isinstance(value, float) and abs(value) * scale > _EXACT_FLOATS:
            raise UnsupportedError(
                "the weights or costs are too finely divided to compare exactly; round them"
            )
        return round(Fraction(value) * scale)

    def offer(self, solution: Any) -> None:
        """Check a solution and keep it, unless a known one is as good in every objective."""
        values = tuple(
            self._value(solution, axis.objective, scale) - self._value(solution, axis.without, scale)
            for axis, scale in zip(self.criteria.axes, self.scales, strict=True)
        )
        if not self.archive.covers(values):
            if violations := self.run.family.check(self.run.problem, solution):
                raise InvalidSolutionError(f"an invalid solution was found: {violations[0]}", violations)
            self.archive.add(values, solution)

    def exact(self, values: Vector) -> tuple[Fraction, ...]:
        """The objectives that a vector of the archive stands for."""
        return tuple(map(Fraction, values, self.scales))

    def points(self) -> tuple[Point, ...]:
        """The archive in the user's units, in lexicographic order."""
        found = self.archive.points
        return tuple(Point(tuple(map(plain, self.exact(values))), found[values]) for values in sorted(found))

    def restricted(self, limits: Limits, hint: Vector | None) -> cp_model.CpModel:
        """A copy of the model with `limits` on the objectives, hinted with a point of the archive."""
        if hint is None:
            self._built.model.clear_hints()  # type: ignore[no-untyped-call]
        else:
            self._built.add_hint(self.archive.points[hint])
        model = self._built.model.clone()
        for expression, limit in zip(self.expressions, limits, strict=True):
            if limit < math.inf:
                model.add(expression <= int(limit))
        return model

    def minimize(self, part: Run, model: cp_model.CpModel, objective: cp_model.LinearExprT) -> float:
        """Minimise over a restricted model, and return the proven bound: infinity if it has no solution."""
        if part.done:
            return -math.inf
        model.minimize(objective)
        solver = new_solver(part)
        self._built.tune(solver)
        collector = _Collector(lambda values: self.offer(self._built.solution(values)))
        status = run_solver(part, solver, model, collector)
        if collector.error:
            raise collector.error
        if status == cp_model.OPTIMAL:
            self.offer(self._built.solution(solver))
            return solver.value(objective)
        return math.inf if status == cp_model.INFEASIBLE else -math.inf

    def minimize_axis(self, part: Run, axis: int, limits: Limits) -> bool:
        """Minimise one objective under limits on the others, and tell whether the least value is proved."""
        limits = with_limit(limits, axis, math.inf)
        known = self.archive.least(axis, limits)
        if self.archive.is_empty(limits if known is None else with_limit(limits, axis, known[axis] - 1)):
            return True
        bound = self.minimize(part, self.restricted(limits, known), self.expressions[axis])
        if bound > -math.inf:
            self.archive.rule_out(with_limit(limits, axis, bound - 1))
        return bound > -math.inf

    def search(self, part: Run, weights: Sequence[Fraction | int]) -> None:
        """Let the family's `auto` work on a weighted sum, which it does better than CP-SAT alone."""
        if part.done:
            return
        aside = _Aside(self.criteria.restate(weights), part)
        if known := self.archive.points:
            aside.offer(known[min(known, key=lambda point: sum(map(mul, weights, self.exact(point))))])
        try:
            if part.family.screen:
                part.family.screen(aside.problem, aside)
            if not aside.solved:
                part.family.auto(aside.problem, aside)
        finally:
            part.spend(aside.evaluations)
        if aside.solution is not None:
            self.offer(aside.solution)
