"""Bringing trace headers up to date for a piece or a conversion."""

from dataclasses import dataclass

import numpy as np

from vdstools.arrays import Array
from vdstools.convert.grid import TraceGrid
from vdstools.convert.record import SourceRecord
from vdstools.convert.selection import Selection
from vdstools.convert.stored_headers import StoredHeaders
from vdstools.convert.timing import Timing
from vdstools.segy import fields
from vdstools.segy.layout import Encoding


def has_stale_sampling(grid: TraceGrid, source: SourceRecord | None) -> bool:
    """Whether the trace headers cannot be trusted to give the VDS's own sample count and interval."""
    overridden = {"sample_count", "sample_interval"} & dict(grid.use.options).keys()
    return bool(overridden or (source and not source.is_uniform))


@dataclass(frozen=True)
class HeaderEdits:
    grid: TraceGrid
    encoding: Encoding
    timing: Timing
    edits_sampling: bool
    edits_delay: bool
    common_delay: float | None
    """If the traces differ in delay, the one that the sample axis stands for."""
    first_trace: int
    is_seismic_unix: bool

    @classmethod
    def of(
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
        delay = as_su or not selection.has_all_samples or "sample_start" in dict(grid.use.options)
        if grid.has_headers and not grid.reading:  # Another program may have cropped the samples, and not the headers.
            stored = StoredHeaders.of(grid)
            delay |= not stored.is_complete or stored.binary["samples"] not in (0, grid.shape[-1])
        sampling = delay or not grid.reading or has_stale_sampling(grid, source)
        common_delay = source.varying_delay_from if source else None
        return cls(grid, encoding, timing, sampling, delay, common_delay, first_trace, as_su)

    def applied(self, headers: Array, offsets: Array) -> tuple[Array, float]:
        """Return rows of edited headers, and the worst error in a delay."""
        grid, order, error = self.grid, self.grid.header_order, 0.0
        if self.edits_sampling:
            self.timing.write_sampling(headers, order)
        if self.edits_delay:
            shifts: Array | float = 0.0
            if self.common_delay is not None:
                delay, scalar = (grid.use[field].read(headers, order) for field in (fields.DELAY, fields.TIME_SCALAR))
                shifts = np.where(
                    headers.any(axis=1), np.nan_to_num(fields.scaled(delay, scalar)) - self.common_delay, 0
                )
            # Seismic Unix has no time scalar, and a file's own fields may lie where it would.
            is_free = not any(own.span.start < 216 and own.span.stop > 214 for own in grid.use.own_fields)
            error = self.timing.write_delay(headers, order, shifts, scalable=is_free and not self.is_seismic_unix)
        if not grid.has_headers:
            numbers = ((offsets - self.first_trace) // self.encoding.trace_bytes + 1) & 0x7FFFFFFF
            for field in (fields.SEQUENCE_IN_LINE, fields.SEQUENCE_IN_FILE):
                field.write(headers, order, numbers)
        headers = headers[:, : fields.HEADER_BYTES]
        if self.encoding.order is not order:
            headers = headers[:, fields.byte_swapper(grid.use.own_fields)]
        return headers, error
