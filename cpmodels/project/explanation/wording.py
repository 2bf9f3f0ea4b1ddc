"""States the rules of a conflict in the user's names."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial

from cpmodels.core.errors import quote
from cpmodels.core.explanation import Cause
from cpmodels.project.analysis.words import activity_text, lag_text, time_text
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.explanation.rules import Rule, Selection, Spans, hard_rules, product_entries, steps_of
from cpmodels.project.model.profiles import Repeating
from cpmodels.project.model.project import Project

_MOST_LISTED = 8
_MOST_STEPS_WITH_VALUES = 3


def causes(project: Project, selection: Selection) -> tuple[Cause, ...]:
    """One cause for each rule."""
    return tuple(map(Wording(project, selection).cause, selection.rules))


def _listing(texts: Sequence[str]) -> str:
    more = f" and {len(texts) - _MOST_LISTED} more" if len(texts) > _MOST_LISTED else ""
    return ", ".join(texts[:_MOST_LISTED]) + more


class Wording:
    """Has a method for each kind of rule."""

    def __init__(self, project: Project, selection: Selection) -> None:
        self._project, self._selection = project, selection
        self._activities, self._resources = project.activities, project.resources
        self._lags, self._rows = project.precedences, project.constraints
        self._setups, self._entries = tuple(project._setups.values()), product_entries(project)
        self._exclusives = project.exclusive_precedences
        self._name = partial(activity_text, project)

    def cause(self, rule: Rule) -> Cause:
        """The rule in words."""
        cause: Cause = getattr(self, f"_{rule.kind}")(rule.position)
        return cause

    def _horizon(self, _: int) -> Cause:
        horizon = time_text(self._project, self._project.horizon or 0, end=True)
        return Cause("horizon", f"everything ends by the horizon of {horizon}")

    def _release(self, position: int) -> Cause:
        activity = self._activities[position]
        release = time_text(self._project, activity.release)
        return Cause(
            "release", f"{self._name(activity.name)} starts no earlier than {release}", (activity.name,)
        )

    def _deadline(self, position: int) -> Cause:
        activity = self._activities[position]
        deadline = time_text(self._project, activity.deadline or 0, end=True)
        return Cause("deadline", f"{self._name(activity.name)} ends by {deadline}", (activity.name,))

    def _min_lag(self, position: int) -> Cause:
        lag = self._lags[position].min_lag or 0
        length = lag_text(self._project, self._lags[position], abs(lag))
        return self._lag(
            "min_lag",
            position,
            f"at least {length} after"
            if lag > 0
            else f"at most {length} before"
            if lag
            else "no earlier than",
        )

    def _max_lag(self, position: int) -> Cause:
        lag = self._lags[position].max_lag or 0
        length = lag_text(self._project, self._lags[position], abs(lag))
        return self._lag(
            "max_lag",
            position,
            f"at most {length} after" if lag > 0 else f"at least {length} before" if lag else "no later than",
        )

    def _lag(self, kind: str, position: int, relation: str) -> Cause:
        lag = self._lags[position]
        first, second = lag.kind.split("-")
        message = f"{self._name(lag.after)} {second}s {relation} {self._name(lag.before)} {first}s"
        return Cause(kind, message, (lag.before, lag.after))

    def _linear(self, position: int) -> Cause:
        row = self._rows[position]
        names = tuple(dict.fromkeys(variable.activity for variable in row.comparison.terms))
        return Cause("linear", f"the constraint {quote(str(row))} holds", names)

    def _setup(self, position: int) -> Cause:
        setup = self._setups[position]
        message = (
            f"{quote(setup.resource)} runs one activity at a time, and its setup from "
            f"{self._name(setup.before)} to {self._name(setup.after)} takes {setup.duration}"
        )
        return Cause("setup", message, (setup.resource, setup.before, setup.after))

    def _product_setup(self, position: int) -> Cause:
        machine, before, after, duration = self._entries[position]
        which = "setup for any change of product"
        if after:
            which = f"setup from {quote(before)} to" if before else "first setup for"
            which += f" {quote(after)}"
        users = [a for a in self._activities if a.product and any(machine in m.demands for m in a.modes)]
        names = (a.name for own in (before, after) for a in users if a.product == own or not after)
        what = "batch" if self._project.resource(machine).batch else "activity"
        message = f"{quote(machine)} runs one {what} at a time, and its {which} takes {duration}"
        return Cause("setup", message, (machine, *dict.fromkeys(names)))

    def _exclusive_precedence(self, position: int) -> Cause:
        rule = self._exclusives[position]
        message = (
            f"{self._name(rule.after)} is the next on {quote(rule.resource)} after {self._name(rule.before)}"
        )
        return Cause("exclusive_precedence", message, (rule.before, rule.after, rule.resource))

    def _budget(self, position: int) -> Cause:
        budget = self._resources[position]
        return Cause(
            "budget", f"there is {budget.capacity_at(0)} of {quote(budget.name)} in all", (budget.name,)
        )

    def _breaks(self, position: int) -> Cause:
        name = self._resources[position].name
        return Cause("breaks", f"work on {quote(name)} stops for its breaks", (name,))

    def _users(self, resource: str) -> list[str]:
        return [own.name for own in self._activities if any(resource in mode.demands for mode in own.modes)]

    def _of_resource(self, kind: str, position: int, statement: str) -> Cause:
        name = self._resources[position].name
        users = self._users(name)
        needed = f", and is needed by {_listing(list(map(self._name, users)))}" if users else ""
        return Cause(kind, f"{quote(name)} {statement}{needed}", (name, *users))

    def _idle(self, position: int) -> Cause:
        return self._of_resource(
            "idle", position, "runs one activity at a time, waits only for setups and breaks"
        )

    def _batch(self, position: int) -> Cause:
        return self._of_resource("batch", position, "works in batches of one product, one start and one end")

    def _minimum(self, position: int) -> Cause:
        least = self._resources[position].minimum
        amount = f"of {least}" if isinstance(least, int) else "in each period"
        return self._of_resource("minimum", position, f"has a least use {amount} outside its breaks")

    def _person(self, position: int) -> Cause:
        return self._of_resource("staff", position, "does one thing at a time, in their own working time")

    def _skills(self, position: int) -> Cause:
        activity, needs, names = self._activities[position], [], []
        for skill, count in activity.skills.items():
            able = [own.name for own in self._resources if skill in own.skills]
            who = f"of {_listing(list(map(quote, able)))}" if able else "which nobody has"
            needs.append(f"{count} with the skill {quote(skill)} ({who})")
            names += able
        message = f"{self._name(activity.name)} needs {' and '.join(needs)}"
        return Cause("staff", message, (activity.name, *dict.fromkeys(names)))

    def _choice(self, position: int) -> Cause:
        branches = self._project.choices[position].branches
        texts = (" and ".join(map(self._name, branch)) or "nothing" for branch in branches)
        names = dict.fromkeys(name for branch in branches for name in branch)
        return Cause("choice", f"exactly one of these is done: {', or '.join(texts)}", tuple(names))

    def _same_order(self, position: int) -> Cause:
        jobs = self._project.same_orders[position].jobs
        machines = list(dict.fromkeys(machine for job in jobs for machine in job))
        message = f"the jobs pass {_listing(list(map(quote, machines)))} in one order"
        return Cause("same_order", message, (*machines, *(name for job in jobs for name in job.values())))

    def _stock_minimum(self, position: int) -> Cause:
        return self._stock(position, f"at or above {self._project.stocks[position].minimum}")

    def _stock_maximum(self, position: int) -> Cause:
        return self._stock(position, f"at or below {self._project.stocks[position].maximum}")

    def _stock(self, position: int, limit: str) -> Cause:
        stock = self._project.stocks[position]
        arrivals = [f"{own} at {time_text(self._project, time)}" for time, own in stock.deliveries.items()]
        facts = [f"it begins at {stock.initial}", *[f"gets {_listing(arrivals)}"] * bool(arrivals)]
        names = [stock.name]
        for way, verb in (("produces", "gains"), ("consumes", "loses")):
            amounts = {a.name: own for a in self._activities if (own := getattr(a, way).get(stock.name))}
            texts = [f"{own} by {self._name(name)}" for name, own in amounts.items()]
            facts += [f"{verb} {_listing(texts)}"] * bool(texts)
            names += amounts
        message = f"the stock {quote(stock.name)} stays {limit}: {'; '.join(facts)}"
        return Cause("stock", message, tuple(dict.fromkeys(names)))

    def _capacity(self, position: int) -> Cause:
        resource, selection = self._resources[position], self._selection
        profile, spans = resource.profile, selection.spans.get(position, steps_of(resource))
        if Rule("breaks", position) in self._all_breaks:
            spans = tuple(span for span in spans if profile.at(span[0]))
        if len(spans) <= _MOST_STEPS_WITH_VALUES:
            limits = " and ".join(f"{profile.at(begin)}{self._during(begin, end)}" for begin, end in spans)
            limit = f"{quote(resource.name)} has capacity {limits or 0}"
        else:
            closed = not any(profile.at(begin) for begin, _ in spans)
            limit = f"{quote(resource.name)} {'has capacity 0' if closed else 'keeps to its capacity'}"
            if _joined(spans) != [(0, NEVER)]:
                limit += f" in periods {_listing([self._periods(*span) for span in _joined(spans)])}"
        if isinstance(profile, Repeating):
            since = f" from {profile.repeat_from} on" if profile.repeat_from else ""
            limit += f" (repeating every {profile.period}{since})"
        users = [name for name in self._users(resource.name) if (position, name) not in selection.exempt]
        message = f"{limit}, and is needed by {_listing(list(map(self._name, users)))}"
        ranges = tuple((begin, None if end == NEVER else end) for begin, end in _joined(spans))
        return Cause("capacity", message, (resource.name, *users), ranges)

    @cached_property
    def _all_breaks(self) -> set[Rule]:
        return {rule for rule in hard_rules(self._project) if rule.kind == "breaks"}

    def _during(self, begin: int, end: int) -> str:
        if (begin, end) == (0, NEVER):
            return ""
        return f" in period{'' if end == begin + 1 else 's'} {self._periods(begin, end)}"

    def _periods(self, begin: int, end: int) -> str:
        first = time_text(self._project, begin)
        if end == NEVER:
            return f"{first} onwards"
        return first if end == begin + 1 else f"{first} to {time_text(self._project, end - 1)}"


def _joined(spans: Spans) -> list[tuple[int, int]]:
    joined: list[tuple[int, int]] = []
    for begin, end in spans:
        joined.append((joined.pop()[0] if joined and joined[-1][1] == begin else begin, end))
    return joined
