"""Small projects with several objectives, and their fronts by enumeration."""

from fractions import Fraction

from hypothesis import settings
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels.project.model.objectives import MEASURES
from tests.project.brute_force import priced_schedules
from tests.project.strategies import random_project

FEWER = settings(max_examples=settings.default.max_examples // 2)
LATENESS_AND_FLOW = ("max-lateness", "total-completion")


def three_jobs():
    """Example 2.5 of Mohri's thesis."""
    project = cm.Project("three jobs")
    machine = project.add_resource("machine")
    for name, duration, due in [("a", 1, 6), ("b", 2, 5), ("c", 3, 3)]:
        project.add_activity(name, duration, {machine: 1}, due=due)
    project.minimize(cm.MaxLateness() + 5 * cm.TotalCompletion())
    return project


def random_case(rng, horizon=True):
    """A project with any features, and two or three objectives, of which one often favours late ends."""
    project = random_project(rng, size=rng.choice([2, 3, 3]), horizon=horizon)
    dated = any(activity.due is not None for activity in project.activities)
    names = rng.sample([name for name in (*MEASURES, "soft-cost") if dated or name != "max-lateness"], 3)
    against = "total-earliness" if dated else "start-cost"
    names = list(dict.fromkeys([names[0], against, *names[1:]]))[: rng.choice([2, 3])]
    rng.shuffle(names)
    if names[0] != "soft-cost" and rng.random() < 0.3:
        names[0] = cm.Objective({names[0]: Fraction(2, 3)}) + cm.TotalCompletion(0.5)
    return project, names


def cases(horizon=True):
    return st.randoms(use_true_random=True).map(lambda rng: random_case(rng, horizon))


def all_values(project, objectives, horizon=None):
    """The exact objectives of every schedule, keyed by its entries. The checker has no part in them."""

    def column(objective):
        given = cm.Objective({objective: 1}) if isinstance(objective, str) else objective
        priced = priced_schedules(project, horizon, given)
        return {key(schedule): Fraction(value).limit_denominator(10**5) for schedule, value in priced}

    soft = column(cm.Objective({}))
    apart = "soft-cost" in objectives
    columns = [None if objective == "soft-cost" else column(objective) for objective in objectives]
    return {
        schedule: tuple(cost if own is None else own[schedule] - apart * cost for own in columns)
        for schedule, cost in soft.items()
    }


def key(schedule):
    return tuple(sorted(schedule.items()))


def non_dominated(vectors):
    kept = []
    for vector in sorted(set(vectors)):
        if not any(all(a <= b for a, b in zip(other, vector, strict=True)) for other in kept):
            kept.append(vector)
    return kept


def floats(vector):
    return tuple(map(float, vector))
