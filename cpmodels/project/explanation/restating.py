"""A project with only some of its rules.

Durations, demands, holds, groups, the calendars of activities and what is optional are facts, and stay.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from operator import itemgetter
from typing import Any, TypeAlias

from cpmodels.core.limits import MAX_MAGNITUDE
from cpmodels.project.explanation.rules import (
    ProductEntry,
    Rule,
    Selection,
    Spans,
    hard_rules,
    people,
    product_entries,
    steps_of,
)
from cpmodels.project.model.machines import is_machine
from cpmodels.project.model.objectives import Objective
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, ExclusivePrecedence, Mode, Precedence, Resource, Setup

_Kept: TypeAlias = dict[Rule, Fraction | None]
"""The rules to state, each with its weight if it is soft."""

_ONE = Fraction(1)


class Restater:
    """Makes projects with some of the rules of one project, without its objective and soft constraints."""

    def __init__(self, project: Project) -> None:
        self._project, self._activities, self._resources = project, project.activities, project.resources
        self.rules = hard_rules(project)
        self._pairs, self._entries = tuple(project._setups.values()), product_entries(project)
        self._with_breaks = {rule.position for rule in self.rules if rule.kind == "breaks"}
        self._positions = {resource.name: k for k, resource in enumerate(project.resources)}
        self._made: dict[tuple[str, tuple[tuple[str, str], ...]], list[Mode]] = {}
        self._capacities: dict[tuple[int, Spans | None], Steps | Repeating] = {}
        self._people, self._mark = people(project), "#"
        while any(name.startswith(self._mark) for name in self._people):
            self._mark += "#"
        self._plenty: Counter[str] = Counter()
        for activity in project.activities:
            for mode in activity.modes:
                self._plenty.update({name: _peak(demand) for name, demand in mode.demands.items()})

    def restate(self, selection: Selection, soft: Collection[Rule] = (), *, idle: bool = True) -> Project:
        """The selected rules, of which the `soft` ones have weight 1. A soft horizon is left out.

        Without `idle`, so are the activities that no rule can hinder.
        """
        kept: _Kept = {rule: _ONE if rule in soft else None for rule in selection.rules}
        kept |= dict.fromkeys(self._implied(kept))
        project = self._project
        restated = Project(project.name, project.horizon if kept.get(Rule("horizon"), 1) is None else None)
        restated._timeline = project.timeline
        restated.minimize(Objective({}))
        twins = self._add_resources(restated, kept, selection.spans)
        self._add_stocks(restated, kept, selection.give)
        activities = [
            self._activity(restated, kept, k, self._modes(activity, twins, selection.exempt))
            for k, activity in enumerate(self._activities)
        ]
        needed = self._named(kept)
        for activity in reversed(activities):
            if idle or activity.name in needed or _can_be_hindered(activity, restated.horizon):
                needed.update((activity.name, *activity.members))
        restated._activities = {activity.name: activity for activity in activities if activity.name in needed}
        self._add_relations(restated, kept)
        self._add_setups(restated, kept)
        return restated

    def _implied(self, kept: _Kept) -> Iterator[Rule]:
        """Without its setups a machine would idle, and without the needs for skills a person would."""
        no_idle = {self._resources[k].name for kind, k in kept if kind == "idle"}
        is_staffed = any(kind == "minimum" and self._resources[k].name in self._people for kind, k in kept)
        for rule in self.rules if no_idle or is_staffed else ():
            if self._machine(rule) in no_idle or (is_staffed and rule.kind == "skills"):
                yield rule

    def _machine(self, rule: Rule) -> str | None:
        """The machine of a setup."""
        if rule.kind == "setup":
            return self._pairs[rule.position].resource
        return self._entries[rule.position].resource if rule.kind == "product_setup" else None

    def _twin(self, role: str, resource: str) -> str:
        """The name of a resource in one role. People keep theirs, so that a schedule's staff is the same."""
        return resource if resource in self._people else f"{self._mark}{role} {self._positions[resource]}"

    def _named(self, rules: Iterable[Rule]) -> set[str]:
        """The activities that the rules name."""
        project, names = self._project, set()
        activities, rows, lags = project.activities, project.constraints, project.precedences
        pairs: dict[str, Sequence[Precedence | Setup | ExclusivePrecedence]] = {
            "min_lag": lags,
            "max_lag": lags,
            "setup": self._pairs,
            "exclusive_precedence": project.exclusive_precedences,
        }
        for kind, k in rules:
            if kind in pairs:
                names |= {pairs[kind][k].before, pairs[kind][k].after}
            elif kind == "linear":
                names |= {variable.activity for variable in rows[k].comparison.terms}
            elif kind in ("release", "deadline"):
                names.add(activities[k].name)
            elif kind == "choice":
                names.update(*project.choices[k].branches)
            elif kind == "same_order":
                names.update(*(job.values() for job in project.same_orders[k].jobs))
        return names

    def _add_resources(
        self, restated: Project, kept: _Kept, spans: Mapping[int, Spans]
    ) -> dict[str, list[str]]:
        """Each of a resource's roles gets a resource of its own. Returns their names, by the original's."""
        exclusives, orders = self._project.exclusive_precedences, self._project.same_orders
        machines = set(map(self._machine, kept))
        machines |= {
            name for kind, k in kept if kind == "same_order" for job in orders[k].jobs for name in job
        }
        sequenced = {exclusives[k].resource for kind, k in kept if kind == "exclusive_precedence"}
        twins: dict[str, list[str]] = {}
        for k, resource in enumerate(self._resources):
            name = resource.name
            if name in self._people:
                least = resource.minimum if Rule("minimum", k) in kept else None
                restated._resources[name] = replace(resource, minimum=least)
                is_named = Rule("person", k) in kept or least or name in machines or name in sequenced
                twins[name] = [name] if is_named else []
                continue
            roles = dict(self._roles(k, kept, spans.get(k), name in machines, name in sequenced))
            twins[name] = [
                restated.add_resource(self._twin(role, name), **given).name for role, given in roles.items()
            ]
        return twins

    def _roles(
        self, k: int, kept: _Kept, spans: Spans | None, is_ordered: bool, is_sequenced: bool
    ) -> Iterator[tuple[str, dict[str, Any]]]:
        """The roles that the rules give a resource, each with its arguments of `add_resource`."""
        resource = self._resources[k]
        plenty = min(max(1, self._plenty[resource.name]), MAX_MAGNITUDE)
        if (rule := Rule("budget", k)) in kept:
            yield "budget", {"capacity": resource.capacity, "renewable": False, "weight": kept[rule]}
        if (rule := Rule("capacity", k)) in kept:
            if (k, spans) not in self._capacities:
                self._capacities[k, spans] = _like(resource, self._limits(k, resource, spans, plenty))
            yield "capacity", {"capacity": self._capacities[k, spans], "weight": kept[rule]}
        has_least = Rule("minimum", k) in kept
        if has_least or Rule("breaks", k) in kept:
            breaks = _like(
                resource, [(time, plenty if value else 0) for time, value in resource.profile.steps]
            )
            least = resource.minimum if has_least else None
            yield "breaks", {"capacity": breaks, "minimum": least, "weight": resource.weight}
        no_idle = Rule("idle", k) in kept
        batch = resource.batch and (is_ordered or Rule("batch", k) in kept)
        if no_idle or batch or is_ordered or is_sequenced:
            capacity = resource.capacity if no_idle else 1 if is_ordered and is_machine(resource) else plenty
            yield "order", {"capacity": capacity, "no_idle": no_idle, "batch": batch}

    def _add_stocks(self, restated: Project, kept: _Kept, give: Mapping[Rule, int]) -> None:
        for k, stock in enumerate(self._project.stocks):
            low, high = Rule("stock_minimum", k), Rule("stock_maximum", k)
            least, most = stock.minimum - give.get(low, 0), stock.maximum
            if low not in kept:
                taken = sum(activity.consumes.get(stock.name, 0) for activity in self._activities)
                least = stock.initial - taken + sum(min(0, own) for own in stock.deliveries.values())
            if low in kept or high in kept:
                most = most + give.get(high, 0) if most is not None and high in kept else None
                restated._stocks[stock.name] = replace(stock, minimum=least, maximum=most)

    def _limits(
        self, position: int, resource: Resource, spans: Spans | None, plenty: int
    ) -> Iterator[tuple[int, int]]:
        profile = resource.profile
        stretches = steps_of(resource)
        spans = stretches if spans is None else spans
        for time in sorted(
            {time for span in (*stretches, *spans) for time in span if time < stretches[-1][1]}
        ):
            inside = bisect_right(spans, time, key=itemgetter(0)) - 1
            value = profile.at(time)
            holds = inside >= 0 and time < spans[inside][1] and (value or position not in self._with_breaks)
            yield time, value if holds else plenty

    def _modes(
        self, activity: Activity, twins: Mapping[str, list[str]], exempt: Collection[tuple[int, str]]
    ) -> list[Mode]:
        roles = tuple(
            (name, twin)
            for name in dict.fromkeys(name for mode in activity.modes for name in mode.demands)
            for twin in twins[name]
            if not (
                twin.startswith(f"{self._mark}capacity") and (self._positions[name], activity.name) in exempt
            )
        )
        if (activity.name, roles) not in self._made:
            self._made[activity.name, roles] = [
                Mode(
                    mode.duration, {twin: mode.demands[name] for name, twin in roles if name in mode.demands}
                )
                for mode in activity.modes
            ]
        return self._made[activity.name, roles]

    def _activity(self, restated: Project, kept: _Kept, k: int, modes: list[Mode]) -> Activity:
        activity, deadline, stocks = self._activities[k], Rule("deadline", k), restated._stocks
        return replace(
            activity,
            modes=tuple(modes),
            release=activity.release if kept.get(Rule("release", k), 1) is None else 0,
            deadline=activity.deadline if deadline in kept else None,
            deadline_weight=kept.get(deadline),
            due=None,
            start_cost=None,
            skip_cost=Fraction(0),
            consumes={name: own for name, own in activity.consumes.items() if name in stocks},
            produces={name: own for name, own in activity.produces.items() if name in stocks},
            skills=activity.skills if Rule("skills", k) in kept else {},
        )

    def _add_relations(self, restated: Project, kept: _Kept) -> None:
        project = self._project
        lags, rows = project.precedences, project.constraints
        exclusives = project.exclusive_precedences
        for (kind, k), weight in kept.items():
            if kind == "release" and weight:
                restated.add_constraint(
                    self._activities[k].start >= self._activities[k].release, weight=weight
                )
            elif kind == "min_lag":
                # A hard lag of 0 keeps the order even within a break, and so must the soft one.
                lag = lags[k] if lags[k].min_lag else replace(lags[k], calendar=None, _working=None)
                restated._precedences.append(replace(lag, max_lag=None, weight=weight))
            elif kind == "max_lag":
                restated._precedences.append(replace(lags[k], min_lag=None, weight=weight))
            elif kind == "linear":
                restated.add_constraint(rows[k].comparison, weight=weight)
            elif kind == "exclusive_precedence":
                resource = self._twin("order", exclusives[k].resource)
                restated.add_exclusive_precedence(exclusives[k].before, exclusives[k].after, resource)
            elif kind == "choice":
                restated._choices.append(project.choices[k])
            elif kind == "same_order":
                restated._ordered_jobs += [
                    (k, {self._twin("order", machine): name for machine, name in job.items()})
                    for job in project.same_orders[k].jobs
                ]

    def _add_setups(self, restated: Project, kept: Collection[Rule]) -> None:
        by_machine: defaultdict[str, list[ProductEntry]] = defaultdict(list)
        for entry in (self._entries[k] for kind, k in kept if kind == "product_setup"):
            by_machine[entry.resource].append(entry)
        for machine, entries in by_machine.items():
            any_change = sum(time for _, _, after, time in entries if after is None)
            times = {(before, after): time for _, before, after, time in entries if before and after}
            first = {after: time for _, before, after, time in entries if after and not before}
            restated.set_setups(self._twin("order", machine), any_change or times, first=first)
        present = {activity.name for activity in restated.activities}
        for k, pair in enumerate(self._pairs):
            # A pair that is left out still takes the place of the time by product.
            holds = Rule("setup", k) in kept
            if holds or (pair.resource in by_machine and present.issuperset((pair.before, pair.after))):
                machine = self._twin("order", pair.resource)
                restated.add_setup(machine, pair.before, pair.after, pair.duration * holds)


def _can_be_hindered(activity: Activity, horizon: int | None) -> bool:
    needs = any(mode.demands for mode in activity.modes) or activity.skills or activity._working
    too_long = horizon is not None and activity.modes[0].duration > horizon
    return bool(needs or too_long or activity.consumes or activity.produces)


def _peak(demand: int | tuple[int, ...]) -> int:
    return demand if isinstance(demand, int) else max(demand, default=0)


def _like(resource: Resource, steps: Iterable[tuple[int, int]]) -> Steps | Repeating:
    """A capacity with these steps that repeats as the resource's does."""
    profile, given = resource.profile, Steps(list(steps))
    return Repeating(given, profile.period, profile.repeat_from) if isinstance(profile, Repeating) else given
