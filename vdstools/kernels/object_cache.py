"""The kernels' object code: from the user's cache, or else compiled and then kept there.

A cached file holds a checksum of the code, and then the code.
"""

import os
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm
import xxhash

from vdstools.kernels.signatures import PARTS

_BUILD_TIMEOUT_SECONDS = 120  # A build takes some seconds. One that takes this long is given up.
_CHECKSUM_BYTES = 16  # The length of an XXH3-128 digest.
_PRIVATE_FOLDER_MODE = 0o700
_WRITABLE_BY_OTHERS = 0o022  # The write permissions of the group and of everybody else.
_ROOT_USER = 0


def code_of_all_parts() -> dict[str, bytes]:
    """The object code of each part. Raises RuntimeError if one is not cached and does not compile."""
    code_of_part = partial(_object_code, identity=_build_identity())
    with ThreadPoolExecutor() as pool:
        codes = list(pool.map(code_of_part, PARTS))
    return dict(zip(PARTS, codes, strict=True))


def _build_identity() -> str:
    """A hash of what the object code depends on: this package's source, the compiler and the processor."""
    source_files = sorted(Path(__file__).parent.glob("*.py"))
    sources = b"".join(path.read_bytes() for path in source_files)
    machine = [llvmlite.__version__, llvm.get_process_triple(), llvm.get_host_cpu_features().flatten()]
    return xxhash.xxh3_64_hexdigest(sources + " ".join(machine).encode())


def _object_code(part: str, identity: str) -> bytes:
    """The code of one part, by way of the first cache folder that either holds it or can be written to."""
    for folder in _cache_folders():
        path = folder / f"{part}-{identity}.o"
        code = _read_cached(path)
        if code is not None:
            return code
        if os.access(folder, os.W_OK):
            code = _build(part)
            _write_cached(path, code)
            return code
    return _build(part)


def _cache_folders() -> Iterator[Path]:
    """The candidates that exist or can be created, and that are safe to use."""
    for folder in _cache_candidates():
        try:
            folder.mkdir(_PRIVATE_FOLDER_MODE, parents=True, exist_ok=True)
            status = folder.stat()
        except OSError:
            continue
        if _is_private(status):
            yield folder


def _cache_candidates() -> Iterator[Path]:
    """Folders for the cache, best first: the user's choice, the user's cache folder, and the temporary folder."""
    chosen_folder = os.environ.get("VDSTOOLS_CACHE_DIR")
    if chosen_folder:
        yield Path(chosen_folder)

    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    if os.path.isabs(user_cache):
        yield Path(user_cache, "vdstools")

    import tempfile  # Slow to load, and most runs stop at an earlier folder.

    user = os.getuid() if hasattr(os, "getuid") else 0
    yield Path(tempfile.gettempdir(), f"vdstools-cache-{user}")


def _is_private(folder_status: os.stat_result) -> bool:
    """Whether only we and root can write to a folder. That matters because what it holds gets executed."""
    if not hasattr(os, "getuid"):  # Windows does not tell owners and permissions in this way.
        return True
    has_trusted_owner = folder_status.st_uid in (_ROOT_USER, os.getuid())
    return has_trusted_owner and not folder_status.st_mode & _WRITABLE_BY_OTHERS


def _read_cached(path: Path) -> bytes | None:
    """The code in a cached file, or None if that is missing or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum = content[:_CHECKSUM_BYTES]
    code = content[_CHECKSUM_BYTES:]
    if checksum != xxhash.xxh3_128_digest(code):
        return None
    return code


def _build(part: str) -> bytes:
    """Compile one part in a process of its own, which sees our modules but not the user's numba settings."""
    import subprocess  # Slow to load, and only the first run needs it.

    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment["PYTHONPATH"] = os.pathsep.join(path for path in sys.path if path)
    command = [sys.executable, "-P", "-m", "vdstools.kernels.build", part]  # -P: no modules from the working folder.
    try:
        build = subprocess.run(
            command, capture_output=True, check=True, env=environment, timeout=_BUILD_TIMEOUT_SECONDS
        )
    except subprocess.SubprocessError as error:
        raise RuntimeError("the kernels did not compile") from error
    return build.stdout


def _write_cached(path: Path, code: bytes) -> None:
    """Keep code for later runs, if that is possible. It is renamed into place, so nobody reads half a file."""
    unfinished = path.with_name(f"{path.name}.{os.getpid()}")
    with suppress(OSError):
        unfinished.write_bytes(xxhash.xxh3_128_digest(code) + code)
        unfinished.replace(path)
