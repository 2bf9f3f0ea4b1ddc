"""The overload of a soft capacity: the sum over all periods of the load above it."""

from __future__ import annotations

from itertools import combinations, groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model_helper import FlatIntExpr

from cpmodels.core.errors import TooLargeError, quote
from cpmodels.project.cpsat.definitions import Definitions, Term, bounds, weighted_sum
from cpmodels.project.cpsat.intervals import Profile, Use
from cpmodels.project.cpsat.variables import Variables

_SIZE_OF_A_PERIOD = 6
_SIZE_OF_A_PAIR = 7
_PREFERENCE_FOR_PERIODS = 4
_LARGEST_SIZE = 20_000_000
_LARGEST_WORK = 2**50


def overload_size(uses: int, periods: int, changes: int) -> tuple[int, int]:
    """The constraints by periods and by events. `periods` is the total length of the uses' windows."""
    return _SIZE_OF_A_PERIOD * periods, _SIZE_OF_A_PAIR * 2 * uses * (uses + changes)


def overload(variables: Variables, resource: int, uses: list[Use], profile: Profile) -> Term:
    """By events, whose number does not depend on the unit of time; or by periods, if those are as few."""
    if sum(use.run.amount for use in uses) <= profile.value.min():
        return 0
    periods = sum(end - begin for begin, end in (use.window for use in uses))
    by_periods, by_events = overload_size(len(uses), periods, len(profile.value))
    if min(by_periods, by_events) > _LARGEST_SIZE:
        raise TooLargeError(
            f"the soft capacity of {quote(variables.instance.resource_names[resource])} is too large for "
            "CP-SAT; give a horizon, or use a coarser unit of time"
        )
    state = _by_periods if by_periods <= _PREFERENCE_FOR_PERIODS * by_events else _by_events
    total = state(variables, uses, profile)
    # Implied, but they give a bound before any start is known: the work that has no room.
    sizes = [(use.run.amount * use.run.length, use.present) for use in uses]
    top = int(profile.value.max())
    if sum(size for size, _ in sizes) + top * variables.horizon < _LARGEST_WORK:
        fitted = weighted_sum(sizes) - total
        variables.model.add(fitted <= int(profile.value @ (profile.end - profile.begin)))
        variables.model.add(fitted <= top * variables.makespan)
    return total


def _by_periods(variables: Variables, uses: list[Use], profile: Profile) -> Term:
    """A use counts in a period if it has begun by then, less if it has ended by then."""
    define = variables.define
    loads: dict[int, list[tuple[int, Term]]] = {}
    for use in uses:
        begin, end, chosen = FlatIntExpr(use.begin), FlatIntExpr(use.end), use.present
        is_part = use.run.length < variables.durations[use.mode]
        for time in range(use.window[0], min(use.window[1], variables.horizon)):
            begun, ended = (define.is_at_most(point.vars[0], time - point.offset) for point in (begin, end))
            load = loads.setdefault(time, [])
            if is_part and chosen is define.true:  # Many short runs share the thresholds of one start.
                load += [(use.run.amount, begun), (-use.run.amount, ended)]
            else:
                load.append((use.run.amount, define.all_hold([begun, ~ended, chosen])))
    capacities = profile.value[profile.begin.searchsorted(list(loads), "right") - 1].tolist()
    excesses = (
        weighted_sum(load) - capacity for load, capacity in zip(loads.values(), capacities, strict=True)
    )
    return weighted_sum((1, define.excess(excess)) for excess in excesses)


class _Block(NamedTuple):
    """An amount that is held over `[begin, end)`. It is 0 in the modes that do not hold it."""

    begin: Term
    end: Term
    amount: Term


class _Event(NamedTuple):
    time: Term
    earliest: int
    latest: int


def _blocks(variables: Variables, uses: list[Use]) -> list[_Block]:
    """Modes with steady demands share one block."""
    blocks = []
    for activity, group in groupby(uses, attrgetter("activity")):
        own = list(group)
        if all(use.run.length == variables.durations[use.mode] for use in own):
            amounts = {use.mode: use.run.amount for use in own}
            by_mode = [amounts.get(mode, 0) for mode in variables.modes[activity]]
            amount = variables.define.choice(variables.literals(activity), by_mode)
            blocks.append(_Block(variables.starts[activity], variables.ends[activity], amount))
        else:
            for use in own:
                chosen = use.present
                amount = use.run.amount if chosen is variables.define.true else use.run.amount * chosen
                blocks.append(_Block(use.begin, use.end, amount))
    return blocks


def _by_events(variables: Variables, uses: list[Use], profile: Profile) -> Term:
    """Order the changes of load and capacity; after each, the excess holds until the next.

    Only events whose windows overlap need a literal for their order. Ties go by position.
    """
    define, blocks = variables.define, _blocks(variables, uses)
    times = [*(time for block in blocks for time in block[:2]), *profile.begin.tolist()]
    events = [_Event(time, *bounds(time)) for time in times]
    far = max(event.latest for event in events)
    is_earlier = _order(define, events, 2 * len(blocks))
    steps = np.diff(profile.value, prepend=0).tolist()
    areas = []
    for own, event in enumerate(events):
        passed = [1 if other == own else earlier for other, earlier in enumerate(is_earlier[own])]
        held = (_held(define, block, *passed[2 * k : 2 * k + 2]) for k, block in enumerate(blocks))
        capacity = weighted_sum(zip(steps, passed[2 * len(blocks) :], strict=True))
        height = define.excess(weighted_sum((1, amount) for amount in held) - capacity)
        if bounds(height)[1]:
            following = (
                event.time - other.time - far * earlier
                for other, earlier in zip(events, passed, strict=True)
                if bounds(earlier)[0] == 0
            )
            width = define.equal(-define.maximum([-far, *following]), cp_model.Domain(0, far))
            areas.append(define.product(height, width))
    total = define.equal(weighted_sum((1, area) for area in areas))
    _count_pairs(variables, blocks, int(profile.value.max()), total)
    return total


def _count_pairs(variables: Variables, blocks: list[_Block], top: int, total: Term) -> None:
    """Implied: while one block is held, each other adds at least the excess of the two alone."""
    define = variables.define
    fitting = [top - define.excess(top - block.amount) for block in blocks]
    clashes: list[list[tuple[int, Term]]] = [[] for _ in blocks]
    for (i, one), (j, two) in combinations(enumerate(blocks), 2):
        height = define.excess(fitting[i] + fitting[j] - top)
        apart = [two.begin - one.end, one.begin - two.end, one.begin - one.end, two.begin - two.end]
        if bounds(height)[1] and max(bounds(gap)[0] for gap in apart) < 0:
            area = define.product(height, define.excess(-define.maximum(apart)))
            clashes[i].append((1, area))
            clashes[j].append((1, area))
    for own in filter(None, clashes):
        variables.model.add(weighted_sum(own) <= total)


def _order(define: Definitions, events: list[_Event], moving: int) -> list[list[Term]]:
    """By event, whether each other one comes before it. The `moving` ones are pairs of a begin and an end."""
    is_earlier: list[list[Term]] = [
        [int(other < own) for other in range(len(events))] for own in range(len(events))
    ]
    for first in range(moving):
        for second in range(first + 2 - first % 2, len(events)):
            one, two = events[first], events[second]
            if one.latest > two.earliest:
                swapped = 1 if one.earliest > two.latest else define.is_positive(one.time - two.time)
                is_earlier[first][second], is_earlier[second][first] = swapped, 1 - swapped
    return is_earlier


def _held(define: Definitions, block: _Block, begun: Term, ended: Term) -> Term:
    """The amount of a block that has begun and not ended."""
    is_held = begun - ended
    if not isinstance(block.amount, int) and not isinstance(is_held, int):
        is_held = define.equal(is_held, cp_model.Domain(0, 1))
    return define.product(block.amount, is_held)
