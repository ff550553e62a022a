"""The metadata of an imported survey, category by category."""

import time
from dataclasses import replace
from itertools import product

import numpy as np

from vdstools.core.arrays import Box
from vdstools.files.text import replace_invalid_unicode
from vdstools.planning.import_totals import ImportTotals
from vdstools.planning.inspection import Inspection
from vdstools.segy.byte_order import ByteOrder
from vdstools.survey.bin_grid import Affine
from vdstools.traces.digest import MODULUS
from vdstools.traces.header_use import HeaderUse
from vdstools.traces.other_bytes import OtherBytes
from vdstools.traces.source_record import SourceFile, SourceRecord
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.metadata import Key, Value

Entries = dict[Key, Value | None]
"""Metadata to set, or to leave out where the value is None."""

_REGION_DIMENSIONS = 6


def segy_category(inspection: Inspection, *, with_primary_key: bool) -> Entries:
    """The file headers and the encoding, from which SEGYExport writes SEG-Y."""
    layout = inspection.traces.layouts[0]
    header_endianness = int(layout.encoding.order is ByteOrder.LITTLE)
    data_endianness = int(layout.encoding.data_order is ByteOrder.LITTLE)
    return {
        metadata_keys.TEXT_HEADER: layout.text,
        metadata_keys.BINARY_HEADER: layout.binary.data,
        metadata_keys.ENDIANNESS: header_endianness,
        metadata_keys.DATA_ENDIANNESS: data_endianness if data_endianness != header_endianness else None,
        metadata_keys.SAMPLE_FORMAT: layout.encoding.format.code,
        metadata_keys.PRIMARY_KEY: inspection.survey.outer_axis if with_primary_key else None,
    }


def import_information(inspection: Inspection) -> Entries:
    """The names, size and age of the source, and the time of the import."""
    # These entries must be valid UTF-8. The record of the source keeps each name's own bytes, as escapes in its JSON.
    names = replace_invalid_unicode(",".join(inspection.names))
    source = inspection.traces.source
    return {
        metadata_keys.DISPLAY_NAME: names,
        metadata_keys.INPUT_FILE_NAME: names,
        metadata_keys.INPUT_FILE_SIZE: float(source.size),
        metadata_keys.INPUT_TIME_STAMP: time_stamp(int(source.modified)),
        metadata_keys.IMPORT_TIME_STAMP: time_stamp(time.time()),
    }


def time_stamp(seconds: float) -> str:
    """A time since the epoch in ISO 8601, in UTC and with milliseconds."""
    whole_seconds = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(max(0, seconds)))
    milliseconds = int(seconds % 1 * 1000)
    return f"{whole_seconds}.{milliseconds:03d}Z"


def coordinate_system(inspection: Inspection, affine: Affine | None) -> Entries:
    """The unit and reference system and, given a fit in the file's unit, the bin grid with its four corners."""
    entries: Entries = {metadata_keys.UNIT: inspection.unit, metadata_keys.CRS_WKT: inspection.crs}
    if affine is None:
        return entries
    grid = Affine(origin=affine.origin * inspection.unit_factor, steps=affine.steps * inspection.unit_factor)
    entries[metadata_keys.ORIGIN] = tuple(grid.origin.tolist())
    entries[metadata_keys.INLINE_SPACING] = tuple(grid.steps[0].tolist())
    entries[metadata_keys.CROSSLINE_SPACING] = tuple(grid.steps[1].tolist())

    inlines, crosslines = ((float(axis.first), float(axis.last)) for axis in inspection.survey.axes[:2])
    for number, (inline, crossline) in enumerate(product(inlines, crosslines)):
        position = grid.at(np.array((inline, crossline)))
        entries |= metadata_keys.grid_point(number, inline, crossline, tuple(position.tolist()))
    return entries


def written_region(box: Box) -> Entries:
    """The part of the volume that holds data: six starts, then six stops, with the sample axis first."""
    unused = [range(1)] * (_REGION_DIMENSIONS - len(box))
    spans = [*reversed(box), *unused]
    starts = [span.start for span in spans]
    stops = [span.stop for span in spans]
    return {metadata_keys.WRITTEN_REGION: np.array([starts, stops], "<i4").tobytes()}


def header_use(inspection: Inspection, *, dead_traces: int | None = None) -> HeaderUse:
    """Which header fields the import read and with what options and, once that is known, how many traces are dead."""
    reading = inspection.survey.reading
    return HeaderUse(
        kind=reading.kind,
        keys=reading.keys,
        coordinates=reading.coordinates,
        moved=tuple(inspection.fields.moved.items()),
        has_time_scalar=inspection.fields.has_time_scalar,
        unit_factor=inspection.unit_factor,
        options=tuple(inspection.recorded_options.items()),
        dead_traces=dead_traces,
    )


def planned_source(inspection: Inspection) -> SourceRecord:
    """The record of the source as far as the headers tell it: without the digest, and as if all delays were equal."""
    traces = inspection.traces
    survey = inspection.survey
    files = [
        SourceFile(
            name=inspection.names[number],
            identity=inspection.identities[number],
            size=traces.source.parts[number].size,
            traces=layout.trace_count,
            label_bytes=layout.label_bytes,
            is_seismic_unix=layout.is_seismic_unix,
        )
        for number, layout in enumerate(traces.layouts)
    ]
    aside_is_last = not len(survey.aside) or int(survey.aside[0]) == survey.traces.count
    return SourceRecord(
        files=tuple(files),
        encoding=traces.encoding,
        is_uniform=traces.is_uniform,
        order=survey.order,
        is_in_grid_order=survey.traces.is_in_grid_order and aside_is_last,
        traces_aside=len(survey.aside),
        varying_delay_from=None,
        digest=0,
    )


def source_entries(inspection: Inspection, other: OtherBytes, totals: ImportTotals) -> Entries:
    """All that it takes, besides the channels, to rebuild the source and to prove that."""
    delay_varies = totals.has_delay_other_than(inspection.header_start)
    record = replace(
        planned_source(inspection),
        varying_delay_from=inspection.header_start if delay_varies else None,
        digest=(totals.digest + other.digest()) % MODULUS,
    )
    return record.entries() | other.entries()
