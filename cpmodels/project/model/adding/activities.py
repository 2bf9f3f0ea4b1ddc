"""Adds activities, groups and choices to a project."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from cpmodels.core.errors import located
from cpmodels.core.result import Number
from cpmodels.project.model import arguments, relations
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.editing import Editing
from cpmodels.project.model.objectives import PiecewiseLinear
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
        name : str
        duration : int, optional
        demands : mapping, optional
            By resource, a number, or a list as long as the duration.
        modes : list of Mode, optional
        release, deadline : int or date, optional
            It starts at or after the one, and ends by the other.
        due : int or date, optional
        weight : number, default 1
        start_cost : PiecewiseLinear, optional
            These three feed the objectives.
        deadline_weight : number, optional
            Makes the deadline soft: each period after it costs that much.
        pausable : bool, default False
            It waits through the breaks of the resources and people that it needs, holds its other resources
            meanwhile, and resumes at once.
        label : str, optional
            A longer name for tables and pictures.
        product : str, optional
            Selects its setups and its batches.
        optional : bool, default False
            It may be left out. It is then not in the schedule, and binds nothing.
        skip_cost : number, default 0
            What leaving it out adds to any objective.
        max_hold : int or math.inf, default 0
            It may end that much later than its work, and keeps its people and what its last period needed.
        consumes, produces : mapping, optional
            By stock, what it takes at its start and gives at its end.
        skills : mapping of str to int, optional
            How many people it needs with each skill.
        calendar : Calendar, optional
            It works only in that working time, and so is pausable.

        Returns
        -------
        Activity

        Raises
        ------
        InputError
            If the name is taken, or an argument is wrong or names what the project lacks.

        Examples
        --------
        >>> project = Project()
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

        It works wherever an activity does, and is left out only if all its members are. The other
        parameters are those of `add_activity`.

        Parameters
        ----------
        name : str
        members : list of Activity or str
            They may be groups, and may be in other groups too.
        demands : mapping, optional
            By resource, what it holds all that time.
        pausable : bool, default False
            Whether it may last through the breaks of what it holds.

        Returns
        -------
        Activity

        Raises
        ------
        InputError
            As `add_activity`, or if there is no member.

        Examples
        --------
        >>> project = Project()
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
        branches : list of list of Activity or str
            A group stands for all that is in it. A branch may be empty, and branches may share activities.

        Returns
        -------
        Alternatives

        Raises
        ------
        InputError
            If an activity is not optional, or two branches have no activity of their own.

        Examples
        --------
        >>> project = Project()
        >>> cut, weld, buy = (project.add_activity(n, 2, optional=True) for n in ("cut", "weld", "buy"))
        >>> project.add_choice([[cut, weld], [buy]]).branches
        (('cut', 'weld'), ('buy',))
        """
        with located("choice"):
            self._choices.append(relations.new_choice(self, branches))
        self._instance = None
        return self._choices[-1]
