"""Changes modes until the choices, the budgets and the other hard rows on modes hold."""

from __future__ import annotations

from cpmodels.core.jit import inner
from cpmodels.core.tables import Table
from heuristics.search.rng import Rng, below

_PASSES = 8
_GIVEN, _CHANGED = 1, 2
"""The values of `is_pinned`. A mode that mending has changed is free again after two passes."""


@inner
def _share(terms: Table, term: Table, mode: int) -> int:
    """What the activity of a term adds to that term's row in one mode."""
    for own in terms[term.first_own : term.last_own]:
        if own.mode == mode:
            return int(own.coefficient)
    return 0


@inner
def any_mode(own: Table, rng: Rng) -> int:
    """A random mode of an activity, which may be the absent one."""
    return int(own.first_mode + below(rng, own.last_mode - own.first_mode + (own.absent >= 0)))


@inner
def mend_modes(rows: Table, terms: Table, activities: Table, genes: Table, rng: Rng) -> None:
    """Give each broken row the changes that help it, which may break others, and so on. Pinned modes stay.

    So a branch of a choice that is begun gets completed, and the others go. All pins are then removed.
    """
    for turn in range(_PASSES):
        is_sound = True
        for row in rows:
            count, total = (row.last_term - row.first_term) * row.limits_modes, 0
            for term in terms[row.first_term : row.first_term + count]:
                total += term.coefficient * (genes[term.activity].mode == term.mode)
            if not count or row.lower <= total <= row.upper:
                continue
            is_sound, first = False, below(rng, count)
            for step in range(3 * count):
                term, excess = (
                    terms[row.first_term + (first + step) % count],
                    max(row.lower - total, total - row.upper),
                )
                if excess <= 0:
                    break
                gene, own = genes[term.activity], activities[term.activity]
                mode = term.mode
                if gene.mode == mode:
                    mode = own.absent if own.absent >= 0 and below(rng, 4) else any_mode(own, rng)
                changed = total + _share(terms, term, mode) - _share(terms, term, gene.mode)
                if not gene.is_pinned and max(row.lower - changed, changed - row.upper) < excess:
                    gene.mode, gene.is_pinned, total = mode, _CHANGED, changed
        is_last = is_sound or turn == _PASSES - 1
        for gene in genes[: len(genes) if is_last or turn % 2 else 0]:
            gene.is_pinned = gene.is_pinned == _GIVEN and not is_last
        if is_last:
            break
