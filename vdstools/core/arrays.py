"""Array types and the few array idioms that every layer shares."""

import math
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[Any]
Buffer = bytes | bytearray | memoryview
Box = tuple[range, ...]
"""Indices along each dimension, in NumPy order: the sample axis comes last."""

_GOLDEN_RATIO = 0.6180339887498949  # Its multiples fall in step with no period.

_scratch = threading.local()


def scratch(purpose: str, shape: tuple[int, ...], dtype: npt.DTypeLike) -> Array:
    """Return an uninitialised array whose memory this thread reuses on its next call for the same purpose."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    buffer: Array | None = getattr(_scratch, purpose, None)
    if buffer is None or buffer.size < size:
        buffer = np.empty(size, np.uint8)
        setattr(_scratch, purpose, buffer)
    return buffer[:size].view(dtype).reshape(shape)


def release_scratch() -> None:
    """Give back all the memory that `scratch` holds for this thread."""
    vars(_scratch).clear()


def as_bytes(array: Array) -> memoryview:
    """View an array as flat bytes, copying only if it is not contiguous."""
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8).data


def have_same_bits(first: Array, second: Array) -> bool:
    """Whether two arrays of one type are equal, with NaN equal to itself and -0.0 unequal to 0.0."""
    words = f"u{first.itemsize}"
    return np.array_equal(first.view(words), second.view(words))


def run_starts(*columns: Array) -> Array:
    """Return the positions at which any of the columns takes a new value, starting with 0."""
    changes = np.zeros(len(columns[0]), bool)
    changes[:1] = True
    for column in columns:
        changes[1:] |= column[1:] != column[:-1]
    return np.flatnonzero(changes)


def distinct(values: Array) -> Array:
    """Sorted distinct values. Unlike np.unique, this does not spend 10 ms on importing numpy.ma."""
    ordered = np.sort(values, axis=None)
    return ordered[run_starts(ordered)]


def middle(values: Array) -> float:
    """The upper median, which is always one of the values."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def spread(count: int, most: int) -> Array:
    """Return at most `most` evenly spaced indices below `count`, the first and last among them."""
    if count <= most:
        return np.arange(count)
    return np.linspace(0, count - 1, most).round().astype(np.int64)


def scatter(count: int, how_many: int) -> Array:
    """Return ascending indices below `count` that cover it evenly without a fixed step. Some may come twice.

    A fixed step could match the length of a survey's lines, and then sample one crossline or one diagonal only.
    """
    fractions = np.arange(how_many) * _GOLDEN_RATIO % 1
    return np.sort((fractions * count).astype(np.int64))


def batches(count: int, size: int) -> Iterator[slice]:
    """Cut `count` items into slices of at most `size`. A size below 1 counts as 1."""
    size = max(1, size)
    return (slice(start, min(count, start + size)) for start in range(0, count, size))


def shape_of(box: Box) -> tuple[int, ...]:
    """The shape of an array that holds the box."""
    return tuple(len(indices) for indices in box)


def slices_of(box: Box) -> tuple[slice, ...]:
    """Index that picks a unit-step box out of an array of the whole."""
    return tuple(slice(indices.start, indices.stop) for indices in box)


def within(inner: Box, outer: Box) -> tuple[slice, ...]:
    """Index that picks `inner` out of an array holding the unit-step box `outer`."""
    return tuple(
        slice(part.start - whole.start, part.stop - whole.start, part.step)
        for part, whole in zip(inner, outer, strict=True)
    )


def as_slice(indices: Array) -> Array | slice:
    """A slice in place of indices that count up by one, since that takes a view where they would take a copy."""
    if not len(indices):
        return indices
    first = int(indices[0])
    stop = int(indices[-1]) + 1
    if stop - first == len(indices) and (indices[1:] > indices[:-1]).all():
        return slice(first, stop)
    return indices
