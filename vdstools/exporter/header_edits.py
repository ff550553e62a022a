"""Bringing trace headers up to date for a piece or a conversion."""

from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array
from vdstools.exporter.corrections import Corrections
from vdstools.exporter.rescaling import Rescaling
from vdstools.segy import trace_fields
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.layout import Encoding
from vdstools.traces.caveats import Caveats
from vdstools.traces.delays import DelayWriter
from vdstools.traces.grid import TraceGrid
from vdstools.traces.sample_timing import Timing
from vdstools.traces.selection import Selection
from vdstools.traces.source_record import SourceRecord
from vdstools.traces.stored_headers import has_interval_in_whole_units

# The import options that overrule the count and the interval in every header, as VDSTools/Reading names them.
_SAMPLING_OPTIONS = ("sample_count", "sample_interval")

_SEQUENCE_NUMBER_MASK = 0x7FFFFFFF  # A number too large for its signed field starts again from zero.


class HeaderEdits(NamedTuple):
    """What to change in every trace header of an export.

    Attributes:
        grid: Where the headers come from.
        encoding: The encoding of the output.
        timing: The sample axis of the output.
        edits_sampling: Whether to write the sample count and the interval.
        common_delay: If the traces may differ in delay, the one that the sample axis stands for.
        delay_writer: Writes the start times.
        rescaling: Corrects the coordinates, if they need that.
        first_trace: The offset of the first trace in the output.
    """

    grid: TraceGrid
    encoding: Encoding
    timing: Timing
    edits_sampling: bool
    common_delay: float | None
    delay_writer: DelayWriter
    rescaling: Rescaling | None
    first_trace: int

    @classmethod
    def from_selection(
        cls,
        selection: Selection,
        timing: Timing,
        encoding: Encoding,
        source: SourceRecord | None,
        corrections: Corrections,
        *,
        first_trace: int,
        binary: BinaryHeader | None,
    ) -> "HeaderEdits":
        """Work out what the headers of a selection need, to be true of an output with this timing and encoding.

        `binary` is the binary header of the output, and None for Seismic Unix.
        """
        grid = selection.grid
        is_sampling_trusted = grid.reading is not None and not has_stale_sampling(grid, source)
        keeps_sampling = is_sampling_trusted and selection.has_all_samples and not corrections.has_sampling
        delay_writer = DelayWriter(
            order=grid.header_order,
            use=grid.header_use,
            is_revision_0=binary is not None and not binary.has_time_scalar,
            is_seismic_unix=binary is None,
        )
        return cls(
            grid=grid,
            encoding=encoding,
            timing=timing,
            edits_sampling=binary is None or not keeps_sampling,
            common_delay=_common_delay(grid, source),
            delay_writer=delay_writer,
            rescaling=corrections.rescaling,
            first_trace=first_trace,
        )

    def apply(self, headers: Array, offsets: Array) -> tuple[Array, Caveats]:
        """Edit rows of whole headers, whose traces go to these byte offsets. The rows are changed in place.

        Return the standard headers in the output's byte order, and what there is to warn of.
        """
        order = self.grid.header_order
        delays = self.timing.start + self._delay_shifts(headers)
        caveats = self.rescaling.apply(headers) if self.rescaling else Caveats()
        if self.edits_sampling:
            self.timing.write_sampling(headers, order)
        caveats.add(self.delay_writer.write(headers, delays))
        if not self.grid.has_headers:
            self._write_sequence_numbers(headers, offsets)
        headers = headers[:, : trace_fields.HEADER_BYTES]
        if self.encoding.order is not order:
            headers = headers[:, trace_fields.byte_swapper(self.grid.header_use.own_fields)]
        return headers, caveats

    def _delay_shifts(self, headers: Array) -> Array | float:
        """How much later than the sample axis each trace starts. A header that is all zeros says nothing of that."""
        if self.common_delay is None:
            return 0.0
        is_filled_in = headers.any(axis=1)
        return np.where(is_filled_in, _delays(self.grid, headers) - self.common_delay, 0)

    def _write_sequence_numbers(self, headers: Array, offsets: Array) -> None:
        """Number generated headers from 1, by their place in the output."""
        traces_before = (offsets - self.first_trace) // self.encoding.trace_bytes
        numbers = (traces_before + 1) & _SEQUENCE_NUMBER_MASK
        trace_fields.SEQUENCE_IN_LINE.write(headers, self.grid.header_order, numbers)
        trace_fields.SEQUENCE_IN_FILE.write(headers, self.grid.header_order, numbers)


def has_stale_sampling(grid: TraceGrid, source: SourceRecord | None) -> bool:
    """Whether the trace headers cannot be trusted to give the VDS's own sample count and interval."""
    if any(name in _SAMPLING_OPTIONS for name, _ in grid.header_use.options):
        return True
    if source is None:
        return False
    return not source.is_uniform or has_interval_in_whole_units(grid)


def _common_delay(grid: TraceGrid, source: SourceRecord | None) -> float | None:
    """The delay that the sample axis stands for, unless all traces are known to have the same."""
    if source:
        return source.varying_delay_from
    if grid.has_headers:
        return float(_delays(grid, grid.first_header())[0])
    return None


def _delays(grid: TraceGrid, headers: Array) -> Array:
    """The delay in each header, with its time scalar applied."""
    return grid.header_use.fields.start_times(headers, grid.header_order)
