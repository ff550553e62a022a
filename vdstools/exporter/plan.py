"""Planning an export: which traces, in what encoding and order, and what stands before and after them.

A file takes one of three forms. The *source's* form gives back all that the source held. The *stored* form joins the
stored headers and the samples untouched, as SEGYExport does. The *plain* form, for pieces and conversions, is file
headers and traces of one size, with the headers brought up to date.
"""

import math
from dataclasses import dataclass, replace

from vdstools.core.findings import Code, Findings, plural
from vdstools.errors import DamagedVdsError, RefusedInputError, UsageError
from vdstools.exporter.header_edits import HeaderEdits, has_stale_timing
from vdstools.exporter.placement import AsInSource, InAxisOrder, Placement
from vdstools.files.location import Location
from vdstools.files.output import Piece
from vdstools.options import ExportOptions, one_of
from vdstools.segy import text_header
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.detect_layout import FILE_HEADER_BYTES
from vdstools.segy.field_names import byte_order_named
from vdstools.segy.layout import Encoding
from vdstools.segy.sample_formats import FORMATS, IEEE, format_named
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.traces import channels
from vdstools.traces.grid import TraceGrid
from vdstools.traces.provenance import source_record_of
from vdstools.traces.sample_timing import Timing
from vdstools.traces.selection import Bounds, Selection
from vdstools.traces.source_record import OtherBytes, SourceRecord
from vdstools.traces.stored_headers import StoredHeaders
from vdstools.vds.model import metadata_keys
from vdstools.vds.read.volume import Volume

_SPANS = ("inline", "crossline", "offset", "cdp", "sample")
_RESHAPING = (*_SPANS, "order", "sample_format", "endianness")


@dataclass(frozen=True)
class ExportPlan:
    volume: Volume
    placement: Placement
    stored: Encoding
    """The encoding that the VDS stands for."""
    encoding: Encoding
    pieces: list[Piece]
    """All that is not a trace of the grid, by offset."""
    sizes: tuple[int, ...]
    """Of each output file."""
    traces: int
    edits: HeaderEdits | None = None
    source: SourceRecord | None = None
    """Given when every byte of the source is written, so that its digest can be checked."""
    other_digest: int = 0
    is_in_source_order: bool = False

    @property
    def grid(self) -> TraceGrid:
        return self.placement.selection.grid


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
    planner = _Planner(volume, selection, nesting, headers, stored, findings, workers)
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


@dataclass(frozen=True)
class _Planner:
    volume: Volume
    selection: Selection
    nesting: tuple[int, ...]
    headers: StoredHeaders
    stored: Encoding
    findings: Findings
    workers: int

    def _placed(self, encoding: Encoding, varying: SourceRecord | None = None) -> InAxisOrder:
        placement = InAxisOrder(self.selection, self.nesting, encoding, varying, self.workers)
        if not placement.count:
            if self.selection.is_whole:
                raise RefusedInputError(f"{self.volume.name} holds no live traces")
            raise UsageError(f"the selection holds none of the traces of {self.volume.name}")
        return placement

    def _plan(self, placement: InAxisOrder, encoding: Encoding, before: bytes, after: bytes = b"") -> ExportPlan:
        placement.first_trace = len(before)
        end = len(before) + placement.size
        pieces: list[Piece] = [(0, before), (end, after)]
        return ExportPlan(self.volume, placement, self.stored, encoding, pieces, (end + len(after),), placement.count)

    def in_source_form(self, source: SourceRecord, *, is_reordered: bool) -> ExportPlan:
        other = OtherBytes.stored_in(self.volume.description.metadata, source)
        start, end, *aside = (bytes(data) for _, data in other.pieces())
        before = start if source.files[0].is_seismic_unix else self._with_edited_headers(start, source)
        if aside:
            moved = f"the {plural(len(aside), 'trace')} set aside at import now follow the others"
            self.findings.warn(Code.ORDER_DIFFERS, f"{moved}; --original-order restores the source's order")
        placement = self._placed(self.stored, None if source.is_uniform else source)
        plan = self._plan(placement, self.stored, before, b"".join([*aside, end]))
        is_same = source.is_in_grid_order and not is_reordered and before == start
        return replace(
            plan, traces=plan.traces + len(aside), source=source, other_digest=other.digest, is_in_source_order=is_same
        )

    def _with_edited_headers(self, start: bytes, source: SourceRecord) -> bytes:
        """Other programs edit the SEGY category, and do not know that we keep a copy."""
        label = source.files[0].label_bytes
        text, binary = start[label:][: text_header.SIZE], start[label + text_header.SIZE : label + FILE_HEADER_BYTES]
        if len(text + binary) < FILE_HEADER_BYTES:
            raise DamagedVdsError("its copy of the file headers is cut short", dataset=self.volume.name)
        if self.headers.is_complete and self.stored.order is not ByteOrder.PAIRS:
            binary = self.headers.binary.data
        text = (self.headers.text or text)[: text_header.SIZE]
        return start[:label] + text + binary + start[label + FILE_HEADER_BYTES :]

    def in_stored_form(self) -> ExportPlan:
        return self._plan(self._placed(self.stored), self.stored, (self.headers.text or b"") + self.headers.binary.data)

    def in_plain_form(self, encoding: Encoding, source: SourceRecord | None, *, as_su: bool) -> ExportPlan:
        grid, findings = self.selection.grid, self.findings
        timing = Timing.from_axis(grid.axes[-1], self.selection.samples, self.headers.interval)
        timing = timing.ascending() if grid.is_upside_down else timing
        if as_su and (encoding.format.code != IEEE or timing.samples > 0xFFFF):
            raise UsageError(
                "a Seismic Unix file holds up to 65,535 IEEEFloat samples a trace; see --sample and --sample-format"
            )
        if not self.headers.is_complete:
            what = "file headers are" if grid.has_headers else "headers are"
            findings.warn(Code.HEADERS_GENERATED, f"the VDS has no SEG-Y headers to give; {what} made from its axes")
        placement = self._placed(encoding)
        text = self.headers.text if grid.has_headers else None
        text = text or grid.generator.text_header(Location.parse(grid.name).name, self.selection.axes)
        extended = text[text_header.SIZE :] or (self._kept_of(source) if source else b"")
        binary = self.headers.describing(encoding, timing, placement.count, len(extended) // text_header.SIZE, findings)
        before = b"" if as_su else text[: text_header.SIZE] + binary.data + extended
        edits = HeaderEdits.from_selection(self.selection, timing, encoding, source, len(before), as_su=as_su)
        return replace(self._plan(placement, encoding, before), edits=edits)

    def _kept_of(self, source: SourceRecord) -> bytes:
        """The source's extended text headers. A plain file has no place for its other extras."""
        start, *rest = (data for _, data in OtherBytes.stored_in(self.volume.description.metadata, source).pieces())
        left_out = {
            "the additional trace headers": source.encoding.header_bytes > HEADER_BYTES,
            f"the {plural(source.traces_aside, 'trace')} set aside at import": source.traces_aside,
            "what follows the last trace": any(rest[: 2 * len(source.files) : 2]),
        }
        if listed := [what for what, is_there in left_out.items() if is_there]:
            self.findings.warn(
                Code.LEFT_OUT, f"this export leaves out {' and '.join(listed)}; --original-order has all"
            )
        extended = bytes(start[source.files[0].label_bytes + FILE_HEADER_BYTES :])
        return extended[: min(len(extended) // text_header.SIZE, 0x7FFF) * text_header.SIZE]
