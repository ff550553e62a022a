"""Working out the layout of a SEG-Y or Seismic Unix file, and saying why when there is none."""

import numpy as np

from vdstools.core.findings import Findings
from vdstools.errors import RefusedInputError
from vdstools.files.compressed import unpacked_name
from vdstools.files.source import Source
from vdstools.segy import binary_header, text_header, trace_fields
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.framing import Frame, Framer
from vdstools.segy.layout import Encoding, Layout, Overrides
from vdstools.segy.layout_findings import report_file_headers, report_frame
from vdstools.segy.refusals import accepted, why_not_segy
from vdstools.segy.sample_formats import FORMATS, IEEE
from vdstools.segy.sample_interval import choose_interval
from vdstools.segy.trace_fields import HEADER_BYTES

SUFFIXES = (".sgy", ".segy", ".seg", ".seg-y", ".su")
LABEL_BYTES = 128
FILE_HEADER_BYTES = text_header.SIZE + binary_header.SIZE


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
        raise RefusedInputError(why_not_segy(source, text, raw_binary))

    readings = []
    for order, evidence in orders.items():
        binary = BinaryHeader.from_file(raw_binary, order)
        framer = Framer(source, binary, label + FILE_HEADER_BYTES)
        sample_format = overrides.format or FORMATS[binary["format"]]
        encoding = Encoding(sample_format, order, overrides.data_order or order, HEADER_BYTES, 0)
        readings.append((framer.best(encoding, overrides.samples), framer, binary, evidence))
    frame, framer, binary, evidence = max(readings, key=lambda reading: reading[0].merit if reading[0] else ())
    frame = accepted(source, frame, framer, overrides)

    findings.decide("byte order", frame.encoding.order.label, evidence)
    report_frame(source, frame, overrides, findings)
    report_file_headers(frame, binary, label, label + FILE_HEADER_BYTES, findings)
    interval = choose_interval(source, frame, binary, overrides, findings)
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
    frame = accepted(source, frame, Framer(source, blank, 0), overrides)
    findings.decide("file type", "Seismic Unix", "traces fill the file from its first byte")
    findings.decide("byte order", encoding.order.label, "the sample count fits the file in this order")
    report_frame(source, frame, overrides, findings)
    interval = choose_interval(source, frame, blank, overrides, findings)
    binary = blank.changed(format=encoding.format.code, major_revision=1, fixed_length=not frame.varying)
    binary = binary.changed(samples=min(encoding.samples, 0xFFFF), interval=min(round(interval * 1000), 0xFFFF))
    text = text_header.encode(["CONVERTED FROM A SEISMIC UNIX FILE, WHICH HAS NO FILE HEADERS"])
    return Layout(encoding, text, binary, True, 0, 0, frame.trace_count, frame.end, interval, frame.varying)
