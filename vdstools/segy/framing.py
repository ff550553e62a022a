"""Finding where the traces of a file begin and end, when its headers may be wrong.

The headers allow several readings, called frames. Each is tested against the file: do whole traces fill it, and does a
trace header really stand wherever the frame expects one?
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from enum import StrEnum
from functools import cached_property
from itertools import product
from typing import NamedTuple

from vdstools.core.arrays import Array
from vdstools.files.source import Source
from vdstools.segy import text_header
from vdstools.segy.binary_header import UNKNOWN_COUNT, BinaryHeader
from vdstools.segy.layout import MOST_ADDITIONAL_HEADERS, MOST_OTHER_BYTES, MOST_SAMPLES, Encoding, Extents
from vdstools.segy.probing import Prober, Rest
from vdstools.segy.sample_formats import SampleFormat
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.segy.trace_walk import TraceWalk, claimed_sizes

_UNCOUNTED_TRAILER_LIMIT = 64  # A trailer that is neither counted nor text is found if it has fewer records than this.


class CountOrigin(StrEnum):
    """Where a frame has its sample count from. The values appear in messages."""

    OPTION = "--sample-count"
    EXTENDED_COUNT = "the binary header's extended count"
    BINARY_HEADER = "the binary header"
    FIRST_TRACE = "the first trace header"
    EACH_TRACE = "each trace header"


class Frame(NamedTuple):
    """One reading of a file, and how well the file bears it out."""

    encoding: Encoding
    first_trace: int
    """The offset at which the first trace starts."""
    trace_count: int
    end: int
    """The offset just after the last whole trace."""
    rest: Rest
    headers_agree: bool | None
    """Whether trace headers stand where expected; None if the file cannot tell."""
    counted_by: CountOrigin
    varying: Extents | None = None
    """Every trace's place, when they differ in length."""

    def extents(self, traces: Array) -> Extents:
        """Where the traces with these numbers lie in the file. The first trace is number 0."""
        if self.varying:
            return self.varying.pick(traces)
        return self.encoding.extents(self.first_trace, traces)

    @property
    def is_plausible(self) -> bool:
        """Whether there are traces, and their headers do not speak against the frame."""
        return self.trace_count > 0 and self.headers_agree is not False

    @property
    def fits(self) -> bool:
        """Whether there are traces, and whatever follows them is accounted for."""
        return self.trace_count > 0 and self.rest is not Rest.LEFTOVER

    @property
    def is_proven(self) -> bool:
        """Whether the frame passes every test."""
        return self.fits and self.headers_agree is True

    @property
    def merit(self) -> tuple[bool, ...]:
        """What frames are ranked by: the tests that this one passes, the weightiest first."""
        return self.is_plausible, self.fits, self.headers_agree is True


class Framer:
    """Tries the frames that one binary header allows. `headers_end` is the offset just after that header."""

    def __init__(self, source: Source, binary: BinaryHeader, headers_end: int) -> None:
        self.prober = Prober(source, headers_end)
        self._source = source
        self._binary = binary
        self._latest_start = min(source.size, MOST_OTHER_BYTES)

    def best(self, encoding: Encoding, given_samples: int | None) -> Frame | None:
        """The frame that the file supports best, preferring what it declares. None if no sample count is known.

        The sizes in `encoding` are ignored, since they are what is sought.
        """
        best = None
        for first_trace, header_bytes in product(self.starts, self._header_sizes()):
            with_headers = replace(encoding, header_bytes=header_bytes)
            for frame in self._frames_from(first_trace, with_headers, given_samples):
                if best is None or _is_better(frame, best):
                    best = frame
            if best and best.is_proven:
                break
        return best

    def with_format(self, frame: Frame, sample_format: SampleFormat) -> Frame:
        """The frame with the same start and sample count, for samples of another format."""
        return self._fixed_frame(frame.first_trace, replace(frame.encoding, format=sample_format), frame.counted_by)

    @cached_property
    def starts(self) -> list[int]:
        """Offsets at which the first trace may lie, the most trusted first."""
        candidates = self._starts_by_extended_text()
        if self._binary.is_revision_2:
            candidates.insert(0, self._binary["first_trace"])
        starts = []
        for start in candidates:
            if start is None or start in starts:
                continue
            if self.prober.headers_end <= start <= self._latest_start:
                starts.append(start)
        return starts

    def _starts_by_extended_text(self) -> list[int | None]:
        """Where the extended text headers may end, the most trusted first. None stands for a search that failed."""
        headers_end = self.prober.headers_end
        declared_records = self._binary["extended_text"]
        record = self.prober.record_at(headers_end)
        is_declared_and_blank = declared_records != 0 and not any(record)
        has_extended_text = text_header.is_text(record) or is_declared_and_blank
        if not has_extended_text:
            return [headers_end, self._declared_end_of_text()]
        seen_end = self._end_of_text(needs_marker=False)
        if declared_records == 0:
            return [seen_end, headers_end]
        return [self._declared_end_of_text(), seen_end, headers_end]

    def _declared_end_of_text(self) -> int | None:
        """Where the binary header says that the extended text ends. A negative count leaves that to the end marker."""
        declared_records = self._binary["extended_text"]
        if declared_records < 0:
            return self._end_of_text(needs_marker=True)
        return self.prober.headers_end + declared_records * text_header.SIZE

    def _end_of_text(self, *, needs_marker: bool) -> int | None:
        """The offset after the EndText record or, unless that is needed, of an earlier record that is no text."""
        for offset in range(self.prober.headers_end, self._latest_start + 1, text_header.SIZE):
            record = self.prober.record_at(offset)
            if text_header.is_end_text(record):
                return offset + text_header.SIZE
            if not needs_marker and not text_header.is_text(record):
                return offset
        return None

    def _header_sizes(self) -> list[int]:
        """The header bytes that a trace may have: with the additional headers that are declared, and then without."""
        sizes = []
        # Rev 2.1 narrowed the count from four bytes to two, and writers of both revisions use both.
        for name in ("additional_headers", "additional_headers_2_0"):
            count = self._binary.revision_2_value(name)
            size = HEADER_BYTES * (1 + count)
            if 0 < count <= MOST_ADDITIONAL_HEADERS and size not in sizes:
                sizes.append(size)
        sizes.append(HEADER_BYTES)
        return sizes

    def _frames_from(self, first_trace: int, encoding: Encoding, given_samples: int | None) -> list[Frame]:
        """The frames with this start and header size, the most trusted first."""
        if given_samples:
            as_given = replace(encoding, samples=given_samples)
            return [self._fixed_frame(first_trace, as_given, CountOrigin.OPTION)]
        frames = []
        for samples, origin in self._claimed_sample_counts(first_trace, encoding).items():
            as_claimed = replace(encoding, samples=samples)
            frames.append(self._fixed_frame(first_trace, as_claimed, origin))
        # Only walking can tell a file of differing traces whose size fits by chance.
        if not any(frame.is_proven for frame in frames):
            walked = self._varying_frame(first_trace, encoding)
            if walked:
                frames.append(walked)
        return frames

    def _claimed_sample_counts(self, first_trace: int, encoding: Encoding) -> dict[int, CountOrigin]:
        """Each usable sample count that a header gives, with the most trusted header that gives it."""
        header = self._source.read(first_trace, encoding.header_bytes)
        _, samples_in_trace = claimed_sizes(header, encoding)
        claims = {
            CountOrigin.EXTENDED_COUNT: self._binary.revision_2_value("extended_samples"),
            CountOrigin.BINARY_HEADER: self._binary["samples"],
            CountOrigin.FIRST_TRACE: samples_in_trace,
        }
        counts: dict[int, CountOrigin] = {}
        for origin, samples in claims.items():
            if 0 < samples <= MOST_SAMPLES:
                counts.setdefault(samples, origin)
        return counts

    def _fixed_frame(self, first_trace: int, encoding: Encoding, counted_by: CountOrigin) -> Frame:
        """Read the file as traces of one size."""
        stride = encoding.trace_bytes
        trailer_start = self._trailer_start(first_trace, stride)
        if trailer_start is None:
            trace_count = self._traces_before_padding(first_trace, stride)
        else:
            trace_count = (trailer_start - first_trace) // stride
        end = first_trace + trace_count * stride

        headers_agree: bool | None
        if self.prober.is_text_at(first_trace):
            # The blanks of an extended text header would pass for equal counts and intervals.
            headers_agree = False
        else:
            headers_agree = self.prober.headers_agree(first_trace, stride, trace_count)
        return Frame(
            encoding=encoding,
            first_trace=first_trace,
            trace_count=trace_count,
            end=end,
            rest=self.prober.rest_after(end, is_trailer=trailer_start is not None),
            headers_agree=headers_agree,
            counted_by=counted_by,
        )

    def _trailer_start(self, first_trace: int, stride: int) -> int | None:
        """The most trusted start of a trailer that comes after a whole number of traces, if there is one."""
        for start in self._possible_trailer_starts(first_trace, stride):
            if start > first_trace and (start - first_trace) % stride == 0:
                return start
        return None

    def _possible_trailer_starts(self, first_trace: int, stride: int) -> Iterator[int]:
        """Offsets at which a trailer may start, the most trusted first. Each is looked for only when asked for."""
        size = self._source.size
        declared_records = self._binary.revision_2_value("trailers")

        after_declared_traces = first_trace + self._binary["traces"] * stride
        if declared_records and first_trace < after_declared_traces < size:
            leaves_whole_records = (size - after_declared_traces) % text_header.SIZE == 0
            if leaves_whole_records or self.prober.is_trace_at(after_declared_traces, first_trace) is False:
                yield after_declared_traces

        declared_bytes = declared_records * text_header.SIZE
        if 0 < declared_bytes <= MOST_OTHER_BYTES:
            declared_start = size - declared_bytes
            if self.prober.is_trace_at(declared_start, first_trace) is not True:
                yield declared_start

        yield from self.prober.final_text_starts

        traces_fill_file = (size - first_trace) % stride == 0
        if declared_records == UNKNOWN_COUNT and not traces_fill_file:
            yield from self._uncounted_trailer_starts(first_trace, stride)

    def _uncounted_trailer_starts(self, first_trace: int, stride: int) -> Iterator[int]:
        """Offsets, whole records from the file's end, at which a trace is due but surely none starts."""
        size = self._source.size
        lowest = max(first_trace, size - _UNCOUNTED_TRAILER_LIMIT * text_header.SIZE)
        for start in range(size - text_header.SIZE, lowest, -text_header.SIZE):
            is_trace_due = (start - first_trace) % stride == 0
            if is_trace_due and self.prober.is_trace_at(start, first_trace) is False:
                yield start

    def _traces_before_padding(self, first_trace: int, stride: int) -> int:
        """How many whole traces a file without a trailer holds."""
        whole_traces = (self._source.size - first_trace) // stride
        padding_start = self.prober.padding_start
        # A trace that is blank from its header on is filler, in a file whose headers are not blank.
        if padding_start > first_trace and any(self._source.read(first_trace, HEADER_BYTES)):
            begun_before_padding = math.ceil((padding_start - first_trace) / stride)
            return min(whole_traces, begun_before_padding)
        return whole_traces

    def _varying_frame(self, first_trace: int, encoding: Encoding) -> Frame | None:
        """Read the file as traces that each give their own length. None unless they really differ."""
        walk = TraceWalk(self.prober, self._binary, encoding, first_trace)
        extents = walk.run()
        if extents is None:
            return None
        most_header_bytes = int(extents.header_bytes.max())
        most_samples = int(extents.samples.max())
        return Frame(
            encoding=replace(encoding, header_bytes=most_header_bytes, samples=most_samples),
            first_trace=first_trace,
            trace_count=len(extents.offsets),
            end=walk.end,
            rest=walk.rest(),
            headers_agree=True,
            counted_by=CountOrigin.EACH_TRACE,
            varying=extents,
        )


def _is_better(frame: Frame, best: Frame) -> bool:
    """Whether a frame should replace the best so far, which is more trusted and so wins a tie."""
    if frame.merit > best.merit:
        return True
    # Headers that stand at every second place too show that the longer reading swallows traces.
    divides_best = best.encoding.trace_bytes % frame.encoding.trace_bytes == 0
    return frame.is_proven and divides_best and frame.trace_count > best.trace_count
