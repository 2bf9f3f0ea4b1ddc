from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.solutions import as_schedule
from cpmodels.verbs.arguments import new_run
from heuristics.project.lns import neighbourhoods
from heuristics.project.lns.windows import Timing, Windows
from tests.project.brute_force import priced_schedules
from tests.project.strategies import projects


@given(projects(size=3), st.randoms(use_true_random=True))
def test_a_schedule_of_a_window_is_one_of_the_whole_with_the_same_gain(project, rng):
    costs = {tuple(schedule.values()): cost for schedule, cost in priced_schedules(project)}
    assume(costs)
    instance = compile_project(project)
    for entries in rng.sample(list(costs), min(5, len(costs))):
        whole = dict(zip(instance.activity_names, entries, strict=True))
        scope = np.array(rng.sample(range(3), rng.randint(1, 2)))
        window = Windows(project).around(scope, scope[:1], Timing(*instance.arrays(cm.Schedule(whole))))
        part, moving = window.project, [instance.activity_names[k] for k in scope]
        present = dict(compile_project(part).schedule(*window.timing))
        offset = costs[entries] - cm.evaluate(part, cm.Schedule(present))
        for _ in range(30):
            changed = {
                name: (rng.randint(window.begin, window.end), rng.randrange(len(part.activity(name).modes)))
                for name in moving
            }
            moved = {**present, **as_schedule(part, changed)}
            if all(moved[name].end <= window.end for name in moving) and not cm.check(part, moved):
                lifted = instance.arrays(cm.Schedule(whole))
                start, end, mode = compile_project(part).arrays(moved)
                for column, values in zip(lifted, (start, end, mode + window.mode_shift), strict=True):
                    column[window.members] = values
                cost = costs[tuple(instance.schedule(*lifted).values())]
                assert cost == pytest.approx(offset + cm.evaluate(part, moved))


@pytest.mark.parametrize("largest_whole", [0, 10**6], ids=["in windows", "whole"])
def test_the_search_puts_a_reversed_machine_in_order(largest_whole):
    """Shortest first is optimal, by Smith's rule."""
    project = cm.Project()
    project.add_resource("m")
    durations = [3, 2, 1] * 4
    for k, duration in enumerate(durations):
        project.add_activity(f"a{k}", duration, {"m": 1})
    project.minimize(cm.TotalCompletion())
    run = new_run(project, "lns", time_limit=None, workers=1, max_evaluations=4000)
    run.offer([sum(durations[:k]) for k in range(len(durations))])
    run.raise_bound(int(np.cumsum(sorted(durations)).sum()))
    with patch.multiple(neighbourhoods, _LARGEST_WHOLE=largest_whole, _FIRST_SIZE=3.0, _LARGEST_SIZE=4):
        neighbourhoods.Neighbourhoods(project, 0, 0).advance(run)
    assert run.solved
