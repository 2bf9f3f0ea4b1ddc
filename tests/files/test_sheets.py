import csv
from datetime import date, datetime
from fractions import Fraction

import openpyxl
import pytest

import cpmodels as cm
from cpmodels.cli.solutions import read_solution
from cpmodels.files.cells import evident_order, parse_date, parse_number
from cpmodels.verbs.storing import to_frame

NAMES = ["=1+1", "+x", "-2", "@sum", "'=quoted", "<script>", "圧延", "bell\x07", "_x0007_", 'a,b\n"c"', " =1"]


@pytest.fixture(scope="module")
def result():
    project = cm.Project("=2+2", start="2027-03-01")
    for name in NAMES:
        project.add_activity(name, 2)
    return cm.solve(project, method=lambda _: list(range(len(NAMES))))


def test_no_name_is_a_formula_in_csv(tmp_path, result):
    cm.write(result, tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert rows[:2] == [
        ["activity", "start", "end", "duration", "start_date", "end_date"],
        ["'=1+1", "0", "2", "2", "2027-03-01", "2027-03-02"],
    ]
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for row in rows for cell in row)


def test_no_name_is_a_formula_in_a_workbook(tmp_path, result):
    cm.write(result, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [cell.value for cell in book["solution"][2]][:5] == ["=1+1", 0, 2, 2, datetime(2027, 3, 1)]
    assert book["summary"]["B2"].value == "=2+2"
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


@pytest.mark.parametrize("name", ["plan.csv", "plan.tsv", "plan.xlsx", "plan.json"])
def test_a_written_schedule_reads_back(tmp_path, result, name):
    cm.write(result, tmp_path / name)
    assert read_solution(result.problem, tmp_path / name) == result.solution


def test_a_frame_has_the_names_as_they_are(result):
    frame = to_frame(result)
    assert (list(frame["activity"]), frame["end_date"][1]) == (NAMES, date(2027, 3, 3))


@pytest.mark.parametrize(
    ("text", "value"),
    [("2,5", 2.5), ("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1 234", 1234), ("0,125", 0.125), ("１２", 12)],
)
def test_number_spellings(text, value):
    assert parse_number(text) == value


def test_three_digits_after_a_mark_need_the_option():
    with pytest.raises(cm.InputError, match="option 'decimal'"):
        parse_number("1,200")
    assert (parse_number("1,200", "."), parse_number("1,200", ",")) == (1200, Fraction(6, 5))


@pytest.mark.parametrize(
    "text",
    [
        *("2027-03-14", "2027/3/14", "20270314", "14.03.2027", "14.3.27", "14/03/2027", "3/14/2027"),
        *("14 Mar 2027", "14-Mar-27", "March 14th, 2027", "Sun 3/14/27", "2027年3月14日(日)"),
    ],
)
def test_date_spellings(text):
    assert parse_date(text) == date(2027, 3, 14)


def test_times_of_day():
    assert (
        parse_date("3/14/2027 1:30 PM") == parse_date("2027-03-14T13:30:00") == datetime(2027, 3, 14, 13, 30)
    )
    assert parse_date("3/14/2027 12:00 AM") == datetime(2027, 3, 14)


def test_day_and_month_are_not_guessed():
    with pytest.raises(cm.InputError, match=r"'date_order' to dmy \(2027-02-01\) or mdy \(2027-01-02\)"):
        parse_date("01/02/2027")
    assert evident_order(["01/02/2027", "2027-01-30", "01/25/2027"]) == "mdy"
    with pytest.raises(cm.InputError, match="no such date"):
        parse_date("2027-02-30")


@pytest.mark.parametrize(("cell", "column"), [("A3", "ID"), ("C3", "Duration"), ("D3", "Resources")])
def test_a_failed_formula_is_no_name_or_number_but_may_be_a_label(tmp_path, cell, column):
    book, path = openpyxl.Workbook(), tmp_path / "plan.xlsx"
    for row in (["ID", "Name", "Duration", "Resources"], [1, "#N/A", 2, "crew"], [2, "Pour", 1, "crew"]):
        book.active.append(row)
    book.save(path)
    assert cm.read(path).activity("1").label == "#N/A"
    book.active[cell] = "#REF!"
    book.save(path)
    with pytest.raises(cm.InputError, match=f"row 3, column '{column}': its formula has failed with '#REF!'"):
        cm.read(path)
