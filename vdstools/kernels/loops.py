"""The hot loops, as numba source over raw pointers. Only the build process imports this module.

Nothing here checks bounds: the wrappers in this package own that. A stride is the distance from one row to the next,
in words. The casts keep the arithmetic in 32-bit lanes, which numba would otherwise widen to 64. A loop that is meant
to be vectorised works out every case and then picks one, where ordinary code would branch around the work.
"""

from typing import Any

import numpy as np

from vdstools.kernels.constants import (
    HISTOGRAM_BLOCK,
    HISTOGRAM_BUCKETS,
    HISTOGRAM_TABLE_STRIDE,
    HISTOGRAM_TABLES,
    IBM_BINARY_BIAS,
    IBM_EXPONENT_BIAS,
    IBM_FRACTION_BITS,
    IBM_FRACTION_MASK,
    IBM_LARGEST,
    IBM_POWER_MASK,
    IBM_POWER_SHIFT,
    IBM_SMALLEST_NORMALISED,
    IEEE_DENORMAL_SHIFT,
    IEEE_EXPONENT_BIAS,
    IEEE_HIDDEN_BIT,
    IEEE_INFINITE_EXPONENT,
    IEEE_INFINITY,
    IEEE_MANTISSA_BITS,
    IEEE_MANTISSA_MASK,
    MAGNITUDE_MASK,
    MIX_MULTIPLIER,
    MIX_SHIFT,
    PLANE_ROTATION,
    RUN_COUNT_BITS,
    RUN_COUNT_MASK,
    RUN_HAS_LONG_COUNT,
    RUN_IS_LITERAL,
    SIGN_BIT,
)
from vdstools.kernels.intrinsics import Pointer, compiled_helper, copy, prefetch

u32 = np.uint32
i32 = np.int32
u64 = np.uint64
f32 = np.float32

# A float32 is 0.1mantissa * 2**(exponent - 126). Adding this to its exponent swaps that bias for IBM's, counted in
# powers of two, and adds 3 so that the division by 4 which gives the power of 16 rounds up.
_IEEE_TO_IBM_BIAS = 4 * IBM_EXPONENT_BIAS - (IEEE_EXPONENT_BIAS - 1) + 3

# Gathered and scattered rows lie a trace apart, which is too far for the processor to see the next one coming.
_PREFETCH_ROWS_AHEAD = 12
_PREFETCH_WORDS = 128  # At most this much of the start of a row is asked for.
_CACHE_LINE_WORDS = 16  # For words of four bytes.

_LAST_BUCKET = float(HISTOGRAM_BUCKETS - 1)
_INT32_MAX = 2**31 - 1
_INT32_MIN = -(2**31)


def ibm_to_float(source: Pointer, stride: int, target: Pointer, rows: int, width: int, swap: int) -> int:
    """Decode IBM words into the bits of contiguous floats. Return 1 if any might not encode back to itself."""
    doubtful_bits = u32(0)
    for row in range(rows):
        for column in range(width):
            word = source[row * stride + column]
            if swap:
                word = _swap_bytes(word)

            # Converting the fraction to a float is exact, and makes the processor find its leading bit.
            # What is left to do is to add the word's power of two to that float's exponent.
            fraction = i32(word & IBM_FRACTION_MASK)
            fraction_bits = f32(fraction).view(i32)
            fraction_exponent = i32(fraction_bits >> IEEE_MANTISSA_BITS)
            biased_power = i32((word >> IBM_POWER_SHIFT) & IBM_POWER_MASK)
            exponent = i32(fraction_exponent + biased_power - IBM_BINARY_BIAS)
            mantissa = u32(fraction_bits & IEEE_MANTISSA_MASK)

            significand = u32(mantissa | IEEE_HIDDEN_BIT)
            # A shift must lie between 0 and 31, even where its result goes unused.
            denormal_shift = u32(min(i32(1 - exponent), i32(31)) & 31)
            denormal = u32(significand >> denormal_shift)

            bits = u32(u32(exponent << IEEE_MANTISSA_BITS) | mantissa)
            if exponent <= 0:
                bits = denormal
            if exponent >= IEEE_INFINITE_EXPONENT:
                bits = u32(IEEE_INFINITY)
            if fraction == 0:
                bits = u32(0)
            target[row * width + column] = u32(bits | u32(word & SIGN_BIT))

            is_unnormalised = fraction < IBM_SMALLEST_NORMALISED
            # As unsigned, an exponent below 1 wraps around, so one comparison tests both ends of the normal range.
            is_out_of_range = u32(exponent - 1) >= u32(IEEE_INFINITE_EXPONENT - 1)
            is_unusual = is_unnormalised | is_out_of_range
            # A plain zero is unusual too, but it adds no bits here, and it does encode back.
            unusual_bits = u32(word & MAGNITUDE_MASK) if is_unusual else u32(0)
            doubtful_bits = u32(doubtful_bits | unusual_bits)
    return 1 if doubtful_bits else 0


def float_to_ibm(
    source: Pointer, source_stride: int, target: Pointer, target_stride: int, rows: int, width: int, swap: int
) -> int:
    """Encode the bits of floats as normalised IBM words, truncating towards zero."""
    for row in range(rows):
        for column in range(width):
            bits = source[row * source_stride + column]
            magnitude = i32(bits & MAGNITUDE_MASK)

            # The bits of a denormal, read as an integer, are its value times 2**149. Converting that to a float
            # normalises it, and taking the factor out again leaves an exponent of zero or less.
            normalised = magnitude
            if magnitude < IEEE_HIDDEN_BIT:
                scaled_bits = f32(magnitude).view(i32)
                normalised = i32(scaled_bits - (IEEE_DENORMAL_SHIFT << IEEE_MANTISSA_BITS))

            # A quarter of this is the IBM exponent. The remainder tells how far the fraction moves right to match.
            biased_power = i32(i32(normalised >> IEEE_MANTISSA_BITS) + _IEEE_TO_IBM_BIAS)
            significand = u32((normalised & IEEE_MANTISSA_MASK) | IEEE_HIDDEN_BIT)
            fraction = u32(significand >> u32(3 - (biased_power & 3)))
            exponent = u32(biased_power >> 2)

            word = u32(u32(exponent << IBM_FRACTION_BITS) | fraction)
            if magnitude >= IEEE_INFINITY:
                word = u32(IBM_LARGEST)
            if magnitude == 0:
                word = u32(0)
            word = u32(word | u32(bits & SIGN_BIT))
            if swap:
                word = _swap_bytes(word)
            target[row * target_stride + column] = word
    return 0


def swap_words(source: Pointer, source_stride: int, target: Pointer, target_stride: int, rows: int, width: int) -> int:
    """Copy four-byte words, reversing the bytes of each."""
    for row in range(rows):
        for column in range(width):
            word = source[row * source_stride + column]
            target[row * target_stride + column] = _swap_bytes(word)
    return 0


@compiled_helper
def _swap_bytes(word: Any) -> Any:
    """A word with its four bytes reversed. The compiler knows this pattern, and makes one instruction of it."""
    return u32(u32(word << 24) | u32((word & 0xFF00) << 8) | u32((word >> 8) & 0xFF00) | u32(word >> 24))


def gather_rows(source: Pointer, stride: int, step: int, index: Pointer, target: Pointer, rows: int, width: int) -> int:
    """Copy the rows that `index` names into a contiguous target. A `step` of 2 takes every other word, and 1 all."""
    for row in range(rows):
        later_start = index[min(row + _PREFETCH_ROWS_AHEAD, rows - 1)] * stride
        # Nearly a line more than is needed, since a row may begin anywhere in a cache line.
        reach = min(width * step, _PREFETCH_WORDS) + (_CACHE_LINE_WORDS - 1)
        for word in range(0, reach, _CACHE_LINE_WORDS):
            prefetch(source, later_start + word)

        start = index[row] * stride
        if step == 1:
            copy(target, row * width, source, start, width)
        else:
            for column in range(width):
                target[row * width + column] = source[start + 2 * column]
    return 0


def scatter_rows(source: Pointer, index: Pointer, target: Pointer, stride: int, rows: int, width: int) -> int:
    """Copy contiguous rows to the rows that `index` names, skipping those for which it is negative."""
    for row in range(rows):
        later_start = index[min(row + _PREFETCH_ROWS_AHEAD, rows - 1)] * stride
        reach = min(width, _PREFETCH_WORDS) + (_CACHE_LINE_WORDS - 1)
        for word in range(0, reach, _CACHE_LINE_WORDS):
            prefetch(target, later_start + word)

        if index[row] >= 0:
            copy(target, index[row] * stride, source, row * width, width)
    return 0


def mix_words(source: Pointer, stride: int, row_keys: Pointer, rows: int, column_keys: Pointer, width: int) -> Any:
    """The sum of the hash of each word with the keys of its row and its column, wrapped into an int64."""
    total = u64(0)
    for row in range(rows):
        row_key = row_keys[row]
        for column in range(width):
            word = u64(source[row * stride + column])
            mixed = (word ^ column_keys[column]) * row_key
            mixed = (mixed ^ (mixed >> u64(MIX_SHIFT))) * u64(MIX_MULTIPLIER)
            total += mixed ^ (mixed >> u64(MIX_SHIFT))
    return np.int64(total)


def count_values(
    source: Pointer, count: int, low: float, scale: float, buckets: Pointer, tables: Pointer, extremes: Pointer
) -> int:
    """Count floats into the zeroed `tables`, and leave the least and the greatest in `extremes`.

    The counts are right only if the extremes turn out finite. `buckets` is room for the bucket numbers of one block:
    finding those can be vectorised and counting them cannot, so each has a loop of its own.
    """
    extremes[0] = _INT32_MAX
    extremes[1] = _INT32_MIN
    for start in range(0, count, HISTOGRAM_BLOCK):
        length = min(HISTOGRAM_BLOCK, count - start)
        _widen_extremes(source, start, length, extremes)
        _find_buckets(source, start, length, low, scale, buckets)

        groups = length // HISTOGRAM_TABLES
        for group in range(groups):
            for table in range(HISTOGRAM_TABLES):
                bucket = buckets[group * HISTOGRAM_TABLES + table]
                tables[bucket + table * HISTOGRAM_TABLE_STRIDE] += 1
        for index in range(groups * HISTOGRAM_TABLES, length):
            tables[buckets[index]] += 1

    # The flip that made ranks of the floats' bits also turns them back.
    for end in range(2):
        extremes[end] ^= (extremes[end] >> 31) & MAGNITUDE_MASK
    return 0


@compiled_helper
def _widen_extremes(source: Pointer, start: int, length: int, extremes: Pointer) -> None:
    """Take a block of floats into the least and the greatest rank so far.

    Float minima do not vectorise, so floats are compared by rank: an integer that sorts as they do. A positive float's
    bits are its rank already. A negative one has its magnitude bits flipped. NaNs rank beyond the infinities.
    """
    least = extremes[0]
    most = extremes[1]
    for index in range(length):
        bits = source[start + index]
        ones_if_negative = i32(bits >> 31)
        rank = i32(bits ^ i32(ones_if_negative & MAGNITUDE_MASK))
        if rank < least:
            least = rank
        if rank > most:
            most = rank
    extremes[0] = least
    extremes[1] = most


@compiled_helper
def _find_buckets(source: Pointer, start: int, length: int, low: float, scale: float, buckets: Pointer) -> None:
    """Fill `buckets` with the bucket number of each float of a block."""
    for index in range(length):
        value = i32(source[start + index]).view(f32)
        place: Any = (np.float64(value) - low) * scale
        # Written this way round, a NaN fails the first test and lands in bucket 0.
        place = place if place > 0.0 else 0.0
        place = place if place < _LAST_BUCKET else _LAST_BUCKET
        buckets[index] = np.uint8(i32(place))


def split_bytes(source: Pointer, target: Pointer, count: int) -> int:
    """Rotate each of `count` words right, and deal its bytes to four planes that lie end to end."""
    for index in range(count):
        word = source[index]
        rotated = u32(u32(word >> PLANE_ROTATION) | u32(word << (32 - PLANE_ROTATION)))
        for plane in range(4):
            target[plane * count + index] = rotated >> (8 * plane)  # Storing keeps only the lowest byte.
    return 0


def join_bytes(source: Pointer, target: Pointer, count: int) -> int:
    """Collect each of `count` words from four planes that lie end to end, and rotate it back."""
    for index in range(count):
        rotated = u32(0)
        for plane in range(4):
            byte = source[plane * count + index]
            rotated = u32(rotated | u32(byte << (8 * plane)))
        target[index] = u32(u32(rotated << PLANE_ROTATION) | u32(rotated >> (32 - PLANE_ROTATION)))
    return 0


def expand_runs(source: Pointer, length: int, target: Pointer, wanted: int, unit: int) -> int:
    """Expand VDS run-length data. Return the number of bytes written, or -1 if a run overruns either buffer."""
    position = 0
    written = 0
    while written < wanted and position + 1 < length:
        control = source[position]
        count = (control & RUN_COUNT_MASK) + 1
        position += 1
        if control & RUN_HAS_LONG_COUNT:
            count += source[position] << RUN_COUNT_BITS
            position += 1

        run_bytes = count * unit
        stored_bytes = run_bytes if control & RUN_IS_LITERAL else unit
        if position + stored_bytes > length or written + run_bytes > wanted:
            return -1

        for index in range(stored_bytes):
            target[written + index] = source[position + index]
        # In the rest of a repeated run, each byte is the same as that one unit before it.
        for index in range(stored_bytes, run_bytes):
            target[written + index] = target[written + index - unit]
        position += stored_bytes
        written += run_bytes
    return written
