"""Keeping object code between runs."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import xxhash

_BUILD_SECONDS = 120
_CHECKSUM_BYTES = 16


def object_code(part: str, identity: str) -> bytes:
    name = f"{part}-{identity}.o"
    for folder in _cache_folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if stored[:_CHECKSUM_BYTES] == xxhash.xxh3_128_digest(stored[_CHECKSUM_BYTES:]):
                return stored[_CHECKSUM_BYTES:]
        if os.access(folder, os.W_OK):
            code = _build(part)
            with suppress(OSError):
                unfinished = folder / f"{name}.{os.getpid()}"
                unfinished.write_bytes(xxhash.xxh3_128_digest(code) + code)
                unfinished.replace(folder / name)
            return code
    return _build(part)


def build_identity() -> str:
    import llvmlite
    import llvmlite.binding as llvm

    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    machine = [llvmlite.__version__, llvm.get_process_triple(), llvm.get_host_cpu_features().flatten()]
    return xxhash.xxh3_64_hexdigest(sources + " ".join(machine).encode())


def _cache_folders() -> Iterator[Path]:
    """Folders that only we can write to, since what they hold gets executed."""
    for folder in _cache_candidates():
        try:
            folder.mkdir(0o700, parents=True, exist_ok=True)
            status = folder.stat()
        except OSError:
            continue
        if not hasattr(os, "getuid") or (status.st_uid in (0, os.getuid()) and not status.st_mode & 0o022):
            yield folder


def _cache_candidates() -> Iterator[Path]:
    if chosen := os.environ.get("VDSTOOLS_CACHE_DIR"):
        yield Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    if os.path.isabs(base):
        yield Path(base, "vdstools")
    import tempfile

    yield Path(tempfile.gettempdir(), f"vdstools-cache-{os.getuid() if hasattr(os, 'getuid') else 0}")


def _build(part: str) -> bytes:
    import subprocess

    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment["PYTHONPATH"] = os.pathsep.join(path for path in sys.path if path)
    command = [sys.executable, "-P", "-m", "vdstools.kernels.build", part]
    try:
        return subprocess.run(command, capture_output=True, check=True, env=environment, timeout=_BUILD_SECONDS).stdout
    except subprocess.SubprocessError as error:
        raise RuntimeError("the kernels did not compile") from error
