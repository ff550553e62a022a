"""The 64-bit hash of a chunk: a real content hash, or one of the reserved values that stand for a whole chunk."""

import struct
from functools import lru_cache

import numpy as np
import xxhash

from vdstools.core.arrays import Array, Buffer
from vdstools.vds.model.description import Channel, Format

UNWRITTEN = 0
ALL_NO_VALUE = (1 << 64) - 1
_CONSTANT_MARK = 0x01010101
_SMALL_BYTES = 1 << 16
ZERO = _CONSTANT_MARK << 32


def has_payload(chunk_hash: int) -> bool:
    return chunk_hash not in (UNWRITTEN, ALL_NO_VALUE) and chunk_hash >> 32 != _CONSTANT_MARK


def have_payloads(chunk_hashes: Array) -> Array:
    found: Array = (chunk_hashes != UNWRITTEN) & (chunk_hashes != ALL_NO_VALUE) & (chunk_hashes >> 32 != _CONSTANT_MARK)
    return found


def of_content(*parts: Buffer) -> int:
    if len(parts[-1]) < _SMALL_BYTES:
        value = xxhash.xxh3_64_intdigest(b"".join(parts))
    else:
        hasher = xxhash.xxh3_64()
        for part in parts:
            hasher.update(part)
        value = hasher.intdigest()
    return value if has_payload(value) else value ^ (1 << 62)


@lru_cache(maxsize=256)
def constant_value(chunk_hash: int, channel: Channel) -> Array:
    """The stored value, as a 0-d array that callers share, that fills a chunk without a payload."""
    dtype = channel.format.dtype
    is_constant = chunk_hash >> 32 == _CONSTANT_MARK
    with np.errstate(all="ignore"):
        if is_constant:
            value = np.array(chunk_hash & 0xFFFFFFFF, np.uint32).view(np.float32)
        elif channel.no_value is not None and channel.is_quantised:
            return np.array(channel.top_code + 1, dtype)
        else:
            value = np.array(0.0 if channel.no_value is None else channel.no_value).astype(np.float32)
        if channel.is_quantised:
            return channel.codes(value.reshape(1)).reshape(())
        if channel.format in (Format.U32, Format.U64):
            rounded = float(np.nan_to_num(value + np.float32(0.5)))
            return np.array(min(max(0, int(rounded)), int(np.iinfo(dtype).max)), dtype)
        return value.astype(dtype)


def of_constant(stored: Array, channel: Channel) -> int | None:
    """The reserved hash for a chunk of one repeated value, if reading that hash restores the very same bits."""
    flat = stored.reshape(-1)
    bits = flat.view(f"u{flat.itemsize}")
    if bits[-1] != bits[0] or bits[len(bits) // 2] != bits[0] or bits.min() != bits.max():
        return None
    with np.errstate(all="ignore"):
        value = channel.values(flat[:1]).astype("<f4", copy=False)
    (pattern,) = struct.unpack("<I", value.tobytes())
    candidate: int = ZERO | pattern
    return candidate if constant_value(candidate, channel).tobytes() == flat[:1].tobytes() else None
