"""The CP-SAT model, in which jobs are interrupted only at the points of a time grid."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import IntVar, LinearExpr, LinearExprT

from cpmodels.core.built import Built, Values
from cpmodels.core.errors import InputError, UnsupportedError, quote
from cpmodels.core.result import Number, Result
from cpmodels.preemptive.problem import LATENESS, MAKESPAN, TARDINESS, PreemptiveProblem, objective_named
from cpmodels.preemptive.rationals import Exact, common_denominator, exact, ratio, show
from cpmodels.preemptive.solutions import as_timetable
from cpmodels.preemptive.timetable import Piece, Timetable

_MOST_LITERALS = 500_000
_LARGEST_VALUE = 2**53


def build(
    problem: PreemptiveProblem,
    model: cp_model.CpModel | None = None,
    *,
    grid: Any = None,
    horizon: Any = None,
) -> GridModel:
    """The model on slots of length `grid`, up to the time `horizon`.

    The default grid is the longest of 1, 1/2, 1/3 and so on that divides all processing times and due dates.
    The default horizon is the total work, or less where the limits imply it.
    """
    return GridModel(problem, model, grid, horizon)


class GridModel(Built):
    """A preemptive problem in a `CpModel`, on a grid of time slots. `build` returns it.

    Slot `t` is the time from `t * grid` to `(t + 1) * grid`. The optimum may lie off the grid, so this
    model's optimum is only an upper bound.

    Parameters
    ----------
    problem
        What to state.
    model
        The model to add to, or None for a new one.
    grid : number or None
        The length of a slot. None is the longest of 1, 1/2, 1/3 and so on that divides all processing times
        and due dates.
    horizon : number or None
        The latest end. None is the total work. The problem's limits may make either less.

    Attributes
    ----------
    slots : int
        The number of slots.
    running : dict
        `running[job][t]` is a literal that is true if the job runs in slot `t`.
    on : dict
        `on[job, machine][t]` is the same for one machine.
    start : dict
        By job, the variable of its first slot.
    end : dict
        By job, the variable of the slot after its last.
    processing : dict
        By job, an expression for the number of its slots.
    makespan : IntVar
        The latest end, in slots.

    Raises
    ------
    UnsupportedError
        If the grid does not divide a processing time, or the model would be too large.
    """

    outside: Number = -math.inf

    def __init__(self, problem: PreemptiveProblem, model: cp_model.CpModel | None, grid: Any, horizon: Any):
        super().__init__(model)
        self._problem = problem = problem.copy()
        self._tasks = problem._tasks()
        self.grid = _grid(problem, grid)
        self.slots = _slots(problem, self.grid, horizon)
        self._refuse_oversize()
        self._maxima: list[tuple[IntVar, list[tuple[IntVar, int, int]]]] = []
        self._expressions: dict[str, tuple[LinearExprT, int]] = {}
        self._work = [{station: self._literals() for station in task.rates} for task in self._tasks]
        self.running = {job: self._literals() for job in problem.jobs}
        self.on = {(job, machine): self._literals() for job in problem.jobs for machine in problem.machines}
        self.processing = {job: LinearExpr.sum(self.running[job]) for job in problem.jobs}
        self.start: dict[str, IntVar] = {}
        self.end: dict[str, IntVar] = {}
        self._do_all_work()
        self._one_place_at_a_time()
        self._define_times()
        self.makespan = self._maximum([(end, 1, 0) for end in self.end.values()], 0, self.slots)
        self._share_machines_and_tools()
        self._keep_limits()
        objective, self.scale = self.expression(problem.objective)
        self._minimize(objective)

    def _refuse_oversize(self) -> None:
        rows = len(self._problem.jobs) * (len(self._problem.machines) + 3)
        count = self.slots * (rows + sum(len(task.rates) for task in self._tasks))
        if count > _MOST_LITERALS:
            raise UnsupportedError(
                f"the CP-SAT model on a grid of {show(self.grid)} needs more than {_MOST_LITERALS:,} "
                "variables; give a longer grid or a shorter horizon, or use the method 'auto'"
            )

    def _literals(self) -> list[IntVar]:
        return [self.model.new_bool_var("") for _ in range(self.slots)]

    def _do_all_work(self) -> None:
        for task, work in zip(self._tasks, self._work, strict=True):
            worked = LinearExpr.sum([literal for row in work.values() for literal in row])
            least, most = math.ceil(Fraction(task.shortest, self.grid)), task.processing // self.grid
            self.model.add_linear_constraint(worked, least, most)

    def _one_place_at_a_time(self) -> None:
        """A running job is in one operation and on one machine: without tools, the one that does the work."""
        rows: dict[tuple[str, str | None], list[list[IntVar]]] = defaultdict(list)
        for task, work in zip(self._tasks, self._work, strict=True):
            for station, row in work.items():
                rows[task.job, None if self._problem.tools else station].append(row)
        for job, running in self.running.items():
            self._sum_by_slot([self.on[job, machine] for machine in self._problem.machines], running)
            if self._problem.tools:
                self._sum_by_slot(rows[job, None], running)
        if not self._problem.tools:
            for place, literals in self.on.items():
                self._sum_by_slot(rows[place], literals)

    def _sum_by_slot(self, rows: list[list[IntVar]], totals: list[IntVar]) -> None:
        for slot, total in enumerate(totals):
            self.model.add_exactly_one([~total, *(row[slot] for row in rows)])

    def _define_times(self) -> None:
        """A job without work starts and ends at 0."""
        self._starts: list[tuple[IntVar, IntVar, IntVar]] = []
        for job, running in self.running.items():
            ends = [(literal, slot + 1, 0) for slot, literal in enumerate(running)]
            self.end[job] = end = self._maximum(ends, 0, self.slots)
            left = [(literal, self.slots - slot, 0) for slot, literal in enumerate(running)]
            remaining = self._maximum(left, 0, self.slots)
            self.start[job] = start = self.model.new_int_var(0, self.slots, "")
            self.model.add_min_equality(start, [self.slots - remaining, end])
            self.model.add(end - start >= self.processing[job])
            self._starts.append((start, remaining, end))

    def _maximum(self, terms: list[tuple[IntVar, int, int]], low: int, high: int) -> IntVar:
        """The greatest of `low` and of the terms `variable * factor + offset`."""
        target = self.model.new_int_var(low, max(low, high), "")
        self.model.add_max_equality(target, [low, *(var * factor + offset for var, factor, offset in terms)])
        self._maxima.append((target, terms))
        return target

    def _share_machines_and_tools(self) -> None:
        """Each serves one job at a time. That it has no more work than the makespan speeds up proofs."""
        users: dict[tuple[bool, str], list[list[IntVar]]] = defaultdict(list)
        for (_, machine), row in self.on.items():
            users[False, machine].append(row)
        for work in self._work if self._problem.tools else ():
            for tool, row in work.items():
                users[True, tool].append(row)
        for rows in users.values():
            for literals in zip(*rows, strict=True):
                self.model.add_at_most_one(literals)
            self.model.add(LinearExpr.sum([literal for row in rows for literal in row]) <= self.makespan)

    def _keep_limits(self) -> None:
        for name, limit in self._problem.limits.items():
            expression, scale = self.expression(name)
            self.model.add(expression <= max(-_LARGEST_VALUE, min(math.floor(limit * scale), _LARGEST_VALUE)))

    def expression(self, objective: Any) -> tuple[LinearExprT, int]:
        """State another of the problem's objectives. Call it before `add_hint`.

        Parameters
        ----------
        objective : str
            One of the problem's `objectives`.

        Returns
        -------
        expression : LinearExprT
            An integer expression.
        scale : int
            How many times the objective that expression is.

        Raises
        ------
        InputError
            If the objective is unknown.
        """
        name = objective_named(objective, self._problem.objectives)
        if name not in self._expressions:
            if name == MAKESPAN:
                self._expressions[name] = self.makespan * self.grid.numerator, self.grid.denominator
            elif name in (LATENESS, TARDINESS):
                self._expressions[name] = self._lateness(signed=name == LATENESS)
            else:
                self._expressions[name] = self._expense()
        return self._expressions[name]

    def _lateness(self, signed: bool) -> tuple[LinearExprT, int]:
        scale = common_denominator([self.grid, *self._problem.due])
        step, due = _whole(self.grid * scale), [_whole(date * scale) for date in self._problem.due]
        terms = [(end, step, -date) for end, date in zip(self.end.values(), due, strict=True)]
        high = _whole(step * self.slots - min(due))
        return self._maximum(terms, -min(due) if signed else 0, high), scale

    def _expense(self) -> tuple[LinearExprT, int]:
        constant = sum(task.saving_cost * task.processing for task in self._tasks)
        rows = [
            (row, (task.rates[station] - task.saving_cost) * self.grid)
            for task, work in zip(self._tasks, self._work, strict=True)
            for station, row in work.items()
        ]
        scale = common_denominator([constant, *(price for _, price in rows)])
        terms = [LinearExpr.sum(row) * _whole(price * scale) for row, price in rows]
        return LinearExpr.sum([_whole(constant * scale), *terms]), scale

    def unscale(self, value: float) -> Number:
        """Convert a value of the expression `objective`.

        Parameters
        ----------
        value
            Such as `solver.value(built.objective)` or `solver.best_objective_bound`.

        Returns
        -------
        Number
            The exact objective, as an `int` or a `Fraction`.
        """
        return ratio(Fraction(value), self.scale)

    def _tune(self, solver: cp_model.CpSolver) -> None:
        """Proofs count work against slots, which only the full linear relaxation does."""
        solver.parameters.linearization_level = 2

    def solution(self, solver: Values) -> Timetable:
        """Read a timetable from CP-SAT.

        Parameters
        ----------
        solver
            A solver that has found a solution of the model, or a solution callback.

        Returns
        -------
        Timetable
            With its times in the problem's own units.
        """
        return Timetable(self._problem.jobs, self._pieces(solver))

    def _pieces(self, solver: Values) -> Iterator[Piece]:
        machines, times = self._problem.machines, [ratio(t * self.grid, 1) for t in range(self.slots + 1)]
        for task, work in zip(self._tasks, self._work, strict=True):
            for station, row in work.items():
                for slot, (start, end) in enumerate(pairwise(times)):
                    if solver.boolean_value(row[slot]):
                        machine = next(
                            m for m in machines if solver.boolean_value(self.on[task.job, m][slot])
                        )
                        tool = station if self._problem.tools else None
                        yield Piece(task.job, machine, start, end, task.operation, tool)

    def add_hint(self, solution: Any) -> None:
        """Hint every variable from a timetable.

        Parameters
        ----------
        solution : Result or Timetable or list
            In any form that `check` takes. Times off the grid are rounded, and the hint then only guides the
            search.

        Raises
        ------
        InputError
            If it cannot be read as a timetable of the problem.

        Examples
        --------
        >>> import cpmodels as cm
        >>> problem = cm.ParallelMachines(2, processing=[2, 3], due=4)
        >>> cm.build(problem).add_hint([("J1", "M1", 0, 2), ("J2", "M2", 0, 3)])
        """
        given = solution.solution if isinstance(solution, Result) else solution
        work = {(task.job, task.operation): rows for task, rows in zip(self._tasks, self._work, strict=True)}
        rows = [*self.running.values(), *self.on.values(), *(r for w in self._work for r in w.values())]
        variables = [literal for row in rows for literal in row]
        values = {literal.index: 0 for literal in variables}
        for piece in as_timetable(self._problem, given).pieces:
            first, last = (max(0, round(Fraction(time, self.grid))) for time in (piece.start, piece.end))
            own = work.get((piece.job, piece.operation), {}).get(piece.tool or piece.machine)
            for row in (own, self.running.get(piece.job), self.on.get((piece.job, piece.machine))):
                values.update((literal.index, 1) for literal in (row or [])[first:last])
        self._complete(values)
        variables += [*(target for target, _ in self._maxima), *self.start.values()]
        self._hint((variable, values[variable.index]) for variable in variables)

    def _complete(self, values: dict[int, int]) -> None:
        """Add the values that follow from those of the literals."""
        for target, terms in self._maxima:
            low = self.model.proto.variables[target.index].domain[0]
            values[target.index] = max([low, *(values[v.index] * factor + add for v, factor, add in terms)])
        for start, remaining, end in self._starts:
            values[start.index] = min(self.slots - values[remaining.index], values[end.index])


def _whole(value: Exact) -> int:
    if not -_LARGEST_VALUE < value < _LARGEST_VALUE:
        raise UnsupportedError("the numbers are too large or too fine for CP-SAT; use the method 'auto'")
    return int(value)


def _grid(problem: PreemptiveProblem, given: Any) -> Exact:
    tasks = problem._tasks()
    if given is None:
        times = [time for task in tasks for time in (task.processing, task.shortest)]
        return ratio(1, common_denominator([*times, *problem.due]))
    grid = exact(given, "grid", minimum=0)
    if not grid:
        raise InputError("grid must be positive, not 0")
    for task in tasks:
        if task.processing // grid * grid < task.shortest:
            time = show(task.processing)
            raise UnsupportedError(
                f"the grid {show(grid)} does not divide the time {time} of {quote(task.job)}"
            )
    return grid


def _slots(problem: PreemptiveProblem, grid: Exact, horizon: Any) -> int:
    limits: Mapping[str, Exact] = problem.limits
    ends = [sum(task.processing for task in problem._tasks())]
    if horizon is not None:
        ends = [exact(horizon, "horizon", minimum=0)]
    ends += [limits[MAKESPAN]] if MAKESPAN in limits else []
    ends += [max(problem.due) + limits[name] for name in (LATENESS, TARDINESS) if name in limits]
    return max(0, min(ends) // grid)
