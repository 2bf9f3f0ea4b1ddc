"""The family as users meet it: goals, limits, infeasibility, bad input, files and pictures."""

import json
import pickle
import random
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

import cpmodels as cm
from cpmodels.core.run import Run
from cpmodels.display import plotting
from models_catalog.preemptive import FAMILY, examples, generators
from tests.files.mutations import check_reader
from tests.preemptive import cases

EXAMPLES = pytest.mark.parametrize("make", FAMILY.examples.values(), ids=FAMILY.examples)


def values(front):
    return [point.values for point in front.points]


@EXAMPLES
def test_each_example_has_a_trade_off_and_an_optimum_on_it(make):
    problem = make()
    front, result = cm.pareto(problem), cm.solve(problem)
    assert len(front.points) > 1
    assert result.status == "optimal"
    assert (
        tuple(FAMILY.evaluate(problem, result.solution, name) for name in front.objectives)
        == values(front)[0]
    )


def test_due_dates_that_no_compression_meets_are_infeasible_with_the_jobs_named():
    problem = cm.CompressibleJobs(2, {"a": 4, "b": 4, "c": 4, "d": 2}, [4, 4, 4, 20], cost=1, rate=1, limit=1)
    for method in ("auto", "onert3", "cpsat"):
        result = cm.solve(problem, method=method)
        assert result.status == "infeasible"
        assert (
            "even fully compressed, jobs 'a', 'b', 'c' must have done 9 of their work by time 4"
            in result.reason
        )
    assert cm.lower_bound(problem).value == float("inf")
    assert values(cm.pareto(problem))[0] == (Fraction(1, 2), 3)
    assert (
        "job 'J2' takes 5 but must end by time 4"
        in cm.solve(cm.CompressibleJobs(2, [1, 6], 4, 1, 1, 1)).reason
    )


def test_a_late_schedule_is_valid_but_is_no_answer_to_the_default_goal():
    problem = examples.rush_orders()
    free = cm.pareto(problem).points[-1].solution
    assert cm.check(problem, free) == []
    assert cm.solve(problem, hint=free).objective == cm.solve(problem).objective > 0
    with pytest.raises(cm.InvalidSolutionError, match="too late"):
        cm.solve(problem, method=lambda problem: free)


@EXAMPLES
def test_limits_clip_the_front_and_those_beyond_it_are_infeasible(make):
    problem = make()
    whole, (first, *others) = cm.pareto(problem), problem.objectives
    least, most = values(whole)[0][0], values(whole)[-1][0]
    middle = Fraction(least + 2 * most, 3)
    problem.minimize(others[0], **{first: middle})
    clipped = cm.pareto(problem)
    assert values(clipped)[-1][0] == middle
    assert {point for point in values(whole) if point[0] <= middle} <= set(values(clipped))
    assert cm.check(problem, clipped.at(**{first: most}).solution) == []
    best = cm.solve(problem).objective
    for limits in {first: least - Fraction(1, 7)}, {first: middle, others[0]: best - Fraction(1, 7)}:
        problem.minimize(first, **limits)
        result, front = cm.solve(problem), cm.pareto(problem)
        assert (result.status, front.points, front.complete) == ("infeasible", (), True)
        assert first in result.reason
        assert first in front.reason


def test_objectives_can_be_reordered_or_left_out():
    problem = examples.rented_servers()
    turned = cm.pareto(problem, ["cost", cm.Makespan()])
    assert values(turned) == [point[::-1] for point in reversed(values(cm.pareto(problem)))]
    assert turned.at(makespan=10).solution.makespan == 10
    cell = examples.machining_cell()
    shadow = cm.pareto(cell, ["makespan", "consumption"])
    assert set(values(shadow)) <= {(makespan, used) for makespan, _, used in values(cm.pareto(cell))}
    assert all(cm.check(cell, point.solution) == [] for point in shadow.points)


@EXAMPLES
def test_a_front_pickles_and_outlives_changes_to_its_problem(make):
    problem = make()
    front = cm.pareto(problem)
    problem.minimize(problem.objective, **{problem.objectives[0]: -1})
    twin = pickle.loads(pickle.dumps(front))
    assert twin == front
    assert twin.at().solution.makespan > 0
    assert twin.points[-1].solution == front.points[-1].solution


class Countdown(Run):
    """A run that is done after so many looks."""

    looks = 0

    @property
    def done(self):
        self.looks -= 1
        return self.looks < 0


def test_an_interrupted_front_is_incomplete_and_holds_only_true_points():
    shop = examples.machining_cell()
    whole, run = cm.pareto(shop), Countdown(shop, FAMILY)
    run.looks = 10**9
    FAMILY.pareto(shop, None, run)
    needed = 10**9 - run.looks
    for share in (0, 0.2, 0.6):
        run.looks = int(share * needed)
        front = FAMILY.pareto(shop, None, run)
        assert not front.complete
        assert bool(front.points) == bool(share)
        for point in [*front.points, *([front.at()] if share else [])]:
            assert whole.at(**dict(zip(shop.objectives, point.values, strict=True))).values == point.values
            assert cm.check(shop, point.solution) == []


@EXAMPLES
def test_without_time_there_is_still_a_schedule_and_a_bound(make):
    problem = make()
    run = Run(problem, FAMILY, time_limit=0)
    FAMILY.bounds["auto"](problem, run)
    FAMILY.auto(problem, run)
    assert float("-inf") < run.lower_bound <= cm.solve(problem).objective <= run.objective


def test_a_shop_too_large_for_its_program_gets_a_list_schedule():
    shop = generators.open_shop(jobs=1500, machines=2, operations=1)
    assert cm.solve(shop).found_by == "earliest-due"
    assert cm.lower_bound(shop).value > 0
    with pytest.raises(cm.UnsupportedError, match="variables"):
        cm.pareto(shop)


def test_solving_loads_no_numba_and_only_a_shop_loads_ortools():
    script = (
        "import sys, cpmodels as cm; from models_catalog.preemptive import examples as e;"
        "[(cm.solve(p), cm.pareto(p)) for p in (e.print_room(), e.rush_orders(), e.rented_servers())];"
        "assert 'ortools' not in sys.modules; cm.solve(e.laboratory()); assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_arrays_and_floats_are_read_exactly():
    problem = cm.ParallelMachines(np.int64(2), np.array([0.1, 0.2, 1 / 3]), np.arange(3))
    assert problem.processing == (Fraction(1, 10), Fraction(1, 5), Fraction(1, 3))
    rng = random.Random(0)
    columns = [[rng.uniform(low, high) for _ in range(40)] for low, high in [(4, 9), (9, 60), *[(1, 2)] * 3]]
    assert cm.pareto(cm.CompressibleJobs(3, *columns)).points[1].solution.makespan > 0


def shop_with(*arguments, **options):
    shop = cm.OpenShop(["lathe", "mill"])
    shop.add_operation(shop.add_job("gear", 3), *arguments, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cm.ParallelMachines(0, [1], [1]), "machines must be at least 1"),
        (lambda: cm.ParallelMachines(10**9, [1], [1]), "between 1 and 1,000,000"),
        (lambda: cm.ParallelMachines(["a", "a"], [1], [1]), "two machines are named 'a'"),
        (lambda: cm.ParallelMachines(2, [], []), "no jobs"),
        (lambda: cm.ParallelMachines(2, [1, -1], 1), "processing of 'J2' must be at least 0"),
        (lambda: cm.ParallelMachines(2, [1, 1], [1]), "due has 1 entries, but there are 2 jobs"),
        (lambda: cm.ParallelMachines(2, {"a": 1, "b": 1}, {"a": 1}), "due: the job 'b' is missing"),
        (lambda: cm.ParallelMachines(2, [Fraction(1, k) for k in range(1, 2000)], 1), "round them"),
        (lambda: cm.CompressibleJobs(2, [3], 1, 1, 2, 2), "job 'J1': rate times limit is 4"),
        (lambda: cm.MachineCosts([3], [float("inf")]), "cost of 'M1' must be finite"),
        (lambda: cm.MachineCosts([3], [1]).minimize("costs"), "did you mean 'cost'"),
        (lambda: cm.MachineCosts([3], [1]).minimize("cost", max_tardiness=1), "unknown objective"),
        (lambda: cm.pareto(cm.MachineCosts([3], [1]), ["cost", "cost"]), "different objectives"),
        (lambda: cm.pareto(cm.MachineCosts([3], [1])).at(makespan=2), "no point of the curve"),
        (lambda: cm.solve(cm.MachineCosts([3], [1]), method="onert3"), "'onert3' minimises"),
        (lambda: cm.solve(cm.OpenShop(2)), "no jobs"),
        (lambda: shop_with(1, machines=["lath"]), "operation 'O1' of job 'gear': .* did you mean 'lathe'"),
        (lambda: shop_with(1, machines=[]), "at least one machine"),
        (lambda: shop_with(1, tools=[0]), "the shop has none"),
        (lambda: shop_with(1, machines=[0, 1], consumption={"mill": 1}), "'lathe' has no entry"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cause(call, message):
    with pytest.raises(cm.InputError, match=message):
        call()


def test_files_lose_nothing(tmp_path):
    awkward = cm.ParallelMachines(
        ["旋盤"], {"=1+1": Fraction("0.3333333333333333"), "b": Fraction(1, 1009)}, 0.1
    )
    problems = [awkward, *(make() for make in (*FAMILY.examples.values(), *FAMILY.generators.values()))]
    problems += [cm.CompressibleJobs(**cases.compressible_data(rng)) for rng in cases.chances(5, 50)]
    for problem in problems:
        for _ in range(2):
            cm.write(problem, tmp_path / "problem.json")
            assert cm.read(tmp_path / "problem.json") == problem == pickle.loads(pickle.dumps(problem))
            before = problem.copy()
            problem.minimize(problem.objectives[0], **{problem.objectives[1]: Fraction(10**14, 3)})
        assert before == problem
        timetable = cm.solve(problem).solution
        document = json.loads(json.dumps(FAMILY.dump_solution(problem, timetable)))
        assert FAMILY.as_solution(problem, document) == timetable
        assert document["preemptions"] == timetable.preemptions


@EXAMPLES
def test_damaged_files_are_refused_cleanly(make, tmp_path):
    problem = make()
    problem.minimize(problem.objectives[0], **{problem.objectives[1]: Fraction(100, 3)})
    cm.write(problem, tmp_path / "sample.json")
    check_reader((tmp_path / "sample.json").read_text(encoding="utf-8"), "sample.json", format="json")


def test_the_gantt_chart_has_a_row_for_each_machine_and_tool():
    shop = cm.OpenShop(["$x^$"], tools=["<b>"], name="$x^$")
    shop.add_operation(shop.add_job("_a", 1), 2)
    ax = FAMILY.plot(shop, cm.solve(shop).solution)
    assert [text.get_text() for text in ax.get_yticklabels()] == [r"\$x^\$", "tool <b>"]
    assert plotting.render(ax).startswith(b"\x89PNG")


def test_every_problem_takes_a_name():
    assert cm.MachineCosts([1], [1]).name == "machine-costs"
    assert all(make().name == name for name, make in FAMILY.examples.items())
    assert all(make(seed=2).name == f"{name}-2" for name, make in FAMILY.generators.items())
    with pytest.raises(cm.InputError, match="name"):
        cm.ParallelMachines(1, [1], [1], name=" ")
