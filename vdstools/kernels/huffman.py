"""Zlib streams that any inflater reads, and that we decode several times as fast.

Seismic samples hardly repeat, so deflate gains only by Huffman coding, and inflating waits for each code's length
before it can find the next. We write one block of literals, and note after the stream the bits at which eight equal
shares of them start. Without the compiled kernels, or without that note, the stream is inflated like any other.
"""

import struct

import numpy as np
import xxhash

from vdstools.core.arrays import Array, Buffer, scratch
from vdstools.kernels.loader import loaded

SYMBOLS, LONGEST_CODE, LANES = 257, 11, 8
HEADER_BITS = 17 + 19 * 3 + (SYMBOLS + 2) * 4

_ZLIB_HEADER = b"\x78\x01"
_NOTE = struct.Struct(f"<{LANES}q")
_CHECKSUM_BYTES = 8
_SMALLEST = 1 << 16
_SAMPLE_PIECES, _PIECE_BYTES = 4, 1 << 12


def deflate(raw: memoryview) -> list[Buffer] | None:
    """None where looking for repeats would do better."""
    from isal import isal_zlib

    if not loaded or len(raw) < _SMALLEST:
        return None
    data = np.frombuffer(raw, np.uint8)
    words = np.frombuffer(raw, np.uint64, len(raw) // 8)
    if np.count_nonzero(words[:-1:331] == words[1::331]) > len(words) / 331 / 200:
        return None
    sample = data[: len(data) // _SAMPLE_PIECES * _SAMPLE_PIECES].reshape(_SAMPLE_PIECES, -1)[:, :_PIECE_BYTES].ravel()
    counts, lengths, codes = np.empty((3, SYMBOLS), np.int64)
    counts[:] = np.bincount(sample, minlength=SYMBOLS)
    bits = loaded["huffman_lengths"](counts.ctypes.data, lengths.ctypes.data)
    if bits / 8 > len(isal_zlib.compress(sample.data, 1)):
        return None
    out, starts = scratch("deflated", (len(data) * LONGEST_CODE // 8 + 512,), np.uint8), np.empty(LANES, np.int64)
    size = loaded["huffman_encode"](data.ctypes.data, len(data), *_pointers(lengths, codes, out, starts))
    assert size > 0
    parts: list[Buffer] = [
        _ZLIB_HEADER,
        out[:size].data,
        isal_zlib.adler32(raw).to_bytes(4, "big") + _NOTE.pack(*starts),
    ]
    hasher = xxhash.xxh3_64()
    for part in parts:
        hasher.update(part)
    return [*parts, hasher.digest()]


def inflate(packed: memoryview, length: int) -> Buffer | None:
    """None unless the stream is ours and intact."""
    end = len(packed) - _CHECKSUM_BYTES
    if not loaded or end < 512 or length > 8 * end or packed[:2] != _ZLIB_HEADER:
        return None
    starts = np.array(_NOTE.unpack_from(packed, end - _NOTE.size))
    if starts[0] != HEADER_BITS or not 0 <= starts.min() <= starts.max() < 8 * end:
        return None
    if xxhash.xxh3_64_digest(packed[:end]) != packed[end:]:
        return None
    data, out = np.frombuffer(packed, np.uint8)[len(_ZLIB_HEADER) :], np.empty(length, np.uint8)
    (lengths, codes), table = np.empty((2, SYMBOLS), np.int64), np.empty(1 << LONGEST_CODE, np.uint16)
    size = loaded["huffman_decode"](
        data.ctypes.data, len(data) - 8, *_pointers(starts, lengths, codes, table, out), length
    )
    return out.data if size == length else None


def _pointers(*arrays: Array) -> list[int]:
    return [array.ctypes.data for array in arrays]
