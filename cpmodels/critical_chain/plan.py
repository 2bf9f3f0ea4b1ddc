"""The solution of a critical-chain problem."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from cpmodels.core.result import Number
from cpmodels.project.model.records import Activity


class Planned(NamedTuple):
    """The times of an activity in a `Plan`.

    Attributes
    ----------
    start
        Its start without the buffers.
    end
        Its end without them.
    buffered_start
        Its start once the buffers are in.
    buffered_end
        Its end once they are in.
    critical
        Whether it cannot slip without delaying an output.
    """

    start: int
    end: int
    buffered_start: Number
    buffered_end: Number
    critical: bool


class Handover(NamedTuple):
    """Units of a resource pass from one activity to another, which therefore waits for it.

    Attributes
    ----------
    before
        The name of the activity that gives them up.
    after
        The name of the one that takes them.
    units
        How many they are.
    """

    before: str
    after: str
    units: int = 1


class Buffer(NamedTuple):
    """Time that is kept free after an activity.

    Attributes
    ----------
    kind
        `"feeding"` or `"project"`.
    after
        The name of that activity.
    protects
        The critical activities and the outputs that wait for the buffer's end.
    start
        When it begins.
    end
        When it ends.
    size
        Its length.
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

    It is a read-only mapping: `plan[activity]`, by handle or name, gives the times of an activity.

    Attributes
    ----------
    order
        By resource, the activities in the order in which they take it.
    handovers
        By resource, who passes how many units to whom.
    activities
        The times of each activity, by name.
    critical_chain
        The critical activities, by start.
    buffers
        The feeding buffers and the project buffers.
    finishes
        The promised finish of each output.
    finish
        The latest of those, which is the objective. Where the orders are not valid, nothing follows from them
        and this is None.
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
