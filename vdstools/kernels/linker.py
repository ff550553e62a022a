"""Making object code callable."""

import ctypes
from collections.abc import Callable
from typing import Any

from vdstools.kernels.signatures import SIGNATURES, symbols_of

Kernels = dict[str, Callable[..., int]]
_engines: list[Any] = []  # The machine code lives only as long as its engine.


def target_machine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=llvm.get_host_cpu_features().flatten(), opt=3, jit=True
    )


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
