"""Loading the compiled kernels from cached machine code.

Importing numba costs more than converting a gigabyte, so it runs once, in separate processes, and the object code
that it produces is kept. Later runs load that through llvmlite and call it through ctypes, which frees the GIL.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import xxhash

SIGNATURES = {
    "ibm_to_float": ("ibm_to_float", "uint32* int uint32* int int int"),
    "float_to_ibm": ("float_to_ibm", "uint32* int uint32* int int int int"),
    "swap_words": ("swap_words", "uint32* int uint32* int int int"),
    "gather_rows4": ("gather_rows", "uint32* int int int64* uint32* int int"),
    "gather_rows2": ("gather_rows", "uint16* int int int64* uint16* int int"),
    "scatter_rows": ("scatter_rows", "uint32* int64* uint32* int int int"),
    "mix_words4": ("mix_words", "uint32* int uint64* int uint64* int"),
    "mix_words2": ("mix_words", "uint16* int uint64* int uint64* int"),
    "mix_words1": ("mix_words", "uint8* int uint64* int uint64* int"),
    "count_values": ("count_values", "int32* int float float uint8* int64* int32*"),
    "split_bytes": ("split_bytes", "uint32* uint8* int"),
    "join_bytes": ("join_bytes", "uint8* uint32* int"),
    "huffman_lengths": ("code_lengths", "int64* int64*"),
    "huffman_encode": ("encode", "uint8* int int64* int64* uint8* int64*"),
    "huffman_decode": ("decode", "uint8* int int64* int64* int64* uint16* uint8* int"),
    "expand_runs": ("expand_runs", "uint8* int uint8* int int"),
}
"""Symbol name, the function of the loop modules behind it, and its argument types. Each returns an int64."""

PARTS = ("samples", "huffman")
"""Compiled side by side, which shortens the first run."""

WORTHWHILE_BYTES = 16 << 20
_BUILD_SECONDS = 120
_CHECKSUM_BYTES = 16

Kernels = dict[str, Callable[..., int]]
loaded: Kernels = {}
"""Empty until `prepare` has loaded the kernels."""

_engines: list[Any] = []  # The machine code lives only as long as its engine.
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

                identity = _build_identity()
                with ThreadPoolExecutor() as pool:
                    codes = list(pool.map(_object_code, PARTS, [identity] * len(PARTS)))
                loaded.update({name: call for each in map(link, codes, PARTS) for name, call in each.items()})


def prepare_soon(work_bytes: int) -> None:
    """Start `prepare` in the background, while the caller still plans."""
    if work_bytes >= WORTHWHILE_BYTES and not _attempted:
        threading.Thread(target=prepare, args=(work_bytes,)).start()


def target_machine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=llvm.get_host_cpu_features().flatten(), opt=3, jit=True
    )


def symbols_of(part: str) -> list[str]:
    return [symbol for symbol in SIGNATURES if symbol.startswith("huffman") == (part == "huffman")]


def link(code: bytes, part: str) -> Kernels:
    import llvmlite.binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    scalars: dict[str, Any] = {"int": ctypes.c_int64, "float": ctypes.c_double}
    kernels: Kernels = {}
    for name in symbols_of(part):
        arguments = SIGNATURES[name][1]
        prototype = ctypes.CFUNCTYPE(ctypes.c_int64, *(scalars.get(a, ctypes.c_void_p) for a in arguments.split()))
        kernels[name] = prototype(engine.get_function_address(f"vdstools_{name}"))
    return kernels


def _object_code(part: str, identity: str) -> bytes:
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


def _build_identity() -> str:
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
