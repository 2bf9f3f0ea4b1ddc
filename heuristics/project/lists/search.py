"""What the searches over activity lists share: a decoder, a sampler, and access to the incumbent."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from cpmodels.core.run import Run
from cpmodels.project.compiled.domains import Domain
from cpmodels.project.compiled.instance import Instance
from heuristics.project.decoding.candidates import Candidates, best_row
from heuristics.project.decoding.decoder import Decoder
from heuristics.project.lists.rules import Sampler
from heuristics.project.retiming.timing import retime
from heuristics.search.rng import new_rng

_BATCH_CELLS = 40_000
_MOST_FOR_PARALLEL = 2000


class Search:
    """The tools of one thread. Different `stream`s draw different random numbers."""

    def __init__(
        self,
        instance: Instance,
        run: Run,
        stream: int = 0,
        domains: Sequence[Domain] = (),
        *,
        fast: bool = True,
    ) -> None:
        self.decoder = Decoder(instance, domains, fast=fast, halt=run.halt)
        self.rng = new_rng(run.seed, stream)
        self.sampler = Sampler(self.decoder, run, self.rng)
        self._set_up(instance)

    def _set_up(self, instance: Instance) -> None:
        self.instance = instance
        self.largest_batch = max(1, min(256, _BATCH_CELLS // instance.size))
        self._samplings = 0
        self.rate = 1.0
        """About how many candidates it decodes in a second."""

    def begin(self, run: Run) -> None:
        """Decode the first rule, and then justify it, which measures `rate`."""
        pool, began = self.decoder.new_candidates(1), run.elapsed
        self.sampler.fill(pool, 1)
        self.decode(run, pool, 1, justify=False)
        if not run.done and (run.counted or run.time_left > 2 * (run.elapsed - began)):
            began = run.elapsed
            self.decoder.decode(pool, 1, self.rng)
            self.rate = 1 / max(1e-6, run.elapsed - began)
            self.decoder.offer(run, pool, 0)

    def is_parallel_turn(self) -> bool:
        """Whether the next lists go to the parallel scheme: every other time, unless it is too slow."""
        self._samplings += 1
        return self._samplings % 2 == 0 and self.instance.size <= _MOST_FOR_PARALLEL

    def decode(self, run: Run, pool: Candidates, count: int, **options: Any) -> int:
        """Decode candidates, offer the best if it beats the incumbent, and return its row."""
        self.decoder.decode(pool, count, self.rng, **options)
        row = best_row(pool, count)
        self.offer(run, pool, row)
        return row

    def offer(self, run: Run, pool: Candidates, row: int) -> None:
        """Offer a candidate that beats the incumbent, and then its best timing where waiting can pay."""
        if self.decoder.offer(run, pool, row) and self.decoder.timed and not run.done:
            start, end, mode = pool.start[row], pool.end[row], pool.mode[row].astype(np.int64)
            better = retime(self.instance, start, end, mode, run)
            if better is not None:
                run.offer(self.instance.schedule(better, better + end - start, mode))

    def fetch_incumbent(self, run: Run, pool: Candidates, row: int, beating: int) -> bool:
        """Put the incumbent into a row, if its scaled objective is below `beating`."""
        with run.best.lock:
            solution, objective = run.solution, run.objective
        if objective is None or self.instance.scaled(objective) >= beating:
            return False
        self.decoder.load(solution, pool, row, self.instance.scaled(objective))
        return True
