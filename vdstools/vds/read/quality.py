"""Adaptive quality: reading wavelet chunks at a coarser level, which takes only the start of each payload.

A level is chosen by the rules of OpenVDS, so that the same request gives the same samples.
"""

import math
from typing import NamedTuple

import numpy as np

from vdstools.vds.codecs.wavelet import levels
from vdstools.vds.model.layers import Layer
from vdstools.vds.stores.base import StoredLayer

_COARSEST_LEVEL_OF_A_LOD = 4


class Quality(NamedTuple):
    """How coarse a reader will have the samples. At most one of these is given, and with none they come in full."""

    level: int | None = None
    tolerance: float | None = None
    ratio: float | None = None
    """Of the uncompressed size to the bytes that are read."""

    @property
    def is_full(self) -> bool:
        """Whether nothing coarser is asked for."""
        return self == Quality()

    def level_of(self, layer: Layer, stored: StoredLayer, main: StoredLayer) -> int | None:
        """The level at which to read a layer, beside that main one. None if it comes in full."""
        if self.is_full or not (stored.method.is_wavelet and main.method.is_wavelet):
            return None
        level = self._main_level(main)
        if layer.lod:  # It starts out coarser.
            level = min(max(0, level - _doublings(main.tolerance, stored.tolerance)), _COARSEST_LEVEL_OF_A_LOD)
        has_residual = not stored.method.is_lossy and not layer.channel.is_quantised
        if level == 0 and not has_residual:
            return None
        return level

    def _main_level(self, main: StoredLayer) -> int:
        if self.level is not None:
            return self.level
        if self.tolerance is not None:
            return min(max(0, _doublings(main.tolerance, self.tolerance)), levels.COUNT - 1)

        assert self.ratio is not None
        level = 0
        for size in main.level_sizes[1 : levels.COUNT]:
            if size <= 0 or main.raw_bytes / size > self.ratio:
                break
            level += 1
        return level


def tolerance_at(level: int, stored: StoredLayer) -> float:
    """The tolerance that a level of a layer amounts to. It has as few digits as the stored float32 allows."""
    return float(str(np.float32(stored.tolerance))) * 2.0**level


def _doublings(tolerance: float, coarser: float) -> int:
    """How often a tolerance can be doubled without exceeding another. Tolerances are stored as float32."""
    with np.errstate(all="ignore"):
        ratio = float(np.float32(coarser) / np.float32(tolerance))
    if not 0 < ratio < math.inf:
        return levels.COUNT if tolerance > 0 and ratio > 0 else 0
    return math.floor(math.log2(ratio))
