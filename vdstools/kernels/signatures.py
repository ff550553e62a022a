"""Which kernels are compiled, and what each takes. The compiler and the linker both work from this table."""

from typing import NamedTuple

SYMBOL_PREFIX = "vdstools_"
"""Stands before a kernel's name in the object code."""


class Signature(NamedTuple):
    """How one kernel is compiled and called. Every kernel returns an int64.

    Attributes:
        function: The name of its source, in `loops` or `huffman_loops`. One source may serve for several word sizes.
        arguments: Its argument types, separated by spaces. `int` and `float` have 64 bits, and `*` marks a pointer.
        vectorise: Whether the compiler may use vector instructions for its loops. Where a loop reads or writes all
            over memory it may not, since vector gathers are slower than the plain loads that they would replace.
    """

    function: str
    arguments: str
    vectorise: bool = True


_SAMPLE_KERNELS = {
    "ibm_to_float": Signature(function="ibm_to_float", arguments="uint32* int uint32* int int int"),
    "float_to_ibm": Signature(function="float_to_ibm", arguments="uint32* int uint32* int int int int"),
    "swap_words": Signature(function="swap_words", arguments="uint32* int uint32* int int int"),
    "gather_rows4": Signature(
        function="gather_rows", arguments="uint32* int int int64* uint32* int int", vectorise=False
    ),
    "gather_rows2": Signature(
        function="gather_rows", arguments="uint16* int int int64* uint16* int int", vectorise=False
    ),
    "scatter_rows": Signature(function="scatter_rows", arguments="uint32* int64* uint32* int int int", vectorise=False),
    "mix_words4": Signature(function="mix_words", arguments="uint32* int uint64* int uint64* int"),
    "mix_words2": Signature(function="mix_words", arguments="uint16* int uint64* int uint64* int"),
    "mix_words1": Signature(function="mix_words", arguments="uint8* int uint64* int uint64* int"),
    "count_values": Signature(function="count_values", arguments="int32* int float float uint8* int64* int32*"),
    "split_bytes": Signature(function="split_bytes", arguments="uint32* uint8* int"),
    "join_bytes": Signature(function="join_bytes", arguments="uint8* uint32* int"),
    "expand_runs": Signature(function="expand_runs", arguments="uint8* int uint8* int int"),
}

_HUFFMAN_KERNELS = {
    "huffman_lengths": Signature(function="code_lengths", arguments="int64* int64*", vectorise=False),
    "huffman_encode": Signature(function="encode", arguments="uint8* int int64* int64* uint8* int64*", vectorise=False),
    "huffman_decode": Signature(
        function="decode", arguments="uint8* int int64* int64* int64* uint16* uint8* int", vectorise=False
    ),
}

PARTS = {"samples": _SAMPLE_KERNELS, "huffman": _HUFFMAN_KERNELS}
"""The kernels of each object file, by name. The parts are compiled side by side, which shortens the first run."""
