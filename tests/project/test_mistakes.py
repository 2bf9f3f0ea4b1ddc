"""`solve` warns once of statements that surely miss their aim, and of nothing else."""

import warnings

import pytest

import cpmodels as cm
from cpmodels.cli.app import run
from models_catalog.project import FAMILY


def found(project):
    return list(FAMILY.mistakes(project))


def booth(capacity=1, products=("white", "black"), **rules):
    project = cm.Project()
    project.add_resource("booth", capacity, **rules)
    for name, product in zip(("door", "gate"), products, strict=True):
        project.add_activity(name, 2, {"booth": 1}, product=product)
    project.add_activity("sand", 1)
    return project


def test_a_setup_of_an_activity_that_is_not_on_the_machine():
    project = booth()
    project.add_setup("booth", "door", "gate", 2)
    project.add_setup("booth", "sand", "gate", 0)
    assert found(project) == []
    project.add_setup("booth", "door", "sand", 2)
    project.add_setup("booth", project.add_activity("sign", 0, {"booth": 1}), "door", 2)
    assert found(project) == [
        "the setup on 'booth' from 'door' to 'sand' never applies, as 'sand' takes no time on 'booth' "
        "(1 more like it)"
    ]


@pytest.mark.parametrize(
    ("products", "times", "words"),
    [
        ((None, None), 2, "no activity on it has a product"),
        (("white", "black"), {("door", "gate"): 2}, "such as 'door', but it has such as 'black'"),
        (("white", "black"), {("white", "black"): 1, ("black", "White "): 2}, "did you mean 'white'"),
        (("white", "black"), {("white", "blak"): 1, ("black", "white"): 2}, "did you mean 'black'"),
        (("white", "black"), {("white", "black"): 1, ("red", "white"): 2}, None),
        (("white", "white"), {("white", "black"): 1}, None),
        (("steel 1", "steel A"), {("steel 1", "steel A"): 1, ("steel 12", "steel AB"): 2}, None),
        (("white", "white"), 2, None),
    ],
)
def test_setups_by_product_that_meet_no_product(products, times, words):
    project = booth(products=products)
    project.set_setups("booth", times)
    assert [words in sentence for sentence in found(project)] == ([True] if words else [])


def test_an_exclusive_precedence_on_a_pool_or_on_a_resource_that_one_does_not_use():
    for project, after, words in (
        (booth(3), "gate", "locks all of 'booth'"),
        (booth(), "sand", "only orders them, as 'sand' takes no time on 'booth'"),
    ):
        project.add_exclusive_precedence("door", after, "booth")
        (sentence,) = found(project)
        assert words in sentence
        assert "add_group" in sentence
    for project in (booth(), booth(3, batch=True)):
        project.add_exclusive_precedence("door", "gate", "booth")
        assert found(project) == []


def test_a_batch_of_one_and_a_skill_that_nobody_has():
    project = booth(batch=True)
    project.add_resource("Ann", skills=["weld"])
    project.add_activity("seam", 1, skills={"wled": 1})
    assert found(project) == [
        "'booth' works in batches, but holds one activity at a time; give it a capacity above 1",
        "'seam' can never be done, as nobody has the skill 'wled'",
    ]


@pytest.mark.parametrize(
    "give_a_reason",
    [
        lambda project: project.update_activity("door", skip_cost=3),
        lambda project: project.add_choice(["door", []]),
        lambda project: project.add_constraint(project.activity("door").present >= 1),
        lambda project: project.minimize(cm.Makespan() - 5 * project.activity("door").present),
        lambda project: project.update_activity("door", produces={project.add_stock("doors"): 1}),
        lambda project: project.update_activity("door", modes=[cm.Mode(2, cost=-5)]),
        lambda project: project.update_resource("booth", no_idle=True),
    ],
)
def test_optional_work_that_nothing_asks_for(give_a_reason):
    project = booth()
    project.update_activity("door", optional=True)
    assert found(project) == [
        "nothing is gained by doing the optional 'door'; give it a skip_cost, or put it in a choice"
    ]
    give_a_reason(project)
    assert found(project) == []


def test_an_objective_of_which_every_term_is_without_effect():
    project = booth()
    project.minimize(cm.TotalCost() + cm.TotalTardiness())
    assert found(project) == ["every schedule has the same objective, as no mode has a cost"]
    project.update_activity("door", due=1)
    assert found(project) == []
    project.update_activity("door", due=None, optional=True, skip_cost=1)
    assert found(project) == []


def mistaken():
    project = booth()
    project.add_setup("booth", "door", "sand", 2)
    project.add_exclusive_precedence("sand", "door", "booth")
    return project


def test_solve_warns_once_at_the_line_of_its_call_and_inner_solves_never():
    project, quick = mistaken(), {"method": "cpsat", "workers": 1}
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = cm.solve(project, method=lambda own: cm.solve(own.copy(), **quick))
        cm.replan(project, result, now=1, **quick)
    (warning,) = (own for own in caught if own.category is cm.ModelWarning)
    assert (warning.filename, len(str(warning.message).splitlines())) == (__file__, 2)
    assert result.objective == 4


@pytest.mark.filterwarnings("always::cpmodels.ModelWarning")
def test_the_command_line_shows_the_warning_without_a_place_in_the_code(tmp_path, capsys):
    cm.write(mistaken(), path := tmp_path / "booth.json")
    assert run(["solve", str(path), "--method", "cpsat"]) == 0
    first, second = capsys.readouterr().err.splitlines()[:2]
    assert first.startswith("warning: the setup on 'booth' from 'door' to 'sand' never applies")
    assert second.startswith("  the exclusive precedence from 'sand' to 'door' only orders them")


def test_our_examples_and_generators_have_no_mistakes():
    projects = [make() for make in FAMILY.examples.values()]
    for seed in range(20):
        projects.append(
            FAMILY.generators["random-machine-shop"](jobs=2, machines=6, route_length=2, seed=seed)
        )
    projects += [
        FAMILY.generators[name]() for name in ("random-project", "random-tau", "random-machine-shop")
    ]
    assert [sentence for project in projects for sentence in found(project)] == []
