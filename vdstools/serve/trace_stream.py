"""The traces of a selection as the bytes that a client receives, read in bounded memory.

A trace's rank is its place among the live traces of the selection, in the order of the axes and counted from 0.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from vdstools.core.arrays import Array, Box, batches, slices_of
from vdstools.segy import trace_fields
from vdstools.segy.field_names import segyio_names
from vdstools.traces.grid import TraceGrid
from vdstools.traces.selection import Selection, bands
from vdstools.vds.model.description import Axis

_BAND_BYTES = 8 << 20  # About how much of a reply is read at once.
_SENT_BYTES = 1 << 20  # About how much of it is handed to the server at once.
_SAMPLE_BYTES = 4  # Samples are sent as float32.
_INT32_LIMIT = 1 << 31  # A key that reaches this is sent as a double.

# How many cells are looked at at once to learn which are selected. Selecting by value may read each one's header.
_CELLS_AT_ONCE = 1 << 20
_CELLS_AT_ONCE_BY_VALUE = 1 << 14


@dataclass(frozen=True, kw_only=True)
class ReplyFormat:
    """What a client wants of each trace: the byte order of each part as ">" or "<", or None to leave the part out."""

    header_order: str | None
    sample_order: str | None


class TraceStream:
    """Reads the traces of one selection in one format. `trace_keys` name the axes other than the sample axis."""

    def __init__(self, selection: Selection, trace_keys: list[str], reply_format: ReplyFormat) -> None:
        self._selection = selection
        self._grid = selection.grid
        self._trace_keys = trace_keys
        self._format = reply_format

        parts: list[Any] = []
        if reply_format.header_order:
            parts.append(("header", header_dtype(self._grid, trace_keys, reply_format.header_order)))
        if reply_format.sample_order:
            parts.append(("samples", f"{reply_format.sample_order}f4", (len(selection.samples),)))
        self._record_dtype = np.dtype(parts)

    @property
    def trace_bytes(self) -> int:
        """The size of one trace as it is sent."""
        return self._record_dtype.itemsize

    def pieces(self, ranks: range | list[int]) -> Iterator[bytes]:
        """The traces of these ranks, in the order given, a few at a time. There must be at least one byte to send."""
        blocks = self.records(ranks) if isinstance(ranks, range) else self._listed_records(ranks)
        for traces in blocks:
            for piece in batches(len(traces), _SENT_BYTES // self.trace_bytes):
                yield traces[piece].tobytes()

    def _listed_records(self, ranks: list[int]) -> Iterator[Array]:
        """The traces of ranks that may repeat and come in any order. Each batch is read ascending, then rearranged."""
        opaque_record = f"V{self.trace_bytes}"
        for batch in batches(len(ranks), _BAND_BYTES // self.trace_bytes):
            ascending_ranks, order = np.unique(ranks[batch], return_inverse=True)
            joined = b"".join(traces.tobytes() for traces in self.records(ascending_ranks))
            yield np.frombuffer(joined, opaque_record)[order]

    def records(self, ranks: range | Array) -> Iterator[Array]:
        """The traces of one or more ascending ranks, as arrays of records with a `header` and `samples`."""
        bytes_per_cell = _SAMPLE_BYTES * len(self._selection.samples) + 2 * trace_fields.HEADER_BYTES
        cells_per_band = _BAND_BYTES // bytes_per_cell

        first_rank = 0  # Of the band at hand.
        for region in _regions(self._selection):
            is_selected = self._selection.chosen(region)
            whole_region = tuple(range(size) for size in is_selected.shape)
            for band in bands(whole_region, cells_per_band):
                band_slices = slices_of(band)
                is_selected_in_band = is_selected[band_slices]
                selected_cells = np.flatnonzero(is_selected_in_band)

                wanted_cells = _cells_of_ranks(selected_cells, first_rank, ranks)
                if len(wanted_cells):
                    box = tuple(span[part] for span, part in zip(region, band_slices, strict=True))
                    indices = np.unravel_index(wanted_cells, is_selected_in_band.shape)
                    yield self._read(box, indices)

                first_rank += len(selected_cells)
                if first_rank > ranks[-1]:
                    return

    def _read(self, box: Box, indices: tuple[Array, ...]) -> Array:
        """The records of some cells of a box. `indices` has their places within it, one array for each axis."""
        traces = np.zeros(len(indices[0]), self._record_dtype)
        box, indices = _shrunk_to_fit(box, indices)
        if self._format.sample_order:
            with np.errstate(over="ignore"):  # Doubles beyond float32 become infinite.
                traces["samples"] = self._grid.values((*box, self._selection.samples))[indices]
        if self._format.header_order:
            self._fill_headers(traces["header"], box, indices)
        return traces

    def _fill_headers(self, sent_headers: Array, box: Box, indices: tuple[Array, ...]) -> None:
        """Set the standard fields, and then the keys, so that a key wins over a field of the same name."""
        grid = self._grid
        stored_headers = grid.headers(box)[indices]
        for name, field in _standard_fields().items():
            sent_headers[name] = field.read(stored_headers, grid.header_order)

        for position, key in enumerate(self._trace_keys):
            axis = grid.axes[position]
            span = box[position]
            indices_on_axis = span.start + indices[position] * span.step
            sent_headers[key] = axis.first + indices_on_axis * axis.step


def _cells_of_ranks(selected_cells: Array, first_rank: int, ranks: range | Array) -> Array:
    """Those of a band's selected cells whose ranks are wanted. The first of them has the rank `first_rank`."""
    if isinstance(ranks, range):
        start = max(0, ranks.start - first_rank)
        stop = max(0, ranks.stop - first_rank)
        return selected_cells[start:stop]
    is_in_band = (ranks >= first_rank) & (ranks < first_rank + len(selected_cells))
    wanted_cells: Array = selected_cells[ranks[is_in_band] - first_rank]
    return wanted_cells


def _shrunk_to_fit(box: Box, indices: tuple[Array, ...]) -> tuple[Box, tuple[Array, ...]]:
    """The smallest box that holds the cells at these indices, and their indices within that."""
    spans = []
    shifted_indices = []
    for span, on_axis in zip(box, indices, strict=True):
        first = on_axis.min()
        spans.append(span[first : on_axis.max() + 1])
        shifted_indices.append(on_axis - first)
    return tuple(spans), tuple(shifted_indices)


def count_traces(selection: Selection | None) -> int:
    """How many live traces a selection holds. None holds none."""
    if selection is None:
        return 0
    return sum(int(np.count_nonzero(selection.chosen(region))) for region in _regions(selection))


def _regions(selection: Selection) -> Iterator[Box]:
    """The selection's cells in order, in boxes small enough to learn at once which of their cells are selected."""
    if selection.filters:
        return bands(selection.cells, _CELLS_AT_ONCE_BY_VALUE)
    return bands(selection.cells, _CELLS_AT_ONCE)


def header_dtype(grid: TraceGrid, trace_keys: list[str], byte_order: str) -> np.dtype[Any]:
    """A trace's header as it is sent: the survey's keys, then the standard fields whose names no key has taken."""
    types = {}
    for key, axis in zip(trace_keys, grid.axes[:-1], strict=True):
        types[key] = _key_type(axis)
    for name, field in _standard_fields().items():
        # The protocol has no unsigned type, so those fields are widened.
        sent_type = "i4" if field.type == "u2" else field.type
        types.setdefault(name, sent_type)
    return np.dtype([(name, byte_order + sent_type) for name, sent_type in types.items()])


def _key_type(axis: Axis) -> str:
    """A 32-bit integer if that holds every coordinate of the axis, and otherwise a double."""
    is_whole = float(axis.first).is_integer() and float(axis.step).is_integer()
    if is_whole and max(abs(axis.first), abs(axis.last)) < _INT32_LIMIT:
        return "i4"
    return "f8"


@cache
def _standard_fields() -> dict[str, trace_fields.Field]:
    """The fields of a SEG-Y trace header under segyio's names. One that segyio lacks is named for its byte."""
    names_by_byte = {byte: name for name, byte in segyio_names().items()}
    fields = {}
    for field in trace_fields.STANDARD:
        name = names_by_byte.get(field.byte, f"Byte{field.byte}")
        fields[name] = field
    return fields
