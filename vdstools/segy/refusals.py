"""Saying why a file cannot be read as SEG-Y."""

from vdstools.core.findings import plural
from vdstools.errors import RefusedInputError
from vdstools.files.source import Source
from vdstools.segy import binary_header, text_header
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.framing import Frame, Framer
from vdstools.segy.layout import MOST_OTHER_BYTES, MOST_SAMPLES, Overrides
from vdstools.segy.sample_formats import FORMATS

_MOST_PADDING_RATIO = 1000


def why_not_segy(source: Source, text: bytes, raw_binary: bytes) -> str:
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


def accepted(source: Source, frame: Frame | None, framer: Framer, overrides: Overrides) -> Frame:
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
