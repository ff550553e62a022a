"""The methods that pack a chunk's raw bytes: None, Zip, Zstd and run-length encoding (RLE).

`unit` is always the width of one value in bytes. The wavelet methods are only named here, since they do not work on
raw bytes.
"""

import struct
import threading
from collections.abc import Iterator
from enum import IntEnum
from typing import TYPE_CHECKING

import numpy as np

from vdstools import kernels
from vdstools.core.arrays import Array, Buffer, run_starts, scratch
from vdstools.errors import DamagedVdsError
from vdstools.kernels import huffman

if TYPE_CHECKING:
    import zstandard

_ZIP_LEVEL = 1  # Of ISA-L's levels, which go from 0, the fastest, to 3.
_MOST_DEFLATE_GROWTH = 1032  # No deflate stream gives more bytes than this for each of its own.

# Part of the stored format. RLE data is a header and then runs, each of which starts with a control byte.
_RLE_HEADER = struct.Struct("<3i")  # The packed length with this header, the raw length, and the unit.
_RLE_UNITS = (1, 2, 4, 8)
_LONGEST_RUN = 1 << 14  # In values.
_LOW_COUNT_BITS = 6  # The control byte holds so many of the low bits of count - 1.
_LOW_COUNT_MASK = (1 << _LOW_COUNT_BITS) - 1
_LITERAL_FLAG = 0x40  # If set, `count` values follow. If not, one value follows, to be repeated `count` times.
_LONG_RUN_FLAG = 0x80  # If set, one more byte comes before the values, and holds the high bits of count - 1.

_SHORTEST_REPEAT_BYTES = 12  # Equal values that fill less than this stay in a literal run.

_per_thread = threading.local()  # A Zstd compressor can be used again, but not by two threads at once.


class Method(IntEnum):
    """How the chunks of a layer are compressed. The numbers are part of the stored format."""

    NONE = 0
    WAVELET = 1
    RLE = 2
    ZIP = 3
    WAVELET_NORMALIZE_BLOCK = 4
    WAVELET_LOSSLESS = 5
    WAVELET_NORMALIZE_BLOCK_LOSSLESS = 6
    ZSTD = 100
    """Our own extension. OpenVDS rejects the number, so it cannot misread the data."""

    @property
    def label(self) -> str:
        """The method's name as OpenVDS spells it, such as "WaveletLossless"."""
        if self is Method.RLE:
            return "RLE"
        return self.name.title().replace("_", "")

    @property
    def has_block_scales(self) -> bool:
        """Whether this is a wavelet method that evens out the amplitudes before it transforms them."""
        return self in (Method.WAVELET_NORMALIZE_BLOCK, Method.WAVELET_NORMALIZE_BLOCK_LOSSLESS)

    @property
    def is_wavelet(self) -> bool:
        """Whether this is one of the four wavelet methods, lossy or not."""
        return self in _LOSSY_WAVELETS or self in _LOSSLESS_WAVELETS

    @property
    def is_lossy(self) -> bool:
        """Whether the values that are read back may differ from those that were written."""
        return self in _LOSSY_WAVELETS

    @property
    def lossy_form(self) -> "Method":
        """This wavelet method without the residual that may make it lossless."""
        return Method.WAVELET_NORMALIZE_BLOCK if self.has_block_scales else Method.WAVELET

    @classmethod
    def from_label(cls, label: str) -> "Method | None":
        """The method that has this label, in any letter case, or None."""
        wanted = label.lower().replace("experimental", "")  # OpenVDS may put this word after "NormalizeBlock".
        for method in cls:
            if method.label.lower() == wanted:
                return method
        return None


_LOSSY_WAVELETS = (Method.WAVELET, Method.WAVELET_NORMALIZE_BLOCK)
_LOSSLESS_WAVELETS = (Method.WAVELET_LOSSLESS, Method.WAVELET_NORMALIZE_BLOCK_LOSSLESS)


def pack(raw: memoryview, method: Method, unit: int) -> list[Buffer]:
    """Compress bytes that consist of values `unit` bytes wide. The result is in parts, to be stored in a row."""
    if method is Method.ZIP:
        return _pack_zip(raw)
    if method is Method.ZSTD:
        return [_pack_zstd(raw, unit)]
    if method is Method.RLE:
        return [_pack_runs(raw, unit)]
    return [raw]


def unpack(packed: memoryview, method: Method, length: int, unit: int) -> Buffer:
    """Return exactly `length` raw bytes, never allocating much more than that, or raise DamagedVdsError."""
    raw: Buffer | None
    if method is Method.ZIP:
        raw = _unpack_zip(packed, length)
    elif method is Method.ZSTD:
        raw = _unpack_zstd(packed, length, unit)
    elif method is Method.RLE:
        raw = _unpack_runs(packed, length)
    else:
        raw = packed
    if raw is None or len(raw) != length:
        raise DamagedVdsError(f"its payload does not give the {length:,} bytes that the chunk should hold")
    return raw


def _pack_zip(raw: memoryview) -> list[Buffer]:
    """One zlib stream, from our own Huffman coder where that suits the data, and otherwise from ISA-L."""
    from isal import isal_zlib  # Slow to load, and only Zip needs it.

    parts = huffman.deflate(raw)
    if parts:
        return parts
    return [isal_zlib.compress(raw, _ZIP_LEVEL)]


def _unpack_zip(packed: memoryview, length: int) -> Buffer | None:
    """Inflate a zlib stream. None if it is too short to give `length` bytes, or does not end in time."""
    raw = huffman.inflate(packed, length)  # This takes only the streams of our own coder.
    if raw:
        return raw

    from isal import igzip_lib  # Slow to load, and only Zip needs it.

    if length > _MOST_DEFLATE_GROWTH * len(packed):
        return None
    stream = igzip_lib.IgzipDecompressor(igzip_lib.DECOMP_ZLIB)
    try:
        raw = stream.decompress(packed, length + 1)  # One byte too many shows that the stream is too long.
    except (igzip_lib.IsalError, EOFError) as error:  # type: ignore[misc]  # Its stub has it as a value.
        raise DamagedVdsError(f"its Zip stream is broken ({error})") from error
    if not stream.eof:
        return None
    return raw


def _pack_zstd(raw: memoryview, unit: int) -> bytes:
    """One frame that holds the first byte of every value, then the second byte of every value, and so on."""
    compressor = _zstd_compressor()
    values = np.frombuffer(raw, np.uint8).reshape(-1, unit)
    planes = scratch("byte_planes", (unit, len(values)), np.uint8)
    kernels.split_bytes(values, planes)
    return compressor.compress(planes.data)


def _zstd_compressor() -> "zstandard.ZstdCompressor":
    """This thread's compressor, which is made on first use."""
    import zstandard  # Slow to load, and only Zstd needs it.

    if not hasattr(_per_thread, "compressor"):
        # The planes gain by entropy coding, so the search for repeats is as short as it can be.
        settings = zstandard.ZstdCompressionParameters(
            strategy=zstandard.STRATEGY_FAST,
            hash_log=6,
            chain_log=6,
            search_log=1,
            min_match=7,
            window_log=17,
            write_content_size=1,  # The reader checks the size before it allocates anything.
        )
        _per_thread.compressor = zstandard.ZstdCompressor(compression_params=settings)
    compressor: zstandard.ZstdCompressor = _per_thread.compressor
    return compressor


def _unpack_zstd(packed: memoryview, length: int, unit: int) -> Buffer | None:
    """The reverse of `_pack_zstd`. None if the frame says that it holds another length."""
    import zstandard  # Slow to load, and only Zstd needs it.

    try:
        if zstandard.frame_content_size(packed) != length:
            return None
        content = zstandard.ZstdDecompressor().decompress(packed)
    except zstandard.ZstdError as error:
        raise DamagedVdsError(f"its Zstd frame is broken ({error})") from error
    planes = np.frombuffer(content, np.uint8).reshape(unit, -1)
    values = np.empty((length // unit, unit), np.uint8)
    kernels.join_bytes(planes, values)
    return values.reshape(-1).data


def _pack_runs(raw: memoryview, unit: int) -> bytes:
    """RLE data: a repeating run for each long stretch of equal values, and literal runs for what lies between."""
    values: Array = np.frombuffer(raw, f"u{unit}")
    writer = _RunWriter(raw, unit)
    done = 0
    for start, stop in _long_repeats(values):
        writer.add(done, start, is_literal=True)
        writer.add(start, stop, is_literal=False)
        done = stop
    writer.add(done, len(values), is_literal=True)

    runs = b"".join(writer.pieces)
    header = _RLE_HEADER.pack(_RLE_HEADER.size + len(runs), len(raw), unit)
    return header + runs


def _long_repeats(values: Array) -> Iterator[tuple[int, int]]:
    """The start and stop of each stretch of equal values that is long enough for a run of its own."""
    starts = run_starts(values)
    lengths = np.diff(starts, append=len(values))
    shortest = max(2, _SHORTEST_REPEAT_BYTES // values.itemsize)
    is_long = lengths >= shortest
    long_starts = starts[is_long]
    long_stops = long_starts + lengths[is_long]
    return zip(long_starts.tolist(), long_stops.tolist(), strict=True)


class _RunWriter:
    """Collects the control bytes and the values of the runs that encode `raw`."""

    def __init__(self, raw: memoryview, unit: int) -> None:
        self._raw = raw
        self._unit = unit
        self.pieces: list[Buffer] = []

    def add(self, start: int, stop: int, *, is_literal: bool) -> None:
        """Encode the values from `start` up to `stop` in as few runs as will hold them. There may be no values."""
        for first in range(start, stop, _LONGEST_RUN):
            count = min(_LONGEST_RUN, stop - first)
            control = (count - 1) & _LOW_COUNT_MASK
            high_bits = (count - 1) >> _LOW_COUNT_BITS
            values_written = 1
            if is_literal:
                control |= _LITERAL_FLAG
                values_written = count

            if high_bits:
                self.pieces.append(bytes((control | _LONG_RUN_FLAG, high_bits)))
            else:
                self.pieces.append(bytes((control,)))
            offset = first * self._unit
            self.pieces.append(self._raw[offset : offset + values_written * self._unit])


def _unpack_runs(packed: memoryview, length: int) -> Buffer | None:
    """Expand RLE data. None if its header is not sound, or its runs do not give exactly `length` bytes."""
    if len(packed) < _RLE_HEADER.size:
        return None
    packed_length, raw_length, unit = _RLE_HEADER.unpack_from(packed)
    if raw_length != length or unit not in _RLE_UNITS:
        return None
    if not _RLE_HEADER.size <= packed_length <= len(packed):
        return None
    if length > packed_length * _LONGEST_RUN:  # No runs could give so much, so do not allocate it.
        return None
    runs = packed[_RLE_HEADER.size : packed_length]
    return kernels.expand_runs(runs, length, unit)
