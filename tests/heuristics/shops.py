"""Small random shops, with the things that should not throw them off their searches."""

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
