"""Calling the kernels that take arrays. Data from a file may steer them, since every index in them is checked.

Their source is plain Python. Where it cannot be compiled, or the work is too small to repay loading it, the interpreter
runs that same source.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from vdstools.kernels.loader import WAVELET
from vdstools.kernels.signatures import PARTS, RAISED

Numbers = Any
"""An array in the source of such a kernel. Its integers have 64 bits or more in arithmetic, and its floats 32."""

_ARGUMENT_TYPES = {name: signature.types for part in WAVELET.parts for name, signature in PARTS[part].items()}


class BadDataError(Exception):
    """The data has led a kernel out of an array, or has failed one of its checks."""


def require(condition: bool) -> None:
    """In a kernel, give up unless a condition holds."""
    if not condition:
        raise BadDataError


def prefetch(array: Numbers, index: int) -> None:
    """In a compiled kernel, have the processor begin to load an element into its caches. Any index is harmless."""


def run(source: Callable[..., int], /, **arguments: Any) -> int:
    """Call a kernel: compiled, and without the GIL, if it is loaded. Raises BadDataError."""
    kernel = WAVELET.loaded.get(source.__name__)
    if kernel is None:
        return _interpret(source, arguments)

    c_arguments = []
    for name, argument_type in zip(source.__code__.co_varnames, _ARGUMENT_TYPES[source.__name__], strict=False):
        value = arguments[name]
        if argument_type.dimensions:
            assert value.dtype == argument_type.element and value.ndim == argument_type.dimensions
            assert value.flags.c_contiguous and value.flags.aligned
            c_arguments += [value.ctypes.data, *value.shape]
        else:
            c_arguments.append(value)
    result = kernel(*c_arguments)
    if result == RAISED:
        raise BadDataError
    return result


def _interpret(source: Callable[..., int], arguments: dict[str, Any]) -> int:
    """Run a kernel's source. Integers are read through memoryviews, since NumPy's own would overflow in shifts."""
    for name, value in arguments.items():
        if isinstance(value, np.ndarray) and value.dtype.kind in "iu":
            arguments[name] = value.data
    try:
        return source(**arguments)
    except IndexError as error:
        raise BadDataError from error
