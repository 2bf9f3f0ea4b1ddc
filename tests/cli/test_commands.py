import json
import sys

import pytest

import cpmodels as cm
from cpmodels.core import registry
from tests.cli.running import run
from tests.files import samples
from tests.files.samples import saved

QUICK = ("--method", "cpsat", "--workers", 1)
TABLE = "task,duration,after,resources\n[red]dig[/red],3,,crew\n\x1b[2J圧延,2,,crew\n"


@pytest.fixture(autouse=True)
def _in_a_folder_of_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, "plan.csv", TABLE)
    saved(tmp_path, "shop.mm", samples.PSPLIB)
    saved(tmp_path, "late.csv", "task,duration,deadline\ndig,3,2\n")


def test_json_is_one_document():
    outcome = run("solve", "shop.mm", "--json", *QUICK)
    document = outcome.json
    # The budget rules out the fast mode, and the slow one of 6 periods fits beside job 3.
    assert (outcome.code, document["status"], document["objective"], document["lower_bound"]) == (
        0,
        "optimal",
        6,
        6,
    )
    assert document["solution"]["2"] == {"start": 0, "end": 6, "mode": 1}


def test_names_stay_text():
    out = run("solve", "plan.csv", *QUICK).out
    assert "[red]dig[/red]" in out
    assert "\\x1b[2J圧延" in out
    assert "\x1b" not in out


def test_infeasible_is_exit_code_1_with_the_reason(tmp_path):
    outcome = run("solve", "late.csv", "-o", "out.csv", "-o", "out.json", *QUICK)
    assert outcome.code == 1
    assert "deadline" in outcome.out
    assert "out.csv was not written" in outcome.err
    assert cm.read(tmp_path / "out.json").status == "infeasible"
    document = run("solve", "late.csv", "--json", *QUICK).json
    assert (document["status"], document["lower_bound"], document["solution"]) == ("infeasible", None, None)
    assert [cause["kind"] for cause in document["explanation"]["conflict"]] == ["deadline"]


def test_outputs_can_be_checked_hinted_and_converted(tmp_path):
    outputs = ("-o", "r.json", "-o", "r.xlsx", "--report", "r.html", "--plot", "r.svg")
    saved(tmp_path, "printed.json", run("solve", "shop.mm", *outputs, "--json", *QUICK).out)
    assert "<html" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<svg" in (tmp_path / "r.svg").read_text(encoding="utf-8")
    assert run("convert", "r.json", "r.csv").code == 0
    for solution in ("r.json", "r.xlsx", "r.csv", "printed.json"):
        assert run("check", "shop.mm", solution, "--json").json["objective"] == 6
    assert run("check", "r.json", "--json").json["status"] == "valid"
    assert run("solve", "shop.mm", "--hint", "r.csv", "--json", *QUICK).json["found_by"] == "hint"


def test_check_lists_what_is_broken(tmp_path):
    saved(tmp_path, "mine.json", "[0, 1]")
    outcome = run("check", "plan.csv", "mine.json")
    assert outcome.code == 1
    assert "crew" in outcome.out


def test_check_of_an_edited_result(tmp_path):
    run("solve", "shop.mm", "-o", "r.json", *QUICK)
    document = json.loads((tmp_path / "r.json").read_text())
    document["solution"]["4"].update(start=0, end=0)
    saved(tmp_path, "r.json", json.dumps(document))
    for arguments in (["r.json"], ["shop.mm", "r.json"]):
        outcome = run("check", *arguments, "--json")
        assert (outcome.code, len(outcome.json["violations"])) == (1, 2)


def test_bound():
    assert run("bound", "plan.csv", "-m", "earliest-start", "--json").json["lower_bound"] == 3
    assert run("bound", "late.csv", "-m", "earliest-start").code == 1


def test_convert_takes_the_options_of_the_format(tmp_path):
    saved(tmp_path, "odd.csv", "Что,Сколько\nКопать,3\n".encode("cp1251"))
    options = ("-O", "columns.name=Что", "-O", "columns.duration=Сколько", "-O", "start=2027-03-01")
    document = run("convert", "odd.csv", "--encoding", "cp1251", *options).json
    assert (document["start"], document["activities"]) == ("2027-03-01", [{"name": "Копать", "duration": 3}])


def test_a_warning_is_one_line_on_stderr(tmp_path):
    saved(tmp_path, "more.csv", "task,duration,colour\ndig,3,red\n")
    assert run("check", "more.csv").err.startswith("warning: columns not read: 'colour'")


@pytest.mark.parametrize("family", registry.family_names())
def test_all_that_the_catalog_lists_can_be_had_by_name(tmp_path, family):
    (outline,) = run("catalog", family, "--json").json["families"]
    listing, details = run("catalog").out, run("catalog", family).out
    for name in (*outline["methods"], *outline["bounds"], *outline["examples"], *outline["generators"]):
        assert name in listing
        assert name in details
    assert run("convert", outline["examples"][0], "a.json").code == 0
    assert cm.read("a.json") == registry.family(family).examples[outline["examples"][0]]()


def test_generate_gives_what_the_generator_does():
    assert run("generate", "random-packing", "--seed", 3, "-o", "b.json").code == 0
    assert cm.read("b.json") == registry.family("packing").generators["random-packing"](seed=3)


def test_generate_several_and_from_a_problem(tmp_path):
    assert (
        run(
            "generate", "random-project", "--set", "activities=5", "--seed", 7, "--count", 2, "-o", "set"
        ).code
        == 0
    )
    assert sorted(path.name for path in (tmp_path / "set").iterdir()) == [
        f"random-project-{k}.json" for k in (7, 8)
    ]
    extended = run("generate", "tau-extension", "--from", "set/random-project-7.json").json
    assert len(extended["activities"]) == len(cm.read("set/random-project-7.json").activities) < 8


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve missing.sm", "missing.sm: cannot read the file"),
        ("solve roling-mill", "did you mean 'rolling-mill'"),
        ("solve plan.csv --format psplib", "PSPLIB"),
        ("solve plan.csv --method tabo", "did you mean 'tabu'"),
        ("solve plan.csv --time-limit -1", "at least 0"),
        ("solve plan.csv --time-limit nan", "finite"),
        ("solve plan.csv --workers many", "--workers"),
        ("solve plan.csv --set seed=1", "cannot be set this way"),
        ("solve plan.csv --set oops", "KEY=VALUE"),
        ("solve plan.csv -O strat=2027-03-01", "did you mean 'start'"),
        ("solve plan.csv --hint shop.mm", "shop.mm: line 1"),
        ("check plan.csv late.csv", "needs the columns"),
        ("convert plan.csv out.sm", "written as .json"),
        ("generate random-project --set activities=x", "must be a number"),
        ("generate random-project --set activites=3", "did you mean 'activities'"),
        ("generate random-project --count 2", "needs --output"),
        ("generate random-project --from plan.csv", "takes no --from"),
        ("generate tau-extension", "name one with --from"),
        ("catalog projet", "did you mean 'project'"),
        ("frobnicate", "frobnicate"),
    ],
)
def test_bad_input_is_exit_code_2(arguments, message):
    outcome = run(*arguments.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-o nowhere/out.json", "cannot write"),
        ("-o .", "it is a folder"),
        ("-o plan.csv", "would replace the input"),
        ("-o out.png", "a result is written as"),
        ("-o out.json --report out.json", "two outputs"),
        ("--report nowhere/out.html", "cannot write"),
        ("--plot out.txt", "kind of picture"),
        ("-o out.xlsx", "extra 'excel'"),
    ],
)
def test_outputs_are_refused_before_solving(monkeypatch, arguments, message):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    monkeypatch.setattr("cpmodels.cli.solve.solving.solve", lambda *_, **__: pytest.fail("it solved"))
    outcome = run("solve", "plan.csv", *arguments.split())
    assert outcome.code == 2
    assert message in outcome.err


def test_ctrl_c_outside_a_search(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("cpmodels.cli.common.read", interrupt)
    assert run("solve", "plan.csv").code == 130


def test_a_broken_deadline_of_a_dated_plan_is_told_in_dates(tmp_path):
    project = cm.Project(start="2027-03-01")
    project.add_activity("dig", 3, deadline=2, deadline_weight=1)
    cm.write(project, tmp_path / "dated.json")
    solved = run("solve", "dated.json", "--output", "result.json", *QUICK)
    for outcome in (solved, run("check", "result.json")):
        assert "ends at 3 (2027-03-03), after its deadline of 2 (2027-03-02)" in outcome.out
