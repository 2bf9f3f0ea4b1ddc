"""Durations, lags and shares as planners mean them. Dates are days of March 2027, whose 1st is a Monday."""

import subprocess
import sys

import pytest

import cpmodels as cm
from tests.files.samples import saved
from tests.tables.helpers import dates

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HEAD = "id,duration,after\n"


@pytest.mark.parametrize("options", [{}, {"hours_per_day": 8}, {"unit": "30 minutes"}])
def test_hours_beside_days_make_a_day_of_eight_hours(read, options):
    project = read(HEAD + "sand,6 hrs,\npaint,3 days,sand\n", **options)
    assert dates(project) == {"sand": "1 08h-1 15h", "paint": "1 15h-4 15h"}


@pytest.mark.parametrize(
    ("rows", "options", "last"),
    [
        ("a,2.5 days,\nb,0.5 days,a", {}, "3 13h-3 17h"),
        ("a,2.5,\nb,3,a", {}, "3 13h-8 12h"),
        ("a,2d,\nb,3h,a", {"shifts": "06:00-12:00"}, "3 06h-3 09h"),
        ("a,2d,\nb,3h,a", {"hours_per_day": 10}, "3 08h-3 11h"),
        ("a,6d,\nb,3h,a", {"days": None}, "7 08h-7 11h"),
        ("a,1d,\nb,6h,a", {"pausable": False}, "2 08h-2 14h"),
        ("a,1d,\nb,4h,a", {"unit": "4 hours"}, "2 08h-2 12h"),
        ("a,20h,\nb,10h,a", {}, "1 20h-2 06h"),
        ("a,2 wks,\nb,1 wk,a", {}, "15-19"),
        ("a,1w,\nb,1d,a", {"days": "Mon-Sat"}, "8-8"),
        ("a,3 days?,\nb,1 mon,a", {}, "4-31"),
        ("a,1 emo,\nb,1d,a", {}, "31-31"),
        ("a,6d,\nb,1d,aSS+50%", {}, "4-4"),
        ("a,8d,\nb,1d,aFS-25%", {}, "9-9"),
        ("a,3d,\nb,1d,aSS+50%", {}, "2 13h-3 12h"),
        ("a,3d,\nb,1d,aSS+50%", {"unit": "day"}, "3-3"),
        ("a,4d,\nb,1d,aFS+100e%", {}, "9-9"),
    ],
)
def test_parts_of_days_weeks_months_and_percent(read, rows, options, last):
    assert dates(read(f"{HEAD}{rows}\n", **options))["b"] == last


def test_the_unit_is_the_coarsest_in_which_all_is_whole(read):
    def minutes(cell, **options):
        return read(f"{HEAD}a,{cell},\n", **options).timeline.unit.total_seconds() / 60

    assert [minutes(cell) for cell in ("2w", "0.25d", "0.3125d", "0.33d")] == [1440, 60, 30, 1]
    assert minutes("1.5 min") == 1 / 60
    assert minutes("2w", days=None) == 7 * 1440
    assert minutes("2d", shifts="08:15-16:15") == 15


def test_hours_alone_go_on_around_the_clock_as_they_always_did(read):
    with pytest.warns(UserWarning, match="around the clock, unless you set the option 'shifts'"):
        assert dates(read(HEAD + "a,30h,\n", hours_per_day=8)) == {"a": "1 00h-2 06h"}


def test_without_dates_a_finer_unit_is_named_and_times_keep_theirs(read):
    with pytest.warns(UserWarning, match="periods of 'hour'"):
        task = read("id,duration,release\na,1.5d,2\n", start=None, days=None).activity("a")
    assert (task.duration, task.release) == (12, 16)


LAGGED = "pour,4d,\nstrip,1d,pour+3d\n"


@pytest.mark.parametrize(
    ("text", "options", "strip"),
    [
        (HEAD + LAGGED, {"lags": "elapsed"}, "8-8"),
        (HEAD + LAGGED, {"lags": "working"}, "10-10"),
        (HEAD + LAGGED, {"lags": "working", "days_off": "2027-03-08"}, "11-11"),
        (HEAD + LAGGED, {"lags": "working", "calendar": [{"from": "2027-03-09"}]}, "11-11"),
        (HEAD + LAGGED + "cure,1d,pour+1ed\n", {}, "10-10"),
        ("id,duration,after,Resource Names\n" + LAGGED, {}, "10-10"),
        ("id,duration,after,Resource Names\n" + LAGGED, {"lags": "elapsed"}, "8-8"),
        (HEAD + "pour,7d,\nstrip,1d,pourFS-4d\n", {"lags": "working"}, "4-4"),
        (HEAD + "pour,4d,\nstrip,1d,pour+3ed\n", {}, "8-8"),
        (HEAD + "pour,4d,\nstrip,1d,pour+1w\n", {"lags": "working"}, "12-12"),
        (HEAD + "pour,4d,\nstrip,4h,pour+1.5d\n", {"lags": "working"}, "8 13h-8 17h"),
    ],
)
def test_what_makes_lags_count_working_time(read, text, options, strip):
    assert dates(read(text, **options))["strip"] == strip


def test_a_lag_that_is_left_open_stays_elapsed_and_warns_if_it_can_move_a_date(read):
    with pytest.warns(UserWarning, match="row 3: lags count days off.*option 'lags' to 'working'"):
        assert dates(read(HEAD + LAGGED))["strip"] == "8-8"
    read(HEAD + "pour,1d,\nstrip,1d,pour+2d\n")
    read(HEAD + LAGGED, days=None)
    with pytest.warns(UserWarning, match="option 'lags'"):  # Levelling may push the lag over a weekend.
        read("id,duration,after,resources\ndig,3,,crew\npour,1,,crew\nstrip,1,pour+2,\n")


def test_a_maximum_lag_in_working_time_reaches_over_the_weekend(read):
    text = "id,duration,after,deadline,release\npour,5,,2027-03-05,\nstrip,1,pour+0..1,,2027-03-09\n"
    assert dates(read(text, lags="working"))["strip"] == "9-9"
    with pytest.warns(UserWarning, match="option 'lags'"):
        assert cm.solve(read(text), method="cpsat", workers=1).status == "infeasible"


def test_a_milestone_meets_a_deadline_on_the_last_day_of_work(read):
    project = read("id,duration,after,deadline\nwork,10,,\ndone,0,work,2027-03-12\n")
    assert dates(project)["done"] == "12-12"


@pytest.mark.parametrize("resources", [None, [{"name": "oven", "days": "Mon-Fri"}]])
def test_an_elapsed_duration_holds_its_resource_through_the_weekend(read, resources):
    text = "id,duration,resources,deadline\ndry,4ed,oven,2027-03-07\nfire,6d,oven,\n"
    assert dates(read(text, start="2027-03-04", resources=resources)) == {"dry": "4-7", "fire": "8-15"}


def test_shares_of_a_resource(read):
    project = read("id,duration,resources\na,2,Eve[50%]\nb,2,Eve[0.25]\nc,3,Eve[25%];Joe\nd,5,Eve\n")
    assert [project.resource(name).capacity_at(0) for name in ("Eve", "Joe")] == [100, 1]
    assert dates(project) == {"a": "1-2", "b": "1-2", "c": "1-3", "d": "4-10"}


def test_all_amounts_of_a_shared_resource_are_in_percent(read):
    resources = [{"name": "crew", "capacity": "250%", "shifts": "08:00-12:00, 12:00-16:00[1]"}]
    calendar = [{"resource": "crew", "from": "2027-03-02", "capacity": 3}]
    project = read("id,hours,resources\na,2,crew[2]\n", resources=resources, calendar=calendar)
    assert [project.resource("crew").capacity_at(hour) for hour in (8, 12, 32)] == [250, 100, 300]
    assert project.activity("a").demands == {"crew": 200}


def test_materials_limit_nothing_unless_they_are_budgets(read):
    text = 'id,duration,resources\na,2,"Eve,Sand[2.5 t],Travel[$300.00]"\nb,2,"Sand[4],men[2 people]"\n'
    with pytest.warns(UserWarning, match=r"materials and cost resources \('Sand', 'Travel'\)"):
        assert [own.name for own in read(text).resources] == ["Eve", "men"]
    text = "id,duration,resources\na,2,Sand[3 t]\n"
    budget = read(text, resources=[{"name": "Sand", "capacity": 9, "renewable": "no"}])
    assert budget.activity("a").demands["Sand"] == 3
    with pytest.warns(UserWarning, match="materials"):
        read(text, resources=[{"name": "Sand", "type": "Material"}])
    with pytest.raises(cm.InputError, match="give it the type Material"):
        read(text, resources=[{"name": "Sand"}])


def test_lists_and_mappings_as_python_prints_them(read):
    project = read("""id,duration,after,resources\na,1,[],"{'fitter': 3, 'van':1}"\nb,1,['a'],{'van':2}\n""")
    assert [own.demands for own in project.activities] == [{"fitter": 3, "van": 1}, {"van": 2}]
    assert project.precedences[0].before == "a"


def test_a_table_of_two_tasks_loads_no_solver(tmp_path):
    path = saved(tmp_path, "a.csv", "id,duration,after,resources\n1,4 hrs,,Eve\n2,2 days,1FS+1d,Eve[50%]\n")
    program = f"""import sys, cpmodels as cm
result = cm.solve(cm.read({str(path)!r}, start="2027-03-01", days="Mon-Fri", lags="working"))
print(result.status, "numba" in sys.modules, "ortools" in sys.modules)"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["optimal", "False", "False"]


def test_a_share_is_shown_as_it_was_stated(read, tmp_path):
    project = read("id,duration,resources\nplan,2,Eve[50%]\nbuild,1,Eve; Bob\n")
    result = cm.solve(project, workers=1)
    assert list(cm.to_frame(result)["resources"]) == ["Eve[50%]", "Eve; Bob"]
    cm.report(result, tmp_path / "plan.html")
    assert "Eve ×50%" in (tmp_path / "plan.html").read_text(encoding="utf-8")
