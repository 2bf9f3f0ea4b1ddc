"""Vector operations on 64 periods of a resource at once, one byte a period.

They are written in LLVM's portable vector types, so each processor gets the widest instructions it has.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 64

_BYTES = ir.VectorType(ir.IntType(8), LANES)
_BITS = ir.VectorType(ir.IntType(1), LANES)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, place: int = 0) -> Any:
    """A pointer into the array among the arguments at `place`, at the index that follows it."""
    data = context.make_array(signature.args[place])(context, builder, arguments[place]).data
    return builder.bitcast(builder.gep(data, [arguments[place + 1]]), _BYTES.as_pointer())


def _broadcast(builder: Any, amount: Any) -> Any:
    first = builder.insert_element(_BYTES(None), builder.trunc(amount, ir.IntType(8)), ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _comparison(signed: bool) -> Any:
    def typed(typing: Any, free: Any, at: Any, amount: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            window = builder.load(_address(context, builder, signature, arguments), align=1)
            compare = builder.icmp_signed if signed else builder.icmp_unsigned
            return builder.bitcast(
                compare(">=", window, _broadcast(builder, arguments[2])), ir.IntType(LANES)
            )

        return types.uint64(free, types.int64, types.int64), generate

    return typed


def _subtract_each(typing: Any, free: Any, at: Any, amounts: Any, first: Any, sign: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        window = builder.load(address, align=1)
        taken = builder.load(_address(context, builder, signature, arguments, 2), align=1)
        is_taking = builder.icmp_signed(">", arguments[4], ir.IntType(64)(0))
        builder.store(
            builder.sub(window, builder.select(is_taking, taken, builder.sub(_BYTES(None), taken))),
            address,
            align=1,
        )

    return types.void(free, types.int64, amounts, types.int64, types.int64), generate


def _covers(typing: Any, free: Any, at: Any, amounts: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        window, needed = (
            builder.load(_address(context, builder, signature, arguments, k), align=1) for k in (0, 2)
        )
        short = builder.bitcast(builder.icmp_unsigned("<", window, needed), ir.IntType(LANES))
        return builder.icmp_unsigned("==", short, ir.IntType(LANES)(0))

    return types.boolean(free, types.int64, amounts, types.int64), generate


def _copy_lanes(typing: Any, into: Any, at: Any, source: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        window = builder.load(_address(context, builder, signature, arguments, 2), align=1)
        builder.store(window, _address(context, builder, signature, arguments), align=1)

    return types.void(into, types.int64, source, types.int64), generate


def _leading_zeros(typing: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.uint64), generate


def _subtract(typing: Any, free: Any, at: Any, amount: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        window = builder.load(address, align=1)
        less = builder.sub(window, _broadcast(builder, arguments[2]))
        builder.store(builder.select(builder.bitcast(arguments[3], _BITS), less, window), address, align=1)

    return types.void(free, types.int64, types.int64, types.uint64), generate


def _trailing_zeros(typing: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.uint64), generate


at_least: Any = intrinsic(_comparison(signed=False))
"""`at_least(free, at, amount)`: a word whose bit k tells whether `free[at + k] >= amount`."""

at_least_signed: Any = intrinsic(_comparison(signed=True))
"""As `at_least`, where the bytes from 128 on are negative."""
subtract_each: Any = intrinsic(_subtract_each)
"""`subtract_each(free, at, amounts, first, sign)`: take `sign * amounts[first + k]` from each `free[at +
k]`."""
covers: Any = intrinsic(_covers)
"""`covers(free, at, amounts, first)`: whether each `free[at + k] >= amounts[first + k]`."""
copy_lanes: Any = intrinsic(_copy_lanes)
"""`copy_lanes(into, at, source, first)`: copy 64 bytes, between arrays of any type."""
leading_zeros: Any = intrinsic(_leading_zeros)
"""`leading_zeros(bits)`: how many bits lie above the highest set bit."""
subtract: Any = intrinsic(_subtract)
"""`subtract(free, at, amount, mask)`: take `amount` from `free[at + k]` for each bit k of `mask`."""

trailing_zeros: Any = intrinsic(_trailing_zeros)
"""`trailing_zeros(bits)`: the position of the lowest set bit."""
