"""The compressions that an input may have, told from its first bytes."""

from enum import Enum

from vdstools.files.source import Source


class Packing(Enum):
    """The values are the beginnings that such a file can have."""

    GZIP = (b"\x1f\x8b\x08",)
    # Zstandard may also begin with one of sixteen kinds of frame that hold no content. The files of pzstd do.
    ZSTANDARD = (b"\x28\xb5\x2f\xfd", *(bytes([0x50 + kind]) + b"\x2a\x4d\x18" for kind in range(16)))
    # With the mark of the first block, since a text header could begin with "BZh".
    BZIP2 = tuple(b"BZh%d1AY&SY" % level for level in range(1, 10))
    XZ = (b"\xfd7zXZ\x00",)


_LONGEST_BEGINNING = 10


def packing_of(source: Source) -> Packing | None:
    """None if the source is not compressed."""
    beginning = source.read(0, _LONGEST_BEGINNING)
    for packing in Packing:
        if beginning.startswith(packing.value):
            return packing
    return None
