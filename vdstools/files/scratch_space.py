"""Room in the temporary folder for any number of copies, under a limit on open files.

The first few copies get a nameless file each, whose disk space is free as soon as the copy is closed. Further ones are
appended to the newest file, which is freed with the last copy in it.
"""

import os
import tempfile
import threading
from collections.abc import Iterable

from vdstools.files.source import Request

_UNSHARED_FILES = 8  # With this many files open, new copies share them.

_lock = threading.Lock()  # Guards the list below, and each file's `copy_count` and `is_being_written`.
_open_files: list["_SharedFile"] = []

if hasattr(os, "register_at_fork"):  # A child must not append to its parent's files.
    os.register_at_fork(after_in_child=_open_files.clear)


class ScratchCopy:
    """Bytes in a temporary file: appended by one thread, and after `finish` read by any. Failures are OSErrors.

    Attributes:
        size: The bytes appended so far.
    """

    def __init__(self) -> None:
        with _lock:
            self._file = _file_to_append_to()
            self._file.copy_count += 1
            self._file.is_being_written = True
        self._start = self._file.size
        self._is_finished = False
        self._is_closed = False
        self.size = 0

    def append(self, data: bytes) -> None:
        """Add bytes at the end."""
        self._file.append(data)
        self.size += len(data)

    def finish(self) -> None:
        """Say that all is appended, so that another copy may follow in the file."""
        with _lock:
            self._is_finished = True
            self._file.is_being_written = False

    def fill(self, requests: Iterable[Request]) -> None:
        """Fill the memory of every request from its offset in this copy."""
        for offset, memory in requests:
            if offset < 0 or offset + len(memory) > self.size:  # There lies another copy.
                raise OSError("the range lies past its end")
            self._file.read_into(self._start + offset, memory)

    def close(self) -> None:
        """Give the copy up."""
        with _lock:
            if self._is_closed:
                return
            self._is_closed = True
            self._file.copy_count -= 1
            if not self._file.copy_count:
                self._file.close()
            elif not self._is_finished:
                self._file.truncate(self._start)
                self._file.is_being_written = False


def _file_to_append_to() -> "_SharedFile":
    """A new file while few are open, and then the newest one that no other thread is writing."""
    if len(_open_files) >= _UNSHARED_FILES:
        for file in reversed(_open_files):
            if not file.is_being_written:
                return file
    return _SharedFile()


class _SharedFile:
    """A nameless temporary file that holds copies end to end. It is listed in `_open_files` until it is closed."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115  (closed by `close`)
        self._seek_lock = threading.Lock()
        self.size = 0
        self.copy_count = 0
        self.is_being_written = False
        _open_files.append(self)

    def append(self, data: bytes) -> None:
        if not data:  # A decompressor gives nothing for most of its feeds.
            return
        unwritten = memoryview(data)
        with self._seek_lock:
            self._file.seek(self.size)
            while unwritten:
                unwritten = unwritten[self._file.write(unwritten) :]
        self.size += len(data)

    def read_into(self, offset: int, memory: memoryview) -> None:
        while memory:
            count = self._read_once(offset, memory)
            if not count:
                raise OSError("its temporary copy got shorter")
            offset += count
            memory = memory[count:]

    def _read_once(self, offset: int, memory: memoryview) -> int:
        if hasattr(os, "preadv"):
            return os.preadv(self._file.fileno(), [memory], offset)
        with self._seek_lock:
            self._file.seek(offset)
            return self._file.readinto(memory)

    def truncate(self, size: int) -> None:
        self._file.truncate(size)
        self.size = size

    def close(self) -> None:
        if self in _open_files:
            _open_files.remove(self)
        self._file.close()
