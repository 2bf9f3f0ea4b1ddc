from statistics import mean

import pytest

import cpmodels as cm
from benchmarks.common import known, spread
from bounds.project.auto import auto
from bounds.project.propagation.refutation import reduced_domains
from cpmodels.project.compiled.compiler import compile_project
from tests.bounds.common import METHODS, bound, fresh_run, on_one_resource


def _domains(project, limit):
    domains = reduced_domains(compile_project(project), fresh_run(project), limit)
    return domains and [list(zip(low.tolist(), high.tolist(), strict=True)) for low, high in domains]


def test_domains_have_the_holes_that_a_lag_passes_on():
    """The second activity needs nothing, but it follows the first at once, which cannot run in period 2."""
    project = on_one_resource([1, 1, 0, 1], (2, 1), (1, 0))
    project.add_precedence("a0", "a1", max_lag=0)
    assert _domains(project, 7) == [[(0, 0), (3, 4)], [(2, 2), (5, 6)]]
    assert _domains(project, 2) is None


def test_wasted_capacity_counts_as_work():
    """Only two of the seven fit side by side, though their work would fit into 3 periods."""
    assert bound(on_one_resource(10, *[(1, 4)] * 7), "propagation") == 4


def test_a_budget_limits_the_fast_modes():
    """Of ten activities in a chain, the money speeds up four: 4 x 1 + 6 x 3."""
    project = cm.Project()
    project.add_resource("money", 8, renewable=False)
    for index in range(10):
        project.add_activity(f"a{index}", modes=[cm.Mode(1, {"money": 2}), cm.Mode(3)])
        if index:
            project.add_precedence(f"a{index - 1}", f"a{index}")
    assert bound(project, "propagation") == 22


def test_lateness_is_refuted_like_the_makespan():
    project = on_one_resource(3, (2, 2), (3, 2), (4, 2), due=20)
    project.minimize(cm.MaxLateness())
    assert bound(project, "propagation") == -11


def test_paused_work_still_needs_its_capacity():
    """Six periods of work, in shifts of two with a break of one between them."""
    assert bound(on_one_resource(cm.Repeating([1, 1, 0]), (3, 1), (3, 1), pausable=True), "auto") == 8


@pytest.mark.parametrize("method", METHODS)
def test_the_largest_times_and_amounts_stay_exact(method):
    long, large = 10**11, 4 * 10**11
    value = bound(on_one_resource(10**12, *[(long, large)] * 3), method)
    assert value == 2 * long if method in ("auto", "propagation") else long <= value <= 2 * long


def test_a_large_project_gets_the_bound_of_its_work():
    project = on_one_resource(4, *[(1000, 2)] * 3000)
    assert bound(project, "auto") == 1_500_000
    assert _domains(project, 2_000_000)[0] == [(0, 1_999_000)]


@pytest.mark.usefixtures("instances")
def test_the_gap_on_j30_is_below_three_percent():
    rows = spread(known("psplib/j30"), 24)
    assert 0 <= mean(1 - bound(cm.read(row.path), "propagation") / row.upper for row in rows) <= 0.03


def test_a_count_of_evaluations_ends_it_the_same_way_each_time(instances):
    project = cm.read(instances / "psplib" / "j30" / "j3013_1.sm")
    runs = [fresh_run(project, max_evaluations=50) for _ in range(2)]
    for run in runs:
        auto(project, run)
    assert runs[0].lower_bound == runs[1].lower_bound
    assert 50 <= runs[0].evaluations == runs[1].evaluations <= 52


def test_a_large_queue_bounds_the_tardiness():
    """On one machine, the 3,000 ends are 1 to 3,000, and those after 1,000 are late by 1 to 2,000."""
    project = on_one_resource(1, *[(1, 1)] * 3000, due=1000, weight=2)
    project.minimize(cm.TotalTardiness())
    assert bound(project, "auto") == 2000 * 2001
