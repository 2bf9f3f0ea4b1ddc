"""A table of tasks comes back with its own columns and rows."""

import pickle
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest

import cpmodels as cm
from tests.cli.running import run
from tests.files.samples import saved
from tests.tables.helpers import solved, workbook

pytestmark = pytest.mark.filterwarnings("ignore:.*(not read|passed over|not UTF-8)")


def back(project, path):
    cm.write(solved(project), path, format="table")
    return path


def test_only_the_dates_of_a_text_file_change(tmp_path):
    lines = [
        "Küche;;;;;;;",
        "Nr;Vorgang;Dauer;Anfang;Ende;Vorgänger;Kosten;Aktiv",
        "7;Ausbau;;{};{};;;Ja",
        '9;"   Fliesen; weiß";3;{};{};8;1.200,50;Ja',
        "",
        "8;   Estrich;4;{};{};;007;Ja",
        "5;Später;1;01.06.2027;01.06.2027;;;Nein",
        "",
    ]
    template = "\r\n".join(lines)
    path = saved(tmp_path, "a.csv", template.format(*["25.02.2027"] * 6).encode("cp1252"))
    written = back(cm.read(path, start="2027-03-01", days="Mon-Fri"), tmp_path / "b.csv")
    days = [f"{day:02}.03.2027" for day in (1, 9, 5, 9, 1, 4)]
    assert written.read_bytes() == template.format(*days).encode("cp1252")


def test_columns_are_added_once_and_the_table_reads_as_before(read, tmp_path):
    project = read("id,mode,duration,after\nb,slow,9,a\nb,fast,2,\na,,1,\n")
    text = back(project, tmp_path / "b.csv").read_text()
    assert text.splitlines() == [
        "id,mode,duration,after,Start,End",
        "b,slow,9,a,,",
        "b,fast,2,,2027-03-02,2027-03-03",
        "a,,1,,2027-03-01,2027-03-01",
    ]
    assert read(text) == project
    assert back(read(text), tmp_path / "c.csv").read_text() == text


def test_periods_do_not_replace_dates_and_text_stays_text(read, tmp_path):
    project = read("name,duration,start\n=cmd(),2,2027-03-01\n", start=None, days=None)
    lines = back(project, tmp_path / "b.csv").read_text().splitlines()
    assert lines == ["name,duration,start,Scheduled start,End", "'=cmd(),2,2027-03-01,0,2"]


def test_a_workbook_keeps_its_formulas_looks_and_other_sheets(read, tmp_path):
    def change(sheet):
        sheet["C2"].number_format = "d mmm"
        sheet.row_dimensions[3].outlineLevel = 1
        sheet.parent.create_sheet("Costs").append(["=1+2"])

    rows = [["Task", "Days", "Start", "Finish"], ["All", None, date(2020, 1, 1), "=C2+B2"], ["Dig", 6]]
    book = openpyxl.load_workbook(back(read(workbook(rows, change)), tmp_path / "b.xlsx"))
    first, last = datetime(2027, 3, 1), datetime(2027, 3, 8)
    assert list(book.active.values) == [
        ("Task", "Days", "Start", "Finish", "Scheduled end"),
        ("All", None, first, "=C2+B2", last),
        ("Dig", 6, first, None, last),
    ]
    assert (book.active["C2"].number_format, book["Costs"]["A1"].value) == ("d mmm", "=1+2")
    assert book.active.row_dimensions[3].outlineLevel == 1


def test_a_frame_comes_back_as_a_frame_or_a_file(tmp_path):
    frame = pd.DataFrame({"order": ["B", "B"], "step": [2, 1], "machine": ["x", "y"], "time": [3, 4]})
    shop = pickle.loads(pickle.dumps(cm.read_tables(frame)))
    expected = frame.assign(Start=[4, 0], End=[7, 4])
    assert cm.to_frame(solved(shop), format="table").equals(expected)
    assert pd.read_excel(back(shop, tmp_path / "b.xlsx")).equals(expected)


def test_what_cannot_come_back(read, tmp_path):
    project = read("id,duration\na,1\n")
    with pytest.raises(cm.InputError, match="solve the project first"):
        cm.write(project, tmp_path / "b.csv", format="table")
    with pytest.raises(cm.InputError, match=r"written as \.csv"):
        back(project, tmp_path / "b.json")
    project.add_activity("new", 1)
    with pytest.warns(UserWarning, match="no rows for 'new'"):
        back(project, tmp_path / "b.csv")
    stated = cm.Project()
    stated.add_activity("a", 1)
    with pytest.raises(cm.InputError, match="read from a table of tasks"):
        back(stated, tmp_path / "b.csv")


def test_the_command_writes_both_tables_and_spares_its_input(tmp_path):
    path, own, plain = saved(tmp_path, "a.csv", "Task,Days\ndig,2\n"), tmp_path / "b.csv", tmp_path / "c.csv"
    assert run("solve", path, "--write-back", own, "--output", plain).code == 0
    assert own.read_text() == "Task,Days,Start,End\ndig,2,0,2\n"
    assert plain.read_text().startswith("activity,")
    assert "would replace the input" in run("solve", path, "--write-back", path).err


def test_shares_stay_shares_in_a_new_file_for_ms_project(tmp_path):
    rows = [{"id": k, "duration": 2, "resources": "Ann[50%]"} for k in (1, 2)]
    project, path = cm.read_tables(rows, start="2027-03-01", days="Mon-Fri"), tmp_path / "plan.xml"
    for _ in ("from the table", "from the plan"):
        cm.write(project, path)
        text = path.read_text()
        assert "<MaxUnits>1</MaxUnits>" in text
        assert text.count("<Units>0.5</Units>") == 2
        project = cm.read(path)


def test_the_work_of_a_large_crew_may_pass_a_century(tmp_path):
    rows = [{"id": 1, "duration": 250, "resources": "crew[600]"}]
    cm.write(cm.read_tables(rows, start="2027-03-01", days="Mon-Fri"), tmp_path / "plan.xml")
    assert cm.read(tmp_path / "plan.xml").activity("1").modes[0].demands == {"crew": 600}


def test_a_new_file_for_ms_project_has_only_the_planners_resources(tmp_path):
    project = cm.read_tables([{"id": 1, "duration": 7}], start="2027-03-01", days="Mon-Fri")
    cm.write(project, tmp_path / "plan.xml")
    text = (tmp_path / "plan.xml").read_text()
    assert "working time" not in text
    assert "<Finish>2027-03-09T17:00:00</Finish>" in text
