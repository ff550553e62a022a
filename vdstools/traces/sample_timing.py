"""Putting a sample axis into the binary header and the trace headers, whose fields hold few and small numbers."""

from dataclasses import dataclass

import numpy as np

from vdstools.core.arrays import Array
from vdstools.core.findings import Code, Findings
from vdstools.segy import trace_fields
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.byte_order import ByteOrder
from vdstools.vds.model.description import Axis

_MILLISECONDS = {"s": 1000.0, "us": 0.001}
_SCALARS = (1, -10, -100, -1000, -10000, 10, 100, 1000, 10000)
_LARGEST_SHORT, _LARGEST_UNSIGNED = 0x7FFF, 0xFFFF


@dataclass(frozen=True)
class Timing:
    samples: int
    start: float
    interval: float
    """Both in milliseconds, or in the unit of a depth axis."""

    @classmethod
    def from_axis(cls, axis: Axis, chosen: range | None = None, lone_interval: float = 1.0) -> "Timing":
        """`lone_interval` stands in where the axis has one sample, and so no step."""
        chosen, factor = chosen or range(axis.size), _MILLISECONDS.get(axis.unit, 1.0)
        start = (axis.first + chosen.start * axis.step) * factor
        return cls(len(chosen), start, axis.step * chosen.step * factor or lone_interval)

    def ascending(self) -> "Timing":
        return Timing(self.samples, self.start + min(0, self.interval) * (self.samples - 1), abs(self.interval))

    @property
    def _thousandths(self) -> float:
        exact = abs(self.interval) * 1000
        return float(round(exact)) if abs(exact - round(exact)) <= 1e-5 * exact else exact

    @property
    def _short_interval(self) -> int:
        return round(self._thousandths) if self._thousandths <= _LARGEST_UNSIGNED else 0

    @property
    def _short_count(self) -> int:
        return self.samples if self.samples <= _LARGEST_UNSIGNED else 0

    @property
    def needs_revision_2(self) -> bool:
        return self._short_count != self.samples or self._short_interval != self._thousandths

    def written_to(self, binary: BinaryHeader, findings: Findings) -> BinaryHeader:
        if self.needs_revision_2:
            message = (
                f"{self.samples:,} samples at an interval of {abs(self.interval):g} need the extended fields of rev 2"
            )
            findings.warn(Code.HEADER_CANNOT_HOLD, f"{message}, which older readers ignore")
            binary = binary.as_revision_2().changed(extended_samples=1, extended_interval=1)
        if self.interval < 0:
            findings.warn(Code.HEADER_CANNOT_HOLD, "the sample axis descends; the headers give the size of its step")
        if binary.is_revision_2:
            extended = {"extended_samples": self.samples, "extended_interval": self._thousandths}
            binary = binary.changed(**{name: value for name, value in extended.items() if binary[name]})
        return binary.changed(samples=self._short_count, interval=self._short_interval)

    def write_sampling(self, headers: Array, order: ByteOrder) -> None:
        trace_fields.SAMPLE_COUNT.write(headers, order, self._short_count)
        trace_fields.SAMPLE_INTERVAL.write(headers, order, self._short_interval)

    def write_delay(
        self, headers: Array, order: ByteOrder, shifts: Array | float = 0.0, *, scalable: bool = True
    ) -> float:
        """Each row's trace starts `shifts` later than the axis. Return the worst error in a delay."""
        delays = np.broadcast_to(self.start + shifts, len(headers))
        own = trace_fields.TIME_SCALAR.read(headers, order) if scalable else np.ones(len(headers), np.int16)
        is_stale = np.abs(trace_fields.scaled(trace_fields.DELAY.read(headers, order), own) - delays) > 1e-6 * np.abs(
            delays
        )
        if not is_stale.any():
            return 0.0
        scalars = np.where(trace_fields.is_legal_scalar(own), own, 1)  # Other readers would apply an illegal one.
        errors = _errors(delays, scalars)
        for scalar in _SCALARS if scalable else ():
            if not errors.any():
                break
            others = _errors(delays, np.array([scalar]))
            scalars[others < errors], errors = scalar, np.minimum(errors, others)
        if (scalars != own).any():  # The scalar also governs the statics and the mutes.
            for field in trace_fields.TIMES:
                field.write(headers, order, _stored(trace_fields.scaled(field.read(headers, order), own), scalars))
            trace_fields.TIME_SCALAR.write(headers, order, scalars)
        trace_fields.DELAY.write(headers, order, _stored(delays, scalars))
        return float(errors.max(initial=0))


def _stored(times: Array, scalars: Array) -> Array:
    stored: Array = np.rint(times / trace_fields.scaled(np.ones(len(times)), scalars)).clip(
        -_LARGEST_SHORT - 1, _LARGEST_SHORT
    )
    return stored


def _errors(times: Array, scalars: Array) -> Array:
    errors = np.abs(trace_fields.scaled(_stored(times, scalars), scalars) - times)
    return np.where(errors > 1e-6 * np.abs(times) + 1e-9, errors, 0.0)
