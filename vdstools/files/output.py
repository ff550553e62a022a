"""Outputs that take their bytes in any order: local files directly, and streams through a window."""

import shutil
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import accumulate
from typing import IO, Protocol, Self

from vdstools.core.arrays import Buffer
from vdstools.errors import StorageError, storage_errors
from vdstools.files.atomic_file import PartialFile
from vdstools.files.location import Location
from vdstools.files.reorder_buffer import Window

Piece = tuple[int, Buffer]
"""An offset, and the bytes that belong there."""

_PAGE = 4096
_WRITEBACK_FROM = 64 << 10


def by_file(starts: Sequence[int], pieces: Iterable[Piece]) -> Iterator[tuple[int, int, Buffer]]:
    """Give each piece's file and its offset there. No piece spans two files."""
    for offset, data in pieces:
        if len(data):
            number = bisect_right(starts, offset) - 1
            yield number, offset - starts[number], data


class Output(ABC):
    """One or several files, addressed as if they lay end to end. Nothing appears before `commit`, except on a pipe."""

    is_sequential = False
    """Whether it needs to be told how far it is settled."""

    @abstractmethod
    def write(self, pieces: Iterable[Piece]) -> None:
        """Any thread may call this."""

    def settle(self, offset: int) -> None:
        """All bytes before this offset have been written."""
        return

    @abstractmethod
    def commit(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class FileOutput(Output):
    def __init__(self, targets: Sequence[Location], sizes: Sequence[int], *, overwrite: bool) -> None:
        *self._starts, size = accumulate(sizes, initial=0)
        with ExitStack() as stack:
            self._files = [stack.enter_context(PartialFile(target.path, overwrite=overwrite)) for target in targets]
            with storage_errors(f"write {targets[0]}"):
                disk = shutil.disk_usage(self._files[0].path.parent)
            if disk.total and size > disk.free:
                raise StorageError(
                    f"no space for {targets[0]}: it needs {size:,} bytes, and the disk has {disk.free:,}"
                )
            for file, length in zip(self._files, sizes, strict=True):
                file.truncate(length)
                file.reserve(0, length)
            self._stack = stack.pop_all()

    def write(self, pieces: Iterable[Piece]) -> None:
        for number, offset, data in by_file(self._starts, pieces):
            self._files[number].write(offset, [data])
            if len(data) >= _WRITEBACK_FROM:  # Not the pages at its ends, which its neighbours have yet to fill.
                start, stop = offset + -offset % _PAGE, (offset + len(data)) // _PAGE * _PAGE
                self._files[number].start_writeback(start, stop - start)

    def commit(self) -> None:
        for file in self._files:
            file.sync()
        for file in self._files:
            file.put_in_place()

    def close(self) -> None:
        self._stack.close()


class Stream(Protocol):
    def write(self, data: Buffer) -> None: ...

    def commit(self) -> None: ...

    def close(self) -> None: ...


class Pipe:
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


class StreamOutput(Output):
    is_sequential = True

    def __init__(self, open_stream: Callable[[int], Stream], sizes: Sequence[int]) -> None:
        self._open_stream, self._ends = open_stream, list(accumulate(sizes))
        self._streams: list[Stream] = []
        self._window, self._sent = Window(), 0

    def write(self, pieces: Iterable[Piece]) -> None:
        for offset, data in pieces:
            self._window.write(offset, data)

    def settle(self, offset: int) -> None:
        while self._sent < offset:
            number = bisect_right(self._ends, self._sent)
            if number == len(self._streams):
                self._streams.append(self._open_stream(number))
            data = self._window.take(self._sent, min(offset, self._ends[number]))
            self._streams[number].write(data)
            self._sent += len(data)

    def commit(self) -> None:
        self.settle(self._ends[-1])
        for stream in self._streams:
            stream.commit()

    def close(self) -> None:
        self._window.close()
        for stream in self._streams:
            stream.close()


def open_output(targets: Sequence[Location], sizes: Sequence[int], *, overwrite: bool) -> Output:
    if not targets[0].is_remote:
        return FileOutput(targets, sizes, overwrite=overwrite)
    from vdstools.files.upload import Upload, require_writable

    for target in targets:
        require_writable(target, overwrite=overwrite)
    return StreamOutput(lambda number: Upload.to(targets[number], sizes[number]), sizes)


def write_whole(target: Location, data: bytes, *, overwrite: bool) -> None:
    with open_output([target], [len(data)], overwrite=overwrite) as output:
        output.write([(0, data)])
        output.commit()
