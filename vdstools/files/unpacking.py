"""Unpacking into a nameless temporary file."""

from typing import Any

from vdstools.errors import RefusedInputError, StorageError, UsageError, storage_errors
from vdstools.files.source import FileSource, Source

_FETCH_BYTES = 8 << 20
_FEED_BYTES = 4 << 10  # Zstandard expands at most about 32,000-fold, which bounds what one feed can return.
_SPARE_DISK = 256 << 20


class UnpackedSource(FileSource):
    def has_changed(self) -> bool:
        return False

    def __reduce__(self) -> tuple[Any, ...]:
        raise UsageError(f"{self.name} is compressed, so a cluster cannot share it; unpack it first")


def unpack(source: Source, *, is_gzip: bool) -> Source:
    import shutil
    import tempfile

    import zstandard
    from isal import isal_zlib

    def new_stream() -> Any:
        return isal_zlib.decompressobj(31) if is_gzip else zstandard.ZstdDecompressor().decompressobj()

    feed = _FEED_BYTES * (16 if is_gzip else 1)
    folder = tempfile.gettempdir()
    with storage_errors(f"unpack {source.name} in {folder} (TMPDIR chooses another place)"):
        file = tempfile.TemporaryFile()  # noqa: SIM115  (the source that is returned owns it)
        try:
            stream = new_stream()
            for offset in range(0, source.size, _FETCH_BYTES):
                block = source.read(offset, _FETCH_BYTES)
                for start in range(0, len(block), feed):
                    data = block[start : start + feed]
                    while data:
                        if stream.eof:
                            if not data.strip(b"\0"):
                                break
                            stream = new_stream()
                        file.write(stream.decompress(data))
                        data = stream.unused_data if stream.eof else b""
                if file.tell() > _SPARE_DISK > shutil.disk_usage(folder).free:
                    raise StorageError(f"{folder} has no room to unpack {source.name}; set TMPDIR to a larger disk")
            if not stream.eof:
                raise RefusedInputError(f"{source.name} is truncated: its compressed stream ends early; fetch it again")
            file.flush()
        except BaseException as error:
            file.close()
            if isinstance(error, isal_zlib.error | zstandard.ZstdError):
                raise RefusedInputError(f"{source.name} is damaged and cannot be unpacked: {error}") from error
            raise
    copy = UnpackedSource(file, source.name)
    copy.modified, copy.version = source.modified, source.version
    return copy
