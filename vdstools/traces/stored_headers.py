"""The SEG-Y file headers and the sample encoding that a VDS declares."""

from dataclasses import dataclass

from vdstools.core.findings import Findings
from vdstools.errors import DamagedVdsError
from vdstools.segy import binary_header, text_header
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.layout import Encoding
from vdstools.segy.sample_formats import FORMATS, IEEE
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.traces.grid import TraceGrid
from vdstools.traces.sample_timing import Timing
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.description import Format
from vdstools.vds.model.metadata import Metadata

_LOSSLESS_CODES = {Format.R64: 6, Format.U32: 10, Format.U64: 12}


def stored_text(metadata: Metadata) -> bytes | None:
    """The text header, and any extended ones that its writer put in the same entry."""
    text = metadata.get(metadata_keys.TEXT_HEADER, bytes)
    if not text and (old := metadata.get(metadata_keys.OLD_TEXT_HEADER, bytes)):
        text = old.decode("latin-1").encode("cp037") if text_header.encoding_of(old) == "ASCII" else old
    blank = b"\x40" if text and text_header.encoding_of(text) == "EBCDIC" else b" "
    return text + blank * (-len(text) % text_header.SIZE) if text else None


@dataclass(frozen=True)
class StoredHeaders:
    text: bytes | None
    binary: BinaryHeader
    encoding: Encoding
    is_complete: bool
    """False if the binary header had to be made up."""

    @classmethod
    def from_grid(cls, grid: TraceGrid) -> "StoredHeaders":
        metadata, order = grid.description.metadata, grid.header_order
        binary = _stored_binary(metadata, order) if grid.has_headers else None
        code = (
            (metadata.get(metadata_keys.SAMPLE_FORMAT, int) or (binary and binary["format"]))
            if grid.has_headers
            else None
        )
        if code and code not in FORMATS:
            raise DamagedVdsError(f"it names the sample format {code}, which SEG-Y does not have", dataset=grid.name)
        sample_format = FORMATS[code or _LOSSLESS_CODES.get(grid.primary.format, IEEE)]
        flag = metadata.get(metadata_keys.DATA_ENDIANNESS, int) if grid.has_headers else None
        data_order = order if flag is None else ByteOrder.LITTLE if flag == 1 else ByteOrder.BIG
        encoding = Encoding(sample_format, order, data_order, HEADER_BYTES, grid.shape[-1])
        made = binary or grid.generator.binary_header().changed(format=sample_format.code).in_order(order)
        return cls(stored_text(metadata), made, encoding, binary is not None)

    @property
    def interval(self) -> float:
        return self.binary["interval"] / 1000 or 1.0

    def describing(
        self, encoding: Encoding, timing: Timing, traces: int, extended_text: int, findings: Findings
    ) -> BinaryHeader:
        """The binary header of a file that holds file headers and traces of one size, and nothing else."""
        binary = timing.written_to(self.binary.in_order(encoding.order), findings)
        binary = binary.changed(format=encoding.format.code)
        if binary.revision[0] in (1, 2):
            binary = binary.changed(fixed_length=1)
        if binary.is_revision_2:
            counted = traces if binary["traces"] else 0
            binary = binary.changed(additional_headers_2_0=0, first_trace=0, trailers=0, traces=counted)
        if binary_header.declared_order(binary.data):
            binary = binary.changed(order_constant=0x01020304)
        return binary.changed(extended_text=min(extended_text, 0x7FFF))


def _stored_binary(metadata: Metadata, order: ByteOrder) -> BinaryHeader | None:
    if len(data := metadata.get(metadata_keys.BINARY_HEADER, bytes) or b"") == binary_header.SIZE:
        return BinaryHeader(data, order)
    if len(old := metadata.get(metadata_keys.OLD_BINARY_HEADER, bytes) or b"") == binary_header.SIZE:
        return BinaryHeader(old, ByteOrder.LITTLE).in_order(order)
    return None
