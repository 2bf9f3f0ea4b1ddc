"""The order of the tasks on machines: setups, no idling, consecutive tasks and same sequences.

In PyJobShop a task of duration 0 has a place in that order, and in a project it has none. A machine with
such a task and one of these rules therefore has its order spelt out, with an indicator for each two tasks
that they are neighbours. Every other machine takes the project's own statements.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import permutations, product

from cpmodels.core.errors import located
from cpmodels.core.linear import Expression
from cpmodels.core.values import integer
from cpmodels.project.formats.pyjobshop.translation import ALWAYS, Translation, total, unused
from cpmodels.project.model.objectives import Objective, TotalSetup
from cpmodels.project.model.records import Anchoring, Mode

CONSTRAINTS = ("setup_times", "consecutive", "same_sequence")

_Pair = tuple[int, int]


def keep_sequences(translation: Translation) -> Objective:
    """State the rules of all machines, and return the objective's part for the setup time."""
    return _Sequences(translation).keep()


class _Sequences:
    def __init__(self, translation: Translation) -> None:
        self._translation, self._data, self._project = translation, translation.data, translation.project
        self._names, self._machine_names = translation.names, translation.resource_names
        self._users = {machine: translation.users(machine) for machine in translation.machines}
        self._instants: defaultdict[int, set[int]] = defaultdict(set)
        """By machine, the tasks that may take no time on it."""
        for mode in (mode for mode in self._data.modes if not mode.duration):
            for machine in self._users.keys() & mode.resources:
                self._instants[machine].add(mode.task)
        self._setups = self._setup_times()
        self._consecutive = dict.fromkeys(map(tuple, self._data.constraints.consecutive))
        self._matches = [
            (one, other, dict(zip(tasks or self._users[one], others or self._users[other], strict=True)))
            for one, other, tasks, others in self._data.constraints.same_sequence
        ]
        """For each "same sequence", its machines, and the task on the second for each task on the first."""
        self._neighbours: dict[int, dict[_Pair, Expression]] = {}
        self._shadows: dict[int, str] = {}

    def keep(self) -> Objective:
        for machine in sorted(self._to_spell_out()):
            self._neighbours[machine] = self._spell_out(machine)
        for machine in (machine for machine in self._users if machine not in self._neighbours):
            name = self._machine_names[machine]
            for (before, after), time in self._setups[machine].items():
                self._project.add_setup(name, self._names[before], self._names[after], time)
            if self._data.resources[machine].no_idle:
                self._project.update_resource(name, no_idle=True)
        self._keep_instants_apart()
        for before, after in self._consecutive:
            self._keep_consecutive(before, after)
        self._keep_same_sequences()
        spelt_out = total(
            neighbours[pair] * time
            for machine, neighbours in self._neighbours.items()
            for pair, time in self._setups[machine].items()
        )
        weight: int = self._data.objective.weight_total_setup_time
        return (TotalSetup(1 if self._project._setups else 0) + spelt_out) * weight

    def _setup_times(self) -> Mapping[int, Mapping[_Pair, int]]:
        """By machine, the positive setups between tasks that can meet on it. The last one given holds."""
        times: dict[int, dict[_Pair, int]] = {machine: {} for machine in self._users}
        users = {machine: set(own) for machine, own in self._users.items()}
        with located("setup_times"):
            for own in self._data.constraints.setup_times:
                if (
                    own.task1 != own.task2
                    and own.task1 in (known := users[own.machine])
                    and own.task2 in known
                ):
                    times[own.machine][own.task1, own.task2] = integer(own.duration, "a duration")
        return {machine: {pair: time for pair, time in own.items() if time} for machine, own in times.items()}

    def _shared(self, first: int, second: int) -> list[int]:
        """The machines that both tasks may use."""
        resources = set(self._data.task2resources(second))
        return [own for own in self._data.task2resources(first) if own in resources and own in self._users]

    def _to_spell_out(self) -> set[int]:
        ruled = {own for own in self._users if self._setups[own] or self._data.resources[own].no_idle}
        ruled.update(machine for pair in self._consecutive for machine in self._shared(*pair))
        ruled.update(machine for match in self._matches for machine in match[:2])
        found = {machine for machine in ruled if self._instants[machine]}
        found.update(
            one for one, other, match in self._matches if one == other and list(match) != [*match.values()]
        )
        while linked := [
            {one, other} for one, other, _ in self._matches if (one in found) != (other in found)
        ]:
            found = found.union(*linked)
        return found

    def _spell_out(self, machine: int) -> dict[_Pair, Expression]:
        """The indicators of a path through the tasks on the machine."""
        translation, users, setups = self._translation, self._users[machine], self._setups[machine]
        place, is_busy = self._machine_names[machine], bool(self._data.resources[machine].no_idle)
        neighbours = {
            (before, after): translation.order(
                f"{self._names[after]} next after {self._names[before]} on {place}",
                *(before, after, setups.get((before, after), 0)),
                is_exact=is_busy,
            )
            for before, after in permutations(users, 2)
        }
        name, uses = f"the order on {place}", {task: translation.uses(task, machine) for task in users}
        for task in users:
            translation.require(
                total(neighbours[task, own] for own in users if own != task) <= uses[task], name
            )
            translation.require(
                total(neighbours[own, task] for own in users if own != task) <= uses[task], name
            )
        translation.require(total(neighbours.values()) >= total(uses.values()) - 1, name)
        # Time rules out any cycle but one of tasks without length or setups. Ranks rule out that.
        pairs = [pair for pair in permutations(sorted(self._instants[machine]), 2) if pair not in setups]
        tasks = sorted({task for pair in pairs for task in pair})
        ranks = {task: self._rank(f"rank of {self._names[task]} on {place}", len(tasks)) for task in tasks}
        for before, after in pairs:
            translation.require(
                ranks[after] - ranks[before] >= 1 - len(tasks) * (1 - neighbours[before, after]), name
            )
        return neighbours

    def _rank(self, name: str, count: int) -> Expression:
        """A whole number below `count`, as the mode of a milestone at time 0."""
        milestone = self._translation.auxiliary(name, ALWAYS, modes=[Mode(0)] * count, deadline=0)
        return total(milestone.in_mode(rank) * rank for rank in range(count))

    @cached_property
    def _links(self) -> tuple[Mapping[int, list[int]], Mapping[int, list[int]]]:
        """By task, those that start after its end, and those that end before its start."""
        later, earlier = defaultdict(list), defaultdict(list)
        for lag in self._translation.lags:
            if lag.kind is Anchoring.END_START and lag.delay >= 0:
                later[lag.before].append(lag.after)
                earlier[lag.after].append(lag.before)
        return later, earlier

    def _reached(self, task: int, links: Mapping[int, list[int]]) -> set[int]:
        """The tasks that a chain of links keeps on one side of this one, whenever both are done."""
        reached, waiting = set(), [task]
        while waiting:
            for other in links[waiting.pop()]:
                if other not in reached:
                    reached.add(other)
                    waiting += [other] if self._translation.implies(task, other) else []
        return reached

    def _keep_instants_apart(self) -> None:
        """A task of duration 0 lies before or after each other task on its machine, never within it."""
        translation, machines = self._translation, defaultdict[_Pair, set[int]](set)
        for machine in self._instants.keys() - self._neighbours.keys():
            for task in self._instants[machine]:
                ordered = {task}.union(*(self._reached(task, links) for links in self._links))
                for other in self._users[machine]:
                    if other not in ordered and self._has_inner_time(other, machine):
                        machines[min(task, other), max(task, other)].add(machine)
        for (one, other), shared in sorted(machines.items()):
            orders = total(
                translation.order(f"{self._names[before]} before {self._names[after]}", before, after)
                for before, after in ((one, other), (other, one))
            )
            name = f"{self._names[one]} and {self._names[other]} do not overlap"
            for machine in sorted(shared):
                translation.require(
                    orders >= translation.uses(one, machine) + translation.uses(other, machine) - 1, name
                )
            for task in (one, other):
                if self._data.tasks[task].optional:
                    translation.require(orders <= translation.present(task), name)

    def _has_inner_time(self, task: int, machine: int) -> bool:
        modes = (mode for mode in self._translation.modes(task) if machine in mode.resources)
        return self._translation.activity(task).max_hold > 0 or any(mode.duration > 1 for mode in modes)

    def _keep_consecutive(self, before: int, after: int) -> None:
        translation, pair = self._translation, (self._names[before], self._names[after])
        name = f"{pair[1]} directly follows {pair[0]}"
        for machine in self._shared(before, after):
            both = translation.uses(before, machine) + translation.uses(after, machine) - 1
            if before == after:
                translation.require(both <= 0, name)
            elif machine in self._neighbours:
                translation.require(self._neighbours[machine][before, after] >= both, name)
            elif self._is_in_order(before, after):
                self._project.add_exclusive_precedence(*pair, self._machine_names[machine])
            else:
                # An exclusive precedence would order the two even on different machines.
                demands = {self._shadow(machine): 1}
                gap = translation.auxiliary(
                    f"gap from {pair[0]} to {pair[1]}", demands=demands, max_hold=math.inf
                )
                self._project.add_precedence(pair[0], gap, 0, 0)
                self._project.add_precedence(gap, pair[1], 0, 0)
                translation.require(gap.present >= both, name)
                for task in (before, after):
                    translation.require(gap.present <= translation.uses(task, machine), name)

    @cached_property
    def _identical(self) -> set[frozenset[int]]:
        return set(map(frozenset, self._data.constraints.identical_resources))

    def _is_in_order(self, before: int, after: int) -> bool:
        """Whether two consecutive tasks are surely in that order if both are done."""
        if after in self._links[0][before]:
            return True
        firsts, seconds = (
            [set(mode.resources) for mode in self._translation.modes(k)] for k in (before, after)
        )
        is_identical = frozenset((before, after)) in self._identical
        return all(
            not self._users.keys().isdisjoint(first & second)
            for first, second in product(firsts, seconds)
            if first == second or not is_identical
        )

    def _shadow(self, machine: int) -> str:
        """A resource that is busy when the machine is. It has none of its rules, so a gap can hold it."""
        if machine not in self._shadows:
            name = self._machine_names[machine]
            shadow = self._shadows[machine] = unused(f"turn on {name}", self._project._resources)
            self._project.add_resource(shadow)
            for activity in map(self._translation.activity, self._users[machine]):
                modes = [
                    Mode(mode.duration, {**mode.demands, shadow: 1}, mode.name)
                    if name in mode.demands
                    else mode
                    for mode in activity.modes
                ]
                # The modes keep their places, so the rows that name them need no new look.
                self._project._activities[activity.name] = replace(activity, modes=tuple(modes))
        return self._shadows[machine]

    def _keep_same_sequences(self) -> None:
        translation = self._translation
        for one, other, match in self._matches:
            name = f"the same sequence on {self._machine_names[one]} and {self._machine_names[other]}"
            for task, twin in match.items():
                translation.require(translation.uses(task, one) == translation.uses(twin, other), name)
            for (before, after), indicator in self._neighbours.get(one, {}).items():
                translation.require(indicator == self._neighbours[other][match[before], match[after]], name)
        for columns in self._orders():
            self._project.add_same_order(
                {self._machine_names[own]: [self._names[k] for k in tasks] for own, tasks in columns.items()}
            )

    def _orders(self) -> Iterator[dict[int, list[int]]]:
        """Lists of tasks by machine. Rules that chain up become one, as in a permutation flow shop."""
        links: defaultdict[int, list[tuple[int, Mapping[int, int]]]] = defaultdict(list)
        for one, other, match in self._matches:
            if one != other and match and one not in self._neighbours:
                links[one].append((other, match))
                links[other].append((one, {twin: task for task, twin in match.items()}))
        while links:
            waiting = [min(links)]
            columns = {waiting[0]: self._users[waiting[0]]}
            for machine in waiting:
                for other, twins in links.pop(machine):
                    tasks = [twins[task] for task in columns[machine]]
                    if other not in columns:
                        columns[other] = tasks
                        waiting.append(other)
                    elif columns[other] != tasks and other in links:
                        yield {machine: columns[machine], other: tasks}
            yield columns
