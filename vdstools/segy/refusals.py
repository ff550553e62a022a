"""Refusing a file that cannot be read as SEG-Y, with the one cause that applies and the option that may cure it."""

from vdstools.core.findings import plural
from vdstools.errors import RefusedInputError
from vdstools.files.source import Source
from vdstools.segy import binary_header, text_header
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.framing import Frame, Framer
from vdstools.segy.layout import MOST_OTHER_BYTES, MOST_SAMPLES, Encoding
from vdstools.segy.sample_formats import FORMATS

# A volume fills every trace up to the longest. It may grow to this many times the file, or this size if that is more.
_MOST_GROWTH = 1000
_HARMLESS_VOLUME_BYTES = 256 << 20


def not_segy_error(source: Source, text: bytes, raw_binary: bytes) -> RefusedInputError:
    """The error for a file whose binary header is incomplete, or has no valid sample format code."""
    name = source.name
    if len(raw_binary) < binary_header.SIZE:
        starts_with_text = text_header.is_text(text.ljust(text_header.SIZE, b"\0"))
        verdict = "is truncated or not SEG-Y" if starts_with_text else "is not SEG-Y"
        return RefusedInputError(
            f"{name} {verdict}: its {plural(source.size, 'byte')} cannot hold the 3,600 bytes of file headers"
        )
    big_endian_code = BinaryHeader(raw_binary, ByteOrder.BIG)["format"]
    little_endian_code = BinaryHeader(raw_binary, ByteOrder.LITTLE)["format"]
    if big_endian_code in FORMATS or little_endian_code in FORMATS:
        return RefusedInputError(
            f"{name} has no valid sample format code in the byte order given", advice="leave that option out"
        )
    likelier_code = min(big_endian_code, little_endian_code, key=abs)
    return RefusedInputError(
        f"{name} is not SEG-Y, or its sample format code at bytes 3225-3226 is wrong: {likelier_code} is not defined",
        advice="If it is SEG-Y, name the format with --sample-format",
    )


def require_usable(source: Source, frame: Frame | None, framer: Framer, *, allow_truncated: bool) -> Frame:
    """Return the best frame that the framer found, or refuse the file if even that will not do."""
    first_trace = frame.first_trace if frame else framer.starts[0]
    if source.size == first_trace:
        raise RefusedInputError(f"{source.name} has file headers but no traces")
    if frame is None:
        raise RefusedInputError(
            f"{source.name} gives no usable sample count (1 to {MOST_SAMPLES:,}) "
            "in its binary header or first trace header",
            advice="give it with --sample-count",
        )
    # A wrong trace size also leaves bytes over, so it must be ruled out before the file is called truncated.
    if not frame.headers_agree and not frame.varying:
        stride = framer.prober.repeating_stride(first_trace)
        if stride and stride != frame.encoding.trace_bytes:
            raise wrong_size_error(source.name, frame, stride)
    may_keep_whole_traces = allow_truncated and frame.trace_count > 0
    if not frame.fits and not may_keep_whole_traces:
        raise _truncated_error(source, frame)
    _require_within_limits(source, frame)
    return frame


def wrong_size_error(name: str, frame: Frame, stride: int) -> RefusedInputError:
    """The error for trace headers that repeat every `stride` bytes, which is not the size that the frame gives."""
    encoding = frame.encoding
    cures = _options_that_fit(encoding, stride)
    options = ", or ".join(cures) or "--sample-format with --sample-count"
    return RefusedInputError(
        f"the trace headers of {name} are {stride} bytes apart, but {encoding.samples} {encoding.format.name} samples "
        f"(from {frame.counted_by}) make traces of {encoding.trace_bytes} bytes",
        advice=f"The sample format or count is wrong: try {options}",
    )


def _options_that_fit(encoding: Encoding, stride: int) -> list[str]:
    """The options that would each, by itself, make the traces `stride` bytes long."""
    sample_bytes = stride - encoding.header_bytes
    options = []
    if sample_bytes % encoding.samples == 0:
        width = sample_bytes // encoding.samples
        names = [sample_format.name for sample_format in FORMATS.values() if sample_format.width == width]
        if names:
            options.append(f"--sample-format {' or '.join(names)}")
    if sample_bytes > 0 and sample_bytes % encoding.format.width == 0:
        options.append(f"--sample-count {sample_bytes // encoding.format.width}")
    return options


def _truncated_error(source: Source, frame: Frame) -> RefusedInputError:
    """The error for a file that ends inside a trace."""
    advice = "Fetch it again"
    if frame.trace_count:
        advice += ", or import what is there with --allow-truncated"
    if not frame.headers_agree:
        encoding = frame.encoding
        advice += (
            f". If it is whole, {encoding.samples:,} {encoding.format.name} samples a trace is wrong: "
            "see --sample-count and --sample-format"
        )
    leftover = source.size - frame.end
    return RefusedInputError(
        f"{source.name} is truncated: it holds {frame.trace_count} whole traces, then {leftover} leftover bytes",
        advice=advice,
    )


def _require_within_limits(source: Source, frame: Frame) -> None:
    """Refuse a file with too many bytes outside its traces, or whose volume would be nearly all filling."""
    other_bytes = frame.first_trace + (source.size - frame.end)
    if other_bytes > MOST_OTHER_BYTES:
        raise RefusedInputError(
            f"{source.name} has over 256 MiB of {frame.rest} outside its traces, which is the limit; "
            "a long run of zeros is the sign of a broken transfer"
        )
    volume_bytes = frame.trace_count * frame.encoding.trace_bytes
    if volume_bytes > max(_HARMLESS_VOLUME_BYTES, _MOST_GROWTH * source.size):
        raise RefusedInputError(
            f"the traces of {source.name} differ too much in length to fill one volume", advice="split the file"
        )
