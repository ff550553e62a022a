"""World coordinates: the header fields that hold them, and which positions are real."""

from dataclasses import dataclass, replace

import numpy as np

from vdstools.core.arrays import Array
from vdstools.segy import trace_fields
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.trace_fields import Field

MIDPOINT = (trace_fields.CDP_X, trace_fields.CDP_Y)
SOURCE = (trace_fields.SOURCE_X, trace_fields.SOURCE_Y)
RECEIVER = (trace_fields.RECEIVER_X, trace_fields.RECEIVER_Y)

METRES = {"m": 1.0, "ft": 0.3048}

_LARGEST_FLOAT = 1e30  # Writers mark a missing position with a float near the largest.


@dataclass(frozen=True)
class CoordinateFields:
    """Where the headers hold X and Y, and how they are scaled."""

    x: Field
    y: Field
    scalar: Field | None = trace_fields.COORDINATE_SCALAR
    factor: float = 1.0
    other_end: tuple[Field, Field] | None = None
    """With this, the position is the midpoint between two."""

    @property
    def ends(self) -> tuple["CoordinateFields", "CoordinateFields"]:
        """The two positions of a midpoint."""
        assert self.other_end is not None
        other_x, other_y = self.other_end
        return replace(self, other_end=None), replace(self, x=other_x, y=other_y, other_end=None)

    def read(self, headers: Array, order: ByteOrder) -> Array:
        """X and Y for each header, along a new last dimension. An unknown position is (0, 0)."""
        if self.other_end:
            one, other = (end.read(headers, order) for end in self.ends)
            has_both = is_known(one) & is_known(other)
            return np.where(has_both[..., None], (one + other) / 2, 0)
        with np.errstate(all="ignore"):
            columns = [part.read(headers, order).astype(np.float64) for part in (self.x, self.y)]
            if self.scalar:
                scalars = self.scalar.read(headers, order)
                columns = [trace_fields.scaled(column, scalars) for column in columns]
            positions = np.stack(columns, axis=-1) * self.factor
        if self.x.is_float or self.y.is_float:
            is_number = (np.abs(positions) < _LARGEST_FLOAT).all(axis=-1)
            positions[~is_number] = 0
        return positions

    def __str__(self) -> str:
        own = f"bytes {self.x}/{self.y}"
        if self.other_end:
            return f"midway between {own} and {self.other_end[0]}/{self.other_end[1]}"
        return own


def is_known(positions: Array) -> Array:
    """Which positions are not (0, 0), which is what a header without one holds."""
    known: Array = (positions[..., 0] != 0) | (positions[..., 1] != 0)
    return known


def is_placed(positions: Array) -> Array:
    """Which of all the positions of one kind are real. In local coordinates (0, 0) lies beside the others, and is."""
    known = is_known(positions)
    if not known.any():
        return known
    low = positions[known].min(axis=0)
    high = positions[known].max(axis=0)
    distance_from_origin = np.hypot(*np.clip(0, low, high))
    placed: Array = known | (distance_from_origin <= np.hypot(*(high - low)))
    return placed
