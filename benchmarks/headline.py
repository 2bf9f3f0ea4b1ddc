"""The README's table, and its picture of quality against time, from the record of `benchmarks.peers`.

python -m benchmarks.headline RECORD
"""

from __future__ import annotations

import argparse
import statistics
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, PercentFormatter

from benchmarks.common import markdown_table, replace_section
from benchmarks.contenders import Outcome, Record
from benchmarks.peers import TRIALS

ROOT = Path(__file__).parents[1]
GROUPS = {
    "Projects with calendars": ("weekends", "shifts", "minutes", "own-calendars"),
    "Setups or due dates": ("factory", "parallel", "tardiness", "setups", "one-machine"),
    "PSPLIB j120": ("j120",),
    "Job shops": ("jobshop",),
}
LINES = {"auto": ("cpmodels", "#0072b2"), "PyJobShop": ("PyJobShop", "#d55e00")}
NEAR = 0.01

Runs = Sequence[tuple[float, Outcome]]
"""For each instance, the best known objective and what one solver did."""


def runs(record: Record, names: Sequence[str], solver: str) -> Runs:
    return [
        (row.upper, record.outcomes[TRIALS[name].key(name, row, solver)])
        for name in names
        for row in TRIALS[name].instances()
        if row.upper
    ]


def excess(own: Runs) -> str:
    found = [outcome.objective / upper - 1 for upper, outcome in own if outcome.objective is not None]
    missing = f", and no schedule for {len(own) - len(found)}" * (len(found) < len(own))
    return f"{statistics.mean(found):.1%}{missing}"


def picture(groups: Mapping[str, Mapping[str, Runs]]) -> Figure:
    figure = Figure(figsize=(11, 3), layout="constrained")
    times, panels = np.geomspace(0.05, 10, 200), figure.subplots(1, len(groups), sharey=True)
    for panel, (title, solvers) in zip(panels, groups.items(), strict=True):
        for solver, own in solvers.items():
            shares = [
                statistics.mean(outcome.objective_at(time) <= upper * (1 + NEAR) for upper, outcome in own)
                for time in times
            ]
            label, colour = LINES[solver]
            panel.step(times, shares, where="post", label=label, color=colour, linewidth=2)
        panel.set_title(f"{title} ({len(solvers['auto'])})", fontsize=10)
        panel.set(xscale="log", xlim=(times[0], times[-1]), ylim=(-0.02, 1.02))
        panel.xaxis.set_major_formatter(FuncFormatter(lambda time, _: f"{time:g} s"))
        panel.yaxis.set_major_formatter(PercentFormatter(1))
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.25)
    panels[0].set_ylabel(f"Instances within {NEAR:.0%}\nof the best known")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record", type=Path, help="the file that `benchmarks.peers --record` wrote")
    record = Record(parser.parse_args().record)
    groups = {
        title: {solver: runs(record, names, solver) for solver in LINES} for title, names in GROUPS.items()
    }
    rows = [(title, len(own["auto"]), *map(excess, own.values())) for title, own in groups.items()]
    print(table := markdown_table(("Set", "Instances", *(label for label, _ in LINES.values())), rows))
    replace_section(ROOT / "README.md", "headline", table)
    picture(groups).savefig(ROOT / "docs/images/quality-and-time.png", dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    main()
