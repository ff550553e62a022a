"""Zlib streams that any inflater reads, and that we decode several times as fast.

Seismic samples hardly repeat, so deflate gains only by Huffman coding, and inflating waits for each code's length
before it can find the next. We write one block of literals, and note after the stream the bits at which eight equal
shares of them, the lanes, start. Without the compiled kernels, or without that note, the stream is inflated like any
other. What is stored is:

    zlib header | deflate block | Adler-32 of the raw bytes | note | XXH3-64 of all that stands before it
"""

import struct

import numpy as np
import xxhash

from vdstools.core.arrays import Array, Buffer, scratch
from vdstools.kernels.loader import loaded

# The constants down to the checksum are part of the stored format.
SYMBOLS = 257  # The 256 bytes, and the end of the block.
LONGEST_CODE = 11  # In bits. One look-up in a table of 2**11 entries then decodes any symbol.
LANES = 8

# The block's header, in the order of its fields. `huffman_loops` says what they hold.
PREAMBLE_BITS = 17
LENGTH_SYMBOLS = 19
LENGTH_SYMBOL_BITS = 3
DISTANCE_CODES = 2
CODE_LENGTH_BITS = 4
CODE_LENGTHS_START = PREAMBLE_BITS + LENGTH_SYMBOLS * LENGTH_SYMBOL_BITS
HEADER_BITS = CODE_LENGTHS_START + (SYMBOLS + DISTANCE_CODES) * CODE_LENGTH_BITS

_ZLIB_HEADER = b"\x78\x01"
_NOTE = struct.Struct(f"<{LANES}q")  # The bit of the deflate block at which each lane starts.
_CHECKSUM_BYTES = 8

_SMALLEST_RAW_BYTES = 64 << 10  # Less is left to the general compressor.
_SMALLEST_STREAM_BYTES = 512  # No stream of ours is shorter, and this much holds the header and the note.
_SPARE_BYTES = 512  # Room beyond the codes, for the header and for the encoder's writing of whole words.
_WORD_BYTES = 8  # The kernels read and write this much at a time.

# Data counts as repetitive if more than one in 200 of the words that are probed equals the word after it.
_PROBE_STEP_WORDS = 331
_PROBES_PER_REPEAT = 200

# The code is fitted to a sample of the data: the start of each quarter.
_SAMPLE_PIECES = 4
_SAMPLE_PIECE_BYTES = 4 << 10
_RIVAL_LEVEL = 1  # The level of the general compressor, which the code must match on that sample.


def deflate(raw: memoryview) -> list[Buffer] | None:
    """Compress bytes into the parts of a stream, which last until this thread calls again.

    Returns None if the kernels are not loaded, or if a compressor that looks for repeats would do better.
    """
    from isal import isal_zlib  # Slow to load, and only Zip needs it.

    if not loaded or len(raw) < _SMALLEST_RAW_BYTES or _is_repetitive(raw):
        return None

    data = np.frombuffer(raw, np.uint8)
    sample = _sample_of(data)
    code_lengths, sample_bits = _fit_code(sample)
    rival_bytes = len(isal_zlib.compress(sample.data, _RIVAL_LEVEL))
    if sample_bits > 8 * rival_bytes:
        return None

    block, lane_starts = _encode_block(data, code_lengths)
    adler32 = isal_zlib.adler32(raw).to_bytes(4, "big")
    parts: list[Buffer] = [_ZLIB_HEADER, block, adler32 + _NOTE.pack(*lane_starts)]
    hasher = xxhash.xxh3_64()
    for part in parts:
        hasher.update(part)
    parts.append(hasher.digest())
    return parts


def _is_repetitive(raw: memoryview) -> bool:
    """Whether spot checks find equal words side by side, as in the zeros of a muted or dead trace."""
    words = np.frombuffer(raw, np.uint64, len(raw) // _WORD_BYTES)
    probed_words = words[:-1:_PROBE_STEP_WORDS]
    next_words = words[1::_PROBE_STEP_WORDS]
    repeats = int(np.count_nonzero(probed_words == next_words))
    probes = len(words) / _PROBE_STEP_WORDS
    return repeats > probes / _PROBES_PER_REPEAT


def _sample_of(data: Array) -> Array:
    """A contiguous copy of a few evenly spaced pieces of the data."""
    share = len(data) // _SAMPLE_PIECES
    shares = data[: share * _SAMPLE_PIECES].reshape(_SAMPLE_PIECES, share)
    return shares[:, :_SAMPLE_PIECE_BYTES].ravel()


def _fit_code(sample: Array) -> tuple[Array, int]:
    """The length of each symbol's code, and the number of bits that the sample takes with those codes."""
    counts = np.bincount(sample, minlength=SYMBOLS).astype(np.int64)
    code_lengths = np.empty(SYMBOLS, np.int64)
    sample_bits = loaded["huffman_lengths"](counts.ctypes.data, code_lengths.ctypes.data)
    return code_lengths, sample_bits


def _encode_block(data: Array, code_lengths: Array) -> tuple[memoryview, Array]:
    """The deflate block for the data, in scratch memory, and the bit at which each lane starts."""
    most_bytes = len(data) * LONGEST_CODE // 8 + _SPARE_BYTES
    block = scratch("deflated", (most_bytes,), np.uint8)
    codes = np.empty(SYMBOLS, np.int64)
    lane_starts = np.empty(LANES, np.int64)
    block_bytes = loaded["huffman_encode"](
        data.ctypes.data,
        len(data),
        code_lengths.ctypes.data,
        codes.ctypes.data,
        block.ctypes.data,
        lane_starts.ctypes.data,
    )
    assert block_bytes > 0
    return block[:block_bytes].data, lane_starts


def inflate(packed: memoryview, length: int) -> Buffer | None:
    """Decode `length` bytes. Returns None unless the kernels are loaded and the stream is ours and intact."""
    if not loaded:
        return None
    lane_starts = _read_note(packed, length)
    if lane_starts is None:
        return None
    return _decode_block(packed[len(_ZLIB_HEADER) :], lane_starts, length)


def _read_note(packed: memoryview, length: int) -> Array | None:
    """The bit at which each lane starts, or None if this is no intact stream of ours that can hold `length` bytes."""
    stream_bytes = len(packed) - _CHECKSUM_BYTES
    stream_bits = 8 * stream_bytes
    if stream_bytes < _SMALLEST_STREAM_BYTES or packed[: len(_ZLIB_HEADER)] != _ZLIB_HEADER:
        return None
    if length > stream_bits:  # Every byte takes at least one bit.
        return None

    lane_starts = np.array(_NOTE.unpack_from(packed, stream_bytes - _NOTE.size))
    if lane_starts[0] != HEADER_BITS or lane_starts.min() < 0 or lane_starts.max() >= stream_bits:
        return None
    if xxhash.xxh3_64_digest(packed[:stream_bytes]) != packed[stream_bytes:]:
        return None
    return lane_starts


def _decode_block(block: memoryview, lane_starts: Array, length: int) -> Buffer | None:
    """Decode `length` bytes from a deflate block, or return None if its header describes no complete code."""
    data = np.frombuffer(block, np.uint8)
    last_word = len(data) - _WORD_BYTES
    code_lengths = np.empty(SYMBOLS, np.int64)
    codes = np.empty(SYMBOLS, np.int64)
    table = np.empty(1 << LONGEST_CODE, np.uint16)
    out = np.empty(length, np.uint8)
    decoded_bytes = loaded["huffman_decode"](
        data.ctypes.data,
        last_word,
        lane_starts.ctypes.data,
        code_lengths.ctypes.data,
        codes.ctypes.data,
        table.ctypes.data,
        out.ctypes.data,
        length,
    )
    if decoded_bytes != length:
        return None
    return out.data
