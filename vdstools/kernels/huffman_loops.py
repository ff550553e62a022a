"""A deflate block (RFC 1951) of literals alone, as numba source. Only the build process imports this module.

The block's header always has one form, so it has a fixed size:

1. The preamble.
2. The code in which the code lengths are written. It gives no code to its three symbols for repeats, which come first,
   and four bits to each of the lengths 0 to 15. Each length is thus its own code.
3. The lengths of the 257 literal codes, and of two distance codes that are never used.

Deflate fills each byte from its lowest bit, but sends a code from its highest, so codes are kept reversed. A `position`
counts bits: `position >> 3` is its byte, and `position & 7` its bit in that byte.
"""

from vdstools.kernels.huffman import (
    CODE_LENGTH_BITS,
    CODE_LENGTHS_START,
    DISTANCE_CODES,
    LANES,
    LENGTH_SYMBOL_BITS,
    LENGTH_SYMBOLS,
    LONGEST_CODE,
    PREAMBLE_BITS,
    SYMBOLS,
)
from vdstools.kernels.intrinsics import Pointer, compiled_helper, load_word, store_word

# From the right: the last block; codes of its own; 257 + 0 literal codes; 1 + 1 distance codes; 4 + 15 length symbols.
_PREAMBLE = 0b1111_00001_00000_10_1
_REPEAT_SYMBOLS = 3
_DISTANCE_CODE_LENGTH = 1
_CODE_LENGTH_MASK = (1 << CODE_LENGTH_BITS) - 1
_END_OF_BLOCK = SYMBOLS - 1

# The patterns of LONGEST_CODE bits. A code of n bits takes up 2**(LONGEST_CODE - n), and a complete code takes all.
_CODE_SPACE = 1 << LONGEST_CODE
_PATTERN_MASK = _CODE_SPACE - 1

# An entry of a table has a code's length in its lowest byte, and above that the code (to encode) or the byte (decode).
_ENTRY_SHIFT = 8
_LOW_BYTE = 0xFF
_SHIFT_MASK = 63  # Also gives the length, and costs nothing before a shift, where the processor applies it anyway.

# This many of the longest codes fit into one word, beside the up to seven bits of a byte that is already begun.
_GROUP_SYMBOLS = 4
_SHARE_MULTIPLE = 8  # A lane's share of the bytes is a multiple of this. Part of the stored format.
_WHOLE_BYTES_MASK = 0b111000  # Rounds a count of bits below 64 down to whole bytes.

_NEAR_BEST_SHIFT = 4  # A gain within a sixteenth of the best is nearly as good.


def code_lengths(counts: Pointer, lengths: Pointer) -> int:
    """Choose the length of each symbol's code, and return how many bits the counted symbols then take.

    Every symbol starts with the longest code, also one that was not seen. Then those codes are shortened that save the
    most for the code space that it costs, until none is left. Taking a bit off saves `count` bits and doubles the
    code's space, so the gain is in proportion to `count << length`.
    """
    for symbol in range(SYMBOLS):
        lengths[symbol] = LONGEST_CODE

    free_space = _CODE_SPACE - SYMBOLS
    while free_space:
        best_gain = -1
        for symbol in range(SYMBOLS):
            cost = 1 << (LONGEST_CODE - lengths[symbol])
            if cost <= free_space and lengths[symbol] > 1:
                best_gain = max(best_gain, counts[symbol] << lengths[symbol])

        # All that gain nearly as much go in the same round, which keeps the rounds few.
        good_gain = best_gain - (best_gain >> _NEAR_BEST_SHIFT)
        for symbol in range(SYMBOLS):
            cost = 1 << (LONGEST_CODE - lengths[symbol])
            gain = counts[symbol] << lengths[symbol]
            if gain >= good_gain and cost <= free_space and lengths[symbol] > 1:
                lengths[symbol] -= 1
                free_space -= cost

    total_bits = 0
    for symbol in range(SYMBOLS):
        total_bits += counts[symbol] * lengths[symbol]
    return total_bits


def encode(source: Pointer, size: int, lengths: Pointer, codes: Pointer, target: Pointer, starts: Pointer) -> int:
    """Write `size` bytes as a block, and note in `starts` the bit at which each lane starts.

    `codes` is room to work in. Returns the number of bytes written, or -1 if the lengths make no complete code.
    """
    if not _assign_codes(lengths, codes):
        return -1
    position = _write_header(lengths, target)

    share = size // (_SHARE_MULTIPLE * LANES) * _SHARE_MULTIPLE
    for lane in range(LANES):
        starts[lane] = position
        # The bits of the byte that is begun stay in a register, so that the loop never reads back what it wrote.
        pending = target[position >> 3] & ((1 << (position & 7)) - 1)
        for group in range(share // _GROUP_SYMBOLS):
            group_bits = 0
            group_length = 0
            for member in range(_GROUP_SYMBOLS):
                byte = source[lane * share + group * _GROUP_SYMBOLS + member]
                entry = codes[byte]
                group_bits |= (entry >> _ENTRY_SHIFT) << group_length
                group_length += entry & _SHIFT_MASK
            pending |= group_bits << (position & 7)
            store_word(target, position >> 3, pending)
            pending >>= ((position & 7) + group_length) & _WHOLE_BYTES_MASK
            position += group_length

    # The last lane goes on with the bytes that the equal shares left over, and then ends the block.
    for index in range(LANES * share, size + 1):
        symbol = source[index] if index < size else _END_OF_BLOCK
        entry = codes[symbol]
        position = _append_bits(target, position, entry >> _ENTRY_SHIFT, entry & _SHIFT_MASK)
    return (position + 7) >> 3


def decode(
    source: Pointer,
    last_word: int,
    positions: Pointer,
    lengths: Pointer,
    codes: Pointer,
    table: Pointer,
    target: Pointer,
    size: int,
) -> int:
    """Decode `size` bytes of a block, following all lanes at once, which hides the wait for each code's length.

    `positions` holds the bit at which each lane starts, and is advanced. `lengths`, `codes` and `table` are room to
    work in. However far a damaged lane runs, no word is loaded from beyond the byte `last_word`. Returns `size`, or -1
    if the header describes no complete code.
    """
    for symbol in range(SYMBOLS):
        position = CODE_LENGTHS_START + CODE_LENGTH_BITS * symbol
        bits = load_word(source, position >> 3) >> (position & 7)
        lengths[symbol] = _reverse_bits(bits & _CODE_LENGTH_MASK, CODE_LENGTH_BITS)
    if not _assign_codes(lengths, codes):
        return -1

    # Every pattern of bits that begins with a symbol's code leads to that symbol.
    for symbol in range(SYMBOLS):
        code = codes[symbol] >> _ENTRY_SHIFT
        for pattern in range(code, _CODE_SPACE, 1 << lengths[symbol]):
            table[pattern] = (symbol & _LOW_BYTE) << _ENTRY_SHIFT | lengths[symbol]

    share = size // (_SHARE_MULTIPLE * LANES) * _SHARE_MULTIPLE
    for group in range(share // _GROUP_SYMBOLS):
        for lane in range(LANES):
            position = positions[lane]
            bits = load_word(source, min(position >> 3, last_word)) >> (position & 7)
            entry_sum = 0  # Whole entries are added up. The sum of their lengths fits into the lowest byte.
            for member in range(_GROUP_SYMBOLS):
                entry = table[bits & _PATTERN_MASK]
                bits >>= entry & _SHIFT_MASK
                entry_sum += entry
                target[lane * share + group * _GROUP_SYMBOLS + member] = entry >> _ENTRY_SHIFT
            positions[lane] = position + (entry_sum & _LOW_BYTE)

    # The last lane goes on with the bytes that the equal shares left over.
    position = positions[LANES - 1]
    for index in range(LANES * share, size):
        bits = load_word(source, min(position >> 3, last_word)) >> (position & 7)
        entry = table[bits & _PATTERN_MASK]
        target[index] = entry >> _ENTRY_SHIFT
        position += entry & _LOW_BYTE
    return size


@compiled_helper
def _assign_codes(lengths: Pointer, codes: Pointer) -> bool:
    """Fill `codes` with the entries for deflate's canonical codes. Return whether the lengths make a complete code.

    Canonical codes count up through the symbols of each length in turn, and gain a bit from one length to the next.
    """
    code = 0
    assigned = 0
    for length in range(1, LONGEST_CODE + 1):
        code <<= 1
        for symbol in range(SYMBOLS):
            if lengths[symbol] == length:
                codes[symbol] = _reverse_bits(code, length) << _ENTRY_SHIFT | length
                code += 1
                assigned += 1
    return code == _CODE_SPACE and assigned == SYMBOLS


@compiled_helper
def _write_header(lengths: Pointer, target: Pointer) -> int:
    """Begin a block whose literal codes have these lengths, and return the position after its header."""
    position = _append_bits(target, 0, _PREAMBLE, PREAMBLE_BITS)
    for symbol in range(LENGTH_SYMBOLS):
        length = 0 if symbol < _REPEAT_SYMBOLS else CODE_LENGTH_BITS
        position = _append_bits(target, position, length, LENGTH_SYMBOL_BITS)
    for symbol in range(SYMBOLS + DISTANCE_CODES):
        length = lengths[symbol] if symbol < SYMBOLS else _DISTANCE_CODE_LENGTH
        position = _append_bits(target, position, _reverse_bits(length, CODE_LENGTH_BITS), CODE_LENGTH_BITS)
    return position


@compiled_helper
def _append_bits(target: Pointer, position: int, bits: int, count: int) -> int:
    """Write `count` bits at a position, and return the position after them. This overwrites a whole word."""
    earlier_bits = target[position >> 3] & ((1 << (position & 7)) - 1)
    store_word(target, position >> 3, earlier_bits | bits << (position & 7))
    return position + count


@compiled_helper
def _reverse_bits(code: int, length: int) -> int:
    """The lowest `length` bits of a code, in the opposite order."""
    reversed_code = 0
    for place in range(length):
        bit = (code >> place) & 1
        reversed_code |= bit << (length - 1 - place)
    return reversed_code
