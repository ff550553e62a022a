"""The metadata of an imported survey, category by category."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from vdstools import options
from vdstools.core.arrays import Array, Box, batches
from vdstools.planning.import_totals import ImportTotals
from vdstools.planning.inspection import Inspection
from vdstools.segy import trace_fields
from vdstools.segy.byte_order import ByteOrder
from vdstools.survey.coordinates import Affine, is_known
from vdstools.survey.model import Kind
from vdstools.traces import channels
from vdstools.traces.digest import MODULUS
from vdstools.traces.source_record import HeaderUse, OtherBytes, SourceFile, SourceRecord
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.description import Channel, Description
from vdstools.vds.model.metadata import Key, Value

Entries = dict[Key, Value | None]
ChannelReader = Callable[[Channel, Box], Array]

_HEADERS_AT_ONCE = 1 << 15
_MOST_AUXILIARY_TRACES = 256


def segy_category(inspection: Inspection, *, with_primary_key: bool) -> Entries:
    layout = inspection.traces.layouts[0]
    headers, samples = (int(order is ByteOrder.LITTLE) for order in (layout.encoding.order, layout.encoding.data_order))
    return {
        metadata_keys.TEXT_HEADER: layout.text,
        metadata_keys.BINARY_HEADER: layout.binary.data,
        metadata_keys.ENDIANNESS: headers,
        metadata_keys.DATA_ENDIANNESS: samples if samples != headers else None,
        metadata_keys.SAMPLE_FORMAT: layout.encoding.format.code,
        metadata_keys.PRIMARY_KEY: inspection.survey.outer_axis if with_primary_key else None,
    }


def import_information(names: Sequence[str], size: int, modified: float) -> Entries:
    return {
        metadata_keys.DISPLAY_NAME: ",".join(names),
        metadata_keys.INPUT_FILE_NAME: ",".join(names),
        metadata_keys.INPUT_FILE_SIZE: float(size),
        metadata_keys.INPUT_TIME_STAMP: time_stamp(int(modified)),
        metadata_keys.IMPORT_TIME_STAMP: time_stamp(time.time()),
    }


def time_stamp(seconds: float) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(max(0, seconds))) + f".{int(seconds % 1 * 1000):03d}Z"


def coordinate_system(inspection: Inspection, affine: Affine | None) -> Entries:
    entries: Entries = {metadata_keys.UNIT: inspection.unit, metadata_keys.CRS_WKT: inspection.crs}
    if affine is None:
        return entries
    grid = Affine(affine.origin * inspection.unit_factor, affine.steps * inspection.unit_factor)
    entries[metadata_keys.ORIGIN] = tuple(grid.origin.tolist())
    entries[metadata_keys.INLINE_SPACING], entries[metadata_keys.CROSSLINE_SPACING] = map(tuple, grid.steps.tolist())
    inlines, crosslines = ((float(axis.first), float(axis.last)) for axis in inspection.survey.axes[:2])
    for number, (inline, crossline) in enumerate(((0, 0), (0, 1), (1, 0), (1, 1))):
        corner = (inlines[inline], crosslines[crossline])
        entries |= metadata_keys.grid_point(number, *corner, tuple(grid.at(np.array(corner)).tolist()))
    return entries


def written_region(box: Box) -> Entries:
    spans = [*reversed(box), *[range(1)] * (6 - len(box))]
    return {
        metadata_keys.WRITTEN_REGION: np.array([[s.start for s in spans], [s.stop for s in spans]], "<i4").tobytes()
    }


def trace_coordinates(inspection: Inspection, description: Description, read: ChannelReader) -> Entries:
    """One entry for each CDP or gather, from the header of its first trace that has a position."""
    survey, moved, order = inspection.survey, inspection.fields, inspection.traces.encoding.order
    kind, found = survey.kind, survey.reading.coordinates
    if kind.is_3d or (kind is Kind.TRACE_SEQUENCE and not found):
        return {}

    def positions(headers: Array) -> Array:
        places = found.read(headers, order) * inspection.unit_factor if found else np.zeros((len(headers), 2))
        return places.astype("<f8")

    def numbers(field: trace_fields.Field, dtype: str) -> Callable[[Array], Array]:
        return lambda headers: field.read_key(headers, order).astype(dtype)

    columns: dict[Key, Callable[[Array], Array]] = {metadata_keys.TRACE_POSITIONS: positions}
    if kind.is_2d:
        columns[metadata_keys.TRACE_VERTICAL_OFFSETS] = numbers(moved[trace_fields.DELAY], "<f8")
        columns[metadata_keys.SOURCE_POINT_NUMBERS] = numbers(moved[trace_fields.SOURCE_POINT], "<i4")
    if kind is Kind.SHOT_GATHERS:
        shot = survey.reading.keys[0]
        columns[metadata_keys.SOURCE_POINT_NUMBERS] = numbers(
            moved[trace_fields.SOURCE_POINT] if shot == moved[trace_fields.SOURCE_X] else shot, "<i4"
        )
    if kind is Kind.CDP_GATHERS or (kind.is_2d and survey.reading.by_position):
        columns[metadata_keys.ENSEMBLE_NUMBERS] = numbers(
            next(iter(survey.reading.keys), moved[trace_fields.CDP]), "<i4"
        )

    blobs = {key: bytearray() for key in columns}
    fold = survey.shape[1] if len(survey.shape) > 1 else 1
    for batch in batches(survey.shape[0], max(description.brick_size, _HEADERS_AT_ONCE // fold)):
        headers = _first_headers(description, read, range(batch.start, batch.stop), positions if found else None)
        for entry, column in columns.items():
            blobs[entry] += column(headers).tobytes()
    return {key: bytes(blobs.pop(key)) for key in columns}


def _first_headers(
    description: Description, read: ChannelReader, gathers: range, positions: Callable[[Array], Array] | None
) -> Array:
    def headers_in(*cells: range) -> Array:
        parts = filter(None, map(description.channel, (channels.HEADERS.name, channels.ADDITIONAL_HEADERS_NAME)))
        return np.concatenate([read(channel, (*cells, range(channel.per_trace))) for channel in parts], axis=-1)

    if len(description.axes) == 2:
        return headers_in(gathers)
    rows, slots = np.arange(len(gathers)), range(description.shape[1])
    firsts = read(channels.LIVE, (gathers, slots, range(1)))[..., 0].argmax(axis=1)
    headers: Array = headers_in(gathers, slots[: firsts.max() + 1])[rows, firsts]
    if positions and not is_known(positions(headers)).all():  # Auxiliary traces come first, and have none.
        others = headers_in(gathers, slots[: firsts.max() + _MOST_AUXILIARY_TRACES])
        placed = is_known(positions(others))
        headers = others[rows, np.where(placed.any(axis=1), placed.argmax(axis=1), firsts)]
    return headers


def recorded_options(given: options.ReadOptions) -> dict[str, str]:
    """Without those that may be paths; what they said is recorded elsewhere."""
    return {name: value for name, value in options.given(given).items() if name not in ("crs_wkt", "header_format")}


def header_use(inspection: Inspection, given: options.ReadOptions) -> HeaderUse:
    reading = inspection.survey.reading
    recorded = recorded_options(given)
    moved = tuple(inspection.fields.moved.items())
    return HeaderUse(
        reading.kind, reading.keys, reading.coordinates, moved, inspection.unit_factor, tuple(recorded.items())
    )


def source_entries(inspection: Inspection, other: OtherBytes, totals: ImportTotals) -> Entries:
    traces, survey = inspection.traces, inspection.survey
    described = zip(inspection.names, inspection.identities, traces.source.parts, traces.layouts, strict=True)
    files = tuple(
        SourceFile(name, identity, source.size, layout.trace_count, layout.label_bytes, layout.is_seismic_unix)
        for name, identity, source, layout in described
    )
    aside_is_last = not len(survey.aside) or int(survey.aside[0]) == survey.traces.count
    record = SourceRecord(
        files,
        traces.encoding,
        traces.is_uniform,
        survey.order,
        survey.traces.is_in_grid_order and aside_is_last,
        len(survey.aside),
        inspection.header_start if totals.delay_varies else None,
        (totals.digest + other.digest) % MODULUS,
    )
    return record.entries() | other.entries()
