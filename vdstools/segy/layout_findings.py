"""Telling the user how a file is read, and what is odd about it. Nothing here changes the reading."""

from vdstools.core.findings import Code, Findings, plural
from vdstools.files.source import Source
from vdstools.segy import text_header
from vdstools.segy.binary_header import UNKNOWN_COUNT, BinaryHeader
from vdstools.segy.framing import CountOrigin, Frame
from vdstools.segy.probing import Rest
from vdstools.segy.trace_fields import HEADER_BYTES

_KNOWN_REVISIONS = ((0, 0), (1, 0), (2, 0), (2, 1), (0, 1), (0, 2))  # Many writers put 1 or 2 in the whole word.
_JUNK_TRACE_COUNT = 1 << 40  # A declared count from here up is taken for junk, and not for a sign of missing traces.


def report_frame(source: Source, frame: Frame, findings: Findings) -> None:
    """Add to `findings` how long the traces are, and what follows them."""
    _report_trace_length(frame, findings)
    _report_rest(source, frame, findings)


def _report_trace_length(frame: Frame, findings: Findings) -> None:
    """Say where the sample count comes from, and warn if not every trace has it."""
    samples = frame.encoding.samples
    evidence = f"from {frame.counted_by}"
    if frame.headers_agree and not frame.varying:
        evidence += "; trace headers stand where that puts them"
    findings.decide("samples per trace", str(samples), evidence)

    if frame.varying:
        fewest = frame.varying.samples.min()
        message = f"traces have {fewest} to {samples} samples; the shorter ones end in zeros in the VDS"
        findings.warn(Code.VARIABLE_LENGTH, message)
    if frame.headers_agree is False:
        message = "the trace headers differ in sample count or interval; all traces are read at one length"
        findings.warn(Code.TRACE_HEADERS_DISAGREE, message)


def _report_rest(source: Source, frame: Frame, findings: Findings) -> None:
    """Say what follows the last whole trace, if anything does."""
    rest_bytes = source.size - frame.end
    if frame.rest is Rest.LEFTOVER:
        message = (
            f"{source.name} is truncated: {frame.trace_count} whole traces are imported, "
            f"and {rest_bytes} leftover bytes are kept for the export"
        )
        findings.warn(Code.TRUNCATED, message)
    elif frame.rest is Rest.PADDING:
        findings.warn(Code.PADDING, f"{plural(rest_bytes, 'byte')} of padding follow the last trace; they are kept")
    elif frame.rest is Rest.TRAILER:
        records = rest_bytes // text_header.SIZE
        findings.decide("trailer", plural(records, "record"), "the traces end exactly there")


def report_file_headers(
    frame: Frame, binary: BinaryHeader, findings: Findings, *, has_label: bool, headers_end: int
) -> None:
    """Add to `findings` which optional headers the file has, and which claims of its binary header are untrue."""
    if has_label:
        findings.decide("tape label", "128 bytes", "the file starts with one")
    extended_bytes = frame.first_trace - headers_end
    extended_records = extended_bytes // text_header.SIZE
    if extended_bytes:
        findings.decide("extended text headers", str(extended_records), f"traces start at {frame.first_trace}")
    additional_headers = frame.encoding.header_bytes // HEADER_BYTES - 1
    if additional_headers:
        evidence = "declared at byte 3507, and the traces fit"
        findings.decide("additional trace headers", str(additional_headers), evidence)

    if binary.revision not in _KNOWN_REVISIONS:
        major, minor = binary.revision
        findings.warn(Code.UNKNOWN_REVISION, f"the revision {major}.{minor} is not one of the standard's")
    if _may_lack_traces(frame, binary):
        counts = f"its binary header declares {binary['traces']} traces, and it holds {frame.trace_count}"
        findings.warn(Code.TRUNCATED, f"the file may be truncated: {counts}")
    for field in _ignored_fields(frame, binary, extended_records):
        findings.warn(Code.HEADER_FIELD_IGNORED, f"the binary header's {field} does not fit the file and is ignored")


def _may_lack_traces(frame: Frame, binary: BinaryHeader) -> bool:
    """Whether the binary header gives a believable count of more traces than the file holds."""
    return frame.trace_count < binary.revision_2_value("traces") < _JUNK_TRACE_COUNT


def _ignored_fields(frame: Frame, binary: BinaryHeader, extended_records: int) -> list[str]:
    """What messages call each field of the binary header that the frame contradicts."""
    ignored = []
    if binary["extended_text"] not in (UNKNOWN_COUNT, extended_records):
        ignored.append("extended text header count")
    if binary.is_revision_2:
        ignored += _ignored_revision_2_fields(frame, binary)
    if binary["samples"] not in (0, frame.encoding.samples) and frame.counted_by is CountOrigin.FIRST_TRACE:
        ignored.append("sample count")
    return ignored


def _ignored_revision_2_fields(frame: Frame, binary: BinaryHeader) -> list[str]:
    """The contradicted fields among those that rev 2 added, in which 0 claims nothing."""
    ignored = []
    if binary["extended_samples"] not in (0, frame.encoding.samples) and not frame.varying:
        ignored.append("extended sample count")
    if binary["first_trace"] not in (0, frame.first_trace):
        ignored.append("first-trace offset")
    if binary["additional_headers"] and frame.encoding.header_bytes == HEADER_BYTES:
        ignored.append("additional header count")
    if binary["traces"] not in (0, frame.trace_count) and not _may_lack_traces(frame, binary):
        ignored.append("trace count")
    if binary["trailers"] not in (0, UNKNOWN_COUNT) and frame.rest is not Rest.TRAILER:
        ignored.append("trailer count")
    return ignored
