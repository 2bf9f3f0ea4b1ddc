"""Copies a record of a table within a kernel."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from cpmodels.core.tables import Table


def copy_record(source: Table, target: Table) -> None:
    """Copy all fields. `table[i] = table[j]` would go byte by byte, which is slow to compile and to run."""
    for name in source.dtype.names:
        target[name] = source[name]


def _typer(context: Any) -> Any:
    return lambda source, target: types.none if source == target else None


def _copy_words(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    words = ir.ArrayType(ir.IntType(64), signature.args[0].size // 8).as_pointer()
    source, target = (builder.bitcast(record, words) for record in arguments)
    builder.store(builder.load(source), target)
    return context.get_dummy_value()


type_callable(copy_record)(_typer)
lower_builtin(copy_record, types.Record, types.Record)(_copy_words)
