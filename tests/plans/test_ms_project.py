"""MS Project XML is read as the tool would schedule it."""

from datetime import date, timedelta

import pytest

import cpmodels as cm
from tests.plans.samples import (
    FF,
    FS,
    OFFICE,
    SF,
    SS,
    assignment,
    at,
    calendar,
    dated,
    exception,
    link,
    mspdi,
    period,
    read,
    resource,
    save,
    tag,
    task,
    weekdays,
)

ONE_CREW = {"resources": [resource(1)], "assignments": [assignment(1, 1), assignment(2, 1)]}


def test_activities_are_named_by_id_and_labelled_by_name(tmp_path):
    whole = task(0, 16, UID=0, OutlineLevel=0, Summary=1)
    path = save(tmp_path, mspdi(whole, task(2, 8, link(1)), task(1, 8), tag("Task", UID=7, ID=3, IsNull=1)))
    project, warning = read(path.rename(tmp_path / "no suffix"))
    assert [(own.name, own.label) for own in project.activities] == [("1", "Task 1"), ("2", "Task 2")]
    assert (project.name, warning) == ("House", "")


@pytest.mark.parametrize(
    ("shifts", "duration", "minutes"),
    [(OFFICE, "PT8H", 60), ([("08:00", "16:00")], "PT16H", 480), (OFFICE, "PT1H45M0S", 15)],
)
def test_the_unit_is_the_coarsest_that_is_exact(tmp_path, shifts, duration, minutes):
    text = mspdi(task(1, 0, Duration=duration), calendars=[calendar(1, shifts=shifts)])
    assert read(save(tmp_path, text))[0].timeline.unit == timedelta(minutes=minutes)


@pytest.mark.parametrize(
    ("before", "fields", "expected"),
    [
        (link(1, FS, 16), {}, (at(10), at(10, 17))),
        (link(1, FS, 48, shown=8), {}, (at(8), at(8, 17))),  # Two elapsed days are the weekend.
        (link(1, FS, -16), {}, (at(4), at(4, 17))),
        (link(1, FS, lag=-50, shown=19), {}, (at(3, 13), at(4, 12))),
        (link(1, FS, lag=100, shown=20), {}, (at(8), at(8, 17))),
        (link(1, SS, 8), {}, (at(2), at(2, 17))),
        (link(1, FF, 8), {}, (at(8), at(8, 17))),
        (link(1, SF, 24), {}, (at(3), at(3, 17))),
        (
            link(1, FS, 8),
            {"CalendarUID": 2},
            (at(7), at(7, 17)),
        ),  # The successor's calendar has the Saturday.
        (link(1), {"DurationFormat": 8, "Duration": "PT72H0M0S"}, (at(5, 17), at(8, 17))),
        (link(1), {"Duration": "PT0H0M0S", "Milestone": 1}, (at(5, 17), at(5, 17))),
        (link(1), {"ConstraintType": 4, "ConstraintDate": at(13)}, (at(15), at(15, 17))),
        (link(1), {"ConstraintType": 6, "ConstraintDate": at(11, 17)}, (at(11), at(11, 17))),
        (link(1), {"ConstraintType": 3, "ConstraintDate": at(11, 12)}, (at(10, 13), at(11, 12))),
        ("", {"ConstraintType": 1}, (at(5), at(5, 17))),
        ("", {"Manual": 1, "Start": at(6), "Finish": at(6, 17)}, (at(6), at(6, 17))),
    ],
)
def test_a_day_of_work_after_a_week(tmp_path, before, fields, expected):
    calendars = [calendar(1), calendar(2, days=range(1, 8))]
    found, warning = dated(tmp_path, mspdi(task(1, 40), task(2, 8, before, **fields), calendars=calendars))
    assert (found["2"], warning) == (expected, "")


def test_a_finish_may_meet_a_start_across_a_break(tmp_path):
    first = task(1, 8, ConstraintType=4, ConstraintDate=at(8))
    assert dated(tmp_path, mspdi(first, task(2, 8, link(1, SF))))[0]["2"] == (at(5), at(5, 17))


def test_a_lag_to_a_finish_may_end_while_the_resource_is_away(tmp_path):
    """The lag ends on Tuesday evening, which in the task's working time is Monday evening."""
    away = {
        "calendars": [calendar(1), calendar(2, exception(2), base=1)],
        "resources": [resource(1, CalendarUID=2)],
    }
    text = mspdi(task(1, 8), task(2, 4, link(1, FF, 8)), assignments=[assignment(2, 1)], **away)
    assert dated(tmp_path, text)[0]["2"] == (at(1, 13), at(1, 17))


@pytest.mark.parametrize(
    ("rule", "days"),
    [
        ({"Type": 6, "DaysOfWeek": 32, "Period": 2}, ["03-05", "03-19", "04-02", "04-16", "04-30"]),
        ({"Type": 4, "MonthDay": 31}, ["03-31", "04-30"]),
        ({"Type": 5, "MonthItem": 4, "MonthPosition": 4}, ["03-29", "04-26"]),
        ({"Type": 5, "MonthItem": 1, "MonthPosition": 1}, ["03-02", "04-02"]),
        ({"Type": 2, "Month": 3, "MonthDay": 7}, ["04-07"]),
        ({"Type": 3, "Month": 3, "MonthItem": 7, "MonthPosition": 2}, ["04-15"]),
        ({"Type": 7, "Period": 15, "EnteredByOccurrences": 1, "Occurrences": 3}, ["03-01", "03-16", "03-31"]),
    ],
)
def test_exceptions_recur(tmp_path, rule, days):
    project, _ = read(save(tmp_path, mspdi(task(1, 8), calendars=[calendar(1, exception(1, 61, **rule))])))
    assert project.activity("1").calendar.days_off == tuple(
        (date.fromisoformat(f"2027-{d}"),) * 2 for d in days
    )


def test_exceptions_override_work_weeks_and_are_inherited(tmp_path):
    """Monday 4 hours, Tuesday off, Wednesday 8, Thursday on leave, Friday 8 and Saturday 4."""
    short = tag("WorkWeeks", tag("WorkWeek", period(1, 7), weekdays({2: OFFICE[:1], 3: OFFICE[:1]})))
    calendars = [
        calendar(1, exception(2), exception(6, shifts=OFFICE[:1]), more=short),
        calendar(2, exception(4), base=1),
    ]
    text = mspdi(
        task(1, 24),
        calendars=calendars,
        resources=[resource(1, CalendarUID=2)],
        assignments=[assignment(1, 1)],
    )
    assert dated(tmp_path, text)[0]["1"] == (at(1), at(6, 12))
    project, _ = read(save(tmp_path, text))
    assert project.resource("R1").calendar == project.activity("1").calendar


def test_a_task_that_may_move_waits_for_all_its_resources(tmp_path):
    """One of two is away on Monday. The tool lets the other begin, and so counts three days."""
    text = mspdi(
        task(1, 24, Start=at(1), Finish=at(3, 17)),
        calendars=[calendar(1), calendar(2, exception(1), base=1)],
        resources=[resource(1), resource(2, CalendarUID=2)],
        assignments=[assignment(1, uid, Work="PT16H0M0S") for uid in (1, 2)],
    )
    assert dated(tmp_path, text)[0]["1"] == (at(1), at(3, 17))
    assert dated(tmp_path, text, level=True)[0]["1"] == (at(2), at(3, 17))


def test_the_links_and_constraints_of_a_summary_bind_its_tasks(tmp_path):
    tasks = [task(1, 8), task(2, 0, link(1)), task(3, 8, OutlineLevel=2)]
    tasks += [task(4, 0, OutlineLevel=2, ConstraintType=4, ConstraintDate=at(4)), task(5, 8, OutlineLevel=3)]
    found, _ = dated(tmp_path, mspdi(*tasks, task(6, 8, link(2))))
    assert [found[name][0] for name in "23456"] == [at(2), at(2), at(4), at(4), at(5)]
    assert found["2"][1] == at(4, 17)


@pytest.mark.parametrize(
    ("honoured", "start", "said"), [(1, at(3), "links give way"), (0, at(8), "are missed")]
)
@pytest.mark.parametrize("kind", [2, 5])
def test_a_constraint_against_a_link_is_settled_as_the_tool_does(tmp_path, kind, honoured, start, said):
    late = task(2, 8, link(1), ConstraintType=kind, ConstraintDate=at(3))
    found, warning = dated(tmp_path, mspdi(task(1, 40), late, HonorConstraints=honoured))
    assert found["2"][0] == start
    assert said in warning


@pytest.mark.parametrize(
    "fields",
    [
        {"Deadline": at(3, 17)},
        {"ConstraintType": 7, "ConstraintDate": at(3, 17)},
        {"Priority": 1000},
        {"Manual": 1, "Start": at(1), "Finish": at(3, 17)},
    ],
)
def test_levelling_delays_the_task_that_is_free_to_move(tmp_path, fields):
    found, _ = dated(tmp_path, mspdi(task(1, 8), task(2, 24, **fields), **ONE_CREW), level=True)
    assert (found["2"][0], found["1"][0]) == (at(1), at(4))


def test_a_hard_constraint_that_forbids_levelling_can_be_made_soft(tmp_path):
    end = task(3, 0, link(1), link(2), ConstraintType=3, ConstraintDate=at(1, 17))
    text = mspdi(task(1, 8), task(2, 8), end, **ONE_CREW)
    assert cm.solve(read(save(tmp_path, text))[0], method="cpsat", workers=1).status == "infeasible"
    assert dated(tmp_path, text, level=True, hard_constraints=False)[0]["3"][0] == at(2, 17)


def test_deadlines_cost_what_the_option_says(tmp_path):
    path = save(tmp_path, mspdi(task(1, 8, Deadline=at(1, 17))))
    assert read(path, late_weight=3)[0].activity("1").deadline_weight == 3
    free = read(path, late_weight=0)[0].activity("1")
    assert (free.deadline, free.due) == (None, 9)


def test_as_late_as_possible_does_not_lengthen_a_levelled_plan(tmp_path):
    tasks = (
        task(1, 8, ConstraintType=1),
        task(2, 8, ConstraintType=4, ConstraintDate=at(3)),
        task(3, 8, ConstraintType=1),
    )
    found, warning = dated(tmp_path, mspdi(*tasks, **ONE_CREW), level=True)
    assert [found[name][0] for name in "123"] == [at(1), at(3), at(3)]
    assert "as late as possible" in warning


def test_progress_stays_and_the_rest_follows_the_status_date(tmp_path):
    done = task(1, 8, ActualStart=at(1), ActualFinish=at(2, 12), PercentComplete=100)
    under_way = task(2, 32, link(1), ActualStart=at(2, 13), PercentComplete=25)
    text = mspdi(done, under_way, task(3, 8, Start=at(1), Finish=at(1, 17)), StatusDate=at(5, 17))
    found, warning = dated(tmp_path, text, level=True)
    assert found == {"1": (at(1), at(2, 12)), "2": (at(2, 13), at(10, 17)), "3": (at(8), at(8, 17))}
    assert "status date" in warning


@pytest.mark.parametrize(("stored", "start"), [(at(1), at(1)), (at(2), at(2))])
def test_an_inactive_task_is_left_out_and_bridged_if_the_file_does(tmp_path, stored, start):
    tasks = (
        task(1, 8, Start=at(1), Finish=at(1, 17)),
        task(2, 80, link(1), Active=0),
        task(3, 8, link(2), Start=stored),
    )
    found, warning = dated(tmp_path, mspdi(*tasks))
    assert (list(found), found["3"][0]) == (["1", "3"], start)
    assert "inactive tasks ('2')" in warning


def test_shares_max_units_and_materials(tmp_path):
    resources = [resource(1), resource(2, MaxUnits=3), resource(3, Type=0)]
    assignments = [assignment(1, 1, 0.5), assignment(2, 1, 0.5), assignment(1, 2, 5), assignment(2, 3, 40)]
    project, warning = read(
        save(tmp_path, mspdi(task(1, 8), task(2, 8), resources=resources, assignments=assignments))
    )
    assert {own.name: own.working_capacity for own in project.resources} == {"R1": 100, "R2": 3}
    assert [own.demands for own in project.activities] == [{"R1": 50, "R2": 3}, {"R1": 50}]
    assert "takes all of it ('R2')" in warning
    assert "materials and cost resources ('R3')" in warning


def test_work_avoids_a_gap_in_availability(tmp_path):
    spans = [(at(2, 0), at(2, 23, 59)), (at(4, 0), "2049-12-31T23:59:00")]
    periods = (tag("AvailabilityPeriod", AvailableFrom=a, AvailableTo=b, AvailableUnits=1) for a, b in spans)
    crew = {**ONE_CREW, "resources": [resource(1, tag("AvailabilityPeriods", *periods))]}
    found, _ = dated(tmp_path, mspdi(task(1, 16), task(2, 4), **crew), level=True)
    assert found == {"1": (at(4), at(5, 17)), "2": (at(2), at(2, 12))}


def test_fixed_work_may_overload_a_resource(tmp_path):
    fixed = [task(number, 8, ConstraintType=2, ConstraintDate=at(1)) for number in (1, 2)]
    crew = {**ONE_CREW, "assignments": [assignment(number, 1) for number in (1, 2, 3)]}
    found, warning = dated(tmp_path, mspdi(*fixed, task(3, 8), **crew), level=True)
    assert [found[name][0] for name in "123"] == [at(1), at(1), at(2)]
    assert "stay overloaded" in warning


def test_a_plan_keeps_its_calendars_in_the_native_file(tmp_path):
    calendars = [calendar(1, exception(2), exception(6, shifts=OFFICE[:1]))]
    project, _ = read(
        save(tmp_path, mspdi(task(1, 8), task(2, 8, link(1, FS, 8)), calendars=calendars, **ONE_CREW))
    )
    cm.write(project, tmp_path / "plan.json")
    assert cm.read(tmp_path / "plan.json") == project
    assert (tmp_path / "plan.json").read_text().count("special_days") == 1


def test_the_tools_own_rules_for_levelling_are_listed_as_passed_over(tmp_path):
    people = [resource(1, CanLevel=1), resource(2, CanLevel=0)]
    tasks = task(1, 8, Priority=500), task(2, 8, Priority=700)
    text = mspdi(*tasks, resources=people, assignments=[assignment(1, 1), assignment(2, 2)])
    assert read(save(tmp_path, text))[1].endswith("of tasks, that resources are not to be levelled ('R2')")
    assert not read(save(tmp_path, text), level=False)[1]
