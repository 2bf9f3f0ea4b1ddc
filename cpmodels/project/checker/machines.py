"""Checks the order of the activities on machines: setups, idle time, batches and one order."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise
from operator import attrgetter
from typing import NamedTuple

from cpmodels.core.errors import quote
from cpmodels.core.result import Violation
from cpmodels.project.checker.calendars import open_periods
from cpmodels.project.checker.placement import Placed
from cpmodels.project.model.project import Project


class Changeover(NamedTuple):
    """Two neighbours on a machine, or the first there, with the time that they have and that they need."""

    machine: str
    before: str | None
    after: str
    free_from: int
    gap: int
    setup: int


def sequences(machines: Iterable[str], placed: dict[str, Placed]) -> dict[str, list[Placed]]:
    """By machine, its users in order of start."""
    users: dict[str, list[Placed]] = {machine: [] for machine in machines}
    for own in placed.values() if users else ():
        for machine in own.mode.demands:
            if machine in users and own.uses(machine):
                users[machine].append(own)
    return {machine: sorted(own, key=attrgetter("start")) for machine, own in users.items()}


def changeovers(project: Project, placed: dict[str, Placed], machines: Iterable[str]) -> Iterator[Changeover]:
    """Those on some machines. There is none within a batch."""
    for machine, users in sequences(machines, placed).items():
        before, began, free_from, has_batches = None, None, 0, project.resource(machine).batch
        for own in users:
            after = own.activity.name
            if not (has_batches and own.start == began):
                setup = project.setup_time(machine, before, after)
                yield Changeover(machine, before, after, free_from, own.start - free_from, setup)
            before, began, free_from = after, own.start, own.end


def with_setups(project: Project) -> list[str]:
    """The machines that have setups."""
    return [resource.name for resource in project.resources if resource.name in project._with_setups]


def setups(project: Project, placed: dict[str, Placed]) -> Iterator[Violation]:
    """Each activity that starts too soon after its neighbour on a machine, or as the first on it."""
    for machine, before, after, _, gap, needed in changeovers(project, placed, with_setups(project)):
        if needed and gap < needed:
            which = f"first setup of {quote(machine)} for"
            if before is not None:
                which = f"setup of {quote(machine)} from {quote(before)} to"
            message = f"the {which} {quote(after)} takes {needed}, but it has {gap}"
            yield Violation("setup", message, (machine, *filter(None, [before]), after), needed - gap)


def idle_time(project: Project, placed: dict[str, Placed]) -> Iterator[Violation]:
    """Each wait of a no-idle machine that is neither a setup nor a break."""
    machines = [resource.name for resource in project.resources if resource.no_idle]
    for machine, before, after, free_from, gap, setup in changeovers(project, placed, machines):
        idle = open_periods(project.resource(machine).profile, free_from + setup, free_from + gap)
        if before is not None and idle > 0:
            between = f"between {quote(before)} and {quote(after)}"
            message = f"{quote(machine)} must not idle, but does for {idle} {between}"
            yield Violation("idle", message, (machine, before, after), idle)


def batches(project: Project, placed: dict[str, Placed]) -> Iterator[Violation]:
    """Each two activities that overlap on a batch resource, and differ in product, start or end."""
    for machine, users in sequences((own.name for own in project.resources if own.batch), placed).items():
        for first, second in pairwise(users):
            same_time = (first.start, first.end) == (second.start, second.end)
            if second.start < first.end and not (
                same_time and first.activity.product == second.activity.product
            ):
                names = first.activity.name, second.activity.name
                what = "products" if same_time else "starts or ends"
                message = (
                    f"{quote(names[0])} and {quote(names[1])} share {quote(machine)}, but their {what} differ"
                )
                yield Violation("batch", message, (machine, *names))


def same_orders(project: Project, placed: dict[str, Placed]) -> Iterator[Violation]:
    """For each two machines of one order, the first two jobs that swap between them."""
    for order in project.same_orders:
        starts: dict[str, dict[int, int]] = {}
        for number, job in enumerate(order.jobs):
            for machine, name in job.items():
                if name in placed and placed[name].uses(machine):
                    starts.setdefault(machine, {})[number] = placed[name].start
        in_order = {machine: sorted(own, key=own.__getitem__) for machine, own in starts.items()}
        for one, other in combinations(in_order, 2) if len(set(map(tuple, in_order.values()))) > 1 else ():
            shared = (number for number in in_order[one] if number in starts[other])
            for first, second in pairwise(shared):
                if starts[other][second] < starts[other][first]:
                    names = [order.jobs[job][machine] for machine in (one, other) for job in (first, second)]
                    message = (
                        f"{quote(names[0])} comes before {quote(names[1])} on {quote(one)}, "
                        f"but {quote(names[2])} comes after {quote(names[3])} on {quote(other)}"
                    )
                    yield Violation("same_order", message, (one, other, *names))
                    break
