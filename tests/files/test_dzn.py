import pytest

import cpmodels as cm
from cpmodels.files.dzn import parse
from tests.files.mutations import check_reader

SAMPLE = """% Two tasks that would both like to start at 2, and one that follows.
n_tasks = 3; n_res = 1;
d = [2, 3, 1];
rr = array2d(1..1, 1..3, [2, 2, 0]);
rc = [3];
suc = [{3}, 3..3, {}];
t_max = 8;
deadline = [| 2, 1, 9 | 2, 9, 9 | 9, 3, 0 |];
"""


def test_starts_have_their_costs_and_lie_below_t_max(tmp_path):
    """The first task starts 2 early at a cost of 1, and the last, at 7, starts 2 early at a cost of 3."""
    (tmp_path / "data").write_text(SAMPLE)
    result = cm.solve(cm.read(tmp_path / "data"), method="cpsat", workers=1)
    assert (result.status, result.objective) == ("optimal", 2 + 6)


def test_values_of_every_kind():
    text = 'a = -3; /* ; */ b = [true, false,]; c = "x%y"; d = {3, 1}; e = [| 1, 2, | 3, 4, |]; f = 2..1'
    values = {name: node.value for name, node in parse(text).items()}
    assert values == {"a": -3, "b": [True, False], "c": "x%y", "d": [1, 3], "e": [[1, 2], [3, 4]], "f": []}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[2, 3, 1]", "[2, 3]", "d: expected 3 entries, not 2"),
        ("[2, 3, 1]", "[2, 3.5, 1]", "line 3: expected a whole number"),
        ("[2, 2, 0]", "[2, 2]", "line 4: the ranges call for 3 values"),
        ("3..3", "3..99999999999", "too short for the range"),
        ("{3}", "{4}", r"suc\[0\]: unknown activity '4'"),
        ("t_max", "cost", "'cost' is not of a known model"),
        ("rc = [3];", "", "'rc' is missing"),
    ],
)
def test_mistakes_are_located(tmp_path, old, new, message):
    (tmp_path / "bad.dzn").write_text(SAMPLE.replace(old, new))
    with pytest.raises(cm.InputError, match=message):
        cm.read(tmp_path / "bad.dzn")


def test_damaged_files_are_read_or_refused():
    check_reader(SAMPLE, "sample.dzn", truncations=False)


INVESTMENT = """% Three tasks in five periods.
t_max = 5; n_res = 2; cost = [10, 1];
n_tasks = 3;
dur = [3, 2, 2];
succ = [{}, {3}, {}];
rr = [| 2, 3, 1
      | 1, 0, 4 |];
"""


def test_an_investment_file_minimises_the_cost_of_the_peaks(tmp_path):
    """The first task fits beside the last, so the dear resource peaks at 3 and the cheap one at 5."""
    (tmp_path / "data").write_text(INVESTMENT)
    result = cm.solve(cm.read(tmp_path / "data"), method="cpsat", workers=1)
    assert (result.status, result.objective, result.solution.makespan) == ("optimal", 35, 5)


def test_damaged_investment_files_are_read_or_refused():
    check_reader(INVESTMENT, "sample.dzn", truncations=False)


@pytest.mark.parametrize(("folder", "count"), [("investment", 4), ("earliness", 3)])
def test_the_public_files_read(instances, folder, count):
    projects = [cm.read(path) for path in (instances / folder).glob("*.dzn")]
    assert [len(project.resources) for project in projects] == [4] * count
    assert all(bool(project.objective.peaks) == (folder == "investment") for project in projects)
