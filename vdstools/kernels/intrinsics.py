"""The few machine operations that numba has no words for. Only the build process imports this module."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _copy(_: Any, target: Any, at: Any, source: Any, start: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        ends = builder.gep(values[0], [values[1]]), builder.gep(values[2], [values[3]])
        cgutils.raw_memcpy(builder, *ends, values[4], target.dtype.bitwidth // 8)

    return types.void(target, types.int64, source, types.int64, types.int64), generate


def _prefetch(_: Any, source: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = builder.bitcast(builder.gep(values[0], [values[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])

    return types.void(source, types.int64), generate


def _word_at(builder: Any, values: Any) -> Any:
    return builder.bitcast(builder.gep(values[0], [values[1]]), ir.IntType(64).as_pointer())


def _load_word(_: Any, source: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_word_at(builder, values), align=1)

    return types.int64(source, types.int64), generate


def _store_word(_: Any, target: Any, at: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _word_at(builder, values), align=1)

    return types.void(target, types.int64, types.int64), generate


copy: Any = intrinsic(_copy)
prefetch: Any = intrinsic(_prefetch)
load_word: Any = intrinsic(_load_word)
"""Eight bytes from any address, and likewise back."""
store_word: Any = intrinsic(_store_word)
