"""`solve` beside PyJobShop, or beside `method="cpsat"` where that cannot state a set: same time and workers.

    python -m benchmarks.peers [TABLE or SET ...] [--scale 2] [--solvers auto] [--record FILE] [--write PAGE]

Each set is sampled evenly, in the order of its `known.csv`. Reading a file is not timed; building a model is.
Where no objective is known, the best one of this run stands in for it.
"""

from __future__ import annotations

import argparse
import math
import statistics
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import cpmodels as cm
from benchmarks.common import Known, known, markdown_table, replace_section, spread
from benchmarks.contenders import SOLVERS, Outcome, Record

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

    def instances(self) -> list[Known]:
        return spread([row for row in known(self.folder) if self.only in row.path.name], self.sample)

    def key(self, name: str, row: Known, solver: str) -> tuple[str, str, str]:
        """Names one call in a `Record`."""
        return f"{name}, {self.seconds:g} s", row.path.name, solver


TEXTBOOK = {
    "j120": Trial("psplib/j120", 20),
    "j60": Trial("psplib/j60", 10),
    "rg300": Trial("rg300", 4),
    "mmlib50": Trial("mmlib50", 9),
    "j30": Trial("psplib/j30", 48),
    "tau": Trial("tau", 20, peer="cpsat"),
    "j30mm": Trial("psplib/j30mm", 16),
    "max-j30": Trial("rcpsp-max/j30", 20),
    "ubo100": Trial("rcpsp-max/ubo100", 9),
    "jobshop": Trial("jobshop", 20),
    "flexible-jobshop": Trial("flexible-jobshop", 5),
    "ubo1000": Trial("rcpsp-max/ubo1000", 3),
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


def measure(name: str, trial: Trial, solvers: Sequence[str] | None, record: Record) -> Iterator[list[str]]:
    instances, is_warm = trial.instances(), False
    outcomes: dict[str, list[Outcome]] = {
        solver: [] for solver in solvers or trial.solvers if solver in ("auto", "cpsat", trial.peer)
    }
    for row in instances:
        for solver, own in outcomes.items():
            if (key := trial.key(name, row, solver)) not in record.outcomes:
                if not is_warm and row.path.stat().st_size < 100_000:  # Loads the kernels and the libraries.
                    SOLVERS["auto"](cm.read(row.path, **trial.options), 0.5)
                is_warm = True
                record.add(key, SOLVERS[solver](cm.read(row.path, **trial.options), trial.seconds))
            own.append(outcome := record.outcomes[key])
            found = f"{outcome.objective}, bound {outcome.bound}, {outcome.seconds:.2f} s"
            print(
                f"{row.path.name} [{row.lower}, {row.upper}] {solver}: {found}", file=sys.stderr, flush=True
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
    parser.add_argument(
        "--record", type=Path, help="keeps each outcome; calls that it holds are not made again"
    )
    parser.add_argument("--write", type=Path, help="the page whose tables to replace")
    arguments = parser.parse_args()
    if unknown := set(arguments.sets) - set(TRIALS) - set(TABLES):
        parser.error(f"unknown sets: {', '.join(unknown)}")
    record = Record(arguments.record)
    for title in arguments.sets or TABLES:
        rows = []
        for name in TABLES.get(title, [title]):
            trial = TRIALS[name]
            sample, seconds = math.ceil(arguments.scale * trial.sample), arguments.seconds or trial.seconds
            rows += measure(name, replace(trial, sample=sample, seconds=seconds), arguments.solvers, record)
        print(table := markdown_table(HEADER, rows), flush=True)
        if arguments.write and title in TABLES:
            replace_section(arguments.write, title, table)


if __name__ == "__main__":
    main()
