"""Measuring how stored values differ from those that they should repeat."""

from dataclasses import dataclass

import numpy as np

from vdstools.core.arrays import Array
from vdstools.vds.model.description import Channel, Format
from vdstools.vds.model.layers import Place
from vdstools.verifier.history import wavelet_span

_MOST_CODES_OF_NOISE = 2  # Among whole numbers, slight noise changes only a few, and by no more than this.
_FAR_SHARE_OF_SPAN = 0.1  # The LODs of WaveletLossless seldom miss by this much of the span of values.

# OpenVDS stores a uniform chunk as one float32, even in these formats.
_WIDER_THAN_FLOAT32 = (Format.R64, Format.U32, Format.U64)
_FLOAT32_ROUNDING = 3e-7


@dataclass(kw_only=True)
class Differences:
    """How some chunks of a layer differ from what they should hold.

    Attributes:
        varying: How many of the values that were compared should differ from the one before them.
        count: How many values are not what they should be.
        beyond_noise: How many of those miss by more than a few codes, or at all if they are no codes.
        far: How many miss by more than the LODs of a lossless wavelet do.
        first: The first chunk that differs.
    """

    varying: int = 0
    count: int = 0
    beyond_noise: int = 0
    far: int = 0
    first: Place | None = None

    def add(self, other: "Differences") -> None:
        """Take in those of later chunks."""
        self.varying += other.varying
        self.count += other.count
        self.beyond_noise += other.beyond_noise
        self.far += other.far
        self.first = self.first or other.first


def differ(stored: Array, expected: Array, channel: Channel) -> Array:
    """Which values differ. All NaNs count as one value, as do both zeros."""
    differs: Array = stored != expected
    if channel.format in _WIDER_THAN_FLOAT32 and differs.any():
        with np.errstate(all="ignore"):
            differs &= ~np.isclose(stored, expected, rtol=_FLOAT32_ROUNDING, atol=0)
    if stored.dtype.kind == "f" and differs.any():
        differs &= ~(np.isnan(stored) & np.isnan(expected))
    return differs


def count_varying(values: Array) -> int:
    """How many values differ from the one before them. Blank areas are alike under any arithmetic, and tell nothing."""
    flat = values.reshape(-1)
    return int(np.count_nonzero(flat[1:] != flat[:-1]))


def measure(stored: Array, expected: Array, channel: Channel, place: Place) -> Differences:
    """Count some values of one chunk, which all differ from those expected, by how much they do."""
    if not len(stored):
        return Differences()
    with np.errstate(all="ignore"):
        errors = np.abs(channel.values(stored).astype(np.float64) - channel.values(expected))
    is_near = errors <= _FAR_SHARE_OF_SPAN * wavelet_span(channel)
    beyond_noise = len(stored)
    if channel.is_quantised and channel.allow_lossy:
        code_errors = np.abs(stored.astype(np.int32) - expected)
        beyond_noise = int(np.count_nonzero(code_errors > _MOST_CODES_OF_NOISE))
    return Differences(count=len(stored), beyond_noise=beyond_noise, far=int(np.count_nonzero(~is_near)), first=place)
