"""Makes the project of a plan's file, and writes its schedules back to that file."""

from __future__ import annotations

import os
import zlib
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias, cast

from cpmodels.core.errors import InputError, located, quote
from cpmodels.core.result import Result
from cpmodels.files.origin import Origin
from cpmodels.files.output import write_atomically
from cpmodels.files.source import Source
from cpmodels.project.formats.plans.assembly import Assembled, Options, assemble
from cpmodels.project.formats.plans.changes import Change, changes_for, stored_dates
from cpmodels.project.formats.plans.dates import reach
from cpmodels.project.formats.plans.encoding import Decoded
from cpmodels.project.formats.plans.plan import Notes, Plan
from cpmodels.project.formats.plans.working_time import as_datetime, as_moment
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule
from cpmodels.project.model.solutions import as_schedule
from cpmodels.project.model.timeline import unit_text

Update: TypeAlias = Callable[[Decoded, Plan, Mapping[str, Change]], bytes]
"""Gives the bytes of a file with some changes."""


class Tool(NamedTuple):
    """How a kind of file is read, and takes schedules back. `write_anew` takes those of an edited project."""

    suffix: str
    read_plan: Callable[[Source], tuple[Plan, Decoded]]
    update: Update
    write_anew: Callable[..., None] | None = None


class PlanOrigin(Origin):
    """A file of MS Project or Primavera, as it was when it was read."""

    def __init__(self, assembled: Assembled, source: Source, decoded: Decoded, tool: Tool) -> None:
        project, self.network, parts, self.restated, self.scales = assembled
        self.order, self._working, self._lag_ends = tuple(parts.parts), parts.working, parts.lag_ends
        self._fixed = {name: part.begin for name, part in parts.parts.items() if part.fixed}
        self._activities, self._precedences = project.activities, project.precedences
        self._text = zlib.compress(decoded.text.encode(errors="surrogatepass"), 1)
        self._encoding, self._path, self._tool = decoded.encoding, os.path.realpath(source.path), tool

    def takes(self, suffix: str) -> bool:
        """Only the kind of file that it is."""
        return suffix == self._tool.suffix

    def write(self, result: Result[Any, Any], path: str | os.PathLike[str]) -> None:
        """Write the file again with the result's dates."""
        notes, edit = Notes(), self.edit_of(result.problem)
        if edit and self._tool.write_anew and os.path.realpath(path) != self._path:
            self._tool.write_anew(result, path)
            return
        with located(str(path)):
            if edit:
                advice = "write it with format='mspdi' as a new file of MS Project XML"
                raise InputError(f"{edit} since the plan was read, and only dates are written back; {advice}")
            changes = self.changes(result.problem, cast(Schedule, result.solution), notes)
            text = zlib.decompress(self._text).decode(errors="surrogatepass")
            data = self._tool.update(Decoded(text, self._encoding), self.network.plan, changes)
        write_atomically(path, data)
        notes.warn(path)

    def solution_in(self, problem: Project, source: Source) -> Schedule | None:
        """The starts that a file stores for the same tasks. Durations and links are those of this plan."""
        if not self.takes(source.suffix):
            return None
        dates, timeline = stored_dates(self.network, self._tool.read_plan(source)[0]), problem._dated()
        moments = {name: dates[key].resume for key, name in self._working.items()} | self._fixed
        moments |= {name: reach(link, dates[link.before]) for name, link in self._lag_ends.items()}
        starts = {}
        for name, moment in moments.items():
            starts[name], rest = divmod(as_datetime(moment) - timeline.start, timeline.unit)
            if rest:
                cause = f"within a period of the plan (unit: {unit_text(timeline.unit)})"
                raise InputError(
                    f"task {quote(name)} starts at {as_datetime(moment):%Y-%m-%d %H:%M}, {cause}"
                )
        return as_schedule(problem, starts)

    def edit_of(self, project: Project) -> str | None:
        """A change to the project with which the tool would not keep the dates. Other limits may change."""
        now = project._activities
        for old in self._activities:
            if (new := now.get(old.name)) is None or new.optional:
                return f"activity {quote(old.name)} was removed or made optional"
            same_work = {mode.duration for mode in new.modes} == {
                old.duration
            } and new.max_hold == old.max_hold
            if new is not old and not (same_work and new.calendar == old.calendar):
                return f"the duration or the calendar of activity {quote(old.name)} has changed"
        if len(now) > len(self._activities):
            return f"activity {quote(min(now.keys() - set(self.order)))} was added"
        kept = set(project.precedences)
        gone = next((link for link in self._precedences if link not in kept), None)
        return f"the precedence {quote(gone.before)} -> {quote(gone.after)} was removed" if gone else None

    def changes(self, project: Project, schedule: Schedule, notes: Notes) -> dict[str, Change]:
        """What a schedule of the project changes in the plan."""
        timeline, plan = project._dated(), self.network.plan
        entries = {key: schedule[name] for key, name in self._working.items() if key in plan.tasks}
        starts = {key: as_moment(timeline.moment(entry.start)) for key, entry in entries.items()}
        changes = changes_for(self.network, starts, notes)
        for key, entry in entries.items():
            task, change = plan.tasks[key], changes[key]
            if (
                task.duration
                and task.calendar.between(change.finish, as_moment(timeline.moment(entry.end))) > 0
            ):
                notes.changed(
                    "the file lacks breaks that some tasks wait through, so they end sooner", task.name
                )
        return changes


def project_of(source: Source, tool: Tool, options: Options) -> Project:
    """The project in a file, which it remembers. It gives the one warning."""
    plan, decoded = tool.read_plan(source)
    assembled = assemble(plan, options)
    project = assembled.project
    project._origin = PlanOrigin(assembled, source, decoded, tool)
    texts = [f"{own.name} {own.label}" for own in project.activities] + [
        own.name for own in project.resources
    ]
    if decoded.guessed and not all(map(str.isascii, [project.name, *texts])):
        advice = "if its names look wrong, set the option 'encoding'"
        plan.notes.changed(f"the text is not UTF-8, and was read as {decoded.encoding} ({advice})")
    plan.notes.warn(source.path)
    return project
