"""From the source of kernels to a self-contained object file. Only the build process imports this module."""

import importlib
import inspect
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba.extending import overload, register_jitable

from vdstools.kernels import checked, intrinsics, linker
from vdstools.kernels.signatures import PARTS, RAISED, SYMBOL_PREFIX, ArgumentType, Signature

_ALWAYS_AVAILABLE = ("llvm.", "memcpy", "memmove", "memset")
"""How the names of the functions begin that the kernels may call: LLVM's own, and a few of the C library."""

# NumPy's error model does not check divisions, and without numba's runtime (NRT) arrays are not reference-counted.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

_NUMBER_TYPES = {"int": numba.types.int64, "float": numba.types.float64}
_INT64 = ir.IntType(64)

_known_helpers: set[object] = {checked.prefetch}


def _compiled_prefetch(array: Any, index: Any) -> Any:
    """What stands for `checked.prefetch` in compiled code. Numba calls this with the types of the arguments."""

    def implementation(array: Any, index: Any) -> None:
        intrinsics.prefetch(array, index)

    return implementation


overload(checked.prefetch, jit_options=_OPTIONS)(_compiled_prefetch)


def compile_object(part: str) -> bytes:
    """The kernels of a part as object code for this processor, which runs without numba."""
    modules = [_compile_kernel(name, signature) for name, signature in PARTS[part].items()]
    combined = modules[0]
    for module in modules[1:]:
        combined.link_in(module)

    machine = linker.target_machine()
    _remove_unused_code(combined, machine)
    _require_self_contained(combined)
    return bytes(machine.emit_object(combined))


def _compile_kernel(name: str, signature: Signature) -> Any:
    """An LLVM module that exports one kernel, as a C function, and nothing else."""
    module_name, _, function_name = signature.function.rpartition(".")
    source_module = importlib.import_module(f"vdstools.kernels.{module_name}")
    if signature.takes_arrays:
        _declare_helpers(source_module)

    numba.config.LOOP_VECTORIZE = signature.vectorise
    numba.config.SLP_VECTORIZE = signature.vectorise and signature.takes_arrays
    argument_types = tuple(_numba_type(argument) for argument in signature.types)
    compile_function = numba.njit(numba.types.int64(*argument_types), boundscheck=signature.takes_arrays, **_OPTIONS)
    compiled = compile_function(getattr(source_module, function_name)).overloads[argument_types]

    symbol = SYMBOL_PREFIX + name
    module = _with_c_entry(compiled, symbol)
    for value in [*module.functions, *module.global_variables]:
        if value.name != symbol and not value.is_declaration:
            value.linkage = "internal"
    return module


def _declare_helpers(module: ModuleType) -> None:
    """Let compiled code call the plain functions that a module holds, and have their indices checked too."""
    for _, function in inspect.getmembers(module, inspect.isfunction):
        if function not in _known_helpers:
            _known_helpers.add(function)
            register_jitable(boundscheck=True, forceinline=True, **_OPTIONS)(function)


def _numba_type(argument: ArgumentType) -> Any:
    """Numba's type for an argument."""
    if argument.element in _NUMBER_TYPES:
        return _NUMBER_TYPES[argument.element]
    element_type = getattr(numba.types, argument.element)
    if argument.is_pointer:
        return numba.types.CPointer(element_type)
    return numba.types.Array(element_type, argument.dimensions, "C")


def _with_c_entry(compiled: Any, symbol: str) -> Any:
    """An LLVM module with a C function that calls a compiled one, and returns RAISED in place of an exception.

    Numba's own C entry would report the exception to Python, which takes the GIL and numba's runtime.
    """
    context = compiled.target_context
    module = context.create_module(symbol)

    c_types = []
    for numba_type in compiled.signature.args:
        if isinstance(numba_type, numba.types.Array):
            c_types.append(context.get_data_type(numba_type.dtype).as_pointer())
            c_types += [_INT64] * numba_type.ndim
        else:
            c_types.append(context.get_value_type(numba_type))
    entry = ir.Function(module, ir.FunctionType(_INT64, c_types), symbol)
    builder = ir.IRBuilder(entry.append_basic_block())

    c_arguments = iter(entry.args)
    arguments = [_next_argument(context, builder, numba_type, c_arguments) for numba_type in compiled.signature.args]
    status, result = context.call_internal_no_propagate(builder, compiled.fndesc, compiled.signature, arguments)
    builder.ret(builder.select(status.is_error, _INT64(RAISED), result))

    linked = llvm.parse_assembly(str(module))
    linked.link_in(llvm.parse_assembly(compiled.library.get_llvm_str()))
    return linked


def _next_argument(context: Any, builder: Any, numba_type: Any, c_arguments: Iterator[Any]) -> Any:
    """Emit one argument as numba takes it, from as many C arguments as make it up."""
    value = next(c_arguments)
    if not isinstance(numba_type, numba.types.Array):
        return value

    shape = [next(c_arguments) for _ in range(numba_type.ndim)]
    element_bytes = _INT64(numba_type.dtype.bitwidth // 8)
    strides = [element_bytes]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(numba_type)(context, builder)
    context.populate_array(array, data=value, shape=shape, strides=strides, itemsize=element_bytes, meminfo=None)
    return array._getvalue()


def _remove_unused_code(module: Any, machine: Any) -> None:
    """Drop what no kernel reaches."""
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
