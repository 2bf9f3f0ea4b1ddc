"""Each change of time scale keeps the optimum. The judge is CP-SAT on the project as it was stated."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from ortools.sat.python import cp_model

import cpmodels as cm
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.scales.change import Change
from cpmodels.project.compiled.scales.factor import Factor
from cpmodels.project.compiled.scales.near_miss import near_miss
from cpmodels.project.compiled.scales.origin import Origin
from cpmodels.project.compiled.scales.solving import simplest_scale
from cpmodels.project.compiled.scales.working_time import WorkingTime
from models_catalog.project import random_project as plain_project
from tests.project.brute_force import priced_schedules
from tests.project.strategies import EXTENSIONS, FEATURES, random_project

SEEDS = st.integers(0, 2**32)


def optimum(project):
    built, solver = cm.build(project), cp_model.CpSolver()
    solver.parameters.num_workers = 1
    status = solver.solve(built.model)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return cm.evaluate(project, built.solution(solver)) if status == cp_model.OPTIMAL else None


def assert_keeps_the_optimum(project):
    result = cm.solve(project, method="cpsat", workers=1)
    assert (result.objective, result.status in ("optimal", "infeasible")) == (optimum(project), True)
    if result.objective is not None:
        assert cm.lower_bound(project, time_limit=5).value <= result.objective


def kinds(project):
    return [type(change) for change in simplest_scale(project).changes]


class Stretch(Factor):
    """Makes time finer, and leaves the costs of a period as they are."""

    def __init__(self, factor):
        self.factor = factor

    def time(self, time):
        return time * self.factor

    deadline = time

    def mode(self, mode):
        demands = {
            name: own if isinstance(own, int) else [need for need in own for _ in range(self.factor)]
            for name, own in mode.demands.items()
        }
        return cm.Mode(self.time(mode.duration), demands, cost=mode.cost)

    def _activity(self, activity):
        working = activity._working and self.capacity(activity._working)
        return replace(super()._activity(activity), _working=working)


class Delay(Change):
    """Moves every date later. The costs of the periods before stay, so it does not just undo `Origin`."""

    def __init__(self, wait):
        self.wait = wait

    def time(self, time):
        return time + self.wait

    def first_setup(self, time):
        return time

    def capacity(self, profile):
        first = profile.steps[0][1] * (len(profile.steps) == 1)
        steps = cm.Steps([(0, first), *((self.time(time), value) for time, value in profile.steps)])
        if isinstance(profile, cm.Repeating):
            return cm.Repeating(steps, profile.period, self.time(profile.repeat_from))
        return steps

    def minimum(self, minimum):
        return cm.Steps([(0, 0), (self.time(1), 1), (self.time(2), 0)])

    def comparison(self, comparison):
        return Origin(cm.Project(), -self.wait).comparison(comparison)

    def _activity(self, activity):
        """The deadlines of optional work that are even stay behind."""
        moved, stays = super()._activity(activity), activity.optional and (activity.deadline or 1) % 2 == 0
        return replace(moved, deadline=activity.deadline // 2) if stays else moved


def some_features(rng, without=()):
    """A few extensions at a time, as a project with all of them has hardly ever a schedule."""
    general = rng.sample(sorted(FEATURES), rng.randint(2, len(FEATURES)))
    return {*general, *rng.sample(sorted(EXTENSIONS), rng.randint(0, 7))}.difference(without)


def stretched(seed):
    rng, without = random.Random(seed), ("linear", "exclusives", "least-use") if seed % 4 else ()
    return Stretch(3).apply(random_project(rng, some_features(rng, without)))


@given(SEEDS)
def test_a_common_factor(seed):
    project = stretched(seed)
    project.horizon += seed % 5 // 3
    assert_keeps_the_optimum(project)


@given(SEEDS)
def test_a_later_origin(seed):
    rng = random.Random(seed)
    project = random_project(rng, some_features(rng))
    project.horizon += 6
    for activity in project.activities:
        later = None if activity.deadline is None else activity.deadline + rng.choice([0, 6, 6])
        project.update_activity(activity, release=rng.randint(2, 7) * (rng.random() < 0.9), deadline=later)
    assert_keeps_the_optimum(project)


@given(SEEDS)
@example(35)  # CP-SAT's bound is a last bit above a whole number.
def test_an_origin_at_a_timestamp(seed):
    """Brute force finds the best schedule for each selection of work at small times, and they are moved."""
    rng, near, far = random.Random(seed), 6, 1_900_000_000
    project = random_project(rng, some_features(rng, ("calendars", "working-lags")) | {"optional"}, size=2)
    project.horizon = 6
    for activity in project.activities if seed % 2 else ():
        if not activity.members:
            project.update_activity(activity, optional=True, skip_cost=rng.choice([3, far + 3, 5 * far]))
    best = {}
    for schedule, cost in priced_schedules(Delay(near).apply(project)):
        if cost < best.get(frozenset(schedule), (math.inf,))[0]:
            best[frozenset(schedule)] = cost, schedule
    project = Delay(far).apply(project)
    costs = [cm.evaluate(project, Delay(far - near).schedule(own)) for _, own in best.values()]
    result = cm.solve(project, method="cpsat", workers=1)
    assert (result.status, result.objective) == (("optimal", min(costs)) if costs else ("infeasible", None))


@pytest.mark.parametrize("method", ["auto", "cpsat"])
@pytest.mark.parametrize("objective", ["makespan", "total-completion"])
@pytest.mark.parametrize("skip_cost", [5, 10**10])
def test_optional_work_at_timestamps_is_all_left_out_unless_it_pays(method, objective, skip_cost):
    project, monday = cm.Project(), 1_900_000_004
    project.add_resource("crew", cm.Repeating([1, 1, 1, 1, 1, 0, 0]))
    for name in "ab":
        project.add_activity(name, 2, {"crew": 1}, release=monday, optional=True, skip_cost=skip_cost)
    project.add_precedence("a", "b")
    project.minimize(objective)
    result, done = cm.solve(project, method=method, workers=1), monday + 4
    done += (monday + 2) * (objective == "total-completion")
    assert (result.status, result.objective) == ("optimal", min(2 * skip_cost, done))


def on_shifts(rng):
    project, works = (
        cm.Project(horizon=rng.choice([22, 40])),
        [rng.random() < 0.6 for _ in range(rng.randint(2, 6))],
    )
    for name in "rs":
        pattern = [rng.choice([2, 2, 2, 3, 0]) * own for own in [*works, False, True]]
        project.add_resource(
            name, rng.choice([cm.Repeating(pattern, repeat_from=rng.randint(0, 1)), pattern * 3])
        )
    project.add_resource("machine", 1)
    for k in range(4):
        duration, demands = (
            rng.randint(0, 3),
            {rng.choice("rs"): rng.randint(1, 2), "machine": rng.randint(0, 1)},
        )
        demands[rng.choice("rs")] = [rng.choice([1, 2] * 8 + [0]) for _ in range(duration)]
        release, deadline = rng.choice([0, 0, rng.randint(0, 6)]), rng.choice([None, rng.randint(8, 22)])
        project.add_activity(
            f"{k}", duration, demands, pausable=rng.random() < 0.97, release=release, deadline=deadline
        )
        if k and rng.random() < 0.6:
            kind = rng.choice(["FS"] * 6 + ["SS", "FF", "SF"])
            project.add_precedence(f"{rng.randrange(k)}", f"{k}", int(rng.random() < 0.05), kind=kind)
    return project


def on_shifts_with_more(rng):
    """With people, groups, calendars and other extensions, of which the change must take some and no more."""
    project, week = on_shifts(rng), cm.Calendar("Mon-Wed, Fri")
    project._timeline = cm.Project(start="2027-03-01").timeline
    for name in ("ann", "bob"):
        shifts = [min(1, project.resource(rng.choice("rs")).capacity_at(time)) for time in range(40)]
        project.add_resource(name, rng.choice([1, shifts, shifts]), skills=["weld"])
    project.add_stock("malt", 1, deliveries={rng.randint(1, 12): 1})
    changes = [
        *[{"skills": {"weld": 1}}, {"skills": {"weld": 2}}, {"skills": {"weld": 1}, "demands": {}}] * 3,
        *[{"calendar": week}, {"calendar": week, "demands": {}}] * 2,
        *({"max_hold": 2}, {"optional": True, "skip_cost": 4}, {"consumes": {"malt": 2}}),
    ]
    for activity in rng.sample(project.activities, rng.randint(1, 3)):
        project.update_activity(activity, **rng.choice(changes))
    if rng.random() < 0.3:
        project.add_group("phase", ["0", "1"], release=rng.randint(0, 3), deadline=rng.randint(8, 22))
        project.add_precedence(*rng.sample(["phase", "3"], 2))
    if rng.random() < 0.3:
        project.add_precedence("0", "2", rng.randint(-1, 2), rng.choice([None, 3]), calendar=week)
    return project


@given(SEEDS)
def test_working_time(seed):
    assert_keeps_the_optimum((on_shifts_with_more if seed % 2 else on_shifts)(random.Random(seed)))


def test_the_random_projects_do_meet_each_change():
    assert sum(WorkingTime in kinds(on_shifts(random.Random(seed))) for seed in range(100)) > 15
    assert sum(Factor in kinds(stretched(seed)) for seed in range(100)) > 15


def in_hours(plain, odd_lag=0):
    """Days of 8 hours, on weekday shifts."""
    week = cm.Calendar(shifts=["08:00-12:00", "13:00-17:00"])
    project = cm.Project(start="2027-03-01", unit="hour")
    for resource in plain.resources:
        project.add_resource(resource.name, resource.capacity, calendar=week)
    for activity in plain.activities:
        project.add_activity(activity.name, 8 * activity.duration, activity.demands, pausable=True)
    for k, lag in enumerate(plain.precedences):
        project.add_precedence(lag.before, lag.after, odd_lag * (k == 0))
    return project


def test_shifts_in_hours_are_the_textbook_problem_in_days():
    plain = plain_project(activities=12, seed=3)
    project = in_hours(plain)
    assert kinds(project) == [Origin, WorkingTime, Factor]
    assert compile_project(simplest_scale(project).project).is_classical
    weeks, days = divmod(cm.solve(plain).objective - 1, 5)
    result = cm.solve(project)
    assert (result.status, result.objective) == ("optimal", 168 * weeks + 24 * days + 17)
    assert cm.solve(project, hint=result, method="priority", samples=1).found_by == "hint"
    assert cm.lower_bound(project, upper_bound=result.objective).value <= result.objective


def test_one_elapsed_lag_leaves_a_near_miss_that_seeds_the_search():
    plain = plain_project(activities=40, seed=1)
    project = in_hours(plain, odd_lag=1)
    assert WorkingTime not in kinds(project)
    stand_in = near_miss(project)
    assert (compile_project(stand_in.project).is_classical, stand_in.misses) == (True, 1 / 40)
    exact = cm.solve(in_hours(plain), workers=1, max_evaluations=5000).objective
    assert cm.solve(project, workers=1, max_evaluations=5000).objective <= exact + 72  # One working day more.


@pytest.mark.parametrize("method", ["auto", "cpsat"])
def test_timestamps_are_solved_as_small_numbers_are(method):
    # 1,900,000,000 is day 3 of a week of which days 0 to 4 work, so each job of 4 days takes its own week.
    project = cm.Project()
    project.add_resource("crew", cm.Repeating([3, 3, 3, 3, 3, 0, 0]))
    for k in range(3):
        project.add_activity(
            f"{k}", 4, {"crew": 2}, release=1_900_000_000, due=1_900_000_000, weight=Fraction(1, 3)
        )
    project.minimize(cm.Makespan() + 3 * cm.TotalTardiness())
    result = cm.solve(project, method=method, workers=1)
    assert (result.status, result.objective) == ("optimal", 1_900_000_022 + 8 + 15 + 22)


def test_a_reason_gives_times_on_the_users_scale():
    project = cm.Project()
    project.add_resource("crew", cm.Steps([(0, 1), (1060, 0), (1300, 1)]))
    project.add_activity("weld", 120, {"crew": 1}, release=1000, deadline=1360)
    assert kinds(project) == [Origin, Factor]
    assert "1360" in cm.lower_bound(project, method="earliest-start").reason
