"""XER and Primavera XML are read as the tool would schedule them."""

import pytest

import cpmodels as cm
from benchmarks import plans
from tests.plans.samples import (
    OFFICE,
    activity,
    at,
    crew,
    dated,
    pmxml,
    read,
    relation,
    save,
    uses,
    week,
    xer,
)

either_file = pytest.mark.parametrize("write", [xer, pmxml])


def node(number, code, parent=1, **fields):
    own = {"wbs_id": number, "proj_id": 1, "wbs_short_name": code, "wbs_name": f"Area {code}"}
    return "PROJWBS", {**own, "parent_wbs_id": parent, "seq_num": number, **fields}


@either_file
def test_the_wbs_gives_groups_in_the_order_of_the_rows(tmp_path, write):
    rows = [
        node(2, "1"),
        node(3, "A", 2),
        node(4, "empty"),
        activity("A10", 8, wbs_id=3),
        activity("A9", 8, wbs_id=3),
    ]
    project, _ = read(save(tmp_path, write(*rows, activity("B", 8))))
    assert project._origin.order == ("B", "P.1", "P.1.A", "A9", "A10")
    assert [(own.name, own.label, own.members) for own in project.groups] == [
        ("P.1.A", "Area A", ("A9", "A10")),
        ("P.1", "Area 1", ("P.1.A",)),
    ]


@either_file
@pytest.mark.parametrize(
    ("rule", "start"),
    [
        ("rcal_Predecessor", at(10)),
        ("rcal_Successor", at(8)),
        ("rcal_24Hour", at(6, 9)),
        ("rcal_ProjDefault", at(11)),
    ],
)
def test_a_lag_counts_the_calendar_that_the_options_name(tmp_path, write, rule, start):
    """16 hours from Friday evening. The successor works every day, and the project rests on Monday."""
    rows = [week(1, exceptions={8: ()}), week(2), week(3, range(1, 8)), activity("A", 40, clndr_id=2)]
    rows += [activity("B", 8, clndr_id=3), relation("A", "B", hours=16)]
    options = ("SCHEDOPTIONS", {"proj_id": 1, "sched_calendar_on_relationship_lag": rule})
    assert dated(tmp_path, write(*rows, options))[0]["B"][0] == start


@either_file
def test_only_a_resource_dependent_activity_follows_its_resource(tmp_path, write):
    rows = [
        week(1, exceptions={2: ()}),
        week(2, exceptions={1: (), 6: OFFICE}, base_clndr_id=1),
        *crew(1, clndr_id=2),
    ]
    rows += [activity("A", 32), activity("B", 32, task_type="TT_Rsrc"), uses("A", 1), uses("B", 1)]
    assert dated(tmp_path, write(*rows))[0] == {"A": (at(1), at(5, 17)), "B": (at(3), at(6, 17))}


@pytest.mark.parametrize(
    ("kind", "finish", "end"), [("Rsrc", 2, 2), ("Rsrc", 3, 3), ("Rsrc", 9, 3), ("Task", 2, 3)]
)
def test_the_stored_dates_tell_whether_a_role_has_holidays(tmp_path, kind, finish, end):
    work = activity("A", 16, task_type=f"TT_{kind}", early_start_date=at(1), early_end_date=at(finish, 17))
    found, warning = dated(tmp_path, xer(week(1, exceptions={2: ()}), work, uses("A", None, role_id=5)))
    assert found["A"][1] == at(end, 17)
    assert ("calendars of roles" in warning) == (end == 2)
    assert ("stored dates" in warning) == (end != finish)


@either_file
@pytest.mark.parametrize(
    ("fields", "start", "said"),
    [
        ({"cstr_type": "CS_MSOA", "cstr_date": at(10)}, at(10), ""),
        ({"cstr_type2": "CS_MEOA", "cstr_date2": at(10, 17)}, at(10), ""),
        ({"cstr_type": "CS_MSO", "cstr_date": at(3)}, at(8), "are missed"),
        ({"cstr_type": "CS_MEOB", "cstr_date": at(3)}, at(8), "are missed"),
        ({"cstr_type": "CS_MANDSTART", "cstr_date": at(3)}, at(3), "links give way"),
        ({"cstr_type": "CS_MANDFIN", "cstr_date": at(11, 17)}, at(11), ""),
        ({"cstr_type": "CS_ALAP"}, at(12), ""),
        ({"task_type": "TT_Mile"}, at(8), ""),
        ({"task_type": "TT_FinMile"}, at(5, 17), ""),
    ],
)
def test_constraints_and_milestones(tmp_path, write, fields, start, said):
    rows = activity("A", 40), activity("B", 8, **fields), relation("A", "B"), activity("C", 80)
    found, warning = dated(tmp_path, write(*rows))
    assert found["B"][0] == start
    assert said in warning if said else not warning


@pytest.mark.parametrize(
    ("override", "end", "after_finished"), [("N", at(10, 17), at(10)), ("Y", at(8, 17), at(8))]
)
def test_work_out_of_sequence_follows_the_options(tmp_path, override, end, after_finished):
    rows = [activity("A", 16), activity("B", 8, act_start_date=at(2)), relation("A", "B")]
    rows += [activity("C", 0, act_start_date=at(2), act_end_date=at(3, 17)), activity("D", 8)]
    rows += [
        relation("A", "C"),
        relation("C", "D"),
        ("SCHEDOPTIONS", {"proj_id": 1, "sched_progress_override": override}),
    ]
    for level in (False, True):
        found, _ = dated(tmp_path, xer(*rows, last_recalc_date=at(8, 0)), level)
        assert (found["A"][0], found["B"], found["D"][0]) == (at(8), (at(2), end), after_finished)


@either_file
def test_a_level_of_effort_spans_its_links_and_holds_nothing_up(tmp_path, write):
    rows = [activity("A", 8), activity("B", 16), activity("L", 400, task_type="TT_LOE"), relation("A", "B")]
    rows += [relation("A", "L", "SS"), relation("L", "B", "FF"), activity("W", 0, task_type="TT_WBS")]
    found, warning = dated(tmp_path, write(*rows, *crew(1), uses("L", 1), uses("B", 1)), level=True)
    assert found["L"] == found["W"] == (at(1), at(3, 17))
    assert "levels of effort ('L')" in warning


def test_an_option_chooses_among_projects(tmp_path):
    second = {"proj_id": 2, "proj_short_name": "Q", "plan_start_date": at(2), "last_recalc_date": at(2)}
    first = activity("A", 24, early_start_date=at(1), early_end_date=at(3, 17))
    text = xer(("PROJECT", second), first, activity("B", 8, proj_id=2, task_code="A"), relation("A", "B"))
    found, warning = dated(tmp_path, text)
    assert list(found) == ["A"]
    assert "the option 'project' selects ('Q')" in warning
    assert dated(tmp_path, text, project="Q")[0] == {"A": (at(4), at(4, 17))}
    assert dated(tmp_path, text, project="all")[0]["Q/A"] == (at(4), at(4, 17))
    with pytest.raises(cm.InputError, match="unknown project 'R'"):
        cm.read(save(tmp_path, text), project="R")


@pytest.mark.parametrize(
    ("name", "encoding", "guessed"),
    [
        ("Заливка бетона", "cp1251", True),
        ("Béton coulé", "cp1252", True),
        ("型枠の組立", "cp932", True),
        ("型枠", "utf-16", False),
    ],
)
def test_the_code_page_of_an_xer_file_is_never_guessed_in_silence(tmp_path, name, encoding, guessed):
    path = tmp_path / "plan.xer"
    path.write_bytes(xer(activity("A", "7,5", task_name=f'{name} ""2""\x7f\x7fnext')).encode(encoding))
    project, warning = read(path)
    assert (project.activity("A").label, project.activity("A").duration) == (f'{name} "2"\nnext', 15)
    assert (encoding in warning) == guessed
    assert read(path, encoding=encoding) == (project, "")


def test_public_plans_get_the_days_that_they_store(instances):
    tasks = [task for path in sorted((instances / "plans").iterdir()) for task in plans.compare(path)]
    assert sum(not task.cause for task in tasks) >= 0.98 * len(tasks) > 400
    assert {task.cause for task in tasks} <= {"", plans.SAME_BREAK}


def test_a_task_of_no_duration_stands_at_the_start_of_the_next_work(tmp_path):
    text = xer(activity("A", 8), activity("B", 0), relation("A", "B"))
    assert dated(tmp_path, text)[0]["B"] == (at(2), at(2))
