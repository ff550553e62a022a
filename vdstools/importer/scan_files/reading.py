"""Importing with scan files. Their settings apply, and their lines must be the SEG-Y's: no trace is ever left out."""

import math
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from vdstools.errors import RefusedInputError, UsageError
from vdstools.files.compressed import first_bytes
from vdstools.files.location import Location
from vdstools.files.opening import open_source
from vdstools.files.text import decoded_text, read_text
from vdstools.importer.scan_files.model import Scan
from vdstools.options import ImportOptions
from vdstools.planning.inspection import inspect
from vdstools.planning.read_settings import ReadSettings
from vdstools.planning.segy_input import SegyInput
from vdstools.segy import trace_fields
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.field_names import field_named
from vdstools.segy.layout import FILE_HEADER_BYTES
from vdstools.segy.sample_interval import GIVEN_IN_THOUSANDTHS_FROM
from vdstools.segy.text_header import SIZE as TEXT_HEADER_BYTES
from vdstools.segy.trace_fields import Field
from vdstools.segy.trace_set import TraceSet

_LARGEST_BYTES = 256 << 20


class _Lines(Enum):
    """What the segments of a scan are."""

    INLINES = auto()
    CROSSLINES = auto()
    GATHERS = auto()
    ONE_2D_LINE = auto()


def read_scan(location: Location) -> Scan:
    """Load a scan file from a path or URL."""
    if not location.is_remote:
        return Scan.parse(read_text(location), str(location))
    with open_source(location) as source:
        return Scan.parse(decoded_text(source.read(0, _LARGEST_BYTES), str(location)), str(location))


def options_with_scans(options: ImportOptions, inputs: Sequence[Location], scans: dict[str, Scan]) -> ImportOptions:
    """The options, with what the first scan says where they are silent. `scans` has one for each input, by name."""
    first = next(iter(scans.values()))
    lines = _lines_of(first, options)
    options = replace(options, header_fields=[*_key_definitions(first, lines, options), *options.header_fields])
    options = _with_edited_layout(options, first, inputs[0])
    settings = ReadSettings.from_options(options)
    with SegyInput(inputs, settings.overrides) as segy:
        first_trace = 0
        for (name, scan), layout, location in zip(scans.items(), segy.traces.layouts, inputs, strict=True):
            problem = _difference_in_layout(scan, first, segy.traces, layout.trace_count)
            problem = problem or _difference_in_lines(scan, lines, segy.traces, first_trace)
            if problem:
                raise RefusedInputError(
                    f"the scan file {name} does not fit {location}: {problem}",
                    advice="scan it again, or leave out --file-info",
                )
            first_trace += layout.trace_count
        return _with_edited_axis(options, first, segy, settings)


def _lines_of(scan: Scan, options: ImportOptions) -> _Lines:
    """A scan does not say. The options may, and else its numbers show it."""
    segments = scan.segments
    has_no_inlines = not any(segment.first_bin.inline for segment in segments)
    if options.two_d or (has_no_inlines and not any(segment.key for segment in segments)):
        return _Lines.ONE_2D_LINE
    named = field_named(options.primary_key or "")
    if named == trace_fields.CROSSLINE:
        return _Lines.CROSSLINES
    if named not in (None, trace_fields.INLINE):
        return _Lines.GATHERS
    if has_no_inlines and all(segment.first_bin.crossline == 1 for segment in segments):
        return _Lines.GATHERS
    are_crosslines = all(
        segment.key == segment.first_bin.crossline == segment.last_bin.crossline for segment in segments
    )
    are_inlines = all(segment.key == segment.first_bin.inline == segment.last_bin.inline for segment in segments)
    return _Lines.CROSSLINES if are_crosslines and not are_inlines else _Lines.INLINES


def _key_definitions(scan: Scan, lines: _Lines, options: ImportOptions) -> list[str]:
    """The scan's keys as --header-field would give them, but for those that the options place themselves."""
    keys: dict[str, Field] = {}
    if lines is _Lines.ONE_2D_LINE:
        if scan.secondary_key not in (trace_fields.CDP, trace_fields.CROSSLINE):
            keys["cdp"] = scan.secondary_key
    elif lines is _Lines.GATHERS:
        if options.primary_key and field_named(options.primary_key) not in (None, scan.primary_key):
            keys[options.primary_key] = scan.primary_key
    else:
        slow, fast = ("inline", "crossline") if lines is _Lines.INLINES else ("crossline", "inline")
        keys[slow] = scan.primary_key
        if scan.secondary_key != scan.primary_key:  # SEGYImport names one field twice for `-p crossline` alone.
            keys[fast] = scan.secondary_key
    moved = ReadSettings.from_options(options).hints.fields.moved
    return [f"{name}={key.byte}:{key.width}" for name, key in keys.items() if field_named(name) not in moved]


def _with_edited_layout(options: ImportOptions, scan: Scan, first_input: Location) -> ImportOptions:
    """The scan's format and sample count apply, unless they merely repeat the binary header."""
    with open_source(first_input) as source:
        start = first_bytes(source, FILE_HEADER_BYTES).ljust(FILE_HEADER_BYTES, b"\0")
    stated = BinaryHeader(start[TEXT_HEADER_BYTES:], scan.order)
    if options.sample_format is None and scan.format_code != stated["format"]:
        options = replace(options, sample_format=scan.format_code)
    if options.sample_count is None and stated["samples"] not in (0, scan.samples):
        options = replace(options, sample_count=scan.samples)
    return options


def _with_edited_axis(options: ImportOptions, scan: Scan, segy: SegyInput, settings: ReadSettings) -> ImportOptions:
    """The scan's start and interval apply if neither program's scan would have had them.

    SEGYImport's holds the headers' bare numbers, and must not override a reading that heeds scalars and units.
    """
    traces = segy.traces
    header = traces.headers(np.zeros(1, np.int64))
    order = traces.encoding.order
    bare_start = float(settings.hints.fields[trace_fields.DELAY].read(header, order)[0])
    stated = traces.layouts[0].binary["interval"] or int(trace_fields.SAMPLE_INTERVAL.read(header, order)[0])
    bare_intervals = (stated / 1000, int(np.uint16(stated).view(np.int16)) / 1000)
    is_start_bare = options.sample_start is not None or math.isclose(scan.start, bare_start)
    is_interval_bare = options.sample_interval is not None or bool(np.isclose(scan.interval, bare_intervals).any())
    if is_start_bare and is_interval_bare:
        return options

    axis = inspect(segy, settings, may_predict=True).sample_axis
    if not is_start_bare and not math.isclose(scan.start, axis.first):
        options = replace(options, sample_start=scan.start)
    if not is_interval_bare and not math.isclose(scan.interval, axis.step):
        if scan.interval <= 0:
            raise UsageError(f"the scan file gives a sampleInterval of {scan.interval:g}", advice="make it positive")
        interval = scan.interval * 1000 if scan.interval >= GIVEN_IN_THOUSANDTHS_FROM else scan.interval
        options = replace(options, sample_interval=interval)
    return options


def _difference_in_layout(scan: Scan, first: Scan, traces: TraceSet, trace_count: int) -> str | None:
    if scan.order is not traces.encoding.order:
        return f"it says {scan.order.label}, and the file is {traces.encoding.order.label}"
    if scan.trace_count != trace_count:
        return f"it has {scan.trace_count:,} traces, and the file {trace_count:,}"
    if (scan.primary_key, scan.secondary_key) != (first.primary_key, first.secondary_key):
        return "it has other keys than the first scan file"
    expected = 0
    for segment in sorted(scan.segments, key=lambda segment: segment.first_trace):
        if segment.first_trace != expected or segment.last_trace < segment.first_trace:
            return f"its lines leave out or repeat trace {expected:,}"
        expected = segment.last_trace + 1
    if expected != trace_count:
        return f"its lines hold {expected:,} of the {trace_count:,} traces"
    return None


def _difference_in_lines(scan: Scan, lines: _Lines, traces: TraceSet, first_trace: int) -> str | None:
    """Compare the traces at the ends of each line with what the scan says of them."""
    numbers = [number for segment in scan.segments for number in (segment.first_trace, segment.last_trace)]
    bins = [place for segment in scan.segments for place in (segment.first_bin, segment.last_bin)]
    stated: dict[Field, list[int]] = {}
    if lines is not _Lines.GATHERS:
        stated[scan.secondary_key] = [place.inline if lines is _Lines.CROSSLINES else place.crossline for place in bins]
    if lines is not _Lines.ONE_2D_LINE:
        stated[scan.primary_key] = [segment.key for segment in scan.segments for _ in range(2)]

    headers = traces.headers(first_trace + np.array(numbers))
    for key, values in stated.items():
        found = key.read_key(headers, traces.encoding.order).tolist()
        for number, value, found_value in zip(numbers, values, found, strict=True):
            if (value - found_value) % (1 << 8 * key.width):  # Either may have read the field as unsigned.
                return f"it gives trace {number:,} the number {value}, where byte {key.byte} holds {found_value}"
    return None
