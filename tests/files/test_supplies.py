"""The benchmark files with stocks and with skills."""

import pytest

import cpmodels as cm
from tests.files.mutations import check_reader
from tests.files.samples import saved

STOCKS = "4 1 1\n5 2\n0 0 9 9 2 2 3\n2 1 4 0 1 4\n3 1 1 3 1 4\n0 0 9 9 0\n"
SKILLS = """mint = 3;
nActs = 3; dur = [2, 3, 1];
nSkills = 2; sreq = [| 1, 1, | 0, 1, | 1, 0, |];
nResources = 2; mastery = [| true, true, | true, false, |];
nPrecs = 1; pred = [1]; succ = [3];
"""


@pytest.mark.parametrize("text", [STOCKS, SKILLS])
def test_the_first_two_jobs_cannot_overlap(tmp_path, text):
    """One needs what the other makes, or both need the only person with the second skill."""
    result = cm.solve(cm.read(saved(tmp_path, "data", text)), method="cpsat", workers=1)
    assert (result.status, result.objective) == ("optimal", 5)


def test_a_plain_file_may_have_its_capacity_on_the_first_line(tmp_path):
    project = cm.read(saved(tmp_path, "plain.rcp", "2 1 2\n3 1 0\n4 2 0\n"))
    assert (project.resource("R1").capacity_at(0), len(project.stocks)) == (2, 0)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("bad.rcp", STOCKS.replace("1 4 0", "1 x 0"), "line 4: what job 2 takes from S1 must be a whole"),
        ("bad.dzn", SKILLS.replace("false", "2"), r"mastery\[1\]\[1\]: expected true or false"),
        ("bad.dzn", SKILLS.replace("[3]", "[4]"), "succ: unknown activity '4'"),
    ],
)
def test_mistakes_are_located(tmp_path, name, text, message):
    with pytest.raises(cm.InputError, match=message):
        cm.read(saved(tmp_path, name, text))


def test_damaged_files_are_read_or_refused():
    check_reader(STOCKS, "sample.rcp")
    check_reader(SKILLS, "sample.dzn", truncations=False)
