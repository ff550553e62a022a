"""SEG-Y posing as the VDS that importing it would give, for the commands that take either."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from vdstools.core.arrays import Array, Box, batches, shape_of
from vdstools.files.location import Location
from vdstools.options import ImportOptions, ReadOptions
from vdstools.planning import metadata
from vdstools.planning.dead_marks import DeadMarks
from vdstools.planning.inspection import Inspection, inspect
from vdstools.planning.plan import plan_import
from vdstools.planning.read_settings import ReadSettings
from vdstools.planning.segy_input import SegyInput
from vdstools.planning.storage_settings import StorageSettings
from vdstools.planning.trace_coordinates import trace_coordinates
from vdstools.segy import trace_fields
from vdstools.survey.bin_grid import Affine, FitSums
from vdstools.traces import channels
from vdstools.traces.grid import TraceGrid
from vdstools.vds.model.description import Channel
from vdstools.vds.model.layers import Layer
from vdstools.vds.read.volume import Volume, name_damage_errors
from vdstools.vds.stores.opening import is_vds

_BATCH_BYTES = 8 << 20
_ONLY_FOR_EXPORT = (channels.PLACE.name, channels.RESIDUAL_NAME)


@contextmanager
def open_grid(
    location: Location, options: ReadOptions | None = None, *, is_glance: bool = False
) -> Iterator[TraceGrid]:
    """Open a VDS or a SEG-Y file, whichever it is. For a glance, a share of the SEG-Y headers may do."""
    if is_vds(location):
        with Volume.open(location) as volume, name_damage_errors(volume.name):
            if not is_glance:
                volume.refuse_if_mostly_empty(math.prod(volume.description.shape))
            yield TraceGrid(volume)
        return
    settings = ReadSettings.from_options(options or ReadOptions())
    with SegyInput([location], settings.overrides) as segy:
        view = SegyView(inspect(segy, settings, may_predict=is_glance))
        if not is_glance:
            view.complete()
        yield TraceGrid(view)


class SegyView:
    """Has the description that a default import would write, and reads its channels straight from the SEG-Y."""

    def __init__(self, inspection: Inspection) -> None:
        self.plan = plan_import(inspection, StorageSettings.from_options(ImportOptions()))
        self.name = inspection.traces.source.name
        self._inspection = inspection
        planned = self.plan.blueprint.description
        shown = [channel for channel in planned.channels if channel.name not in _ONLY_FOR_EXPORT]
        self.description = replace(planned, channels=tuple(shown))
        self._add_metadata(
            metadata.segy_category(inspection, with_primary_key=True)
            | metadata.import_information(inspection)
            | metadata.coordinate_system(inspection, inspection.fit.affine if inspection.fit else None)
            | metadata.header_use(inspection).entries()
        )

    def complete(self) -> None:
        """Add what an import takes from all headers: the final bin grid, 2D positions and the count of dead traces."""
        inspection = self._inspection
        bin_grid, dead_traces = _judge_all_headers(inspection)
        entries = trace_coordinates(inspection, self.description, self.read)
        entries |= metadata.coordinate_system(inspection, bin_grid)
        entries |= metadata.header_use(inspection, dead_traces=dead_traces).entries()
        self._add_metadata(entries)

    def _add_metadata(self, entries: metadata.Entries) -> None:
        self.description = replace(self.description, metadata=self.description.metadata.updated(entries))

    @property
    def main_layer(self) -> Layer:
        """The layer that would hold the samples in full."""
        return self.plan.blueprint.primary

    def read(self, channel: Channel, box: Box, lod: int = 0) -> Array:
        """A box of a channel's stored values. SEG-Y has no levels of detail."""
        assert not lod
        numbers = self._inspection.survey.traces.traces_in(box[:-1]).reshape(-1)
        is_live = numbers >= 0
        if channel.name == channels.LIVE.name:
            return is_live.astype(np.uint8).reshape(shape_of(box))

        rows = np.full((len(numbers), len(box[-1])), channel.blank, channel.format.dtype)
        cells = np.flatnonzero(is_live)
        cells_in_file_order = cells[np.argsort(numbers[cells])]
        read_rows = self._per_trace if channel.per_trace else self._samples
        for batch in batches(len(cells), _BATCH_BYTES // self._inspection.traces.encoding.trace_bytes):
            cells = cells_in_file_order[batch]
            rows[cells] = read_rows(channel, numbers[cells], box[-1])
        return rows.reshape(shape_of(box))

    def _samples(self, channel: Channel, numbers: Array, samples: range) -> Array:
        traces = self._inspection.traces
        encoding = traces.encoding
        span = range(samples.start, samples[-1] + 1)
        raw = np.empty((len(numbers), len(span) * encoding.format.width), np.uint8)
        traces.read(traces.extents(numbers), raw, span, with_headers=False)
        stored = np.empty((len(numbers), len(span)), channel.format.dtype)
        encoding.format.decode(raw, encoding.data_order, stored)
        return stored[:, :: samples.step]

    def _per_trace(self, channel: Channel, numbers: Array, wanted: range) -> Array:
        headers = self._inspection.traces.headers(numbers)
        if channel.name == channels.OFFSET_NAME:
            return self._inspection.offsets(headers)[:, None]
        if channel.name == channels.ADDITIONAL_HEADERS_NAME:
            headers = headers[:, trace_fields.HEADER_BYTES :]
        return headers[:, wanted.start : wanted.stop : wanted.step]


def _judge_all_headers(inspection: Inspection) -> tuple[Affine | None, int]:
    """What an import finds while it copies the traces: the bin grid if there is one, and how many traces are dead."""
    fit = inspection.fit
    reading = inspection.survey.reading
    order = inspection.traces.encoding.order
    dead_marks = DeadMarks.from_inspection(inspection)
    sums = FitSums(fit.centre) if fit else None
    dead_traces = 0
    for headers in _headers_in_grid(inspection):
        is_dead = dead_marks.is_dead(headers)
        dead_traces += int(np.count_nonzero(is_dead))
        if fit and sums and reading.coordinates:
            counted = headers[~is_dead] if is_dead.any() else headers
            lines = np.stack([key.read_key(counted, order) for key in reading.keys], axis=1)
            share, _ = fit.tally(lines, reading.coordinates.read(counted, order))
            sums.sums += share
    return sums.solve() if sums else None, dead_traces


def _headers_in_grid(inspection: Inspection) -> Iterator[Array]:
    """The headers of all traces but those set aside, in file order and a batch at a time."""
    aside = np.sort(inspection.survey.aside)
    first_trace = 0
    for headers in inspection.traces.scan():
        start, stop = np.searchsorted(aside, (first_trace, first_trace + len(headers)))
        yield np.delete(headers, aside[start:stop] - first_trace, axis=0)
        first_trace += len(headers)
