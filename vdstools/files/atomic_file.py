"""Writing a local file so that it appears whole or not at all."""

import ctypes
import os
import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

import xxhash

from vdstools.core.arrays import Buffer
from vdstools.errors import StorageError, UsageError, storage_errors
from vdstools.files.location import Location
from vdstools.files.source import FileSource
from vdstools.files.system_calls import linux_call, try_lock

_LONGEST_STEM = 200
_SYNC_FILE_RANGE_WRITE = 2


def check_target(target: Location, inputs: Iterable[Location], *, overwrite: bool) -> None:
    """Refuse a target that is an input, or a local one that cannot or may not be written."""
    if any(target.is_same_as(source) for source in inputs):
        raise UsageError(f"{target} is both input and output; choose another name for the output")
    if target.is_remote:
        return
    path = target.path
    with storage_errors(f"write {target}"):
        if path.is_dir() or target.address.endswith(("/", os.sep)):
            raise UsageError(f"{target} is a directory; name the output file")
        if path.exists() and not path.is_file():
            raise UsageError(f"{target} is not a regular file; name one")
        if os.path.lexists(path) and not overwrite:
            raise already_exists(target)
        if not path.parent.is_dir():
            raise UsageError(f"the directory {path.parent} does not exist; create it first")


def already_exists(target: object) -> UsageError:
    return UsageError(f"{target} already exists; add --overwrite to replace it")


def beside(path: Path, suffix: str) -> Path:
    """The hidden working file that belongs to a target."""
    name = os.fsencode(path.name)
    stem = path.name if len(name) <= _LONGEST_STEM else xxhash.xxh3_128_hexdigest(name)
    return path.with_name(f".{stem}.{suffix}")


class PartialFile:
    """A hidden file beside the target. `put_in_place` renames it; leaving the block without that removes it.

    Its name is fixed and it is locked while in use, so a rival job is turned away and a dead job's file is reused.
    """

    def __init__(self, target: Path, *, overwrite: bool, keep_content: bool = False, is_scratch: bool = False) -> None:
        self.target = Path(os.path.realpath(target)) if target.is_symlink() else target
        self.path = beside(self.target, "partial")
        self.keep_on_failure = keep_content
        self._overwrite, self._is_scratch = overwrite, is_scratch
        self._action = f"write {target}"
        self._seek_lock = threading.Lock()
        self.is_committed = False
        with storage_errors(self._action):
            self._descriptor = self._open_locked()
        try:
            if not overwrite and os.path.lexists(self.target):
                raise already_exists(target)
            if not keep_content:
                self.truncate(0)
        except BaseException:
            self.close()
            raise

    def _open_locked(self) -> int:
        flags = os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0) | getattr(os, "O_NOFOLLOW", 0)
        while True:
            descriptor = os.open(self.path, flags, 0o666)
            if not try_lock(descriptor):
                os.close(descriptor)
                raise StorageError(f"another job is writing {self.target}; wait for it, or choose another target")
            with suppress(FileNotFoundError):
                status = os.fstat(descriptor)
                if os.path.samestat(status, os.stat(self.path)):
                    if status.st_nlink <= 1:
                        return descriptor
                    self.path.unlink()  # A job died between linking and unlinking: this is also its result.
            os.close(descriptor)

    @property
    def size(self) -> int:
        return os.fstat(self._descriptor).st_size

    def truncate(self, size: int) -> None:
        with storage_errors(self._action):
            os.ftruncate(self._descriptor, size)

    def reserve(self, offset: int, length: int) -> None:
        """Writing into space that is already allocated costs a third less. The file may grow; failing is harmless."""
        if allocate := linux_call("fallocate64", ctypes.c_int, ctypes.c_int64, ctypes.c_int64):
            allocate(self._descriptor, 0, offset, length)

    def write(self, offset: int, parts: Sequence[Buffer]) -> None:
        """Write the parts back to back. Any thread may call this."""
        with storage_errors(self._action):
            done = os.pwritev(self._descriptor, parts, offset) if hasattr(os, "pwritev") else 0
            for part in parts:
                while done < len(part):
                    with self._seek_lock:
                        os.lseek(self._descriptor, offset + done, os.SEEK_SET)
                        done += os.write(self._descriptor, memoryview(part)[done:])
                offset, done = offset + len(part), done - len(part)

    def start_writeback(self, offset: int, length: int) -> None:
        """Have the disk begin on a finished range now, so that the final sync has little left to wait for."""
        if not self._is_scratch and (
            start := linux_call("sync_file_range", ctypes.c_int64, ctypes.c_int64, ctypes.c_uint)
        ):
            start(self._descriptor, offset, length, _SYNC_FILE_RANGE_WRITE)

    def sync(self) -> None:
        if not self._is_scratch:
            with storage_errors(self._action):
                os.fsync(self._descriptor)

    def reader(self) -> FileSource:
        return FileSource.open(str(self.path))

    def put_in_place(self) -> None:
        """Call `sync` first."""
        with storage_errors(self._action):
            if os.name == "nt":  # Windows cannot rename a file that is open.
                self._release()
            if self._overwrite:
                with suppress(OSError):
                    os.chmod(self.path, self.target.stat().st_mode & 0o777)
                self.path.replace(self.target)
            else:
                self._rename_unless_taken()
            self.is_committed = True
        if not self._is_scratch:
            self._sync_folder()

    def _sync_folder(self) -> None:
        with suppress(OSError):  # Not every system can.
            folder = os.open(self.target.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def _rename_unless_taken(self) -> None:
        try:
            os.link(self.path, self.target)
        except OSError:  # Taken, or a file system without hard links.
            if os.path.lexists(self.target):
                raise already_exists(self.target) from None
            self.path.rename(self.target)
        else:
            self.path.unlink()

    def _release(self) -> None:
        if self._descriptor >= 0:
            descriptor, self._descriptor = self._descriptor, -1
            os.close(descriptor)

    def close(self) -> None:
        if os.name == "nt":
            self._release()
        if not (self.is_committed or self.keep_on_failure) and (self._descriptor >= 0 or os.name == "nt"):
            with suppress(OSError):
                self.path.unlink()
        with suppress(OSError):
            self._release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
