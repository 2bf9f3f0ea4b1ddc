"""Puts a table's tasks through the rules of a planning tool: for summaries, inactive rows and tracking."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container
from dataclasses import replace
from fractions import Fraction

from cpmodels.core.errors import InputError, located
from cpmodels.project.formats.plans import plan as planned
from cpmodels.project.formats.plans.assembly import LATE_WEIGHT, inner_first, parts_of
from cpmodels.project.formats.plans.dates import Dates, forward
from cpmodels.project.formats.plans.network import Network, anchoring
from cpmodels.project.formats.plans.parts import Part, Parts, settle_given_dates
from cpmodels.project.formats.plans.plan import Kind, Limit, Notes, Plan
from cpmodels.project.formats.plans.supplies import is_level, pools_of
from cpmodels.project.formats.plans.working_time import ALWAYS
from cpmodels.project.formats.tables.links import Arc
from cpmodels.project.formats.tables.outline import in_outline_order
from cpmodels.project.formats.tables.table import Table
from cpmodels.project.formats.tables.tasks import Task
from cpmodels.project.formats.tables.times import Length
from cpmodels.project.formats.tables.working import Workplace
from cpmodels.project.model.profiles import Steps
from cpmodels.project.model.records import Mode
from cpmodels.project.model.timeline import as_time


def plan_of(table: Table, tasks: list[Task], arcs: list[Arc], place: Workplace, notes: Notes) -> Plan:
    """The plan of the tasks, each in its shortest mode. It has no maximum lags and no deadlines."""
    plan = Plan(place.project.name, place.zero, place.lag_time, notes=notes)
    for name, supply in place.supplies.items():
        if supply.renewable:
            plan.supplies[name] = planned.Supply(name, [(0, supply.units(supply.capacity))])
    for task in in_outline_order(tasks):
        # Stored dates that keep every link make the neighbours of an inactive task stay linked.
        own = planned.Task(
            task.name, task.name, task.label, task.parent, start=0, finish=0, active=task.active
        )
        plan.tasks[task.name] = own
        if task.is_summary:
            own.kind = Kind.SUMMARY
        elif task.modes:
            mode = min(task.modes, key=lambda mode: mode.duration)
            own.duration, own.calendar = mode.duration * place.minutes, place.working_time(task)
            own.shares = dict(_shares(mode, plan))
        if release := _time(table, task, "release", place):
            own.limits.append(Limit(place.moment(release), on_finish=False, upper=False))
    plan.links = [_link(arc, place) for arc in arcs if arc.least is not None]
    return plan


def _peaks(mode: Mode) -> dict[str, int]:
    return {name: own if isinstance(own, int) else max(own, default=0) for name, own in mode.demands.items()}


def _shares(mode: Mode, plan: Plan) -> dict[str, int]:
    return {name: peak for name, peak in _peaks(mode).items() if name in plan.supplies}


def _time(table: Table, task: Task, key: str, place: Workplace) -> int | None:
    if key not in task.terms:
        return None
    with located(table.place_of(task.rows[0])):
        end = key != "release"
        return as_time(task.terms[key], key, place.project.timeline, end=end, minimum=None if end else 0)


def _link(arc: Arc, place: Workplace) -> planned.Link:
    calendar = place.lag_time if arc.working and arc.least else ALWAYS
    return planned.Link(arc.before, arc.after, arc.kind, (arc.least or 0) * place.minutes, calendar)


def lags_matter(
    table: Table, tasks: list[Task], elapsed: list[Arc], working: list[Arc], place: Workplace
) -> bool:
    """Whether a date depends on how the lags are counted, or may once resources are levelled."""
    readings: list[tuple[dict[str, Dates], list[bool]]] = []
    try:
        for arcs in (elapsed, working):
            network = Network(plan_of(table, tasks, arcs, place, Notes()))
            dates = forward(network)
            readings.append(
                (dates, [_keeps_maximum(arc, dates, place) for arc in arcs if arc.most is not None])
            )
    except InputError:  # Links that form a loop give no dates.
        return True
    parts = Parts(network, dates, {}, True).parts.values()
    may_move = not is_level(network.plan, parts) or any(
        len(task.modes) > 1 or task.terms.get("pausable", place.settings.pausable) is False for task in tasks
    )
    return may_move or not place.is_timed or readings[0] != readings[1] or not all(readings[0][1])


def _keeps_maximum(arc: Arc, dates: dict[str, Dates], place: Workplace) -> bool:
    if arc.before not in dates or arc.after not in dates:
        return True
    first, second = dates[arc.before][arc.kind.from_end], dates[arc.after][arc.kind.to_end]
    return (place.lag_time if arc.working else ALWAYS).between(first, second) <= (
        arc.most or 0
    ) * place.minutes


def settle(
    table: Table, plan: Plan, tasks: list[Task], arcs: list[Arc], place: Workplace
) -> tuple[list[Task], list[Arc]]:
    """The activities, then the groups with the inner ones first; and the links that still bind."""
    settle_given_dates(plan)
    network = Network(plan)
    parts, by_name = parts_of(network, level=True), {task.name: task for task in tasks}
    begun = {name for name, task in network.tasks.items() if task.actual_start is not None}
    for name in [name for name in begun if parts.parts[name].members]:
        whole, (done, rest) = by_name[name], parts.parts[name].members
        held = _shares(whole.modes[0], plan)
        by_name[rest] = replace(whole, name=rest, terms={"weight": 0})
        by_name[done] = replace(by_name[rest], name=done, modes=[Mode(0, held)])  # A budget is spent once.
        begun |= {done, rest}
    for part in (parts.parts[name] for name in begun):
        if part.duration:  # Finished work keeps its resources too, so that the schedule shows them.
            part.shares = _shares(by_name[part.name].modes[0], plan)
    _raise_capacities(plan, parts, place)
    links = _links(parts, by_name.keys())
    for name in parts.parts.keys() - by_name.keys():
        after = by_name[next(link.after for link in parts.links if link.before == name)]
        by_name[name] = Task(
            name, after.label, after.rows, [Length(Fraction(0))], [], [Mode(0)], {"weight": 0}
        )
    ordered = [*(part for part in parts.parts.values() if not part.members), *inner_first(parts.parts)]
    settled = [
        _task(table, by_name[part.name], part, part.name in begun, place, plan.notes) for part in ordered
    ]
    return settled, _arcs(parts, links, arcs, begun, place)


def _raise_capacities(plan: Plan, parts: Parts, place: Workplace) -> None:
    """Levelling cannot remove an overload by work that has begun or is fixed."""
    for pool in pools_of(plan, [part for part in parts.parts.values() if part.fixed]):
        usual = plan.supplies[pool.name].units[0][1]
        steps = {place.time(moment): amount if amount > usual else 0 for moment, amount in pool.capacity}
        place.supplies[pool.name].floor = Steps(steps) if any(steps.values()) else None


def _task(table: Table, source: Task, part: Part, has_begun: bool, place: Workplace, notes: Notes) -> Task:
    task = replace(source, terms=dict(source.terms), members=part.members)
    terms, deadline = task.terms, _time(table, source, "deadline", place)
    terms.pop("release", None)
    if not part.members and not (part.duration and part.calendar.between(place.zero, part.release) == 0):
        terms["release"] = place.time(part.release)
    if deadline is not None and part.fixed and has_begun:
        del terms["deadline"]
        if place.time(part.end) > deadline:
            notes.changed("deadlines or constraints are missed even without levelling", task.name)
    elif part.deadline is not None:
        terms["deadline"] = min(
            place.time(part.deadline), place.time(part.deadline) if deadline is None else deadline
        )
    elif part.soft_deadline is not None and deadline is None:
        terms |= {"deadline": place.time(part.soft_deadline), "deadline_weight": LATE_WEIGHT}
    elif part.soft_deadline is not None:
        terms.setdefault("due", place.time(part.soft_deadline))
    if has_begun and not part.members:
        mode, length = source.modes[0], source.lengths[0]
        demands = _peaks(mode)
        if part.duration and part.calendar != place.working_time(source):  # It was worked on a day off.
            length = Length(Fraction(1), elapsed=True)
            demands = {name: own for name, own in demands.items() if not place.supplies[name].renewable}
        elif part.fixed and length.elapsed:
            begin, end = place.time(part.begin), place.time(part.end)
            demands = {
                name: own for name, own in demands.items() if not place.supplies[name].closes(begin, end)
            }
        task.modes, task.lengths = [Mode(part.duration // place.minutes, demands, mode.name)], [length]
        terms["pausable"] = not length.elapsed
        if part.fixed and part.duration:
            terms["deadline"] = place.time(part.end)
    return task


def _links(parts: Parts, names: Container[str]) -> list[planned.Link]:
    """The links as the table states them, and so without the milestones that `parts` has added for some.

    The tools let a task end in the break before the moment that a link sets. That is kept only for a task
    that has no room, since it would not suit several modes or a maximum lag.
    """
    into = {link.after: link for link in parts.links if link.after not in names}
    links = []
    for stated in dict.fromkeys(parts.links):
        link = parts.restated.get(stated, stated)
        if link.after in into:
            continue
        if parts.parts[link.after].deadline is not None:
            links += [into[link.before], stated] if link.before in into else [stated]
        elif first := into.get(link.before):
            links.append(first._replace(after=link.after, kind=anchoring(first.kind.from_end, True)))
            del parts.parts[link.before]
        else:
            links.append(link)
    return links


def _arcs(
    parts: Parts, links: list[planned.Link], arcs: list[Arc], begun: set[str], place: Workplace
) -> list[Arc]:
    """A maximum lag binds only what has not begun."""
    given: defaultdict[planned.Link, list[Arc]] = defaultdict(list)
    kept, stated = list[Arc](), set(links)
    for arc in arcs:
        if arc.least is not None:
            given[_link(arc, place)].append(arc._replace(most=None) if arc.after in begun else arc)
        if arc.most is not None and {arc.before, arc.after} <= parts.parts.keys() and arc.after not in begun:
            is_stated = _link(arc, place) in stated and arc.least is not None
            kept += [] if is_stated else [arc._replace(least=None)]
    for link in links:
        working = link.calendar != ALWAYS
        own = link.calendar.since(place.zero).as_calendar() if link in parts.restated else None
        kept += given.get(link) or [Arc(*link[:3], link.lag // place.minutes, None, working, own)]
    return list(dict.fromkeys(kept))
