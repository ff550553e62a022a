"""The names by which users know header fields, and the options that move them."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from vdstools.core.arrays import Array
from vdstools.core.findings import Code, Findings
from vdstools.errors import UsageError
from vdstools.segy import trace_fields
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.trace_fields import DEFAULT_TYPE, HEADER_BYTES, Field, standard_field

# What OpenVDS's SEGYImport calls the field at each byte.
_SEGYIMPORT_NAMES = {
    1: ["TraceSequenceNumber"],
    5: ["TraceSequenceNumberWithinFile"],
    13: ["Receiver", "Channel"],
    17: ["EnergySourcePointNumber", "Shot", "SP"],
    21: ["EnsembleNumber", "CDP", "CMP"],
    25: ["TraceNumberWithinEnsemble"],
    29: ["TraceIdentificationCode"],
    37: ["Offset"],
    61: ["Azimuth"],
    71: ["CoordinateScale", "Scalar"],
    73: ["SourceXCoordinate", "Source-X"],
    77: ["SourceYCoordinate", "Source-Y"],
    81: ["GroupXCoordinate", "Group-X", "Receiver-X", "ReceiverXCoordinate"],
    85: ["GroupYCoordinate", "Group-Y", "Receiver-Y", "ReceiverYCoordinate"],
    89: ["CoordinateUnits"],
    95: ["OffsetY"],
    97: ["OffsetX"],
    109: ["StartTime"],
    111: ["MuteStartTime"],
    113: ["MuteEndTime"],
    115: ["NumSamples"],
    117: ["SampleInterval"],
    181: ["EnsembleXCoordinate", "Easting", "CDP-X", "CDPXCoordinate", "X"],
    185: ["EnsembleYCoordinate", "Northing", "CDP-Y", "CDPYCoordinate", "Y"],
    189: ["InlineNumber", "Inline"],
    193: ["CrosslineNumber", "Crossline"],
}

# What else a user may call each type of field.
_TYPE_NAMES = {
    "i1": ["1", "onebyte", "int8"],
    "i2": ["2", "twobyte", "int16", "short"],
    "i4": ["4", "fourbyte", "int32", "int"],
    "i8": ["8", "eightbyte", "int64"],
    "u1": ["uint8"],
    "u2": ["uint16"],
    "u4": ["uint32"],
    "f4": ["ieee", "ieee32", "ieeefloat", "float", "float32"],
    "f8": ["ieee64", "ieeedouble", "double", "float64"],
    "ibm": ["ibm32", "ibmfloat"],
}

_POSITION = re.compile(
    r"(?P<first>[0-9]{1,9})"  # 189
    r"(?:\s*-\s*(?P<last>[0-9]{1,9}))?"  # 189-192
    r"(?:\s*:\s*(?P<type>.+))?"  # 189:4 or 181:ieee
)

_HEADER_FORMAT_EXAMPLE = '{"Inline": [9, "FourByte"], "Endianness": "BigEndian"}'

# Similarities are difflib's, from 0 to 1.
_SUGGESTION_SIMILARITY = 0.6  # A real name this close to an unknown one is suggested.
_TYPO_SIMILARITY = 0.75  # An unused, made-up name this close to a real one is taken for a typo.
_MOST_SUGGESTIONS = 3

_LATEST_START = 1e12  # A delay that was moved to a float field can hold anything.

_NameTable = dict[str, tuple[str, int]]
"""By normalised name: its usual spelling, and the byte at which its field starts."""


@dataclass
class FieldMap:
    """Where this file keeps the standard fields, and any fields that the user made up."""

    moved: dict[Field, Field] = field(default_factory=dict)
    """From a standard field to the one that holds its values in this file."""
    invented: dict[str, Field] = field(default_factory=dict)
    """By normalised name."""
    order: ByteOrder | None = None
    """The byte order, if a --header-format file gives one."""
    has_time_scalar: bool = True
    """False if the file keeps something else on those bytes, as rev 0 allows."""

    def __getitem__(self, standard: Field) -> Field:
        """Where this file keeps a standard field."""
        return self.moved.get(standard, standard)

    def start_times(self, headers: Array, order: ByteOrder) -> Array:
        """The delay of each trace, with its time scalar applied."""
        delays = self[trace_fields.DELAY].read(headers, order).astype(np.float64)
        if self.has_time_scalar:
            delays = trace_fields.scaled(delays, self[trace_fields.TIME_SCALAR].read(headers, order))
        return np.nan_to_num(delays).clip(-_LATEST_START, _LATEST_START)

    def find(self, name: str) -> Field:
        """The field that a name or a position stands for in this file."""
        if invented := self.invented.get(_normalised(name)):
            return invented
        if _POSITION.fullmatch(name.strip()):
            return _parse_position(name, name)
        if standard := field_named(name):
            return self[standard]
        raise _unknown_name_error(name)

    def define(self, name: str, position: str) -> Field:
        """Move the standard field of that name, or make up one, which needs a width, range or type. Give its place."""
        if standard := field_named(name):
            place = _parse_position(name, position, standard.type)
            self.moved[standard] = place
        elif ":" in position or "-" in position:
            place = _parse_position(name, position)
            self.invented[_normalised(name)] = place
        else:
            raise _unknown_name_error(name)
        return place

    def check_invented(self, used: Iterable[str | None], findings: Findings) -> None:
        """A made-up name that no key option uses does nothing, and is a typo if it is close to a real one."""
        used_names = {_normalised(name) for name in used if name}
        for name in self.invented.keys() - used_names:
            if _nearest_names(name, _TYPO_SIMILARITY):
                raise _unknown_name_error(name)
            findings.warn(Code.HEADER_FIELD_IGNORED, f"the header field '{name}' is not known and not used as a key")


def parse_field_map(definitions: Iterable[str] | Mapping[str, str | int], header_format: str | None) -> FieldMap:
    """Combine the text of a --header-format file with --header-field definitions, which override it."""
    fields = FieldMap()
    if header_format is not None:
        _apply_header_format(header_format, fields)
    defined: dict[Field | str, Field] = {}
    for definition in _single_definitions(definitions):
        name, equals_sign, position = definition.partition("=")
        if not equals_sign:
            raise UsageError(f"cannot read the header field '{definition}'", advice="write name=byte, as in inline=189")
        name = name.strip()
        place = fields.define(name, position)
        if defined.setdefault(field_named(name) or _normalised(name), place) != place:
            raise UsageError(f"the header field {name} is given more than one position", advice="give it once")
    return fields


def _apply_header_format(text: str, fields: FieldMap) -> None:
    """Add to `fields` all that the JSON of a --header-format file says."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise UsageError(
            f"the header format is not valid JSON ({error})", advice=f"it should look like {_HEADER_FORMAT_EXAMPLE}"
        ) from error
    if not isinstance(document, dict):
        raise UsageError(f"the header format should be one JSON object, such as {_HEADER_FORMAT_EXAMPLE}")
    for name, value in document.items():
        if _normalised(name) == "endianness":
            fields.order = byte_order_named(str(value))
        else:
            fields.define(name, _position_from_json(value))


def _position_from_json(value: object) -> str:
    """A JSON value such as 9, 9.0 or [9, "FourByte"], written as --header-field would take it."""
    parts = value if isinstance(value, list) else [value]
    words = [str(part).strip().removesuffix(".0") for part in parts]
    return ":".join(words)


def _single_definitions(definitions: Iterable[str] | Mapping[str, str | int]) -> list[str]:
    """Each "name=position" by itself, from a mapping or from texts that may hold several between commas."""
    if isinstance(definitions, Mapping):
        groups = [f"{name}={position}" for name, position in definitions.items()]
    elif isinstance(definitions, str):
        groups = [definitions]
    else:
        groups = list(definitions)
    singles = []
    for group in groups:
        singles += group.split(",")
    return singles


def _parse_position(name: str, text: str, usual_type: str = DEFAULT_TYPE) -> Field:
    """The field at a position such as 189, 189:4, 189-192 or 181:ieee, or the standard field that the text names.

    `name` is the field that is being placed, for messages.
    """
    match = _POSITION.fullmatch(text.strip())
    if not match:
        if standard := field_named(text):
            return standard
        raise UsageError(
            f"cannot read '{text}' as the position of {name}", advice="write 189, 189:4, 189-192 or 181:ieee"
        )
    first_byte = int(match["first"])
    range_width = None
    if match["last"]:
        range_width = int(match["last"]) - first_byte + 1

    field_type = usual_type
    if match["type"]:
        field_type = _parse_type(name, match["type"], usual_type)
    elif range_width is not None:
        field_type = _parse_type(name, str(range_width), usual_type)

    position = Field(first_byte, field_type)
    type_fits_range = range_width is None or range_width == position.width
    if first_byte < 1 or not type_fits_range:
        raise UsageError(f"'{text}' is no position for the header field {name}", advice="bytes count from 1 to 240")
    return position


def _parse_type(name: str, text: str, usual_type: str) -> str:
    """The type that a width or a type's name stands for."""
    field_type = _type_named(text)
    # Normalising drops hyphens, so that a negative width would pass for a positive one.
    if field_type is None or text.startswith("-"):
        raise UsageError(
            f"'{text}' is no width or type for the header field {name}",
            advice="use 1, 2, 4, 8, uint16, uint32, ieee, ieee64 or ibm",
        )
    # A field that is given its usual width keeps its usual type, which may be unsigned.
    usual_width = Field(1, usual_type).width
    if text.isdigit() and int(text) == usual_width:
        return usual_type
    return field_type


def _type_named(name: str) -> str | None:
    """The type of field that goes by this name, if any does."""
    wanted = _normalised(name)
    for field_type, other_names in _TYPE_NAMES.items():
        if wanted == field_type or wanted in other_names:
            return field_type
    return None


def byte_order_named(name: str) -> ByteOrder:
    """The byte order that a user calls "big", "LittleEndian", "little-endian" or the like."""
    word = _normalised(name).removesuffix("endian")
    if word not in ("big", "little"):
        raise UsageError(f"'{name}' is no byte order", advice="use big or little")
    return ByteOrder(word)


def field_named(name: str) -> Field | None:
    """The standard field that SEGYImport, segyio or Seismic Unix call so."""
    wanted = _normalised(name)
    # SEGYImport's names are tried alone first, since the others need segyio to be loaded.
    entry = _segyimport_names().get(wanted) or _all_names().get(wanted)
    if entry is None:
        return None
    _, byte = entry
    return standard_field(byte)


@cache
def segyio_names() -> dict[str, int]:
    """The first byte of each trace header field, by the name that segyio gives it."""
    import segyio  # Slow to load, and a plain import or export never needs it.

    return {name: int(byte) for name, byte in segyio.tracefield.keys.items()}


def _seismic_unix_names() -> dict[str, int]:
    """The first byte of each field of the trace header and the binary header, by its name in Seismic Unix."""
    import segyio.su.words  # Slow to load, and a plain import or export never needs it.

    definitions = vars(segyio.su.words)
    return {name: int(byte) for name, byte in definitions.items() if isinstance(byte, int)}


@cache
def _segyimport_names() -> _NameTable:
    """The names that SEGYImport knows."""
    table = {}
    for byte, names in _SEGYIMPORT_NAMES.items():
        for name in names:
            table[_normalised(name)] = (name, byte)
    return table


@cache
def _all_names() -> _NameTable:
    """The names of trace header fields in all three programs. Where they clash, SEGYImport wins, and then segyio."""
    borrowed_names = _seismic_unix_names() | segyio_names()
    table = {}
    for name, byte in borrowed_names.items():
        if byte <= HEADER_BYTES:
            table[_normalised(name)] = (name, byte)
    return table | _segyimport_names()


def _unknown_name_error(name: str) -> UsageError:
    """The error for a name that no field has, with the nearest names that one does have."""
    cause = f"no header field is called '{name}'"
    suggestions = _nearest_names(name, _SUGGESTION_SIMILARITY)
    if suggestions:
        return UsageError(cause, advice=f"did you mean {' or '.join(suggestions)}?")
    return UsageError(cause, advice="use a SEGYImport, segyio or Seismic Unix name")


def _nearest_names(name: str, least_similarity: float) -> list[str]:
    """The usual spellings of the real names that resemble this one, the closest first."""
    import difflib  # Slow to load, and only an unknown name needs it.

    spellings = {normalised: spelling for normalised, (spelling, _) in _all_names().items()}
    matches = difflib.get_close_matches(_normalised(name), spellings, n=_MOST_SUGGESTIONS, cutoff=least_similarity)
    return [spellings[match] for match in matches]


def _normalised(name: str) -> str:
    """The name as it is compared: in lower case, without spaces, underscores and hyphens."""
    return re.sub(r"[\s_-]", "", name).lower()
