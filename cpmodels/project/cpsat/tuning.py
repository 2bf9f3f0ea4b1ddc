"""CP-SAT's parameters for projects."""

from __future__ import annotations

from ortools.sat.python import cp_model

from cpmodels.project.compiled.instance import Instance

_PROBING_EFFORT = 0.02
"""In deterministic seconds, each of which takes some twenty real ones on intervals."""


def tune(solver: cp_model.CpSolver, instance: Instance, formulation: str) -> None:
    """Leave out what costs more than it prunes. Several workers vary their own linear relaxations."""
    parameters = solver.parameters
    parameters.probing_deterministic_time_limit = _PROBING_EFFORT
    parameters.presolve_probing_deterministic_time_limit = _PROBING_EFFORT
    has_choices = len(instance.modes.duration) > instance.size or instance.activities.pausable.any()
    has_sums = len(instance.rows.lower) or len(instance.setups.time) or not instance.minimizes_makespan
    if formulation == "interval" and not has_choices and not has_sums and instance.runs.offset.any():
        # Presolve spends many rounds on start domains with holes, and leaves the search no shorter.
        parameters.cp_model_presolve = False
    if parameters.num_workers == 1 and not has_sums and not has_choices:
        parameters.linearization_level = 0
        parameters.symmetry_level = 0
        parameters.use_sat_inprocessing = False
