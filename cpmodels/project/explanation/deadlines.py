"""A missed deadline in a few lines: the earliest possible finish, and the chain behind it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from cpmodels.core.errors import quote
from cpmodels.core.explanation import Cause
from cpmodels.core.result import Violation
from cpmodels.project.analysis.clocks import NEVER, Clocks
from cpmodels.project.analysis.days import WorkingDays
from cpmodels.project.analysis.earliest import Earliest
from cpmodels.project.analysis.links import Arc, Links
from cpmodels.project.analysis.review import Review
from cpmodels.project.analysis.words import activity_text, day_text, for_planners, lag_text
from cpmodels.project.checker import check
from cpmodels.project.explanation.rules import Rule
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule, Scheduled

DATES = ("deadline", "horizon")
"""The kinds of violation that a later date mends."""

_MOST_IN_A_CHAIN = 12
_MOST_LISTED = 4


class MissedDeadlines:
    """The required activities that end too late even with unlimited resources. True if there are any."""

    def __init__(self, project: Project) -> None:
        self._project, self._late = project, list[str]()
        if project.horizon is None and all(own.deadline is None for own in project.activities):
            return
        clocks = Clocks(project)
        self._links = Links(project, project._activities.keys() - project._may_be_left_out(), clocks)
        activities = self._links.activities
        works = {name: [clocks.work(own, mode) for mode in own.modes] for name, own in activities.items()}
        self._days = WorkingDays(project.timeline, (own[0] for own in works.values()))
        self._earliest = earliest = Earliest(self._links, works, is_chosen=False)
        if earliest.settled and (last := max(activities, key=earliest.end, default=None)) is not None:
            # Of all that passes the horizon, only what ends last is named.
            named = (name for name in activities if name == last or self._limit(name)[1] != "horizon")
            late = [name for name in named if self._limit(name)[0] < earliest.end(name)]
            late.sort(key=lambda name: (self._limit(name)[0], -earliest.end(name)))
            self._late = late if earliest.end(last) < NEVER else []

    def __bool__(self) -> bool:
        return bool(self._late)

    def _limit(self, name: str) -> tuple[int, str]:
        activity, horizon = self._links.activities[name], self._project.horizon
        deadline = NEVER if activity.deadline is None or activity.deadline_weight else activity.deadline
        return min((deadline, "deadline"), (NEVER if horizon is None else horizon, "horizon"))

    def _steps(self) -> list[str | Arc]:
        return [step for step, _ in groupby(self._earliest.chain(self._late[0]))]

    def rules(self, every: Sequence[Rule]) -> tuple[Rule, ...]:
        """Those of the rules that the first chain rests on."""
        project, steps = self._project, self._steps()
        chosen = {Rule(step.kind, step.position) for step in steps if isinstance(step, Arc)}
        used: set[tuple[str, str]] = set()
        for k, activity in enumerate(project.activities):
            if activity.name in steps:
                chosen.add(Rule("release", k))
                kinds = ("breaks" if activity.pausable else "capacity", "person")
                used |= {(kind, name) for kind in kinds for mode in activity.modes for name in mode.demands}
            if activity.name == self._late[0]:
                chosen.add(
                    Rule("horizon") if self._limit(activity.name)[1] == "horizon" else Rule("deadline", k)
                )
        for k, resource in enumerate(project.resources):
            if not all(value for _, value in resource.profile.steps):
                chosen |= {
                    Rule(kind, k)
                    for kind in ("capacity", "breaks", "person")
                    if (kind, resource.name) in used
                }
        return tuple(rule for rule in every if rule in chosen)

    def chain(self) -> tuple[Cause, ...]:
        """The activities behind the first missed deadline, each with its earliest dates."""
        project, links, kind, before = self._project, [], "release", list[str]()
        for step in self._steps():
            if isinstance(step, Arc):
                kind = step.kind
                continue
            start, end = day_text(project, self._earliest.start(step)), self._end(step)
            message = f"{activity_text(project, step)} starts at {start} and ends at {end}, at the earliest"
            links.append(Cause(kind, message, (step, *before)))
            kind, before = "group", [step]
        return tuple(links)

    def _end(self, name: str) -> str:
        return day_text(self._project, self._earliest.end(name), end=True)

    def lines(self) -> Iterator[str]:
        """The deadline and the earliest finish, the chain, and the other deadlines that are out of reach."""
        project, (name, *others), steps = self._project, self._late, self._steps()
        (limit, kind), first = self._limit(name), str(steps[0])
        delay = self._days.between(limit, self._earliest.end(name))
        date = f"{'its' if kind == 'deadline' else 'the'} {kind} is {day_text(project, limit, end=True)}"
        date += f": {self._days.text(delay)} too soon" if delay else ""
        subject = activity_text(project, name)
        yield f"{subject} cannot end before {self._end(name)}, even with unlimited resources, but {date}."
        texts, wait = [], ""
        for step in steps:
            if isinstance(step, str):
                texts.append(wait + activity_text(project, step))
                wait = ""
            elif step.kind == "min_lag" and step.lag:
                wait = f"a lag of {lag_text(project, project.precedences[step.position], step.lag)} -> "
        begins = day_text(project, self._earliest.start(first))
        begins += ", by its release" if project.activity(first).release else ""
        yield (
            f"The chain behind it starts at {begins}: {_arrows(texts)}."
            if texts[1:]
            else f"It starts at {begins}."
        )
        if others:
            listed = [
                f"{activity_text(project, own)}, which cannot end before {self._end(own)}"
                for own in others[:_MOST_LISTED]
            ]
            yield f"Also out of reach: {'; '.join(listed)}{_more(others)}."
        yield f"Move the {kind}, or shorten {'the chain' if texts[1:] else 'the activity'}."


def earliest_dates_hold(project: Project) -> bool:
    """Whether the required work at its earliest, in its first modes, is a schedule as it stands."""
    clocks = Clocks(project)
    links = Links(project, project._activities.keys() - project._may_be_left_out(), clocks)
    works = {name: [clocks.work(own, own.modes[0])] for name, own in links.activities.items()}
    earliest = Earliest(links, works, is_chosen=True)
    schedule = Schedule({name: Scheduled(earliest.start(name), earliest.end(name)) for name in works})
    return earliest.settled and schedule.makespan < NEVER and not check(project, schedule)


def chain_line(project: Project, chain: Sequence[Cause]) -> str:
    """What holds an activity in a schedule, with each resource that is waited for."""
    texts = [
        activity_text(project, link.names[0])
        + "".join(f" waiting for {quote(own)}" for own in link.names[2:])
        for link in chain
    ]
    return f"The chain behind {quote(chain[-1].names[0])} there: {_arrows(texts)}."


def remedy_lines(project: Project, schedule: Schedule, late: Sequence[Violation]) -> Iterator[str]:
    """The ends of a schedule that breaks only `DATES`, the latest first."""
    days = Review(project, schedule).days
    yield "With later dates, there is a schedule in which:"
    for own in sorted(late, key=lambda own: -own.amount)[:_MOST_LISTED]:
        end = schedule[own.names[0]].end
        delay = days.between(end - int(own.amount), end)
        yield f"  - {for_planners(project, own)}" + (f", by {days.text(delay)}" if delay else "")
    if late[_MOST_LISTED:]:
        yield f"  -{_more(late)}"


def _more(listed: Sequence[object]) -> str:
    return f" and {len(listed) - _MOST_LISTED:,} more" if len(listed) > _MOST_LISTED else ""


def _arrows(texts: list[str]) -> str:
    if len(texts) > _MOST_IN_A_CHAIN:
        kept = _MOST_IN_A_CHAIN // 2 - 1
        texts = [*texts[:kept], f"({len(texts) - 2 * kept:,} more)", *texts[-kept:]]
    return " -> ".join(texts)
