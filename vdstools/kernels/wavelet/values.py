"""Adding up the magnitude bits of coded coefficients, and putting each in its place."""

import numpy as np

from vdstools.kernels.checked import Numbers, prefetch, require
from vdstools.kernels.wavelet.bits import WORD_BITS, bit_length, bits_at
from vdstools.kernels.wavelet.planes import LENGTH, MAGNITUDES, SIGNS

GROUP = WORD_BITS
"""So many members are summed at a time: one word holds their bits of a plane."""

_CUBE = 8  # The members of a full brood in three dimensions.
_NOT_NEGATIVE = 0x7FFFFFFF  # As a mask, it spares the compiler the case of an index that counts from the end.
_AHEAD = 4 * GROUP  # Broods lie all over the chunk, so their places are fetched this many members early.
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
            ahead = first + _AHEAD
            for origin in origins[ahead >> brood_shift : min(ahead + GROUP, stop) >> brood_shift]:
                for member in range(0, len(offsets), 2):
                    prefetch(coefficients, origin + offsets[member])
            # Each sum is rounded, so the order matters: the writer began with the lowest plane.
            for plane in range(len(planes) - 1, arrival - 1, -1):
                _add_where_set(sums, steps[plane], bits_at(words, planes[plane, MAGNITUDES] + first))
            _negate_where_set(sums, bits_at(words, planes[arrival, SIGNS] + first - start))

            group_origins = origins[first >> brood_shift : min(first + GROUP, stop) >> brood_shift]
            # With the size of a brood as a constant, the compiler unrolls the loop over its members.
            if len(offsets) == _CUBE and not keeps_first:
                _store(sums, group_origins, offsets, _CUBE, False, coefficients)
            else:
                _store(sums, group_origins, offsets, len(offsets), keeps_first, coefficients)
        start = stop
    return 0


def _store(
    sums: Numbers, origins: Numbers, offsets: Numbers, brood_size: int, keeps_first: bool, coefficients: Numbers
) -> None:
    """Put the sums of one group in the places of its members."""
    for brood in range(len(origins)):
        origin = origins[brood]
        for member in range(brood_size):
            position = (origin + offsets[member]) & _NOT_NEGATIVE
            if not keeps_first or coefficients[position] == 0:
                coefficients[position] = sums[(brood * brood_size + member) & (GROUP - 1)]


def _add_where_set(sums: Numbers, step: float, bits: int) -> None:
    for lane in range(GROUP):
        sums[lane] += step if bits & (1 << lane) else _ZERO


def _negate_where_set(sums: Numbers, bits: int) -> None:
    for lane in range(GROUP):
        sums[lane] = -sums[lane] if bits & (1 << lane) else sums[lane]
