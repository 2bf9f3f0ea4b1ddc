"""`pareto` and `choose` with optional work, groups, stocks, skills, costs, peaks and linear objectives."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpmodels as cm
from tests.project import brute_force
from tests.project.test_extensions import mixed


def front_of(project, objectives):
    """The non-dominated values among all schedules of brute force."""
    columns = (
        [cost for _, cost in brute_force.priced_schedules(project, objective=own)] for own in objectives
    )
    points = set(zip(*columns, strict=True))
    return sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))


@given(mixed(size=[2]), st.randoms(use_true_random=True))
def test_the_front_and_a_choice_are_those_of_brute_force(project, rng):
    project.horizon = 5
    one, two = project.activities[:2]
    peaks = cm.PeakUse({own: 1 for own in project.resources if own.renewable})
    linear = cm.Objective({}) + (two.start - 2 * one.end + 3 * one.present)
    others = [cm.Makespan(), cm.TotalCost(), cm.MaxTardiness(), cm.TotalSetup(), linear]
    objectives = [rng.choice([peaks, peaks, cm.TotalCost() + peaks]), rng.choice(others)]
    rng.shuffle(objectives)
    expected, front = front_of(project, objectives), cm.pareto(project, objectives, workers=1)
    assert (front.complete, [point.values for point in front.points]) == (True, expected)
    if expected:
        choice = cm.choose(project, objectives, rule="goal-attainment", workers=1)
        assert (choice.status, choice.values) == ("optimal", cm.choose(front, rule="goal-attainment").values)


@pytest.fixture
def site():
    project = cm.Project()
    crew = project.add_resource("crew", 9)
    for name in "abc":
        project.add_activity(name, 2, {crew: 1})
    return project


def test_the_parts_of_the_objective_are_the_axes_and_a_peak_has_a_name(site):
    """Three, two or one at a time take 2, 4 or 6 periods."""
    site.minimize(cm.Makespan() + cm.PeakUse({"crew": 1}))
    for given_names in (None, ["makespan", "peak-use"], ["makespan", "peak-use(crew)"]):
        front = cm.pareto(site, given_names, workers=1)
        assert front.objectives == ("makespan", "peak-use(crew)")
        assert [point.values for point in front.points] == [(2, 3), (4, 2), (6, 1)]


def test_skip_costs_can_be_an_axis_of_their_own(site):
    site.add_activity("d", 5, optional=True, skip_cost=7)
    assert [point.values for point in cm.pareto(site, workers=1).points] == [(2, 7), (5, 0)]


def test_linear_objectives_that_cancel_keep_their_whole_front(site):
    """The wait may be anything from 0 to 30, far beyond the horizon that their sum would need."""
    a, b, _ = site.activities
    site.add_precedence(a, b, max_lag=30)
    front = cm.pareto(site, [b.start - a.end, a.end - b.start], workers=1)
    assert front.complete
    assert [point.values for point in front.points] == [(wait, -wait) for wait in range(31)]


def test_an_endless_front_and_an_unknown_peak_are_refused(site):
    with pytest.raises(cm.InputError, match="for ever"):
        cm.pareto(site, ["makespan", -site.activity("a").start])
    with pytest.raises(cm.InputError, match="unknown resource 'crow'"):
        cm.pareto(site, ["makespan", "peak-use(crow)"])
