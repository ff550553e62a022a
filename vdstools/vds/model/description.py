"""What a VDS says about itself: axes, channels, brick layout and metadata."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

from vdstools.core.arrays import Array
from vdstools.vds.model.metadata import Metadata

_DTYPES = tuple(map(np.dtype, ("?", "u1", "<u2", "<f4", "<u4", "<f8", "<u8")))
SAMPLE_AXIS_NAMES = ("sample", "time", "depth", "z", "k")


class Format(IntEnum):
    """Storage formats, numbered as in a chunk's descriptor."""

    BIT = 0
    U8 = 1
    U16 = 2
    R32 = 3
    U32 = 4
    R64 = 5
    U64 = 6

    @property
    def dtype(self) -> np.dtype[Any]:
        return _DTYPES[self]

    @property
    def label(self) -> str:
        return "1Bit" if self is Format.BIT else self.name

    @classmethod
    def holding(cls, dtype: np.dtype[Any]) -> "Format":
        return next(member for member in cls if member.dtype == dtype)


@dataclass(frozen=True)
class Axis:
    """One dimension: `size` evenly spaced coordinates from `first` to `last`."""

    name: str
    size: int
    first: float
    last: float
    unit: str = "unitless"

    @property
    def step(self) -> float:
        return (self.last - self.first) / (self.size - 1) if self.size > 1 else 0.0

    @property
    def coordinates(self) -> Array:
        return np.linspace(self.first, self.last, self.size)

    def index(self, coordinate: float) -> int:
        """The position of a coordinate on this axis. Raises KeyError if the axis does not have it."""
        place = (coordinate - self.first) / self.step if self.step else 0.0
        nearest = round(place) if np.isfinite(place) else -1
        if not (0 <= nearest < self.size and abs(self.first + nearest * self.step - coordinate) <= self._slack):
            raise KeyError(f"{self.name} has no {coordinate:.10g}; it holds {self}")
        return nearest

    def between(self, low: float, high: float) -> range:
        """The positions whose coordinates lie from low to high, both included."""
        low, high = low - self._slack, high + self._slack
        if not self.step:
            return range(self.size if low <= self.first <= high else 0)
        start, stop = np.clip(sorted((bound - self.first) / self.step for bound in (low, high)), -1, self.size)
        return range(max(0, int(np.ceil(start))), min(self.size, int(np.floor(stop)) + 1))

    @property
    def _slack(self) -> float:
        # Other writers round coordinates to float32.
        rounding = 2e-7 * max(abs(self.first), abs(self.last))
        return min(abs(self.step) / 4, max(rounding, abs(self.step) * 1e-3)) if self.step else max(rounding, 1e-9)

    def __str__(self) -> str:
        return f"{self.first:.10g} to {self.last:.10g}" + (f" in steps of {self.step:.7g}" if self.step else "")


@dataclass(frozen=True)
class Channel:
    name: str
    format: Format
    value_range: tuple[float, float] = (0.0, 1.0)
    unit: str = ""
    components: int = 1
    per_trace: int = 0
    """Values for each trace, or 0 for a channel with a value at every sample."""
    discrete: bool = False
    renderable: bool = True
    allow_lossy: bool = False
    no_value: float | None = None
    scale: float = 1.0
    offset: float = 0.0

    @property
    def is_quantised(self) -> bool:
        return self.format in (Format.U8, Format.U16)

    @property
    def top_code(self) -> int:
        """The highest code of a quantised channel that stands for a number."""
        return int(np.iinfo(self.format.dtype).max) - (self.no_value is not None)

    @property
    def blank(self) -> int:
        """The stored value nearest to zero, which cells without a trace hold."""
        return int(self.codes(np.zeros(1))[0]) if self.is_quantised else 0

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
        """Which values are the NoValue. One of zero does no harm as a number, and does not count."""
        with np.errstate(over="ignore"):
            found: Array = values == np.float32(self.no_value) if self.no_value else np.zeros(values.shape, bool)
        return found

    def codes(self, values: Array) -> Array:
        """The nearest codes of a quantised channel."""
        with np.errstate(all="ignore"):
            reciprocal = np.float32(1) / np.float32(self.scale)
            places = (values.astype(np.float32) - np.float32(self.offset)) * reciprocal + np.float32(0.5)
            zero = np.nan_to_num(0.5 - self.offset * float(reciprocal))
        codes: Array = np.where(np.isnan(places), zero, places).clip(0, self.top_code).astype(self.format.dtype)
        return codes


@dataclass(frozen=True)
class Description:
    axes: tuple[Axis, ...]
    """In NumPy order, the reverse of VDS's numbering: dimension 0 comes last."""
    channels: tuple[Channel, ...]
    brick_size: int = 64
    margins: tuple[int, int] = (0, 0)
    lod_levels: int = 0
    lods_in_2d: bool = False
    tile_multiplier: int = 4
    full_resolution_dimension: int | None = None
    metadata: Metadata = field(default_factory=Metadata)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    def channel(self, name: str) -> Channel | None:
        return next((channel for channel in self.channels if channel.name == name), None)

    def position_of(self, *names: str) -> int | None:
        """Where in `axes` the first of these names is, in any letter case."""
        known = [axis.name.lower() for axis in self.axes]
        return next((known.index(name.lower()) for name in names if name.lower() in known), None)
