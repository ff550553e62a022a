"""What a source holds besides the traces of the grid, kept compressed and streamed in and out.

It is stored as a table of *spans*, each an offset in the source and a length, and as their bytes end to end. The start
and the end of each file come first, then each trace set aside. Both are one zstd frame that states the size of its
content. This is the stored format (version 1).
"""

import io
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import zstandard

from vdstools.core.arrays import Array, as_bytes, batches
from vdstools.errors import RefusedInputError
from vdstools.files.source import Source
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.segy.trace_set import TraceSet
from vdstools.traces import digest
from vdstools.traces.source_record import SourceRecord
from vdstools.traces.stored_format import OTHER_BYTES, OTHER_SPANS, treat_failure_as_damage
from vdstools.vds.model.metadata import Key, Metadata, Value

Span = tuple[int, int]
"""An offset and a length."""

# The frames are metadata, which every reader of the VDS loads whole. As base64, this much still fits a description.
MOST_COMPRESSED_BYTES = 512 << 20
MOST_SPANS = 1 << 25  # Their table is held in memory, and at this limit takes 512 MiB.

_SPANS_PER_FILE = 2  # What precedes the file's first trace, and what follows its last.
_SPAN_NUMBER = np.dtype("<i8")
_SPAN_BYTES = 2 * _SPAN_NUMBER.itemsize
_LONGEST_FILE_START = 256 << 20  # No import takes a longer one, and an export may hold it whole.
_PIECE_BYTES = 4 << 20  # How much is read or decompressed at a time.
_SPANS_AT_ONCE = 1 << 14

_WAYS_OUT = (
    "Keep every trace in the volume with --trace-sequence, or split the input. If these are no dead traces, name the "
    "right key bytes with --header-field inline=BYTE,crossline=BYTE"
)


class Excerpt(NamedTuple):
    """A stretch of the other bytes, still compressed, and the places where it goes.

    Attributes:
        frame: The zstd frame of all other bytes.
        start: Where the stretch begins in the frame's content.
        spans: Rows of an offset and a length, which take the stretch's bytes in turn. The offsets ascend.
    """

    frame: bytes
    start: int
    spans: Array

    @property
    def size(self) -> int:
        """How many bytes the stretch holds."""
        return int(self.spans[:, 1].sum())

    def moved_to(self, offset: int) -> "Excerpt":
        """The same bytes, going end to end to one place."""
        return self._replace(spans=np.array([[offset, self.size]], np.int64))

    def pieces(self) -> Iterator[tuple[int, bytes]]:
        """Yield offsets with the bytes that go there, a few megabytes at most. Neighbouring spans come as one."""
        if not self.size:
            return
        with treat_failure_as_damage(OTHER_BYTES):
            content = _Content(self.frame)
            content.skip(self.start)
            for offset, length in _runs(self.spans):
                yield offset, content.read(length)


class OtherBytes(NamedTuple):
    """The other bytes of one source.

    Attributes:
        file_spans: For each file, a row for its start and a row for its end.
        trace_spans: A row for each trace set aside, in the order of the source.
        frame: The bytes of both, compressed.
    """

    file_spans: Array
    trace_spans: Array
    frame: bytes

    @classmethod
    def read(cls, traces: TraceSet, aside: Array) -> "OtherBytes":
        """Read them from the source. `aside` holds the numbers of the traces that stay out of the grid."""
        file_spans = np.array(list(traces.other_spans()), np.int64)
        most_traces = MOST_SPANS - len(file_spans)
        if len(aside) > most_traces:
            raise RefusedInputError(
                f"{len(aside):,} traces have no place in the grid, and a VDS can keep {most_traces:,} such traces",
                advice=_WAYS_OUT,
            )
        extents = traces.extents(np.sort(aside))
        trace_spans = np.stack([extents.offsets, extents.lengths(traces.encoding.format.width)], axis=1)
        frame = _compressed(traces.source, file_spans, trace_spans)
        return cls(file_spans=file_spans, trace_spans=trace_spans, frame=frame)

    def entries(self) -> dict[Key, Value | None]:
        """The metadata entries that store the spans and their bytes."""
        table = np.concatenate([self.file_spans, self.trace_spans], dtype=_SPAN_NUMBER)
        return {OTHER_SPANS: zstandard.compress(as_bytes(table)), OTHER_BYTES: self.frame}

    @classmethod
    def stored_in(cls, metadata: Metadata, record: SourceRecord) -> "OtherBytes":
        """Load what `entries` stored, and check the spans against the record of the source.

        Damage within the bytes shows once they are read, as all are by `digest`.
        """
        with treat_failure_as_damage(OTHER_SPANS):
            file_spans, trace_spans = _stored_spans(metadata.get(OTHER_SPANS, bytes) or b"", record)
        other = cls(file_spans=file_spans, trace_spans=trace_spans, frame=metadata.get(OTHER_BYTES, bytes) or b"")
        with treat_failure_as_damage(OTHER_BYTES):
            _require_content_size(other.frame, other.around_traces.size + other.traces_aside.size)
        return other

    @property
    def around_traces(self) -> Excerpt:
        """The start and the end of each file, going where the source had them."""
        return Excerpt(frame=self.frame, start=0, spans=self.file_spans)

    @property
    def traces_aside(self) -> Excerpt:
        """The traces set aside, going where the source had them."""
        return Excerpt(frame=self.frame, start=self.around_traces.size, spans=self.trace_spans)

    @property
    def first_file_end(self) -> Excerpt:
        """What follows the last trace of the first file."""
        return Excerpt(frame=self.frame, start=int(self.file_spans[0, 1]), spans=self.file_spans[1:2])

    @property
    def has_file_ends(self) -> bool:
        """Whether anything follows the last trace of any file."""
        return bool(self.file_spans[1::_SPANS_PER_FILE, 1].any())

    def first_file_start(self) -> bytes:
        """What precedes the first trace of the first file."""
        start = Excerpt(frame=self.frame, start=0, spans=self.file_spans[:1])
        return b"".join(data for _, data in start.pieces())

    def digest(self) -> int:
        """Their share of the source's digest, not yet reduced by its modulus. This reads the whole frame."""
        total = 0
        with treat_failure_as_damage(OTHER_BYTES):
            content = _Content(self.frame)
            for spans in (self.file_spans, self.trace_spans):
                for offset, length in _each(spans):
                    total += digest.of_other_bytes(offset, content.parts(length))
            content.require_end()
        return total


def _each(spans: Array) -> Iterator[Span]:
    """The rows of a table in Python's integers, of which few exist at a time."""
    for batch in batches(len(spans), _SPANS_AT_ONCE):
        yield from spans[batch].tolist()


def _runs(spans: Array) -> Iterator[Span]:
    """The same bytes in as few spans as can be, with none empty and none longer than a piece."""
    start = 0
    stop = 0
    for offset, length in _each(spans):
        if offset != stop:
            yield from _cut(start, stop)
            start = offset
        stop = offset + length
    yield from _cut(start, stop)


def _cut(start: int, stop: int) -> Iterator[Span]:
    for offset in range(start, stop, _PIECE_BYTES):
        yield offset, min(_PIECE_BYTES, stop - offset)


def read_spans(source: Source, spans: Iterable[Span]) -> bytearray:
    """The bytes of some spans end to end, fetched in one call."""
    wanted = list(spans)
    data = bytearray(sum(length for _, length in wanted))
    unfilled = memoryview(data)
    requests = []
    for offset, length in wanted:
        requests.append((offset, unfilled[:length]))
        unfilled = unfilled[length:]
    source.fill(requests)
    return data


def _in_batches(spans: Iterable[Span], batch_bytes: int) -> Iterator[list[Span]]:
    """Group spans so that each group but the last has just reached `batch_bytes`."""
    batch = []
    size = 0
    for offset, length in spans:
        batch.append((offset, length))
        size += length
        if size >= batch_bytes:
            yield batch
            batch = []
            size = 0
    if batch:
        yield batch


def _compressed(source: Source, file_spans: Array, trace_spans: Array) -> bytes:
    """One frame of all that the spans hold. It is refused as soon as it passes the limit."""
    size = int(file_spans[:, 1].sum() + trace_spans[:, 1].sum())
    compressor = zstandard.ZstdCompressor().compressobj(size=size)
    frame = io.BytesIO()
    for spans in (file_spans, trace_spans):
        for batch in _in_batches(_runs(spans), source.batch_bytes):
            frame.write(compressor.compress(read_spans(source, batch)))
            _require_within_limit(frame.tell(), size=size, traces_aside=len(trace_spans))
    frame.write(compressor.flush())
    _require_within_limit(frame.tell(), size=size, traces_aside=len(trace_spans))
    return frame.getvalue()


def _require_within_limit(compressed_bytes: int, *, size: int, traces_aside: int) -> None:
    if compressed_bytes <= MOST_COMPRESSED_BYTES:
        return
    excess = f"{size:,} bytes, which do not compress to the limit of {MOST_COMPRESSED_BYTES >> 20} MiB"
    if not traces_aside:
        raise RefusedInputError(f"outside their traces, the files hold {excess}", advice="import fewer at a time")
    raise RefusedInputError(
        f"the traces without a place in the grid ({traces_aside:,}) and the file headers hold {excess}",
        advice=_WAYS_OUT,
    )


class _Content:
    """Reads the content of a zstd frame from start to end. Any damage raises ValueError."""

    def __init__(self, frame: bytes) -> None:
        self._reader = zstandard.ZstdDecompressor().stream_reader(frame)

    def read(self, length: int) -> bytes:
        """The next bytes, exactly so many."""
        data = self._read_at_most(length)
        if len(data) != length:
            raise ValueError("it is cut short")
        return data

    def parts(self, length: int) -> Iterator[bytes]:
        """The next bytes, however many, a piece at a time."""
        for done in range(0, length, _PIECE_BYTES):
            yield self.read(min(_PIECE_BYTES, length - done))

    def skip(self, length: int) -> None:
        """Pass over the next bytes."""
        for _ in self.parts(length):
            pass

    def require_end(self) -> None:
        """Check that all has been read."""
        if self._read_at_most(1):
            raise ValueError("it holds more than it states")

    def _read_at_most(self, length: int) -> bytes:
        try:
            return self._reader.read(length)
        except zstandard.ZstdError as error:
            raise ValueError(str(error)) from error


def _require_content_size(frame: bytes, size: int) -> None:
    try:
        stated_size = zstandard.frame_content_size(frame)
    except zstandard.ZstdError as error:
        raise ValueError(str(error)) from error
    if stated_size != size:
        raise ValueError("it has the wrong length")


def _stored_spans(frame: bytes, record: SourceRecord) -> tuple[Array, Array]:
    """The spans of the files and those of the traces, from their table."""
    file_span_count = _SPANS_PER_FILE * len(record.files)
    span_count = file_span_count + record.traces_aside
    if span_count > MOST_SPANS:
        raise ValueError("it has too many spans")
    _require_content_size(frame, span_count * _SPAN_BYTES)

    content = _Content(frame)
    file_spans = _read_table(content, file_span_count, lengths=range(record.size + 1), source_size=record.size)
    if file_spans[0, 1] > _LONGEST_FILE_START:
        raise ValueError("the file headers are too long")
    trace_lengths = range(HEADER_BYTES, record.encoding.trace_bytes + 1)
    trace_spans = _read_table(content, record.traces_aside, lengths=trace_lengths, source_size=record.size)
    content.require_end()
    return file_spans, trace_spans


def _read_table(content: _Content, count: int, *, lengths: range, source_size: int) -> Array:
    """The next spans, which must follow each other within the source, and have one of these lengths.

    A few bytes of a frame can stand for a huge table, so each part is checked before memory is taken for the next.
    """
    table = bytearray()
    end = 0
    for batch in batches(count, _SPANS_AT_ONCE):
        data = content.read((batch.stop - batch.start) * _SPAN_BYTES)
        starts, sizes = np.frombuffer(data, _SPAN_NUMBER).reshape(-1, 2).T
        if sizes.min() < lengths.start or sizes.max() >= lengths.stop:
            raise ValueError("a span has an impossible length")
        if starts.min() < 0 or (starts > source_size - sizes).any():
            raise ValueError("a span lies outside the source")
        ends = starts + sizes
        if starts[0] < end or (starts[1:] < ends[:-1]).any():
            raise ValueError("its spans overlap")
        end = ends[-1]
        table += data
    return np.frombuffer(table, _SPAN_NUMBER).reshape(-1, 2)
