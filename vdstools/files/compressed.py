"""Recognising gzip and Zstandard inputs. They allow no random access, so they are read through an unpacked copy."""

from vdstools.files.source import Source

_SUFFIXES = (".gz", ".zst", ".zstd")
_MAGIC_BYTES = 4
_GZIP_MAGIC = b"\x1f\x8b\x08"
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
# A Zstandard file may also begin with one of sixteen kinds of frame that hold no content. Those of pzstd do.
_SKIPPABLE_FRAME_MAGICS = tuple(bytes([0x50 + kind]) + b"\x2a\x4d\x18" for kind in range(16))
_PACKED_MAGICS = (_GZIP_MAGIC, _ZSTD_MAGIC, *_SKIPPABLE_FRAME_MAGICS)


def unpacked(source: Source) -> Source:
    """The source itself or, if its content says that it is compressed, an unpacked copy."""
    magic = source.read(0, _MAGIC_BYTES)
    if not magic.startswith(_PACKED_MAGICS):
        return source

    from vdstools.files.unpacking import unpack  # Slow to load, and only compressed inputs need it.

    return unpack(source, is_gzip=magic.startswith(_GZIP_MAGIC))


def first_bytes(source: Source, length: int) -> bytes:
    """The start of a source's content, for which little more than that is unpacked.

    Fewer than `length` bytes come back if the content is shorter, or if its compressed stream breaks before.
    """
    magic = source.read(0, _MAGIC_BYTES)
    if not magic.startswith(_PACKED_MAGICS):
        return source.read(0, length)

    from vdstools.files.unpacking import unpack_start  # Slow to load, and only compressed inputs need it.

    return unpack_start(source, length, is_gzip=magic.startswith(_GZIP_MAGIC))


def unpacked_name(name: str) -> str:
    """A file's name without the suffix of its compression: `line.sgy` for `line.sgy.gz`."""
    stem, dot, extension = name.rpartition(".")
    suffix = (dot + extension).lower()
    if stem and suffix in _SUFFIXES:
        return stem
    return name
