"""The 64-bit hash of a chunk: a real content hash, or one of the reserved values that stand for a whole chunk.

A chunk with a reserved hash has no payload. It holds one value throughout, which follows from the hash.
"""

import struct
from functools import lru_cache

import numpy as np
import xxhash

from vdstools.core.arrays import Array, Buffer
from vdstools.vds.model.description import Channel, Format

# The reserved hashes are part of the stored format.
UNWRITTEN = 0
"""A chunk that was never written. It reads as the NoValue, or as 0.0 in a channel that has none."""
ALL_NO_VALUE = 0xFFFF_FFFF_FFFF_FFFF
"""A chunk that was written, and reads as an unwritten one does."""
_CONSTANT_MARK = 0x0101_0101  # With this in the upper half of a hash, the lower half is the chunk's value as float32.
_HALF_BITS = 32
_LOWER_HALF = 0xFFFF_FFFF
ZERO = _CONSTANT_MARK << _HALF_BITS
"""A chunk of the constant 0.0."""

# Part of the stored format: a content hash that happens to be reserved has this bit flipped, and then is not.
_ESCAPE_BIT = 1 << 62

_SMALL_BYTES = 1 << 16  # Content below this is joined and hashed in one call. Larger content is not copied.


def has_payload(chunk_hash: int) -> bool:
    """Whether this is a content hash, and not a reserved one."""
    return chunk_hash not in (UNWRITTEN, ALL_NO_VALUE) and chunk_hash >> _HALF_BITS != _CONSTANT_MARK


def have_payloads(chunk_hashes: Array) -> Array:
    """`has_payload` for each hash of an array."""
    is_content_hash: Array = chunk_hashes != UNWRITTEN
    is_content_hash &= chunk_hashes != ALL_NO_VALUE
    is_content_hash &= chunk_hashes >> _HALF_BITS != _CONSTANT_MARK
    return is_content_hash


def of_content(*parts: Buffer) -> int:
    """The hash of these parts, one after the other, which is never a reserved one. The last part is the large one."""
    if len(parts[-1]) < _SMALL_BYTES:
        content_hash = xxhash.xxh3_64_intdigest(b"".join(parts))
    else:
        hasher = xxhash.xxh3_64()
        for part in parts:
            hasher.update(part)
        content_hash = hasher.intdigest()
    if has_payload(content_hash):
        return content_hash
    return content_hash ^ _ESCAPE_BIT


def of_constant(stored: Array, channel: Channel) -> int | None:
    """The reserved hash for a chunk of one repeated value, or None if no such hash restores the very same bits."""
    samples = stored.reshape(-1)
    if not _is_uniform(samples):
        return None
    first_sample = samples[:1]
    with np.errstate(all="ignore"):
        value = channel.values(first_sample).astype("<f4", copy=False)
    (float_bits,) = struct.unpack("<I", value.tobytes())
    constant_hash: int = ZERO | float_bits

    restored = constant_value(constant_hash, channel)
    if restored.tobytes() != first_sample.tobytes():
        return None
    return constant_hash


def _is_uniform(samples: Array) -> bool:
    """Whether all the samples of a flat array have the same bits."""
    bits = samples.view(f"u{samples.itemsize}")
    if bits[-1] != bits[0] or bits[len(bits) // 2] != bits[0]:  # This spares most chunks a pass over every sample.
        return False
    return bool(bits.min() == bits.max())


@lru_cache(maxsize=256)
def constant_value(chunk_hash: int, channel: Channel) -> Array:
    """The stored value that fills a chunk without a payload. Callers share the 0-d array, and must not change it."""
    with np.errstate(all="ignore"):
        if chunk_hash >> _HALF_BITS == _CONSTANT_MARK:
            float_bits = np.array(chunk_hash & _LOWER_HALF, np.uint32)
            return _as_stored(float_bits.view(np.float32), channel)

        # The chunk is unwritten, or all NoValue.
        if channel.no_value is None:
            return _as_stored(np.array(0.0, np.float32), channel)
        if channel.is_quantised:
            return np.array(channel.top_code + 1, channel.format.dtype)
        no_value = np.array(channel.no_value).astype(np.float32)
        return _as_stored(no_value, channel)


def _as_stored(value: Array, channel: Channel) -> Array:
    """A 0-d float32 in the channel's format. How it is rounded is part of the stored format."""
    dtype = channel.format.dtype
    if channel.is_quantised:
        codes = channel.codes(value.reshape(1))
        return codes.reshape(())
    if channel.format in (Format.U32, Format.U64):
        plus_half = np.nan_to_num(value + np.float32(0.5))
        rounded = int(float(plus_half))
        highest = int(np.iinfo(dtype).max)
        return np.array(min(max(0, rounded), highest), dtype)
    return value.astype(dtype)
