"""Compile one part of the kernels into a self-contained object file on stdout. `build_processes` runs this."""

import sys
import zlib
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np

from vdstools import kernels
from vdstools.kernels import build_processes, huffman, huffman_loops, linker, loader, loops
from vdstools.kernels.signatures import PARTS, SYMBOL_PREFIX, Signature

_LOOP_MODULES = {"samples": loops, "huffman": huffman_loops}

_ALWAYS_AVAILABLE = ("llvm.", "memcpy", "memmove", "memset")
"""How the names of the functions begin that the kernels may call: LLVM's own, and a few of the C library."""


def main(part: str) -> None:
    """Compile a part, try it out, and write its object code only if the results are right."""
    code = compile_object(part)

    numpy_results = _sample_results()
    loader.loaded.update(linker.link(code, part))
    if part == "huffman":
        is_right = _huffman_agrees_with_zlib()
    else:
        compiled_results = _sample_results()
        is_right = compiled_results == numpy_results
    if not is_right:
        raise RuntimeError("the compiled kernels give wrong results")

    build_processes.send_to_parent(code)


def compile_object(part: str) -> bytes:
    """The kernels of a part as object code for this processor, which runs without numba."""
    modules = [_compile_kernel(part, name, signature) for name, signature in PARTS[part].items()]
    combined = modules[0]
    for module in modules[1:]:
        combined.link_in(module)

    machine = linker.target_machine()
    _remove_unused_code(combined, machine)
    _require_self_contained(combined)
    return bytes(machine.emit_object(combined))


def _compile_kernel(part: str, name: str, signature: Signature) -> Any:
    """An LLVM module that exports one kernel, as a C function, and nothing else."""
    source = getattr(_LOOP_MODULES[part], signature.function)
    argument_types = [_numba_type(type_name) for type_name in signature.arguments.split()]
    numba.config.LOOP_VECTORIZE = signature.vectorise
    # NumPy's error model leaves out the checks that would raise Python exceptions.
    compile_function = numba.cfunc(numba.types.int64(*argument_types), error_model="numpy")
    compiled = compile_function(source)

    module = llvm.parse_assembly(compiled.inspect_llvm())
    for function in module.functions:
        if function.name == compiled.native_name:
            function.name = SYMBOL_PREFIX + name
        elif not function.is_declaration:
            function.linkage = "internal"
    return module


def _numba_type(type_name: str) -> Any:
    """Numba's type for an argument type as `Signature` spells it."""
    if type_name == "int":
        return numba.types.int64
    if type_name == "float":
        return numba.types.float64
    element_type = getattr(numba.types, type_name.removesuffix("*"))
    return numba.types.CPointer(element_type)


def _remove_unused_code(module: Any, machine: Any) -> None:
    """Drop what no kernel reaches. That includes numba's reporting of exceptions, which calls into Python."""
    tuning = llvm.create_pipeline_tuning_options(speed_level=1)
    builder = llvm.create_pass_builder(machine, tuning)
    passes = llvm.create_new_module_pass_manager()
    passes.add_global_opt_pass()
    passes.add_ipsccp_pass()
    passes.add_simplify_cfg_pass()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, builder)


def _require_self_contained(module: Any) -> None:
    """Refuse code that calls a function which a process without numba would lack."""
    called = [function.name for function in module.functions if function.is_declaration]
    missing = [name for name in called if not name.startswith(_ALWAYS_AVAILABLE)]
    if missing:
        raise RuntimeError(f"the kernels depend on numba's runtime: {missing}")


def _sample_results() -> list[object]:
    """What the arithmetic kernels make of fixed random words, in whichever form of them is in use."""
    words = np.random.default_rng(0).integers(0, 1 << 32, (9, 999), np.uint32)
    values = np.empty(words.shape, np.float32)
    kernels.ibm_to_float(words, values, swap=True)
    encoded = np.empty_like(words)
    kernels.float_to_ibm(values, encoded, swap=True)
    counts, least, most = kernels.count_values(values, low=-1.0, high=2.0)
    digest = kernels.digest(words, row_names=np.arange(len(words)), first_column=5)
    return [values.tobytes(), encoded.tobytes(), counts.tolist(), least, most, digest]


def _huffman_agrees_with_zlib() -> bool:
    """Whether both zlib and our decoder get the original back from what our encoder writes."""
    skewed_numbers = np.random.default_rng(0).geometric(0.02, 99_999)
    original = skewed_numbers.astype(np.uint8).tobytes()
    parts = huffman.deflate(memoryview(original))
    if parts is None:
        return False
    packed = b"".join(parts)
    if zlib.decompress(packed) != original:
        return False
    return huffman.inflate(memoryview(packed), len(original)) == original


if __name__ == "__main__":
    main(sys.argv[1])
