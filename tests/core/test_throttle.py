"""The throttle on offers, on a made-up clock: a check takes a second, and a batch 20 ms."""

from types import SimpleNamespace

import pytest

import cpmodels as cm
from cpmodels.core.clock import CLOCK
from heuristics.search.driver import drive
from heuristics.search.turns import Entry, Turns


class Falling:
    """A search whose every batch finds a better solution, which is its own objective."""

    def __init__(self, monkeypatch, check_seconds=1.0, **budget):
        self.now, self.checks, self.best = 0.0, [], 10**6
        monkeypatch.setattr(CLOCK, "now", lambda: self.now)
        made_up = SimpleNamespace(thread_time=CLOCK.now, monotonic=CLOCK.now)
        monkeypatch.setattr("cpmodels.core.throttle.time", made_up)
        monkeypatch.setattr("cpmodels.core.run.time", made_up)

        def check(problem, solution):
            self.now += check_seconds
            self.checks.append((self.now, solution, self.best))
            return []

        def same(problem, solution):
            return solution

        family = SimpleNamespace(as_solution=same, check=check, check_goal=None, evaluate=same)
        self.run = cm.Run(None, family, **budget)

    def step(self, steps=1):
        self.now, self.best = self.now + 0.02, self.best - 1
        return self.best

    def propose(self, run):
        for _ in run.batches(lambda: 1):
            run.propose(found := self.step(), lambda: found)


@pytest.mark.parametrize(
    "search",
    [
        lambda own: own.propose(own.run),
        lambda own: Turns([Entry("one", own.propose), Entry("other", own.propose)]).take(own.run),
        lambda own: drive(own.run, own.step, lambda: own.best, 1),
    ],
    ids=["proposals", "short turns", "drive"],
)
def test_checks_take_a_small_share_and_the_last_ends_just_before_the_deadline(monkeypatch, search):
    own = Falling(monkeypatch, time_limit=60)
    search(own)
    assert 6 <= len(own.checks) <= 8
    ended, solution, best_then = own.checks[-1]
    assert 59 < ended <= 60
    assert own.run.solution == solution == best_then


def test_a_proposal_that_waits_gets_in_though_no_better_one_follows(monkeypatch):
    own = Falling(monkeypatch, time_limit=5)
    own.run.offer(9)
    assert [own.run.part("late").propose(value, lambda v=value: v) for value in (7, 8)] == [True, False]
    assert own.run.objective == 9
    for _ in own.run.batches():
        own.step()
    assert (own.run.objective, own.run.best.found_by, len(own.checks)) == (7, "late", 2)


def test_a_proposal_that_meets_the_bound_does_not_wait(monkeypatch):
    run = Falling(monkeypatch, time_limit=60).run
    run.offer(9)
    run.raise_bound(7)
    run.propose(7, lambda: 7)
    assert run.solved


@pytest.mark.parametrize("options", [{"max_evaluations": 50}, {"time_limit": 1.04, "check_seconds": 0.001}])
def test_nothing_waits_where_evaluations_are_counted_or_checks_are_cheap(monkeypatch, options):
    own = Falling(monkeypatch, **options)
    own.propose(own.run)
    assert len(own.checks) == 50


def test_solve_checks_the_proposal_that_a_method_leaves_behind(monkeypatch):
    monkeypatch.setattr("cpmodels.core.throttle.Throttle.is_due", lambda self, time_left: False)
    project = cm.Project()
    project.add_activity("a", 5)

    def method(problem, run):
        run.offer([9])
        run.propose(8, lambda: [3])
        assert run.objective == 14

    assert cm.solve(project, method=method).objective == 8
