"""Optional work, holds, groups, stocks, skills, machine rules and costs, as a user states and solves them."""

import math
import pickle

import pytest
from ortools.sat.python import cp_model

import cpmodels as cm
from tests.project.extension_cases import (
    CASES,
    held_tank,
    limited_hold,
    line,
    optional_work,
    other_routes,
    saved,
    skills,
    solved,
    with_machine,
)


@pytest.mark.filterwarnings("error::cpmodels.ModelWarning")
@pytest.mark.parametrize("name", CASES)
def test_each_feature_has_its_optimum_and_survives_copies_pickles_and_files(name, tmp_path):
    make, value = CASES[name]
    project = make()
    result = solved(project)
    assert result.objective == value
    assert project == project.copy() == pickle.loads(pickle.dumps(project))
    assert saved(project, tmp_path) == (2, project)
    assert saved(result, tmp_path)[1] == result == pickle.loads(pickle.dumps(result))


def test_a_project_that_uses_nothing_new_is_saved_as_version_1(tmp_path):
    shop = line(permutation=False)
    shop.add_resource("crew", 2, skills=[], no_idle=False, batch=False, minimum=None)
    shop.add_activity("x", modes=[cm.Mode(1, cost=0)], optional=False, max_hold=0, consumes={}, skills={})
    shop.minimize(cm.Makespan() + 0 * cm.TotalCost() + cm.PeakUse({"crew": 0}))
    assert saved(shop, tmp_path) == (1, shop)
    assert solved(shop).objective == 12


def test_a_project_without_activities_can_be_infeasible():
    overflowing = cm.Project()
    overflowing.add_stock("malt", maximum=1, deliveries={3: 5})
    for project in (overflowing, with_machine(minimum=[1])):
        assert cm.solve(project, workers=1).status == "infeasible"


def test_a_result_tells_what_is_left_out_and_who_does_what():
    result = solved(optional_work())
    assert list(result.solution) == ["short"]
    assert [(own.kind, own.names, own.cost) for own in result.violations] == [("skipped", ("long",), 5)]
    project = skills()
    assert solved(project).solution.staff[project.activity("frame")] == {"Ann": "weld", "Bo": "fit"}
    assert solved(other_routes()).solution["make"] == (0, 4, 0)


def test_a_schedule_from_elsewhere_may_leave_out_work_and_groups_and_give_ends_and_staff():
    assert cm.evaluate(optional_work(), {"short": None, "long": 0}) == 6 + 3
    assert cm.check(held_tank(), [0, 5, 6, 11]) == []
    assert cm.check(limited_hold(), {"held": {"start": 0, "end": 4}, "other": 4, "next": 4}) == []
    plan = {"frame": {"start": 3, "staff": {"Ann": "fit", "Bo": "weld"}}, "seam": 0}
    assert list(map(str, cm.check(skills(), plan))) == [
        "'Bo' gives 'weld' to 'frame', but lacks that skill",
        "'seam' needs 1 with the skill 'weld', but has 0",
    ]
    assert dict(cm.Schedule({}, {"frame": {"Ann": "weld"}}).staff) == {}


def test_build_has_literals_for_presence_and_staff():
    project = skills()
    extra = project.add_activity("extra", 1, skills={"fit": 1}, optional=True)
    built, solver = cm.build(project), cp_model.CpSolver()
    built.model.add(built.present[extra] == 1)
    built.model.add(built.staff[extra]["Bo", "fit"] == 1)
    solver.parameters.num_workers = 1
    assert solver.solve(built.model) == cp_model.OPTIMAL
    schedule = built.solution(solver)
    assert (schedule.makespan, schedule.staff[extra], cm.check(project, schedule)) == (8, {"Bo": "fit"}, [])


def test_a_blocking_job_holds_all_but_its_last_machine_for_at_most_its_wait():
    shop = cm.Shop(machines=["1", "2"])
    for name, wait, hold in (("a", None, math.inf), ("b", 3, 3)):
        job = shop.add_job(name, [("1", 1), ("2", 1)], blocking=True, max_wait=wait)
        assert [own.max_hold for own in job.operations] == [hold, 0]
    assert [lag.max_lag for lag in shop.precedences] == [0, 0]
