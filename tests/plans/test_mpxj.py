"""MPXJ, a reader that shares nothing with ours, finds the same plan in each file that we write."""

import json
import shutil
import subprocess
import sys
import warnings
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path

import pytest

import cpmodels as cm
from benchmarks import plans
from tests.plans.samples import at, read, save, solve, spans
from tests.plans.test_writing import RANDOM, house, work_in

pytestmark = [
    pytest.mark.skipif(not shutil.which("java"), reason="MPXJ needs Java, which is not installed"),
    pytest.mark.skipif(
        not (find_spec("mpxj") and find_spec("jpype")), reason="mpxj and jpype1 are not installed"
    ),
]
CASES = [(kind, seed) for seed, kind in enumerate(RANDOM, 2)]
OFFICE = [["08:00", "12:00"], ["13:00", "17:00"]]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """By case, its result and what MPXJ reads in the source, in the file written back and in a new file."""
    folder, cases = tmp_path_factory.mktemp("mpxj"), {}
    with warnings.catch_warnings(action="ignore"):
        for kind, seed in CASES:
            source = save(folder, RANDOM[kind](seed), f"{kind}{seed}")
            result, back, new = (
                solve(read(source)[0]),
                source.with_stem(f"{source.stem} back"),
                folder / f"{source.stem} new.xml",
            )
            cm.write(result, back)
            cm.write(result, new, format="mspdi")
            cases[kind, seed] = result, source, back, new
    cases["house"] = solve(house()), folder / "house.xml"
    cm.write(*cases["house"])
    return read_by_mpxj(cases)


def read_by_mpxj(cases):
    paths = [str(path) for _, *own in cases.values() for path in own]
    command = [sys.executable, str(Path(__file__).with_name("mpxj_dump.py")), *paths]
    outcome = subprocess.run(command, capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stderr
    found = json.loads(outcome.stdout.splitlines()[-1])
    return {case: (result, *(found[str(path)] for path in own)) for case, (result, *own) in cases.items()}


def dates(task):
    return datetime.fromisoformat(task["start"]), datetime.fromisoformat(task["finish"])


def assert_is_the_same_plan(source, back):
    assert back["calendars"] == source["calendars"]
    assert back["tasks"].keys() == source["tasks"].keys()
    for name, task in source["tasks"].items():
        for key in ("parent", "links", "calendar", "resources"):
            assert back["tasks"][name][key] == task[key]


@pytest.mark.parametrize("case", CASES, ids=str)
def test_a_plan_comes_back_with_its_tasks_links_and_calendars_and_the_new_dates(written, case):
    result, source, back, new = written[case]
    assert_is_the_same_plan(source, back)
    for name, expected in work_in(result).items():
        label = result.problem.activity(name).label
        assert dates(back["tasks"][label]) == dates(new["tasks"][label]) == expected
        assert [own[:2] for own in new["tasks"][label]["links"]] == [
            own[:2] for own in source["tasks"][label]["links"]
        ]
        assert new["tasks"][label]["resources"] == source["tasks"][label]["resources"]


def test_a_project_in_days_becomes_a_plan_of_working_days(written):
    result, plan = written["house"]
    dig, pour, cure = (plan["tasks"][name] for name in (result.problem.activity("dig").label, "pour", "cure"))
    assert spans(result)["dig"] == (at(1, 0), at(6, 0))
    assert [dates(own) for own in (dig, pour, cure)] == [
        (at(1), at(5, 17)),
        (at(9), at(10, 17)),
        (at(13), at(15, 17)),
    ]
    assert dates(plan["tasks"]["done"]) == (at(15, 17), at(15, 17))
    assert pour["constraint"] == ["START_NO_EARLIER_THAN", "2027-03-09T08:00"]
    assert (pour["parent"], pour["resources"], pour["links"][0][1:]) == (
        "base",
        ["crew\t<1>"],
        ["FS", "1.0d"],
    )
    assert cure["links"] == [["pour", "FS", "2.0ed"]]
    assert dig["calendar"][:7] == [OFFICE, OFFICE, [], OFFICE, OFFICE, [], []]
    assert cure["calendar"] == [OFFICE] * 21
    assert [own["rescheduled"] for own in (dig, pour, cure)] == [
        [own["start"], own["finish"]] for own in (dig, pour, cure)
    ]


def test_public_plans_are_levelled_and_come_back(instances, tmp_path):
    """In the new file, MPXJ finds each task's duration between its dates, so the calendars are the same."""
    cases = {}
    for name in ("works.xer", "primavera.xml", "residential-construction.xml"):
        source, back, new = instances / "plans" / name, tmp_path / name, tmp_path / f"new {name}.xml"
        result = cm.solve(read(source)[0], method="priority", max_evaluations=20, workers=1)
        cm.write(result, back)
        with warnings.catch_warnings(action="ignore"):
            cm.write(result, new, format="mspdi")
        assert plans.work_of(plans.unlimited(back)) == plans.work_of(result)
        cases[name] = result, source, back, new
    for result, source, back, new in read_by_mpxj(cases).values():
        assert_is_the_same_plan(source, back)
        kept, made = ({task["id"]: task for task in own["tasks"].values()} for own in (back, new))
        for name, (start, finish) in plans.work_of(result).items():
            assert (dates(kept[name])[0], dates(made[name])) == (start, (start, finish))
            length = result.problem.activity(name).duration * result.problem.timeline.unit
            assert made[name]["hours"] == pytest.approx(length.total_seconds() / 3600)
