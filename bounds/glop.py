"""The one way to GLOP: a linear program that may grow between solves, and whose solve hears the stop.

GLOP's answers are only proposals. A bound is recomputed from the duals, which `safe_bound` does in general.

>>> program = Program()
>>> x, y = program.add_column(cost=2), program.add_column(cost=3, upper=5)
>>> _ = program.add_row([(x, 1), (y, 2)], lower=3)
>>> program.solve(), program.values().tolist(), program.safe_bound(box=10)
(True, [0.0, 1.5], 5)
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from ortools.linear_solver import pywraplp

from cpmodels.core.run import Run

Entries: TypeAlias = Iterable[tuple[int, float]]

_POLL_SECONDS = 0.01
_ROUNDING_ERROR = 1e-10


class Program:
    """Minimise the cost of the columns within their limits and those of the rows. Both are numbered from 0.

    Without `presolve`, each solve starts from the basis of the last. `dual` suits a program that gains rows.
    """

    def __init__(self, *, presolve: bool = True, dual: bool = False) -> None:
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._objective = self._solver.Objective()
        self._settings = f"use_preprocessing: {presolve} use_dual_simplex: {dual}".lower()
        self._columns: list[pywraplp.Variable] = []
        self._rows: list[pywraplp.Constraint] = []
        self._entries: list[tuple[int, int, float]] = []

    def add_column(
        self, entries: Entries = (), cost: float = 0, lower: float = 0, upper: float = math.inf
    ) -> int:
        """A new variable, with its coefficients by row."""
        self._columns.append(self._solver.NumVar(lower, upper, ""))
        if cost:
            self._objective.SetCoefficient(self._columns[-1], cost)
        for row, coefficient in entries:
            self._enter(row, len(self._columns) - 1, coefficient)
        return len(self._columns) - 1

    def add_row(self, entries: Entries = (), lower: float = -math.inf, upper: float = math.inf) -> int:
        """A new constraint, with its coefficients by column, each column once."""
        self._rows.append(self._solver.Constraint(lower, upper))
        for column, coefficient in entries:
            self._enter(len(self._rows) - 1, column, coefficient)
        return len(self._rows) - 1

    def _enter(self, row: int, column: int, coefficient: float) -> None:
        self._rows[row].SetCoefficient(self._columns[column], coefficient)
        self._entries.append((row, column, coefficient))

    def set_upper_limits(self, limits: Iterable[float]) -> None:
        """Replace the upper limit of every row."""
        for row, limit in zip(self._rows, limits, strict=True):
            row.SetUb(limit)

    def set_costs(self, costs: Mapping[int, float]) -> None:
        """Replace all costs."""
        self._objective.Clear()
        for column, cost in costs.items():
            self._objective.SetCoefficient(self._columns[column], cost)

    def solve(self, run: Run | None = None, iterations: float = math.inf) -> bool:
        """Whether an optimum is found within that many simplex steps, and before the run is done."""
        limit = max(1, int(iterations)) if iterations < math.inf else -1
        self._solver.SetSolverSpecificParametersAsString(
            f"{self._settings} max_number_of_iterations: {limit}"
        )
        if run is None:
            return bool(self._solver.Solve() == self._solver.OPTIMAL)
        finished = threading.Event()

        def watch() -> None:
            while not finished.wait(_POLL_SECONDS):
                if run.done:
                    self._solver.InterruptSolve()

        watcher = threading.Thread(target=watch, name="cpmodels-lp-watch")
        watcher.start()
        try:
            return bool(self._solver.Solve() == self._solver.OPTIMAL)
        finally:
            finished.set()
            watcher.join()

    @property
    def iterations(self) -> int:
        """The simplex steps of the last solve."""
        return int(self._solver.iterations())

    @property
    def objective(self) -> float:
        """The optimum. This and what follows must be read before the program changes."""
        return float(self._objective.Value())

    def values(self) -> NDArray[np.float64]:
        """By column, its value."""
        return np.array([column.solution_value() for column in self._columns], np.float64)

    def duals(self) -> NDArray[np.float64]:
        """By row, its multiplier: positive at its lower limit, and negative at its upper."""
        return np.array([row.dual_value() for row in self._rows], np.float64)

    def basis(self) -> set[int]:
        """The basic columns, and `~row` for each row whose slack is basic."""
        basic = self._solver.BASIC
        basis = {k for k, column in enumerate(self._columns) if column.basis_status() == basic}
        return basis | {~k for k, row in enumerate(self._rows) if row.basis_status() == basic}

    def safe_bound(self, box: float) -> int:
        """A bound on a whole objective where no column exceeds `box`, valid whatever GLOP's tolerances.

        It is the least value of the Lagrangian at the duals. Every column needs a finite lower limit.
        """
        duals = np.nan_to_num(self.duals())
        side = np.array(
            [row.lb() if dual > 0 else row.ub() for row, dual in zip(self._rows, duals, strict=True)]
        )
        duals[~np.isfinite(side)], side[~np.isfinite(side)] = 0, 0
        row, column, coefficient = np.array(self._entries, np.float64).reshape(-1, 3).T
        cost, lower, upper = np.array(
            [(self._objective.GetCoefficient(own), own.lb(), min(own.ub(), box)) for own in self._columns]
        ).T
        terms, owner = coefficient * duals[row.astype(np.int64)], column.astype(np.int64)
        reduced, extent = (
            cost - np.bincount(owner, terms, len(cost)),
            np.maximum(np.abs(lower), np.abs(upper)),
        )
        size = np.abs(duals * side).sum() + np.abs(terms) @ extent[owner] + np.abs(cost) @ extent
        return math.ceil(
            float(duals @ side + np.minimum(reduced * lower, reduced * upper).sum() - _ROUNDING_ERROR * size)
        )
