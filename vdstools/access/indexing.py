"""From a NumPy index to the box that has to be read or written."""

import operator
from dataclasses import dataclass
from typing import Any

import numpy as np

from vdstools.core.arrays import Array, Box


@dataclass(frozen=True, kw_only=True)
class Index:
    """A NumPy index in two steps: `array[key]` is the values of `box`, indexed by `within_box`."""

    box: Box
    """The indices to fetch along each dimension, ascending and evenly spaced."""
    within_box: tuple[Any, ...]
    """What is left for NumPy to do: drop, add or reverse a dimension, or pick by an array."""

    @classmethod
    def parse(cls, key: Any, shape: tuple[int, ...]) -> "Index":
        """Split what stood between the brackets, for an array of this shape. Raises IndexError if it does not fit."""
        box: list[range] = []
        within_box: list[Any] = []
        for part in _for_every_dimension(key, len(shape)):
            if part is np.newaxis:
                within_box.append(np.newaxis)
                continue
            dimension = len(box)
            span, within_span = _split(part, shape[dimension])
            box.append(span)
            within_box.append(within_span)
        return cls(box=tuple(box), within_box=tuple(within_box))

    @property
    def is_basic(self) -> bool:
        """Whether the index has no arrays or lists in it, so that it takes all of the box."""
        return not any(isinstance(part, np.ndarray) for part in self.within_box)


def _for_every_dimension(key: Any, dimensions: int) -> list[Any]:
    """The parts of a key, with whole slices in place of `...` or of the last dimensions that it leaves out."""
    parts = list(key) if isinstance(key, tuple) else [key]
    ellipses = [place for place, part in enumerate(parts) if part is Ellipsis]
    indexed = sum(part is not np.newaxis and part is not Ellipsis for part in parts)
    if indexed > dimensions or len(ellipses) > 1:
        raise IndexError(f"too many indices for {dimensions} dimensions")

    whole_slices = [slice(None)] * (dimensions - indexed)
    if not ellipses:
        return parts + whole_slices
    place = ellipses[0]
    return parts[:place] + whole_slices + parts[place + 1 :]


def _split(part: Any, size: int) -> tuple[range, Any]:
    """For one dimension, the ascending indices to fetch, and the index into what was fetched."""
    if isinstance(part, slice):
        return _split_slice(part, size)
    if isinstance(part, list | tuple | range) or np.ndim(part):
        return _split_array(np.asarray(part), size)
    return _split_number(part, size)


def _split_slice(part: slice, size: int) -> tuple[range, slice]:
    """A slice that runs backwards is fetched forwards, and then turned round."""
    span = range(size)[part]
    if span.step > 0:
        return span, slice(None)
    return span[::-1], slice(None, None, -1)


def _split_array(indices: Array, size: int) -> tuple[range, Array]:
    """An array of indices, or a mask, is fetched as the shortest range that has all of its indices."""
    if indices.dtype == bool and indices.shape == (size,):
        indices = np.flatnonzero(indices)
    if not indices.size:
        return range(0), indices.astype(np.intp)
    if indices.dtype.kind not in "iu" or indices.min() < -size or indices.max() >= size:
        raise IndexError(f"an index array must hold whole numbers within the size {size}")

    indices = indices.astype(np.intp) % size
    first = int(indices.min())
    last = int(indices.max())
    common_divisor = int(np.gcd.reduce(indices - first, axis=None))
    step = max(1, common_divisor)
    return range(first, last + 1, step), (indices - first) // step


def _split_number(part: Any, size: int) -> tuple[range, int]:
    """A whole number is fetched as a range of one, whose dimension the index 0 then drops."""
    try:
        index = operator.index(part)
    except TypeError:
        raise IndexError(f"{part!r} is no index; for line numbers use iline and xline") from None
    if not -size <= index < size:
        raise IndexError(f"index {index} is out of bounds for an axis of size {size}")
    index %= size
    return range(index, index + 1), 0
