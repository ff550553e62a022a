"""Inspecting the headers of SEG-Y files until their geometry is known."""

from dataclasses import dataclass, replace

import numpy as np

from vdstools.core.arrays import Array, scatter
from vdstools.core.findings import Code, Findings
from vdstools.planning.read_settings import ReadSettings
from vdstools.planning.sample_axis import sample_axis, start_times
from vdstools.planning.segy_input import SegyInput
from vdstools.segy import binary_header, text_header, trace_fields
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.field_names import FieldMap
from vdstools.segy.text_hints import named_positions
from vdstools.segy.trace_set import TraceSet
from vdstools.survey.coordinates import METRES, CoordinateFields, Fit, fit_grid
from vdstools.survey.discover import discover
from vdstools.survey.model import Hints, Survey
from vdstools.vds.model.description import Axis

_SAMPLED_HEADERS = 256
# By the code at byte 89: the name of the unit, and how many of it make a degree.
_ANGULAR_UNITS = {2: ("arc seconds", 3600), 3: ("degrees", 1), 4: ("packed degrees", 10_000)}


@dataclass(frozen=True, kw_only=True)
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
    """The bin grid, as a sample of the headers gives it."""
    recorded_options: dict[str, str]
    findings: Findings

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The axes of the VDS, slowest first."""
        across = [Axis(name=axis.name, size=axis.size, first=axis.first, last=axis.last) for axis in self.survey.axes]
        return (*across, self.sample_axis)

    def offsets(self, headers: Array) -> Array:
        """The value that the Offset channel holds for each of these traces."""
        offsets = self.fields[trace_fields.OFFSET].read(headers, self.traces.encoding.order)
        with np.errstate(all="ignore"):
            return np.nan_to_num((offsets * self.unit_factor).astype(np.float32))


def inspect(segy: SegyInput, settings: ReadSettings, *, may_predict: bool) -> Inspection:
    """Work out the survey. With `may_predict`, a large file is judged by a share of its headers."""
    traces = segy.traces
    order = traces.encoding.order
    fields = settings.hints.fields
    earlier_findings = settings.findings.joined(segy.findings)
    survey, findings = discover(traces, _hints(settings.hints, traces), earlier_findings, may_predict=may_predict)

    numbers, positions = survey.traces.nth(_sampled_ranks(survey.traces.count))
    headers = traces.headers(np.concatenate(([0], numbers)))
    axis = sample_axis(
        traces, headers, fields, start=settings.sample_start, unit=settings.sample_unit, findings=findings
    )

    fit = None
    coordinates = survey.reading.coordinates
    if coordinates:
        _warn_of_coordinates(coordinates, headers, order, findings)
    if coordinates and survey.kind.is_3d:
        steps = (survey.axes[0].step, survey.axes[1].step)
        fit = fit_grid(survey.line_numbers(positions), coordinates.read(headers[1:], order), steps)

    unit, unit_factor = _length_unit(traces, settings)
    return Inspection(
        traces=traces,
        names=segy.names,
        identities=segy.identities,
        fields=fields,
        survey=survey,
        sample_axis=axis,
        header_start=float(start_times(headers[:1], order, fields)[0]),
        unit=unit,
        unit_factor=unit_factor,
        crs=settings.crs,
        fit=fit,
        recorded_options=settings.recorded,
        findings=findings,
    )


def _hints(given: Hints, traces: TraceSet) -> Hints:
    """Add what the file headers say to what the user says."""
    layout = traces.layouts[0]
    return replace(
        given,
        named=named_positions(text_header.decode(layout.text)),
        sorting=layout.binary["sorting"],
        trace_bytes=traces.encoding.trace_bytes,
    )


def _sampled_ranks(count: int) -> Array:
    if count <= _SAMPLED_HEADERS:
        return np.arange(count)
    return scatter(count, _SAMPLED_HEADERS)


def _length_unit(traces: TraceSet, settings: ReadSettings) -> tuple[str, float]:
    """The unit of the VDS's coordinates, and the factor that takes the file's to it."""
    declared = binary_header.LENGTH_UNITS.get(traces.layouts[0].binary["length_unit"])
    file_unit = settings.file_unit or declared
    unit = settings.wanted_unit or file_unit or "m"
    return unit, METRES[file_unit or unit] / METRES[unit]


def _warn_of_coordinates(coordinates: CoordinateFields, headers: Array, order: ByteOrder, findings: Findings) -> None:
    if coordinates.scalar and not trace_fields.is_legal_scalar(coordinates.scalar.read(headers, order)).all():
        warn_of_coordinate_scalar(findings)
    positions = coordinates.read(headers, order)
    unit_codes = trace_fields.COORDINATE_UNIT.read(headers, order)
    for code, (name, in_a_degree) in _ANGULAR_UNITS.items():
        could_be_angles = (np.abs(positions) <= (360 * in_a_degree, 90 * in_a_degree)).all()
        if could_be_angles and (unit_codes == code).all():
            message = f"byte 89 says that the coordinates are {name}; they are stored as lengths"
            findings.warn(Code.DOUBTFUL_READING, message)


def warn_of_coordinate_scalar(findings: Findings) -> None:
    """Say that some trace has a scalar that SEG-Y does not allow."""
    message = "a coordinate scalar is no power of ten and is not applied; --scale gives the factor"
    findings.warn(Code.ILLEGAL_SCALAR, message)
