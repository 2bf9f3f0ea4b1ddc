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
    """Activities on resources over integer time.

    Each `add_*` method returns a record that serves as a handle, and a name works wherever a handle does. A
    mistake raises `InputError` at the call that makes it, and leaves the project as it was. Two projects are
    equal if they state the same.

    Parameters
    ----------
    name
        The name that files, tables and pictures show.
    horizon
        The time or date by which every activity ends. Without one, a horizon is derived that loses no
        optimum.
    start
        The date or moment of time 0. With it, releases, deadlines, due dates and the horizon may be dates,
        and calendars may be used.
    unit
        The length of a period, such as `"hour"` or `"15 minutes"`. It needs a `start`, and is a day by
        default.

    Raises
    ------
    InputError
        If a date or the unit cannot be read, or a date or a unit is given without a `start`.

    Examples
    --------
    >>> import cpmodels as cm
    >>> project = cm.Project("mill")
    >>> crew = project.add_resource("crew", capacity=[4, 4, 4, 5, 3, 3, 2, 2, 4])
    >>> roll = project.add_activity("roll", duration=4, demands={crew: [4, 3, 3, 4]})
    >>> coat = project.add_activity("coat", duration=3, demands={crew: [1, 1, 2]})
    >>> _ = project.add_precedence(roll, coat, min_lag=1, max_lag=6)
    >>> project
    <Project 'mill': 2 activities, 1 resources, 1 precedences>
    """

    family: ClassVar[str] = "project"

    def minimize(self, objective: Objective | Expression | str) -> None:
        """Set the objective, in place of the one before. It is the makespan at first.

        The costs of soft constraints, and of the activities that are left out, are added to it.

        Parameters
        ----------
        objective
            A measure such as `TotalTardiness()` or its name, a linear expression, or a weighted sum of these.
            In an expression, the start and the end of an activity that is left out count as 0.

        Raises
        ------
        InputError
            If it names a measure, an activity or a resource that does not exist, or takes the peak of a
            budget.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project()
        >>> project.minimize(cm.Makespan() + 3 * cm.TotalTardiness())
        >>> project.objective
        makespan + 3 * total-tardiness
        """
        chosen = as_objective(objective)
        relations.require_known_objective(self, chosen)
        self._objective, self._instance = chosen, None

    def copy(self) -> Self:
        """Make a project that can be changed without changing this one.

        Returns
        -------
        Project
            An equal project of the same type. Handles work on both.
        """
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
