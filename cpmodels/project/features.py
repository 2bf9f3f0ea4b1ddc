"""What a project uses, and so which methods may touch it.

Every search, bound, horizon argument and copier of projects has a `Support` that lists the features which it
handles or validly relaxes. It refuses any other by name, so a new feature is safe until a method learns it.

>>> from cpmodels import Project
>>> project = Project()
>>> _ = project.add_activity("roll", 4, release=2)
>>> sorted(feature.name for feature in features_of(project))
['releases', 'the makespan']
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Set
from dataclasses import dataclass, field
from typing import TypeAlias

from cpmodels.core.errors import UnsupportedError
from cpmodels.project.model.objectives import MEASURES, Objective
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Anchoring, Precedence, Resource


@dataclass(frozen=True, eq=False)
class Feature:
    """One thing that a project can state.

    `fields` are the fields of the records that state it, such as `Activity.release`. `is_used` looks at the
    effect: an activity that may pause but can meet no break uses no pauses.
    """

    name: str
    fields: tuple[str, ...] = field(repr=False)
    is_used: Callable[[Project], bool] = field(repr=False)


Features: TypeAlias = frozenset[Feature]

FEATURES: list[Feature] = []
"""Every feature, in the order of the manual's table."""

PLAIN_FIELDS = (
    *("Project.name", "Project._lineage", "Project._instance", "Project._timeline", "Project._activities"),
    "Project._origin",
    *("Activity.name", "Activity.label", "Activity._lineage", "Mode.name", "Mode.duration"),
    *("Resource.name", "Resource._lineage", "LinearConstraint.name", "Stock.name", "Stock._lineage"),
)
"""The fields that need no feature: names, dates for display, and that an activity takes time."""


def _feature(name: str, fields: str, is_used: Callable[[Project], bool]) -> Feature:
    FEATURES.append(Feature(name, tuple(fields.split()), is_used))
    return FEATURES[-1]


def _measure(name: str, measure: str, fields: str = "") -> Feature:
    return _feature(
        name, f"Project._objective {fields}", lambda project: measure in project.objective.weights
    )


def _hard_deadlines(project: Project) -> set[int | None]:
    return {None if activity.deadline_weight else activity.deadline for activity in project.activities}


def _resources(project: Project, *, renewable: bool, soft: bool) -> Iterator[Resource]:
    return (own for own in project.resources if own.renewable == renewable and bool(own.weight) == soft)


def _hard_lags(project: Project) -> Iterator[Precedence]:
    return (lag for lag in project.precedences if lag.weight is None)


def _is_plain(lag: Precedence) -> bool:
    return lag.kind is Anchoring.END_START and (lag.min_lag is None or lag.min_lag >= 0)


def _has_varying_demands(project: Project) -> bool:
    return any(
        len(set(demand)) > 1
        for activity in project.activities
        for mode in activity.modes
        for demand in mode.demands.values()
        if not isinstance(demand, int)
    )


def _has_pauses(project: Project) -> bool:
    with_breaks = {
        resource.name
        for resource in _resources(project, renewable=True, soft=False)
        if any(value == 0 for _, value in resource.profile.steps)
    }
    return bool(with_breaks) and any(
        activity.pausable and not all(with_breaks.isdisjoint(mode.demands) for mode in activity.modes)
        for activity in project.activities
    )


MODES = _feature("modes", "Activity.modes", lambda project: any(len(a.modes) > 1 for a in project.activities))
RELEASES = _feature(
    "releases", "Activity.release", lambda project: any(a.release for a in project.activities)
)
HORIZON = _feature(
    "a horizon",
    "Project._horizon",
    lambda project: project.horizon is not None or bool(_hard_deadlines(project) - {None}),
)
DEADLINES = _feature("deadlines", "Activity.deadline", lambda project: len(_hard_deadlines(project)) > 1)
"""Deadlines that differ. One that all activities share is a horizon."""
SOFT_DEADLINES = _feature(
    "soft deadlines",
    "Activity.deadline_weight",
    lambda project: any(activity.deadline_weight is not None for activity in project.activities),
)

PRECEDENCES = _feature(
    "precedences",
    "Project._precedences Precedence.before Precedence.after",
    lambda project: any(_hard_lags(project)),
)
MINIMUM_LAGS = _feature(
    "minimum lags",
    "Precedence.min_lag",
    lambda project: any(lag.min_lag and _is_plain(lag) for lag in _hard_lags(project)),
)
OVERLAPS = _feature(
    "negative lags and other kinds than end-start",
    "Precedence.kind",
    lambda project: not all(map(_is_plain, _hard_lags(project))),
)
MAXIMUM_LAGS = _feature(
    "maximum lags",
    "Precedence.max_lag",
    lambda project: any(lag.max_lag is not None for lag in _hard_lags(project)),
)
SOFT_LAGS = _feature(
    "soft lags",
    "Precedence.weight",
    lambda project: any(lag.weight is not None for lag in project.precedences),
)

CAPACITIES = _feature(
    "capacities",
    "Project._resources Resource.capacity Mode.demands",
    lambda project: any(_resources(project, renewable=True, soft=False)),
)
VARYING_CAPACITIES = _feature(
    "varying capacities",
    "Resource.calendar Resource.working_capacity",
    lambda project: any(len(resource.profile.steps) > 1 for resource in project.resources),
)
VARYING_DEMANDS = _feature("varying demands", "Mode.demands", _has_varying_demands)
PAUSES = _feature("pauses", "Activity.pausable", _has_pauses)
SOFT_CAPACITIES = _feature(
    "soft capacities", "Resource.weight", lambda project: any(_resources(project, renewable=True, soft=True))
)
BUDGETS = _feature(
    "budgets", "Resource.renewable", lambda project: any(_resources(project, renewable=False, soft=False))
)
SOFT_BUDGETS = _feature(
    "soft budgets", "Resource.weight", lambda project: any(_resources(project, renewable=False, soft=True))
)

SETUPS = _feature(
    "setups",
    "Project._setups Project._with_setups Setup.resource Setup.before Setup.after Setup.duration "
    "Project._product_setups Activity.product ProductSetups.resource ProductSetups.times ProductSetups.first",
    lambda project: any(project.product_setups) or any(pair.duration for pair in project._setups.values()),
)
"""By pair and by product, and the first setups of machines."""
EXCLUSIVE_PRECEDENCES = _feature(
    "exclusive precedences",
    "Project._exclusives ExclusivePrecedence.before ExclusivePrecedence.after ExclusivePrecedence.resource",
    lambda project: bool(project.exclusive_precedences),
)
LINEAR_CONSTRAINTS = _feature(
    "linear constraints",
    "Project._constraints LinearConstraint.comparison",
    lambda project: any(row.weight is None for row in project.constraints),
)
SOFT_LINEAR_CONSTRAINTS = _feature(
    "soft linear constraints",
    "LinearConstraint.weight",
    lambda project: any(row.weight is not None for row in project.constraints),
)

OPTIONAL = _feature(
    "optional activities",
    "Activity.optional Activity.skip_cost",
    lambda project: any(activity.optional for activity in project.activities),
)
CHOICES = _feature("choices", "Project._choices Alternatives.branches", lambda project: bool(project.choices))
BLOCKING = _feature(
    "blocking",
    "Activity.max_hold",
    lambda project: any(activity.max_hold and not activity.members for activity in project.activities),
)
GROUPS = _feature("groups", "Activity.members", lambda project: bool(project.groups))
STOCKS = _feature(
    "stocks",
    "Project._stocks Stock.initial Stock.minimum Stock.maximum Stock.deliveries "
    "Activity.consumes Activity.produces",
    lambda project: bool(project.stocks),
)
SKILLS = _feature(
    "skills",
    "Resource.skills Activity.skills",
    lambda project: any(activity.skills for activity in project.activities),
)
SAME_ORDER = _feature(
    "one order on several machines",
    "Project._ordered_jobs SameOrder.jobs",
    lambda project: bool(project._ordered_jobs),
)
NO_IDLE = _feature(
    "no-idle machines", "Resource.no_idle", lambda project: any(own.no_idle for own in project.resources)
)
BATCHES = _feature("batches", "Resource.batch", lambda project: any(own.batch for own in project.resources))
LEAST_USE = _feature(
    "least use",
    "Resource.minimum",
    lambda project: any(own.minimum not in (None, 0) for own in project.resources),
)
ACTIVITY_CALENDARS = _feature(
    "calendars of activities",
    "Activity.calendar Activity._working Activity._pauses_only_by_calendar",
    lambda project: any(activity._working for activity in project.activities),
)
WORKING_LAGS = _feature(
    "lags in working time",
    "Precedence.calendar Precedence._working",
    lambda project: any(lag._working for lag in project.precedences),
)

PEAK_USE = _feature("peak use", "Project._objective", lambda project: bool(project.objective.peaks))
LINEAR_OBJECTIVE = _feature(
    "a linear objective",
    "Project._objective",
    lambda project: bool(project.objective.linear.terms or project.objective.linear.constant),
)
MEASURE_FEATURES = {
    "makespan": (MAKESPAN := _measure("the makespan", "makespan")),
    "max-lateness": (MAX_LATENESS := _measure("maximum lateness", "max-lateness", "Activity.due")),
    "total-tardiness": (TARDINESS := _measure("total tardiness", "total-tardiness", "Activity.due")),
    "total-earliness": (EARLINESS := _measure("total earliness", "total-earliness", "Activity.due")),
    "total-completion": (COMPLETION := _measure("total completion", "total-completion", "Activity.weight")),
    "tardy-count": (TARDY_COUNT := _measure("the tardy count", "tardy-count", "Activity.due")),
    "start-cost": (START_COSTS := _measure("start costs", "start-cost", "Activity.start_cost")),
    "max-tardiness": (MAX_TARDINESS := _measure("maximum tardiness", "max-tardiness", "Activity.due")),
    "total-cost": (MODE_COSTS := _measure("mode costs", "total-cost", "Mode.cost")),
    "total-setup": (TOTAL_SETUP := _measure("total setup time", "total-setup")),
}
assert MEASURE_FEATURES.keys() == MEASURES.keys(), "each measure of an objective needs a feature"

# These sets only shorten declarations. A new feature joins none of them: each method that learns it names it.
CLASSICAL = frozenset({MAKESPAN, MODES, RELEASES, HORIZON, PRECEDENCES, MINIMUM_LAGS, CAPACITIES, BUDGETS})
"""The textbook problem: the makespan, under constant capacities and demands."""
WINDOWS = frozenset({RELEASES, HORIZON, DEADLINES})
HARD_LAGS = frozenset({PRECEDENCES, MINIMUM_LAGS, OVERLAPS, MAXIMUM_LAGS})
PROFILES = frozenset({CAPACITIES, VARYING_CAPACITIES, VARYING_DEMANDS})
ROWS = frozenset({LINEAR_CONSTRAINTS, SOFT_LINEAR_CONSTRAINTS})
RISING_COSTS = frozenset({MAKESPAN, MAX_LATENESS, TARDINESS, COMPLETION, TARDY_COUNT, SOFT_DEADLINES})
"""The costs that never fall when an activity ends later."""
TIME_COSTS = RISING_COSTS | {EARLINESS, START_COSTS}
GENERAL = frozenset(
    {MODES, PAUSES, BUDGETS, SETUPS, EXCLUSIVE_PRECEDENCES, SOFT_LAGS, SOFT_CAPACITIES, SOFT_BUDGETS}
).union(WINDOWS, HARD_LAGS, PROFILES, ROWS, TIME_COSTS)
"""The general project model, after Ibaraki."""
MACHINE_RULES = frozenset({SAME_ORDER, NO_IDLE, BATCHES, LEAST_USE})
WORKING_TIME = frozenset({ACTIVITY_CALENDARS, WORKING_LAGS})
PRICES = frozenset({PEAK_USE, LINEAR_OBJECTIVE, MAX_TARDINESS, MODE_COSTS, TOTAL_SETUP})
"""The objectives that `Instance.prices` holds."""
EXTENDED = GENERAL.union(
    {OPTIONAL, CHOICES, BLOCKING, GROUPS, STOCKS, SKILLS}, MACHINE_RULES, WORKING_TIME, PRICES
)
"""All that `Instance` and the CP-SAT model state."""


def features_of(project: Project, objective: Objective | None = None) -> Features:
    """The features that the project uses, under its own objective or another."""
    if objective is not None and objective != project.objective:
        project = project.copy()
        project.minimize(objective)
    return frozenset(feature for feature in FEATURES if feature.is_used(project))


@dataclass(frozen=True)
class Support:
    """What one method does with each feature.

    It `handles` a feature exactly. It `relaxes` one by leaving it out or weakening it, in a way that keeps
    its conclusions true. `name` is the subject of a sentence, such as "the method 'tabu'".
    """

    name: str
    handles: Set[Feature]
    relaxes: Set[Feature] = frozenset()

    def __post_init__(self) -> None:
        assert not self.handles & self.relaxes, f"{self.name} cannot both handle and relax a feature"

    def covers(self, features: Iterable[Feature]) -> bool:
        """Whether the method may touch a project with these features."""
        return not self._undeclared(features)

    def is_exact(self, features: Features) -> bool:
        """Whether the method handles all of these features, and so relaxes none."""
        return features <= self.handles

    def require(self, features: Iterable[Feature]) -> None:
        """Raise `UnsupportedError`, which names the features, unless the method covers them."""
        if names := sorted(feature.name for feature in self._undeclared(features)):
            raise UnsupportedError(f"{self.name} does not support {', '.join(names)}")

    def _undeclared(self, features: Iterable[Feature]) -> list[Feature]:
        return [
            feature for feature in features if feature not in self.handles and feature not in self.relaxes
        ]
