"""Decorators for Numba kernels: cached on disk, free of the GIL, and compiled off the clock."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.types.misc import unliteral
from numpy.typing import NDArray

from cpmodels.core.clock import CLOCK
from cpmodels.core.collector import collector_paused
from cpmodels.core.kernel_cache import KernelCache
from cpmodels.core.linking import KernelCompiler

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]

int64 = cast(Callable[[Any], int], np.int64)
"""Widens a number in a kernel, where `int` keeps an unsigned type."""

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without reference counts (`_nrt`), passing tuples of arrays between kernels is free and compiles faster.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It cannot allocate or return arrays: pass them in."""
    compiled = _compile_lazily(function)
    # Numba raises RuntimeError where no folder is writable. Each process then compiles for itself.
    # Under NUMBA_DISABLE_JIT it is still the plain function.
    if compiled is not function:
        with contextlib.suppress(RuntimeError, OSError):
            compiled._cache = KernelCache(compiled)
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """Compile a function that only kernels call, which is quicker. Calling it from Python crashes."""
    return cast(_Function, _compile_lazily(function, no_cpython_wrapper=True))


def inlined(function: _Function) -> _Function:
    """As `inner`, and copied into each caller: for a hot function whose arguments hold many arrays."""
    return cast(_Function, _compile_lazily(function, no_cpython_wrapper=True, forceinline=True))


def summing(function: _Function) -> _Function:
    """As `inlined`, and free to add floats in any order, so that its loops can use vector instructions."""
    liberties = {"reassoc": True, "nsz": True, "nnan": True}
    return cast(
        _Function, _compile_lazily(function, no_cpython_wrapper=True, forceinline=True, fastmath=liberties)
    )


def _compile_lazily(function: Callable[..., Any], forceinline: bool = False, **options: object) -> Any:
    # Left unsaid, `forceinline` is inherited from the first caller, and so by all that an inlined one calls.
    options |= {"forceinline": forceinline, "pipeline_class": KernelCompiler}
    compiled = numba.njit(**_OPTIONS, **options)(function)
    if template := getattr(compiled, "get_call_template", None):
        # Numba would compile a callee again for each constant that is passed to it.
        compiled.get_call_template = lambda types, named: template(tuple(map(unliteral, types)), named)
    return compiled


def awaits_caching(compiled: Any) -> bool:
    """Whether a kernel can be cached, and is not."""
    kept = getattr(compiled, "_cache", None)
    return isinstance(kept, KernelCache) and not compiled.signatures and kept.is_empty


@cache
def announce_compilation() -> None:
    """Say, once, why the call takes longer."""
    print("cpmodels: compiling kernels, once. This does not count against the time limit.", file=sys.stderr)


class _CompileListener(event.Listener):  # type: ignore[misc]
    """Stops the clock while one of our kernels compiles, and the collector, which would slow that."""

    def __init__(self) -> None:
        self._pauses: list[contextlib.AbstractContextManager[None]] = []

    def on_start(self, compiling: Any) -> None:
        if self._is_ours(compiling):
            CLOCK.pause()
            announce_compilation()
            self._pauses.append(pause := collector_paused())
            pause.__enter__()

    def on_end(self, compiling: Any) -> None:
        if self._is_ours(compiling):
            self._pauses.pop().__exit__(None, None, None)
            CLOCK.resume()

    @staticmethod
    def _is_ours(compiling: Any) -> bool:
        package = compiling.data["dispatcher"].py_func.__module__ or ""
        return package.partition(".")[0] in ("cpmodels", "heuristics", "bounds")


event.register("numba:compile", _CompileListener())

# Numba imports its runtime at the first call of a kernel, which would be in the middle of a short search.
with global_compiler_lock:
    cpu_target.target_context.refresh()
