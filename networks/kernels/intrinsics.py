"""Machine operations that kernels need and numba does not offer. LLVM makes them portable."""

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
def store_run(typing: Any, array: Any, index: Any, first: Any, step: Any) -> Any:
    """Write first, first + step, ... to RUN places of an integer array, in one instruction."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kind = ir.VectorType(context.get_value_type(array.dtype), RUN)
        word = ir.IntType(32)

        def in_every_lane(number: int) -> Any:
            value = context.cast(builder, arguments[number], signature.args[number], array.dtype)
            one = builder.insert_element(kind(None), value, word(0))
            return builder.shuffle_vector(one, one, ir.VectorType(word, RUN)(None))

        steps = builder.mul(in_every_lane(3), kind([kind.element(i) for i in range(RUN)]))
        address = builder.bitcast(
            _address(context, builder, signature, arguments), kind.as_pointer()
        )
        builder.store(builder.add(in_every_lane(2), steps), address, align=1)

    return types.void(array, index, first, step), generate


@intrinsic
def choose(typing: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """One of two whole numbers, with no branch: for a condition that is too random to predict."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        options = (
            context.cast(builder, arguments[i], signature.args[i], types.int64) for i in (1, 2)
        )
        chosen = builder.select(arguments[0], *options)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, if_true, if_false), generate


@intrinsic
def atomic_min(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Lower an unsigned `array[index]` to `value`, safely among threads. Gives the old value."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        new = context.cast(builder, arguments[2], value, array.dtype)
        address = _address(context, builder, signature, arguments)
        return builder.atomic_rmw("umin", address, new, "monotonic")

    return array.dtype(array, index, value), generate


@intrinsic
def atomic_add(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Add a whole number at a flat index of a contiguous array, safely among threads."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        more = context.cast(builder, arguments[2], value, array.dtype)
        builder.atomic_rmw(
            "add", _address(context, builder, signature, arguments), more, "monotonic"
        )

    return types.void(array, index, value), generate
