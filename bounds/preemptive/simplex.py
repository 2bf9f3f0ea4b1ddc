"""A linear program with an exact optimum: GLOP proposes a basis, and rational arithmetic decides.

The program minimises `costs · x` subject to `A x <= sides` and `x >= 0`. The basis is solved exactly, for
both the primal and the dual values. Where GLOP's tolerances hid a flaw, exact simplex steps by Bland's rule
carry on from there. So rounding can cost time, but never changes an answer.

>>> program = LinearProgram()
>>> row = program.add_row(-1)
>>> x, y = program.add_column({row: -3}), program.add_column({row: -1})
>>> program.minimise({x: 2, y: 1})
{0: Fraction(1, 3)}
"""

from __future__ import annotations

import math
from collections.abc import Mapping

from bounds.glop import Program
from bounds.preemptive.elimination import SingularError, solve_equations
from bounds.preemptive.outcomes import Poll, patient
from cpmodels.preemptive.rationals import Exact, ratio, scaled

_ITERATIONS_A_TURN = 1000
_MOST_TURNS = 10_000


class LinearProgram:
    """Rows and columns are added first. Then `sides` and the costs may change between solves.

    The program must be feasible and bounded. The slack of row `r` is the column `~r`. `unit` is the usual
    size of a side, by which GLOP sees them divided.
    """

    def __init__(self, unit: Exact = 1) -> None:
        self.sides: list[Exact] = []
        self._columns: dict[int, Mapping[int, Exact]] = {}
        self._count = 0
        self._unit = unit
        self._basis: set[int] = set()
        self._glop: _Glop | None = None

    def add_row(self, side: Exact) -> int:
        """A new row, without entries."""
        row = len(self.sides)
        self.sides.append(side)
        self._columns[~row] = {row: 1}
        self._basis.add(~row)
        return row

    def add_column(self, entries: Mapping[int, Exact]) -> int:
        """A new variable, with its coefficients by row."""
        self._columns[self._count] = {row: entry for row, entry in entries.items() if entry}
        self._count += 1
        return self._count - 1

    def minimise(self, costs: Mapping[int, Exact], poll: Poll = patient) -> dict[int, Exact]:
        """The variables that are not 0 at an optimal vertex."""
        if self._glop is None:
            self._glop = _Glop([self._columns[k] for k in range(self._count)], len(self.sides), poll)
        proposal = self._glop.basis(costs, [float(side / self._unit) for side in self.sides], poll)
        try:
            return self.finish(proposal or self._basis, costs, poll)
        except SingularError:
            return self.finish(self._basis, costs, poll)

    def finish(self, start: set[int], costs: Mapping[int, Exact], poll: Poll = patient) -> dict[int, Exact]:
        """As `minimise`, from any basis: dual steps until it is feasible, then primal steps."""
        basis = set(start)
        values = self._express(basis, dict(enumerate(self.sides)), poll)
        if any(value < 0 for value in values.values()):
            reduced = self._reduced(basis, costs, poll)
            eased = {column: max(cost, 0) for column, cost in reduced.items()}
            while negative := [column for column, value in values.items() if value < 0]:
                self._dual_step(basis, min(negative), eased, poll)
                values = self._express(basis, dict(enumerate(self.sides)), poll)
        while gains := [column for column, cost in self._reduced(basis, costs, poll).items() if cost < 0]:
            entering = min(gains)
            rates = self._express(basis, self._columns[entering], poll)
            _, leaving = min(
                (ratio(values[column], rate), column) for column, rate in rates.items() if rate > 0
            )
            basis ^= {entering, leaving}
            values = self._express(basis, dict(enumerate(self.sides)), poll)
        self._basis = basis
        return {column: values[column] for column in sorted(basis) if column >= 0 and values[column]}

    def _dual_step(self, basis: set[int], leaving: int, costs: Mapping[int, Exact], poll: Poll) -> None:
        reduced = self._reduced(basis, costs, poll)
        rates = self._reduced(basis, {leaving: 1}, poll)
        _, entering = min(
            (ratio(reduced[column], rate), column) for column, rate in rates.items() if rate > 0
        )
        basis ^= {entering, leaving}

    def _express(self, basis: set[int], vector: Mapping[int, Exact], poll: Poll) -> dict[int, Exact]:
        """The combination of the basic columns that gives `vector`."""
        rows: list[dict[int, Exact]] = [{} for _ in self.sides]
        for column in sorted(basis):
            for row, entry in self._columns[column].items():
                rows[row][column] = entry
        return solve_equations(((entries, vector.get(row, 0)) for row, entries in enumerate(rows)), poll)

    def _reduced(self, basis: set[int], costs: Mapping[int, Exact], poll: Poll) -> dict[int, Exact]:
        """The reduced costs of the other columns, all times one positive number that spares us fractions."""
        duals = solve_equations(((self._columns[k], costs.get(k, 0)) for k in sorted(basis)), poll)
        scale = math.lcm(*{dual.denominator for dual in duals.values()})
        prices = dict(zip(duals, scaled(duals.values(), scale), strict=True))
        return {
            column: costs.get(column, 0) * scale - sum(prices[row] * entry for row, entry in entries.items())
            for column, entries in self._columns.items()
            if column not in basis
        }


class _Glop:
    """The program in floating point. Without presolve, each solve starts from the basis of the last."""

    def __init__(self, columns: list[Mapping[int, Exact]], rows: int, poll: Poll) -> None:
        self._program, self._rows = Program(presolve=False), rows
        for _ in range(rows):
            self._program.add_row(upper=0)
        for entries in columns:
            poll()
            self._program.add_column((row, float(entry)) for row, entry in entries.items())

    def basis(self, costs: Mapping[int, Exact], sides: list[float], poll: Poll) -> set[int] | None:
        """The basis that GLOP holds to be optimal, or None where it fails."""
        program, largest = self._program, max(costs.values(), default=0) or 1
        program.set_upper_limits(sides)
        program.set_costs({column: float(cost / largest) for column, cost in costs.items()})
        for _ in range(_MOST_TURNS):
            poll()
            if program.solve(iterations=_ITERATIONS_A_TURN):
                return basis if len(basis := program.basis()) == self._rows else None
            if program.iterations < _ITERATIONS_A_TURN:
                break
        return None
