"""The structures of the single-file container. Everything here is part of the stored format.

The header points to a table of inner files: one for each layer, one for the description, and one for our seal. Each
inner file has a directory that points to its index pages, and their entries point to the payloads. Only the header has
a fixed place.
"""

import struct
from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np

from vdstools.vds.codecs.wavelet import levels
from vdstools.vds.model.layers import ceil_div
from vdstools.vds.stores.base import LEVEL_BYTES

MAGIC = b"HueDataStore"
VERSION = 0x00010000

SEAL_NAME = "VDSToolsSeal"
LEGACY_DESCRIPTION_NAME = "VDSObject"  # Old files have this in place of the description in JSON.

# What an inner file holds.
LAYER_TAG = b"VDS "
JSON_TAG = b"JSON"
SEAL_TAG = b"SEAL"

HEADER = struct.Struct("<12siqii")
"""Magic, version, offset of the file table, number of inner files, and width of their names."""
TABLE_ROW = struct.Struct("<qiii4sii")
"""The fields of an `InnerFile`, except its name, which follows them."""

# A directory is its start, then the inner file's settings, then one offset for each index page.
DIRECTORY_START = struct.Struct("<qii")
"""Where the previous revision's directory lies, with its chunk count and its number."""
LAYER_SETTINGS = struct.Struct("<ifi")
"""Compression method, tolerance, and number of written chunks."""
WAVELET_TOTALS = struct.Struct(f"<4x{1 + levels.COUNT}q")
"""The further settings of a wavelet layer: its uncompressed size, and its bytes at each quality level."""
PAGE_OFFSET = struct.Struct("<q")
"""0 stands for a page that is left out."""

# An index entry is an extent, a reserved word, and then the chunk's metadata, which only layers have.
EXTENT = struct.Struct("<qi")
"""The offset and the length of a payload."""
RESERVED_WORD = bytes(4)
PLAIN_METADATA_BYTES = 8  # The hash.
WAVELET_METADATA_BYTES = PLAIN_METADATA_BYTES + levels.COUNT


class InnerFile(NamedTuple):
    """A row of the file table."""

    name: str
    directory_offset: int
    chunk_count: int
    page_entries: int
    tag: bytes
    revision: int = 0
    metadata_bytes: int = 0
    """The length of a chunk's metadata in its index entry."""
    settings_bytes: int = 0
    """The length of the settings in the directory."""

    @classmethod
    def parse(cls, row: bytes) -> Self:
        """Read a whole row, without judging its values."""
        fields = TABLE_ROW.unpack_from(row)
        directory_offset, chunk_count, revision, page_entries, tag, metadata_bytes, settings_bytes = fields
        name, _, _ = row[TABLE_ROW.size :].partition(b"\0")
        return cls(
            name=name.decode(errors="replace"),
            directory_offset=directory_offset,
            chunk_count=chunk_count,
            revision=revision,
            page_entries=page_entries,
            tag=tag,
            metadata_bytes=metadata_bytes,
            settings_bytes=settings_bytes,
        )

    def pack(self, name_width: int) -> bytes:
        """The whole row, with the name padded to the table's width."""
        return self.pack_without_name() + self.name.encode().ljust(name_width, b"\0")

    def pack_without_name(self) -> bytes:
        """The start of the row, which the seal covers together with the directory."""
        return TABLE_ROW.pack(
            self.directory_offset,
            self.chunk_count,
            self.revision,
            self.page_entries,
            self.tag,
            self.metadata_bytes,
            self.settings_bytes,
        )

    @property
    def page_offsets_start(self) -> int:
        """Where in the directory the offsets of the index pages begin."""
        return DIRECTORY_START.size + self.settings_bytes

    @property
    def directory_length(self) -> int:
        """The bytes of the directory, up to the end of its last page offset."""
        page_count = ceil_div(self.chunk_count, self.page_entries)
        return self.page_offsets_start + page_count * PAGE_OFFSET.size


@cache
def page_dtype(metadata_bytes: int) -> np.dtype[Any]:
    """An entry in a layer's index page. Only wavelet layers have the field `level_bytes`, and not all of them."""
    fields: list[tuple[str, Any]] = [("offset", "<i8"), ("length", "<i4"), ("reserved", "<i4"), ("hash", "<u8")]
    if metadata_bytes == WAVELET_METADATA_BYTES:
        fields.append(("level_bytes", LEVEL_BYTES))
    return np.dtype(fields)
