"""The search on a whole plant: cycles of annealing, ever longer, and the last up to the deadline.

Which jobs go first is settled early in a cycle, and much by luck. So a long cycle begins with several walks,
and drops the worst from round to round. A walk that has not improved in a round goes back to its best.
"""

from __future__ import annotations

import math

import numpy as np

from cpmodels.core.run import Run
from heuristics.project.sequencing.board import Board
from heuristics.project.sequencing.walk import MOVES_AN_EVALUATION, Draft, Walk, walk_from
from heuristics.search.rng import new_rng

_RULES = 24
_ROUNDS = 32
_FIRST_MOVES = 40
"""The length of the first cycle, in moves for each operation."""
_GROWTH = 5
_MOVES_FOR_A_WALK, _MOST_WALKS = 8_000, 8
_RETURNS_FROM, _THINNED_FROM, _ALONE_FROM = 0.3, 0.3, 0.9
"""Points of a cycle's progress. At the last, the one walk that is left gives way to a better schedule."""
_MOBILITY = 12.0
"""About how far the logarithm of the temperature can rise in one cycle."""
_HEAT_FACTORS = (0.05, 0.2, 1.0, 2.5, 5.0)
_QUENCH = 0.05
"""The last round is that much colder."""
_HIGHEST_GAIN = 0.02
_RESERVE = 0.01
"""The share of the time that the last cycle leaves over."""


class Cycles:
    """The search of one thread, which can be paused."""

    def __init__(self, board: Board, stream: int) -> None:
        self._board, self._rng = board, new_rng(board.run.seed, stream + 1)
        self._mix = board.settings.mix.copy()
        self._hot_temperature = float(self._mix["temperature"][0])
        self._hot = board.settings.hot
        self._rules_left = 0 if stream else _RULES
        self._walks: list[Walk] = []
        self._scores: list[tuple[float, float]] = []
        """By walk, its score when the round began."""
        self._first_count, self._round, self._turn = 1, 0, 0
        self._planned = _FIRST_MOVES * board.plant.size / _GROWTH
        self._made = self._made_in_all = self._cycles = 0
        self._began, self._first_began, self._seconds = 0.0, board.run.elapsed, math.inf

    def advance(self, run: Run) -> None:
        """Go on until the run is done."""
        board = self._board
        while self._rules_left and not run.done:
            self._rules_left -= 1
            board.try_rule(run, self._rng)
            run.spend(1)
        for evaluations in run.batches(self._slice):
            if not self._walks:
                self._begin(run)
            self._turn = (self._turn + 1) % len(self._walks)
            walk, moves = self._walks[self._turn], evaluations * MOVES_AN_EVALUATION
            walk.advance(self._mix, moves)
            self._made += moves
            self._made_in_all += moves
            if walk.score < board.best.score:
                board.post(run, walk.draft())
            if self._turn == 0 and (reached := int(_ROUNDS * self._progress())) > self._round:
                self._end_round(run, reached)

    def _slice(self) -> float:
        """The most evaluations in a batch, so that each walk has a turn in each round."""
        return max(
            1.0,
            min(self._planned, self._rate() * self._seconds)
            / (_ROUNDS * self._first_count * MOVES_AN_EVALUATION),
        )

    def _rate(self) -> float:
        """Moves in a second of the call, of which this thread may have only a part."""
        run = self._board.run
        return (
            math.inf if run.counted else (1 + self._made_in_all) / max(run.elapsed - self._first_began, 1e-6)
        )

    def _progress(self) -> float:
        if self._seconds < math.inf:
            return (self._board.run.elapsed - self._began) / self._seconds
        return self._made / self._planned

    def _begin(self, run: Run) -> None:
        board, whole = self._board, self._board.run
        self._planned = min(_GROWTH * self._planned, board.settings.longest * board.plant.size)
        if whole.counted:
            left = whole.evaluations_left * MOVES_AN_EVALUATION / whole.workers
        else:
            left = self._rate() * whole.time_left if self._made_in_all else math.inf
        self._began, self._seconds, self._made, self._round = whole.elapsed, math.inf, 0, 0
        if left < min(
            _GROWTH**2 * self._planned / 2, 2 * board.settings.longest * board.plant.size
        ):  # It is the last.
            self._planned = max(1.0, left * (1 - _RESERVE))
            self._seconds = math.inf if whole.counted else max(whole.time_left * (1 - _RESERVE), 1e-3)
        self._first_count = int(
            min(max(1, self._planned / board.plant.size / _MOVES_FOR_A_WALK), _MOST_WALKS)
        )
        board.follow_leads(run, self._rng)
        start = board.best
        self._cycles += 1
        self._hot = board.settings.hot
        if self._planned == board.settings.longest * board.plant.size:
            # Once cycles grow no longer, they differ in heat, and every other one starts afresh.
            random = np.random.default_rng(self._rng)
            self._hot *= random.choice(_HEAT_FACTORS)
            start = start._replace(start=random.permutation(start.start)) if self._cycles % 2 else start
        self._walks = [self._walk_from(start) for _ in range(self._first_count)]
        self._scores = [walk.score for walk in self._walks]
        self._mix["temperature"] = self._hot_temperature * math.sqrt(self._hot / board.settings.hot)
        self._set_heat(self._hot)

    def _end_round(self, run: Run, reached: int) -> None:
        board, settings, progress = self._board, self._board.settings, reached / _ROUNDS
        is_first, self._round = not self._round, reached
        board.follow_leads(run, self._rng)
        if progress >= 1:
            self._walks = []
            return
        if is_first:  # The walks have left their start, which must not draw them back.
            self._hot_temperature = self._mix["temperature"][0] * math.sqrt(settings.hot / self._hot)
            for walk in self._walks:
                walk.reprice()
        elif progress >= _RETURNS_FROM:
            thinned = (progress - _THINNED_FROM) / (_ALONE_FROM - _THINNED_FROM)
            count = max(1, round(self._first_count ** (1 - thinned)))
            ranked = sorted(zip(self._walks, self._scores, strict=True), key=lambda pair: pair[0].score)
            self._walks = [
                walk if walk.score < old else self._walk_from(walk.draft()) for walk, old in ranked[:count]
            ]
            if progress >= _ALONE_FROM and board.best.score < self._walks[0].score:
                self._walks = [self._walk_from(board.best)]
        self._scores = [walk.score for walk in self._walks]
        heat = self._hot * (settings.cold / self._hot) ** progress
        heat *= _QUENCH if reached == _ROUNDS - 1 else 1
        # The heat goes about with the square of the temperature.
        self._mix["temperature"] *= math.sqrt(heat / self._mix["heat"][0])
        self._set_heat(heat)

    def _set_heat(self, heat: float) -> None:
        self._mix["heat"], self._mix["gain"] = heat, min(_HIGHEST_GAIN, _MOBILITY / (heat * self._planned))

    def _walk_from(self, draft: Draft) -> Walk:
        return walk_from(self._board.plant, self._board.settings, self._rng, draft.start, draft.mode)
