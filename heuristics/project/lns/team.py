"""The team of `auto` for what no compiled search knows: CP-SAT finds a schedule, and LNS improves it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

from cpmodels.core.errors import UnsupportedError
from cpmodels.core.run import Run
from cpmodels.core.translation import TranslatedRun
from cpmodels.project import features
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.cpsat.solving import cpsat
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode
from heuristics.project.lns.neighbourhoods import SUPPORT, Neighbourhoods
from heuristics.project.team import Team
from heuristics.search.turns import Entry

_SHARE_OF_A_START, _LONGEST_START = 0.05, 2.0


def team(instance: Instance, run: Run) -> Team | None:
    """The team for any project that the neighbourhoods know."""
    if not SUPPORT.covers(instance.features):
        return None
    if features.BATCHES in instance.features:
        start = run.part("priority", _SHARE_OF_A_START, seconds=_LONGEST_START)
        _start_without_batches(run.problem, start)
    if run.solution is None:
        with suppress(UnsupportedError):
            _first_by_cpsat(run)
    if run.solution is None:
        return None

    def entries(stream: int) -> list[Entry]:
        return [
            Entry("neighbourhoods", partial(_unless_refused, Neighbourhoods(run.problem, run.seed, stream)))
        ]

    return Team(entries, 0.0, 0.4, bounds=0.1)


def _unless_refused(search: Neighbourhoods, run: Run) -> None:
    try:
        search.advance(run)
    except UnsupportedError:  # Not even a part fits in the time that is left.
        run.outermost.stop()


def _first_by_cpsat(run: Run) -> None:
    def pass_on(part: Run, schedule: object) -> None:
        part.offer(schedule)
        inner.stop()

    inner = TranslatedRun(
        run.part("cpsat"), run.problem, pass_on, lambda part, *bound: part.raise_bound(*bound)
    )
    inner.notes.update(run.notes)
    cpsat(run.problem, inner)


def _start_without_batches(project: Project, run: Run) -> None:
    """Batches of one activity each are those of a machine, which the compiled searches know."""
    single, ovens = project.copy(), {own.name for own in project.resources if own.batch}
    for oven in map(project.resource, ovens):
        needs = (m.demands.get(oven.name, 0) for own in project.activities for m in own.modes)
        most = max((need if isinstance(need, int) else max(need, default=0) for need in needs), default=0)
        profile = oven.profile
        steps = Steps((time, int(value >= max(1, most))) for time, value in profile.steps)
        capacity = (
            Repeating(steps, profile.period, profile.repeat_from) if isinstance(profile, Repeating) else steps
        )
        single._resources[oven.name] = replace(
            oven, capacity=capacity, batch=False, calendar=None, working_capacity=None
        )
    for activity in project.activities:
        modes = tuple(_one_at_a_time(mode, ovens) for mode in activity.modes)
        single._activities[activity.name] = replace(activity, modes=modes)
    single._instance = None

    def pass_on(part: Run, schedule: object) -> None:
        if not part.violations(schedule):
            part.offer(schedule)

    with suppress(UnsupportedError):
        run.family.auto(single, TranslatedRun(run, single, pass_on))


def _one_at_a_time(mode: Mode, ovens: set[str]) -> Mode:
    used = {
        name: int(any([need] if isinstance(need, int) else need))
        for name, need in mode.demands.items()
        if name in ovens
    }
    return Mode(mode.duration, {**mode.demands, **used}, mode.name, mode.cost)
