"""The solution of a project."""

from __future__ import annotations

from collections.abc import ItemsView, Iterator, Mapping
from typing import NamedTuple

from cpmodels.core.displayable import Displayable
from cpmodels.project.model.records import Activity


class Scheduled(NamedTuple):
    """When an activity runs, `[start, end)`, and the index of its mode."""

    start: int
    end: int
    mode: int = 0


class Schedule(Mapping[str, Scheduled], Displayable):
    """The start, end and mode of each activity, by its name or its handle."""

    def __init__(self, entries: Mapping[str, Scheduled]) -> None:
        self._entries = dict(entries)

    def __getitem__(self, activity: Activity | str) -> Scheduled:
        return self._entries[activity.name if isinstance(activity, Activity) else activity]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def items(self) -> ItemsView[str, Scheduled]:
        """The names with their entries."""
        return self._entries.items()

    @property
    def makespan(self) -> int:
        """The latest end."""
        return max((entry.end for entry in self._entries.values()), default=0)

    def __repr__(self) -> str:
        return f"<Schedule of {len(self)} activities, makespan {self.makespan}>"
