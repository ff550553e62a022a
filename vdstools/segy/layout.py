"""Where the parts of one SEG-Y file lie, and how its numbers are encoded."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array
from vdstools.core.light_dataclass import light_dataclass
from vdstools.segy import binary_header, text_header
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.sample_formats import SampleFormat

FILE_HEADER_BYTES = text_header.SIZE + binary_header.SIZE
MOST_SAMPLES = 1 << 22
"""The limit on the samples of one trace. A header that claims more is not believed."""
MOST_ADDITIONAL_HEADERS = 100
"""The limit on the headers that follow a trace's standard one. A header that claims more is not believed."""
MOST_OTHER_BYTES = 256 << 20
"""The limit on what a file holds besides traces: extended text headers, trailers and padding."""


@light_dataclass
class Overrides:
    """What the user says instead of the headers. None leaves the matter to the file."""

    format: SampleFormat | None = None
    samples: int | None = None
    interval: float | None = None
    order: ByteOrder | None = None
    """Of the headers, and of the samples too unless `data_order` is given."""
    data_order: ByteOrder | None = None
    allow_truncated: bool = False


class Extents(NamedTuple):
    """Where some traces lie, one array element for each."""

    offsets: Array
    """Where each trace's first header starts."""
    header_bytes: Array
    samples: Array

    def pick(self, which: Array | slice) -> "Extents":
        """The extents of the traces that an index selects."""
        return Extents(
            offsets=self.offsets[which],
            header_bytes=self.header_bytes[which],
            samples=self.samples[which],
        )

    def lengths(self, sample_width: int) -> Array:
        """The bytes that each trace takes, headers included."""
        lengths: Array = self.header_bytes.astype(np.int64) + self.samples.astype(np.int64) * sample_width
        return lengths


@dataclass(frozen=True, kw_only=True)
class Encoding:
    """What all traces of a survey share. The two sizes are those of the largest trace.

    The names of the fields are part of the stored format: they are keys in the record of the source.
    """

    format: SampleFormat
    order: ByteOrder
    """Of the headers."""
    data_order: ByteOrder
    """Of the samples."""
    header_bytes: int
    """The standard trace header and any additional ones."""
    samples: int

    @property
    def trace_bytes(self) -> int:
        """The bytes that the largest trace takes, headers included."""
        return self.header_bytes + self.samples * self.format.width

    def extents(self, first_trace: int, traces: Array) -> Extents:
        """Where the traces with these numbers lie, if all have these sizes and number 0 starts at `first_trace`."""
        return Extents(
            offsets=first_trace + traces.astype(np.int64) * self.trace_bytes,
            header_bytes=np.full(len(traces), self.header_bytes, np.int32),
            samples=np.full(len(traces), self.samples, np.int32),
        )


@light_dataclass
class Layout:
    """All that is needed to read the traces of one file."""

    encoding: Encoding
    text: bytes
    """The text header, without the extended ones."""
    binary: BinaryHeader
    is_seismic_unix: bool
    """If so, the file has no file headers, and `text` and `binary` are made up."""
    label_bytes: int
    """The length of the tape label before the text header, or 0."""
    first_trace: int
    """The offset at which the first trace starts."""
    trace_count: int
    end: int
    """The offset just after the last whole trace."""
    interval: float
    """In axis units: milliseconds for time."""
    varying: Extents | None = None
    """Every trace's place, when they differ in length."""

    def extents(self, traces: Array) -> Extents:
        """Where the traces with these numbers lie in the file. The first trace is number 0."""
        if self.varying:
            return self.varying.pick(traces)
        return self.encoding.extents(self.first_trace, traces)
