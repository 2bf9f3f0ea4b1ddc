"""The team of `auto` for what no compiled search knows: CP-SAT finds a schedule, and LNS improves it."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

from cpmodels.core.errors import UnsupportedError
from cpmodels.core.run import Run
from cpmodels.core.translation import TranslatedRun
from cpmodels.project import features
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.cpsat.solving import cpsat
from cpmodels.project.model.project import Project
from heuristics.project.lns.batching import with_fixed_batches
from heuristics.project.lns.neighbourhoods import SUPPORT, Neighbourhoods
from heuristics.project.team import Team
from heuristics.search.turns import Entry

_SHARE_OF_A_START, _LONGEST_START = 0.25, 10.0


def team(instance: Instance, run: Run) -> Team | None:
    """The team for any project that the neighbourhoods know."""
    if not SUPPORT.covers(instance.features):
        return None
    if features.BATCHES in instance.features:
        for packs in (True, False):
            if run.solution is None or packs:
                _search_on(
                    with_fixed_batches(run.problem, packs),
                    run.part("", _SHARE_OF_A_START, seconds=_LONGEST_START),
                )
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


def _search_on(stand_in: Project, run: Run) -> None:
    def pass_on(part: Run, schedule: object) -> None:
        if not part.violations(schedule):
            part.offer(schedule)

    with suppress(UnsupportedError):
        run.family.auto(stand_in, TranslatedRun(run, stand_in, pass_on))
