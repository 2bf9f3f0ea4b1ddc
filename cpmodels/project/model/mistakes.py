"""Finds the statements of a project that surely do not do what their author meant.

A doubt is not enough: a table of setups may well list products that nobody has ordered this week. Each rule
takes linear time, and next to none in a project that lacks its feature.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import TypeAlias

from cpmodels.core.errors import quote
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity
from cpmodels.project.model.setups import ProductSetups

_Users: TypeAlias = Mapping[str, Mapping[str, int]]
"""By resource, the greatest demand of each activity that can take some of it."""
_Cases: TypeAlias = Iterator[tuple[str, ...]]
"""A sentence with a `{}` for each name, and the names. Only the first case is put into words."""

_SHORTEST_WORD, _MOST_SPELLINGS = 4, 1000
_BY_DUE_DATE = ("total-tardiness", "total-earliness", "tardy-count", "max-tardiness")


def mistakes(project: Project) -> Iterator[str]:
    """For each kind of mistake, a sentence on its first case, with the number of the others."""
    users = _users(project, {*project._with_setups, *(rule.resource for rule in project._exclusives)})
    for cases in (
        _setups_of_strangers(project, users),
        _setups_of_other_products(project, users),
        _locked_pools(project, users),
        _exclusive_precedences_of_strangers(project, users),
        _batches_of_one(project),
        _skills_that_nobody_has(project),
        _work_that_never_pays(project),
        _constant_objective(project),
    ):
        for sentence, *names in cases:
            others = sum(1 for _ in cases)
            yield sentence.format(*map(quote, names)) + (f" ({others:,} more like it)" if others else "")


def _users(project: Project, resources: Collection[str]) -> _Users:
    users: dict[str, dict[str, int]] = {name: {} for name in resources}
    for name, activity in project._activities.items() if resources else ():
        for mode in activity.modes:
            for resource, demand in mode.demands.items() if mode.duration or activity.max_hold else ():
                if resource in users and (
                    most := demand if isinstance(demand, int) else max(demand, default=0)
                ):
                    users[resource][name] = max(most, users[resource].get(name, 0))
    return users


def _setups_of_strangers(project: Project, users: _Users) -> _Cases:
    for (machine, before, after), setup in project._setups.items():
        if setup.duration and not (before in users[machine] and after in users[machine]):
            sentence = "the setup on {0} from {1} to {2} never applies, as {3} takes no time on {0}"
            yield sentence, machine, before, after, after if before in users[machine] else before


def _setups_of_other_products(project: Project, users: _Users) -> _Cases:
    tables = [table for table in project.product_setups if table and users[table.resource]]
    known = {activity.product for activity in project._activities.values()} if tables else set()
    for table in tables:
        machine = table.resource
        present = {own for name in users[machine] if (own := project._activities[name].product) is not None}
        pairs = () if isinstance(table.times, int) else table.times
        named = {*table.first, *(product for pair in pairs for product in pair)}
        if not present:
            yield "the setups of {} never apply, as no activity on it has a product", machine
        elif misspelt := _misspelling(named - known, present):
            yield (
                "the setups of {} name {}, which is no activity's product; did you mean {}?",
                machine,
                *misspelt,
            )
        elif named - present and present - named and not _applies(table, present):
            sentence = "the setups of {} never apply: they name products such as {}, but it has such as {}"
            yield sentence, machine, min(named - present), min(present - named)


def _applies(table: ProductSetups, products: set[str]) -> bool:
    if any(time and product in products for product, time in table.first.items()):
        return True
    if isinstance(table.times, int):
        return table.times > 0
    return any(time and products.issuperset(pair) for pair, time in table.times.items())


def _misspelling(unknown: set[str], products: set[str]) -> tuple[str, str] | None:
    """An unknown name, and a product from which it differs in case, in spaces, or by a missing letter."""
    if not unknown:
        return None
    is_few = len(unknown) + len(products) <= _MOST_SPELLINGS
    whole = {_plain(product): product for product in sorted(products)}
    shortened = {short: product for word, product in whole.items() if is_few for short in _shortened(word)}
    for name in sorted(unknown):
        word = _plain(name)
        guesses = [whole.get(word), shortened.get(word), *map(whole.get, _shortened(word) if is_few else ())]
        if guess := next(filter(None, guesses), None):
            return name, guess
    return None


def _plain(name: str) -> str:
    return "".join(name.casefold().split())


def _shortened(word: str) -> list[str]:
    """The word without one of its inner letters. Real products often differ in a digit or in their ending."""
    places = range(1, len(word) - 1) if len(word) > _SHORTEST_WORD else ()
    return [word[:k] + word[k + 1 :] for k in places if word[k].isalpha()]


def _locked_pools(project: Project, users: _Users) -> _Cases:
    highest: dict[str, int] = {}
    for rule in project._exclusives:
        resource, own = project.resource(rule.resource), users[rule.resource]
        if rule.resource not in highest:
            highest[rule.resource] = max(value for _, value in resource.profile.steps)
        is_shared = rule.before in own and rule.after in own and not resource.batch
        if is_shared and highest[rule.resource] > max(own[rule.before], own[rule.after]):
            sentence = (
                "the exclusive precedence from {0} to {1} locks all of {2} between them, not just what they "
                "use; to hold a part of it from the one to the other, give that demand to a group (add_group)"
            )
            yield sentence, rule.before, rule.after, rule.resource


def _exclusive_precedences_of_strangers(project: Project, users: _Users) -> _Cases:
    for rule in project._exclusives:
        if strangers := [name for name in (rule.before, rule.after) if name not in users[rule.resource]]:
            sentence = (
                "the exclusive precedence from {0} to {1} only orders them, as {3} takes no time on {2}; "
                "to hold {2} from the one to the other, give that demand to a group (add_group)"
            )
            yield sentence, rule.before, rule.after, rule.resource, strangers[0]


def _batches_of_one(project: Project) -> _Cases:
    for resource in project._resources.values():
        if resource.batch and all(value <= 1 for _, value in resource.profile.steps):
            yield (
                "{} works in batches, but holds one activity at a time; give it a capacity above 1",
                resource.name,
            )


def _skills_that_nobody_has(project: Project) -> _Cases:
    known = {skill for resource in project._resources.values() for skill in resource.skills}
    for name, activity in project._activities.items():
        if activity.skills and (missing := activity.skills.keys() - known):
            yield "{} can never be done, as nobody has the skill {}", name, min(missing)


def _work_that_never_pays(project: Project) -> _Cases:
    free = [own for own in project._activities.values() if own.optional and not own.skip_cost]
    if not free or "max-lateness" in project.objective.weights:
        return
    wanted = {name for choice in project._choices for branch in choice.branches for name in branch}
    for terms in (project.objective.linear.terms, *(row.comparison.terms for row in project._constraints)):
        wanted.update(variable.activity for variable in terms)
    wanted.update(name for group in project.groups for name in group.members)
    # Work may shorten a setup, fill a gap, or keep up a load.
    filled = project._with_setups.union(
        own.name for own in project.resources if own.no_idle or own.minimum is not None
    )
    for activity in free:
        if activity.name not in wanted and not _may_gain(activity, filled):
            sentence = (
                "nothing is gained by doing the optional {}; give it a skip_cost, or put it in a choice"
            )
            yield sentence, activity.name


def _may_gain(activity: Activity, filled: set[str]) -> bool:
    has_effects = (
        activity.consumes or activity.produces or activity.start_cost or (activity.skills and filled)
    )
    return bool(has_effects) or any(mode.cost < 0 or filled & mode.demands.keys() for mode in activity.modes)


def _constant_objective(project: Project) -> _Cases:
    """One term without effect may be part of a user's usual objective. If all are, something is missing."""
    goal, activities = project.objective, project._activities.values()
    if not goal.weights or goal.peaks or goal.linear.terms:
        return
    needs = {
        **dict.fromkeys(
            _BY_DUE_DATE, ("no activity has a due date", (own.due is not None for own in activities))
        ),
        "start-cost": ("no activity has a start_cost", (own.start_cost for own in activities)),
        "total-cost": ("no mode has a cost", (mode.cost for own in activities for mode in own.modes)),
        "total-setup": ("no machine has setups", project._with_setups),
    }
    if not activities or any(name not in needs or any(needs[name][1]) for name in goal.weights):
        return
    has_soft_costs = any(own.skip_cost or own.deadline_weight for own in activities) or any(
        own.weight for part in (project.resources, project._precedences, project._constraints) for own in part
    )
    if not has_soft_costs:
        yield (f"every schedule has the same objective, as {needs[next(iter(goal.weights))][0]}",)
