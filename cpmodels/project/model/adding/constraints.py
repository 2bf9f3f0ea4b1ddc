"""Adds precedences, orders and linear constraints to a project."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from cpmodels.core.errors import InputError, located, quote
from cpmodels.core.linear import Relation
from cpmodels.core.result import Number
from cpmodels.core.values import name_text, soft_weight
from cpmodels.project.model import arguments, relations
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.editing import Editing
from cpmodels.project.model.records import (
    Activity,
    ExclusivePrecedence,
    LinearConstraint,
    Precedence,
    PrecedenceKind,
    Resource,
    SameOrder,
)


class AddingConstraints(Editing):
    """The methods of `Project` that add precedences, orders and linear constraints."""

    def add_precedence(
        self,
        before: Activity | str,
        after: Activity | str,
        min_lag: int | None = 0,
        max_lag: int | None = None,
        *,
        kind: PrecedenceKind = "end-start",
        weight: Number | None = None,
        calendar: Calendar | None = None,
    ) -> Precedence:
        """Require `min_lag <= start(after) - end(before) <= max_lag`, if both are done.

        Parameters
        ----------
        before, after
            Two different activities or groups.
        min_lag
            The least lag, or None for no limit. Lags may be negative, and may form cycles.
        max_lag
            The greatest lag, or None for no limit.
        kind
            The point of `before` and the point of `after` between which the lag is measured: `"end-start"`,
            `"start-start"`, `"end-end"` or `"start-end"`. Planners' `"FS"`, `"SS"`, `"FF"` and `"SF"` work
            too.
        weight
            Makes the lags soft: each period outside them costs that much.
        calendar
            Only its working periods count. A hard `min_lag` of 0 still keeps the two points in order.

        Returns
        -------
        Precedence
            The record, which `remove_precedence` takes.

        Raises
        ------
        InputError
            If an activity is unknown, both lags are None, or `max_lag` is below `min_lag`.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project()
        >>> pour, strip = project.add_activity("pour", 1), project.add_activity("strip", 1)
        >>> project.add_precedence(pour, strip, min_lag=3).min_lag
        3
        """
        pair = self._pair(before, after)
        with located("precedence {} -> {}", *pair):
            precedence = arguments.new_precedence(pair, (min_lag, max_lag), kind, weight)
            if calendar is not None:
                precedence = arguments.on_calendar(precedence, calendar, self._timeline)
        self._precedences.append(precedence)
        self._instance = None
        return precedence

    def add_exclusive_precedence(
        self, before: Activity | str, after: Activity | str, resource: Resource | str
    ) -> ExclusivePrecedence:
        """Require that `after` follows `before`, and is the next to use `resource` if both use it.

        Parameters
        ----------
        before, after
            Two different activities. The first ends before the second starts.
        resource
            A renewable resource. No other activity starts on it from the end of `before` until the start of
            `after`, whatever its capacity.

        Returns
        -------
        ExclusivePrecedence
            The record.

        Raises
        ------
        InputError
            If a name is unknown, or the resource is a budget.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project()
        >>> press = project.add_resource("press")
        >>> fit, stamp = (project.add_activity(name, 2, {press: 1}) for name in ("fit die", "stamp"))
        >>> project.add_exclusive_precedence(fit, stamp, press)
        ExclusivePrecedence(before='fit die', after='stamp', resource='press')
        """
        if not self.resource(resource).renewable:
            raise InputError(f"an exclusive precedence needs a renewable resource, not {quote(resource)}")
        exclusive = ExclusivePrecedence(*self._pair(before, after), self.resource(resource).name)
        self._exclusives.append(exclusive)
        self._instance = None
        return exclusive

    def add_same_order(self, activities: Mapping[Any, Iterable[Activity | str | None]]) -> SameOrder:
        """Require that jobs pass some machines in one order, whichever that is.

        Parameters
        ----------
        activities
            By machine, the activity of each job on it, or None where the job does not visit. A job has the
            same place in every list.

        Returns
        -------
        SameOrder
            The record.

        Raises
        ------
        InputError
            If the lists differ in length, an activity does not use its machine, or a machine lacks a hard
            capacity of at most 1.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project()
        >>> line = [project.add_resource(name).name for name in ("saw", "drill")]
        >>> steps = {m: [project.add_activity(f"{m} {job}", 2, {m: 1}) for job in "AB"] for m in line}
        >>> project.add_same_order(steps).jobs[0]
        {'saw': 'saw A', 'drill': 'drill A'}
        """
        with located("same order"):
            order = relations.new_same_order(self, activities)
        rule = 1 + max((rule for rule, _ in self._ordered_jobs), default=0)
        self._ordered_jobs += [(rule, job) for job in order.jobs]
        self._instance = None
        return order

    def add_constraint(
        self, comparison: Relation, *, weight: Number | None = None, name: str | None = None
    ) -> LinearConstraint:
        """Add a linear constraint on starts, ends, modes and presence.

        It does not bind if it has the start or the end of an activity that is left out.

        Parameters
        ----------
        comparison
            Two expressions joined by `<=`, `>=` or `==`, such as `a.end + 2 * b.in_mode(1) <= c.start`.
        weight
            Makes it soft: each unit by which it fails costs that much.
        name
            What violations and explanations call it. By default they spell it out.

        Returns
        -------
        LinearConstraint
            The record, which `remove_constraint` takes.

        Raises
        ------
        InputError
            If it is no comparison, or names an activity or a mode that the project lacks.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project()
        >>> mix, bake = project.add_activity("mix", 2), project.add_activity("bake", 5)
        >>> print(project.add_constraint(bake.end <= mix.start + 10, weight=2))
        bake.end - 1 * mix.start <= 10
        """
        arguments.require_comparison(comparison)
        relations.require_known_variables(self, comparison.terms)
        label = None if name is None else name_text(name, "a constraint's name")
        constraint = LinearConstraint(comparison, soft_weight(weight, "a constraint's weight"), label)
        self._constraints.append(constraint)
        self._instance = None
        return constraint
