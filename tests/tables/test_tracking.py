"""Constraints, progress and inactive rows. Dates are days of March 2027, whose 1st is a Monday."""

import warnings
from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels.project.model.dates import schedule_dates
from tests.files.mutations import check_reader
from tests.tables.helpers import dates, solved

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LIMITED = "ID,Duration,Predecessors,Constraint Type,Constraint Date\na,3d,,As Soon As Possible,NA\n"


@pytest.mark.parametrize(
    ("cells", "days", "deadline"),
    [
        ("2d,a,Start No Earlier Than,2027-03-11", "11-12", None),
        ("2d,a,SNET,11 March 2027 08:00", "11-12", None),
        ("2d,a,Start On or After,2027-03-13", "15-16", None),
        ("2d,a,Finish No Earlier Than,2027-03-15 17:00", "12-15", None),
        ("2d,a,Must Start On,2027-03-12", "12-15", 15),
        ("2d,a,Must Finish On,2027-03-15", "12-15", 15),
        ("2d,a,Start No Later Than,2027-03-12", "4-5", 15),
        ("2d,a,Finish No Later Than,2027-03-10", "4-5", 10),
        ("1d,,As Late As Possible,NA", "3-3", None),
        ("0d,a,Must Finish On,2027-03-03", "3-3", 3),
    ],
)
def test_constraint_types(read, cells, days, deadline):
    project = read(f"{LIMITED}b,{cells}\n")
    assert (dates(project)["b"], project.activity("b").deadline) == (days, deadline)


def test_a_constraint_that_links_cannot_keep(read):
    with pytest.warns(UserWarning, match="links give way to constraints"):
        assert dates(read(LIMITED + "b,2d,a,Must Start On,2027-03-02\n"))["b"] == "2-3"
    with pytest.warns(UserWarning, match="missed even without levelling"):
        project = read(LIMITED + "b,2d,a,Finish On or Before,2027-03-02\n")
    assert solved(project).violations[0].names == ("b",)


def test_inactive_rows_are_left_out_and_their_neighbours_stay_linked(read):
    rows = "WBS,Duration,After,Active\n1,2,,Yes\n2,9,1,No\n3,1,2,Yes\n4,,,No\n4.1,7,,Yes\n"
    with pytest.warns(UserWarning, match=r"inactive tasks \('2', '4', '4.1'\)"):
        assert dates(read(rows)) == {"1": "1-2", "3": "3-3"}


TRACKED = "ID,Duration,Predecessors,Resources,% Complete,Actual Start,Actual Finish\n"


@pytest.mark.parametrize(
    ("rows", "status", "expected"),
    [
        ("a,4,,Eve,100%,,\nb,1,,Eve,0%,,", None, {"a": "1-4", "b": "5-5"}),
        ("a,2,,Eve,100%,2027-03-02,2027-03-08\nb,1,a,Eve,0%,NA,NA", None, {"a": "2-8", "b": "9-9"}),
        ("a,4,,Eve,50%,2027-03-01,\nb,1,,Eve,,,", "2027-03-10", {"a": "1-11", "b": "12-12"}),
        ("a,4,,,0.5,2027-03-01,\nb,1,a,,0,,", "2027-03-10", {"a": "1-11", "b": "12-12"}),
        ("a,4,,,25,2027-03-02,\nb,1,a,,0,,", None, {"a": "2-5", "b": "8-8"}),
        ("a,1,,Eve,1,2027-03-06,2027-03-06\nb,1,a,Eve,0,,", None, {"a": "6-6", "b": "8-8"}),
        ("a,2,,,,,2027-03-08\nb,0,a,,,,2027-03-08", None, {"a": "5-8", "b": "8-8"}),
        ("a,4,,,,,\nb,1,a,,,,", "2027-03-09", {"a": "9-12", "b": "15-15"}),
    ],
)
def test_work_that_has_begun_stays_and_the_rest_follows_the_status_date(read, rows, status, expected):
    assert dates(read(f"{TRACKED}{rows}\n", status_date=status)) == expected


def test_the_past_may_break_links_capacities_and_the_start(read):
    rows = "a,3,,Eve,100%,2027-02-25,2027-03-01\nb,2,a,Eve,100%,2027-02-26,2027-03-01\nc,1,,Eve,,,\n"
    with pytest.warns(UserWarning, match="time 0 is that day|out of sequence.*stay overloaded") as caught:
        assert dates(read(TRACKED + rows)) == {"a": "25.2-1", "b": "26.2-1", "c": "2-2"}
    assert len(caught) == 2


def test_finished_work_may_overlap_work_under_way(read):
    rows = "a,4,,Eve,50%,2027-03-02,\nb,3,,Eve,,2027-03-01,2027-03-03\nc,1,,Eve,,,\n"
    with pytest.warns(UserWarning, match="stay overloaded"):
        assert dates(read(TRACKED + rows)) == {"a": "2-5", "b": "1-3", "c": "8-8"}


@pytest.mark.parametrize(("constraint", "days"), [("ASAP", "5-8"), ("Must Finish On", "4-5")])
def test_a_lag_to_a_finish_that_ends_in_the_weekend(read, constraint, days):
    """A task that has no room may end on the Friday before, as in the tools."""
    project = read(f"{LIMITED}b,2d,aFF+4ed,{constraint},2027-03-05\nc,1d,,SNET,2027-03-02\n")
    assert dates(project)["b"] == days


def test_without_a_start_the_dates_are_passed_over(read):
    with pytest.warns(UserWarning, match="only with the option 'start'|columns not read"):
        project = read(LIMITED + "b,2d,a,SNET,2027-03-11\n", start=None, days=None)
    assert project.activity("b").release == 0


def test_a_task_that_began_early_waits_for_its_predecessor(read):
    project = read(TRACKED + "a,3,,Joe,,,\nb,4,a,Eve,50%,2027-03-01,\n", status_date="2027-03-03")
    assert dates(project) == {"a": "3-5", "b (done)": "1-2", "b (remaining)": "8-9", "b": "1-9"}


def test_a_table_from_primavera(read):
    rows = """Activity ID,Activity Name,Original Duration,Remaining Duration,Start,Finish,Predecessors
Plant,,9,,,,
  A10,Dig,2,0,01-Mar-27 A,03-Mar-27 A,
  A20,Pour,4,3,04-Mar-27 A,10-Mar-27,A10
  A30,Wall,1,1,11-Mar-27*,11-Mar-27,A20
"""
    found = dates(read(rows, status_date="2027-03-08"))
    assert found == {"A10": "1-3", "A20": "4-10", "A30": "11-11", "Plant": "1-11"}


def test_a_manual_task_keeps_its_start(read):
    rows = "ID,Task Mode,Duration,Start\n1,Manually Scheduled,2d,Tue 3/9/27\n2,Auto Scheduled,1d,Tue 3/9/27\n"
    assert dates(read(rows)) == {"1": "9-10", "2": "1-1"}


def test_columns_of_the_same_names_with_other_contents_are_passed_over(read):
    with pytest.warns(UserWarning, match="columns not read: 'Progress', 'Active', 'Start'"):
        read("ID,Duration,Progress,Active,Start\na,1,on track,since May,2027-04-01\n")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (LIMITED + "b,1d,,Start No Earlier Than,\n", "row 3, column 'Constraint Type': .*needs a date"),
        (LIMITED + "b,1d,,Must Start At,2027-03-02\n", "row 3, .*did you mean 'Must Start On'"),
        (TRACKED + "a,1,,,150%,,\n", "row 2, column '% Complete': progress is from 0% to 100%"),
        (TRACKED + "a,1,,,,2027-03-09,2027-03-02\n", "row 2: its actual finish lies before"),
    ],
)
def test_refusals(read, rows, message):
    with pytest.raises(cm.InputError, match=message):
        read(rows)


def test_damaged_exports():
    rows = """\
ID,Name,WBS,Duration,Predecessors,Resource Names,% Complete,Actual Start,Constraint Type,Constraint Date
1,Site,1,3 days,,,0%,NA,ASAP,NA
2,Dig,1.1,1.5 days,,Eve[50%],50%,2027-03-02,ASAP,NA
3,Cure,1.2,2ed,2SS+50%,"Eve,Sand[2 t]",0%,NA,MSO,2027-03-09
4,Hand over,2,0 days,1FS+1 wk,,0%,NA,ALAP,NA
"""
    with warnings.catch_warnings(action="ignore"):
        check_reader(rows, "plan.csv", truncations=False, start="2027-03-01", days="Mon-Fri")


WORKDAYS = [day for k in range(400) if (day := date(2027, 3, 1) + timedelta(k)).weekday() < 5]


@given(st.data())
def test_dates_agree_with_counting_working_days(data):
    """With one calendar and enough resources, a plan is a sum of working days."""
    rows, spans, status = [], {}, data.draw(st.integers(0, 8))
    for k in range(data.draw(st.integers(1, 5))):
        length, row = data.draw(st.integers(1, 6)), {"id": f"t{k}", "resources": f"r{k}[50%]"}
        if status and data.draw(st.booleans()):
            start = data.draw(st.integers(0, status - 1))
            left = data.draw(st.integers(1, length))
            row |= {"actual start": WORKDAYS[start], "remaining duration": left}
            spans[row["id"]] = (start, status + left)
        else:
            release, links = data.draw(st.integers(0, 12)), []
            start = max(status, release)
            for name in data.draw(st.lists(st.sampled_from(sorted(spans)), unique=True)) if spans else ():
                kind, lag = data.draw(st.sampled_from(["FS", "SS", "FF"])), data.draw(st.integers(-3, 6))
                start = max(start, spans[name][kind[0] == "F"] + lag - length * (kind[1] == "F"))
                links.append(f"{name}{kind}{lag:+}d")
            row |= {"after": links, "constraint type": "SNET", "constraint date": WORKDAYS[release]}
            spans[row["id"]] = (start, start + length)
        rows.append(row | {"duration": length})
    options = {"start": WORKDAYS[0], "days": "Mon-Fri", "status_date": WORKDAYS[status], "lags": "working"}
    project = cm.read_tables(rows, **options)
    expected = {name: (WORKDAYS[start], WORKDAYS[end - 1]) for name, (start, end) in spans.items()}
    assert schedule_dates(project, solved(project).solution) == expected
