"""Ejection chains for generalized assignment.

A chain ejects a job, moves another into the room that it left, a third into the room of the second, and so
on. At each link it tries to close by placing the ejected job, so shifts and swaps are its shortest cases. The
best closing is accepted by the rule of simulated annealing. Overloads are allowed, at weights that adapt, and
the Lagrangian prices of capacity tell which job best fills a room. An evaluation is one chain, and costs a
few hundred operations. After Yagiura, Ibaraki and Glover, "An ejection chain approach for the generalized
assignment problem".

>>> import cpmodels as cm
>>> problem = cm.Assignment([[1, 1], [5, 3]], demand=[2, 2], capacity=[3, 3])
>>> cm.solve(problem, method="local-search", max_evaluations=500).solution
{'job0': 'agent0', 'job1': 'agent1'}
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bounds.assignment import capacity_prices, priced_costs
from cpmodels.assignment.instance import Instance, compile_problem, encode, loads
from cpmodels.assignment.model import Assignment
from cpmodels.core.jit import Floats, Ints, inlined, kernel
from cpmodels.core.run import Run
from cpmodels.standard.rows import Rows, new_rows
from heuristics.search.driver import NOT_FOUND, drive, starting_solution
from heuristics.search.penalties import adapt_weights
from heuristics.search.restarts import Restarts, new_restarts, restart_due
from heuristics.search.rng import Rng, below, new_rng, uniform

_LINKS = 5
_AGENTS_PER_JOB = 6
_JOBS_PER_LINK = 60
_HOT, _COLD = 0.6, 0.03
"""Temperatures, as shares of what a typical job loses at its second best agent."""
_FIRST_CYCLE = 100
"""Chains for each job in the first cooling."""
_ADAPT_EVERY = 20
_RISE, _FALL = 0.003, 0.1
_FIRST_RISE = 0.1
"""Until a solution is found, the weights may be far too low."""


class _Search(NamedTuple):
    instance: Instance
    price: Floats
    reduced: Floats
    """The priced cost of each pair, above that of the job's best agent."""
    wanted: Rows
    """For each agent, the jobs that it does nearly as well as any other."""
    unit: float
    agent_of: Ints
    over: Ints
    """Each agent's load, less its capacity."""
    penalty: Floats
    excess: Floats
    chain: Ints
    """The job of each link, and the agent that it left."""
    cost: Ints
    """Of the present pairs, and of the best solution."""
    best: Ints
    cooling: Restarts
    rng: Rng


def local_search(problem: Assignment, run: Run) -> None:
    """Ejection chains with adaptive overload weights, from the incumbent or from the Lagrangian solution."""
    instance, start = compile_problem(problem), starting_solution(run)
    if run.solution is None and (packed := _pack(instance)) is not None:
        run.offer(packed)
    if problem.jobs:
        prices = capacity_prices(instance, run.part(run.method, 0.3)).multipliers
        given = None if start is None or len(start) < len(problem.jobs) else encode(problem, start)
        search = _new_search(instance, prices, given, run.seed)
        drive(run, lambda steps: _advance(search, steps), search.best.tolist, instance.scale)


def _pack(instance: Instance) -> list[int] | None:
    """A first solution: large jobs first, each where it takes the least share of the room that is left."""
    room, agents = instance.capacity.copy(), [0] * instance.cost.shape[1]
    for job in np.argsort(-instance.demand.min(axis=0), kind="stable"):
        demand = instance.demand[:, job]
        fits = instance.allowed[:, job] & ((demand <= room) | (instance.weight > 0))
        if not fits.any():
            return None
        agents[job] = agent = int(np.where(fits, demand / np.maximum(room, 0.5), np.inf).argmin())
        room[agent] -= demand[agent]
    return agents


def _new_search(instance: Instance, prices: Floats, given: Ints | None, seed: int) -> _Search:
    agents, jobs = instance.cost.shape
    priced, each = priced_costs(instance, prices), np.arange(jobs)
    reduced, agent_of = priced - priced.min(axis=0), priced.argmin(axis=0)
    if given is not None:
        agent_of = np.where(instance.allowed[given, each], given, agent_of)
    ranked = np.sort(reduced, axis=0)
    wanted = instance.allowed & (reduced <= ranked[min(agents, _AGENTS_PER_JOB) - 1])
    losses = ranked[min(agents, 2) - 1]
    losses = losses[np.isfinite(losses)]
    unit = max(1.0, float(np.median(losses)) if len(losses) else 0.0)
    return _Search(
        instance,
        prices,
        reduced,
        new_rows([np.flatnonzero(row).tolist() for row in wanted]),
        unit,
        agent_of,
        over=loads(instance, agent_of) - instance.capacity,
        penalty=prices + unit / (1.0 + instance.demand.mean(axis=1)),
        excess=np.zeros(agents),
        chain=np.zeros((_LINKS + 1, 2), np.int64),
        cost=np.array([instance.cost[agent_of, each].sum(), NOT_FOUND], np.int64),
        best=agent_of.copy(),
        cooling=new_restarts(_FIRST_CYCLE * jobs, 1.5),
        rng=new_rng(seed),
    )


@inlined
def _strain(search: _Search, agent: int, change: int) -> float:
    """What a change of load costs: its overload, less the price that `reduced` has charged for it."""
    over = search.over[agent]
    return float(
        search.penalty[agent] * (max(0, over + change) - max(0, over)) - search.price[agent] * change
    )


@inlined
def _place(search: _Search, job: int, agent: int, sign: int) -> float:
    """Put the job on the agent (`sign` 1) or take it off (-1), and return the change of the guiding cost."""
    change = sign * search.instance.demand[agent, job]
    delta = sign * search.reduced[agent, job] + _strain(search, agent, change)
    search.over[agent] += change
    search.cost[0] += sign * search.instance.cost[agent, job]
    search.agent_of[job] = agent if sign > 0 else -1
    return float(delta)


@inlined
def _best_chain(search: _Search, ejected: int) -> tuple[float, int, int, int, int]:
    """Follow a chain, and leave all its links made.

    Returns the change of cost of the best closing and the number of links made; then what that closing is:
    how many links it keeps, one more job to move into their last room (or -1), and the ejected job's agent.
    """
    demand, reduced, wanted, chain = search.instance.demand, search.reduced, search.wanted, search.chain
    home = room = search.agent_of[ejected]
    delta = _place(search, ejected, home, -1)
    best, kept, last, target, links = math.inf, 0, -1, home, 0
    while True:
        chain[links, 1] = room
        for agent in range(len(reduced)):
            closed = delta + reduced[agent, ejected] + _strain(search, agent, demand[agent, ejected])
            if closed < best and (links > 0 or agent != home):
                best, kept, last, target = closed, links, -1, agent
        first, count = wanted.start[room], wanted.start[room + 1] - wanted.start[room]
        filler, least, at = -1, math.inf, below(search.rng, count)
        for _ in range(min(count, _JOBS_PER_LINK)):
            at = at + 1 if at + 1 < count else 0
            job = wanted.column[first + at]
            donor = search.agent_of[job]
            if donor < 0 or donor == room:
                continue
            filled = reduced[room, job] - reduced[donor, job] + _strain(search, room, demand[room, job])
            exchange = demand[donor, ejected] - demand[donor, job]
            closed = delta + filled + reduced[donor, ejected] + _strain(search, donor, exchange)
            if closed < best and not _is_linked(chain, links, job):
                best, kept, last, target = closed, links, job, donor
            if filled < least and not _is_linked(chain, links, job):
                filler, least = job, filled
        if filler < 0 or links == _LINKS:
            return best, links, kept, last, target
        donor = search.agent_of[filler]
        delta += _place(search, filler, donor, -1) + _place(search, filler, room, 1)
        chain[links, 0], room, links = filler, donor, links + 1


@inlined
def _is_linked(chain: Ints, links: int, job: int) -> bool:
    found = False
    for link in range(links):
        found |= chain[link, 0] == job
    return found


@inlined
def _move(search: _Search, job: int, agent: int) -> None:
    _place(search, job, search.agent_of[job], -1)
    _place(search, job, agent, 1)


@inlined
def _record(search: _Search) -> None:
    """Keep the solution if it is the best so far."""
    cost = search.cost[0]
    for agent in range(len(search.over)):
        if search.over[agent] > 0:
            if search.instance.weight[agent] == 0:
                return
            cost += search.instance.weight[agent] * search.over[agent]
    if cost < search.cost[1]:
        search.cost[1] = cost
        for job in range(len(search.best)):
            search.best[job] = search.agent_of[job]


@inlined
def _adapt(search: _Search) -> None:
    """Adapt the overload weights. That of a soft capacity stops at its true cost."""
    weight, penalty = search.instance.weight, search.penalty
    for agent in range(len(penalty)):
        search.excess[agent] = search.over[agent] > 0 and not 0 < weight[agent] <= penalty[agent]
        penalty[agent] -= search.price[agent]
    rise = _FIRST_RISE if search.cost[1] == NOT_FOUND else _RISE
    adapt_weights(penalty, search.excess, rise, _FALL, 1e-9 * search.unit, 1e9 * search.unit)
    for agent in range(len(penalty)):
        penalty[agent] += search.price[agent]
        if 0 < weight[agent] < penalty[agent]:
            penalty[agent] = weight[agent]


@kernel
def _advance(search: _Search, steps: int) -> int:
    cooling, chain = search.cooling, search.chain
    _record(search)
    for _ in range(steps):
        restart_due(cooling, False)
        temperature = search.unit * _HOT * (_COLD / _HOT) ** (cooling.idle[0] / cooling.patience[0])
        ejected = below(search.rng, len(search.agent_of))
        delta, links, kept, last, target = _best_chain(search, ejected)
        accepted = delta < -temperature * math.log(1.0 - uniform(search.rng))
        if not accepted:
            kept, last, target = 0, -1, chain[0, 1]
        for link in range(links - 1, kept - 1, -1):
            _move(search, chain[link, 0], chain[link + 1, 1])
        if last >= 0:
            _move(search, last, chain[kept, 1])
        _place(search, ejected, target, 1)
        if accepted:
            _record(search)
        if cooling.idle[0] % _ADAPT_EVERY == 0:
            _adapt(search)
    return int(search.cost[1])
