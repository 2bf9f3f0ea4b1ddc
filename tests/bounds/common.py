import math
import os

import cpmodels as cm
from cpmodels.verbs.arguments import new_run

METHODS = (
    "auto",
    "earliest-start",
    "lagrangian",
    "lagrangian-cut",
    "lagrangian-tree",
    "split",
    "split-lagrangian",
    "propagation",
    "closure",
)


def seeds(quick, thorough):
    return range(thorough if os.environ.get("CPMODELS_HYPOTHESIS") == "thorough" else quick)


def bound(project, method, **options):
    """The value of a bound, with no time limit; minus infinity where `closure` refuses the costs."""
    try:
        return cm.lower_bound(project, method=method, time_limit=None, **options).value
    except cm.UnsupportedError:
        assert method == "closure"
        return -math.inf


def fresh_run(project, time_limit=None, **options):
    return new_run(project, "test", time_limit=time_limit, workers=1, **options)


def on_one_resource(capacity, *activities, **options):
    """A project of activities `(duration, demand)`, named a0, a1 and so on."""
    project = cm.Project()
    project.add_resource("crew", capacity)
    for index, (duration, demand) in enumerate(activities):
        project.add_activity(f"a{index}", duration, {"crew": demand}, **options)
    return project
