"""Bringing trace headers up to date for a piece or a conversion."""

from dataclasses import dataclass

import numpy as np

from vdstools.core.arrays import Array
from vdstools.segy import trace_fields
from vdstools.segy.layout import Encoding
from vdstools.traces.grid import TraceGrid
from vdstools.traces.sample_timing import Timing
from vdstools.traces.selection import Selection
from vdstools.traces.source_record import SourceRecord


def has_stale_timing(grid: TraceGrid, source: SourceRecord | None) -> bool:
    """Whether the trace headers cannot be trusted to give the VDS's own sample axis."""
    overridden = {"sample_count", "sample_interval", "sample_start"} & dict(grid.use.options).keys()
    return bool(overridden or (source and not source.is_uniform))


def _delays(grid: TraceGrid, headers: Array) -> Array:
    delay, scalar = (
        grid.use[field].read(headers, grid.header_order) for field in (trace_fields.DELAY, trace_fields.TIME_SCALAR)
    )
    return np.nan_to_num(trace_fields.scaled(delay, scalar))


@dataclass(frozen=True)
class HeaderEdits:
    grid: TraceGrid
    encoding: Encoding
    timing: Timing
    edits_sampling: bool
    common_delay: float | None
    """If the traces may differ in delay, the one that the sample axis stands for."""
    first_trace: int
    is_seismic_unix: bool

    @classmethod
    def from_selection(
        cls,
        selection: Selection,
        timing: Timing,
        encoding: Encoding,
        source: SourceRecord | None,
        first_trace: int,
        *,
        as_su: bool,
    ) -> "HeaderEdits":
        grid = selection.grid
        is_reshaped = as_su or not selection.has_all_samples or not grid.reading
        common_delay = source.varying_delay_from if source else None
        if grid.has_headers and not source:
            common_delay = float(_delays(grid, grid.first_header())[0])
        return cls(
            grid, encoding, timing, is_reshaped or has_stale_timing(grid, source), common_delay, first_trace, as_su
        )

    def applied(self, headers: Array, offsets: Array) -> tuple[Array, float]:
        """Return rows of edited headers, and the worst error in a delay."""
        grid, order = self.grid, self.grid.header_order
        shifts: Array | float = 0.0
        if self.common_delay is not None:
            shifts = np.where(headers.any(axis=1), _delays(grid, headers) - self.common_delay, 0)
        if self.edits_sampling:
            self.timing.write_sampling(headers, order)
        # Seismic Unix has no time scalar, and a file's own fields may lie where it would.
        is_free = not any(own.span.start < 216 and own.span.stop > 214 for own in grid.use.own_fields)
        error = self.timing.write_delay(headers, order, shifts, scalable=is_free and not self.is_seismic_unix)
        if not grid.has_headers:
            numbers = ((offsets - self.first_trace) // self.encoding.trace_bytes + 1) & 0x7FFFFFFF
            for field in (trace_fields.SEQUENCE_IN_LINE, trace_fields.SEQUENCE_IN_FILE):
                field.write(headers, order, numbers)
        headers = headers[:, : trace_fields.HEADER_BYTES]
        if self.encoding.order is not order:
            headers = headers[:, trace_fields.byte_swapper(grid.use.own_fields)]
        return headers, error
