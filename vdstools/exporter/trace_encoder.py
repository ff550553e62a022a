"""The export's one pass over the VDS: block by block, assemble traces, encode them, digest them and hand them on."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vdstools import kernels
from vdstools.core.arrays import Array, Box, as_slice, batches, scratch, shape_of
from vdstools.core.parallel import Progress, results_of, stop_if_cancelled
from vdstools.core.rounding_cost import RoundingCost
from vdstools.errors import DamagedVdsError
from vdstools.exporter.placement import Block
from vdstools.exporter.plan import ExportPlan
from vdstools.exporter.sample_encoding import encode_samples, missing_samples
from vdstools.segy.dead_traces import is_marked_dead
from vdstools.segy.layout import Extents
from vdstools.traces import channels, digest
from vdstools.traces.caveats import Caveats
from vdstools.traces.provenance import loss_of, source_extents
from vdstools.vds.model.indexed_rows import IndexedRows
from vdstools.vds.model.statistics import Statistics
from vdstools.vds.read.volume import name_damage_errors

_BATCH_BYTES = 2 << 20  # How much of the output a thread encodes and hands on at a time.
_NO_ROW = -1  # In the index of an `IndexedRows`, a cell that is not wanted.


class Rows(NamedTuple):
    """Some traces, or a slab of their samples, as the bytes of the output.

    Attributes:
        data: One row of bytes for each trace.
        extents: Where each whole trace lies in the output.
        samples: Which samples the rows hold, counted within the output's traces.
        box: The cells of the block that the traces come from.
        cell_numbers: Which of these cells each row is.
    """

    data: Array
    extents: Extents
    samples: range
    box: Box
    cell_numbers: Array

    @property
    def has_headers(self) -> bool:
        """Whether each row begins with its trace's headers, as those do that start at the first sample."""
        return self.samples.start == 0


@dataclass(kw_only=True)
class ExportTotals:
    """What was counted while encoding one block, or all of them.

    Attributes:
        digest: Their share of the source's digest, if the plan has a source.
        traces: The traces of the grid that were encoded.
        rounding: What the output's format did to the samples.
        missing: The samples that are the NoValue.
        caveats: What the headers could not hold.
        statistics: Those of the samples, if the encoder was asked for them.
    """

    digest: int = 0
    traces: int = 0
    rounding: RoundingCost = field(default_factory=RoundingCost)
    missing: int = 0
    caveats: Caveats = field(default_factory=Caveats)
    statistics: Statistics = field(default_factory=Statistics)

    def add(self, other: "ExportTotals") -> None:
        """Take in the totals of another block."""
        self.digest = (self.digest + other.digest) % digest.MODULUS
        self.traces += other.traces
        self.rounding.add(other.rounding)
        self.missing += other.missing
        self.caveats.add(other.caveats)
        self.statistics.add(other.statistics)


class _Traces(NamedTuple):
    """The selected traces of one block. The arrays have one element for each, in output order.

    Attributes:
        box: The cells of the block.
        cell_numbers: Which of these cells each trace is.
        extents: Where each goes in the output.
        origins: Where the source had each, which its share of the digest depends on.
        is_dead: Which of them the statistics leave out. None if there is no such trace, or no statistics are wanted.
    """

    box: Box
    cell_numbers: Array
    extents: Extents
    origins: Extents
    is_dead: Array | None


class TraceEncoder:
    """Makes the bytes of a plan's traces. An export writes them, and `verify` compares or drops them."""

    def __init__(self, plan: ExportPlan, deliver: Callable[[Rows], None], *, counts_values: bool = False) -> None:
        """`deliver` is called from any thread, and the rows' memory is reused once it returns.

        With `counts_values`, the totals include the statistics of the samples.
        """
        self.plan = plan
        self._grid = plan.grid
        self._deliver = deliver
        self._counts_values = counts_values

    def run(self, blocks: Iterable[Block], workers: int, progress: Progress | None = None) -> ExportTotals:
        """Encode and deliver all blocks of the plan. `progress` hears of them in the order in which they are given."""
        plan = self.plan
        totals = ExportTotals(digest=plan.other_digest % digest.MODULUS)
        kernels.prepare(plan.size)
        with name_damage_errors(plan.volume.name), results_of(self._encode_block, blocks, workers) as results:
            for done, block_totals in enumerate(results, start=1):
                totals.add(block_totals)
                if progress:
                    progress(done, plan.placement.block_count)
        return totals

    def _encode_block(self, block: Block) -> ExportTotals:
        """One task: deliver the selected traces of a block."""
        plan = self.plan
        cell_numbers, extents = plan.placement.traces(block)
        totals = ExportTotals(traces=len(cell_numbers))
        if not totals.traces:
            return totals
        origins = extents
        if plan.source and not plan.is_in_source_order:
            origins = source_extents(self._grid, plan.source, block.cells, cell_numbers).pick(cell_numbers)
        headers = self._grid.headers(block.cells, whole=True)
        headers = headers.reshape(-1, headers.shape[-1])[as_slice(cell_numbers)]
        is_dead = None
        if self._counts_values and self._grid.header_use.dead_traces:
            is_dead = is_marked_dead(headers, self._grid.header_order)
        traces = _Traces(box=block.cells, cell_numbers=cell_numbers, extents=extents, origins=origins, is_dead=is_dead)

        headers = self._encode_headers(traces, headers, totals)
        for slab in plan.placement.slabs:
            self._encode_slab(traces, headers, slab, totals)
        return totals

    def _encode_headers(self, traces: _Traces, headers: Array, totals: ExportTotals) -> Array:
        """From the stored header of each trace, the bytes that the output has."""
        plan = self.plan
        if plan.edits:
            headers, totals.caveats = plan.edits.apply(headers, traces.extents.offsets)
        # Headers are stored with their pairs put back, and doing that again swaps them as the source had them.
        headers = plan.encoding.order.unpaired(headers[:, : plan.encoding.header_bytes])
        if plan.source:
            totals.digest += digest.of_headers(headers, traces.origins, plan.encoding)
        return headers

    def _encode_slab(self, traces: _Traces, headers: Array, slab: slice, totals: ExportTotals) -> None:
        """Deliver one slab of the traces' samples, a batch of rows at a time. The first slab brings the headers."""
        plan = self.plan
        box = (*traces.box, self._grid_samples(slab))
        stored = self._read_samples(box, traces.cell_numbers)
        residual = self._read_residual(box, traces.cell_numbers)

        samples = range(slab.start, slab.stop)
        header_bytes = plan.encoding.header_bytes if samples.start == 0 else 0
        row_bytes = header_bytes + len(samples) * plan.encoding.format.width
        for batch in batches(len(traces.cell_numbers), _BATCH_BYTES // row_bytes):
            stop_if_cancelled()
            cell_numbers = traces.cell_numbers[batch]
            data = scratch("rows", (len(cell_numbers), row_bytes), np.uint8)
            data[:, :header_bytes] = headers[batch, :header_bytes]
            sample_data = data[:, header_bytes:]
            batch_residual = None if residual is None else residual[batch]
            cost = encode_samples(plan, stored[batch], batch_residual, sample_data)
            totals.rounding.add(cost)
            if plan.source:
                origins = traces.origins.pick(batch)
                totals.digest += digest.of_samples(sample_data, samples.start, origins, plan.encoding)
            is_dead = None if traces.is_dead is None else traces.is_dead[batch]
            self._count_values(stored[batch], is_dead, totals)
            extents = traces.extents.pick(batch)
            self._deliver(Rows(data=data, extents=extents, samples=samples, box=traces.box, cell_numbers=cell_numbers))

    def _grid_samples(self, slab: slice) -> range:
        """The positions on the grid's sample axis, rising, that a slab of the output's samples comes from."""
        selected = self.plan.placement.selection.samples
        if self._grid.is_upside_down:
            in_output_order = selected[::-1]
            return in_output_order[slab][::-1]
        return selected[slab]

    def _read_samples(self, box: Box, cell_numbers: Array) -> Array:
        """A row of stored samples for each of the numbered cells. Of several components, it holds the first."""
        grid = self._grid
        primary = grid.primary
        sample_count = len(box[-1])
        has_other_axes = grid.is_reordered or grid.is_upside_down or grid.source is not self.plan.volume
        if primary.components > 1 or has_other_axes:
            all_cells = grid.stored(box).reshape(-1, sample_count, primary.components)
            direction = -1 if grid.is_upside_down else 1
            return np.ascontiguousarray(all_cells[cell_numbers, ::direction, 0])

        # The chunks are laid out as the rows are, so they can be copied straight into them.
        rows = scratch("column", (len(cell_numbers), sample_count), primary.format.dtype)
        row_of_cell = np.full(shape_of(box[:-1]), _NO_ROW)
        row_of_cell.reshape(-1)[cell_numbers] = np.arange(len(cell_numbers))
        self.plan.volume.read_into(IndexedRows(rows, row_of_cell), box)
        return rows

    def _read_residual(self, box: Box, cell_numbers: Array) -> Array | None:
        """A row of residual bytes for each of the numbered cells, or None if they are known to be all zero."""
        channel = self._grid.description.channel(channels.RESIDUAL_NAME)
        # It holds the bits that the exact samples lack, and would garble any others.
        if channel is None or loss_of(self.plan.volume) or self.plan.volume.is_zero(channel, box):
            return None
        sample_bytes = self.plan.stored.format.width
        if channel.per_trace or channel.components * channel.format.dtype.itemsize != sample_bytes:
            raise DamagedVdsError(f"its channel {channel.name} does not fit its sample format")
        row_bytes = len(box[-1]) * sample_bytes
        all_cells = self._grid.stored(box, channel).view(np.uint8).reshape(-1, row_bytes)
        rows: Array = all_cells[cell_numbers]
        return rows

    def _count_values(self, stored: Array, is_dead: Array | None, totals: ExportTotals) -> None:
        """Count the samples that are the NoValue and, if that was asked for, add to the statistics."""
        primary = self._grid.primary
        is_missing = missing_samples(primary, stored)
        if is_missing is not None:
            totals.missing += int(np.count_nonzero(is_missing))
        if self._counts_values:
            counted = stored if is_dead is None else stored[~is_dead]
            totals.statistics.add_samples(counted, primary)
