"""The names by which users know header fields, and the options that move them."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache

from vdstools.core.findings import Code, Findings
from vdstools.errors import UsageError
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.trace_fields import HEADER_BYTES, Field, standard_field

_SEGYIMPORT_NAMES = {
    1: "TraceSequenceNumber",
    5: "TraceSequenceNumberWithinFile",
    13: "Receiver Channel",
    17: "EnergySourcePointNumber Shot SP",
    21: "EnsembleNumber CDP CMP",
    25: "TraceNumberWithinEnsemble",
    29: "TraceIdentificationCode",
    37: "Offset",
    61: "Azimuth",
    71: "CoordinateScale Scalar",
    73: "SourceXCoordinate Source-X",
    77: "SourceYCoordinate Source-Y",
    81: "GroupXCoordinate Group-X Receiver-X ReceiverXCoordinate",
    85: "GroupYCoordinate Group-Y Receiver-Y ReceiverYCoordinate",
    89: "CoordinateUnits",
    95: "OffsetY",
    97: "OffsetX",
    109: "StartTime",
    111: "MuteStartTime",
    113: "MuteEndTime",
    115: "NumSamples",
    117: "SampleInterval",
    181: "EnsembleXCoordinate Easting CDP-X CDPXCoordinate X",
    185: "EnsembleYCoordinate Northing CDP-Y CDPYCoordinate Y",
    189: "InlineNumber Inline",
    193: "CrosslineNumber Crossline",
}
_TYPE_NAMES = {
    "i1": "1 onebyte int8",
    "i2": "2 twobyte int16 short",
    "i4": "4 fourbyte int32 int",
    "i8": "8 eightbyte int64",
    "u1": "uint8",
    "u2": "uint16",
    "u4": "uint32",
    "f4": "ieee ieee32 ieeefloat float float32",
    "f8": "ieee64 ieeedouble double float64",
    "ibm": "ibm32 ibmfloat",
}
_TYPES = {name: code for code, names in _TYPE_NAMES.items() for name in (code, *names.split())}
_POSITION = re.compile(r"(?P<first>[0-9]{1,9})(?:\s*-\s*(?P<last>[0-9]{1,9}))?(?:\s*:\s*(?P<type>.+))?")


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower()


@cache
def segyio_names() -> dict[str, int]:
    import segyio

    return {name: int(byte) for name, byte in segyio.tracefield.keys.items()}


@cache
def _all_names() -> dict[str, tuple[str, int]]:
    import segyio.su.words

    unix = {name: int(byte) for name, byte in vars(segyio.su.words).items() if isinstance(byte, int)}
    borrowed = {name: byte for name, byte in (unix | segyio_names()).items() if byte <= HEADER_BYTES}
    return {_plain(name): (name, byte) for name, byte in borrowed.items()} | _own_names()


def _own_names() -> dict[str, tuple[str, int]]:
    return {_plain(name): (name, byte) for byte, names in _SEGYIMPORT_NAMES.items() for name in names.split()}


def field_named(name: str) -> Field | None:
    """The standard field that SEGYImport, segyio or Seismic Unix call so."""
    found = _own_names().get(_plain(name)) or _all_names().get(_plain(name))
    return standard_field(found[1]) if found else None


def _nearest(name: str, cutoff: float) -> list[str]:
    import difflib

    return [_all_names()[match][0] for match in difflib.get_close_matches(_plain(name), _all_names(), 3, cutoff)]


def unknown_name(name: str) -> UsageError:
    nearest = _nearest(name, 0.6)
    hint = f"did you mean {' or '.join(nearest)}?" if nearest else "use a SEGYImport, segyio or Seismic Unix name"
    return UsageError(f"no header field is called '{name}'; {hint}")


@dataclass
class FieldMap:
    """Where this file keeps the standard fields, and any fields that the user made up."""

    moved: dict[Field, Field] = field(default_factory=dict)
    invented: dict[str, Field] = field(default_factory=dict)
    order: ByteOrder | None = None

    def __getitem__(self, standard: Field) -> Field:
        return self.moved.get(standard, standard)

    def find(self, name: str) -> Field:
        """The field that a name or a position stands for in this file."""
        if _plain(name) in self.invented:
            return self.invented[_plain(name)]
        if _POSITION.fullmatch(name.strip()):
            return _position(name, name, None)
        if standard := field_named(name):
            return self[standard]
        raise unknown_name(name)

    def define(self, name: str, position: str) -> None:
        standard = field_named(name)
        if standard:
            self.moved[standard] = _position(name, position, standard)
        elif re.search(r"[:-]", position):
            self.invented[_plain(name)] = _position(name, position, None)
        else:
            raise unknown_name(name)

    def check_invented(self, used: Iterable[str | None], findings: Findings) -> None:
        """A made-up name that no key option uses does nothing, and is a typo if it is close to a real one."""
        for name in self.invented.keys() - {_plain(name) for name in used if name}:
            if _nearest(name, 0.75):
                raise unknown_name(name)
            findings.warn(Code.HEADER_FIELD_IGNORED, f"the header field '{name}' is not known and not used as a key")


def _position(name: str, text: str, standard: Field | None) -> Field:
    match = _POSITION.fullmatch(text.strip())
    if not match:
        if other := field_named(text):
            return other
        raise UsageError(f"cannot read '{text}' as the position of {name}; write 189, 189:4, 189-192 or 181:ieee")
    first, kind = int(match["first"]), standard.type if standard else "i4"
    width = str(int(match["last"]) - first + 1) if match["last"] else None
    if wanted := match["type"] or width:
        if _plain(wanted) not in _TYPES or wanted.startswith("-"):
            kinds = "1, 2, 4, 8, uint16, uint32, ieee, ieee64 or ibm"
            raise UsageError(f"'{wanted}' is no width or type for the header field {name}; use {kinds}")
        kind = kind if wanted.isdigit() and int(wanted) == Field(1, kind).width else _TYPES[_plain(wanted)]
    found = Field(first, kind)
    if first < 1 or (width and int(width) != found.width):
        raise UsageError(f"'{text}' is no position for the header field {name}; bytes count from 1 to 240")
    return found


def field_map(definitions: Iterable[str] | Mapping[str, str | int], header_format: str | None) -> FieldMap:
    """Combine the text of a --header-format file with --header-field definitions, which override it."""
    fields = FieldMap()
    if header_format is not None:
        _read_header_format(header_format, fields)
    if isinstance(definitions, Mapping):
        definitions = [f"{name}={position}" for name, position in definitions.items()]
    for group in [definitions] if isinstance(definitions, str) else definitions:
        for definition in group.split(","):
            name, equals, position = definition.partition("=")
            if not equals:
                raise UsageError(f"cannot read the header field '{definition}'; write name=byte, as in inline=189")
            fields.define(name.strip(), position)
    return fields


def _read_header_format(text: str, fields: FieldMap) -> None:
    example = '{"Inline": [9, "FourByte"], "Endianness": "BigEndian"}'
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise UsageError(f"the header format is not valid JSON ({error}); it should look like {example}") from error
    if not isinstance(document, dict):
        raise UsageError(f"the header format should be one JSON object, such as {example}")
    for name, value in document.items():
        if _plain(name) == "endianness":
            fields.order = byte_order_named(str(value))
        else:
            parts = value if isinstance(value, list) else [value]
            fields.define(name, ":".join(str(part).strip().removesuffix(".0") for part in parts))


def byte_order_named(name: str) -> ByteOrder:
    word = _plain(name).removesuffix("endian")
    if word not in ("big", "little"):
        raise UsageError(f"'{name}' is no byte order; use big or little")
    return ByteOrder(word)
