"""Fields of the trace header: where they are, and how to read and write them for many traces at once."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from vdstools.core.arrays import Array
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.sample_formats import FORMATS, IBM, IEEE, IEEE_DOUBLE, integer_format

HEADER_BYTES = 240
DEPTH_DATA = 25  # The code in TRACE_KIND for a trace in depth.
"""The length of the standard trace header, and of each additional one."""
LEGAL_SCALARS = (0, 1, 10, 100, 1000, 10000)
"""The sizes that the standard allows a scalar, of either sign. 0 stands for 1."""

DEFAULT_TYPE = "i4"
"""The type of a field of which only the first byte is given."""
_OTHER_TYPES = ("ibm", "f4", "f8", "i1", "i2", "i8", "u1", "u2", "u4")

_KEY_LIMIT = 1 << 52  # The difference of two keys this large is still exact as a double.


@dataclass(frozen=True, order=True)
class Field:
    """The place and type of one number in a trace header."""

    byte: int
    """Counted from 1. Additional trace headers follow on from 241."""
    type: str = DEFAULT_TYPE
    """A NumPy type code, or `ibm`."""

    @property
    def width(self) -> int:
        """How many bytes the field takes."""
        if self.type == "ibm":
            return 4
        return int(self.type[1])

    @property
    def is_float(self) -> bool:
        """Whether it holds IBM or IEEE floats."""
        return self.type in ("ibm", "f4", "f8")

    @property
    def span(self) -> slice:
        """The index that picks the field's bytes out of a header."""
        start = self.byte - 1
        return slice(start, start + self.width)

    def overlaps(self, other: "Field") -> bool:
        """Whether the two share a byte."""
        return bool(self.span.start < other.span.stop and other.span.start < self.span.stop)

    def read(self, headers: Array, order: ByteOrder) -> Array:
        """The field's value in each header. The last dimension of `headers` is bytes, with pairs already put back."""
        raw = headers[..., self.span]
        if self.type == "ibm":
            words = np.ascontiguousarray(raw).reshape(-1, 4)
            values = np.empty((len(words), 1), np.float32)
            FORMATS[IBM].decode(words, order.plain, values)
            return values.reshape(headers.shape[:-1])
        in_file_order = raw.view(order.prefix + self.type)[..., 0]
        return in_file_order.astype(self.type)

    def read_key(self, headers: Array, order: ByteOrder) -> Array:
        """The field's value in each header as a 64-bit whole number, whatever its type."""
        return as_key(self.read(headers, order))

    def write(self, headers: Array, order: ByteOrder, values: Array | float) -> None:
        """Set the field in each header, in place. Pairs are not swapped, and the type cannot be `ibm`."""
        raw = headers[..., self.span]
        raw.view(order.prefix + self.type)[..., 0] = values

    def write_nearest(self, headers: Array, order: ByteOrder, values: Array) -> int:
        """Set a field of any type, in rows of headers, to the nearest values it holds. Return how many it clipped."""
        if self.type == "ibm":
            number_format = FORMATS[IBM]
        elif self.is_float:
            number_format = FORMATS[IEEE if self.width == 4 else IEEE_DOUBLE]
        else:
            number_format = integer_format(self.width, is_signed=self.type.startswith("i"))
        words = np.empty((len(headers), self.width), np.uint8)
        clipped = number_format.encode_values(values.astype(np.float64).reshape(-1, 1), order.plain, words)
        headers[:, self.span] = words
        return clipped

    def __str__(self) -> str:
        """Such as "189" or "71:i2". This form is part of the stored format."""
        if self.type == DEFAULT_TYPE:
            return str(self.byte)
        return f"{self.byte}:{self.type}"

    @classmethod
    def parse(cls, text: str) -> "Field":
        """The reverse of `str`. Any other text raises ValueError."""
        byte, _, field_type = text.partition(":")
        has_unknown_type = field_type != "" and field_type not in _OTHER_TYPES
        if has_unknown_type or int(byte) < 1:
            raise ValueError(f"{text!r} is no header field")
        return cls(int(byte), field_type or DEFAULT_TYPE)


# The standard trace header.
SEQUENCE_IN_LINE = Field(1)
SEQUENCE_IN_FILE = Field(5)
FIELD_RECORD = Field(9)
CHANNEL = Field(13)
SOURCE_POINT = Field(17)
CDP = Field(21)
TRACE_IN_ENSEMBLE = Field(25)
TRACE_KIND = Field(29, "i2")
OFFSET = Field(37)
AZIMUTH = Field(61)  # Where SEGYImport looks for it, as for the two parts of the offset below.
COORDINATE_SCALAR = Field(71, "i2")
SOURCE_X = Field(73)
SOURCE_Y = Field(77)
RECEIVER_X = Field(81)
RECEIVER_Y = Field(85)
COORDINATE_UNIT = Field(89, "i2")
OFFSET_Y = Field(95, "i2")
OFFSET_X = Field(97, "i2")
LAG_TIME = Field(105, "i2")
DELAY = Field(109, "i2")
MUTE_START = Field(111, "i2")
MUTE_END = Field(113, "i2")
SAMPLE_COUNT = Field(115, "u2")
SAMPLE_INTERVAL = Field(117, "u2")
WEIGHTING_FACTOR = Field(169, "i2")
CDP_X = Field(181)
CDP_Y = Field(185)
INLINE = Field(189)
CROSSLINE = Field(193)
SHOT_POINT_OF_STACK = Field(197)
SHOT_POINT_SCALAR = Field(201, "i2")
TIME_SCALAR = Field(215, "i2")
TIMES = tuple(Field(byte, "i2") for byte in range(95, 115, 2))
"""The fields that the time scalar governs."""

# Extension 1 of rev 2, which is the first additional header where a trace has it.
EXTENDED_SAMPLE_COUNT = Field(HEADER_BYTES + 137, "u4")
EXTENDED_INTERVAL = Field(HEADER_BYTES + 145, "f8")
ADDITIONAL_HEADER_COUNT = Field(HEADER_BYTES + 157, "u2")
EXTENDED_CDP_X = Field(HEADER_BYTES + 161, "f8")
EXTENDED_CDP_Y = Field(HEADER_BYTES + 169, "f8")

# The last bytes of each header are text, which names it.
_NAME_BYTES = 8
_SECOND_HEADER_NAME = slice(2 * HEADER_BYTES - _NAME_BYTES, 2 * HEADER_BYTES)
_FIRST_EXTENSION_NAMES = (
    b"SEG00001",
    "SEG00001".encode("cp037"),
    b"ES0G0010",  # The same with its pairs swapped.
    "ES0G0010".encode("cp037"),
)

# Where the four-byte fields of the standard header start. All others take two bytes.
_FOUR_BYTE_STARTS = {
    *range(1, 29, 4),  # Trace, record and ensemble numbers.
    *range(37, 69, 4),  # The offset, elevations and depths.
    *range(73, 89, 4),  # Source and receiver coordinates.
    *range(181, 201, 4),  # CDP coordinates, line numbers and the shotpoint.
    205,
    219,
    225,
}


def _standard_fields() -> tuple[Field, ...]:
    """Divide the standard header into its fields, which follow each other with no gaps."""
    fields = []
    byte = 1
    while byte <= HEADER_BYTES - _NAME_BYTES:
        if byte in _FOUR_BYTE_STARTS:
            field = Field(byte, "i4")
        elif byte in (SAMPLE_COUNT.byte, SAMPLE_INTERVAL.byte):
            field = Field(byte, "u2")
        else:
            field = Field(byte, "i2")
        fields.append(field)
        byte += field.width
    return tuple(fields)


STANDARD = _standard_fields()
"""Every numeric field of the standard header. Bytes 233 to 240 are text."""


def standard_field(byte: int) -> Field:
    """The field that the standard starts at a byte, or else a four-byte integer there."""
    for field in STANDARD:
        if field.byte == byte:
            return field
    return Field(byte)


def has_first_extension(header: bytes) -> bool:
    """Whether Extension 1 follows the standard header, in the header bytes of one trace."""
    return header[_SECOND_HEADER_NAME] in _FIRST_EXTENSION_NAMES


def as_key(values: Array) -> Array:
    """Header values as whole numbers of a type in which differences are safe."""
    if values.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            values = np.rint(np.nan_to_num(values.astype(np.float64)))
    if values.itemsize == 8:
        values = values.clip(-_KEY_LIMIT, _KEY_LIMIT)
    return values.astype(np.int64, copy=False)


def is_legal_scalar(scalars: Array) -> Array:
    """For each scalar, whether the standard allows it."""
    sizes = np.abs(scalars.astype(np.float64))
    is_legal: Array = (sizes[..., None] == LEGAL_SCALARS).any(axis=-1)
    return is_legal


def scaled(values: Array, scalars: Array) -> Array:
    """Apply SEG-Y scalars: positive ones multiply, negative ones divide, and illegal ones do nothing."""
    if scalars.size and scalars.min() == scalars.max():
        scalars = scalars.reshape(-1)[:1]  # One stands for all, which saves work.
    factors = _factors(scalars)
    with np.errstate(all="ignore"):
        # Whatever the sign of a factor, one of these two terms is 1.
        result: Array = values * np.maximum(factors, 1) / np.maximum(-factors, 1)
    return result


def _factors(scalars: Array) -> Array:
    """The scalars as doubles, with 1 in place of those that are 0 or illegal."""
    has_effect = is_legal_scalar(scalars) & (scalars != 0)
    return np.where(has_effect, scalars, 1).astype(np.float64)


def byte_swapper(own_fields: Iterable[Field] = ()) -> Array:
    """The permutation of a header's bytes that changes its byte order. A file's own fields win over standard ones."""
    own_in_header = [field for field in own_fields if field.span.stop <= HEADER_BYTES]
    undisturbed = [field for field in STANDARD if not any(map(field.overlaps, own_in_header))]
    positions = np.arange(HEADER_BYTES)
    permutation = positions.copy()
    for field in undisturbed + own_in_header:
        permutation[field.span] = positions[field.span][::-1]
    return permutation
