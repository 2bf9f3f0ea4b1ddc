from statistics import fmean

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpmodels as cm
from models_catalog.project import (
    FAMILY,
    networks,
    random_machine_shop,
    random_project,
    random_tau,
    tau_extension,
)
from models_catalog.project.tau import _has_schedule


def network(project):
    graph = nx.DiGraph((link.before, link.after) for link in project.precedences)
    graph.add_nodes_from(activity.name for activity in project.activities)
    return graph


def earliest_starts(project):
    graph, starts = network(project), {}
    for name in nx.topological_sort(graph):
        ends = (starts[before] + project.activity(before).duration for before in graph.predecessors(name))
        starts[name] = max(ends, default=0)
    return starts


OPTIMA = {"brewery": 53, "maintenance": 600}
"""The examples that go beyond the general project model, and so beyond the paper's extension."""


@pytest.mark.parametrize("name", FAMILY.examples)
def test_each_example_has_a_schedule_and_survives_its_file(name, tmp_path):
    project = FAMILY.examples[name]()
    cm.write(project, tmp_path / "example.json")
    assert (project.name, cm.read(tmp_path / "example.json")) == (name, project)
    if name in OPTIMA:
        result = cm.solve(project, method="cpsat", workers=1)
        assert (result.status, result.objective) == ("optimal", OPTIMA[name])
    else:
        assert cm.solve(project, method="priority", workers=1, max_evaluations=500).solution


@pytest.mark.parametrize(
    "generate", [random_project, random_machine_shop, lambda seed: random_tau(activities=6, seed=seed)]
)
def test_the_seed_decides_the_instance(generate):
    assert generate(seed=1) == generate(seed=1)
    assert generate(seed=1).activities != generate(seed=2).activities


@pytest.mark.parametrize("density", [0, 0.5, 1.5, 4])
def test_the_density_is_exact_and_no_precedence_is_implied(density):
    graph = network(random_project(activities=200, density=density))
    assert graph.number_of_edges() == nx.transitive_reduction(graph).number_of_edges() == 200 * density


def test_tightness_runs_from_the_earliest_start_peak_to_the_largest_demand():
    loose, middle, tight = (random_project(activities=60, tightness=value) for value in (0, 0.5, 1))
    assert not cm.check(loose, earliest_starts(loose))
    for wide, between, narrow in zip(loose.resources, middle.resources, tight.resources, strict=True):
        assert narrow.capacity == max(a.demands.get(narrow.name, 0) for a in tight.activities)
        assert abs(2 * between.capacity - wide.capacity - narrow.capacity) <= 1
        cut = loose.copy()
        cut.update_resource(wide.name, capacity=wide.capacity - 1)
        assert cm.check(cut, earliest_starts(cut))


@given(
    activities=st.integers(0, 7),
    modes=st.integers(1, 2),
    weekends=st.sampled_from(["open", "reduced", "closed", "paused"]),
    max_duration=st.integers(1, 8),
    seed=st.integers(0, 1000),
)
def test_every_network_has_a_schedule_even_at_its_tightest(**settings):
    assert _has_schedule(random_project(resources=2, tightness=1, max_lags=1, **settings))


@pytest.mark.parametrize("weekends", ["open", "reduced", "closed", "paused"])
def test_the_checker_accepts_the_schedule_behind_a_large_network(weekends, monkeypatch):
    plans, make_plan = [], networks._plan
    monkeypatch.setattr(networks, "_plan", lambda *given: plans.append(make_plan(*given)) or plans[0])
    project = random_project(activities=400, weekends=weekends, max_lags=0.5)
    assert not cm.check(project, [cm.Scheduled(start, end) for start, end in plans[0]])


def test_the_extension_has_the_frequencies_of_the_appendix():
    base = random_project(activities=1000, tightness=0)
    extended = tau_extension(base)
    assert base == random_project(activities=1000, tightness=0)
    assert fmean(link.min_lag > 0 for link in extended.precedences) == pytest.approx(0.2, abs=0.03)
    assert fmean(link.max_lag is not None for link in extended.precedences) == pytest.approx(0.2, abs=0.03)
    # A capacity drops to 0 with probability 0.05, and stays there with probability 0.3.
    amounts = [
        a / r.capacity for r, s in zip(base.resources, extended.resources, strict=True) for a in s.capacity
    ]
    assert fmean(amount == 0 for amount in amounts) == pytest.approx(0.05 / 0.7, abs=0.01)
    assert all(0.68 < amount < 1.22 for amount in amounts if amount)
    for old, new in zip(base.activities, extended.activities, strict=True):
        assert all(1 <= min(new.demands[r]) <= max(new.demands[r]) <= top for r, top in old.demands.items())


@pytest.mark.parametrize("name", [name for name in FAMILY.examples if name not in OPTIMA])
def test_any_project_can_be_extended_and_keeps_its_other_parts(name, tmp_path):
    base = FAMILY.examples[name]()
    extended = tau_extension(base)
    assert (extended.objective, extended.setups) == (base.objective, base.setups)
    cm.write(extended, tmp_path / "tau.json")
    assert cm.read(tmp_path / "tau.json") == extended


def test_drawing_until_feasible():
    def statuses(feasible):
        drawn = (random_tau(activities=20, feasible=feasible, seed=seed) for seed in range(5))
        return {cm.solve(project, method="cpsat", workers=1).status for project in drawn}

    assert "infeasible" in statuses(False)
    assert statuses(True) == {"optimal"}
    with pytest.raises(cm.InputError, match="any of 2 draws"):
        random_tau(activities=10, horizon=3, draws=2)


def test_the_shop_has_the_papers_size_and_features():
    shop = random_machine_shop()
    assert (
        len(shop.activities),
        len(shop.resources),
        nx.number_weakly_connected_components(network(shop)),
    ) == (
        161,
        29 + 1,
        20,
    )
    assert shop.setups
    assert {amount for _, amount in shop.resource("workers").profile.steps} == {0, 8}
    assert all(a.pausable and a.demands["workers"][0] > a.demands["workers"][-1] for a in shop.activities)


@pytest.mark.parametrize(
    ("generate", "settings"),
    [
        (random_project, {"activities": -1}),
        (random_project, {"activities": 10**9}),
        (random_project, {"activities": 10**6, "modes": 10**6}),
        (random_project, {"tightness": 2}),
        (random_project, {"density": "high"}),
        (random_project, {"weekends": "off"}),
        (random_tau, {"min_lags": 0.9}),
        (random_tau, {"feasible": "yes"}),
        (random_machine_shop, {"machines": 3}),
        (random_machine_shop, {"jobs": 10**7}),
        (tau_extension, {"project": "file.sm"}),
    ],
)
def test_wrong_settings_are_refused(generate, settings):
    with pytest.raises(cm.InputError):
        generate(**settings)


def test_the_extension_keeps_costs_and_is_saved_as_it_was_drawn(tmp_path):
    base = cm.Project(start="2027-03-01")
    base.add_resource("crew", 3, calendar=cm.Calendar())
    base.add_activity("dig", modes=[cm.Mode(2, {"crew": 1}, cost=5)])
    drawn = tau_extension(base)
    cm.write(drawn, tmp_path / "drawn.json")
    assert cm.read(tmp_path / "drawn.json") == drawn
    assert drawn.activity("dig").modes[0].cost == 5
