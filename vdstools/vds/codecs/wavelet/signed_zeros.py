"""A lossless payload for a chunk of +0.0 and -0.0, as a mute leaves them. OpenVDS would store the constant +0.0.

It has no coefficient but zeros, so all that it says is in the residual.
"""

import struct

import numpy as np

from vdstools.core.arrays import Array
from vdstools.vds.codecs.wavelet import coefficients, residual, sections
from vdstools.vds.codecs.wavelet.trees import FIRST_VERSION_WITH_SOUND_TREES, trees_of
from vdstools.vds.model.layers import ceil_div


def payload_of(samples: Array, extents: list[int]) -> bytes:
    """The payload of float32 samples that are all zero."""
    nx, ny, nz, *_ = *extents, 1, 1
    trees = trees_of((nx, ny, nz), len(extents), is_old=False)

    count_tables = 1 if trees.is_regular else 2
    numbers = count_tables * coefficients.COUNTED_PLANES + len(trees.plain_positions)
    coefficient_bytes = numbers * coefficients.NUMBER_BYTES + ceil_div(len(trees.roots), 8)  # One plane asks each root.
    highest_bytes = (np.signbit(samples).view(np.uint8) << 7).tobytes()
    parts = [
        struct.pack("<2i", sections.NO_LEADING_ZEROS, sections.NO_MASK),
        sections.PARAMETERS.pack(1.0, 1.0, coefficient_bytes),
        bytes(coefficient_bytes),
        struct.pack("<5i", 0, residual.ALL_ZERO, residual.ALL_ZERO, residual.ALL_ZERO, residual.NOT_CODED),
        highest_bytes,
    ]
    body = b"".join(part + bytes(-len(part) % sections.ALIGNMENT) for part in parts)
    length = sections.HEADER.size + len(body)
    return sections.HEADER.pack(FIRST_VERSION_WITH_SOUND_TREES, length, nx, ny, nz, len(extents), 0) + body
