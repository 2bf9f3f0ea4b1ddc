"""One run of one method on one problem."""

from __future__ import annotations

import math
import pickle
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from cpmodels.comparison.entrants import BOUND, Entrant, named_methods
from cpmodels.comparison.fingerprint import fingerprint
from cpmodels.comparison.instances import Instance
from cpmodels.core import registry
from cpmodels.core.clock import CLOCK
from cpmodels.core.errors import InputError, InvalidSolutionError, UnsupportedError
from cpmodels.core.family import Method
from cpmodels.core.values import plain
from cpmodels.verbs.mistakes import no_model_warnings
from cpmodels.verbs.modelling import check, evaluate
from cpmodels.verbs.solving import lower_bound, solve

OK, NONE, INVALID, UNSUPPORTED = "ok", "none", "invalid", "unsupported"
ERROR, TIMEOUT, CRASHED = "error", "timeout", "crashed"
FAILURES = (ERROR, TIMEOUT, CRASHED)

GRACE_SECONDS = 5.0
_LONGEST_MESSAGE = 500
_REHEARSAL_SECONDS = 0.2
_rehearsed: set[tuple[str, str, str | None]] = set()


@dataclass(frozen=True)
class Outcome:
    """What a run gave: the `objective` of a checked solution, and the lower `bound` that it claims."""

    status: str
    objective: float | None = None
    bound: float = -math.inf
    time: float = 0.0
    message: str = ""


@dataclass(frozen=True)
class Task:
    """A run that is still to be made. `settings` are keyword arguments of `solve` or `lower_bound`."""

    instance: Instance
    entrant: Entrant
    settings: dict[str, Any]
    patience: float
    """The seconds after which its process is ended."""
    import_path: tuple[str, ...]

    @property
    def key(self) -> str:
        """A digest of all that the outcome depends on."""
        entrant = self.entrant
        return fingerprint((_release(), self.instance.digest, entrant.kind, entrant.digest, self.settings))


@cache
def _release() -> str:
    return version("cpmodels")


def new_task(instance: Instance, entrant: Entrant, settings: dict[str, Any]) -> Task:
    """A task that may take twice its time limit and a few seconds more."""
    limit = math.inf if settings["time_limit"] is None else settings["time_limit"]
    return Task(instance, entrant, settings, 2 * limit + GRACE_SECONDS, tuple(map(str, sys.path)))


def perform(task: Task, on_start: Callable[[], object] = lambda: None) -> Outcome:
    """Make the run in this process. Only Ctrl-C raises."""
    began = CLOCK.now()
    try:
        method, options = task.entrant.unpack()
        _rehearse(task, method, options)
        on_start()
        began = CLOCK.now()
        return (_bound if task.entrant.kind == BOUND else _solution)(task, method, options)
    except InvalidSolutionError as error:
        status, message = INVALID, str(error)
    except UnsupportedError as error:
        status, message = UNSUPPORTED, str(error)
    except InputError as error:
        status, message = ERROR, str(error)
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        status = ERROR
        message = f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"
    text = message[:_LONGEST_MESSAGE].encode(errors="replace").decode()
    return Outcome(status, time=CLOCK.now() - began, message=text)


def _rehearse(task: Task, method: str | Method, options: dict[str, Any]) -> None:
    """Load a method's code and kernels off the clock, or the first run in each process would pay for them.

    A user's function is never called for this. Loading can use up the first short run, so there are two.
    """
    family, kind = registry.family(task.instance.family), task.entrant.kind
    name = method if isinstance(method, str) else None
    if name and name not in named_methods(family, kind):
        raise UnsupportedError(f"the family '{family.name}' has no {kind} '{name}'")
    if (family.name, kind, name) not in _rehearsed:
        _rehearsed.add((family.name, kind, name))
        brief = (options if name else {}) | {"time_limit": _REHEARSAL_SECONDS}
        for _ in range(2):
            (_bound if kind == BOUND else _solution)(task, name or (lambda _: None), brief)


def _solution(task: Task, method: str | Method, options: dict[str, Any]) -> Outcome:
    problem = pickle.loads(task.instance.pickled)
    with no_model_warnings():
        result = solve(problem, method=method, on_progress=lambda _: None, **task.settings | options)
    if result.interrupted:
        raise KeyboardInterrupt
    if result.objective is None:
        return Outcome(NONE, None, plain(result.lower_bound), result.runtime)
    objective = result.objective
    if callable(method):  # It may have changed the problem that it was given.
        original = pickle.loads(task.instance.pickled)
        if violations := check(original, result.solution):
            raise InvalidSolutionError(f"the solution fits only a changed problem: {violations[0]}")
        objective = evaluate(original, result.solution)
    return Outcome(OK, plain(objective), plain(result.lower_bound), result.runtime)


def _bound(task: Task, method: str | Method, options: dict[str, Any]) -> Outcome:
    bound = lower_bound(pickle.loads(task.instance.pickled), method=method, **task.settings | options)
    if bound.interrupted:
        raise KeyboardInterrupt
    return Outcome(OK if bound.value > -math.inf else NONE, None, plain(bound.value), bound.runtime)
