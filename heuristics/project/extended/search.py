"""The tools of one thread, for the searches over activity lists on the extended decoder."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import chain

import numpy as np

from cpmodels.core.jit import Floats
from cpmodels.core.run import Run
from cpmodels.project.compiled.instance import Instance
from heuristics.project.decoding.candidates import Candidates
from heuristics.project.extended.decoder import ExtendedDecoder
from heuristics.project.extended.ties import chosen_together, held_together
from heuristics.project.lists.rules import Sampler
from heuristics.project.lists.search import Search
from heuristics.search.rng import new_rng

_ENDLESS_WORK = 1e15


class ExtendedSampler(Sampler):
    """It also chooses what to leave out."""

    _decoder: ExtendedDecoder
    _has_chosen = False

    def _choose_modes(self, pool: Candidates, count: int) -> None:
        """The first candidate leaves out what gains nothing by being done. The others vary that."""
        gains, absent, random = self._decoder.gains, self._decoder.whole.absent, self._random
        super()._choose_modes(pool, count)
        if (absent >= 0).any():
            noise = random.random((count, 1)) ** 3
            noise[0] *= self._has_chosen
            is_left_out = (gains <= 0) ^ (random.random((count, len(absent))) < noise)
            pool.mode[:count] = np.where(is_left_out & (absent >= 0), absent, pool.mode[:count])
        self._has_chosen = True

    @cached_property
    def _work(self) -> Floats:
        """People count too. An absent mode is never the one of least effort."""
        whole, work = self._decoder.whole, super()._work
        needed, mastery = whole.skills
        work = (
            work + (needed @ (1 / mastery.sum(axis=0).clip(1)))[whole.modes.activity] * whole.modes.duration
        )
        work[whole.absent[whole.absent >= 0]] = _ENDLESS_WORK
        return np.asarray(work)

    def _all_rules(self) -> Iterator[Floats]:
        """Where resources are held, each rule comes first with the sets that hold them kept together."""
        sets = held_together(self._decoder.whole)
        for keys in chain(self._merit_rule(), super()._all_rules()):
            if np.bincount(sets).max() > 1:
                urgency = np.full(sets.max() + 1, np.inf)
                np.minimum.at(urgency, sets, keys)
                yield np.argsort(np.lexsort((self._decoder.earliest, sets, urgency[sets]))).astype(np.float64)
            yield keys

    def _merit_rule(self) -> Iterator[Floats]:
        """With skip costs, first what must be done, and then what saves most for its work."""
        decoder, instance = self._decoder, self._decoder.instance
        if decoder.gains.any():
            sets = chosen_together(decoder.whole)
            work = np.bincount(sets, np.minimum.reduceat(self._work, instance.activities.first_mode[:-1]))[
                sets
            ]
            merit = decoder.gains / (work + 0.01 * work.mean() + 1e-9)
            merit[decoder.whole.absent < 0] = np.inf
            order = np.lexsort((-decoder.tail, instance.activities.deadline, -merit))
            yield np.argsort(order).astype(np.float64)


class ExtendedSearch(Search):
    """A `Search` for projects with optional work, choices, holds, groups, stocks or skills."""

    decoder: ExtendedDecoder

    def __init__(self, instance: Instance, run: Run, stream: int = 0) -> None:
        self.decoder, self.rng = ExtendedDecoder(instance, run.halt), new_rng(run.seed, stream)
        self.sampler = ExtendedSampler(self.decoder, run, self.rng)
        self.stream = stream
        self._set_up(self.decoder.whole)

    def begin(self, run: Run) -> None:
        """Decode the first rule with the modes that cost least, which measures `rate`."""
        pool, began = self.decoder.new_candidates(1), run.elapsed
        self.sampler.fill(pool, 1)
        self.decode(run, pool, 1, remode=1.0)
        self.rate = 1 / max(1e-6, run.elapsed - began)

    def offer(self, run: Run, pool: Candidates, row: int) -> None:
        """Offer the decoder's best schedule."""
        self.decoder.offer_record(run)
