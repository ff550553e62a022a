"""The kernels' object code: from the user's cache, or else compiled and then kept there."""

import llvmlite
import llvmlite.binding as llvm
import xxhash

from vdstools.kernels import cache_files


def code_of(parts: tuple[str, ...]) -> dict[str, bytes] | None:
    """The object code of each part, or None if one is not cached and is known not to compile.

    Raises BuildError if one does not compile now.
    """
    identity = _build_identity()
    file_names = {part: f"{part}-{identity}.o" for part in parts}
    codes = {}
    for part, file_name in file_names.items():
        code = cache_files.read(file_name)
        if code is not None:
            codes[part] = code
    missing_parts = [part for part in parts if part not in codes]
    if not missing_parts:
        return codes

    from vdstools.kernels import build_processes, failures  # Slow to load, and only the first run needs them.

    if failures.is_remembered():
        return None
    for part, code in build_processes.compile_parts(missing_parts).items():
        cache_files.write(file_names[part], code)
        codes[part] = code
    return codes


def _build_identity() -> str:
    """A hash of what the object code depends on: this package's source, the compiler and the processor."""
    facts = [
        cache_files.source_hash(),
        llvmlite.__version__,
        llvm.llvm_version_info,
        llvm.get_process_triple(),
        llvm.get_host_cpu_name(),
        llvm.get_host_cpu_features().flatten(),
    ]
    return xxhash.xxh3_64_hexdigest(repr(facts).encode())
