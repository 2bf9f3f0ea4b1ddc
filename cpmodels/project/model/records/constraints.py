"""The records of what ties activities together: precedences, setups, choices and linear constraints."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import Literal, TypeAlias

from cpmodels.core.errors import unknown
from cpmodels.core.linear import Relation
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.profiles import Repeating, Steps


class Anchoring(StrEnum):
    """Between which points a lag is measured: first that of `before`, then that of `after`.

    A member equals its text, so `precedence.kind == "end-start"` works.

    Attributes
    ----------
    END_START
        From the end to the start, which planners call FS.
    START_START
        From start to start: SS.
    END_END
        From end to end: FF.
    START_END
        From the start to the end: SF.
    """

    END_START = "end-start"
    START_START = "start-start"
    END_END = "end-end"
    START_END = "start-end"

    @property
    def from_end(self) -> bool:
        """Whether the lag begins at the end of `before`."""
        return self.startswith("end")

    @property
    def to_end(self) -> bool:
        """Whether the lag ends at the end of `after`."""
        return self.endswith("end")


PrecedenceKind: TypeAlias = (
    Anchoring
    | Literal["end-start", "start-start", "end-end", "start-end", "FS", "SS", "FF", "SF"]
    | Literal["finish-start", "finish-finish", "start-finish"]
    | Literal["finish-to-start", "start-to-start", "finish-to-finish", "start-to-finish"]
    | Literal["finish_to_start", "start_to_start", "finish_to_finish", "start_to_finish"]
)

_PLANNERS_KINDS = {"fs": "end-start", "ss": "start-start", "ff": "end-end", "sf": "start-end"}
_KINDS = {str(kind): kind for kind in Anchoring}


def as_anchoring(kind: object) -> Anchoring:
    """An anchoring from its name. "finish_to_start" and "FS" are "end-start" too."""
    if type(kind) is str and kind in _KINDS:
        return _KINDS[kind]
    text = str(kind).lower().replace("_", "-").replace(" ", "-").replace("-to-", "-").replace("finish", "end")
    found = _KINDS.get(_PLANNERS_KINDS.get(text, text))
    if found is None:
        raise unknown("kind of precedence", kind, _KINDS)
    return found


@dataclass(frozen=True)
class Precedence:
    """`min_lag <= point(after) - point(before) <= max_lag`. `Project.add_precedence` returns it.

    Attributes
    ----------
    before
        The name of the activity from which the lag is measured.
    after
        The name of the activity to which it is measured.
    min_lag
        The least lag, or None.
    max_lag
        The greatest lag, or None.
    kind
        Whether each of the two points is a start or an end.
    weight
        The cost of each period outside the lags; None where they are hard.
    calendar
        The calendar whose working periods alone count, or None.
    """

    before: str
    after: str
    min_lag: int | None = 0
    max_lag: int | None = None
    kind: Anchoring = Anchoring.END_START
    weight: Fraction | None = None
    calendar: Calendar | None = field(default=None, hash=False, repr=False)
    _working: Steps | Repeating | None = field(default=None, hash=False, repr=False)
    """The periods of `calendar`: 1 in working time, and otherwise 0."""


@dataclass(frozen=True)
class ExclusivePrecedence:
    """One activity follows another directly. `Project.add_exclusive_precedence` returns it.

    Attributes
    ----------
    before
        The name of the activity that ends first.
    after
        The name of the activity that starts then or later.
    resource
        If both use this resource, no other activity that uses it starts in `[end(before), start(after))`.
    """

    before: str
    after: str
    resource: str


@dataclass(frozen=True)
class Setup:
    """The gap between two neighbours on a machine. `Project.add_setup` returns it.

    Attributes
    ----------
    resource
        The name of the machine.
    before
        The name of the earlier activity.
    after
        The name of the later one. The setup applies if this is the next to use the machine.
    duration
        The least number of periods between them.
    """

    resource: str
    before: str
    after: str
    duration: int


@dataclass(frozen=True)
class Alternatives:
    """Exactly one of the `branches` is done. `Project.add_choice` returns it.

    Attributes
    ----------
    branches : tuple of tuple of str
        The names of the activities of each branch.
    """

    branches: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class SameOrder:
    """Jobs that pass some machines in one order. `Project.add_same_order` returns it.

    Attributes
    ----------
    jobs : tuple of mapping of str to str
        For each job, the name of its activity on each machine that it visits.
    """

    jobs: tuple[Mapping[str, str], ...] = field(hash=False)


@dataclass(frozen=True)
class LinearConstraint:
    """A comparison that must hold. `Project.add_constraint` returns it.

    Attributes
    ----------
    comparison
        The terms and their limits.
    weight
        The cost of each unit by which it fails; None where it is hard.
    name
        The name that it was given, or None.
    """

    comparison: Relation = field(hash=False)
    weight: Fraction | None = None
    name: str | None = None

    def __str__(self) -> str:
        return self.name or str(self.comparison)
