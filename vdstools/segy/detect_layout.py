"""Working out the layout of a SEG-Y or Seismic Unix file, and saying why when there is none."""

import math

import numpy as np

from vdstools.core.findings import Code, Findings, plural
from vdstools.errors import RefusedInputError
from vdstools.files.compressed import unpacked_name
from vdstools.files.source import Source
from vdstools.segy import binary_header, text_header, trace_fields
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.framing import Frame, Framer
from vdstools.segy.layout import MOST_OTHER_BYTES, MOST_SAMPLES, Encoding, Layout, Overrides
from vdstools.segy.sample_formats import FIXED_POINT, FORMATS, IEEE
from vdstools.segy.trace_fields import HEADER_BYTES

SUFFIXES = (".sgy", ".segy", ".seg", ".seg-y", ".su")
LABEL_BYTES = 128
FILE_HEADER_BYTES = text_header.SIZE + binary_header.SIZE

_KNOWN_REVISIONS = ((0, 0), (1, 0), (2, 0), (2, 1), (0, 1), (0, 2))  # Many writers put 1 or 2 in the whole word.
_MOST_PADDING_RATIO = 1000
_THOUSANDTHS_FROM = 250


def file_headers(source: Source) -> tuple[int, bytes, bytes]:
    """The length of the tape label, and what stands where the text header and the binary header would."""
    start = source.read(0, LABEL_BYTES + FILE_HEADER_BYTES)
    label = LABEL_BYTES if start[4:6] == b"SY" and start[9:15] == b"RECORD" else 0
    return label, start[label : label + text_header.SIZE], start[label + text_header.SIZE :][: binary_header.SIZE]


def has_segy_name(name: str) -> bool:
    return unpacked_name(name).lower().endswith(SUFFIXES)


def starts_like_segy(source: Source) -> bool:
    """Whether a file of any name begins with a text header, or a blank one, and a binary header."""
    _, text, raw_binary = file_headers(source)
    is_header = text_header.is_text(text.replace(b"\0", b"\x40"))
    return is_header and bool(_byte_orders(raw_binary, Overrides()))


def detect_layout(source: Source, overrides: Overrides, findings: Findings) -> Layout:
    if not source.size:
        raise RefusedInputError(f"{source.name} is empty")
    label, text, raw_binary = file_headers(source)
    named_su = unpacked_name(source.name).lower().endswith(".su")
    orders = _byte_orders(raw_binary, overrides)
    if named_su or not orders:
        frame = _seismic_unix_frame(source, overrides)
        if frame and (all(frame.merit) or (named_su and not text_header.is_text(text) and frame.merit[0])):
            return _seismic_unix_layout(source, frame, overrides, findings)
    if not orders:
        raise RefusedInputError(_why_not_segy(source, text, raw_binary))

    readings = []
    for order, evidence in orders.items():
        binary = BinaryHeader.from_file(raw_binary, order)
        framer = Framer(source, binary, label + FILE_HEADER_BYTES)
        sample_format = overrides.format or FORMATS[binary["format"]]
        encoding = Encoding(sample_format, order, overrides.data_order or order, HEADER_BYTES, 0)
        readings.append((framer.best(encoding, overrides.samples), framer, binary, evidence))
    frame, framer, binary, evidence = max(readings, key=lambda reading: reading[0].merit if reading[0] else ())
    frame = _accepted(source, frame, framer, overrides)

    findings.decide("byte order", frame.encoding.order.label, evidence)
    _report_frame(source, frame, overrides, findings)
    _report_file_headers(frame, binary, label, findings)
    interval = _interval(source, frame, binary, overrides, findings)
    place = (frame.first_trace, frame.trace_count, frame.end)
    return Layout(frame.encoding, text, binary, False, label, *place, interval, frame.varying)


def _byte_orders(raw_binary: bytes, overrides: Overrides) -> dict[ByteOrder, str]:
    """The orders in which the file could be SEG-Y, each with the reason."""
    if len(raw_binary) < binary_header.SIZE:
        return {}
    declared = binary_header.declared_order(raw_binary)
    orders = {declared: "the constant at bytes 3297-3300 says so"} if declared else {}
    for order in (ByteOrder.BIG, ByteOrder.LITTLE):
        orders.setdefault(order, "the sample format code is valid only in this order")
    if overrides.order:
        orders = {overrides.order: "given as an option"}
    valid = {o: why for o, why in orders.items() if BinaryHeader.from_file(raw_binary, o)["format"] in FORMATS}
    if valid or not overrides.format:
        return dict(list(valid.items())[:1])
    return orders if overrides.order else dict.fromkeys(orders, "the traces fit the file best in this order")


def _why_not_segy(source: Source, text: bytes, raw_binary: bytes) -> str:
    has_text = text_header.is_text(text.ljust(text_header.SIZE, b"\0"))
    if len(raw_binary) < binary_header.SIZE:
        cause = "is truncated or not SEG-Y" if has_text else "is not SEG-Y"
        return f"{source.name} {cause}: its {plural(source.size, 'byte')} cannot hold the 3,600 bytes of file headers"
    big, little = (BinaryHeader(raw_binary, order)["format"] for order in (ByteOrder.BIG, ByteOrder.LITTLE))
    if big in FORMATS or little in FORMATS:
        return f"{source.name} has no valid sample format code in the byte order given; leave that option out"
    return (
        f"{source.name} is not SEG-Y, or its sample format code at bytes 3225-3226 is wrong: "
        f"{min(big, little, key=abs)} is not defined. If it is SEG-Y, name the format with --sample-format"
    )


def _accepted(source: Source, frame: Frame | None, framer: Framer, overrides: Overrides) -> Frame:
    """Return the frame, or refuse the file for the one cause that applies."""
    name = source.name
    first_trace = frame.first_trace if frame else framer.starts[0]
    if source.size == first_trace:
        raise RefusedInputError(f"{name} has file headers but no traces")
    if not (frame and frame.agreement) and (stride := framer.repeating_stride(first_trace)):
        _refuse_wrong_size(name, frame, stride)
    if frame is None:
        raise RefusedInputError(
            f"{name} gives no usable sample count (1 to {MOST_SAMPLES:,}) in its binary header or first trace header; "
            "give it with --sample-count"
        )
    leftover = source.size - frame.end
    if not frame.fits and not (overrides.allow_truncated and frame.trace_count):
        way_out = "Fetch it again" + (", or import what is there with --allow-truncated" if frame.trace_count else "")
        if not frame.agreement:
            way_out += f". If it is whole, {frame.encoding.samples:,} {frame.encoding.format.name} samples a trace is "
            way_out += "wrong: see --sample-count and --sample-format"
        raise RefusedInputError(
            f"{name} is truncated: it holds {frame.trace_count} whole traces, then {leftover} leftover bytes. {way_out}"
        )
    if frame.first_trace + leftover > MOST_OTHER_BYTES:
        raise RefusedInputError(
            f"{name} has over 256 MiB of {frame.rest} outside its traces, which is the limit; "
            "a long run of zeros is the sign of a broken transfer"
        )
    if frame.trace_count * frame.encoding.trace_bytes > max(1 << 28, _MOST_PADDING_RATIO * source.size):
        raise RefusedInputError(f"the traces of {name} differ too much in length to fill one volume; split the file")
    return frame


def _refuse_wrong_size(name: str, frame: Frame | None, stride: int) -> None:
    """Trace headers repeat at `stride`. Name the option that makes the headers' claim match that."""
    if frame is None or (frame.encoding.trace_bytes == stride or frame.varying):
        return
    encoding = frame.encoding
    data_bytes = stride - encoding.header_bytes
    cures = []
    if data_bytes % encoding.samples == 0:
        names = [entry.name for entry in FORMATS.values() if entry.width == data_bytes // encoding.samples]
        cures += [f"--sample-format {' or '.join(names)}"] if names else []
    if data_bytes > 0 and data_bytes % encoding.format.width == 0:
        cures.append(f"--sample-count {data_bytes // encoding.format.width}")
    raise RefusedInputError(
        f"the trace headers of {name} are {stride} bytes apart, but {encoding.samples} {encoding.format.name} samples "
        f"(from {frame.counted_by}) make traces of {encoding.trace_bytes} bytes. The sample format or count is wrong: "
        f"try {', or '.join(cures) or '--sample-format with --sample-count'}"
    )


def _report_frame(source: Source, frame: Frame, overrides: Overrides, findings: Findings) -> None:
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


def _report_file_headers(frame: Frame, binary: BinaryHeader, label: int, findings: Findings) -> None:
    if label:
        findings.decide("tape label", "128 bytes", "the file starts with one")
    if extra := frame.first_trace - label - FILE_HEADER_BYTES:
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


def _interval(source: Source, frame: Frame, binary: BinaryHeader, overrides: Overrides, findings: Findings) -> float:
    if interval := overrides.interval:
        if interval >= _THOUSANDTHS_FROM:
            message = f"--sample-interval {interval:g} is read as the headers would hold it, so as {interval / 1000:g}"
            findings.warn(Code.INTERVAL_IN_THOUSANDTHS, message)
            interval /= 1000
        findings.decide("sample interval", f"{interval:g}", "given as an option")
        return interval
    order, raw = frame.encoding.order, source.read(frame.first_trace, frame.encoding.header_bytes)
    header = order.unpaired(np.frombuffer(raw.ljust(frame.encoding.header_bytes, b"\0"), np.uint8)[None])
    in_trace = int(trace_fields.SAMPLE_INTERVAL.read(header, order)[0])
    claims = {
        "the binary header's extended interval": binary["extended_interval"] if binary.is_revision_2 else 0,
        "the binary header": binary["interval"],
        "the first trace's extension": trace_fields.has_first_extension(raw)
        and trace_fields.EXTENDED_INTERVAL.read(header, order)[0],
        "the first trace header": in_trace,
    }
    for origin, value in claims.items():
        if math.isfinite(value) and 1e-6 <= value <= 1e12:
            findings.decide("sample interval", f"{value / 1000:g}", f"from {origin}")
            if in_trace and origin == "the binary header" and value != in_trace:
                message = f"the sample interval is {value} in the binary header and {in_trace} in the first trace"
                findings.warn(
                    Code.INTERVAL_MISMATCH, f"{message}; the former is used, and --sample-interval changes it"
                )
            return float(value) / 1000
    findings.warn(Code.NO_SAMPLE_INTERVAL, "no header gives a sample interval, so 1 is used; see --sample-interval")
    return 1.0


def _seismic_unix_frame(source: Source, overrides: Overrides) -> Frame | None:
    """Seismic Unix files are bare traces of IEEE floats in the writing machine's byte order."""
    frames = []
    for order in [overrides.order] if overrides.order else [ByteOrder.LITTLE, ByteOrder.BIG]:
        encoding = Encoding(overrides.format or FORMATS[IEEE], order, overrides.data_order or order, HEADER_BYTES, 0)
        frames.append(
            Framer(source, BinaryHeader(bytes(binary_header.SIZE), order), 0).best(encoding, overrides.samples)
        )
    return max(filter(None, frames), key=lambda frame: (frame.merit, _tameness(source, frame)), default=None)


def _tameness(source: Source, frame: Frame) -> tuple[int, int]:
    """Settles counts such as 257 that read alike in both orders: wrong-order numbers come out wild."""
    order = frame.encoding.order
    data = np.frombuffer(source.read(0, frame.encoding.trace_bytes).ljust(HEADER_BYTES, b"\0"), np.uint8)
    small = sum(abs(int(field.read(data[:HEADER_BYTES], order))) < 1 << 16 for field in trace_fields.STANDARD[:7])
    exponents = data[HEADER_BYTES : len(data) & ~3].view(f"{order.prefix}u4") >> 23 & 0xFF
    return int(np.count_nonzero((exponents > 127 - 40) & (exponents < 127 + 40))), small


def _seismic_unix_layout(source: Source, frame: Frame, overrides: Overrides, findings: Findings) -> Layout:
    encoding = frame.encoding
    blank = BinaryHeader(bytes(binary_header.SIZE), encoding.order)
    frame = _accepted(source, frame, Framer(source, blank, 0), overrides)
    findings.decide("file type", "Seismic Unix", "traces fill the file from its first byte")
    findings.decide("byte order", encoding.order.label, "the sample count fits the file in this order")
    _report_frame(source, frame, overrides, findings)
    interval = _interval(source, frame, blank, overrides, findings)
    binary = blank.changed(format=encoding.format.code, major_revision=1, fixed_length=not frame.varying)
    binary = binary.changed(samples=min(encoding.samples, 0xFFFF), interval=min(round(interval * 1000), 0xFFFF))
    text = text_header.encode(["CONVERTED FROM A SEISMIC UNIX FILE, WHICH HAS NO FILE HEADERS"])
    return Layout(encoding, text, binary, True, 0, 0, frame.trace_count, frame.end, interval, frame.varying)
