"""The bound for sums against the time-indexed LP, and `auto` on the shop sets and the varying ones."""

from __future__ import annotations

import argparse
import random
from collections import defaultdict
from itertools import pairwise
from statistics import mean

from ortools.linear_solver import pywraplp

import cpmodels as cm
from benchmarks.common import known, markdown_table

SETS = (
    *(
        f"shops/{name}"
        for name in ("one-machine", "parallel", "factory", "tardiness", "setups", "flow", "no-wait")
    ),
    *(f"varying/{name}" for name in ("profiles", "own-calendars", "maximum-lags")),
)


def random_shop(seed: int, jobs: int = 6, machines: int = 3) -> cm.Project:
    """Jobs of one to three operations, some with a choice of machine, with setups and weighted tardiness."""
    rng, project = random.Random(seed), cm.Project(f"shop {seed}", horizon=10 * jobs)
    names, products = [f"m{k}" for k in range(machines)], "abcd"
    for name in names:
        project.add_resource(name, 1)
    for job in range(jobs):
        count, product = rng.randint(1, 3), rng.choice(products)
        operations = [
            project.add_activity(
                f"{job}.{step}",
                modes=[
                    cm.Mode(rng.randint(1, 6), {name: 1}) for name in rng.sample(names, rng.randint(1, 2))
                ],
                product=product,
                due=rng.randint(0, 8) if step == count - 1 else None,
                weight=rng.randint(1, 9),
            )
            for step in range(count)
        ]
        for before, after in pairwise(operations):
            project.add_precedence(before, after)
    for name in names:
        times = {
            (before, after): 1 if before == after else rng.randint(1, 3)
            for before in products
            for after in products
        }
        project.set_setups(name, times)
    project.minimize(cm.TotalTardiness())
    return project


def time_indexed_lp(project: cm.Project) -> float:
    """The LP of a `random_shop`, in which each operation also holds its machine for its least setup."""
    solver, horizon = pywraplp.Solver.CreateSolver("CLP"), project.horizon or 0
    setup = {(own.resource, own.before, own.after): own.duration for own in project.setups}
    users = defaultdict(list)
    for activity in project.activities:
        for mode in activity.modes:
            users[next(iter(mode.demands))].append(activity.name)
    busy: dict[tuple[str, int], pywraplp.Constraint] = defaultdict(lambda: solver.Constraint(0, 1))
    shares = defaultdict(list)
    for activity in project.activities:
        name, once = activity.name, solver.Constraint(1, 1)
        for mode in activity.modes:
            machine = next(iter(mode.demands))
            least = min(
                (setup.get((machine, other, name), 0) for other in users[machine] if other != name), default=0
            )
            for start in range(horizon - mode.duration + 1):
                share, end = solver.NumVar(0, 1, ""), start + mode.duration
                shares[name].append((share, start, end))
                for row in (once, *(busy[machine, time] for time in range(max(0, start - least), end))):
                    row.SetCoefficient(share, 1)
                if activity.due is not None:
                    solver.Objective().SetCoefficient(
                        share, float(activity.weight) * max(0, end - activity.due)
                    )
    for lag in project.precedences:
        for time in range(horizon):
            row = solver.Constraint(0, 1)
            late = [share for share, _, end in shares[lag.before] if end > time]
            for share in late + [share for share, start, _ in shares[lag.after] if start <= time]:
                row.SetCoefficient(share, 1)
    assert solver.Solve() == solver.OPTIMAL
    return float(solver.Objective().Value())


def against_lp(count: int) -> str:
    """The bound as a share of the LP, and how often it exceeds the optimum, which must be never."""
    shares, above = [], 0
    for project in map(random_shop, range(count)):
        value = cm.lower_bound(project, method="lagrangian-tree").value
        shares.append(100 * value / time_indexed_lp(project))
        best = cm.solve(project, method="cpsat", workers=1).objective
        above += best is not None and value > best
    row = (count, f"{mean(shares):.1f}", f"{min(shares):.1f}", above)
    return markdown_table(["Random shops", "Mean, % of the LP", "Least, %", "Above the optimum"], [row])


def on_sets(names: list[str], time_limit: float) -> str:
    """The `auto` bound as a share of the best known objective, which it is given."""
    table = []
    for name in names:
        shares = [
            100
            * cm.lower_bound(cm.read(row.path), upper_bound=row.upper, time_limit=time_limit).value
            / row.upper
            if row.upper
            else 100
            for row in known(name)
        ]
        table.append((name, f"{mean(shares):.1f}", " ".join(f"{share:.1f}" for share in shares)))
    return markdown_table(["Set", "Mean bound, % of the best known", "Each"], table)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shops", type=int, default=30, help="random shops to set against the LP")
    parser.add_argument("--sets", nargs="*", default=SETS)
    parser.add_argument("--time-limit", type=float, default=4)
    options = parser.parse_args()
    if options.shops:
        print(against_lp(options.shops), end="\n\n", flush=True)
    print(on_sets(options.sets, options.time_limit))


if __name__ == "__main__":
    main()
