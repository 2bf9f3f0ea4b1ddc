"""Summary rows, headers of several rows, and the rows of a shop."""

import pytest
from openpyxl.styles import Alignment

import cpmodels as cm
from tests.tables.helpers import dates, solved, workbook

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ROWS = [
    ("Survey", 3, None, "1"),
    ("Shell", None, "Survey", "2"),
    ("Ground", 4, None, "2.1"),
    ("Dig", 2, None, "2.1.1"),
    ("Pour", 2, "Dig", "2.1.2"),
    ("Fence", 1, None, "2.2"),
    ("Paint", 1, "Shell", "3"),
]
DEPTHS = [wbs.count(".") for *_, wbs in ROWS]
DATES = dict(zip([row[0] for row in ROWS], ["1-3", "4-9", "4-9", "4-5", "8-9", "4-4", "10-10"], strict=True))
HEADER = ["Name", "Duration", "Predecessors"]


def text(column="Notes", cells=[""] * 7, indent=""):
    lines = (
        f"{indent * depth}{name},{days or ''},{after or ''},{cell}\n"
        for (name, days, after, _), cell, depth in zip(ROWS, cells, DEPTHS, strict=True)
    )
    return f"Name,Duration,Predecessors,{column}\n" + "".join(lines)


def grouped(depths):
    def change(sheet):
        for number, depth in enumerate(depths, 2):
            sheet.row_dimensions[number].outlineLevel = depth

    return change


def indented(sheet):
    for number, depth in enumerate(DEPTHS, 2):
        sheet.cell(number, 1).alignment = Alignment(indent=depth)


BELOW = [0, 3, 4, 2, 5, 1, 6]
OUTLINES = {
    "levels": text("Outline Level", [depth + 1 for depth in DEPTHS]),
    "numbers": text("Outline Number", [row[3] for row in ROWS]),
    "wbs": text("WBS", [row[3] if "." in row[3] else f"{row[3]}.0" for row in ROWS]),
    "spaces": text(indent="   "),
    "tabs": text(indent="\t"),
    "grouping": workbook([HEADER, *(row[:3] for row in ROWS)], grouped(DEPTHS)),
    "grouping below": workbook([HEADER, *(ROWS[k][:3] for k in BELOW)], grouped([DEPTHS[k] for k in BELOW])),
    "alignment": workbook([HEADER, *(row[:3] for row in ROWS)], indented),
}


@pytest.mark.parametrize("kind", OUTLINES)
def test_summaries_become_groups_whose_links_bind_their_tasks(read, kind):
    project = read(OUTLINES[kind])
    found = {project.activity(name).label or name: own for name, own in dates(project).items()}
    assert found == DATES
    assert [len(group.members) for group in project.groups] == [2, 2]


def test_flags_alone_reach_to_the_next_summary(read):
    project = read("Name,Duration,Summary\nA,2,Yes\nb,1,No\nc,2,No\nD,1,Yes\ne,1,No\n")
    assert {group.name: group.members for group in project.groups} == {"A": ("b", "c"), "D": ("e",)}


def test_a_spreadsheet_makes_one_number_of_the_first_and_the_tenth_task(read):
    rows = [["ID", "WBS", "Duration"], [1, 1, 1], [2, 1.1, 1], [3, 1.9, 1], [4, 1.1, 1], [5, "1.10.1", 1]]
    assert read(workbook(rows[:-1])).activity("1").members == ("2", "3", "4")


def test_what_is_no_outline(read):
    assert not read("id, name, duration\n1,Dig,2\n2, Pour,1\n").groups
    assert not read("WBS,Duration\n1,2\n1.1,3\n", groups=False).groups
    assert not read("ID,Duration\n1,2\n1.5,1\n2,1\n").groups
    with pytest.warns(UserWarning, match="columns not read: 'WBS'"):
        assert not read("ID,WBS,Duration\nA,P.1,1\nB,P.1,1\nC,P.1.X,1\n").groups
    with pytest.warns(UserWarning, match="row 2: '1' is read as a summary.*option 'groups'"):
        read("ID,Duration\n1,2\n1.1,3\n")


def test_the_dates_of_a_summary_bind_its_tasks_and_its_resources_do_not(read):
    rows = "WBS,Duration,After,Release,Deadline,Resources\n1,,,2027-03-03,2027-03-04,Eve\n1.1,2,1,,,\n"
    with pytest.warns(UserWarning, match="resources of summaries.*links between a summary and its own"):
        project = read(rows)
    assert (dates(project), project.activity("1").deadline) == ({"1.1": "3-4", "1": "3-4"}, 4)


def test_a_loop_through_a_summary_is_named(read):
    with pytest.raises(cm.InputError, match="the links form a loop"):
        read("WBS,Duration,After\n1,,2\n1.1,2,\n2,1,1.1\n")


def merged(*ranges):
    return lambda sheet: [sheet.merge_cells(own) for own in ranges]


@pytest.mark.parametrize(
    "content",
    [
        workbook(
            [["No", "Task", "Days", "After", "May"], [*[None] * 4, "Tue"], [1, "a", 2], [2, "b", 3, 1]],
            merged("A1:A2", "B1:B2", "C1:C2", "D1:D2"),
        ),
        workbook(
            [["No", "Task", "Planning"], [None, None, "Days", "After"], [1, "a", 2], [2, "b", 3, 1]],
            merged("A1:A2", "B1:B2", "C1:D1"),
        ),
        "No,Task,Days,After,May\n,,,,Tue\n1,a,2,,\n2,b,3,1,\n",
        "No,Task,Time,After\n,,(days),-\n1,a,2,\n2,b,3,1\n",
        "No,Task,Days,Logic\n,,,After\n1,a,2,\n2,b,3,1\n",
        "No,Task,Planning,,\n,,Days,After,Resources\n1,a,2,,\n2,b,3,1,\n",
        "No,Task,Planning,\n,,Days,After\n1,a,2,\n2,b,3,1\n",
    ],
    ids=range(7),
)
def test_a_header_of_two_rows(read, content):
    project = read(content)
    assert [(own.name, own.label, own.duration) for own in project.activities] == [
        ("1", "a", 2),
        ("2", "b", 3),
    ]
    assert len(project.precedences) == 1


@pytest.mark.parametrize(
    "rows",
    [
        "Order,Step,Machine,Duration\nB7,20,Press,2\nB7,10,Drill,4\nC2,10,Press,3\nC2,20,Drill,1\n",
        "Job,Operation,Machine,Duration\nB7,Bore,Drill,4\nC2,Bend,Press,3\nB7,Bend,Press,2\nC2,Bore,Drill,1\n",
        "Order no,Work center,Time\nB7,Drill,4\nb7,Press,2\nC2,Press,3\n,Drill,1\n",
    ],
)
def test_rows_of_orders_are_a_shop(read, rows):
    shop, stated = read(rows, start=None, days=None), cm.Shop(machines=["Drill", "Press"])
    stated.add_job("B7", [("Drill", 4), ("Press", 2)])
    stated.add_job("C2", [("Press", 3), ("Drill", 1)])
    assert isinstance(shop, cm.Shop)
    assert shop.precedences == stated.precedences
    assert [(a.name, a.modes, a.weight) for a in shop.activities] == [
        (a.name, a.modes, a.weight) for a in stated.activities
    ]


def test_operations_with_ids_follow_one_another(read):
    shop = read("ID,Job,Machine,Duration\nx,B7,Drill,4\ny,B7,Press,2\n", start=None, days=None)
    assert solved(shop).solution["y"][:2] == (4, 6)


def test_a_step_on_several_rows_has_alternatives_and_a_due_date_is_the_orders(read):
    rows = "Order,Step,Machine,Duration,Due,Weight\nB7,1,Drill,4,5,3\nB7,1,Laser,2,5,3\nB7,2,Press,2,5,3\n"
    first, last = read(rows, start=None, days=None).activities
    assert first.modes == (cm.Mode(4, {"Drill": 1}, "Drill"), cm.Mode(2, {"Laser": 1}, "Laser"))
    assert [(own.due, own.weight) for own in (first, last)] == [(None, 0), (5, 3)]
    with pytest.raises(cm.InputError, match="row 3: this step of 'B7' is already in row 2"):
        read(rows.replace("Laser", "Drill"))


def test_jobs_with_modes_or_links_of_their_own_are_no_shop(read):
    assert len(read("Job,Mode,Machine,Duration\na,slow,Saw,4\na,fast,Laser,2\n").activities) == 1
    assert not read("ID,Job,Machine,Duration,After\n1,a,Saw,4,\n2,a,Saw,2,\n3,b,Saw,1,1\n").precedences[1:]
