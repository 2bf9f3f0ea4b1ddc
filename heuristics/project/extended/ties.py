"""Sets of activities that belong together. Each function gives, by activity, the number of its set."""

from __future__ import annotations

import numpy as np

from bounds.project.components import strong_components
from bounds.project.extended.groups import holding_groups
from cpmodels.core.jit import Ints
from cpmodels.project.compiled.arrays import MODE
from cpmodels.project.compiled.instance import Instance


def _joined(count: int, tail: Ints, head: Ints) -> Ints:
    return strong_components(count, np.append(tail, head), np.append(head, tail))


def jobs(instance: Instance) -> Ints:
    """Those that any lags or groups join."""
    return _joined(instance.size, *instance.lags[:2])


def chosen_together(instance: Instance) -> Ints:
    """Those whose modes share a choice or a hard linear constraint."""
    rows = instance.rows
    row = np.repeat(np.arange(len(rows.lower)), np.diff(rows.first))
    ties = (rows.kind == MODE) & (rows.weight[row] == 0)
    tail, head = instance.modes.activity[rows.subject[ties]], instance.size + row[ties]
    return _joined(instance.size + len(rows.lower), tail, head)[: instance.size]


def held_together(instance: Instance) -> Ints:
    """Those for which a group or a hold keeps resources, with that group or holder."""
    lags, is_group = instance.lags, np.diff(instance.members.first) > 0
    holds = np.where(is_group, holding_groups(instance), instance.holds.longest > 0)
    prolongs = holds[lags.head] & (lags.to_end == 1) & (lags.weight == 0)
    return _joined(instance.size, lags.tail[prolongs], lags.head[prolongs])
