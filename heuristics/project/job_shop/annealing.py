"""Simulated annealing of a job shop by sweeps, whose cost for a move does not grow with the shop."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.jit import Ints
from cpmodels.core.tables import table
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.job_shop.cooling import Stretch
from heuristics.project.job_shop.layout import Followers, Layout, Plan
from heuristics.project.job_shop.sweeps import DEPTH, IDLE, Floor, Side, anneal
from heuristics.search.rng import Rng

_SETUP_PRICE = 0.17
"""Paths alone cannot see that a setup takes time which some other operation will need."""


class Annealer:
    """One schedule that cools. A round sweeps backwards and then forwards, to end at the earliest starts."""

    def __init__(self, layout: Layout, rng: Rng) -> None:
        self._layout, self._rng, options = layout, rng, layout.options
        bits = (options.machines - 1).bit_length()
        self._floor = Floor(
            operations=table(
                layout.size + 1,
                *("link", "span", "duration", "machine", "option"),
                first_option=options.first[:-1],
                last_option=options.first[1:],
            ),
            options=table(len(options.mode), machine=options.machine, duration=options.duration),
            machines=table(options.machines, "front", "last", "free", "work"),
            tournament=np.full(2 << bits, IDLE, np.int64),
            time_shift=max(0, layout.limit.bit_length() + bits - 62),
            machine_bits=bits,
            queue=np.zeros(DEPTH + 1, np.int64),
            prices=np.full(options.machines, _SETUP_PRICE if layout.setups else 0.0),
            best=table(layout.size + 1, "start", "option"),
        )
        self._forward = _side(layout.release, layout.predecessors, layout.successors)
        self._backward = _side(layout.delivery, layout.successors, layout.predecessors)
        self._setups = layout.setups, layout.setups.mirrored() if layout.setups else None
        self._is_loaded = False

    @property
    def record(self) -> int:
        """The least length since `load`."""
        return int(self._floor.best["start"][-1])

    def best(self) -> Plan:
        """The schedule of that length."""
        return Plan(
            self._floor.best["start"][:-1].copy(), self._floor.best["option"][:-1].copy(), self.record
        )

    def load(self, start: NDArray[Any], option: Ints) -> Plan:
        """Sequence each machine by these times, which must keep the order of the precedences."""
        layout, operations = self._layout, self._floor.operations
        machine = layout.options.machine[option]
        order = layout.in_order(start)
        order = order[np.argsort(machine[order], kind="stable")]
        is_front = np.diff(machine[order], prepend=-1) != 0
        operations["link"][order] = np.roll(np.where(is_front, layout.size, order), -1)
        operations["option"][:-1], operations["machine"][:-1] = option, machine
        operations["duration"][:-1] = layout.options.duration[option]
        self._floor.machines["last"] = layout.size
        self._floor.machines["last"][machine[order[is_front]]] = order[is_front]
        self._floor.best["start"][-1] = NEVER
        anneal(self._floor, self._forward, self._backward, *self._setups, 0, 0.0, 0.0, self._rng)
        self._is_loaded = True
        return self.best()

    def cool(self, stretch: Stretch) -> None:
        """Go on for some rounds. The first call after `load` drops the schedule that was loaded."""
        if self._is_loaded:  # Otherwise a walk that finds nothing better would end where it began.
            self._floor.best["start"][-1], self._is_loaded = NEVER, False
        rounds, temperature, drop = stretch
        anneal(
            self._floor, self._forward, self._backward, *self._setups, rounds, temperature, drop, self._rng
        )


def _side(release: Ints, before: Followers, after: Followers) -> Side:
    operations = table(
        len(release) + 1,
        *("waiting", "gathered"),
        ready=release,
        release=release,
        degree=np.append(np.diff(before.first), 1),
        first_arc=after.first[:-1],
        last_arc=after.first[1:],
    )
    return Side(operations, after.arcs)
