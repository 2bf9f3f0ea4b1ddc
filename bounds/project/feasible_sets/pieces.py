"""The work of a project, cut into pieces that each fill one period, and what each needs around that period.

Where demands or capacities vary, each period of a mode is a piece. Its pattern holds the mode's demands in
the periods around it too, so pieces fit together only if their whole activities nearly do. Otherwise all
periods of a mode are alike: it has one piece, which must be done that many times. So has a mode that pauses.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bounds.project.grid import capacity_at
from bounds.project.network import LagNetwork, Windows
from bounds.project.workload.loads import Pairs
from cpmodels.core.jit import Bools, Floats, Ints
from cpmodels.project.compiled.arrays import spread
from cpmodels.project.compiled.shifts import run_modes

MOST_RESOURCES = 16
_LANES = 64
_LARGEST_AMOUNT = 127
GUARDS = int(np.full(8, 128, np.uint8).view(np.int64)[0])
"""A word holds eight amounts, a byte each. In a room, a byte's top bit is set until it is overdrawn."""


class Pieces(NamedTuple):
    """By piece, in order of mode."""

    activity: Ints
    first_offset: Ints
    last_offset: Ints
    """The limits on the time from the activity's start to the piece."""
    pattern: Ints
    size: Floats
    """Its demands in its own period, as shares of the peak capacities, added up."""
    distance: Ints
    ordered: Bools
    """These two are by pair of activities."""


class Periods(NamedTuple):
    """By period: the packed capacities around it, its own as a size, and the pieces that it may do."""

    room: Ints
    size: Floats
    is_possible: Bools


class Cutter:
    """The pieces of the usable modes, on some hard resources."""

    def __init__(self, network: LagNetwork, pairs: Pairs, resources: Ints) -> None:
        self._network, self._resources = network, resources
        instance = network.instance
        modes, runs, capacities = instance.modes, instance.runs, instance.capacities
        own = np.flatnonzero(np.isin(runs.resource, resources))
        mode, row = run_modes(instance)[own], resources.searchsorted(runs.resource[own])
        self._peak = np.maximum(np.maximum.reduceat(capacities.value, capacities.first[:-1])[resources], 1)
        self._unit = -(-self._peak // _LARGEST_AMOUNT)
        self._pauses = instance.activities.pausable[modes.activity] > 0
        is_steady = (np.diff(capacities.first)[resources] == 1)[row] & (
            runs.length[own] == modes.duration[mode]
        )
        is_cut = ~self._pauses & bool((~is_steady & ~self._pauses[mode]).any())
        longest = int(modes.duration.max())
        width = min(2 * longest - 1, _LANES // len(resources)) if is_cut.any() else 1
        self._around = (np.arange(width) + 1) // 2 * (-1) ** (np.arange(width) + 1)
        """0, 1, -1, 2 and so on, so that the word which is tested first has the piece's own period."""

        count = np.where(is_cut, modes.duration, modes.duration > 0) * network.usable
        self.mode, self._offset = spread(count)
        self._is_cut = is_cut[self.mode]
        self.times: Ints = np.where(self._is_cut, 1, modes.duration[self.mode])
        """By piece, how often its mode does it."""
        change = np.zeros((len(count), longest + 1, len(resources)), np.int64)
        np.add.at(change, (mode, runs.offset[own], row), runs.amount[own])
        np.subtract.at(change, (mode, runs.offset[own] + runs.length[own], row), runs.amount[own])
        demand = np.minimum(change.cumsum(axis=1), self._peak)
        offset = self._offset[:, None] + self._around
        needs = demand[self.mode[:, None], np.where(offset < 0, longest, np.minimum(offset, longest))]
        is_inside = np.arange(longest + 1)[:, None] < modes.duration[:, None, None]
        needs[~self._is_cut] = 0
        needs[~self._is_cut, 0] = np.where(is_inside, demand, self._peak).min(axis=1)[
            self.mode[~self._is_cut]
        ]
        self._needs = needs[:, 0]
        last_offset = np.where(self._is_cut, self._offset, modes.longest_span[self.mode] - 1)
        size = (self._needs / self._peak).sum(axis=1)
        self.pieces = Pieces(
            modes.activity[self.mode],
            self._offset,
            last_offset,
            self._packed(needs),
            size,
            pairs.distance,
            pairs.ordered,
        )

    def periods(self, windows: Windows, starts: Bools) -> Periods:
        """The periods within the windows, given by mode and time whether the mode may start then."""
        instance, time = self._network.instance, np.arange(int(windows.latest_end.max()))
        capacity = np.stack(
            [
                capacity_at(instance, resource, np.maximum(time[:, None] + self._around, 0))
                for resource in self._resources
            ],
            axis=2,
        )
        before = np.pad(starts[:, : len(time)].cumsum(axis=1), ((0, 0), (1, 0)))
        until = np.maximum(time[:, None] - self.pieces.first_offset + 1, 0)
        since = np.maximum(time[:, None] - self.pieces.last_offset, 0)
        is_possible = before[self.mode, until] > before[self.mode, since]
        is_possible &= time[:, None] < windows.latest_end[self.pieces.activity]
        is_possible &= (self._needs <= capacity[:, :1]).all(axis=2)
        return Periods(
            self._packed(capacity) | GUARDS, (capacity[:, 0] / self._peak).sum(axis=1), is_possible
        )

    def _packed(self, amounts: Ints) -> Ints:
        """Rounding all amounts down to one unit keeps whatever fitted."""
        lanes = (amounts // self._unit).reshape(len(amounts), -1).astype(np.uint8)
        return np.ascontiguousarray(np.pad(lanes, ((0, 0), (0, -lanes.shape[1] % 8)))).view(np.int64)
