"""A digest of all that is compiled into a kernel, so that its cached code is used only while that holds."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from cpmodels.core import linking

_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
"""Their versions stand for their code."""


def stamp(compiled: Any) -> bytes:
    """Covers the kernel, the functions and intrinsics that it reaches, their files and their constants."""
    settings = (sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK, numba.config.OPT)
    parts = [repr(settings), _file_digest(linking.__file__), *_describe(compiled, set())]
    return hashlib.sha256("\n".join(parts).encode()).digest()


def describe_type(kind: Any) -> str:
    """An argument's Numba type, with the fields of named tuples: code finds those by their positions."""
    if not isinstance(kind, numba.types.BaseTuple):
        return str(kind)
    named = getattr(kind, "instance_class", None)
    head = f"{named.__module__}.{named.__qualname__}{named._fields}" if named else ""
    return f"{head}({', '.join(map(describe_type, kind))})"


def _describe(value: Any, seen: set[Callable[..., Any]]) -> Iterator[str]:
    if isinstance(value, numba.core.dispatcher.Dispatcher):
        yield repr(sorted(value.targetoptions.items()))
        yield from _describe(value.py_func, seen)
    elif isinstance(value, numba.core.extending._Intrinsic):
        yield from _describe(value._defn, seen)
    elif isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}"
        if value not in seen and not _is_library(value.__module__):
            seen.add(value)
            yield _file_digest(value.__code__.co_filename)
            for part in _parts(value):
                yield from _describe(part, seen)
    elif isinstance(value, tuple):
        yield f"tuple {len(value)} {getattr(value, '_fields', '')}"
        for member in value:
            yield from _describe(member, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, type):
        members = getattr(value, "_fields", None) or getattr(value, "__members__", None)
        yield f"{value.__module__}.{value.__qualname__} {members} {getattr(value, '_field_defaults', '')}"
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    else:
        # Anything else prints its value, unless it prints an address, which differs between processes.
        yield type(value).__name__ if " at 0x" in (text := repr(value)) else text


def _parts(function: FunctionType) -> Iterator[Any]:
    """The code of a function, and the values that it names. The file may have changed since its import."""
    names: list[str] = []
    codes = [function.__code__]
    for code in codes:
        names += code.co_names
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        yield code.co_code, code.co_names, code.co_consts
    yield function.__defaults__, tuple(cell.cell_contents for cell in function.__closure__ or ())
    scopes, visited = [function.__globals__], set()
    for scope in scopes:
        for value in (scope[name] for name in dict.fromkeys(names) if name in scope):
            if not isinstance(value, ModuleType):
                yield value
            elif value not in visited and not _is_library(value.__name__):
                visited.add(value)
                scopes.append(vars(value))


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


@cache
def _file_digest(path: str) -> str:
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:  # A frozen program has no source, and its code is covered without it.
        return ""
