"""The 400-byte binary header. Byte positions are those of the standard, which counts from 1 at the text header."""

import struct
from dataclasses import dataclass

import numpy as np

from vdstools.segy.byte_order import ByteOrder

SIZE = 400
_FIRST_BYTE = 3201

# Values of the field "sorting".
CDP_SORTED = 2
STACKED = 4
SHOT_SORTED = 5
RECEIVER_SORTED = 6

LENGTH_UNITS = {1: "m", 2: "ft"}
"""What each value of the field "length_unit" stands for."""

UNKNOWN_COUNT = -1
"""In the fields "extended_text" and "trailers": the writer did not say how many records there are."""

ORDER_CONSTANT = 0x01020304
"""What rev 2 puts in the field "order_constant", so that its bytes show the file's byte order."""

_ORDER_BY_CONSTANT = {
    b"\1\2\3\4": ByteOrder.BIG,
    b"\4\3\2\1": ByteOrder.LITTLE,
    b"\2\1\4\3": ByteOrder.PAIRS,
}

# The first byte and the `struct` type of each field that we read or write.
_FIELDS = {
    "ensemble_traces": (3213, "h"),
    "interval": (3217, "H"),
    "samples": (3221, "H"),
    "format": (3225, "h"),
    "fold": (3227, "h"),
    "sorting": (3229, "h"),
    "length_unit": (3255, "h"),
    "extended_ensemble_traces": (3261, "i"),
    "extended_samples": (3269, "I"),
    "extended_interval": (3273, "d"),
    "extended_fold": (3293, "i"),
    "order_constant": (3297, "I"),
    "major_revision": (3501, "B"),
    "minor_revision": (3502, "B"),
    "fixed_length": (3503, "h"),
    "extended_text": (3505, "h"),
    "additional_headers_2_0": (3507, "i"),
    "additional_headers": (3507, "H"),  # Rev 2.1 narrowed the field above to two bytes.
    "traces": (3513, "Q"),
    "first_trace": (3521, "Q"),
    "trailers": (3529, "i"),
}

# All the numbers that each revision adds, in runs: the first byte of a run, and the width of each number in it.
_REVISION_1_RUNS = {3201: [4] * 3 + [2] * 24, 3503: [2, 2]}
_REVISION_2_RUNS = {3261: [4, 4, 4, 8, 8, 4, 4, 4], 3507: [2, 2, 2, 8, 8, 4]}


@dataclass(frozen=True)
class BinaryHeader:
    """The bytes of a binary header, whose fields are read by name: `header["samples"]`."""

    data: bytes
    order: ByteOrder
    """Big or little: swapped pairs are put back on reading."""

    @classmethod
    def from_file(cls, data: bytes, order: ByteOrder) -> "BinaryHeader":
        """The header that a file in this byte order holds as `data`."""
        file_bytes = np.frombuffer(data, np.uint8)
        plain = bytearray(order.unpaired(file_bytes).tobytes())
        # The revision is two single bytes, which only some pair-swapping writers exchange.
        revision = _span(3501, width=2)
        if order is ByteOrder.PAIRS and data[revision.start] == 2:
            plain[revision] = data[revision]
        return cls(bytes(plain), order.plain)

    @classmethod
    def blank(cls, order: ByteOrder) -> "BinaryHeader":
        """A header in which every field is zero."""
        return cls(bytes(SIZE), order)

    def __getitem__(self, name: str) -> int:
        """The value of a field. That of "extended_interval" is a float."""
        byte, struct_type = _FIELDS[name]
        value: int = struct.unpack_from(self.order.prefix + struct_type, self.data, byte - _FIRST_BYTE)[0]
        return value

    @property
    def revision(self) -> tuple[int, int]:
        """The major and minor number of the standard that the file claims to follow."""
        major = self["major_revision"]
        minor = self["minor_revision"]
        # Rev 1 made this one 16-bit word, which little-endian writers reverse.
        if self.order is ByteOrder.LITTLE and major == 0 and minor <= 2:
            return minor, major
        return major, minor

    @property
    def is_revision_2(self) -> bool:
        """Whether the fields that rev 2 added mean anything. Older files may keep what they like in those bytes."""
        major, _ = self.revision
        return major == 2

    @property
    def has_time_scalar(self) -> bool:
        """Whether the revision defines the time scalar of the trace headers, which came with rev 1."""
        major, minor = self.revision
        return (major or minor) in (1, 2)  # Many writers put the revision in the second byte.

    def revision_2_value(self, name: str) -> int:
        """The value of a field that rev 2 added, or 0 in a file of another revision."""
        if self.is_revision_2:
            return self[name]
        return 0

    def changed(self, **values: float) -> "BinaryHeader":
        """A copy with new values in the named fields."""
        data = bytearray(self.data)
        for name, value in values.items():
            byte, struct_type = _FIELDS[name]
            struct.pack_into(self.order.prefix + struct_type, data, byte - _FIRST_BYTE, value)
        return BinaryHeader(bytes(data), self.order)

    def as_revision_2(self) -> "BinaryHeader":
        """Declare rev 2, clearing whatever older files keep in the bytes that it assigns."""
        if self.is_revision_2:
            return self
        data = bytearray(self.data)
        for first_byte, widths in _REVISION_2_RUNS.items():
            run_width = sum(widths)
            data[_span(first_byte, run_width)] = bytes(run_width)
        cleared = BinaryHeader(bytes(data), self.order)
        return cleared.changed(major_revision=2, minor_revision=0, order_constant=ORDER_CONSTANT)

    def in_order(self, order: ByteOrder) -> "BinaryHeader":
        """The same values in the given byte order. Bytes that this header's revision leaves free stay as they are."""
        if order is self.order:
            return self
        data = bytearray(self.data)
        _reverse_numbers(data, _REVISION_1_RUNS)
        if self.is_revision_2:
            _reverse_numbers(data, _REVISION_2_RUNS)
        swapped = BinaryHeader(bytes(data), order)
        if declared_order(self.data):
            swapped = swapped.changed(order_constant=ORDER_CONSTANT)
        major, minor = self.revision
        return swapped.changed(major_revision=major, minor_revision=minor)


def declared_order(data: bytes) -> ByteOrder | None:
    """The byte order that the constant in a binary header shows, or None if the constant is not there."""
    constant = data[_span(3297, width=4)]
    return _ORDER_BY_CONSTANT.get(constant)


def _reverse_numbers(data: bytearray, runs: dict[int, list[int]]) -> None:
    """Reverse the bytes of each number in the runs, in place."""
    for first_byte, widths in runs.items():
        byte = first_byte
        for width in widths:
            number = _span(byte, width)
            data[number] = data[number][::-1]
            byte += width


def _span(byte: int, width: int) -> slice:
    """Where the bytes from a position of the standard lie within the header's data."""
    start = byte - _FIRST_BYTE
    return slice(start, start + width)
