"""Finding out whether the traces of a file are as far apart as a sample format of another width would put them.

A wrong format code can fit a file: its size may divide by chance, or several traces may be just as long as one is
said to be. The headers show where the traces really are.
"""

import numpy as np

from vdstools.core.arrays import Array, as_bytes, distinct, scatter
from vdstools.files.source import Source
from vdstools.segy import trace_fields
from vdstools.segy.framing import Frame
from vdstools.segy.layout import Encoding
from vdstools.segy.sample_formats import FORMATS
from vdstools.segy.trace_fields import HEADER_BYTES

_WIDTHS = sorted({sample_format.width for sample_format in FORMATS.values()})
_PROBED_PAIRS = 12
_MIN_PAIRS = 3  # Of neighbours that both look like headers. In a file of a few short traces, one or two may by chance.
_MIN_MAJORITY = 3  # Of such pairs, for each pair in which something else stands.

# Headers of one file use the same fields, so their zeros stand in much the same places.
_MIN_ZERO_BYTES = 16  # With fewer, a header could not be told from samples.
_MIN_SHARED_ZEROS = 0.85
_MIN_SHARED_NONZEROS = 0.6
_SIZES = slice(114, 118)  # The sample count and the interval.


def other_sample_width(source: Source, frame: Frame) -> int | None:
    """The width of a sample at which trace headers follow each other, if that is not the frame's."""
    encoding = frame.encoding
    if frame.varying:
        return None
    for width in _WIDTHS:
        stride = _stride(encoding, width)
        if width == encoding.format.width:
            continue
        # Where headers are known to stand at the frame's distance, there can only be more of them in between.
        if frame.headers_agree and encoding.trace_bytes % stride:
            continue
        if not _headers_stand(source, frame, stride):
            continue
        if encoding.trace_bytes % stride == 0 or not _headers_stand(source, frame, encoding.trace_bytes):
            return width
    return None


def _stride(encoding: Encoding, width: int) -> int:
    return encoding.header_bytes + encoding.samples * width


def _headers_stand(source: Source, frame: Frame, stride: int) -> bool:
    """Whether pairs of neighbouring traces, all over the file, have headers this far apart."""
    pair_count = (source.size - frame.first_trace) // stride - 1
    if pair_count < _MIN_PAIRS:
        return False
    firsts = distinct(scatter(pair_count, _PROBED_PAIRS))
    traces = np.stack([firsts, firsts + 1], axis=1).reshape(-1)
    probes = _read_headers(source, frame.first_trace + traces * stride)
    model = _model_header(probes, frame.encoding)
    if model is None:
        return False

    is_header = _resemble(probes, model).reshape(-1, 2)
    is_blank = ~probes.any(axis=1).reshape(-1, 2)  # A dead trace or a mute, which says nothing.
    pairs_for = np.count_nonzero(is_header.all(axis=1))
    pairs_against = np.count_nonzero((~is_header & ~is_blank).any(axis=1))
    return bool(pairs_for >= _MIN_PAIRS and pairs_for >= _MIN_MAJORITY * pairs_against)


def _read_headers(source: Source, offsets: Array) -> Array:
    probes = np.empty((len(offsets), HEADER_BYTES), np.uint8)
    memory = as_bytes(probes)
    starts = range(0, len(memory), HEADER_BYTES)
    source.fill(
        [(offset, memory[start : start + HEADER_BYTES]) for offset, start in zip(offsets.tolist(), starts, strict=True)]
    )
    return probes


def _model_header(probes: Array, encoding: Encoding) -> Array | None:
    """A probe that surely is a header: one from the middle of those with the sample count, or else the file's first."""
    counts = trace_fields.SAMPLE_COUNT.read(encoding.order.unpaired(probes), encoding.order)
    with_count = probes[counts == encoding.samples]
    model: Array = probes[0]
    if len(with_count):
        model = with_count[len(with_count) // 2]
    zero_bytes = np.count_nonzero(model == 0)
    if not _MIN_ZERO_BYTES <= zero_bytes < HEADER_BYTES:
        return None
    return model


def _resemble(probes: Array, model: Array) -> Array:
    """Which probes have zeros where the model has them, and something else where it has not."""
    is_zero = probes == 0
    is_zero_in_model = model == 0
    shared_zeros = is_zero[:, is_zero_in_model].mean(axis=1)
    shared_nonzeros = 1 - is_zero[:, ~is_zero_in_model].mean(axis=1)
    # A padding trace leaves most fields empty, but has the count and interval of the others.
    has_same_sizes = (probes[:, _SIZES] == model[_SIZES]).all(axis=1) & model[_SIZES].any()
    is_padding_like = has_same_sizes & (is_zero.mean(axis=1) >= 1 / 2)
    is_alike = (shared_zeros >= _MIN_SHARED_ZEROS) & (shared_nonzeros >= _MIN_SHARED_NONZEROS)
    resembles: Array = is_alike | is_padding_like
    return resembles
