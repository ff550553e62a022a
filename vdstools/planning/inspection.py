"""Opening SEG-Y files, and inspecting them until their geometry is known."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Self

import numpy as np
import xxhash

from vdstools.core.arrays import Array, spread
from vdstools.core.findings import Code, Findings
from vdstools.errors import RefusedInputError, UsageError, VdsToolsError
from vdstools.files.compressed import unpacked, unpacked_name
from vdstools.files.location import Location
from vdstools.files.opening import open_source
from vdstools.files.source import Source
from vdstools.files.text import storable
from vdstools.options import ReadOptions
from vdstools.planning.read_settings import ReadSettings
from vdstools.segy import binary_header, text_header, trace_fields
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.detect_layout import detect_layout, has_segy_name, starts_like_segy
from vdstools.segy.field_names import FieldMap
from vdstools.segy.text_hints import named_positions
from vdstools.segy.trace_set import TraceSet
from vdstools.survey import coordinates
from vdstools.survey.coordinates import METRES, Fit
from vdstools.survey.discover import discover
from vdstools.survey.model import Hints, Survey
from vdstools.vds.model.description import Axis
from vdstools.vds.stores import file_reader

_SAMPLED_HEADERS = 256
_IDENTITY_BLOCK = 1 << 14


def is_segy(location: Location) -> bool:
    """Whether the name says SEG-Y or, for a local file of any other name but .vds, its first bytes do."""
    if has_segy_name(location.name):
        return True
    if location.is_remote or location.name.lower().endswith(".vds"):
        return False
    try:
        with open_source(location) as source:
            return starts_like_segy(source)
    except VdsToolsError:
        return False


def identity_of(source: Source) -> str:
    """Tells one version of a file from another without reading all of it."""
    hasher = xxhash.xxh3_64(source.version.encode())
    if not source.is_remote:
        with source.scattered():
            for block in spread(source.size // _IDENTITY_BLOCK + 1, 16).tolist():
                hasher.update(source.read(block * _IDENTITY_BLOCK, _IDENTITY_BLOCK))
    return hasher.hexdigest()


@dataclass(frozen=True)
class Inspection:
    """Everything that the headers say, as far as they were read."""

    traces: TraceSet
    names: tuple[str, ...]
    identities: tuple[str, ...]
    fields: FieldMap
    survey: Survey
    sample_axis: Axis
    header_start: float
    """The first trace's own start time, whatever the options say."""
    unit: str
    unit_factor: float
    """What takes the file's lengths to `unit`."""
    crs: str | None
    fit: Fit | None
    findings: Findings

    @property
    def axes(self) -> tuple[Axis, ...]:
        return (*(Axis(axis.name, axis.size, axis.first, axis.last) for axis in self.survey.axes), self.sample_axis)


class SegyInput:
    """The open files of one survey."""

    def __init__(self, locations: Sequence[Location], options: ReadOptions) -> None:
        if not locations:
            raise UsageError("name at least one SEG-Y file")
        for number, location in enumerate(locations):
            if any(location.is_same_as(earlier) for earlier in locations[:number]):
                raise UsageError(f"{location} is named twice")
        self._options, self._told = options, ReadSettings.from_options(options)
        self._fields, self._findings = self._told.fields, self._told.findings
        self.names = tuple(storable(unpacked_name(location.name)) for location in locations)
        with ExitStack() as stack:
            raw = [stack.enter_context(open_source(location)) for location in locations]
            self.identities = tuple(map(identity_of, raw))
            sources = [stack.enter_context(unpacked(source)) for source in raw]
            for source in sources:
                if source.read(0, len(file_reader.MAGIC)) == file_reader.MAGIC:
                    raise RefusedInputError(f"{source.name} is a VDS, not SEG-Y; `vdstools export` converts it")
            self.traces = TraceSet(
                sources, [detect_layout(source, self._told.overrides, self._findings) for source in sources]
            )
            self._files = stack.pop_all()

    def inspect(self, *, may_predict: bool) -> Inspection:
        traces, options, layout = self.traces, self._options, self.traces.layouts[0]
        hints = Hints(
            self._fields,
            options.two_d,
            options.prestack,
            options.index_axis,
            options.trace_sequence,
            options.respace_gathers,
            options.primary_key,
            options.secondary_key,
            options.scale,
            named_positions(text_header.decode(layout.text)),
            layout.binary["sorting"],
            traces.encoding.trace_bytes,
        )
        survey, findings = discover(traces, hints, self._findings, may_predict=may_predict)
        numbers, positions = survey.traces.nth(_scattered_ranks(survey.traces.count))
        headers = traces.headers(np.concatenate(([0], numbers)))
        header_start, axis = self._sample_axis(headers, findings)
        order, fit = traces.encoding.order, None
        if found := survey.reading.coordinates:
            if found.scalar and not trace_fields.is_legal_scalar(found.scalar.read(headers, order)).all():
                warn_of_coordinate_scalar(findings)
            _warn_of_angles(headers, found.read(headers, order), order, findings)
            if survey.kind.is_3d:
                lines = np.stack([survey.axes[d].expected_keys(positions[d]) for d in (0, 1)], axis=1)
                steps = (survey.axes[0].step, survey.axes[1].step)
                fit = coordinates.fit_grid(lines, found.read(headers[1:], order), steps)
        described = (axis, header_start, *self._units(), self._told.crs, fit, findings)
        return Inspection(traces, self.names, self.identities, self._fields, survey, *described)

    def _sample_axis(self, headers: Array, findings: Findings) -> tuple[float, Axis]:
        order, start = self.traces.encoding.order, self._options.sample_start
        delays = start_times(headers, self.traces, self._fields)
        if start is not None:
            findings.decide("sample start", f"{start:g}", "given as an option")
        else:
            start = float(delays[0])
            findings.decide("sample start", f"{start:g}", "the delay of the first trace")
            scalar, lag = (
                int(f.read(headers[0], order)) for f in (self._fields[trace_fields.TIME_SCALAR], trace_fields.LAG_TIME)
            )
            if start and not trace_fields.is_legal_scalar(np.array(scalar)):
                findings.warn(Code.ILLEGAL_SCALAR, f"the time scalar {scalar} is no power of ten and is not applied")
            elif start and scalar > 1 and self.traces.layouts[0].binary.revision == (0, 0):
                message = (
                    f"the start of {start:g} uses {scalar} at byte 215 as a time scalar, which rev 0 does not define"
                )
                findings.warn(
                    Code.DOUBTFUL_READING, f"{message}; if those bytes mean something else, give --sample-start"
                )
            if lag and not start:
                message = f"the delay is 0, but the lag time at byte 105 is {lag}; some writers put the start there"
                findings.warn(Code.DELAY_IN_LAG_TIME, f"{message}. If this one did, give --sample-start")
        told = delays[headers.any(axis=1)]
        if len(told) and told.min() != told.max():
            warn_of_delays(start, findings)
        samples, interval = self.traces.encoding.samples, self.traces.layouts[0].interval
        return float(delays[0]), Axis(
            "Sample", samples, start, start + (samples - 1) * interval, self._told.sample_unit
        )

    def _units(self) -> tuple[str, float]:
        own = self._told.file_unit or binary_header.LENGTH_UNITS.get(self.traces.layouts[0].binary["length_unit"])
        unit = self._told.wanted_unit or own or "m"
        return unit, METRES[own or unit] / METRES[unit]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._files.close()


def _scattered_ranks(count: int) -> Array:
    """Evenly spaced ranks could all fall on one diagonal of the grid; the golden ratio avoids that."""
    if count <= _SAMPLED_HEADERS:
        return np.arange(count)
    return np.sort((np.arange(_SAMPLED_HEADERS) * 0.6180339887498949 % 1 * count).astype(np.int64))


def _warn_of_angles(headers: Array, positions: Array, order: ByteOrder, findings: Findings) -> None:
    for code, (name, in_a_degree) in {
        2: ("arc seconds", 3600),
        3: ("degrees", 1),
        4: ("packed degrees", 10_000),
    }.items():
        is_declared = (trace_fields.COORDINATE_UNIT.read(headers, order) == code).all()
        if is_declared and (np.abs(positions) <= (360 * in_a_degree, 90 * in_a_degree)).all():
            findings.warn(
                Code.DOUBTFUL_READING, f"byte 89 says that the coordinates are {name}; they are stored as lengths"
            )


def start_times(headers: Array, traces: TraceSet, moved: FieldMap) -> Array:
    delay, scalar = (
        moved[field].read(headers, traces.encoding.order) for field in (trace_fields.DELAY, trace_fields.TIME_SCALAR)
    )
    return np.nan_to_num(trace_fields.scaled(delay, scalar)).clip(-1e12, 1e12)


def warn_of_delays(start: float, findings: Findings) -> None:
    message = f"the traces differ in delay (byte 109); the sample axis starts at {start:g} for all, and none is shifted"
    findings.warn(Code.DELAY_VARIES, message)


def warn_of_coordinate_scalar(findings: Findings) -> None:
    message = "a coordinate scalar is no power of ten and is not applied; --scale gives the factor"
    findings.warn(Code.ILLEGAL_SCALAR, message)
