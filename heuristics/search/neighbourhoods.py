"""CP-SAT on parts of a model: what a relaxation finds promising, or the surroundings of the incumbent."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from cpmodels.core.built import Built
from cpmodels.core.cpsat import solve_built
from cpmodels.core.result import Number
from cpmodels.core.run import Run

_STAGE_SHARE, _STAGE_GROWTH = 0.3, 1.5
_NEIGHBOURHOOD_SECONDS, _NEIGHBOURHOOD_CONFLICTS = 0.4, 1000
_SIZE_CHANGE = 1.15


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


def search_neighbourhoods(
    run: Run,
    built: Built,
    kept: Callable[[float, np.random.Generator], Iterable[cp_model.IntVar]],
    size: float,
) -> float:
    """Large neighbourhood search: solve again and again with some variables as they are in the incumbent.

    `kept(size, rng)` draws those variables so that about `size` decisions stay open. The size grows while
    CP-SAT finishes its neighbourhoods, and shrinks while it does not. Returns the size to go on with.
    """
    rng = np.random.default_rng(run.seed)
    while not run.done and run.solution is not None:
        incumbent = _hinted(built, run)
        fixed = [(variable.index, incumbent[variable.index]) for variable in kept(size, rng)]
        conflicts = _NEIGHBOURHOOD_CONFLICTS if run.counted else None
        part = run.part(run.method, seconds=_NEIGHBOURHOOD_SECONDS, evaluations=conflicts)
        status = solve_built(part, _restricted(built, fixed, -math.inf if fixed else math.inf), workers=1)
        size = max(2.0, size * _SIZE_CHANGE if status == cp_model.OPTIMAL else size / _SIZE_CHANGE)
    return size
