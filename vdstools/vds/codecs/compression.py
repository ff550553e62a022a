"""The methods that pack a chunk's raw bytes."""

import struct
import threading
from enum import IntEnum
from typing import Any

import numpy as np

from vdstools import kernels
from vdstools.core.arrays import Array, Buffer, run_starts, scratch
from vdstools.errors import DamagedVdsError
from vdstools.kernels import huffman

_RLE_HEADER = struct.Struct("<3i")
_LONGEST_RUN = 1 << 14
_SHORTEST_REPEAT_BYTES = 12
_MOST_DEFLATE_GROWTH = 1032

_per_thread = threading.local()


class Method(IntEnum):
    NONE = 0
    WAVELET = 1
    RLE = 2
    ZIP = 3
    WAVELET_NORMALIZE_BLOCK = 4
    WAVELET_LOSSLESS = 5
    WAVELET_NORMALIZE_BLOCK_LOSSLESS = 6
    ZSTD = 100
    """Our own extension. OpenVDS rejects the number, so it cannot misread the data."""

    @property
    def label(self) -> str:
        return "RLE" if self is Method.RLE else self.name.title().replace("_", "")

    @property
    def is_wavelet(self) -> bool:
        return self in (1, 4, 5, 6)

    @property
    def is_lossy(self) -> bool:
        return self.is_wavelet and not self.name.endswith("LOSSLESS")

    @classmethod
    def labelled(cls, label: str) -> "Method | None":
        wanted = label.lower().replace("experimental", "")
        return next((method for method in cls if method.label.lower() == wanted), None)


def pack(raw: memoryview, method: Method, unit: int) -> list[Buffer]:
    """Compress bytes that consist of values `unit` bytes wide."""
    if method is Method.ZIP:
        from isal import isal_zlib

        return huffman.deflate(raw) or [isal_zlib.compress(raw, 1)]
    if method is Method.ZSTD:
        return _pack_zstd(raw, unit)
    return [_pack_runs(raw, unit)] if method is Method.RLE else [raw]


def unpack(packed: memoryview, method: Method, length: int, unit: int) -> Buffer:
    """Return exactly `length` bytes, never allocating much more than that."""
    raw: Buffer | None = packed
    if method is Method.ZIP:
        raw = huffman.inflate(packed, length) or _inflate(packed, length)
    elif method is Method.ZSTD:
        raw = _unpack_zstd(packed, length, unit)
    elif method is Method.RLE:
        raw = _unpack_runs(packed, length)
    if raw is None or len(raw) != length:
        raise DamagedVdsError(f"its payload does not give the {length:,} bytes that the chunk should hold")
    return raw


def _inflate(packed: memoryview, length: int) -> Buffer | None:
    from isal import igzip_lib

    if length > _MOST_DEFLATE_GROWTH * len(packed):
        return None
    stream = igzip_lib.IgzipDecompressor(igzip_lib.DECOMP_ZLIB)
    try:
        raw = stream.decompress(packed, length + 1)
    except (igzip_lib.IsalError, EOFError) as error:  # type: ignore[misc]  # Its stub has it as a value.
        raise DamagedVdsError(f"its Zip stream is broken ({error})") from error
    return raw if stream.eof else None


def _pack_zstd(raw: memoryview, unit: int) -> list[Buffer]:
    """One frame that holds the first byte of every value, then the second byte of every value, and so on."""
    import zstandard

    if not hasattr(_per_thread, "compressor"):
        # The planes gain by entropy coding, so the search for repeats is as short as it can be.
        least = {"hash_log": 6, "chain_log": 6, "search_log": 1, "min_match": 7, "window_log": 17}
        settings = zstandard.ZstdCompressionParameters(strategy=zstandard.STRATEGY_FAST, write_content_size=1, **least)
        _per_thread.compressor = zstandard.ZstdCompressor(compression_params=settings)
    planes = scratch("byte_planes", (unit, len(raw) // unit), np.uint8)
    kernels.split_bytes(np.frombuffer(raw, np.uint8).reshape(-1, unit), planes)
    return [_per_thread.compressor.compress(planes)]


def _unpack_zstd(packed: memoryview, length: int, unit: int) -> Buffer | None:
    import zstandard

    try:
        if zstandard.frame_content_size(packed) != length:
            return None
        planes = np.frombuffer(zstandard.ZstdDecompressor().decompress(packed), np.uint8).reshape(unit, -1)
    except zstandard.ZstdError as error:
        raise DamagedVdsError(f"its Zstd frame is broken ({error})") from error
    values = np.empty((length // unit, unit), np.uint8)
    kernels.join_bytes(planes, values)
    return values.reshape(-1).data


def _pack_runs(raw: memoryview, unit: int) -> bytes:
    values: Array = np.frombuffer(raw, f"u{unit}")
    starts = run_starts(values)
    lengths = np.diff(starts, append=len(values))
    repeats = lengths >= max(2, _SHORTEST_REPEAT_BYTES // unit)
    pieces: list[Any] = []

    def emit(start: int, stop: int, literal: bool) -> None:
        for first in range(start, stop, _LONGEST_RUN):
            count = min(_LONGEST_RUN, stop - first)
            high, control = (count - 1) >> 6, ((count - 1) & 63) | (64 if literal else 0)
            pieces.append(bytes((control | 128, high) if high else (control,)))
            pieces.append(raw[first * unit : (first + (count if literal else 1)) * unit])

    done = 0
    for start, length in zip(starts[repeats].tolist(), lengths[repeats].tolist(), strict=True):
        emit(done, start, literal=True)
        emit(start, done := start + length, literal=False)
    emit(done, len(values), literal=True)
    body = b"".join(pieces)
    return _RLE_HEADER.pack(_RLE_HEADER.size + len(body), len(raw), unit) + body


def _unpack_runs(packed: memoryview, length: int) -> Buffer | None:
    if len(packed) < _RLE_HEADER.size:
        return None
    packed_length, raw_length, unit = _RLE_HEADER.unpack_from(packed)
    if raw_length != length or unit not in (1, 2, 4, 8) or not _RLE_HEADER.size <= packed_length <= len(packed):
        return None
    if length > packed_length * _LONGEST_RUN:
        return None
    return kernels.expand_runs(packed[_RLE_HEADER.size : packed_length], length, unit)
