"""Seeded cases: ties, empty jobs, fractions, spare machines and jobs longer than their due date."""

import os
import random
from fractions import Fraction

import cpmodels as cm

THOROUGH = os.environ.get("CPMODELS_HYPOTHESIS") == "thorough"


def chances(quick, thorough=1000):
    return [random.Random(seed) for seed in range(thorough if THOROUGH else quick)]


def _jobs(rng, most_jobs, longest, fractions):
    count, machines = rng.randint(1, most_jobs), rng.choice([1, 2, 2, 3, 3, 4, 5, 7])
    count = max(count, min(most_jobs, rng.choice([1, machines + 2, 2 * machines + 1])))
    unit = rng.choice([1, 1, 1, Fraction(1, 3), Fraction(5, 2)]) if fractions else 1
    processing = [rng.randint(0, longest) for _ in range(count)]
    dates = [rng.randint(-1, 2 + sum(processing) // machines) for _ in range(rng.randint(1, count))]
    due = [rng.choice(dates) for _ in range(count)]
    if rng.random() < 0.6:  # Long jobs that are due late bring the objectives into conflict.
        due = [max(date // 2, time) for date, time in zip(due, processing, strict=True)]
        for job in rng.sample(range(count), min(count, machines) - 1):
            processing[job], due[job] = processing[job] + rng.randint(1, longest), 5 * longest
    return machines, [time * unit for time in processing], [date * unit for date in due]


def parallel_data(rng, most_jobs=14, longest=9, fractions=True):
    return dict(
        zip(("machines", "processing", "due"), _jobs(rng, most_jobs, longest, fractions), strict=True)
    )


def compressible_data(rng, most_jobs=10, longest=9, fractions=True):
    data = parallel_data(rng, most_jobs, longest, fractions)
    rates = [0, 1, 1, 1, 2, Fraction(3, 2)] if fractions else [1]
    data["cost"] = [rng.randint(0, 6) for _ in data["due"]]
    data["rate"] = [rng.choice(rates) for _ in data["due"]]
    data["limit"] = [
        rng.randint(0, time // rate if rate else 3)
        for time, rate in zip(data["processing"], data["rate"], strict=True)
    ]
    return data


def cost_data(rng, most_jobs=14, longest=9, fractions=True):
    machines, processing, _ = _jobs(rng, most_jobs, longest, fractions)
    costs = [0, 1, 2, 2, 3, 5, 8, Fraction(7, 2)]
    return {"processing": processing, "cost": [rng.choice(costs) for _ in range(machines)]}


def shop_data(rng, tools=False, consumption=False, most_jobs=6, longest=7):
    machines = rng.randint(1, 4)
    stations = rng.randint(1, 5) if tools else machines
    dates = [rng.randint(-1, 2 * longest) for _ in range(rng.randint(1, 4))]
    jobs = []
    for _ in range(rng.randint(1, most_jobs)):
        late = rng.random() < 0.3
        operations = []
        for _ in range(rng.choice([0, 1, 1, 2, 2, 3, 3])):
            eligible = rng.sample(range(stations), rng.randint(1, stations))
            rates = {station: rng.randint(1, 4) if consumption else 0 for station in eligible}
            operations.append((rng.randint(0, longest * (1 + late)), rates))
        jobs.append((8 * longest if late else rng.choice(dates), operations))
    return {"machines": machines, "tools": stations if tools else None, "jobs": jobs}


def shop_of(data):
    shop = cm.OpenShop(data["machines"], data["tools"])
    for position, (due, operations) in enumerate(data["jobs"]):
        job = shop.add_job(f"job {position}", due)
        for time, rates in operations:
            shop.add_operation(job, time, consumption=rates)
    return shop


def small_problems(rng):
    """One tiny problem of each kind, in whole numbers."""
    size = {"most_jobs": 4, "longest": 3}
    return [
        cm.ParallelMachines(**parallel_data(rng, **size, fractions=False)),
        cm.CompressibleJobs(**compressible_data(rng, **size, fractions=False)),
        cm.MachineCosts(**cost_data(rng, **size, fractions=False)),
        shop_of(shop_data(rng, rng.random() < 0.5, rng.random() < 0.5, most_jobs=3, longest=2)),
    ]
