"""Sparse Gaussian elimination in exact arithmetic.

>>> solve_equations([({0: 2, 1: 1}, 4), ({0: 1, 1: -1}, 1)])
{1: Fraction(2, 3), 0: Fraction(5, 3)}

The shortest equation is the next pivot, so a nearly triangular system costs little more than its entries.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable, Mapping

from bounds.preemptive.outcomes import Poll, patient
from cpmodels.preemptive.rationals import Exact, ratio, simplest


class SingularError(ArithmeticError):
    """The equations are not independent."""


def solve_equations(
    equations: Iterable[tuple[Mapping[int, Exact], Exact]], poll: Poll = patient
) -> dict[int, Exact]:
    """The value of each unknown, from as many pairs `(coefficients by unknown, right-hand side)`."""
    rows: dict[int, dict[int, Exact]] = {}
    sides: list[Exact] = []
    holders: dict[int, set[int]] = defaultdict(set)
    for k, (coefficients, side) in enumerate(equations):
        rows[k] = dict(coefficients)
        sides.append(side)
        for unknown in coefficients:
            holders[unknown].add(k)
    queue = sorted((len(row), k) for k, row in rows.items())
    steps = []
    while rows:
        length, k = heapq.heappop(queue)
        if k not in rows or len(rows[k]) != length:
            continue
        if not length:
            raise SingularError
        poll()
        row = rows.pop(k)
        for unknown in row:
            holders[unknown].discard(k)
        chosen = min(row, key=lambda unknown: len(holders[unknown]))
        pivot = row.pop(chosen)
        steps.append((chosen, pivot, row, sides[k]))
        for other in holders.pop(chosen):
            factor = ratio(rows[other].pop(chosen), pivot)
            sides[other] -= factor * sides[k]
            _subtract(rows[other], other, row, factor, holders)
            heapq.heappush(queue, (len(rows[other]), other))
    values: dict[int, Exact] = {}
    for chosen, pivot, row, side in reversed(steps):
        rest = sum(coefficient * values[unknown] for unknown, coefficient in row.items() if values[unknown])
        values[chosen] = ratio(side - rest, pivot)
    return values


def _subtract(
    target: dict[int, Exact], k: int, row: dict[int, Exact], factor: Exact, holders: dict[int, set[int]]
) -> None:
    for unknown, coefficient in row.items():
        if value := target.get(unknown, 0) - factor * coefficient:
            target[unknown] = simplest(value)
            holders[unknown].add(k)
        else:
            del target[unknown]
            holders[unknown].discard(k)
