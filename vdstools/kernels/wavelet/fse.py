"""Decoding a block of finite state entropy (FSE) code: RFC 8878, section 4.1, with two states that share one table.

A block describes its table in bits that are read forwards. The rest is read backwards, from below its highest 1 bit.
"""

from vdstools.kernels.checked import Numbers, require
from vdstools.kernels.wavelet.bits import bit_length, bits_at, lowest, whole_bytes

SYMBOLS = 256
_LEAST_ACCURACY = 5  # The table has 2**accuracy cells.
_MOST_ACCURACY = 12
MOST_CELLS = 1 << _MOST_ACCURACY
_ACCURACY_BITS = 4

_RARE = -1  # The share of a symbol that is too rare for a whole cell, and takes one all the same.
_SKIP_BITS = 2
_LONGEST_SKIP = 3

# A cell, from its lowest bit: how many bits it reads, its symbol, and the state to which those bits are added.
_SYMBOL_SHIFT = 8
_BASE_SHIFT = 16
_WIDTH_MASK = 0xF
_BYTE_MASK = 0xFF
_STATE_MASK = MOST_CELLS - 1

_WINDOW_BITS = 2 * _MOST_ACCURACY  # All that one turn of both states can read.


def decode_block(words: Numbers, byte_count: int, shares: Numbers, cells: Numbers, out: Numbers) -> int:
    """Fill `out` with the symbols of a block. `shares` is room for SYMBOLS numbers, and `cells` for MOST_CELLS."""
    require(len(out) >= 2 and len(cells) == MOST_CELLS)
    accuracy = _LEAST_ACCURACY + lowest(bits_at(words, 0), _ACCURACY_BITS)
    require(accuracy <= _MOST_ACCURACY)
    stream_start = whole_bytes(_read_shares(words, accuracy, shares))
    _spread_symbols(shares, accuracy, cells)
    _number_cells(shares, accuracy, cells)

    last_byte_start = 8 * (byte_count - 1)
    last_byte = bits_at(words, last_byte_start) & _BYTE_MASK
    require(last_byte != 0)
    marker = last_byte_start + bit_length(last_byte) - 1
    require(marker - 2 * accuracy >= stream_start)
    require(_decode_stream(words, marker, accuracy, cells, out) == stream_start)
    return 0


def _read_shares(words: Numbers, accuracy: int, shares: Numbers) -> int:
    """Read how many cells each symbol has, and return the position after that."""
    for symbol in range(SYMBOLS):
        shares[symbol] = 0

    position = _ACCURACY_BITS
    cells_left = 1 << accuracy
    symbol = 0
    while cells_left > 0:
        # The number is at most cells_left + 1. The patterns that this leaves unused save the small numbers a bit.
        width = bit_length(cells_left + 1)
        short_numbers = (1 << width) - 2 - cells_left
        bits = bits_at(words, position)
        number = lowest(bits, width - 1)
        position += width - 1
        if number >= short_numbers:
            position += 1
            if (bits >> (width - 1)) & 1:
                number = lowest(bits, width) - short_numbers

        share = number - 1
        shares[symbol] = share
        cells_left -= abs(share)
        symbol += 1

        is_skipping = share == 0
        while is_skipping:
            skipped = lowest(bits_at(words, position), _SKIP_BITS)
            position += _SKIP_BITS
            symbol += skipped
            is_skipping = skipped == _LONGEST_SKIP
    return position


def _spread_symbols(shares: Numbers, accuracy: int, cells: Numbers) -> None:
    """Put a symbol in each cell: the rare ones at the end, and the others scattered over the rest."""
    cell_count = 1 << accuracy
    first_rare_cell = cell_count
    for symbol in range(SYMBOLS):
        if shares[symbol] == _RARE:
            first_rare_cell -= 1
            cells[first_rare_cell] = symbol

    stride = cell_count // 2 + cell_count // 8 + 3  # Odd, so the walk comes to every cell.
    cell = 0
    for symbol in range(SYMBOLS):
        for _ in range(shares[symbol]):
            cells[cell] = symbol
            cell = lowest(cell + stride, accuracy)
            while cell >= first_rare_cell:
                cell = lowest(cell + stride, accuracy)


def _number_cells(shares: Numbers, accuracy: int, cells: Numbers) -> None:
    """Add to each cell's symbol how the next state follows from it. This uses up `shares`."""
    cell_count = 1 << accuracy
    for cell in range(cell_count):
        symbol = cells[cell]
        number = abs(shares[symbol])
        shares[symbol] = number + 1
        width = accuracy + 1 - bit_length(number)
        base = (number << width) - cell_count
        cells[cell] = base << _BASE_SHIFT | symbol << _SYMBOL_SHIFT | width


def _decode_stream(words: Numbers, position: int, accuracy: int, cells: Numbers, out: Numbers) -> int:
    """Let the two states give symbols in turn, reading downwards from a position. Return where that ends."""
    first = cells[lowest(bits_at(words, position - accuracy), accuracy)]
    second = cells[lowest(bits_at(words, position - 2 * accuracy), accuracy)]
    position -= 2 * accuracy

    # The last two symbols read nothing.
    reading_count = len(out) - 2
    for pair in range(reading_count // 2):
        out[2 * pair] = _symbol_of(first)
        out[2 * pair + 1] = _symbol_of(second)
        # The bits are fetched before it is known how many are needed, so that neither waits for the other.
        window_start = max(position - _WINDOW_BITS, 0)
        window = bits_at(words, window_start)
        first, position = _next_cell(cells, first, window, window_start, position)
        second, position = _next_cell(cells, second, window, window_start, position)

    if reading_count % 2:
        out[-3] = _symbol_of(first)
        window_start = max(position - _WINDOW_BITS, 0)
        last, position = _next_cell(cells, first, bits_at(words, window_start), window_start, position)
        first, second = second, last
    out[-2] = _symbol_of(first)
    out[-1] = _symbol_of(second)
    return position


def _symbol_of(cell: int) -> int:
    return (cell >> _SYMBOL_SHIFT) & _BYTE_MASK


def _next_cell(cells: Numbers, cell: int, window: int, window_start: int, position: int) -> tuple[int, int]:
    """The cell that follows on one, by the bits below a position, and the position below those bits."""
    width = cell & _WIDTH_MASK
    position -= width
    require(position >= window_start)
    state = (cell >> _BASE_SHIFT) + lowest(window >> (position - window_start), width)
    return cells[state & _STATE_MASK], position
