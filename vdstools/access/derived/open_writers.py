"""Keeping track of this program's open writers, so that one which is forgotten neither blocks nor litters."""

import gc
import os
import threading
import warnings
import weakref
from collections.abc import Callable
from contextlib import ExitStack, suppress

from vdstools.errors import StorageError
from vdstools.files.location import Location

_open_targets: set[str] = set()

if hasattr(os, "register_at_fork"):  # The writers stay the parent's.
    os.register_at_fork(after_in_child=_open_targets.clear)


def require_no_open_writer(target: Location) -> None:
    """Refuse a target that a writer of this very program holds. The target's lock would blame another job."""
    if str(target) in _open_targets:
        gc.collect()  # That writer may be garbage already.
    if str(target) in _open_targets:
        raise StorageError(
            f"an earlier writer of {target} is still open", advice="call its close() or abort(), or use a `with` block"
        )


def watch(writer: object, target: Location, open_files: ExitStack) -> Callable[[], None]:
    """Close a writer's files if it is dropped, or still open when Python exits. Return what closes them in time."""
    name = str(target)
    finalizer = weakref.finalize(writer, _clear_up_after, name, open_files, owner_process=os.getpid())
    _open_targets.add(name)

    def release() -> None:
        finalizer.detach()
        _open_targets.discard(name)
        open_files.close()

    return release


def _clear_up_after(target: str, open_files: ExitStack, *, owner_process: int) -> None:
    """Give up the target of a writer that nobody closed. What it holds may be half a volume, so nothing is written."""
    if os.getpid() != owner_process:  # A forked child must not remove what its parent is writing.
        return
    if threading.current_thread().daemon:
        # The garbage collector runs in any thread. Giving up a bucket waits for the background ones that serve it.
        threading.Thread(target=_give_up, args=(target, open_files), daemon=False).start()
    else:
        _give_up(target, open_files)


def _give_up(target: str, open_files: ExitStack) -> None:
    with suppress(Exception):  # There is no caller to tell, and the lock of a bucket lapses by itself.
        open_files.close()
    _open_targets.discard(target)
    warnings.warn(f"{target} was not written: its writer was never closed", RuntimeWarning, stacklevel=1)
