"""The `earliest-start` bound: each activity starts as soon as its minimum lags allow and it fits on its own.

This is the relaxation R of Kusakabe and Nakamori, "Lower bounding method for the RCPSP/τ with time lags",
section 4.1. It costs one pass over the lags, and over the steps of the capacities that an activity waits for.

>>> import cpmodels as cm
>>> project = cm.Project()
>>> crew = project.add_resource("crew", capacity=[2, 0, 2])
>>> _ = project.add_activity("weld", duration=2, demands={crew: 1})
>>> cm.lower_bound(project, method="earliest-start").value
4
"""

from __future__ import annotations

from bounds.project.screen import screened
from bounds.project.support import TIMES, relaxation
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.project import Project

SUPPORT = relaxation("the bound 'earliest-start'", TIMES - {features.MAXIMUM_LAGS, features.OVERLAPS})


def earliest_start(project: Project, run: Run) -> None:
    """Report the least objective when activities share no capacity and maximum lags are dropped."""
    instance = compile_project(project)
    SUPPORT.require(instance.features)
    screened(instance, run, fit=True, max_lags=False)
