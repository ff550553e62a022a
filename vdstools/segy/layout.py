"""Where the parts of one SEG-Y file lie, and how its numbers are encoded."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.sample_formats import SampleFormat

MOST_SAMPLES = 1 << 22
MOST_ADDITIONAL_HEADERS = 100
MOST_OTHER_BYTES = 256 << 20
"""The limit on what a file holds besides traces: extended text headers, trailers and padding."""


@dataclass(frozen=True)
class Overrides:
    """What the user says instead of the headers."""

    format: SampleFormat | None = None
    samples: int | None = None
    interval: float | None = None
    order: ByteOrder | None = None
    data_order: ByteOrder | None = None
    allow_truncated: bool = False


class Extents(NamedTuple):
    """Where some traces lie, one array element for each."""

    offsets: Array
    header_bytes: Array
    samples: Array

    def pick(self, which: Array | slice) -> "Extents":
        return Extents(self.offsets[which], self.header_bytes[which], self.samples[which])

    def lengths(self, sample_width: int) -> Array:
        lengths: Array = self.header_bytes.astype(np.int64) + self.samples.astype(np.int64) * sample_width
        return lengths


@dataclass(frozen=True)
class Encoding:
    """What all traces of a survey share. The two sizes are those of the largest trace."""

    format: SampleFormat
    order: ByteOrder
    data_order: ByteOrder
    header_bytes: int
    samples: int

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.samples * self.format.width


@dataclass(frozen=True)
class Layout:
    encoding: Encoding
    text: bytes
    binary: BinaryHeader
    is_seismic_unix: bool
    label_bytes: int
    first_trace: int
    trace_count: int
    end: int
    """The offset just after the last whole trace."""
    interval: float
    """In axis units: milliseconds for time."""
    varying: Extents | None = None
    """Every trace's place, when they differ in length."""

    def extents(self, traces: Array) -> Extents:
        if self.varying:
            return self.varying.pick(traces)
        sizes = (np.full(len(traces), size, np.int32) for size in (self.encoding.header_bytes, self.encoding.samples))
        return Extents(self.first_trace + traces.astype(np.int64) * self.encoding.trace_bytes, *sizes)
