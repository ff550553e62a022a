"""The digest of a source: a sum of keyed hashes, so it does not depend on how the bytes were divided among tasks.

It detects accidents, not forgery.
"""

import numpy as np
import xxhash

from vdstools import kernels
from vdstools.core.arrays import Array, Buffer
from vdstools.segy.layout import Encoding, Extents

MODULUS = 1 << 64


def _names(extents: Extents, encoding: Encoding) -> Array:
    names: Array = extents.offsets ^ (extents.lengths(encoding.format.width) << 38)
    return names


def of_headers(headers: Array, extents: Extents, encoding: Encoding) -> int:
    """`headers` are rows of the file's own bytes, padded with zeros to the longest header."""
    return kernels.digest(headers.view("<u4"), _names(extents, encoding), 0)


def of_samples(raw: Array, first_sample: int, extents: Extents, encoding: Encoding) -> int:
    width = encoding.format.width
    word = np.gcd(width, 4)
    first_column = encoding.header_bytes + first_sample * width // int(word)
    return kernels.digest(raw.view(f"<u{word}"), _names(extents, encoding), first_column)


def of_other_bytes(offset: int, data: Buffer) -> int:
    return xxhash.xxh3_64_intdigest(data, seed=offset)
