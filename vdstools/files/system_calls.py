"""The calls on open files that differ between operating systems."""

import ctypes
import os
import sys
from collections.abc import Callable
from functools import cache
from typing import Any


def try_lock(descriptor: int) -> bool:
    if sys.platform == "win32":
        import msvcrt

        # Windows locks are mandatory, so take a byte that no file reaches.
        os.lseek(descriptor, 1 << 62, os.SEEK_SET)
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        return True
    import fcntl

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:  # Some network file systems have no locks; that is no reason to refuse them.
        pass
    return True


@cache
def linux_call(name: str, *after_descriptor: Any) -> Callable[..., int] | None:
    function = getattr(ctypes.CDLL(None), name, None) if sys.platform == "linux" else None
    if function:
        function.argtypes = [ctypes.c_int, *after_descriptor]
    return function
