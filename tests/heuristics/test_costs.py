"""The searches and the bound for mode costs and peaks, against brute force and CP-SAT."""

import math
from contextlib import suppress

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import cpmodels as cm
from benchmarks.costs import machine_costs, time_windows
from bounds.project.work_prices.bound import work_prices
from cpmodels.core.run import Run
from cpmodels.project.compiled.compiler import compile_project
from heuristics.project.allocation.search import allocation
from heuristics.project.auto import first_team
from heuristics.project.levelling.limits import LimitSearch
from heuristics.project.levelling.search import levelling
from tests.heuristics.test_any_project import RANDOMS, a_run
from tests.heuristics.test_time_scales import optimum
from tests.project import brute_force
from tests.project.strategies import EXTENSIONS, FEATURES, random_project

TWICE = settings(max_examples=2 * settings.default.max_examples)
PRICED = ["mode-costs", "peaks", "max-tardiness"]
LEVELLED = sorted(FEATURES - {"exclusives", "setups", "linear"} | {"calendars", *PRICED})


@pytest.fixture(autouse=True, scope="module")
def each_proposal_has_its_stated_cost():
    propose = Run.propose

    def checked(run, objective, make):
        assert cm.evaluate(run.problem, make()) == objective
        return propose(run, objective, make)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Run, "propose", checked)
        yield


def priced(rng, size):
    features = {*rng.sample(sorted(FEATURES), rng.randint(2, 14)), *rng.sample(sorted(EXTENSIONS), 3)}
    return random_project(rng, features | {"modes", *PRICED}, size=size)


def jobs_on_machines(rng):
    """Independent jobs, with pools, shifts, windows, pauses and jobs that may be left out."""
    project, shifts = cm.Project(horizon=rng.randint(6, 14)), [1, 1, 1, 1, 0, 1, 1, 1, 0, 0]
    for name in "xyz":
        count = rng.choice([1, 1, 2])
        project.add_resource(name, rng.choice([count, cm.Repeating([count * own for own in shifts])]))
    for job in range(rng.randint(2, 7)):
        modes = [
            cm.Mode(rng.choice([0, 1, 2, 2, 3, 3, 4, 4]), {name: 1}, cost=rng.randint(-2, 12) / 2)
            for name in rng.choices("xyz", k=rng.randint(1, 3))
        ]
        window = {"release": rng.choice([0, 0, 1, 3]), "deadline": rng.choice([None, None, 5, 8])}
        skips = {"optional": True, "skip_cost": rng.randint(0, 9)} if rng.random() < 0.2 else {}
        project.add_activity(f"j{job}", modes=modes, pausable=rng.random() < 0.4, **window, **skips)
    project.minimize(cm.TotalCost())
    return project


def bound(project):
    work_prices(project, run := a_run(project))
    return run.lower_bound


def reaches(search, project, best, evaluations):
    run = a_run(project, evaluations)
    run.raise_bound(best)
    search(project, run)
    return run.objective == best


@TWICE
@given(RANDOMS)
def test_the_bound_is_not_above_brute_force(rng):
    project = priced(rng, rng.randint(2, 3))
    project.horizon = 7
    best = brute_force.optimum(project)
    assert bound(project) <= (math.inf if best is None else best)


def test_work_that_fits_only_in_the_middle_of_its_window_is_not_called_infeasible():
    project = cm.Project(horizon=7)
    for name, duration in (("oven", 3), ("crew", 1)):
        project.add_activity(name, duration, {project.add_resource(name, cm.Repeating([1, 0, 1, 1])): 1})
    project.minimize(cm.PeakUse({"oven": 1, "crew": 1}))
    assert bound(project) == 2


@given(RANDOMS, st.sampled_from([None, 40]))
def test_the_bound_on_coarse_grids_is_not_above_cpsat(rng, horizon):
    project = priced(rng, 4)
    project.minimize(rng.choice([project.objective, cm.TotalCost() + cm.Makespan()]))
    project.horizon = horizon
    with suppress(cm.InputError):  # Some costs have no minimum without a horizon.
        best = optimum(project)
        assert bound(project) <= (math.inf if best is None else best)


@TWICE
@given(RANDOMS)
def test_allocation_reaches_the_optimum_and_the_knapsacks_stay_below(rng):
    project = jobs_on_machines(rng)
    assume((best := optimum(project)) is not None)
    assert bound(project) <= best
    assert reaches(allocation, project, best, 2000)


@TWICE
@given(RANDOMS)
def test_levelling_keeps_every_rule_and_is_not_below_the_optimum(rng):
    project = random_project(rng, [*rng.sample(LEVELLED, 14), "peaks"], size=4)
    with suppress(cm.UnsupportedError):
        levelling(project, run := a_run(project, 30))
        assert run.solution is None or run.objective >= optimum(project)


@given(RANDOMS)
def test_levelling_reaches_the_least_peaks(rng):
    features = {"modes", "releases", "deadlines", "min-lags", "max-lags", "anchorings", "demand-profiles"}
    project = random_project(rng, features, size=5)
    project.minimize(cm.PeakUse({own: rng.randint(1, 3) for own in project.resources}))
    assume((best := optimum(project)) is not None)
    assert reaches(levelling, project, best, 3000)


@given(RANDOMS)
def test_the_search_over_limits_offers_only_valid_schedules(rng):
    project = priced(rng, 3)
    assume((best := optimum(project)) is not None)
    run = a_run(project, 600)
    LimitSearch(compile_project(project), run, first_team).advance(run)
    assert run.solution is None or run.objective >= best


@pytest.mark.parametrize(
    ("project", "gap"),
    [
        (machine_costs(60, 5, related=True), 0.01),
        (machine_costs(60, 5, windows="deadlines", shifts="pause"), 0.02),
        (time_windows(400, 200), 0.02),
        (time_windows(400, 300, shifts=True), 0.02),
    ],
)
def test_auto_ends_near_its_bound(project, gap):
    assert cm.solve(project, workers=1, max_evaluations=12_000, time_limit=None).gap <= gap


def test_machine_sequences_end_near_the_bound_on_costs_plus_the_makespan():
    project = machine_costs(60, 5, related=True)
    project.minimize(cm.TotalCost() + 50 * cm.Makespan())
    result = cm.solve(project, method="sequences", workers=1, max_evaluations=5000, time_limit=None)
    assert result.objective <= 1.02 * bound(project)


def test_cheap_slow_modes_are_weighed_against_the_peak():
    """All slow, the 380 units of work fit 100 periods at a peak of 4, for 40. All quick cost 210."""
    project = cm.Project(horizon=100)
    crew = project.add_resource("crew", 1000)
    for job in range(190):
        project.add_activity(f"j{job}", modes=[cm.Mode(1, {crew: 1}, cost=1), cm.Mode(2, {crew: 1})])
    project.minimize(cm.PeakUse({crew: 10}) + cm.TotalCost())
    assert reaches(levelling, project, 40, 3000)


def test_the_prices_find_a_short_busy_stretch_in_a_long_project():
    """No peak is below the mean load that the windows force into the periods from 893 to 943."""
    project, forced = time_windows(room=20, seed=2), 0
    for job in project.activities:
        (mode,) = job.modes
        periods = min(0, job.release - 893, 943 - job.deadline) + mode.duration
        forced += max(0, periods) * mode.demands["crew"]
    assert bound(project) >= forced / 50 > 132


def test_a_search_names_what_it_cannot_do():
    project = time_windows(5, 50, room=10)
    with pytest.raises(cm.UnsupportedError, match="peak use"):
        cm.solve(project, method="allocation")
    project.add_stock("malt")
    with pytest.raises(cm.UnsupportedError, match="stocks"):
        cm.solve(project, method="levelling")
