"""NumPy forms of the kernels. They serve small files, and judge the compiled ones."""

import numpy as np

from vdstools.core.arrays import Array, Buffer
from vdstools.kernels.constants import (
    HISTOGRAM_BUCKETS,
    IBM_BINARY_BIAS,
    IBM_EXPONENT_BIAS,
    IBM_FRACTION_BITS,
    IBM_FRACTION_MASK,
    IBM_LARGEST,
    IBM_POWER_MASK,
    IBM_POWER_SHIFT,
    IBM_SMALLEST_NORMALISED,
    IEEE_DENORMAL_SHIFT,
    IEEE_INFINITY,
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

_SMALLEST_NORMAL_FLOAT32 = 2.0**-126
_FLOAT32_OVERFLOW = 2.0**128


def ibm_to_float(words: Array) -> tuple[Array, bool]:
    """The bits of the float32 for each IBM word, and whether any word might not encode back to itself."""
    fraction = (words & IBM_FRACTION_MASK).astype(np.float64)
    power_of_two = ((words >> IBM_POWER_SHIFT) & IBM_POWER_MASK).astype(np.int32) - IBM_BINARY_BIAS
    magnitude = np.ldexp(fraction, power_of_two)  # A float64 holds every IBM value exactly.
    with np.errstate(over="ignore", under="ignore"):
        bits = magnitude.astype(np.float32).view(np.uint32)

    # That cast rounds denormals, which the compiled loop truncates.
    is_denormal = magnitude < _SMALLEST_NORMAL_FLOAT32
    bits[is_denormal] = np.ldexp(magnitude[is_denormal], IEEE_DENORMAL_SHIFT).astype(np.uint32)
    bits |= words & SIGN_BIT

    is_unusual = (fraction < IBM_SMALLEST_NORMALISED) | is_denormal | (magnitude >= _FLOAT32_OVERFLOW)
    unusual_magnitudes = words[is_unusual] & MAGNITUDE_MASK  # A plain zero is among them, and does encode back.
    return bits, bool(unusual_magnitudes.any())


def float_to_ibm(bits: Array) -> Array:
    """The normalised IBM word for the bits of each float32, truncated towards zero."""
    magnitude = bits & MAGNITUDE_MASK
    is_finite = magnitude < IEEE_INFINITY
    values = np.where(is_finite, magnitude, 0).view(np.float32)
    mantissa, power_of_two = np.frexp(values.astype(np.float64))

    power_of_sixteen = (power_of_two + 3) >> 2  # A quarter, rounded up, so that the fraction stays below 1.
    fraction_shift = power_of_two - 4 * power_of_sixteen + IBM_FRACTION_BITS
    words: Array = np.ldexp(mantissa, fraction_shift).astype(np.uint32)
    words |= (power_of_sixteen + IBM_EXPONENT_BIAS).astype(np.uint32) << IBM_FRACTION_BITS

    words[magnitude == 0] = 0
    words[~is_finite] = IBM_LARGEST
    words |= bits & SIGN_BIT
    return words


def mix_words(words: Array, row_keys: Array, column_keys: Array) -> int:
    """The sum, modulo 2**64, of the hash of each word with the keys of its row and its column."""
    hashes: Array = words ^ column_keys
    hashes *= row_keys[:, None]
    hashes ^= hashes >> np.uint64(MIX_SHIFT)
    hashes *= np.uint64(MIX_MULTIPLIER)
    hashes ^= hashes >> np.uint64(MIX_SHIFT)
    return int(hashes.sum(dtype=np.uint64))


def count_buckets(finite_values: Array, low: float, scale: float) -> Array:
    """How many of the values fall into each bucket, where `scale` is the number of buckets to a unit of value."""
    with np.errstate(over="ignore"):
        places = (finite_values - low) * scale
        buckets = np.clip(places, 0, HISTOGRAM_BUCKETS - 1).astype(np.intp)
    return np.bincount(buckets, minlength=HISTOGRAM_BUCKETS)


def split_bytes(values: Array, planes: Array) -> None:
    """Fill each plane with one byte of every value, after rotating four-byte values."""
    if len(planes) == 4:
        words = values.view("<u4")
        rotated = (words >> PLANE_ROTATION) | (words << (32 - PLANE_ROTATION))
        values = rotated.view(np.uint8)
    for plane, column in zip(planes, values.T, strict=True):
        plane[:] = column


def join_bytes(planes: Array, values: Array) -> None:
    """Fill the values from their planes, and rotate four-byte values back."""
    for plane, column in zip(planes, values.T, strict=True):
        column[:] = plane
    if len(planes) == 4:
        words = values.view("<u4")
        words[...] = (words << PLANE_ROTATION) | (words >> (32 - PLANE_ROTATION))


def expand_runs(source: Buffer, wanted: int, unit: int) -> Buffer | None:
    """Expand runs of `unit` bytes each, or return None unless they give exactly the wanted number of bytes."""
    runs = bytes(source)
    expanded = bytearray()
    position = 0
    while len(expanded) < wanted and position + 1 < len(runs):
        control = runs[position]
        position += 1
        count = (control & RUN_COUNT_MASK) + 1
        if control & RUN_HAS_LONG_COUNT:
            count += runs[position] << RUN_COUNT_BITS
            position += 1

        if control & RUN_IS_LITERAL:
            stored_bytes = count * unit
            repeats = 1
        else:
            stored_bytes = unit
            repeats = count
        if position + stored_bytes > len(runs):
            return None
        expanded += runs[position : position + stored_bytes] * repeats
        position += stored_bytes

    if len(expanded) != wanted:
        return None
    return expanded
