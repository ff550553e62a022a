"""The sources, channels and receivers of the geometry report."""

from typing import Any

import numpy as np

from vdstools.core.findings import Code, Findings
from vdstools.report.header_scan import HeaderScan
from vdstools.report.tallies import MOST_DISTINCT, grouped
from vdstools.survey.coordinates import is_placed

Document = dict[str, Any]


def _numbering(count: int) -> Document:
    return {"count": count, "first": 1, "step": 1}


def recording_of(census: HeaderScan, findings: Findings) -> Document:
    """Each array comes with the uid grid that the specification requires for it."""
    found: Document = {}
    rows, counts = census.sources.result()
    telling = [column for column in (slice(0, 1), slice(1, 2), slice(2, 4)) if rows[:, column].any()]
    if telling:
        identity = next((column for column in telling if np.ptp(rows[:, column], axis=0).any()), telling[0])
        events, traces = grouped(rows, counts, identity)
        found["source_event_uid"] = _numbering(len(events))
        if identity.start < 2:
            found["source_event_name"] = [str(int(number)) for number in events[:, identity.start]]
        if (placed := is_placed(events[:, 2:])).any():
            found["source_location"] = [
                xy if is_there else None for xy, is_there in zip(events[:, 2:].tolist(), placed, strict=True)
            ]
        found["trace_count_source"] = int(traces.max())
    if (channels := census.channels.result()[0]).any():
        found |= {"channel_uid": _numbering(len(channels)), "channel_number": channels[:, 0].astype(np.int64).tolist()}
    receivers, traces = census.receivers.result()
    placed = is_placed(receivers)
    receivers, traces = receivers[placed], traces[placed]
    if len(receivers):
        found |= {
            "receiver_uid": _numbering(len(receivers)),
            "seismic_station_uid": _numbering(len(receivers)),
            "receiver_station": list(range(1, len(receivers) + 1)),
            "station_location": receivers.tolist(),
            "trace_count_receiver": int(traces.max()),
        }
    for what, tally in (
        ("source events", census.sources),
        ("receiver stations", census.receivers),
        ("channels", census.channels),
    ):
        if tally.has_overflowed:
            findings.warn(
                Code.LEFT_OUT, f"the geometry leaves out the {what}, of which there are over {MOST_DISTINCT:,}"
            )
    return found
