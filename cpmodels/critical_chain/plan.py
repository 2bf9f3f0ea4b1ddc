"""The solution of a critical-chain problem."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from cpmodels.core.result import Number
from cpmodels.project.model.records import Activity


class Planned(NamedTuple):
    """When an activity runs without the buffers, when it runs once they are in, and its class."""

    start: int
    end: int
    buffered_start: Number
    buffered_end: Number
    critical: bool


class Handover(NamedTuple):
    """`units` of a resource pass from one activity to another, which therefore waits for it."""

    before: str
    after: str
    units: int = 1


class Buffer(NamedTuple):
    """Time that is kept free after an activity. `kind` is "feeding" or "project".

    It `protects` the critical activities and the outputs that wait for its end.
    """

    kind: str
    after: str
    protects: tuple[str, ...]
    start: Number
    end: Number
    size: Number


@dataclass(frozen=True, repr=False)
class Plan(Mapping[str, Planned]):
    """The order and the handovers on each resource, and all that follows from them.

    `plan[activity]` gives the times of an activity. `critical_chain` lists the critical activities by start.
    `finishes` has the promised finish of each output, and `finish` the latest of them. Where the orders are
    not valid, nothing follows from them and `finish` is None.
    """

    order: Mapping[str, tuple[str, ...]]
    handovers: Mapping[str, tuple[Handover, ...]]
    activities: Mapping[str, Planned] = field(default_factory=dict)
    critical_chain: tuple[str, ...] = ()
    buffers: tuple[Buffer, ...] = ()
    finishes: Mapping[str, Number] = field(default_factory=dict)
    finish: Number | None = None

    @property
    def makespan(self) -> int:
        """The latest end without buffers."""
        return max((entry.end for entry in self.activities.values()), default=0)

    def __getitem__(self, activity: Activity | str) -> Planned:
        return self.activities[activity.name if isinstance(activity, Activity) else activity]

    def __iter__(self) -> Iterator[str]:
        return iter(self.activities)

    def __len__(self) -> int:
        return len(self.activities)

    def __repr__(self) -> str:
        return (
            f"<Plan of {len(self)} activities, {len(self.critical_chain)} critical, "
            f"{len(self.buffers)} buffers, finish {self.finish}>"
        )
