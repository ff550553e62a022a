"""Gzip and Zstandard inputs. They allow no random access, so they are unpacked into a nameless temporary file."""

from vdstools.files.source import Source
from vdstools.files.unpacking import unpack

SUFFIXES = (".gz", ".zst", ".zstd")

_GZIP_MAGIC, _ZSTD_MAGIC = b"\x1f\x8b\x08", b"\x28\xb5\x2f\xfd"


def unpacked_name(name: str) -> str:
    stem, dot, suffix = name.rpartition(".")
    return stem if stem and (dot + suffix).lower() in SUFFIXES else name


def is_packed(start: bytes) -> bool:
    return start.startswith((_GZIP_MAGIC, _ZSTD_MAGIC))


def unpacked(source: Source) -> Source:
    """The source itself or, if its content says that it is compressed, an unpacked copy."""
    return unpack(source, is_gzip=source.read(0, 3) == _GZIP_MAGIC) if is_packed(source.read(0, 4)) else source
