"""Inspecting the headers of SEG-Y files until their geometry is known."""

import numpy as np

from vdstools.core.arrays import Array
from vdstools.core.findings import Code, Findings
from vdstools.core.light_dataclass import light_dataclass
from vdstools.planning.header_channels import HeaderChannels
from vdstools.planning.read_settings import ReadSettings
from vdstools.planning.sample_axis import sample_axis
from vdstools.planning.segy_input import SegyInput
from vdstools.planning.trace_weights import check_sampled_weights
from vdstools.segy import trace_fields
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.field_names import FieldMap
from vdstools.segy.trace_set import TraceSet
from vdstools.survey.bin_grid import Fit, fit_grid
from vdstools.survey.claims.survey import Claims, read_claims, warn_if_files_disagree
from vdstools.survey.coordinates import METRES
from vdstools.survey.discover import discover
from vdstools.survey.model import Hints, Survey
from vdstools.vds.model.description import Axis


@light_dataclass
class Inspection:
    """Everything that the headers say, as far as they were read."""

    traces: TraceSet
    names: tuple[str, ...]
    identities: tuple[str, ...]
    fields: FieldMap
    header_channels: HeaderChannels
    survey: Survey
    sample_axis: Axis
    header_start: float
    """The first live trace's own start time, whatever the options say."""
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
    """Work out the survey. With `may_predict`, the traces of a large file are placed from a share of the headers."""
    traces = segy.traces
    order = traces.encoding.order
    claims = read_claims(traces)
    discovery = discover(traces, claims[0], settings.hints, may_predict=may_predict)
    survey = discovery.survey
    headers = discovery.headers
    fields = survey.reading.fields

    findings = settings.findings.joined(segy.findings).joined(discovery.findings)
    axis = sample_axis(traces, discovery, claims, settings, findings)
    _check_coordinate_scalars(survey, headers, order, findings)
    _warn_of_idle_options(survey, settings.hints, findings)
    check_sampled_weights(headers, order, survey.reading, findings)
    file_unit = settings.file_unit or _stated_length_unit(traces, claims, findings)
    unit = settings.wanted_unit or file_unit or "m"
    return Inspection(
        traces=traces,
        names=segy.names,
        identities=segy.identities,
        fields=fields,
        header_channels=settings.header_channels,
        survey=_in_order_of_file(survey, headers, order) if settings.keeps_order else survey,
        sample_axis=axis,
        header_start=float(fields.start_times(headers[:1], order)[0]),
        unit=unit,
        unit_factor=METRES[file_unit or unit] / METRES[unit],
        crs=settings.crs,
        fit=_first_fit(survey, headers, order),
        recorded_options=settings.recorded,
        findings=findings,
    )


def _in_order_of_file(survey: Survey, headers: Array, order: ByteOrder) -> Survey:
    from vdstools.survey.place.mirror import in_order_of_file  # Few imports need it.

    return in_order_of_file(survey, headers, order)


def _first_fit(survey: Survey, headers: Array, order: ByteOrder) -> Fit | None:
    reading = survey.reading
    if not (reading.coordinates and survey.kind.is_3d):
        return None
    lines = np.stack([key.read_key(headers, order) for key in reading.keys], axis=1)
    steps = (survey.axes[0].step, survey.axes[1].step)
    return fit_grid(lines, reading.coordinates.read(headers, order), steps)


def _stated_length_unit(traces: TraceSet, all_claims: list[Claims], findings: Findings) -> str | None:
    """The unit that the first file gives its coordinates and offsets."""
    units = [claims.coordinate_unit for claims in all_claims]
    warn_if_files_disagree("unit of length", units, traces, findings)
    in_text = all_claims[0].text.coordinate_unit
    in_binary = all_claims[0].length_unit
    if in_text and in_text != in_binary:
        findings.decide("coordinate unit", in_text, "the text header says so")
        if in_binary:
            findings.warn(
                Code.DOUBTFUL_UNIT,
                f"the text header gives the coordinates in {in_text}, and the binary header in {in_binary}; the "
                "former is used, and --segy-survey-coordinate-system-unit settles it",
            )
    return units[0]


def _warn_of_idle_options(survey: Survey, hints: Hints, findings: Findings) -> None:
    """Tell of an option that asks for something which this survey turns out not to have."""
    if hints.scale is not None and survey.reading.coordinates is None:
        message = (
            "--scale has no effect, since no coordinates were found; --header-field cdpx=BYTE,cdpy=BYTE names them"
        )
        findings.warn(Code.OPTION_IGNORED, message)
    if hints.index_axis and not survey.kind.is_2d:
        message = f"--2d-index-axis has no effect on {survey.kind.label} data; --2d reads it as a line"
        findings.warn(Code.OPTION_IGNORED, message)


def _check_coordinate_scalars(survey: Survey, headers: Array, order: ByteOrder, findings: Findings) -> None:
    coordinates = survey.reading.coordinates
    scalar = coordinates.scalar if coordinates else None
    if scalar and not trace_fields.is_legal_scalar(scalar.read(headers, order)).all():
        warn_of_coordinate_scalar(findings)


def warn_of_coordinate_scalar(findings: Findings) -> None:
    """Say that some trace has a scalar that SEG-Y does not allow."""
    message = "a coordinate scalar is no power of ten and is not applied; --scale gives the factor"
    findings.warn(Code.ILLEGAL_SCALAR, message)
