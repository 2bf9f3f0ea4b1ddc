"""What holds the finish: from the activity that ends last, back through what keeps each from starting sooner.

An activity is moved to the previous time at which it fits the capacities alone. What that breaks holds it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from cpmodels.core.errors import quote
from cpmodels.core.explanation import Cause
from cpmodels.core.result import Violation
from cpmodels.core.run import Run
from cpmodels.project.checker import check, evaluate
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.domains import Fits
from cpmodels.project.explanation.wording import activity_text, time_text
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Precedence
from cpmodels.project.model.schedule import Schedule, Scheduled
from cpmodels.project.model.solutions import as_schedule


def chain(project: Project, schedule: Schedule, run: Run) -> tuple[Cause, ...]:
    """The links in order of time. The first name of each is its activity; the others hold it."""
    walk = _Walk(project, schedule)
    links: dict[str, Cause] = {}
    name = max(reversed(list(schedule)), key=lambda own: schedule[own].end, default=None)
    while name is not None and name not in links and not run.done:
        holds = walk.holds(name)
        kind, reason, other, resources = next(
            (hold for hold in holds if hold.activity not in links), holds[0]
        )
        when = time_text(project, schedule[name].start)
        names = (name, *filter(None, [other]), *resources)
        links[name] = Cause(kind, f"{activity_text(project, name)} starts at {when}{reason}", names)
        name = other
    return tuple(reversed(links.values()))


class _Hold(NamedTuple):
    kind: str
    reason: str
    activity: str | None = None
    resources: tuple[str, ...] = ()


class _Walk:
    def __init__(self, project: Project, schedule: Schedule) -> None:
        self._project, self._schedule = project, schedule
        instance = compile_project(project)
        self._fits = Fits(instance, schedule.makespan)
        self._first_mode = dict(
            zip(instance.activity_names, instance.activities.first_mode.tolist(), strict=False)
        )
        self._lags: defaultdict[str, list[Precedence]] = defaultdict(list)
        for lag in project.precedences:
            if not lag.weight:
                self._lags[lag.before].append(lag)
                self._lags[lag.after].append(lag)

    def holds(self, name: str) -> list[_Hold]:
        """What keeps the activity from starting sooner, the most telling first."""
        project, own = self._project, self._schedule[name]
        release = project.activity(name).release
        sooner = self._fits.starts(self._first_mode[name] + own.mode, latest=own.start - 1).high
        start = int(sooner[-1]) if len(sooner) else own.start - 1
        moved = as_schedule(project, {name: (start, own.mode)})[name]
        if by_lags := list(self._lags_broken(name, moved)):
            return by_lags
        if own.start == release:
            return [_Hold("release", ", its release" if release else ", the start of the project")]
        if not len(sooner):
            return [_Hold("capacity", ", the first time at which it fits the capacities")]
        changed = Schedule({**self._schedule, name: moved})
        if violations := check(project, changed):
            return sorted(
                (self._hold(name, found) for found in violations), key=lambda hold: not hold.activity
            )
        if evaluate(project, changed) > evaluate(project, self._schedule):
            return [_Hold("objective", ", since an earlier start would cost more")]
        return [_Hold("nothing", ", though it could start earlier")]

    def _lags_broken(self, name: str, moved: Scheduled) -> Iterator[_Hold]:
        """As the checker would find, but in time that does not grow with the project."""
        for lag in self._lags[name]:
            first, second = lag.kind.split("-")
            before, after = (moved if own == name else self._schedule[own] for own in (lag.before, lag.after))
            gap = getattr(after, second) - getattr(before, first)
            if lag.min_lag is not None and gap < lag.min_lag:
                wait = f" and a lag of {lag.min_lag}" if lag.min_lag else ""
                yield _Hold("min_lag", f", after the {first} of {self._text(lag.before)}{wait}", lag.before)
            elif lag.max_lag is not None and gap > lag.max_lag:
                yield _Hold(
                    "max_lag",
                    f", held by the maximum lag of {lag.max_lag} to {self._text(lag.after)}",
                    lag.after,
                )

    def _hold(self, name: str, violation: Violation) -> _Hold:
        kind, names = violation.kind, violation.names
        resources = {"capacity": names[:1], "setup": names[:1], "exclusive_precedence": names[2:3]}.get(
            kind, ()
        )
        others = [
            own for own in names[kind in ("capacity", "setup") :] if own != name and own in self._schedule
        ]
        start = self._schedule[name].start
        done = [own for own in others if self._schedule[own].end <= start]
        other = max(done or others, key=lambda own: self._schedule[own].end, default=None)
        if other is None or not resources:
            return _Hold(kind, f", as otherwise {violation}", other, resources)
        verb = {"capacity": "waiting for", "setup": "after the setup from"}.get(kind, "in its place after")
        return _Hold(kind, f", {verb} {self._text(other)} on {quote(resources[0])}", other, resources)

    def _text(self, name: str) -> str:
        return activity_text(self._project, name)
