"""A plan in the terms that MS Project and Primavera share. Times are moments, and lengths are minutes."""

from __future__ import annotations

import warnings
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import reduce
from typing import NamedTuple

from cpmodels.core.errors import quote
from cpmodels.project.formats.plans.working_time import ALWAYS, WorkingTime, both, either
from cpmodels.project.model.records import Anchoring

_MOST_NAMED = 3


class Kind(Enum):
    """What a row of a plan is."""

    TASK = auto()
    """One without a duration is a milestone, at the end of the work before it."""
    START_MILESTONE = auto()
    """It stands at the start of the work after it."""
    SUMMARY = auto()
    EFFORT = auto()
    """A level of effort, which lasts as long as its links say and holds nothing up."""
    BRANCH_EFFORT = auto()
    """The same, for as long as the other tasks of its summary last."""


class Limit(NamedTuple):
    """A date before or after which a task's start or finish should not lie."""

    moment: int
    on_finish: bool
    upper: bool
    firm: bool = False
    """Whether the tool keeps this upper limit even against links."""


@dataclass(slots=True)
class Task:
    """A row of a plan. `start` and `finish` are the dates that the file stores."""

    key: str
    name: str
    label: str | None = None
    parent: str | None = None
    kind: Kind = Kind.TASK
    duration: int = 0
    """The work that remains."""
    calendar: WorkingTime = ALWAYS
    start: int | None = None
    finish: int | None = None
    actual_start: int | None = None
    actual_finish: int | None = None
    stop: int | None = None
    resume: int | None = None
    """The work that is done ends at `stop`, and what remains begins no earlier than `resume`."""
    limits: list[Limit] = field(default_factory=list)
    as_late_as_possible: bool = False
    manual: bool = False
    do_not_level: bool = False
    active: bool = True
    shares: dict[str, float] = field(default_factory=dict)
    """By the key of a resource, the units that it takes."""


class Link(NamedTuple):
    """A link between the tasks with two keys."""

    before: str
    after: str
    kind: Anchoring = Anchoring.END_START
    lag: int = 0
    calendar: WorkingTime = ALWAYS


@dataclass(slots=True)
class Supply:
    """A resource. `units` has each moment at which its limit changes, from moment 0 on."""

    name: str
    units: list[tuple[int, float]]
    calendar: WorkingTime | None = None
    material: bool = False


class Notes:
    """What was passed over or changed, gathered for one warning."""

    def __init__(self) -> None:
        self._passed: dict[str, dict[str, None]] = {}
        self._changed: dict[str, dict[str, None]] = {}

    def passed_over(self, what: str, *names: str) -> None:
        """Note something that has no effect, with the tasks or resources that have it."""
        self._passed.setdefault(what, {}).update(dict.fromkeys(names))

    def changed(self, how: str, *names: str) -> None:
        """Note a conflict and how it was settled."""
        self._changed.setdefault(how, {}).update(dict.fromkeys(names))

    def warn(self, path: object) -> None:
        """Give the warning, if there is anything to say."""
        parts = [_listed(*note) for note in self._changed.items()]
        if self._passed:
            parts.append("passed over: " + ", ".join(_listed(*note) for note in self._passed.items()))
        if parts:
            warnings.warn(f"{path}: {'; '.join(parts)}", stacklevel=1)


def _listed(text: str, names: Iterable[str]) -> str:
    listed = list(names)
    more = f" and {len(listed) - _MOST_NAMED:,} more" if len(listed) > _MOST_NAMED else ""
    return f"{text} ({', '.join(map(quote, listed[:_MOST_NAMED]))}{more})" if listed else text


@dataclass
class Plan:
    """`tasks` are by key, in the order of the rows: a summary comes before what is in it."""

    name: str
    start: int
    calendar: WorkingTime
    tasks: dict[str, Task] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    supplies: dict[str, Supply] = field(default_factory=dict)
    status: int | None = None
    """No work that remains is done before it."""
    retains_logic: bool = True
    """Whether the rest of a task that began too early still waits for its predecessors."""
    primavera: bool = False
    """There links also act through finished tasks, and "as late as possible" delays no successor."""
    notes: Notes = field(default_factory=Notes)


def work_on_resource_calendars(
    task: Task, calendars: Sequence[WorkingTime], longest: int | None, *, level: bool
) -> None:
    """Set the calendar of a task whose resources each work on their own, the slowest for `longest`.

    The tools count its duration while any of them works, which holds only at its present dates. So a task
    that may move is worked while all are there: it then ends no later in the tool, wherever it starts.
    """
    together, apart = reduce(both, calendars), reduce(either, calendars)
    rarely_meet = 2 * together.weekly < min(own.weekly for own in calendars)
    stays = not level or task.actual_start is not None
    if together == apart or rarely_meet or (stays and gives_stored_dates(task, apart)):
        task.calendar = apart
    else:
        task.calendar, task.duration = together, min(task.duration, longest or task.duration)


def gives_stored_dates(task: Task, calendar: WorkingTime) -> bool:
    """Whether the task's work, on that calendar, fills the time up to its stored finish."""
    begin = task.start if task.resume is None else task.resume
    return (
        begin is not None
        and task.finish is not None
        and calendar.between(begin, task.finish) == task.duration
    )


def unique_names(wanted: Iterable[tuple[str, str]], taken: Container[str] = ()) -> list[str]:
    """For pairs of a name and a code: each name, with its code if the name is used already."""
    names: dict[str, None] = {}
    for name, code in wanted:
        while name in taken or name in names:
            name = f"{name} ({code})"
        names[name] = None
    return list(names)
