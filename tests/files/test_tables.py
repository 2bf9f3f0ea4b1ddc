import io
import warnings
import zipfile
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels.project.formats.tables import read_tables
from tests.files.mutations import check_reader, mutated
from tests.files.samples import saved

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TASKS = """\
ID,Task name,Duration,Predecessors,Resources,Deadline,Weight
1,Dig,3,,crew[2],,1.5
2,"Pour, then level",2 days,1,crew;pump,2027-03-19,
3,養生,4,"1SS+2, 2FS-1d",,,2
"""
START = {"start": "2027-03-01"}


def expected():
    project = cm.Project("plan", **START)
    project.add_resource("crew", 2)
    project.add_resource("pump")
    project.add_activity("1", 3, {"crew": 2}, label="Dig", weight=1.5)
    project.add_activity("2", 2, {"crew": 1, "pump": 1}, label="Pour, then level", deadline=19)
    project.add_activity("3", 4, label="養生", weight=2)
    project.add_precedence("1", "2")
    project.add_precedence("1", "3", 2, kind="start-start")
    project.add_precedence("2", "3", -1)
    return project


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.merge_cells(row) if isinstance(row, str) else sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def task_rows():
    frame = pd.read_csv(io.StringIO(TASKS), parse_dates=["Deadline"])
    return [list(frame.columns), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def folder_of(folder, **tables):
    for name, text in tables.items():
        saved(folder, f"{name}.csv", text)
    return folder


@pytest.mark.parametrize(
    "text",
    [
        TASKS,
        TASKS.replace("ID,Task name,Duration,Predecessors", " id , TASK_NAME ,Duration (days),depends on"),
        "Site plan, duration in days\n\n,,,\n" + TASKS.replace("\n2,", "\n,,,,,,\n\n# Week 2\n2,"),
        TASKS.replace("2027-03-19", "19.03.2027").replace("crew;pump", "CREW | pump[100%]").rstrip(),
        "sep=,\n" + TASKS.replace("1,Dig,3,,", "1,Dig,3.0,-,"),
        "ID;Name;Dauer;Vorgänger;Ressourcen;Deadline;Weight\n1;Dig;3,0;;crew:2;;1,5\n"
        '2;Pour, then level;2;Dig;"crew;pump";19 Mar 2027;\n3;養生;4;"1ss + 2d;02 FS -1";;;2\n',
    ],
)
def test_ordinary_spellings_of_one_table(tmp_path, text):
    assert cm.read(saved(tmp_path, "plan.csv", text), **START) == expected()


def test_frames_records_and_workbooks_give_the_same(tmp_path):
    frame = pd.read_csv(io.StringIO(TASKS), parse_dates=["Deadline"])
    for table in (frame, frame.set_index("ID"), frame.convert_dtypes(), frame.to_dict("records")):
        assert read_tables(table, name="plan", **START) == expected()
    book = workbook(Plan=[["Site plan"], [], *task_rows()], Settings=[["Start date", date(2027, 3, 1)]])
    assert cm.read(saved(tmp_path, "plan.xlsx", book)) == expected()


def links(cell, **options):
    rows = [{"id": name, "duration": 1} for name in ("7", "A", "T-1", "BOSS", "a, b")]
    project = read_tables([*rows, {"id": "Z", "duration": 1, "predecessors": cell}], **options)
    return [(link.before, link.kind.value, link.min_lag, link.max_lag) for link in project.precedences]


@pytest.mark.parametrize(
    ("cell", "found"),
    [
        (7.0, [("7", "end-start", 0, None)]),
        ("7 A", [("7", "end-start", 0, None), ("A", "end-start", 0, None)]),
        ("A+1..6", [("A", "end-start", 1, 6)]),
        ("7FF-3..-1d", [("7", "end-end", -3, -1)]),
        ("T-1SF+2 days", [("T-1", "start-end", 2, None)]),
        ("BOSS+1; BOSSSS", [("BOSS", "end-start", 1, None), ("BOSS", "start-start", 0, None)]),
        ("a, b", [("a, b", "end-start", 0, None)]),
        ("７ＳＳ＋２日", [("7", "start-start", 2, None)]),
        ("none", []),
    ],
)
def test_predecessors(cell, found):
    assert links(cell) == found


def test_lags_follow_the_clock_only_where_there_is_one():
    assert links("A+1w", **START)[0][2] == 7
    assert links("A+1w", days_per_week=5)[0][2] == 5


def test_units_of_durations():
    def durations(*cells, header="duration", **options):
        rows = [{"task": f"t{k}", header: cell} for k, cell in enumerate(cells)]
        return [activity.duration for activity in read_tables(rows, **options).activities]

    assert durations("2h", "30 min", "1:15") == [120, 30, 75]
    assert durations(1.5, header="Duration (hours)", unit="15 minutes") == [6]
    assert durations("1w", "2d", "3h", "1ed", hours_per_day=8, days_per_week=5) == [40, 16, 3, 24]


def test_modes_successors_and_a_column_for_each_resource():
    tasks = [
        {"job": "cut", "mode": "saw", "time": 4, "Saw": 1, "successors": "weld", "max lag": 3},
        {"job": None, "mode": "laser", "time": 2, "Saw": 0, "resources": "power[3 1]"},
        {"job": "weld", "time": 1},
    ]
    resources = [{"id": 1, "name": "saw"}, {"id": 2, "name": "power", "max. units": "300%"}]
    project = read_tables(tasks, resources)
    assert project.activity("cut").modes == (
        cm.Mode(4, {"saw": 1}, "saw"),
        cm.Mode(2, {"power": [3, 1]}, "laser"),
    )
    assert (project.resource("power").capacity, project.precedences[0].max_lag) == (3, 3)


def test_columns_can_be_mapped_either_way(tmp_path):
    path = saved(tmp_path, "a.csv", "Was;Wie lange;Nach\nA;2;\nB;3;A\n")
    project = cm.read(path, columns={"name": "Was", "duration": "wie lange", "Nach": "predecessors"})
    assert (project.activity("B").duration, project.precedences[0].before) == (3, "A")


def test_a_calendar_of_periods_leaves_out_its_end(tmp_path):
    calendar = "resource_id,from,to,capacity\ncrew,2,6,3\ncrew,4,5,0\n"
    tables = {"tasks": "id,duration,resources\nA,2,crew\n", "resources": "id,capacity\ncrew,2\n"}
    project = cm.read(folder_of(tmp_path, calendar=calendar, **tables))
    assert [project.resource("crew").capacity_at(time) for time in range(7)] == [2, 2, 3, 3, 0, 3, 2]
    assert not project.activity("A").pausable
    assert cm.read(tmp_path / "tasks.csv") == project


def test_work_pauses_over_days_off_and_curing_does_not(tmp_path):
    """From Thursday 4 March, with Monday the 8th off and the crew away on the 10th and 11th."""
    folder_of(
        tmp_path,
        tasks="id,duration,resources\nbuild,4,crew\nreview,3,\ncure,3ed,\n",
        calendar="resource,from,to\n,2027-03-08,\ncrew,10/03/2027,11/03/2027\n",
        settings="key,value\nstart,2027-03-04\ndays,Mon-Fri\ndate order,dmy\n",
    )
    project = cm.read(tmp_path)
    schedule = cm.solve(project, method=lambda _: [0, 0, 0]).solution
    assert [project.date_of(entry.end, end=True).day for entry in schedule.values()] == [12, 9, 6]


def test_midnight_is_a_plain_date_unless_its_column_has_times_of_day():
    def deadlines(*cells):
        rows = [{"id": k, "duration": 1, "deadline": cell} for k, cell in enumerate(cells)]
        return [activity.deadline for activity in read_tables(rows, unit="hour", **START).activities]

    assert deadlines(datetime(2027, 3, 2)) == [48]
    assert deadlines(datetime(2027, 3, 2), datetime(2027, 3, 2, 9), date(2027, 3, 2)) == [24, 33, 48]


def test_merged_cells_and_formulas_without_values(tmp_path):
    rows = [["Task", "Days", "Resource"], ["=1+1", 2, "crew"], ["b", 3], "C2:C3"]
    project = cm.read(saved(tmp_path, "a.xlsx", workbook(Sheet=rows)))
    assert [(a.name, a.demands) for a in project.activities] == [("=1+1", {"crew": 1}), ("b", {"crew": 1})]
    with pytest.raises(cm.InputError, match="sheet 'Sheet', row 2, column 'After': unknown task '=A1'"):
        cm.read(saved(tmp_path, "b.xlsx", workbook(Sheet=[["Task", "Days", "After"], ["a", 1, "=A1"]])))


def test_two_sheets_of_tasks_need_the_option(tmp_path):
    path = saved(
        tmp_path, "a.xlsx", workbook(May=[["Task", "Days"], ["a", 1]], June=[["Task", "Days"], ["b", 2]])
    )
    with pytest.raises(cm.InputError, match="option 'sheet'"):
        cm.read(path)
    assert cm.read(path, sheet="June").activities[0].name == "b"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,duration,Waits for\nA,1,\nB,1,A\n", "columns not read: 'Waits for'"),
        ("id,duration\nA,1\nB,1\nTotal,2\n", "row 4: this row is taken for a total"),
    ],
)
def test_what_is_passed_over_is_said(tmp_path, text, message):
    with pytest.warns(UserWarning, match=message):
        assert len(cm.read(saved(tmp_path, "a.csv", text)).activities) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,duration\nA,-1\n", "row 2, column 'duration': .*at least 0"),
        ("id,duration\nA,2.5\n", "row 2, column 'duration': .*option 'unit'"),
        ("id,duration\nA,\n", "row 2, column 'duration': it has no value"),
        ("id,duration\nA,1\nA,2\n", "row 3: the task 'A' is already in row 2"),
        ("id,effort\nA,1\n", "no column 'duration' .*option 'columns'"),
        ("id,duration,Duration\nA,1,2\n", "both give the duration"),
        ("id,duration,predecesors\nA,1,\nB,1,A\n", "looks like 'predecessors'"),
        ("id,duration,after\nDig,1,\nB,1,Digg\n", "row 3, column 'after': .*did you mean 'Dig'"),
        ("id,duration,after\n1,1,\n4,1,1-3\n", "'1-3' may be a range.*'1FS-3'"),
        ("id,duration,after\n1,1,\n4,1,1FS+1/2\n", "cannot read the lag"),
        ("name,duration,after\nA,1,\nB,1,1\n", "number the tasks in a column 'id'"),
        ("id,duration,after,resources\nA,1,,\nB,1,,\nC,1,A,B,\n", "row 4: 5 cells, but the header has 4"),
        ("id,duration,after\nA,1,\nB,1", "row 3: the file ends within this row"),
        ('id,duration,after\nA,1,"B\nB,1,\n', "row 2: not valid CSV"),
        ("id,duration,resources\nA,1,crew[-1]\n", "a number from 0"),
        ("id,duration,due\nA,1,2027-03-05\n", "option 'start'"),
        ("id,duration,outline level\nA,1,1\nB,1,x\n", "row 3, column 'outline level': expected a number"),
    ],
)
def test_refusals_name_the_cause_and_the_remedy(tmp_path, text, message):
    with pytest.raises(cm.InputError, match=rf"a\.csv: .*{message}"):
        cm.read(saved(tmp_path, "a.csv", text))


def test_errors_in_a_folder_name_the_file(tmp_path):
    folder_of(tmp_path, tasks="id,duration,resources\nA,1,crow\n", resources="id\ncrew\n")
    with pytest.raises(cm.InputError, match=r"tasks\.csv, row 2, column 'resources': .*did you mean 'crew'"):
        cm.read(tmp_path)


def test_damaged_task_tables():
    check_reader(TASKS, "plan.csv", truncations=False, **START)


SIDE_TABLES = {
    "resources": "name,capacity,days,shifts,days off\n"
    "crew,2,Mon-Sat,6-14 22:00-06:00[1],2027-03-09\npump,1,,,\n",
    "calendar": "resource,from,to,capacity\ncrew,2027-03-02,2027-03-04,3\n"
    "*,2027-03-05 08:00,2027-03-05 12:00,0\n",
    "settings": "start,2027-03-01\nunit,hour\nhours_per_day,8\nobjective,makespan\n"
    "horizon,900\ndays,Mon-Fri\n",
}


@pytest.mark.parametrize("kind", SIDE_TABLES)
@given(data=st.data())
def test_damaged_side_tables(tmp_path_factory, kind, data):
    folder = folder_of(tmp_path_factory.mktemp("tables"), tasks=TASKS, **SIDE_TABLES)
    saved(folder, f"{kind}.csv", data.draw(mutated(SIDE_TABLES[kind].encode())))
    assert_read_or_refused(folder)


BOOK = workbook(Tasks=task_rows(), Settings=[["start", date(2027, 3, 1)]])


@given(data=st.data())
def test_damaged_workbooks(tmp_path_factory, data):
    whole, path = zipfile.ZipFile(io.BytesIO(BOOK)), tmp_path_factory.getbasetemp() / "damaged.xlsx"
    hit = data.draw(st.sampled_from([name for name in whole.namelist() if name.startswith("xl/")]))
    with zipfile.ZipFile(path, "w") as archive:
        for name in whole.namelist():
            archive.writestr(name, data.draw(mutated(whole.read(name))) if name == hit else whole.read(name))
    assert_read_or_refused(path)
    path.write_bytes(data.draw(mutated(BOOK)))
    assert_read_or_refused(path)


def assert_read_or_refused(path):
    try:
        with warnings.catch_warnings(action="ignore"):
            outcome = cm.read(path)
    except cm.InputError as error:
        outcome = str(error)
    assert isinstance(outcome, cm.Project) or outcome.startswith(str(path))


@pytest.mark.parametrize(
    ("name", "makespan"), [("example", 60), ("kitchen-renovation", 38), ("website-launch", 59)]
)
def test_the_public_folders_read_as_they_are(instances, name, makespan):
    project = cm.read(instances / "task-tables" / name)
    result = cm.solve(project, method="cpsat", workers=1)
    assert (project.name, result.status, result.objective) == (name, "optimal", makespan)
