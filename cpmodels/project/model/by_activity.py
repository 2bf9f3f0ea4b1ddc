"""The mapping in which CP-SAT models hand out their variables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

from cpmodels.core.errors import InputError, unknown
from cpmodels.project.model.records import Activity

_Item = TypeVar("_Item")


class _UnknownActivityError(InputError, KeyError):
    """Both what a mapping must raise, and what any other wrong name does."""

    __str__ = InputError.__str__  # A KeyError would put its message in quotes.


class ByActivity(Mapping[str, _Item]):
    """Something for each activity, by its name or its handle."""

    def __init__(self, names: Sequence[str], items: Sequence[_Item]) -> None:
        self._items = dict(zip(names, items, strict=True))

    def __getitem__(self, activity: Activity | str) -> _Item:
        name = activity.name if isinstance(activity, Activity) else activity
        if name not in self._items:
            raise _UnknownActivityError(str(unknown("activity", name, self._items)))
        return self._items[name]

    def __contains__(self, activity: object) -> bool:
        return (activity.name if isinstance(activity, Activity) else activity) in self._items

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)
