"""A milestone has the date of the work before it."""

from datetime import date

import cpmodels as cm
from cpmodels.project.formats.rows import from_rows, tabulate
from cpmodels.project.model.dates import schedule_dates
from cpmodels.project.model.solutions import as_schedule

STARTS = {"kickoff": 0, "build": 0, "handover": 5, "paid": 5, "permit": 5, "go": 5, "paint": 7, "begun": 7}


def plan() -> cm.Project:
    project = cm.Project(start="2027-03-01")
    for name in STARTS:
        project.add_activity(name, {"build": 5, "paint": 2}.get(name, 0), release=5 * (name == "permit"))
    for pair in ("kickoff build", "build handover", "handover paid", "permit go", "build go"):
        project.add_precedence(*pair.split())
    project.add_precedence("paint", "begun", kind="SS")
    project.add_group("closing", ["handover", "paid"])
    return project


def test_a_milestone_is_dated_by_what_it_follows():
    """The build ends on Friday the 5th. The permit is released on the 6th, and painting begins on the 8th."""
    project = plan()
    dates = schedule_dates(project, as_schedule(project, STARTS))
    days = {"kickoff": 1, "handover": 5, "paid": 5, "closing": 5, "permit": 6, "go": 6, "begun": 8}
    assert {name: dates[name] for name in days} == {n: (date(2027, 3, d),) * 2 for n, d in days.items()}


def test_rows_are_read_with_either_date_of_a_milestone():
    project = plan()
    schedule = as_schedule(project, STARTS)
    rows = tabulate(project, schedule)
    assert from_rows(project, rows) == schedule
    rows[2] |= {"start_date": date(2027, 3, 6), "end_date": date(2027, 3, 6)}
    assert from_rows(project, rows) == schedule
