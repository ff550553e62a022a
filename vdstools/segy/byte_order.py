"""The three byte orders of SEG-Y."""

from enum import StrEnum

import numpy as np

from vdstools.core.arrays import Array


class ByteOrder(StrEnum):
    """The order of the bytes within each number of a file. The values are part of the stored format."""

    BIG = "big"
    LITTLE = "little"
    PAIRS = "pair-swapped"
    """Big-endian, with each two neighbouring bytes exchanged."""

    @property
    def plain(self) -> "ByteOrder":
        """The order once swapped pairs have been put back."""
        if self is ByteOrder.LITTLE:
            return ByteOrder.LITTLE
        return ByteOrder.BIG

    @property
    def prefix(self) -> str:
        """The character by which NumPy and `struct` know the plain order."""
        if self is ByteOrder.LITTLE:
            return "<"
        return ">"

    @property
    def label(self) -> str:
        """What messages call the order, such as "big-endian"."""
        if self is ByteOrder.PAIRS:
            return self.value
        return f"{self.value}-endian"

    def unpaired(self, rows: Array) -> Array:
        """Rows of bytes in the plain order. Applied again, this gives the file's bytes back.

        The result is a copy if pairs are swapped, and otherwise `rows` itself.
        """
        if self is not ByteOrder.PAIRS:
            return rows
        pairs = rows.view(np.uint16)
        return pairs.byteswap().view(np.uint8)
