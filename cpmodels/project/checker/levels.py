"""Checks the levels that have a floor: stocks, and the least use of resources."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from cpmodels.core.errors import quote
from cpmodels.core.result import Violation
from cpmodels.project.checker.calendars import open_periods, stretches
from cpmodels.project.checker.capacity import load_steps
from cpmodels.project.checker.placement import Placed
from cpmodels.project.model.profiles import Repeating, as_profile
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Resource


def stocks(project: Project, placed: dict[str, Placed]) -> Iterator[Violation]:
    """Each time at which a stock leaves its limits, or moves further from them."""
    changes = {stock.name: Counter(stock.deliveries) for stock in project.stocks}
    movers: dict[tuple[str, int, bool], list[str]] = {}
    for name, own in placed.items() if changes else ():
        for amounts, time, sign in (
            (own.activity.consumes, own.start, -1),
            (own.activity.produces, own.end, 1),
        ):
            for stock_name, amount in amounts.items():
                changes[stock_name][time] += sign * amount
                movers.setdefault((stock_name, time, sign > 0), []).append(name)
    for stock in project.stocks:
        level = stock.initial
        for time, change in sorted(changes[stock.name].items()):
            level += change
            if change < 0 and level < stock.minimum:
                side, amount = f"below its minimum of {stock.minimum}", stock.minimum - level
            elif change > 0 and stock.maximum is not None and level > stock.maximum:
                side, amount = f"above its maximum of {stock.maximum}", level - stock.maximum
            else:
                continue
            names = movers.get((stock.name, time, change > 0), [])
            cause = f", after {quote(names[0])} {'ends' if change > 0 else 'starts'}" if names else ""
            message = f"{quote(stock.name)} is at {level} at time {time}{cause}, {side}"
            yield Violation("stock", message, (stock.name, *names), amount)


def least_use(project: Project, placed: dict[str, Placed]) -> Iterator[Violation]:
    """Each stretch of time outside breaks in which a load is below the resource's minimum."""
    resources = [resource for resource in project.resources if resource.minimum is not None]
    for name, steps in load_steps(project, placed, resources).items():
        makespan = max((own.end for own in placed.values()), default=0)
        yield from _shortfalls(project.resource(name), steps, makespan)


def _shortfalls(resource: Resource, steps: list[tuple[int, int]], makespan: int) -> Iterator[Violation]:
    given = resource.minimum or 0
    floor = as_profile(given)
    spelt_out = floor.repeat_from if isinstance(floor, Repeating) else floor.steps[-1][0]
    until = max(makespan, len(given) if isinstance(given, tuple) else spelt_out)
    cycle = floor.period if isinstance(floor, Repeating) else 0
    for (time, load), (following, _) in pairwise([(0, 0), *steps, (until, 0)]):
        for begin, end, least, times in stretches(floor, time, following):
            repeats = range(times if load < least else 0)
            if periods := sum(
                open_periods(resource.profile, begin + k * cycle, end + k * cycle) for k in repeats
            ):
                when = f"in period {begin}" if end == begin + 1 else f"in periods {begin} to {end - 1}"
                message = f"{quote(resource.name)} has a minimum of {least} but load {load} {when}"
                yield Violation("minimum", message, (resource.name,), (least - load) * periods)
