"""Walking through a file of traces that differ in length, by the sizes that each trace's headers give."""

from array import array

import numpy as np

from vdstools.segy import text_header, trace_fields
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.layout import MOST_SAMPLES, Encoding, Extents
from vdstools.segy.probing import Prober, Rest
from vdstools.segy.trace_fields import HEADER_BYTES

# A wrong guess tends to fail within a few traces, so a walk reads small blocks until it is past them.
_TRIAL_TRACES = 8
_TRIAL_BLOCK_BYTES = 1 << 15
_BLOCK_BYTES = 1 << 20

# Worked out once, since a walk needs them for every trace.
_SAMPLE_COUNT = trace_fields.SAMPLE_COUNT.span
_SAMPLE_INTERVAL = trace_fields.SAMPLE_INTERVAL.span
_EXTENDED_SAMPLE_COUNT = trace_fields.EXTENDED_SAMPLE_COUNT.span
_ADDITIONAL_HEADER_COUNT = trace_fields.ADDITIONAL_HEADER_COUNT.span


class TraceWalk:
    """One walk from a supposed first trace. `encoding.header_bytes` is the most that a trace may have.

    Attributes:
        end: The offset just after the last whole trace that the walk has passed.
    """

    def __init__(self, prober: Prober, binary: BinaryHeader, encoding: Encoding, first_trace: int) -> None:
        self.end = first_trace
        self._prober = prober
        self._encoding = encoding

        trailer_records = binary.revision_2_value("trailers")
        self._trailer_starts = set(prober.final_text_starts)
        self._trailer_starts.add(prober.source.size - trailer_records * text_header.SIZE)
        self._traces_before_trailer = None
        if trailer_records and binary["traces"]:
            self._traces_before_trailer = binary["traces"]

        # One element for each trace. Lists would take several times the memory.
        self._offsets = array("q")
        self._header_sizes = array("i")
        self._sample_counts = array("i")

        self._intervals_seen: set[bytes] = set()
        self._block = b""
        self._block_start = 0

    def run(self) -> Extents | None:
        """Walk, and give the place of every trace. None unless these are real traces that really differ in length."""
        if not self._follow_traces():
            return None
        distinct_sizes = set(zip(self._header_sizes, self._sample_counts, strict=True))
        if len(distinct_sizes) < 2:
            return None
        # Junk can be walked too, but hardly to the last byte, and not past one and the same interval.
        reached_last_byte = self.end == self._prober.source.size
        if not reached_last_byte and len(self._intervals_seen) > 1:
            return None
        return Extents(
            offsets=np.array(self._offsets),
            header_bytes=np.array(self._header_sizes),
            samples=np.array(self._sample_counts),
        )

    def rest(self) -> Rest:
        """What follows the traces that the walk has passed."""
        return self._prober.rest_after(self.end, is_trailer=self.end in self._trailer_starts)

    def _follow_traces(self) -> bool:
        """Note each whole trace up to a trailer, padding or the file's end. False if something else comes first."""
        size = self._prober.source.size
        sample_width = self._encoding.format.width
        while self.end + HEADER_BYTES <= size and self.end not in self._trailer_starts:
            has_all_declared_traces = len(self._offsets) == self._traces_before_trailer
            if has_all_declared_traces and size - self.end >= text_header.SIZE:
                self._trailer_starts.add(self.end)
                break
            header = self._header_at(self.end)
            header_bytes, samples = claimed_sizes(header, self._encoding)
            if not 0 < samples <= MOST_SAMPLES:
                # This is no trace header, which is in order only where the padding has begun.
                return self.end >= self._prober.padding_start
            self._intervals_seen.add(header[_SAMPLE_INTERVAL])
            trace_end = self.end + header_bytes + samples * sample_width
            if trace_end > size:
                break
            self._offsets.append(self.end)
            self._header_sizes.append(header_bytes)
            self._sample_counts.append(samples)
            self.end = trace_end
        return True

    def _header_at(self, offset: int) -> bytes:
        """The header bytes of the trace at an offset, out of a block that serves many traces."""
        header_bytes = self._encoding.header_bytes
        if offset + header_bytes > self._block_start + len(self._block):
            is_on_trial = len(self._offsets) <= _TRIAL_TRACES
            block_bytes = _TRIAL_BLOCK_BYTES if is_on_trial else _BLOCK_BYTES
            self._block = self._prober.source.read(offset, block_bytes)
            self._block_start = offset
        start = offset - self._block_start
        return self._block[start : start + header_bytes]


def claimed_sizes(header: bytes, encoding: Encoding) -> tuple[int, int]:
    """The header bytes and samples that a trace claims for itself. `header` is as the file holds it."""
    order = encoding.order
    header_bytes = encoding.header_bytes
    samples = _unsigned(header[_SAMPLE_COUNT], order)
    if header_bytes > HEADER_BYTES and trace_fields.has_first_extension(header):
        # The values in Extension 1 replace the others, unless they are zero.
        additional_headers = _unsigned(header[_ADDITIONAL_HEADER_COUNT], order)
        if additional_headers:
            header_bytes = min(header_bytes, HEADER_BYTES * (1 + additional_headers))
        samples = _unsigned(header[_EXTENDED_SAMPLE_COUNT], order) or samples
    return header_bytes, samples


def _unsigned(raw: bytes, order: ByteOrder) -> int:
    """The unsigned integer in a few bytes of a file, which its end may have cut short."""
    if order is ByteOrder.LITTLE:
        return int.from_bytes(raw, "little")
    if order is ByteOrder.PAIRS:
        paired_bytes = len(raw) - len(raw) % 2
        raw = bytes(raw[index ^ 1] for index in range(paired_bytes))  # XOR with 1 gives the other byte of a pair.
    return int.from_bytes(raw, "big")
