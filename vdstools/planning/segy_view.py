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
from vdstools.planning.inspection import SegyInput
from vdstools.planning.plan import ImportPlan, plan_import
from vdstools.planning.storage_settings import StorageSettings
from vdstools.segy import trace_fields
from vdstools.survey.coordinates import FitSums
from vdstools.traces import channels
from vdstools.traces.grid import TraceGrid
from vdstools.vds.model.description import Channel
from vdstools.vds.model.layers import Layer
from vdstools.vds.read.volume import Volume, name_damage_errors
from vdstools.vds.stores.opening import is_vds

_BATCH_BYTES = 8 << 20


class SegyView:
    def __init__(self, segy: SegyInput, options: ReadOptions, *, may_predict: bool) -> None:
        self.plan: ImportPlan = plan_import(
            segy.inspect(may_predict=may_predict), StorageSettings.from_options(ImportOptions())
        )
        inspection, planned = self.plan.inspection, self.plan.blueprint.description
        source = inspection.traces.source
        self.name = source.name
        kept = (
            channel for channel in planned.channels if channel.name not in (channels.PLACE.name, channels.RESIDUAL_NAME)
        )
        self.description = replace(planned, channels=tuple(kept))
        entries = (
            metadata.segy_category(inspection, with_primary_key=True)
            | metadata.import_information(inspection.names, source.size, source.modified)
            | metadata.coordinate_system(inspection, inspection.fit.affine if inspection.fit else None)
            | metadata.header_use(inspection, options).entries()
        )
        self.description = replace(self.description, metadata=planned.metadata.updated(entries))

    def complete(self) -> None:
        """Replace the grid fitted to a sample of the headers by the one that an import gives, and add 2D positions."""
        inspection = self.plan.inspection
        entries = metadata.trace_coordinates(inspection, self.description, self.read)
        reading, order, fit = inspection.survey.reading, inspection.traces.encoding.order, inspection.fit
        if fit and reading.coordinates:
            sums, done = FitSums(fit.centre), 0
            for headers in inspection.traces.scan():
                kept = headers[~np.isin(np.arange(done, done := done + len(headers)), inspection.survey.aside)]
                lines = np.stack([key.read_key(kept, order) for key in reading.keys], axis=1)
                sums.sums += fit.tally(lines, reading.coordinates.read(kept, order))[0]
            entries |= metadata.coordinate_system(inspection, sums.solve())
        self.description = replace(self.description, metadata=self.description.metadata.updated(entries))

    @property
    def main_layer(self) -> Layer:
        return self.plan.blueprint.primary

    def read(self, channel: Channel, box: Box, lod: int = 0) -> Array:
        assert not lod
        inspection = self.plan.inspection
        numbers = inspection.survey.traces.traces_in(box[:-1]).reshape(-1)
        if channel.name == channels.LIVE.name:
            return (numbers >= 0).astype(np.uint8).reshape(shape_of(box))
        rows = np.full((len(numbers), len(box[-1])), channel.blank, channel.format.dtype)
        cells = np.flatnonzero(numbers >= 0)
        cells = cells[np.argsort(numbers[cells])]
        for batch in batches(len(cells), _BATCH_BYTES // inspection.traces.encoding.trace_bytes):
            read = self._per_trace if channel.per_trace else self._samples
            rows[cells[batch]] = read(channel, numbers[cells[batch]], box[-1])
        return rows.reshape(shape_of(box))

    def _samples(self, channel: Channel, numbers: Array, samples: range) -> Array:
        traces = self.plan.inspection.traces
        span, encoding = range(samples.start, samples[-1] + 1), traces.encoding
        raw = np.empty((len(numbers), len(span) * encoding.format.width), np.uint8)
        traces.read(traces.extents(numbers), raw, span, with_headers=False)
        stored = np.empty((len(numbers), len(span)), channel.format.dtype)
        encoding.format.decode(raw, encoding.data_order, stored)
        return stored[:, :: samples.step]

    def _per_trace(self, channel: Channel, numbers: Array, wanted: range) -> Array:
        inspection = self.plan.inspection
        headers = inspection.traces.headers(numbers)
        if channel.name == channels.OFFSET_NAME:
            offsets = inspection.fields[trace_fields.OFFSET].read(headers, inspection.traces.encoding.order)
            return offsets[:, None] * inspection.unit_factor
        first = 0 if channel.name == channels.HEADERS.name else trace_fields.HEADER_BYTES
        return headers[:, first + wanted.start : first + wanted.stop : wanted.step]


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
    else:
        options = options or ReadOptions()
        with SegyInput([location], options) as segy:
            view = SegyView(segy, options, may_predict=is_glance)
            if not is_glance:
                view.complete()
            yield TraceGrid(view)
