"""What holds the finish: from the activity that ends last, back through what keeps each from starting sooner.

An activity is moved to the previous time at which it fits the capacities alone. What that breaks holds it.
A group leads to the member that it starts or ends with, and the end of a hold is moved like a start.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from cpmodels.core.errors import quote
from cpmodels.core.explanation import Cause
from cpmodels.core.result import Violation
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.analysis.clocks import NEVER
from cpmodels.project.analysis.links import Arc
from cpmodels.project.analysis.review import Review
from cpmodels.project.analysis.words import activity_text, for_planners, lag_text, time_text
from cpmodels.project.checker import check, evaluate
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.domains import Fits
from cpmodels.project.model.pauses import work_spans
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule, Scheduled

_SUPPORT = features.Support("`explain`", features.EXTENDED)
_MOST_TRIES = 100
_VERBS = {
    "capacity": "waiting for",
    "setup": "after the setup from",
    "exclusive_precedence": "in its place after",
    "batch": "by the batch of",
    "idle": "without idle time beside",
}


def chain(project: Project, schedule: Schedule, run: Run, last: str | None = None) -> tuple[Cause, ...]:
    """The links in order of time, up to `last`. The first name of each is its activity; the rest hold it."""
    walk = _Walk(project, schedule)
    links: dict[tuple[str, bool], Cause] = {}
    name = last or max(reversed(list(schedule)), key=lambda own: schedule[own].end, default=None)
    point = walk.point(name, at_end=True)
    while point is not None and point not in links and not run.done:
        name, at_end = point
        holds = walk.holds(name, at_end)
        kind, reason, other, resources, by_end = next(
            (hold for hold in holds if walk.point(hold.activity, hold.by_end) not in links), holds[0]
        )
        when = f"{'ends' if at_end else 'starts'} at {time_text(project, schedule[name][at_end], end=at_end)}"
        names = (name, *filter(None, [other]), *resources)
        links[point] = Cause(kind, f"{activity_text(project, name)} {when}{reason}", names)
        point = walk.point(other, by_end)
    return tuple(reversed(links.values()))


class _Hold(NamedTuple):
    """What holds an activity. `by_end` tells whether it is the end of the other activity, or its start."""

    kind: str
    reason: str
    activity: str | None = None
    resources: tuple[str, ...] = ()
    by_end: bool = True


class _Walk:
    def __init__(self, project: Project, schedule: Schedule) -> None:
        self._project, self._schedule = project, schedule
        instance, review = compile_project(project), Review(project, schedule)
        self._links, self._works = review.links, review.works
        self._fits = Fits(instance, schedule.makespan, _SUPPORT)
        self._first_mode = dict(
            zip(instance.activity_names, instance.activities.first_mode.tolist(), strict=False)
        )

    def point(self, name: str | None, at_end: bool) -> tuple[str, bool] | None:
        """An end counts as a point of its own only if it does not follow from the start."""
        if name is None:
            return None
        return name, at_end and (name in self._links.members or self._spare(name) > 0)

    def _work_end(self, name: str, start: int) -> int:
        activity, mode = self._links.activities[name], self._schedule[name].mode
        spans = work_spans(self._project, activity, mode, start, self._schedule._teams.get(name, ()))
        return spans[-1][1] if spans else start + activity.modes[mode].duration

    def _spare(self, name: str) -> int:
        """How long an activity holds its resources after its work."""
        start, end, _ = self._schedule[name]
        is_holder = self._works[name].hold and name not in self._links.members
        return end - self._work_end(name, start) if is_holder else 0

    def holds(self, name: str, at_end: bool) -> list[_Hold]:
        """What keeps the activity from starting sooner, or from ending sooner; the most telling first."""
        own, release = self._schedule[name], self._links.activities[name].release
        if members := self._links.members.get(name):
            edge = [member for member in members if self._schedule[member][at_end] == own[at_end]]
            return [_Hold("group", f", with {self._text(member)}", member, (), at_end) for member in edge]
        sooner = own.start if at_end else self._previous_start(name)
        start = own.start - 1 if sooner is None else sooner
        done = self._work_end(name, start)
        end = own.end - 1 if at_end else max(done, min(own.end, done + self._works[name].hold))
        changes = self._with_groups({name: Scheduled(start, end, own.mode)})
        by_lags = list(self._lags_broken(changes))
        # What a maximum lag ties to this activity may itself only wait for it, so then resources come first.
        tied = {arc.head for arc in self._links.out_of.get(name, ()) if arc.kind == "max_lag"}
        is_sure = any(hold.kind == "min_lag" and hold.activity not in tied for hold in by_lags)
        if by_lags and (sooner is None or is_sure or not tied):
            return by_lags
        if own.start == release and not at_end:
            return by_lags or [_Hold("release", ", its release" if release else ", the start of the project")]
        if sooner is None:
            return [_Hold("capacity", ", the first time at which it fits the capacities")]
        project = self._project
        changed = Schedule({**self._schedule, **self._with_groups(changes)}, self._schedule._teams)
        if violations := check(project, changed):
            found = [
                self._hold(name, own) for own in violations if not (by_lags and own.kind.endswith("lag"))
            ]
            return sorted([*found, *by_lags], key=lambda hold: not hold.activity)
        if evaluate(project, changed) > evaluate(project, self._schedule):
            return [_Hold("objective", f", since an earlier {'end' if at_end else 'start'} would cost more")]
        return [_Hold("nothing", f", though it could {'end' if at_end else 'start'} earlier")]

    def _previous_start(self, name: str) -> int | None:
        """The last earlier start at which it fits the capacities alone, and its people work."""
        (start, _, mode), work = self._schedule[name], self._works[name]
        start -= 1
        for _ in range(_MOST_TRIES):
            fitting = self._fits.starts(self._first_mode[name] + mode, latest=start).high
            if not len(fitting):
                return None
            if (start := work.latest(int(fitting[-1]), NEVER, -1)[0]) == fitting[-1]:
                break
        return start

    def _with_groups(self, changes: dict[str, Scheduled]) -> dict[str, Scheduled]:
        """The changes, with those of the groups around them."""
        changes = dict(changes)
        for name in list(changes):
            for group in self._links.around(name):
                inner = [changes.get(own) or self._schedule[own] for own in self._links.members[group]]
                changes[group] = Scheduled(min(own.start for own in inner), max(own.end for own in inner))
        return changes

    def _lags_broken(self, changes: dict[str, Scheduled]) -> Iterator[_Hold]:
        """As the checker would find, in time that does not grow with the project.

        A predecessor that only holds its resources lets go sooner, and is added to the `changes`.
        """
        for arc in [arc for name in changes for arc in self._links.into.get(name, ())]:
            tail, time = changes.get(arc.tail) or self._schedule[arc.tail], changes[arc.head][arc.to_end]
            if arc.is_soft or arc.kind == "exclusive_precedence" or arc.after(tail[arc.from_end]) <= time:
                continue
            if (
                arc.from_end
                and arc.tail not in changes
                and tail.end - arc.before(time) <= self._spare(arc.tail)
            ):
                changes[arc.tail] = tail._replace(end=arc.before(time))
            else:
                yield _Hold(arc.kind, self._lag_reason(arc), arc.tail, (), arc.from_end)

    def _lag_reason(self, arc: Arc) -> str:
        lag, other = self._project._precedences[arc.position], self._text(arc.tail)
        if arc.kind == "max_lag":
            return f", held by the maximum lag of {lag_text(self._project, lag, -arc.lag)} to {other}"
        wait = f" and a lag of {lag_text(self._project, lag, arc.lag)}" if arc.lag else ""
        return f", after the {'end' if arc.from_end else 'start'} of {other}{wait}"

    def _hold(self, name: str, violation: Violation) -> _Hold:
        kind, names, schedule = violation.kind, violation.names, self._schedule
        start, family = schedule[name].start, {name, *self._links.around(name)}
        if kind == "stock":
            return self._stock_hold(names[0], start, family)
        resources = names[2:3] if kind == "exclusive_precedence" else names[:1] if kind in _VERBS else ()
        listed = (
            names[2:] if kind == "same_order" else names[kind in _VERBS and kind != "exclusive_precedence" :]
        )
        others = [own for own in listed if own not in family and own in schedule]
        done = [own for own in others if schedule[own].end <= start]
        other = max(done or others, key=lambda own: schedule[own].end, default=None)
        if other is None or not resources:
            return _Hold(kind, f", as otherwise {for_planners(self._project, violation)}", other, resources)
        reason = f", {_VERBS[kind]} {self._text(other)} on {quote(resources[0])}"
        return _Hold(kind, reason, other, resources, by_end=bool(done))

    def _stock_hold(self, stock: str, time: int, family: set[str]) -> _Hold:
        """It names the activity that adds to the stock just then, if there is one."""
        makers = [
            name
            for name, own in self._links.activities.items()
            if stock in own.produces and name not in family and self._schedule[name].end == time
        ]
        if makers:
            return _Hold(
                "stock", f", waiting for {quote(stock)} from {self._text(makers[0])}", makers[0], (stock,)
            )
        return _Hold("stock", f", held by the level of the stock {quote(stock)}", None, (stock,))

    def _text(self, name: str) -> str:
        return activity_text(self._project, name)
