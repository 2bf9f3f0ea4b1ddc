import json
import math
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given

import cpmodels as cm
from tests.files.mutations import check_reader
from tests.files.samples import every_feature, saved
from tests.project.strategies import projects

RELEASED = Path(__file__).parent / "released"


def copied(value, folder, name="copy.json"):
    cm.write(value, folder / name)
    return cm.read(folder / name)


def edited(folder, name, change):
    document = json.loads((RELEASED / name).read_text(encoding="utf-8"))
    change(document)
    return saved(folder, name, json.dumps(document))


@given(project=projects())
def test_write_then_read_loses_nothing(tmp_path_factory, project):
    assert copied(project, tmp_path_factory.getbasetemp()) == project


@pytest.mark.parametrize("weight", [0.1, Fraction(1, 3), Fraction(3333333333333333, 10**16), 1e-9])
def test_weights_come_back_exactly(tmp_path, weight):
    project = cm.Project()
    project.add_activity("a", 1, weight=weight)
    assert copied(project, tmp_path, "copy.json.gz") == project


def test_times_beyond_the_year_9999_stay_numbers(tmp_path):
    project = cm.Project(start="2027-03-01", unit="2 weeks")
    project.add_activity("a", 1, release=3, deadline=10**9, due=0)
    assert copied(project, tmp_path) == project


def test_the_released_project_means_what_it_did():
    assert cm.read(RELEASED / "project-1.json") == every_feature()


def test_the_released_result_means_what_it_did():
    result = cm.read(RELEASED / "result-1.json")
    assert (result.status, result.problem) == ("optimal", every_feature())
    assert result.objective == result.lower_bound == result.history[-1].objective
    assert [violation.cost for violation in result.violations] == [
        violation.cost for violation in cm.solve(result.problem, method=lambda _: result.solution).violations
    ]


@pytest.mark.parametrize("path", sorted(RELEASED.iterdir()), ids=lambda path: path.name)
def test_every_released_file_opens_and_survives_a_copy(tmp_path, path):
    assert copied(cm.read(path), tmp_path) == cm.read(path)


def test_an_infeasible_result_keeps_its_infinite_bound(tmp_path):
    project = cm.Project()
    project.add_activity("a", 5, deadline=3)
    result = cm.solve(project, method="cpsat", workers=1)
    copy = copied(result, tmp_path)
    assert (copy, copy.problem, copy.lower_bound) == (result, project, math.inf)


@pytest.mark.parametrize("name", ["project-1.json", "result-1.json"])
def test_damaged_files(name):
    check_reader((RELEASED / name).read_bytes(), name)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d["activities"][0].update(dedline=3), r"activities\[0\]: .*did you mean 'deadline'"),
        (lambda d: d["activities"][1].update(name="roll"), r"activities\[1\]: .*used twice"),
        (lambda d: d["activities"][2].update(duration=-1), r"activities\[2\]: .*at least 0"),
        (lambda d: d["activities"][2].update(duration=1.5), r"activities\[2\]: .*whole number"),
        (lambda d: d["precedences"][0].update(after="cot"), r"precedences\[0\]: .*did you mean 'coat'"),
        (lambda d: d["constraints"][0].pop("upper"), r"constraints\[0\]: .*needs a lower limit"),
        (lambda d: d["resources"][4]["capacity"].pop("period"), r"resources\[4\].capacity: .*needs a period"),
        (lambda d: d.update(version=3), "version: this release of cpmodels reads versions 1 to 2, not 3"),
    ],
)
def test_mistakes_in_a_project_are_located(tmp_path, change, message):
    with pytest.raises(cm.InputError, match=message):
        cm.read(edited(tmp_path, "project-1.json", change))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d["solution"]["roll"].update(start=0, end=3), "solution: it breaks a constraint"),
        (lambda d: d.update(objective=1), "objective: that of the solution is"),
        (lambda d: d.update(lower_bound=1), "lower_bound: it does not fit"),
        (lambda d: d.update(status="infeasible"), "status: 'infeasible' does not fit"),
    ],
)
def test_a_result_is_checked_again(tmp_path, change, message):
    with pytest.raises(cm.InputError, match=message):
        cm.read(edited(tmp_path, "result-1.json", change))
