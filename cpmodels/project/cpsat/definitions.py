"""Variables that are functions of earlier ones. Each has a rule for its value, so hints are complete.

Every definition is an equality: a schedule is exactly one solution of the model, whatever is minimised.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model_helper import FlatIntExpr, Literal

from cpmodels.project.compiled.arrays import Ints

Term: TypeAlias = cp_model.LinearExpr | int


class Valuation(dict[int, int]):
    """The values of variables, by index. A variable without one raises `KeyError`."""

    def of(self, term: Term) -> int:
        """The value of an expression."""
        if isinstance(term, int):
            return term
        if type(term) is cp_model.IntVar:
            return self[term.index]
        flat = FlatIntExpr(term)
        return flat.offset + sum(c * self[v.index] for v, c in zip(flat.vars, flat.coeffs, strict=True))


class Pieces(NamedTuple):
    """`slope * x + constant`, from `x = begin` until the next piece begins."""

    begin: Ints
    slope: Ints
    constant: Ints


def bounds(term: Term) -> tuple[int, int]:
    """The least and the greatest value that the domains of its variables allow an expression."""
    if isinstance(term, int):
        return term, term
    flat = FlatIntExpr(term)
    low = high = flat.offset
    for variable, factor in zip(flat.vars, flat.coeffs, strict=True):
        domain = variable.domain
        ends = factor * domain.min(), factor * domain.max()
        low, high = low + min(ends), high + max(ends)
    return low, high


def weighted_sum(terms: Iterable[tuple[int, Term]]) -> Term:
    """The sum of `factor * term`."""
    kept = [(factor, term) for factor, term in terms if factor]
    if all(isinstance(term, int) for _, term in kept):
        return sum(factor * term for factor, term in kept)
    return cp_model.LinearExpr.weighted_sum([term for _, term in kept], [factor for factor, _ in kept])


class Definitions:
    """Adds auxiliary variables to a model, and works out their values from those of the decisions."""

    def __init__(self, model: cp_model.CpModel) -> None:
        self.model = model
        self._rules: list[tuple[Sequence[cp_model.IntVar], Callable[[Valuation], Iterable[int]]]] = []
        self._thresholds: dict[tuple[int, int], cp_model.IntVar] = {}
        self._conjunctions: dict[tuple[int, ...], cp_model.IntVar] = {}
        self.true = self.variable(cp_model.Domain(1, 1), lambda values: 1)

    @property
    def variables(self) -> list[cp_model.IntVar]:
        """All that were defined."""
        return [variable for variables, _ in self._rules for variable in variables]

    def complete(self, values: Valuation) -> None:
        """Add to `values` whatever follows from them."""
        for variables, rule in self._rules:
            with suppress(KeyError):
                values.update(zip([variable.index for variable in variables], rule(values), strict=True))

    def follow(
        self, variables: Sequence[cp_model.IntVar], rule: Callable[[Valuation], Iterable[int]]
    ) -> None:
        """Record the rule for variables that the caller made and constrains."""
        self._rules.append((variables, rule))

    def variable(
        self, domain: cp_model.Domain, rule: Callable[[Valuation], int], name: str = ""
    ) -> cp_model.IntVar:
        """A new variable, which the caller constrains to follow `rule`."""
        variable = self.model.new_int_var_from_domain(domain, name)
        self.follow([variable], lambda values: [rule(values)])
        return variable

    def equal(self, term: Term, domain: cp_model.Domain | None = None, name: str = "") -> cp_model.IntVar:
        """A variable that equals an expression."""
        domain = cp_model.Domain(*bounds(term)) if domain is None else domain
        variable = self.variable(domain, lambda values: values.of(term), name)
        self.model.add(variable == term)
        return variable

    def maximum(self, terms: Sequence[Term], name: str = "") -> cp_model.IntVar:
        """The greatest of some expressions."""
        lows, highs = zip(*map(bounds, terms), strict=True)
        domain = cp_model.Domain(max(lows), max(highs))
        variable = self.variable(domain, lambda values: max(map(values.of, terms)), name)
        self.model.add_max_equality(variable, terms)
        return variable

    def minimum(self, terms: Sequence[Term]) -> Term:
        """The least of some expressions."""
        return -self.maximum([-term for term in terms])

    def either(self, literal: cp_model.IntVar, term: Term, otherwise: Term) -> Term:
        """`term` if the literal holds, and `otherwise` if not."""
        if literal is self.true:
            return term
        if isinstance(term, int) and isinstance(otherwise, int):
            return otherwise + (term - otherwise) * literal
        lows, highs = zip(bounds(term), bounds(otherwise), strict=True)
        variable = self.variable(
            cp_model.Domain(min(lows), max(highs)),
            lambda values: values.of(term if values.of(literal) else otherwise),
        )
        self.model.add(variable == term).only_enforce_if(literal)
        self.model.add(variable == otherwise).only_enforce_if(~literal)
        return variable

    def excess(self, term: Term) -> Term:
        """`max(0, term)`."""
        low, high = bounds(term)
        if high <= 0:
            return 0
        return term if low >= 0 else self.maximum([0, term])

    def product(self, first: Term, second: Term) -> Term:
        """The product of two variables or numbers, neither of them negative."""
        if isinstance(first, int):
            return first * second
        if isinstance(second, int):
            return first * second
        factors = [
            term if isinstance(term, cp_model.IntVar) else self.equal(term) for term in (first, second)
        ]
        domain = cp_model.Domain(0, bounds(first)[1] * bounds(second)[1])
        variable = self.variable(domain, lambda values: values.of(first) * values.of(second))
        self.model.add_multiplication_equality(variable, factors)
        return variable

    def is_positive(self, term: Term) -> cp_model.IntVar:
        """A literal for `term > 0`."""
        literal = self.variable(cp_model.Domain(0, 1), lambda values: int(values.of(term) > 0))
        self.model.add(term >= 1).only_enforce_if(literal)
        self.model.add(term <= 0).only_enforce_if(~literal)
        return literal

    def is_at_most(self, variable: cp_model.IntVar, limit: int) -> cp_model.IntVar:
        """A literal for `variable <= limit`; the same one at each call."""
        key = variable.index, limit
        if key not in self._thresholds:
            low, high = bounds(variable)
            if low <= limit < high:
                self._thresholds[key] = self.is_positive(limit + 1 - variable)
            else:
                self._thresholds[key] = self.true if limit >= high else self._false
        return self._thresholds[key]

    @cached_property
    def _false(self) -> cp_model.IntVar:
        return self.variable(cp_model.Domain(0, 0), lambda values: 0)

    def all_hold(self, literals: Sequence[Literal]) -> cp_model.IntVar:
        """A literal for the conjunction; the same one at each call."""
        literals = [literal for literal in literals if literal is not self.true] or [self.true]
        if len(literals) == 1 and isinstance(literals[0], cp_model.IntVar):
            return literals[0]
        key = tuple(literal.index for literal in literals)
        if key not in self._conjunctions:
            both = self.variable(cp_model.Domain(0, 1), lambda values: all(map(values.of, literals)))
            self.model.add_bool_and(literals).only_enforce_if(both)
            self.model.add_bool_or([both, *(~literal for literal in literals)])
            self._conjunctions[key] = both
        return self._conjunctions[key]

    def any_holds(self, literals: Sequence[cp_model.IntVar]) -> cp_model.IntVar:
        """A literal for the disjunction."""
        if any(literal is self.true for literal in literals):
            return self.true
        return literals[0] if len(literals) == 1 else self.maximum(literals or [0])

    def choice(self, literals: Sequence[cp_model.IntVar], amounts: Sequence[int]) -> Term:
        """The amount that belongs to the one literal that is true."""
        least = min(amounts)
        if least == max(amounts):
            return least
        total = least + weighted_sum(
            (amount - least, own) for amount, own in zip(amounts, literals, strict=True)
        )
        return self.equal(total, cp_model.Domain.from_values(amounts))

    def piecewise(self, argument: cp_model.IntVar, pieces: Pieces) -> Term:
        """Any piecewise linear function, with one literal for all the pieces that lie on one line."""
        lines = _lines(argument.domain, pieces)
        if len(lines) == 1:
            ((slope, constant),) = lines
            return slope * argument + constant if slope else constant

        def line_at(values: Valuation) -> tuple[int, int]:
            piece = max(0, int(pieces.begin.searchsorted(values.of(argument), "right")) - 1)
            return int(pieces.slope[piece]), int(pieces.constant[piece])

        literals = [self.model.new_bool_var("") for _ in lines]
        self.follow(
            literals, lambda values: [int(line == own) for own in [line_at(values)] for line in lines]
        )
        self.model.add_exactly_one(literals)
        for literal, domain in zip(literals, lines.values(), strict=True):
            self.model.add_linear_expression_in_domain(argument, domain).only_enforce_if(literal)
            # This is implied. Without it, CP-SAT 9.15 may merge the literals in presolve, restore them all as
            # false, and abort the process on its own check of the solution.
            self.model.add_linear_expression_in_domain(argument, domain.complement()).only_enforce_if(
                ~literal
            )
        if not any(slope for slope, _ in lines):
            return self.choice(literals, [constant for _, constant in lines])
        corners = [slope * x + constant for (slope, constant), d in lines.items() for x in (d.min(), d.max())]

        def value_at(values: Valuation) -> int:
            slope, constant = line_at(values)
            return slope * values.of(argument) + constant

        result = self.variable(cp_model.Domain(min(corners), max(corners)), value_at)
        for literal, (slope, constant) in zip(literals, lines, strict=True):
            self.model.add(result == slope * argument + constant).only_enforce_if(literal)
        return result


def _lines(within: cp_model.Domain, pieces: Pieces) -> dict[tuple[int, int], cp_model.Domain]:
    """By slope and constant, the part of a domain in which the function follows that line."""
    low, high = np.reshape(within.flattened_intervals(), (-1, 2)).T
    begin = np.append(min(low[0], pieces.begin[0]), pieces.begin[1:])
    end = np.append(pieces.begin[1:] - 1, high[-1])
    met = (begin <= end) & (low.searchsorted(end, "right") > high.searchsorted(begin))
    stretches: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    for slope, constant, *limits in np.column_stack([pieces.slope, pieces.constant, begin, end])[
        met
    ].tolist():
        stretches[slope, constant] += limits
    return {
        line: cp_model.Domain.from_flat_intervals(limits).intersection_with(within)
        for line, limits in stretches.items()
    }
