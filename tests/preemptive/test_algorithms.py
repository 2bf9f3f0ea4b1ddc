"""The parts, each against brute force or a second method."""

from fractions import Fraction
from itertools import accumulate, combinations

import pytest

import cpmodels as cm
from bounds.preemptive import simplex, tardiness
from bounds.preemptive.elimination import SingularError, solve_equations
from bounds.preemptive.job_sets import demands
from bounds.preemptive.overload import overload
from heuristics.preemptive.pack import pack
from heuristics.preemptive.sahni import onert2_step, sahni
from heuristics.preemptive.stretches import timetable_of
from models_catalog.preemptive import generators
from tests.preemptive import cases, oracles


def sorted_jobs(rng, most_jobs=9):
    data = cases.parallel_data(rng, most_jobs, fractions=False)
    due, processing = zip(*sorted(zip(data["due"], data["processing"], strict=True)), strict=True)
    return data["machines"], list(processing), list(due)


def test_the_dynamic_program_finds_the_most_demanding_sets():
    for rng in cases.chances(100):
        machines, processing, due = sorted_jobs(rng)
        machines = min(machines, len(due))
        sets = [
            jobs for size in range(machines, len(due) + 1) for jobs in combinations(range(len(due)), size)
        ]
        assert demands(processing, due, machines) == [
            max(sum(processing[j] for j in jobs) - sum(due[j] for j in jobs[-machines:][:a]) for jobs in sets)
            for a in range(1, machines + 1)
        ]


def test_the_closed_forms_give_the_curve_of_the_dynamic_program(monkeypatch):
    problems = [
        cm.ParallelMachines(**{**cases.parallel_data(rng, 30), "machines": machines})
        for rng in cases.chances(200)
        for machines in (2, 3)
    ]
    closed = [tardiness.tardiness_curve(problem) for problem in problems]
    monkeypatch.setattr(tardiness, "_CLOSED_FORMS", {})
    assert closed == [tardiness.tardiness_curve(problem) for problem in problems]


def test_sahni_has_the_loads_of_onert2_and_succeeds_exactly_when_the_flow_does():
    outcomes = set()
    for rng in cases.chances(200):
        machines, processing, due = sorted_jobs(rng)
        due = [date + 4 for date in due]
        stretches = sahni(processing, due, machines)
        outcomes.add(feasible := oracles.flow_meets(processing, due, machines))
        assert (stretches is not None) == feasible
        assert (overload([str(k) for k in due], processing, due, machines) is None) == feasible
        if feasible:
            problem = cm.ParallelMachines(machines, processing, due)
            problem.minimize("makespan", max_tardiness=0)
            timetable = timetable_of(problem, stretches, 1)
            assert cm.check(problem, timetable) == []
            assert all(len(timetable[job].pieces) <= 2 for job in problem.jobs)
            loads = [0] * machines
            for time, date in zip(processing, due, strict=True):
                onert2_step(loads, time, date)
            ends = [max((end for _, on, _, end in stretches if on == k), default=0) for k in range(machines)]
            assert sorted(ends, reverse=True) == loads
    assert outcomes == {True, False}


def test_pack_succeeds_exactly_under_lemma_6_1():
    outcomes = set()
    for rng in cases.chances(300):
        processing = [rng.randint(0, 9) for _ in range(rng.randint(1, 7))]
        available = [rng.randint(0, 14) for _ in range(rng.randint(1, 5))]
        sums = (accumulate(sorted(times, reverse=True)) for times in (processing, available))
        feasible = all(a <= b for a, b in zip(*sums, strict=False)) and sum(processing) <= sum(available)
        outcomes.add(feasible)
        stretches = pack(processing, available)
        assert (stretches is not None) == feasible
        if feasible:
            problem = cm.MachineCosts(processing, [1] * len(available))
            timetable = timetable_of(problem, stretches, 1)
            assert cm.check(problem, timetable) == []
            assert all(end <= available[machine] for _, machine, _, end in stretches)
            assert timetable.preemptions < len(available)
    assert outcomes == {True, False}


def test_the_mended_onert3_is_optimal():
    costly = 0
    for rng in cases.chances(150):
        problem = cm.CompressibleJobs(**cases.compressible_data(rng, most_jobs=16))
        least = cm.pareto(problem).points[0].values[0]
        problem.minimize("cost", max_tardiness=least + rng.choice([0, 0, Fraction(1, 2), 1, -1]))
        greedy, best = cm.solve(problem, method="onert3"), cm.solve(problem)
        assert greedy.objective == best.objective
        assert (greedy.status == "infeasible") == (best.status == "infeasible")
        costly += bool(best.objective)
    assert costly > 30


def test_a_list_schedule_is_valid_and_the_work_bound_holds():
    for rng in cases.chances(15, 200):
        for problem in cases.small_problems(rng):
            for objective in problem.objectives:
                problem.minimize(objective)
                listed = cm.solve(problem, method="earliest-due")
                assert listed.solution.preemptions == 0
                assert listed.lower_bound <= cm.solve(problem).objective <= listed.objective


def test_exact_steps_alone_reach_the_same_front(monkeypatch):
    """Without GLOP every solve starts from the last basis, by dual steps and then primal ones."""
    shops = [
        cases.shop_of(cases.shop_data(rng, rng.random() < 0.5, rng.random() < 0.5, most_jobs=3))
        for rng in cases.chances(12, 100)
    ]
    expected = [[point.values for point in cm.pareto(shop).points] for shop in shops]
    monkeypatch.setattr(simplex._Glop, "basis", lambda *arguments: None)
    for shop, values in zip(shops, expected, strict=True):
        curve = cm.pareto(shop)
        assert [point.values for point in curve.points] == values
        assert cm.check(shop, curve.points[0].solution) == []


def test_differences_below_any_floating_tolerance_are_kept():
    """The urgent jobs are a trillionth too long to let the third start in time."""
    tiny = Fraction(1, 10**12)
    processing, due = [3 + tiny, 3, 4 + tiny], [3 + tiny, 3, 9]
    shop = cm.OpenShop(2)
    for k, (time, date) in enumerate(zip(processing, due, strict=True)):
        shop.add_operation(shop.add_job(str(k), date), time)
    values = [
        [point.values for point in cm.pareto(p).points]
        for p in (shop, cm.ParallelMachines(2, processing, due))
    ]
    assert values[0] == values[1]
    shop.minimize("max-lateness", makespan=5 + tiny)
    assert cm.solve(shop).status == "optimal"
    shop.minimize("max-lateness", makespan=5 + tiny / 2)
    assert cm.solve(shop).status == "infeasible"


def test_dependent_equations_are_noticed():
    with pytest.raises(SingularError):
        solve_equations([({0: 1, 1: 2}, 1), ({0: 2, 1: 4}, 2)])


@pytest.mark.parametrize("factor", [10**9, Fraction(1, 10**30 + 1)])
def test_a_change_of_unit_only_scales_the_front(factor):
    jobs = generators.compressible_jobs(jobs=9, machines=4)
    times, due, limit = (
        [value * factor for value in column] for column in (jobs.processing, jobs.due, jobs.limit)
    )
    for plain, scaled in (
        (jobs, cm.CompressibleJobs(4, times, due, jobs.cost, jobs.rate, limit)),
        (cm.ParallelMachines(4, jobs.processing, jobs.due), cm.ParallelMachines(4, times, due)),
    ):
        plain, scaled = cm.pareto(plain).points, cm.pareto(scaled).points
        assert [tuple(value * factor for value in point.values) for point in plain] == [
            p.values for p in scaled
        ]
        assert scaled[0].solution.makespan == plain[0].solution.makespan * factor


def test_times_beyond_64_bits_stay_exact():
    huge = [10**12 - Fraction(k, 10**9 + 7) for k in range(1, 7)]
    point = cm.pareto(cm.ParallelMachines(4, huge, huge)).points[-1]
    assert oracles.flow_meets(huge, [date + point.values[1] for date in huge], 4)
    assert not oracles.flow_meets(huge, [date + point.values[1] - Fraction(1, 10**20) for date in huge], 4)
    assert point.solution.makespan == point.values[0]
