"""Random access to the bytes of an input."""

import os
import stat
import threading
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from itertools import accumulate
from typing import IO, Any, Self

import xxhash

from vdstools.core.arrays import spread
from vdstools.errors import StorageError, UsageError, storage_errors

Request = tuple[int, memoryview]
"""An offset, and the memory to fill from there."""

_MOST_LISTED_NAMES = 4

# Part of format version 1: with other values no stored identity would match its file.
_SAMPLE_BLOCK_BYTES = 1 << 14
_SAMPLE_BLOCKS = 16

# A gap shorter than a page lies in pages that are read anyway, and copying it costs less than another call.
_PAGE_BYTES = 4096
_MOST_PARTS = 1024 if hasattr(os, "preadv") else 1  # What one call can fill: IOV_MAX.
_GAP_MEMORY = memoryview(bytearray(_PAGE_BYTES))  # Any thread writes gaps here, and none reads them.


class Source(ABC):
    """An input of known size, of which any thread may read any range.

    Attributes:
        name: What messages call it.
        size: Its length in bytes.
        version: A text that changes when the content does.
        modified: When it was last changed, in seconds since 1970, or 0 if that is unknown.
        is_remote: Whether reads go over a network.
        is_in_memory: Whether a remote source is fetched whole, so that further reads cost nothing.
        batch_bytes: How much to ask for in one call: what fits the CPU cache, or what keeps a network busy.
        skippable_bytes: A gap smaller than this is cheaper to read than to skip.
    """

    name: str
    size: int
    version: str = ""
    modified: float = 0.0
    is_remote = False
    is_in_memory = False
    batch_bytes = 4 << 20
    skippable_bytes = 8 << 10

    @abstractmethod
    def fill(self, requests: Iterable[Request]) -> None:
        """Fill the memory of every request completely, or raise StorageError."""

    def read(self, offset: int, length: int) -> bytes:
        """Read a range, or as much of it as lies inside the source."""
        length = min(length, self.size - offset)
        if length <= 0:
            return b""
        buffer = bytearray(length)
        self.fill([(offset, memoryview(buffer))])
        return bytes(buffer)

    @contextmanager
    def scattered(self) -> Iterator[None]:
        """Mark a block of small reads far apart, for which reading ahead would be wasted."""
        yield

    @property
    def fingerprint(self) -> str:
        """Equal on two machines that see the same file. Network file systems may round its time to seconds."""
        return f"{self.size}-{int(self.modified)}-{sample_of(self.fill, self.size)}"

    def has_changed(self) -> bool:
        """Whether the content, or what goes by the source's name, has changed since the source was opened."""
        return False

    def was_touched(self) -> bool:
        """Whether something has been done to the source that may have changed it without a sign."""
        return False

    def close(self) -> None:
        """Free the files or memory that the source holds."""
        return

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class FileSource(Source):
    """A local file. The source takes over the open file that it is given, and closes it."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        status = os.fstat(file.fileno())
        self.name = name
        self.size = status.st_size
        self.modified = status.st_mtime
        self.version = _version_of(status)
        self._file = file
        self._path = os.path.abspath(name)
        self._marks = _marks_of(status)
        self._seek_lock = threading.Lock()

    @classmethod
    def open(cls, path: str) -> "FileSource":
        """Open a regular file. Anything else, such as a directory or a pipe, is a UsageError."""
        _require_regular_file(path)
        with storage_errors(f"open {path}"):
            return cls(open(path, "rb", buffering=0), path)

    def fill(self, requests: Iterable[Request]) -> None:
        with storage_errors(f"read {self.name}"):
            descriptor = self._file.fileno()
            for offset, parts, length in _joined(requests):
                if len(parts) > 1 and os.preadv(descriptor, parts, offset) == length:
                    continue
                for memory in parts:
                    self._fill_one(descriptor, offset, memory)
                    offset += len(memory)

    def _fill_one(self, descriptor: int, offset: int, memory: memoryview) -> None:
        while memory:
            count = self._read_at(descriptor, offset, memory)
            if count == 0:
                raise StorageError(f"{self.name} got shorter while it was being read")
            offset += count
            memory = memory[count:]

    def _read_at(self, descriptor: int, offset: int, memory: memoryview) -> int:
        """Read once into the memory, and return how many bytes came."""
        if hasattr(os, "preadv"):
            return os.preadv(descriptor, [memory], offset)
        with self._seek_lock:
            os.lseek(descriptor, offset, os.SEEK_SET)
            data = os.read(descriptor, len(memory))
        memory[: len(data)] = data
        return len(data)

    @contextmanager
    def scattered(self) -> Iterator[None]:
        if not hasattr(os, "posix_fadvise"):
            yield
            return
        # An offset and a length of 0 mean the whole file.
        os.posix_fadvise(self._file.fileno(), 0, 0, os.POSIX_FADV_RANDOM)
        try:
            yield
        finally:
            os.posix_fadvise(self._file.fileno(), 0, 0, os.POSIX_FADV_NORMAL)

    def has_changed(self) -> bool:
        return _version_of(os.fstat(self._file.fileno())) != self.version or _version_at(self._path) != self.version

    def was_touched(self) -> bool:
        return _marks_at(self._path) != self._marks

    def close(self) -> None:
        self._file.close()

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker of a cluster opens the file again by its name."""
        return _open_on_worker, (self._path, self.fingerprint)


def _open_on_worker(path: str, fingerprint: str) -> FileSource:
    try:
        source = FileSource.open(path)
    except UsageError as error:
        raise other_input_error(path, error) from None
    if source.fingerprint != fingerprint:
        source.close()
        raise other_input_error(path)
    return source


def other_input_error(name: str, cause: Exception | None = None) -> StorageError:
    """The error for a worker that does not find what the client has found, or fails to open it."""
    found = f"cannot open the input ({cause})" if cause else f"finds another file at {name} than this machine does"
    return other_storage_error(found)


def other_storage_error(found: str) -> StorageError:
    """The error for a worker whose storage is not the client's. `found` says what it does that shows this."""
    return StorageError(f"a worker of the cluster {found}", advice="give the workers the same storage and settings")


def sampled_blocks(fill: Callable[[list[Request]], None], size: int) -> list[memoryview]:
    """Some blocks from all over a file, given how to read it."""
    block_count = size // _SAMPLE_BLOCK_BYTES + 1
    offsets = [block * _SAMPLE_BLOCK_BYTES for block in spread(block_count, _SAMPLE_BLOCKS).tolist()]
    requests = [(offset, memoryview(bytearray(min(_SAMPLE_BLOCK_BYTES, size - offset)))) for offset in offsets]
    fill(requests)
    return [memory for _, memory in requests]


def sample_of(fill: Callable[[list[Request]], None], size: int) -> str:
    """A hash of the `sampled_blocks`."""
    return xxhash.xxh3_64_hexdigest(b"".join(sampled_blocks(fill, size)))


class ReopeningSource(Source):
    """A local file that is open only while it is read, so that a survey may have thousands."""

    def __init__(self, path: str) -> None:
        with FileSource.open(path) as file:
            self.name = file.name
            self.size = file.size
            self.modified = file.modified
            self.version = file.version
        self._path = os.path.abspath(path)
        self._marks = _marks_at(self._path)

    def fill(self, requests: Iterable[Request]) -> None:
        with storage_errors(f"read {self.name}"), open(self._path, "rb", buffering=0) as file:
            source = FileSource(file, self.name)
            if source.version != self.version:
                raise changed_error(self.name)
            source.fill(requests)

    def has_changed(self) -> bool:
        return _version_at(self._path) != self.version

    def was_touched(self) -> bool:
        return _marks_at(self._path) != self._marks


def changed_error(name: str) -> StorageError:
    """The error for a source that is still being written, or was replaced or removed."""
    return StorageError(f"{name} changed while it was being read", advice="import it when it is complete")


def _require_regular_file(path: str) -> None:
    """Refuse what allows no random access. This comes before opening, which would wait on a named pipe."""
    try:
        mode = os.stat(path).st_mode
    except (FileNotFoundError, NotADirectoryError):
        raise UsageError(f"{path} does not exist") from None
    except OSError as error:
        raise StorageError(f"cannot open {path}: {error.strerror}") from error
    if stat.S_ISDIR(mode):
        raise UsageError(f"{path} is a directory", advice="name a file")
    if not stat.S_ISREG(mode):
        raise UsageError(f"{path} is not a regular file", advice="save the data to a file first")


def _joined(requests: Iterable[Request]) -> Iterator[tuple[int, list[memoryview], int]]:
    """Stretches of a file that hold neighbouring requests: the offset, the parts to fill in turn, and the length."""
    parts: list[memoryview] = []
    start = 0
    end = 0
    for offset, memory in requests:
        gap = offset - end
        if parts and 0 <= gap < _PAGE_BYTES and len(parts) + 2 <= _MOST_PARTS:
            parts += (_GAP_MEMORY[:gap], memory)
        else:
            if parts:
                yield start, parts, end - start
            start = offset
            parts = [memory]
        end = offset + len(memory)
    if parts:
        yield start, parts, end - start


def _version_of(status: os.stat_result) -> str:
    """A text that changes with a file's size or time of modification."""
    return f"{status.st_size}-{status.st_mtime_ns}"


def _version_at(path: str) -> str | None:
    try:
        return _version_of(os.stat(path))
    except OSError:
        return None


def _marks_of(status: os.stat_result) -> tuple[int, int]:
    """What no program can put back after it has changed or replaced a file."""
    return status.st_ino, status.st_ctime_ns


def _marks_at(path: str) -> tuple[int, int] | None:
    try:
        return _marks_of(os.stat(path))
    except OSError:
        return None


def short_list(names: Sequence[str]) -> str:
    """The names of a survey's files for a message, which has no room for thousands."""
    if len(names) <= _MOST_LISTED_NAMES:
        return ", ".join(names)
    return f"{names[0]} and {len(names) - 1:,} more files"


class MemorySource(Source):
    """Bytes that are at hand."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        self.size = len(data)
        self._data = data

    def fill(self, requests: Iterable[Request]) -> None:
        for offset, memory in requests:
            memory[:] = self._data[offset : offset + len(memory)]


class JoinedSource(Source):
    """Several sources, read as if they lay end to end.

    Attributes:
        parts: The sources, in order.
        starts: The offset at which each of them begins.
    """

    def __init__(self, parts: Sequence[Source]) -> None:
        sizes = [part.size for part in parts]
        self.parts = parts
        self.starts = list(accumulate(sizes[:-1], initial=0))
        self.size = sum(sizes)
        self.name = short_list([part.name for part in parts])
        self.version = ",".join(part.version for part in parts)
        self.modified = parts[0].modified
        self.is_remote = any(part.is_remote for part in parts)
        self.is_in_memory = all(part.is_in_memory for part in parts)
        self.batch_bytes = max(part.batch_bytes for part in parts)
        self._is_scattered = False

    def fill(self, requests: Iterable[Request]) -> None:
        if len(self.parts) == 1:
            self._fill_from(self.parts[0], requests)
            return
        for part_number, part_requests in self._split_by_part(requests).items():
            self._fill_from(self.parts[part_number], part_requests)

    def _fill_from(self, part: Source, requests: Iterable[Request]) -> None:
        with part.scattered() if self._is_scattered else nullcontext():
            part.fill(requests)

    def _split_by_part(self, requests: Iterable[Request]) -> dict[int, list[Request]]:
        """The requests for each part by its number, in its own offsets. One that spans two parts is cut."""
        requests_by_part: dict[int, list[Request]] = {}
        for offset, memory in requests:
            while memory:
                part_number = bisect_right(self.starts, offset) - 1
                offset_in_part = offset - self.starts[part_number]
                left_in_part = self.parts[part_number].size - offset_in_part
                share = memory[:left_in_part]
                if not share:
                    raise StorageError(f"cannot read past the end of {self.parts[-1].name}")
                part_requests = requests_by_part.setdefault(part_number, [])
                part_requests.append((offset_in_part, share))
                offset += len(share)
                memory = memory[len(share) :]
        return requests_by_part

    @contextmanager
    def scattered(self) -> Iterator[None]:
        # Only the parts that are then read are told, since there may be thousands.
        self._is_scattered = True
        try:
            yield
        finally:
            self._is_scattered = False

    def has_changed(self) -> bool:
        return any(part.has_changed() for part in self.parts)

    def close(self) -> None:
        for part in self.parts:
            part.close()
