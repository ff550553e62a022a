"""The traces of one or several files, read by number in large batches."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Self

import numpy as np

from vdstools.core.arrays import Array, as_bytes, batches, scratch
from vdstools.core.parallel import stop_if_cancelled
from vdstools.errors import RefusedInputError
from vdstools.files.source import JoinedSource, Request, Source
from vdstools.segy.layout import Encoding, Extents, Layout


class TraceSet:
    """Trace numbers and byte offsets run on from one file into the next."""

    def __init__(self, sources: Sequence[Source], layouts: Sequence[Layout]) -> None:
        self.source = JoinedSource(sources)
        self.layouts = layouts
        *self._firsts, self.count = accumulate((layout.trace_count for layout in layouts), initial=0)
        for source, layout in zip(sources[1:], layouts[1:], strict=True):
            _require_alike(sources[0].name, layouts[0], source.name, layout)
        sizes = [(layout.encoding.header_bytes, layout.encoding.samples) for layout in layouts]
        header_bytes, samples = map(max, zip(*sizes, strict=True))
        self.encoding = replace(layouts[0].encoding, header_bytes=header_bytes, samples=samples)
        self.is_uniform = len(set(sizes)) == 1 and not any(layout.varying for layout in layouts)

    def extents(self, traces: Array) -> Extents:
        if len(self.layouts) == 1:
            return self.layouts[0].extents(traces)
        files = self.file_of(traces)
        found = Extents(np.empty(len(traces), np.int64), *np.empty((2, len(traces)), np.int32))
        for file in np.flatnonzero(np.bincount(files)).tolist():
            here = files == file
            offsets, *sizes = self.layouts[file].extents(traces[here] - self._firsts[file])
            for column, values in zip(found, (offsets + self.source.starts[file], *sizes), strict=True):
                column[here] = values
        return found

    def file_of(self, traces: Array) -> Array:
        return np.searchsorted(self._firsts, traces, "right") - 1

    def read(self, extents: Extents, out: Array, samples: range, *, with_headers: bool) -> None:
        """Fill each row of `out` with a trace's headers, if wanted, and its samples in a range from the file as is.

        With headers, the range starts at 0. What a short trace lacks is zero.
        """
        if not self.is_uniform:
            out[...] = 0
        self.source.fill(transfers(self.encoding, extents, out, samples, with_headers=with_headers))

    def headers(self, traces: Array) -> Array:
        """Read just the headers of some traces, with swapped pairs put back."""
        out = np.empty((len(traces), self.encoding.header_bytes), np.uint8)
        with self.source.scattered():
            self.read(self.extents(traces), out, range(0), with_headers=True)
        return self.encoding.order.unpaired(out)

    def scan(self) -> Iterator[Array]:
        """Yield all headers in file order, a batch at a time."""
        encoding = self.encoding
        skips = encoding.trace_bytes - encoding.header_bytes > self.source.parts[0].skippable_bytes
        samples = range(0 if skips else encoding.samples)
        row_bytes = encoding.header_bytes + len(samples) * encoding.format.width
        for batch in batches(self.count, self.source.batch_bytes // row_bytes):
            stop_if_cancelled()
            rows = scratch("scanned", (batch.stop - batch.start, row_bytes), np.uint8)
            self.read(self.extents(np.arange(batch.start, batch.stop)), rows, samples, with_headers=True)
            yield encoding.order.unpaired(rows[:, : encoding.header_bytes])

    def other_spans(self) -> Iterator[tuple[int, int]]:
        """The offset and length of what is not a trace: the start and the end of each file."""
        for start, part, layout in zip(self.source.starts, self.source.parts, self.layouts, strict=True):
            yield start, layout.first_trace
            yield start + layout.end, part.size - layout.end

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.source.close()


def transfers(
    encoding: Encoding, extents: Extents, rows: Array, samples: range, *, with_headers: bool
) -> list[Request]:
    """Pair the rows of a contiguous buffer with their places in a file, merging what is adjacent in both."""
    assert rows.flags.c_contiguous and not (with_headers and samples.start)
    width, row_bytes = encoding.format.width, rows.shape[1]
    if row_bytes == encoding.trace_bytes and with_headers and (extents.lengths(width) == row_bytes).all():
        starts = [0, *(np.flatnonzero(extents.offsets[1:] - extents.offsets[:-1] != row_bytes) + 1).tolist()]
        memory, runs = as_bytes(rows), pairwise([*starts, len(rows)] if len(rows) else ())
        return [(int(extents.offsets[first]), memory[first * row_bytes : stop * row_bytes]) for first, stop in runs]
    row_starts = np.arange(len(rows), dtype=np.int64) * row_bytes
    headers = extents.header_bytes.astype(np.int64)
    data_bytes = (np.clip(extents.samples, samples.start, samples.stop).astype(np.int64) - samples.start) * width
    data = (
        extents.offsets + headers + samples.start * width,
        row_starts + encoding.header_bytes * with_headers,
        data_bytes,
    )
    offsets, places, lengths = data
    if with_headers:
        pairs = zip((extents.offsets, row_starts, headers), data, strict=True)
        offsets, places, lengths = (np.stack(pair, axis=1).reshape(-1) for pair in pairs)
    if not lengths.all():
        offsets, places, lengths = (column[lengths > 0] for column in (offsets, places, lengths))
    if not len(lengths):
        return []
    breaks = (offsets[1:] != offsets[:-1] + lengths[:-1]) | (places[1:] != places[:-1] + lengths[:-1])
    firsts = np.flatnonzero(np.concatenate(([True], breaks)))
    ends = places[firsts] + np.add.reduceat(lengths, firsts)
    memory = as_bytes(rows)
    spans = zip(offsets[firsts].tolist(), places[firsts].tolist(), ends.tolist(), strict=True)
    return [(offset, memory[start:end]) for offset, start, end in spans]


def _require_alike(name: str, layout: Layout, other_name: str, other: Layout) -> None:
    def traits(of: Layout) -> dict[str, str]:
        encoding = of.encoding
        return {
            "sample format": encoding.format.name,
            "byte order": encoding.order.label,
            "sample count": "varying" if layout.varying or other.varying else str(encoding.samples),
            "sample interval": f"{of.interval:g}",
        }

    for (trait, value), other_value in zip(traits(layout).items(), traits(other).values(), strict=True):
        if value != other_value:
            raise RefusedInputError(
                f"{name} and {other_name} cannot form one survey: the {trait} is {value} in one and {other_value} in "
                "the other. To convert each file on its own, use --output-dir"
            )
