"""Comparing the SEG-Y that a VDS gives with files on disk, without writing it anywhere."""

import threading
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from vdstools.core.arrays import Array, scratch, shape_of
from vdstools.exporter.plan import ExportPlan
from vdstools.exporter.trace_encoder import Rows
from vdstools.files.source import JoinedSource
from vdstools.segy.trace_set import transfers


@dataclass(frozen=True, order=True)
class _Difference:
    offset: int
    trace_offset: int | None = None
    where: str = ""


class Comparison:
    """For a lossy VDS the samples may differ, and the largest error is kept instead."""

    def __init__(self, plan: ExportPlan, files: JoinedSource, *, is_lossy: bool) -> None:
        self._plan, self._files, self._is_lossy = plan, files, is_lossy
        self._first: _Difference | None = None
        self._lock = threading.Lock()
        self.largest_error = 0.0

    def size_problem(self) -> str | None:
        sizes, parts = self._plan.sizes, self._files.parts
        if len(sizes) != len(parts):
            return f"the VDS was made from {len(sizes)} files, and --against names {len(parts)}"
        for size, part in zip(sizes, parts, strict=True):
            if size != part.size:
                return f"{part.name} differs in size: it has {part.size:,} bytes, and the VDS gives {size:,}"
        return None

    def compare_pieces(self) -> None:
        for offset, data in self._plan.pieces:
            if (theirs := self._files.read(offset, len(data))) != data:
                differs = np.frombuffer(theirs, np.uint8) != np.frombuffer(data, np.uint8)
                self._note(_Difference(offset + int(differs.argmax())))

    def compare(self, rows: Rows) -> None:
        encoding, with_headers = self._plan.encoding, not rows.samples.start
        theirs = scratch("theirs", rows.data.shape, np.uint8)
        if (rows.extents.lengths(encoding.format.width) < encoding.trace_bytes).any():
            theirs[...] = rows.data
        self._files.fill(transfers(encoding, rows.extents, theirs, rows.samples, with_headers=with_headers))
        lead = encoding.header_bytes * with_headers
        compared = slice(lead if self._is_lossy else None)
        if self._is_lossy:
            error = self._largest_error(rows.data[:, lead:], theirs[:, lead:])
            with self._lock:
                self.largest_error = max(self.largest_error, error)
        differs = rows.data[:, compared] != theirs[:, compared]
        if differs.any():
            row, column = divmod(int(differs.argmax()), differs.shape[1])
            self._note(self._located(rows, row, column - lead))

    def _largest_error(self, ours: Array, theirs: Array) -> float:
        encoding = self._plan.encoding
        both = np.empty((2, len(ours), ours.shape[1] // encoding.format.width), encoding.format.stored)
        for raw, stored in zip((ours, theirs), both, strict=True):
            encoding.format.decode(raw, encoding.data_order, stored)
        with np.errstate(invalid="ignore"):
            errors = np.abs(both[0].astype(np.float64) - both[1])
        return float(errors.max(initial=0, where=np.isfinite(errors)))

    def _located(self, rows: Rows, row: int, data_byte: int) -> _Difference:
        """A negative `data_byte` lies in the header."""
        encoding, start = self._plan.encoding, int(rows.extents.offsets[row])
        indices = np.unravel_index(rows.cells[row], shape_of(rows.box))
        along = zip(self._plan.grid.axes, rows.box, indices, strict=False)
        place = ", ".join(f"{axis.name} {axis.first + span[index] * axis.step:.10g}" for axis, span, index in along)
        if data_byte < 0:
            byte = encoding.header_bytes + data_byte
            return _Difference(start + byte, start, f"({place}), header byte {byte + 1}")
        byte = rows.samples.start * encoding.format.width + data_byte
        offset = start + int(rows.extents.header_bytes[row]) + byte
        return _Difference(offset, start, f"({place}), sample {byte // encoding.format.width + 1}")

    def _note(self, difference: _Difference) -> None:
        with self._lock:
            if self._first is None or difference.offset < self._first.offset:
                self._first = difference

    def first_difference(self) -> str | None:
        if (first := self._first) is None:
            return None
        number = bisect_right(self._files.starts, first.offset) - 1
        start, name = self._files.starts[number], self._files.parts[number].name
        if first.trace_offset is None:
            part = "the file headers" if first.offset - start < 3600 else "a part outside the grid's traces"
            return f"{name} first differs at byte {first.offset - start + 1:,}, in {part}"
        trace = self._traces_between(start, first.trace_offset) + 1
        return f"{name} first differs in trace {trace} {first.where}, at byte {first.offset - start + 1:,}"

    def _traces_between(self, start: int, stop: int) -> int:
        plan = self._plan
        aside = plan.pieces[2 * len(plan.sizes) :]
        columns = [np.array([offset for offset, _ in aside], np.int64)]
        found = (plan.placement.traces(block)[1].offsets for block in plan.placement.blocks())
        return sum(
            int(np.count_nonzero((offsets >= start) & (offsets < stop)))
            for group in (columns, found)
            for offsets in group
        )
