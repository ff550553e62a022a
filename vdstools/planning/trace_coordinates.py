"""The metadata category TraceCoordinates: a position and numbers for each CDP or gather of a survey without a grid."""

from collections.abc import Callable
from functools import partial

import numpy as np

from vdstools.core.arrays import Array, Box, batches
from vdstools.planning.dead_marks import DeadMarks
from vdstools.planning.inspection import Inspection
from vdstools.planning.metadata import Entries
from vdstools.segy import trace_fields
from vdstools.segy.trace_fields import Field
from vdstools.survey.coordinates import is_known
from vdstools.survey.model import Kind
from vdstools.traces import channels
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.description import Channel, Description
from vdstools.vds.model.metadata import Key

ChannelReader = Callable[[Channel, Box], Array]
_Column = Callable[[Array], Array]
"""Gives an entry's value for each of some headers, in the stored type."""

_HEADERS_AT_ONCE = 1 << 15
_MOST_AUXILIARY_TRACES = 256  # How far into a gather to look for a trace with a position.


def trace_coordinates(inspection: Inspection, description: Description, read: ChannelReader) -> Entries:
    """One value for each CDP or gather, from the header of its first trace that has a position."""
    survey = inspection.survey
    if survey.kind.is_3d or (survey.kind is Kind.TRACE_SEQUENCE and not survey.reading.coordinates):
        return {}
    columns = _columns(inspection)
    blobs = {key: bytearray() for key in columns}
    fold = survey.shape[1] if len(survey.shape) > 1 else 1
    for batch in batches(survey.shape[0], max(description.brick_size, _HEADERS_AT_ONCE // fold)):
        headers = _first_headers(inspection, description, read, range(batch.start, batch.stop))
        for key, column in columns.items():
            blobs[key] += column(headers).tobytes()
    return {key: bytes(blobs.pop(key)) for key in columns}


def _columns(inspection: Inspection) -> dict[Key, _Column]:
    """The entries that this kind of survey has, as in SEGYImport."""
    reading = inspection.survey.reading
    fields = inspection.fields
    columns: dict[Key, _Column] = {metadata_keys.TRACE_POSITIONS: partial(_positions, inspection)}
    if reading.kind.is_2d:
        columns[metadata_keys.TRACE_VERTICAL_OFFSETS] = partial(_vertical_offsets, inspection)
        columns[metadata_keys.SOURCE_POINT_NUMBERS] = partial(_numbers, inspection, fields[trace_fields.SOURCE_POINT])
    if reading.kind is Kind.SHOT_GATHERS:
        shot = reading.keys[0]
        if shot == fields[trace_fields.SOURCE_X]:  # A position groups the traces, and is no number.
            shot = fields[trace_fields.SOURCE_POINT]
        columns[metadata_keys.SOURCE_POINT_NUMBERS] = partial(_numbers, inspection, shot)
    if reading.kind is Kind.CDP_GATHERS or (reading.kind.is_2d and reading.by_position):
        cdp = reading.keys[0] if reading.keys else fields[trace_fields.CDP]
        columns[metadata_keys.ENSEMBLE_NUMBERS] = partial(_numbers, inspection, cdp)
    return columns


def _numbers(inspection: Inspection, field: Field, headers: Array) -> Array:
    """Shot points or CDPs, rounded to the whole numbers that a VDS can hold."""
    order = inspection.traces.encoding.order
    values = field.read(headers, order)
    if field.byte == trace_fields.SHOT_POINT_OF_STACK.byte and _has_shot_point_scalar(inspection):
        scalars = trace_fields.SHOT_POINT_SCALAR.read(headers, order)
        values = trace_fields.scaled(values, scalars * trace_fields.is_legal_scalar(scalars))
    return trace_fields.as_key(values).astype("<i4")


def _has_shot_point_scalar(inspection: Inspection) -> bool:
    """Some writers put a coordinate on those bytes."""
    coordinates = inspection.survey.reading.coordinates
    return not coordinates or trace_fields.SHOT_POINT_SCALAR.byte not in (coordinates.x.byte, coordinates.y.byte)


def _vertical_offsets(inspection: Inspection, headers: Array) -> Array:
    return inspection.fields.start_times(headers, inspection.traces.encoding.order).astype("<f8")


def _positions(inspection: Inspection, headers: Array) -> Array:
    coordinates = inspection.survey.reading.coordinates
    if not coordinates:
        return np.zeros((len(headers), 2), "<f8")
    positions = coordinates.read(headers, inspection.traces.encoding.order) * inspection.unit_factor
    return positions.astype("<f8")


def _first_headers(inspection: Inspection, description: Description, read: ChannelReader, gathers: range) -> Array:
    """For each gather, the header of its first trace with a position, or else of its first live one."""
    if len(description.axes) == 2:
        return _headers_in(description, read, (gathers,))
    rows = np.arange(len(gathers))
    slots = range(description.shape[1])
    first_live = read(channels.LIVE, (gathers, slots, range(1)))[..., 0].argmax(axis=1)
    headers: Array = _headers_in(description, read, (gathers, slots[: first_live.max() + 1]))[rows, first_live]
    if _can_speak_for_gather(inspection, headers).all():
        return headers

    leading = _headers_in(description, read, (gathers, slots[: first_live.max() + _MOST_AUXILIARY_TRACES]))
    can_speak = _can_speak_for_gather(inspection, leading)
    chosen = np.where(can_speak.any(axis=1), can_speak.argmax(axis=1), first_live)
    chosen_headers: Array = leading[rows, chosen]
    return chosen_headers


def _can_speak_for_gather(inspection: Inspection, headers: Array) -> Array:
    """Which headers are neither those of empty cells or dead traces, nor of auxiliary ones, which have no position."""
    can_speak: Array = headers.any(axis=-1) & ~DeadMarks.from_inspection(inspection).is_dead(headers)
    if inspection.survey.reading.coordinates:
        can_speak &= is_known(_positions(inspection, headers))
    return can_speak


def _headers_in(description: Description, read: ChannelReader, cells: Box) -> Array:
    """The trace headers of some cells, with any additional ones."""
    parts = []
    for name in (channels.HEADERS.name, channels.ADDITIONAL_HEADERS_NAME):
        if channel := description.channel(name):
            parts.append(read(channel, (*cells, range(channel.per_trace))))
    return np.concatenate(parts, axis=-1)
