"""How far the samples of a lossy VDS lie from those that it was made of."""

from typing import NamedTuple

from vdstools.traces import stored_format
from vdstools.vds.model.metadata import Key, Metadata


class SampleErrors(NamedTuple):
    """The errors of the full data, in the unit of the samples."""

    largest: float
    rms: float

    @classmethod
    def stored_in(cls, metadata: Metadata) -> "SampleErrors | None":
        """Those that a VDS records, if any."""
        largest = metadata.get(stored_format.LARGEST_ERROR, float)
        rms = metadata.get(stored_format.RMS_ERROR, float)
        if largest is None or rms is None:
            return None
        return cls(largest=largest, rms=rms)

    def entries(self) -> dict[Key, float]:
        """The metadata that records them."""
        return {stored_format.LARGEST_ERROR: self.largest, stored_format.RMS_ERROR: self.rms}

    def __str__(self) -> str:
        return f"largest error {self.largest:.4g}, RMS {self.rms:.4g}"
