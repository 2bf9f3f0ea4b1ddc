"""CP-SAT on parts of a model: what a relaxation finds promising, or the surroundings of the incumbent."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from cpmodels.core.built import Built
from cpmodels.core.cpsat import new_solver, run_solver, solve_built
from cpmodels.core.errors import TooLargeError
from cpmodels.core.result import Number
from cpmodels.core.run import Run

_STAGE_SHARE, _STAGE_GROWTH = 0.3, 1.5
_COUNTED_CONFLICTS = 1000
_LEAST_SIZE, _SIZE_CHANGE = 3.0, 1.13


def _hinted(built: Built, run: Run) -> dict[int, int]:
    """Hint the incumbent, and return its value of each variable of the model."""
    if run.solution is not None:
        built.add_hint(run.solution)
    hint = built.model.proto.solution_hint
    return dict(zip(hint.vars, hint.values, strict=True))


def _restricted(built: Built, fixed: Iterable[tuple[int, int]], outside: Number) -> Built:
    """A copy with some variables fixed. `outside` is a bound on the solutions that this cuts off."""
    part = copy.copy(built)
    part.model, part.outside = built.model.clone(), outside
    variables = part.model.proto.variables
    for index, value in fixed:
        variables[index].domain.clear()
        variables[index].domain.extend((value, value))
    return part


def prove_by_stages(
    run: Run,
    built: Built,
    variables: Iterable[cp_model.IntVar],
    bounds: NDArray[Any],
    size: int,
    workers: int,
) -> None:
    """Reduced-cost fixing: solve with the `size` most promising Boolean variables, then with more and more.

    `bounds` has for each variable a bound on the scaled objective where it is 1. The last stage leaves out
    only those that cannot improve on the incumbent. Each stage's bound holds for the whole problem.
    """
    indices, ranked = np.array([variable.index for variable in variables], np.int64), np.sort(bounds)
    while not run.done:
        useful = math.inf if run.objective is None else round(run.objective * built.scale) - 1
        limit = min(useful, np.ceil(ranked[size]) if size < len(ranked) else math.inf)
        incumbent = _hinted(built, run)
        fixed = [(index, 0) for index in indices[bounds > limit].tolist() if not incumbent.get(index)]
        part = _restricted(built, fixed, built.unscale(int(limit) + 1) if fixed else math.inf)
        solve_built(run.part(run.method, 1.0 if limit == useful else _STAGE_SHARE), part, workers=workers)
        if limit == useful:
            return
        size = int(_STAGE_GROWTH * max(size, np.searchsorted(ranked, limit, "right"))) + 1


class Neighbourhood(NamedTuple):
    """A model to solve, and what to do with its solution. It proves nothing above its `outside`."""

    built: Built
    accept: Callable[[Any], object]


Kind: TypeAlias = Callable[[Run, float, np.random.Generator], Neighbourhood]
"""Draws a neighbourhood in which about that many decisions are open."""


def around_incumbent(run: Run, built: Built, kept: Iterable[cp_model.IntVar]) -> Neighbourhood:
    """The neighbourhood in which some variables stay as they are in the incumbent."""
    incumbent = _hinted(built, run)
    fixed = [(variable.index, incumbent[variable.index]) for variable in kept]
    return Neighbourhood(_restricted(built, fixed, -math.inf if fixed else built.outside), run.offer)


@dataclass(frozen=True)
class Effort:
    """The sizes of neighbourhoods, and the limits on solving one. Under `max_evaluations` no time counts."""

    first_size: float
    largest_size: float = math.inf
    conflicts: int | None = None
    seconds: float = math.inf
    adjust: Callable[[cp_model.CpSolver], None] = lambda solver: None


class NeighbourhoodSearch:
    """Large neighbourhood search that can be paused. It needs an incumbent.

    Each kind of neighbourhood grows while CP-SAT finishes it, and shrinks while it does not.
    """

    def __init__(self, kinds: Sequence[Kind], effort: Effort, rng: np.random.Generator) -> None:
        self._kinds, self._effort, self._rng = kinds, effort, rng
        self._sizes = [effort.first_size] * len(kinds)

    def advance(self, run: Run) -> None:
        """Go on until the run is done."""
        while not run.done and run.solution is not None:
            k = int(self._rng.integers(len(self._kinds)))
            try:
                finished = self._solve(run, self._kinds[k](run, self._sizes[k], self._rng))
            except TooLargeError:
                if run.done:
                    return
                raise
            if finished or not run.done:
                size = self._sizes[k] * (_SIZE_CHANGE if finished else 1 / _SIZE_CHANGE)
                self._sizes[k] = min(max(size, _LEAST_SIZE), self._effort.largest_size)

    def _solve(self, run: Run, neighbourhood: Neighbourhood) -> bool:
        (built, accept), effort = neighbourhood, self._effort
        part = run.part(run.method, seconds=effort.seconds)
        solver = new_solver(part, workers=1)
        built.tune(solver)
        effort.adjust(solver)
        solver.parameters.random_seed = int(self._rng.integers(2**31))
        if conflicts := effort.conflicts or (_COUNTED_CONFLICTS if run.counted else None):
            solver.parameters.max_number_of_conflicts = int(min(conflicts, max(1, run.evaluations_left)))
        status = run_solver(part, solver, built.model)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            accept(built.solution(solver))
        if status == cp_model.OPTIMAL:
            run.raise_bound(min(built.unscale(solver.value(built.objective)), built.outside))
        return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
