"""The import's one pass over the source: block by block, read, decode, count, digest and check."""

import math
from functools import cached_property

import numpy as np

from vdstools.core.arrays import Array, Box, as_slice, batches, scratch, shape_of, within
from vdstools.core.light_dataclass import light_dataclass
from vdstools.core.parallel import stop_if_cancelled
from vdstools.core.rounding_cost import RoundingCost
from vdstools.planning.dead_marks import DeadMarks
from vdstools.planning.import_totals import Extremes, HeaderExtremes, ImportTotals
from vdstools.planning.inspection import Inspection
from vdstools.planning.loss import quantising_cost
from vdstools.planning.trace_weights import weight_field
from vdstools.segy import trace_fields
from vdstools.segy.dead_traces import has_signal, is_marked_dead
from vdstools.segy.layout import Extents
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.traces import channels, digest
from vdstools.vds.model.description import Channel, Description
from vdstools.vds.model.indexed_rows import IndexedRows
from vdstools.vds.write.tasks import Tally, Values


class MispredictionError(Exception):
    """A header disagrees with the geometry that a sample of the headers suggested."""


@light_dataclass
class _Block:
    """The traces of a box of cells, in file order, and the samples wanted of each."""

    box: Box
    cells: Array
    """For each trace, its cell's number within the box."""
    extents: Extents
    is_owned: Array
    """False for a trace in the margin, which another block counts."""
    samples: range
    owned_samples: range
    """The samples without the margin."""

    @property
    def shape(self) -> tuple[int, ...]:
        return (*shape_of(self.box), len(self.samples))

    @property
    def owned_columns(self) -> slice:
        """Where the samples without the margin lie in a row of all the block's samples."""
        return slice(self.owned_samples.start - self.samples.start, self.owned_samples.stop - self.samples.start)

    @cached_property
    def rows(self) -> Array:
        """For each cell of the box, its trace's place in file order. An empty cell has the place after the last."""
        rows = np.full(shape_of(self.box), len(self.cells))
        rows.reshape(-1)[self.cells] = np.arange(len(self.cells))
        return rows

    def positions(self) -> list[Array]:
        """For each axis of the survey, the index of each trace along it."""
        within_box = np.unravel_index(self.cells, shape_of(self.box))
        return [indices + span.start for indices, span in zip(within_box, self.box, strict=True)]

    def spread_out(self, rows: Array) -> Array:
        """One row for each cell of the box, zero where there is no trace."""
        out = np.zeros((*shape_of(self.box), *rows.shape[1:]), rows.dtype)
        out.reshape(-1, *rows.shape[1:])[as_slice(self.cells)] = rows
        return out


class SegyBlockReader:
    """The feed of an import: gives the builder each block's channels, read from the SEG-Y."""

    def __init__(self, inspection: Inspection, description: Description, *, unscaled: Channel) -> None:
        self._inspection = inspection
        self._description = description
        self._traces = inspection.traces
        self._encoding = inspection.traces.encoding
        self._primary = description.channels[0]
        self._unscaled = unscaled
        self._is_quantising = self._primary.format.dtype != self._encoding.format.stored
        self._residual_channel = description.channel(channels.RESIDUAL_NAME)
        self._dead_marks = DeadMarks.from_inspection(inspection)
        self._weight_field = weight_field(inspection.survey.reading)

    def read(self, stored: Box, owned: Box) -> tuple[dict[str, Values], Tally]:
        """A block's arrays by channel name, and the totals of the part that it owns."""
        block = self._find_traces(stored, owned)
        totals = ImportTotals(column=tuple(span.start for span in owned[:-1]))
        if block.samples.start:  # The headers come with the block that holds the first samples.
            arrays = self._read_samples(block, None, totals)
        else:
            headers = scratch("headers", (len(block.cells) + 1, self._encoding.header_bytes), np.uint8)
            headers[-1] = 0  # The row of the empty cells.
            arrays = self._read_samples(block, headers, totals)
            arrays |= self._per_trace_channels(block, headers, arrays[self._primary.name], totals)
        return arrays, totals.as_tally()

    def _find_traces(self, stored: Box, owned: Box) -> _Block:
        numbers = self._inspection.survey.traces.traces_in(stored[:-1])
        is_owned = np.zeros(numbers.shape, bool)
        is_owned[within(owned[:-1], stored[:-1])] = True
        numbers = numbers.reshape(-1)
        cells = np.flatnonzero(numbers >= 0)
        cells = cells[np.argsort(numbers[cells], kind="stable")]
        return _Block(
            box=stored[:-1],
            cells=cells,
            extents=self._traces.extents(numbers[cells]),
            is_owned=is_owned.reshape(-1)[cells],
            samples=stored[-1],
            owned_samples=owned[-1],
        )

    def _read_samples(self, block: _Block, headers: Array | None, totals: ImportTotals) -> dict[str, Values]:
        """Read in batches that fit the CPU's cache, and fill `headers` on the way if it is given."""
        primary = self._primary
        if not len(block.cells):
            blank = np.array(primary.blank, primary.format.dtype)
            return {primary.name: np.broadcast_to(blank, block.shape)}

        column = scratch("column", (len(block.cells) + 1, len(block.samples)), primary.format.dtype)
        column[-1] = primary.blank  # The row of the empty cells.
        residual: Array | None = None
        header_bytes = 0 if headers is None else self._encoding.header_bytes
        sample_bytes = len(block.samples) * self._encoding.format.width
        row_bytes = header_bytes + sample_bytes
        for batch in batches(len(block.cells), self._traces.source.batch_bytes // row_bytes):
            stop_if_cancelled()
            rows = scratch("rows", (batch.stop - batch.start, row_bytes), np.uint8)
            self._traces.read(block.extents.pick(batch), rows, block.samples, with_headers=headers is not None)
            is_counted = block.is_owned[batch]
            if headers is not None:
                headers[batch] = rows[:, :header_bytes]
                is_counted = is_counted & ~self._dead_marks.is_dead(self._encoding.order.unpaired(headers[batch]))
            raw = rows[:, header_bytes:]
            lost_bits = self._decode(raw, column[batch])
            if lost_bits is not None:
                if residual is None:
                    residual = np.zeros((math.prod(block.shape[:-1]), sample_bytes), np.uint8)
                residual[block.cells[batch]] = lost_bits
            counted = (_rows_marked(is_counted), block.owned_columns)
            totals.statistics.add_samples(column[batch][counted], primary)
            if self._is_quantising:
                totals.quantising.add(self._quantising_cost(raw, column[batch], counted))
            totals.digest += self._digest_of_samples(block, batch, raw)

        arrays: dict[str, Values] = {primary.name: IndexedRows(column, block.rows)}
        if residual is not None and self._residual_channel:
            words = residual.view(self._residual_channel.format.dtype)
            arrays[self._residual_channel.name] = words.reshape(*block.shape, -1)
            totals.has_residual = True
        return arrays

    def _decode(self, raw: Array, out: Array) -> Array | None:
        """Turn the file's bytes into stored values. Return the bits that those cannot give back, if there are any."""
        sample_format = self._encoding.format
        order = self._encoding.data_order
        decoded = scratch("decoded", out.shape, sample_format.stored) if self._is_quantising else out
        may_have_lost_bits = sample_format.decode(raw, order, decoded)
        if self._is_quantising:
            out[...] = self._unscaled.codes(sample_format.values(decoded))
        if not (may_have_lost_bits and self._residual_channel):
            return None
        lost_bits = sample_format.residual(raw, decoded, order)
        return lost_bits if lost_bits.any() else None

    def _quantising_cost(self, raw: Array, codes: Array, counted: tuple[Array | slice, slice]) -> RoundingCost:
        """How the counted part of some codes differs from the file's bytes for them."""
        decoded = scratch("decoded", codes.shape, self._encoding.format.stored)
        self._encoding.format.decode(raw, self._encoding.data_order, decoded)
        return quantising_cost(self._encoding.format.values(decoded[counted]), codes[counted], self._unscaled)

    def _digest_of_samples(self, block: _Block, batch: slice, raw: Array) -> int:
        """The share that the owned samples of a batch have in the source's digest."""
        owned = _rows_marked(block.is_owned[batch])
        columns = block.owned_columns
        width = self._encoding.format.width
        owned_bytes = raw[owned, columns.start * width : columns.stop * width]
        extents = block.extents.pick(batch).pick(owned)
        return digest.of_samples(owned_bytes, block.owned_samples.start, extents, self._encoding)

    def _count_later_slabs(self, block: _Block, is_counted: Array, totals: ImportTotals) -> None:
        """Add the rest of some traces to the statistics, in place of the later slabs, which take dead ones too.

        That reads those samples twice, but spares every block without a dead trace a second read of its headers.
        """
        samples = range(block.owned_samples.stop, self._encoding.samples)
        if not samples:
            return
        totals.covers_later_slabs = True
        extents = block.extents.pick(is_counted)
        row_bytes = len(samples) * self._encoding.format.width
        for batch in batches(len(extents.offsets), self._traces.source.batch_bytes // row_bytes):
            stop_if_cancelled()
            raw = scratch("rows", (batch.stop - batch.start, row_bytes), np.uint8)
            self._traces.read(extents.pick(batch), raw, samples, with_headers=False)
            stored = scratch("later samples", (len(raw), len(samples)), self._primary.format.dtype)
            self._decode(raw, stored)
            totals.statistics.add_samples(stored, self._primary)

    def _per_trace_channels(
        self, block: _Block, raw_headers: Array, samples: Values, totals: ImportTotals
    ) -> dict[str, Values]:
        """Check and count the headers, and give the channels made from them. They end in the row of the empty cells."""
        padded_headers = self._encoding.order.unpaired(raw_headers)
        headers = padded_headers[:-1]
        positions = block.positions()
        if len(headers):
            self._check_keys(headers, positions)
            self._check_that_marks_say_nothing(headers)
        if block.is_owned.any():
            owned = _rows_marked(block.is_owned)
            totals.digest += digest.of_headers(raw_headers[:-1][owned], block.extents.pick(owned), self._encoding)

        is_dead = block.is_owned & self._dead_marks.is_dead(headers)
        is_counted = block.is_owned & ~is_dead
        counted = _rows_marked(is_counted)
        totals.dead_traces = int(np.count_nonzero(is_dead))
        if totals.dead_traces:
            self._count_later_slabs(block, is_counted, totals)
        if is_counted.any():
            assert isinstance(samples, IndexedRows)
            self._count_delays_and_weights(headers, samples.rows, is_counted, totals)
            self._count_coordinates(headers[counted], [indices[counted] for indices in positions], totals)

        arrays: dict[str, Values] = {
            channels.LIVE.name: block.spread_out(np.ones((len(headers), 1), np.uint8)),
            channels.PLACE.name: block.spread_out(channels.encode_places(block.extents)),
        }
        if self._description.channel(channels.ADDITIONAL_HEADERS_NAME):
            arrays[channels.ADDITIONAL_HEADERS_NAME] = block.spread_out(headers[:, HEADER_BYTES:])
        if self._description.channel(channels.OFFSET_NAME):
            offsets = self._inspection.offsets(headers)
            totals.offsets = Extremes.from_values(offsets[counted])
            arrays[channels.OFFSET_NAME] = block.spread_out(offsets[:, None])
        header_values = self._inspection.header_channels.values(headers, self._inspection.fields, self._encoding.order)
        arrays |= {name: block.spread_out(values) for name, values in header_values.items()}
        arrays[channels.HEADERS.name] = IndexedRows(padded_headers[:, :HEADER_BYTES], block.rows)
        return arrays

    def _check_keys(self, headers: Array, positions: list[Array]) -> None:
        """Each trace must have the keys of the cell that the plan gives it, on every axis and even if it is dead."""
        for axis, indices in zip(self._inspection.survey.axes, positions, strict=True):
            if not axis.matches(headers, self._encoding.order, indices):
                raise MispredictionError

    def _check_that_marks_say_nothing(self, headers: Array) -> None:
        """If every header of a sample was marked dead, so must all be. Otherwise the marks do say something."""
        survey = self._inspection.survey
        if survey.trusts_dead_marks or not survey.is_predicted:
            return
        if not is_marked_dead(headers, self._encoding.order).all():
            raise MispredictionError

    def _count_delays_and_weights(
        self, headers: Array, samples: Array, is_counted: Array, totals: ImportTotals
    ) -> None:
        """An empty trace that lacks the survey's delay is padding, even if nothing marks it so."""
        order = self._encoding.order
        delays = self._inspection.fields.start_times(headers, order)
        if self._inspection.header_start and not delays.all():
            undelayed = np.flatnonzero(is_counted & (delays == 0))
            is_counted = is_counted.copy()
            is_counted[undelayed] = has_signal(samples[undelayed])
        counted = _rows_marked(is_counted)
        headers = headers[counted]
        if not len(headers):
            return
        totals.delays = HeaderExtremes.from_headers(headers, delays[counted])
        if self._weight_field:
            totals.weights = HeaderExtremes.from_headers(headers, self._weight_field.read_key(headers, order))

    def _count_coordinates(self, headers: Array, positions: list[Array], totals: ImportTotals) -> None:
        """Check the scalars, and add these traces to the fit of the bin grid."""
        order = self._encoding.order
        survey = self._inspection.survey
        coordinates = survey.reading.coordinates
        if not coordinates:
            return
        if coordinates.scalar:
            scalars = coordinates.scalar.read(headers, order)
            if np.ptp(scalars) == 0:
                scalars = scalars[:1]
            totals.has_illegal_scalar = not trace_fields.is_legal_scalar(scalars).all()
        if self._inspection.fit:
            lines = survey.line_numbers(positions)
            totals.fit_sums, totals.off_grid = self._inspection.fit.tally(lines, coordinates.read(headers, order))


def _rows_marked(marks: Array) -> Array | slice:
    """An index for the marked rows that takes no copy when they are all marked."""
    return slice(None) if marks.all() else marks
