"""From a NumPy index to the box that has to be read or written."""

import operator
from dataclasses import dataclass
from typing import Any

import numpy as np

from vdstools.core.arrays import Array, Box


@dataclass(frozen=True)
class Index:
    box: Box
    """Ascending."""
    rest: tuple[Any, ...]
    """What turns an array of the box into the result."""

    @classmethod
    def parse(cls, key: Any, shape: tuple[int, ...]) -> "Index":
        parts = list(key) if isinstance(key, tuple) else [key]
        dots = [at for at, part in enumerate(parts) if part is Ellipsis]
        missing = len(shape) - sum(part is not None and part is not Ellipsis for part in parts)
        if missing < 0 or len(dots) > 1:
            raise IndexError(f"too many indices for {len(shape)} dimensions")
        at = dots[0] if dots else len(parts)
        parts[at : at + 1] = [slice(None)] * missing
        box: list[range] = []
        rest = []
        for part in parts:
            span, remainder = (None, None) if part is None else _along(part, shape[len(box)])
            box += [] if span is None else [span]
            rest.append(remainder)
        return cls(tuple(box), tuple(rest))

    @property
    def is_basic(self) -> bool:
        return not any(isinstance(part, np.ndarray) for part in self.rest)


def _along(part: Any, size: int) -> tuple[range, Any]:
    if isinstance(part, slice):
        span = range(size)[part]
        return (span, slice(None)) if span.step > 0 else (span[::-1], slice(None, None, -1))
    if isinstance(part, list | tuple | range) or np.ndim(part):
        indices: Array = np.asarray(part)
        if indices.dtype == bool and indices.shape == (size,):
            indices = np.flatnonzero(indices)
        if not indices.size:
            return range(0), indices.astype(np.intp)
        if indices.dtype.kind not in "iu" or indices.min() < -size or indices.max() >= size:
            raise IndexError(f"an index array must hold whole numbers within the size {size}")
        indices = indices.astype(np.intp) % size
        first, step = int(indices.min()), max(1, int(np.gcd.reduce(indices - indices.min(), axis=None)))
        return range(first, int(indices.max()) + 1, step), (indices - first) // step
    try:
        index = operator.index(part)
    except TypeError:
        raise IndexError(f"{part!r} is no index; for line numbers use iline and xline") from None
    if not -size <= index < size:
        raise IndexError(f"index {index} is out of bounds for an axis of size {size}")
    return range(index % size, index % size + 1), 0
