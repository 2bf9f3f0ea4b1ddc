"""The warning of `solve` about statements that surely miss their aim."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from cpmodels.core.errors import ModelWarning
from cpmodels.core.family import Family, Problem

_IS_INNER = ContextVar("is_inner", default=False)


def warn_of_mistakes(problem: Problem, family: Family) -> None:
    """One warning, with a line for each kind of mistake, placed at the user's call of the verb."""
    if family.mistakes and not _IS_INNER.get() and (found := list(family.mistakes(problem))):
        warnings.warn("\n  ".join(found), ModelWarning, stacklevel=3)


@contextmanager
def no_model_warnings() -> Iterator[None]:
    """For solving on the way to something else. Unlike a filter of warnings, it affects this thread only."""
    token = _IS_INNER.set(True)
    try:
        yield
    finally:
        _IS_INNER.reset(token)
