"""`solve` beside PyJobShop, or beside `method="cpsat"` where that cannot state a set: same time and workers.

    python -m benchmarks.peers [TABLE or SET ...] [--scale 2] [--solvers auto cpsat] [--write PAGE]

Each set is sampled evenly, in the order of its `known.csv`. Reading a file is not timed; building a model is.
Where no objective is known, the best one of this run stands in for it.
"""

from __future__ import annotations

import argparse
import math
import multiprocessing
import statistics
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pyjobshop

import cpmodels as cm
from benchmarks.common import Known, known, markdown_table, replace_section, spread, timed
from benchmarks.peer_model import to_pyjobshop

WORKERS = 2
OVERRUN = 10
"""PyJobShop's limit does not cover building its model. It is given up this many seconds after the limit."""
HEADER = ("Set", "Solver", "Excess", "Worst", "Schedules", "Proofs", "Bound", "Total time", "Longest call")


@dataclass(frozen=True)
class Trial:
    folder: str
    sample: int
    seconds: float = 10
    peer: str = "PyJobShop"
    """PyJobShop has no demands that vary over time, and no capacities that vary but for breaks."""
    only: str = ""
    """A part of the files' names."""
    options: Mapping[str, object] = field(default_factory=dict)
    """For `cm.read`."""
    beside_cpsat: bool = False

    @property
    def solvers(self) -> list[str]:
        """Ours, and those that it is measured beside."""
        return list(dict.fromkeys(["auto", *["cpsat"] * self.beside_cpsat, self.peer]))


TEXTBOOK = {
    "j120": Trial("psplib/j120", 15),
    "j120-1s": Trial("psplib/j120", 15, seconds=1),
    "j60": Trial("psplib/j60", 20),
    "rg300": Trial("rg300", 4),
    "mmlib50": Trial("mmlib50", 9),
    "j30": Trial("psplib/j30", 48, seconds=60),
    "tau": Trial("tau", 20, peer="cpsat"),
    "j30mm": Trial("psplib/j30mm", 16),
    "max-j30": Trial("rcpsp-max/j30", 20),
    "ubo100": Trial("rcpsp-max/ubo100", 9),
    "jobshop": Trial("jobshop", 6),
    "flexible-jobshop": Trial("flexible-jobshop", 5),
    "ubo1000": Trial("rcpsp-max/ubo1000", 6, seconds=30),
}
VARYING = {
    **{name: Trial(f"varying/{name}", 5) for name in ("weekends", "shifts", "minutes", "own-calendars")},
    "profiles": Trial("varying/profiles", 8, peer="cpsat"),
    "maximum-lags": Trial("varying/maximum-lags", 5, peer="cpsat"),
}
SHOPS = {
    **{
        name: Trial(f"shops/{name}", 11)
        for name in ("factory", "parallel", "tardiness", "setups", "one-machine", "flow", "no-wait")
    },
    "100x100": Trial("shops/large", 2, only="j100_m100"),
    "100x100-60s": Trial("shops/large", 2, seconds=60, only="j100_m100"),
    "1000x100": Trial("shops/large", 1, seconds=60, only="j1000_m100"),
}
FEATURES = {
    "stocks": Trial("stocks", 24, peer="cpsat"),
    "skills": Trial("skills", 18, peer="cpsat"),
    "investment": Trial("investment", 4, peer="cpsat"),
    "blocking": Trial("blocking", 6, options={"blocking": True}, beside_cpsat=True),
    "permutation": Trial("permutation", 5, beside_cpsat=True),
}
TABLES = {"textbook": TEXTBOOK, "varying": VARYING, "shops": SHOPS, "features": FEATURES}
TRIALS = TEXTBOOK | VARYING | SHOPS | FEATURES


@dataclass(frozen=True)
class Outcome:
    objective: float | None
    bound: float
    proved: bool
    seconds: float


def ours(method: str) -> Callable[[cm.Project, float], Outcome]:
    def solve(project: cm.Project, seconds: float) -> Outcome:
        result, spent = timed(lambda: cm.solve(project, method=method, time_limit=seconds, workers=WORKERS))
        return Outcome(
            result.objective, result.lower_bound, result.status in ("optimal", "infeasible"), spent
        )

    return solve


def peer(project: cm.Project, seconds: float) -> Outcome:
    horizon = None
    if any(len(resource.profile.steps) > 1 for resource in project.resources):
        horizon = cm.solve(project, time_limit=0.2, workers=1).solution.makespan * 5 // 4
    data = to_pyjobshop(project, horizon)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(_solve_in_peer, (data, seconds)).get(seconds + OVERRUN)
        except multiprocessing.TimeoutError:
            return Outcome(None, 0, False, seconds + OVERRUN)


def _solve_in_peer(data: pyjobshop.ProblemData, seconds: float) -> Outcome:
    result, spent = timed(lambda: pyjobshop.solve(data, time_limit=seconds, num_workers=WORKERS))
    proved = result.status in (pyjobshop.SolveStatus.OPTIMAL, pyjobshop.SolveStatus.INFEASIBLE)
    objective = result.objective if math.isfinite(result.objective) else None
    return Outcome(objective, result.lower_bound if math.isfinite(result.lower_bound) else 0, proved, spent)


SOLVERS = {"auto": ours("auto"), "cpsat": ours("cpsat"), "PyJobShop": peer}


def summary(instances: Sequence[Known], outcomes: Sequence[Outcome]) -> list[str]:
    """Excess and bound are means relative to the best known objective, where that is above 0."""
    feasible = [(row.upper, outcome) for row, outcome in zip(instances, outcomes, strict=True) if row.upper]
    excess = [outcome.objective / upper - 1 for upper, outcome in feasible if outcome.objective is not None]
    return [
        f"{statistics.mean(excess):.2%}" if excess else "-",
        f"{max(excess):.2%}" if excess else "-",
        f"{len(excess)}/{len(feasible)}",
        f"{sum(outcome.proved for outcome in outcomes)}/{len(outcomes)}",
        f"{statistics.mean(max(0, outcome.bound) / upper for upper, outcome in feasible):.1%}"
        if feasible
        else "-",
        f"{sum(outcome.seconds for outcome in outcomes):.1f} s",
        f"{max(outcome.seconds for outcome in outcomes):.2f} s",
    ]


def measure(name: str, trial: Trial, scale: float, solvers: Sequence[str] | None) -> Iterator[list[str]]:
    instances = spread(
        [row for row in known(trial.folder) if trial.only in row.path.name], math.ceil(scale * trial.sample)
    )
    outcomes: dict[str, list[Outcome]] = {
        solver: [] for solver in solvers or trial.solvers if solver in ("auto", "cpsat", trial.peer)
    }
    if instances[0].path.stat().st_size < 100_000:  # Loads the kernels and the libraries.
        SOLVERS["auto"](cm.read(instances[0].path, **trial.options), 0.5)
    for row in instances:
        for solver, own in outcomes.items():
            own.append(outcome := SOLVERS[solver](cm.read(row.path, **trial.options), trial.seconds))
            print(
                f"{row.path.name} [{row.lower}, {row.upper}] {solver}: {outcome}", file=sys.stderr, flush=True
            )
    for k, row in enumerate(instances):
        found = [own[k].objective for own in outcomes.values() if own[k].objective is not None]
        instances[k] = replace(row, upper=min(found, default=None) if row.upper is None else row.upper)
    for place, (solver, own) in enumerate(outcomes.items()):
        yield ["" if place else f"{name}, {trial.seconds:g} s", solver, *summary(instances, own)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", help=f"any of {', '.join([*TABLES, *TRIALS])}; all by default")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the size of each sample")
    parser.add_argument("--seconds", type=float, help="a time limit in place of each set's own")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, help="by default auto and the set's peer")
    parser.add_argument("--write", type=Path, help="the page whose tables to replace")
    arguments = parser.parse_args()
    if unknown := set(arguments.sets) - set(TRIALS) - set(TABLES):
        parser.error(f"unknown sets: {', '.join(unknown)}")
    for title in arguments.sets or TABLES:
        names = TABLES.get(title, [title])
        trials = {
            name: replace(TRIALS[name], seconds=arguments.seconds or TRIALS[name].seconds) for name in names
        }
        rows = [row for item in trials.items() for row in measure(*item, arguments.scale, arguments.solvers)]
        print(table := markdown_table(HEADER, rows), flush=True)
        if arguments.write and title in TABLES:
            replace_section(arguments.write, title, table)


if __name__ == "__main__":
    main()
