"""Random instances of the shop of Ibaraki, Metaheuristic algorithms as problem-solving engines, 5.1.

An operation holds its machine throughout and a worker for its first, manual phase. That phase pauses over
the workers' breaks, with nothing cutting in, while the automatic phase runs on. The paper splits each manual
phase into many short activities to allow this; here an operation is one pausable activity.
"""

from __future__ import annotations

import random
from itertools import permutations

from cpmodels.core.errors import InputError
from cpmodels.core.values import integer, rational
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode
from cpmodels.project.model.shop import Shop
from models_catalog.project.settings import count, refuse_above_limit

_SHIFT = 48  # A period is 10 minutes.
_MOST_PRODUCTS = 6


def random_machine_shop(
    *, jobs: int = 20, machines: int = 29, workers: int = 8, route_length: float = 8.05, seed: int = 0
) -> Project:
    """A job shop with manual and automatic phases, a pool of workers, setups and breaks.

    The defaults give the size of the shop in Ibaraki, *Metaheuristic algorithms as problem-solving engines*.

    Parameters
    ----------
    jobs, machines, workers
        How many there are of each.
    route_length
        The mean number of operations of a job, from 1 to the number of machines.
    seed
        The same seed gives the same shop.

    Returns
    -------
    Project
        It minimises the makespan, in periods of 10 minutes.

    Raises
    ------
    InputError
        If an argument is out of range, or the shop would be too large.

    Examples
    --------
    >>> from models_catalog.project import random_machine_shop
    >>> len(random_machine_shop().activities)
    161
    """
    jobs, machines, workers = count(jobs, "jobs"), count(machines, "machines"), count(workers, "workers")
    operations = round(jobs * rational(route_length, "route_length", minimum=1))
    if route_length > machines:
        raise InputError(f"route_length must be at most the {machines} machines, not {route_length}")
    refuse_above_limit(operations + machines * _MOST_PRODUCTS**2, "operations and setups")
    rng = random.Random(integer(seed, "seed", minimum=0))
    shop = Shop(f"machine-shop-{jobs}x{machines}-{seed}")
    products = [f"product {k}" for k in range(_MOST_PRODUCTS)]
    names = [f"machine {k + 1}" for k in range(machines)]
    for name in names:
        shop.add_machine(name, setups={pair: rng.randint(1, 3) for pair in permutations(products, 2)})
    breaks = Steps([(0, workers), (24, 0), (29, workers), (39, 0), (40, workers)])
    shop.add_resource("workers", Repeating(breaks, period=_SHIFT))
    for job, length in enumerate(_route_lengths(jobs, operations, machines, rng), 1):
        route = [_operation(machine, rng) for machine in rng.sample(names, length)]
        shop.add_job(f"job {job}", route, product=rng.choice(products), pausable=True)
    return shop


def _route_lengths(jobs: int, operations: int, longest: int, rng: random.Random) -> list[int]:
    """Lengths from 1 to `longest` that sum to `operations`."""
    lengths = [1] * jobs
    unfilled = list(range(jobs))
    for _ in range(operations - jobs):
        place = rng.randrange(len(unfilled))
        lengths[unfilled[place]] += 1
        if lengths[unfilled[place]] == longest:
            unfilled[place] = unfilled[-1]
            unfilled.pop()
    return lengths


def _operation(machine: str, rng: random.Random) -> Mode:
    manual, automatic = rng.randint(2, 9), rng.randint(1, 12)
    return Mode(manual + automatic, {machine: 1, "workers": [1] * manual + [0] * automatic})
