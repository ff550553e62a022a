"""Which kernels are compiled, and what each takes. The compiler and the linker both work from this table."""

from typing import NamedTuple

SYMBOL_PREFIX = "vdstools_"
"""Stands before a kernel's name in the object code."""

RAISED = -(1 << 63)
"""What a kernel returns if its source has raised an exception. Only kernels that take arrays can."""


class Signature(NamedTuple):
    """How one kernel is compiled and called. Every kernel returns an int64.

    Attributes:
        function: The module and name of its source. One source may serve for several word sizes.
        arguments: Its argument types, separated by spaces. `int` and `float` have 64 bits. `uint8*` is a raw pointer.
            `uint8[:,:]` is a contiguous array, here of two dimensions, and every index into it is checked.
        vectorise: Whether the compiler may use vector instructions for its loops. Where a loop reads or writes all
            over memory it may not, since vector gathers are slower than the plain loads that they would replace.
    """

    function: str
    arguments: str
    vectorise: bool = True

    @property
    def types(self) -> list["ArgumentType"]:
        """The argument types, taken apart."""
        return [
            ArgumentType(element=text.partition("[")[0].rstrip("*"), is_pointer="*" in text, dimensions=text.count(":"))
            for text in self.arguments.split()
        ]

    @property
    def takes_arrays(self) -> bool:
        """Whether the kernel is one of those with checked indices."""
        return any(argument.dimensions for argument in self.types)


class ArgumentType(NamedTuple):
    """A number, a pointer or an array. An array travels as its address, followed by its length in each dimension."""

    element: str
    is_pointer: bool
    dimensions: int


_SAMPLE_KERNELS = {
    "ibm_to_float": Signature(function="loops.ibm_to_float", arguments="uint32* int uint32* int int int"),
    "float_to_ibm": Signature(function="loops.float_to_ibm", arguments="uint32* int uint32* int int int int"),
    "swap_words": Signature(function="loops.swap_words", arguments="uint32* int uint32* int int int"),
    "gather_rows4": Signature(
        function="loops.gather_rows", arguments="uint32* int int int64* uint32* int int", vectorise=False
    ),
    "gather_rows2": Signature(
        function="loops.gather_rows", arguments="uint16* int int int64* uint16* int int", vectorise=False
    ),
    "scatter_rows": Signature(
        function="loops.scatter_rows", arguments="uint32* int64* uint32* int int int", vectorise=False
    ),
    "mix_words4": Signature(function="loops.mix_words", arguments="uint32* int uint64* int uint64* int"),
    "mix_words2": Signature(function="loops.mix_words", arguments="uint16* int uint64* int uint64* int"),
    "mix_words1": Signature(function="loops.mix_words", arguments="uint8* int uint64* int uint64* int"),
    "count_values": Signature(function="loops.count_values", arguments="int32* int float float uint8* int64* int32*"),
    "split_bytes": Signature(function="loops.split_bytes", arguments="uint32* uint8* int"),
    "join_bytes": Signature(function="loops.join_bytes", arguments="uint8* uint32* int"),
    "expand_runs": Signature(function="loops.expand_runs", arguments="uint8* int uint8* int int"),
}

_HUFFMAN_KERNELS = {
    "huffman_lengths": Signature(function="huffman_loops.code_lengths", arguments="int64* int64*", vectorise=False),
    "huffman_encode": Signature(
        function="huffman_loops.encode", arguments="uint8* int int64* int64* uint8* int64*", vectorise=False
    ),
    "huffman_decode": Signature(
        function="huffman_loops.decode", arguments="uint8* int int64* int64* int64* uint16* uint8* int", vectorise=False
    ),
}

_WAVELET_BIT_KERNELS = {
    "read_planes": Signature(
        function="wavelet.planes.read_planes",
        arguments="int32[:] int64[:] int32[:,:] int32[:,:,:] int64[:] int64[:,:] int32[:] int32[:] int64[:,:] int",
        vectorise=False,
    ),
    "decode_block": Signature(
        function="wavelet.fse.decode_block", arguments="int32[:] int int32[:] int32[:] uint8[:]", vectorise=False
    ),
    "expand_mask": Signature(function="wavelet.samples.expand_mask", arguments="uint8[:] uint8[:]"),
}

_WAVELET_SAMPLE_KERNELS = {
    "place_values": Signature(
        function="wavelet.values.place_values",
        arguments="int32[:] int64[:,:] float32[:] float int32[:] int32[:] int float32[:] float32[:]",
    ),
    "lift_across": Signature(
        function="wavelet.lifting.lift_across", arguments="float32[:,:,:] float32[:,:,:] float32[:] float int"
    ),
    "lift_along": Signature(
        function="wavelet.lifting.lift_along", arguments="float32[:,:] float32[:,:] float32[:,:] float32[:,:] float int"
    ),
    "apply_residual": Signature(function="wavelet.samples.apply_residual", arguments="uint8[:,:] uint32[:]"),
}

PARTS = {
    "samples": _SAMPLE_KERNELS,
    "huffman": _HUFFMAN_KERNELS,
    "wavelet-bits": _WAVELET_BIT_KERNELS,
    "wavelet-samples": _WAVELET_SAMPLE_KERNELS,
}
"""The kernels of each object file, by name. The parts are compiled side by side, which shortens the first run."""
