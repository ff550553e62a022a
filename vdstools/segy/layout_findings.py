"""Telling the user how a file is read, and what is odd about it."""

from vdstools.core.findings import Code, Findings, plural
from vdstools.files.source import Source
from vdstools.segy import text_header
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.framing import Frame
from vdstools.segy.layout import Overrides
from vdstools.segy.sample_formats import FIXED_POINT
from vdstools.segy.trace_fields import HEADER_BYTES

_KNOWN_REVISIONS = ((0, 0), (1, 0), (2, 0), (2, 1), (0, 1), (0, 2))  # Many writers put 1 or 2 in the whole word.


def report_frame(source: Source, frame: Frame, overrides: Overrides, findings: Findings) -> None:
    encoding, rest = frame.encoding, source.size - frame.end
    sample_format = encoding.format
    origin = "given as an option" if overrides.format else f"format code {sample_format.code}"
    findings.decide("sample format", sample_format.name, origin)
    if overrides.data_order:
        findings.decide("sample byte order", overrides.data_order.label, "given as an option")
    checked = "; trace headers stand where that puts them" if frame.agreement and not frame.varying else ""
    findings.decide("samples per trace", str(encoding.samples), f"from {frame.counted_by}{checked}")
    if sample_format.code == FIXED_POINT:
        findings.warn(Code.AMBIGUOUS_SAMPLE_FORMAT, "the standards differ on format 4; it is read as I x 2^-gain")
    if encoding.data_order is ByteOrder.PAIRS and sample_format.width % 2:
        findings.warn(Code.AMBIGUOUS_SAMPLE_FORMAT, f"{sample_format.name} samples are read without swapping pairs")
    if frame.varying:
        lengths = f"{frame.varying.samples.min()} to {encoding.samples}"
        findings.warn(Code.VARIABLE_LENGTH, f"traces have {lengths} samples; the shorter ones end in zeros in the VDS")
    if frame.agreement is False:
        message = "the trace headers differ in sample count or interval; all traces are read at one length"
        findings.warn(Code.TRACE_HEADERS_DISAGREE, message)
    if frame.rest == "leftover":
        kept = f"{frame.trace_count} whole traces are imported, and {rest} leftover bytes are kept for the export"
        findings.warn(Code.TRUNCATED, f"{source.name} is truncated: {kept}")
    elif frame.rest == "padding":
        findings.warn(Code.PADDING, f"{plural(rest, 'byte')} of padding follow the last trace; they are kept")
    elif frame.rest == "trailer":
        findings.decide("trailer", plural(rest // text_header.SIZE, "record"), "the traces end exactly there")


def report_file_headers(frame: Frame, binary: BinaryHeader, label: int, headers_end: int, findings: Findings) -> None:
    if label:
        findings.decide("tape label", "128 bytes", "the file starts with one")
    if extra := frame.first_trace - headers_end:
        findings.decide("extended text headers", str(extra // text_header.SIZE), f"traces start at {frame.first_trace}")
    additional = frame.encoding.header_bytes // HEADER_BYTES - 1
    if additional:
        findings.decide("additional trace headers", str(additional), "declared at byte 3507, and the traces fit")
    if binary.revision not in _KNOWN_REVISIONS:
        findings.warn(Code.UNKNOWN_REVISION, "the revision {}.{} is not one of the standard's".format(*binary.revision))
    claims = {"extended text header count": binary["extended_text"] in (-1, extra // text_header.SIZE)}
    if binary.is_revision_2:
        if may_be_cut := frame.trace_count < binary["traces"] < 1 << 40:
            counts = f"its binary header declares {binary['traces']} traces, and it holds {frame.trace_count}"
            findings.warn(Code.TRUNCATED, f"the file may be truncated: {counts}")
        claims |= {
            "extended sample count": binary["extended_samples"] in (0, frame.encoding.samples) or bool(frame.varying),
            "first-trace offset": binary["first_trace"] in (0, frame.first_trace),
            "additional header count": bool(additional) or not binary["additional_headers"],
            "trace count": binary["traces"] in (0, frame.trace_count) or may_be_cut,
            "trailer count": binary["trailers"] in (-1, 0) or frame.rest == "trailer",
        }
    if binary["samples"] not in (0, frame.encoding.samples) and frame.counted_by == "the first trace header":
        claims["sample count"] = False
    for claim in (claim for claim, holds in claims.items() if not holds):
        findings.warn(Code.HEADER_FIELD_IGNORED, f"the binary header's {claim} does not fit the file and is ignored")
