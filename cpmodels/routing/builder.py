"""A routing problem in CP-SAT: a literal for each arc, with loads and times carried along the chosen ones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from cpmodels.core.built import Built, Values
from cpmodels.core.errors import UnsupportedError
from cpmodels.routing.instance import NEVER, compile_problem
from cpmodels.routing.model import Routing
from cpmodels.routing.routes import Routes
from cpmodels.routing.stops import Stop
from cpmodels.standard.builder import weighted_sum
from cpmodels.standard.solutions import NamedValues
from cpmodels.verbs.modelling import solution_of

_MOST_ARCS = 300_000


class _ByArc(Mapping[tuple[str, str], cp_model.IntVar]):
    """A literal for each pair of stops or of their names."""

    def __init__(self, literals: dict[tuple[str, str], cp_model.IntVar]) -> None:
        self._literals = literals

    def __getitem__(self, arc: tuple[Stop | str, Stop | str]) -> cp_model.IntVar:
        origin, destination = (stop.name if isinstance(stop, Stop) else stop for stop in arc)
        return self._literals[origin, destination]

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return iter(self._literals)

    def __len__(self) -> int:
        return len(self._literals)


class RoutingModel(Built):
    """A `Routing` problem in a `CpModel`. `build` returns it.

    Parameters
    ----------
    routing
        What to state.
    model
        The model to add to; by default a new one.

    Attributes
    ----------
    arc : Mapping
        `arc[origin, destination]` is a literal, by stops or their names; the depot is `"depot"`. Between
        customers, it lacks the pairs that the capacity or the windows rule out.
    skipped : NamedValues
        By customer, a literal that is true if it is left out.

    Raises
    ------
    UnsupportedError
        If the model would have too many arcs.
    """

    def __init__(self, routing: Routing, model: cp_model.CpModel | None = None) -> None:
        super().__init__(model)
        self._routing, self._instance = routing, compile_problem(routing)
        self._arrays, self.scale = self._instance.arrays, self._instance.scale
        self._customers = range(1, self._instance.size)
        self._arcs: dict[tuple[int, int], cp_model.IntVar] = {}
        self._skipped: dict[int, cp_model.IntVar] = {}
        self._idle: list[cp_model.IntVar] = []
        self._load: dict[int, cp_model.IntVar] = {}
        self._start: dict[int, cp_model.IntVar] = {}
        self._late: dict[int, cp_model.IntVar] = {}
        self._overload: dict[int, cp_model.IntVar] = {}
        self._overtime: dict[int, cp_model.IntVar] = {}
        """This and `_overload` belong to the route that ends with the customer."""
        if self._customers:
            self._form_routes()
            if self._arrays.demand.sum() > self._arrays.capacity:
                self._carry_loads()
            if min(self._arrays.deadline.min(), self._arrays.due.min()) < NEVER:
                self._carry_times()
        names = self._instance.names
        self.arc = _ByArc(
            {(names[tail], names[head]): literal for (tail, head), literal in self._arcs.items()}
        )
        self.skipped = NamedValues({names[customer]: literal for customer, literal in self._skipped.items()})
        self._minimize(weighted_sum((int(cost), variable) for variable, cost in self._costs()))

    def _form_routes(self) -> None:
        model, instance = self.model, self._instance
        present = instance.usable.copy()
        present[0, 1:] = present[1:, 0] = True
        if (count := int(present.sum())) > _MOST_ARCS:
            raise UnsupportedError(
                f"CP-SAT would need {count:,} arcs, above the limit of {_MOST_ARCS:,}; "
                "use the method 'auto' or 'local-search'"
            )
        for tail, head in np.argwhere(present).tolist():
            self._arcs[tail, head] = literal = model.new_bool_var("")
            if not instance.usable[tail, head]:
                model.add(literal == 0)
        for customer in self._customers:
            self._skipped[customer] = literal = model.new_bool_var("")
            if instance.required[customer]:
                model.add(literal == 0)
        loops = [(customer, customer, literal) for customer, literal in self._skipped.items()]
        if not instance.required.any():  # CP-SAT wants at least one route, so one goes to a stop of no cost.
            self._idle.append(model.new_bool_var(""))
            model.add(self._idle[0] == 1)
            loops += [(0, instance.size, self._idle[0]), (instance.size, 0, self._idle[0])]
        model.add_multiple_circuit([(*arc, literal) for arc, literal in self._arcs.items()] + loops)
        model.add(sum(self._arcs[0, customer] for customer in self._customers) <= self._arrays.vehicles)

    def _inner_arcs(self) -> Iterator[tuple[int, int, cp_model.IntVar]]:
        return ((tail, head, literal) for (tail, head), literal in self._arcs.items() if tail and head)

    def _carry_loads(self) -> None:
        model, arrays, demand = self.model, self._arrays, self._arrays.demand.tolist()
        most = min(self._instance.hard_capacity, sum(demand))
        for customer in self._customers:
            self._load[customer] = load = model.new_int_var(min(demand[customer], most), most, "")
            if arrays.overload_weight:
                self._overload[customer] = excess = model.new_int_var(0, most, "")
                model.add(excess >= load - arrays.capacity).only_enforce_if(self._arcs[customer, 0])
        for tail, head, literal in self._inner_arcs():
            model.add(self._load[head] >= self._load[tail] + demand[head]).only_enforce_if(literal)

    def _carry_times(self) -> None:
        model, arrays, horizon = self.model, self._arrays, self._instance.horizon
        legs = (arrays.service[:, None] + arrays.duration).tolist()
        earliest, deadline, due = arrays.earliest.tolist(), arrays.deadline.tolist(), arrays.due.tolist()
        for customer in self._customers:
            start = model.new_int_var(earliest[customer], min(deadline[customer], horizon), "")
            self._start[customer] = start
            model.add(start >= earliest[0] + legs[0][customer]).only_enforce_if(self._arcs[0, customer])
            back, last = start + legs[customer][0], self._arcs[customer, 0]
            if deadline[0] < NEVER:
                model.add(back <= deadline[0]).only_enforce_if(last)
            if due[0] < NEVER:
                self._overtime[customer] = model.new_int_var(0, horizon, "")
                model.add(self._overtime[customer] >= back - due[0]).only_enforce_if(last)
            if due[customer] < NEVER:
                self._late[customer] = model.new_int_var(0, horizon, "")
                model.add(self._late[customer] >= start - due[customer])
        for tail, head, literal in self._inner_arcs():
            model.add(self._start[head] >= self._start[tail] + legs[tail][head]).only_enforce_if(literal)

    def _costs(self) -> Iterator[tuple[cp_model.IntVar, int]]:
        arrays = self._arrays
        for (tail, head), literal in self._arcs.items():
            yield literal, arrays.distance[tail, head] + (0 if tail else arrays.vehicle_cost)
        yield from ((literal, arrays.skip_cost[customer]) for customer, literal in self._skipped.items())
        yield from ((late, arrays.late_weight[customer]) for customer, late in self._late.items())
        yield from ((late, arrays.late_weight[0]) for late in self._overtime.values())
        yield from ((excess, arrays.overload_weight) for excess in self._overload.values())

    def add_hint(self, solution: Any) -> None:
        """Hint every variable from routes, with each service as early as it can be.

        Parameters
        ----------
        solution : Result or Routes or list of list
            The customers of each route, in order.

        Raises
        ------
        InputError
            If a customer is unknown, or a route lists the depot.

        Examples
        --------
        >>> import cpmodels as cm
        >>> routing = cm.Routing(depot=(0, 0))
        >>> shop, school = routing.add_customer("shop", (3, 4)), routing.add_customer("school", (3, 0))
        >>> cm.build(routing).add_hint([[shop, school]])
        """
        arrays, tours = self._arrays, self._instance.tours(solution_of(self._routing, solution))
        load, start = np.minimum(arrays.demand, self._instance.hard_capacity), arrays.earliest.copy()
        skipped, overload, overtime = np.ones_like(load), np.zeros_like(load), np.zeros_like(load)
        for tour in tours:
            skipped[tour], load[tour] = 0, np.cumsum(arrays.demand[tour])
            for tail, head in pairwise([0, *tour]):
                start[head] = max(
                    start[head], start[tail] + arrays.service[tail] + arrays.duration[tail, head]
                )
            last = tour[-1]
            overload[last] = max(0, load[last] - arrays.capacity)
            overtime[last] = max(
                0, start[last] + arrays.service[last] + arrays.duration[last, 0] - arrays.due[0]
            )
        chosen = {arc for tour in tours for arc in pairwise([0, *tour, 0])}
        groups = (
            (self._skipped, skipped),
            (self._load, load),
            (self._start, start),
            (self._late, np.maximum(0, start - arrays.due)),
            (self._overload, overload),
            (self._overtime, overtime),
        )
        hints = [(literal, int(arc in chosen)) for arc, literal in self._arcs.items()]
        hints += [(variable, values[stop]) for group, values in groups for stop, variable in group.items()]
        self._hint([*hints, *((literal, 1) for literal in self._idle)])

    def solution(self, solver: Values) -> Routes:
        """Read routes from CP-SAT.

        Parameters
        ----------
        solver
            A solver that has found a solution of the model, or a solution callback.

        Returns
        -------
        Routes
            The names of the customers of each route, in order.
        """
        chosen = [arc for arc, literal in self._arcs.items() if solver.boolean_value(literal)]
        following, tours = dict(chosen), [[head] for tail, head in chosen if tail == 0]
        for tour in tours:
            while following[tour[-1]]:
                tour.append(following[tour[-1]])
        return self._instance.routes(tours)

    def _tune(self, solver: cp_model.CpSolver) -> None:
        """CP-SAT's routing cuts come only with its fullest LP, which is slow to find routes in windows."""
        if self._start and not self.model.proto.solution_hint.vars:
            return
        solver.parameters.linearization_level = 2
        if 1 < solver.parameters.num_workers < 8:
            solver.parameters.subsolvers.extend(["max_lp", "quick_restart_no_lp", "default_lp", "no_lp"])
