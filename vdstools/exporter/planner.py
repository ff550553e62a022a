"""Planning an export: which traces, in what encoding and order, and which of the three `forms` the file takes."""

import math
from dataclasses import replace

from vdstools.core.arrays import shape_of
from vdstools.core.findings import Code, Findings
from vdstools.errors import RefusedInputError, UsageError
from vdstools.exporter.corrections import Corrections
from vdstools.exporter.forms import Forms
from vdstools.exporter.header_edits import has_stale_sampling
from vdstools.exporter.placement import AsInSource, axis_nesting
from vdstools.exporter.plan import ExportPlan
from vdstools.exporter.settings import ExportSettings
from vdstools.segy import text_header
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.layout import Encoding
from vdstools.segy.sample_formats import FORMATS, IEEE
from vdstools.traces import channels
from vdstools.traces.grid import TraceGrid
from vdstools.traces.map_as_traces import MapAsTraces
from vdstools.traces.other_bytes import OtherBytes
from vdstools.traces.provenance import source_record_of
from vdstools.traces.selection import Selection
from vdstools.traces.source_record import SourceRecord
from vdstools.traces.stored_headers import StoredHeaders
from vdstools.vds.model import metadata_keys
from vdstools.vds.read.volume import Volume


def plan_export(volume: Volume, settings: ExportSettings, findings: Findings, *, workers: int) -> ExportPlan:
    """Plan the export that the settings ask for, and warn of what it changes or leaves out. No sample is read."""
    if not settings.original_order:
        return _plan_in_axis_order(volume, settings, findings, workers)
    plan = plan_source(volume)
    if settings.as_seismic_unix and plan.source and not plan.source.is_seismic_unix:
        raise UsageError(
            "--original-order gives the source as it was, which is SEG-Y", advice="choose another name than .su"
        )
    return plan


def plan_source(volume: Volume) -> ExportPlan:
    """Plan the source's exact bytes: every file, with everything where it was."""
    grid = TraceGrid(volume)
    source = source_record_of(grid)
    if source is None:
        raise RefusedInputError(
            f"{volume.name} holds no record of a source file, as vdstools did not import it from SEG-Y",
            advice="leave out --original-order",
        )
    volume.refuse_if_mostly_empty(math.prod(grid.shape))
    other = OtherBytes.stored_in(volume.description.metadata, source)
    everything = Selection.from_bounds(grid, {})
    return ExportPlan(
        volume=volume,
        placement=AsInSource(everything, source),
        stored=source.encoding,
        encoding=source.encoding,
        excerpts=(other.around_traces, other.traces_aside),
        aside_offsets=other.trace_spans[:, 0],
        sizes=tuple(file.size for file in source.files),
        traces=source.traces,
        source=source,
        other_digest=other.digest(),
        is_in_source_order=True,
    )


def _plan_in_axis_order(volume: Volume, settings: ExportSettings, findings: Findings, workers: int) -> ExportPlan:
    """Plan one file whose traces follow the axes, in the form that changes the least."""
    grid = TraceGrid(volume)
    if grid.is_map:
        grid = TraceGrid(MapAsTraces(volume))
    selection = Selection.from_bounds(grid, settings.bounds)
    volume.refuse_if_mostly_empty(math.prod(shape_of(selection.box)))
    source = source_record_of(grid)
    headers = StoredHeaders.from_grid(grid)

    was_seismic_unix = bool(source and source.is_seismic_unix)
    as_seismic_unix = was_seismic_unix if settings.as_seismic_unix is None else settings.as_seismic_unix
    stored = source.encoding if source else headers.encoding
    encoding = _output_encoding(
        stored, settings, len(selection.samples), becomes_seismic_unix=as_seismic_unix and not was_seismic_unix
    )
    if was_seismic_unix and not as_seismic_unix and settings.byte_order is None:
        _warn_if_little_endian(encoding, findings)
    corrections = Corrections.from_selection(selection, headers, source)
    corrections.warn_of_those_left_out(findings)
    forms = Forms(
        volume=volume,
        selection=selection,
        nesting=_nesting(grid, settings.slowest_line),
        headers=headers,
        stored=stored,
        corrections=corrections,
        findings=findings,
        workers=workers,
    )
    if source and settings.slowest_line is None:
        _warn_if_order_differs(source, findings)
    if not source and grid.description.channel(channels.ADDITIONAL_HEADERS_NAME):
        findings.warn(Code.LEFT_OUT, "this export leaves out the additional trace headers of the prototype")

    is_converted = encoding != stored or as_seismic_unix != was_seismic_unix
    # Headers are put right even where the bounds take in the whole survey, or the format asked for is the stored one.
    # So are those that a derived volume took from its prototype, since it has no source to be true to.
    is_derived = grid.reading is not None and source is None
    has_stale_headers = bool(corrections.carried) or has_stale_sampling(grid, source)
    corrects_headers = has_stale_headers and (settings.asks_for_change or is_derived)
    if selection.is_whole and not is_converted and not corrects_headers:
        if source and len(source.files) == 1:
            return forms.in_source_form(source)
        if not source and _can_stay_untouched(headers, grid):
            return forms.in_stored_form()
    return forms.in_plain_form(encoding, source, as_seismic_unix=as_seismic_unix)


def _output_encoding(
    stored: Encoding, settings: ExportSettings, samples: int, *, becomes_seismic_unix: bool
) -> Encoding:
    """The stored encoding for traces of `samples`, changed by Seismic Unix's defaults and then by the settings."""
    encoding = replace(stored, samples=samples)
    if becomes_seismic_unix:
        encoding = replace(encoding, format=FORMATS[IEEE], order=ByteOrder.LITTLE, data_order=ByteOrder.LITTLE)
    if settings.sample_format is not None:
        encoding = replace(encoding, format=settings.sample_format)
    if settings.byte_order is not None:
        encoding = replace(encoding, order=settings.byte_order, data_order=settings.byte_order)
    return encoding


def _nesting(grid: TraceGrid, slowest_line: str | None) -> tuple[int, ...]:
    """The axes across traces, from the one that changes slowest in the output to the fastest."""
    if slowest_line is not None and not grid.has_map:
        axis_names = ", ".join(axis.name for axis in grid.axes)
        raise UsageError(f"--order needs inlines and crosslines; the axes are {axis_names}")
    if slowest_line is None and grid.has_headers and not grid.reading:
        return _nesting_of_another_writer(grid)
    return axis_nesting(len(grid.cells), by_crossline=slowest_line == "crossline")


def _nesting_of_another_writer(grid: TraceGrid) -> tuple[int, ...]:
    """As SEGYExport has it: the axis that SEGY/PrimaryKey names, then the others in their stored order."""
    primary_key = grid.description.metadata.get(metadata_keys.PRIMARY_KEY, str)
    slowest = grid.position_of(primary_key or "")
    nesting = sorted(range(len(grid.cells)), key=lambda axis: grid.dimensions[axis])
    if slowest is not None and slowest in nesting:
        nesting.remove(slowest)
        nesting.insert(0, slowest)
    return tuple(nesting)


def _warn_if_order_differs(source: SourceRecord, findings: Findings) -> None:
    # Where traces were set aside, the form gives a warning of its own about them.
    if source.is_in_grid_order or source.traces_aside:
        return
    findings.warn(
        Code.ORDER_DIFFERS,
        f"the traces are in VDS order, which differs from the source's ({source.order}); --original-order restores it",
    )


def _warn_if_little_endian(encoding: Encoding, findings: Findings) -> None:
    """Seismic Unix is mostly little-endian, which nobody expects of the SEG-Y that is made of it."""
    if encoding.order is ByteOrder.LITTLE:
        findings.warn(
            Code.HEADER_CANNOT_HOLD,
            "the SEG-Y is little-endian like its Seismic Unix source, which its rev 1 header cannot say, "
            "so other readers may fail on it; --endianness big gives the usual order",
        )


def _can_stay_untouched(headers: StoredHeaders, grid: TraceGrid) -> bool:
    """Whether the stored headers, untouched, make a true SEG-Y file of the whole grid."""
    has_one_text_header = len(headers.text or b"") == text_header.SIZE
    has_true_sample_count = headers.binary["samples"] in (0, grid.shape[-1])
    return headers.has_stored_binary and has_one_text_header and has_true_sample_count
