"""The export's one pass over the VDS: block by block, assemble traces, encode them, digest them and hand them on."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from vdstools import kernels
from vdstools.core.arrays import Array, Box, as_slice, batches, scratch, shape_of
from vdstools.core.parallel import Progress, results_of, stop_if_cancelled
from vdstools.errors import DamagedVdsError
from vdstools.exporter.placement import Block
from vdstools.exporter.plan import ExportPlan
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.layout import Extents
from vdstools.traces import channels, digest
from vdstools.traces.provenance import source_extents
from vdstools.vds.model.indexed_rows import IndexedRows
from vdstools.vds.model.statistics import Statistics
from vdstools.vds.read.volume import name_damage_errors

_BATCH_BYTES = 2 << 20


@dataclass(frozen=True)
class Rows:
    """Some traces, or a slab of their samples, as the bytes of the output."""

    data: Array
    extents: Extents
    samples: range
    """Counted within the output's traces. Rows that start at sample 0 begin with their headers."""
    box: Box
    cells: Array
    """Which cells of the box the rows are."""


@dataclass
class ExportTotals:
    digest: int = 0
    traces: int = 0
    clipped: int = 0
    missing: int = 0
    delay_error: float = 0.0
    statistics: Statistics = field(default_factory=Statistics)

    def add(self, other: "ExportTotals") -> None:
        self.digest = (self.digest + other.digest) % digest.MODULUS
        self.traces, self.clipped = self.traces + other.traces, self.clipped + other.clipped
        self.missing += other.missing
        self.delay_error = max(self.delay_error, other.delay_error)
        self.statistics.add(other.statistics)


@dataclass(frozen=True)
class TraceEncoder:
    plan: ExportPlan
    deliver: Callable[[Rows], None]
    """Called from any thread. The rows' memory is reused once it returns."""
    counts_values: bool = False

    def run(self, blocks: Iterable[Block], workers: int, progress: Progress | None = None) -> ExportTotals:
        plan, total = self.plan, ExportTotals(self.plan.other_digest % digest.MODULUS)
        kernels.prepare(sum(plan.sizes))
        with name_damage_errors(plan.volume.name), results_of(self._render, blocks, workers) as results:
            for done, rendered in enumerate(results, 1):
                total.add(rendered)
                if progress:
                    progress(done, plan.placement.block_count)
        return total

    def _render(self, block: Block) -> ExportTotals:
        plan, rendered = self.plan, ExportTotals()
        cells, extents = plan.placement.traces(block)
        if not len(cells):
            return rendered
        rendered.traces, origins = len(cells), extents
        if plan.source and not plan.is_in_source_order:
            origins = source_extents(plan.grid, plan.source, block.cells, cells).pick(cells)
        headers = plan.grid.headers(block.cells, whole=True)
        headers = headers.reshape(-1, headers.shape[-1])[as_slice(cells)]
        if plan.edits:
            headers, rendered.delay_error = plan.edits.applied(headers, extents.offsets)
        headers = plan.encoding.order.unpaired(headers[:, : plan.encoding.header_bytes])
        if plan.source:
            rendered.digest += digest.of_headers(headers, origins, plan.encoding)
        for slab in plan.placement.slabs:
            samples, lead = range(slab.start, slab.stop), 0 if slab.start else plan.encoding.header_bytes
            column, residual = self._read(block.cells, cells, slab)
            row_bytes = lead + len(samples) * plan.encoding.format.width
            for batch in batches(len(cells), _BATCH_BYTES // row_bytes):
                stop_if_cancelled()
                rows = scratch("rows", (len(cells[batch]), row_bytes), np.uint8)
                rows[:, :lead] = headers[batch, :lead]
                stored = column[batch]
                rendered.clipped += self._encode(stored, None if residual is None else residual[batch], rows[:, lead:])
                if plan.source:
                    rendered.digest += digest.of_samples(rows[:, lead:], slab.start, origins.pick(batch), plan.encoding)
                if plan.grid.primary.no_value:
                    rendered.missing += int(plan.grid.primary.is_missing(plan.grid.primary.values(stored)).sum())
                if self.counts_values:
                    rendered.statistics.count(stored, plan.grid.primary)
                self.deliver(Rows(rows, extents.pick(batch), samples, block.cells, cells[batch]))
        return rendered

    def _read(self, box: Box, cells: Array, slab: slice) -> tuple[Array, Array | None]:
        """A row of stored samples for each of the box's cells, and rows of residual bytes unless all are zero."""
        plan, primary = self.plan, self.plan.grid.primary
        way = -1 if plan.grid.is_upside_down else 1
        box = (*box, plan.placement.selection.samples[::way][slab][::way])
        if primary.components > 1 or plan.grid.is_reordered or way < 0:
            rows = plan.grid.stored(box).reshape(-1, len(box[-1]), primary.components)
            column = np.ascontiguousarray(rows[cells, ::way, 0])
        else:
            column, index = (
                scratch("column", (len(cells), len(box[-1])), primary.format.dtype),
                np.full(shape_of(box[:-1]), -1),
            )
            index.reshape(-1)[cells] = np.arange(len(cells))
            plan.volume.read_into(IndexedRows(column, index), box)
        channel = plan.grid.description.channel(channels.RESIDUAL_NAME)
        if channel is None or plan.volume.is_zero(channel, box):
            return column, None
        if channel.components * channel.format.dtype.itemsize != plan.stored.format.width or channel.per_trace:
            raise DamagedVdsError(f"its channel {channel.name} does not fit its sample format")
        return column, plan.grid.stored(box, channel).view(np.uint8).reshape(
            -1, len(box[-1]) * plan.stored.format.width
        )[cells]

    def _encode(self, stored: Array, residual: Array | None, out: Array) -> int:
        """Return how many samples did not fit the output's format."""
        primary, own, wanted = self.plan.grid.primary, self.plan.stored, self.plan.encoding
        is_own_form = stored.dtype == own.format.stored
        if is_own_form and wanted.format is own.format and (residual is None or wanted.data_order is own.data_order):
            own.format.encode(stored, wanted.data_order, out)
            if residual is not None:
                out ^= residual
            return 0
        values = primary.values(stored)
        if is_own_form and residual is not None:
            words = scratch("words", residual.shape, np.uint8)
            own.format.encode(stored, own.data_order, words)
            words = own.data_order.unpaired(words ^ residual)
            if wanted.format is own.format:
                step = -1 if (wanted.data_order is ByteOrder.LITTLE) != (own.data_order is ByteOrder.LITTLE) else 1
                out[...] = words.reshape(*stored.shape, -1)[..., ::step].reshape(out.shape)
                return 0
            if own.format.kind != "f":  # The stored floats have rounded these integers.
                values = words.view(f"{own.data_order.prefix}{own.format.kind}{own.format.width}")
        # SEGYExport cuts fractions off where the VDS asks for integers; we round whatever is ours to decide.
        nearest = self.plan.edits is not None or self.plan.grid.reading is not None
        return wanted.format.encode_values(values, wanted.data_order, out, nearest=nearest)
