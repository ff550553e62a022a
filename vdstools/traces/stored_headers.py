"""The SEG-Y file headers and the sample encoding that a VDS declares."""

import math
from typing import NamedTuple

from vdstools.core.findings import Findings
from vdstools.errors import DamagedVdsError
from vdstools.segy import binary_header, text_header
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.layout import FILE_HEADER_BYTES, Encoding
from vdstools.segy.sample_formats import FORMATS, IEEE, SampleFormat
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.traces.grid import LITTLE_ENDIAN_FLAG, TraceGrid
from vdstools.traces.sample_timing import LARGEST_SHORT, Timing
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.description import Format
from vdstools.vds.model.metadata import Metadata

MOST_EXTENDED_TEXT_HEADERS = LARGEST_SHORT  # The binary header counts them in a signed two-byte field.

# The SEG-Y format codes for samples that IEEE floats would round: IEEEDouble, UInt32 and UInt64.
_LOSSLESS_CODES = {Format.R64: 6, Format.U32: 10, Format.U64: 12}

_EBCDIC_SPACE = b"\x40"


class StoredHeaders(NamedTuple):
    """The file headers of a VDS, and the encoding of the SEG-Y that it stands for.

    Attributes:
        text: What `stored_text` gives.
        binary: The binary header, in the byte order of the trace headers.
        encoding: That of traces with a standard header and all their samples.
        has_stored_binary: False if the binary header had to be made up.
    """

    text: bytes | None
    binary: BinaryHeader
    encoding: Encoding
    has_stored_binary: bool

    @classmethod
    def from_grid(cls, grid: TraceGrid) -> "StoredHeaders":
        """Take them from the metadata. Without trace headers, what that says of the encoding is ignored."""
        stored_binary = _stored_binary(grid)
        encoding = Encoding(
            format=_sample_format(grid, stored_binary),
            order=grid.header_order,
            data_order=_data_order(grid),
            header_bytes=HEADER_BYTES,
            samples=grid.shape[-1],
        )
        return cls(
            text=stored_text(grid.description.metadata),
            binary=stored_binary or _generated_binary(grid, encoding),
            encoding=encoding,
            has_stored_binary=stored_binary is not None,
        )

    @property
    def interval(self) -> float:
        """The binary header's sample interval in axis units, such as milliseconds, or 1 if it gives none."""
        interval = self.binary["interval"] / 1000
        return interval or 1.0

    def plain_binary_header(
        self, encoding: Encoding, timing: Timing, traces: int, extended_text: int, findings: Findings
    ) -> BinaryHeader:
        """The binary header of a file that holds file headers and traces of one size, and nothing else.

        `traces` and `extended_text` count that file's traces and extended text headers.
        """
        binary = self.binary.in_order(encoding.order)
        binary = timing.written_to(binary, findings)
        binary = binary.changed(format=encoding.format.code)
        if binary.is_revision_2:
            binary = _without_additional_headers(binary).changed(trailers=0)
            if binary["first_trace"]:  # Zero leaves it to the count of text headers, and stays.
                binary = binary.changed(first_trace=FILE_HEADER_BYTES + extended_text * text_header.SIZE)
            if binary["traces"]:  # Zero says that they are not counted, and stays.
                binary = binary.changed(traces=traces)
        if binary_header.declared_order(binary.data):
            binary = binary.changed(order_constant=binary_header.ORDER_CONSTANT)
        return binary.changed(extended_text=min(extended_text, MOST_EXTENDED_TEXT_HEADERS))


def _without_additional_headers(binary: BinaryHeader) -> BinaryHeader:
    """Rev 2.1 narrowed their count, and put the type of survey in the two bytes that became free."""
    if binary.revision == (2, 0):
        return binary.changed(additional_headers_2_0=0)
    return binary.changed(additional_headers=0)


def has_interval_in_whole_units(grid: TraceGrid) -> bool:
    """Whether the headers give the step of the sample axis itself, where the standard wants thousandths of it."""
    binary = _stored_binary(grid)
    step = grid.axes[-1].step
    return binary is not None and step > 0 and math.isclose(binary["interval"], step)


def stored_text(metadata: Metadata) -> bytes | None:
    """The text header, and any extended ones that its writer put in the same entry, padded to whole records."""
    text = metadata.get(metadata_keys.TEXT_HEADER, bytes) or _text_of_old_entry(metadata)
    if not text:
        return None
    space = _EBCDIC_SPACE if text_header.encoding_of(text) == "EBCDIC" else b" "
    padding = -len(text) % text_header.SIZE
    return text.ljust(len(text) + padding, space)


def _text_of_old_entry(metadata: Metadata) -> bytes | None:
    """The text header that older writers keep under another key, in EBCDIC."""
    text = metadata.get(metadata_keys.OLD_TEXT_HEADER, bytes)
    if text and text_header.encoding_of(text) == "ASCII":
        return text.decode("latin-1").encode("cp037")
    return text


def _stored_binary(grid: TraceGrid) -> BinaryHeader | None:
    """The binary header in the byte order of the trace headers, if the VDS has both."""
    if not grid.has_headers:
        return None
    metadata = grid.description.metadata
    data = metadata.get(metadata_keys.BINARY_HEADER, bytes) or b""
    if len(data) == binary_header.SIZE:
        return BinaryHeader(data, grid.header_order)
    old_data = metadata.get(metadata_keys.OLD_BINARY_HEADER, bytes) or b""
    if len(old_data) == binary_header.SIZE:
        return BinaryHeader(old_data, ByteOrder.LITTLE).in_order(grid.header_order)
    return None


def _generated_binary(grid: TraceGrid, encoding: Encoding) -> BinaryHeader:
    """A binary header made from the axes."""
    binary = grid.generator.binary_header()
    return binary.changed(format=encoding.format.code).in_order(encoding.order)


def _sample_format(grid: TraceGrid, binary: BinaryHeader | None) -> SampleFormat:
    """The format that the metadata names, else the binary header's, else one that holds the stored samples."""
    code = None
    if grid.has_headers:
        code = grid.description.metadata.get(metadata_keys.SAMPLE_FORMAT, int)
    if not code and binary:
        code = binary["format"]
    if not code:
        code = _LOSSLESS_CODES.get(grid.primary.format, IEEE)
    if code not in FORMATS:
        raise DamagedVdsError(f"it names the sample format {code}, which SEG-Y does not have", dataset=grid.name)
    return FORMATS[code]


def _data_order(grid: TraceGrid) -> ByteOrder:
    """The byte order of the samples, which is that of the headers unless the metadata says otherwise."""
    flag = grid.description.metadata.get(metadata_keys.DATA_ENDIANNESS, int)
    if flag is None or not grid.has_headers:
        return grid.header_order
    if flag == LITTLE_ENDIAN_FLAG:
        return ByteOrder.LITTLE
    return ByteOrder.BIG
