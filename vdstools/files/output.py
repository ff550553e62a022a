"""Outputs that take their bytes in any order: local files directly, and streams through a reorder buffer."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import accumulate
from typing import IO, Protocol, Self

from vdstools.core.arrays import Buffer
from vdstools.errors import storage_errors
from vdstools.files.atomic_file import PartialFile, ReopeningFile, require_space
from vdstools.files.location import Location
from vdstools.files.opening import MOST_HELD_FILES
from vdstools.files.reorder_buffer import ReorderBuffer

Piece = tuple[int, Buffer]
"""An offset, and the bytes that belong there."""

_PAGE_BYTES = 4096  # The unit in which the system writes its cache to the disk.
_SMALLEST_WRITEBACK_BYTES = 64 << 10  # A smaller piece is left to the final sync.
_SMALLEST_SEND_BYTES = 1 << 20  # How much of a stream gathers between the pieces that it takes when they are due.


def open_output(targets: Sequence[Location], sizes: Sequence[int], *, overwrite: bool) -> "Output":
    """Begin writing files of the given sizes, which are either all local or all in buckets."""
    if not targets[0].is_remote:
        return FileOutput(targets, sizes, overwrite=overwrite)

    from vdstools.files.remote import upload  # Slow to load, and local files never need it.

    may_wait_in_memory = sum(sizes) <= upload.BYTES_UNDER_WAY

    def open_upload(file_number: int) -> Stream:
        return upload.open_upload(
            targets[file_number], sizes[file_number], overwrite=overwrite, may_wait_in_memory=may_wait_in_memory
        )

    for target in targets:
        upload.require_writable(target, overwrite=overwrite)
    return StreamOutput(open_upload, sizes)


def write_whole(target: Location, data: bytes, *, overwrite: bool) -> None:
    """Write a file whose whole content is at hand, so that it appears complete or not at all."""
    with open_output([target], [len(data)], overwrite=overwrite) as output:
        output.write([(0, data)])
        output.commit()


class Output(ABC):
    """One or several files, addressed as if they lay end to end. Nothing appears before `commit`, except on a pipe."""

    is_sequential = False
    """Whether it holds its bytes back until `settle` says that no gap is left before them."""

    @abstractmethod
    def write(self, pieces: Iterable[Piece]) -> None:
        """Take pieces in any order. Any thread may call this."""

    def write_when_due(self, pieces: Iterator[Piece]) -> None:
        """Take one series of pieces whose offsets ascend, drawing each so late that it need not wait in memory."""
        self.write(pieces)

    def settle(self, offset: int) -> None:
        """Tell the output that all bytes before this offset have been written."""
        return

    @abstractmethod
    def commit(self) -> None:
        """Make the finished files appear under their names."""

    @abstractmethod
    def close(self) -> None:
        """Free what the output holds, and discard whatever was not committed."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class FileOutput(Output):
    """Local files. They get their full size at the start, so each piece goes straight to its place."""

    def __init__(self, targets: Sequence[Location], sizes: Sequence[int], *, overwrite: bool) -> None:
        self._starts = list(accumulate(sizes[:-1], initial=0))
        self._sizes = sizes
        self._files: list[PartialFile] = []
        with ExitStack() as cleanup:
            for target in targets:
                if len(self._files) < MOST_HELD_FILES:
                    file = PartialFile(target.path, overwrite=overwrite)
                else:
                    file = ReopeningFile(target.path, overwrite=overwrite, guard=self._files[0])
                cleanup.enter_context(file)
                self._files.append(file)

            require_space(targets[0], self._files[0].path.parent, sum(sizes))
            for file, size in zip(self._files, sizes, strict=True):
                file.set_size(size)
            self._cleanup = cleanup.pop_all()

    def write(self, pieces: Iterable[Piece]) -> None:
        for offset, data in pieces:
            length = len(data)
            if length == 0:
                continue
            file_number = bisect_right(self._starts, offset) - 1
            file = self._files[file_number]
            offset_in_file = offset - self._starts[file_number]
            room = self._sizes[file_number] - offset_in_file
            if length > room:
                self.write(self._cut_at_file_ends(offset, data))
                continue
            file.write(offset_in_file, [data])
            if length >= _SMALLEST_WRITEBACK_BYTES:
                _write_back_whole_pages(file, offset_in_file, length)

    def _cut_at_file_ends(self, offset: int, data: Buffer) -> Iterator[Piece]:
        """The share that each file has of a piece."""
        end = offset + len(data)
        for file_number in range(bisect_right(self._starts, offset) - 1, bisect_right(self._starts, end)):
            start = max(offset, self._starts[file_number])
            stop = min(end, self._starts[file_number] + self._sizes[file_number])
            if start < stop:
                yield start, memoryview(data)[start - offset : stop - offset]

    def commit(self) -> None:
        # A sync can still fail, so no file appears until all are on the disk.
        for file in self._files:
            file.sync()
        # The first file goes last, since its lock guards the hidden names of the others.
        for file in self._files[1:]:
            file.put_in_place(sync_folder=file.target.parent != self._files[0].target.parent)
        self._files[0].put_in_place()

    def close(self) -> None:
        self._cleanup.close()


def _write_back_whole_pages(file: PartialFile, offset: int, length: int) -> None:
    """Send a piece on to the disk, but for the pages at its ends, which its neighbours have yet to fill."""
    first_page = (offset + _PAGE_BYTES - 1) // _PAGE_BYTES
    end_page = (offset + length) // _PAGE_BYTES
    file.start_writeback(first_page * _PAGE_BYTES, (end_page - first_page) * _PAGE_BYTES)


class Stream(Protocol):
    """One file that can only be written from start to end: an upload or a pipe."""

    def write(self, data: Buffer) -> None:
        """Append the next bytes."""

    def commit(self) -> None:
        """Finish the file after its last bytes."""

    def close(self) -> None:
        """Discard the file if it was not committed, as far as that can be done."""


class StreamOutput(Output):
    """Files that must be written in order. Pieces wait in a reorder buffer until they are settled.

    Args:
        open_stream: Opens the file of a given number, once its first bytes are due.
        sizes: The length of each file.
    """

    is_sequential = True

    def __init__(self, open_stream: Callable[[int], Stream], sizes: Sequence[int]) -> None:
        self._open_stream = open_stream
        self._ends = list(accumulate(sizes))
        self._streams: list[Stream] = []
        self._waiting = ReorderBuffer()
        self._sent_bytes = 0
        self._later_pieces: Iterator[Piece] = iter(())
        self._next_piece: Piece | None = None

    def write(self, pieces: Iterable[Piece]) -> None:
        for offset, data in pieces:
            self._waiting.write(offset, data)

    def write_when_due(self, pieces: Iterator[Piece]) -> None:
        self._later_pieces = pieces
        self._next_piece = next(pieces, None)

    def settle(self, offset: int) -> None:
        while self._next_piece is not None and self._next_piece[0] < offset:
            piece_offset, data = self._next_piece
            # Small pieces gather in the buffer, since sending each by itself would take longer.
            if piece_offset - self._sent_bytes >= _SMALLEST_SEND_BYTES:
                self._send_up_to(piece_offset)
            self._waiting.write(piece_offset, data)
            self._next_piece = next(self._later_pieces, None)
        self._send_up_to(offset)

    def _send_up_to(self, offset: int) -> None:
        while self._sent_bytes < offset:
            file_number = bisect_right(self._ends, self._sent_bytes)
            if file_number == len(self._streams):
                stream = self._open_stream(file_number)
                self._streams.append(stream)
            stop = min(offset, self._ends[file_number])
            data = self._waiting.take(self._sent_bytes, stop)
            self._streams[file_number].write(data)
            self._sent_bytes += len(data)

    def commit(self) -> None:
        self.settle(self._ends[-1])
        for stream in self._streams:
            stream.commit()

    def close(self) -> None:
        self._waiting.close()
        for stream in self._streams:
            stream.close()


class Pipe:
    """Standard output as a `Stream`. What is written cannot be taken back, and the file stays open."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def write(self, data: Buffer) -> None:
        with storage_errors("write to standard output"):
            self._file.write(data)

    def commit(self) -> None:
        with storage_errors("write to standard output"):
            self._file.flush()

    def close(self) -> None:
        return
