import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import cpmodels as cm
from tests.project.brute_force import priced_schedules
from tests.project.strategies import projects, random_project


def replan(project, schedule, now):
    return cm.replan(project, schedule, now, method="cpsat", workers=1)


@given(projects(size=3), st.randoms(use_true_random=True))
def test_replanning_finds_the_best_schedule_with_the_same_past(project, rng):
    priced = list(priced_schedules(project))
    assume(priced)
    old, now = rng.choice(priced)[0], rng.randint(0, 7)

    def past(schedule):
        return {name: entry for name, entry in schedule.items() if entry.start < now}

    result = replan(project, old, now)
    assert result.objective == min(cost for schedule, cost in priced if past(schedule) == past(old))
    assert past(result.solution) == past(old)
    assert cm.check(project, result.solution) == cm.check(result.problem, result.solution) == []


@pytest.mark.parametrize("capacity", [1, cm.Repeating([1] * 20 + [0])])
def test_the_past_stands_though_it_breaks_the_changed_plan(capacity):
    project = cm.Project()
    crew = project.add_resource("crew", 2)
    for name in ("dig", "survey", "pour", "fence"):
        project.add_activity(name, 2, {crew: 1})
    project.add_precedence("dig", "survey")
    starts = {"dig": 0, "survey": 1, "pour": 4, "fence": 4}
    old = cm.Schedule({name: cm.Scheduled(t, t + 2) for name, t in starts.items()})
    project.update_resource(crew, capacity=capacity)
    project.remove_activity("fence")
    project.add_activity("repair", 3, {"crew": 1})
    before = project.copy()
    result = replan(project, old, now=3)
    # The survey began too soon and overlapped the digging. From 3 on, one crew does 2 + 3 periods of work.
    assert (result.solution["survey"].start, result.objective, project) == (1, 8, before)


def test_a_maximum_lag_that_has_run_out_is_explained():
    project = cm.Project()
    project.add_precedence(project.add_activity("mix", 1), project.add_activity("pour", 1), max_lag=2)
    found = cm.explain(replan(project, {"mix": 0}, now=5), workers=1)
    assert {cause.kind for cause in found.conflict} == {"deadline", "release", "max_lag"}


def test_a_result_without_a_schedule_is_refused():
    with pytest.raises(cm.InputError, match="the old schedule: there is none"):
        cm.replan(cm.Project(), None, 3)


def test_an_overload_in_the_past_does_not_unroll_a_calendar_up_to_a_timestamp():
    # 1,900,000,004 is the first day of a week. Two jobs overlapped on it, and the third follows them.
    monday, project = 1_900_000_004, cm.Project()
    project.add_resource("crew", cm.Repeating([1, 1, 1, 1, 1, 0, 0]))
    for name in "abc":
        project.add_activity(name, 2, {"crew": 1}, release=monday)
    result = replan(project, {"a": monday, "b": monday}, now=monday + 2)
    assert (result.status, result.objective) == ("optimal", monday + 4)


@pytest.mark.parametrize("rule", ["into", "out of", "deadline"])
@pytest.mark.parametrize("starts", [{"a": 0, "b": 1, "d": 2}, {"a": 0, "b": 1, "c": 1, "d": 2}])
def test_the_past_stands_where_it_broke_a_rule_of_a_group(rule, starts):
    project = cm.Project()
    for name in "abcd":
        project.add_activity(name, 3)
    project.add_group("phase", ["b", "c"], deadline=3 if rule == "deadline" else None)
    if rule != "deadline":
        project.add_precedence(*(("a", "phase") if rule == "into" else ("phase", "d")))
    result = replan(project, starts, 5)
    assert (result.status, result.objective) == ("optimal", 5 if "c" in starts else 8)
    assert not cm.check(result.problem, result.solution)


def test_a_lag_to_the_end_of_a_group_under_way_still_holds():
    project = cm.Project()
    project.add_activity("a", 9)
    project.add_group("phase", [project.add_activity(name, 1) for name in "bc"])
    project.add_precedence("a", "phase", kind="FF")
    assert replan(project, {"a": 0, "b": 0}, 2).solution["c"].end == 9


def assert_replans(project, old, now, objective):
    result = replan(project, old, now)
    assert (result.status, result.objective) == ("optimal", objective)
    assert cm.check(result.problem, result.solution) == []
    return result


@pytest.mark.parametrize("is_named", [True, False])
@pytest.mark.parametrize(("now", "end"), [(2, 6), (5, 7)])
def test_a_person_who_was_double_booked_is_free_once_both_jobs_end(is_named, now, end, tmp_path):
    project, staff = cm.Project(), {"staff": {"ann": "weld"}} if is_named else {}
    project.add_resource("ann", skills=["weld"])
    for name, duration in (("a", 3), ("b", 3), ("c", 2)):
        project.add_activity(name, duration, skills={"weld": 1})
    result = assert_replans(project, {"a": {"start": 0, **staff}, "b": {"start": 1, **staff}}, now, end)
    assert [list(result.solution.staff[name]) for name in "abc"] == [["ann (2)"], ["ann"], ["ann"]]
    assert assert_replans(project, result, now, end).solution == result.solution
    cm.write(result, tmp_path / "result.json")
    assert cm.read(tmp_path / "result.json").solution == result.solution


def test_an_overload_that_is_under_way_lasts_until_the_started_work_ends():
    project = cm.Project()
    project.add_resource("crew", 2)
    for name, duration, demand in (("a", 4, 2), ("b", 5, 1), ("c", 3, 1)):
        project.add_activity(name, duration, {"crew": demand})
    assert_replans(project, {"a": 0, "b": 1}, 2, 4 + 3)


@pytest.mark.parametrize(
    ("deliveries", "brewing", "end"), [({2: 5}, None, 4), ({5: 2, 8: 1}, None, 9), ({}, 3, 8), ({6: 1}, 2, 8)]
)
def test_an_overdrawn_stock_is_made_good_before_more_is_taken(deliveries, brewing, end):
    """The past took 2 too many, so the last user, of 1, waits for 3. Brewing ends at 7 at the earliest."""
    project = cm.Project()
    project.add_stock("malt", 4, minimum=1, deliveries=deliveries)
    project.add_activity("first", 1, consumes={"malt": 5})
    project.add_activity("last", 1, consumes={"malt": 1})
    if brewing:
        project.add_activity("brew", 4, produces={"malt": brewing})
    assert_replans(project, {"first": 0}, 3, end)


def test_an_overfilled_stock_is_drawn_down_before_more_is_added():
    project = cm.Project()
    project.add_stock("parts", maximum=2)
    project.add_activity("first", 1, produces={"parts": 4})
    project.add_activity("second", 1, produces={"parts": 1})
    project.add_activity("small", 1, consumes={"parts": 2})
    project.add_activity("late", 0, consumes={"parts": 1}, release=9)
    project.minimize(project.activity("second").end)
    assert_replans(project, {"first": 0}, 2, 9)


@settings(max_examples=3 * settings.default.max_examples)
@given(st.randoms(use_true_random=True))
def test_any_finished_past_stands(rng):
    features = {"capacity-profiles", "repeating", "releases", "deadlines", "min-lags", "max-lags", "modes"}
    features |= {"budgets", "exclusives", "setups", "skills", "same-order", "no-idle", "batches", "stocks"}
    project = random_project(rng, features, size=4, horizon=False)
    people = [own for own in project.resources if own.skills]
    for activity in project.activities:
        needed = sum(activity.skills.values())
        names = {person.name for person in people for skill in activity.skills if skill in person.skills}
        is_named = any("bob" in mode.demands for mode in activity.modes)
        if needed and (len(names) < needed or is_named or ("weld" in activity.skills and len(people) < 3)):
            project.update_activity(activity, skills=None)
    starts = {own.name: (rng.randint(0, 6), rng.randrange(len(own.modes))) for own in project.activities}
    result = replan(project, starts, 15)
    assert {name: (own.start, own.mode) for name, own in result.solution.items()} == starts
    assert cm.check(result.problem, result.solution) == []


@pytest.mark.parametrize(("start", "now", "end"), [(0, 4, 5), (2, 4, 6)])
def test_work_that_may_hold_can_have_missed_its_deadline_or_begun_in_a_break(start, now, end):
    project = cm.Project()
    project.add_resource("oven", [1, 1, 0, 1])
    project.add_activity("bake", 3 + (start == 0), {"oven": 1}, deadline=3, pausable=True, max_hold=2)
    assert assert_replans(project, {"bake": start}, now, end).solution["bake"].start == start + (start == 2)


def test_work_that_went_through_a_break_stands_beside_work_that_waited():
    project = cm.Project()
    project.add_resource("crew", [2, 0, 2])
    for name, pausable in (("waits", True), ("works", False), ("works too", False)):
        project.add_activity(name, 2, {"crew": 1}, pausable=pausable)
    assert_replans(project, dict.fromkeys(["waits", "works", "works too"], 0), 2, 3)
