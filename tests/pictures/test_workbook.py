"""The rows and the workbook of a result."""

from datetime import datetime

import openpyxl
import pytest
from hypothesis import given

import cpmodels as cm
from cpmodels.cli.solutions import read_solution
from tests.pictures.plans import HOSTILE, brewhouse, named, site
from tests.project.brute_force import best_schedule
from tests.project.test_extensions import mixed


def workbook(result, folder):
    cm.write(result, folder / "plan.xlsx")
    return openpyxl.load_workbook(folder / "plan.xlsx")


def test_rows_have_groups_before_their_members_and_what_is_left_out():
    rows = cm.to_frame(brewhouse()).set_index("activity")
    assert list(rows.index) == ["ale", "mash", "boil", "polish"]
    assert list(rows.loc["mash", ["held", "consumes", "group"]]) == [1, "malt[2]", "ale"]
    assert list(rows.loc["polish", ["cost", "status"]]) == [5, "left out"]


def test_staff_is_read_back_whatever_their_names_and_a_stranger_is_refused(tmp_path):
    result, path = brewhouse(), tmp_path / "plan.csv"
    cm.write(result, path)
    assert read_solution(result.problem, path) == result.solution
    path.write_text(path.read_text().replace("ann", "anne"))
    with pytest.raises(cm.InputError, match="activity 'mash': unknown person"):
        read_solution(result.problem, path)


@given(mixed(size=[2]))
def test_any_result_has_a_report_and_a_workbook_that_reads_back(tmp_path_factory, project):
    project.horizon, folder = 6, tmp_path_factory.getbasetemp()
    schedule, cost = best_schedule(project)
    if schedule is not None:
        result = cm.Result(cm.Status.OPTIMAL, cost, cost, schedule, project)
        cm.report(result, folder / "plan.html")
        book = workbook(result, folder)
        assert read_solution(project, folder / "plan.xlsx") == schedule
        if "objective" in book:
            assert sum(row[-1] for row in list(book["objective"].values)[1:]) == pytest.approx(cost)


def test_the_workbook_opens_on_the_plan_which_leads_with_the_finish(tmp_path):
    book = workbook(site(), tmp_path)
    sheet = book.active
    assert book.sheetnames == ["solution", "plan", "summary", "critical chain"]
    assert [cell.value for cell in sheet["A"][:3]] == [
        "Finish: Tue 2027-03-09",
        "With unlimited resources: Thu 2027-03-04",
        "Levelling adds: 3 working days",
    ]
    header, *rows = sheet.iter_rows(min_row=7, values_only=True)
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    assert (columns["ID"], columns["float"]) == (("G", "10", "30", "20", "40"), (0, 0, 0, 6, 0))
    assert columns["predecessors"][-1] == "G, 20"
    assert [sheet.row_dimensions[row].outlineLevel for row in range(8, 13)] == [0, 1, 1, 0, 0]
    shaded = [cell.value for cell in sheet[7] if cell.fill.fill_type]
    assert shaded == [datetime(2027, 3, 6), datetime(2027, 3, 7)]


def test_names_stay_text_in_every_sheet(tmp_path):
    book = workbook(named(HOSTILE[::-1]), tmp_path)
    assert [cell.value for cell in book["plan"]["A"][7:]] == HOSTILE[::-1]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_a_result_that_is_read_as_tasks_gives_its_solution_and_not_its_plan(tmp_path):
    workbook(site(), tmp_path)
    with pytest.warns(UserWarning, match="not read") as caught:
        cm.read(tmp_path / "plan.xlsx")
    assert any("sheets not read: 'plan'" in str(own.message) for own in caught)
