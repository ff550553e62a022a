"""The calls that differ between operating systems, or that only some of them have."""

import ctypes
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

_WINDOWS_LOCK_OFFSET = 1 << 62  # Windows locks bar readers too, so the lock is on a byte that no file reaches.
_FALLOCATE_AND_GROW = 0  # The mode of fallocate(2) that extends a file which is too short.
_SYNC_FILE_RANGE_WRITE = 2  # The flag of sync_file_range(2) that starts the writing and does not wait for it.


def try_lock(descriptor: int) -> bool:
    """Lock a file until its descriptor is closed. Return False, without waiting, if somebody else holds the lock."""
    if sys.platform == "win32":
        os.lseek(descriptor, _WINDOWS_LOCK_OFFSET, os.SEEK_SET)
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        return True

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:  # Some network file systems have no locks; that is no reason to refuse them.
        pass
    return True


def is_surely_unlocked(descriptor: int) -> bool:
    """Whether nobody else has locked a file. On a file system without locks, that cannot be known."""
    if sys.platform == "win32":
        return try_lock(descriptor)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def drop_cache(descriptor: int) -> None:
    """Ask the system to forget its copy of a synced file, so that the next reads go to the disk."""
    if hasattr(os, "posix_fadvise"):
        with suppress(OSError):
            os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)


def allocate(descriptor: int, offset: int, length: int) -> None:
    """Ask Linux to set disk space aside for a range. Failure is ignored, and other systems do nothing."""
    fallocate = _linux_function("fallocate64", ctypes.c_int, ctypes.c_int, ctypes.c_int64, ctypes.c_int64)
    if fallocate:
        fallocate(descriptor, _FALLOCATE_AND_GROW, offset, length)


def start_writeback(descriptor: int, offset: int, length: int) -> None:
    """Ask Linux to begin writing a range to the disk. Failure is ignored, and other systems do nothing."""
    sync_file_range = _linux_function("sync_file_range", ctypes.c_int, ctypes.c_int64, ctypes.c_int64, ctypes.c_uint)
    if sync_file_range:
        sync_file_range(descriptor, offset, length, _SYNC_FILE_RANGE_WRITE)


def return_free_memory() -> None:
    """Ask Linux's C library to give back the memory that it keeps for later. Other systems do nothing."""
    malloc_trim = _linux_function("malloc_trim", ctypes.c_size_t)
    if malloc_trim:
        malloc_trim(0)


def sync_folder(folder: Path) -> None:
    """Make the names in a folder survive a power cut, where the system can do that."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@cache
def _linux_function(name: str, *argument_types: Any) -> Callable[..., int] | None:
    """A function of Linux's C library, or None if this system does not have it."""
    if sys.platform != "linux":
        return None
    function = getattr(ctypes.CDLL(None), name, None)
    if function:
        function.argtypes = argument_types
    return function
