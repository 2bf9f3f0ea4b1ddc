"""States the rules of a conflict in the user's names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

from cpmodels.core.errors import InputError, quote
from cpmodels.core.explanation import Cause
from cpmodels.core.result import Violation
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.explanation.rules import Rule, Selection, Spans, hard_rules, product_entries, steps_of
from cpmodels.project.model.profiles import Repeating
from cpmodels.project.model.project import Project

_MOST_LISTED = 8
_MOST_STEPS_WITH_VALUES = 3
_NAME_OR_TIME = re.compile(
    r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|"""
    r"(?P<words>(?P<end>ends at |deadline of |horizon of )|starts at |release at |periods? |(?<=[0-9] )to )"
    r"(?P<time>[0-9]+)"
)


def causes(project: Project, selection: Selection) -> tuple[Cause, ...]:
    """One cause for each rule."""
    return tuple(map(Wording(project, selection).cause, selection.rules))


def activity_text(project: Project, name: str) -> str:
    """An activity's name, with its label if it has one."""
    label = project.activity(name).label
    return f"{quote(name)} ({quote(label)[1:-1]})" if label and label != name else quote(name)


def time_text(project: Project, time: int, *, end: bool = False) -> str:
    """A time, with its date if the project has dates."""
    if project.timeline is not None:
        with suppress(InputError):
            return f"{time} ({project.date_of(time, end=end)})"
    return str(time)


def for_planners(project: Project, violation: Violation) -> Violation:
    """The checker's violation, with the labels of its activities and the dates of its times."""
    labelled = {activity.name for activity in project.activities if activity.label}
    labelled -= {resource.name for resource in project.resources}
    names = {quote(name): activity_text(project, name) for name in labelled.intersection(violation.names)}

    def longer(found: re.Match[str]) -> str:
        if found["time"] is None:
            return names.get(found[0], found[0])
        return found["words"] + time_text(project, int(found["time"]), end=found["end"] is not None)

    return replace(violation, message=_NAME_OR_TIME.sub(longer, violation.message))


def _listing(texts: Sequence[str]) -> str:
    more = f" and {len(texts) - _MOST_LISTED} more" if len(texts) > _MOST_LISTED else ""
    return ", ".join(texts[:_MOST_LISTED]) + more


class Wording:
    """Has a method for each kind of rule."""

    def __init__(self, project: Project, selection: Selection) -> None:
        self._project, self._selection = project, selection
        self._activities, self._resources = project.activities, project.resources
        self._lags, self._rows = project.precedences, project.constraints
        self._setups, self._entries = tuple(project._setups.values()), product_entries(project)
        self._exclusives = project.exclusive_precedences
        self._name = partial(activity_text, project)

    def cause(self, rule: Rule) -> Cause:
        """The rule in words."""
        cause: Cause = getattr(self, f"_{rule.kind}")(rule.position)
        return cause

    def _horizon(self, _: int) -> Cause:
        horizon = time_text(self._project, self._project.horizon or 0, end=True)
        return Cause("horizon", f"everything ends by the horizon of {horizon}")

    def _release(self, position: int) -> Cause:
        activity = self._activities[position]
        release = time_text(self._project, activity.release)
        return Cause(
            "release", f"{self._name(activity.name)} starts no earlier than {release}", (activity.name,)
        )

    def _deadline(self, position: int) -> Cause:
        activity = self._activities[position]
        deadline = time_text(self._project, activity.deadline or 0, end=True)
        return Cause("deadline", f"{self._name(activity.name)} ends by {deadline}", (activity.name,))

    def _min_lag(self, position: int) -> Cause:
        lag = self._lags[position].min_lag or 0
        return self._lag(
            "min_lag",
            position,
            f"at least {lag} after" if lag > 0 else f"at most {-lag} before" if lag else "no earlier than",
        )

    def _max_lag(self, position: int) -> Cause:
        lag = self._lags[position].max_lag or 0
        return self._lag(
            "max_lag",
            position,
            f"at most {lag} after" if lag > 0 else f"at least {-lag} before" if lag else "no later than",
        )

    def _lag(self, kind: str, position: int, relation: str) -> Cause:
        lag = self._lags[position]
        first, second = lag.kind.split("-")
        message = f"{self._name(lag.after)} {second}s {relation} {self._name(lag.before)} {first}s"
        return Cause(kind, message, (lag.before, lag.after))

    def _linear(self, position: int) -> Cause:
        row = self._rows[position]
        names = tuple(dict.fromkeys(variable.activity for variable in row.comparison.terms))
        return Cause("linear", f"the constraint {quote(str(row))} holds", names)

    def _setup(self, position: int) -> Cause:
        setup = self._setups[position]
        message = (
            f"{quote(setup.resource)} runs one activity at a time, and its setup from "
            f"{self._name(setup.before)} to {self._name(setup.after)} takes {setup.duration}"
        )
        return Cause("setup", message, (setup.resource, setup.before, setup.after))

    def _product_setup(self, position: int) -> Cause:
        machine, before, after, duration = self._entries[position]
        which = "setup for any change of product"
        if after:
            which = f"setup from {quote(before)} to" if before else "first setup for"
            which += f" {quote(after)}"
        users = [a for a in self._activities if a.product and any(machine in m.demands for m in a.modes)]
        names = (a.name for own in (before, after) for a in users if a.product == own or not after)
        message = f"{quote(machine)} runs one activity at a time, and its {which} takes {duration}"
        return Cause("setup", message, (machine, *dict.fromkeys(names)))

    def _exclusive_precedence(self, position: int) -> Cause:
        rule = self._exclusives[position]
        message = (
            f"{self._name(rule.after)} is the next on {quote(rule.resource)} after {self._name(rule.before)}"
        )
        return Cause("exclusive_precedence", message, (rule.before, rule.after, rule.resource))

    def _budget(self, position: int) -> Cause:
        budget = self._resources[position]
        return Cause(
            "budget", f"there is {budget.capacity_at(0)} of {quote(budget.name)} in all", (budget.name,)
        )

    def _breaks(self, position: int) -> Cause:
        name = self._resources[position].name
        return Cause("breaks", f"work on {quote(name)} stops for its breaks", (name,))

    def _capacity(self, position: int) -> Cause:
        resource, selection = self._resources[position], self._selection
        profile, spans = resource.profile, selection.spans.get(position, steps_of(resource))
        if Rule("breaks", position) in self._all_breaks:
            spans = tuple(span for span in spans if profile.at(span[0]))
        if len(spans) <= _MOST_STEPS_WITH_VALUES:
            limits = " and ".join(f"{profile.at(begin)}{self._during(begin, end)}" for begin, end in spans)
            limit = f"{quote(resource.name)} has capacity {limits or 0}"
        else:
            closed = not any(profile.at(begin) for begin, _ in spans)
            limit = f"{quote(resource.name)} {'has capacity 0' if closed else 'keeps to its capacity'}"
            if _joined(spans) != [(0, NEVER)]:
                limit += f" in periods {_listing([self._periods(*span) for span in _joined(spans)])}"
        if isinstance(profile, Repeating):
            since = f" from {profile.repeat_from} on" if profile.repeat_from else ""
            limit += f" (repeating every {profile.period}{since})"
        users = [
            activity.name
            for activity in self._activities
            if (position, activity.name) not in selection.exempt
            and any(resource.name in mode.demands for mode in activity.modes)
        ]
        message = f"{limit}, and is needed by {_listing(list(map(self._name, users)))}"
        ranges = tuple((begin, None if end == NEVER else end) for begin, end in _joined(spans))
        return Cause("capacity", message, (resource.name, *users), ranges)

    @cached_property
    def _all_breaks(self) -> set[Rule]:
        return {rule for rule in hard_rules(self._project) if rule.kind == "breaks"}

    def _during(self, begin: int, end: int) -> str:
        if (begin, end) == (0, NEVER):
            return ""
        return f" in period{'' if end == begin + 1 else 's'} {self._periods(begin, end)}"

    def _periods(self, begin: int, end: int) -> str:
        first = time_text(self._project, begin)
        if end == NEVER:
            return f"{first} onwards"
        return first if end == begin + 1 else f"{first} to {time_text(self._project, end - 1)}"


def _joined(spans: Spans) -> list[tuple[int, int]]:
    joined: list[tuple[int, int]] = []
    for begin, end in spans:
        joined.append((joined.pop()[0] if joined and joined[-1][1] == begin else begin, end))
    return joined
