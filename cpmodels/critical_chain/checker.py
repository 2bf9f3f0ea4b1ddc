"""Checks a plan against the problem as stated, and works out its promised finish afresh.

It shares nothing with the solvers: it goes by names, and classes activities by their slack.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction

from cpmodels.core.errors import InvalidSolutionError, quote
from cpmodels.core.result import Number, Violation
from cpmodels.core.values import plain
from cpmodels.critical_chain.plan import Buffer, Plan, Planned
from cpmodels.critical_chain.problem import CriticalChain
from cpmodels.project.model.project import Project


def check(problem: CriticalChain, plan: Plan) -> list[Violation]:
    """What is wrong with the plan's decisions or, if nothing, with what it says follows from them."""
    facts = _Facts(problem, plan)
    return facts.faults or list(_false_claims(plan, facts))


def evaluate(problem: CriticalChain, plan: Plan) -> Number:
    """The promised finish of the plan's orders and handovers."""
    facts = _Facts(problem, plan)
    if facts.faults:
        raise InvalidSolutionError(f"the plan has no finish: {facts.faults[0]}", facts.faults)
    return max(facts.finishes().values())


def _resource_faults(project: Project, plan: Plan) -> Iterator[Violation]:
    needs: dict[str, dict[str, int]] = {resource.name: {} for resource in project.resources}
    for activity in project.activities:
        for name, demand in activity.demands.items():
            if activity.duration and (units := demand if isinstance(demand, int) else max(demand)):
                needs[name][activity.name] = units
    for name in {**plan.order, **plan.handovers}:
        if name not in needs:
            yield Violation("order", f"the project has no resource {quote(name)}", (name,))
    for resource in project.resources:
        faults = list(_order_faults(resource.name, needs[resource.name], plan))
        yield from faults or _handover_faults(
            resource.name, resource.capacity_at(0), needs[resource.name], plan
        )


def _order_faults(resource: str, needs: Mapping[str, int], plan: Plan) -> Iterator[Violation]:
    listed = Counter(plan.order.get(resource, ()))
    for name in {**needs, **listed}:
        if name not in needs or listed[name] != 1:
            fault = "is missing from" if not listed[name] else "stands more than once in"
            fault = fault if name in needs else "does not use the resource, but stands in"
            yield Violation(
                "order", f"{quote(name)} {fault} the order of {quote(resource)}", (resource, name)
            )


def _handover_faults(
    resource: str, capacity: int, needs: Mapping[str, int], plan: Plan
) -> Iterator[Violation]:
    place = {name: position for position, name in enumerate(plan.order.get(resource, ()))}
    given: Counter[str] = Counter()
    received: Counter[str] = Counter()
    for before, after, units in plan.handovers.get(resource, ()):
        given[before] += units
        received[after] += units
        if units < 1 or place.get(before, math.inf) >= place.get(after, -1):
            message = f"{quote(before)} cannot hand {units} of {quote(resource)} to {quote(after)}"
            yield Violation("handover", f"{message} in this order", (resource, before, after))
    for name, units in needs.items():
        for verb, count in (("hands on", given[name]), ("receives", received[name])):
            if count > units:
                message = f"{quote(name)} {verb} {count} of {quote(resource)}, but holds {units}"
                yield Violation("handover", message, (resource, name), count - units)
    in_use = sum(needs.values()) - received.total()
    if in_use > capacity:
        message = f"the plan needs {in_use} of {quote(resource)}, whose capacity is {capacity}"
        yield Violation("capacity", message, (resource,), in_use - capacity)


class _Facts:
    """All that follows from a plan's decisions, unless they have `faults`.

    Buffered times are kept as multiples of one over the buffer fraction's denominator.
    """

    def __init__(self, problem: CriticalChain, plan: Plan) -> None:
        project = problem.project
        self.faults = list(_resource_faults(project, plan))
        if self.faults:
            return
        self.outputs, self.duration = problem.outputs, problem.durations
        self.release = {activity.name: activity.release for activity in project.activities}
        self.later: dict[str, set[str]] = {name: set() for name in self.duration}
        for precedence in project.precedences:
            self.later[precedence.before].add(precedence.after)
        for listed in plan.handovers.values():
            for before, after, _ in listed:
                self.later[before].add(after)
        self.sequence = self._sorted()
        if not self.faults:
            self._find_slack()
            self._size_buffers(problem)
            self._insert_buffers()

    def _sorted(self) -> list[str]:
        waiting = Counter(name for group in self.later.values() for name in group)
        sequence = [name for name in self.later if not waiting[name]]
        for name in sequence:
            for successor in self.later[name]:
                waiting[successor] -= 1
                if not waiting[successor]:
                    sequence.append(successor)
        if len(sequence) < len(self.later):
            self._report_cycle([name for name in self.later if waiting[name]])
        return sequence

    def _report_cycle(self, stuck: list[str]) -> None:
        waits_for = {successor: name for name in stuck for successor in self.later[name]}
        name, seen = stuck[0], dict[str, int]()
        while name not in seen:
            seen[name], name = len(seen), waits_for[name]
        cycle = list(seen)[seen[name] :][::-1]
        shown = " -> ".join(map(quote, [*cycle, cycle[0]][:12]))
        message = f"the orders and the precedences form a cycle: {shown}"
        self.faults.append(Violation("cycle", message, tuple(cycle)))

    def _find_slack(self) -> None:
        self.start = dict(self.release)
        for name in self.sequence:
            for successor in self.later[name]:
                self.start[successor] = max(self.start[successor], self.start[name] + self.duration[name])
        limits: dict[str, list[int]] = {name: [] for name in self.sequence}
        for members in self.outputs.values():
            delivery = max((self.start[name] + self.duration[name] for name in members), default=0)
            for name in members:
                limits[name].append(delivery)
        latest: dict[str, int] = {}
        for name in reversed(self.sequence):
            latest[name] = min(limits[name] + [latest[s] for s in self.later[name]]) - self.duration[name]
        self.critical = {name: latest[name] == self.start[name] for name in self.sequence}

    def _size_buffers(self, problem: CriticalChain) -> None:
        rule = problem.buffer
        own = self.duration if isinstance(rule, Fraction) else {k: s * s for k, s in problem.safeties.items()}
        total = dict(own)
        for name in self.sequence:
            for successor in self.later[name]:
                if self.critical[successor] == self.critical[name]:
                    total[successor] = max(total[successor], total[name] + own[successor])
        if isinstance(rule, Fraction):
            self.parts, self.size = rule.denominator, {k: rule.numerator * t for k, t in total.items()}
        else:
            self.parts = 1
            self.size = {k: math.isqrt(t) + (math.isqrt(t) ** 2 < t) for k, t in total.items()}

    def _insert_buffers(self) -> None:
        begin = {name: self.parts * release for name, release in self.release.items()}
        self.end: dict[str, int] = {}
        for name in self.sequence:
            self.end[name] = begin[name] + self.parts * self.duration[name]
            for successor in self.later[name]:
                feeds = self.critical[successor] and not self.critical[name]
                begin[successor] = max(begin[successor], self.end[name] + feeds * self.size[name])

    def time(self, parts: int) -> Number:
        return plain(Fraction(parts, self.parts)) if parts % self.parts else parts // self.parts

    def planned(self, name: str) -> Planned:
        start, duration, end = self.start[name], self.duration[name], self.end[name]
        buffered = self.time(end - self.parts * duration), self.time(end)
        return Planned(start, start + duration, *buffered, self.critical[name])

    def buffer_end(self, name: str) -> int:
        return self.end[name] + self.size[name]

    def finishes(self) -> dict[str, Number]:
        ends = {output: map(self.buffer_end, members) for output, members in self.outputs.items()}
        return {output: self.time(max(times, default=0)) for output, times in ends.items()}

    def buffers(self) -> Iterator[Buffer]:
        """A buffer for each thing that it protects. Of equal project buffers, the last listed counts."""

        def behind(name: str, protected: str) -> Buffer:
            times = map(self.time, (self.end[name], self.buffer_end(name), self.size[name]))
            return Buffer("project" if self.critical[name] else "feeding", name, (protected,), *times)

        feeding = {name for name in self.sequence if self.size[name] and not self.critical[name]}
        for name in feeding:
            yield from (behind(name, successor) for successor in self.later[name] if self.critical[successor])
        for output, members in self.outputs.items():
            yield from (behind(name, output) for name in members if name in feeding)
            if members:
                yield behind(max(filter(self.critical.get, reversed(members)), key=self.buffer_end), output)


def _false_claims(plan: Plan, facts: _Facts) -> Iterator[Violation]:
    def false(kind: str, what: str, claimed: object, true: object, *names: str) -> Violation:
        return Violation(kind, f"{what} is given as {quote(claimed)}, but is {quote(true)}", names)

    for name in {**facts.duration, **plan.activities}:
        claimed, true = plan.activities.get(name), facts.planned(name) if name in facts.duration else None
        if claimed != true:
            shown = (entry and tuple(entry) for entry in (claimed, true))
            yield false("times", f"the entry of {quote(name)}", next(shown), next(shown), name)
    chain = sorted(filter(facts.critical.get, facts.duration), key=facts.start.__getitem__)
    starts = [facts.start.get(name) for name in plan.critical_chain]
    if set(plan.critical_chain) != set(chain) or starts != [facts.start[name] for name in chain]:
        yield false("chain", "the critical chain", plan.critical_chain, tuple(chain))
    needed = Counter(facts.buffers())
    listed = Counter(b._replace(protects=(name,)) for b in plan.buffers for name in b.protects or ("",))
    for fault, buffers in (("lacks the", needed - listed), ("has no place for a", listed - needed)):
        for buffer in sorted(buffers):
            place = f"from {buffer.start} to {buffer.end} after {quote(buffer.after)}"
            yield Violation("buffer", f"the plan {fault} buffer of {buffer.size} {place}", (buffer.after,))
    finishes = facts.finishes()
    if dict(plan.finishes) != finishes:
        yield false("finish", "the finish of each output", plan.finishes, finishes)
    if plan.finish != max(finishes.values()):
        yield false("finish", "the promised finish", plan.finish, max(finishes.values()))
