"""The problem type, its refusals, its file, its generators, and the verbs and commands on it."""

import json
import pickle
import subprocess
import sys
from collections import Counter
from fractions import Fraction

import pytest

import cpmodels as cm
from cpmodels.display import plotting
from models_catalog.critical_chain import FAMILY
from models_catalog.critical_chain.examples import five_tasks, product_launch
from models_catalog.critical_chain.generators import feeding_chains, from_project
from tests.critical_chain import cases
from tests.files.mutations import check_reader

FEATURES = {
    "non-renewable": lambda p: p.add_resource("r", 3, renewable=False),
    "soft capacity": lambda p: p.add_resource("r", 3, weight=1),
    "capacity that varies": lambda p: p.add_resource("r", [1, 2]),
    "several modes": lambda p: p.add_activity("x", modes=[cm.Mode(1), cm.Mode(2)]),
    "deadline": lambda p: p.add_activity("x", 1, deadline=9),
    "demand that varies": lambda p: p.add_activity("x", 2, {"one": [1, 0]}),
    "soft precedence": lambda p: p.add_precedence("1", "3", weight=1),
    "start-start": lambda p: p.add_precedence("1", "3", kind="SS"),
    "maximum lag": lambda p: p.add_precedence("1", "3", max_lag=4),
    "minimum lag": lambda p: p.add_precedence("1", "3", min_lag=2),
    "cycle of precedences": lambda p: p.add_precedence("5", "1"),
    "exclusive precedence": lambda p: p.add_exclusive_precedence("1", "4", "one"),
    "setup time": lambda p: p.add_setup("one", "1", "4", 2),
    "linear constraint": lambda p: p.add_constraint(p.activity("1").start >= 2),
    "objective total-completion": lambda p: p.minimize(cm.TotalCompletion()),
    "horizon": lambda p: setattr(p, "horizon", 14),
}


@pytest.mark.parametrize("feature", FEATURES)
def test_a_feature_that_cannot_be_honoured_is_refused_by_name(feature):
    project = five_tasks().project
    FEATURES[feature](project)
    with pytest.raises(cm.UnsupportedError, match=feature):
        cm.CriticalChain(project)


def test_both_ways_on_that_the_refusal_of_a_calendar_names_give_a_plan(tmp_path):
    (tmp_path / "tasks.csv").write_text("id,duration,resources\ndig,4,crew\n")
    (tmp_path / "resources.csv").write_text("id,capacity\ncrew,2\n")
    (tmp_path / "calendar.csv").write_text("resource,from,to,capacity\ncrew,0,3,0\n")
    project = cm.read(tmp_path)
    with pytest.raises(cm.UnsupportedError, match="remove the calendar table") as refusal:
        cm.CriticalChain(project)
    assert "project.update_resource('crew', capacity=2, calendar=None)" in str(refusal.value)
    project.update_resource("crew", capacity=2, calendar=None)
    (tmp_path / "calendar.csv").unlink()
    for mended in (project, cm.read(tmp_path)):
        assert cm.solve(cm.CriticalChain(mended)).objective == 4 + 2


def test_features_that_change_nothing_are_accepted():
    project = five_tasks().project
    project.add_resource("r", [2, 2])
    project.add_activity("x", 2, {"r": [1, 1]}, due=1, pausable=True)
    project.horizon = 17
    assert cm.solve(cm.CriticalChain(project)).objective == 15.5


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"aggressive": 0}, "share"),
        ({"aggressive": 50}, "share"),
        ({"aggressive": {"1": 4}}, "above its safe estimate"),
        ({"aggressive": {"1": 0}}, "at least 1"),
        ({"aggressive": {"9": 1}}, "unknown activity"),
        ({"buffer": -1}, "at least 0"),
        ({"buffer": "root"}, "root-square"),
        ({"buffer": 0.12345678901234568}, "simpler fraction"),
        ({"outputs": ["5"]}, "must map"),
        ({"outputs": {"x": "5", "y": []}}, "at least one"),
        ({"outputs": {"x": "2"}}, "'5' leads to no output"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(cm.InputError, match=words):
        cm.CriticalChain(five_tasks().project, **settings)


def test_long_durations_stay_exact_or_are_refused():
    tasks = {"a": (10**12 - 1, "M", ""), "b": (2, "M", "")}
    assert cm.solve(cases.make(tasks), workers=1).objective == 1_500_000_000_001.5
    with pytest.raises(cm.InputError, match="too large"):
        cases.make(tasks, buffer="root-square")
    # The root of 10**14 + 4 is only just above 10**7.
    problem = cases.make(tasks | {"a": (10**7, "M", "")}, buffer="root-square")
    assert cm.solve(problem, workers=1).objective == 2 * 10**7 + 3


def test_changing_the_project_does_not_change_the_problem():
    project = five_tasks().project
    problem = cm.CriticalChain(project)
    for changed in (project, problem.project):
        changed.add_activity("late", 99)
    assert problem == five_tasks() != cm.CriticalChain(project)


def test_write_read_and_pickle_lose_nothing(tmp_path):
    named = cm.CriticalChain(five_tasks().project, aggressive={"3": 2}, buffer=Fraction(1, 3))
    named.name = "別名"
    for problem in (named, cm.CriticalChain(cm.Project()), *map(cases.random_problem, range(20))):
        cm.write(problem, tmp_path / "plan.json")
        assert cm.read(tmp_path / "plan.json") == problem == pickle.loads(pickle.dumps(problem))


def test_damaged_files_are_refused(tmp_path):
    settings = {"aggressive": {"3": 2}, "buffer": Fraction(1, 3), "outputs": {"x": "5", "y": "2"}}
    cm.write(cm.CriticalChain(five_tasks().project, **settings), tmp_path / "sample.json")
    check_reader((tmp_path / "sample.json").read_text(), "sample.json")


@pytest.mark.parametrize(("tasks", "resources"), [(1, 3), (2, 3), (10, 3), (15, 5), (20, 7), (50, 7)])
def test_the_generator_follows_the_paper(tasks, resources):
    for seed in range(10):
        problem = feeding_chains(activities=tasks, seed=seed)
        project = problem.project
        loads = Counter(name for activity in project.activities for name in activity.demands)
        assert (len(project.activities), len(project.resources), loads.total()) == (tasks, resources, tasks)
        assert all(5 <= activity.duration <= 20 for activity in project.activities)
        assert tasks > 20 or max(loads.values()) <= 5
        assert (len(problem.outputs["finish"]), len(project.precedences)) == (1, tasks - 1)
    assert problem == feeding_chains(activities=tasks, seed=9) != feeding_chains(activities=tasks, seed=8)


def test_a_problem_from_a_project_takes_its_rule_as_text():
    project = five_tasks().project
    assert from_project(project) == five_tasks()
    assert from_project(project, buffer="1/3").buffer == Fraction(1, 3)
    for text in ("half", "1/0", "nan", "-1"):
        with pytest.raises(cm.InputError, match="buffer"):
            from_project(project, buffer=text)


def test_compare_measures_against_the_proven_optimum():
    problems = [feeding_chains(activities=15, seed=seed) for seed in range(2)]
    found = cm.compare(problems, heuristics=["latest"], bounds=["workload"], processes=0, progress=False)
    optima = [cm.solve(problem, method="cpsat").objective for problem in problems]
    assert [(reference.lower, reference.upper) for reference in found.references] == [(v, v) for v in optima]
    assert (len(found.rows), found.invalid, found.failed) == (4, (), ())


def test_the_chart_the_table_and_the_page_show_every_buffer():
    project = cm.Project("<script>", start="2030-01-01")
    project.add_activity("$x^$", 4, label="<b>first")
    project.add_activity("side", 1)
    result = cm.solve(cm.CriticalChain(project))
    rows = FAMILY.tabulate(result.problem, result.solution)
    assert [(row["kind"], row["duration"], row["end_date"].day) for row in rows] == [
        ("feeding", 1, 1),
        ("critical", 4, 4),
        ("feeding buffer", 0.5, 2),
        ("project buffer", 2, 6),
    ]
    ax = cm.plot(result)
    hollow = [path.vertices[:2, 0].tolist() for path in ax.collections[0].get_paths()]
    assert hollow == [[1, 1.5], [4, 6]]
    plotting.render(ax)
    page = FAMILY.report(result)
    assert "chance of meeting it" in page
    assert "<script>" not in page
    assert "<b>first" not in page


def test_a_task_table_goes_through_the_command_line(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-m", "cpmodels", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout

    (tmp_path / "tasks.csv").write_text("task,duration,predecessors\ndig,6,\npour,4,dig\n")
    run("generate", "critical-chain", "--from", "tasks.csv", "--set", "aggressive=0.5", "-o", "plan.json")
    printed = run("solve", "plan.json", "--method", "latest", "--json")
    assert (json.loads(printed)["objective"], json.loads(printed)["status"]) == (7.5, "optimal")
    (tmp_path / "result.json").write_text(printed)
    assert "valid" in run("check", "plan.json", "result.json")


def test_the_example_of_a_launch_has_a_proven_plan():
    result = cm.solve(product_launch(), workers=1, max_evaluations=50_000)
    assert (result.status, result.objective) == ("optimal", 52.5)


def test_stating_a_problem_loads_no_solver():
    script = (
        "import sys, cpmodels.critical_chain; sys.exit('ortools' in sys.modules or 'numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
