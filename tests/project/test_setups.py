import json
from itertools import combinations, permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels.project.compiled.compiler import compile_project
from tests.project.strategies import random_project


def booth(products, times, **options):
    project = cm.Project()
    project.add_resource("booth")
    for k, product in enumerate(products):
        project.add_activity(f"a{k}", 1, {"booth": 1}, product=product)
    project.set_setups("booth", times, **options)
    return project


def best(project):
    result = cm.solve(project, method="cpsat", workers=1)
    assert result.status == "optimal"
    return result.objective


@given(st.randoms(use_true_random=True))
def test_the_kinds_give_every_setup_and_no_two_could_be_one(rng):
    project = random_project(rng, {"setups", "modes", "zero-durations"}, size=rng.randint(2, 9))
    instance = compile_project(project)
    kinds = zip(instance.activity_names, instance.setup_kinds(0).tolist(), strict=True)
    kind = {name: own for name, own in kinds if own >= 0}
    pairs = [*permutations(kind, 2), *((None, name) for name in kind)]
    times = {pair: project.setup_time("r0", *pair) for pair in pairs}
    assert bool(instance.setups.kinds[0]) == any(times.values())
    if any(times.values()):
        matrix = instance.setups.matrix(0)
        assert times == {
            (before, after): matrix[kind.get(before, -1), kind[after]] for before, after in pairs
        }
        for a, b in combinations(kind, 2):
            swap = {a: b, b: a}
            are_twins = all(times[swap.get(x, x), swap.get(y, y)] == time for (x, y), time in times.items())
            assert are_twins == (kind[a] == kind[b])


def test_a_pair_takes_the_place_of_the_time_by_product():
    project = booth(["red", "white"], 5)
    assert best(project) == 7
    project.add_setup("booth", "a1", "a0", 0)
    assert best(project) == 2
    assert [(s.before, s.after, s.duration) for s in project.setups] == [("a1", "a0", 0), ("a0", "a1", 5)]


def test_a_first_setup_binds_only_the_first_activity():
    project = booth(["red", "white"], {}, first={"red": 50, "white": 3})
    assert best(project) == 5
    (found,) = cm.check(project, [4, 9])
    assert str(found) == "the first setup of 'booth' for 'a0' takes 50, but it has 4"


def test_a_conflict_names_the_products():
    project = booth(["red", "white"], {("red", "white"): 5}, first={"white": 6})
    project.horizon = 6
    assert sorted(str(cause) for cause in cm.explain(project).conflict if cause.kind == "setup") == [
        "'booth' runs one activity at a time, and its first setup for 'white' takes 6",
        "'booth' runs one activity at a time, and its setup from 'red' to 'white' takes 5",
    ]


def test_thousands_of_jobs_stay_small(tmp_path):
    shop = cm.Shop()
    shop.add_machine(
        "oven", setups={(f"p{a}", f"p{b}"): 1 + a + 2 * b for a, b in permutations(range(20), 2)}
    )
    shop.add_machine("saw", setups=3)
    for k in range(2000):
        shop.add_job(f"j{k}", [("oven", 2)], product=f"p{k % 20}")
        shop.add_job(f"own{k}", [("saw", 2)])
    assert compile_project(shop).setups.kinds.tolist() == [20, 1]
    cm.write(shop, tmp_path / "shop.json")
    assert (tmp_path / "shop.json").stat().st_size < 100 * 4000
    assert cm.read(tmp_path / "shop.json") == shop


def test_sparse_pairs_among_thousands_of_activities():
    project = booth([None] * 3000, {})
    for k in range(2999):
        project.add_setup("booth", f"a{k}", f"a{k + 1}", 1 + k)
    assert compile_project(project).setups.matrix(0)[2998, 2997:].tolist() == [0, 0, 2999]


def test_only_a_file_with_products_needs_the_second_version(tmp_path):
    shop, path = cm.Shop(machines=["saw"]), tmp_path / "shop.json"
    shop.add_job("j", [("saw", 1)])
    shop.add_job("k", [("saw", 1)])
    cm.write(shop, path)
    assert json.loads(path.read_text())["version"] == 1
    shop.set_setups("saw", {("j", "k"): 2, ("k", "j"): 4}, first={"j": 1})
    cm.write(shop, path)
    assert json.loads(path.read_text())["version"] == 2
    assert best(cm.read(path)) == 5


@pytest.mark.parametrize(
    ("times", "first", "message"),
    [
        ({("a", "b"): -1}, None, "at least 0"),
        ({"a": 1}, None, "pair of product names"),
        ([1], None, "must be a number"),
        (1, [2], "first must map"),
        (1, {"a": 0.5}, "whole number"),
    ],
)
def test_wrong_setups_by_product_are_refused(times, first, message):
    with pytest.raises(cm.InputError, match=f"setups of 'booth': .*{message}"):
        booth([], times, first=first)
