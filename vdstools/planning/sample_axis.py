"""The time or depth axis of a survey: its start, its unit and its interval."""

from collections.abc import Iterator

import numpy as np

from vdstools.core.arrays import Array, spread
from vdstools.core.findings import Code, Findings
from vdstools.planning.read_settings import ReadSettings
from vdstools.segy import trace_fields
from vdstools.segy.dead_traces import is_blank, is_marked_dead
from vdstools.segy.field_names import FieldMap
from vdstools.segy.trace_set import TraceSet
from vdstools.survey.claims.survey import Claims, warn_if_files_disagree
from vdstools.survey.discover import Discovery
from vdstools.survey.observe.column import share
from vdstools.survey.observe.observations import MOST
from vdstools.survey.vertical import find_domain, true_interval
from vdstools.survey.weigh.verdict import GIVEN
from vdstools.vds.model.description import Axis

_HEADERS_A_FILE = 16


def sample_axis(
    traces: TraceSet, discovery: Discovery, claims: list[Claims], settings: ReadSettings, findings: Findings
) -> Axis:
    """The axis as the options give it, and for the rest as the headers do. `claims` has those of each file."""
    start = _start(traces, discovery, settings.sample_start, findings)
    unit = settings.sample_unit
    if unit:
        findings.decide("sample unit", unit, GIVEN)
    else:
        unit = _stated_unit(traces, discovery.headers, claims, findings)

    interval = traces.layouts[0].interval
    if settings.overrides.interval is None:
        interval = true_interval(interval, unit, claims[0], findings, is_3d=discovery.survey.kind.is_3d)
    samples = traces.encoding.samples
    return Axis(name="Sample", size=samples, first=start, last=start + (samples - 1) * interval, unit=unit)


def _start(traces: TraceSet, discovery: Discovery, given: float | None, findings: Findings) -> float:
    headers = discovery.headers
    fields = discovery.survey.reading.fields
    delays = fields.start_times(headers, traces.encoding.order)
    if given is None:
        start = float(delays[0])
        findings.decide("sample start", f"{start:g}", "the delay of the first live trace")
        _warn_of_doubtful_start(start, headers[0], traces, fields, findings)
    else:
        start = given
        findings.decide("sample start", f"{start:g}", GIVEN)

    stated_delays = delays[headers.any(axis=1)]
    if len(stated_delays) and stated_delays.min() != stated_delays.max():
        warn_of_delays(start, findings)
    return start


def _stated_unit(traces: TraceSet, headers: Array, all_claims: list[Claims], findings: Findings) -> str:
    """The unit of the first file, from its text header and the codes of its traces."""
    order = traces.encoding.order
    interval = traces.layouts[0].interval
    headers_by_file = [headers] if len(all_claims) == 1 else _headers_of_each_file(traces)
    domains = []
    for claims, its_headers in zip(all_claims, headers_by_file, strict=True):
        has_depth_code = share(trace_fields.TRACE_KIND.read(its_headers, order) == trace_fields.DEPTH_DATA) >= MOST
        domains.append(find_domain(claims, has_depth_code=has_depth_code, interval=interval))

    domain = domains[0]
    findings.decide("sample unit", domain.unit, domain.evidence)
    if domain.doubt:
        message = f"{domain.doubt}; the sample axis is in {domain.unit}, and --sample-unit settles it"
        findings.warn(Code.DOUBTFUL_UNIT, message)
    # A file that says nothing is in time, unless it goes on from one that says otherwise.
    units = [domain.unit] + [other.unit if other.is_stated else None for other in domains[1:]]
    warn_if_files_disagree("sample unit", units, traces, findings)
    return domain.unit


def _headers_of_each_file(traces: TraceSet) -> Iterator[Array]:
    """Those of a few live traces."""
    first = 0
    for layout in traces.layouts:
        headers = traces.headers(first + spread(layout.trace_count, _HEADERS_A_FILE))
        yield headers[~(is_marked_dead(headers, traces.encoding.order) | is_blank(headers))]
        first += layout.trace_count


def warn_of_delays(start: float, findings: Findings) -> None:
    """Say that the traces do not all start where the axis does."""
    message = f"the traces differ in delay (byte 109); the sample axis starts at {start:g} for all, and none is shifted"
    findings.warn(Code.DELAY_VARIES, message)


def _warn_of_doubtful_start(
    start: float, header: Array, traces: TraceSet, fields: FieldMap, findings: Findings
) -> None:
    order = traces.encoding.order
    scalar = int(fields[trace_fields.TIME_SCALAR].read(header, order)) if fields.has_time_scalar else 0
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
