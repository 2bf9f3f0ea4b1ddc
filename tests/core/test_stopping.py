"""Work that is late ends by itself. Threads wait for events here, so no test depends on speed."""

import itertools
import math
import subprocess
import sys
import threading

import pytest

import cpmodels as cm
from cpmodels.core import registry, threads
from cpmodels.verbs.arguments import new_run

FAMILIES = [name for name in registry.family_names() if name != "project"]


@pytest.fixture
def no_grace(monkeypatch):
    monkeypatch.setattr(threads, "GRACE_SECONDS", 0)


def ours():
    return [thread for thread in threading.enumerate() if thread.name.startswith("cpmodels")]


def join_all():
    for thread in ours():
        thread.join(120)
    assert ours() == []


def test_endless_loops_end_on_every_thread_once_the_call_has_returned(no_grace):
    run = new_run(cm.Project(), "endless", time_limit=0)

    def endless():
        sum(threads.heeding(itertools.count()))

    assert threads.supervise(run, lambda: threads.together(run, endless, endless)) is False
    join_all()
    assert list(threads.heeding("ab")) == ["a", "b"]


@pytest.mark.parametrize("name", ["assignment", "constraint", "maxsat", "routing", "set_cover"])
def test_a_late_thread_does_not_go_on_to_compile_the_problem(no_grace, name):
    problem = next(iter(registry.family(name).generators.values()))()
    run, returned = new_run(problem, "late", time_limit=0), threading.Event()
    threads.supervise(run, lambda: returned.wait() and run.family.build(problem, None))
    assert threads.has_late_work()
    returned.set()
    join_all()
    assert problem._compiled is None


@pytest.mark.parametrize("name", FAMILIES)
def test_no_verb_leaves_a_thread_behind(name, monkeypatch):
    """With no end to the grace, a method that never hears the deadline would hang this test."""
    monkeypatch.setattr(threads, "GRACE_SECONDS", math.inf)
    join_all()
    family = registry.family(name)
    problem = next(make for kind, make in family.generators.items() if kind.startswith("random"))()
    for method in ("auto", "cpsat"):
        cm.solve(problem, method=method, time_limit=0.1, workers=2)
    cm.lower_bound(problem, time_limit=0.1)
    if family.pareto:
        cm.pareto(problem, time_limit=0.1)
    assert ours() == []


def test_the_command_does_not_wait_for_work_that_cannot_stop():
    program = """
import dataclasses, sys, threading
import models_catalog.maxsat as entry
from cpmodels.cli import main
def stuck(problem, run):
    run.offer([True, False, False])
    threading.Event().wait()
import cpmodels as cm
examples = {"three": lambda: cm.MaxSat(3)}
entry.FAMILY = dataclasses.replace(entry.FAMILY, auto=stuck, screen=None, examples=examples)
sys.argv[1:] = ["solve", "three", "--time-limit", "1"]
main()
"""
    outcome = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=120)
    assert (outcome.returncode, "feasible" in outcome.stdout) == (0, True), outcome.stderr
