"""The hot loops, as numba source over raw pointers. Only the build process imports this module.

Nothing here checks bounds: the wrappers in this package own that. The casts keep the arithmetic in 32-bit lanes,
which numba would otherwise widen to 64.
"""

from typing import Any

import numpy as np
from numba import njit

from vdstools.kernels.intrinsics import copy, prefetch

u32, i32, u64, f32 = np.uint32, np.int32, np.uint64, np.float32
Pointer = Any


def _swap_bytes(word: Any) -> Any:
    return u32(u32(word << 24) | u32((word & 0xFF00) << 8) | u32((word >> 8) & 0xFF00) | u32(word >> 24))


_swapped = njit(_swap_bytes)


def ibm_to_float(source: Pointer, stride: int, target: Pointer, rows: int, width: int, swap: int) -> int:
    doubtful = u32(0)
    for row in range(rows):
        for column in range(width):
            word = source[row * stride + column]
            word = _swapped(word) if swap else word
            fraction = i32(word & 0xFFFFFF)
            shifted = f32(fraction).view(i32)
            exponent = i32(i32(shifted >> 23) + i32((word >> 22) & 0x1FC) - 280)
            mantissa = u32(shifted & 0x7FFFFF)
            denormal = u32(u32(mantissa | 0x800000) >> u32(min(i32(1 - exponent), i32(31)) & 31))
            bits = u32(u32(exponent << 23) | mantissa)
            bits = denormal if exponent <= 0 else bits
            bits = u32(0x7F800000) if exponent >= 255 else bits
            bits = u32(0) if fraction == 0 else bits
            target[row * width + column] = u32(bits | u32(word & 0x80000000))
            unusual = (fraction < 0x100000) | (u32(exponent - 1) >= u32(254))
            doubtful = u32(doubtful | (u32(word & 0x7FFFFFFF) if unusual else u32(0)))
    return 1 if doubtful else 0


def float_to_ibm(
    source: Pointer, source_stride: int, target: Pointer, stride: int, rows: int, width: int, swap: int
) -> int:
    for row in range(rows):
        for column in range(width):
            bits = source[row * source_stride + column]
            size = i32(bits & 0x7FFFFFFF)
            normal = i32(f32(size).view(i32) - (149 << 23)) if size < 0x800000 else size
            exponent = i32(i32(normal >> 23) + 133)
            fraction = u32(u32((normal & 0x7FFFFF) | 0x800000) >> u32(3 - (exponent & 3)))
            word = u32(u32(u32(exponent >> 2) << 24) | fraction)
            word = u32(0x7FFFFFFF) if size >= 0x7F800000 else word
            word = u32(0) if size == 0 else word
            word = u32(word | u32(bits & 0x80000000))
            target[row * stride + column] = _swapped(word) if swap else word
    return 0


def swap_words(source: Pointer, source_stride: int, target: Pointer, stride: int, rows: int, width: int) -> int:
    for row in range(rows):
        for column in range(width):
            target[row * stride + column] = _swapped(source[row * source_stride + column])
    return 0


def gather_rows(source: Pointer, stride: int, step: int, index: Pointer, target: Pointer, rows: int, width: int) -> int:
    for row in range(rows):
        # Rows lie a trace apart, which is too far for the processor to see the next one coming.
        ahead = index[min(row + 12, rows - 1)] * stride
        for word in range(0, min(width * step, 128) + 15, 16):
            prefetch(source, ahead + word)
        start = index[row] * stride
        if step == 1:
            copy(target, row * width, source, start, width)
        else:
            for column in range(width):
                target[row * width + column] = source[start + 2 * column]
    return 0


def scatter_rows(source: Pointer, index: Pointer, target: Pointer, stride: int, rows: int, width: int) -> int:
    for row in range(rows):
        ahead = index[min(row + 12, rows - 1)] * stride
        for word in range(0, min(width, 128) + 15, 16):
            prefetch(target, ahead + word)
        if index[row] >= 0:
            copy(target, index[row] * stride, source, row * width, width)
    return 0


def mix_words(source: Pointer, stride: int, row_keys: Pointer, rows: int, column_keys: Pointer, width: int) -> Any:
    total = u64(0)
    for row in range(rows):
        row_key = row_keys[row]
        for column in range(width):
            mixed = (u64(source[row * stride + column]) ^ column_keys[column]) * row_key
            mixed = (mixed ^ (mixed >> u64(32))) * u64(0xD6E8FEB86659FD93)
            total += mixed ^ (mixed >> u64(32))
    return np.int64(total)


def _extremes(source: Pointer, start: int, length: int, extremes: Pointer) -> None:
    # Floats are compared as integers that sort alike, because float minima do not vectorise.
    least, most = extremes[0], extremes[1]
    for index in range(length):
        bits = source[start + index]
        rank = i32(bits ^ i32(i32(bits >> 31) & 0x7FFFFFFF))
        least = rank if rank < least else least
        most = rank if rank > most else most
    extremes[0], extremes[1] = least, most


def _buckets(source: Pointer, start: int, length: int, low: float, scale: float, buckets: Pointer) -> None:
    for index in range(length):
        place: Any = (np.float64(i32(source[start + index]).view(f32)) - low) * scale
        place = place if place > 0.0 else 0.0
        place = place if place < 255.0 else 255.0
        buckets[index] = np.uint8(i32(place))


_widen, _assign = njit(_extremes), njit(_buckets)


def count_values(
    source: Pointer, count: int, low: float, scale: float, buckets: Pointer, tables: Pointer, extremes: Pointer
) -> int:
    """The counts are right only if the extremes turn out finite."""
    extremes[0], extremes[1] = 0x7FFFFFFF, -0x80000000
    for start in range(0, count, 4096):
        length = min(4096, count - start)
        _widen(source, start, length, extremes)
        _assign(source, start, length, low, scale, buckets)
        # Four tables keep a run of equal values from queueing on one counter.
        for quarter in range(length >> 2):
            for lane in range(4):
                tables[buckets[quarter * 4 + lane] + lane * 272] += 1
        for index in range(length & ~3, length):
            tables[buckets[index]] += 1
    for end in range(2):
        extremes[end] ^= (extremes[end] >> 31) & 0x7FFFFFFF
    return 0


def split_bytes(source: Pointer, target: Pointer, count: int) -> int:
    for index in range(count):
        word = u32(u32(source[index] >> 4) | u32(source[index] << 28))
        for plane in range(4):
            target[plane * count + index] = word >> (8 * plane)
    return 0


def join_bytes(source: Pointer, target: Pointer, count: int) -> int:
    for index in range(count):
        word = u32(0)
        for plane in range(4):
            word = u32(word | u32(source[plane * count + index] << (8 * plane)))
        target[index] = u32(u32(word << 4) | u32(word >> 28))
    return 0


def expand_runs(source: Pointer, length: int, target: Pointer, wanted: int, unit: int) -> int:
    read = written = 0
    while written < wanted and read + 1 < length:
        control = source[read]
        count = (control & 63) + 1
        read += 1
        if control & 128:
            count += source[read] << 6
            read += 1
        size = count * unit
        taken = size if control & 64 else unit
        if read + taken > length or written + size > wanted:
            return -1
        for index in range(taken):
            target[written + index] = source[read + index]
        for index in range(taken, size):
            target[written + index] = target[written + index - unit]
        read += taken
        written += size
    return written
