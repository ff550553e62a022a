"""The time or depth axis of a survey, from the delays in its trace headers."""

import numpy as np

from vdstools.core.arrays import Array
from vdstools.core.findings import Code, Findings
from vdstools.segy import trace_fields
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.field_names import FieldMap
from vdstools.segy.trace_set import TraceSet
from vdstools.vds.model.description import Axis

_LATEST_START = 1e12  # A delay that was moved to a float field can hold anything.


def sample_axis(
    traces: TraceSet, headers: Array, fields: FieldMap, *, start: float | None, unit: str, findings: Findings
) -> Axis:
    """The axis from `start` or else from the first of the headers, which are a sample of the survey's."""
    delays = start_times(headers, traces.encoding.order, fields)
    if start is None:
        start = float(delays[0])
        findings.decide("sample start", f"{start:g}", "the delay of the first trace")
        _warn_of_doubtful_start(start, headers[0], traces, fields, findings)
    else:
        findings.decide("sample start", f"{start:g}", "given as an option")

    stated_delays = delays[headers.any(axis=1)]
    if len(stated_delays) and stated_delays.min() != stated_delays.max():
        warn_of_delays(start, findings)

    samples = traces.encoding.samples
    end = start + (samples - 1) * traces.layouts[0].interval
    return Axis(name="Sample", size=samples, first=start, last=end, unit=unit)


def start_times(headers: Array, order: ByteOrder, fields: FieldMap) -> Array:
    """The delay of each trace, with its time scalar applied."""
    delays = fields[trace_fields.DELAY].read(headers, order)
    scalars = fields[trace_fields.TIME_SCALAR].read(headers, order)
    return np.nan_to_num(trace_fields.scaled(delays, scalars)).clip(-_LATEST_START, _LATEST_START)


def warn_of_delays(start: float, findings: Findings) -> None:
    """Say that the traces do not all start where the axis does."""
    message = f"the traces differ in delay (byte 109); the sample axis starts at {start:g} for all, and none is shifted"
    findings.warn(Code.DELAY_VARIES, message)


def _warn_of_doubtful_start(
    start: float, header: Array, traces: TraceSet, fields: FieldMap, findings: Findings
) -> None:
    order = traces.encoding.order
    scalar = int(fields[trace_fields.TIME_SCALAR].read(header, order))
    lag = int(trace_fields.LAG_TIME.read(header, order))
    is_revision_0 = traces.layouts[0].binary.revision == (0, 0)
    if not start:
        if lag:
            findings.warn(
                Code.DELAY_IN_LAG_TIME,
                f"the delay is 0, but the lag time at byte 105 is {lag}; some writers put the start there. "
                "If this one did, give --sample-start",
            )
    elif not trace_fields.is_legal_scalar(np.array(scalar)):
        findings.warn(Code.ILLEGAL_SCALAR, f"the time scalar {scalar} is no power of ten and is not applied")
    elif scalar > 1 and is_revision_0:
        findings.warn(
            Code.DOUBTFUL_READING,
            f"the start of {start:g} uses {scalar} at byte 215 as a time scalar, which rev 0 does not define; "
            "if those bytes mean something else, give --sample-start",
        )
