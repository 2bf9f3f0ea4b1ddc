import math
import random

import networkx as nx
import numpy as np
import pytest

import cpmodels as cm
from bounds.project.paths import longest_paths
from bounds.project.screen import screen
from cpmodels.project.compiled.instance import Arcs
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
    assert "no time at which activity 'a0'" in _reason(project, "earliest-start")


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
    assert bound(late, method) == 5 * 10**6 + (0 if method == "closure" else 10**9)


@pytest.mark.parametrize("method", METHODS)
def test_no_time_still_gives_the_critical_path(method):
    project = on_one_resource(1, (3, 1), (4, 1), (2, 1))
    project.add_precedence("a0", "a1")
    assert cm.lower_bound(project, method=method, time_limit=0).value == 7
