"""Runs a method on the project's simplest exact time scale, and takes its results back."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from cpmodels.core.errors import InputError, UnsupportedError
from cpmodels.core.family import Method
from cpmodels.core.result import Number
from cpmodels.core.run import Run
from cpmodels.core.translation import TranslatedRun
from cpmodels.core.values import plain
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.restatements.ample import find_ample_resources
from cpmodels.project.compiled.restatements.free_modes import find_free_modes
from cpmodels.project.compiled.restatements.linear_terms import find_linear_terms
from cpmodels.project.compiled.restatements.max_tardiness import find_max_tardiness
from cpmodels.project.compiled.restatements.milestones import find_plain_groups
from cpmodels.project.compiled.restatements.mode_costs import find_mode_costs
from cpmodels.project.compiled.restatements.working_time import find_working_work
from cpmodels.project.compiled.scales.change import Change
from cpmodels.project.compiled.scales.factor import find_factor
from cpmodels.project.compiled.scales.origin import find_origin
from cpmodels.project.compiled.scales.working_time import find_working_time
from cpmodels.project.features import Features, features_of
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule

FINDERS: tuple[Callable[[Project, Features], Change | None], ...] = (
    find_plain_groups,
    find_working_work,
    find_free_modes,
    find_linear_terms,
    find_max_tardiness,
    find_origin,
    find_mode_costs,
    find_working_time,
    find_ample_resources,
    find_factor,
)
"""Each gives a change that keeps the optimum, or None. They are tried in this order."""

_QUOTED = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\"""")


class Rescaled(NamedTuple):
    """A project after `changes`, in that order."""

    project: Project
    changes: Sequence[Change]

    def restore(self, schedule: Schedule) -> Schedule:
        """One of its schedules, on the user's scale."""
        for change in reversed(self.changes):
            schedule = change.restored(schedule)
        return schedule

    def old_objective(self, value: Fraction) -> Number:
        """One of its objectives or bounds, on the user's scale."""
        for change in reversed(self.changes):
            value = change.old_objective(value)
        return plain(value)


def simplest_scale(project: Project) -> Rescaled:
    """The project after each change of scale that keeps its optimum."""
    rescaled, used = Rescaled(project, ()), compile_project(project).features
    try:
        for find in FINDERS:
            if change := find(rescaled.project, used):
                rescaled = Rescaled(change.apply(rescaled.project), (*rescaled.changes, change))
                used = features_of(rescaled.project)
        compile_project(rescaled.project)
    except InputError:  # On the new scale, some number would pass the limits.
        return Rescaled(project, ())
    return rescaled


def rescaled_for(project: Project, run: Run) -> Rescaled:
    """As `simplest_scale`, and found once in a call."""
    if "scale" not in run.notes:
        run.notes["scale"] = simplest_scale(project)
    rescaled: Rescaled = run.notes["scale"]
    return rescaled


def on_simplest_scale(method: Method, explain: Callable[[Project, Run], None]) -> Method:
    """The same method, with the same options, for any time scale.

    A reason for infeasibility that names a time would be on the wrong scale, so `explain` looks for another.
    """

    @functools.wraps(method)
    def wrapped(project: Project, run: Run, **options: Any) -> None:
        rescaled = rescaled_for(project, run)
        if not rescaled.changes:
            method(project, run, **options)
            return
        inner = _inner_run(rescaled, run, explain)
        try:
            if inner.lower_bound < math.inf:
                method(rescaled.project, inner, **options)
            inner.settle()
        finally:
            run.iterates += [
                float(rescaled.old_objective(Fraction(own))) if math.isfinite(own) else own
                for own in inner.iterates
            ]

    return wrapped


def _inner_run(rescaled: Rescaled, run: Run, explain: Callable[[Project, Run], None]) -> Run:
    instance = compile_project(rescaled.project)

    def on_bound(part: Run, value: Number, reason: str | None) -> None:
        if math.isfinite(value):
            bound = rescaled.old_objective(Fraction(instance.scaled(value), instance.scale))
            # Floats cannot hold every large fraction, so the two objectives may differ by a rounding error.
            if (
                isinstance(value, float)
                and part.objective is not None
                and math.isclose(bound, part.objective, rel_tol=1e-15)
            ):
                bound = part.objective if inner.solved else min(bound, part.objective)
            part.raise_bound(bound, reason)
        elif value > 0:
            keeps_times = all(change.keeps_times for change in rescaled.changes)
            if reason and not keeps_times and re.search("[0-9]", _QUOTED.sub("", reason)):
                with suppress(UnsupportedError):
                    explain(run.problem, part)
                reason = None
            part.raise_bound(value, reason)

    upper = None if run.upper_bound is None or run.solution is not None else Fraction(run.upper_bound)
    hint = run.notes.get("hint") if run.solution is None else run.solution
    for change in rescaled.changes:
        upper, hint = upper if upper is None else change.new_objective(upper), hint and change.schedule(hint)
    inner: Run = TranslatedRun(
        run, rescaled.project, lambda part, schedule: part.offer(rescaled.restore(schedule)), on_bound, upper
    )
    inner.notes.update(run.notes, hint=hint, scale=Rescaled(rescaled.project, ()))
    if hint is not None and not inner.violations(hint):
        inner.part("hint").offer(hint)
    if run.family.screen and run.lower_bound > -math.inf:  # A bound that is asked for by name stands alone.
        run.family.screen(rescaled.project, inner.part("screen"))
    return inner
