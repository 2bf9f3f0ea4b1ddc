"""A shop as events, lags between them, and operations that hold a machine from one event to another.

An operation *enters* its machine at one event and *leaves* it at another. Where one operation starts just
when another ends, the two are one event, so a blocking job of m operations has m + 1. Event 0 is no event.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bounds.project.components import strong_components
from bounds.project.network import fitting_modes, peak_capacities
from bounds.project.paths import longest_paths
from cpmodels.core.errors import UnsupportedError
from cpmodels.core.jit import Bools, Ints
from cpmodels.core.tables import Table
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER, Arcs, offsets
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.mode_prices import mode_prices
from cpmodels.project.compiled.shifts import run_modes
from heuristics.project.blocking.costs import Charges, charges_of
from heuristics.project.sequencing.calendars import Calendars, new_calendars, opening_of
from heuristics.project.sequencing.records import chained, ranges, record, records
from heuristics.project.sequencing.structure import capacity_range

SUPPORT = features.Support(
    "the method 'reinsertion'",
    {
        *(features.BLOCKING, features.SAME_ORDER, features.MODES, features.SETUPS, features.PAUSES),
        *(features.CAPACITIES, features.VARYING_CAPACITIES, features.START_COSTS),
        *(features.MAX_TARDINESS, features.TOTAL_SETUP, features.MODE_COSTS, features.SOFT_BUDGETS),
    }.union(features.WINDOWS, features.HARD_LAGS, features.RISING_COSTS),
)

OPTION = record(whole="duration span row kind", real="cost", index="machine source member calendar pausable")
"""A mode on one machine. `span` limits the time from entering to leaving, without pauses. The setup from one
option to the next is `setups[row + kind]`. `member` is 1 more than its job's number in `Instance.orders`."""
ARC = record(whole="lag", index="head next")

_MOST_UNITS = 16
_LONGEST_SCHEDULE = 2.0**52


class Floor(NamedTuple):
    """Operations have the numbers of the activities. A mode that needs no machine has one to itself."""

    instance: Instance
    enter: Ints
    leave: Ints
    head: Ints
    """By operation, its earliest start by the lags alone."""
    first_option: Ints
    options: Table
    """Those of the operations, and then one for each machine, which stands for its start and its end."""
    machines: int
    setups: Ints
    calendars: Calendars | None
    release: Ints
    first_arc: Ints
    """By event, as is the release."""
    arcs: Table
    first_step: Ints
    route: Ints
    """By job, its operations in order of time. No job has to wait for one with a higher number."""
    pulls: bool
    """Whether a delay can pass to an earlier event."""
    step: float
    """A typical duration."""
    charges: Charges

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return len(self.first_step) - 1

    @property
    def is_rugged(self) -> bool:
        """Whether tails fail to foresee what a delay costs."""
        return self.pulls or len(self.charges.hinges) > 1

    @property
    def job(self) -> Ints:
        """By operation, its job."""
        return np.repeat(np.arange(self.jobs), np.diff(self.first_step))[np.argsort(self.route)]


def refusal(what: str) -> UnsupportedError:
    """The error for something that is no feature of its own, and that the method cannot do."""
    return UnsupportedError(f"{SUPPORT.name} does not support {what}")


def floor_of(instance: Instance) -> Floor | None:
    """The tables; None if some activity fits no machine. Raises `UnsupportedError` for what is no shop."""
    SUPPORT.require(instance.features)
    if (instance.costs.piece_slope < 0).any():
        raise refusal("start costs that fall")
    if not mode_prices(instance).is_counted.all():
        raise refusal("soft budgets that need not be used up")
    if not instance.by_activity(np.maximum, fitting_modes(instance).astype(np.int64)).all():
        return None
    options, owner, first_rows = _options(instance)
    calendars = _set_calendars(instance, options)
    _set_members(instance, options, owner)
    enter, leave, arcs = _events(instance)
    count = 1 + int(max(enter.max(), leave.max()))
    # An end that nothing but its own work delays needs no limit.
    options["span"][~np.isin(leave, np.append(enter, arcs.head))[owner]] = NEVER
    release = np.zeros(count, np.int64)
    release[enter] = instance.activities.release
    listed, first_arc = chained(
        records(ARC, len(arcs.tail), lag=arcs.value, head=arcs.head), arcs.tail, count
    )
    waits = instance.size * float(
        instance.setups.time.max(initial=0) + instance.capacities.period.max(initial=0)
    )
    length = waits + instance.longest.clip(0, instance.holds.longest_work).sum(dtype=float) + release.max()
    length += arcs.value.clip(0).sum(dtype=float) + instance.capacities.time.max(initial=0)
    if length > _LONGEST_SCHEDULE:
        raise refusal("schedules that may take more than 2^52 periods")
    step = max(1.0, float(instance.shortest.sum(dtype=float) / max(1, np.count_nonzero(instance.shortest))))
    ends = records(OPTION, len(first_rows), row=first_rows, machine=np.arange(len(first_rows)))
    head = longest_paths(instance.arcs, instance.activities.release).time
    first_step, route = _routes(instance, head)
    return Floor(
        *(instance, enter, leave, head),
        first_option=offsets(owner, instance.size),
        options=np.concatenate([options, ends]),
        machines=len(ends),
        setups=np.append(instance.setups.time, 0),
        calendars=calendars,
        release=release,
        first_arc=first_arc,
        arcs=listed,
        first_step=first_step,
        route=route,
        pulls=bool(calendars or (options["span"] < NEVER).any() or (arcs.value < 0).any()),
        step=step,
        charges=charges_of(instance, enter, leave, step),
    )


def _options(instance: Instance) -> tuple[Table, Ints, Ints]:
    """The options, their operations, and by machine the row of its first setups.

    A resource that serves several operations at once becomes that many machines.
    """
    runs, modes, setups, resources = (
        instance.runs,
        instance.modes,
        instance.setups,
        len(instance.resource_names),
    )
    mode = np.flatnonzero(fitting_modes(instance))
    if (np.diff(runs.first)[mode] > 1).any():
        raise refusal("an activity that needs several resources at once")
    used = np.flatnonzero(fitting_modes(instance)[run_modes(instance)])
    resource, amount = runs.resource[used], runs.amount[used]
    units, (highest, lowest) = np.zeros(resources, np.int64), capacity_range(instance)
    units[resource] = highest[resource] // amount
    if (units[resource] != highest[resource] // amount).any() or (
        units[resource] > lowest[resource] // amount
    ).any():
        raise refusal("a resource whose number of places depends on the time or on the activities")
    if (runs.length[used] < modes.duration[run_modes(instance)[used]]).any():
        raise refusal("an activity that needs its machine for a part of its work")
    if (setups.kinds[resource] * (runs.length[used] == 0)).any():
        raise refusal("an activity without work that holds a machine with setups")
    units = np.minimum(units, np.bincount(resource, minlength=resources))
    if units.max(initial=0) > _MOST_UNITS:
        raise refusal(f"a resource with more than {_MOST_UNITS} places")
    # The modes without a run have a private resource, which comes after the real ones.
    has_run = np.diff(runs.first)[mode] > 0
    own, kind = resources + np.unique(modes.activity[mode], return_inverse=True)[1], np.zeros_like(mode)
    own[has_run], kind[has_run] = resource, setups.kind[used]
    units = np.append(units, np.bincount(own, minlength=resources + instance.size)[resources:] > 0)
    kinds, first = np.pad(setups.kinds, (0, instance.size)), np.pad(setups.first[:-1], (0, instance.size))
    first = np.where(kinds > 0, first, len(setups.time))
    machine, listed = ranges((np.cumsum(units) - units)[own], np.cumsum(units)[own])
    mode, own, kind = mode[listed], own[listed], kind[listed]
    owner = modes.activity[mode]
    options = records(
        OPTION,
        len(mode),
        duration=modes.duration[mode],
        span=np.minimum(modes.duration[mode] + instance.holds.longest[owner], NEVER),
        row=first[own] + kind * kinds[own],
        kind=kind,
        cost=mode_prices(instance).price[mode],
        machine=machine,
        source=mode,
        pausable=(instance.activities.pausable | instance.holds.in_breaks)[owner],
    )
    return options, owner, np.repeat(first + kinds * kinds, units)


def _resources(instance: Instance, options: Table) -> Ints:
    """By option, its resource or -1."""
    first, mode = instance.runs.first, options["source"].astype(np.int64)
    return np.where(first[mode] < first[mode + 1], np.append(instance.runs.resource, -1)[first[mode]], -1)


def _set_calendars(instance: Instance, options: Table) -> Calendars | None:
    capacities, resource = instance.capacities, _resources(instance, options)
    closing = np.searchsorted(capacities.first, np.flatnonzero(capacities.value == 0), side="right") - 1
    openings = [opening_of(instance, [])]
    for own in np.intersect1d(closing, resource).tolist():
        here, opening = resource == own, opening_of(instance, [own])
        duration = options["duration"][here]
        unbroken = np.where(options["pausable"][here], 1, duration)
        if not duration.all() or (opening.latest_end(unbroken) < NEVER).any():
            raise refusal("an activity that fits no shift of its machine after some time")
        options["calendar"][here] = len(openings)
        openings.append(opening)
    return new_calendars(openings) if len(openings) > 1 else None


def _set_members(instance: Instance, options: Table, owner: Ints) -> None:
    orders, width = instance.orders, len(peak_capacities(instance)) + 1
    visits, first = np.unique(orders.activity * width + orders.resource, return_index=True)
    if len(visits) < len(orders.job):
        raise refusal("an operation that two rules of one order name on one machine")
    keys = owner * width + _resources(instance, options)
    is_ruled = np.isin(keys, visits)
    options["member"][is_ruled] = 1 + orders.job[first[visits.searchsorted(keys[is_ruled])]]


def _events(instance: Instance) -> tuple[Ints, Ints, Arcs]:
    """By operation its two events, and the arcs between events in the order of their tails."""
    lags, size = instance.lags, instance.size
    tail, head = lags.tail + size * lags.from_end, lags.head + size * lags.to_end
    is_zero = lags.value == 0
    is_tie = is_zero & (lags.from_end > lags.to_end) & (lags.tail != lags.head)
    is_tie &= np.isin(head * 2 * size + tail, (tail * 2 * size + head)[is_zero])
    end, start = tail[is_tie], head[is_tie]
    is_pair = (np.bincount(end)[end] == 1) & (np.bincount(start)[start] == 1)
    event = np.arange(2 * size)
    event[end[is_pair]] = start[is_pair]
    # Events are numbered along the operations, so that those of a job lie together.
    in_order = np.append(2 * np.arange(size), 2 * np.arange(size) + 1)
    event = 1 + np.unique(in_order[event], return_inverse=True)[1]
    kept = np.flatnonzero((event[tail] != event[head]) | (lags.value > 0))
    kept = kept[np.argsort(event[tail[kept]], kind="stable")]
    return event[:size], event[size:], Arcs(event[tail[kept]], event[head[kept]], lags.value[kept])


def _routes(instance: Instance, head_time: Ints) -> tuple[Ints, Ints]:
    """A job is a chain of operations, with all that maximum lags tie to it."""
    size = instance.size
    tail, head = np.divmod(np.unique(instance.lags.tail * size + instance.lags.head), size)
    job = strong_components(size, tail, head)
    before, after = np.divmod(np.unique((job[tail] * size + job[head])[job[tail] != job[head]]), size)
    is_link: Bools = (np.bincount(before)[before] == 1) & (np.bincount(after)[after] == 1)
    before, after = before[is_link], after[is_link]
    job = strong_components(size, np.append(before, after), np.append(after, before))[job]
    crosses = job[tail] != job[head]
    between = Arcs(job[tail[crosses]], job[head[crosses]], np.ones(crosses.sum(), np.int64))
    level = longest_paths(between, np.zeros(size, np.int64)).time
    urgency = np.full(size, NEVER)
    np.minimum.at(urgency, job, np.minimum(instance.costs.due, instance.activities.deadline))
    work = np.bincount(job, instance.shortest, size)
    weight = np.bincount(job, instance.costs.completion, size)
    # Smith's rule where the ends count, and else the longest job first.
    rank = work / np.maximum(weight, 1e-9) if weight.any() else -work
    route = np.lexsort((head_time, job, rank[job], urgency[job], head_time[job], level[job]))
    return np.append(np.flatnonzero(np.diff(job[route], prepend=-1)), size), route
