"""The scales of the NormalizeBlock methods: one for each small block, interpolated between the blocks' centres."""

import numpy as np

from vdstools.core.arrays import Array
from vdstools.vds.codecs.wavelet.sections import SCALE_BLOCK

_SMALLEST_SCALE = np.float32(1e-22)
_FIRST_CENTRE = (SCALE_BLOCK - 1) / 2


def apply(block_scales: Array, samples: Array) -> None:
    """Multiply each sample by the scale at its place."""
    scales = block_scales
    for axis in (2, 1, 0):
        scales = _interpolate(scales, axis, samples.shape[axis], blocks_along_x=block_scales.shape[2])
    samples *= np.maximum(scales, _SMALLEST_SCALE)


def _interpolate(scales: Array, axis: int, size: int, blocks_along_x: int) -> Array:
    """Spread the scales along one axis from its blocks over its samples."""
    in_blocks = (np.arange(size) - _FIRST_CENTRE) / SCALE_BLOCK
    before = np.floor(in_blocks).astype(np.int64)
    # Writers step back from the last block along x, and do so at the same number on the other axes.
    before[before == blocks_along_x - 1] -= 1
    after = np.clip(before + 1, 0, scales.shape[axis] - 1)
    before = np.maximum(before, 0)

    weights = np.clip(in_blocks - before, 0, 1).astype(np.float32)
    weights = weights.reshape([size if dimension == axis else 1 for dimension in range(scales.ndim)])
    low = scales.take(before, axis)
    high = scales.take(after, axis)
    interpolated: Array = (high - low) * weights + low
    return interpolated
