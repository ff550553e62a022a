"""The few hot loops: compiled once `prepare` has found that worthwhile, and plain NumPy otherwise.

Two-dimensional arguments are rows of words, which may be any distance apart.
"""

from functools import lru_cache

import numpy as np

from vdstools.core.arrays import Array, Buffer, batches, scratch
from vdstools.kernels import numpy_forms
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

_PLAIN_BLOCK = 1 << 16  # Words at a time, so that NumPy's temporaries stay in the cache.


def _compiled_for(*arrays: Array) -> bool:
    """Whether pointer and row stride describe each array fully, and the arrays have one shape."""
    return bool(loaded) and all(
        array.shape == arrays[0].shape and array.strides[1] == array.itemsize and array.flags.aligned
        for array in arrays
    )


def _rows(array: Array) -> tuple[int, int]:
    return array.ctypes.data, array.strides[0] // array.itemsize


def _row_blocks(array: Array) -> list[slice]:
    return list(batches(len(array), _PLAIN_BLOCK // max(1, array.shape[1])))


def ibm_to_float(words: Array, out: Array, *, swap: bool) -> bool:
    """Decode IBM words into contiguous float32. Return whether any of them might not encode back to itself."""
    assert words.dtype == np.uint32 and out.dtype == np.float32 and out.flags.c_contiguous
    if _compiled_for(words, out):
        return bool(loaded["ibm_to_float"](*_rows(words), out.ctypes.data, *words.shape, swap))
    doubtful = False
    for rows in _row_blocks(words):
        out.view(np.uint32)[rows], unusual = numpy_forms.ibm_to_float(words[rows].byteswap() if swap else words[rows])
        doubtful |= unusual
    return doubtful


def float_to_ibm(values: Array, out: Array, *, swap: bool) -> None:
    """Encode float32 as normalised IBM words, truncating towards zero."""
    assert values.dtype == np.float32 and out.dtype == np.uint32
    if _compiled_for(values, out):
        loaded["float_to_ibm"](*_rows(values), *_rows(out), *values.shape, swap)
        return
    for rows in _row_blocks(values):
        words = numpy_forms.float_to_ibm(values[rows].view(np.uint32))
        out[rows] = words.byteswap() if swap else words


def swap_words(words: Array, out: Array) -> None:
    """Copy unsigned words, reversing the bytes of each."""
    assert words.dtype == out.dtype
    if words.dtype == np.uint32 and _compiled_for(words, out):
        loaded["swap_words"](*_rows(words), *_rows(out), *words.shape)
    else:
        out[...] = words.view(words.dtype.newbyteorder())


def copy_rows(source: Array, out: Array) -> None:
    """Copy between arrays of one shape. Treating each row as one element spares NumPy a loop set-up for each."""
    if source.strides[-1] == out.strides[-1] == source.itemsize and source.size:
        row = f"V{source.shape[-1] * source.itemsize}"
        source, out = source.view(row)[..., 0], out.view(row)[..., 0]
    np.copyto(out, source)


def gather_rows(source: Array, index: Array, out: Array) -> None:
    """Fill contiguous `out` with the rows that `index` names."""
    if source.itemsize == source.strides[1] == 1 and not (source.shape[1] | source.strides[0]) % 4:
        source, out = source.view(np.uint32), out.view(np.uint32)
    kernel, step = loaded.get(f"gather_rows{source.itemsize}"), source.strides[1] / source.itemsize
    if kernel is None or step not in (1, 2) or not source.flags.aligned:
        out[...] = source[index]
        return
    index = np.ascontiguousarray(index, np.int64)
    assert out.flags.c_contiguous and out.shape == (len(index), source.shape[1]) and out.dtype == source.dtype
    assert index.view(np.uint64).max(initial=0) < len(source)
    kernel(*_rows(source), int(step), index.ctypes.data, out.ctypes.data, *out.shape)


def scatter_rows(source: Array, index: Array, out: Array) -> None:
    """Copy each row of `source` to the row of `out` that `index` names for it, or nowhere if that is negative."""
    if not (
        loaded and source.itemsize == 4 and source.flags.c_contiguous and source.flags.aligned and out.strides[1] == 4
    ):
        out[index[index >= 0]] = source[index >= 0]
        return
    assert source.shape == (*index.shape, out.shape[1]) and out.dtype == source.dtype and index.max() < len(out)
    index = np.ascontiguousarray(index, np.int64)
    loaded["scatter_rows"](source.ctypes.data, index.ctypes.data, *_rows(out), index.size, out.shape[1])


def _splitmix(numbers: Array) -> Array:
    keys: Array = (numbers.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        keys[...] = (keys ^ (keys >> np.uint64(shift))) * np.uint64(factor)
    return keys


@lru_cache(maxsize=64)
def _column_keys(first: int, count: int) -> Array:
    return _splitmix(np.arange(first, first + count))


def digest(words: Array, row_names: Array, first_column: int) -> int:
    """Hash every word together with its row's name and its column, and add the hashes up modulo 2**64.

    Being a sum, the result is the same however the words are divided among calls.
    """
    assert words.dtype.kind == "u" and words.itemsize <= 4 and len(row_names) == len(words)
    row_keys = _splitmix(~row_names.astype(np.uint64)) | np.uint64(1)
    keys = _column_keys(first_column, words.shape[1])
    if _compiled_for(words):
        kernel = loaded[f"mix_words{words.itemsize}"]
        return kernel(*_rows(words), row_keys.ctypes.data, len(words), keys.ctypes.data, len(keys)) % (1 << 64)
    return sum(numpy_forms.mix_words(words[rows], row_keys[rows], keys) for rows in _row_blocks(words)) % (1 << 64)


def count_values(values: Array, low: float, high: float) -> tuple[Array, float, float]:
    """Return 256 counts from low to high, outliers in the end buckets, and the extremes, all of the finite values."""
    flat = np.ascontiguousarray(values).reshape(-1)
    scale = 256 / (high - low) if high > low else 1.0
    if loaded and flat.dtype == np.float32 and flat.flags.aligned and len(flat):
        buckets = scratch("buckets", (4096,), np.uint8)
        tables, extremes = np.zeros((4, 272), np.int64), np.zeros(2, np.float32)
        pointers = (buckets.ctypes.data, tables.ctypes.data, extremes.ctypes.data)
        loaded["count_values"](flat.ctypes.data, len(flat), low, scale, *pointers)
        if not np.isfinite(extremes).all():
            return count_values(flat[np.isfinite(flat)], low, high)
        return tables.sum(axis=0)[:256], float(extremes[0]), float(extremes[1])
    counts, least, most = np.zeros(256, np.int64), np.inf, -np.inf
    for block in batches(len(flat), _PLAIN_BLOCK):
        more, lowest, highest = numpy_forms.count_values(flat[block], low, scale)
        counts, least, most = counts + more, min(least, lowest), max(most, highest)
    return counts, least, most


def split_bytes(values: Array, planes: Array) -> None:
    """From contiguous rows of one value's bytes to rows of every value's first, second, ... byte.

    Four-byte values are first rotated right by four bits. That shares a float's exponent between two planes, where it
    codes as tightly, and no longer lures a compressor into chasing short repeats.
    """
    if len(planes) == 4 and loaded and not values.ctypes.data % 4:
        loaded["split_bytes"](values.ctypes.data, planes.ctypes.data, len(values))
        return
    if len(planes) == 4:
        values = (values.view("<u4") >> 4 | values.view("<u4") << 28).view(np.uint8)
    for plane, column in zip(planes, values.T, strict=True):
        plane[:] = column


def join_bytes(planes: Array, values: Array) -> None:
    if len(planes) == 4 and loaded:
        loaded["join_bytes"](planes.ctypes.data, values.ctypes.data, len(values))
        return
    for plane, column in zip(planes, values.T, strict=True):
        column[:] = plane
    if len(planes) == 4:
        words = values.view("<u4")
        words[...] = words << 4 | words >> 28


def expand_runs(source: Buffer, wanted: int, unit: int) -> Buffer | None:
    """Expand VDS run-length data, or return None unless it gives exactly the wanted number of bytes."""
    if not loaded:
        return numpy_forms.expand_runs(source, wanted, unit)
    runs, out = np.frombuffer(source, np.uint8), np.empty(wanted, np.uint8)
    written = loaded["expand_runs"](runs.ctypes.data, len(runs), out.ctypes.data, wanted, unit)
    return out.data if written == wanted else None
