"""Deciding whether to load the compiled kernels, and holding them once they are loaded.

Importing numba costs more than converting a gigabyte, so it runs once, in separate processes (`build`), and the object
code that it produces is kept (`object_cache`). Later runs load that through llvmlite and call it through ctypes, which
frees the GIL (`linker`).
"""

import os
import threading
from collections.abc import Callable
from contextlib import suppress

WORTHWHILE_BYTES = 16 << 20
"""Less work than this does not repay loading the kernels."""

_lock = threading.Lock()


class Library:
    """Kernels that are needed together, and so are compiled and loaded together.

    Attributes:
        parts: Its object files, by their names in `signatures`.
        loaded: Its kernels, by their names in `signatures`. It is empty until `prepare` has loaded all of them.
    """

    def __init__(self, *parts: str) -> None:
        self.parts = parts
        self.loaded: dict[str, Callable[..., int]] = {}
        self._attempted = False

    def prepare(self, work_bytes: int) -> None:
        """Load the kernels if this much work repays it. When that fails, the uncompiled forms stay in use."""
        if self.loaded or work_bytes < WORTHWHILE_BYTES or os.environ.get("VDSTOOLS_NO_KERNELS"):
            return
        with _lock:
            if self._attempted:
                return
            self._attempted = True
            try:
                self._load()
            except Exception as error:  # The work can be done without kernels, so nothing here may end it.
                with suppress(Exception):
                    _report(error)

    def prepare_soon(self, work_bytes: int) -> None:
        """Start `prepare` in the background, while the caller still plans."""
        if work_bytes >= WORTHWHILE_BYTES and not self._attempted:
            thread = threading.Thread(target=self.prepare, args=(work_bytes,))
            with suppress(RuntimeError):  # The host allows no more threads.
                thread.start()

    def _load(self) -> None:
        """Fill `loaded`, after compiling whatever the cache does not hold."""
        from vdstools.kernels import executable_memory  # Small files never need it.

        if not executable_memory.is_allowed():
            return

        # These load llvmlite, which is slow.
        from vdstools.kernels import linker, object_cache

        codes = object_cache.code_of(self.parts)
        if codes is None:
            return
        kernels = {}
        for part, code in codes.items():
            kernels.update(linker.link(code, part))
        # In one step, because other threads take any entry to mean that all are there.
        self.loaded.update(kernels)


def _report(error: Exception) -> None:
    """Remember a failure and tell the user, unless it comes of Python's shutting down under `prepare_soon`."""
    if threading.main_thread().is_alive():
        from vdstools.kernels import failures  # Slow to load, and seldom needed.

        failures.report(error)


GENERAL = Library("samples", "huffman")
"""What any large import, export or read uses."""
WAVELET = Library("wavelet-bits", "wavelet-samples")
"""The loops of the wavelet decoder. Nobody who reads no wavelets waits for them."""

loaded = GENERAL.loaded
prepare = GENERAL.prepare
prepare_soon = GENERAL.prepare_soon
