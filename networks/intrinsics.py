"""Three machine operations that kernels need and numba does not offer. LLVM makes them portable."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

RUN = 8
"""The number of values that `store_run` writes."""


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(array.data, [index])


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start loading `array[index]` into the cache. An index out of range does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        word = ir.IntType(32)
        address = _address(context, builder, signature, arguments)
        address = builder.bitcast(address, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])

    return types.void(array, index), generate


@intrinsic
def store_run(typing: Any, array: Any, index: Any, first: Any) -> Any:
    """Write first, first + 1, ... to RUN places of an integer array, in one instruction."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        value = context.cast(builder, arguments[2], first, array.dtype)
        kind = ir.VectorType(value.type, RUN)
        zero = ir.IntType(32)(0)
        one_lane = builder.insert_element(kind(None), value, zero)
        lanes = builder.shuffle_vector(one_lane, one_lane, ir.VectorType(zero.type, RUN)(None))
        address = _address(context, builder, signature, arguments)
        run = builder.add(lanes, kind([value.type(i) for i in range(RUN)]))
        builder.store(run, builder.bitcast(address, kind.as_pointer()), align=1)

    return types.void(array, index, first), generate


@intrinsic
def atomic_min(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Lower an unsigned `array[index]` to `value`, safely among threads. Gives the old value."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        new = context.cast(builder, arguments[2], value, array.dtype)
        address = _address(context, builder, signature, arguments)
        return builder.atomic_rmw("umin", address, new, "monotonic")

    return array.dtype(array, index, value), generate
