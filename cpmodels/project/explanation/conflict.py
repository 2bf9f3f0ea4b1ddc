"""A minimal set of conflicting constraints, by deletion in halves.

A block of constraints is dropped if the rest stay infeasible, and is otherwise split in two, so k of n take
O(k log(n / k)) solves. The same search then narrows each capacity to the activities and periods that matter.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from ortools.sat.python import cp_model

from cpmodels.core.cpsat import new_solver, run_solver
from cpmodels.core.errors import UnsupportedError
from cpmodels.core.limits import MAX_MAGNITUDE
from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.cpsat.solving import model_for
from cpmodels.project.explanation.deadlines import MissedDeadlines, earliest_dates_hold
from cpmodels.project.explanation.restating import Restater
from cpmodels.project.explanation.rules import Rule, Selection, Spans, steps_of
from cpmodels.project.model.profiles import Repeating
from cpmodels.project.model.project import Project

_Item = TypeVar("_Item")

_SHARE_OF_ONE_TEST = 0.2
_MOST_SPANS_TO_TRIM = 2
_TESTS_TO_NARROW = 60
_SECONDS_TO_NARROW = 3.0
_SHARE_TO_NARROW = 0.1
_LONG_HORIZON = 2000
_PAUSING = ("breaks", "person", "skills")


def conflicts(project: Project, run: Run) -> Iterator[tuple[Selection, bool]]:
    """Ever narrower conflicts of an infeasible project, each with whether its rules are proved minimal."""
    search = _Search(project, run)
    if missed := MissedDeadlines(project):
        search.begin_with(missed.rules(search.conflict.rules))
    search.drop_rules()
    minimal = search.decided
    yield search.conflict, minimal
    capacities = [rule.position for rule in search.conflict.rules if rule.kind == "capacity"]
    search.run = run.part("conflict", seconds=max(_SECONDS_TO_NARROW, _SHARE_TO_NARROW * run.time_left))
    search.exempt_activities(capacities)
    yield search.conflict, minimal
    for resource in capacities:
        search.narrow_periods(resource)
        yield search.conflict, minimal


class _Search:
    """`conflict` is infeasible at all times. `decided` turns false when a test ends without an answer."""

    def __init__(self, project: Project, run: Run) -> None:
        self._project, self.run, self._restater = project, run, Restater(project)
        self.conflict = Selection(self._restater.rules)
        self.decided = True
        self._tests, self._is_a_chain = 0, False

    def begin_with(self, rules: tuple[Rule, ...]) -> None:
        """Narrow the conflict to the rules of a chain. The critical path method then decides most tests."""
        self._is_a_chain = True
        self._accepts(Selection(rules))
        self.decided = True

    def drop_rules(self) -> None:
        """What pauses work goes last, as shorter pauses can break a lag. If any goes, all is tried again."""
        breaks = [rule for rule in self.conflict.rules if rule.kind in _PAUSING]
        others = [rule for rule in self.conflict.rules if rule.kind not in _PAUSING]
        others = self._shrink(others, lambda kept: Selection((*kept, *breaks)))
        if len(self._shrink(breaks, lambda kept: Selection((*others, *kept)))) < len(breaks):
            self.drop_rules()

    def exempt_activities(self, capacities: list[int]) -> None:
        """Leave only those users of the capacities that the conflict needs."""
        resources = self._project.resources
        users = [
            (k, activity.name)
            for k in capacities
            for activity in self._project.activities
            if any(resources[k].name in mode.demands for mode in activity.modes)
        ]
        self._shrink(users, lambda kept: replace(self.conflict, exempt=frozenset(users).difference(kept)))

    def narrow_periods(self, position: int) -> None:
        """Drop steps of a capacity, first from both ends, and trim those that remain if they are few."""
        resource = self._project.resources[position]
        select, steps = partial(self._with_spans, position), steps_of(resource)
        closed = [step for step in steps if not resource.capacity_at(step[0])]
        if 0 < len(closed) < len(steps) and self._accepts(select(closed)):
            steps = tuple(closed)
        count = bisect_left(range(len(steps)), True, key=lambda k: self._accepts(select(steps[:k])))
        steps = steps[:count]
        count = bisect_left(
            range(len(steps)), True, key=lambda k: self._accepts(select(steps[len(steps) - k :]))
        )
        spans = self._shrink(steps[len(steps) - count :], select, _TESTS_TO_NARROW)
        if len(spans) <= _MOST_SPANS_TO_TRIM and not isinstance(resource.profile, Repeating):
            for index in range(len(spans)):
                self._trim(position, index)

    def _with_spans(self, position: int, spans: Sequence[tuple[int, int]]) -> Selection:
        return replace(self.conflict, spans={**self.conflict.spans, position: tuple(spans)})

    def _trim(self, position: int, index: int) -> None:
        def spans() -> Spans:
            return self.conflict.spans.get(position) or steps_of(self._project.resources[position])

        def accepts(begin: int, end: int) -> bool:
            return self._accepts(
                self._with_spans(position, [*spans()[:index], (begin, end), *spans()[index + 1 :]])
            )

        begin, end = spans()[index]
        if end == NEVER:
            end = max(begin + 1, min(compile_project(self._project).horizon, MAX_MAGNITUDE))
            if not accepts(begin, end):
                return
        bisect_left(range(begin + 1, end), True, key=lambda time: accepts(begin, time))
        end = spans()[index][1]
        bisect_left(range(end - 1, begin, -1), True, key=lambda time: accepts(time, end))

    def _shrink(
        self, items: Sequence[_Item], select: Callable[[list[_Item]], Selection], tests: float = math.inf
    ) -> list[_Item]:
        """The items that must stay, or are left after that many tests. `select` keeps only some of them."""
        last_test = self._tests + tests
        needed: list[_Item] = []

        def reduce(begin: int, end: int, must_stay: bool) -> None:
            if not must_stay and self._tests < last_test and self._accepts(select([*needed, *items[end:]])):
                return
            if end - begin == 1 or self.run.done or self._tests >= last_test:
                needed.extend(items[begin:end])
                self.decided &= end - begin == 1
                return
            middle, count = (begin + end) // 2, len(needed)
            reduce(begin, middle, False)
            reduce(middle, end, len(needed) == count)

        if items:
            reduce(0, len(items), False)
        return needed

    def _accepts(self, selection: Selection) -> bool:
        """Make the selection the conflict if it is proved infeasible."""
        self._tests += 1
        infeasible = (
            None if self.run.done else self._is_infeasible(self._restater.restate(selection, idle=False))
        )
        self.decided &= infeasible is not None
        if infeasible:
            self.conflict = selection
        return bool(infeasible)

    def _is_infeasible(self, project: Project) -> bool | None:
        if self._is_a_chain and (
            (is_missed := bool(MissedDeadlines(project))) or earliest_dates_hold(project)
        ):
            return is_missed
        run = self.run.part("conflict", _SHARE_OF_ONE_TEST)
        instance, screened = compile_project(project), Run(project, run.family)
        # CP-SAT can go round a positive cycle of lags once for each period of the horizon.
        if run.family.screen and (instance.horizon > _LONG_HORIZON or not instance.resource_names):
            run.family.screen(project, screened)
        if screened.lower_bound == math.inf:
            return True
        solver = new_solver(run, workers=1)
        has_sums = bool(instance.budget_names or project.constraints or project.stocks or project.choices)
        solver.parameters.linearization_level, solver.parameters.cp_model_presolve = int(has_sums), has_sums
        solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
        try:
            built = model_for(project, run)
            status = run_solver(run, solver, built.model)
        except UnsupportedError:
            return None
        if status == cp_model.INFEASIBLE:
            return True if built.outside == math.inf else None
        return None if status == cp_model.UNKNOWN else False
