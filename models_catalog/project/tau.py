"""Random extension of a project to RCPSP/τ+: lags, and demands and capacities that vary by period.

The recipe is the appendix of Kusakabe and Nakamori, Lower bounding method for the RCPSP/τ with time lags.
Most draws are infeasible, so the generators can draw again until CP-SAT finds a schedule.
"""

from __future__ import annotations

import math
import random
from dataclasses import replace
from typing import TYPE_CHECKING

from cpmodels.core.errors import InputError, quote
from cpmodels.core.threads import supervise
from cpmodels.core.values import flag, integer
from cpmodels.project import features
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode, Precedence, Resource
from cpmodels.verbs.arguments import new_run
from models_catalog.project.networks import random_project
from models_catalog.project.settings import count, refuse_above_limit, share

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpSolver

SUPPORT = features.Support("the generator 'tau-extension'", features.GENERAL)

_PAPERS_HORIZON = 200
_CONFLICTS_A_DRAW = 20_000


def tau_extension(
    project: Project,
    *,
    horizon: int = 0,
    min_lags: float = 0.2,
    max_lags: float = 0.2,
    feasible: bool = False,
    draws: int = 200,
    seed: int = 0,
) -> Project:
    """A project extended at random to RCPSP/τ+, by the recipe of Kusakabe and Nakamori.

    Precedences get lags, and demands and capacities come to vary by period.

    Parameters
    ----------
    project
        What to extend. It is not changed.
    horizon
        That of the new project. With 0 it is 200, or the sum of the durations if that is more.
    min_lags
        The chance that a plain precedence gets a minimum lag.
    max_lags
        The chance that it gets a maximum lag instead.
    feasible
        Whether to draw again until CP-SAT finds a schedule. Most draws have none.
    draws
        The most draws that this takes.
    seed
        The same seed gives the same project.

    Returns
    -------
    Project
        The extended copy.

    Raises
    ------
    InputError
        If an argument is out of range, or `feasible` is set and no draw has a schedule.
    UnsupportedError
        If the project has a feature that the recipe does not know.

    Examples
    --------
    >>> from models_catalog.project import random_project, tau_extension
    >>> tau_extension(random_project(activities=10)).horizon
    200
    """
    if not isinstance(project, Project):
        raise InputError(f"only a project can be extended, not {quote(project)}")
    SUPPORT.require(features.features_of(project))
    if share(min_lags, "min_lags") + share(max_lags, "max_lags") > 1:
        raise InputError("min_lags and max_lags must sum to at most 1")
    work = sum(max(mode.duration for mode in activity.modes) for activity in project.activities)
    horizon = count(horizon, "horizon", 0) or max(_PAPERS_HORIZON, work)
    modes = [mode for activity in project.activities for mode in activity.modes]
    demands = sum(mode.duration * len(mode.demands) for mode in modes)
    refuse_above_limit(demands + horizon * len(project.resources), "demands and capacities by period")
    feasible, rng = flag(feasible, "feasible"), random.Random(integer(seed, "seed", minimum=0))
    for _ in range(count(draws, "draws")):
        drawn = _draw(project, horizon, float(min_lags), float(max_lags), rng)
        if not feasible or _has_schedule(drawn):
            return drawn
    raise InputError(
        f"no schedule was found for any of {draws} draws; lower max_lags, or raise horizon or draws"
    )


def random_tau(
    *,
    activities: int = 30,
    resources: int = 4,
    density: float = 1.5,
    usage: float = 0.5,
    tightness: float = 0.4,
    horizon: int = 0,
    min_lags: float = 0.2,
    max_lags: float = 0.2,
    feasible: bool = True,
    draws: int = 200,
    seed: int = 0,
) -> Project:
    """A random RCPSP/τ+ instance: `random_project`, and then `tau_extension`.

    Parameters
    ----------
    activities, resources, density, usage, tightness
        The network, as in `random_project`.
    horizon, min_lags, max_lags, feasible, draws
        Its extension, as in `tau_extension`.
    seed
        The same seed gives the same project.

    Returns
    -------
    Project
        It has a schedule, unless `feasible` is false.

    Raises
    ------
    InputError
        If an argument is out of range, or no draw has a schedule.
    """
    network = random_project(
        activities=activities,
        resources=resources,
        density=density,
        usage=usage,
        tightness=tightness,
        seed=seed,
    )
    network.name = f"n{activities}_{seed}"
    return tau_extension(
        network,
        horizon=horizon,
        min_lags=min_lags,
        max_lags=max_lags,
        feasible=feasible,
        draws=draws,
        seed=seed,
    )


def _draw(project: Project, horizon: int, min_lags: float, max_lags: float, rng: random.Random) -> Project:
    """The records of a copy are replaced in place, so that all else in the project carries over."""
    drawn = project.copy()
    drawn.horizon = horizon
    varying = {r.name for r in project.resources if r.renewable and r.name not in project._with_setups}
    for resource in project.resources:
        if resource.name in varying:
            capacity = _capacity(resource, horizon, rng)  # It takes the place of any calendar.
            drawn._resources[resource.name] = replace(
                resource, capacity=capacity, calendar=None, working_capacity=None
            )
    for activity in project.activities:
        modes = tuple(_vary_demands(mode, varying, rng) for mode in activity.modes)
        drawn._activities[activity.name] = replace(activity, modes=modes)
    drawn._precedences = [_lagged(project, arc, min_lags, max_lags, rng) for arc in project.precedences]
    return drawn


def _lagged(
    project: Project, arc: Precedence, min_lags: float, max_lags: float, rng: random.Random
) -> Precedence:
    """Figure 10."""
    draw = rng.random()
    if arc != Precedence(arc.before, arc.after) or draw >= min_lags + max_lags:
        return arc
    both = sum(project.activity(name).modes[0].duration for name in (arc.before, arc.after))
    lag = math.ceil(both * rng.random() * 1.5)
    return replace(arc, min_lag=lag) if draw < min_lags else replace(arc, max_lag=lag)


def _vary_demands(mode: Mode, varying: set[str], rng: random.Random) -> Mode:
    """Figure 11."""
    demands = dict(mode.demands)
    for resource, demand in mode.demands.items():
        if resource in varying and demand:
            amounts: list[int] = []
            for amount in [demand] * mode.duration if isinstance(demand, int) else demand:
                draw = rng.random()
                if draw >= 0.7:
                    amount = math.ceil(amount * rng.random())
                elif draw >= 0.4 and amounts and amount:
                    amount = amounts[-1]
                amounts.append(amount)
            demands[resource] = tuple(amounts)
    return Mode(mode.duration, demands, mode.name, mode.cost)


def _capacity(resource: Resource, horizon: int, rng: random.Random) -> tuple[int, ...]:
    """Figure 12. A break of the original calendar stays one."""
    amounts: list[int] = []
    for amount in map(resource.capacity_at, range(horizon)):
        draw = rng.random()
        if draw >= 0.95:
            amount = 0
        elif draw >= 0.65:
            amount = round(amount * rng.uniform(0.7, 1.2))
        elif draw >= 0.35 and amounts and amount:
            amount = amounts[-1]
        amounts.append(amount)
    return tuple(amounts)


def _has_schedule(project: Project) -> bool:
    """Whether CP-SAT finds one within a count of conflicts, which is the same on every machine."""
    from cpmodels.core.cpsat import solve_built

    def first_only(solver: CpSolver) -> None:
        solver.parameters.stop_after_first_solution = True

    run = new_run(project, "cpsat", time_limit=None, workers=1, max_evaluations=_CONFLICTS_A_DRAW)
    if supervise(run, lambda: solve_built(run, run.family.build(project, None), adjust=first_only)):
        raise KeyboardInterrupt
    return run.solution is not None
