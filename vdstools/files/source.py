"""Random access to the bytes of an input."""

import os
import stat
import threading
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import accumulate
from typing import IO, Any, Self

from vdstools.errors import StorageError, UsageError, storage_errors

Request = tuple[int, memoryview]
"""An offset, and the memory to fill from there."""


class Source(ABC):
    name: str
    size: int
    version: str = ""
    """Changes when the content does."""
    modified: float = 0.0
    is_remote = False
    batch_bytes = 4 << 20
    """How much to ask for in one call: what fits the CPU cache, or what keeps a network busy."""
    skippable_bytes = 8 << 10
    """A gap smaller than this is cheaper to read than to skip."""

    @abstractmethod
    def fill(self, requests: Iterable[Request]) -> None:
        """Fill every request completely."""

    def read(self, offset: int, length: int) -> bytes:
        """Read a range, or as much of it as lies inside the source."""
        buffer = bytearray(max(0, min(length, self.size - offset)))
        if buffer:
            self.fill([(offset, memoryview(buffer))])
        return bytes(buffer)

    @contextmanager
    def scattered(self) -> Iterator[None]:
        """Mark reads for which reading ahead would be wasted."""
        yield

    def has_changed(self) -> bool:
        return False

    def close(self) -> None:
        return

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class FileSource(Source):
    def __init__(self, file: IO[bytes], name: str) -> None:
        self.name = name
        self._file = file
        self._seek_lock = threading.Lock()
        status = os.fstat(file.fileno())
        self.size, self.modified, self.version = status.st_size, status.st_mtime, _version_of(status)

    @classmethod
    def open(cls, path: str) -> "FileSource":
        try:
            mode = os.stat(path).st_mode
        except (FileNotFoundError, NotADirectoryError):
            raise UsageError(f"{path} does not exist") from None
        except OSError as error:
            raise StorageError(f"cannot open {path}: {error.strerror}") from error
        if stat.S_ISDIR(mode):
            raise UsageError(f"{path} is a directory; name a file")
        if not stat.S_ISREG(mode):
            raise UsageError(f"{path} is not a regular file; save the data to a file first")
        with storage_errors(f"open {path}"):
            return cls(open(path, "rb", buffering=0), path)

    def fill(self, requests: Iterable[Request]) -> None:
        with storage_errors(f"read {self.name}"):
            descriptor = self._file.fileno()
            for offset, memory in requests:
                while memory:
                    count = self._read_at(descriptor, offset, memory)
                    if not count:
                        raise StorageError(f"{self.name} got shorter while it was being read")
                    offset, memory = offset + count, memory[count:]

    def _read_at(self, descriptor: int, offset: int, memory: memoryview) -> int:
        if hasattr(os, "preadv"):
            return os.preadv(descriptor, [memory], offset)
        with self._seek_lock:
            os.lseek(descriptor, offset, os.SEEK_SET)
            data = os.read(descriptor, len(memory))
        memory[: len(data)] = data
        return len(data)

    @contextmanager
    def scattered(self) -> Iterator[None]:
        self._advise("POSIX_FADV_RANDOM")
        try:
            yield
        finally:
            self._advise("POSIX_FADV_NORMAL")

    def _advise(self, advice: str) -> None:
        if hasattr(os, "posix_fadvise"):
            os.posix_fadvise(self._file.fileno(), 0, 0, getattr(os, advice))

    def has_changed(self) -> bool:
        return _version_of(os.fstat(self._file.fileno())) != self.version

    def close(self) -> None:
        self._file.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return FileSource.open, (os.path.abspath(self.name),)


def _version_of(status: os.stat_result) -> str:
    return f"{status.st_size}-{status.st_mtime_ns}"


class JoinedSource(Source):
    """Several sources end to end."""

    def __init__(self, parts: Sequence[Source]) -> None:
        self.parts = parts
        *self.starts, self.size = accumulate((part.size for part in parts), initial=0)
        self.name = ", ".join(part.name for part in parts)
        self.version = ",".join(part.version for part in parts)
        self.modified = parts[0].modified
        self.is_remote = any(part.is_remote for part in parts)
        self.batch_bytes = max(part.batch_bytes for part in parts)

    def fill(self, requests: Iterable[Request]) -> None:
        if len(self.parts) == 1:
            self.parts[0].fill(requests)
            return
        by_part: dict[int, list[Request]] = {}
        for offset, memory in requests:
            while memory:
                number = bisect_right(self.starts, offset) - 1
                inside = offset - self.starts[number]
                share = memory[: self.parts[number].size - inside]
                if not share:
                    raise StorageError(f"cannot read past the end of {self.parts[-1].name}")
                by_part.setdefault(number, []).append((inside, share))
                offset, memory = offset + len(share), memory[len(share) :]
        for number, shares in by_part.items():
            self.parts[number].fill(shares)

    @contextmanager
    def scattered(self) -> Iterator[None]:
        with ExitStack() as stack:
            for part in self.parts:
                stack.enter_context(part.scattered())
            yield

    def has_changed(self) -> bool:
        return any(part.has_changed() for part in self.parts)

    def close(self) -> None:
        for part in self.parts:
            part.close()
