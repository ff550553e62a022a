"""Asking whether this process may run code that it has put in memory.

Hardened hosts forbid that, by systemd's MemoryDenyWriteExecute, SELinux or PaX. LLVM passes over the refusal, and the
first call of a kernel would then crash the process.
"""

import ctypes
import mmap
import os


def is_allowed() -> bool:
    """Try what the linker does: take a page that can be written, and make it executable. Windows is not asked."""
    if os.name != "posix":
        return True
    protect = ctypes.CDLL(None).mprotect
    protect.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int]
    with mmap.mmap(-1, mmap.PAGESIZE, flags=mmap.MAP_PRIVATE) as page:
        address = ctypes.addressof(ctypes.c_char.from_buffer(page))
        status: int = protect(address, mmap.PAGESIZE, mmap.PROT_READ | mmap.PROT_EXEC)
    return status == 0
