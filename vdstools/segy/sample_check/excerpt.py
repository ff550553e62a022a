"""A few samples from all over a file, as words that are not yet taken for numbers."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, as_bytes, distinct, run_starts, scatter
from vdstools.files.source import Source
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.dead_traces import is_marked_dead
from vdstools.segy.framing import Frame
from vdstools.segy.layout import Extents, Layout
from vdstools.segy.trace_fields import HEADER_BYTES

_ALIGNMENT = 24  # Samples of every width start at a multiple of this many bytes.
_MIN_VARIED_WORDS = 24  # Fewer distinct words are a mask or a model of a few layers, which fit any pattern by chance.
_FILLER_WORDS = 2  # So many of the commonest words may be a null value or the two ends of clipping.


class Effort(NamedTuple):
    """How much of a file to look at."""

    traces: int
    samples: int
    """From all those traces together."""


GLANCE = Effort(traces=48, samples=4096)
"""Enough to see that all is well, in about a millisecond."""
CLOSE_LOOK = Effort(traces=512, samples=32_768)
"""Enough to overrule a header, or to find the live traces of a survey that is mostly empty."""


class Words:
    """The samples of an excerpt as unsigned integers of one width, read in one byte order.

    Attributes:
        rows: One row for each trace.
        bits: The width of a word.
    """

    def __init__(self, raw: Array, width: int, order: ByteOrder) -> None:
        self.bits = 8 * width
        raw = raw[:, : raw.shape[1] - raw.shape[1] % width]
        if width % 2 == 0:
            raw = order.unpaired(raw)
        if width == 3:
            self.rows = _three_byte_words(raw, order)
        else:
            self.rows = raw.view(f"{order.prefix}u{width}").astype(f"u{width}")

    @property
    def sign_bit(self) -> int:
        """The top bit of a word."""
        return 1 << (self.bits - 1)

    @cached_property
    def nonzero(self) -> Array:
        """The words in the file's order, without the zeros, which are alike in every format."""
        words: Array = self.rows[self.rows != 0]
        return words

    @cached_property
    def distinct(self) -> Array:
        """Each nonzero word once, in rising order, so that a null value or a thick layer has only one say."""
        return distinct(self.nonzero)

    @property
    def is_varied(self) -> bool:
        """Whether enough words differ for their statistics to mean something."""
        return len(self.distinct) >= _MIN_VARIED_WORDS

    @cached_property
    def signal(self) -> Array:
        """The words in the file's order, without zeros and without what may be a null value or clipping."""
        if not self.is_varied:
            return self.nonzero
        ordered = np.sort(self.nonzero)
        counts = np.diff(run_starts(ordered), append=len(ordered))
        signal = self.nonzero
        for word in self.distinct[np.argsort(counts, kind="stable")[-_FILLER_WORDS:]]:
            signal = signal[signal != word]
        return signal


class Excerpt:
    """A stretch of samples from each of some live traces.

    Attributes:
        raw: The file's bytes, in a row for each trace. What a short trace lacks is zero.
    """

    def __init__(self, raw: Array) -> None:
        self.raw = raw
        self._words: dict[tuple[int, ByteOrder], Words] = {}

    def words(self, width: int, order: ByteOrder) -> Words:
        """The samples, if they have this width and byte order."""
        if (width, order) not in self._words:
            self._words[width, order] = Words(self.raw, width, order)
        return self._words[width, order]


def read_excerpt(source: Source, layout: Layout | Frame, effort: Effort) -> Excerpt:
    """Read from traces all over a file. Which traces they are depends on their number alone."""
    traces = np.arange(min(layout.trace_count, effort.traces))
    if layout.trace_count > effort.traces:
        traces = distinct(scatter(layout.trace_count, effort.traces))
    extents = layout.extents(traces)
    width = layout.encoding.format.width
    row_bytes = width * min(layout.encoding.samples, effort.samples // len(traces))
    starts, lengths = _stretches(extents, width, row_bytes)

    headers = np.zeros((len(traces), HEADER_BYTES), np.uint8)
    raw = np.zeros((len(traces), row_bytes), np.uint8)
    header_memory = as_bytes(headers)
    sample_memory = as_bytes(raw)
    requests = []
    for row, (offset, start, length) in enumerate(zip(extents.offsets.tolist(), starts, lengths, strict=True)):
        requests.append((offset, header_memory[row * HEADER_BYTES : (row + 1) * HEADER_BYTES]))
        requests.append((start, sample_memory[row * row_bytes : row * row_bytes + length]))
    with source.scattered():
        source.fill(requests)

    order = layout.encoding.order
    is_dead = is_marked_dead(order.unpaired(headers), order)
    if is_dead.all():  # Some writers mark every trace so.
        return Excerpt(raw)
    return Excerpt(raw[~is_dead])


def _stretches(extents: Extents, width: int, row_bytes: int) -> tuple[list[int], list[int]]:
    """The offset and length of what to read of each trace. They lie at all depths, since any part may be muted."""
    sample_bytes = extents.samples.astype(np.int64) * width
    lengths = np.minimum(sample_bytes, row_bytes)
    count = len(lengths)
    # The depth must not rise with the trace number, or live traces at one end of the file would all get the same.
    depths = (np.arange(count) * np.sqrt(2) + 0.5) % 1
    skipped = (depths * (sample_bytes - lengths)).astype(np.int64)
    starts = extents.offsets + extents.header_bytes + skipped - skipped % _ALIGNMENT
    return starts.tolist(), lengths.tolist()


def _three_byte_words(raw: Array, order: ByteOrder) -> Array:
    """NumPy has no type for these, so they are put together byte by byte."""
    triples = raw.reshape(len(raw), -1, 3).astype(np.uint32)
    if order is ByteOrder.LITTLE:
        triples = triples[..., ::-1]
    words: Array = triples[..., 0] << 16 | triples[..., 1] << 8 | triples[..., 2]
    return words
