"""The rules and costs that `brute_force` applies to a whole schedule, each by its definition.

`chosen` maps the name of each activity that is done to its option.
"""

from collections import Counter
from datetime import timedelta
from itertools import combinations, pairwise, permutations

import cpmodels as cm


def works(project, calendar, time):
    """Whether a period is working time, for a calendar of whole days."""
    if calendar is None:
        return True
    day = project.timeline.start.date() + timedelta(days=time)
    return f"{day:%a}" in calendar.days and not any(first <= day <= last for first, last in calendar.days_off)


def is_valid(project, chosen):
    rules = (_exclusives, _changeovers, _choices, _stocks, _orders, _batches, _loads)
    return all(all(rule(project, chosen)) for rule in rules)


def cost(project, objective, chosen):
    """Peaks, setups and the maximum tardiness."""
    total = sum(
        weight * max(_load(chosen, name).values(), default=0) for name, weight in objective.peaks.items()
    )
    if weight := objective.weights.get("total-setup"):
        total += weight * sum(
            time for resource in project.resources for *_, time in _neighbours(project, chosen, resource)
        )
    if weight := objective.weights.get("max-tardiness"):
        done = (a for a in project.activities if a.name in chosen and a.due is not None)
        total += weight * max([0, *(a.weight * (chosen[a.name].end - a.due) for a in done)])
    return total


def _load(chosen, resource):
    load = Counter()
    for (name, time), need in (held for option in chosen.values() for held in option.held):
        load[time] += need * (name == resource)
    return load


def _neighbours(project, chosen, resource):
    """The end before, the start and the setup of each batch on a resource; None for no end."""
    batches = {own.start: name for name, own in chosen.items() if resource.name in own.resources}
    pairs = {(own.before, own.after): own.duration for own in project.setups if own.resource == resource.name}
    first = next((table.first for table in project.product_setups if table.resource == resource.name), {})
    for before, after in pairwise([None, *(batches[start] for start in sorted(batches))]):
        time = pairs.get((before, after), 0) if before else first.get(project.activity(after).product, 0)
        yield before and chosen[before].end, chosen[after].start, time


def _exclusives(project, chosen):
    for rule in project.exclusive_precedences:
        if (before := chosen.get(rule.before)) and (after := chosen.get(rule.after)):
            users = [option for option in chosen.values() if rule.resource in option.resources]
            cut_in = any(before.end <= other.start < after.start for other in users)
            yield before.end <= after.start and not (
                cut_in and rule.resource in before.resources & after.resources
            )


def _changeovers(project, chosen):
    for resource in (own for own in project.resources if own.no_idle or own.name in project._with_setups):
        for end, start, time in _neighbours(project, chosen, resource):
            yield start >= (end or 0) + time
            if resource.no_idle and end is not None:
                yield not any(map(resource.capacity_at, range(end + time, start)))


def _choices(project, chosen):
    for choice in project.choices:
        done = {name for branch in choice.branches for name in branch if name in chosen}
        yield any(done == set(branch) for branch in choice.branches)


def _stocks(project, chosen):
    for stock in project.stocks:
        for time in range(max([0, *stock.deliveries, *(own.end for own in chosen.values())]) + 1):
            level = stock.initial + sum(amount for when, amount in stock.deliveries.items() if when <= time)
            for name, own in chosen.items():
                level -= project.activity(name).consumes.get(stock.name, 0) * (own.start <= time)
                level += project.activity(name).produces.get(stock.name, 0) * (own.end <= time)
            yield stock.minimum <= level and (stock.maximum is None or level <= stock.maximum)


def _orders(project, chosen):
    for one, two in (pair for order in project.same_orders for pair in combinations(order.jobs, 2)):
        pairs = {key: (chosen.get(one[key]), chosen.get(two[key])) for key in one.keys() & two.keys()}
        orders = {
            a.start < b.start for key, (a, b) in pairs.items() if a and b and key in a.resources & b.resources
        }
        yield len(orders) < 2


def _batches(project, chosen):
    for resource in (own.name for own in project.resources if own.batch):
        users = [
            (own.start, own.end, project.activity(name).product)
            for name, own in chosen.items()
            if resource in own.resources
        ]
        yield all(one == two for one, two in permutations(users, 2) if one[0] <= two[0] < one[1])


def _loads(project, chosen):
    """The least use, and that no more waits through a break than the resource ever takes."""
    makespan = max((own.end for own in chosen.values()), default=0)
    has_holds = any(activity.max_hold for activity in project.activities)
    for resource in (own for own in project.resources if own.renewable and (has_holds or own.minimum)):
        load, least = _load(chosen, resource.name), resource.minimum or 0
        yield resource.weight or max(load.values(), default=0) <= max(
            top for _, top in resource.profile.steps
        )
        if isinstance(least, cm.Repeating | cm.Steps):
            spelt_out = least.repeat_from if isinstance(least, cm.Repeating) else least.steps[-1][0]
            by_period = [least.at(time) for time in range(max(makespan, spelt_out))]
        else:
            by_period = (
                [*least, *least[-1:] * (makespan - len(least))]
                if isinstance(least, tuple)
                else [least] * makespan
            )
        yield all(load[time] >= floor for time, floor in enumerate(by_period) if resource.capacity_at(time))
