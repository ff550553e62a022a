"""Recognising compressed inputs. They allow no random access, so they are read through an unpacked copy."""

from vdstools.files.packing import packing_of
from vdstools.files.source import Source

_SUFFIXES = (".gz", ".zst", ".zstd", ".bz2", ".xz")


def unpacked(source: Source) -> Source:
    """The source itself or, if its content says that it is compressed, an unpacked copy."""
    packing = packing_of(source)
    if packing is None:
        return source

    from vdstools.files.unpacking import unpack  # Slow to load, and only compressed inputs need it.

    return unpack(source, packing)


def first_bytes(source: Source, length: int) -> bytes:
    """The start of a source's content, for which little more than that is unpacked.

    Fewer than `length` bytes come back if the content is shorter, or if its compressed stream breaks before.
    """
    packing = packing_of(source)
    if packing is None:
        return source.read(0, length)

    from vdstools.files.unpacking import unpack_start  # Slow to load, and only compressed inputs need it.

    return unpack_start(source, length, packing)


def unpacked_name(name: str) -> str:
    """A file's name without the suffix of its compression: `line.sgy` for `line.sgy.gz`."""
    stem, dot, extension = name.rpartition(".")
    suffix = (dot + extension).lower()
    if stem and suffix in _SUFFIXES:
        return stem
    return name
