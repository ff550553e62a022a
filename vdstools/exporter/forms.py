"""The three forms of a file whose traces follow the axes. They differ in what stands before and after the traces.

The *source's* form gives back all that the source held. The *stored* form joins the stored headers and the samples
untouched, as SEGYExport does. The *plain* form, for pieces and conversions, is file headers and traces of one size,
with the headers brought up to date.
"""

from dataclasses import replace
from typing import NamedTuple

from vdstools.core.findings import Code, Findings, plural
from vdstools.errors import DamagedVdsError, RefusedInputError, UsageError
from vdstools.exporter.corrections import Corrections
from vdstools.exporter.fold import with_fold_of
from vdstools.exporter.header_edits import HeaderEdits
from vdstools.exporter.placement import InAxisOrder
from vdstools.exporter.plan import ExportPlan
from vdstools.files.location import Location
from vdstools.segy import text_header
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.layout import FILE_HEADER_BYTES, Encoding
from vdstools.segy.sample_formats import IEEE
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.traces.generated_text import generated_text
from vdstools.traces.map_as_traces import MapAsTraces
from vdstools.traces.other_bytes import OtherBytes
from vdstools.traces.sample_timing import LARGEST_UNSIGNED_SHORT, Timing
from vdstools.traces.selection import Selection
from vdstools.traces.source_record import SourceRecord
from vdstools.traces.stored_headers import MOST_EXTENDED_TEXT_HEADERS, StoredHeaders
from vdstools.vds.read.volume import Volume


class Forms(NamedTuple):
    """Plans a selection in any of the three forms.

    Attributes:
        volume: The VDS to read.
        selection: Its traces and samples to write.
        nesting: The axes across traces, from the one that changes slowest in the output.
        headers: Its file headers.
        stored: The encoding that it stands for.
        corrections: Where it differs from its headers.
        findings: Takes the warnings.
        workers: How many threads count the selected traces.
    """

    volume: Volume
    selection: Selection
    nesting: tuple[int, ...]
    headers: StoredHeaders
    stored: Encoding
    corrections: Corrections
    findings: Findings
    workers: int

    def in_source_form(self, source: SourceRecord) -> ExportPlan:
        """All that a source of one file held: its start, the grid's traces, those set aside, and its end."""
        self.corrections.warn_of_unchanged_headers(self.stored, self.findings)
        other = OtherBytes.stored_in(self.volume.description.metadata, source)
        file_start = other.first_file_start()
        before = file_start
        if not source.is_seismic_unix:
            before = self._with_current_headers(file_start, source.files[0].label_bytes)
        if source.traces_aside:
            self.findings.warn(
                Code.ORDER_DIFFERS,
                f"the {plural(source.traces_aside, 'trace')} set aside at import now follow the others; "
                "--original-order restores the source's order",
            )
        placement = self._place_traces(self.stored, lengths_from=None if source.is_uniform else source)
        plan = self._plan(placement, self.stored, before=before)
        traces_aside = other.traces_aside.moved_to(plan.size)
        file_end = other.first_file_end.moved_to(plan.size + traces_aside.size)
        is_resorted = list(self.nesting) != sorted(self.nesting)
        return replace(
            plan,
            excerpts=(traces_aside, file_end),
            sizes=(plan.size + traces_aside.size + file_end.size,),
            traces=plan.traces + source.traces_aside,
            source=source,
            other_digest=other.digest(),
            is_in_source_order=source.is_in_grid_order and not is_resorted and before == file_start,
        )

    def _with_current_headers(self, file_start: bytes, label_bytes: int) -> bytes:
        """Our copy of the start of the source, with the text and binary header that the category SEGY holds.

        Other programs edit that category, and do not know that we keep a copy.
        """
        binary_start = label_bytes + text_header.SIZE
        headers_end = label_bytes + FILE_HEADER_BYTES
        if len(file_start) < headers_end:
            raise DamagedVdsError("its copy of the file headers is cut short", dataset=self.volume.name)
        text = file_start[label_bytes:binary_start]
        if self.headers.text:
            text = self.headers.text[: text_header.SIZE]
        binary = file_start[binary_start:headers_end]
        # The category holds a pair-swapped header with its pairs put back, which is not how the file had it.
        if self.headers.has_stored_binary and self.stored.order is not ByteOrder.PAIRS:
            binary = self.headers.binary.data
        return file_start[:label_bytes] + text + binary + file_start[headers_end:]

    def in_stored_form(self) -> ExportPlan:
        """The stored text and binary header, then the traces with their stored headers."""
        self.corrections.warn_of_unchanged_headers(self.stored, self.findings)
        placement = self._place_traces(self.stored)
        text = self.headers.text or b""
        return self._plan(placement, self.stored, before=text + self.headers.binary.data)

    def in_plain_form(self, wanted: Encoding, source: SourceRecord | None, *, as_seismic_unix: bool) -> ExportPlan:
        """File headers, unless it is Seismic Unix, then traces of one size, all with headers that tell the truth."""
        # A plain file has neither swapped pairs, nor two byte orders, nor additional trace headers.
        order = wanted.order.plain
        encoding = replace(wanted, order=order, data_order=order, header_bytes=HEADER_BYTES)
        timing = self._timing()
        if as_seismic_unix and (encoding.format.code != IEEE or timing.samples > LARGEST_UNSIGNED_SHORT):
            raise UsageError(
                "a Seismic Unix file holds up to 65,535 IEEEFloat samples a trace",
                advice="see --sample and --sample-format",
            )
        self._warn_if_headers_are_generated()
        placement = self._place_traces(encoding)
        extended_text = self._extended_text(source)
        if as_seismic_unix:
            timing.warn_for_seismic_unix(self.findings)
            binary = None
            before = b""
        else:
            binary = self._plain_binary_header(encoding, timing, placement.count, extended_text)
            before = self._text(source) + binary.data + extended_text
        edits = HeaderEdits.from_selection(
            self.selection, timing, encoding, source, self.corrections, first_trace=len(before), binary=binary
        )
        plan = self._plan(placement, encoding, before=before)
        return replace(plan, edits=edits)

    def _timing(self) -> Timing:
        """The sample axis of the traces as they are written."""
        grid = self.selection.grid
        timing = Timing.from_axis(grid.axes[-1], self.selection.samples, lone_interval=self.headers.interval)
        if grid.is_upside_down:
            return timing.ascending()
        return timing

    def _warn_if_headers_are_generated(self) -> None:
        if self.headers.has_stored_binary:
            return
        grid = self.selection.grid
        generated = "file headers" if grid.has_headers else "headers"
        message = f"the VDS has no SEG-Y headers to give; {generated} are made from its axes"
        if isinstance(grid.source, MapAsTraces):
            message += ". It is a horizon or another map, with no sample axis, so each point is a trace of one sample"
        self.findings.warn(Code.HEADERS_GENERATED, message)
        if not grid.has_headers:
            grid.generator.warn_of_changed_axes(self.findings)

    def _plain_binary_header(
        self, encoding: Encoding, timing: Timing, traces: int, extended_text: bytes
    ) -> BinaryHeader:
        """A binary header that describes the output."""
        binary = self.headers.plain_binary_header(
            encoding,
            timing,
            traces=traces,
            extended_text=len(extended_text) // text_header.SIZE,
            findings=self.findings,
        )
        if self.corrections.length_unit:
            binary = binary.changed(length_unit=self.corrections.length_unit)
        return with_fold_of(self.selection, binary)

    def _extended_text(self, source: SourceRecord | None) -> bytes:
        """Any extended text headers. This also warns of the source's other extras, which a plain file lacks."""
        extended_text = b""
        if self.selection.grid.has_headers and self.headers.text:
            extended_text = self.headers.text[text_header.SIZE :]
        if source is None:
            return extended_text
        other = OtherBytes.stored_in(self.volume.description.metadata, source)
        _warn_of_extras_left_out(source, other, self.findings)
        return extended_text or _extended_text_in(other.first_file_start(), source.files[0].label_bytes)

    def _text(self, source: SourceRecord | None) -> bytes:
        """The stored text header if it goes with stored trace headers, else a generated one."""
        grid = self.selection.grid
        was_seismic_unix = source is not None and source.is_seismic_unix  # Then the stored one is made up too.
        if grid.has_headers and self.headers.text and not was_seismic_unix:
            return self.headers.text[: text_header.SIZE]

        heading = [f"EXPORTED BY VDSTOOLS FROM {Location.parse(grid.name).name}"]
        axes = self.selection.axes
        if grid.has_headers:
            heading.append("THE TRACE HEADERS ARE THOSE OF ITS SOURCE, WHICH HAD NO TEXT HEADER")
            return generated_text(grid.description, axes, heading=heading, fields=[])
        heading.append("THE VDS HAS NO SEG-Y HEADERS; THESE ARE MADE FROM ITS AXES")
        if isinstance(grid.source, MapAsTraces):
            heading.append(f"A MAP: THE ONE SAMPLE OF EACH TRACE IS ITS {grid.primary.name} {grid.primary.unit}")
            axes = axes[:-1]
        return generated_text(grid.description, axes, heading=heading, fields=grid.generator.field_positions())

    def _place_traces(self, encoding: Encoding, *, lengths_from: SourceRecord | None = None) -> InAxisOrder:
        """Lay the selected traces end to end, and refuse an export that would have none."""
        placement = InAxisOrder(self.selection, self.nesting, encoding, lengths_from=lengths_from, workers=self.workers)
        if placement.count:
            return placement
        if self.selection.is_whole:
            raise RefusedInputError(f"{self.volume.name} holds no live traces")
        raise UsageError(f"the selection holds none of the traces of {self.volume.name}")

    def _plan(self, placement: InAxisOrder, encoding: Encoding, *, before: bytes) -> ExportPlan:
        """The plan of one file that holds `before`, then the placed traces."""
        placement.first_trace = len(before)
        return ExportPlan(
            volume=self.volume,
            placement=placement,
            stored=self.stored,
            encoding=encoding,
            file_start=before,
            sizes=(len(before) + placement.size,),
            traces=placement.count,
        )


def _warn_of_extras_left_out(source: SourceRecord, other: OtherBytes, findings: Findings) -> None:
    """Warn of what the source held that a plain file has no place for."""
    left_out = []
    if source.encoding.header_bytes > HEADER_BYTES:
        left_out.append("the additional trace headers")
    if source.traces_aside:
        left_out.append(f"the {plural(source.traces_aside, 'trace')} set aside at import")
    if other.has_file_ends:
        left_out.append("what follows the last trace")
    if left_out:
        findings.warn(Code.LEFT_OUT, f"this export leaves out {' and '.join(left_out)}; --original-order has all")


def _extended_text_in(file_start: bytes, label_bytes: int) -> bytes:
    """The whole text records between a file's binary header and its first trace."""
    extended_text = file_start[label_bytes + FILE_HEADER_BYTES :]
    record_count = min(len(extended_text) // text_header.SIZE, MOST_EXTENDED_TEXT_HEADERS)
    return extended_text[: record_count * text_header.SIZE]
