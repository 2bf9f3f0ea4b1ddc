"""The rules that choose one point among several objectives. Each gives a score to minimise.

| Rule | Score |
|---|---|
| `weighted-sum` | the sum of `weight * value` |
| `lexicographic` | none: the first objective decides, then the second, and so on |
| `goal-programming` | a norm of the excesses, `weight * max(0, value - goal)` |
| `goal-attainment` | the greatest `(value - goal) / weight` |

Ties go to the lexicographic order, so the chosen point is never dominated.

>>> rule = new_rule("goal-attainment", ("late", "flow"), weights=None, goals=[0, 10], norm=None)
>>> min([(0, 14), (1, 11), (3, 10)], key=rule.rank)
(1, 11)

See Mohri, "Studies on multi-objective scheduling", section 2.3.3.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, TypeAlias, get_args

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.result import Number
from cpmodels.core.values import items, rational

RuleName: TypeAlias = Literal["weighted-sum", "lexicographic", "goal-programming", "goal-attainment"]
RULES = WEIGHTED_SUM, LEXICOGRAPHIC, GOAL_PROGRAMMING, GOAL_ATTAINMENT = get_args(RuleName)
_LARGEST_DENOMINATOR = 10**6


@dataclass(frozen=True)
class Rule:
    """Scores the terms `factor * (value - goal)`. `goals` is None while it waits for the ideal point."""

    name: str
    factors: tuple[Fraction, ...]
    goals: tuple[Fraction, ...] | None
    norm: float = 1

    @property
    def linear(self) -> bool:
        """Whether the best point of a line segment is always one of its ends."""
        return self.name in (WEIGHTED_SUM, LEXICOGRAPHIC)

    def terms(self, values: Sequence[Number]) -> list[Fraction]:
        """One term for each objective."""
        parts = zip(self.factors, values, self.goals or (), strict=True)
        return [factor * (exact(value) - goal) for factor, value, goal in parts]

    def score(self, terms: Sequence[Fraction]) -> Fraction:
        """What the rule minimises; the square of it for the 2-norm."""
        if self.linear:
            return sum(terms, Fraction(0))
        if self.name == GOAL_ATTAINMENT:
            return max(terms)
        excesses = [max(term, Fraction(0)) for term in terms]
        if self.norm == math.inf:
            return max(excesses)
        return sum((excess ** int(self.norm) for excess in excesses), Fraction(0))

    def rank(self, values: Sequence[Number]) -> tuple[Number, ...]:
        """The key by which the least point is chosen."""
        return self.score(self.terms(values)), *values


def exact(value: Number) -> Fraction:
    """The fraction that a value of a front stands for."""
    simple = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    return simple if isinstance(value, float) and float(simple) == value else Fraction(value)


def check_options(rule: object, weights: object, goals: object, norm: object) -> None:
    """Refuse an unknown rule, and an option that the rule has no use for."""
    if rule not in RULES:
        raise unknown("rule", rule, RULES)
    takers = {
        "weights": (weights, (WEIGHTED_SUM, GOAL_PROGRAMMING, GOAL_ATTAINMENT)),
        "goals": (goals, (GOAL_PROGRAMMING, GOAL_ATTAINMENT)),
        "norm": (norm, (GOAL_PROGRAMMING,)),
    }
    for option, (value, rules) in takers.items():
        if value is not None and rule not in rules:
            raise InputError(f"the rule '{rule}' takes no {option}")
    if (
        isinstance(norm, bool)
        or not isinstance(norm, int | float | None)
        or norm not in (None, 1, 2, math.inf)
    ):
        raise InputError(f"norm must be 1, 2 or infinity, not {quote(norm)}")


def new_rule(name: str, objectives: Sequence[str], weights: Any, goals: Any, norm: float | None) -> Rule:
    """A rule from the user's arguments. Weights and goals are lists, or mappings by objective."""
    check_options(name, weights, goals, norm)
    zeros = (Fraction(0),) * len(objectives)
    if name == LEXICOGRAPHIC:
        return Rule(name, zeros, zeros)
    factors = _numbers([1] * len(objectives) if weights is None else weights, "weights", objectives, 0)
    if name == GOAL_ATTAINMENT:
        if not all(factors):
            raise InputError(f"the weights of goal attainment must be positive, not {quote(weights)}")
        factors = tuple(1 / weight for weight in factors)
    if not any(factors):
        raise InputError("at least one of the weights must be positive")
    if name == WEIGHTED_SUM:
        return Rule(name, factors, zeros)
    return Rule(name, factors, None if goals is None else _numbers(goals, "goals", objectives), norm or 1)


def _numbers(
    given: Any, what: str, objectives: Sequence[str], minimum: int | None = None
) -> tuple[Fraction, ...]:
    if isinstance(given, Mapping):
        for key in given:
            if key not in objectives:
                raise unknown("objective", key, objectives)
        given = [given[name] for name in objectives if name in given]
    listed = items(given, what)
    if len(listed) != len(objectives):
        raise InputError(f"{what} needs one number for each of {', '.join(objectives)}; it has {len(listed)}")
    return tuple(rational(number, f"{what}[{k}]", minimum=minimum) for k, number in enumerate(listed))
