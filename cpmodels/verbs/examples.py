"""The verb `example`."""

from __future__ import annotations

from typing import Any, TypeVar, overload

from cpmodels.core import registry
from cpmodels.core.errors import InputError, quote, suggestion
from cpmodels.core.family import Problem

_Problem = TypeVar("_Problem", bound=Problem)


@overload
def example(name: str, *, expect: type[_Problem]) -> _Problem: ...
@overload
def example(name: str, *, expect: None = None) -> Problem: ...
def example(name: str, *, expect: type[Problem] | None = None) -> Any:
    """Make one of the catalog's example problems.

    Parameters
    ----------
    name
        The example's name, such as `"rolling-mill"`. The command `cpmodels catalog` lists them all.
    expect
        The type that the example must have, such as `Project`. Type checkers then know the type of the
        result; without it they assume some `Problem`.

    Returns
    -------
    Problem
        A new problem at each call, which is yours to change.

    Raises
    ------
    InputError
        If no example has that name, or it is not of the expected type. The message lists the known names.

    Examples
    --------
    >>> import cpmodels as cm
    >>> project = cm.example("rolling-mill", expect=cm.Project)
    >>> project.name
    'rolling-mill'
    """
    if expect is not None and not (isinstance(expect, type) and issubclass(expect, Problem)):
        raise InputError(f"expect must be a type of problem, such as Project, not {quote(expect)}")
    known = []
    for own, make in registry.examples():
        if isinstance(name, str) and own == name:
            problem = make()
            if expect is not None and not isinstance(problem, expect):
                kinds = f"{type(problem).__name__}, not {expect.__name__}"
                raise InputError(f"the example {quote(name)} has the type {kinds}")
            return problem
        known.append(own)
    advice = suggestion(name, known) or "."
    raise InputError(f"unknown example {quote(name)}{advice} The examples are {', '.join(sorted(known))}")
