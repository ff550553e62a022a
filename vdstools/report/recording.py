"""The sources, channels and receivers of the geometry report.

POSC's specification wants a numbering, called a uid, beside each array. The array has one entry for each number.
"""

from typing import Any

import numpy as np

from vdstools.core.arrays import Array
from vdstools.core.findings import Code, Findings
from vdstools.report.header_scan import FIELD_RECORD_COLUMN, SOURCE_POINT_COLUMN, SOURCE_POSITION_COLUMNS, HeaderScan
from vdstools.report.tallies import MOST_DISTINCT, CountedRows
from vdstools.survey.coordinates import is_placed

Document = dict[str, Any]

# What may tell one shot from another, the most trusted first.
_SHOT_IDENTITIES = (FIELD_RECORD_COLUMN, SOURCE_POINT_COLUMN, SOURCE_POSITION_COLUMNS)


def recording_of(scan: HeaderScan, findings: Findings) -> Document:
    """The report's entries on how a prestack survey was recorded. Warns of those that are too many to list."""
    entries = {
        **_source_entries(scan.sources.result()),
        **_channel_entries(scan.channels.result()),
        **_receiver_entries(scan.receivers.result()),
    }
    counters = {"source events": scan.sources, "receiver stations": scan.receivers, "channels": scan.channels}
    for subject, counter in counters.items():
        if counter.has_overflowed:
            message = f"the geometry leaves out the {subject}, of which there are over {MOST_DISTINCT:,}"
            findings.warn(Code.LEFT_OUT, message)
    return entries


def _source_entries(sources: CountedRows) -> Document:
    """The shots, with their names and positions as far as the headers give them."""
    identity = _shot_identity(sources.rows)
    if identity is None:
        return {}
    shots = sources.grouped(by=identity)
    entries: Document = {"source_event_uid": _numbering(len(shots.rows))}

    if identity != SOURCE_POSITION_COLUMNS:
        shot_numbers = shots.rows[:, identity.start]
        entries["source_event_name"] = [_name_of(number) for number in shot_numbers]

    positions = shots.rows[:, SOURCE_POSITION_COLUMNS]
    has_position = is_placed(positions)
    if has_position.any():
        locations = positions.tolist()
        for index in np.flatnonzero(~has_position):
            locations[index] = None
        entries["source_location"] = locations

    entries["trace_count_source"] = int(shots.counts.max())
    return entries


def _name_of(shot_number: float) -> str:
    """Such as "101", or "101.5" from a field of floats."""
    if shot_number.is_integer():
        return str(int(shot_number))
    return str(np.float32(shot_number))


def _shot_identity(rows: Array) -> slice | None:
    """The columns that tell shots apart: the first that vary, or else the first that are not blank, if any."""
    filled = [columns for columns in _SHOT_IDENTITIES if rows[:, columns].any()]
    if not filled:
        return None
    for columns in filled:
        if np.ptp(rows[:, columns], axis=0).any():
            return columns
    return filled[0]


def _channel_entries(channels: CountedRows) -> Document:
    """The channel numbers, unless the headers leave them all blank."""
    numbers = channels.rows[:, 0]
    if not numbers.any():
        return {}
    return {"channel_uid": _numbering(len(numbers)), "channel_number": numbers.astype(np.int64).tolist()}


def _receiver_entries(receivers: CountedRows) -> Document:
    """The receivers that have a position. Only that tells them apart, so each has a station of its own."""
    has_position = is_placed(receivers.rows)
    positions = receivers.rows[has_position]
    count = len(positions)
    if not count:
        return {}
    return {
        "receiver_uid": _numbering(count),
        "seismic_station_uid": _numbering(count),
        "receiver_station": list(range(1, count + 1)),
        "station_location": positions.tolist(),
        "trace_count_receiver": int(receivers.counts[has_position].max()),
    }


def _numbering(count: int) -> Document:
    """The uid that numbers this many things from 1."""
    return {"count": count, "first": 1, "step": 1}
