"""A CP-SAT model that does not fit is not begun, and one that is being built hears the stop."""

import pytest

import cpmodels as cm
from cpmodels.core import building
from cpmodels.core.cpsat import hinted_model
from cpmodels.core.errors import TooLargeError
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.cpsat.size import model_size
from cpmodels.project.cpsat.solving import cut_model
from cpmodels.verbs.arguments import new_run


def booth(jobs, setup):
    """Red to blue is quicker by way of white if `setup` is above 4."""
    shop = cm.Shop()
    shop.add_machine("booth", setups={("red", "blue"): setup, ("blue", "red"): 1})
    for k in range(jobs):
        shop.add_job(f"j{k}", [("booth", 4)], product=["red", "blue", "white"][k % 3])
    return shop


def test_cpsat_says_why_it_did_not_begin_and_auto_goes_on_without_it():
    shop = booth(900, 9)
    result = cm.solve(shop, method="cpsat", time_limit=20, workers=1)
    assert result.status == "unknown"
    assert "too large for" in result.reason
    assert cm.solve(shop, time_limit=20, workers=1, max_evaluations=20).solution is not None


def test_a_model_must_fit_in_memory(monkeypatch):
    monkeypatch.setattr(building, "_memory", lambda: 10_000)
    assert "memory" in cm.solve(booth(6, 1), method="cpsat", workers=1).reason


@pytest.mark.parametrize(
    ("problem", "build"),
    [(booth(30, 9), cut_model), (cm.Assignment([[1] * 900], [1] * 900, [900]), hinted_model)],
)
def test_building_hears_the_stop(problem, build):
    run = new_run(problem, "test", time_limit=None, workers=1)
    run.stop()
    with pytest.raises(TooLargeError, match="being built"):
        build(problem, run)


@pytest.mark.parametrize("shop", [booth(30, 9), booth(60, 9), booth(300, 2)])
def test_the_estimate_is_near_the_size(shop):
    instance, proto = compile_project(shop), cm.build(shop).model.proto
    assert (
        1 / 3 < model_size(instance, instance.horizon) / (len(proto.variables) + len(proto.constraints)) < 3
    )


def test_setups_by_product_make_a_model_of_linear_size():
    small, large = (len(cm.build(booth(jobs, 2)).model.proto.constraints) for jobs in (60, 600))
    assert large <= 10 * small


def test_a_soft_capacity_has_the_same_model_in_any_fine_unit():
    def solved(unit):
        project = cm.Project()
        project.add_resource("crew", 4, weight=0.5)
        project.add_activity("full", 3 * unit, {"crew": 4})
        project.add_activity("light", 2 * unit, {"crew": 1})
        built = cm.build(project)
        return len(built.model.proto.constraints), cm.solve(
            project, method="cpsat", workers=1
        ).objective / unit

    # Running both at once costs 1, and saves 2.
    assert solved(60) == solved(3600)
    assert solved(60)[1] == 4


def test_pauses_count_only_within_the_window():
    def size(horizon):
        project = cm.Project(horizon=horizon)
        project.add_resource("crew", cm.Repeating([2, 2, 2, 1, 1, 0, 0]))
        for k in range(3):
            project.add_activity(f"a{k}", 4, {"crew": 1}, pausable=True, release=700, deadline=730)
        return len(str(cm.build(project).model.proto))

    assert size(800) == size(80_000)
