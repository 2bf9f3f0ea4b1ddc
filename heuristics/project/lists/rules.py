"""Priority rules, and activity lists sampled with a bias towards them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from bounds.project.components import strong_components
from bounds.project.paths import longest_paths
from cpmodels.core.jit import Floats, Ints, kernel
from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import NEVER, Arcs
from cpmodels.project.compiled.shifts import run_modes
from heuristics.project.decoding.candidates import Candidates
from heuristics.project.decoding.decoder import Decoder
from heuristics.project.decoding.space import Space, meet_budgets
from heuristics.search.rng import Rng


@kernel
def _inherit_urgency(space: Space, topological: Ints, keys: Floats) -> None:
    """Lower each key to those of the activity's successors, so that sorting gives a valid list."""
    for own in keys:
        for place in range(len(topological) - 1, -1, -1):
            activity = topological[place]
            for link in space.link[1, space.first_link[1, activity] : space.first_link[1, activity + 1]]:
                own[activity] = min(own[activity], own[link])


class Sampler:
    """Fills a pool with new candidates. The first ones follow each rule exactly; later ones add noise."""

    def __init__(self, decoder: Decoder, run: Run, rng: Rng) -> None:
        self._decoder, self._run, self._rng = decoder, run, rng
        self._random = np.random.default_rng(rng)
        self._unused = self._all_rules()
        self._rules: list[Floats] = []

    def fill(self, pool: Candidates, count: int) -> None:
        """Write `count` candidates, ready to be decoded."""
        decoder, random = self._decoder, self._random
        exact = [rule for _, rule in zip(range(count), self._unused, strict=False)]
        self._rules += exact
        keys = np.array(self._rules)[random.integers(len(self._rules), size=count)]
        # Gumbel noise on the keys makes an activity's chance to come next fall exponentially with its key.
        spread = keys.std(axis=1, keepdims=True) + 1
        keys -= random.gumbel(size=keys.shape) * spread * 10 ** random.uniform(-2, 0, size=(count, 1))
        keys[: len(exact)] = np.reshape(exact, (-1, keys.shape[1]))
        _inherit_urgency(decoder.space, decoder.topological, keys)
        pool.order[:count] = decoder.topological[
            np.argsort(keys[:, decoder.topological], axis=1, kind="stable")
        ]
        self._choose_modes(pool, count)
        if decoder.timed:
            noise = random.standard_normal(keys.shape) * spread * random.random((count, 1)) ** 3
            pool.target[:count] = decoder.space.ideal + np.where(
                random.random(keys.shape) < 0.5, noise, 0
            ).astype(np.int64)
            pool.target[: min(len(exact), 1)] = decoder.space.ideal
            pool.lenient[:count] = random.random(keys.shape) < random.random((count, 1)) ** 3

    def _choose_modes(self, pool: Candidates, count: int) -> None:
        """Favour short modes that take little of the resources, then mend the budgets."""
        instance, space = self._decoder.instance, self._decoder.space
        if len(instance.modes.duration) == instance.size:
            pool.mode[:count] = np.arange(instance.size)
            return
        left = np.zeros(len(space.budget), np.int64)
        for modes in pool.mode[:count]:
            blend, noise = self._random.random(2)
            effort = blend * instance.modes.duration + (1 - blend) * self._work
            effort *= np.exp(0.5 * noise * self._random.standard_normal(len(effort)))
            if len(instance.rows.weight):  # A constraint may ask for a mode that seems to have no merit.
                effort += noise**2 * 4 * (effort.max() + 1) * self._random.random(len(effort))
            modes[:] = np.lexsort((effort, space.usable == 0, instance.modes.activity))[space.first_mode[:-1]]
            meet_budgets(space, modes, left, self._rng)

    @cached_property
    def _work(self) -> Floats:
        """By mode, its demands over time as a share of the capacities, summed over resources."""
        instance = self._decoder.instance
        runs, modes = instance.runs, len(instance.modes.duration)
        peak = np.zeros(len(instance.resource_names))
        np.maximum.at(
            peak,
            np.repeat(np.arange(len(peak)), np.diff(instance.capacities.first)),
            instance.capacities.value,
        )
        share = runs.length * (runs.amount / np.maximum(1, peak[runs.resource]))
        return np.bincount(run_modes(instance), share, modes).astype(np.float64)

    def _all_rules(self) -> Iterator[Floats]:
        """Each rule's key by activity; the least goes first."""
        decoder, instance = self._decoder, self._decoder.instance
        costs, arcs = instance.costs, instance.arcs
        length = (decoder.earliest + decoder.tail).max()
        dates = np.minimum(instance.activities.deadline, np.minimum(costs.due, costs.soft_deadline))
        latest = (length - decoder.tail).astype(np.float64)
        if np.ptp(dates):
            dates = np.minimum(dates, max(2 * length, dates[dates < NEVER].max()))
            backwards = Arcs(arcs.head, arcs.tail, arcs.value)
            by_date = -longest_paths(backwards, instance.shortest - dates).time.astype(np.float64)
            yield by_date
        yield latest + instance.shortest
        yield latest
        if not decoder.ordering.all():
            yield from self._cycle_rules(latest)
        yield (latest + decoder.earliest) / 2
        yield latest + instance.shortest - instance.by_activity(np.minimum, self._work.astype(np.int64))
        weights = costs.completion + costs.tardiness + costs.tardy + costs.overrun
        if weights.any():
            yield np.argsort(np.argsort(-weights / (instance.shortest + 0.5))) * (length / instance.size)
        if decoder.space.ideal.any():
            yield decoder.space.ideal.astype(np.float64)
        if (hint := self._run.notes.get("hint")) and all(name in hint for name in instance.activity_names):
            yield instance.arrays(hint)[0].astype(np.float64)
        yield from (np.array(keys, np.float64) for keys in self._run.notes.get("priorities", ()))

    def _cycle_rules(self, latest: Floats) -> Iterator[Floats]:
        """Activities tied by maximum lags go in one after another, while there is still room for them all."""
        arcs, earliest = self._decoder.instance.arcs, self._decoder.earliest
        component = strong_components(len(latest), arcs.tail, arcs.head)
        urgency = np.full(len(latest), np.inf)
        np.minimum.at(urgency, component, latest)
        for within in (latest, earliest):
            yield urgency[component] + 0.01 * within
