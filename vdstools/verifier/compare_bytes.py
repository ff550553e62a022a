"""Comparing the SEG-Y that a VDS gives with files on disk, without writing it anywhere."""

import math
import threading
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, scratch, shape_of
from vdstools.core.findings import plural
from vdstools.exporter.plan import ExportPlan
from vdstools.exporter.trace_encoder import Rows
from vdstools.files.output import Piece
from vdstools.files.source import JoinedSource
from vdstools.segy.layout import FILE_HEADER_BYTES
from vdstools.segy.trace_set import trace_transfers
from vdstools.traces import digest
from vdstools.traces.other_bytes import read_spans


class _Difference(NamedTuple):
    """A byte that differs.

    Attributes:
        offset: Where it lies, counted through all files.
        trace_offset: Where its trace starts, or None if it is in no trace of the grid.
        place: The cell of that trace and the part of it, in words.
    """

    offset: int
    trace_offset: int | None = None
    place: str = ""


class Comparison:
    """Finds the first byte in which a plan's output differs from some files.

    The steps are `size_problem`, `compare` for all rows of the encoder, `compare_pieces`, and `first_difference`.

    For a lossy VDS the samples may differ, so the files' own digest and the errors are kept instead.

    Attributes:
        largest_error: The largest difference between two samples so far.
        digest: That of the files, if the plan has a source and all but their samples is found equal.
    """

    def __init__(self, plan: ExportPlan, files: JoinedSource, *, is_lossy: bool) -> None:
        self._plan = plan
        self._files = files
        self._is_lossy = is_lossy
        self._lock = threading.Lock()
        self._first: _Difference | None = None
        self._squared_errors = 0.0
        self._sample_count = 0
        self.largest_error = 0.0
        self.digest = plan.other_digest % digest.MODULUS

    @property
    def typical_error(self) -> float:
        """The root of the mean squared difference between the samples, as far as they lie within the value range."""
        return math.sqrt(self._squared_errors / max(1, self._sample_count))

    def size_problem(self) -> str | None:
        """How the files differ from the plan's in number or size, if they do. Their bytes cannot be compared then."""
        sizes = self._plan.sizes
        files = self._files.parts
        if len(sizes) != len(files):
            return f"the VDS was made from {plural(len(sizes), 'file')}, and --against names {len(files)}"
        for size, file in zip(sizes, files, strict=True):
            if size != file.size:
                return f"{file.name} differs in size: it has {file.size:,} bytes, and the VDS gives {size:,}"
        return None

    def compare(self, rows: Rows) -> None:
        """Compare some rows of the encoder with the same bytes of the files. Any thread may call this."""
        ours = rows.data
        theirs = self._read_from_files(rows)
        header_bytes = self._plan.encoding.header_bytes if rows.has_headers else 0
        if self._is_lossy:
            self._add_to_digest(rows, theirs[:, :header_bytes], theirs[:, header_bytes:])
            self._note_errors(rows, ours[:, header_bytes:], theirs[:, header_bytes:])
            differs = ours[:, :header_bytes] != theirs[:, :header_bytes]
        else:
            differs = ours != theirs
        if not differs.any():
            return
        row, column = divmod(int(differs.argmax()), differs.shape[1])
        if column < header_bytes:
            self._note(self._difference_in_header(rows, row, column))
        else:
            self._note(self._difference_in_samples(rows, row, column - header_bytes))

    def _read_from_files(self, rows: Rows) -> Array:
        """What the files hold for these rows, laid out as the rows are."""
        encoding = self._plan.encoding
        theirs = scratch("theirs", rows.data.shape, np.uint8)
        has_short_trace = (rows.extents.lengths(encoding.format.width) < encoding.trace_bytes).any()
        if has_short_trace and self._is_lossy:
            theirs[...] = 0  # The padding that the import put into the digest.
        elif has_short_trace:
            theirs[...] = rows.data  # The files have nothing for the padding, which must not count as a difference.
        self._files.fill(trace_transfers(encoding, rows.extents, theirs, rows.samples, with_headers=rows.has_headers))
        return theirs

    def _add_to_digest(self, rows: Rows, headers: Array, samples: Array) -> None:
        """Take in the bytes that the files have for these rows, as an import of them would."""
        if self._plan.source is None:
            return
        encoding = self._plan.encoding
        share = digest.of_samples(samples, rows.samples.start, rows.extents, encoding)
        if rows.has_headers:
            share += digest.of_headers(headers, rows.extents, encoding)
        with self._lock:
            self.digest = (self.digest + share) % digest.MODULUS

    def _note_errors(self, rows: Rows, ours: Array, theirs: Array) -> None:
        """Take in the finite differences between the samples in two sets of rows of bytes."""
        our_samples = self._decode(ours)
        their_samples = self._decode(theirs)
        with np.errstate(invalid="ignore"):
            errors = np.abs(our_samples.astype(np.float64) - their_samples)
        is_counted = np.isfinite(errors)
        if rows.extents.samples.min() < rows.samples.stop:
            is_counted &= np.array(rows.samples) < rows.extents.samples[:, None]  # A short trace's padding is no error.
        largest = float(errors.max(initial=0, where=is_counted))

        squared_errors = 0.0
        if self._plan.source is None:  # With a source, its digest tells more.
            low, high = self._plan.grid.primary.value_range
            is_counted &= (their_samples >= low) & (their_samples <= high)
            squared_errors = float(np.square(errors[is_counted]).sum())
        with self._lock:
            self.largest_error = max(self.largest_error, largest)
            self._squared_errors += squared_errors
            self._sample_count += int(np.count_nonzero(is_counted))

    def _decode(self, raw: Array) -> Array:
        """The values of the samples in rows of bytes."""
        encoding = self._plan.encoding
        sample_count = raw.shape[1] // encoding.format.width
        samples = np.empty((len(raw), sample_count), encoding.format.stored)
        encoding.format.decode(raw, encoding.data_order, samples)
        return encoding.format.values(samples)

    def _difference_in_header(self, rows: Rows, row: int, byte: int) -> _Difference:
        """`byte` counts from the start of the row."""
        trace_offset = int(rows.extents.offsets[row])
        place = f"({self._cell_in_words(rows, row)}), header byte {byte + 1}"
        return _Difference(offset=trace_offset + byte, trace_offset=trace_offset, place=place)

    def _difference_in_samples(self, rows: Rows, row: int, byte: int) -> _Difference:
        """`byte` counts from the first sample in the row, which need not be the first of its trace."""
        sample_bytes = self._plan.encoding.format.width
        trace_offset = int(rows.extents.offsets[row])
        samples_offset = trace_offset + int(rows.extents.header_bytes[row])
        byte_in_samples = rows.samples.start * sample_bytes + byte
        place = f"({self._cell_in_words(rows, row)}), sample {byte_in_samples // sample_bytes + 1}"
        return _Difference(offset=samples_offset + byte_in_samples, trace_offset=trace_offset, place=place)

    def _cell_in_words(self, rows: Rows, row: int) -> str:
        """The survey numbers of a row's trace, such as "Inline 2, Crossline 138"."""
        indices = np.unravel_index(rows.cell_numbers[row], shape_of(rows.box))
        parts = []
        for axis, span, index in zip(self._plan.grid.axes[:-1], rows.box, indices, strict=True):
            coordinate = axis.first + span[index] * axis.step
            parts.append(f"{axis.name} {coordinate:.10g}")
        return ", ".join(parts)

    def compare_pieces(self) -> None:
        """Compare all that is not a trace of the grid."""
        batch = []
        batch_bytes = 0
        for offset, data in self._plan.other_pieces():
            batch.append((offset, data))
            batch_bytes += len(data)
            if batch_bytes >= self._files.batch_bytes:
                self._compare_batch(batch)
                batch = []
                batch_bytes = 0
        self._compare_batch(batch)

    def _compare_batch(self, pieces: list[Piece]) -> None:
        """Compare some pieces, whose offsets ascend, with what one call fetches from the files."""
        unchecked = memoryview(read_spans(self._files, [(offset, len(data)) for offset, data in pieces]))
        for offset, ours in pieces:
            theirs = bytes(unchecked[: len(ours)])
            unchecked = unchecked[len(ours) :]
            if theirs != ours:
                differs = np.frombuffer(theirs, np.uint8) != np.frombuffer(ours, np.uint8)
                self._note(_Difference(offset=offset + int(differs.argmax())))
                return

    def _note(self, difference: _Difference) -> None:
        """Keep the difference that comes first in the files, in whatever order the threads find them."""
        with self._lock:
            if self._first is None or difference.offset < self._first.offset:
                self._first = difference

    def first_difference(self) -> str | None:
        """Where the files first differ, if they do, in words that count traces and bytes from 1 within a file."""
        first = self._first
        if first is None:
            return None
        file_number = bisect_right(self._files.starts, first.offset) - 1
        name = self._files.parts[file_number].name
        file_start = self._files.starts[file_number]
        byte = first.offset - file_start + 1
        if first.trace_offset is None:
            part = "the file headers" if byte <= FILE_HEADER_BYTES else "a part outside the grid's traces"
            return f"{name} first differs at byte {byte:,}, in {part}"
        trace = self._count_traces_between(file_start, first.trace_offset) + 1
        return f"{name} first differs in trace {trace} {first.place}, at byte {byte:,}"

    def _count_traces_between(self, start: int, stop: int) -> int:
        """How many traces, set aside or in the grid, begin at `start` or later and before `stop`."""
        plan = self._plan
        count = 0
        if plan.aside_offsets is not None:
            count = int(np.count_nonzero((plan.aside_offsets >= start) & (plan.aside_offsets < stop)))
        for block in plan.placement.blocks():
            _, extents = plan.placement.traces(block)
            count += int(np.count_nonzero((extents.offsets >= start) & (extents.offsets < stop)))
        return count
