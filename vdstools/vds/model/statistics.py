"""The Statistics category: the exact range and a histogram of the finite samples."""

import math
from dataclasses import dataclass, field

import numpy as np

from vdstools import kernels
from vdstools.core.arrays import Array
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.description import Channel
from vdstools.vds.model.metadata import Key, Metadata, Value

BUCKETS = 256


@dataclass
class Statistics:
    counts: Array = field(default_factory=lambda: np.zeros(BUCKETS, np.int64))
    least: float = math.inf
    most: float = -math.inf

    def count(self, stored: Array, channel: Channel) -> None:
        """Add stored samples, leaving out NoValues."""
        if channel.no_value is not None and channel.is_quantised:
            stored = stored[stored <= channel.top_code]
        elif channel.no_value is not None and stored.dtype.kind == "f":
            # By bits, because a partly written volume uses -0.0 to tell "unwritten" from a real zero.
            bits = f"u{stored.itemsize}"
            with np.errstate(over="ignore"):
                stored = stored[stored.view(bits) != np.float32(channel.no_value).astype(stored.dtype).view(bits)]
        self.add(Statistics(*kernels.count_values(channel.values(stored), *channel.value_range)))

    def add(self, other: "Statistics") -> None:
        self.counts = self.counts + other.counts
        self.least, self.most = min(self.least, other.least), max(self.most, other.most)

    @property
    def value_range(self) -> tuple[float, float] | None:
        """The extremes as float32, which is how they are stored."""
        if self.least > self.most:
            return None
        limit = float(np.finfo(np.float32).max)
        least, most = (float(np.float32(min(max(end, -limit), limit))) + 0.0 for end in (self.least, self.most))
        return least, most

    def entries(self) -> dict[Key, Value | None]:
        return {
            metadata_keys.ACTUAL_VALUE_RANGE: self.value_range,
            metadata_keys.HISTOGRAM: self.counts.astype("<i8").tobytes(),
        }


def stored_histogram(metadata: Metadata) -> Array | None:
    blob = metadata.get(metadata_keys.HISTOGRAM, bytes)
    return np.frombuffer(blob, "<i8", len(blob) // 8) if blob and len(blob) >= 8 else None
