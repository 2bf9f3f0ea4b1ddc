"""The records of a comparison."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from cpmodels.comparison.tasks import INVALID, OK

EVERY_GROUP = "all"


@dataclass(frozen=True)
class Reference:
    """What the methods on one instance are measured against.

    Attributes
    ----------
    instance
        The instance's name.
    source
        `"known"`, or the method that solved it.
    lower
        The optimum is at least this. Both ends are infinite for an infeasible problem.
    upper
        The optimum is at most this.
    time
        The seconds that the solve took.
    """

    instance: str
    source: str
    lower: float
    upper: float
    time: float = 0.0


@dataclass(frozen=True)
class Row:
    """One run of one method on one instance. A file or a reference that failed has a row too.

    Attributes
    ----------
    instance
        The instance's name.
    group
        Its group in the summary.
    method
        The method's label.
    kind
        `"heuristic"` or `"bound"`, unless the row is that of a file or a reference.
    status
        `"ok"`, `"none"`, `"invalid"`, `"unsupported"`, `"error"`, `"timeout"` or `"crashed"`.
    value
        The objective or the bound that the run gave, or None.
    optimum_low
        The least that the optimum can be.
    optimum_high
        The most that it can be.
    gap_low
        The least that the gap, `|value - optimum| / |optimum|`, can be.
    gap_high
        The most that it can be.
    hit
        Whether the value is proved to be the optimum; None for a heuristic on an infeasible problem.
    time
        The seconds that the run took.
    message
        What went wrong, if anything did.
    """

    instance: str
    group: str
    method: str
    kind: str
    status: str
    value: float | None = None
    optimum_low: float | None = None
    optimum_high: float | None = None
    gap_low: float | None = None
    gap_high: float | None = None
    hit: bool | None = False
    time: float = 0.0
    message: str = ""

    @property
    def gap(self) -> float | None:
        """The gap where the optimum is proved, and otherwise None."""
        return self.gap_low if self.gap_low == self.gap_high else None


@dataclass(frozen=True)
class Summary:
    """The runs of one method on one group. Gaps are over the runs that have one, and None if none has.

    Attributes
    ----------
    group
        The group's name, or `"all"` for the line over all groups.
    method
        The method's label.
    kind
        `"heuristic"` or `"bound"`.
    runs
        The number of runs.
    hits
        How many are proved to have reached the optimum.
    missing
        How many gave no value.
    invalid
        How many gave a wrong one.
    mean_gap_low
        The least that the mean gap can be.
    mean_gap_high
        The most that it can be.
    worst_gap_low
        The least that the worst gap can be.
    worst_gap_high
        The most that it can be.
    mean_time
        The mean seconds of a run.
    """

    group: str
    method: str
    kind: str
    runs: int
    hits: int
    missing: int
    invalid: int
    mean_gap_low: float | None
    mean_gap_high: float | None
    worst_gap_low: float | None
    worst_gap_high: float | None
    mean_time: float

    @property
    def mean_gap(self) -> float | None:
        """The mean gap where every optimum is proved, and otherwise None."""
        return self.mean_gap_low if self.mean_gap_low == self.mean_gap_high else None


def summarise(rows: Sequence[Row]) -> tuple[Summary, ...]:
    """A line for each group and method, and then, if there are several groups, for them all."""
    runs = [row for row in rows if row.kind in ("heuristic", "bound")]
    by_group: dict[tuple[str, str, str], list[Row]] = {}
    overall: dict[tuple[str, str, str], list[Row]] = {}
    for row in runs:
        by_group.setdefault((row.group, row.method, row.kind), []).append(row)
        overall.setdefault((EVERY_GROUP, row.method, row.kind), []).append(row)
    several = len({row.group for row in runs}) > 1
    listed = [*by_group.items(), *(overall.items() if several else ())]
    return tuple(_summary(group, method, kind, members) for (group, method, kind), members in listed)


def _summary(group: str, method: str, kind: str, rows: list[Row]) -> Summary:
    lows = [row.gap_low for row in rows if row.gap_low is not None]
    highs = [row.gap_high for row in rows if row.gap_high is not None]
    return Summary(
        group,
        method,
        kind,
        runs=len(rows),
        hits=sum(bool(row.hit) for row in rows),
        missing=sum(row.status not in (OK, INVALID) for row in rows),
        invalid=sum(row.status == INVALID for row in rows),
        mean_gap_low=fmean(lows) if lows else None,
        mean_gap_high=fmean(highs) if highs else None,
        worst_gap_low=max(lows, default=None),
        worst_gap_high=max(highs, default=None),
        mean_time=fmean(row.time for row in rows),
    )
