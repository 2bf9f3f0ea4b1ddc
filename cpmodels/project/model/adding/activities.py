"""Adds activities, groups and choices to a project."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from cpmodels.core.errors import located
from cpmodels.core.result import Number
from cpmodels.project.model import arguments, relations
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.editing import Editing
from cpmodels.project.model.piecewise import PiecewiseLinear
from cpmodels.project.model.records import (
    Activity,
    Alternatives,
    Mode,
)
from cpmodels.project.model.timeline import When


class AddingActivities(Editing):
    """The methods of `Project` that add activities, groups and choices."""

    def add_activity(
        self,
        name: str,
        duration: int | None = None,
        demands: Mapping[Any, int | Iterable[int]] | None = None,
        *,
        modes: Iterable[Mode] | None = None,
        release: When = 0,
        deadline: When | None = None,
        due: When | None = None,
        weight: Number = 1,
        start_cost: PiecewiseLinear | None = None,
        deadline_weight: Number | None = None,
        pausable: bool = False,
        label: str | None = None,
        product: str | None = None,
        optional: bool = False,
        skip_cost: Number = 0,
        max_hold: int | float = 0,
        consumes: Mapping[Any, int] | None = None,
        produces: Mapping[Any, int] | None = None,
        skills: Mapping[str, int] | None = None,
        calendar: Calendar | None = None,
    ) -> Activity:
        """Add an activity, with a `duration` and `demands` or with a choice of `modes`.

        Parameters
        ----------
        name
            A name that no other activity or group has.
        duration
            The periods of work. With 0 it is a milestone.
        demands
            By resource, the units that it takes: a number, or a list as long as the duration.
        modes
            The ways to carry it out, of which the solver picks one. They replace `duration` and `demands`.
        release
            The time or date before which it cannot start.
        deadline
            The time or date by which it must end. A date includes that day.
        due
            The time or date from which objectives measure its tardiness, earliness and lateness.
        weight
            Its factor in the objectives of tardiness, earliness and completion.
        start_cost
            Its cost by start time, which the objective `StartCost` counts.
        deadline_weight
            Makes the deadline soft: each period after it costs that much.
        pausable
            It waits through the breaks of the resources and people that it needs, and resumes at once.
            Meanwhile it holds what its next period of work needs.
        label
            A longer name for tables and pictures.
        product
            Selects its setups and its batches.
        optional
            It may be left out. It is then not in the schedule, and binds nothing.
        skip_cost
            What leaving it out adds to any objective.
        max_hold
            It may end that many periods later than its work; `math.inf` is no limit. Meanwhile it keeps its
            people and what its last period needed.
        consumes
            By stock, what it takes at its start.
        produces
            By stock, what it gives at its end.
        skills
            By skill, how many people it needs.
        calendar
            It works only in that working time, and so is pausable.

        Returns
        -------
        Activity
            The record, which is its handle.

        Raises
        ------
        InputError
            If the name is taken, or an argument is wrong or names what the project lacks.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project()
        >>> oven = project.add_resource("oven")
        >>> project.add_activity("bake", 3, {oven: 1}, optional=True, skip_cost=20)
        Activity('bake')
        """
        given = dict(locals())
        name = arguments.new_name(name, "activity", self._activities)
        with located("activity {}", name):
            return self._put_activity(name, given)

    def add_group(
        self,
        name: str,
        members: Iterable[Activity | str],
        demands: Mapping[Any, int] | None = None,
        *,
        release: When = 0,
        deadline: When | None = None,
        due: When | None = None,
        weight: Number = 1,
        start_cost: PiecewiseLinear | None = None,
        deadline_weight: Number | None = None,
        pausable: bool = False,
        label: str | None = None,
        product: str | None = None,
        consumes: Mapping[Any, int] | None = None,
        produces: Mapping[Any, int] | None = None,
        skills: Mapping[str, int] | None = None,
    ) -> Activity:
        """Add an activity that runs from its members' first start to their last end.

        It works wherever an activity does, and is left out only if all its members are.

        Parameters
        ----------
        name
            A name that no other activity or group has.
        members
            At least one activity. They may be groups, and may be in other groups too.
        demands
            By resource, the units that it holds all that time.
        release, deadline, deadline_weight
            Its window, as in `add_activity`.
        due, weight, start_cost
            What the objectives read, as in `add_activity`. They count the group besides its members.
        pausable
            Whether it may last through the breaks of what it holds.
        label
            A longer name for tables and pictures.
        product
            Selects its setups and its batches.
        consumes, produces
            By stock, what it takes at its start and what it gives at its end.
        skills
            By skill, how many people it holds all that time.

        Returns
        -------
        Activity
            The record, which is its handle.

        Raises
        ------
        InputError
            As `add_activity` does, or if there is no member.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project()
        >>> steps = [project.add_activity("ferment", 9), project.add_activity("bottle", 1)]
        >>> project.add_group("ale", steps, {project.add_resource("tank"): 1}).members
        ('ferment', 'bottle')
        """
        given = {**locals(), **arguments.GROUP_DEFAULTS}
        name = arguments.new_name(name, "activity", self._activities)
        with located("group {}", name):
            return self._put_activity(name, {**given, "members": relations.member_names(self, members)})

    def add_choice(self, branches: Iterable[Iterable[Activity | str] | Activity | str]) -> Alternatives:
        """Require that exactly one branch of optional activities is done, and nothing of the others.

        Parameters
        ----------
        branches
            Each is a list of optional activities, or a single one. A group stands for all that is in it. A
            branch may be empty, and branches may share activities.

        Returns
        -------
        Alternatives
            The record, which `remove_choice` takes.

        Raises
        ------
        InputError
            If an activity is not optional, or two branches have no activity of their own.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project()
        >>> cut, weld, buy = (project.add_activity(n, 2, optional=True) for n in ("cut", "weld", "buy"))
        >>> project.add_choice([[cut, weld], [buy]]).branches
        (('cut', 'weld'), ('buy',))
        """
        with located("choice"):
            self._choices.append(relations.new_choice(self, branches))
        self._instance = None
        return self._choices[-1]
