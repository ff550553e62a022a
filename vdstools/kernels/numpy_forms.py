"""NumPy forms of the kernels. They serve small files, and judge the compiled ones."""

import numpy as np

from vdstools.core.arrays import Array, Buffer

_SIGN = np.uint32(0x80000000)


def ibm_to_float(words: Array) -> tuple[Array, bool]:
    fraction = (words & 0xFFFFFF).astype(np.float64)
    size = np.ldexp(fraction, ((words >> 22) & 0x1FC).astype(np.int32) - 280)
    with np.errstate(over="ignore", under="ignore"):
        bits = size.astype(np.float32).view(np.uint32)
    tiny = size < 2.0**-126
    bits[tiny] = np.ldexp(size[tiny], 149).astype(np.uint32)
    unusual = (fraction < 0x100000) | tiny | (size >= 2.0**128)
    return bits | (words & _SIGN), bool((words[unusual] & ~_SIGN).any())


def float_to_ibm(bits: Array) -> Array:
    size = bits & ~_SIGN
    finite = size < 0x7F800000
    mantissa, exponent = np.frexp(np.where(finite, size, 0).view(np.float32).astype(np.float64))
    power = (exponent + 3) >> 2
    words = np.ldexp(mantissa, exponent - 4 * power + 24).astype(np.uint32) | ((power + 64).astype(np.uint32) << 24)
    words[size == 0] = 0
    words[~finite] = 0x7FFFFFFF
    signed: Array = words | (bits & _SIGN)
    return signed


def mix_words(words: Array, row_keys: Array, column_keys: Array) -> int:
    mixed: Array = words ^ column_keys
    mixed *= row_keys[:, None]
    mixed ^= mixed >> np.uint64(32)
    mixed *= np.uint64(0xD6E8FEB86659FD93)
    mixed ^= mixed >> np.uint64(32)
    return int(mixed.sum(dtype=np.uint64))


def count_values(values: Array, low: float, scale: float) -> tuple[Array, float, float]:
    finite = values[np.isfinite(values)].astype(np.float64)
    with np.errstate(over="ignore"):
        buckets = np.clip((finite - low) * scale, 0, 255).astype(np.intp)
    return np.bincount(buckets, minlength=256), float(finite.min(initial=np.inf)), float(finite.max(initial=-np.inf))


def expand_runs(source: Buffer, wanted: int, unit: int) -> Buffer | None:
    data, expanded, read = bytes(source), bytearray(), 0
    while len(expanded) < wanted and read + 1 < len(data):
        control = data[read]
        count = (control & 63) + 1
        read += 1
        if control & 128:
            count += data[read] << 6
            read += 1
        taken = count * unit if control & 64 else unit
        if read + taken > len(data):
            return None
        expanded += data[read : read + taken] * (1 if control & 64 else count)
        read += taken
    return expanded if len(expanded) == wanted else None
