"""Putting a sample axis into the binary header and the trace headers, whose fields hold few and small numbers."""

from dataclasses import dataclass

from vdstools.core.arrays import Array
from vdstools.core.findings import Code, Findings
from vdstools.segy import trace_fields
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.byte_order import ByteOrder
from vdstools.vds.model.description import Axis

# What a two-byte header field holds.
SMALLEST_SHORT = -0x8000
LARGEST_SHORT = 0x7FFF
LARGEST_UNSIGNED_SHORT = 0xFFFF

_MILLISECONDS_PER_UNIT = {"s": 1000.0, "us": 0.001}  # An axis in any other unit is taken as it is.

_INTERVAL_RELATIVE_TOLERANCE = 1e-5  # A difference below this is the rounding of floats, and counts as none.


@dataclass(frozen=True, kw_only=True)
class Timing:
    """A sample axis in the terms of SEG-Y.

    Attributes:
        samples: How many a trace has.
        start: The time of the first, in milliseconds or in the unit of a depth axis.
        interval: From one to the next, in the same unit. Negative if the axis descends.
    """

    samples: int
    start: float
    interval: float

    @classmethod
    def from_axis(cls, axis: Axis, chosen: range | None = None, lone_interval: float = 1.0) -> "Timing":
        """The timing of the chosen positions on an axis, or of all.

        `lone_interval` stands in where the axis has one sample, and so no step.
        """
        chosen = chosen or range(axis.size)
        factor = _MILLISECONDS_PER_UNIT.get(axis.unit, 1.0)
        start = (axis.first + chosen.start * axis.step) * factor
        interval = axis.step * chosen.step * factor
        return cls(samples=len(chosen), start=start, interval=interval or lone_interval)

    def ascending(self) -> "Timing":
        """The timing of the same samples, taken from the earliest to the latest."""
        earliest = self.start + min(0, self.interval) * (self.samples - 1)
        return Timing(samples=self.samples, start=earliest, interval=abs(self.interval))

    def written_to(self, binary: BinaryHeader, findings: Findings) -> BinaryHeader:
        """A copy of a binary header with this sample count and interval. It becomes rev 2 if they need that."""
        self._warn_of_signed_readers(binary, findings)
        if self._needs_revision_2:
            findings.warn(
                Code.HEADER_CANNOT_HOLD,
                f"{self.samples:,} samples at an interval of {abs(self.interval):g} need the extended fields of rev 2, "
                "which older readers ignore",
            )
            binary = binary.as_revision_2().changed(fixed_length=1)  # The trace headers cannot speak for themselves.
            binary = binary.changed(extended_samples=self.samples, extended_interval=self._interval_in_thousandths)
        elif binary.is_revision_2:
            # An extended field overrides the short one unless it is zero, so one that is in use must follow.
            if binary["extended_samples"]:
                binary = binary.changed(extended_samples=self.samples)
            if binary["extended_interval"]:
                binary = binary.changed(extended_interval=self._interval_in_thousandths)
        self._warn_if_descending(findings)
        return binary.changed(samples=self._short_count, interval=self._short_interval)

    def warn_for_seismic_unix(self, findings: Findings) -> None:
        """Warn of what trace headers cannot say by themselves. Seismic Unix reads count and interval as unsigned."""
        if self._short_interval != self._interval_in_thousandths:
            findings.warn(
                Code.HEADER_CANNOT_HOLD,
                f"Seismic Unix cannot hold the sample interval of {abs(self.interval):g}, and its headers say "
                f"{self._short_interval / 1000:g}; SEG-Y can",
            )
        self._warn_if_descending(findings)

    def _warn_if_descending(self, findings: Findings) -> None:
        if self.interval < 0:
            findings.warn(Code.HEADER_CANNOT_HOLD, "the sample axis descends; the headers give the size of its step")

    def _warn_of_signed_readers(self, binary: BinaryHeader, findings: Findings) -> None:
        """Only rev 2 makes the two fields unsigned. A file of that revision that has such a number may keep it."""
        fields = (("samples", "sample count", self._short_count), ("interval", "sample interval", self._short_interval))
        for name, words, value in fields:
            if value > LARGEST_SHORT and not (binary.is_revision_2 and binary[name] == value):
                findings.warn(
                    Code.HEADER_CANNOT_HOLD,
                    f"the headers give the {words} as {value}, and many readers take a number over {LARGEST_SHORT} "
                    "there for a negative one",
                )

    def write_sampling(self, headers: Array, order: ByteOrder) -> None:
        """Put the sample count and the interval into trace headers."""
        trace_fields.SAMPLE_COUNT.write(headers, order, self._short_count)
        trace_fields.SAMPLE_INTERVAL.write(headers, order, self._short_interval)

    @property
    def _needs_revision_2(self) -> bool:
        """Whether the count or the interval does not fit its two-byte field exactly."""
        return self._short_count != self.samples or self._short_interval != self._interval_in_thousandths

    @property
    def _interval_in_thousandths(self) -> float:
        """The size of the interval in the unit of the headers, which for time is the microsecond."""
        exact = abs(self.interval) * 1000
        whole = round(exact)
        if abs(exact - whole) <= _INTERVAL_RELATIVE_TOLERANCE * exact:
            return float(whole)
        return exact

    @property
    def _short_interval(self) -> int:
        """The interval for a two-byte field: rounded, or 0 if it is too large."""
        if self._interval_in_thousandths <= LARGEST_UNSIGNED_SHORT:
            return round(self._interval_in_thousandths)
        return 0

    @property
    def _short_count(self) -> int:
        """The sample count for a two-byte field, or 0 if it is too large."""
        if self.samples <= LARGEST_UNSIGNED_SHORT:
            return self.samples
        return 0
