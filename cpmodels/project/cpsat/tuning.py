"""CP-SAT's parameters for projects."""

from __future__ import annotations

from ortools.sat.python import cp_model

from cpmodels.project import features
from cpmodels.project.compiled.instance import Instance

_PROBING_EFFORT = 0.02
"""In deterministic seconds, each of which takes some twenty real ones on intervals."""
_FINE_HORIZON = 3000
_CONFLICTS_OF_A_HALVING = 100


def suits_cores(instance: Instance) -> bool:
    """Whether activities have best times. Most can then keep theirs, and small cores explain the others."""
    has_best_times = features.EARLINESS in instance.features or features.START_COSTS in instance.features
    return has_best_times and features.SETUPS not in instance.features


def tune(solver: cp_model.CpSolver, instance: Instance, formulation: str, by_cores: bool) -> None:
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
    if instance.capacities.weight.any() and instance.horizon > _FINE_HORIZON:
        # Otherwise each better schedule may shorten an overlap by just one period.
        parameters.binary_search_num_conflicts = _CONFLICTS_OF_A_HALVING
    if by_cores and parameters.num_workers == 1:
        parameters.optimize_with_core, parameters.linearization_level = True, 0
        parameters.core_minimization_level = 1
    elif by_cores:
        parameters.extra_subsolvers.append("core")
