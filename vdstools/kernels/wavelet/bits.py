"""Reading bits at any position. They are numbered from the lowest bit of the first byte."""

import numpy as np

from vdstools.core.arrays import Array, Buffer, scratch
from vdstools.kernels.checked import Numbers

WORD_BITS = 32
_WORD_BYTES = 4
_WORD_MASK = (1 << WORD_BITS) - 1
_SPARE_WORDS = 2  # `bits_at` looks one word ahead, and the last word may be incomplete.


def words_of(data: Buffer) -> Array:
    """Bytes as the words that `bits_at` reads, with zeros after them. They last until this thread calls again."""
    words = scratch("wavelet_words", (len(data) // _WORD_BYTES + _SPARE_WORDS,), np.int32)
    words[-_SPARE_WORDS:] = 0
    words.view(np.uint8)[: len(data)] = np.frombuffer(data, np.uint8)
    return words


def bits_at(words: Numbers, position: int) -> int:
    """A number whose lowest 32 bits are those from a position on. Its higher bits mean nothing."""
    index = position >> 5
    two_words: int = (words[index] & _WORD_MASK) | (words[index + 1] << WORD_BITS)
    return two_words >> (position & 31)


def lowest(bits: int, count: int) -> int:
    """The lowest `count` bits of a number."""
    return bits & ((1 << count) - 1)


def whole_bytes(bit_count: int) -> int:
    """A count of bits, rounded up to those of whole bytes."""
    return (bit_count + 7) & ~7


def bit_length(number: int) -> int:
    """How many bits a number takes that is not negative."""
    length = 0
    while number >> length:
        length += 1
    return length
