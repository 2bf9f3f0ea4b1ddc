"""The project bounds: gaps and times, one subproblem by cut and by LP, and a check of every instance."""

from __future__ import annotations

import argparse
import math
from functools import partial
from statistics import mean

import numpy as np
from ortools.linear_solver import pywraplp

import cpmodels as cm
from benchmarks.common import Known, known, markdown_table, spread, timed
from bounds.project.lagrangian.cut import Cut
from bounds.project.lagrangian.slots import Slots, relaxations
from bounds.project.network import LagNetwork
from cpmodels.core.jit import Floats
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.verbs.arguments import new_run

METHODS = ("earliest-start", "lagrangian", "lagrangian-cut", "split", "split-lagrangian", "propagation")
SETS = (
    *("tau", "patterson", "rg300", "mmlib50", "jobshop", "flexible-jobshop"),
    *(f"psplib/{name}" for name in ("j30", "j60", "j90", "j120", "j10mm", "j30mm")),
    *(f"rcpsp-max/{name}" for name in ("j30", "ubo100", "ubo1000")),
)


def first_slots(project: cm.Project) -> Slots | None:
    """The first time-indexed relaxation that `lagrangian-cut` solves."""
    network = LagNetwork(compile_project(project), fit=True)
    return next(relaxations(network, new_run(project, "cut", time_limit=None)), None)


def cheapest_by_lp(slots: Slots, cost: Floats) -> float:
    """The subproblem as the linear program (31) to (33) of Kusakabe and Nakamori."""
    solver = pywraplp.Solver.CreateSolver("GLOP")
    share: list[dict[int, pywraplp.Variable]] = [{} for _ in slots.low]
    for slot in np.flatnonzero(cost < math.inf):
        variable = share[slots.node[slot]][int(slots.time[slot])] = solver.NumVar(0, 1, "")
        solver.Objective().SetCoefficient(variable, float(cost[slot]))

    def add_sum(variables: list[pywraplp.Variable], least: int) -> None:
        row = solver.Constraint(least, 1)
        for variable in variables:
            row.SetCoefficient(variable, 1)

    for own in share:
        add_sum(list(own.values()), 1)
    for tail, head, lag in zip(*slots.arcs, strict=True):
        for time in share[tail]:
            limit = min(time + lag, slots.high[head]) if slots.is_open[head] else time + lag
            too_early = [variable for start, variable in share[head].items() if start < limit]
            add_sum([variable for start, variable in share[tail].items() if start >= time] + too_early, 0)
    return solver.Objective().Value() if solver.Solve() == solver.OPTIMAL else math.inf


def gap_row(rows: list[Known], method: str, time_limit: float) -> list[str]:
    """The mean and worst gap to the best known objective, the hits, and the mean and worst time."""
    bounds = [cm.lower_bound(cm.read(row.path), method=method, time_limit=time_limit) for row in rows]
    gaps = [100 * (1 - bound.value / row.upper) for bound, row in zip(bounds, rows, strict=True) if row.upper]
    times = [bound.runtime for bound in bounds]
    hits = f"{gaps.count(0)} of {len(gaps)}"
    return [f"{mean(gaps):.2f}", f"{max(gaps):.2f}", hits, f"{mean(times):.3f}", f"{max(times):.3f}"]


def gaps(small: list[Known], sample: int) -> str:
    """Each method on the paper's sizes, and `propagation` for a second on other sets."""
    rows = [("tau/small", method, *gap_row(small, method, 60)) for method in METHODS]
    for name in ("psplib/j30", "psplib/j120", "psplib/j30mm", "jobshop"):
        count = len(known(name)) if name == "psplib/j30" else sample
        rows.append((name, "propagation, 1 s", *gap_row(spread(known(name), count), "propagation", 1)))
    return markdown_table(["Set", "Bound", "Mean gap, %", "Worst, %", "Hits", "Mean s", "Worst s"], rows)


def cut_against_lp(rows: list[Known]) -> str:
    """One subproblem with random prices, and whole ascents, at 42 activities."""
    table = []
    for row in rows:
        project = cm.read(row.path)
        slots = first_slots(project)
        assert slots is not None
        cost = slots.cost + np.random.default_rng(0).random(len(slots.cost))
        (by_cut, _), cut_time = timed(partial(Cut(slots, slots.arcs, cost < math.inf).solve, cost))
        by_lp, lp_time = timed(partial(cheapest_by_lp, slots, cost))
        bound = cm.lower_bound(project, method="lagrangian-cut")
        times = (
            f"{1000 * cut_time:.2f}",
            f"{1000 * lp_time:.0f}",
            len(bound.iterates),
            f"{bound.runtime:.3f}",
        )
        table.append((row.path.stem, f"{by_cut:.4f}", f"{by_lp:.4f}", *times))
    return markdown_table(["Instance", "Cut", "LP", "Cut, ms", "LP, ms", "Iterations", "Ascent, s"], table)


def validity(sample: int, time_limit: float, methods: list[str]) -> str:
    """How many bounds exceed the best known objective, which must be none."""
    table = []
    for name in SETS:
        rows, above = spread([row for row in known(name) if row.upper], sample), []
        for row in rows:
            project = cm.read(row.path)
            for method in methods:
                if cm.lower_bound(project, method=method, time_limit=time_limit).value > row.upper:
                    above.append(f"{method} on {row.path.name}")
        table.append((name, len(rows), ", ".join(above) or "none"))
    return markdown_table(["Set", "Instances", "Bounds above the best known objective"], table)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, default=20, help="instances of each large set, for the gaps")
    parser.add_argument("--check", type=int, default=5, help="instances of each set, for the check")
    parser.add_argument("--check-time", type=float, default=0.2, help="seconds for each bound in the check")
    parser.add_argument("--check-methods", nargs="+", default=[*METHODS, "closure"])
    parser.add_argument("--only-check", action="store_true")
    options = parser.parse_args()
    small = [row for row in known("tau") if row.path.parent.name == "small"]
    for method in METHODS:
        cm.lower_bound(cm.read(small[10].path), method=method)
    if not options.only_check:
        print(gaps(small, options.sample), cut_against_lp(small[-10:]), sep="\n\n", end="\n\n", flush=True)
    print(validity(options.check, options.check_time, options.check_methods))


if __name__ == "__main__":
    main()
