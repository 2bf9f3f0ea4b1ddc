"""Explains a project: a conflict and a relaxation if it is infeasible, and otherwise what holds its finish.

>>> import cpmodels as cm
>>> project = cm.Project()
>>> _ = project.add_activity("roll", 4, release=3, deadline=6)
>>> print(cm.explain(cm.solve(project, method="cpsat")))
'roll' cannot end before 7, even with unlimited resources, but its deadline is 6: 1 period too soon.
It starts at 3, by its release.
Move the deadline, or shorten the activity.
With later dates, there is a schedule in which:
  - 'roll' ends at 7, after its deadline of 6, by 1 period
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from cpmodels.core.explanation import Explanation
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.analysis.words import for_planners
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.explanation.chain import chain
from cpmodels.project.explanation.conflict import conflicts
from cpmodels.project.explanation.deadlines import DATES, MissedDeadlines, chain_line, remedy_lines
from cpmodels.project.explanation.relaxation import broken, least_late, relaxations, without_deadlines
from cpmodels.project.explanation.rules import Selection, hard_rules
from cpmodels.project.explanation.slack import slack
from cpmodels.project.explanation.wording import causes
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule

__all__ = ["explain"]

SUPPORT = features.Support("`explain`", features.EXTENDED)

_SHARE_OF_CONFLICT = 0.7
_SHARE_OF_SEARCH = 0.3
_SECONDS_OF_SEARCH = 3.0
_MOST_WITHOUT_SEARCH = 12
"""Up to so many activities, CP-SAT alone finds the relaxation."""
_MOST_CAUSES_TO_READ = 12
_SHARE_AFTER_AN_ANSWER = 0.1
_SECONDS_AFTER_AN_ANSWER = 5.0


def explain(project: Project, run: Run, draft: Explanation) -> Iterator[Explanation]:
    """Ever better explanations. `draft` has the status and the solution, if there is one."""
    SUPPORT.require(compile_project(project).features)
    if draft.solution is None:
        yield from _Infeasible(project, draft).explanations(run)
        return
    draft = replace(draft, chain=chain(project, draft.solution, run.part("chain", 0.5)))
    yield draft
    yield replace(draft, slack=slack(project, draft.solution, run))


class _Infeasible:
    def __init__(self, project: Project, draft: Explanation) -> None:
        self._project, self._missed = project, MissedDeadlines(project)
        self._conflict = Selection(hard_rules(project))
        self._draft = replace(draft, conflict=causes(project, self._conflict))
        self._remedy: list[str] = []
        self._reason, self._chain = "", self._missed.chain() if self._missed else ()

    def explanations(self, run: Run) -> Iterator[Explanation]:
        """A missed deadline is answered at once, and then gets only a little time for the details."""
        yield self._worded()
        if self._missed:
            run = run.part(
                "explain", seconds=max(_SECONDS_AFTER_AN_ANSWER, _SHARE_AFTER_AN_ANSWER * run.time_left)
            )
            yield from self._narrow(run.part("conflict", 0.5))
            yield from self._search(run.part("relaxation", 0.7, seconds=_SECONDS_OF_SEARCH), run)
        else:
            if run.family.screen:
                run.family.screen(self._project, screened := run.on(self._project))
                self._reason = screened.best.reason or ""
                yield self._worded()
            yield from self._search(run.part("relaxation", _SHARE_OF_SEARCH, seconds=_SECONDS_OF_SEARCH), run)
            yield from self._narrow(run.part("conflict", _SHARE_OF_CONFLICT))
        for schedule, smallest in relaxations(self._project, self._conflict, run, self._draft.solution):
            yield from self._relax(schedule, smallest, run)

    def _narrow(self, run: Run) -> Iterator[Explanation]:
        for conflict, minimal in conflicts(self._project, run):
            self._conflict = conflict
            self._draft = replace(self._draft, conflict=causes(self._project, conflict), minimal=minimal)
            yield self._worded()

    def _search(self, part: Run, run: Run) -> Iterator[Explanation]:
        has_dates = any(rule.kind in DATES for rule in self._conflict.rules)
        is_large = len(self._project.activities) > _MOST_WITHOUT_SEARCH
        if has_dates and is_large and (schedule := least_late(self._project, part)) is not None:
            yield from self._relax(schedule, False, run)

    def _relax(self, schedule: Schedule, smallest: bool, run: Run) -> Iterator[Explanation]:
        """The remedy of a summary is the best relaxation that moves only dates."""
        project, is_new = self._project, schedule is not self._draft.solution
        found = broken(project, schedule)
        worded = tuple(for_planners(project, violation) for violation in found)
        self._draft = replace(self._draft, relaxation=worded, smallest=smallest, solution=schedule)
        if is_new and found and all(own.kind in DATES for own in found):
            self._remedy = list(remedy_lines(project, schedule, found))
            if not self._missed and len(self._conflict.rules) > _MOST_CAUSES_TO_READ:
                latest = max(found, key=lambda own: own.amount).names[0]
                self._chain = chain(without_deadlines(project), schedule, run.part("chain", 0.2), latest)
        yield self._worded()

    def _worded(self) -> Explanation:
        """A chain takes the place of a conflict that it sums up, or that is too long to read."""
        project, draft, remedy = self._project, self._draft, self._remedy
        if self._missed:
            return replace(draft, summary="\n".join([*self._missed.lines(), *remedy]), chain=self._chain)
        if self._chain and len(draft.conflict) > _MOST_CAUSES_TO_READ:
            lines = ["No schedule meets every deadline.", *remedy, chain_line(project, self._chain)]
            return replace(draft, summary="\n".join(lines), chain=self._chain)
        return replace(draft, summary=self._reason and f"No schedule exists: {self._reason}.")
