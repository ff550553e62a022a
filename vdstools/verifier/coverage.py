"""Whether pieces that come in any order make up a whole file, with no gap and no overlap."""

import threading

import numpy as np

from vdstools.core.arrays import Array

_MODULUS = 1 << 64

# Two rounds of multiplying by a large odd number and folding the halves make neighbouring offsets unrelated.
_MULTIPLIERS = (np.uint64(0x9E37_79B9_7F4A_7C15), np.uint64(0xD6E8_FEB8_6659_FD93))
_HALF_BITS = np.uint64(32)


class Coverage:
    """Adds up pieces in fixed memory. Any thread may add some.

    Pieces fit together exactly if each starts where another ends, but for the first and the last. So the hashes of all
    their ends, less those of all their starts, leave just the hashes of the end and the start of the whole.
    """

    def __init__(self) -> None:
        self._balance = 0
        self._lock = threading.Lock()

    def add(self, offsets: Array, lengths: Array) -> None:
        """Take in some pieces. An empty one changes nothing."""
        balance = _balance_of(offsets, lengths)
        with self._lock:
            self._balance = (self._balance + balance) % _MODULUS

    def is_exactly(self, size: int) -> bool:
        """Whether the pieces so far hold each of so many bytes once."""
        return self._balance == _balance_of(np.array([0]), np.array([size]))


def _balance_of(offsets: Array, lengths: Array) -> int:
    return (_sum_of_hashes(offsets + lengths) - _sum_of_hashes(offsets)) % _MODULUS


def _sum_of_hashes(offsets: Array) -> int:
    hashes = offsets.astype(np.uint64)
    for multiplier in _MULTIPLIERS:
        hashes *= multiplier
        hashes ^= hashes >> _HALF_BITS
    return int(hashes.sum())
