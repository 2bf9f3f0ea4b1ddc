"""What a delay costs, by which the annealers set their temperatures and smooth their objectives."""

from __future__ import annotations

import numpy as np

from bounds.project.network import peak_capacities
from cpmodels.core.jit import Floats
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.shifts import run_modes


def cost_of_a_period(instance: Instance) -> float:
    """About what the scaled objective loses when a costly activity is delayed by one period."""
    costs = instance.costs
    own = costs.tardiness + costs.earliness + costs.completion + costs.overrun
    rates = np.concatenate(
        [
            own + costs.tardy / max(1.0, 4 * instance.shortest.mean()),
            np.abs(costs.piece_slope),
            instance.lags.weight,
            instance.rows.weight,
        ]
    )
    return float(costs.makespan + costs.lateness + (rates[rates > 0].mean() if rates.any() else 0))


def shares_of_work(instance: Instance) -> Floats:
    """By activity, a share that grows faster than its work on the resources, as large ones are hard to
    fit."""
    runs = instance.runs
    load = runs.length * (runs.amount / np.maximum(1, peak_capacities(instance))[runs.resource])
    modes = np.diff(instance.activities.first_mode) - (instance.absent >= 0)
    people = instance.skills.needed @ (1 / instance.skills.mastery.sum(axis=0).clip(1))
    work = np.bincount(instance.modes.activity[run_modes(instance)], load, instance.size) / modes
    work += people * instance.by_activity(np.add, instance.modes.duration) / modes
    weight = (work / max(work.mean(), 1e-9) + 0.01) ** 1.5
    return np.asarray(weight / weight.sum())
