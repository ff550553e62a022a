"""Running `build` in processes of its own, and getting the object code back from them."""

import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack

_TIMEOUT_SECONDS = 120  # A build takes some seconds. One that takes this long is given up.
_STDOUT_DESCRIPTOR = 1

# A site's Python may print as it starts or ends, so the code travels in hexadecimal between two marks.
_MARK = b"<vdstools object code>"
_MARKED_CODE = re.compile(_MARK + b"([0-9a-f]+)" + _MARK)

# The return codes of a process that a signal has ended. Windows has only some of these signals.
_STOPPED_CODES = [-getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_KILLED_CODE = -9  # SIGKILL, which is what a host does when it runs out of memory.


class BuildError(Exception):
    """The kernels did not compile, and with the same packages they never will."""


class BuildStoppedError(Exception):
    """A signal has stopped the build along with the rest of the job, which says nothing about the next one."""


def compile_parts(parts: list[str]) -> dict[str, bytes]:
    """The object code of these parts, compiled side by side. A host that is short of something gives an OSError."""
    with ExitStack() as stack:
        processes = {}
        for part in parts:
            processes[part] = stack.enter_context(_start(part))
            stack.callback(processes[part].kill)
        return {part: _code_from(process) for part, process in processes.items()}


def send_to_parent(code: bytes) -> None:
    """In the build process, hand the object code over."""
    with open(_STDOUT_DESCRIPTOR, "wb", closefd=False) as stdout:
        stdout.write(_MARK + code.hex().encode() + _MARK)


def _start(part: str) -> "subprocess.Popen[bytes]":
    """A process that sees our modules but not the user's numba settings."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment["PYTHONPATH"] = os.pathsep.join(str(path) for path in sys.path if path)
    command = [sys.executable, "-P", "-m", "vdstools.kernels.build", part]  # -P: no modules from the working folder.
    return subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=environment
    )


def _code_from(process: "subprocess.Popen[bytes]") -> bytes:
    """Wait for a build, and return its object code or raise the error that explains why there is none."""
    try:
        output, complaints = process.communicate(timeout=_TIMEOUT_SECONDS)
    except subprocess.TimeoutExpired:
        raise TimeoutError(f"compiling took over {_TIMEOUT_SECONDS} s") from None

    marked_code = _MARKED_CODE.search(output)
    if marked_code:
        return bytes.fromhex(marked_code[1].decode())
    if process.returncode in _STOPPED_CODES or b"KeyboardInterrupt" in complaints:
        raise BuildStoppedError
    if process.returncode == _KILLED_CODE or b"MemoryError" in complaints:
        raise OSError("the compiler was killed, or ran out of memory")
    complaint_lines = complaints.decode(errors="replace").strip().splitlines()
    if not complaint_lines:
        raise BuildError(f"the compiler ended with status {process.returncode}")
    raise BuildError(complaint_lines[-1])
