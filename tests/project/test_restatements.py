"""Each restatement of a cost keeps the optimum of brute force, and takes optimal schedules there and back."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels.project import features
from cpmodels.project.compiled.restatements.free_modes import find_free_modes
from cpmodels.project.compiled.restatements.linear_terms import find_linear_terms
from cpmodels.project.compiled.restatements.max_tardiness import find_max_tardiness
from cpmodels.project.compiled.restatements.mode_costs import find_mode_costs
from cpmodels.project.compiled.scales.solving import simplest_scale
from tests.project import brute_force
from tests.project.strategies import EXTENSIONS, FEATURES, random_project

FINDERS = {
    "optional": find_free_modes,
    "linear-objective": find_linear_terms,
    "max-tardiness": find_max_tardiness,
    "mode-costs": find_mode_costs,
}


def restatable(rng, feature):
    """A project to which the restatement of that feature applies, and the restatement."""
    while True:
        others = {*rng.sample(sorted(FEATURES), rng.randint(0, 14)), *rng.sample(sorted(EXTENSIONS), 2)}
        project = random_project(rng, {feature, *others}, size=2)
        project.horizon = 6
        if change := FINDERS[feature](project, features.features_of(project)):
            return project, change


@pytest.mark.parametrize("feature", FINDERS)
@settings(max_examples=2 * settings.default.max_examples)
@given(rng=st.randoms(use_true_random=True))
def test_a_restatement_keeps_the_optimum(feature, rng):
    project, change = restatable(rng, feature)
    other = change.apply(project)
    (best, optimum), (other_best, other_optimum) = map(brute_force.best_schedule, (project, other))
    assert (best is None) == (other_best is None)
    if best is not None:
        assert change.old_objective(Fraction(other_optimum)) == pytest.approx(optimum)
        back, there = change.restored(other_best), change.schedule(best)
        assert (cm.check(project, back), cm.evaluate(project, back)) == ([], pytest.approx(optimum))
        assert cm.check(other, there) == []
        assert change.old_objective(Fraction(cm.evaluate(other, there))) == pytest.approx(optimum)


def test_together_they_leave_only_the_general_model():
    """`a` is late by 1 in its quick mode at 5, which beats 3 late at 1; `b` would delay it or cost more."""
    project = cm.Project(horizon=9)
    press = project.add_resource("press")
    a = project.add_activity(
        "a", modes=[cm.Mode(2, {press: 1}, cost=5), cm.Mode(4, {press: 1}, cost=1)], due=1
    )
    project.add_activity("b", modes=[cm.Mode(3, {press: 1}, cost=4)], optional=True, skip_cost=3)
    project.minimize(cm.TotalCost() + 2 * cm.MaxTardiness() + a.end)
    assert features.features_of(simplest_scale(project).project) <= features.GENERAL
    result = cm.solve(project, workers=1)
    assert (result.status, result.objective, list(result.solution)) == ("optimal", 5 + 2 + 2 + 3, ["a"])
