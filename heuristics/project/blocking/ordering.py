"""The search over one order of the jobs, for flow shops in which jobs cannot overtake, or seldom do."""

from __future__ import annotations

import math

import numpy as np

from bounds.project.paths import longest_paths
from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import NEVER, Arcs
from heuristics.project.blocking.appending import MACHINE, STATUS, STEP, TOTALS, Procession, anneal
from heuristics.project.blocking.board import Board
from heuristics.project.blocking.costs import LATENESS
from heuristics.project.blocking.floor import Floor
from heuristics.project.blocking.walk import Draft, Walk
from heuristics.project.reheating import Reheating
from heuristics.project.sequencing.records import records
from heuristics.search.rng import new_rng

_MOVES_AN_EVALUATION = 32
_FIRST_EVALUATIONS, _GROWTH = 2, 6
"""The first is for each job."""
_HOT, _COLD = 0.1, 0.002
_MOST_MACHINES_A_STEP = 8
_HIGHEST_GAIN, _MOBILITY = 0.02, 30.0


def new_procession(floor: Floor) -> Procession | None:
    """The jobs in their first order; None unless they are plain chains that pass the machines one way."""
    route, options, charges = floor.route, floor.options, floor.charges
    enter, leave = floor.enter[route], floor.leave[route]
    goes_on = ~np.isin(np.arange(1, len(route) + 1), floor.first_step)
    is_merged = goes_on & (leave == np.roll(enter, -1))
    arc = floor.arcs[floor.first_arc[leave]]
    is_linked = goes_on & ~is_merged & (arc["head"] == np.roll(enter, -1)) & (arc["lag"] >= 0)
    owner = np.repeat(np.arange(len(route)), np.diff(floor.first_option))
    own = options[: len(owner)]
    holds_in_shift = np.isin(owner, route[is_merged]) & (own["calendar"] > 0) & (own["pausable"] == 0)
    is_plain = (is_merged | is_linked)[goes_on].all() and is_linked.sum() == len(floor.arcs) - 1
    if (
        floor.jobs < 2
        or not is_plain
        or (own["span"] < NEVER).any()
        or holds_in_shift.any()
        or not _is_one_way(floor)
    ):
        return None
    if np.isin(leave[~is_merged], enter).any() or not _has_own_members(floor):
        return None
    steps = records(
        STEP,
        len(route),
        lag=np.roll(arc["lag"] * is_linked, 1),
        release=floor.release[enter],
        delivery=np.where(is_merged, -NEVER, charges.delivery[leave]),
        first_option=floor.first_option[route],
        last_option=floor.first_option[route + 1],
        enter_hinge=charges.first_hinge[enter],
        leave_hinge=charges.first_hinge[leave] * ~is_merged,
        is_blocked=np.roll(is_merged, 1),
    )
    machines = np.zeros((floor.jobs + 2, floor.machines), MACHINE)
    machines["row"] = options["row"][len(owner) :]
    lateness = -math.inf if (charges.hinges["total"] == LATENESS).any() else 0.0
    status = records(
        STATUS,
        1,
        reach=floor.jobs.bit_length() - 1,
        is_new=1,
        weight=charges.weight,
        penalty=charges.penalty,
        tie_break=charges.tie_break,
        setup_weight=floor.instance.prices.setup,
        temperature=0.2 * charges.rate * floor.step,
        best_overrun=math.inf,
    )
    return Procession(
        *(floor.first_step, steps, options, floor.setups, charges.hinges),
        order=np.arange(floor.jobs),
        trial=np.arange(floor.jobs),
        machines=machines,
        totals=records(TOTALS, floor.jobs + 2, length=charges.least_length, lateness=lateness),
        best=steps.copy(),
        status=status,
    )


def _is_one_way(floor: Floor) -> bool:
    """Whether the machines have an order that all routes keep, and are few enough to list at each place."""
    owner = np.repeat(np.arange(len(floor.route)), np.diff(floor.first_option))
    goes_on = ~np.isin(np.arange(1, len(floor.route)), floor.first_step)
    # Machines that share an operation are one stage, so arcs of no length tie them together.
    machine = floor.options["machine"][: len(owner)].astype(np.int64)
    first, route = machine[floor.first_option[:-1]], floor.route
    before, after = first[route[:-1][goes_on]], first[route[1:][goes_on]]
    arcs = Arcs(
        np.concatenate([before, machine, first[owner]]),
        np.concatenate([after, first[owner], machine]),
        np.append(np.ones_like(before), np.zeros(2 * len(owner), np.int64)),
    )
    is_narrow = floor.machines <= _MOST_MACHINES_A_STEP * len(route) / floor.jobs
    return (
        is_narrow
        and not longest_paths(Arcs(*np.unique(arcs, axis=1)), np.zeros(floor.machines, np.int64)).cycle
    )


def _has_own_members(floor: Floor) -> bool:
    """Whether each job of a rule of one order lies within one job of the floor."""
    orders = floor.instance.orders
    return not np.any((np.diff(orders.job) == 0) & (np.diff(floor.job[orders.activity]) != 0))


def is_complete(floor: Floor, line: Procession) -> bool:
    """Whether every schedule has one order: all jobs take one route, and block it or keep a rule on it."""
    lengths, steps, orders = np.diff(floor.first_step), line.steps, floor.instance.orders
    if len(steps) < floor.first_option[-1] or (lengths != floor.machines).any():
        return False
    is_ruled = len(orders.job) == len(steps) and not orders.rule.any() and orders.job[-1] + 1 == floor.jobs
    return bool(is_ruled or steps["is_blocked"].sum() == len(steps) - floor.jobs)


class Ordering:
    """The search of one thread, which can be paused. Each cooling goes on from where the last one ended."""

    def __init__(self, board: Board, line: Procession, stream: int) -> None:
        self._board, self._line, self._rng = board, line, new_rng(board.run.seed, stream + 1)
        self._reheating = Reheating(board.run, _FIRST_EVALUATIONS * board.floor.jobs, _GROWTH)
        self._walk, self._posted = Walk(board.floor, self._rng), (math.inf, math.inf)

    def advance(self, run: Run) -> None:
        """Go on until the run is done."""
        line, status, reheating = self._line, self._line.status[0], self._reheating
        for evaluations in run.batches(reheating.largest_batch):
            heat = _COLD * (_HOT / _COLD) ** reheating.heat(evaluations)
            # The heat goes about with the square of the temperature.
            status["temperature"] *= math.sqrt(heat / (status["heat"] or heat))
            gain = _MOBILITY / (heat * reheating.length * _MOVES_AN_EVALUATION)
            status["heat"], status["gain"] = heat, min(_HIGHEST_GAIN, gain)
            anneal(line, self._board.floor.calendars, self._rng, evaluations * _MOVES_AN_EVALUATION)
            if (score := (status["best_overrun"], status["best"])) < self._posted:
                self._posted, best = score, line.best[np.argsort(self._board.floor.route)]
                self._walk.load(Draft(*score, best["start"], best["end"], best["option"].astype(np.int64)))
                self._board.post(run, self._walk)
