"""The few hot loops: compiled once `prepare` has found that worthwhile, and plain NumPy otherwise.

Each function here calls a compiled kernel (`loops`) if that is loaded and suits the arrays, and otherwise its twin in
`numpy_forms`. Both give the same result. The kernels take raw pointers, so the assertions here are all that keeps them
inside their arrays.

Two-dimensional arguments are rows of words, which may be any distance apart.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, Buffer, batches, scratch
from vdstools.kernels import numpy_forms
from vdstools.kernels.constants import HISTOGRAM_BLOCK, HISTOGRAM_BUCKETS, HISTOGRAM_TABLE_STRIDE, HISTOGRAM_TABLES
from vdstools.kernels.loader import loaded, prepare, prepare_soon

__all__ = [
    "copy_rows",
    "count_values",
    "digest",
    "expand_runs",
    "float_to_ibm",
    "gather_rows",
    "ibm_to_float",
    "join_bytes",
    "prepare",
    "prepare_soon",
    "scatter_rows",
    "split_bytes",
    "swap_words",
]

_NUMPY_BLOCK_WORDS = 1 << 16  # Words at a time, so that NumPy's temporaries stay in the cache.
_DIGEST_MODULUS = 1 << 64


def ibm_to_float(words: Array, out: Array, *, swap: bool) -> bool:
    """Decode IBM words into contiguous float32. Return whether any of them might not encode back to itself.

    With `swap`, the bytes of each word are reversed first.
    """
    assert words.dtype == np.uint32
    assert out.dtype == np.float32 and out.flags.c_contiguous
    if _suit_kernels(words, out):
        rows, width = words.shape
        kernel = loaded["ibm_to_float"]
        return bool(kernel(words.ctypes.data, _row_stride(words), out.ctypes.data, rows, width, swap))

    out_bits = out.view(np.uint32)
    is_any_doubtful = False
    for block in _row_blocks(words):
        block_words = words[block]
        if swap:
            block_words = block_words.byteswap()
        out_bits[block], is_doubtful = numpy_forms.ibm_to_float(block_words)
        is_any_doubtful |= is_doubtful
    return is_any_doubtful


def float_to_ibm(values: Array, out: Array, *, swap: bool) -> None:
    """Encode float32 as normalised IBM words, truncating towards zero. With `swap`, their bytes are then reversed."""
    assert values.dtype == np.float32
    assert out.dtype == np.uint32
    if _suit_kernels(values, out):
        rows, width = values.shape
        kernel = loaded["float_to_ibm"]
        kernel(values.ctypes.data, _row_stride(values), out.ctypes.data, _row_stride(out), rows, width, swap)
        return

    for block in _row_blocks(values):
        words = numpy_forms.float_to_ibm(values[block].view(np.uint32))
        if swap:
            words = words.byteswap()
        out[block] = words


def swap_words(words: Array, out: Array) -> None:
    """Copy unsigned words, reversing the bytes of each."""
    assert words.dtype == out.dtype
    if words.dtype == np.uint32 and _suit_kernels(words, out):
        rows, width = words.shape
        kernel = loaded["swap_words"]
        kernel(words.ctypes.data, _row_stride(words), out.ctypes.data, _row_stride(out), rows, width)
        return

    out[...] = words.view(words.dtype.newbyteorder())


def copy_rows(source: Array, out: Array) -> None:
    """Copy between arrays of one shape. Treating each row as one element spares NumPy a loop set-up for each."""
    has_dense_rows = source.strides[-1] == out.strides[-1] == source.itemsize
    if has_dense_rows and source.size:
        row_bytes = source.shape[-1] * source.itemsize
        row_type = f"V{row_bytes}"
        source = source.view(row_type)[..., 0]
        out = out.view(row_type)[..., 0]
    np.copyto(out, source)


def gather_rows(source: Array, index: Array, out: Array) -> None:
    """Fill contiguous `out` with the rows that `index` names."""
    # No kernel gathers single bytes, but rows of them can often be taken as rows of words.
    has_dense_bytes = source.itemsize == source.strides[1] == 1
    if has_dense_bytes and source.shape[1] % 4 == 0 and source.strides[0] % 4 == 0:
        source = source.view(np.uint32)
        out = out.view(np.uint32)

    kernel = loaded.get(f"gather_rows{source.itemsize}")
    column_step = source.strides[1] / source.itemsize
    if kernel is None or column_step not in (1, 2) or not source.flags.aligned:
        out[...] = source[index]
        return

    index = np.ascontiguousarray(index, np.int64)
    rows = len(index)
    width = source.shape[1]
    assert out.flags.c_contiguous and out.shape == (rows, width) and out.dtype == source.dtype
    assert index.view(np.uint64).max(initial=0) < len(source)  # Read as unsigned, a negative index is too large.
    kernel(source.ctypes.data, _row_stride(source), int(column_step), index.ctypes.data, out.ctypes.data, rows, width)


def scatter_rows(source: Array, index: Array, out: Array) -> None:
    """Copy each row of `source` to the row of `out` that `index` names for it, or nowhere if that is negative."""
    is_block_of_words = source.itemsize == 4 and source.flags.c_contiguous and source.flags.aligned
    if not loaded or not is_block_of_words or out.strides[1] != 4:
        has_place = index >= 0
        out[index[has_place]] = source[has_place]
        return

    width = out.shape[1]
    assert source.shape == (*index.shape, width) and out.dtype == source.dtype
    assert index.max() < len(out)
    index = np.ascontiguousarray(index, np.int64)
    kernel = loaded["scatter_rows"]
    kernel(source.ctypes.data, index.ctypes.data, out.ctypes.data, _row_stride(out), index.size, width)


def digest(words: Array, row_names: Array, first_column: int) -> int:
    """Hash every word together with its row's name and its column, and add the hashes up modulo 2**64.

    Being a sum, the result is the same however the words are divided among calls. It is part of the stored format.
    """
    assert words.dtype.kind == "u" and words.itemsize <= 4
    assert len(row_names) == len(words)
    rows, width = words.shape
    row_keys = _row_keys(row_names)
    column_keys = _column_keys(first_column, width)

    if _suit_kernels(words):
        kernel = loaded[f"mix_words{words.itemsize}"]
        total = kernel(
            words.ctypes.data, _row_stride(words), row_keys.ctypes.data, rows, column_keys.ctypes.data, width
        )
    else:
        total = 0
        for block in _row_blocks(words):
            total += numpy_forms.mix_words(words[block], row_keys[block], column_keys)
    return total % _DIGEST_MODULUS


def _row_keys(row_names: Array) -> Array:
    """A key for each row. It is odd, so multiplying by it loses no bit."""
    inverted_names = ~row_names.astype(np.uint64)  # So that a row and a column of one number get different keys.
    return _splitmix(inverted_names) | np.uint64(1)


@lru_cache(maxsize=64)
def _column_keys(first: int, count: int) -> Array:
    """A key for each of `count` columns. The array is shared, and must not be changed."""
    return _splitmix(np.arange(first, first + count))


def _splitmix(numbers: Array) -> Array:
    """For each number n, output n of the SplitMix64 generator with seed 0. The constants are that generator's."""
    keys: Array = (numbers.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    keys ^= keys >> np.uint64(30)
    keys *= np.uint64(0xBF58476D1CE4E5B9)
    keys ^= keys >> np.uint64(27)
    keys *= np.uint64(0x94D049BB133111EB)
    keys ^= keys >> np.uint64(31)
    return keys


class ValueCounts(NamedTuple):
    """The histogram and the extremes of some finite values. If there are none, `least` is inf and `most` is -inf."""

    counts: Array
    least: float
    most: float


def count_values(values: Array, low: float, high: float) -> ValueCounts:
    """Count the finite values in 256 buckets from low to high, with outliers in the buckets at the ends."""
    flat = np.ascontiguousarray(values).reshape(-1)
    scale = 1.0
    if high > low:
        scale = HISTOGRAM_BUCKETS / (high - low)

    if not loaded or flat.dtype != np.float32 or not flat.flags.aligned or len(flat) == 0:
        return _count_with_numpy(flat, low, scale)

    buckets = scratch("buckets", (HISTOGRAM_BLOCK,), np.uint8)
    tables = np.zeros((HISTOGRAM_TABLES, HISTOGRAM_TABLE_STRIDE), np.int64)
    extremes = np.zeros(2, np.float32)
    kernel = loaded["count_values"]
    kernel(flat.ctypes.data, len(flat), low, scale, buckets.ctypes.data, tables.ctypes.data, extremes.ctypes.data)

    # The kernel skips nothing, but an infinity or a NaN that it met shows in the extremes.
    if not np.isfinite(extremes).all():
        return count_values(flat[np.isfinite(flat)], low, high)
    counts = tables.sum(axis=0)[:HISTOGRAM_BUCKETS]
    return ValueCounts(counts=counts, least=float(extremes[0]), most=float(extremes[1]))


def _count_with_numpy(flat: Array, low: float, scale: float) -> ValueCounts:
    """Count values of any type, a block at a time."""
    counts = np.zeros(HISTOGRAM_BUCKETS, np.int64)
    least = np.inf
    most = -np.inf
    for block in batches(len(flat), _NUMPY_BLOCK_WORDS):
        values = flat[block]
        finite_values = values[np.isfinite(values)].astype(np.float64)
        counts += numpy_forms.count_buckets(finite_values, low, scale)
        least = min(least, float(finite_values.min(initial=np.inf)))
        most = max(most, float(finite_values.max(initial=-np.inf)))
    return ValueCounts(counts=counts, least=least, most=most)


def split_bytes(values: Array, planes: Array) -> None:
    """From contiguous rows of one value's bytes, fill rows of every value's first, second, ... byte.

    Four-byte values are first rotated right by four bits. That shares a float's exponent between two planes, where it
    codes as tightly, and does not lure a compressor into chasing short repeats.
    """
    if loaded and len(planes) == 4 and values.ctypes.data % 4 == 0:
        loaded["split_bytes"](values.ctypes.data, planes.ctypes.data, len(values))
    else:
        numpy_forms.split_bytes(values, planes)


def join_bytes(planes: Array, values: Array) -> None:
    """Undo `split_bytes`: fill contiguous rows of one value's bytes from the planes."""
    if loaded and len(planes) == 4:
        loaded["join_bytes"](planes.ctypes.data, values.ctypes.data, len(values))
    else:
        numpy_forms.join_bytes(planes, values)


def expand_runs(source: Buffer, wanted: int, unit: int) -> Buffer | None:
    """Expand VDS run-length data in units of `unit` bytes. Return None unless it gives exactly `wanted` bytes."""
    if not loaded:
        return numpy_forms.expand_runs(source, wanted, unit)

    runs = np.frombuffer(source, np.uint8)
    out = np.empty(wanted, np.uint8)
    written = loaded["expand_runs"](runs.ctypes.data, len(runs), out.ctypes.data, wanted, unit)
    if written != wanted:
        return None
    return out.data


def _suit_kernels(*arrays: Array) -> bool:
    """Whether the kernels are loaded, the arrays have one shape, and a pointer and a row stride describe each fully."""
    if not loaded:
        return False
    for array in arrays:
        if array.shape != arrays[0].shape or array.strides[1] != array.itemsize or not array.flags.aligned:
            return False
    return True


def _row_stride(array: Array) -> int:
    """The distance from one row to the next, in words."""
    return array.strides[0] // array.itemsize


def _row_blocks(array: Array) -> Iterator[slice]:
    """Divide the rows into blocks of a size that suits the NumPy forms."""
    width = max(1, array.shape[1])
    return batches(len(array), _NUMPY_BLOCK_WORDS // width)
