"""Keeps the building of a CP-SAT model within a call's time and the machine's memory."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

from cpmodels.core.errors import TooLargeError
from cpmodels.core.run import Run

_CALLS_PER_LOOK = 500
_SECONDS_PER_CONSTRAINT = 1e-4
"""To build, hint, presolve and load it. CP-SAT does not hear a stop during much of that."""
_BYTES_PER_CONSTRAINT = 2000
_ALWAYS_TRIED = 5000
_SHARE_OF_MEMORY = 0.5
_MEMORY_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def _listening(method: Callable[..., Any]) -> Any:
    def listen_and_call(model: _StoppableModel, *arguments: Any, **options: Any) -> Any:
        model.calls += 1
        if not model.calls % _CALLS_PER_LOOK and model.should_stop():
            raise TooLargeError("the call ended while the CP-SAT model was being built")
        return method(model, *arguments, **options)

    return listen_and_call


class _StoppableModel(cp_model.CpModel):
    """Every long loop of a builder calls one of these methods, so no builder needs to know of the run."""

    def __init__(self, should_stop: Callable[[], bool]) -> None:
        super().__init__()
        self.should_stop, self.calls = should_stop, 0

    new_bool_var = _listening(cp_model.CpModel.new_bool_var)
    new_int_var = _listening(cp_model.CpModel.new_int_var)
    new_int_var_from_domain = _listening(cp_model.CpModel.new_int_var_from_domain)
    new_interval_var = _listening(cp_model.CpModel.new_interval_var)
    add = _listening(cp_model.CpModel.add)
    add_bool_or = _listening(cp_model.CpModel.add_bool_or)
    add_linear_constraint = _listening(cp_model.CpModel.add_linear_constraint)


@contextmanager
def building(run: Run) -> Iterator[cp_model.CpModel]:
    """An empty model. Within the block, adding to it raises `TooLargeError` once the whole call is done."""
    whole = run.outermost
    model = _StoppableModel(lambda: run.stopped or whole.done)
    try:
        yield model
    finally:
        model.should_stop = lambda: False


def can_begin(run: Run, constraints: int) -> bool:
    """Whether CP-SAT would get to search a model of about that size in the run's time."""
    return (
        constraints <= _ALWAYS_TRIED or run.counted or constraints * _SECONDS_PER_CONSTRAINT <= run.time_left
    )


def refuse_if_too_large(run: Run, constraints: int) -> None:
    """Raise `TooLargeError` unless a model of about that size fits in memory and in the rest of the call."""
    needs = f"the CP-SAT model would have about {constraints:,} constraints, which is too large for"
    if constraints * _BYTES_PER_CONSTRAINT * run.workers > _SHARE_OF_MEMORY * _memory():
        raise TooLargeError(f"{needs} this machine's memory")
    if not can_begin(run.outermost, constraints):
        seconds = constraints * _SECONDS_PER_CONSTRAINT
        raise TooLargeError(f"{needs} the time left; it needs some {math.ceil(seconds):,} s to begin")


@cache
def _memory() -> float:
    """The bytes of the machine, or of its container; infinite where they are not known."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _MEMORY_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    return min(limit for limit in limits if limit > 0)
