"""The digest of a source: a sum of keyed hashes, so it does not depend on how the bytes were divided among tasks.

The digest is the sum, modulo `MODULUS`, of the shares of all headers, all samples and all other bytes. It detects
accidents, not forgery.

Everything here is part of the stored format (version 1): any change to the result invalidates every stored digest.
"""

import math
from collections.abc import Iterable

import xxhash

from vdstools import kernels
from vdstools.core.arrays import Array, Buffer
from vdstools.segy.layout import Encoding, Extents

MODULUS = 1 << 64

_LENGTH_SHIFT = 38  # In a trace's key, the length starts at this bit, and the offset at bit 0.
_WORD_BYTES = 4  # Bytes are hashed as little-endian words of this size, or smaller where a sample holds no whole one.


def of_headers(headers: Array, extents: Extents, encoding: Encoding) -> int:
    """The share of some traces' headers, which are rows of the file's own bytes, padded with zeros to the longest."""
    words = headers.view(f"<u{_WORD_BYTES}")
    return kernels.digest(words, _trace_keys(extents, encoding), 0)


def of_samples(raw: Array, first_sample: int, extents: Extents, encoding: Encoding) -> int:
    """The share of some traces' samples, which are rows of the file's own bytes from `first_sample` on."""
    sample_bytes = encoding.format.width
    word_bytes = math.gcd(sample_bytes, _WORD_BYTES)
    words = raw.view(f"<u{word_bytes}")
    # The columns of the samples are numbered from `header_bytes`, which is beyond those of the headers.
    first_column = encoding.header_bytes + first_sample * sample_bytes // word_bytes
    return kernels.digest(words, _trace_keys(extents, encoding), first_column)


def of_other_bytes(offset: int, parts: Iterable[Buffer]) -> int:
    """The share of one span that is no trace of the grid, such as the file headers, from its bytes in any parts."""
    hasher = xxhash.xxh3_64(seed=offset)
    for part in parts:
        hasher.update(part)
    return hasher.intdigest()


def _trace_keys(extents: Extents, encoding: Encoding) -> Array:
    """One hash key for each trace, from its offset and length, so that a moved or resized trace changes the digest."""
    lengths = extents.lengths(encoding.format.width)
    keys: Array = extents.offsets ^ (lengths << _LENGTH_SHIFT)
    return keys
