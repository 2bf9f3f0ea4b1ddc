"""Random small problems, and their optima by trying every order on every unit of every resource."""

import random
from fractions import Fraction
from itertools import combinations, pairwise, permutations, product
from math import prod

import cpmodels as cm
from tests.critical_chain import max_plus

RULES = [0.5, 0.5, 0.5, Fraction(1, 3), 2, 0, "root-square", "root-square"]


def random_problem(seed, size=None, *, pools=None):
    """Releases, outputs, milestones, several resources, capacities, cuts and rules, each in some cases."""
    rng = random.Random(seed)
    size = size or rng.randint(3, 7)
    pools = rng.random() < 0.4 if pools is None else pools
    project = cm.Project(f"case {seed}")
    capacities = [rng.randint(1, 3) if pools else 1 for _ in range(rng.randint(1, 3))]
    resources = [project.add_resource(f"r{k}", capacity) for k, capacity in enumerate(capacities)]
    latest_release, longest = rng.choice([0, 0, 12]), rng.choice([3, 9, 20])
    for k in range(size):
        used = rng.sample(resources, min(len(resources), rng.choice([0, 1, 1, 1, 1, 2])))
        project.add_activity(
            f"a{k}",
            0 if rng.random() < 0.08 else rng.randint(1, longest),
            {resource: rng.randint(1, resource.capacity) for resource in used},
            release=rng.choice([0, rng.randint(0, latest_release)]),
        )
    names = [activity.name for activity in project.activities]
    rng.shuffle(names)
    for before, after in combinations(names, 2):
        if rng.random() < 1.7 / size:
            project.add_precedence(before, after)
    outputs = None
    if rng.random() < 0.35:
        outputs = {}
        for name in [*cm.CriticalChain(project).outputs["finish"], rng.choice(names)]:
            outputs.setdefault(f"o{rng.randrange(3)}", []).append(name)
    aggressive = rng.choice([None, None, 0.5, 0.7])
    return cm.CriticalChain(project, aggressive=aggressive, buffer=rng.choice(RULES), outputs=outputs)


def small_problems(count, most_plans=400):
    """The first `count` random problems that have a choice, and few enough plans to try them all."""
    seed = 0
    while count:
        problem = random_problem(seed := seed + 1)
        choices = _choices(problem)
        if choices and 1 < prod(map(len, choices)) <= most_plans:
            count -= 1
            yield problem


def _choices(problem):
    """For each resource, every set of arcs that its units can make; None where there are too many."""
    choices = []
    for resource in problem.project.resources:
        needs = {a.name: a.demands.get(resource.name, 0) for a in problem.project.activities if a.duration}
        needs = {name: units for name, units in needs.items() if units}
        if len(needs) > (5 if resource.capacity == 1 else 4):
            return None
        choices.append(_arc_sets(needs, resource.capacity))
    return choices


def _arc_sets(needs, capacity):
    found = set()
    for units in product(*(combinations(range(capacity), count) for count in needs.values())):
        held = dict(zip(needs, units, strict=True))
        for order in permutations(needs):
            lanes = ([name for name in order if unit in held[name]] for unit in range(capacity))
            found.add(frozenset(arc for lane in lanes for arc in pairwise(lane)))
    return found


def all_outcomes(problem):
    """The outcome of each set of arcs that forms no cycle."""
    arc_sets = {frozenset().union(*parts) for parts in product(*_choices(problem))}
    outcomes = {arcs: max_plus.evaluate(problem, arcs) for arcs in arc_sets}
    return {arcs: outcome for arcs, outcome in outcomes.items() if outcome}


def optimum(problem):
    return float(min(outcome.finish for outcome in all_outcomes(problem).values()))


def make(tasks, capacities=None, **settings):
    """A problem from `name: (duration, resources, predecessors[, release])`, where names are letters."""
    project = cm.Project()
    for resource in sorted({letter for task in tasks.values() for letter in task[1]}):
        project.add_resource(resource, (capacities or {}).get(resource, 1))
    for name, (duration, resources, _, *release) in tasks.items():
        project.add_activity(name, duration, {r: resources.count(r) for r in resources}, release=sum(release))
    for name, task in tasks.items():
        for predecessor in task[2]:
            project.add_precedence(predecessor, name)
    return cm.CriticalChain(project, **settings)
