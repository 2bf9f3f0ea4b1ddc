"""`explain` with all features mixed, and its answers to missed deadlines."""

from itertools import islice

import pytest
from hypothesis import assume, given, settings

import cpmodels as cm
from cpmodels.project.explanation.conflict import conflicts
from cpmodels.project.explanation.deadlines import MissedDeadlines
from cpmodels.project.explanation.restating import Restater
from cpmodels.project.explanation.rules import Selection
from cpmodels.verbs.arguments import new_run
from tests.project.brute_force import all_schedules, optimum
from tests.project.test_explain import FEWER, exactly, explained
from tests.project.test_extensions import key, mixed


@settings(max_examples=2 * settings.default.max_examples)
@given(mixed(size=[2]))
def test_all_the_rules_restate_any_project_and_a_missed_deadline_is_a_proof(project):
    project.horizon = 5
    restater, expected = Restater(project), set(map(key, all_schedules(project)))
    assert set(map(key, all_schedules(restater.restate(Selection(restater.rules))))) == expected
    assert not (expected and MissedDeadlines(project))


@FEWER
@given(mixed(size=[2]))
def test_the_conflict_of_any_project_is_infeasible_and_its_relaxation_is_true(project):
    project.horizon = 4
    assume(optimum(project) is None)
    restater, found = Restater(project), explained(project)
    *_, (conflict, minimal) = conflicts(project, new_run(project, "test", time_limit=None))
    assert optimum(restater.restate(conflict), horizon=7) is None
    for rule in conflict.rules if minimal else ():
        rest = restater.restate(Selection(tuple(other for other in conflict.rules if other != rule)))
        assert exactly(rest).solution is not None
    if found.solution is not None:
        broken = {(own.kind, own.names) for own in cm.check(project, found.solution)}
        assert set() < {(own.kind, own.names) for own in found.relaxation} <= broken


@given(mixed())
def test_any_schedule_has_a_chain_to_its_finish_and_slack_that_fits(project):
    project.horizon = 6
    for schedule in islice(all_schedules(project), 0, 60, 30):
        found = cm.explain(project, schedule, time_limit=None, workers=1)
        assert found.slack.keys() == schedule.keys()
        assert all(0 <= found.slack[name] <= schedule.makespan - own.start for name, own in schedule.items())
        assert not schedule or schedule[found.chain[-1].names[0]].end == schedule.makespan


def test_the_chain_passes_groups_holds_and_stocks():
    """The kettle is held until the tank is free, and the tank until the ale, which needed malt, ends."""
    project = cm.Project()
    kettle, tank, malt = (
        project.add_resource("kettle"),
        project.add_resource("tank"),
        project.add_stock("malt"),
    )
    project.add_activity("mill", 1, produces={malt: 1})
    project.add_activity("ale", 4, consumes={malt: 1})
    project.add_group("in the tank", ["ale"], {tank: 1})
    project.add_activity("boil", 1, {kettle: 1}, max_hold=9)
    project.add_activity("lager", 1, {tank: 1})
    project.add_precedence("boil", "lager", max_lag=0)
    project.add_activity("scrub", 3, {kettle: 1})
    starts = {"mill": 0, "ale": 1, "boil": {"start": 0, "end": 5}, "lager": 5, "scrub": 5}
    assert list(map(str, cm.explain(project, starts).chain)) == [
        "'mill' starts at 0, the start of the project",
        "'ale' starts at 1, waiting for 'malt' from 'mill'",
        "'in the tank' ends at 5, with 'ale'",
        "'lager' starts at 5, waiting for 'in the tank' on 'tank'",
        "'boil' ends at 5, held by the maximum lag of 0 to 'lager'",
        "'scrub' starts at 5, waiting for 'boil' on 'kettle'",
    ]


def test_a_stock_gives_way_by_what_is_lacking():
    project = cm.Project()
    project.add_stock("malt", 2, deliveries={9: 3})
    for name in "abc":
        project.add_activity(name, 1, consumes={"malt": 2})
    found = explained(project)
    assert [cause.kind for cause in found.conflict] == ["stock"]
    assert [(own.kind, own.amount) for own in found.relaxation] == [("stock", 1)]


def test_people_are_named_where_there_are_too_few():
    project = cm.Project(horizon=3)
    project.add_resource("ann", skills=["weld"])
    for name in "ab":
        project.add_activity(name, 2, skills={"weld": 1})
    found = explained(project)
    assert "'a' needs 1 with the skill 'weld' (of 'ann')" in str(found)
    assert [(own.kind, own.amount) for own in found.relaxation] == [("horizon", 1)]


def test_a_missed_deadline_is_answered_at_once_in_dates_and_labels():
    """Three days from Monday, two more to dry, and two from the Monday after."""
    project, week = cm.Project(start="2027-03-01"), cm.Calendar()
    project.add_activity("1", 3, label="Pour", calendar=week)
    project.add_activity("2", 2, label="Build", calendar=week, deadline="2027-03-05")
    project.add_precedence("1", "2", 2, calendar=week)
    found = explained(project)
    assert str(found).splitlines()[:2] == [
        "'2' (Build) cannot end before Tue 2027-03-09, even with unlimited resources, but its deadline is "
        "Fri 2027-03-05: 2 working days too soon.",
        "The chain behind it starts at Mon 2027-03-01: '1' (Pour) -> a lag of 2 working days -> '2' (Build).",
    ]
    assert [link.names for link in found.chain] == [("1",), ("2", "1")]
    assert ([cause.kind for cause in found.conflict], found.minimal) == (["deadline", "min_lag"], True)


def test_a_long_conflict_of_deadlines_gives_way_to_the_chain_through_the_resources():
    project = cm.Project()
    project.add_resource("crane")
    for job in "ab":
        for step in range(6):
            project.add_activity(
                f"{job}{step}", 2, {"crane": int(not step)}, deadline=12 if step == 5 else None
            )
            if step:
                project.add_precedence(f"{job}{step - 1}", f"{job}{step}")
    found = explained(project)
    assert (len(found.conflict), len(str(found).splitlines())) == (13, 4)
    assert "0' waiting for 'crane' -> " in str(found)


@pytest.mark.parametrize(
    ("press", "pausable", "cause"),
    [
        ([0, 1], True, "needs 'crew' and 'press', which never work at the same time"),
        ([1], False, "make it pausable"),
    ],
)
def test_shifts_that_never_suit_get_their_plain_cause(press, pausable, cause):
    project = cm.Project()
    project.add_resource("crew", cm.Repeating([1, 0]))
    project.add_resource("press", cm.Repeating(press))
    project.add_activity("grind", 2, {"crew": 1, "press": 1}, pausable=pausable)
    text = str(explained(project))
    assert cause in text.splitlines()[0]
    assert "never ends" not in text
