"""Finding where the traces of a file begin and end, when its headers may be wrong.

The headers allow several readings. Each is tested against the file: do whole traces fill it, and does a trace header
really stand wherever the reading expects one?
"""

import math
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from vdstools.core.arrays import spread
from vdstools.files.source import Source
from vdstools.segy import text_header, trace_fields
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.layout import MOST_ADDITIONAL_HEADERS, MOST_OTHER_BYTES, MOST_SAMPLES, Encoding, Extents
from vdstools.segy.trace_fields import HEADER_BYTES

_PROBES = 9
_COUNT_AND_INTERVAL = slice(114, 118)
_WALK_BLOCK = 1 << 20


@dataclass(frozen=True)
class Frame:
    """One reading of a file."""

    encoding: Encoding
    first_trace: int
    trace_count: int
    end: int
    rest: str
    """What follows the traces: nothing, trailer, padding or leftover."""
    agreement: bool | None
    """Whether headers stand where expected; None if the file cannot tell."""
    counted_by: str
    varying: Extents | None = None

    @property
    def fits(self) -> bool:
        return self.rest != "leftover" and self.trace_count > 0

    @property
    def merit(self) -> tuple[bool, ...]:
        return self.agreement is not False and self.trace_count > 0, self.fits, bool(self.agreement)


class Framer:
    def __init__(self, source: Source, binary: BinaryHeader, headers_end: int) -> None:
        self._source, self._binary, self._headers_end = source, binary, headers_end

    def best(self, encoding: Encoding, samples: int | None) -> Frame | None:
        """The reading that the file supports best, preferring what it declares. None if no count is known."""
        best = None
        for first_trace, header_bytes in product(self.starts, self.header_sizes):
            sized = replace(encoding, header_bytes=header_bytes)
            counts = {samples: "--sample-count"} if samples else self._counts(first_trace, sized)
            frames = [self.fixed(first_trace, replace(sized, samples=n), origin) for n, origin in counts.items()]
            # Only walking can tell a file of differing traces whose size fits by chance.
            if not samples and not any(frame.fits and frame.agreement for frame in frames):
                frames += filter(None, [self._walk(first_trace, sized)])
            for frame in frames:
                # Headers that stand at every second place too show that the longer reading swallows traces.
                is_finer = best and all(frame.merit) and best.encoding.trace_bytes % frame.encoding.trace_bytes == 0
                if best is None or frame.merit > best.merit or (is_finer and frame.trace_count > best.trace_count):
                    best = frame
            if best and all(best.merit):
                break
        return best

    @cached_property
    def starts(self) -> list[int]:
        """Offsets at which the first trace may lie, the most trusted first."""
        plain, declared = self._headers_end, self._binary["extended_text"]
        starts = [plain]
        if text_header.is_text(self._record(plain)) or (declared and not any(self._record(plain))):
            starts.insert(0, self._end_of_text(need_marker=False))
        counted = plain + declared * text_header.SIZE if declared >= 0 else self._end_of_text(need_marker=True)
        starts.insert(0 if len(starts) > 1 and declared else len(starts), counted)
        if self._binary.is_revision_2:
            starts.insert(0, self._binary["first_trace"])
        last = min(self._source.size, MOST_OTHER_BYTES)
        return [start for start in dict.fromkeys(starts) if plain <= start <= last]

    def _end_of_text(self, *, need_marker: bool) -> int:
        for offset in range(self._headers_end, min(self._source.size, MOST_OTHER_BYTES) + 1, text_header.SIZE):
            record = self._record(offset)
            if text_header.is_end_text(record):
                return offset + text_header.SIZE
            if not need_marker and not text_header.is_text(record):
                return offset
        return -1

    def _record(self, offset: int) -> bytes:
        return self._source.read(offset, text_header.SIZE)

    @cached_property
    def header_sizes(self) -> list[int]:
        # Rev 2.1 narrowed the count from four bytes to two, and writers of both revisions use both.
        names = ("additional_headers", "additional_headers_2_0") if self._binary.is_revision_2 else ()
        counts = [count for count in map(self._binary.__getitem__, names) if 0 < count <= MOST_ADDITIONAL_HEADERS]
        return [HEADER_BYTES * (1 + count) for count in dict.fromkeys([*counts, 0])]

    def _counts(self, first_trace: int, encoding: Encoding) -> dict[int, str]:
        extended = self._binary["extended_samples"] if self._binary.is_revision_2 else 0
        header = self._source.read(first_trace, encoding.header_bytes)
        counts: dict[int, str] = {}
        for count, origin in (
            (extended, "the binary header's extended count"),
            (self._binary["samples"], "the binary header"),
            (self._own_sizes(header, encoding)[1], "the first trace header"),
        ):
            if 0 < count <= MOST_SAMPLES:
                counts.setdefault(count, origin)
        return counts

    @staticmethod
    def _own_sizes(header: bytes, encoding: Encoding) -> tuple[int, int]:
        """The header bytes and samples that a trace claims for itself."""

        def value(field: trace_fields.Field) -> int:
            raw = header[field.span]
            if encoding.order is not encoding.order.plain:
                raw = bytes(raw[index ^ 1] for index in range(len(raw) & ~1))
            return int.from_bytes(raw, "little" if encoding.order.prefix == "<" else "big")

        if encoding.header_bytes > HEADER_BYTES and trace_fields.has_first_extension(header):
            own_bytes = HEADER_BYTES * (1 + value(trace_fields.ADDITIONAL_HEADER_COUNT))
            header_bytes = own_bytes if HEADER_BYTES < own_bytes <= encoding.header_bytes else encoding.header_bytes
            return header_bytes, value(trace_fields.EXTENDED_SAMPLE_COUNT) or value(trace_fields.SAMPLE_COUNT)
        return encoding.header_bytes, value(trace_fields.SAMPLE_COUNT)

    def fixed(self, first_trace: int, encoding: Encoding, counted_by: str) -> Frame:
        """Read the file as traces of one size."""
        size, stride = self._source.size, encoding.trace_bytes
        count = (size - first_trace) // stride
        trailers = (start for start in self._trailer_starts(first_trace, stride) if start > first_trace)
        if trailer := next((start for start in trailers if (start - first_trace) % stride == 0), None):
            count = (trailer - first_trace) // stride
        elif self._padding_start > first_trace and any(self._source.read(first_trace, HEADER_BYTES)):
            # A trace that is blank from its header on is filler, in a file whose headers are not blank.
            count = min(count, math.ceil((self._padding_start - first_trace) / stride))
        end = first_trace + count * stride
        # The blanks of an extended text header would pass for equal counts and intervals.
        agreement = not text_header.is_text(self._record(first_trace)) and self._agreement(first_trace, stride, count)
        return Frame(encoding, first_trace, count, end, self._rest(end, bool(trailer)), agreement, counted_by)

    def _rest(self, end: int, is_trailer: bool) -> str:
        if end == self._source.size:
            return "nothing"
        is_padding = (
            end >= self._padding_start or self._source.read(end, 3) == b"\r\n" or self._source.read(end, 2) == b"\n"
        )
        return "trailer" if is_trailer else "padding" if is_padding else "leftover"

    def _trailer_starts(self, first_trace: int, stride: int) -> Iterator[int]:
        size, record = self._source.size, text_header.SIZE
        declared = self._binary["trailers"] if self._binary.is_revision_2 else 0
        by_count = first_trace + self._binary["traces"] * stride
        is_whole_records = (size - by_count) % record == 0
        if (
            declared
            and first_trace < by_count < size
            and (is_whole_records or self._is_trace(by_count, first_trace) is False)
        ):
            yield by_count
        if 0 < declared * record <= MOST_OTHER_BYTES and not self._is_trace(size - declared * record, first_trace):
            yield size - declared * record
        yield from self._text_at_end
        if declared == -1 and (size - first_trace) % stride:
            starts = range(size - record, max(first_trace, size - 64 * record), -record)
            fitting = (start for start in starts if (start - first_trace) % stride == 0)
            yield from (start for start in fitting if self._is_trace(start, first_trace) is False)

    @cached_property
    def _text_at_end(self) -> list[int]:
        starts: list[int] = []
        lowest = max(self._headers_end, self._source.size - MOST_OTHER_BYTES)
        for start in range(self._source.size - text_header.SIZE, lowest, -text_header.SIZE):
            if not text_header.is_text(self._record(start)):
                break
            starts.append(start)
        return starts[::-1]

    @cached_property
    def _padding_start(self) -> int:
        """Where the run of one filler byte that ends the file begins."""
        end = self._source.size
        filler, length = self._source.read(end - 1, 1), 4096
        while filler in b"\0 \x40\x1a\xff" and end > 0:
            start = max(0, end - length)
            if kept := len(self._source.read(start, end - start).rstrip(filler)):
                return start + kept
            end, length = start, min(2 * length, 4 << 20)
            if self._source.size - end > 2 * MOST_OTHER_BYTES:
                break
        return end

    def _marks(self, offsets: list[int]) -> list[bytes]:
        """The sample count and interval at each supposed header: bytes that all traces of a file share."""
        marks = [bytearray(4) for _ in offsets]
        pairs = zip(offsets, marks, strict=True)
        inside = [(at + _COUNT_AND_INTERVAL.start, memoryview(mark)) for at, mark in pairs if at >= 0]
        self._source.fill([request for request in inside if request[0] + 4 <= self._source.size])
        return [bytes(mark) for mark in marks]

    def _is_trace(self, offset: int, first_trace: int) -> bool | None:
        first, other = self._marks([first_trace, offset])
        return first == other if any(first) else None

    def _agreement(self, first_trace: int, stride: int, count: int) -> bool | None:
        begun = min(count + 1, (self._padding_start - first_trace - _COUNT_AND_INTERVAL.stop) // stride + 1)
        traces = sorted({*range(min(begun, 3)), *spread(min(begun, count), _PROBES).tolist()})
        marks = self._marks([first_trace + trace * stride for trace in traces])
        if len(marks) < 2 or not any(marks[0]):
            return None
        # Writers leave the headers of dead traces blank, and those say nothing either way.
        telling = [mark for mark in marks[1:] if any(mark)]
        if not telling:
            return None if len(marks) < 3 else False
        return all(mark == marks[0] for mark in telling) and 2 * len(telling) >= len(marks) - 1

    def _walk(self, first_trace: int, encoding: Encoding) -> Frame | None:
        """Read the file as traces that each give their own length. None unless they really differ."""
        size, width = self._source.size, encoding.format.width
        offsets, header_sizes, counts = array("q"), array("i"), array("i")
        offset, block_start, block = first_trace, 0, b""
        declared = self._binary["trailers"] if self._binary.is_revision_2 else 0
        trailers = {*self._text_at_end, size - declared * text_header.SIZE}
        intervals: set[bytes] = set()
        while offset + HEADER_BYTES <= size and offset not in trailers:
            if declared and 0 < len(offsets) == self._binary["traces"] and size - offset >= text_header.SIZE:
                trailers.add(offset)
                break
            if offset + encoding.header_bytes > block_start + len(block):
                block_start, block = offset, self._source.read(offset, _WALK_BLOCK if len(offsets) > 8 else 1 << 15)
            header = block[offset - block_start : offset - block_start + encoding.header_bytes]
            header_bytes, count = self._own_sizes(header, encoding)
            if not 0 < count <= MOST_SAMPLES:
                if offset >= self._padding_start:
                    break
                return None
            intervals.add(header[116:118])
            if offset + header_bytes + count * width > size:
                break
            offsets.append(offset)
            header_sizes.append(header_bytes)
            counts.append(count)
            offset += header_bytes + count * width
        rest = self._rest(offset, offset in trailers)
        # Junk can be walked too, but hardly to the last byte, and not past one and the same interval.
        if len({*zip(header_sizes, counts, strict=True)}) < 2 or (rest != "nothing" and len(intervals) > 1):
            return None
        varying = Extents(np.array(offsets), np.array(header_sizes), np.array(counts))
        largest = replace(encoding, header_bytes=max(header_sizes), samples=max(counts))
        return Frame(largest, first_trace, len(offsets), offset, rest, True, "each trace header", varying)

    def repeating_stride(self, first_trace: int) -> int | None:
        """The distance at which the first trace header's count and interval come again, if that divides the file."""
        data = self._source.read(first_trace, 1 << 20)
        mark = data[_COUNT_AND_INTERVAL]
        found = data.find(mark, HEADER_BYTES + _COUNT_AND_INTERVAL.start) if any(mark) else -1
        stride = found - _COUNT_AND_INTERVAL.start
        if stride <= HEADER_BYTES or not self._agreement(
            first_trace, stride, (self._source.size - first_trace) // stride
        ):
            return None
        return stride
