"""Chooses the decoder that suits a problem, and joins it to the searches and to a `Run`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from bounds.project.paths import longest_paths
from cpmodels.core.jit import Ints
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.arrays import MODE, NEVER, Arcs, Lags
from cpmodels.project.compiled.domains import Domain
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.model.schedule import Schedule
from heuristics.project.decoding.candidates import Candidates, Indices, keep_no_worse, new_candidates
from heuristics.project.decoding.dense import Dense, decode_dense, new_dense, suits_dense
from heuristics.project.decoding.fast import FastDecoder, new_fast_decoder, sort_by_falling_end
from heuristics.project.decoding.general import decode_general
from heuristics.project.decoding.justification import free_until, latest_ends
from heuristics.project.decoding.mirror import mirrored
from heuristics.project.decoding.scoring import score
from heuristics.project.decoding.space import needs_timing, new_space, ordering_lags
from heuristics.project.decoding.tables import Tables, new_tables
from heuristics.search.rng import Rng

_PATIENCE = 20
_MOST_IN_FIXED_ORDER = 0.1
_MOST_FOR_TIGHT_BLOCKS = 2500


class Decoder:
    """Turns candidates into schedules. It has working memory, so each thread needs its own.

    `domains`, if given, are the times at which each activity can start in any schedule of interest.
    With them, or without `fast`, all but the classical problem goes to the general decoder.
    """

    def __init__(
        self,
        instance: Instance,
        domains: Sequence[Domain] = (),
        *,
        fast: bool = True,
        halt: bytearray | None = None,
    ) -> None:
        self._halt = halt or bytearray(1)
        self.instance, self._domains = instance, domains
        self.ordering, self.topological = ordering_lags(instance)
        self.space = new_space(instance, self.ordering)
        self.timed = needs_timing(instance)
        self.earliest = longest_paths(instance.arcs, instance.activities.release).time
        self._blame = np.zeros((2, instance.size), np.int64)
        self._dense: Dense | None = None
        if self.ordering.all() and suits_dense(instance, self.space.usable):
            self._dense = new_dense(instance)
        is_fast = fast and self._dense is None and not domains and not _has_rows_on_time(instance)
        self._choose_fast(is_fast, tight=instance.size <= _MOST_FOR_TIGHT_BLOCKS)
        self._spares = self.new_candidates(0), self.new_candidates(0)

    def _choose_fast(self, is_wanted: bool, *, tight: bool) -> None:
        instance = self.instance
        self._fast = _fast_decoder(instance, tight=tight) if is_wanted else None
        self._mirror: FastDecoder | None = None
        self._is_tight, self._pivot = tight, -1
        self._credit = 0
        """The lists in which the loose lags were mended, less those in which they were not."""
        # Pauses and exclusive precedences mean something else when time is reversed.
        is_mirrored = self._fast is not None and features.VARYING_DEMANDS not in instance.features
        pauses_differ = instance.activities.pausable.any() and not is_mirrored
        self._can_justify = not (self.timed or pauses_differ or len(instance.exclusives.before))

    @property
    def is_dense(self) -> bool:
        """Whether the decoder of the classical problem is in use."""
        return self._dense is not None

    @property
    def is_general(self) -> bool:
        """Whether the general decoder, which is the slowest, is in use."""
        return self._dense is None and self._fast is None

    @cached_property
    def tail(self) -> Ints:
        """By activity, the least time from its start to the makespan."""
        arcs = self.instance.arcs
        return longest_paths(Arcs(arcs.head, arcs.tail, arcs.value), self.instance.shortest).time

    def new_candidates(self, count: int) -> Candidates:
        """Room for `count` candidates."""
        return new_candidates(count, self.instance.size, self.timed)

    def decode(
        self,
        pool: Candidates,
        count: int,
        rng: Rng,
        *,
        justify: bool = True,
        parallel: bool = False,
        remode: float = 0.0,
    ) -> None:
        """Complete the first `count` candidates; with `justify`, by forward-backward improvement.

        In the classical decoder, `remode` is the chance that an activity takes its quickest mode.
        """
        if self._dense is None or parallel:
            self._forward(pool, count, parallel)
        if self._dense is None:
            if justify and self._can_justify and not (self._halt[0] or pool.violation[:count].all()):
                self._justify(pool, count)
        elif justify or not parallel:
            remode = remode if len(self.space.flexible) else 0.0
            decode_dense(self._dense, pool, count, justify, self.space.usable, remode, rng)

    def justify(self, pool: Candidates) -> None:
        """Score and justify the first candidate, which has times and modes, and a violation if it misfits."""
        pool.order[0], pool.cost[0] = self._by_start(pool.start[0]), 0
        self._score(pool, 1, self.instance.lags)
        if self._can_justify and not (self._halt[0] or pool.violation[0]):
            self._justify(pool, 1)

    def late_order(self, pool: Candidates) -> Indices:
        """The list of the first candidate once everything is shifted late, where time can be reversed."""
        if not self._can_justify:
            return np.asarray(pool.order[0])
        late = new_candidates(1, self.instance.size, timed=True)
        self._backward(pool, late, 1)
        return np.asarray(late.order[0])

    def blame(self, pool: Candidates) -> Ints:
        """By activity, its part in the violation of the first candidate, or in the cost if that is valid."""
        violation, cost = pool.violation[0], pool.cost[0]
        self._score(pool, 1, self.instance.lags)
        pool.violation[0], pool.cost[0] = violation, cost
        blame: Ints = self._blame[0 if violation else 1]
        return blame

    def load(self, schedule: Schedule, pool: Candidates, row: int, objective: int = NEVER) -> None:
        """Put a schedule into a pool. Without its scaled `objective` it must still be decoded."""
        start, end, mode = self.instance.arrays(schedule)
        pool.start[row], pool.end[row], pool.mode[row] = start, end, mode
        pool.order[row] = self._by_start(start)
        pool.violation[row], pool.cost[row] = 0 if objective < NEVER else NEVER, objective
        if self.timed:
            pool.target[row], pool.lenient[row] = start, 1

    def offer(self, run: Run, pool: Candidates, row: int) -> bool:
        """Offer a candidate if it is valid and beats the incumbent."""
        instance = self.instance
        if pool.violation[row] or (
            run.objective is not None and pool.cost[row] >= instance.scaled(run.objective)
        ):
            return False
        arrays = pool.start[row].copy(), pool.end[row].copy(), pool.mode[row].copy()
        return run.propose(instance.unscale(pool.cost[row]), lambda: instance.schedule(*arrays))

    @cached_property
    def _forward_tables(self) -> Tables:
        return new_tables(
            self.instance, self.ordering, self._domains, self.earliest, self._halt, backward=False
        )

    @cached_property
    def _backward_tables(self) -> Tables:
        return new_tables(
            self.instance, self.ordering, (), np.full(self.instance.size, -NEVER), self._halt, backward=True
        )

    @cached_property
    def _free_until(self) -> Ints:
        return free_until(self.instance)

    def _by_start(self, start: Ints) -> Ints:
        return self.topological[np.argsort(start[self.topological], kind="stable")]

    def _score(self, pool: Candidates, count: int, lags: Lags) -> None:
        instance = self.instance
        tables = (instance.costs, lags, instance.rows, instance.budgets)
        score(*tables, instance.modes.activity, instance.activities.deadline, pool, count, self._blame)

    def _forward(self, pool: Candidates, count: int, parallel: bool) -> None:
        if self._fast is None or parallel:
            decode_general(self._forward_tables, pool, count, parallel, _PATIENCE)
            pool.order[:count] = sorted_by(pool.start[:count], pool.order[:count])
            self._score(pool, count, self.instance.lags)
            return
        self._credit += count - 2 * self._fast.decode(pool, count)
        if self._credit >= 0:
            self._score(pool, count, self._fast.other_lags)
            return
        self._choose_fast(True, tight=False)  # The loose lags are too many to be mended one by one.
        self._forward(pool, count, parallel)

    def _backward(self, pool: Candidates, late: Candidates, count: int) -> None:
        """Shift everything as late as costs nothing. That leaves the lists of `late` in the order of time."""
        end = pool.end[:count]
        if self._fast and end.max() > self._pivot:
            self._pivot = 2 * int(end.max())
            mirror = mirrored(self.instance, self._pivot)
            self._mirror = new_fast_decoder(mirror, 2 * self._pivot + 16, tight=self._is_tight)
        late.mode[:count] = pool.mode[:count]
        if self._mirror:
            late.order[:count] = pool.order[:count]
            sort_by_falling_end(late.order, pool.end, count, self._mirror.lists.scratch)
            late.target[:count] = self._pivot - latest_ends(end, self._free_until)
            self._mirror.decode(late, count, reverse=True)
        else:
            late.order[:count] = sorted_by(-end, pool.order[:count, ::-1])
            late.target[:count] = -latest_ends(end, self._free_until)
            decode_general(self._backward_tables, late, count, False, _PATIENCE)
            late.order[:count] = sorted_by(-late.end[:count], late.order[:count, ::-1])

    def _justify(self, pool: Candidates, count: int) -> None:
        """Shift everything late, then early again, and keep what is no worse."""
        if len(self._spares[0].cost) < count:
            self._spares = new_candidates(count, self.instance.size, timed=True), self.new_candidates(count)
        late, early = self._spares
        self._backward(pool, late, count)
        early.mode[:count], early.order[:count] = pool.mode[:count], late.order[:count]
        self._forward(early, count, parallel=False)
        keep_no_worse(early, pool, count)


def _fast_decoder(instance: Instance, *, tight: bool) -> FastDecoder | None:
    """The fast decoder, unless it would miss much.

    It mends no soft lag, and loose ones only beside `tight` blocks. It places the activities that any other
    lag lets overlap in one fixed order.
    """
    fast, arcs = new_fast_decoder(instance, tight=tight), instance.arcs
    if fast is None or instance.lags.weight.any() or not (tight or fast.blocks.is_kept.all()):
        return None
    is_fixed = (arcs.value < 0) & (fast.blocks.leader[arcs.tail] != fast.blocks.leader[arcs.head])
    is_fixed &= fast.blocks.is_kept
    return fast if len(np.unique(arcs.head[is_fixed])) <= _MOST_IN_FIXED_ORDER * instance.size else None


def _has_rows_on_time(instance: Instance) -> bool:
    """Whether a hard linear constraint has a start or an end in it. Only the general decoder mends those."""
    rows = instance.rows
    return bool((np.repeat(rows.weight == 0, np.diff(rows.first)) & (rows.kind != MODE)).any())


def sorted_by(times: Ints, order: np.ndarray) -> np.ndarray:
    """Each list sorted by its activities' times; ties keep their order."""
    rows = np.arange(len(order))[:, None]
    return np.asarray(order[rows, np.argsort(times[rows, order], axis=1, kind="stable")])
