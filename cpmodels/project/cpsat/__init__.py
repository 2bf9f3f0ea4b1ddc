"""States a project in CP-SAT.

>>> import cpmodels as cm
>>> from ortools.sat.python import cp_model
>>> project = cm.Project(horizon=20)
>>> roll, coat = project.add_activity("roll", 4), project.add_activity("coat", 3)
>>> built = build(project)
>>> _ = built.model.add(built.start[coat] >= 2 * built.end[roll])
>>> solver = cp_model.CpSolver()
>>> _ = solver.solve(built.model)
>>> built.solution(solver)[coat]
Scheduled(start=8, end=11, mode=0)

The size of the "interval" formulation follows the number of changes in demands and capacities. That of the
"time-indexed" one, (1) to (6) of Kusakabe and Nakamori, "Lower bounding method for the RCPSP/τ with time
lags", follows the horizon.
"""

from __future__ import annotations

from ortools.sat.python import cp_model

from cpmodels.core.values import optional_integer
from cpmodels.project.cpsat.plugin import ProjectModel
from cpmodels.project.model.project import Project

__all__ = ["ProjectModel", "build"]


def build(
    project: Project,
    model: cp_model.CpModel | None = None,
    *,
    formulation: str = "interval",
    horizon: int | None = None,
) -> ProjectModel:
    """A model of every schedule that ends by the project's horizon and by `horizon`.

    With neither, the horizon is one that loses no optimum of the project as it stands. Give a longer one if
    your own constraints or objective can push activities later.
    """
    return ProjectModel(project, model, formulation, optional_integer(horizon, "horizon", minimum=0))
