"""Fields of the trace header: where they are, and how to read and write them for many traces at once."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from vdstools.core.arrays import Array
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.sample_formats import FORMATS, IBM

HEADER_BYTES = 240
LEGAL_SCALARS = (0, 1, 10, 100, 1000, 10000)


@dataclass(frozen=True, order=True)
class Field:
    byte: int
    """Counted from 1. Additional trace headers follow on from 241."""
    type: str = "i4"
    """A NumPy type code, or `ibm`."""

    @property
    def width(self) -> int:
        return 4 if self.type == "ibm" else int(self.type[1])

    @property
    def span(self) -> slice:
        return slice(self.byte - 1, self.byte - 1 + self.width)

    def read(self, headers: Array, order: ByteOrder) -> Array:
        """The field's value in each header. The last dimension of `headers` is bytes, with pairs already put back."""
        raw = headers[..., self.span]
        if self.type == "ibm":
            values = np.empty((raw.size // 4, 1), np.float32)
            FORMATS[IBM].decode(np.ascontiguousarray(raw).reshape(-1, 4), order.plain, values)
            return values.reshape(headers.shape[:-1])
        return raw.view(order.prefix + self.type)[..., 0].astype(self.type)

    def read_key(self, headers: Array, order: ByteOrder) -> Array:
        return as_key(self.read(headers, order))

    def write(self, headers: Array, order: ByteOrder, values: Array | float) -> None:
        headers[..., self.span].view(order.prefix + self.type)[..., 0] = values

    def __str__(self) -> str:
        return str(self.byte) if self.type == "i4" else f"{self.byte}:{self.type}"

    @classmethod
    def parse(cls, text: str) -> "Field":
        """The reverse of `str`."""
        byte, _, kind = text.partition(":")
        if kind not in ("", "ibm", "f4", "f8", "i1", "i2", "i8", "u1", "u2", "u4") or int(byte) < 1:
            raise ValueError(f"{text!r} is no header field")
        return cls(int(byte), kind or "i4")


def as_key(values: Array) -> Array:
    """Header values as whole numbers of a type in which differences are safe."""
    if values.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            values = np.rint(np.nan_to_num(values.astype(np.float64)))
    limit = 1 << 52
    return (values.clip(-limit, limit) if values.itemsize == 8 else values).astype(np.int64, copy=False)


SEQUENCE_IN_LINE = Field(1)
SEQUENCE_IN_FILE = Field(5)
FIELD_RECORD = Field(9)
CHANNEL = Field(13)
SOURCE_POINT = Field(17)
CDP = Field(21)
TRACE_IN_ENSEMBLE = Field(25)
TRACE_KIND = Field(29, "i2")
OFFSET = Field(37)
COORDINATE_SCALAR = Field(71, "i2")
SOURCE_X, SOURCE_Y = Field(73), Field(77)
RECEIVER_X, RECEIVER_Y = Field(81), Field(85)
COORDINATE_UNIT = Field(89, "i2")
LAG_TIME = Field(105, "i2")
DELAY = Field(109, "i2")
SAMPLE_COUNT = Field(115, "u2")
SAMPLE_INTERVAL = Field(117, "u2")
CDP_X, CDP_Y = Field(181), Field(185)
INLINE, CROSSLINE = Field(189), Field(193)
TIME_SCALAR = Field(215, "i2")
TIMES = tuple(Field(byte, "i2") for byte in range(95, 115, 2))
"""The fields that the time scalar governs."""

EXTENDED_SAMPLE_COUNT = Field(HEADER_BYTES + 137, "u4")
EXTENDED_INTERVAL = Field(HEADER_BYTES + 145, "f8")
ADDITIONAL_HEADER_COUNT = Field(HEADER_BYTES + 157, "u2")
EXTENDED_CDP_X, EXTENDED_CDP_Y = Field(HEADER_BYTES + 161, "f8"), Field(HEADER_BYTES + 169, "f8")

_FOUR_BYTES_WIDE = {*range(1, 29, 4), *range(37, 69, 4), *range(73, 89, 4), *range(181, 201, 4), 205, 219, 225}
STANDARD = tuple(
    Field(byte, "i4" if byte in _FOUR_BYTES_WIDE else "u2" if byte in (115, 117) else "i2")
    for byte in range(1, 233, 2)
    if byte - 2 not in _FOUR_BYTES_WIDE
)
"""Every numeric field of the standard header. Bytes 233 to 240 are text."""


def standard_field(byte: int) -> Field:
    return next((field for field in STANDARD if field.byte == byte), Field(byte))


def has_first_extension(header: bytes) -> bool:
    name = header[2 * HEADER_BYTES - 8 : 2 * HEADER_BYTES]
    return name in (b"SEG00001", "SEG00001".encode("cp037"), b"ES0G0010", "ES0G0010".encode("cp037"))


def is_legal_scalar(scalars: Array) -> Array:
    sizes = np.abs(scalars.astype(np.float64))
    legal: Array = (sizes[..., None] == LEGAL_SCALARS).any(axis=-1)
    return legal


def scaled(values: Array, scalars: Array) -> Array:
    """Apply SEG-Y scalars: positive ones multiply, negative ones divide, and illegal ones do nothing."""
    if scalars.size and scalars.min() == scalars.max():
        scalars = scalars.reshape(-1)[:1]
    factors = np.where(is_legal_scalar(scalars) & (scalars != 0), scalars, 1).astype(np.float64)
    with np.errstate(all="ignore"):
        result: Array = values * np.maximum(factors, 1) / np.maximum(-factors, 1)
    return result


def byte_swapper(own_fields: Iterable[Field] = ()) -> Array:
    """The permutation of a header's bytes that changes its byte order. A file's own fields win over standard ones."""
    permutation = np.arange(HEADER_BYTES)
    own = [field for field in own_fields if field.span.stop <= HEADER_BYTES]
    clear = [f for f in STANDARD if not any(f.span.start < o.span.stop and o.span.start < f.span.stop for o in own)]
    for field in (*clear, *own):
        permutation[field.span] = np.arange(HEADER_BYTES)[field.span][::-1]
    return permutation
