"""What the threads of one call share: the best draft, and the leads that other methods leave."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from functools import partial

import numpy as np

from cpmodels.core.jit import Ints
from cpmodels.core.run import Run
from cpmodels.project.compiled.instance import Instance
from heuristics.project.sequencing.dispatching import Dispatcher, Rule, varied
from heuristics.project.sequencing.plant import Plant
from heuristics.project.sequencing.settings import settings_for
from heuristics.project.sequencing.walk import Draft, Walk, walk_from
from heuristics.search.rng import Rng, new_rng

_FIRST_RULE = Rule(patience=3.0, thrift=0.5, lead=1.5, focus=0.2, detour=3.0)
_PATIENCE_A_PLACE = 0.08
"""The longer the line of work on each machine, the further ahead the first rule looks."""
_NEWEST_LEADS = 2


class Board:
    """It begins with a first schedule, from a dispatching rule, which it offers."""

    def __init__(self, instance: Instance, plant: Plant, run: Run) -> None:
        self.instance, self.plant, self.run = instance, plant, run
        self.settings = settings_for(plant)
        self._lock = threading.Lock()
        line = plant.size / np.count_nonzero(np.bincount(plant.modes["machine"]))
        self._dispatcher = Dispatcher(plant)
        self._rule = _FIRST_RULE._replace(patience=max(_FIRST_RULE.patience, _PATIENCE_A_PLACE * line))
        self._incumbent, self._leads_seen = None, 0
        rng = new_rng(run.seed)
        self.best = self._dispatch(self._rule, rng)
        self.rule_score = self.best.score
        began = run.elapsed
        self._propose(run, self.best)
        self.first_offer_seconds = run.elapsed - began
        if (hint := run.notes.get("hint")) and all(name in hint for name in instance.activity_names):
            start, _, mode = instance.arrays(hint)
            self.post(run, self._decode(start, mode, rng))

    def post(self, run: Run, draft: Draft) -> None:
        """Keep the draft if it is the best, and offer it if it is valid."""
        with self._lock:
            if draft.score >= self.best.score:
                return
            self.best = draft
        self._propose(run, draft)

    def try_rule(self, run: Run, rng: Rng) -> bool:
        """Dispatch by a variation of the best rule so far. Returns whether that did better."""
        draft = self._dispatch(rule := varied(self._rule, np.random.default_rng(rng)), rng)
        rng += np.uint64(1)
        if draft.score >= self.rule_score:
            return False
        self._rule, self.rule_score = rule, draft.score
        self.post(run, draft)
        return True

    def follow_leads(self, run: Run, rng: Rng) -> None:
        """Make drafts of a better incumbent, and of the relaxed schedules that the bounds have left."""
        with self._lock:
            leads = list(self._new_leads(run))
        for times, mode in leads:
            self.post(run, self._decode(times, mode, rng))

    def _new_leads(self, run: Run) -> Iterator[tuple[np.ndarray, Ints]]:
        instance, best = self.instance, self.best
        with run.best.lock:
            solution, objective = run.solution, run.objective
            priorities, modes = list(run.notes.get("priorities", ())), list(run.notes.get("modes", ()))
        if objective is not None and solution is not self._incumbent:
            self._incumbent = solution
            if (0, instance.scaled(objective) - self.plant.prices.constant) < best.score:
                start, _, mode = instance.arrays(solution)
                yield start, mode
        for lead in range(max(self._leads_seen, len(priorities) - _NEWEST_LEADS), len(priorities)):
            yield priorities[lead], modes[lead] if lead < len(modes) else self.plant.source[best.mode]
        self._leads_seen = len(priorities)

    def _decode(self, times: np.ndarray, source: Ints, rng: Rng) -> Draft:
        """The draft in the order of the times. A mode that can never run gives way to another."""
        first = self.plant.first_mode
        mode = np.searchsorted(self.plant.source, source).clip(first[:-1], first[1:] - 1)
        return walk_from(self.plant, self.settings, rng, times, mode).draft()

    def _dispatch(self, rule: Rule, rng: Rng) -> Draft:
        return Walk(self.plant, self.settings, rng, *self._dispatcher.schedule(rule)).draft()

    def _propose(self, run: Run, draft: Draft) -> None:
        if not draft.overrun:
            objective = self.instance.unscale(round(draft.cost + self.plant.prices.constant))
            run.propose(
                objective,
                partial(self.instance.schedule, draft.start, draft.end, self.plant.source[draft.mode]),
            )
