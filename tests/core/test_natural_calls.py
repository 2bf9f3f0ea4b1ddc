"""Calls that follow from how the rest of the interface works."""

import math
from fractions import Fraction

import pytest
from ortools.sat.python import cp_model

import cpmodels as cm


@pytest.fixture
def project():
    project = cm.Project(start="2027-03-01")
    project.add_activity("dig", 3, {project.add_resource("crew"): 1}, due=2)
    return project


def test_write_takes_the_name_of_the_native_format_as_read_does(project, tmp_path):
    cm.write(project, tmp_path / "plan", format="json")
    assert cm.read(tmp_path / "plan", format="json") == project
    with pytest.raises(cm.InputError, match=r"'json' is not written as \.csv"):
        cm.write(cm.solve(project, method="cpsat"), tmp_path / "plan.csv", format="json")


def test_a_front_keeps_its_problem_as_a_result_does(project):
    front = cm.pareto(project, ["makespan", "total-tardiness"], workers=1)
    project.add_activity("pour", 1)
    assert cm.check(front.problem, front.points[0].solution) == []


def test_a_schedule_takes_handles_and_refuses_what_is_no_entry(project):
    dig = project.activity("dig")
    schedule = cm.Schedule({dig: (0, 3, 0)}, staff={dig: {"ann": "dig"}})
    assert (dict(schedule), schedule.staff["dig"]) == ({"dig": cm.Scheduled(0, 3)}, {"ann": "dig"})
    for entry in (0, (0, 3)):
        with pytest.raises(cm.InputError, match="the entry of 'dig' must be a Scheduled"):
            cm.Schedule({"dig": entry})


def test_a_model_takes_the_floats_of_a_solver(project):
    project.minimize(Fraction(1, 2) * cm.Makespan())
    built, solver = cm.build(project), cp_model.CpSolver()
    built.keep_at_most(math.inf)
    solver.solve(built.model)
    assert built.unscale(solver.objective_value) == 1.5
    assert cm.build(cm.ParallelMachines(1, [0.5], due=1)).unscale(3.0) == Fraction(3, 2)
    for limit in ("3", math.nan):
        with pytest.raises(cm.InputError, match="must be a number"):
            built.keep_at_most(limit)


def test_the_variables_of_a_model_are_a_mapping_that_suggests_a_name(project):
    start = cm.build(project).start
    assert (start.get("dog"), "dog" in start, project.activity("dig") in start) == (None, False, True)
    with pytest.raises(cm.InputError, match=r"^unknown activity 'dog'; did you mean 'dig'"):
        start["dog"]


def test_the_resource_of_compressible_jobs_is_read_from_a_result():
    problem = cm.CompressibleJobs(1, processing=[4, 3], due=[4, 5], cost=[1, 5], rate=1, limit=[1, 2])
    assert problem.resource(cm.solve(problem)) == {"J1": 1, "J2": 1}


def test_an_objective_is_made_from_a_mapping_only():
    with pytest.raises(cm.InputError, match="takes a mapping"):
        cm.Objective("makespan")


def test_an_unknown_option_is_not_answered_with_the_run():
    project = cm.Project()
    project.add_activity("dig", 3)
    with pytest.raises(cm.InputError, match=r"unknown option 'depth'$"):
        cm.lower_bound(project, depth=5)
