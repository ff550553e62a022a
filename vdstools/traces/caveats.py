"""What writing trace headers could not do, or did in a way that a reader may get wrong."""

from dataclasses import dataclass, field
from enum import StrEnum

from vdstools.core.findings import Code, Findings


class Caveat(StrEnum):
    """Each value is the message of its warning."""

    SCALAR_IN_REVISION_0 = (
        "the start time needs the time scalar at byte 215, which this file's rev 0 does not define, so readers that "
        "ignore it will misread the start; begin --sample at a whole number"
    )
    OTHER_DATA_ON_SCALAR = (
        "bytes 215-216 hold no time scalar and are kept, but readers that take them for one will misread the start time"
    )
    ILLEGAL_SCALAR_REPLACED = (
        "the illegal time scalar at byte 215 is replaced, since readers would apply it to the start"
    )
    TIMES_ROUNDED = "Seismic Unix has no time scalar, so statics and mutes are rounded or clipped to whole milliseconds"
    COORDINATES_CLIPPED = "some corrected coordinates do not fit their header fields, and are clipped"


@dataclass(kw_only=True)
class Caveats:
    """Those of some traces.

    Attributes:
        found: The ones that apply to any trace.
        delay_error: The worst error in a start time.
    """

    found: set[Caveat] = field(default_factory=set)
    delay_error: float = 0.0

    def add(self, other: "Caveats") -> None:
        """Take in those of other traces."""
        self.found |= other.found
        self.delay_error = max(self.delay_error, other.delay_error)

    def warn(self, findings: Findings) -> None:
        """Give a warning for each."""
        if self.delay_error:
            message = f"the trace headers cannot hold the start time; it is off by up to {self.delay_error:g}"
            findings.warn(Code.HEADER_CANNOT_HOLD, message)
        for caveat in sorted(self.found):
            findings.warn(Code.HEADER_CANNOT_HOLD, caveat.value)
