"""Working out the layout of a SEG-Y or Seismic Unix file.

This module settles the type of file and its byte order. Then `framing` finds the traces, `trace_spacing` notices a
format code of the wrong width, `refusals` turns away a file that the traces do not fit, `layout_findings` reports on
the rest, and `sample_interval` chooses their interval.
"""

from typing import NamedTuple

import numpy as np

from vdstools.core.findings import Findings
from vdstools.errors import RefusedInputError
from vdstools.files.compressed import unpacked_name
from vdstools.files.source import Source
from vdstools.segy import binary_header, text_header, trace_fields
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.framing import Frame, Framer
from vdstools.segy.layout import FILE_HEADER_BYTES, Encoding, Layout, Overrides
from vdstools.segy.layout_findings import report_file_headers, report_frame
from vdstools.segy.refusals import not_segy_error, require_usable, wrong_size_error
from vdstools.segy.sample_check.width import proven_encoding
from vdstools.segy.sample_formats import FORMATS, IEEE, SampleFormat, has_ieee_exponent_within, integer_format
from vdstools.segy.sample_interval import THOUSANDTHS, choose_interval
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.segy.trace_spacing import other_sample_width

LABEL_BYTES = 128
"""The length of a tape label, which was sometimes copied to disk before the text header."""

_EBCDIC_SPACE = b"\x40"
_MOST_IN_TWO_BYTES = 0xFFFF

# What numbers look like in the right byte order.
_TAME_EXPONENT = 40  # Amplitudes lie between 2^-40 and 2^40.
_TAME_COUNTER = 1 << 16  # Counters of the first trace lie below this.
_COUNTERS = trace_fields.STANDARD[:7]  # The trace, record and ensemble numbers at bytes 1 to 28.


class FileHeaders(NamedTuple):
    """What stands where the file headers would. In a short file, the parts are short or empty."""

    label_bytes: int
    """The length of the tape label, or 0."""
    text: bytes
    raw_binary: bytes

    @property
    def end(self) -> int:
        """The offset just after the binary header."""
        return self.label_bytes + FILE_HEADER_BYTES


class _Attempt:
    """The search for a SEG-Y file's traces in one byte order, and the best frame that it found."""

    def __init__(self, *, binary: BinaryHeader, framer: Framer, frame: Frame | None) -> None:
        self.binary = binary
        self.framer = framer
        self.frame = frame


def detect_layout(source: Source, overrides: Overrides, findings: Findings) -> Layout:
    """Find how to read a file, and add the reasons and doubts to `findings`. Raise RefusedInputError if none fits."""
    if not source.size:
        raise RefusedInputError(f"{source.name} is empty")
    headers = file_headers(source)
    orders = _possible_byte_orders(headers.raw_binary, overrides)
    has_su_name = unpacked_name(source.name).lower().endswith(".su")
    if has_su_name or not orders:
        frame = _seismic_unix_frame(source, overrides)
        if frame and _is_seismic_unix(frame, headers.text, has_su_name=has_su_name):
            return _seismic_unix_layout(source, frame, overrides, findings)
    if not orders:
        raise not_segy_error(source, headers.text, headers.raw_binary)
    return _segy_layout(source, headers, orders, overrides, findings)


def starts_like_segy(source: Source) -> bool:
    """Whether a file of any name begins with a text header, or a blank one, and a binary header."""
    headers = file_headers(source)
    text = headers.text.replace(b"\0", _EBCDIC_SPACE)
    if not text_header.is_text(text):
        return False
    return bool(_possible_byte_orders(headers.raw_binary, Overrides()))


def file_headers(source: Source) -> FileHeaders:
    """Cut the start of a file into its headers, without judging whether it is SEG-Y."""
    start = source.read(0, LABEL_BYTES + FILE_HEADER_BYTES)
    # A label has a revision such as "SY1.0" from its byte 5, and "RECORD" from its byte 10.
    has_label = start[4:6] == b"SY" and start[9:15] == b"RECORD"
    label_bytes = LABEL_BYTES if has_label else 0
    headers = start[label_bytes : label_bytes + FILE_HEADER_BYTES]
    return FileHeaders(
        label_bytes=label_bytes,
        text=headers[: text_header.SIZE],
        raw_binary=headers[text_header.SIZE :],
    )


def _possible_byte_orders(raw_binary: bytes, overrides: Overrides) -> dict[ByteOrder, str]:
    """The orders in which the file could be SEG-Y, each with the evidence to show if it is chosen."""
    if len(raw_binary) < binary_header.SIZE:
        return {}
    candidates = _candidate_byte_orders(raw_binary, overrides.order)
    for order, evidence in candidates.items():
        binary = BinaryHeader.from_file(raw_binary, order)
        if binary["format"] in FORMATS:
            return {order: evidence}

    # No order gives a valid format code, so the file can be read only if the user names the format.
    if not overrides.format:
        return {}
    if overrides.order:
        return candidates
    return dict.fromkeys(candidates, "the traces fit the file best in this order")


def _candidate_byte_orders(raw_binary: bytes, given_order: ByteOrder | None) -> dict[ByteOrder, str]:
    """The orders to try, the most trusted first, each with the evidence to show if its format code is valid."""
    if given_order:
        return {given_order: "given as an option"}
    candidates = {}
    if declared := binary_header.declared_order(raw_binary):
        candidates[declared] = "the constant at bytes 3297-3300 says so"
    for order in (ByteOrder.BIG, ByteOrder.LITTLE):
        candidates.setdefault(order, "the sample format code is valid only in this order")
    return candidates


def _segy_layout(
    source: Source, headers: FileHeaders, orders: dict[ByteOrder, str], overrides: Overrides, findings: Findings
) -> Layout:
    """The layout of a file with file headers, in whichever of the byte orders fits it best."""
    attempts = [_attempt_as_segy(source, headers, order, overrides) for order in orders]
    best = max(attempts, key=_merit)
    frame = best.frame
    if frame:
        frame = _with_true_width(source, frame, best.framer, overrides)
    frame = require_usable(source, frame, best.framer, allow_truncated=overrides.allow_truncated)

    order = frame.encoding.order
    findings.decide("byte order", order.label, orders[order])
    report_frame(source, frame, findings)
    report_file_headers(frame, best.binary, findings, has_label=headers.label_bytes > 0, headers_end=headers.end)
    interval = choose_interval(source, frame, best.binary, overrides.interval, findings)
    return Layout(
        encoding=frame.encoding,
        text=headers.text,
        binary=best.binary,
        is_seismic_unix=False,
        label_bytes=headers.label_bytes,
        first_trace=frame.first_trace,
        trace_count=frame.trace_count,
        end=frame.end,
        interval=interval,
        varying=frame.varying,
    )


def _with_true_width(source: Source, frame: Frame, framer: Framer, overrides: Overrides) -> Frame:
    """The frame or, if its format has the wrong width, one in the format that the samples prove, or a refusal."""
    width = other_sample_width(source, frame)
    if width is None:
        return frame
    respaced = framer.with_format(frame, integer_format(width, is_signed=True))
    encoding = None
    if not overrides.format:
        encoding = proven_encoding(source, respaced, frame.encoding, overrides)
    if encoding is None:
        raise wrong_size_error(source.name, frame, respaced.encoding.trace_bytes)
    return respaced._replace(encoding=encoding)


def _attempt_as_segy(source: Source, headers: FileHeaders, order: ByteOrder, overrides: Overrides) -> _Attempt:
    """Look for the traces after the file headers, in one byte order."""
    binary = BinaryHeader.from_file(headers.raw_binary, order)
    framer = Framer(source, binary, headers.end)
    sample_format = overrides.format or FORMATS[binary["format"]]
    encoding = _unsized_encoding(sample_format, order, overrides.data_order)
    frame = framer.best(encoding, overrides.samples)
    return _Attempt(binary=binary, framer=framer, frame=frame)


def _merit(attempt: _Attempt) -> tuple[bool, ...]:
    """What attempts are ranked by. One that found no frame ranks below all others."""
    if attempt.frame is None:
        return ()
    return attempt.frame.merit


def _unsized_encoding(sample_format: SampleFormat, order: ByteOrder, given_data_order: ByteOrder | None) -> Encoding:
    """An encoding whose sizes a framer has yet to find."""
    return Encoding(
        format=sample_format,
        order=order,
        data_order=given_data_order or order,
        header_bytes=HEADER_BYTES,
        samples=0,
    )


def _seismic_unix_frame(source: Source, overrides: Overrides) -> Frame | None:
    """The best frame of the file as Seismic Unix: bare traces of IEEE floats in the writing machine's byte order."""
    orders = [overrides.order] if overrides.order else [ByteOrder.LITTLE, ByteOrder.BIG]
    sample_format = overrides.format or FORMATS[IEEE]
    frames = []
    for order in orders:
        encoding = _unsized_encoding(sample_format, order, overrides.data_order)
        frame = _seismic_unix_framer(source, order).best(encoding, overrides.samples)
        if frame and frame.first_trace == 0:  # The framer would skip a text header, which Seismic Unix never has.
            frames.append(frame)
    return max(frames, key=lambda frame: (frame.merit, _tameness(source, frame)), default=None)


def _seismic_unix_framer(source: Source, order: ByteOrder) -> Framer:
    """A framer for a file with no file headers. A blank binary header claims nothing."""
    return Framer(source, BinaryHeader.blank(order), headers_end=0)


def _tameness(source: Source, frame: Frame) -> tuple[int, int]:
    """How many samples of the first trace, and how many of its counters, are of a usual size in the frame's order.

    This settles sample counts such as 257 that read alike in both orders: wrong-order numbers come out wild.
    """
    order = frame.encoding.order
    raw = source.read(0, frame.encoding.trace_bytes).ljust(HEADER_BYTES, b"\0")
    trace = np.frombuffer(raw, np.uint8)

    whole_words_end = len(trace) - len(trace) % 4
    words = trace[HEADER_BYTES:whole_words_end].view(f"{order.prefix}u4")
    is_tame = has_ieee_exponent_within(words, _TAME_EXPONENT)
    tame_samples = int(np.count_nonzero(is_tame))

    header = trace[:HEADER_BYTES]
    counters = [int(field.read(header, order)) for field in _COUNTERS]
    tame_counters = sum(abs(counter) < _TAME_COUNTER for counter in counters)
    return tame_samples, tame_counters


def _is_seismic_unix(frame: Frame, text: bytes, *, has_su_name: bool) -> bool:
    """Whether to believe a frame of bare traces. It needs less proof in a ".su" file that has no text header."""
    if frame.is_proven:
        return True
    return has_su_name and frame.is_plausible and not text_header.is_text(text)


def _seismic_unix_layout(source: Source, frame: Frame, overrides: Overrides, findings: Findings) -> Layout:
    """The layout of a Seismic Unix file, with file headers made up to describe it."""
    order = frame.encoding.order
    framer = _seismic_unix_framer(source, order)
    require_usable(source, frame, framer, allow_truncated=overrides.allow_truncated)

    findings.decide("file type", "Seismic Unix", "traces fill the file from its first byte")
    findings.decide("byte order", order.label, "the sample count fits the file in this order")
    report_frame(source, frame, findings)
    interval = choose_interval(source, frame, BinaryHeader.blank(order), overrides.interval, findings)
    return Layout(
        encoding=frame.encoding,
        text=text_header.encode(["CONVERTED FROM A SEISMIC UNIX FILE, WHICH HAS NO FILE HEADERS"]),
        binary=_made_up_binary_header(frame, interval),
        is_seismic_unix=True,
        label_bytes=0,
        first_trace=0,
        trace_count=frame.trace_count,
        end=frame.end,
        interval=interval,
        varying=frame.varying,
    )


def _made_up_binary_header(frame: Frame, interval: float) -> BinaryHeader:
    """A rev 1 binary header for the traces of a frame."""
    encoding = frame.encoding
    header_interval = round(interval * THOUSANDTHS)
    return BinaryHeader.blank(encoding.order).changed(
        format=encoding.format.code,
        major_revision=1,
        fixed_length=not frame.varying,
        samples=min(encoding.samples, _MOST_IN_TWO_BYTES),
        interval=min(header_interval, _MOST_IN_TWO_BYTES),
    )
