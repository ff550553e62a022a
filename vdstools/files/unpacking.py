"""Unpacking a compressed input into a nameless temporary file."""

import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import zstandard
from isal import isal_zlib

from vdstools.errors import RefusedInputError, StorageError, UsageError, VdsToolsError, storage_errors
from vdstools.files.packing import Packing
from vdstools.files.scratch_space import ScratchCopy
from vdstools.files.source import Request, Source

_FETCH_BYTES = 8 << 20  # Read from the source at a time. The free disk space is checked as often.
_GLANCE_BYTES = 1 << 10  # Read at a time when only the start is wanted.

# Two of the decompressors return at once all that their input expands to, so small feeds bound the memory.
_ZSTD_FEED_BYTES = 4 << 10  # Zstandard expands at most about 32,000-fold.
_FEED_BYTES = 64 << 10  # Deflate expands at most about 1,000-fold.
_PIECE_BYTES = 8 << 20  # Those of bzip2 and xz are asked for so much at a time.

_GZIP_WINDOW_BITS = 31  # How zlib is told to expect a gzip header (16) and the largest window (15).
_ZSTD_MAX_WINDOW_BYTES = 1 << 31  # That of `zstd --long=31`. Memory is taken only as the content fills it.
_SPARE_DISK_BYTES = 256 << 20  # A copy that is larger than this must leave this much of the disk free.


class UnpackedSource(Source):
    """The unpacked copy of a source, under that source's name, date and version. Closing it frees its disk space."""

    def __init__(self, copy: ScratchCopy, packed: Source) -> None:
        self.name = packed.name
        self.size = copy.size
        self.modified = packed.modified
        self.version = packed.version
        self._copy = copy
        self._packed = packed

    def fill(self, requests: Iterable[Request]) -> None:
        with storage_errors(f"read {self.name}"):
            self._copy.fill(requests)

    def has_changed(self) -> bool:
        """Whether the packed source has changed. That one must not have been closed."""
        return self._packed.has_changed()

    def close(self) -> None:
        self._copy.close()

    def __reduce__(self) -> tuple[Any, ...]:
        raise UsageError(f"{self.name} is compressed, so a cluster cannot share it", advice="unpack it first")


def unpack(source: Source, packing: Packing) -> UnpackedSource:
    """Unpack the whole of a compressed source into the temporary folder."""
    with storage_errors(f"unpack {source.name} (TMPDIR chooses where)"):
        folder = tempfile.gettempdir()
    with storage_errors(f"unpack {source.name} in {folder} (TMPDIR chooses another place)"):
        copy = ScratchCopy()
        try:
            _write_unpacked(source, copy, folder, packing)
        except BaseException:
            copy.close()
            raise
    return UnpackedSource(copy, source)


def unpack_start(source: Source, length: int, packing: Packing) -> bytes:
    """The first `length` bytes of the content of a compressed source, or as many as it gives."""
    content = bytearray()
    with suppress(RefusedInputError):
        unpacker = _Unpacker(source.name, packing)
        for offset in range(0, source.size, _GLANCE_BYTES):
            for piece in unpacker.unpack(source.read(offset, _GLANCE_BYTES)):
                content += piece[: length - len(content)]
                if len(content) == length:
                    return bytes(content)
    return bytes(content)


def _write_unpacked(source: Source, copy: ScratchCopy, folder: str, packing: Packing) -> None:
    """Fill the copy, which lies in `folder`. Refuse a source that is damaged, cut short or too large for the disk."""
    unpacker = _Unpacker(source.name, packing)
    for offset in range(0, source.size, _FETCH_BYTES):
        for piece in unpacker.unpack(source.read(offset, _FETCH_BYTES)):
            copy.append(piece)
        if copy.size > _SPARE_DISK_BYTES and shutil.disk_usage(folder).free < _SPARE_DISK_BYTES:
            raise StorageError(f"{folder} has no room to unpack {source.name}", advice="set TMPDIR to a larger disk")

    if not unpacker.is_at_end_of_stream:
        raise RefusedInputError(
            f"{source.name} is truncated: its compressed stream ends early", advice="fetch it again"
        )
    copy.finish()


class _Unpacker:
    """Takes the compressed bytes of an input, and gives their content. Several streams may follow one another."""

    def __init__(self, name: str, packing: Packing) -> None:
        self._name = name
        self._packing = packing
        self._feed_bytes = _ZSTD_FEED_BYTES if packing is Packing.ZSTANDARD else _FEED_BYTES
        try:
            self._new_stream, self._complaint = _decompressor_of(packing)
        except ImportError as error:
            raise RefusedInputError(
                f"{name} is compressed, and this Python was built without {error.name}", advice="unpack it first"
            ) from error
        self._stream = self._new_stream()

    @property
    def is_at_end_of_stream(self) -> bool:
        """Whether the input may end here."""
        return bool(self._stream.eof)

    def unpack(self, block: bytes) -> Iterator[bytes]:
        """The content of the next bytes of the input, in pieces."""
        try:
            for start in range(0, len(block), self._feed_bytes):
                yield from self._feed(block[start : start + self._feed_bytes])
        except self._complaint as error:
            raise self._explained(str(error)) from error

    def _explained(self, complaint: str) -> VdsToolsError:
        """Our error for a decompressor's complaint. Zstandard tells its causes apart only in words."""
        if "not enough memory" in complaint:
            return StorageError(
                f"too little memory to unpack {self._name}", advice="its Zstandard window takes up to 2 GiB"
            )
        if "Dictionary mismatch" in complaint:
            return RefusedInputError(f"{self._name} was packed with a dictionary", advice="unpack it with `zstd -D`")
        return RefusedInputError(f"{self._name} is damaged and cannot be unpacked: {complaint}")

    def _feed(self, data: bytes) -> Iterator[bytes]:
        """Unpack one feed, and begin a new stream wherever one ends."""
        while data:
            if self._stream.eof:
                data = data.lstrip(b"\0")  # Padding.
                if not data:
                    return
                self._stream = self._new_stream()
            yield from self._content_of(data)
            if not self._stream.eof:
                return
            data = self._stream.unused_data

    def _content_of(self, data: bytes) -> Iterator[bytes]:
        """What the current stream makes of a feed."""
        stream = self._stream
        if self._packing in (Packing.GZIP, Packing.ZSTANDARD):
            yield stream.decompress(data)
            return
        yield stream.decompress(data, _PIECE_BYTES)
        while not (stream.eof or stream.needs_input):
            yield stream.decompress(b"", _PIECE_BYTES)


def _decompressor_of(packing: Packing) -> tuple[Callable[[], Any], Any]:
    """What makes a decompressor, which serves for one stream only, and the error that it raises on damage."""
    if packing is Packing.GZIP:
        return partial(isal_zlib.decompressobj, _GZIP_WINDOW_BITS), isal_zlib.error
    if packing is Packing.ZSTANDARD:
        return zstandard.ZstdDecompressor(max_window_size=_ZSTD_MAX_WINDOW_BYTES).decompressobj, zstandard.ZstdError
    if packing is Packing.BZIP2:
        import bz2  # Python can be built without it.

        return bz2.BZ2Decompressor, OSError
    import lzma  # The same.

    return lzma.LZMADecompressor, lzma.LZMAError
