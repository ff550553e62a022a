"""The Statistics category of the metadata: the exact range and a histogram of the finite samples."""

import math
from dataclasses import dataclass, field

import numpy as np

from vdstools import kernels
from vdstools.core.arrays import Array
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.description import Channel
from vdstools.vds.model.metadata import Key, Metadata, Value

BUCKETS = 256  # As many as `kernels.count_values` fills, and as the stored histogram has.
_STORED_COUNT = np.dtype("<i8")  # Part of the stored format: the histogram is a BLOB of these.


def _empty_histogram() -> Array:
    return np.zeros(BUCKETS, np.int64)


@dataclass(kw_only=True, eq=False, repr=False)
class Statistics:
    """A running histogram, and the extremes, of the finite samples that have been counted so far."""

    counts: Array = field(default_factory=_empty_histogram)
    """Even buckets over the channel's value range. Samples outside that range are in the end buckets."""
    least: float = math.inf
    most: float = -math.inf

    def add_samples(self, stored: Array, channel: Channel) -> None:
        """Add samples, given as the channel stores them. NoValues are left out."""
        stored = _without_no_values(stored, channel)
        low, high = channel.value_range
        counts, least, most = kernels.count_values(channel.values(stored), low, high)
        self.add(Statistics(counts=counts, least=least, most=most))

    def add(self, other: "Statistics") -> None:
        """Add the samples that another has counted."""
        self.counts = self.counts + other.counts
        self.least = min(self.least, other.least)
        self.most = max(self.most, other.most)

    @property
    def value_range(self) -> tuple[float, float] | None:
        """The extremes as float32, which is how they are stored. None if no sample has been counted."""
        if self.least > self.most:
            return None
        return _nearest_float32(self.least), _nearest_float32(self.most)

    def entries(self) -> dict[Key, Value | None]:
        """The changes to the metadata that store these statistics."""
        return {
            metadata_keys.ACTUAL_VALUE_RANGE: self.value_range,
            metadata_keys.HISTOGRAM: self.counts.astype(_STORED_COUNT).tobytes(),
        }


def _without_no_values(stored: Array, channel: Channel) -> Array:
    """The stored samples that are not the channel's NoValue. Of 1-bit and wide integer formats, that is all of them."""
    if channel.no_value is None:
        return stored
    if channel.is_quantised:
        stored = stored[stored <= channel.top_code]
    elif stored.dtype.kind == "f":
        # By bits, because a partly written volume uses -0.0 to tell "unwritten" from a real zero.
        bits_type = f"u{stored.itemsize}"
        with np.errstate(over="ignore"):
            no_value = np.float32(channel.no_value).astype(stored.dtype)
        stored = stored[stored.view(bits_type) != no_value.view(bits_type)]
    return stored


def _nearest_float32(number: float) -> float:
    """The finite float32 that is nearest to a number, with 0.0 for -0.0."""
    largest = float(np.finfo(np.float32).max)
    clamped = min(max(number, -largest), largest)
    return float(np.float32(clamped)) + 0.0  # Adding zero takes the sign off -0.0.


def stored_histogram(metadata: Metadata) -> Array | None:
    """The counts of the histogram in the metadata, however many there are. None if there is not even one."""
    blob = metadata.get(metadata_keys.HISTOGRAM, bytes) or b""
    bucket_count = len(blob) // _STORED_COUNT.itemsize
    if not bucket_count:
        return None
    return np.frombuffer(blob, _STORED_COUNT, bucket_count)
