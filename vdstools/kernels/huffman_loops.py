"""A deflate block of literals alone, as numba source. Only the build process imports this module.

Its header always has one form: 257 literal codes and two unused distance codes, each length in four bits.
"""

from typing import Any

from numba import njit

from vdstools.kernels.huffman import HEADER_BITS, LANES, LONGEST_CODE, SYMBOLS
from vdstools.kernels.intrinsics import load_word, store_word

Pointer = Any
_MASK = (1 << LONGEST_CODE) - 1
_FIRST_LENGTH = HEADER_BITS - 4 * (SYMBOLS + 2)


def _reverse(code: int, length: int) -> int:
    turned = 0
    for bit in range(length):
        turned |= (code >> bit & 1) << (length - 1 - bit)
    return turned


_reversed = njit(_reverse)


def _assign_codes(lengths: Pointer, codes: Pointer) -> bool:
    """Deflate's canonical codes, first bit lowest, each above its 8-bit length. False unless the code is complete."""
    code = assigned = 0
    for length in range(1, LONGEST_CODE + 1):
        code <<= 1
        for symbol in range(SYMBOLS):
            if lengths[symbol] == length:
                codes[symbol] = _reversed(code, length) << 8 | length
                code, assigned = code + 1, assigned + 1
    return code == 1 << LONGEST_CODE and assigned == SYMBOLS


def _append_bits(target: Pointer, position: int, bits: int, count: int) -> int:
    kept = target[position >> 3] & ((1 << (position & 7)) - 1)
    store_word(target, position >> 3, kept | bits << (position & 7))
    return position + count


_assigned, _append = njit(_assign_codes), njit(_append_bits)


def code_lengths(counts: Pointer, lengths: Pointer) -> int:
    """Give every symbol the longest code, then keep shortening the one that saves most for the code space it takes."""
    for symbol in range(SYMBOLS):
        lengths[symbol] = LONGEST_CODE
    free = (1 << LONGEST_CODE) - SYMBOLS
    while free:
        best = -1
        for symbol in range(SYMBOLS):
            if 1 << (LONGEST_CODE - lengths[symbol]) <= free and lengths[symbol] > 1:
                best = max(best, (counts[symbol] << lengths[symbol]) << 9 | symbol)
        # All that save nearly as much go in the same round, which keeps the rounds few.
        least = (best >> 9) - (best >> 13)
        for symbol in range(SYMBOLS):
            space = 1 << (LONGEST_CODE - lengths[symbol])
            if counts[symbol] << lengths[symbol] >= least and space <= free and lengths[symbol] > 1:
                lengths[symbol] -= 1
                free -= space
    bits = 0
    for symbol in range(SYMBOLS):
        bits += counts[symbol] * lengths[symbol]
    return bits


def encode(source: Pointer, size: int, lengths: Pointer, codes: Pointer, target: Pointer, starts: Pointer) -> int:
    """Return the bytes written, and note the bit at which each lane starts."""
    if not _assigned(lengths, codes):
        return -1
    position = _append(target, 0, 0b1111_00001_00000_10_1, 17)
    for symbol in range(19):
        position = _append(target, position, 0 if symbol < 3 else 4, 3)
    for symbol in range(SYMBOLS + 2):
        position = _append(target, position, _reversed(lengths[symbol] if symbol < SYMBOLS else 1, 4), 4)
    share = size // (8 * LANES) * 8
    for lane in range(LANES):
        starts[lane] = position
        held = target[position >> 3] & ((1 << (position & 7)) - 1)
        for group in range(share >> 2):
            bits = count = 0
            for byte in range(4):
                entry = codes[source[lane * share + group * 4 + byte]]
                bits |= (entry >> 8) << count
                count += entry & 63
            held |= bits << (position & 7)
            store_word(target, position >> 3, held)
            held >>= ((position & 7) + count) & 56
            position += count
    for index in range(LANES * share, size + 1):
        entry = codes[source[index] if index < size else SYMBOLS - 1]
        position = _append(target, position, entry >> 8, entry & 63)
    return int((position + 7) >> 3)


def decode(
    source: Pointer,
    last: int,
    starts: Pointer,
    lengths: Pointer,
    codes: Pointer,
    table: Pointer,
    target: Pointer,
    size: int,
) -> int:
    """Follow all lanes at once, which hides the wait for each code's length. No word is loaded from beyond `last`."""
    for symbol in range(SYMBOLS):
        position = _FIRST_LENGTH + 4 * symbol
        lengths[symbol] = _reversed(load_word(source, position >> 3) >> (position & 7) & 15, 4)
    if not _assigned(lengths, codes):
        return -1
    for symbol in range(SYMBOLS):
        for slot in range(codes[symbol] >> 8, 1 << LONGEST_CODE, 1 << lengths[symbol]):
            table[slot] = (symbol & 255) << 8 | lengths[symbol]
    share = size // (8 * LANES) * 8
    for group in range(share >> 2):
        for lane in range(LANES):
            position = starts[lane]
            bits = load_word(source, min(position >> 3, last)) >> (position & 7)
            entries = 0
            for byte in range(4):
                entry = table[bits & _MASK]
                bits >>= entry & 63
                entries += entry
                target[lane * share + group * 4 + byte] = entry >> 8
            starts[lane] = position + (entries & 255)
    position = starts[LANES - 1]
    for index in range(LANES * share, size):
        entry = table[load_word(source, min(position >> 3, last)) >> (position & 7) & _MASK]
        target[index] = entry >> 8
        position += entry & 255
    return size
