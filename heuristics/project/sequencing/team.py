"""The searches of `auto` over machine sequences."""

from __future__ import annotations

from cpmodels.core.run import Run
from cpmodels.project.compiled.instance import Instance
from heuristics.project.team import Team


def team(instance: Instance, run: Run) -> Team | None:
    """The team for a shop; None for any other project."""
    return None
