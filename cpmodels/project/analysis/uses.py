"""What a scheduled activity takes of the resources, and what that leaves."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from cpmodels.project.analysis.clocks import Span
from cpmodels.project.model.records import Demand, Mode


class Use(NamedTuple):
    """An amount of a resource that an activity has in `[start, end)`, pauses and held time included."""

    resource: str
    start: int
    end: int
    amount: int


def demands(mode: Mode, staff: Iterable[str], renewable: Collection[str]) -> dict[str, Demand]:
    """The positive demands of a mode and its people. One that never changes is a number."""
    found: dict[str, Demand] = {}
    people = set(staff)
    for name in dict.fromkeys([*mode.demands, *staff]):
        demand, more = mode.demands.get(name, 0), int(name in people)
        if not isinstance(demand, int):
            demand = tuple(need + more for need in demand) if len(set(demand)) > 1 else sum(demand[:1]) + more
        else:
            demand += more
        if demand and name in renewable:
            found[name] = demand
    return found


def amounts_text(amounts: Mapping[str, Demand], in_percent: Collection[str] = ()) -> str | None:
    """Amounts as a task table states them, or None if there are none. One that varies shows its peak."""

    def text(name: str, peak: int) -> str:
        one, sign = (100, "%") if name in in_percent else (1, "")
        return name if peak == one else f"{name}[{peak}{sign}]"

    peaks = {name: own if isinstance(own, int) else max(own, default=0) for name, own in amounts.items()}
    return "; ".join(text(name, peak) for name, peak in peaks.items() if peak) or None


def uses(needs: dict[str, Demand], start: int, end: int, work: Sequence[Span]) -> Iterator[Use]:
    """During a pause it keeps what its next period needs, and after its `work` what its last one did."""
    for name, demand in needs.items() if start < end else ():
        if isinstance(demand, int):
            yield Use(name, start, end, demand)
            continue
        ends = [time + 1 for span in work for time in range(*span)]
        since, done = start, 0
        for amount, periods in groupby(demand if ends else ()):
            done += sum(1 for _ in periods)
            until = ends[done - 1] if done < len(ends) else max(end, ends[-1])
            if amount:
                yield Use(name, since, until, amount)
            since = until
