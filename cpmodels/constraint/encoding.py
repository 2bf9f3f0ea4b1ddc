"""A constraint problem as linear rows over choices, for the search and the bound.

A choice is a variable taking a value. All-different is a row for each value, and a forbidden combination is
a row too. A table of allowed rows gets a variable of its own, which points at the row in use, or at none.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.constraint.instance import Instance, Row, compile_problem
from cpmodels.constraint.model import ConstraintProblem
from cpmodels.constraint.parts import AllDifferent, Table, Term
from cpmodels.core.errors import UnsupportedError
from cpmodels.core.threads import heeding
from cpmodels.standard.names import Label
from cpmodels.standard.rows import Rows, new_rows

_MOST_ENTRIES = 5_000_000


class Encoding(NamedTuple):
    """Variable `v` makes one of the choices `first[v]` up to `first[v + 1]`. Costs are the instance's."""

    first: NDArray[np.int64]
    cost: NDArray[np.int64]
    """No choice costs less than 0: `constant` has taken up each variable's least cost."""
    constant: int
    rows: Rows
    lower: NDArray[np.int64]
    upper: NDArray[np.int64]
    weight: NDArray[np.int64]


class _Encoder:
    def __init__(self, problem: ConstraintProblem) -> None:
        self.domains = problem._domains
        self.first = [0]
        self.offset = {name: self.new_variable(len(domain)) for name, domain in self.domains.items()}
        self.rows: list[dict[int, int]] = []
        self.limits: list[tuple[int, int, int]] = []

    def new_variable(self, size: int) -> int:
        self.first.append(self.first[-1] + size)
        return self.first[-2]

    def choice(self, name: str, value: Label) -> int:
        return self.offset[name] + self.domains[name][value]

    def spread(self, terms: Mapping[Term, int]) -> dict[int, int]:
        """The coefficient of each choice."""
        entries: dict[int, int] = defaultdict(int)
        for (name, value), factor in terms.items():
            if value is not None:
                entries[self.choice(name, value)] += factor
                continue
            for choice, number in enumerate(self.domains[name], self.offset[name]):
                entries[choice] += factor * int(number)
        return {choice: factor for choice, factor in entries.items() if factor}

    def add(self, entries: dict[int, int], lower: int, upper: int, weight: int) -> None:
        self.rows.append(entries)
        self.limits.append((lower, upper, weight))

    def add_all_different(self, constraint: AllDifferent, weight: int) -> None:
        takers: dict[Label, dict[int, int]] = defaultdict(dict)
        for name in constraint.variables:
            for value in self.domains[name]:
                takers[value][self.choice(name, value)] = 1
        for entries in takers.values():
            if len(entries) > 1:
                self.add(entries, 0, 1, weight)

    def add_table(self, table: Table, weight: int) -> None:
        rows = [list(map(self.choice, table.variables, row)) for row in table.rows]
        if not table.allowed:
            for row in rows:
                self.add(dict.fromkeys(row, 1), 0, len(row) - 1, weight)
            return
        none = self.new_variable(1 + len(rows))
        self.add({none: 1}, 0, 0, weight)
        needers: dict[int, dict[int, int]] = defaultdict(dict)
        for pointer, row in enumerate(rows, none + 1):
            for choice in row:
                needers[choice][pointer] = 1
        for choice, entries in needers.items():
            self.add({**entries, choice: -1}, -1, 0, 0)


def fits(problem: ConstraintProblem) -> bool:
    """Whether the encoding is small enough to make. Large domains in many constraints are not."""
    return sum(_sizes(problem, compile_problem(problem))) <= _MOST_ENTRIES


def _sizes(problem: ConstraintProblem, instance: Instance) -> Iterator[int]:
    size = {name: len(domain) for name, domain in problem._domains.items()}
    yield sum(size.values())
    for part, _ in heeding(instance.constraints):
        if isinstance(part, Row):
            yield sum(size[name] if value is None else 1 for name, value in part.terms)
        else:
            yield sum(len(part.rows) if isinstance(part, Table) else size[name] for name in part.variables)


def encoding_of(problem: ConstraintProblem) -> Encoding:
    """The encoding, which is made once."""
    instance = compile_problem(problem)
    if "encoding" not in instance.derived:
        if not fits(problem):
            raise UnsupportedError(
                f"'local-search' and 'lp' list each value of each variable in each constraint, and this "
                f"problem has more than {_MOST_ENTRIES:,} of those; use 'auto' or 'cpsat'"
            )
        instance.derived["encoding"] = _encode_problem(problem, instance)
    encoding: Encoding = instance.derived["encoding"]
    return encoding


def _encode_problem(problem: ConstraintProblem, instance: Instance) -> Encoding:
    encoder = _Encoder(problem)
    for part, weight in heeding(instance.constraints):
        if isinstance(part, Row):
            encoder.add(encoder.spread(part.terms), part.lower, part.upper, weight)
        elif isinstance(part, AllDifferent):
            encoder.add_all_different(part, weight)
        else:
            encoder.add_table(part, weight)
    first, cost = np.array(encoder.first, np.int64), np.zeros(encoder.first[-1], np.int64)
    priced = encoder.spread(instance.objective)
    cost[list(priced)] = list(priced.values())
    least = np.minimum.reduceat(cost, first[:-1])
    rows = new_rows(encoder.rows, [row.values() for row in encoder.rows])
    limits = np.array(encoder.limits, np.int64).reshape(-1, 3).T.copy()
    cost -= np.repeat(least, np.diff(first))
    return Encoding(first, cost, instance.constant + int(least.sum()), rows, *limits)


def encode(problem: ConstraintProblem, solution: Mapping[str, Any]) -> NDArray[np.int64]:
    """The choice of each variable. One that lacks a value of its domain makes its first choice."""
    positions = [domain.get(solution.get(name, ""), 0) for name, domain in problem._domains.items()]
    for table in problem.constraints:
        if isinstance(table, Table) and table.allowed:
            values = tuple(solution.get(name) for name in table.variables)
            positions.append(1 + table.rows.index(values) if values in table.rows else 0)
    return encoding_of(problem).first[:-1] + np.array(positions, np.int64)


def decode(problem: ConstraintProblem, choices: NDArray[np.int64]) -> list[Label]:
    """The value of each of the problem's variables."""
    positions = (choices - encoding_of(problem).first[:-1]).tolist()
    return [list(domain)[k] for domain, k in zip(problem._domains.values(), positions, strict=False)]
