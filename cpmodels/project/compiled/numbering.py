"""The numbers that an `Instance` gives to activities, modes and resources."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from itertools import accumulate

import numpy as np

from cpmodels.project.compiled.arrays import END, MODE, START, frozen
from cpmodels.project.model.expressions import Variable
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode

_ABSENT = Mode(0)


class Numbering:
    """An activity that may be left out has one more mode, which stands for that."""

    def __init__(self, project: Project) -> None:
        self.project, self.activities = project, project.activities
        self.renewables = [resource for resource in project.resources if resource.renewable]
        self.budgets = [resource for resource in project.resources if not resource.renewable]
        self.activity_index = {activity.name: k for k, activity in enumerate(self.activities)}
        self.resource_index = {resource.name: k for k, resource in enumerate(self.renewables)}
        self.optional = project._may_be_left_out()
        modes = [(*a.modes, _ABSENT) if a.name in self.optional else a.modes for a in self.activities]
        self.modes = [mode for own in modes for mode in own]
        self.first_mode = frozen(accumulate(map(len, modes), initial=0))
        may_be_absent = [activity.name in self.optional for activity in self.activities]
        self.absent = frozen(np.where(may_be_absent, self.first_mode[1:] - 1, -1))

    def linear_terms(self, terms: Mapping[Variable, Fraction | int]) -> dict[tuple[int, int], Fraction | int]:
        """The factors by kind and subject, as `Rows` has them. Presence is the sum of the real modes."""
        numbered: dict[tuple[int, int], Fraction | int] = {}
        for variable, factor in terms.items():
            activity = self.activity_index[variable.activity]
            if variable.kind in ("start", "end"):
                keys = [(START if variable.kind == "start" else END, activity)]
            else:
                modes = (
                    [variable.mode]
                    if variable.kind == "mode"
                    else range(len(self.activities[activity].modes))
                )
                keys = [(MODE, int(self.first_mode[activity]) + mode) for mode in modes]
            for key in keys:
                numbered[key] = numbered.get(key, 0) + factor
        return numbered
