"""The quality levels of a wavelet chunk. Level 0 is the finest, and each further one doubles the step size.

A level needs only a prefix of the payload. The index bounds its length with one byte a level: the share, in 255ths,
that it needs of the level before. A zero ends them.
"""

import numpy as np

from vdstools.core.arrays import Array

COUNT = 16
_WHOLE = 255


def prefix_length(length: int, level_bytes: bytes, level: int) -> int:
    """How much of a payload of this length a level needs."""
    for share in level_bytes[: level + 1]:
        if not share:
            break
        length = length * share // _WHOLE
    return length


def layer_totals(lengths: Array, level_bytes: Array) -> list[int]:
    """For each level, the sum of the prefixes of those chunks that reach it. A layer's directory holds these."""
    shares = np.ascontiguousarray(level_bytes).view(np.uint8).reshape(-1, COUNT)
    prefixes = lengths.astype(np.int64)
    totals = []
    for level in range(COUNT):
        prefixes = prefixes * shares[:, level] // _WHOLE
        totals.append(int(prefixes.sum()))
    return totals
