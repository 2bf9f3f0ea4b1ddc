"""Builds the extended decoder's tables of people, stocks and setups, with each activity's fields for them."""

from __future__ import annotations

import numpy as np

from cpmodels.core.jit import Ints
from cpmodels.core.tables import table
from cpmodels.project.compiled.arrays import NEVER, offsets
from cpmodels.project.compiled.instance import Instance
from heuristics.project.extended.records import BORROWING, STRICT, Crew, Ledgers

_FULL_LOAD = 2**24
"""The load of the scarcest skill before anything is placed."""


def new_crew(instance: Instance) -> tuple[Crew, dict[str, Ints]]:
    """Activities that need the same skills share their list of able people."""
    needed, mastery = instance.skills
    activity, skill = np.nonzero(needed)
    periods = np.maximum(1, instance.holds.longest_work[activity])
    work = needed[activity, skill] * (periods / np.maximum(1, mastery.sum(axis=0))[skill])
    load = np.ceil(work * _FULL_LOAD / np.bincount(skill, work).max(initial=1e-9))
    sets, own_set = np.unique(needed > 0, axis=0, return_inverse=True)
    masks = [mastery[:, chosen] @ (1 << np.arange(chosen.sum())) for chosen in sets]
    of_set, person = np.nonzero(np.reshape(masks, (len(sets), len(mastery))))
    first_able, first_need = offsets(of_set, len(sets)), offsets(activity, instance.size)
    crew = Crew(
        skills=table(needed.shape[1], "price", load=np.bincount(skill, load, needed.shape[1])),
        abilities=np.nonzero(mastery)[1].copy(),
        needs=table(len(skill), skill=skill, people=needed[activity, skill], load=load),
        able=table(len(person), person=person, mask=np.concatenate([own[own > 0] for own in masks])),
        people=table(len(mastery), "ready", "finish", "weight", "post", "listed"),
        posts=table(needed.shape[1], "vacant", "mover", "goal"),
    )
    return crew, {
        "first_need": first_need[:-1],
        "last_need": first_need[1:],
        "first_able": first_able[own_set.ravel()],
        "last_able": first_able[own_set.ravel() + 1],
        "team_size": np.minimum(needed.sum(axis=1), len(mastery) + 1),
    }


def new_ledgers(instance: Instance) -> tuple[Ledgers, dict[str, Ints]]:
    """The books, with only their sentinels and the deliveries in them."""
    stocks, setups, count = instance.stocks, instance.setups, len(instance.stocks.initial)
    activity, stock = np.nonzero(stocks.consumed + stocks.produced)
    taken, given = stocks.consumed[activity, stock], stocks.produced[activity, stock]
    deliveries, amount = np.diff(stocks.first_delivery), stocks.delivery_amount
    delivered_to = np.repeat(np.arange(count), deliveries)
    users = np.bincount(instance.runs.resource, minlength=len(setups.kinds)) * (setups.kinds > 0)
    room = 1 + np.append(deliveries + 2 * np.bincount(stock, minlength=count), users)
    first = np.cumsum(room) - room
    entries = table(int(room.sum()), "time", "amount", activity=np.full(room.sum(), -1))
    entries["time"][first] = -NEVER
    entries["amount"][first[count:]], entries["activity"][first[count:]] = setups.kinds, instance.size
    places = (first[:count] + 1 - stocks.first_delivery[:-1])[delivered_to] + np.arange(len(amount))
    entries["time"][places], entries["amount"][places] = stocks.delivery_time, amount
    level = stocks.initial.copy()
    np.add.at(level, delivered_to, amount)
    books = table(
        len(first),
        first=first,
        last=first + np.append(deliveries, np.zeros_like(users)),
        initial=stocks.initial,
        level=level,
        minimum=stocks.minimum,
        maximum=stocks.maximum,
        to_give=stocks.produced.sum(axis=0),
        to_take=stocks.consumed.sum(axis=0),
        has_inflow=np.bincount(delivered_to, amount > 0, count) > 0,
        has_outflow=np.bincount(delivered_to, amount < 0, count) > 0,
    )
    # What is more than a stock can hold must be taken as it is given.
    overflows = (stocks.produced - stocks.consumed > stocks.maximum - stocks.minimum).any(axis=1)
    first_change = offsets(activity, instance.size)
    return Ledgers(books, entries, table(len(stock), stock=stock, taken=taken, given=given), setups.time), {
        "first_change": first_change[:-1],
        "last_change": first_change[1:],
        "licence": np.where(overflows, BORROWING, STRICT),
    }
