"""How to search a plant: the mix of moves and the heats that suit its structure."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.tables import Table
from heuristics.project.job_shop.machines import is_flow_line
from heuristics.project.sequencing.annealing import MIX
from heuristics.project.sequencing.plant import Plant
from heuristics.project.sequencing.records import records

_WIDEST_REACH = 8


class Settings(NamedTuple):
    """A guide is a slight pull on some ends, in the plant's rate. It gives plateaus a slope."""

    mix: Table
    hot: float
    cold: float
    """The heats between which a cycle cools."""
    longest: int
    """The most moves in a cycle, for each operation."""
    job_guide: float
    machine_guide: float


def settings_for(plant: Plant) -> Settings:
    """The settings for independent machines, a flow line or a job shop, with a sum or a maximum as cost."""
    prices, modes, has_setups = plant.prices, plant.modes, bool(plant.setups.any())
    has_choices, has_jobs = len(modes) > plant.size, len(plant.arcs) > 0
    machine = modes["machine"][plant.first_mode[:-1]].astype(np.int64)
    is_flow = is_flow_line(machine, plant.arcs["tail"], plant.arcs["head"])
    is_maximum = not (prices.tardiness.any() or prices.completion.any() or len(prices.hinges))
    line = plant.size // len(np.unique(modes["machine"]))
    mix = records(
        MIX,
        1,
        temperature=prices.rate * plant.step * (0.15 if is_maximum or not has_jobs else 1.5),
        # Delays that meet on one longest path are estimated too high.
        tolerance=prices.tolerance + (0.3 * prices.rate * plant.step if is_maximum and has_jobs else 0.0),
        # An operation with this flow is critical. One with none is drawn that share as often.
        critical_flow=prices.rate,
        slack_share=(0.2 if is_maximum else 1.0) if not has_jobs else 0.01 if is_maximum else 0.03,
        # An operation, or a job, moves up to 2^reach places.
        reach=min(line.bit_length(), _WIDEST_REACH) if not has_jobs else 4 if is_maximum else 2 + is_flow,
        job_reach=4 if is_flow else 2,
        # Where setups count most, a stretch of up to 2^stretch operations is worth keeping whole.
        stretch=5 if has_setups and is_maximum and not has_jobs else 2,
        # An estimate times this many nodes past a splice. Packed machines never idle.
        depth=plant.size if not has_jobs else 0 if is_maximum else 1,
        is_packed=not (has_jobs or modes["calendar"].any() or plant.release.any()),
        has_one_calendar=len(np.unique(modes["calendar"][modes["duration"] > 0])) == 1,
        # The shares of moves of a job, of a batch, in exchange for others, and to another mode.
        job=0.04 if has_jobs and (is_flow or not is_maximum) else 0.0,
        batch=0.4 if not has_jobs else 0.25 if is_flow and has_setups else 0.05,
        swap=0.4 if not has_jobs else 0.25 if is_flow or has_setups else 0.02,
        reassign=0.4,
        prefers_quick=not has_jobs,
        # This share of the moves takes the place with the least setups, of that many.
        thrifty=0.85 if not has_jobs else 0.6 if is_maximum else 0.1,
        places=3 if has_jobs else 8,
    )
    if prices.setup:  # A setup costs as much off the critical paths.
        mix["slack_share"], mix["thrifty"] = 1.0, np.maximum(mix["thrifty"], 0.6)
    if modes["cost"].any():  # So does a mode.
        mix["slack_share"], mix["reassign"], mix["prefers_quick"] = 1.0, 0.7, True
        mix["swap"] = 0.25 if has_jobs else 0.6
        mix["batch"] = mix["batch"] if has_setups else 0.1
    longest = 400_000
    if has_jobs:
        hot, cold = (0.06, 0.008) if has_choices else (0.1, 0.012) if is_maximum else (0.2, 0.03)
    elif has_setups or has_choices:
        hot, cold = 0.03, 0.002
    else:  # Most moves change little and cooling is soon done, so many short cycles do best.
        hot, cold, longest = 0.15, 0.002, 1000
    job_guide = 0.03 if has_jobs and not is_maximum else 0.0
    return Settings(
        mix, hot, cold, longest, job_guide, 0.02 if is_maximum and (has_choices or plant.pools) else 0.0
    )
