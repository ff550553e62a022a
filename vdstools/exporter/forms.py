"""The three forms of an exported file."""

from dataclasses import dataclass, replace

from vdstools.core.findings import Code, Findings, plural
from vdstools.errors import DamagedVdsError, RefusedInputError, UsageError
from vdstools.exporter.header_edits import HeaderEdits
from vdstools.exporter.placement import InAxisOrder
from vdstools.exporter.plan import ExportPlan
from vdstools.files.location import Location
from vdstools.files.output import Piece
from vdstools.segy import text_header
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.detect_layout import FILE_HEADER_BYTES
from vdstools.segy.layout import Encoding
from vdstools.segy.sample_formats import IEEE
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.traces.sample_timing import Timing
from vdstools.traces.selection import Selection
from vdstools.traces.source_record import OtherBytes, SourceRecord
from vdstools.traces.stored_headers import StoredHeaders
from vdstools.vds.read.volume import Volume


@dataclass(frozen=True)
class Forms:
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
