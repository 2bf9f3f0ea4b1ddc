"""The arithmetic of the tools' calendars, and `Calendar`'s special days, against a count of hours."""

from datetime import date, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels.project.formats.plans.working_time import DAY, as_moment, both, from_calendar, working_time

MONDAY = as_moment(datetime(2027, 3, 1))
HOURS = range(24 * 60)
SHIFTS = st.lists(st.tuples(st.integers(0, 23), st.integers(1, 12)), max_size=2).map(
    lambda own: tuple((60 * begin, 60 * (begin + length)) for begin, length in own)
)
WEEKS = st.lists(SHIFTS, min_size=7, max_size=7).filter(any)
EXCEPTIONS = st.dictionaries(st.integers(MONDAY // DAY, MONDAY // DAY + 14), SHIFTS, max_size=4)


def open_hours(week, exceptions):
    days = ((day, exceptions.get(MONDAY // DAY + day, week[day % 7])) for day in range(-1, 60))
    return {24 * day + hour for day, own in days for a, b in own for hour in range(a // 60, b // 60)} & set(
        HOURS
    )


@settings(max_examples=settings().max_examples // 2)
@given(WEEKS, EXCEPTIONS, st.integers(0, 200), st.integers(1, 4))
def test_working_time_agrees_with_a_count_of_hours(week, exceptions, start, work):
    calendar, hours = working_time("", week, exceptions), open_hours(week, exceptions)
    later = sorted(hour for hour in hours if hour >= start)
    assert calendar.start_after(MONDAY + 60 * start) == MONDAY + 60 * later[0]
    assert calendar.end_after(MONDAY + 60 * start, 60 * work) == MONDAY + 60 * (later[work - 1] + 1)
    assert calendar.between(MONDAY, MONDAY + 60 * start) == 60 * (len(hours) - len(later))
    stated = calendar.as_calendar()
    crew = cm.Project(start="2027-03-01", unit="hour").add_resource("crew", calendar=stated)
    assert {hour for hour in HOURS if crew.capacity_at(hour)} == hours
    assert from_calendar(stated, "") == calendar == both(calendar, calendar)


def test_special_days_replace_the_usual_shifts_and_give_way_to_days_off():
    special = {("2027-03-02", "2027-03-08"): "Tue-Thu 09:00-11:00[1]", date(2027, 3, 13): ["22:00-02:00"]}
    calendar = cm.Calendar(shifts="08:00-12:00", days_off=["2027-03-03"], special_days=special)
    crew = cm.Project(start="2027-03-01", unit=timedelta(hours=1)).add_resource("crew", 2, calendar=calendar)
    by_day = [sum(crew.capacity_at(24 * day + hour) for hour in range(24)) for day in range(15)]
    assert by_day == [8, 2, 0, 2, 0, 0, 0, 0, 8, 8, 8, 8, 4, 4, 8]


@pytest.mark.parametrize(
    ("special", "cause"),
    [
        ({"2027-03-06": []}, "needs shifts"),
        ({"2027-03-06": "8-12", ("2027-03-01", "2027-03-07"): "8-12"}, "given twice"),
        ({"2027-03-06": "morning"}, "a shift must be"),
        ({"2027-03-07": "22:00-09:00"}, "overlap on 2027-03-08"),
    ],
)
def test_wrong_special_days_are_refused(special, cause):
    project = cm.Project(start="2027-03-01", unit="hour")
    with pytest.raises(cm.InputError, match=cause):
        project.add_resource("crew", calendar=cm.Calendar(shifts="08:00-12:00", special_days=special))
