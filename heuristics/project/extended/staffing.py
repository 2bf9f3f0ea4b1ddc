"""Staffs an activity by a bipartite matching of the people who are free to the skills that it needs.

The sets of people that can be matched form a matroid. So taking them in order of weight, each along an
augmenting path, gives the lightest team. A person is the lighter, the less their skills are needed by the
work still to be placed, the sooner their calendar lets them finish, and the less idle time they are left.
"""

from __future__ import annotations

import numpy as np

from cpmodels.core.jit import inlined, inner
from cpmodels.core.records import copy_record
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.decoding.placing import first_room, work_done_at
from heuristics.project.decoding.tables import Usage
from heuristics.project.decoding.timeline import capacity_at, load_at
from heuristics.project.extended.records import Crew
from heuristics.project.extended.room import first_clash

_IDLE_WEIGHT = 0.25
_NOISE_STEPS = 7
"""A seed multiplies the price of each skill by a power of 2 below this."""


@inner
def scrambled(seed: int, number: int) -> int:
    """A number below 2**31 that seems random."""
    bits = (np.uint64(seed) + np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)) * np.uint64(
        0xBF58476D1CE4E5B9
    )
    return int(np.int64(((bits ^ (bits >> np.uint64(29))) * np.uint64(0x94D049BB133111EB)) >> np.uint64(33)))


@inlined
def _look_at(
    usage: Usage, own: Table, resource: int, person: Table, start: int, end: int, give_up: int
) -> None:
    """Set `ready` to `start` if the person is free until `end`, or else to a later time to try."""
    calendar, loads, duration = usage.resources[resource], usage.loads, usage.modes[own.mode].duration
    ready, person.finish = start, end
    if end > start and not calendar.has_breaks:
        step, until = load_at(usage.resources, loads, resource, start), end
        while loads[step].used or loads[step + 1].time < until:
            step += 1
            ready = loads[step].time
            until = min(NEVER, ready + duration)
    elif end > start:
        run, waits = usage.runs[usage.modes[calendar.alone].first_run], own.pausable + own.in_breaks > 0
        if waits and duration:
            capacity, until = capacity_at(usage.resources, usage.steps, usage.backward, resource, start)
            ready = start if capacity else until
            person.finish = (
                max(end, work_done_at(usage, calendar.alone, start, duration)) if capacity else end
            )
        if ready == start:
            ready = first_clash(usage, run, start, person.finish, waits) if person.finish < NEVER else NEVER
        if start < ready <= give_up and not waits:
            ready = first_room(usage, run, ready, duration, waits, give_up)
    person.ready = ready


@inlined
def _weigh(usage: Usage, crew: Crew, able: Table, free: int, seed: int, start: int, end: int) -> None:
    """Give a weight to each of the people who are listed as free."""
    for index in range(len(crew.skills)):
        skill = crew.skills[index]
        skill.price = (skill.load + 1024) << (scrambled(seed, index) % _NOISE_STEPS if seed else 0)
    for place in range(free):
        person, index = crew.people[crew.people[place].listed], able[crew.people[place].listed].person
        resource, weight, length = usage.resources[index], 0.0, max(1, end - start)
        for ability in range(resource.first_ability, resource.last_ability):
            weight += crew.skills[crew.abilities[ability]].price
        idle = start - max(0, usage.loads[load_at(usage.resources, usage.loads, index, start)].time)
        weight *= 1 + _IDLE_WEIGHT * idle / (idle + length)
        weight *= min(1000.0, max(1, person.finish - start) / length) ** 2
        person.weight = int(weight * (1 + scrambled(seed, -index) / 2**30 if seed % 4 == 1 else 1))


@inner
def _lowest_bit(mask: int) -> int:
    bit = 0
    while not mask >> bit & 1:
        bit += 1
    return bit


@inlined
def _posts_with_a_path(crew: Crew, able: Table, first: int, last: int, vacant: int) -> int:
    """The posts that are vacant, or whose `mover` can go to a `goal` that has such a path itself.

    The team so far is listed from `first` to `last`.
    """
    found, known = vacant, 0
    while found != known:
        known = found
        for place in range(first, last):
            member = crew.people[place].listed
            post = crew.people[member].post
            if able[member].mask & found and not found >> post & 1:
                crew.posts[post].mover, crew.posts[post].goal = member, _lowest_bit(able[member].mask & found)
                found |= 1 << post
    return found


@inlined
def _match(crew: Crew, able: Table, needs: Table, free: int, short: int) -> tuple[int, int]:
    """Fill `short` places from the people who are listed. Returns how many stay empty, and from which posts
    they could be filled."""
    people, posts, last = crew.people, crew.posts, free
    vacant = useful = (1 << len(needs)) - 1
    for post in range(len(needs)):
        posts[post].vacant = needs[post].people
    while short:
        # Invariant: those before `free` are still to be had, and those from there to `last` are the team.
        best, lightest = -1, NEVER
        for place in range(free):
            if able[people[place].listed].mask & useful and people[people[place].listed].weight < lightest:
                best, lightest = place, people[people[place].listed].weight
        if best < 0:
            break
        member = people[best].listed
        mask = able[member].mask
        if not mask & vacant:
            useful = _posts_with_a_path(crew, able, free, last, vacant)
        if mask & useful:
            free, short = free - 1, short - 1
            people[best].listed, people[free].listed = people[free].listed, member
            post = people[member].post = _lowest_bit(mask & vacant if mask & vacant else mask & useful)
            while not vacant >> post & 1:
                people[posts[post].mover].post = posts[post].goal
                post = posts[post].goal
            posts[post].vacant -= 1
            vacant &= ~((posts[post].vacant == 0) << post)
    return short, useful


@inlined
def forget_people(usage: Usage, crew: Crew, own: Table) -> None:
    """Begin to staff an activity in its mode. A person whom that mode names cannot give it a skill too."""
    runs = usage.runs[usage.modes[own.mode].first_run : usage.modes[own.mode + 1].first_run]
    for member in range(own.last_able - own.first_able):
        crew.people[member].ready = -1
        for run in runs:
            if run.resource == crew.able[own.first_able + member].person:
                crew.people[member].ready = NEVER


@inlined
def _fill_slot(usage: Usage, crew: Crew, own: Table, able: Table, needs: Table) -> None:
    modes, runs = usage.modes, usage.runs
    at, duration = modes[own.own_slot].first_run, modes[own.mode].duration
    for run in range(modes[own.mode].first_run, modes[own.mode + 1].first_run):
        copy_record(runs[run], runs[at])
        at += 1
    for member in range(len(able)):
        if crew.people[member].post >= 0:
            new = runs[at]
            new.resource, new.offset, new.length, new.amount = able[member].person, 0, duration, 1
            new.skill = needs[crew.people[member].post].skill
            at += 1
    modes[own.own_slot].duration, modes[own.own_slot + 1].first_run = duration, at


@inlined
def staff(usage: Usage, crew: Crew, own: Table, seed: int, start: int, end: int, give_up: int) -> int:
    """`start` if a team is free then, and it is in the activity's slot; or else a later time to try."""
    able, needs = crew.able[own.first_able : own.last_able], crew.needs[own.first_need : own.last_need]
    people, free = crew.people, 0
    for member in range(len(able)):
        people[member].post = -1
        if people[member].ready <= start:
            _look_at(usage, own, able[member].person, people[member], start, end, give_up)
            people[free].listed = member
            free += people[member].ready == start
    short, useful = own.team_size - free, -1
    if short <= 0:
        _weigh(usage, crew, able, free, seed, start, end)
        short, useful = _match(crew, able, needs, free, own.team_size)
    if not short:
        _fill_slot(usage, crew, own, able, needs)
    # By Hall's theorem, that many more people with useful skills must become free.
    while short > 0 and start < NEVER:
        soonest, count = NEVER, 0
        for member in range(len(able)):
            if start < people[member].ready <= soonest and able[member].mask & useful:
                soonest, count = people[member].ready, 1 + count * (people[member].ready == soonest)
        start, short = soonest, short - count
    return start
