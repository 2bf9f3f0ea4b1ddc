"""The `Project` type. Its bases look up, add and change its records."""

from __future__ import annotations

from typing import Any, ClassVar, Self

from cpmodels.core.displayable import Displayable
from cpmodels.core.family import Problem, snapshot
from cpmodels.core.linear import Expression
from cpmodels.project.model import relations
from cpmodels.project.model.adding.activities import AddingActivities
from cpmodels.project.model.adding.constraints import AddingConstraints
from cpmodels.project.model.adding.resources import AddingResources
from cpmodels.project.model.objectives import Objective, as_objective
from cpmodels.project.model.schedule import Schedule


class Project(AddingResources, AddingActivities, AddingConstraints, Problem[Schedule], Displayable):
    """Activities on resources over integer time. A name works wherever a handle does.

    With a `start` date, time 0 is that moment and a period lasts one `unit`: a day, unless it is such as
    "hour" or "15 minutes". Releases, deadlines, due dates and the horizon may then be dates.

    >>> project = Project("mill")
    >>> crew = project.add_resource("crew", capacity=[4, 4, 4, 5, 3, 3, 2, 2, 4])
    >>> roll = project.add_activity("roll", duration=4, demands={crew: [4, 3, 3, 4]})
    >>> coat = project.add_activity("coat", duration=3, demands={crew: [1, 1, 2]})
    >>> project.add_precedence(roll, coat, min_lag=1, max_lag=6).max_lag
    6
    """

    family: ClassVar[str] = "project"

    def minimize(self, objective: Objective | Expression | str) -> None:
        """Set the objective. The costs of soft constraints, and of what is left out, are added to it.

        In an expression, the start and the end of an activity that is left out count as 0.
        """
        chosen = as_objective(objective)
        relations.require_known_objective(self, chosen)
        self._objective, self._instance = chosen, None

    def copy(self) -> Self:
        """A project that can be changed without changing this one. Handles work on both."""
        return snapshot(self)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_instance": None}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Project) and self._stated() == other._stated()

    def _stated(self) -> dict[str, Any]:
        """What the native file holds, so that a shop equals the plain project that it reads back as."""
        stated = {key: getattr(self, key) for key in vars(Project())}
        return (
            stated | dict.fromkeys(("_instance", "_lineage", "_origin")) | {"_ordered_jobs": self.same_orders}
        )

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return (
            f"<Project {self.name!r}: {len(self._activities)} activities, {len(self._resources)} resources, "
            f"{len(self._precedences)} precedences>"
        )
