"""A covering problem as arrays of whole numbers, for the builder, the search and the bound."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.threads import heeding
from cpmodels.set_cover.model import SetCover
from cpmodels.standard.problem import compiled_once
from cpmodels.standard.rows import Rows, new_rows, product, transposed
from cpmodels.standard.scaling import common_scale, require_exact, scaled


class Instance(NamedTuple):
    """Costs are `scale` times the problem's.

    After the problem's own sets comes one for each soft element, which holds it alone and costs its weight.
    So every element is hard here.
    """

    cost: NDArray[np.int64]
    elements_of: Rows
    sets_of: Rows
    scale: int


@compiled_once
def compile_problem(problem: SetCover) -> Instance:
    """The arrays of a problem."""
    what, costs = "the costs and weights", [*problem.cost.values(), *problem.weights.values()]
    scale = common_scale(costs, what)
    require_exact(scale * sum(costs), what)
    sets = [*problem.sets.values(), *([element] for element in problem.weights)]
    elements_of = new_rows([[problem._elements[element] for element in held] for held in heeding(sets)])
    cost = np.array([scaled(value, scale) for value in costs], np.int64)
    return Instance(cost, elements_of, transposed(elements_of, len(problem._elements)), scale)


def encode(problem: SetCover, solution: Sequence[str]) -> NDArray[np.bool_]:
    """Which sets of the instance a solution takes."""
    instance, own = compile_problem(problem), len(problem.sets)
    chosen = np.zeros(len(instance.cost), np.bool_)
    chosen[[problem._positions[name] for name in solution]] = True
    covers = product(instance.sets_of, chosen)
    chosen[own:] = covers[[problem._elements[element] for element in problem.weights]] == 0
    return chosen
