"""Random problems. A few long jobs with late due dates make the objectives conflict."""

from __future__ import annotations

import random

from cpmodels.core.errors import InputError
from cpmodels.core.limits import MAX_COUNT
from cpmodels.core.values import flag, integer
from cpmodels.preemptive import CompressibleJobs, MachineCosts, OpenShop, ParallelMachines

_LONGEST = 20


def parallel_machines(*, jobs: int = 20, machines: int = 3, seed: int = 0) -> ParallelMachines:
    """Jobs with due dates on identical machines."""
    rng, jobs, machines = _start(seed, jobs, machines)
    processing = [rng.randint(1, _LONGEST) for _ in range(jobs)]
    span = sum(processing) // machines
    due = [rng.randint(1, 1 + 3 * span // 4) for _ in range(jobs)]
    for job in range(min(machines, jobs) - 1):
        processing[job] += rng.randint(span // 4, span)
        due[job] = 3 * (span + _LONGEST)
    return ParallelMachines(machines, processing, due, name=f"random-parallel-machines-{seed}")


def compressible_jobs(*, jobs: int = 20, machines: int = 3, seed: int = 0) -> CompressibleJobs:
    """Jobs on identical machines, whose due dates can be met at a cost."""
    rng, jobs, machines = _start(seed, jobs, machines)
    processing = [rng.randint(2, _LONGEST) for _ in range(jobs)]
    rate = [rng.randint(1, 2) for _ in range(jobs)]
    limit = [rng.randint(0, time // (2 * speed)) for time, speed in zip(processing, rate, strict=True)]
    loads, due = [0] * machines, []
    for job in range(jobs):
        loads[job % machines] += processing[job] - rate[job] * limit[job]
        due.append(loads[job % machines] + rng.randint(0, 3))
    cost = [rng.randint(1, 9) for _ in due]
    return CompressibleJobs(
        machines, processing, due, cost, rate, limit, name=f"random-compressible-jobs-{seed}"
    )


def machine_costs(*, jobs: int = 20, machines: int = 4, seed: int = 0) -> MachineCosts:
    """Jobs on machines of different cost."""
    rng, jobs, machines = _start(seed, jobs, machines)
    processing = [rng.randint(1, _LONGEST) for _ in range(jobs)]
    cost = [rng.randint(1, 3 * machines) for _ in range(machines)]
    return MachineCosts(processing, cost, name=f"random-machine-costs-{seed}")


def open_shop(
    *,
    jobs: int = 8,
    machines: int = 3,
    operations: int = 3,
    choices: int = 2,
    tools: int = 0,
    consumption: bool = False,
    seed: int = 0,
) -> OpenShop:
    """An open shop in which each operation can use up to `choices` of the machines, or of the tools."""
    rng, jobs, machines = _start(seed, jobs, machines)
    shop = OpenShop(machines, integer(tools, "tools", minimum=0) or None, name=f"random-open-shop-{seed}")
    stations = shop.tools or shop.machines
    operations = integer(operations, "operations", minimum=1)
    choices = min(integer(choices, "choices", minimum=1), len(stations))
    if jobs * operations * choices > MAX_COUNT:
        raise InputError(f"jobs times operations times choices must be at most {MAX_COUNT:,}")
    at_once = min(machines, len(stations))
    span = jobs * operations * _LONGEST // (2 * at_once)
    for position in range(jobs):
        long = position < min(at_once - 1, jobs // 3)
        due = 3 * span if long else rng.randint(1, 1 + 3 * span // 4)
        job = shop.add_job(f"J{position + 1}", due)
        for _ in range(operations):
            time = rng.randint(1, _LONGEST) + (rng.randint(span // 4, span) // operations if long else 0)
            rates = {name: rng.randint(1, 5) for name in rng.sample(stations, rng.randint(1, choices))}
            used = rates if flag(consumption, "consumption") else dict.fromkeys(rates, 0)
            shop.add_operation(job, time, consumption=used)
    return shop


def _start(seed: int, jobs: int, machines: int) -> tuple[random.Random, int, int]:
    jobs, machines = integer(jobs, "jobs", minimum=1), integer(machines, "machines", minimum=1)
    if max(jobs, machines) > MAX_COUNT:
        raise InputError(f"jobs and machines must be at most {MAX_COUNT:,}")
    return random.Random(integer(seed, "seed", minimum=0)), jobs, machines
