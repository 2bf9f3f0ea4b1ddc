"""Schedules go back into their files, and any dated project becomes MS Project XML."""

import pickle
import re
import warnings
from datetime import date
from functools import partial
from xml.etree import ElementTree

import pytest

import cpmodels as cm
from cpmodels.cli import main
from tests.plans import samples
from tests.plans.samples import (
    activity,
    assignment,
    at,
    calendar,
    crew,
    exception,
    link,
    mspdi,
    pmxml,
    read,
    relation,
    resource,
    save,
    solve,
    spans,
    tag,
    task,
    uses,
    xer,
)

RANDOM = {
    "mspdi": samples.random_mspdi,
    "xer": partial(samples.random_primavera, write=xer),
    "pmxml": partial(samples.random_primavera, write=pmxml),
}


def clash(**fields):
    """Two tasks need one person on Monday. The longer one, with a milestone after it, has to wait."""
    spread = tag("TimephasedData", Type=1, Start=at(1), Finish=at(2), Value="PT8H0M0S")
    return mspdi(
        task(0, 16, UID=0, OutlineLevel=0, Summary=1, Start=at(1), Finish=at(2, 17)),
        task(1, 8, Start=at(1), Finish=at(1, 17), Notes="a < b"),
        "<!-- kept -->",
        task(2, 32, Start=at(1), Finish=at(4, 17), **fields),
        task(3, 0, link(2), Start=at(4, 17), Finish=at(4, 17)),
        resources=[resource(1)],
        assignments=[assignment(1, 1), assignment(2, 1, 1, spread, Start=at(1), Finish=at(4, 17))],
        FinishDate=at(4, 17),
    )


def rows(path, name="Task"):
    found = ElementTree.parse(path).iterfind(f".//{{*}}{name}")
    return [{child.tag.partition("}")[2]: child.text for child in row} for row in found]


def work_in(result):
    """The days of the tasks that are work. The parts of a task are no tasks."""
    busy = {own.name for own in result.problem.activities if own.duration}
    return {name: own for name, own in spans(result).items() if name in busy and "(" not in name}


def test_only_what_scheduling_changes_is_changed(tmp_path):
    source, out = save(tmp_path, clash()), tmp_path / "out.xml"
    cm.write(solve(read(source)[0]), out)
    _, first, second, milestone = rows(out)
    assert first == rows(source)[1]
    assert (second["Start"], second["Finish"]) == (at(2).isoformat(), at(5, 17).isoformat())
    assert (second["ConstraintType"], second["ConstraintDate"]) == ("4", at(2).isoformat())
    assert milestone == {**rows(source)[3], "Start": second["Finish"], "Finish": second["Finish"]}
    assert rows(out, "Assignment")[1]["Finish"] == rows(out)[0]["Finish"] == second["Finish"]
    varying = r"<(Start|Finish|FinishDate|Duration|Constraint\w+|TimephasedData)>.*?</\1>"
    assert re.sub(varying, "", out.read_text()) == re.sub(varying, "", source.read_text())


def test_a_pin_takes_the_place_of_a_constraint_and_of_a_delay(tmp_path):
    text = clash(ConstraintType=7, ConstraintDate=at(12, 17), LevelingDelay=14400)
    cm.write(solve(read(save(tmp_path, text))[0]), tmp_path / "out.xml")
    second = rows(tmp_path / "out.xml")[2]
    assert [second[key] for key in ("ConstraintType", "Deadline", "LevelingDelay")] == [
        "4",
        at(12, 17).isoformat(),
        "0",
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_plan_that_does_not_move_comes_back_byte_for_byte(tmp_path, encoding):
    text = clash(Name="Béton\t1").replace("\n", "\r\n").replace("UTF-8", encoding.removesuffix("-sig"))
    (source := tmp_path / "plan.xml").write_bytes(text.encode(encoding))
    project = pickle.loads(pickle.dumps(read(source, level=False)[0]))
    assert project.activity("2").label == "Béton\t1"
    cm.write(solve(project), tmp_path / "out.xml")
    assert (tmp_path / "out.xml").read_bytes() == source.read_bytes()


def test_an_xer_file_keeps_its_bytes_and_the_constraint_that_a_pin_displaces(tmp_path):
    first = activity("A", 8, task_name="Заливка бетона", early_start_date=at(1), early_end_date=at(1, 17))
    second = activity(
        "B", 16, cstr_type="CS_MEOB", cstr_date=at(9, 17), early_start_date=at(1), early_end_date=at(2, 17)
    )
    source, out = tmp_path / "plan.xer", tmp_path / "out.xer"
    source.write_bytes(xer(first, second, *crew(1), uses("A", 1), uses("B", 1)).encode("cp1251"))
    cm.write(solve(read(source)[0]), out)
    old, new = (path.read_bytes().split(b"\r\n") for path in (source, out))
    header, kept, moved = (after for before, after in zip(old, new, strict=True) if before != after)
    assert kept.rstrip(b"\t") in [line.rstrip(b"\t") for line in old]
    fields = dict(zip(header.decode().split("\t"), moved.decode().split("\t"), strict=True))
    assert [fields[f"cstr_{key}"] for key in ("type", "date", "type2", "date2")] == [
        *("CS_MSOA", "2027-03-02 08:00", "CS_MEOB", "2027-03-09 17:00")
    ]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", RANDOM)
def test_the_tools_rules_keep_the_levelled_dates(tmp_path, kind, seed):
    """With or without levelling, each written file is read back with the dates that CP-SAT gave."""
    source = save(tmp_path, RANDOM[kind](seed))
    for level in (False, True):
        result = solve(read(source, level=level)[0])
        for out, format in ((source.with_stem("back"), None), (tmp_path / "new.xml", "mspdi")):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                cm.write(result, out, format)
            assert format or not caught
            again, warning = read(out, level=False)
            assert "stored dates" not in warning
            label = {own.label: own.name for own in again.activities}
            dates = spans(solve(again))
            for name, expected in work_in(result).items():
                assert dates[label[result.problem.activity(name).label]] == expected


def house(**timeline):
    week = cm.Calendar(shifts=timeline.pop("shifts", ()), days_off=["2027-03-03"])
    project = cm.Project("A & B", start="2027-03-01", **timeline)
    project.add_resource("crew\t<1>", cm.Steps([(0, 2), (400, 1)]), calendar=week)
    project.add_activity("dig", 4, {"crew\t<1>": 2}, pausable=True, label='=1 & "2"\r\n\t<b> ')
    project.add_activity("pour", 2, {"crew\t<1>": 1}, pausable=True, deadline=300)
    project.add_activity("cure", 3)
    project.add_activity("done", 0)
    project.add_group("base", ["pour", "cure"])
    project.add_precedence("dig", "pour", 1, calendar=week)
    project.add_precedence("pour", "cure", 2)
    project.add_precedence("base", "done")
    return project


@pytest.mark.parametrize("timeline", [{}, {"unit": "hour", "shifts": "08:00-12:00, 22:00-02:00"}])
@pytest.mark.parametrize("solved", [False, True])
def test_any_dated_project_is_written_as_ms_project_xml(tmp_path, timeline, solved):
    result = solve(project := house(**timeline))
    cm.write(result if solved else project, tmp_path / "out.xml")
    again, warning = read(tmp_path / "out.xml")
    assert (again.name, again.resources[0].name) == ("A & B", "crew\t<1>")
    assert warning.endswith("out.xml: passed over: custom fields")  # One has the name 'dig'.
    assert [again.activity(name).label for name in "12345"] == [
        '=1 & "2"\r\n\t<b> ',
        "base",
        "pour",
        "cure",
        "done",
    ]
    assert {(own.before, own.after) for own in again.precedences} == {("1", "3"), ("3", "4"), ("2", "5")}
    dates = spans(solve(again))
    for number, name in zip("1345", ("dig", "pour", "cure", "done"), strict=True):
        start, end, _ = result.solution[name]
        expected = project.date_of(start, end=start == end), project.date_of(end, end=True)
        assert tuple(own if timeline else own.date() for own in dates[number]) == expected


def test_what_ms_project_cannot_hold_is_listed(tmp_path):
    project = cm.Project(start=date(2027, 3, 1))
    first, second = project.add_activity("a\x07", 2), project.add_activity("b", 2)
    project.add_precedence(first, second, 0, 4)
    project.add_precedence(second, first, -9, kind="start-start")
    with pytest.warns(
        UserWarning, match="control characters.*maximum lags, links that close a loop"
    ) as caught:
        cm.write(project, tmp_path / "out.xml")
    assert len(caught) == 1
    assert [own.before for own in cm.read(tmp_path / "out.xml").precedences] == ["1"]


def test_an_edited_plan_is_not_passed_off_as_its_file(tmp_path):
    project, _ = read(source := save(tmp_path, clash()))
    project.update_activity("1", duration=16)
    with pytest.warns(UserWarning, match="activity '1' has changed since the plan was read"):
        cm.write(solve(project), tmp_path / "out.xml")
    assert cm.read(tmp_path / "out.xml").activity("1").duration == 16
    with pytest.raises(cm.InputError, match="only dates are written back"):
        cm.write(solve(project), source)
    project, _ = read(save(tmp_path, xer(activity("A", 8), activity("B", 8), relation("A", "B"))))
    project.remove_precedence("A", "B")
    with pytest.raises(cm.InputError, match="'A' -> 'B' was removed"):
        cm.write(solve(project), tmp_path / "out.xer")
    assert not (tmp_path / "out.xer").exists()


def test_the_command_line_levels_a_plan_and_refuses_early(tmp_path, capsys):
    source, out = str(save(tmp_path, clash())), tmp_path / "out.xml"
    with pytest.raises(SystemExit, match="0"):
        main(["solve", source, "-m", "cpsat", "--workers", "1", "-o", str(out)])
    assert rows(out)[0]["Finish"] == at(5, 17).isoformat()
    for arguments, cause in (
        (["solve", source, "-o", str(tmp_path / "out.xer")], "read from a .xer file"),
        (["solve", source, "-o", str(tmp_path / "out.mpp")], "cannot be written; write .xml"),
        (["solve", source, "-o", source], "would replace the input"),
        (["convert", source, source], "would replace the input"),
    ):
        with pytest.raises(SystemExit, match="2"):
            main(arguments)
        assert cause in capsys.readouterr().err
    with pytest.raises(cm.InputError, match="'start' date"):
        cm.write(cm.Project(), out)


def test_the_command_line_gives_the_finish_and_what_levelling_adds(tmp_path, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["solve", str(save(tmp_path, clash())), "-m", "cpsat", "--workers", "1"])
    assert re.search(
        r"finish +Fri 2027-03-05 17:00\n.*Thu 2027-03-04.*\n.* 1 working day", capsys.readouterr().out
    )


@pytest.mark.parametrize("kind", RANDOM)
def test_the_dates_in_a_levelled_file_pass_the_check(tmp_path, capsys, kind):
    source = save(tmp_path, RANDOM[kind](5))
    cm.write(solve(read(source)[0]), out := source.with_stem("levelled"))
    with pytest.raises(SystemExit, match="0"):
        main(["check", str(source), str(out)])


def test_a_plan_checked_against_itself_shows_its_overloads(tmp_path, capsys):
    source = str(save(tmp_path, clash()))
    with pytest.raises(SystemExit, match="1"):
        main(["check", source, source])
    assert "'R1' has capacity 1 but load 2" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="2"):
        main(["check", source, str(save(tmp_path, mspdi(task(1, 8, Start=at(1))), "other"))])
    assert "no start for task '2'" in capsys.readouterr().err


def people_with_holidays():
    """Ann is away on Tuesday and Bob on Wednesday. Task 1 needs both, for two days."""
    calendars = [calendar(1), calendar(2, exception(2), base=1), calendar(3, exception(3), base=1)]
    resources = [resource(1, CalendarUID=2), resource(2, CalendarUID=3)]
    assignments = [assignment(1, 1), assignment(1, 2)]
    return mspdi(task(1, 16), calendars=calendars, resources=resources, assignments=assignments)


def test_a_team_pauses_with_each_of_its_people_and_needs_no_calendar(tmp_path):
    project, _ = read(save(tmp_path, people_with_holidays()))
    assert project.activity("1").calendar is None
    result = solve(project)
    assert spans(result)["1"] == (at(1), at(4, 17))
    cm.write(result, tmp_path / "out.xml")
    assert rows(tmp_path / "out.xml")[0]["Finish"] == at(4, 17).isoformat()
