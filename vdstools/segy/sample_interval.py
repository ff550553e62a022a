"""Choosing the sample interval, which the user and up to four header fields may give.

Headers hold it in thousandths of the axis unit: in microseconds, for an axis in milliseconds.
"""

import math

import numpy as np

from vdstools.core.findings import Code, Findings
from vdstools.files.source import Source
from vdstools.segy import trace_fields
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.framing import Frame

THOUSANDTHS = 1000
"""The value that a header holds for an interval of one axis unit."""

GIVEN_IN_THOUSANDTHS_FROM = 250  # A user who gives this much or more is taken to have copied it from a header.

# A header's value outside this range counts as not set.
_LEAST_USABLE = 1e-6
_MOST_USABLE = 1e12


def choose_interval(
    source: Source, frame: Frame, binary: BinaryHeader, given_interval: float | None, findings: Findings
) -> float:
    """The sample interval in axis units: the one given, or else that of the most trusted header that has one."""
    if given_interval:
        return _from_option(given_interval, findings)
    in_trace, in_extension = _first_trace_intervals(source, frame)

    extended = binary.revision_2_value("extended_interval")
    if _is_usable(extended):
        return _from_header(extended, "the binary header's extended interval", findings)

    in_binary = binary["interval"]
    if _is_usable(in_binary):
        if in_trace and in_trace != in_binary:
            message = (
                f"the sample interval is {in_binary} in the binary header and {in_trace} in the first trace; "
                "the former is used, and --sample-interval changes it"
            )
            findings.warn(Code.INTERVAL_MISMATCH, message)
        return _from_header(in_binary, "the binary header", findings)

    if _is_usable(in_extension):
        return _from_header(in_extension, "the first trace's extension", findings)
    if _is_usable(in_trace):
        return _from_header(in_trace, "the first trace header", findings)

    findings.warn(Code.NO_SAMPLE_INTERVAL, "no header gives a sample interval, so 1 is used; see --sample-interval")
    return 1.0


def _from_option(given_interval: float, findings: Findings) -> float:
    """Take the user's interval, in axis units, and record that."""
    interval = given_interval
    if given_interval >= GIVEN_IN_THOUSANDTHS_FROM:
        interval = given_interval / THOUSANDTHS
        message = f"--sample-interval {given_interval:g} is read as the headers would hold it, so as {interval:g}"
        findings.warn(Code.INTERVAL_IN_THOUSANDTHS, message)
    findings.decide("sample interval", f"{interval:g}", "given as an option")
    return interval


def _first_trace_intervals(source: Source, frame: Frame) -> tuple[int, float]:
    """What the first trace holds in its standard header, and in Extension 1. The latter is 0 if it has none."""
    order = frame.encoding.order
    header_bytes = frame.encoding.header_bytes
    raw = source.read(frame.first_trace, header_bytes).ljust(header_bytes, b"\0")
    header = order.unpaired(np.frombuffer(raw, np.uint8))
    in_trace = int(trace_fields.SAMPLE_INTERVAL.read(header, order))
    if not trace_fields.has_first_extension(raw):
        return in_trace, 0.0
    in_extension = float(trace_fields.EXTENDED_INTERVAL.read(header, order))
    return in_trace, in_extension


def _is_usable(header_value: float) -> bool:
    """Whether a header's value can be an interval, and is not blank or junk."""
    return math.isfinite(header_value) and _LEAST_USABLE <= header_value <= _MOST_USABLE


def _from_header(header_value: float, origin: str, findings: Findings) -> float:
    """Take a header's interval, in axis units, and record where it is from."""
    interval = header_value / THOUSANDTHS
    findings.decide("sample interval", f"{interval:g}", f"from {origin}")
    return interval
