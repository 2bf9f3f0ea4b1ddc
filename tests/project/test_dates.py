from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels.project.model.calendars import Calendar

WEEK = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
MONDAY = date(2027, 3, 1)


def test_a_release_begins_its_day_and_a_deadline_includes_it():
    project = cm.Project(horizon="2027-03-31", start=MONDAY)
    task = project.add_activity("a", 2, release=date(2027, 3, 4), deadline="2027-03-05", due="2027-02-26")
    assert (task.release, task.deadline, task.due, project.horizon) == (3, 5, -2, 31)
    assert (project.date_of(3), project.date_of(5, end=True)) == (date(2027, 3, 4), date(2027, 3, 5))


@pytest.mark.parametrize("kind", [str, datetime.fromisoformat, pd.Timestamp, np.datetime64])
def test_moments_within_a_period_are_rounded_inwards(kind):
    project = cm.Project(start="2027-03-01 06:00", unit="30 minutes")
    task = project.add_activity("a", 1, release=kind("2027-03-01T07:10"), deadline=kind("2027-03-01T09:50"))
    assert (task.release, task.deadline) == (3, 7)
    assert project.date_of(7, end=True) == datetime(2027, 3, 1, 9, 30)


def test_a_release_before_the_start_is_no_limit():
    assert cm.Project(start=MONDAY).add_activity("a", 1, release="2026-01-01").release == 0


@given(
    days=st.sets(st.integers(0, 6), min_size=1),
    begin=st.integers(0, 23),
    length=st.integers(1, 24),
    off=st.lists(st.tuples(st.integers(-3, 20), st.integers(0, 3)), max_size=3),
    offset=st.integers(0, 167),
    change=st.integers(1, 600),
)
def test_a_profile_agrees_with_the_clock_hour_by_hour(days, begin, length, off, offset, change):
    midnight = datetime(2027, 3, 1)
    days_off = [(MONDAY + timedelta(first), MONDAY + timedelta(first + more)) for first, more in off]
    calendar = Calendar([WEEK[day] for day in days], f"{begin:02}:00-{(begin + length) % 24:02}:00", days_off)
    project = cm.Project(start=midnight + timedelta(hours=offset), unit="hour")
    crew = project.add_resource("crew", cm.Steps({0: 2, change: 3}), calendar=calendar)
    closed = {day for first, more in off for day in range(first, first + more + 1)}
    open_days = [day for day in range(-1, 60) if day % 7 in days and day not in closed]
    working = {24 * day + begin + hour - offset for day in open_days for hour in range(length)}
    for time in range(1100):
        assert crew.capacity_at(time) == (time in working) * (2 if time < change else 3)


def test_shifts_with_their_own_days_and_limits():
    calendar = Calendar("月-金", "8-10, 22:00–02:00[1]; Fri, Sat 9:00 to 10:00")
    crew = cm.Project(start=MONDAY, unit="hour").add_resource("crew", 3, calendar=calendar)
    thursday_on = {time: crew.capacity_at(72 + time) for time in range(96) if crew.capacity_at(72 + time)}
    assert thursday_on == {0: 1, 1: 1, 8: 3, 9: 3, 22: 1, 23: 1, 24: 1, 25: 1, 33: 3, 57: 3}


def test_a_duration_is_work_and_a_lag_is_elapsed_time():
    """From Thursday: three days of work end on Monday if they may pause, and otherwise begin on it."""
    project = cm.Project(start="2027-03-04")
    crew = project.add_resource("crew", calendar=Calendar())
    pour = project.add_activity("pour", 3, {crew: 1}, pausable=True)
    assert cm.solve(project, method="cpsat", workers=1).solution[pour][:2] == (0, 5)
    project.update_activity(pour, pausable=False)
    project.add_precedence(pour, project.add_activity("strip", 1, {crew: 1}), min_lag=4)
    schedule = cm.solve(project, method="cpsat", workers=1).solution
    assert [project.date_of(entry.start).day for entry in schedule.values()] == [8, 15]


def test_a_new_capacity_keeps_the_calendar():
    project = cm.Project(start=MONDAY)
    crew = project.update_resource(project.add_resource("crew", 2, calendar=Calendar()), capacity=5)
    assert [crew.capacity_at(time) for time in (4, 5)] == [5, 0]
    assert project.update_resource(crew, calendar=None).capacity == 5


def with_calendar(*arguments, **options):
    cm.Project(start=MONDAY, **options).add_resource("crew", calendar=Calendar(*arguments))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: cm.Project(unit="hour"), "needs a start"),
        (lambda: cm.Project(start=MONDAY, unit="month"), "unit must be"),
        (lambda: cm.Project(start="01/03/2027"), "must be a date"),
        (lambda: cm.Project(start="2027-02-30"), "not a valid date"),
        (lambda: cm.Project(start=datetime(2027, 3, 1, tzinfo=UTC)), "without a time zone"),
        (lambda: cm.Project().add_activity("a", 1, due=MONDAY), "needs a 'start' date"),
        (lambda: cm.Project().add_resource("a", calendar=Calendar()), "needs a 'start' date"),
        (lambda: cm.Project().date_of(1), "no 'start' date"),
        (
            lambda: cm.Project(start=MONDAY).add_activity("a", 1, deadline="2026-01-01"),
            "before the project's",
        ),
        (lambda: with_calendar("Mon-Fri", "8-16"), "Mon 08:00, within a period"),
        (lambda: with_calendar(unit="5 hours"), "divides a week"),
        (lambda: with_calendar("Mon-Fri", (), ["9999-12-31"]), "beyond the limit"),
        (lambda: Calendar("Mon-Fry"), "did you mean 'Fri'"),
        (lambda: Calendar([]), "needs a working day"),
        (lambda: Calendar(shifts="9-5"), "ends the next morning"),
        (lambda: Calendar(shifts=["22-07", "6-14"]), "overlap on Tuesday"),
        (lambda: Calendar(days_off=[("2027-03-02", "2027-03-01")]), "end before they begin"),
    ],
)
def test_refusals(mistake, message):
    with pytest.raises(cm.InputError, match=message):
        mistake()
