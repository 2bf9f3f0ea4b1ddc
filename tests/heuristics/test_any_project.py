"""The relaxation, the restatements, LNS, the left shift and replanning, with all features mixed."""

import random
from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import cpmodels as cm
from bounds.project.relaxing import relaxed
from cpmodels.project.compiled.points import earliest_points
from cpmodels.project.compiled.restatements.working_time import WorkingTimeAsWork
from cpmodels.project.compiled.scales.factor import Factor
from cpmodels.project.compiled.scales.origin import Origin
from cpmodels.project.compiled.scales.solving import simplest_scale
from cpmodels.project.model.relations import leaves
from cpmodels.project.model.solutions import as_schedule
from cpmodels.verbs.arguments import new_run
from heuristics.project.lns.neighbourhoods import Neighbourhoods
from heuristics.project.retiming.left_shift import LeftShift
from heuristics.project.retiming.tidying import tidy
from heuristics.project.shortcut import shortcut
from tests.heuristics.test_time_scales import Stretch, assert_keeps_the_optimum, optimum
from tests.project.brute_force import all_schedules, priced_schedules
from tests.project.strategies import EXTENSIONS, FEATURES, random_project
from tests.project.test_extensions import mixed

RANDOMS = st.randoms(use_true_random=True)
TWICE = settings(max_examples=2 * settings.default.max_examples)
PLANS = {
    "calendars",
    "working-lags",
    "groups",
    "min-lags",
    "negative-lags",
    "anchorings",
    "releases",
    "pauses",
}


def a_run(project, evaluations=None):
    return new_run(project, "test", time_limit=None, workers=1, max_evaluations=evaluations)


@TWICE
@given(mixed(size=[3, 4]))
def test_the_relaxation_has_no_higher_optimum(project):
    best, simpler = optimum(project), relaxed(project, a_run(project))
    if best is not None and simpler is not None:
        assert optimum(simpler.project) + simpler.constant <= best + 1e-9


@given(mixed(size=[2]))
def test_no_schedule_has_a_point_before_its_earliest(project):
    project.horizon = 6
    earliest = earliest_points(project)
    for schedule in all_schedules(project):
        assert all(schedule[name][at_end] >= time for (name, at_end), time in earliest.items())


@given(RANDOMS)
def test_stating_a_plan_by_milestones_and_activities_keeps_the_optimum(rng):
    assert_keeps_the_optimum(
        random_project(rng, PLANS | {"max-lags", "objectives", "deadlines"}, horizon=False)
    )


@given(RANDOMS)
def test_each_schedule_of_the_stand_in_for_leads_is_one_of_the_plan(rng):
    project = random_project(rng, (PLANS - {"groups"}) | {"max-lags"}, size=2)
    change = WorkingTimeAsWork(project, leads=True)
    for _, schedule in zip(range(200), all_schedules(change.apply(project)), strict=False):
        assert cm.check(project, change.restored(schedule)) == []


def with_leads(rng):
    """Three tasks on calendars that are alike, nested or apart, with leads and maximum lags between them."""
    project = cm.Project(start="2027-03-04")
    calendars = [cm.Calendar(days) for days in ("Mon-Fri", "Mon-Fri", "Mon-Fri", "Tue-Thu", "Wed-Sun")]
    calendars = calendars[: rng.choice([1, 5])]
    crew = project.add_resource("crew")
    tasks = [
        project.add_activity(
            name, rng.choice([0, 1, 2, 2, 3, 4]), {crew: rng.randint(0, 1)}, calendar=rng.choice(calendars)
        )
        for name in "abc"
    ]
    for before, after in rng.sample(list(combinations(tasks, 2)), 2):
        least, kind = rng.randint(-3, 1), rng.choice(["FS", "SS", "FF", "SF"])
        most = rng.choice([None, None, least + 2])
        project.add_precedence(before, after, least, most, kind=kind, calendar=rng.choice(calendars))
    project.update_activity("c", **rng.choice([{}, {"deadline": 3, "deadline_weight": 2}]))
    return project


@given(RANDOMS)
def test_leads_keep_the_optimum_or_a_bound_on_it(rng):
    project = with_leads(rng)
    best, change = optimum(project), WorkingTimeAsWork(project, leads=True)
    assert cm.solve(project, method="cpsat", workers=1).objective == best
    if (shortest := optimum(change.apply(project))) is not None:
        assert (change.old_bound(Fraction(shortest)) or 0) <= best <= shortest


def test_a_plan_with_leads_on_one_calendar_is_solved_in_working_time():
    project, week = cm.Project(start="2027-03-01"), cm.Calendar("Mon-Fri")
    for name in "abc":
        project.add_activity(name, 4, calendar=week)
    project.add_precedence("a", "b", -2, calendar=week)
    project.add_precedence("b", "c", -1, kind="SS", calendar=week)
    assert not simplest_scale(project).project.resources


def undated(rng):
    features = rng.sample(sorted(EXTENSIONS - {"calendars", "working-lags", "least-use"}), 6)
    return random_project(
        rng, {*features, *rng.sample(sorted(FEATURES - {"linear", "exclusives"}), 8)}, size=3
    )


@TWICE
@given(RANDOMS)
def test_a_common_factor_keeps_the_optimum(rng):
    assert_keeps_the_optimum(Stretch(3).apply(undated(rng)))


@given(RANDOMS)
def test_a_later_origin_keeps_the_optimum(rng):
    project = undated(rng)
    project.horizon += 3
    for activity in project.activities:
        project.update_activity(activity, release=activity.release + 3)
    assert_keeps_the_optimum(project)


def test_skills_and_stocks_in_seconds_since_1970_are_solved_in_hours():
    project = cm.Project()
    project.add_resource("ann", skills=["brew"])
    project.add_stock("malt", deliveries={1_700_000_000 + 7200: 1})
    project.add_activity("mash", 3600, release=1_700_000_000, skills={"brew": 1}, consumes={"malt": 1})
    assert [type(change) for change in simplest_scale(project).changes] == [Origin, Factor]
    assert cm.solve(project, workers=1).objective == 1_700_000_000 + 10_800


@given(mixed(size=[3]), RANDOMS)
def test_the_neighbourhoods_lead_from_any_schedule_to_the_optimum(project, rng):
    project.horizon = 6
    priced = [own for _, own in zip(range(300), priced_schedules(project), strict=False)]
    assume(priced)
    run = a_run(project, 3000)
    run.offer(rng.choice(priced)[0])
    run.raise_bound(best := optimum(project))
    Neighbourhoods(project, 0, 0).advance(run)
    assert run.objective == best


@TWICE
@given(mixed(size=[2, 3]), RANDOMS)
def test_tidying_keeps_a_schedule_valid_and_no_worse(project, rng):
    project.horizon = 7
    priced = [own for _, own in zip(range(1000), priced_schedules(project), strict=False)]
    for schedule, cost in rng.sample(priced, min(4, len(priced))):
        neater = tidy(project, schedule, a_run(project))
        assert cm.check(project, neater) == []
        assert cm.evaluate(project, neater) <= cost


@given(RANDOMS)
def test_after_the_left_shift_no_activity_can_start_earlier(rng):
    project = random_project(
        rng, PLANS | {"capacity-profiles", "repeating", "max-lags", "modes", "zero-durations"}, size=3
    )
    inside = {
        frozenset((group.name, leaf)) for group in project.groups for leaf in leaves(project, group.name)
    }
    assume(not any({lag.before, lag.after} <= own for lag in project.precedences for own in inside))
    assume(not any({lag.before, lag.after} == {"g0", "g1"} for lag in project.precedences))
    schedules = [own for _, own in zip(range(2000), all_schedules(project), strict=False)]
    for schedule in rng.sample(schedules, min(5, len(schedules))):
        shift = LeftShift(project, schedule)
        shifted = shift.shifted(a_run(project))
        work = {name: entry for name, entry in shifted.items() if not project.activity(name).members}
        for name in work.keys() - shift.stays:
            for start in range(work[name].start):
                assert cm.check(project, as_schedule(project, {**work, name: (start, work[name].mode)}))


def test_activities_that_a_maximum_lag_ties_move_up_together():
    project = cm.Project(start="2027-03-01")
    project.add_activity("long", 20)
    project.add_precedence(project.add_activity("mix", 1), project.add_activity("pour", 1), max_lag=0)
    result = cm.solve(project, hint={"long": 0, "mix": 7, "pour": 8}, workers=1)
    assert [entry.start for entry in result.solution.values()] == [0, 0, 1]


def test_a_lead_in_working_time_is_proved_without_cpsat():
    """Each week of work starts two working days before the last ends: 99 * 3 + 5 days, from a Monday."""
    week, project = cm.Calendar(), cm.Project(start="2027-03-01")
    project.add_resource("crew", 2)
    for k in range(100):
        project.add_activity(f"a{k}", 5, {"crew": 1}, calendar=week)
        if k:
            project.add_precedence(f"a{k - 1}", f"a{k}", -2, calendar=week)
    result = cm.solve(project, workers=1, max_evaluations=300)
    assert (result.status, result.objective) == ("optimal", 302 // 5 * 7 + 302 % 5)


@given(mixed(size=[2]), RANDOMS)
def test_replanning_finds_the_best_schedule_with_the_same_past(project, rng):
    project.horizon = 6
    priced = list(priced_schedules(project))
    assume(priced)
    old, now = rng.choice(priced)[0], rng.randint(0, 5)

    def past(schedule):
        begun = (
            name
            for name, entry in schedule.items()
            if entry.start < now and not project.activity(name).members
        )
        return {
            name: (schedule[name]._replace(end=min(now, schedule[name].end)), schedule.staff[name])
            for name in begun
        }

    result = cm.replan(project, old, now, method="cpsat", workers=1)
    assert result.objective == min(cost for schedule, cost in priced if past(schedule) == past(old))
    assert past(result.solution) == past(old)
    assert cm.check(project, result.solution) == []


@pytest.mark.parametrize("rule", ["batch", "no_idle"])
def test_many_jobs_on_a_machine_with_a_rule_get_a_good_schedule(rule):
    """Full batches of one product take 15 * 4 periods; without batches, the 60 jobs take 240."""
    rng, project = random.Random(0), cm.Project()
    project.add_resource("oven", 4 if rule == "batch" else 1, **{rule: True})
    for k, product in enumerate(rng.sample("abc" * 20, 60)):
        project.add_activity(f"a{k}", 4, {"oven": 1}, product=product)
    result = cm.solve(project, workers=1, max_evaluations=2000)
    assert result.objective == (60 if rule == "batch" else 240)


@TWICE
@given(RANDOMS)
def test_the_shortcut_claims_only_the_optimum(rng):
    project = random_project(
        rng, PLANS | {"repeating", "demand-profiles", "max-lags", "objectives", "deadlines"}
    )
    shortcut(project, run := a_run(project))
    assert run.solution is None or (run.solved and run.objective == optimum(project))
