"""Where a file keeps its offsets, shot points and the like, and in what type."""

from dataclasses import replace

import numpy as np

from vdstools.core.findings import Findings
from vdstools.segy import trace_fields
from vdstools.segy.field_names import FieldMap
from vdstools.segy.trace_fields import Field
from vdstools.survey.claims.model import Role
from vdstools.survey.claims.survey import Claims
from vdstools.survey.coordinates import RECEIVER, SOURCE, CoordinateFields
from vdstools.survey.model import Kind, Reading
from vdstools.survey.observe.column import share
from vdstools.survey.observe.number_types import float_readings
from vdstools.survey.observe.observations import NEARLY_ALL, Columns

_SAME_DISTANCE = 0.02  # As a share of it.

# For each standard field: its role in a text header, and other places that the standard has for it.
_NUMBERS: dict[Field, tuple[Role, tuple[Field, ...]]] = {
    trace_fields.OFFSET: (Role.OFFSET, ()),
    trace_fields.CDP: (Role.CDP, ()),
    trace_fields.FIELD_RECORD: (Role.FIELD_RECORD, ()),
    trace_fields.SOURCE_POINT: (Role.SHOT_POINT, (trace_fields.SHOT_POINT_OF_STACK,)),
}
_STATIONS = {
    trace_fields.SOURCE_X: Role.SOURCE_X,
    trace_fields.SOURCE_Y: Role.SOURCE_Y,
    trace_fields.RECEIVER_X: Role.RECEIVER_X,
    trace_fields.RECEIVER_Y: Role.RECEIVER_Y,
}


def find_fields(columns: Columns, claims: Claims, given: FieldMap) -> FieldMap:
    """Add to the fields that the user moved those that the file turns out to keep elsewhere, or in another type."""
    found = {trace_fields.COORDINATE_SCALAR: _coordinate_scalar(columns, claims)}
    for standard, (role, other_places) in _NUMBERS.items():
        found[standard] = _number_field(columns, claims, standard, role, other_places=other_places)
    for standard, role in _STATIONS.items():
        in_use = [field for field in _named(columns, claims, role) if not columns[field].is_blank]
        found[standard] = in_use[0] if in_use else standard
    found[trace_fields.OFFSET] = _float_that_fits_stations(found[trace_fields.OFFSET], columns, found)
    moved = {standard: field for standard, field in found.items() if field != standard}
    # Rev 0 leaves these bytes free. One illegal scalar for all traces may be a slip, but several are something else.
    time_scalars = columns[given[trace_fields.TIME_SCALAR]]
    has_time_scalar = not time_scalars.varies or bool(trace_fields.is_legal_scalar(time_scalars.numbers).all())
    return replace(given, moved=moved | given.moved, has_time_scalar=has_time_scalar)


def keep_fields_in_use(reading: Reading, given: FieldMap, claims: Claims, findings: Findings) -> Reading:
    """Forget the fields that were found but mean nothing to this kind of survey, and record the others."""
    kind = reading.kind
    in_use = {trace_fields.COORDINATE_SCALAR: Role.COORDINATE_SCALAR} if reading.coordinates else {}
    if kind.has_offsets:
        in_use |= {trace_fields.OFFSET: Role.OFFSET, **_STATIONS}
    if kind.is_2d or kind is Kind.CDP_GATHERS:
        in_use[trace_fields.CDP] = Role.CDP
    if kind.is_2d or kind is Kind.SHOT_GATHERS:
        in_use[trace_fields.SOURCE_POINT] = Role.SHOT_POINT
    if kind is Kind.SHOT_GATHERS:
        in_use[trace_fields.FIELD_RECORD] = Role.FIELD_RECORD

    moved = dict(given.moved)
    for standard, role in in_use.items():
        field = reading.fields[standard]
        if field != given[standard]:
            moved[standard] = field
            findings.decide(role, f"byte {field}", _reason_for_field(field, standard, role, claims), is_notable=True)
    return replace(reading, fields=replace(reading.fields, moved=moved))


def _reason_for_field(field: Field, standard: Field, role: Role, claims: Claims) -> str:
    if field.byte == standard.byte:
        return "its bits are those of floats" if field.is_float else "only its first two bytes are in use"
    if role in claims.roles_at(field.byte):
        return "the text header names it"
    return f"the standard has it there too, and byte {standard} does not vary"


def _named(columns: Columns, claims: Claims, role: Role) -> list[Field]:
    return [field for field in claims.fields_for(role) if columns.has(field)]


def _number_field(
    columns: Columns, claims: Claims, standard: Field, role: Role, *, other_places: tuple[Field, ...]
) -> Field:
    """The first place in which the values vary: one that the text names, the standard one, or another."""
    places = [*_named(columns, claims, role), standard]
    places += [field for field in other_places if not claims.roles_at(field.byte)]
    for place in places:
        if columns[place].varies:
            return columns.typed(place).field
    if columns[standard].is_blank:
        return standard
    return columns.typed(standard).field


def _float_that_fits_stations(offset: Field, columns: Columns, found: dict[Field, Field]) -> Field:
    """The kind of float in which offsets are the distances from source to receiver, if they are floats and one is."""
    if not offset.is_float or offset.width != 4:
        return offset
    sample = columns.sample
    ends = []
    for x, y in (SOURCE, RECEIVER):
        end = CoordinateFields(x=found[x], y=found[y], scalar=found[trace_fields.COORDINATE_SCALAR])
        ends.append(end.read(sample.headers, sample.order))
    distances = np.hypot(*(ends[0] - ends[1]).T)
    for reading in float_readings(offset.byte, sample):
        if share(np.isclose(np.abs(columns[reading].values), distances, rtol=_SAME_DISTANCE, atol=1)) >= NEARLY_ALL:
            return reading
    return offset


def _coordinate_scalar(columns: Columns, claims: Claims) -> Field:
    """The field that the text names, if it holds scalars."""
    for named in _named(columns, claims, Role.COORDINATE_SCALAR):
        for field in (Field(named.byte, "i2"), named):
            column = columns[field]
            if not column.is_blank and trace_fields.is_legal_scalar(column.numbers).all():
                return field
    return trace_fields.COORDINATE_SCALAR
