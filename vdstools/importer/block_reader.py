"""The import's one pass over the source: block by block, read, decode, count, digest and check."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vdstools.core.arrays import Array, Box, as_slice, batches, scratch, shape_of, within
from vdstools.core.parallel import stop_if_cancelled
from vdstools.planning.import_totals import ImportTotals, widened
from vdstools.planning.inspection import Inspection, start_times
from vdstools.segy import trace_fields
from vdstools.segy.layout import Extents
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.traces import channels, digest
from vdstools.vds.model.description import Description
from vdstools.vds.model.indexed_rows import IndexedRows
from vdstools.vds.write.tasks import Tally, Values


class MispredictionError(Exception):
    """A header disagrees with the geometry that a sample of the headers suggested."""


@dataclass(frozen=True)
class _Block:
    """The live traces of a block, in file order."""

    box: Box
    cells: Array
    extents: Extents
    is_owned: Array
    """False for a trace in the margin, which another block counts."""

    @cached_property
    def rows(self) -> Array:
        """For each cell of the box, its trace's place in file order. An empty cell has the place after the last."""
        rows = np.full(shape_of(self.box), len(self.cells))
        rows.reshape(-1)[self.cells] = np.arange(len(self.cells))
        return rows

    def spread_out(self, rows: Array) -> Array:
        """One row for each cell of the box, zero where there is no trace."""
        out = np.zeros((*shape_of(self.box), rows.shape[1]), rows.dtype)
        out.reshape(-1, rows.shape[1])[as_slice(self.cells)] = rows
        return out


@dataclass(frozen=True)
class SegyBlockReader:
    inspection: Inspection
    description: Description

    def read(self, stored: Box, owned: Box) -> tuple[dict[str, Values], Tally]:
        block, totals = self._block(stored[:-1], owned[:-1]), ImportTotals()
        header_bytes = self.inspection.traces.encoding.header_bytes
        headers = scratch("headers", (len(block.cells) + 1, header_bytes), np.uint8) if not stored[-1].start else None
        arrays = self._samples(block, stored[-1], owned[-1], headers, totals)
        if headers is not None:
            arrays |= self._per_trace(block, headers, totals)
        return arrays, totals.as_tally()

    def _block(self, stored: Box, owned: Box) -> _Block:
        numbers = self.inspection.survey.traces.traces_in(stored)
        is_owned = np.zeros(numbers.shape, bool)
        is_owned[within(owned, stored)] = True
        numbers = numbers.reshape(-1)
        cells = np.flatnonzero(numbers >= 0)
        cells = cells[np.argsort(numbers[cells], kind="stable")]
        return _Block(stored, cells, self.inspection.traces.extents(numbers[cells]), is_owned.reshape(-1)[cells])

    def _samples(
        self, block: _Block, samples: range, owned: range, headers: Array | None, totals: ImportTotals
    ) -> dict[str, Values]:
        traces, primary = self.inspection.traces, self.description.channels[0]
        encoding, residual_channel = traces.encoding, self.description.channel(channels.RESIDUAL_NAME)
        sample_format, order, width = encoding.format, encoding.data_order, encoding.format.width
        shape = (*shape_of(block.box), len(samples))
        if not len(block.cells):
            return {primary.name: np.broadcast_to(np.array(primary.blank, primary.format.dtype), shape)}
        column = scratch("column", (len(block.cells) + 1, len(samples)), primary.format.dtype)
        column[-1] = primary.blank
        residual: Array | None = None
        lead = 0 if headers is None else encoding.header_bytes
        row_bytes = lead + len(samples) * width
        first, stop = owned.start - samples.start, owned.stop - samples.start
        for batch in batches(len(block.cells), traces.source.batch_bytes // row_bytes):
            stop_if_cancelled()
            extents = block.extents.pick(batch)
            rows = scratch("rows", (len(extents.offsets), row_bytes), np.uint8)
            traces.read(extents, rows, samples, with_headers=headers is not None)
            if headers is not None:
                headers[batch] = rows[:, :lead]
            raw = rows[:, lead:]
            is_own_form = column.dtype == sample_format.stored
            decoded = column[batch] if is_own_form else scratch("decoded", column[batch].shape, sample_format.stored)
            is_doubtful = sample_format.decode(raw, order, decoded)
            if is_doubtful and residual_channel and (lost := sample_format.residual(raw, decoded, order)).any():
                residual = np.zeros((math.prod(shape[:-1]), raw.shape[1]), np.uint8) if residual is None else residual
                residual[block.cells[batch]] = lost
            if not is_own_form:
                decoded = column[batch] = primary.codes(sample_format.values(decoded))
            mine = slice(None) if block.is_owned[batch].all() else block.is_owned[batch]
            totals.statistics.count(decoded[mine, first:stop], primary)
            totals.digest += digest.of_samples(
                raw[mine, first * width : stop * width], owned.start, extents.pick(mine), encoding
            )
        arrays: dict[str, Values] = {primary.name: IndexedRows(column, block.rows)}
        if residual is not None and residual_channel:
            arrays[residual_channel.name] = residual.view(residual_channel.format.dtype).reshape(*shape, -1)
            totals.has_residual = True
        return arrays

    def _per_trace(self, block: _Block, raw: Array, totals: ImportTotals) -> dict[str, Values]:
        """`raw` has a spare last row."""
        encoding, raw[-1] = self.inspection.traces.encoding, 0
        padded = encoding.order.unpaired(raw)
        raw, headers = raw[:-1], padded[:-1]
        positions = np.unravel_index(block.cells, shape_of(block.box))
        positions = tuple(along + span.start for along, span in zip(positions, block.box, strict=True))
        if len(headers):
            self._check_keys(headers, positions)
        mine = slice(None) if block.is_owned.all() else block.is_owned
        if block.is_owned.any():
            totals.digest += digest.of_headers(raw[mine], block.extents.pick(mine), encoding)
            self._tally_headers(headers[mine], [along[mine] for along in positions], totals)
        rows = {
            channels.LIVE.name: np.ones((len(headers), 1), np.uint8),
            channels.PLACE.name: channels.encode_places(block.extents),
            channels.ADDITIONAL_HEADERS_NAME: headers[:, HEADER_BYTES:],
        }
        if self.description.channel(channels.OFFSET_NAME):
            offsets = self._offsets(headers)
            rows[channels.OFFSET_NAME] = offsets[:, None]
            totals.offsets = widened(totals.offsets, offsets)
        arrays: dict[str, Values] = {
            name: block.spread_out(rows[name]) for name in rows if self.description.channel(name)
        }
        return arrays | {channels.HEADERS.name: IndexedRows(padded[:, :HEADER_BYTES], block.rows)}

    def _offsets(self, headers: Array) -> Array:
        inspection = self.inspection
        values = inspection.fields[trace_fields.OFFSET].read(headers, inspection.traces.encoding.order)
        with np.errstate(all="ignore"):
            return np.nan_to_num((values * inspection.unit_factor).astype(np.float32))

    def _check_keys(self, headers: Array, positions: tuple[Array, ...]) -> None:
        for axis, along in zip(self.inspection.survey.axes, positions, strict=True):
            order = self.inspection.traces.encoding.order
            if axis.key and (axis.key.read_key(headers, order) != axis.expected_keys(along)).any():
                raise MispredictionError

    def _tally_headers(self, headers: Array, positions: list[Array], totals: ImportTotals) -> None:
        inspection = self.inspection
        order, found, fit = inspection.traces.encoding.order, inspection.survey.reading.coordinates, inspection.fit
        delays = start_times(headers, inspection.traces, inspection.fields)
        if (delays != inspection.header_start).any():  # A blank header says nothing of its trace's delay.
            totals.delay_varies = bool(headers[delays != inspection.header_start].any())
        if found and found.scalar:
            scalars = found.scalar.read(headers, order)
            totals.has_illegal_scalar = not trace_fields.is_legal_scalar(
                scalars[:1] if np.ptp(scalars) == 0 else scalars
            ).all()
        if found and fit:
            lines = np.stack([inspection.survey.axes[d].expected_keys(positions[d]) for d in (0, 1)], axis=1)
            totals.fit_sums, totals.off_grid = fit.tally(lines, found.read(headers, order))
