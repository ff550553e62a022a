"""Adding up the magnitude bits of coded coefficients, and putting each in its place."""

import numpy as np

from vdstools.kernels.checked import Numbers, require
from vdstools.kernels.wavelet.bits import WORD_BITS, bit_length, bits_at
from vdstools.kernels.wavelet.planes import LENGTH, MAGNITUDES, SIGNS

GROUP = WORD_BITS
"""So many members are summed at a time: one word holds their bits of a plane."""

_ZERO = np.float32(0)


def place_values(
    words: Numbers,
    planes: Numbers,
    steps: Numbers,
    smallest: float,
    origins: Numbers,
    offsets: Numbers,
    keeps_first: bool,
    sums: Numbers,
    coefficients: Numbers,
) -> int:
    """Work out the values of one sequence, and store them.

    Args:
        words: The bits of the planes.
        planes: This sequence's columns of what `read_planes` has noted.
        steps: What a magnitude bit is worth in each of those planes.
        smallest: The magnitude of a member that has no bit set.
        origins: The position of each brood.
        offsets: How far each member of a brood lies from that. Their number is a power of two.
        keeps_first: Whether a position that is coded twice keeps its first value that is not zero, or its last.
        sums: Room for GROUP floats.
        coefficients: The chunk, in raster order.
    """
    require(len(sums) == GROUP)
    brood_shift = bit_length(len(offsets)) - 1
    start = 0
    for arrival in range(len(planes)):
        stop = planes[arrival, LENGTH]
        for first in range(start, stop, GROUP):
            for lane in range(GROUP):
                sums[lane] = smallest
            # Each sum is rounded, so the order matters: the writer began with the lowest plane.
            for plane in range(len(planes) - 1, arrival - 1, -1):
                _add_where_set(sums, steps[plane], bits_at(words, planes[plane, MAGNITUDES] + first))
            _negate_where_set(sums, bits_at(words, planes[arrival, SIGNS] + first - start))

            for lane in range(min(GROUP, stop - first)):
                member = first + lane
                position = origins[member >> brood_shift] + offsets[member & (len(offsets) - 1)]
                if not keeps_first or coefficients[position] == 0:
                    coefficients[position] = sums[lane]
        start = stop
    return 0


def _add_where_set(sums: Numbers, step: float, bits: int) -> None:
    for lane in range(GROUP):
        sums[lane] += step if bits & (1 << lane) else _ZERO


def _negate_where_set(sums: Numbers, bits: int) -> None:
    for lane in range(GROUP):
        sums[lane] = -sums[lane] if bits & (1 << lane) else sums[lane]
