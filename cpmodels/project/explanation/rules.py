"""The hard constraints of a project one by one, and the project with only some of them."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from cpmodels.core.limits import MAX_MAGNITUDE
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.model.objectives import Objective
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, ExclusivePrecedence, Mode, Precedence, Resource, Setup

Spans: TypeAlias = tuple[tuple[int, int], ...]
"""Disjoint `[begin, end)` in rising order. On a repeating capacity they repeat with it."""


class Rule(NamedTuple):
    """A hard constraint, by its kind and its position among the project's records of that kind.

    Where pausable activities wait through a resource's breaks, those are a rule apart from its capacity.
    """

    kind: str
    position: int = 0


@dataclass(frozen=True)
class Selection:
    """Some rules. A capacity may hold only in its `spans`, and not for an `exempt` (resource, activity)."""

    rules: tuple[Rule, ...]
    exempt: frozenset[tuple[int, str]] = frozenset()
    spans: Mapping[int, Spans] = field(default_factory=dict)


class ProductEntry(NamedTuple):
    """A positive setup by product. A first setup has no `before`; one for any change has neither product."""

    resource: str
    before: str | None
    after: str | None
    duration: int


def product_entries(project: Project) -> list[ProductEntry]:
    """The setups by product, one by one."""
    entries = []
    for table in project.product_setups:
        if isinstance(table.times, int):
            entries.append(ProductEntry(table.resource, None, None, table.times))
        else:
            entries += [ProductEntry(table.resource, *pair, time) for pair, time in table.times.items()]
        entries += [ProductEntry(table.resource, None, *first) for first in table.first.items()]
    return [entry for entry in entries if entry.duration]


def hard_rules(project: Project) -> tuple[Rule, ...]:
    """Every rule, with those first that an explanation should sooner do without."""
    resources, activities, lags = project.resources, project.activities, project.precedences
    waited_for = {name for a in activities if a.pausable for mode in a.modes for name in mode.demands}
    present = {
        "horizon": [project.horizon is not None],
        "setup": [setup.duration > 0 for setup in project._setups.values()],
        "product_setup": [True for _ in product_entries(project)],
        "capacity": [r.renewable and not r.weight for r in resources],
        "budget": [not r.renewable and not r.weight for r in resources],
        "linear": [not constraint.weight for constraint in project.constraints],
        "exclusive_precedence": [True for _ in project.exclusive_precedences],
        "deadline": [a.deadline is not None and not a.deadline_weight for a in activities],
        "release": [a.release > 0 for a in activities],
        "max_lag": [lag.max_lag is not None and not lag.weight for lag in lags],
        "min_lag": [lag.min_lag is not None and not lag.weight for lag in lags],
        "breaks": [
            r.renewable and not r.weight and r.name in waited_for and any(not v for _, v in r.profile.steps)
            for r in resources
        ],
    }
    return tuple(Rule(kind, k) for kind, flags in present.items() for k, flag in enumerate(flags) if flag)


def steps_of(resource: Resource) -> Spans:
    """The stretches of constant capacity: for ever, or up to the end of the first cycle."""
    profile = resource.profile
    last = profile.repeat_from + profile.period if isinstance(profile, Repeating) else NEVER
    begins = [time for time, _ in profile.steps]
    return tuple(zip(begins, [*begins[1:], last], strict=True))


class Restater:
    """Makes projects with some of the rules of one project, without its objective and soft constraints."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self.rules = hard_rules(project)
        self._pairs, self._entries = tuple(project._setups.values()), product_entries(project)
        self._with_breaks = {rule.position for rule in self.rules if rule.kind == "breaks"}
        self._positions = {resource.name: k for k, resource in enumerate(project.resources)}
        self._made: dict[tuple[str, tuple[tuple[str, str], ...]], list[Mode]] = {}
        self._capacities: dict[tuple[int, Spans | None], Steps | Repeating] = {}
        self._plenty: Counter[str] = Counter()
        for activity in project.activities:
            for mode in activity.modes:
                self._plenty.update({name: _peak(demand) for name, demand in mode.demands.items()})

    def restate(self, selection: Selection, soft: Collection[Rule] = (), *, idle: bool = True) -> Project:
        """The selected rules, of which the `soft` ones have weight 1. A soft horizon is left out.

        Without `idle`, so are the activities that no rule can hinder.
        """
        kept: dict[Rule, int | None] = {rule: 1 if rule in soft else None for rule in selection.rules}
        project = self._project
        restated = Project(project.name, project.horizon if kept.get(Rule("horizon"), 1) is None else None)
        restated.minimize(Objective({}))
        twins = self._add_resources(restated, kept, selection.spans)
        named = self._named(kept)
        for k, activity in enumerate(project.activities):
            modes = self._modes(activity, twins, selection.exempt)
            too_long = restated.horizon is not None and modes[0].duration > restated.horizon
            if idle or too_long or activity.name in named or any(mode.demands for mode in modes):
                self._add_activity(restated, kept, k, activity, modes)
        self._add_relations(restated, kept)
        self._add_setups(restated, kept)
        return restated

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
        return names

    def _add_resources(
        self, restated: Project, kept: Mapping[Rule, int | None], spans: Mapping[int, Spans]
    ) -> dict[str, list[str]]:
        """Each of a resource's roles gets a resource of its own. Returns their names, by the original's."""
        exclusives = self._project.exclusive_precedences
        machines = {self._pairs[k].resource for kind, k in kept if kind == "setup"}
        machines |= {self._entries[k].resource for kind, k in kept if kind == "product_setup"}
        sequenced = {exclusives[k].resource for kind, k in kept if kind == "exclusive_precedence"}
        twins: dict[str, list[str]] = {}
        for k, resource in enumerate(self._project.resources):
            name, added = resource.name, []
            plenty = min(max(1, self._plenty[name]), MAX_MAGNITUDE)
            if (rule := Rule("budget", k)) in kept:
                added.append(
                    restated.add_resource(
                        f"budget {k}", resource.capacity, renewable=False, weight=kept[rule]
                    )
                )
            if (rule := Rule("capacity", k)) in kept:
                if (key := (k, spans.get(k))) not in self._capacities:
                    self._capacities[key] = _like(resource, self._limits(k, resource, spans.get(k), plenty))
                added.append(restated.add_resource(f"capacity {k}", self._capacities[key], weight=kept[rule]))
            if Rule("breaks", k) in kept:
                breaks = [(time, plenty if value else 0) for time, value in resource.profile.steps]
                added.append(restated.add_resource(f"breaks {k}", _like(resource, breaks)))
            if name in machines or name in sequenced:
                added.append(restated.add_resource(f"order {k}", 1 if name in machines else plenty))
            twins[name] = [twin.name for twin in added]
        return twins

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
            if not (twin.startswith("capacity") and (self._positions[name], activity.name) in exempt)
        )
        if (activity.name, roles) not in self._made:
            self._made[activity.name, roles] = [
                Mode(
                    mode.duration, {twin: mode.demands[name] for name, twin in roles if name in mode.demands}
                )
                for mode in activity.modes
            ]
        return self._made[activity.name, roles]

    def _add_activity(
        self,
        restated: Project,
        kept: Mapping[Rule, int | None],
        k: int,
        activity: Activity,
        modes: list[Mode],
    ) -> None:
        release, deadline = Rule("release", k), Rule("deadline", k)
        added = restated.add_activity(
            activity.name,
            modes=modes,
            release=activity.release if kept.get(release, 1) is None else 0,
            deadline=activity.deadline if deadline in kept else None,
            deadline_weight=kept.get(deadline),
            pausable=activity.pausable,
            product=activity.product,
        )
        if kept.get(release):
            restated.add_constraint(added.start >= activity.release, weight=1)

    def _add_relations(self, restated: Project, kept: Mapping[Rule, int | None]) -> None:
        project = self._project
        lags, rows = project.precedences, project.constraints
        exclusives = project.exclusive_precedences
        for (kind, k), weight in kept.items():
            if kind in ("min_lag", "max_lag"):
                lag = lags[k]
                limits = (lag.min_lag, None) if kind == "min_lag" else (None, lag.max_lag)
                restated.add_precedence(lag.before, lag.after, *limits, kind=lag.kind, weight=weight)
            elif kind == "linear":
                restated.add_constraint(rows[k].comparison, weight=weight)
            elif kind == "exclusive_precedence":
                resource = f"order {self._positions[exclusives[k].resource]}"
                restated.add_exclusive_precedence(exclusives[k].before, exclusives[k].after, resource)

    def _add_setups(self, restated: Project, kept: Collection[Rule]) -> None:
        by_machine: defaultdict[str, list[ProductEntry]] = defaultdict(list)
        for entry in (self._entries[k] for kind, k in kept if kind == "product_setup"):
            by_machine[entry.resource].append(entry)
        for machine, entries in by_machine.items():
            any_change = sum(time for _, _, after, time in entries if after is None)
            times = {(before, after): time for _, before, after, time in entries if before and after}
            first = {after: time for _, before, after, time in entries if after and not before}
            restated.set_setups(f"order {self._positions[machine]}", any_change or times, first=first)
        present = {activity.name for activity in restated.activities}
        for k, pair in enumerate(self._pairs):
            # A pair that is left out still takes the place of the time by product.
            holds = Rule("setup", k) in kept
            if holds or (pair.resource in by_machine and present.issuperset((pair.before, pair.after))):
                machine = f"order {self._positions[pair.resource]}"
                restated.add_setup(machine, pair.before, pair.after, pair.duration * holds)


def _peak(demand: int | tuple[int, ...]) -> int:
    return demand if isinstance(demand, int) else max(demand, default=0)


def _like(resource: Resource, steps: Iterable[tuple[int, int]]) -> Steps | Repeating:
    """A capacity with these steps that repeats as the resource's does."""
    profile, given = resource.profile, Steps(list(steps))
    return Repeating(given, profile.period, profile.repeat_from) if isinstance(profile, Repeating) else given
