"""Scanning SEG-Y files, with the keys that an import would find."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from vdstools.core.arrays import Array
from vdstools.core.findings import Code, Findings
from vdstools.files.location import Location
from vdstools.importer.scan_files.model import Bin, Scan, Segment
from vdstools.planning.inspection import Inspection, inspect
from vdstools.planning.read_settings import ReadSettings
from vdstools.planning.segy_input import SegyInput
from vdstools.segy import trace_fields
from vdstools.segy.layout import FILE_HEADER_BYTES
from vdstools.segy.trace_fields import Field


def scan_survey(
    inputs: Sequence[Location], settings: ReadSettings, *, persistent_id: str, by_offset: bool
) -> tuple[list[Scan], Findings]:
    """One scan for each file of a survey, and what was found on the way. With `by_offset`, lines are listed so."""
    with SegyInput(inputs, settings.overrides, will_read_all=True) as segy:
        inspection = inspect(segy, settings, may_predict=True)
        scanner = _Scanner(inspection, by_offset=by_offset)
        file_starts = np.cumsum([0, *(layout.trace_count for layout in segy.traces.layouts)]).tolist()
        starts = np.union1d(scanner.line_starts(), file_starts)
        scans = []
        for first, stop in pairwise(file_starts):
            bounds = starts[(starts >= first) & (starts <= stop)]
            scans.append(
                Scan(
                    persistent_id=persistent_id,
                    order=segy.traces.encoding.order,
                    format_code=segy.traces.encoding.format.code,
                    samples=inspection.sample_axis.size,
                    interval=float(inspection.sample_axis.step or segy.traces.layouts[0].interval),
                    start=float(inspection.sample_axis.first),
                    trace_count=stop - first,
                    primary_key=scanner.primary_key or inspection.fields[trace_fields.INLINE],
                    secondary_key=scanner.secondary_key,
                    segments=scanner.segments(bounds),
                )
            )
    if obstacle := _obstacle_to_segyimport(inspection, by_offset=by_offset):
        message = f"SEGYImport may misread this survey whatever the scan says, since {obstacle}; vdstools reads it"
        inspection.findings.warn(Code.BEYOND_SEGYIMPORT, message)
    return scans, inspection.findings


def _obstacle_to_segyimport(inspection: Inspection, *, by_offset: bool) -> str | None:
    """SEGYImport trusts a scan file, even for SEG-Y that its own scan would have refused."""
    traces = inspection.traces
    survey = inspection.survey
    starts_as_usual = all(layout.first_trace == FILE_HEADER_BYTES for layout in traces.layouts)
    if not (starts_as_usual and traces.is_uniform and traces.encoding.header_bytes == trace_fields.HEADER_BYTES):
        return "its traces are not of one size and straight after 3,600 bytes of headers"
    if len(survey.aside):
        return "some of its traces have no place in the grid"
    if survey.kind.is_3d and not by_offset and (survey.outer_axis != "Inline" or survey.traces.nesting[0] != 0):
        return f"it is {survey.order}"
    return None


class _Scanner:
    """Finds the runs of a survey's primary key: its lines or gathers. A 2D line has no such key, and is one run."""

    def __init__(self, inspection: Inspection, *, by_offset: bool) -> None:
        self._traces = inspection.traces
        self._order = inspection.traces.encoding.order
        self._reading = inspection.survey.reading
        self._offset = inspection.fields[trace_fields.OFFSET] if by_offset else None
        keys = self._reading.keys
        self.primary_key: Field | None = None
        if self._reading.kind.is_3d:
            is_crossline_sorted = inspection.survey.traces.nesting.index(1) < inspection.survey.traces.nesting.index(0)
            self.primary_key, self.secondary_key = keys[::-1] if is_crossline_sorted else keys
        elif self._reading.kind.is_gathers:
            self.primary_key = keys[0]
            self.secondary_key = inspection.fields[trace_fields.CROSSLINE]
        else:
            self.secondary_key = keys[0] if keys else inspection.fields[trace_fields.CDP]

    def line_starts(self) -> Array:
        """The numbers of the traces whose primary key, or offset if that counts, is not that of the one before."""
        fields = [field for field in (self.primary_key, self._offset) if field]
        starts = [np.zeros(1, np.int64)]
        if not fields:
            return starts[0]
        done = 0
        last_keys: Array | None = None
        for headers in self._traces.scan():
            keys = np.stack([field.read_key(headers, self._order) for field in fields], axis=1)
            before = np.vstack([keys[:1] if last_keys is None else last_keys, keys[:-1]])
            starts.append(done + np.flatnonzero((keys != before).any(axis=1)))
            done += len(keys)
            last_keys = keys[-1:]
        return np.concatenate(starts)

    def segments(self, bounds: Array) -> list[Segment]:
        """Those of one file, given where each starts in the survey and then where the file ends."""
        firsts = bounds[:-1]
        lasts = bounds[1:] - 1
        first_headers = self._traces.headers(firsts)
        keys = self._values(self.primary_key, first_headers)
        offsets = self._values(self._offset, first_headers)
        first_bins = self._bins(first_headers, places=np.ones_like(firsts))
        last_bins = self._bins(self._traces.headers(lasts), places=np.diff(bounds))
        return [
            Segment(
                key=keys[number],
                first_trace=int(firsts[number] - bounds[0]),
                last_trace=int(lasts[number] - bounds[0]),
                first_bin=first_bins[number],
                last_bin=last_bins[number],
                offset=offsets[number] if self._offset else None,
            )
            for number in range(len(firsts))
        ]

    def _values(self, field: Field | None, headers: Array) -> list[int]:
        values: list[int] = field.read_key(headers, self._order).tolist() if field else [0] * len(headers)
        return values

    def _bins(self, headers: Array, *, places: Array) -> list[Bin]:
        """`places` counts each trace within its segment, from 1."""
        reading = self._reading
        inlines = self._values(reading.keys[0] if reading.kind.is_3d else None, headers)
        crosslines = self._values(reading.keys[1] if reading.kind.is_3d else self.secondary_key, headers)
        if reading.kind.is_gathers:
            crosslines = places.tolist()
        points = np.zeros((len(headers), 2))
        if reading.coordinates:
            points = np.nan_to_num(reading.coordinates.read(headers, self._order))
        return [
            Bin(inline=inline, crossline=crossline, x=x, y=y)
            for inline, crossline, (x, y) in zip(inlines, crosslines, points.tolist(), strict=True)
        ]
