"""Small random shops, with the things that should not throw them off their searches."""

import itertools
import random

import cpmodels as cm
from cpmodels.core import registry


def counted_run(project, evaluations, seed=0):
    return cm.Run(project, registry.family_of(project), max_evaluations=evaluations, seed=seed)


def proven_optimum(project):
    result = cm.solve(project, method="cpsat", workers=1)
    assert result.status in ("optimal", "infeasible")
    return result.objective


def add_dummies(project, firsts, lasts):
    source, sink = (project.add_activity(name, 0, weight=0) for name in ("source", "sink"))
    for first, last in zip(firsts, lasts, strict=True):
        project.add_precedence(source, first)
        project.add_precedence(last, sink)


def job_shop(seed, jobs=5, machines=4, choices=1, unit=1):
    """With releases, lags, operations of no duration or no machine, a join of two jobs, and dummies."""
    rng, project = random.Random(seed), cm.Project()
    names = [project.add_resource(f"m{k}").name for k in range(machines)]
    for job in range(jobs):
        for step in range(machines):
            modes = [
                cm.Mode(unit * rng.choice([0, *range(1, 20)]), {name: int(rng.random() < 0.9)})
                for name in rng.choices(names, k=choices)
            ]
            due = unit * rng.randint(0, 60) if step == machines - 1 and job != 1 else None
            project.add_activity(f"{job}.{step}", modes=modes, release=unit * rng.randint(0, 9), due=due)
            if step:
                project.add_precedence(f"{job}.{step - 1}", f"{job}.{step}", unit * rng.choice([0, 0, 7]))
    project.add_precedence("0.0", "1.1")
    add_dummies(
        project, [f"{job}.0" for job in range(jobs)], [f"{job}.{machines - 1}" for job in range(jobs)]
    )
    return project


def flow_shop(seed, jobs=5, machines=4, *, skips=True, waits=(0, 0, 6), rigid=False, deadlines=False):
    """Jobs with a release, lags, a due date and perhaps some drying; machines in a random order."""
    rng, project = random.Random(seed), cm.Project()
    names = rng.sample([project.add_resource(f"m{k}").name for k in range(machines)], machines)
    routes = []
    for job in range(jobs):
        skipped = rng.choice([None, *names]) if skips else None
        steps = [{name: 1} for name in names if name != skipped]
        if skips and rng.random() < 0.5:
            steps.insert(rng.randint(0, len(steps)), {})
        release, due, route = rng.choice([0, rng.randint(0, 40)]), rng.randint(20, 20 * jobs), []
        target = {"due": due, "weight": rng.randint(1, 4)}
        if deadlines and job < 2:
            target |= {"deadline": due + 40, "deadline_weight": 3 if job else None}
        for step, demands in enumerate(steps, 1):
            own = target if step == len(steps) else {"weight": 0}
            name, duration = f"{job}.{step}", rng.randint(1, 20)
            route.append(
                project.add_activity(name, duration, demands, release=release, product=f"{job % 3}", **own)
            )
            if step > 1:
                wait = rng.choice(waits)
                project.add_precedence(route[-2], route[-1], wait, max_lag=wait if rigid else None)
        routes.append(route)
    if seed % 2:
        add_dummies(project, [route[0] for route in routes], [route[-1] for route in routes])
    return project


OBJECTIVES = [
    cm.Makespan(),
    cm.TotalTardiness(),
    cm.MaxLateness(),
    cm.TotalCompletion() + cm.TardyCount(),
    cm.MaxTardiness(),
    cm.TotalSetup() + cm.Makespan(),
    cm.Makespan() + 2 * cm.MaxLateness() + cm.TotalCost(),
]


def tied_shop(seed, jobs, stages=3):
    """Blocking, limited waits and one order, with some setups, choices, shifts, twins and assemblies."""
    rng = random.Random(seed)
    one_order, is_flow, has_setups, has_choices, has_shifts, has_twins = (
        rng.random() < 0.4 for _ in range(6)
    )
    shop = cm.Shop(permutation=one_order)
    groups = [[f"m{stage}.{k}" for k in range(1 + (has_choices and stage > 0))] for stage in range(stages)]
    for machine in itertools.chain(*groups):
        places = 1 + (has_twins and machine == "m0.0")
        shift = cm.Repeating(cm.Steps([(0, places), (rng.choice([36, 40]), 0)]), period=48)
        shop.add_machine(machine, shift if has_shifts else places)
        if has_setups and places == 1:
            times = {pair: rng.randint(0, 9) for pair in itertools.product("abc", repeat=2)}
            shop.set_setups(machine, times, first={product: rng.randint(0, 3) for product in "abc"})
    lasts = []
    for job in range(jobs):
        route = groups if is_flow else rng.sample(groups, stages)
        steps = [{machine: rng.randint(1, 9) for machine in group} for group in route]
        tie = rng.choice(
            [{"blocking": True}] * 3
            + [{"blocking": True, "max_wait": 2}, {"max_wait": 0}, {"max_wait": 3}, {}]
        )
        dates = {"release": rng.choice([0, rng.randint(0, 20)]), "due": rng.randint(5, 10 * jobs)}
        dates["deadline"] = 50 if job == 1 and seed % 3 == 0 else None
        options = {"product": rng.choice("abc"), "weight": rng.randint(1, 4), "pausable": rng.random() < 0.6}
        lasts.append(shop.add_job(str(job), steps, **tie, **dates, **options).last)
    if rng.random() < 0.3:
        shop.add_activity("assembly", modes=[cm.Mode(2, cost=3), cm.Mode(6)], due=20)
        for last in lasts[:2]:
            shop.add_precedence(last, "assembly", rng.randint(0, 2))
    shop.minimize(OBJECTIVES[seed % len(OBJECTIVES)])
    return shop
