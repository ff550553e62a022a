"""Planning an export."""

import math
from dataclasses import replace

from vdstools.core.findings import Code, Findings
from vdstools.errors import RefusedInputError, UsageError
from vdstools.exporter.forms import Forms
from vdstools.exporter.header_edits import has_stale_timing
from vdstools.exporter.placement import AsInSource
from vdstools.exporter.plan import ExportPlan
from vdstools.files.output import Piece
from vdstools.options import ExportOptions, one_of
from vdstools.segy import text_header
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.field_names import byte_order_named
from vdstools.segy.layout import Encoding
from vdstools.segy.sample_formats import FORMATS, IEEE, format_named
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.traces import channels
from vdstools.traces.grid import TraceGrid
from vdstools.traces.provenance import source_record_of
from vdstools.traces.selection import Bounds, Selection
from vdstools.traces.source_record import OtherBytes, SourceRecord
from vdstools.traces.stored_headers import StoredHeaders
from vdstools.vds.model import metadata_keys
from vdstools.vds.read.volume import Volume

_SPANS = ("inline", "crossline", "offset", "cdp", "sample")
_RESHAPING = (*_SPANS, "order", "sample_format", "endianness")


def plan_source(volume: Volume) -> ExportPlan:
    """The source's exact bytes."""
    grid = TraceGrid(volume)
    if (source := source_record_of(grid)) is None:
        raise RefusedInputError(
            f"{volume.name} holds no record of a source file, as vdstools did not import it from SEG-Y; "
            "leave out --original-order"
        )
    volume.refuse_if_mostly_empty(math.prod(grid.shape))
    other = OtherBytes.stored_in(volume.description.metadata, source)
    placement = AsInSource(Selection.from_bounds(grid, {}), source)
    sizes, traces = tuple(file.size for file in source.files), sum(file.traces for file in source.files)
    pieces: list[Piece] = list(other.pieces())
    return ExportPlan(
        volume, placement, source.encoding, source.encoding, pieces, sizes, traces, None, source, other.digest, True
    )


def plan_export(
    volume: Volume, options: ExportOptions, findings: Findings, *, as_su: bool | None, workers: int
) -> ExportPlan:
    """`as_su` is None where the target's name does not say."""
    if options.original_order:
        if clash := next((name for name in _RESHAPING if getattr(options, name) is not None), None):
            raise UsageError(f"--original-order gives the source as it was, so it excludes --{clash.replace('_', '-')}")
        plan = plan_source(volume)
        if as_su and plan.source and not plan.source.files[0].is_seismic_unix:
            raise UsageError(
                "--original-order gives the source as it was, which is SEG-Y; choose another name than .su"
            )
        return plan

    grid = TraceGrid(volume)
    spans = {name: getattr(options, name) for name in _SPANS}
    selection = Selection.from_bounds(
        grid, {n: Bounds.parse(span, f"--{n}") for n, span in spans.items() if span is not None}
    )
    volume.refuse_if_mostly_empty(math.prod(map(len, selection.box)))
    source, headers = source_record_of(grid), StoredHeaders.from_grid(grid)
    was_su = bool(source and source.files[0].is_seismic_unix)
    as_su = was_su if as_su is None else as_su
    stored = source.encoding if source else headers.encoding
    encoding = _encoding(stored, options, len(selection.samples), as_su=as_su and not was_su)
    nesting = _nesting(grid, options.order)
    planner = Forms(volume, selection, nesting, headers, stored, findings, workers)
    if source and options.order is None and not (source.is_in_grid_order or source.traces_aside):
        findings.warn(Code.ORDER_DIFFERS, _order_differs(source))
    is_piece = not selection.is_whole or (any(spans.values()) and has_stale_timing(grid, source))
    is_untouched = not is_piece and encoding == stored and as_su == was_su
    if not source and grid.description.channel(channels.ADDITIONAL_HEADERS_NAME):
        findings.warn(Code.LEFT_OUT, "this export leaves out the additional trace headers of the prototype")
    if is_untouched and source and len(source.files) == 1:
        return planner.in_source_form(source, is_reordered=list(nesting) != sorted(nesting))
    fits = headers.binary["samples"] in (0, grid.shape[-1]) and len(headers.text or b"") == text_header.SIZE
    if is_untouched and not source and headers.is_complete and fits and not has_stale_timing(grid, None):
        return planner.in_stored_form()
    plain = replace(encoding, order=encoding.order.plain, data_order=encoding.order.plain, header_bytes=HEADER_BYTES)
    return planner.in_plain_form(plain, source, as_su=as_su)


def _order_differs(source: SourceRecord) -> str:
    return (
        f"the traces are in VDS order, which differs from the source's ({source.order}); --original-order restores it"
    )


def _encoding(stored: Encoding, options: ExportOptions, samples: int, *, as_su: bool) -> Encoding:
    encoding = replace(stored, samples=samples)
    if as_su:
        encoding = replace(encoding, format=FORMATS[IEEE], order=ByteOrder.LITTLE, data_order=ByteOrder.LITTLE)
    if options.sample_format is not None:
        encoding = replace(encoding, format=format_named(options.sample_format))
    if options.endianness:
        order = byte_order_named(options.endianness)
        encoding = replace(encoding, order=order, data_order=order)
    return encoding


def _nesting(grid: TraceGrid, order: str | None) -> tuple[int, ...]:
    axes = list(range(len(grid.cells)))
    if order is not None:
        outer = one_of("--order", order, {"inline": "", "crossline": "xline"})
        if not grid.has_map:
            raise UsageError(
                f"--order needs inlines and crosslines; the axes are {', '.join(a.name for a in grid.axes)}"
            )
        return (1, 0, *axes[2:]) if outer == "crossline" else tuple(axes)
    if grid.has_headers and not grid.reading:
        outermost = grid.position_of(grid.description.metadata.get(metadata_keys.PRIMARY_KEY, str) or "")
        axes.sort(key=lambda axis: (axis != outermost, grid.dimensions[axis]))
    return tuple(axes)
