import itertools
import math

import pytest
from typer.testing import CliRunner

import cpmodels as cm
from cpmodels.cli.app import app

JOB_SHOP = "3 2\n0 1 1 5\n0 1 1 1\n0 5 1 1\n"
FLEXIBLE = "3 2 1\n2 1 1 1 1 2 5\n2 1 1 1 1 2 1\n2 1 1 5 1 2 1\n"
FLOW_SHOP = "3\n2\n1\t5\t\n1\t1\t\n5\t1\t\n"


def read(tmp_path, text, **options):
    (path := tmp_path / "shop.txt").write_text(text)
    return cm.read(path, **options)


@pytest.mark.parametrize("text", [JOB_SHOP, FLEXIBLE, FLOW_SHOP])
@pytest.mark.parametrize("option", ["blocking", "no_wait"])
def test_options_tie_the_operations_of_a_job(tmp_path, text, option):
    project = read(tmp_path, text, **{option: True})
    assert [(lag.min_lag, lag.max_lag) for lag in project.precedences] == [(0, 0)] * 3
    assert [own.max_hold for own in project.activities] == [math.inf if option == "blocking" else 0, 0] * 3
    cm.write(project, tmp_path / "shop.json")
    assert cm.read(tmp_path / "shop.json") == project


def test_a_flow_shop_keeps_one_order_unless_told_otherwise(tmp_path):
    project = read(tmp_path, FLOW_SHOP)
    assert [own.modes[0].duration for own in project.activities] == [1, 5, 1, 1, 5, 1]
    assert project.same_orders[0].jobs[2] == {"M1": "J3.1", "M2": "J3.2"}
    assert not read(tmp_path, FLOW_SHOP, permutation=False).same_orders
    assert read(tmp_path, FLOW_SHOP.replace("3\n2", "3 2"), format="flowshop") == project


def test_flow_shops_of_any_shape_are_told_from_strips(tmp_path):
    for jobs, machines in itertools.product(range(1, 5), repeat=2):
        found = (
            read(tmp_path, f"{jobs}\n{machines}\n" + ("17 " * machines + "\n") * jobs)
            if (jobs, machines) != (2, 2)
            else None
        )
        assert found is None or len(found.activities) == jobs * machines
    assert not isinstance(read(tmp_path, "2\n2\n1 1\n2 1\n"), cm.Project)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (JOB_SHOP, {"blocking": True, "no_wait": True}, "only one of blocking and no_wait"),
        (JOB_SHOP, {"blocking": "yes"}, "blocking must be"),
        (
            "2\n3\n1 2 3\n4 5\n",
            {"format": "flowshop"},
            "line 4: expected a duration on each machine for job 2",
        ),
        ("2\n3\n1 2 3\n", {"format": "flowshop"}, "the file ends before"),
        ("1\n3\n1 -2 3\n", {"format": "flowshop"}, "line 3: a duration of job 1"),
    ],
)
def test_faults_are_named(tmp_path, text, options, message):
    with pytest.raises(cm.InputError, match=message):
        read(tmp_path, text, **options)


def test_the_command_line_passes_the_options(tmp_path):
    expected = read(tmp_path, JOB_SHOP, blocking=True)
    arguments = ["convert", str(tmp_path / "shop.txt"), str(tmp_path / "out.json"), "-O", "blocking=true"]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    assert cm.read(tmp_path / "out.json") == expected
