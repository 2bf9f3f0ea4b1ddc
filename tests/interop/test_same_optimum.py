"""On random models, PyJobShop and cpmodels find the same optimum, and PyJobShop accepts our schedule."""

import math
import warnings

import pytest
from hypothesis import settings

import cpmodels as cm

pytest.importorskip("pyjobshop")

from pyjobshop.solvers.ortools import CPModel

from tests.interop.random_models import FEATURES, model_of

ROUNDS = max(3, settings.default.max_examples // 20)


def solved_by_pyjobshop(data, fixed=None):
    """Its optimum, or that with every task `fixed` as in a solution."""
    built = CPModel(data)
    for own in built.variables.task_vars:
        built.model.add(own.end <= 200)  # Up to its own horizon of 2^42, it stalls on a cycle of lags.
    for own, task in zip(built.variables.task_vars, fixed.tasks, strict=True) if fixed else ():
        built.model.add(own.present == int(task.present))
        if task.present:
            built.model.add(built.variables.mode_vars[task.mode] == 1)
            for name in ("start", "end", "idle", "breaks"):
                built.model.add(getattr(own, name) == getattr(task, name))
    result = built.solve(num_workers=1)
    assert result.status.value in ("Optimal", "Infeasible")
    return round(result.objective, 6)  # CP-SAT gives a float, such as 2.9999999999999987.


def agree(seed):
    """Compare the two on one model, and return whether it has a schedule."""
    model, _ = model_of(seed)
    project = cm.from_pyjobshop(model)
    with warnings.catch_warnings(action="ignore", category=cm.ModelWarning):
        result = cm.solve(project, method="cpsat", workers=1)
    assert result.status in ("optimal", "infeasible"), f"seed {seed}"
    assert result.lower_bound == solved_by_pyjobshop(model.data()), f"seed {seed}"
    if result.lower_bound < math.inf:
        solution = project.to_pyjobshop(result)
        assert solved_by_pyjobshop(model.data(), solution) == result.objective, f"seed {seed}"
    return result.lower_bound < math.inf


@pytest.mark.parametrize("first", range(0, ROUNDS * len(FEATURES), len(FEATURES)))
def test_both_libraries_find_the_same_optimum(first):
    feasible = [agree(seed) for seed in range(first, first + len(FEATURES))]
    assert sum(feasible) > len(feasible) / 2
