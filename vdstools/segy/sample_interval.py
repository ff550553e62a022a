"""Choosing the sample interval."""

import math

import numpy as np

from vdstools.core.findings import Code, Findings
from vdstools.files.source import Source
from vdstools.segy import trace_fields
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.framing import Frame
from vdstools.segy.layout import Overrides

_THOUSANDTHS_FROM = 250


def choose_interval(
    source: Source, frame: Frame, binary: BinaryHeader, overrides: Overrides, findings: Findings
) -> float:
    if interval := overrides.interval:
        if interval >= _THOUSANDTHS_FROM:
            message = f"--sample-interval {interval:g} is read as the headers would hold it, so as {interval / 1000:g}"
            findings.warn(Code.INTERVAL_IN_THOUSANDTHS, message)
            interval /= 1000
        findings.decide("sample interval", f"{interval:g}", "given as an option")
        return interval
    order, raw = frame.encoding.order, source.read(frame.first_trace, frame.encoding.header_bytes)
    header = order.unpaired(np.frombuffer(raw.ljust(frame.encoding.header_bytes, b"\0"), np.uint8)[None])
    in_trace = int(trace_fields.SAMPLE_INTERVAL.read(header, order)[0])
    claims = {
        "the binary header's extended interval": binary["extended_interval"] if binary.is_revision_2 else 0,
        "the binary header": binary["interval"],
        "the first trace's extension": trace_fields.has_first_extension(raw)
        and trace_fields.EXTENDED_INTERVAL.read(header, order)[0],
        "the first trace header": in_trace,
    }
    for origin, value in claims.items():
        if math.isfinite(value) and 1e-6 <= value <= 1e12:
            findings.decide("sample interval", f"{value / 1000:g}", f"from {origin}")
            if in_trace and origin == "the binary header" and value != in_trace:
                message = f"the sample interval is {value} in the binary header and {in_trace} in the first trace"
                findings.warn(
                    Code.INTERVAL_MISMATCH, f"{message}; the former is used, and --sample-interval changes it"
                )
            return float(value) / 1000
    findings.warn(Code.NO_SAMPLE_INTERVAL, "no header gives a sample interval, so 1 is used; see --sample-interval")
    return 1.0
