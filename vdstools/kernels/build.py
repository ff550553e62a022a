"""Compile one part of the loops into one self-contained object file on stdout. `native` runs this as a process."""

import sys
import zlib
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np

from vdstools import kernels
from vdstools.kernels import huffman, huffman_loops, linker, loader, loops, signatures

_C_LIBRARY = ("llvm.", "memcpy", "memmove", "memset")


def _numba_type(name: str) -> Any:
    if name.endswith("*"):
        return numba.types.CPointer(getattr(numba.types, name[:-1]))
    return getattr(numba.types, f"{name}64")


def compile_object(part: str) -> bytes:
    combined = None
    for symbol in signatures.symbols_of(part):
        function, arguments = signatures.SIGNATURES[symbol]
        signature = numba.types.int64(*map(_numba_type, arguments.split()))
        # Vector gathers are slower than the plain loads that they would replace.
        numba.config.LOOP_VECTORIZE = not symbol.startswith(("huffman", "gather", "scatter"))
        compiled = numba.cfunc(signature, error_model="numpy")(
            getattr(loops, function, None) or getattr(huffman_loops, function)
        )
        module = llvm.parse_assembly(compiled.inspect_llvm())
        for defined in module.functions:
            if defined.name == compiled.native_name:
                defined.name = f"vdstools_{symbol}"
            elif not defined.is_declaration:
                defined.linkage = "internal"
        if combined is None:
            combined = module
        else:
            combined.link_in(module)
    assert combined is not None
    machine = linker.target_machine()
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=1))
    passes = llvm.create_new_module_pass_manager()
    passes.add_global_opt_pass()
    passes.add_ipsccp_pass()
    passes.add_simplify_cfg_pass()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(combined, builder)
    needed = [f.name for f in combined.functions if f.is_declaration and not f.name.startswith(_C_LIBRARY)]
    if needed:
        raise RuntimeError(f"the kernels depend on numba's runtime: {needed}")
    return bytes(machine.emit_object(combined))


def _sample_results() -> list[object]:
    words = np.random.default_rng(0).integers(0, 1 << 32, (9, 999), np.uint32)
    values, encoded = np.empty(words.shape, np.float32), np.empty_like(words)
    kernels.ibm_to_float(words, values, swap=True)
    kernels.float_to_ibm(values, encoded, swap=True)
    counts, least, most = kernels.count_values(values, -1.0, 2.0)
    return [values.tobytes(), encoded.tobytes(), counts.tolist(), least, most, kernels.digest(words, np.arange(9), 5)]


def _huffman_agrees_with_zlib() -> bool:
    skewed = np.random.default_rng(0).geometric(0.02, 99_999).astype(np.uint8).tobytes()
    packed = b"".join(huffman.deflate(memoryview(skewed)) or ())
    return zlib.decompress(packed) == skewed == huffman.inflate(memoryview(packed), len(skewed))


def main(part: str) -> None:
    code, expected = compile_object(part), _sample_results()
    loader.loaded.update(linker.link(code, part))
    if not (_huffman_agrees_with_zlib() if part == "huffman" else _sample_results() == expected):
        raise RuntimeError("the compiled kernels give wrong results")
    sys.stdout.buffer.write(code)


if __name__ == "__main__":
    main(sys.argv[1])
