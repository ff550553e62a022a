"""The 400-byte binary header."""

import struct
from dataclasses import dataclass

import numpy as np

from vdstools.segy.byte_order import ByteOrder

SIZE = 400
_FIRST_BYTE = 3201
_FIELDS = {
    "interval": (3217, "H"),
    "samples": (3221, "H"),
    "format": (3225, "h"),
    "fold": (3227, "h"),
    "sorting": (3229, "h"),
    "length_unit": (3255, "h"),
    "extended_samples": (3269, "I"),
    "extended_interval": (3273, "d"),
    "order_constant": (3297, "I"),
    "major_revision": (3501, "B"),
    "minor_revision": (3502, "B"),
    "fixed_length": (3503, "h"),
    "extended_text": (3505, "h"),
    "additional_headers_2_0": (3507, "i"),
    "additional_headers": (3507, "H"),
    "traces": (3513, "Q"),
    "first_trace": (3521, "Q"),
    "trailers": (3529, "i"),
}
_REVISION_1_WIDTHS = {3201: [4] * 3 + [2] * 24, 3503: [2, 2]}
_REVISION_2_WIDTHS = {3261: [4, 4, 4, 8, 8, 4, 4, 4], 3507: [2, 2, 2, 8, 8, 4]}
_ORDER_CONSTANTS = {b"\1\2\3\4": ByteOrder.BIG, b"\4\3\2\1": ByteOrder.LITTLE, b"\2\1\4\3": ByteOrder.PAIRS}

CDP_SORTED, STACKED, SHOT_SORTED, RECEIVER_SORTED = 2, 4, 5, 6
LENGTH_UNITS = {1: "m", 2: "ft"}


def declared_order(data: bytes) -> ByteOrder | None:
    return _ORDER_CONSTANTS.get(data[96:100])


@dataclass(frozen=True)
class BinaryHeader:
    data: bytes
    order: ByteOrder
    """Big or little: swapped pairs are put back on reading."""

    @classmethod
    def from_file(cls, data: bytes, order: ByteOrder) -> "BinaryHeader":
        plain = bytearray(order.unpaired(np.frombuffer(data, np.uint8)).tobytes())
        # The revision is two single bytes, which only some pair-swapping writers exchange.
        if order is ByteOrder.PAIRS and data[300] == 2:
            plain[300:302] = data[300:302]
        return cls(bytes(plain), order.plain)

    def __getitem__(self, name: str) -> int:
        byte, code = _FIELDS[name]
        value: int = struct.unpack_from(self.order.prefix + code, self.data, byte - _FIRST_BYTE)[0]
        return value

    @property
    def revision(self) -> tuple[int, int]:
        major, minor = self["major_revision"], self["minor_revision"]
        # Rev 1 made this one 16-bit word, which little-endian writers reverse.
        return (minor, major) if self.order is ByteOrder.LITTLE and major == 0 and minor <= 2 else (major, minor)

    @property
    def is_revision_2(self) -> bool:
        return self.revision[0] == 2

    def changed(self, **values: float) -> "BinaryHeader":
        data = bytearray(self.data)
        for name, value in values.items():
            byte, code = _FIELDS[name]
            struct.pack_into(self.order.prefix + code, data, byte - _FIRST_BYTE, value)
        return BinaryHeader(bytes(data), self.order)

    def as_revision_2(self) -> "BinaryHeader":
        """Declare rev 2, clearing whatever older files keep in the bytes that it assigns."""
        if self.is_revision_2:
            return self
        data = self.data[:60] + bytes(40) + self.data[100:306] + bytes(26) + self.data[332:]
        return BinaryHeader(data, self.order).changed(major_revision=2, minor_revision=0, order_constant=0x01020304)

    def in_order(self, order: ByteOrder) -> "BinaryHeader":
        if order is self.order:
            return self
        data = bytearray(self.data)
        for byte, widths in (_REVISION_1_WIDTHS | (_REVISION_2_WIDTHS if self.is_revision_2 else {})).items():
            start = byte - _FIRST_BYTE
            for width in widths:
                data[start : start + width] = data[start : start + width][::-1]
                start += width
        swapped = BinaryHeader(bytes(data), order)
        if declared_order(self.data):
            swapped = swapped.changed(order_constant=0x01020304)
        return swapped.changed(major_revision=self.revision[0], minor_revision=self.revision[1])
