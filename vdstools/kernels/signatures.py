"""The compiled kernels and their arguments."""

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


def symbols_of(part: str) -> list[str]:
    return [symbol for symbol in SIGNATURES if symbol.startswith("huffman") == (part == "huffman")]
