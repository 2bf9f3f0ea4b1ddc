"""Explains a project: a conflict and a relaxation if it is infeasible, and otherwise what holds its finish.

>>> import cpmodels as cm
>>> project = cm.Project()
>>> _ = project.add_activity("roll", 4, release=3, deadline=6)
>>> print(cm.explain(cm.solve(project, method="cpsat")))
These constraints cannot all hold, and each is needed for that:
  - 'roll' ends by 6
  - 'roll' starts no earlier than 3
The smallest relaxation allows a schedule in which:
  - 'roll' ends at 7, after its deadline of 6 (relax by 1)
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from cpmodels.core.explanation import Explanation
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.explanation.chain import chain
from cpmodels.project.explanation.conflict import conflicts
from cpmodels.project.explanation.relaxation import relaxations
from cpmodels.project.explanation.rules import Selection, hard_rules
from cpmodels.project.explanation.slack import slack
from cpmodels.project.explanation.wording import causes, for_planners
from cpmodels.project.model.project import Project

__all__ = ["explain"]

SUPPORT = features.Support("`explain`", features.GENERAL)

_SHARE_OF_CONFLICT = 0.7


def explain(project: Project, run: Run, draft: Explanation) -> Iterator[Explanation]:
    """Ever better explanations. `draft` has the status and the solution, if there is one."""
    SUPPORT.require(compile_project(project).features)
    if draft.solution is not None:
        draft = replace(draft, chain=chain(project, draft.solution, run.part("chain", 0.5)))
        yield draft
        yield replace(draft, slack=slack(project, draft.solution, run))
        return
    conflict = Selection(hard_rules(project))
    yield replace(draft, conflict=causes(project, conflict))
    for conflict, minimal in conflicts(project, run.part("conflict", _SHARE_OF_CONFLICT)):
        draft = replace(draft, conflict=causes(project, conflict), minimal=minimal)
        yield draft
    for schedule, violations, smallest in relaxations(project, conflict, run):
        worded = tuple(for_planners(project, violation) for violation in violations)
        yield replace(draft, relaxation=worded, smallest=smallest, solution=schedule)
