import math
import time

import pytest

import cpmodels as cm
from cpmodels.core import registry
from cpmodels.core.clock import Clock
from cpmodels.core.threads import together
from heuristics.search.turns import Entry, Turns


def new_run(**options):
    project = cm.Project()
    project.add_activity("a", 5)
    return cm.Run(project, registry.family_of(project), **options)


def test_parts_share_the_incumbent_and_spend_the_whole_budget():
    run = new_run(max_evaluations=1000)
    part = run.part("half", 0.5)
    assert sum(part.batches()) == run.evaluations == 500
    assert (part.done, run.done) == (True, False)
    assert [part.offer([3]), run.offer([4])] == [True, False]
    assert (run.objective, run.best.found_by) == (8, "half")


def test_a_bound_above_a_checked_solution_is_a_loud_fault():
    run = new_run()
    run.offer([0])
    with pytest.raises(AssertionError, match="liar"):
        run.part("liar").raise_bound(math.inf)


def test_a_failing_thread_stops_the_others_and_is_heard():
    run = new_run()
    with pytest.raises(ZeroDivisionError):
        together(run, lambda: sum(run.batches()), lambda: 1 / 0)
    assert run.stopped


def test_the_clock_stands_still_through_nested_pauses():
    clock = Clock()
    clock.pause()
    reading = clock.now()
    clock.pause()
    clock.resume()
    time.sleep(0.002)
    assert clock.now() == reading


def test_turns_favour_the_search_that_improves():
    run, taken = new_run(max_evaluations=50_000), []

    def advance(part):
        taken.append(part.method)
        if part.method == "good":
            part.offer([1000 - len(taken)])
        sum(part.batches())

    Turns([Entry("good", advance), Entry("stuck", advance)]).take(run)
    assert taken.count("good") > 3 * taken.count("stuck") > 0


@pytest.mark.parametrize(("loading", "left"), [(2, 8), (7, 5), (30, 5)])
def test_loading_takes_at_most_half_of_the_time_limit(monkeypatch, loading, left):
    monkeypatch.setattr("cpmodels.core.budget.CLOCK.now", lambda: 0)
    run = cm.Run(None, None, time_limit=10)
    monkeypatch.setattr("cpmodels.core.budget.CLOCK.now", lambda: loading)
    run.allow_for_loading()
    assert run.time_left == left
