"""Writing a local file so that it appears whole or not at all."""

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

import xxhash

from vdstools.core.arrays import Buffer
from vdstools.errors import DiskFullError, StorageError, UsageError, storage_errors
from vdstools.files import system_calls
from vdstools.files.source import FileSource

_LONGEST_STEM_BYTES = 200  # A longer name is hashed, so that with a suffix it stays within the usual limit of 255.
_NEW_FILE_MODE = 0o666  # Whatever the user's umask allows.
_PERMISSION_BITS = 0o777
_CLOSED = -1  # Stands in for the descriptor of a file that has been closed.
_IS_WINDOWS = os.name == "nt"  # Windows can neither rename nor remove a file that is open.

# Only Windows has O_BINARY, and only the other systems have O_NOFOLLOW.
_OPEN_FLAGS = os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0) | getattr(os, "O_NOFOLLOW", 0)


def already_exists_error(target: object) -> UsageError:
    """The error to raise for a target that is taken and may not be replaced."""
    return UsageError(f"{target} already exists", advice="add --overwrite to replace it")


def working_file_for(path: Path, suffix: str) -> Path:
    """The path of a hidden working file that belongs to a target, such as `.out.vds.partial` for `out.vds`."""
    stem = path.name
    encoded_stem = os.fsencode(stem)
    if len(encoded_stem) > _LONGEST_STEM_BYTES:
        stem = xxhash.xxh3_128_hexdigest(encoded_stem)
    return path.with_name(f".{stem}.{suffix}")


def free_bytes(folder: Path) -> int | None:
    """The room on a folder's disk, or None if the disk reports no size."""
    import shutil  # Slow to load, and a small file needs no look at the disk.

    try:
        disk = shutil.disk_usage(folder)
    except OSError:
        return None
    return disk.free if disk.total else None


def require_space(target: object, folder: Path, needed_bytes: int) -> None:
    """Refuse to begin what the folder's disk cannot hold. A disk that reports no size is trusted."""
    free = free_bytes(folder)
    if free is not None and needed_bytes > free:
        raise DiskFullError(f"no space for {target}: it needs {needed_bytes:,} bytes, and the disk has {free:,}")


class PartialFile:
    """A hidden file beside the target. `put_in_place` renames it; closing it without that removes it.

    Its name is fixed and it is locked while in use, so a rival job is turned away and a dead job's file is reused.

    Args:
        target: The name that the finished file gets.
        overwrite: Whether a file of that name may be replaced.
        keep_content: Keep what an earlier job wrote, in order to resume it.

    Attributes:
        target: The name that the finished file gets, or what that name links to.
        path: The hidden file.
        keep_on_failure: Whether `close` leaves an unfinished file for a later job to resume.
        is_committed: Whether the file has been put in place.
    """

    _suffix = "partial"

    def __init__(self, target: Path, *, overwrite: bool, keep_content: bool = False) -> None:
        self.target = target
        if target.is_symlink():
            self.target = Path(os.path.realpath(target))
        self.path = working_file_for(self.target, self._suffix)
        self.keep_on_failure = keep_content
        self.is_committed = False
        self._overwrite = overwrite
        self._action = f"write {target}"
        self._seek_lock = threading.Lock()

        with storage_errors(self._action):
            self._descriptor = self._open_locked()
        try:
            # A rival may have finished between the caller's check of the target and our taking the lock.
            if not overwrite and os.path.lexists(self.target):
                raise already_exists_error(target)
            if not keep_content:
                self.truncate(0)
        except BaseException:
            self.close()
            raise

    def _open_locked(self) -> int:
        """Open or create the hidden file, lock it, and return its descriptor."""
        while True:
            descriptor = os.open(self.path, _OPEN_FLAGS, _NEW_FILE_MODE)
            if not system_calls.try_lock(descriptor):
                os.close(descriptor)
                raise StorageError(
                    f"another job is writing {self.target}", advice="wait for it, or choose another target"
                )
            with suppress(FileNotFoundError):
                if self._claim(descriptor):
                    return descriptor
            os.close(descriptor)

    def _claim(self, descriptor: int) -> bool:
        """Whether the locked file has the hidden name and no other. If not, the caller must open that name afresh."""
        status = os.fstat(descriptor)
        if not os.path.samestat(status, os.stat(self.path)):
            return False  # Its last holder renamed or removed it between our opening and our locking.
        if status.st_nlink > 1:
            self.path.unlink()  # A job died between linking and unlinking, so this file is also its finished result.
            return False
        return True

    @property
    def size(self) -> int:
        """The file's present length in bytes."""
        return os.fstat(self._descriptor).st_size

    def truncate(self, size: int) -> None:
        """Cut the file to this length, or extend it with zeros."""
        with storage_errors(self._action):
            os.ftruncate(self._descriptor, size)

    def set_size(self, size: int) -> None:
        """Give a file whose length is known beforehand that length, and the space for it."""
        self.truncate(size)
        self.reserve(0, size)

    def has_room_for(self, length: int) -> bool:
        """Whether the disk has so many bytes free. One that does not tell is trusted."""
        free = free_bytes(self.path.parent)
        return free is None or length <= free

    def reserve(self, offset: int, length: int) -> None:
        """Allocate a range, since writing into allocated space costs a third less. The file may grow."""
        system_calls.allocate(self._descriptor, offset, length)

    def write(self, offset: int, parts: Sequence[Buffer]) -> None:
        """Write the parts back to back. Any thread may call this."""
        try:
            written = 0
            if hasattr(os, "pwritev"):
                written = os.pwritev(self._descriptor, parts, offset)

            # Write whatever that left. Both `offset` and `written` refer to the start of the current part.
            for part in parts:
                while written < len(part):
                    written += self._seek_and_write(offset + written, memoryview(part)[written:])
                offset += len(part)
                written -= len(part)
        except OSError:
            with storage_errors(self._action):  # Only here, since entering it takes as long as a small write.
                raise

    def _seek_and_write(self, offset: int, data: memoryview) -> int:
        """Write once, in the way that every system has, and return how many bytes it took."""
        with self._seek_lock:
            os.lseek(self._descriptor, offset, os.SEEK_SET)
            return os.write(self._descriptor, data)

    def start_writeback(self, offset: int, length: int) -> None:
        """Have the disk begin on a finished range, so that the final sync has little left to wait for."""
        system_calls.start_writeback(self._descriptor, offset, length)

    def sync(self) -> None:
        """Wait until all that was written is on the disk."""
        with storage_errors(self._action):
            os.fsync(self._descriptor)

    def drop_cache(self) -> None:
        """Make later reads come from the disk, where the system allows that. Call `sync` first."""
        system_calls.drop_cache(self._descriptor)

    def reader(self) -> FileSource:
        """Open the hidden file for reading. The caller closes the result."""
        return FileSource.open(str(self.path))

    def put_in_place(self, *, sync_folder: bool = True) -> None:
        """Give the file the target's name. Call `sync` first. Of many files in a folder, only the last need sync it."""
        with storage_errors(self._action):
            if _IS_WINDOWS:
                self._close_descriptor()
            if self._overwrite:
                self._replace_target()
            else:
                self._rename_unless_taken()
            self.is_committed = True
        if sync_folder:
            system_calls.sync_folder(self.target.parent)

    def _replace_target(self) -> None:
        """Rename the file over the target, and take over the target's permissions if it has any."""
        with suppress(OSError):
            permissions = self.target.stat().st_mode & _PERMISSION_BITS
            os.chmod(self.path, permissions)
        self.path.replace(self.target)

    def _rename_unless_taken(self) -> None:
        """Rename by way of a hard link, which fails on a name that is taken where a plain rename would replace it."""
        try:
            os.link(self.path, self.target)
        except OSError:  # The name is taken, or the file system has no hard links.
            if os.path.lexists(self.target):
                raise already_exists_error(self.target) from None
            self.path.rename(self.target)
        else:
            self.path.unlink()

    def close(self) -> None:
        """Give up the lock, and remove the file unless it was put in place or is kept for resuming."""
        if _IS_WINDOWS:
            self._close_descriptor()

        # Once the lock is gone, the hidden name may be another job's. Windows refuses to remove what that has open.
        may_remove = self._descriptor != _CLOSED or _IS_WINDOWS
        is_wanted = self.is_committed or self.keep_on_failure
        if may_remove and not is_wanted:
            with suppress(OSError):
                self.path.unlink()
        with suppress(OSError):
            self._close_descriptor()

    def _close_descriptor(self) -> None:
        """Close the file, which also unlocks it. This happens only once, even if it fails."""
        descriptor = self._descriptor
        if descriptor != _CLOSED:
            self._descriptor = _CLOSED
            os.close(descriptor)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class ReopeningFile(PartialFile):
    """One of thousands of files that are written together, which is open only while it is written to.

    So it holds no lock. Its hidden name is tied to a `guard`, whose lock the same job holds until this is closed.
    """

    def __init__(self, target: Path, *, overwrite: bool, guard: PartialFile) -> None:
        guard_name = xxhash.xxh3_64_hexdigest(os.fsencode(os.path.abspath(guard.path)))
        self._suffix = f"{guard_name}.partial"
        self._open_lock = threading.Lock()
        super().__init__(target, overwrite=overwrite)
        self._close_descriptor()

    @contextmanager
    def _opened(self) -> Iterator[None]:
        with self._open_lock, storage_errors(self._action):
            self._descriptor = os.open(self.path, _OPEN_FLAGS & ~os.O_CREAT)
            try:
                yield
            finally:
                self._close_descriptor()

    def write(self, offset: int, parts: Sequence[Buffer]) -> None:
        with self._opened():
            super().write(offset, parts)

    def set_size(self, size: int) -> None:
        with self._opened():
            super().set_size(size)

    def start_writeback(self, offset: int, length: int) -> None:
        with self._opened():
            super().start_writeback(offset, length)

    def sync(self) -> None:
        with self._opened():
            super().sync()

    def close(self) -> None:
        self._close_descriptor()
        if not self.is_committed:
            with suppress(OSError):
                self.path.unlink()
