import math
import random

import networkx as nx
import numpy as np
import pytest

import cpmodels as cm
from bounds.project.paths import longest_paths
from bounds.project.screen import screen
from cpmodels.project.compiled.arrays import Arcs
from tests.bounds.common import METHODS, bound, on_one_resource


def _reason(project, method=screen):
    result = cm.lower_bound(project, method=method)
    assert result.value == math.inf
    return result.reason


def test_longest_paths_agree_with_networkx():
    for seed in range(300):
        rng = random.Random(seed)
        size = rng.randint(2, 9)
        lags = {
            tuple(rng.sample(range(size), 2)): rng.randint(-9, 4) for _ in range(rng.randint(1, 3 * size))
        }
        release = [rng.randint(0, 5) for _ in range(size)]
        graph = nx.DiGraph()
        graph.add_weighted_edges_from((tail, head, -lag) for (tail, head), lag in lags.items())
        graph.add_weighted_edges_from(("origin", node, -time) for node, time in enumerate(release))
        paths = longest_paths(
            Arcs(*np.array([(*arc, lag) for arc, lag in lags.items()]).T), np.array(release)
        )
        if nx.negative_edge_cycle(graph):
            assert sum(lags[arc] for arc in nx.utils.pairwise(paths.cycle, cyclic=True)) > 0
        else:
            distance = nx.single_source_bellman_ford_path_length(graph, "origin")
            assert (paths.cycle, paths.time.tolist()) == ([], [-distance[node] for node in range(size)])


def test_a_positive_cycle_names_its_activities():
    project = on_one_resource(9, (2, 1), (2, 1), (2, 1), (2, 1))
    project.add_precedence("a0", "a1")
    project.add_precedence("a1", "a2")
    project.add_precedence("a2", "a3")
    project.add_precedence("a1", "a3", max_lag=1)
    assert _reason(project).endswith("positive length: 'a1' -> 'a2' -> 'a3' -> 'a1'")


def test_a_demand_that_never_fits_is_named():
    reason = _reason(on_one_resource([2, 3, 1], (1, 1), (2, [1, 4])))
    assert reason == "activity 'a1' needs 4 of 'crew', which never has more than 3"


def test_a_window_that_is_too_short_is_named():
    project = on_one_resource(9, (3, 1), (2, 1), deadline=4)
    project.add_precedence("a0", "a1")
    assert (
        _reason(project) == "activity 'a1' cannot end before 5, but must end by 4; see the chain 'a0' -> 'a1'"
    )


def test_a_budget_that_cannot_be_met_is_named():
    project = cm.Project()
    project.add_resource("money", 5, renewable=False)
    for name in "ab":
        project.add_activity(name, modes=[cm.Mode(1, {"money": 4}), cm.Mode(2, {"money": 3})])
    assert _reason(project) == "the activities need at least 6 of 'money', which has 5"


def test_shifts_that_are_all_too_short_are_named():
    project = on_one_resource(cm.Repeating([1, 1, 0]), (3, 1))
    for method in (screen, "earliest-start"):
        assert _reason(project, method) == (
            "activity 'a0' takes 3 periods, which is longer than any shift of 'crew' (at most 2); "
            "make it pausable, or split it"
        )
    assert "no time at which activity 'a0'" in _reason(
        on_one_resource(cm.Repeating([2, 2, 1]), (3, 2)), "earliest-start"
    )


@pytest.mark.parametrize("pausable", [False, True])
def test_resources_that_never_work_together_are_named(pausable):
    project = cm.Project()
    for name, pattern in {"hall": [1, 1, 1, 0], "days": [1, 0], "nights": [0, 1]}.items():
        project.add_resource(name, cm.Repeating(pattern))
    project.add_activity("grind", 2, {"hall": 1, "days": 1, "nights": 1}, pausable=pausable)
    expected = "activity 'grind' needs 'days' and 'nights', which never work at the same time"
    assert _reason(project) == cm.solve(project).reason == expected


def test_the_verdict_on_shifts_agrees_with_a_walk_through_time():
    for seed in range(200):
        rng, project = random.Random(seed), cm.Project()
        for name in "xy":
            pattern = [1, *(int(rng.random() < 0.7) for _ in range(rng.randint(1, 6)))]
            repeating = cm.Repeating(pattern, repeat_from=rng.randrange(len(pattern)))
            project.add_resource(name, rng.choice([pattern, repeating, repeating]))
        project.add_activity("a", duration := rng.randint(1, 6), {"x": 1, "y": 1})
        works = [all(resource.capacity_at(time) for resource in project.resources) for time in range(120)]
        fits = any(all(works[start : start + duration]) for start in range(100))
        assert (bound(project, screen) < math.inf) == fits, seed


def test_a_row_that_no_window_allows_is_named():
    project = on_one_resource(9, (2, 1), (3, 1), deadline=20)
    first, second = project.activities
    project.add_precedence(first, second)
    project.add_constraint(second.end + 2 * second.start <= 9)
    project.add_constraint(second.start - 3 * first.end >= 11)
    project.add_constraint(first.start <= -1, weight=1)
    assert bound(project, screen) == 5
    for comparison, size in ((second.end + 2 * second.start <= 8, "large"), (first.end >= 18, "small")):
        broken = project.copy()
        broken.add_constraint(comparison, name="rule")
        assert _reason(broken).startswith(f"the constraint rule cannot hold: its sum is too {size}")


def test_the_busiest_resource_bounds_the_makespan():
    """The press gets 4 + 4 whatever the modes, after a head of 1 and before a tail of 2."""
    project = cm.Project()
    for name in ("press", "spare"):
        project.add_resource(name, 1)
    project.add_activity("head", 1)
    project.add_activity("tail", 2)
    project.add_activity("fixed", 4, {"press": 1})
    project.add_activity("slow or fast", modes=[cm.Mode(5, {"press": 1}), cm.Mode(4, {"press": 1})])
    project.add_activity("free", modes=[cm.Mode(3, {"press": 1}), cm.Mode(3, {"spare": 1})])
    for name in ("fixed", "slow or fast"):
        project.add_precedence("head", name)
        project.add_precedence(name, "tail")
    assert bound(project, screen) == 11


def test_a_soft_budget_costs_at_least_its_least_overrun():
    project = cm.Project()
    project.add_resource("money", 1, renewable=False, weight=2)
    project.add_activity("a", modes=[cm.Mode(1, {"money": 4}), cm.Mode(1, {"money": 6})])
    assert bound(project, screen) == 1 + 2 * 3


def test_a_cost_that_falls_is_bounded_at_the_deadline():
    project = on_one_resource(1, (2, 1), deadline=7, start_cost=cm.PiecewiseLinear([(0, 0), (1, -3)]))
    project.minimize(cm.StartCost())
    assert bound(project, screen) == -15


@pytest.mark.parametrize("method", METHODS)
def test_edge_cases(method):
    assert bound(cm.Project(), method) == 0
    assert bound(on_one_resource(0, (0, 5)), method) == 0
    assert bound(on_one_resource(1, (3, 2)), method) == math.inf
    late = on_one_resource(cm.Steps([(0, 0), (10**9, 1)]), (5 * 10**6, 1))
    assert bound(late, method) == 5 * 10**6 + 10**9


@pytest.mark.parametrize("method", METHODS)
def test_no_time_still_gives_the_critical_path(method):
    """The screen, with which `auto` begins, also has the load of the machine."""
    project = on_one_resource(1, (3, 1), (4, 1), (2, 1))
    project.add_precedence("a0", "a1")
    assert cm.lower_bound(project, method=method, time_limit=0).value == (9 if method == "auto" else 7)
