"""What `from_pyjobshop` makes of ordinary models and of corners, and the way back."""

import dataclasses
import pickle
import subprocess
import sys
from itertools import pairwise, permutations

import pytest

import cpmodels as cm
from cpmodels.project import features
from cpmodels.project.model.mistakes import mistakes

pyjobshop = pytest.importorskip("pyjobshop")

ROUTES = [[(0, 3), (1, 2), (2, 2)], [(0, 2), (2, 1), (1, 4)], [(1, 4), (2, 3), (0, 1)]]
LINE = [[(0, 3), (1, 2), (2, 2)], [(0, 2), (1, 1), (2, 4)], [(0, 4), (1, 3), (2, 1)]]
PLAIN = {features.MAKESPAN, features.PRECEDENCES, features.CAPACITIES}


def shop(routes=ROUTES, link="add_end_before_start", release=0, **options):
    model = pyjobshop.Model()
    machines = [model.add_machine() for _ in range(3)]
    for route in routes:
        job = model.add_job(weight=2, release_date=release, due_date=8)
        tasks = [model.add_task(job, **options) for _ in route]
        for task, (machine, duration) in zip(tasks, route, strict=True):
            model.add_mode(task, machines[machine], duration)
        for before, after in pairwise(tasks) if link else ():
            getattr(model, link)(before, after)
    return model


def on_one_machine(*durations, **options):
    model = pyjobshop.Model()
    machine = model.add_machine(**options)
    for duration in durations:
        model.add_mode(model.add_task(), machine, duration)
    return model


def solved(model):
    project = cm.from_pyjobshop(model)
    result = cm.solve(project, method="cpsat", workers=1)
    solution = project.to_pyjobshop(result)
    assert (result.status, result.objective) == ("optimal", solution.objective)
    return solution


def assert_plain(model, used):
    project = cm.from_pyjobshop(model)
    assert (features.features_of(project), list(mistakes(project))) == (used, [])
    assert (len(project.activities), len(project.resources)) == (len(model.tasks), len(model.resources))
    return project


def test_a_job_shop_is_a_plain_project_even_if_its_tasks_may_idle_to_no_purpose():
    assert_plain(shop(), PLAIN)
    assert_plain(shop(allow_idle=True, allow_breaks=True), PLAIN)


def test_the_last_task_of_a_route_carries_the_due_date_and_the_weight_of_its_job():
    model = shop()
    model.set_objective(weight_total_tardiness=1)
    project = assert_plain(model, PLAIN - {features.MAKESPAN} | {features.TARDINESS})
    assert [(own.due, own.weight) for own in project.activities[:3]] == [(None, 0), (None, 0), (8, 2)]


def test_the_flow_time_needs_no_linear_objective():
    for release, used in ((0, {features.COMPLETION}), (2, {features.TARDINESS, features.RELEASES})):
        model = shop(release=release)
        model.set_objective(weight_total_flow_time=1)
        assert_plain(model, PLAIN - {features.MAKESPAN} | used)


def test_a_job_without_a_route_ends_in_a_milestone_unless_it_gains_by_ending_late():
    model = shop(link=None)
    model.set_objective(weight_total_tardiness=1)
    project = cm.from_pyjobshop(model)
    assert (project.activity("end of job 0").due, project.groups) == (8, ())
    model.set_objective(weight_total_earliness=1)
    assert cm.from_pyjobshop(model).activity("job 0").members == ("task 0", "task 1", "task 2")


def test_same_sequences_along_a_line_are_one_order():
    model = shop(LINE)
    for one, other in pairwise(model.resources):
        model.add_same_sequence(one, other)
    (order,) = assert_plain(model, PLAIN | {features.SAME_ORDER}).same_orders
    assert order.jobs[1] == {"machine 0": "task 3", "machine 1": "task 4", "machine 2": "task 5"}


def test_blocking_and_no_waiting_come_out_as_a_shop_states_them():
    project = assert_plain(
        shop(link="add_end_at_start", allow_idle=True), PLAIN | {features.BLOCKING, features.MAXIMUM_LAGS}
    )
    assert [bool(own.max_hold) for own in project.activities[:3]] == [True, True, False]
    model = shop()
    for link in list(model.constraints.end_before_start):
        model.add_start_before_end(model.tasks[link.task2], model.tasks[link.task1])
    project = assert_plain(model, PLAIN | {features.MAXIMUM_LAGS})
    assert [(lag.min_lag, lag.max_lag) for lag in project.precedences] == [(0, 0)] * 6


def test_an_rcpsp_with_dummies_and_demands_of_0_is_a_plain_project():
    model = pyjobshop.Model()
    resources, job = [model.add_renewable(2), model.add_renewable(3)], model.add_job()
    source, *work, sink = (model.add_task(job) for _ in range(4))
    for task in (source, sink):
        model.add_mode(task, resources, 0, [0, 0])
    for task in work:
        model.add_mode(task, resources, 3, [2, 0])
        model.add_end_before_start(source, task)
        model.add_end_before_start(task, sink)
    assert assert_plain(model, PLAIN).activity(1).demands == {"resource 0": 2}
    assert solved(model).makespan == 6


def test_exactly_one_of_several_routes_is_one_choice():
    model = shop(optional=True)
    for job in model.jobs:
        model.add_select_all_or_none([model.tasks[task] for task in job.tasks])
    model.add_select_exactly_one(model.tasks[::3])
    (choice,) = assert_plain(model, PLAIN | {features.OPTIONAL, features.CHOICES}).choices
    assert choice.branches[2] == ("task 6", "task 7", "task 8")
    assert solved(model).makespan == 7  # The shortest route.


def test_a_task_of_duration_0_splits_no_other_task():
    model = on_one_machine(4, 0)
    model.tasks[1].earliest_start = model.tasks[1].latest_start = 2
    assert solved(model).makespan == 6  # The long task cannot lie around time 2.


def test_a_task_of_duration_0_has_setups():
    model = on_one_machine(0, 2, 2)
    for before, after in permutations(model.tasks, 2):
        model.add_setup_time(model.resources[0], before, after, 1 if before is model.tasks[0] else 5)
    assert solved(model).makespan == 10  # It, a setup of 1, a task, a setup of 5, and the other.


def test_tasks_of_duration_0_cannot_escape_their_setups_in_a_cycle_of_their_own():
    model = on_one_machine(0, 0, 2)
    for instant in model.tasks[:2]:
        for pair in permutations([instant, model.tasks[2]]):
            model.add_setup_time(model.resources[0], *pair, 3)
    assert solved(model).makespan == 5


def test_consecutive_tasks_are_in_order_only_on_a_shared_machine():
    model = on_one_machine(3, 3)
    model.add_consecutive(*model.tasks)
    assert_plain(model, {features.MAKESPAN, features.CAPACITIES, features.EXCLUSIVE_PRECEDENCES})
    model.add_mode(model.tasks[1], model.add_machine(), 5)
    assert solved(model).makespan == 5  # Side by side.


def test_a_task_may_idle_through_a_break_that_it_may_not_work_over():
    model = on_one_machine(2, breaks=[(1, 2), (5, 7)])
    model.tasks[0].allow_idle, model.tasks[0].earliest_end = True, 8
    model.tasks[0].latest_start = 2
    (task,) = solved(model).tasks
    assert (task.start, task.end, task.idle, task.breaks) == (2, 8, 4, 0)


def test_a_break_that_lasts_for_ever_and_limits_of_max_value_are_taken():
    model = on_one_machine(2, breaks=[(0, 1), (3, pyjobshop.MAX_VALUE)])
    model.add_renewable(pyjobshop.MAX_VALUE)
    assert solved(model).makespan == 3


def test_a_job_that_is_left_out_costs_nothing_as_in_the_solutions_of_pyjobshop():
    model = on_one_machine(2)
    model.add_mode(model.add_task(model.add_job(release_date=9), optional=True), model.resources[0], 1)
    theirs = model.solve(display=False, num_workers=1)
    assert solved(model).objective == 2 == theirs.best.objective
    assert theirs.objective == 9


def test_a_task_that_is_left_out_does_not_save_its_job_from_being_early():
    model = pyjobshop.Model()
    job = model.add_job(due_date=9)
    for optional in (False, True):
        model.add_mode(model.add_task(job, latest_end=4, optional=optional), [], 1)
    model.set_objective(weight_total_earliness=1)
    theirs = model.solve(display=False, num_workers=1)
    assert solved(model).objective == 5 <= theirs.best.objective
    assert theirs.objective == 0


def test_a_setup_from_a_task_to_itself_never_counts():
    model = on_one_machine(1, 1)
    machine, (task, other) = model.resources[0], model.tasks
    model.add_mode(task, model.add_machine(), 1)
    model.add_different_resources(task, other)
    model.add_setup_time(machine, task, task, 7)
    model.set_objective(weight_total_setup_time=1)
    theirs = model.solve(display=False, num_workers=1)
    assert (solved(model).objective, theirs.best.objective, theirs.objective) == (0, 0, 7)


def test_a_second_mode_on_a_machine_does_not_disturb_a_same_sequence():
    model = shop([[(0, 1), (1, 5)], [(0, 5), (1, 1)]])
    model.add_mode(model.tasks[0], model.resources[0], 9)
    model.add_same_sequence(*model.resources[:2])
    assert solved(model).makespan == 7  # Johnson's order.
    assert model.solve(display=False, num_workers=1).objective == 12  # It takes opposite orders.


def test_a_task_is_found_by_its_object_its_index_and_its_name():
    model = on_one_machine(1, 2, 3, 4, 5)
    for task, name in zip(model.tasks, ["cut", "", "weld", "weld", "task 1"], strict=True):
        task.name = name
    project = cm.from_pyjobshop(model)
    names = ["cut", "task 1 (2)", "weld 2", "weld 3", "task 1"]
    assert [own.name for own in project.activities] == names
    project.add_precedence(model.tasks[3], 0)
    result = cm.solve(project, method="cpsat", workers=1)
    solution = result.problem.to_pyjobshop(result.solution)
    for index, task in enumerate(model.tasks):
        assert project.activity(task) is project.activity(index) is project.activity(names[index])
        assert result.solution[project.activity(task)].end == solution.tasks[index].end
    assert solution.tasks[3].end <= solution.tasks[0].start
    for stranger in (dataclasses.replace(model.tasks[0]), 5, -1, True):
        with pytest.raises(cm.InputError, match="index"):
            project.activity(stranger)


def test_the_project_outlives_changes_of_the_model_and_survives_pickling_and_a_file(tmp_path):
    model = shop()
    project = cm.from_pyjobshop(model.data())
    assert project == cm.from_pyjobshop(model)
    project.activity(model.tasks[0])
    model.add_mode(model.add_task(model.jobs[0]), model.resources[0], 50)
    twin, tasks = pickle.loads(pickle.dumps((project, model.tasks)))
    assert twin.activity(tasks[4]).name == "task 4"
    assert len(twin.to_pyjobshop(cm.solve(twin, method="cpsat", workers=1)).tasks) == 9
    cm.write(project, tmp_path / "shop.json")
    assert cm.read(tmp_path / "shop.json") == project


def test_no_solution_maps_back_to_an_empty_one_and_an_invalid_one_is_refused():
    model = on_one_machine(2, 2)
    model.add_start_at_start(*model.tasks)
    project = cm.from_pyjobshop(model)
    assert project.to_pyjobshop(cm.solve(project, method="cpsat", workers=1)).tasks == []
    with pytest.raises(cm.InputError, match="no valid schedule of the project: 'machine 0' has capacity 1"):
        project.to_pyjobshop([0, 0])


def test_bad_models_are_refused_with_their_cause():
    with pytest.raises(cm.InputError, match="expected a Model or a ProblemData of PyJobShop, not 'shop'"):
        cm.from_pyjobshop("shop")
    with pytest.raises(cm.InputError, match=r"activity 'task 1': duration must be a whole number, not 2\.5"):
        cm.from_pyjobshop(on_one_machine(1, 2.5))
    model = on_one_machine(1)
    model.add_task()
    with pytest.raises(cm.InputError, match=r"PyJobShop rejects the model: .* missing for task 1"):
        cm.from_pyjobshop(model)


def test_a_constraint_of_a_later_release_is_refused_by_name():
    later = dataclasses.make_dataclass(
        "Later",
        [("no_mixing", list, dataclasses.field(default_factory=list))],
        bases=(pyjobshop.Constraints,),
    )
    data = on_one_machine(1).data()
    assert len(cm.from_pyjobshop(data.replace(constraints=later())).activities) == 1
    with pytest.raises(cm.UnsupportedError, match="uses 'no_mixing'"):
        cm.from_pyjobshop(data.replace(constraints=later(no_mixing=[1])))


def test_pyjobshop_is_needed_only_for_the_call():
    program = "import sys; sys.modules['pyjobshop'] = None; import cpmodels as cm; cm.from_pyjobshop(None)"
    outcome = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "InputError: this needs PyJobShop: install cpmodels with the extra 'pyjobshop'" in outcome.stderr
