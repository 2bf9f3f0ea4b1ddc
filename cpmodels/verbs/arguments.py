"""Turns the arguments that the verbs share into a `Run`, and into a method to call on it."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

from cpmodels.core import registry
from cpmodels.core.cores import available_cores
from cpmodels.core.errors import InputError, unknown
from cpmodels.core.family import Method, loaded
from cpmodels.core.result import Number
from cpmodels.core.run import Run
from cpmodels.core.values import integer, optional_integer, plain, rational

_MOST_WORKERS = 1024


def new_run(
    problem: object,
    method: str | Method,
    *,
    time_limit: float | None,
    workers: int | None = None,
    seed: int = 0,
    max_evaluations: int | None = None,
    upper_bound: Number | None = None,
) -> Run:
    """A run whose clock starts now. A `time_limit` of None or infinity means no limit."""
    unlimited = time_limit is None or time_limit == math.inf
    if workers is not None and integer(workers, "workers", minimum=1) > _MOST_WORKERS:
        raise InputError(f"workers must be at most {_MOST_WORKERS}, not {workers}")
    unbounded = upper_bound is None or upper_bound == math.inf
    return Run(
        problem,
        registry.family_of(problem),
        time_limit=math.inf if unlimited else float(rational(time_limit, "time_limit", minimum=0)),
        workers=int(workers or available_cores()),
        seed=integer(seed, "seed", minimum=0),
        max_evaluations=optional_integer(max_evaluations, "max_evaluations", minimum=1),
        upper_bound=None if unbounded else plain(rational(upper_bound, "upper_bound")),
        method=method_name(method),
    )


def method_name(method: str | Method) -> str:
    """What results call a method: its name, or that of the user's function."""
    if isinstance(method, str):
        return method
    function = getattr(method, "func", method)  # A functools.partial has no name of its own.
    return str(getattr(function, "__name__", type(function).__name__))


def choose(method: object, known: Mapping[str, Method], kind: str) -> Method:
    """The user's callable, or the method of that name."""
    if callable(method):
        return method
    if not isinstance(method, str) or method not in known:
        raise unknown(kind, method, known)
    return loaded(known[method])


def refuse_unknown_options(function: Callable[..., Any], options: Mapping[str, Any], given: int) -> None:
    """Refuse options that `function` does not take after its first `given` parameters."""
    parameters = list(inspect.signature(loaded(function)).parameters.values())[given:] if options else []
    if all(parameter.kind is not parameter.VAR_KEYWORD for parameter in parameters):
        names = [parameter.name for parameter in parameters]
        for option in options:
            if option not in names:
                raise unknown("option", option, (name for name in names if name != "run"))


def call_method(method: Method, run: Run, options: Mapping[str, Any]) -> Any:
    """Call `method(problem)`, adding those of `run`, `time_limit`, `seed` and `upper_bound` that it names."""
    refuse_unknown_options(method, options, given=1)
    offered = {"run": run, "time_limit": run.time_left, "seed": run.seed, "upper_bound": run.upper_bound}
    try:
        named = inspect.signature(method).parameters
    except (TypeError, ValueError):  # Compiled callables may have no signature.
        return method(run.problem, **options)
    return method(run.problem, **{key: value for key, value in offered.items() if key in named}, **options)
