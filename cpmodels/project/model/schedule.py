"""The solution of a project."""

from __future__ import annotations

from collections.abc import ItemsView, Iterator, Mapping
from typing import NamedTuple

from cpmodels.core.displayable import Displayable
from cpmodels.core.errors import InputError, quote
from cpmodels.project.model.records import Activity, Resource, name_of


class Scheduled(NamedTuple):
    """When and how an activity runs: an entry of a `Schedule`.

    Attributes
    ----------
    start
        Its first period.
    end
        The time after its last period, with any pauses and any hold.
    mode
        The index of its mode.
    """

    start: int
    end: int
    mode: int = 0


class Schedule(Mapping[str, Scheduled], Displayable):
    """The start, end and mode of each activity that is done, by its name or its handle.

    It is a read-only mapping. `solve` returns one in `Result.solution`, and `check` also takes plain
    mappings.

    Parameters
    ----------
    entries
        By name, when and how each activity runs. An optional activity without an entry is left out.
    staff
        By the name of an activity, the skill that each of its people gives, by their names.

    Raises
    ------
    InputError
        If an entry is no `Scheduled`, or a team is no mapping from people to skills.

    Examples
    --------
    >>> import cpmodels as cm
    >>> schedule = cm.Schedule({"dig": cm.Scheduled(0, 3), "pour": cm.Scheduled(3, 5)})
    >>> schedule["pour"].start, schedule.makespan
    (3, 5)
    """

    def __init__(
        self, entries: Mapping[str, Scheduled], staff: Mapping[str, Mapping[str, str]] | None = None
    ) -> None:
        self._entries = dict(entries)
        if set(map(type, self._entries)) - {str} or set(map(type, self._entries.values())) - {Scheduled}:
            self._entries = {name_of(key, Activity): _scheduled(key, own) for key, own in entries.items()}
        if not isinstance(staff, Mapping | None):
            raise InputError(f"staff must map activities to their people, not {quote(staff)}")
        teams = ((name_of(key, Activity), team) for key, team in (staff or {}).items() if team)
        self._teams = {name: _team(name, team) for name, team in teams if name in self._entries}

    def __getitem__(self, activity: Activity | str) -> Scheduled:
        return self._entries[activity.name if isinstance(activity, Activity) else activity]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def items(self) -> ItemsView[str, Scheduled]:
        """List the entries.

        Returns
        -------
        ItemsView
            The name of each activity that is done, with its `Scheduled`.
        """
        return self._entries.items()

    @property
    def makespan(self) -> int:
        """The latest end."""
        return max((entry.end for entry in self._entries.values()), default=0)

    @property
    def staff(self) -> Mapping[Activity | str, Mapping[str, str]]:
        """By activity, the skill that each of its people gives. It is empty where no skill is needed."""
        return _Staff(self)

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) is True and self._teams == getattr(other, "_teams", self._teams)

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"<Schedule of {len(self)} activities, makespan {self.makespan}>"


def _scheduled(activity: object, entry: object) -> Scheduled:
    """A pair is refused: `check` reads one as a start and a mode, and `Scheduled` as a start and an end."""
    if not isinstance(entry, tuple | list) or len(entry) != len(Scheduled._fields):
        raise InputError(f"the entry of {quote(activity)} must be a Scheduled, not {quote(entry)}")
    return Scheduled(*entry)


def _team(activity: str, team: object) -> dict[str, str]:
    if not isinstance(team, Mapping) or not all(isinstance(skill, str) for skill in team.values()):
        raise InputError(f"the staff of {quote(activity)} must map people to skills, not {quote(team)}")
    return {name_of(person, Resource): skill for person, skill in team.items()}


class _Staff(Mapping[Activity | str, Mapping[str, str]]):
    """Lists the activities that have people, and answers for any that is in the schedule."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule

    def __getitem__(self, activity: Activity | str) -> Mapping[str, str]:
        name = activity.name if isinstance(activity, Activity) else activity
        if name not in self._schedule:
            raise KeyError(name)
        return dict(self._schedule._teams.get(name, {}))

    def __contains__(self, activity: object) -> bool:
        return getattr(activity, "name", activity) in self._schedule._teams

    def __iter__(self) -> Iterator[str]:
        return iter(self._schedule._teams)

    def __len__(self) -> int:
        return len(self._schedule._teams)

    def __repr__(self) -> str:
        return repr(self._schedule._teams)
