"""The three byte orders of SEG-Y."""

from enum import StrEnum

import numpy as np

from vdstools.core.arrays import Array


class ByteOrder(StrEnum):
    BIG = "big"
    LITTLE = "little"
    PAIRS = "pair-swapped"
    """Big-endian, with each two neighbouring bytes exchanged."""

    @property
    def plain(self) -> "ByteOrder":
        """The order once swapped pairs have been put back."""
        return ByteOrder.LITTLE if self is ByteOrder.LITTLE else ByteOrder.BIG

    @property
    def prefix(self) -> str:
        return "<" if self is ByteOrder.LITTLE else ">"

    @property
    def label(self) -> str:
        return self.value if self is ByteOrder.PAIRS else f"{self.value}-endian"

    def unpaired(self, rows: Array) -> Array:
        """Rows of bytes in the plain order. Applied again, this gives the file's bytes back."""
        return rows.view(np.uint16).byteswap().view(np.uint8) if self is ByteOrder.PAIRS else rows
