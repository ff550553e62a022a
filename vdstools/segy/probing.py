"""Small looks at a file that test a guess about its layout: is there text here, a trace header, or only padding?

A trace header is recognised by its *mark*: the four bytes of its sample count and interval, which all traces of one
length share.
"""

from enum import StrEnum
from functools import cached_property

from vdstools.core.arrays import spread
from vdstools.files.source import Source
from vdstools.segy import text_header, trace_fields
from vdstools.segy.layout import MOST_OTHER_BYTES
from vdstools.segy.trace_fields import HEADER_BYTES

# Where the mark lies within a trace header.
_MARK_START = trace_fields.SAMPLE_COUNT.byte - 1
_MARK_BYTES = trace_fields.SAMPLE_COUNT.width + trace_fields.SAMPLE_INTERVAL.width
_MARK_END = _MARK_START + _MARK_BYTES

# The headers that are compared: those of the first few traces, and some spread evenly over the file.
_LEADING_PROBES = 3
_SPREAD_PROBES = 9

_STRIDE_SEARCH_BYTES = 1 << 20  # How far to look for the second trace header.

_FILLER_BYTES = b"\0 \x40\x1a\xff"  # Zero, a space in ASCII and in EBCDIC, DOS's end of file, and all ones.
# Padding is read backwards in blocks that double, since most files have little or none.
_FIRST_PADDING_BLOCK = 4096
_LARGEST_PADDING_BLOCK = 4 << 20
_MOST_PADDING_SEARCHED = 2 * MOST_OTHER_BYTES  # Well over what a file may hold.


class Rest(StrEnum):
    """What follows the last whole trace of a file. The values appear in messages."""

    NOTHING = "nothing"
    TRAILER = "trailer"
    PADDING = "padding"
    LEFTOVER = "leftover"
    """Bytes that nothing explains, such as the start of a trace that was cut off."""


class Prober:
    """Answers questions about the bytes of one file.

    Attributes:
        source: The file.
        headers_end: The offset just after the binary header, or 0 if there are no file headers.
    """

    def __init__(self, source: Source, headers_end: int) -> None:
        self.source = source
        self.headers_end = headers_end

    def record_at(self, offset: int) -> bytes:
        """The bytes that a text record at this offset would take, or as many as the file has."""
        return self.source.read(offset, text_header.SIZE)

    def is_text_at(self, offset: int) -> bool:
        """Whether a whole text record starts at this offset."""
        return text_header.is_text(self.record_at(offset))

    def is_trace_at(self, offset: int, first_trace: int) -> bool | None:
        """Whether a header with the first trace's mark starts at this offset. None if that mark is blank."""
        first_mark, mark = self._marks_at([first_trace, offset])
        if not any(first_mark):
            return None
        return mark == first_mark

    def headers_agree(self, first_trace: int, stride: int, trace_count: int) -> bool | None:
        """Whether trace headers stand `stride` bytes apart, going by a few of them. None if the file cannot tell."""
        traces = self._traces_to_probe(first_trace, stride, trace_count)
        marks = self._marks_at([first_trace + trace * stride for trace in traces])
        if len(marks) < 2:
            return None
        first_mark, *later_marks = marks
        if not any(first_mark):
            return None

        # Writers leave the headers of dead traces blank, so blanks speak against the stride only if they are most.
        filled_marks = [mark for mark in later_marks if any(mark)]
        if not filled_marks and len(later_marks) == 1:
            return None
        is_mostly_blank = 2 * len(filled_marks) < len(later_marks)
        if is_mostly_blank:
            return False
        return all(mark == first_mark for mark in filled_marks)

    def _traces_to_probe(self, first_trace: int, stride: int, trace_count: int) -> list[int]:
        """The numbers of the traces to compare, in order. One whose mark would lie in the padding is left out."""
        marks_before_padding = (self.padding_start - first_trace - _MARK_END) // stride + 1
        whole_traces = min(trace_count, marks_before_padding)
        # In a file of very few traces, one that is cut short still has a mark worth seeing.
        begun_traces = min(trace_count + 1, marks_before_padding)
        leading_traces = range(min(begun_traces, _LEADING_PROBES))
        spread_traces = spread(whole_traces, _SPREAD_PROBES).tolist()
        return sorted({*leading_traces, *spread_traces})

    def _marks_at(self, offsets: list[int]) -> list[bytes]:
        """The mark of a supposed header at each offset. Outside the file it is blank."""
        marks = [bytearray(_MARK_BYTES) for _ in offsets]
        requests = []
        for offset, mark in zip(offsets, marks, strict=True):
            if offset >= 0 and offset + _MARK_END <= self.source.size:
                requests.append((offset + _MARK_START, memoryview(mark)))
        self.source.fill(requests)
        return [bytes(mark) for mark in marks]

    def repeating_stride(self, first_trace: int) -> int | None:
        """The distance at which the first trace's mark comes again, if headers go on at that distance in the file."""
        data = self.source.read(first_trace, _STRIDE_SEARCH_BYTES)
        mark = data[_MARK_START:_MARK_END]
        if not any(mark):
            return None
        next_mark_at = data.find(mark, HEADER_BYTES + _MARK_START)
        if next_mark_at < 0:
            return None
        stride = next_mark_at - _MARK_START
        if stride <= HEADER_BYTES:  # That leaves no room for samples.
            return None
        trace_count = (self.source.size - first_trace) // stride
        if not self.headers_agree(first_trace, stride, trace_count):
            return None
        return stride

    def rest_after(self, end: int, *, is_trailer: bool) -> Rest:
        """What follows traces that end at this offset. `is_trailer` says that a trailer is known to start there."""
        if end == self.source.size:
            return Rest.NOTHING
        if is_trailer:
            return Rest.TRAILER
        if end >= self.padding_start or self._is_only_a_line_end(end):
            return Rest.PADDING
        return Rest.LEFTOVER

    def _is_only_a_line_end(self, offset: int) -> bool:
        """Whether the file holds one line end from this offset on, and no more."""
        # A third byte is asked for so that anything after the line end shows.
        return self.source.read(offset, 3) in (b"\r\n", b"\n")

    @cached_property
    def final_text_starts(self) -> list[int]:
        """The offset of each record in the run of text records that ends the file, in rising order."""
        size = self.source.size
        lowest = max(self.headers_end, size - MOST_OTHER_BYTES)
        starts = []
        for start in range(size - text_header.SIZE, lowest, -text_header.SIZE):
            if not self.is_text_at(start):
                break
            starts.append(start)
        return starts[::-1]

    @cached_property
    def padding_start(self) -> int:
        """Where the run of one filler byte that ends the file begins. With no such run, this is the file's size."""
        size = self.source.size
        filler = self.source.read(size - 1, 1)
        if filler not in _FILLER_BYTES:
            return size
        block_end = size
        block_bytes = _FIRST_PADDING_BLOCK
        while block_end > 0 and size - block_end <= _MOST_PADDING_SEARCHED:
            block_start = max(0, block_end - block_bytes)
            content = self.source.read(block_start, block_end - block_start).rstrip(filler)
            if content:
                return block_start + len(content)
            block_end = block_start
            block_bytes = min(2 * block_bytes, _LARGEST_PADDING_BLOCK)
        return block_end
