"""Every breakpoint and midpoint against a model of its own. By convexity, that proves the curve."""

import math
from fractions import Fraction
from itertools import combinations, pairwise

import pytest

import cpmodels as cm
from tests.preemptive import cases, oracles

TINY = Fraction(1, 10**9)
SMALL = Fraction(1, 10**4)
"""Well above CLP's tolerance."""
FAR = 1000


def walk(problem):
    """The values of the breakpoints and the midpoints, after their schedules and `solve` are checked."""
    curve = cm.pareto(problem)
    assert curve.complete
    assert curve.continuous
    first, second = curve.objectives
    points = list(curve.points)
    slopes = [Fraction(v - y, u - x) for (x, y), (u, v) in pairwise(point.values for point in points)]
    assert all(a < b for a, b in pairwise([*slopes, 0]))
    for left, right in pairwise(curve.points):
        middle = tuple(Fraction(a + b, 2) for a, b in zip(left.values, right.values, strict=True))
        points.append(curve.at(**{first: middle[0]}))
        assert points[-1].values == curve.at(**{second: middle[1]}).values == middle
    for point in points:
        assert cm.check(problem, point.solution) == []
        assert measured(problem, point.solution) == point.values
    x, y = points[-1].values
    for objective, limits, best in (first, {second: y}, x), (second, {first: x}, y):
        posed = problem.copy()
        posed.minimize(objective, **limits)
        result = cm.solve(posed)
        assert (result.status, result.objective, cm.lower_bound(posed).value) == ("optimal", best, best)
        assert measured(problem, result.solution) == (x, y)
    return [point.values for point in curve.points], [point.values for point in points]


def measured(problem, timetable):
    """The values of a timetable, worked out here from its pieces."""
    ends = [timetable[job].end for job in problem.jobs]
    if isinstance(problem, cm.MachineCosts):
        rates = dict(zip(problem.machines, problem.cost, strict=True))
        return max(ends), sum(rates[piece.machine] * (piece.end - piece.start) for piece in timetable)
    lateness = max(end - due for end, due in zip(ends, problem.due, strict=True))
    if isinstance(problem, cm.CompressibleJobs):
        units = problem.resource(timetable).values()
        return max(lateness, 0), sum(cost * used for cost, used in zip(problem.cost, units, strict=True))
    return max(ends), lateness if isinstance(problem, cm.OpenShop) else max(lateness, 0)


def assert_boundary(feasible, breakpoints, values, step):
    for x, y in values:
        assert feasible(x, y)
        assert not feasible(x - step, y)
        assert not feasible(x, y - step)
    assert not feasible(breakpoints[0][0] - step, FAR)
    assert not feasible(FAR, breakpoints[-1][1] - step)


def test_parallel_machines_agree_with_a_maximum_flow():
    sizes = set()
    for rng in cases.chances(120):
        data = cases.parallel_data(rng)

        def feasible(makespan, tardiness, data=data):
            deadlines = [min(date + tardiness, makespan) for date in data["due"]]
            return tardiness >= 0 and oracles.flow_meets(data["processing"], deadlines, data["machines"])

        breakpoints, values = walk(cm.ParallelMachines(**data))
        assert_boundary(feasible, breakpoints, values, TINY)
        sizes.add(len(breakpoints))
    assert sizes >= {1, 2, 3, 4}


def test_compressible_jobs_agree_with_a_linear_program():
    sizes = set()
    for rng in cases.chances(80):
        data = cases.compressible_data(rng)
        breakpoints, values = walk(cm.CompressibleJobs(**data))
        for tardiness, cost in values:
            assert oracles.compression_cost(data, tardiness) == pytest.approx(float(cost), abs=1e-7)
        shortest = [
            p - a * u for p, a, u in zip(data["processing"], data["rate"], data["limit"], strict=True)
        ]
        sooner = [date + breakpoints[0][0] - TINY for date in data["due"]]
        assert breakpoints[0][0] == 0 or not oracles.flow_meets(shortest, sooner, data["machines"])
        assert breakpoints[-1][1] == 0
        sizes.add(len(breakpoints))
    assert sizes >= {1, 2, 3, 4, 5}


def test_machine_costs_agree_with_a_linear_program():
    sizes = set()
    for rng in cases.chances(60):
        data = cases.cost_data(rng)
        breakpoints, values = walk(cm.MachineCosts(**data))
        for makespan, cost in [*values, (FAR, breakpoints[-1][1])]:
            assert oracles.usage_cost(data, makespan) == pytest.approx(float(cost), abs=1e-7)
        assert breakpoints[0][0] == 0 or oracles.usage_cost(data, breakpoints[0][0] - SMALL) == math.inf
        sizes.add(len(breakpoints))
    assert sizes >= {1, 2, 3}


@pytest.mark.parametrize("tools", [False, True])
def test_open_shops_agree_with_a_linear_program(tools):
    sizes = set()
    for rng in cases.chances(50):
        data = cases.shop_data(rng, tools)
        breakpoints, values = walk(cases.shop_of(data))
        assert_boundary(
            lambda x, y, d=data: oracles.shop_consumption(d, x, y) == 0, breakpoints, values, SMALL
        )
        sizes.add(len(breakpoints))
    assert sizes >= {1, 2}


def test_three_objectives_agree_with_a_linear_program():
    most = 0
    for rng in cases.chances(25):
        data = cases.shop_data(rng, tools=rng.random() < 0.5, consumption=True, most_jobs=5)
        shop = cases.shop_of(data)
        if len(shop.objectives) < 3:
            continue
        curve = cm.pareto(shop)
        assert curve.complete
        most = max(most, len(curve.points))
        for point in curve.points:
            makespan, lateness, consumption = point.values
            assert cm.check(shop, point.solution) == []
            assert measured(shop, point.solution) == (makespan, lateness)
            assert oracles.shop_consumption(data, makespan, lateness) == pytest.approx(float(consumption))
            assert oracles.shop_consumption(data, makespan - SMALL, lateness) > consumption + 1e-7
            assert oracles.shop_consumption(data, makespan, lateness - SMALL) > consumption + 1e-7
        middles = [
            [Fraction(a + b, 2) for a, b in zip(left.values[:2], right.values[:2], strict=True)]
            for left, right in combinations(curve.points, 2)
        ]
        probes = [(rng.randint(0, 40), rng.randint(-5, 30)) for _ in range(4)]
        for makespan, lateness in [*middles[: None if cases.THOROUGH else 6], *probes]:
            assert_point_of_surface(curve, data, makespan, lateness, build=rng.random() < 0.2)
    assert most > 4


def assert_point_of_surface(curve, data, makespan, lateness, build):
    least = oracles.shop_consumption(data, makespan, lateness)
    if least == math.inf:
        with pytest.raises(cm.InputError, match="no point of the curve"):
            curve.at(makespan=makespan, max_lateness=lateness)
        return
    point = curve.at(makespan=makespan, max_lateness=lateness)
    assert float(point.values[2]) == pytest.approx(least)
    assert not build or measured(curve.problem, point.solution) == point.values[:2]
