"""The CP-SAT model of a critical-chain plan: the classes and the buffers are inside it.

The handovers are the only decisions. Every other variable is fixed by them, through maxima over the
activities that one waits for, so a constraint that a user adds means what it says about the plan.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import IntVar

from cpmodels.core.built import Built, Values
from cpmodels.core.errors import InvalidSolutionError, UnsupportedError
from cpmodels.critical_chain.checker import check
from cpmodels.critical_chain.links import Links, Neighbours, count_pairs
from cpmodels.critical_chain.network import TaskNetwork
from cpmodels.critical_chain.plan import Plan
from cpmodels.critical_chain.planning import make_plan
from cpmodels.critical_chain.problem import CriticalChain, network_of
from cpmodels.critical_chain.terms import Terms
from cpmodels.critical_chain.timing import Timing, time_network
from cpmodels.project.model.by_activity import ByActivity
from cpmodels.verbs.modelling import solution_of

_MOST_PAIRS = 100_000
_MOST_ACTIVITIES = 10_000


def build(problem: CriticalChain, model: cp_model.CpModel | None = None) -> ChainModel:
    """State the problem in `model`, or in a new one."""
    return ChainModel(problem, model)


class ChainModel(Built):
    """A `CriticalChain` in a `CpModel`. `build` returns it.

    The handovers are the only decisions. The attributes by activity take a handle or a name.

    Parameters
    ----------
    problem
        What to state.
    model
        The model to add to; by default a new one.

    Attributes
    ----------
    start : Mapping
        By activity, the variable of its start without the buffers.
    end : Mapping
        That of its end without them.
    critical : Mapping
        A literal that is true if it is critical.
    buffered_start : Mapping
        `scale` times its start once the buffers are in.
    buffered_end : Mapping
        `scale` times its end once they are in.
    finishes : dict
        By output, `scale` times its promised finish.

    Raises
    ------
    UnsupportedError
        If the model would be too large.
    """

    def __init__(
        self,
        problem: CriticalChain,
        model: cp_model.CpModel | None = None,
        *,
        _pause: Callable[[], None] = lambda: None,
    ) -> None:
        super().__init__(model)
        self._problem, self._network, self._pause = problem, network_of(problem), _pause
        network = self._network
        _refuse_too_large(network)
        self.scale = network.scale
        self._horizon, self._ticks = network.horizon, network.buffered_horizon
        self._terms = Terms(self.model)
        self._links = Links(self.model, network, _pause)
        self._sources: list[tuple[list[IntVar], Callable[[Timing, int], int]]] = []
        self._start_early()
        self._class_activities()
        self._size_buffers()
        self._insert_buffers()
        self._promise()
        self._strengthen()

    def _variables(self, label: str, top: int, source: Callable[[Timing, int], int]) -> list[IntVar]:
        """A variable for each activity, whose hint `source` reads from a timing."""
        variables = [self.model.new_int_var(0, top, f"{label} {name}") for name in self._network.names]
        self._sources.append((variables, source))
        return variables

    def _over(
        self, fixed: Sequence[int], linked: Sequence[Neighbours], values: Sequence[IntVar], top: int
    ) -> list[IntVar]:
        """Variables whose maximum is that of `values` over an activity's neighbours."""
        self._pause()
        chosen = [self._terms.chosen(choice, values, top, none) for choice, none in linked if choice]
        return [values[k] for k in fixed] + chosen

    def _before(self, activity: int, values: Sequence[IntVar], top: int, least: int = 0) -> IntVar:
        """The greatest of `least` and of `values` over what the activity waits for."""
        fixed, linked = self._network.predecessors[activity], self._links.incoming[activity]
        return self._terms.greatest(self._over(fixed, linked, values, top), least, top)

    def _start_early(self) -> None:
        """Each activity starts as soon as it is released and all that it waits for has ended."""
        network, top = self._network, self._horizon
        self._starts = self._variables("start", top, lambda timing, k: timing.ends[k] - network.durations[k])
        self._ends = self._variables("end", top, lambda timing, k: timing.ends[k])
        for k, start in enumerate(self._starts):
            self.model.add(self._ends[k] == start + network.durations[k])
            self.model.add(start == self._before(k, self._ends, top, network.releases[k]))
        share_resources(self.model, network, self._starts, network.durations)
        self.start, self.end = ByActivity(network.names, self._starts), ByActivity(network.names, self._ends)

    def _class_activities(self) -> None:
        """An activity is critical if a critical successor starts, or its output is complete, as it ends.

        Such a need is measured back from beyond the horizon, so that the earliest is a maximum and 0 is none.
        """
        network, model, top = self._network, self.model, self._horizon + 1
        self._critical = self._variables("critical", 1, lambda timing, k: timing.critical[k])
        needs = self._variables(
            "need", top, lambda timing, k: timing.critical[k] * (top - timing.ends[k] + network.durations[k])
        )
        successors: list[list[int]] = [[] for _ in needs]
        for k, group in enumerate(network.predecessors):
            for j in group:
                successors[j].append(k)
        delivered: list[list[IntVar]] = [[] for _ in needs]
        outputs = network.outputs.values()
        self._deliveries = [self._terms.greatest([self._ends[k] for k in ends], 0, top) for ends in outputs]
        for members, delivery in zip(outputs, self._deliveries, strict=True):
            need = self._time_left(delivery, top)
            for k in members:
                delivered[k].append(need)
        for k, critical in enumerate(self._critical):
            later = self._over(successors[k], self._links.outgoing[k], needs, top)
            first_need = self._terms.greatest(later + delivered[k], 0, top)
            model.add(first_need == top - self._ends[k]).only_enforce_if(critical)
            model.add(first_need < top - self._ends[k]).only_enforce_if(~critical)
            self._either(needs[k], critical, top - self._starts[k], 0)
        self.critical = ByActivity(network.names, self._critical)

    def _time_left(self, time: IntVar, top: int) -> IntVar:
        left = self._terms.integer(top, lambda value: top - value(time))
        self.model.add(left == top - time)
        return left

    def _either(
        self, target: IntVar, literal: IntVar, then: cp_model.LinearExprT, otherwise: cp_model.LinearExprT
    ) -> None:
        self.model.add(target == then).only_enforce_if(literal)
        self.model.add(target == otherwise).only_enforce_if(~literal)

    def _size_buffers(self) -> None:
        """The heaviest chain of each class that ends at each activity, which is 0 in the other class."""
        network, top = self._network, sum(self._network.weights)
        feeding = self._variables("feeding", top, lambda t, k: 0 if t.critical[k] else t.chains[k])
        chains = self._variables("chain", top, lambda t, k: t.chains[k] if t.critical[k] else 0)
        # Without releases, a critical chain works without a break from time 0.
        unbroken = network.fraction is not None and not any(network.releases)
        for k, (critical, weight) in enumerate(zip(self._critical, network.weights, strict=True)):
            self._either(feeding[k], critical, 0, weight + self._before(k, feeding, top))
            earlier = self._starts[k] if unbroken else self._before(k, chains, top)
            self._either(chains[k], critical, weight + earlier, 0)
        self._feeding_buffers = [self._buffer(chain) for chain in feeding]
        self._project_buffers = {
            k: self._buffer(chains[k]) for ends in network.outputs.values() for k in ends
        }

    def _buffer(self, chain: IntVar) -> IntVar:
        """The buffer behind a chain. A root that is rounded up has (root - 1)² < chain <= root²."""
        network, model = self._network, self.model
        top = network.buffer(sum(network.weights))
        size = self._terms.integer(top, lambda value: network.buffer(value(chain)))
        if network.fraction is not None:
            model.add(size == network.fraction.numerator * chain)
            return size
        square = self._terms.integer(top * top, lambda value: value(size) ** 2)
        model.add_multiplication_equality(square, [size, size])
        model.add(chain <= square)
        model.add(square - 2 * size + 1 < chain + 2 * self._is_zero(size))
        return size

    def _is_zero(self, variable: IntVar) -> IntVar:
        zero = self._terms.integer(1, lambda value: value(variable) == 0)
        self.model.add(variable == 0).only_enforce_if(zero)
        self.model.add(variable >= 1).only_enforce_if(~zero)
        return zero

    def _insert_buffers(self) -> None:
        """A critical activity also waits for the feeding buffers of what it waits for."""
        network, scale, top = self._network, self.scale, self._ticks
        starts = self._variables(
            "buffered start", top, lambda t, k: t.buffered_ends[k] - scale * network.durations[k]
        )
        ends = self._variables("buffered end", top, lambda t, k: t.buffered_ends[k])
        self._guarded = [self._sum(end, size) for end, size in zip(ends, self._feeding_buffers, strict=True)]
        for k, critical in enumerate(self._critical):
            release = scale * network.releases[k]
            ready, guarded = (self._before(k, times, top, release) for times in (ends, self._guarded))
            self._either(starts[k], critical, guarded, ready)
            self.model.add(starts[k] >= ready)
            self.model.add(starts[k] >= scale * self._starts[k])
            self.model.add(ends[k] == starts[k] + scale * network.durations[k])
        share_resources(self.model, network, starts, [scale * d for d in network.durations])
        self.buffered_start, self.buffered_end = (
            ByActivity(network.names, starts),
            ByActivity(network.names, ends),
        )

    def _sum(self, first: IntVar, second: IntVar) -> IntVar:
        total = self._terms.integer(self._ticks, lambda value: value(first) + value(second))
        self.model.add(total == first + second)
        return total

    def _promise(self) -> None:
        """An output is promised for the end of the last buffer before it."""
        ends = {k: self._sum(self._guarded[k], size) for k, size in self._project_buffers.items()}
        self.finishes = {
            output: self._terms.greatest([ends[k] for k in members], 0, self._ticks)
            for output, members in self._network.outputs.items()
        }
        self._minimize(self._terms.greatest(list(self.finishes.values()), 0, self._ticks))

    def _strengthen(self) -> None:
        """The project buffer comes on top of the makespan, whichever activities are critical."""
        network = self._network
        rate = 0 if network.fraction is None else network.fraction.numerator
        last_release = max(network.releases, default=0)
        for delivery in self._deliveries:
            self.model.add(self.objective >= self.scale * delivery + rate * (delivery - last_release))

    def add_hint(self, solution: Any) -> None:
        """Hint every variable from a valid plan.

        Parameters
        ----------
        solution : Result or Plan or mapping
            In any form that `check` takes.

        Raises
        ------
        InvalidSolutionError
            If the plan is not valid.

        Examples
        --------
        >>> import cpmodels as cm
        >>> chain = cm.example("five-tasks", expect=cm.CriticalChain)
        >>> cm.build(chain).add_hint(cm.solve(chain, method="cpsat", workers=1))
        """
        plan, index = solution_of(self._problem, solution), self._network.index
        if violations := check(self._problem, plan):
            raise InvalidSolutionError(f"the hint is not a valid plan: {violations[0]}", violations)
        flows = [
            [
                (index[before], index[after], units)
                for before, after, units in plan.handovers.get(pool.name, ())
            ]
            for pool in self._network.resources
        ]
        timing = time_network(self._network, (link[:2] for flow in flows for link in flow))
        values = self._links.values(flows)
        for variables, source in self._sources:
            values += [(variable, source(timing, k)) for k, variable in enumerate(variables)]
        self._hint(values + self._terms.complete({variable.index: value for variable, value in values}))

    def solution(self, solver: Values) -> Plan:
        """Read a plan from CP-SAT.

        Parameters
        ----------
        solver
            A solver that has found a solution of the model, or a solution callback.

        Returns
        -------
        Plan
            The handovers, and all that follows from them.
        """
        return make_plan(self._network, self._links.flows(solver.value))

    def _tune(self, solver: cp_model.CpSolver) -> None:
        """Nearly all constraints are conditional, so a linear relaxation only costs time."""
        if solver.parameters.num_workers == 1:
            solver.parameters.linearization_level = 0
        solver.parameters.cp_model_probing_level = 0
        solver.parameters.symmetry_level = 0


def _refuse_too_large(network: TaskNetwork) -> None:
    for count, most, what in (
        (len(network.names), _MOST_ACTIVITIES, "activities"),
        (count_pairs(network), _MOST_PAIRS, "ordered pairs of activities that share a resource"),
    ):
        if count > most:
            limit = f"the CP-SAT model of a critical chain takes {most:,} {what}"
            raise UnsupportedError(f"{limit}, and this problem has {count:,}; use the method 'auto'")


def share_resources(
    model: cp_model.CpModel, network: TaskNetwork, starts: Sequence[IntVar], durations: Sequence[int]
) -> None:
    """Keep every resource within its capacity."""
    intervals = [model.new_fixed_size_interval_var(s, d, "") for s, d in zip(starts, durations, strict=True)]
    for pool in network.resources:
        used = [intervals[k] for k in pool.demands]
        if pool.is_machine:
            model.add_no_overlap(used)
        else:
            model.add_cumulative(used, list(pool.demands.values()), pool.capacity)
