"""The search on a large plant: sweeps of a window of time, so that no move's cost grows with the whole.

What lies before the window is fixed. What lies after it is a price on each arc that leaves the window: the
pressure of the later costs on that arc, and the full pressure on its head once its slack is used up.
Pressure is a flow that is shared among all nearly critical predecessors, since any may become critical.
"""

from __future__ import annotations

import math
import time

import numpy as np

from cpmodels.core.jit import Floats, Ints, kernel
from cpmodels.core.run import Run
from cpmodels.core.throttle import BATCH_SECONDS
from cpmodels.project.compiled.arrays import offsets
from heuristics.project.sequencing.board import Board
from heuristics.project.sequencing.calendars import ALWAYS
from heuristics.project.sequencing.costs import END, HINGE, WORKED
from heuristics.project.sequencing.graph import Border, Scene, in_order_of
from heuristics.project.sequencing.plant import Plant
from heuristics.project.sequencing.pools import STUCK
from heuristics.project.sequencing.records import ranges, record, records
from heuristics.project.sequencing.walk import MOVES_AN_EVALUATION, Draft, Walk, walk_from
from heuristics.search.rng import new_rng

_EXIT = record(whole="tail head time slack", real="share rate")
"""An arc, of a machine or not. `time` is when its tail ended, with a machine's setup, before the sweep.
`rate` is the pressure on its head, and `share` the part that the arc carries."""

_NARROWEST, _WIDEST, _WIDTH_A_MACHINE = 300, 2000, 16
_NEARLY_CRITICAL = 1.0
"""In steps: an arc's share of the pressure falls by a factor of e with that much slack."""
_LAGGING = 3.0
"""What a machine pays for lagging behind the others, in mean pressures on a machine."""
_NEARLY_DUE = 2.0
_FIRST_MOVES, _MOST_MOVES, _GROWTH = 10, 3000, 3
"""The moves in a window, for each of its operations."""
_STAGES = 8
_GAIN = 0.005
_PATIENT_RULES = 40
_SHARE_FOR_RULES = 0.35
_CLOSING_RESERVE = 1.5
_HOT, _COLD = 0.3, 0.1


class Sweep:
    """One pass of the window over a schedule."""

    def __init__(self, plant: Plant, whole: Scene, draft: Draft, width: int, first_width: int) -> None:
        self._plant, self._whole, self._width = plant, whole, width
        self.start, self.end, self.mode = draft.start.copy(), draft.end.copy(), draft.mode.copy()
        self.order = whole.operations.copy()
        """Up to `first` it is fixed. From `last` on, its places are the nodes of the whole."""
        self.first, self.last = 0, min(first_width, plant.size)
        self._node = np.argsort(whole.operations)
        self._is_fixed = np.zeros(plant.size, np.bool_)
        self._ready, self._row = np.zeros(len(plant.first_row), np.int64), plant.first_row.copy()
        self._running, self._floor = self.order[:0], 0
        calendars = np.unique(plant.modes["calendar"])
        self._calendar = int(calendars[0]) if len(calendars) == 1 and not plant.pools else ALWAYS
        """If all work shares a calendar, exits are priced in working time, as breaks stay put."""
        self._into, self._out = _exits(plant, whole, self._calendar)
        self._first_out = offsets(self._out["tail"], plant.size)
        nodes, first_head = whole.graph.nodes, int(whole.graph.status["first_head"][0])
        self._machine = whole.graph.modes["machine"][nodes["mode"]]
        self._next = nodes["next"][first_head:-1].astype(np.int64)
        """By machine of the whole, its first node after the window."""
        self._pass(0, self.last)

    def window(self) -> tuple[Ints, Border]:
        """The operations of the window, and what the others leave to them."""
        plant, operations, graph = self._plant, self.order[self.first : self.last], self._whole.graph
        rows, head = ranges(
            plant.first_in[plant.rank[operations]], plant.first_in[plant.rank[operations] + 1]
        )
        arcs, release = plant.arcs[rows], np.maximum(plant.release[operations], self._floor)
        is_fixed = self._is_fixed[arcs["tail"]]
        np.maximum.at(release, head[is_fixed], (self.end[arcs["tail"]] + arcs["gap"])[is_fixed])
        next_kind = np.zeros(len(self._row), np.int64)
        next_kind[self._whole.machines] = graph.modes["kind"][graph.nodes["mode"][self._next]]
        carried = plant.modes[self.mode[self._running]]
        return operations, Border(
            release, carried, self.start[self._running], self._ready, self._row, next_kind
        )

    def price_exits(self, walk: Walk) -> None:
        """Charge the window for what it does to later work, from the times that it has now."""
        scene = walk.scene
        node = self._node[scene.operations]
        rows, tail = ranges(self._first_out[node], self._first_out[node + 1])
        leaves = self._out["head"][rows] >= self.last
        following = self._next[np.searchsorted(self._whole.machines, scene.machines)]
        exits = np.concatenate([self._out[rows[leaves]], self._into[following]])
        tail = np.append(tail[leaves], len(node) + np.arange(len(following)))
        graph = scene.graph
        if self._calendar:  # A machine's tail becomes the first period of the work that follows.
            tails = graph.nodes["mode"][len(node) : len(node) + len(following)]
            for name, value in (("calendar", self._calendar), ("duration", 1), ("pausable", 1)):
                graph.modes[name][tails] = value
            walk.reprice()
        now, hinges = graph.nodes["worked" if self._calendar else "end"], graph.hinges
        # Whatever falls behind the drift that the machines share will in the end hold up all the others.
        machines = slice(len(exits) - len(following), None)
        rates = exits["rate"][machines] + 1e-9
        drift = int(np.average((now[tail] - exits["time"])[machines], weights=rates))
        latest = np.full(len(graph.facts), STUCK)
        np.minimum.at(latest, tail, exits["time"] + exits["slack"] + drift)
        carried = exits["share"] * exits["rate"]
        beyond = exits["rate"] - carried
        beyond[machines] += _LAGGING * rates.mean()
        for rate, since in ((carried, np.full_like(now, -1)), (beyond, latest)):
            slope = np.bincount(tail, rate)
            own, point = np.flatnonzero(slope), WORKED if self._calendar else END
            added = records(
                HINGE,
                len(own),
                time=since[own],
                slope=slope[own],
                point=point,
                next=graph.facts["hinge"][own],
            )
            graph.facts["hinge"][own] = len(hinges) + np.arange(len(own))
            hinges = np.concatenate([hinges, added])
        walk.scene = scene._replace(graph=graph._replace(hinges=hinges))
        walk.reprice()

    def move_on(self, walk: Walk) -> None:
        """Take the window's best schedule, fix its first half, and move the window on."""
        plant, scene = self._plant, walk.scene
        walk.store(self.start, self.end, self.mode)
        by_time = in_order_of(scene.graph.best["start"], scene.arcs, np.arange(len(scene.operations)))
        self.order[self.first : self.last] = scene.operations[by_time]
        until = self.last if self.last == plant.size else max(self.first, self.last - self._width // 2)
        fixed = self.order[self.first : until]
        self._is_fixed[fixed] = True
        machine, latest = np.unique(plant.modes["machine"][self.mode[fixed[::-1]]], return_index=True)
        latest = fixed[::-1][latest]
        self._ready[machine], self._row[machine] = self.end[latest], plant.modes["row"][self.mode[latest]]
        if plant.pools and len(fixed):  # The window knows no loads before the floor, so it must stay above.
            self._floor = max(self._floor, int(self.start[fixed[-1]]))
            running = np.append(self._running, fixed)
            self._running = running[self.end[running] > self._floor]
        last = min(until + self._width, plant.size)
        self._pass(self.last, last)
        self.first, self.last = until, last

    def _pass(self, first: int, last: int) -> None:
        machine, latest = np.unique(self._machine[first:last][::-1], return_index=True)
        self._next[machine] = self._whole.graph.nodes["next"][last - 1 - latest]


def _exits(plant: Plant, whole: Scene, calendar: int) -> tuple[np.ndarray, np.ndarray]:
    """By node the arc from its machine, and the other arcs in the order of their tails."""
    graph, arcs = whole.graph, whole.arcs
    count = int(graph.status["first_head"][0])
    nodes, facts = graph.nodes[:count], graph.facts[:count]
    exits = records(
        _EXIT,
        count + len(arcs),
        tail=np.append(nodes["prev"], arcs["tail"]),
        head=np.append(np.arange(count), arcs["head"]),
    )
    head, ready = exits["head"], graph.nodes["end"][exits["tail"]] + np.append(nodes["setup"], arcs["gap"])
    latest, factor = facts["release"].copy(), np.append(np.ones(count, np.int64), arcs["factor"])
    ready *= factor
    np.maximum.at(latest, head, ready)
    exits["slack"] = (latest[head] - ready) // factor
    exits["time"] = graph.nodes["worked" if calendar else "end"][exits["tail"]]
    exits["time"][:count] += nodes["setup"] + bool(calendar)
    if calendar:
        begins = nodes["worked"] - graph.modes["duration"][nodes["mode"]]
        worked = graph.nodes["worked"][exits["tail"]] + ready - graph.nodes["end"][exits["tail"]]
        in_working_time = np.where(head < plant.size, begins[head] - worked, STUCK).clip(0)
        exits["slack"] = np.minimum(exits["slack"], in_working_time)
    nearness, by_release = (
        np.exp(-slack / (_NEARLY_CRITICAL * plant.step))
        for slack in (exits["slack"], latest - facts["release"])
    )
    exits["share"] = nearness / (np.bincount(head, nearness) + by_release)[head]
    lateness = nodes["end"] - facts["due"]
    nearly_late = 0.5 + 0.5 * np.tanh(lateness / (2 * _NEARLY_DUE * plant.step))
    pressure = np.zeros(len(graph.nodes))
    pressure[:count] = (nodes["slope"] + facts["tardiness"] * (nearly_late - (lateness > 0))).clip(0)
    _pass_pressure(exits[np.argsort(-head, kind="stable")], pressure)
    own = plant.calendars.calendars[calendar]
    exits["rate"] = pressure[head] * own["period"] / own["period_work"]
    others = exits[count:][exits["tail"][count:] < plant.size]
    return exits[:count], others[np.argsort(others["tail"], kind="stable")]


@kernel
def _pass_pressure(exits: np.ndarray, pressure: Floats) -> None:
    for arc in exits:
        pressure[arc.tail] += arc.share * pressure[arc.head]


class Windows:
    """The search of one thread, which can be paused. It begins by tuning the dispatching rule."""

    def __init__(self, board: Board, stream: int) -> None:
        self._board, self._rng = board, new_rng(board.run.seed, stream + 1)
        self._random = np.random.default_rng(self._rng)
        self._mix = board.settings.mix.copy()
        self._mix["gain"] = _GAIN
        machines = int((np.bincount(board.plant.modes["machine"]) > _WIDTH_A_MACHINE).sum())
        self._width = min(max(_WIDTH_A_MACHINE * machines, _NARROWEST), _WIDEST)
        self._failed_rules, self._sweep_moves = 0, _FIRST_MOVES / _GROWTH
        reserve = _CLOSING_RESERVE * board.first_offer_seconds
        self._rules_until = reserve + (1 - _SHARE_FOR_RULES) * (board.run.time_left - reserve)
        """The time left at which the tuning of the rule gives way to sweeps."""
        self._sweep: Sweep | None = None
        self._walk: Walk | None = None
        self._planned = self._made = self._made_in_all = 0
        self._first_began = self._closing_seconds = 0.0
        self._hot_temperature = float(self._mix["temperature"][0])

    def advance(self, run: Run) -> None:
        """Go on until the run is done."""
        board, whole = self._board, self._board.run
        while self._failed_rules < _PATIENT_RULES and not run.done:
            self._failed_rules = 0 if board.try_rule(run, self._rng) else self._failed_rules + 1
            run.spend(1)
            if not whole.counted and whole.time_left < self._rules_until:
                self._failed_rules = _PATIENT_RULES
        for evaluations in run.batches(lambda: max(1, self._planned // (_STAGES * MOVES_AN_EVALUATION))):
            if self._sweep is None and not whole.counted and whole.time_left < self._least_seconds():
                time.sleep(BATCH_SECONDS)  # No sweep could be checked in time.
                continue
            sweep = self._sweep = self._sweep or self._begin_sweep(run)
            walk = self._walk = self._walk or self._begin_window(sweep)
            self._anneal(walk, evaluations * MOVES_AN_EVALUATION)
            is_last_call = self._moves_left() <= evaluations * MOVES_AN_EVALUATION
            if self._made >= self._planned or is_last_call:
                sweep.move_on(walk)
                self._walk = None
                if sweep.first == board.plant.size or is_last_call:
                    board.post(
                        run, Walk(board.plant, board.settings, self._rng, sweep.order, sweep.mode).draft()
                    )
                    self._sweep = None

    def _least_seconds(self) -> float:
        """The time that a sweep needs to be worth its beginning and its end."""
        return (1 + _CLOSING_RESERVE) * max(self._closing_seconds, self._board.first_offer_seconds)

    def _moves_left(self) -> float:
        """About how many moves this thread can make, and still time and offer the whole schedule."""
        whole = self._board.run
        if whole.counted:
            return whole.evaluations_left * MOVES_AN_EVALUATION / whole.workers
        if not self._made_in_all:
            return math.inf
        rate = self._made_in_all / max(whole.elapsed - self._first_began, 1e-6)
        return rate * (whole.time_left - _CLOSING_RESERVE * self._closing_seconds)

    def _begin_sweep(self, run: Run) -> Sweep:
        board, began = self._board, self._board.run.elapsed
        board.follow_leads(run, self._rng)
        draft = board.best
        whole = walk_from(board.plant, board.settings, self._rng, draft.start, draft.mode)
        first_width = int(self._width * self._random.uniform(0.6, 1))
        sweep = Sweep(board.plant, whole.scene, whole.draft(), self._width, first_width)
        self._closing_seconds = board.run.elapsed - began + board.first_offer_seconds
        self._first_began = self._first_began if self._made_in_all else board.run.elapsed
        self._sweep_moves = min(_GROWTH * self._sweep_moves, _MOST_MOVES)
        return sweep

    def _begin_window(self, sweep: Sweep) -> Walk:
        board = self._board
        operations, border = sweep.window()
        walk = Walk(board.plant, board.settings, self._rng, operations, sweep.mode, border)
        sweep.price_exits(walk)
        windows_left = 1 + 2 * (board.plant.size - sweep.last) / self._width
        moves = min(self._sweep_moves, max(self._moves_left() / windows_left / len(operations), _FIRST_MOVES))
        self._planned, self._made = int(moves * len(operations)), 0
        self._mix["temperature"], self._mix["heat"] = self._hot_temperature, _HOT * board.settings.hot
        return walk

    def _anneal(self, walk: Walk, moves: int) -> None:
        settings, mix, progress = self._board.settings, self._mix, self._made / self._planned
        heat = (_HOT * settings.hot) ** (1 - progress) * (_COLD * settings.cold) ** progress
        mix["temperature"] *= math.sqrt(heat / mix["heat"][0])
        mix["heat"] = heat
        walk.advance(mix, moves)
        if not self._made:
            self._hot_temperature = float(mix["temperature"][0])
        self._made += moves
        self._made_in_all += moves
