"""Headers that name a unit, and cells that a planner means otherwise than they are read."""

import pytest

import cpmodels as cm
from tests.files.samples import saved

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def read(tmp_path):
    return lambda text, start="2027-03-01", **more: cm.read(
        saved(tmp_path, "a.csv", text), start=start, **more
    )


@pytest.mark.parametrize(
    ("header", "cell", "days"),
    [("Lag (hours)", 48, 2), ("lag_weeks", 1, 7), ("Min lag", 3, 3), ("Lag (hours)", "1d", 1)],
)
def test_a_lag_is_in_the_unit_of_its_own_header(read, header, cell, days):
    project = read(f"id,Duration (days),After,{header}\nA,1,,\nB,2,A,{cell}\n")
    assert project.precedences[0].min_lag == days


def test_a_time_is_in_the_unit_of_its_own_header(read):
    calendar = [{"resource": "crew", "From (days)": 1, "To (days)": 2}]
    project = read("id,Hours,Resource,Release (days),Deadline (weeks)\nA,1,crew,2,1\n", calendar=calendar)
    assert (project.activity("A").release, project.activity("A").deadline) == (48, 168)
    assert [project.resource("crew").capacity_at(hour) for hour in (23, 24, 47, 48)] == [1, 0, 0, 1]


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [("Dauer (Stunden)", 8, 8), ("Durée (jours)", 1, 24), ("Dauer", "2 Tage", 48), ("所要日数", 1, 24)],
)
def test_units_in_other_languages(read, header, cell, hours):
    assert read(f"id,{header}\nA,{cell}\n", unit="hour", hours_per_day=24).activity("A").duration == hours


@pytest.mark.parametrize("header", ["Min duration", "Crew's effort", "Effort in day(s)"])
def test_a_short_word_within_a_header_is_no_unit(read, header):
    assert read(f"id,{header}\nA,3\n", columns={"duration": header}).timeline.unit.days == 1


def test_months_have_a_length_beside_dates_and_years_have_none(read):
    assert read("id,Duration (months)\nA,3\n", start=None).activity("A").duration == 3
    assert read("id,Duration (months)\nA,3\n", days="Mon-Fri").activity("A").duration == 60
    with pytest.raises(cm.InputError, match=r"'Duration \(years\)'.*no fixed length"):
        read("id,Duration (years)\nA,3\n")
    with pytest.raises(cm.InputError, match="no fixed length"):
        read("id,Duration (weeks),Due (sprints)\nA,3,2\n", start=None)


def test_calendar_days_run_through_the_weekend(read):
    project = read("id,Duration (calendar days)\nA,8\n", days="Mon-Fri")
    assert cm.solve(project, method="cpsat").objective == 8


def test_a_day_off_shows_the_order_of_day_and_month(read):
    project = read("id,Duration,Deadline\nA,1,01/04/2027\n", days_off="02/03/2027; 25/03/2027")
    assert project.activity("A").deadline == project.time_of("2027-04-01", end=True)


@pytest.mark.parametrize("cell", ["crew and Ann", "Ann/crew", "2 x crew", "crew x2", "2 crew", "crew*2"])
def test_a_resource_that_hides_another_gives_a_warning(read, cell):
    with pytest.warns(UserWarning, match="row 3.* is read as one resource, apart from 'crew'"):
        read(f"id,Duration,Resources\nA,1,crew\nB,1,{cell}\nC,1,R&D\nD,1,crew 2\n")
