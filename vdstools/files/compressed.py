"""Recognising gzip and Zstandard inputs. They allow no random access, so they are read through an unpacked copy."""

from vdstools.files.source import Source

_SUFFIXES = (".gz", ".zst", ".zstd")
_GZIP_MAGIC = b"\x1f\x8b\x08"
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


def unpacked(source: Source) -> Source:
    """The source itself or, if its content says that it is compressed, an unpacked copy."""
    first_bytes = source.read(0, len(_ZSTD_MAGIC))
    if not first_bytes.startswith((_GZIP_MAGIC, _ZSTD_MAGIC)):
        return source

    from vdstools.files.unpacking import unpack  # Slow to load, and only compressed inputs need it.

    return unpack(source, is_gzip=first_bytes.startswith(_GZIP_MAGIC))


def unpacked_name(name: str) -> str:
    """A file's name without the suffix of its compression: `line.sgy` for `line.sgy.gz`."""
    stem, dot, extension = name.rpartition(".")
    suffix = (dot + extension).lower()
    if stem and suffix in _SUFFIXES:
        return stem
    return name
