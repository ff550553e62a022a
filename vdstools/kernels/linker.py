"""Turning the kernels' object code into functions that Python can call."""

import ctypes
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm

from vdstools.kernels.signatures import PARTS, SYMBOL_PREFIX, Signature

_NUMBER_TYPES: dict[str, Any] = {"int": ctypes.c_int64, "float": ctypes.c_double}

_engines: list[Any] = []  # The machine code lives only as long as its engine.


def link(code: bytes, part: str) -> dict[str, Callable[..., int]]:
    """Load the object code of one part into this process, and return its kernels by name."""
    empty_module = llvm.parse_assembly("")
    engine = llvm.create_mcjit_compiler(empty_module, target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)

    kernels = {}
    for name, signature in PARTS[part].items():
        address = engine.get_function_address(SYMBOL_PREFIX + name)
        if not address:
            raise RuntimeError(f"the object code lacks the kernel {name}")
        kernels[name] = _function_at(address, signature)
    return kernels


def target_machine() -> Any:
    """LLVM's description of this very processor, for which the kernels are compiled and loaded."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    features = llvm.get_host_cpu_features().flatten()
    return target.create_target_machine(cpu=llvm.get_host_cpu_name(), features=features, opt=3, jit=True)


def _function_at(address: int, signature: Signature) -> Callable[..., int]:
    """A callable for the machine code at an address. It takes addresses as plain integers."""
    argument_types = []
    for argument in signature.types:
        argument_types.append(_NUMBER_TYPES.get(argument.element, ctypes.c_void_p))
        argument_types += [ctypes.c_int64] * argument.dimensions
    prototype = ctypes.CFUNCTYPE(ctypes.c_int64, *argument_types)
    return prototype(address)
