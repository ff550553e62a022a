"""Putting a sample axis into the binary header and the trace headers, whose fields hold few and small numbers."""

from dataclasses import dataclass

import numpy as np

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

# Of two time scalars that hold a delay equally well, the earlier is used. A negative one divides.
_TIME_SCALARS = (1, -10, -100, -1000, -10000, 10, 100, 1000, 10000)

# Differences below these are the rounding of floats, and count as none.
_INTERVAL_RELATIVE_TOLERANCE = 1e-5
_DELAY_RELATIVE_TOLERANCE = 1e-6
_DELAY_ABSOLUTE_TOLERANCE = 1e-9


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
        if self._needs_revision_2:
            findings.warn(
                Code.HEADER_CANNOT_HOLD,
                f"{self.samples:,} samples at an interval of {abs(self.interval):g} need the extended fields of rev 2, "
                "which older readers ignore",
            )
            binary = binary.as_revision_2()
            binary = binary.changed(extended_samples=self.samples, extended_interval=self._interval_in_thousandths)
        elif binary.is_revision_2:
            # An extended field overrides the short one unless it is zero, so one that is in use must follow.
            if binary["extended_samples"]:
                binary = binary.changed(extended_samples=self.samples)
            if binary["extended_interval"]:
                binary = binary.changed(extended_interval=self._interval_in_thousandths)
        if self.interval < 0:
            findings.warn(Code.HEADER_CANNOT_HOLD, "the sample axis descends; the headers give the size of its step")
        return binary.changed(samples=self._short_count, interval=self._short_interval)

    def write_sampling(self, headers: Array, order: ByteOrder) -> None:
        """Put the sample count and the interval into trace headers."""
        trace_fields.SAMPLE_COUNT.write(headers, order, self._short_count)
        trace_fields.SAMPLE_INTERVAL.write(headers, order, self._short_interval)

    def write_delay(
        self, headers: Array, order: ByteOrder, shifts: Array | float = 0.0, *, scalable: bool = True
    ) -> float:
        """Put the start time into rows of trace headers, unless all have it. Return the worst error in a delay.

        Each row's trace starts `shifts` later than the axis. `scalable` says whether the bytes of the time scalar may
        be read and written as one.
        """
        delays = np.broadcast_to(self.start + shifts, len(headers))
        if scalable:
            old_scalars = trace_fields.TIME_SCALAR.read(headers, order)
            other_scalars: tuple[int, ...] = _TIME_SCALARS
        else:
            old_scalars = np.ones(len(headers), np.int16)
            other_scalars = ()
        old_delays = trace_fields.scaled(trace_fields.DELAY.read(headers, order), old_scalars)
        is_stale = np.abs(old_delays - delays) > _DELAY_RELATIVE_TOLERANCE * np.abs(delays)
        if not is_stale.any():
            return 0.0
        scalars, errors = _best_scalars(delays, old_scalars, other_scalars)
        if (scalars != old_scalars).any():
            _change_time_scalars(headers, order, old_scalars, scalars)
        trace_fields.DELAY.write(headers, order, _field_values(delays, scalars))
        return float(errors.max(initial=0))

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


def _best_scalars(delays: Array, old_scalars: Array, other_scalars: tuple[int, ...]) -> tuple[Array, Array]:
    """For each delay, the time scalar that holds it best and the error that remains. The old one wins a tie."""
    # An illegal scalar is not kept, because other readers would apply it.
    scalars = np.where(trace_fields.is_legal_scalar(old_scalars), old_scalars, 1)
    errors = _rounding_errors(delays, scalars)
    for candidate in other_scalars:
        if not errors.any():
            break
        candidate_errors = _rounding_errors(delays, np.array([candidate]))
        scalars[candidate_errors < errors] = candidate
        errors = np.minimum(errors, candidate_errors)
    return scalars, errors


def _change_time_scalars(headers: Array, order: ByteOrder, old_scalars: Array, scalars: Array) -> None:
    """Write new time scalars, and restate all that they govern, which includes the statics and the mutes."""
    for field in trace_fields.TIMES:
        times = trace_fields.scaled(field.read(headers, order), old_scalars)
        field.write(headers, order, _field_values(times, scalars))
    trace_fields.TIME_SCALAR.write(headers, order, scalars)


def _field_values(times: Array, scalars: Array) -> Array:
    """The numbers in a two-byte field that, under these scalars, come nearest to the times."""
    units = trace_fields.scaled(np.ones(len(times)), scalars)
    values: Array = np.rint(times / units).clip(SMALLEST_SHORT, LARGEST_SHORT)
    return values


def _rounding_errors(times: Array, scalars: Array) -> Array:
    """How far off each time is once it has been stored under these scalars."""
    read_back = trace_fields.scaled(_field_values(times, scalars), scalars)
    errors = np.abs(read_back - times)
    tolerances = _DELAY_RELATIVE_TOLERANCE * np.abs(times) + _DELAY_ABSOLUTE_TOLERANCE
    return np.where(errors > tolerances, errors, 0.0)
