"""Loading the compiled kernels from cached machine code.

Importing numba costs more than converting a gigabyte, so it runs once, in separate processes, and the object code
that it produces is kept. Later runs load that through llvmlite and call it through ctypes, which frees the GIL.
"""

import os
import threading
from collections.abc import Callable
from contextlib import suppress

from vdstools.kernels.linker import link
from vdstools.kernels.object_cache import build_identity, object_code
from vdstools.kernels.signatures import PARTS

WORTHWHILE_BYTES = 16 << 20
Kernels = dict[str, Callable[..., int]]
loaded: Kernels = {}
"""Empty until `prepare` has loaded the kernels."""

_attempted = False
_lock = threading.Lock()


def prepare(work_bytes: int) -> None:
    """Load the kernels if this much work repays it. When that fails, the NumPy forms stay in use."""
    global _attempted
    if work_bytes < WORTHWHILE_BYTES or os.environ.get("VDSTOOLS_NO_KERNELS"):
        return
    with _lock:
        if not _attempted:
            _attempted = True
            with suppress(ImportError, OSError, RuntimeError):
                from concurrent.futures import ThreadPoolExecutor

                identity = build_identity()
                with ThreadPoolExecutor() as pool:
                    codes = list(pool.map(object_code, PARTS, [identity] * len(PARTS)))
                loaded.update({name: call for each in map(link, codes, PARTS) for name, call in each.items()})


def prepare_soon(work_bytes: int) -> None:
    """Start `prepare` in the background, while the caller still plans."""
    if work_bytes >= WORTHWHILE_BYTES and not _attempted:
        threading.Thread(target=prepare, args=(work_bytes,)).start()
