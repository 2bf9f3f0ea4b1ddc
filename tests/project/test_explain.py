import json
from collections import defaultdict
from itertools import product

import pytest
from hypothesis import assume, given, settings

import cpmodels as cm
from cpmodels.project.explanation.conflict import conflicts
from cpmodels.project.explanation.restating import Restater
from cpmodels.project.explanation.rules import Selection
from cpmodels.project.explanation.wording import causes
from cpmodels.verbs.arguments import new_run
from tests.cli.running import run
from tests.project.brute_force import all_schedules, best_schedule, optimum
from tests.project.strategies import FEATURES, projects

HARD_FEATURES = FEATURES - {"objectives", "start-costs", "non-convex"}
FEWER = settings(max_examples=settings().max_examples // 3)


def exactly(project):
    return cm.solve(project, method="cpsat", workers=1, time_limit=None)


def explained(project):
    return cm.explain(exactly(project), workers=1, time_limit=None)


def only(project, causes):
    """The project with just these constraints, made from what the explanation says."""
    kept = defaultdict(dict)
    for cause in causes:
        kept[cause.kind][cause.names[:1] if cause.kind == "capacity" else cause.names] = cause
    assert set(kept) <= {"horizon", "capacity", "min_lag", "max_lag", "release", "deadline"}
    part, users = cm.Project(horizon=project.horizon if kept["horizon"] else None), {}
    for (name,), cause in kept["capacity"].items():
        holds = [any(a <= time < (b or 999) for a, b in cause.periods) for time in range(project.horizon + 1)]
        part.add_resource(
            name, [project.resource(name).capacity_at(t) if own else 999 for t, own in enumerate(holds)]
        )
        users[name] = cause.names[1:]
    for activity in project.activities:
        demands = {
            name: need for name, need in activity.demands.items() if activity.name in users.get(name, ())
        }
        dates = {
            key: getattr(activity, key) for key in ("release", "deadline") if (activity.name,) in kept[key]
        }
        part.add_activity(activity.name, activity.duration, demands, **dates)
    for lag in project.precedences:
        if (lag.before, lag.after) in kept["min_lag"]:
            part.add_precedence(lag.before, lag.after, lag.min_lag)
        if (lag.before, lag.after) in kept["max_lag"]:
            part.add_precedence(lag.before, lag.after, None, lag.max_lag)
    return part


def assert_conflict_is_minimal(project, conflict):
    assert exactly(only(project, conflict)).status == "infeasible"
    for cause in conflict:
        rest = only(project, [other for other in conflict if other is not cause])
        rest.minimize(cm.Objective({}))
        assert exactly(rest).solution is not None


@pytest.mark.parametrize("number", range(41, 50 if settings().max_examples > 100 else 42))
def test_a_published_conflict_is_infeasible_and_needs_every_member(instances, number):
    project = cm.read(next((instances / "tau/infeasible").glob(f"*_{number}.json")))
    *_, (selection, minimal) = conflicts(project, new_run(project, "test", time_limit=None))
    assert minimal
    assert_conflict_is_minimal(project, causes(project, selection))


@FEWER
@given(projects(HARD_FEATURES, size=3))
def test_all_the_rules_restate_the_project(project):
    restater = Restater(project)
    schedules = [list(all_schedules(own)) for own in (project, restater.restate(Selection(restater.rules)))]
    assert schedules[0] == schedules[1]


@FEWER
@given(projects(HARD_FEATURES, size=3))
def test_conflicts_and_relaxations_agree_with_brute_force(project):
    project.horizon -= 3
    assume(optimum(project) is None)
    restater, found = Restater(project), explained(project)
    *_, (conflict, minimal) = conflicts(project, new_run(project, "test", time_limit=None))
    assert optimum(restater.restate(conflict), horizon=16) is None
    for rule in conflict.rules if minimal else ():
        rest = restater.restate(Selection(tuple(other for other in conflict.rules if other != rule)))
        assert exactly(rest).solution is not None
    assert len(found.conflict) == len(conflict.rules)
    assert set(found.relaxation) <= set(cm.check(project, found.solution))
    assert found.relaxation


@FEWER
@given(projects({"capacity-profiles", "deadlines", "max-lags", "min-lags", "releases", "cycles"}, size=2))
def test_no_schedule_gets_by_with_less_than_the_smallest_relaxation(project):
    project.horizon -= 4
    assume(optimum(project) is None)
    found = explained(project)

    def total(violations):
        late = [own.amount for own in violations if own.kind == "horizon"]
        return max(late, default=0) + sum(own.amount for own in violations if own.kind != "horizon")

    assert found.smallest
    assert total(found.relaxation) == min(
        total(cm.check(project, starts)) for starts in product(range(12), repeat=2)
    )


def paint_shop():
    project = cm.Project()
    booth = project.add_resource("ブース", 1)
    project.add_resource("dryer", 5)
    project.add_activity("[red]", 3, {booth: 1, "dryer": 1}, release=10, deadline=14)
    project.add_activity("blue", 3, {booth: 1}, release=10, deadline=14)
    project.add_activity("green", 3, {booth: 1}, deadline=50)
    return project


def test_a_capacity_is_narrowed_to_the_periods_and_activities_that_matter():
    found = explained(paint_shop())
    assert [cause.kind for cause in found.conflict] == [
        "capacity",
        "deadline",
        "deadline",
        "release",
        "release",
    ]
    # Wherever they start, both run in periods 11 and 12, and one of those is enough.
    assert str(found.conflict[0]) == "'ブース' has capacity 1 in period 11, and is needed by '[red]', 'blue'"
    assert (found.minimal, found.smallest, sum(own.amount for own in found.relaxation)) == (True, True, 2)


def test_the_command_prints_text_or_json(tmp_path):
    cm.write(paint_shop(), tmp_path / "shop.json")
    text = run("explain", str(tmp_path / "shop.json"))
    assert (text.code, "'[red]' ends by 14" in text.out) == (1, True)
    document = json.loads(run("explain", str(tmp_path / "shop.json"), "--json").out)
    assert (document["status"], document["conflict"][0]["periods"]) == ("infeasible", [[11, 12]])


def test_with_no_time_the_conflict_is_true_but_not_called_minimal():
    found = cm.explain(exactly(paint_shop()), time_limit=0)
    assert (found.status, found.minimal, found.smallest) == ("infeasible", False, False)
    assert "time ran out" in str(found)


def test_slack_is_the_total_float_and_the_chain_follows_lags_and_resources():
    project = cm.Project()
    crane = project.add_resource("crane", 1)
    for name, duration, need in [
        ("dig", 4, 1),
        ("lift", 3, 1),
        ("roof", 2, 0),
        ("order", 1, 0),
        ("ship", 2, 0),
    ]:
        project.add_activity(name, duration, {crane: need})
    for before, after in [("lift", "roof"), ("order", "ship"), ("ship", "roof")]:
        project.add_precedence(before, after)
    found = cm.explain(project, [0, 4, 7, 0, 1])
    assert found.slack == {"dig": 0, "lift": 0, "roof": 0, "order": 4, "ship": 4}
    assert [cause.names for cause in found.chain] == [("dig",), ("lift", "dig", "crane"), ("roof", "lift")]


@given(projects())
def test_using_all_slack_at_once_is_valid_and_no_worse(project):
    schedule, cost = best_schedule(project)
    assume(schedule is not None)
    found = cm.explain(project, schedule, time_limit=None)
    late = {name: (entry.start + found.slack[name], entry.mode) for name, entry in schedule.items()}
    assert (cm.check(project, late), cm.evaluate(project, late)) == ([], cost)
    assert schedule[found.chain[-1].names[0]].end == schedule.makespan


def test_an_invalid_solution_is_refused():
    with pytest.raises(cm.InputError, match="before its release"):
        cm.explain(paint_shop(), [0, 0, 0])
