"""Where a VDS differs from its own SEG-Y headers, because the import was told better or found better."""

import math
from typing import NamedTuple

from vdstools.core.arrays import Array
from vdstools.core.findings import Code, Findings
from vdstools.exporter.rescaling import Rescaling
from vdstools.segy import binary_header, text_header, trace_fields
from vdstools.segy.layout import Encoding
from vdstools.segy.sample_interval import THOUSANDTHS
from vdstools.survey.coordinates import METRES
from vdstools.traces.grid import TraceGrid
from vdstools.traces.sample_timing import Timing
from vdstools.traces.selection import Selection
from vdstools.traces.source_record import SourceRecord
from vdstools.traces.stored_headers import StoredHeaders, has_interval_in_whole_units
from vdstools.vds.model import metadata_keys

_AXIS_TOLERANCE = 1e-4  # Other writers round an axis to 32-bit floats, which moves its step by less than this share.


class Corrections(NamedTuple):
    """What the stored headers would have to say, for a reader to get what the VDS holds.

    Attributes:
        carried: In words, each correction that updated headers can hold.
        left_out: The same for those that they cannot.
        has_sampling: Whether the sample count or the interval is among them.
        rescaling: What corrects the coordinates, if they need that.
        length_unit: The code for the unit of the coordinates, if the binary header has another.
    """

    carried: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    has_sampling: bool = False
    rescaling: Rescaling | None = None
    length_unit: int | None = None

    @classmethod
    def from_selection(cls, selection: Selection, headers: StoredHeaders, source: SourceRecord | None) -> "Corrections":
        """Compare the VDS with its headers. An option that merely repeated what they say is no correction."""
        if not headers.has_stored_binary:
            return cls()
        grid = selection.grid
        first_header = grid.first_header(selection.box)
        sampling = _sampling(grid, headers, first_header, is_uniform=source is None or source.is_uniform)
        carried = _encoding(source.encoding if source else headers.encoding, headers) + sampling
        carried += _start(grid, first_header)
        left_out = _sample_unit(grid, headers, first_header)

        rescaling = Rescaling.from_selection(selection)
        if rescaling:
            words = f"the coordinates are multiplied by {rescaling.factor:g}"
            is_standard_place = rescaling.scalar_field == trace_fields.COORDINATE_SCALAR
            if is_standard_place and grid.header_use.occupies(rescaling.scalar_field):
                left_out.append(words)
                rescaling = None
            else:
                carried.append(words)

        length_unit = _length_unit(grid, headers)
        if length_unit:
            carried.append(f"the coordinates are in {binary_header.LENGTH_UNITS[length_unit]}")
        return cls(
            carried=tuple(carried),
            left_out=tuple(left_out),
            has_sampling=bool(sampling),
            rescaling=rescaling,
            length_unit=length_unit,
        )

    def warn_of_unchanged_headers(self, encoding: Encoding, findings: Findings) -> None:
        """For an export that gives the stored headers as they are."""
        if self.carried:
            findings.warn(
                Code.UNCORRECTED_HEADERS,
                f"the headers are as the source had them, without these corrections: {'; '.join(self.carried)}. "
                f"--sample-format {encoding.format.name} writes them in, as any piece or conversion does",
            )

    def warn_of_those_left_out(self, findings: Findings) -> None:
        """For any export with stored headers, whether it brings them up to date or not."""
        for correction in self.left_out:
            message = f"{correction}, which the headers do not say and have no field for; tell the receiver"
            findings.warn(Code.UNCORRECTED_HEADERS, message)


def _encoding(stored: Encoding, headers: StoredHeaders) -> list[str]:
    corrections = []
    stated_code = headers.binary["format"]
    if stated_code != stored.format.code:
        corrections.append(f"the samples are {stored.format.name}, not of format code {stated_code}")
    if stored.data_order is not stored.order and stored.format.width > 1:
        corrections.append(f"the samples are {stored.data_order.label}, unlike the headers")
    return corrections


def _sampling(grid: TraceGrid, headers: StoredHeaders, first_header: Array, *, is_uniform: bool) -> list[str]:
    """A field that is zero says nothing, and so leaves the matter to the next one."""
    binary = headers.binary
    timing = Timing.from_axis(grid.axes[-1])
    count_in_trace = int(trace_fields.SAMPLE_COUNT.read(first_header, grid.header_order)[0])
    interval_in_trace = int(trace_fields.SAMPLE_INTERVAL.read(first_header, grid.header_order)[0])
    corrections = []

    stated_count = binary.revision_2_value("extended_samples") or binary["samples"] or count_in_trace
    if is_uniform and stated_count != timing.samples:
        corrections.append(f"a trace has {timing.samples:,} samples, not {stated_count:,}")

    # Rev 2 does give a depth interval in whole units.
    is_depth_of_revision_2 = binary.is_revision_2 and grid.axes[-1].unit in METRES and has_interval_in_whole_units(grid)
    if timing.samples == 1 or is_depth_of_revision_2:
        return corrections
    extended_interval = binary.revision_2_value("extended_interval")
    stated_intervals = [extended_interval] if extended_interval > 0 else [binary["interval"], interval_in_trace]
    stated_intervals = [interval for interval in stated_intervals if interval]
    if not stated_intervals and "sample_interval" in dict(grid.header_use.options):
        stated_intervals = [0]
    for stated in stated_intervals:
        if not math.isclose(stated / THOUSANDTHS, abs(timing.interval), rel_tol=_AXIS_TOLERANCE):
            corrections.append(f"the sample interval is {abs(timing.interval):g}, not {stated / THOUSANDTHS:g}")
            break
    return corrections


def _start(grid: TraceGrid, first_header: Array) -> list[str]:
    if grid.reading and "sample_start" not in dict(grid.reading.options):
        return []  # The import took it from the headers, though perhaps from another trace's.
    start = Timing.from_axis(grid.axes[-1]).start
    stated = float(grid.header_use.fields.start_times(first_header, grid.header_order)[0])
    if math.isclose(stated, start, rel_tol=_AXIS_TOLERANCE):
        return []
    return [f"the samples start at {start:g}, not at {stated:g}"]


def _sample_unit(grid: TraceGrid, headers: StoredHeaders, first_header: Array) -> list[str]:
    """Only a text header can say time or depth, and that is the source's to write."""
    if "sample_unit" not in dict(grid.header_use.options):
        return []
    # Here for start-up time: few exports need to understand a text header.
    from vdstools.survey.claims.survey import Claims
    from vdstools.survey.claims.text import read_text_claims
    from vdstools.survey.vertical import find_domain

    binary = headers.binary
    claims = Claims(
        text=read_text_claims(text_header.decode(headers.text or b"")),
        sorting=binary["sorting"],
        length_unit=binary_header.LENGTH_UNITS.get(binary["length_unit"]),
        is_revision_2=binary.is_revision_2,
    )
    has_depth_code = int(trace_fields.TRACE_KIND.read(first_header, grid.header_order)[0]) == trace_fields.DEPTH_DATA
    axis = grid.axes[-1]
    if find_domain(claims, has_depth_code=has_depth_code, interval=axis.step).unit == axis.unit:
        return []
    return [f"the sample axis is in {axis.unit}"]


def _length_unit(grid: TraceGrid, headers: StoredHeaders) -> int | None:
    """The code of the unit that the import was told the coordinates are in, unless the binary header has that."""
    use = grid.header_use
    vds_unit = grid.description.metadata.get(metadata_keys.UNIT, str) or ""
    if "segy_coordinate_unit" not in dict(use.options) or vds_unit not in METRES:
        return None
    metres = METRES[vds_unit] * use.unit_factor
    for code, unit in binary_header.LENGTH_UNITS.items():
        if math.isclose(METRES[unit], metres) and code != headers.binary["length_unit"]:
            return code
    return None
