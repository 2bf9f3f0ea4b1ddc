"""Changes and removes the records of a project, and keeps those that refer to them valid."""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import replace
from typing import Any

from cpmodels.core.errors import InputError, located, quote
from cpmodels.core.linear import Expression
from cpmodels.core.values import flag
from cpmodels.project.model import arguments, machines
from cpmodels.project.model.contents import Contents
from cpmodels.project.model.objectives import combined
from cpmodels.project.model.records import (
    Activity,
    Alternatives,
    LinearConstraint,
    Precedence,
    Resource,
    Stock,
)

_RULE_OF_A_MACHINE = "no_idle or batch"


class Editing(Contents):
    """The methods of `Project` that change what is there."""

    def update_resource(self, resource: Resource | str, /, **changes: Any) -> Resource:
        """Change a resource.

        Parameters
        ----------
        resource
            Its handle or its name.
        **changes
            New values for arguments of `add_resource`, other than `name` and `renewable`.

        Returns
        -------
        Resource
            The new record. The old handle still works.

        Raises
        ------
        InputError
            If `add_resource` would refuse the values, or the resource's setups, orders or users do not allow
            them.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project()
        >>> project.update_resource(project.add_resource("crew", 2), capacity=3).capacity
        3
        """
        old = self.resource(resource)
        with located(f"resource {quote(old.name)}"):
            given = arguments.changed_resource(old, changes)
            new = arguments.new_resource(old.name, given, self._timeline, self._lineage)
            if new.renewable != old.renewable:
                raise InputError("whether it is renewable cannot change")
            if old.name in self._with_setups:
                machines.require_setups_allowed(new, by_pair=any(key[0] == old.name for key in self._setups))
            if not machines.is_machine(new) and any(old.name in job for _, job in self._ordered_jobs):
                raise InputError("jobs keep one order on it, so it needs a hard capacity of at most 1")
            if new.no_idle or new.batch:
                self._require_steady_users(new.name, _RULE_OF_A_MACHINE)
        self._resources[old.name] = new
        self._instance = None
        return new

    def update_stock(self, stock: Stock | str, /, **changes: Any) -> Stock:
        """Change a stock.

        Parameters
        ----------
        stock
            Its handle or its name.
        **changes
            New values for arguments of `add_stock`, other than `name`.

        Returns
        -------
        Stock
            The new record. The old handle still works.

        Raises
        ------
        InputError
            If `add_stock` would refuse the values.
        """
        old = self.stock(stock)
        with located(f"stock {quote(old.name)}"):
            given = arguments.changed_stock(old, changes)
            self._stocks[old.name] = arguments.new_stock(old.name, given, self._timeline, self._lineage)
        self._instance = None
        return self._stocks[old.name]

    def update_activity(self, activity: Activity | str, /, **changes: Any) -> Activity:
        """Change an activity or a group.

        Where the modes change, each `in_mode` in a constraint or the objective follows its mode, and is 0
        once that is gone.

        Parameters
        ----------
        activity
            Its handle or its name.
        **changes
            New values for arguments of `add_activity` or `add_group`, other than `name` and `members`. An
            activity with several modes takes new `modes`, not a `duration` or `demands`.

        Returns
        -------
        Activity
            The new record. The old handle still works.

        Raises
        ------
        InputError
            If `add_activity` would refuse the values, or an activity in a choice would cease to be optional.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project()
        >>> dig = project.add_activity("dig", 3)
        >>> _ = project.update_activity(dig, duration=5)
        >>> project.activity(dig).duration
        5
        """
        old = self.activity(activity)
        with located(f"activity {quote(old.name)}"):
            if not flag(changes.get("optional", True), "optional") and self._is_in_a_choice(old.name):
                raise InputError("it is in a choice, so it must stay optional")
            new = self._put_activity(old.name, arguments.changed_activity(old, changes))
        if new.modes != old.modes:
            self._follow_modes(old, new)
        return new

    def remove_activity(self, activity: Activity | str) -> None:
        """Remove an activity with its precedences and setups, or a group without its members.

        Parameters
        ----------
        activity
            Its handle or its name.

        Raises
        ------
        InputError
            If a linear constraint, a choice or the objective names it, or it is the only member of a group.
            Remove those first.
        """
        name = self.activity(activity).name
        self._refuse_if_needed(name)
        inner = self._activities.pop(name).members
        for group in self.groups:
            if name in group.members:
                kept = (member for member in (*group.members, *inner) if member != name)
                self._activities[group.name] = replace(group, members=tuple(dict.fromkeys(kept)))
        self._precedences = [link for link in self._precedences if name not in (link.before, link.after)]
        self._exclusives = [link for link in self._exclusives if name not in (link.before, link.after)]
        self._setups = {key: setup for key, setup in self._setups.items() if name not in key[1:]}
        self._with_setups = {resource for resource, _, _ in self._setups}.union(self._product_setups)
        self._leave_orders(name, self._resources)
        self._instance = None

    def remove_precedence(
        self, before: Precedence | Activity | str, after: Activity | str | None = None
    ) -> None:
        """Remove one precedence, or all those from one activity to another.

        Parameters
        ----------
        before
            What `add_precedence` returned, or the earlier activity.
        after
            The later activity, if `before` is one.

        Raises
        ------
        InputError
            If there is no such precedence.
        """
        if isinstance(before, Precedence) and after is None:
            self._remove(before, self._precedences)
            return
        pair = self._pair(before, after)
        kept = [link for link in self._precedences if (link.before, link.after) != pair]
        if len(kept) == len(self._precedences):
            raise InputError(f"there is no precedence {quote(pair[0])} -> {quote(pair[1])}")
        self._precedences, self._instance = kept, None

    def remove_constraint(self, constraint: LinearConstraint) -> None:
        """Remove a linear constraint.

        Parameters
        ----------
        constraint
            What `add_constraint` returned, or a member of `constraints`.

        Raises
        ------
        InputError
            If it is not part of the project.
        """
        self._remove(constraint, self._constraints)

    def remove_choice(self, choice: Alternatives) -> None:
        """Remove a choice. Its activities stay optional.

        Parameters
        ----------
        choice
            What `add_choice` returned, or a member of `choices`.

        Raises
        ------
        InputError
            If it is not part of the project.
        """
        self._remove(choice, self._choices)

    def _put_activity(self, name: str, given: Mapping[str, Any]) -> Activity:
        activity = arguments.new_activity(name, given, self)
        if any(tuple in map(type, mode.demands.values()) for mode in activity.modes):
            used = {name for mode in activity.modes for name in mode.demands}
            machines.require_steady_use(
                activity, {own: why for own in used if (why := self._steadiness(own))}
            )
        self._activities[name] = activity
        self._instance = None
        return activity

    def _steadiness(self, resource: str) -> str | None:
        """Why the demands on a resource must not vary, if so."""
        if resource in self._with_setups:
            return "setups"
        return (
            _RULE_OF_A_MACHINE
            if self._resources[resource].no_idle or self._resources[resource].batch
            else None
        )

    def _require_steady_users(self, resource: str, reason: str) -> None:
        for activity in self._activities.values():
            machines.require_steady_use(activity, {resource: reason})

    def _follow_modes(self, old: Activity, new: Activity) -> None:
        self._constraints = [
            replace(
                row,
                comparison=replace(
                    row.comparison, terms=arguments.with_new_modes(row.comparison.terms, old, new)
                ),
            )
            for row in self._constraints
        ]
        if left := {name for mode in old.modes for name in mode.demands}.difference(
            *(mode.demands for mode in new.modes)
        ):
            self._leave_orders(old.name, left)
        goal = self._objective
        if goal.linear.terms:
            linear = Expression(arguments.with_new_modes(goal.linear.terms, old, new), goal.linear.constant)
            self._objective = combined(goal.weights, goal.peaks, linear)

    def _leave_orders(self, name: str, left: Container[str]) -> None:
        """Take an activity out of the jobs that keep one order, on the machines that it has `left`."""
        jobs = (
            (rule, {machine: own for machine, own in job.items() if own != name or machine not in left})
            for rule, job in self._ordered_jobs
        )
        self._ordered_jobs = [(rule, job) for rule, job in jobs if job]

    def _is_in_a_choice(self, name: str) -> bool:
        return any(name in branch for choice in self._choices for branch in choice.branches)

    def _refuse_if_needed(self, name: str) -> None:
        for constraint in self._constraints:
            if any(variable.activity == name for variable in constraint.comparison.terms):
                raise InputError(f"activity {quote(name)} is in the constraint {quote(str(constraint))}")
        if any(variable.activity == name for variable in self._objective.linear.terms):
            raise InputError(f"activity {quote(name)} is in the objective")
        if self._is_in_a_choice(name):
            raise InputError(f"activity {quote(name)} is in a choice")
        for group in self.groups if not self._activities[name].members else ():
            if group.members == (name,):
                raise InputError(f"activity {quote(name)} is the only member of {quote(group.name)}")

    def _remove(self, record: object, own: list[Any]) -> None:
        if record not in own:
            raise InputError(f"{quote(record)} is not part of the project")
        own.remove(record)
        self._instance = None
