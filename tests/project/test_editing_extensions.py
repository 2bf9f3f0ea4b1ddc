"""Changes to a project that uses features beyond the general model."""

import numpy as np
import pytest

import cpmodels as cm
from tests.project.extension_cases import (
    batches,
    blocking,
    held_tank,
    least_use,
    mode_costs,
    no_idle,
    one_order,
    optional_work,
    other_routes,
    saved,
    skills,
    solved,
    stock_with_a_delivery,
    working_time,
)


def test_changes_reach_the_next_solve_and_leave_a_copy_alone():
    for make, change, value in (
        (optional_work, lambda own: own.update_activity("short", skip_cost=1), 6),
        (optional_work, lambda own: own.update_activity("long", optional=np.False_), 9),
        (other_routes, lambda own: own.remove_choice(own.choices[0]), 1),
        (held_tank, lambda own: own.update_activity("a", demands={}), 6),
        (held_tank, lambda own: own.remove_activity("drain a"), 8),
        (held_tank, lambda own: own.remove_activity("a"), 6),
        (stock_with_a_delivery, lambda own: own.update_stock("malt", deliveries={2: 3}), 5),
        (skills, lambda own: own.update_resource("Bo", capacity=1, skills=["fit", "weld"]), 7),
        (no_idle, lambda own: own.update_resource("m", no_idle=False), 9),
        (batches, lambda own: own.update_activity("c", product="bread"), 3),
        (least_use, lambda own: own.update_resource("m", minimum=None), 2),
        (blocking, lambda own: own.update_activity("a/1", max_hold=0), 8),
        (working_time, lambda own: own.update_activity("build", calendar=None), 13),
        (one_order, lambda own: own.remove_activity("b/4"), 10),
    ):
        project = make()
        twin = project.copy()
        solved(project)
        change(project)
        assert (make.__name__, solved(project).objective) == (make.__name__, value)
        assert twin == make() != project


def test_an_activity_that_moves_to_another_machine_leaves_the_order_there(tmp_path):
    shop = one_order()
    shop.update_activity("b/4", demands={})
    assert "4" not in shop.same_orders[0].jobs[1]
    assert saved(shop, tmp_path)[1] == shop


def test_removing_a_group_hands_its_members_to_the_group_around_it():
    project = held_tank()
    project.add_group("all", ["a", "b"])
    project.remove_activity("a")
    assert set(project.activity("all").members) == {"b", "fill a", "drain a"}


def test_a_linear_objective_follows_its_mode():
    project = mode_costs()
    project.minimize(5 * project.activity("a").in_mode(1) + 7 * project.activity("b").in_mode(1))
    project.update_activity("a", modes=project.activity("a").modes[::-1])
    result = solved(project)
    assert (result.objective, result.solution["a"].mode) == (5, 0)


@pytest.mark.parametrize(("pausable", "end"), [(False, 6), (True, 4)])
def test_an_activity_that_loses_its_calendar_pauses_only_if_it_was_said_to(pausable, end, tmp_path):
    """Period 2 is a break, so 3 periods of work end at 4 with a pause, and at 6 without."""
    project = cm.Project(start="2027-03-01")
    project.add_resource("m", [1, 1, 0, 1])
    project.add_activity("a", 3, {"m": 1}, calendar=cm.Calendar("Mon-Fri"), pausable=pausable)
    assert project.update_activity("a", label="Mill").pausable
    for own in (saved(project, tmp_path)[1], project):
        assert own.update_activity("a", calendar=None).pausable == pausable
        assert solved(own).objective == end
