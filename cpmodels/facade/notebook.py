"""Chooses the HTML by which a notebook shows something."""

from __future__ import annotations

from cpmodels.core.result import Result
from cpmodels.display.notebook import result_html


def html(subject: object) -> str | None:
    """The HTML of a `Result`, a `Project` or a `Schedule`; None for anything else."""
    if isinstance(subject, Result):
        return result_html(subject)
    from cpmodels.project.display.notebook import project_html, schedule_html
    from cpmodels.project.model.project import Project
    from cpmodels.project.model.schedule import Schedule

    if isinstance(subject, Schedule):
        return schedule_html(subject)
    return project_html(subject) if isinstance(subject, Project) else None
