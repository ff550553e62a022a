"""The traces of one or several files, read by number in large batches."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Self

import numpy as np

from vdstools.core.arrays import Array, as_bytes, batches, run_starts, scratch
from vdstools.core.parallel import stop_if_cancelled
from vdstools.errors import RefusedInputError
from vdstools.files.source import JoinedSource, Request, Source
from vdstools.segy.layout import Encoding, Extents, Layout


class TraceSet:
    """The traces of one survey. Trace numbers and byte offsets run on from one file into the next.

    Attributes:
        source: The files, end to end.
        layouts: One for each file.
        count: The number of traces in all files.
        encoding: What the files share, with the sizes of the largest trace in any of them.
        is_uniform: Whether every trace has those sizes.
    """

    def __init__(self, sources: Sequence[Source], layouts: Sequence[Layout]) -> None:
        self.source = JoinedSource(sources)
        self.layouts = layouts
        for source, layout in zip(sources[1:], layouts[1:], strict=True):
            _require_alike(sources[0].name, layouts[0], source.name, layout)

        trace_counts = [layout.trace_count for layout in layouts]
        self.count = sum(trace_counts)
        self._first_trace_numbers = np.cumsum([0, *trace_counts[:-1]])

        header_sizes = {layout.encoding.header_bytes for layout in layouts}
        sample_counts = {layout.encoding.samples for layout in layouts}
        self.encoding = replace(layouts[0].encoding, header_bytes=max(header_sizes), samples=max(sample_counts))
        varies_between_files = len(header_sizes) > 1 or len(sample_counts) > 1
        varies_within_a_file = any(layout.varying for layout in layouts)
        self.is_uniform = not (varies_between_files or varies_within_a_file)

    def extents(self, traces: Array) -> Extents:
        """Where the traces with these numbers lie in `source`."""
        if len(self.layouts) == 1:
            return self.layouts[0].extents(traces)
        joined = Extents(
            offsets=np.empty(len(traces), np.int64),
            header_bytes=np.empty(len(traces), np.int32),
            samples=np.empty(len(traces), np.int32),
        )
        files = self.file_of(traces)
        by_file = np.argsort(files, kind="stable")
        bounds = [*run_starts(files[by_file]).tolist(), len(files)]
        for start, stop in pairwise(bounds):
            rows = by_file[start:stop]
            file = int(files[rows[0]])
            in_file = self.layouts[file].extents(traces[rows] - self._first_trace_numbers[file])
            joined.offsets[rows] = in_file.offsets + self.source.starts[file]
            joined.header_bytes[rows] = in_file.header_bytes
            joined.samples[rows] = in_file.samples
        return joined

    def file_of(self, traces: Array) -> Array:
        """For each trace number, the index of the file that holds it."""
        return np.searchsorted(self._first_trace_numbers, traces, "right") - 1

    def read(self, extents: Extents, out: Array, samples: range, *, with_headers: bool) -> None:
        """Fill each row of `out` with a trace's headers, if wanted, and its samples in a range from the file as is.

        With headers, the range starts at 0. What a short trace lacks is zero.
        """
        if not self.is_uniform:
            out[...] = 0
        requests = trace_transfers(self.encoding, extents, out, samples, with_headers=with_headers)
        self.source.fill(requests)

    def headers(self, traces: Array) -> Array:
        """Read just the headers of some traces, with swapped pairs put back."""
        rows = np.empty((len(traces), self.encoding.header_bytes), np.uint8)
        with self.source.scattered():
            self.read(self.extents(traces), rows, samples=range(0), with_headers=True)
        return self.encoding.order.unpaired(rows)

    def scan(self) -> Iterator[Array]:
        """Yield all headers in file order, a batch at a time. The next batch may reuse the memory of this one."""
        encoding = self.encoding
        samples = self._samples_read_in_passing()
        row_bytes = encoding.header_bytes + len(samples) * encoding.format.width
        traces_per_batch = self.source.batch_bytes // row_bytes
        for batch in batches(self.count, traces_per_batch):
            stop_if_cancelled()
            rows = scratch("scanned", (batch.stop - batch.start, row_bytes), np.uint8)
            self.read(self.extents(np.arange(batch.start, batch.stop)), rows, samples, with_headers=True)
            yield encoding.order.unpaired(rows[:, : encoding.header_bytes])

    def _samples_read_in_passing(self) -> range:
        """The samples that a scan of the headers reads: all if that is cheaper than skipping them, and else none."""
        sample_bytes = self.encoding.trace_bytes - self.encoding.header_bytes
        if sample_bytes > self.source.parts[0].skippable_bytes:
            return range(0)
        return range(self.encoding.samples)

    def other_spans(self) -> Iterator[tuple[int, int]]:
        """The offset and length of what is not a trace: the start and the end of each file."""
        for start, part, layout in zip(self.source.starts, self.source.parts, self.layouts, strict=True):
            yield start, layout.first_trace
            yield start + layout.end, part.size - layout.end

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.source.close()


def _require_alike(name: str, layout: Layout, other_name: str, other: Layout) -> None:
    """Refuse two files whose traces cannot share one volume."""
    traits = {
        "sample format": (layout.encoding.format.name, other.encoding.format.name),
        "byte order": (layout.encoding.order.label, other.encoding.order.label),
        "sample byte order": (layout.encoding.data_order.label, other.encoding.data_order.label),
    }
    if not (layout.varying or other.varying):
        traits["sample count"] = (str(layout.encoding.samples), str(other.encoding.samples))
    traits["sample interval"] = (f"{layout.interval:g}", f"{other.interval:g}")

    for trait, (value, other_value) in traits.items():
        if value != other_value:
            raise RefusedInputError(
                f"{name} and {other_name} cannot form one survey: "
                f"the {trait} is {value} in one and {other_value} in the other",
                advice="To convert each file on its own, use --output-dir",
            )


class _Pieces:
    """Stretches of bytes to move between a file and a buffer, one array element for each."""

    def __init__(self, *, file_offsets: Array, buffer_offsets: Array, lengths: Array) -> None:
        self.file_offsets = file_offsets
        self.buffer_offsets = buffer_offsets
        self.lengths = lengths


def trace_transfers(
    encoding: Encoding, extents: Extents, rows: Array, samples: range, *, with_headers: bool
) -> list[Request]:
    """Pair the rows of a contiguous buffer with their places in a file, merging what is adjacent in both.

    Each row is for one trace: room for the largest headers, if they are wanted, and then the samples in the range.
    """
    assert rows.flags.c_contiguous
    assert not (with_headers and samples.start)
    if with_headers and _rows_are_whole_traces(encoding, extents, rows):
        return _whole_trace_transfers(extents, rows)
    pieces = _pieces_of_traces(encoding, extents, rows, samples, with_headers=with_headers)
    pieces = _without_empty(pieces)
    return _merged_transfers(pieces, rows)


def _rows_are_whole_traces(encoding: Encoding, extents: Extents, rows: Array) -> bool:
    """Whether every trace fills its row exactly."""
    row_bytes = rows.shape[1]
    if row_bytes != encoding.trace_bytes:
        return False
    lengths = extents.lengths(encoding.format.width)
    return bool((lengths == row_bytes).all())


def _whole_trace_transfers(extents: Extents, rows: Array) -> list[Request]:
    """One request for each run of traces that follow each other in the file."""
    if not len(rows):
        return []
    row_bytes = rows.shape[1]
    offsets = extents.offsets
    rows_after_a_jump = np.flatnonzero(offsets[1:] - offsets[:-1] != row_bytes) + 1
    runs = pairwise([0, *rows_after_a_jump.tolist(), len(rows)])
    memory = as_bytes(rows)
    return [(int(offsets[first]), memory[first * row_bytes : stop * row_bytes]) for first, stop in runs]


def _pieces_of_traces(
    encoding: Encoding, extents: Extents, rows: Array, samples: range, *, with_headers: bool
) -> _Pieces:
    """For each trace in turn: a piece for its headers, if wanted, and one for the samples that it has in the range."""
    width = encoding.format.width
    row_starts = np.arange(len(rows), dtype=np.int64) * rows.shape[1]
    header_bytes = extents.header_bytes.astype(np.int64)
    sample_offsets = extents.offsets + header_bytes + samples.start * width
    sample_bytes = _samples_in_range(extents, samples) * width
    if not with_headers:
        return _Pieces(file_offsets=sample_offsets, buffer_offsets=row_starts, lengths=sample_bytes)
    return _Pieces(
        file_offsets=_interleaved(extents.offsets, sample_offsets),
        buffer_offsets=_interleaved(row_starts, row_starts + encoding.header_bytes),
        lengths=_interleaved(header_bytes, sample_bytes),
    )


def _samples_in_range(extents: Extents, samples: range) -> Array:
    """How many samples of the range each trace has."""
    stops: Array = np.clip(extents.samples, samples.start, samples.stop)
    return stops.astype(np.int64) - samples.start


def _interleaved(first: Array, second: Array) -> Array:
    """The elements of two arrays by turns."""
    return np.stack((first, second), axis=1).reshape(-1)


def _without_empty(pieces: _Pieces) -> _Pieces:
    """The pieces that hold at least one byte."""
    if pieces.lengths.all():
        return pieces
    has_bytes = pieces.lengths > 0
    return _Pieces(
        file_offsets=pieces.file_offsets[has_bytes],
        buffer_offsets=pieces.buffer_offsets[has_bytes],
        lengths=pieces.lengths[has_bytes],
    )


def _merged_transfers(pieces: _Pieces, rows: Array) -> list[Request]:
    """One request for each run of pieces that follow each other both in the file and in the buffer."""
    file_offsets = pieces.file_offsets
    buffer_offsets = pieces.buffer_offsets
    lengths = pieces.lengths
    if not len(lengths):
        return []
    has_jump = file_offsets[1:] != file_offsets[:-1] + lengths[:-1]
    has_jump |= buffer_offsets[1:] != buffer_offsets[:-1] + lengths[:-1]
    run_firsts = np.flatnonzero(np.concatenate(([True], has_jump)))

    starts = buffer_offsets[run_firsts]
    ends = starts + np.add.reduceat(lengths, run_firsts)
    runs = zip(file_offsets[run_firsts].tolist(), starts.tolist(), ends.tolist(), strict=True)
    memory = as_bytes(rows)
    return [(offset, memory[start:end]) for offset, start, end in runs]
