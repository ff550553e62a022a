"""A temporary folder that does not outlive a killed job for long: the next one to be made clears it away."""

import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from vdstools.errors import storage_errors
from vdstools.files import system_calls

_PREFIX = "vdstools-scratch-"
_LOCK_NAME = "lock"


class ScratchFolder:
    """A new folder in TMPDIR, which is locked until `close` removes it."""

    def __init__(self) -> None:
        with storage_errors("make a temporary folder (TMPDIR chooses another place)"):
            _clear_abandoned(Path(tempfile.gettempdir()))
            self.path = Path(tempfile.mkdtemp(prefix=_PREFIX))
            self._lock = (self.path / _LOCK_NAME).open("wb", buffering=0)
            system_calls.try_lock(self._lock.fileno())
            # Other jobs leave the folder alone while this file is empty, so none comes between its making and locking.
            self._lock.seek(0)
            self._lock.write(b"held")

    def close(self) -> None:
        """Remove the folder with all that it holds."""
        self._lock.close()
        shutil.rmtree(self.path, ignore_errors=True)


def _clear_abandoned(parent: Path) -> None:
    """Remove the folders whose lock was taken once and is free now. Those of other users cannot be opened."""
    for folder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            with (folder / _LOCK_NAME).open("r+b") as lock:
                was_held = os.fstat(lock.fileno()).st_size > 0
                is_abandoned = was_held and system_calls.is_surely_unlocked(lock.fileno())
            if is_abandoned:
                shutil.rmtree(folder)
