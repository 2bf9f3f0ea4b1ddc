"""One name for several kernels, so that a caller is compiled only for the type of data that it gets."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from numba.extending import overload

from cpmodels.core.jit import _OPTIONS


def by_type(versions: Mapping[type, Any]) -> Any:
    """A function for kernels, which is the version for the named tuple that comes as its first argument."""

    def generic(*arguments: Any) -> Any:
        raise TypeError("only kernels can call this function")

    def choose(first: Any, *rest: Any) -> Any:
        return versions[first.instance_class].py_func

    options = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": True}
    overload(generic, jit_options=options, strict=False)(choose)
    return generic
