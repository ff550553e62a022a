"""The few machine operations that numba has no words for. Only the build process imports this module.

Numba calls an intrinsic's definition with the types of the arguments. That returns the signature, and a function which
emits the LLVM instructions. Positions and counts are in elements of the pointer's type, and nothing checks bounds.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

Pointer = Any
"""A raw pointer, which compiled code indexes like an array."""

_Function = TypeVar("_Function", bound=Callable[..., Any])

# The arguments of llvm.prefetch.
_FOR_READING = 0
_KEEP_IN_ALL_CACHES = 3
_DATA_CACHE = 1


def compiled_helper(function: _Function) -> _Function:
    """Let the loops call a function. This is numba's `njit`, in a form that keeps the function's type for mypy."""
    return cast(_Function, njit(function))


def _intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's `intrinsic`, with a type for mypy. Callers leave out the definition's first argument."""
    return cast(Callable[..., Any], intrinsic(definition))


@_intrinsic
def copy(_typing_context: Any, target: Any, target_start: Any, source: Any, source_start: Any, count: Any) -> Any:
    """Copy `count` elements by `memcpy`."""
    element_bytes = target.dtype.bitwidth // 8

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target_pointer, target_index, source_pointer, source_index, element_count = arguments
        target_address = builder.gep(target_pointer, [target_index])
        source_address = builder.gep(source_pointer, [source_index])
        cgutils.raw_memcpy(builder, target_address, source_address, element_count, itemsize=element_bytes)

    return types.void(target, types.int64, source, types.int64, types.int64), generate


@_intrinsic
def prefetch(_typing_context: Any, source: Any, position: Any) -> Any:
    """Have the processor begin to load an element into its caches. An invalid address does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, index = arguments
        if isinstance(source, types.Array):
            pointer = context.make_array(source)(context, builder, pointer).data
        element_address = builder.gep(pointer, [index])
        address = builder.bitcast(element_address, cgutils.voidptr_t)
        int32 = cgutils.int32_t
        function_type = ir.FunctionType(ir.VoidType(), [address.type, int32, int32, int32])
        function = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
        builder.call(function, [address, int32(_FOR_READING), int32(_KEEP_IN_ALL_CACHES), int32(_DATA_CACHE)])

    return types.void(source, types.int64), generate


@_intrinsic
def load_word(_typing_context: Any, source: Any, position: Any) -> Any:
    """Read eight bytes as one int64, from an address that need not be aligned."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, index = arguments
        address = _word_address(builder, pointer, index)
        return builder.load(address, align=1)

    return types.int64(source, types.int64), generate


@_intrinsic
def store_word(_typing_context: Any, target: Any, position: Any, word: Any) -> Any:
    """Write one int64 as eight bytes, to an address that need not be aligned."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, index, value = arguments
        address = _word_address(builder, pointer, index)
        builder.store(value, address, align=1)

    return types.void(target, types.int64, types.int64), generate


def _word_address(builder: Any, pointer: Any, index: Any) -> Any:
    """Emit the address of `pointer[index]`, as a pointer to 64 bits."""
    element_address = builder.gep(pointer, [index])
    return builder.bitcast(element_address, ir.IntType(64).as_pointer())
