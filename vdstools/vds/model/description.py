"""What a VDS says about itself: axes, channels, brick layout and metadata."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

from vdstools.core.arrays import Array
from vdstools.vds.model.metadata import Metadata

SAMPLE_AXIS_NAMES = ("sample", "time", "depth", "z", "k")
"""What the axis that runs along a trace may be called, in lower case."""

# How far a number may be from a coordinate of an axis, and still name it.
_FLOAT32_ROUNDING = 2e-7  # As a share of the largest coordinate: other writers round coordinates to float32.
_LEAST_TOLERANCE_IN_STEPS = 1e-3  # This near always matches.
_MOST_TOLERANCE_IN_STEPS = 0.25  # Well under half a step, so that no number matches two coordinates.
_LEAST_TOLERANCE_WITHOUT_STEP = 1e-9  # For an axis that has only one coordinate.


class Format(IntEnum):
    """How one value is stored. The numbers are part of the stored format: a chunk's descriptor holds them."""

    BIT = 0
    U8 = 1
    U16 = 2
    R32 = 3
    U32 = 4
    R64 = 5
    U64 = 6

    @property
    def dtype(self) -> np.dtype[Any]:
        """The NumPy type of such values in memory, where a bit takes a whole byte."""
        return _DTYPES[self]

    @property
    def label(self) -> str:
        """The format's name as OpenVDS spells it."""
        if self is Format.BIT:
            return "1Bit"
        return self.name

    @classmethod
    def from_dtype(cls, dtype: np.dtype[Any]) -> "Format":
        """The format whose values have this NumPy type. There must be one."""
        return next(member for member in cls if member.dtype == dtype)


_DTYPES: dict[Format, np.dtype[Any]] = {
    Format.BIT: np.dtype(bool),
    Format.U8: np.dtype("u1"),
    Format.U16: np.dtype("<u2"),
    Format.R32: np.dtype("<f4"),
    Format.U32: np.dtype("<u4"),
    Format.R64: np.dtype("<f8"),
    Format.U64: np.dtype("<u8"),
}


# The fields of Axis and Channel appear in the JSON of `info` under these names and in this order.
@dataclass(frozen=True)
class Axis:
    """One dimension of a VDS: evenly spaced coordinates, such as line numbers or times.

    Attributes:
        name: What the axis counts, such as "Inline" or "Sample".
        size: The number of coordinates.
        first: The coordinate at index 0.
        last: The coordinate at the last index. It is below `first` if the axis descends.
        unit: The unit of the coordinates, such as "ms".
    """

    name: str
    size: int
    first: float
    last: float
    unit: str = "unitless"

    @property
    def step(self) -> float:
        """What is added to one coordinate to give the next: negative if the axis descends, and 0 if it has only one."""
        if self.size <= 1:
            return 0.0
        return (self.last - self.first) / (self.size - 1)

    @property
    def coordinates(self) -> Array:
        """Every coordinate from `first` to `last`, as a new array."""
        return np.linspace(self.first, self.last, self.size)

    def index(self, coordinate: float) -> int:
        """Find a coordinate on this axis, allowing for rounding.

        Args:
            coordinate: A line number, time or the like, in the unit of the axis.

        Returns:
            Its index, counted from 0.

        Raises:
            KeyError: The coordinate lies outside the axis, or between two of its coordinates.
        """
        nearest = self._nearest_index(coordinate)
        if nearest is not None:
            distance = abs(self.first + nearest * self.step - coordinate)
            if distance <= self._tolerance:
                return nearest
        raise KeyError(f"{self.name} has no {coordinate:.10g}; it holds {self}")

    def between(self, low: float, high: float) -> range:
        """Find the part of this axis that lies between two coordinates, allowing for rounding.

        Args:
            low: The lowest coordinate to include. It need not be on the axis.
            high: The highest coordinate to include. It need not be on the axis.

        Returns:
            The indices in ascending order, also on a descending axis. The range is empty if there are none.

        Raises:
            ValueError: A bound is NaN, and the axis has more than one coordinate.
        """
        low = low - self._tolerance
        high = high + self._tolerance
        if not self.step:
            if low <= self.first <= high:
                return range(self.size)
            return range(0)

        ends = sorted([self._fractional_index(low), self._fractional_index(high)])
        lower_end, upper_end = np.clip(ends, -1, self.size)  # An infinite bound could not be made an integer.
        start = max(0, int(np.ceil(lower_end)))
        stop = min(self.size, int(np.floor(upper_end)) + 1)
        return range(start, stop)

    def _nearest_index(self, coordinate: float) -> int | None:
        """The index that a coordinate rounds to, or None if the axis has no such index."""
        fractional_index = self._fractional_index(coordinate)
        if not np.isfinite(fractional_index):
            return None
        nearest = round(fractional_index)
        if not 0 <= nearest < self.size:
            return None
        return nearest

    def _fractional_index(self, coordinate: float) -> float:
        """How many steps a coordinate lies after the first."""
        if not self.step:
            return 0.0
        return (coordinate - self.first) / self.step

    @property
    def _tolerance(self) -> float:
        """How far a number may be from a coordinate, and still name it."""
        rounding = _FLOAT32_ROUNDING * max(abs(self.first), abs(self.last))
        if not self.step:
            return max(rounding, _LEAST_TOLERANCE_WITHOUT_STEP)
        least = abs(self.step) * _LEAST_TOLERANCE_IN_STEPS
        most = abs(self.step) * _MOST_TOLERANCE_IN_STEPS
        return min(most, max(rounding, least))

    def __str__(self) -> str:
        span = f"{self.first:.10g} to {self.last:.10g}"
        if not self.step:
            return span
        return f"{span} in steps of {self.step:.7g}"


@dataclass(frozen=True)
class Channel:
    """One kind of data that a VDS holds over its axes, such as the amplitudes or the trace headers."""

    name: str
    format: Format
    value_range: tuple[float, float] = (0.0, 1.0)
    """A range for display, which need not enclose the data."""
    unit: str = ""
    components: int = 1
    """The numbers that make up one value: 1, 2 or 4."""
    per_trace: int = 0
    """Values for each trace, or 0 for a channel with a value at every sample."""
    discrete: bool = False
    """Whether the values are labels, with nothing in between them."""
    renderable: bool = True
    """A channel that is not renderable has LOD 0 only."""
    allow_lossy: bool = False
    """Whether wavelet compression may be used on this channel."""
    no_value: float | None = None
    """The NoValue: the number that marks a missing sample, if the channel has one."""
    scale: float = 1.0
    offset: float = 0.0
    """In a quantised channel, a code stands for offset + scale * code."""

    @property
    def is_quantised(self) -> bool:
        """Whether samples are stored as 8- or 16-bit codes, which `scale` and `offset` turn into values."""
        return self.format in (Format.U8, Format.U16)

    @property
    def top_code(self) -> int:
        """The highest code of a quantised channel that stands for a number. The NoValue, if any, has the one above."""
        highest = int(np.iinfo(self.format.dtype).max)
        if self.no_value is None:
            return highest
        return highest - 1

    @property
    def blank(self) -> int:
        """The stored value nearest to zero, which cells without a trace hold."""
        if not self.is_quantised:
            return 0
        (code_of_zero,) = self.codes(np.zeros(1))
        return int(code_of_zero)

    def values(self, stored: Array) -> Array:
        """What stored samples stand for: codes become float32, and the other formats are their own values."""
        if not self.is_quantised:
            return stored
        values = stored.astype(np.float32)
        with np.errstate(all="ignore"):
            if self.scale != 1:
                values *= np.float32(self.scale)
            values += np.float32(self.offset)
            if self.no_value is not None:
                values[stored > self.top_code] = self.no_value
        return values

    def is_missing(self, values: Array) -> Array:
        """Which values are the NoValue. A NoValue of zero does no harm as a number, and does not count."""
        if not self.no_value:
            return np.zeros(values.shape, bool)
        with np.errstate(over="ignore"):
            is_no_value: Array = values == np.float32(self.no_value)
        return is_no_value

    def codes(self, values: Array) -> Array:
        """The codes of a quantised channel that come nearest to these values. NaN gets the code of zero."""
        # These float32 steps are those by which OpenVDS makes the code of a constant chunk, so both round alike.
        # Adding a half makes the final cast, which truncates, give the nearest code.
        with np.errstate(all="ignore"):
            offset = np.float32(self.offset)
            reciprocal = np.float32(1) / np.float32(self.scale)
            codes: Array = (values.astype(np.float32) - offset) * reciprocal + np.float32(0.5)
            code_of_zero = np.nan_to_num(0.5 - self.offset * float(reciprocal))
        codes = np.where(np.isnan(codes), code_of_zero, codes)
        codes = codes.clip(0, self.top_code)
        return codes.astype(self.format.dtype)


@dataclass(frozen=True, kw_only=True)
class Description:
    """All that a VDS says about itself, from which the shape of every layer and chunk follows.

    A LOD, or level of detail, is a copy with every second sample of the level before. LOD 0 is the full data.
    """

    axes: tuple[Axis, ...]
    """In NumPy order, the reverse of VDS's numbering: dimension 0 comes last."""
    channels: tuple[Channel, ...]
    """The first is the primary channel, which holds the samples."""
    brick_size: int = 64
    """The samples along each edge of a 3D chunk, margins included."""
    margins: tuple[int, int] = (0, 0)
    """How many samples a chunk repeats of the neighbour before it, and of the neighbour after it."""
    lod_levels: int = 0
    """The number of LODs above LOD 0."""
    lods_in_2d: bool = False
    """Whether layers that are cut along only two dimensions have LODs too."""
    tile_multiplier: int = 4
    """How many times further apart the chunks of such a layer start than 3D chunks do."""
    full_resolution_dimension: int | None = None
    """The VDS number of the dimension, if any, that keeps all its samples in every LOD."""
    metadata: Metadata = field(default_factory=Metadata)

    @property
    def shape(self) -> tuple[int, ...]:
        """The size of each axis, in NumPy order."""
        return tuple(axis.size for axis in self.axes)

    def channel(self, name: str) -> Channel | None:
        """The first channel that has exactly this name, or None."""
        for channel in self.channels:
            if channel.name == name:
                return channel
        return None

    def position_of(self, *names: str) -> int | None:
        """The position in `axes` of the first of these names that an axis has, in any letter case, or None."""
        axis_names = [axis.name.lower() for axis in self.axes]
        for name in names:
            if name.lower() in axis_names:
                return axis_names.index(name.lower())
        return None
