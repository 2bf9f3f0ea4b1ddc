"""Compiles the objective, on one scale that makes it and the weight of every soft constraint whole."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from math import lcm

import numpy as np

from cpmodels.core.errors import InputError
from cpmodels.project.compiled.arrays import (
    END,
    MODE,
    NEVER,
    START,
    Costs,
    Ints,
    Prices,
    columns,
    frozen,
    offsets,
)
from cpmodels.project.compiled.numbering import Numbering
from cpmodels.project.model.objectives import Objective
from cpmodels.project.model.records import Activity, LinearConstraint

_LARGEST_NUMBER = 2**59
_WEIGHTED = ("total-tardiness", "total-earliness", "total-completion", "tardy-count", "max-tardiness")


def row_scale(constraint: LinearConstraint) -> int:
    """The factor that makes the numbers of a constraint whole."""
    comparison = constraint.comparison
    numbers = (*comparison.terms.values(), comparison.lower or 0, comparison.upper or 0)
    return lcm(*(number.denominator for number in numbers))


def whole(value: Fraction | int) -> int:
    """A scaled number, refused if kernels could not add it up."""
    if not -_LARGEST_NUMBER <= value <= _LARGEST_NUMBER:
        raise InputError("the weights, costs or coefficients are too large or too finely divided; round them")
    return int(value)


class Weights:
    """The costs of one project under one objective."""

    def __init__(self, numbering: Numbering, objective: Objective) -> None:
        self._numbering, self._activities = numbering, numbering.activities
        self._objective, self._measures = objective, objective.weights
        self._start_costs = (
            list(map(self._pieces, self._activities)) if "start-cost" in self._measures else []
        )
        self._weights = {id(activity.weight): activity.weight for activity in self._activities}
        """Activities mostly share a few objects as weights, and fractions are slow to hash and multiply."""
        self._linear = self._linear_terms()
        self.scale = lcm(*{number.denominator for number in self._numbers()})

    def scaled(self, weight: Fraction | int | None) -> int:
        """A weight on the scale; 0 for None."""
        return whole(weight.numerator * self.scale // weight.denominator) if weight else 0

    def costs(self) -> Costs:
        """The measures on time."""
        activities = self._activities
        if "max-lateness" in self._measures and all(activity.due is None for activity in activities):
            raise InputError("the objective MaxLateness needs an activity with a due date")

        pieces = [
            (index, time, self.scaled(cost), self.scaled(slope))
            for index, own in enumerate(self._start_costs)
            for time, cost, slope in own
        ]
        owner, piece_time, piece_cost, piece_slope = columns(pieces, 4)
        return Costs(
            makespan=self.scaled(self._measures.get("makespan")),
            lateness=self.scaled(self._measures.get("max-lateness")),
            due=frozen(NEVER if activity.due is None else activity.due for activity in activities),
            tardiness=self._by_activity("total-tardiness"),
            earliness=self._by_activity("total-earliness"),
            completion=self._by_activity("total-completion", needs_due=False),
            tardy=self._by_activity("tardy-count"),
            soft_deadline=frozen(a.deadline or 0 if a.deadline_weight else NEVER for a in activities),
            overrun=frozen(self.scaled(activity.deadline_weight) for activity in activities),
            first_piece=offsets(owner, len(activities)),
            piece_time=piece_time,
            piece_cost=piece_cost,
            piece_slope=piece_slope,
        )

    def prices(self) -> Prices:
        """All else."""
        numbering, size = self._numbering, len(self._activities)
        by_kind = {
            kind: np.zeros(len(numbering.modes) if kind == MODE else size, np.int64)
            for kind in (START, END, MODE)
        }
        for (kind, subject), factor in self._linear.items():
            by_kind[kind][subject] = self.scaled(factor)
        return Prices(
            mode=frozen(by_kind[MODE]),
            start=frozen(by_kind[START]),
            end=frozen(by_kind[END]),
            constant=self.scaled(self._objective.linear.constant),
            max_tardiness=self._by_activity("max-tardiness"),
            peak=frozen(self.scaled(self._objective.peaks.get(own.name)) for own in numbering.renewables),
            setup=self.scaled(self._measures.get("total-setup")),
        )

    def _by_activity(self, measure: str, needs_due: bool = True) -> Ints:
        if not (factor := self._measures.get(measure)):
            return frozen(np.zeros(len(self._activities), np.int64))
        scaled = cache(lambda key: self.scaled(factor * self._weights[key]))
        return frozen(
            scaled(id(a.weight)) if a.due is not None or not needs_due else 0 for a in self._activities
        )

    def _linear_terms(self) -> dict[tuple[int, int], Fraction | int]:
        """The linear objective, with the costs of modes and of leaving out."""
        numbering = self._numbering
        terms = numbering.linear_terms(self._objective.linear.terms)
        if factor := self._measures.get("total-cost"):
            for index, mode in enumerate(numbering.modes):
                terms[MODE, index] = terms.get((MODE, index), 0) + factor * mode.cost
        for activity in np.flatnonzero(numbering.absent >= 0).tolist():
            terms[MODE, int(numbering.absent[activity])] = self._activities[activity].skip_cost
        return terms

    def _pieces(self, activity: Activity) -> list[tuple[int, Fraction, Fraction]]:
        """The (time, cost, slope) of each piece of the start cost, from time 0."""
        factor, cost = self._measures.get("start-cost"), activity.start_cost
        if not factor or cost is None:
            return []
        pieces = [(0, cost(0), cost(1) - cost(0))]
        for (time, value), slope in zip(cost.points, cost.slopes, strict=True):
            if time > 0 and slope != pieces[-1][2]:
                pieces.append((time, value, slope))
        return (
            pieces
            if factor == 1
            else [(time, factor * value, factor * slope) for time, value, slope in pieces]
        )

    def _numbers(self) -> Iterator[Fraction | int]:
        """Every number that `scale` must make whole."""
        project, objective = self._numbering.project, self._objective
        yield from (*self._measures.values(), *objective.peaks.values(), objective.linear.constant)
        yield from self._linear.values()
        for weight in self._weights.values():
            yield from (weight * self._measures.get(name, 0) for name in _WEIGHTED)
        yield from (number for pieces in self._start_costs for piece in pieces for number in piece[1:])
        yield from filter(None, (activity.deadline_weight for activity in self._activities))
        yield from filter(None, (resource.weight for resource in project.resources))
        yield from filter(None, (precedence.weight for precedence in project.precedences))
        yield from (row.weight / row_scale(row) for row in project.constraints if row.weight)
