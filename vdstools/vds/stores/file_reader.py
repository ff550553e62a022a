"""The structures of the single-file container, and its reader. Every size is checked against the file first."""

import struct
from dataclasses import dataclass

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import DamagedVdsError, RefusedInputError
from vdstools.files.source import Source
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model import description_json
from vdstools.vds.model.description import Description
from vdstools.vds.model.layers import ceil_div
from vdstools.vds.stores.base import (
    DESCRIPTION_NAME,
    ENTRY,
    LARGEST_DESCRIPTION,
    LARGEST_PAGE_ENTRIES,
    SEAL_NAME,
    WAVELET_LEVELS,
    Entry,
    StoredLayer,
    StoreReader,
)
from vdstools.vds.stores.file_format import (
    DIRECTORY_START,
    HEADER,
    JSON_TAG,
    LAYER_SETTINGS,
    LAYER_TAG,
    SEAL_TAG,
    TABLE_ROW,
    WAVELET_TOTALS,
    page_dtype,
)
from vdstools.vds.stores.file_format import MAGIC as MAGIC
from vdstools.vds.stores.seal import Seal, checksum

_LEGACY_NAME = "VDSObject"
_LARGEST_TABLE = 16 << 20


@dataclass(frozen=True)
class _InnerFile:
    name: str
    row: bytes
    directory_offset: int
    chunk_count: int
    revision: int
    page_entries: int
    tag: bytes
    metadata_bytes: int
    settings_bytes: int


class ContainerReader(StoreReader):
    def __init__(self, source: Source) -> None:
        super().__init__()
        self._source = source
        self._unclaimed = source.size  # Directories cannot overlap, which bounds what an absurd table can make us read.
        self.size, self.version, self.is_remote = source.size, source.version, source.is_remote
        self._files = {file.name: file for file in self._file_table()}
        self._directories = {n: self._directory(file) for n, file in self._files.items() if file.tag == LAYER_TAG}
        self.layers = {name: self._stored_layer(self._files[name]) for name in self._directories}
        self.seal = self._read_seal()
        self.description = self._read_description()

    def _read(self, offset: int, length: int, what: str) -> memoryview:
        if offset < 0 or length < 0 or offset + length > self._source.size:
            raise DamagedVdsError(
                f"{what} lies outside the file's {self._source.size:,} bytes: the file is truncated or damaged"
            )
        memory = np.empty(length, np.uint8).data
        self._source.fill([(offset, memory)])
        return memory

    def _file_table(self) -> list[_InnerFile]:
        _, _, offset, count, width = HEADER.unpack(self._read(0, HEADER.size, "the header"))
        row_bytes = TABLE_ROW.size + width
        if count < 1 or width < 1 or count * row_bytes > _LARGEST_TABLE:
            raise DamagedVdsError(f"its header claims {count:,} inner files with names of {width:,} bytes")
        table = bytes(self._read(offset, count * row_bytes, "the file table"))
        rows = [table[start : start + row_bytes] for start in range(0, len(table), row_bytes)]
        names = [row[TABLE_ROW.size :].partition(b"\0")[0].decode(errors="replace") for row in rows]
        return [_InnerFile(name, row, *TABLE_ROW.unpack_from(row)) for name, row in zip(names, rows, strict=True)]

    def _directory(self, file: _InnerFile) -> bytes:
        sane = file.chunk_count >= 1 and 1 <= file.page_entries <= LARGEST_PAGE_ENTRIES and file.settings_bytes >= 0
        if not sane or file.metadata_bytes not in ((8, 24) if file.tag == LAYER_TAG else (0,)):
            raise DamagedVdsError(f"the file table's entry for {file.name} is impossible")
        length = DIRECTORY_START.size + file.settings_bytes + 8 * ceil_div(file.chunk_count, file.page_entries)
        self._unclaimed -= length
        if self._unclaimed < 0:
            raise DamagedVdsError(f"the page directory of {file.name} is larger than the file has room for")
        return bytes(self._read(file.directory_offset, length, f"the page directory of {file.name}"))

    def _stored_layer(self, file: _InnerFile) -> StoredLayer:
        if file.settings_bytes < LAYER_SETTINGS.size:
            raise DamagedVdsError(f"the layer {file.name} does not say how it is compressed")
        number, tolerance, _ = LAYER_SETTINGS.unpack_from(self._directories[file.name], DIRECTORY_START.size)
        if number not in list(Method):
            raise DamagedVdsError(f"the layer {file.name} has the unknown compression method {number}")
        return StoredLayer(Method(number), tolerance, file.chunk_count, file.page_entries)

    def _content(self, file: _InnerFile) -> memoryview:
        """The single chunk of an inner file that is not a layer."""
        (page,) = struct.unpack_from("<q", self._directory(file), DIRECTORY_START.size + file.settings_bytes)
        offset, length = struct.unpack("<qi", self._read(page, 12, f"the index of {file.name}"))
        if length > LARGEST_DESCRIPTION:
            raise RefusedInputError(f"its {file.name} of {length:,} bytes is over the limit of 1 GiB")
        return self._read(offset, length, file.name)

    def _read_seal(self) -> dict[str, str] | None:
        # Looking for both name and tag means that no single damaged byte can make the seal vanish.
        for file in self._files.values():
            if file.name == SEAL_NAME or file.tag == SEAL_TAG:
                if (file.name, file.tag, file.chunk_count, file.page_entries) != (SEAL_NAME, SEAL_TAG, 1, 1):
                    raise DamagedVdsError("the file table's entry for its checksums is damaged")
                return Seal.decode(bytes(self._content(file)))
        return None

    def _read_description(self) -> Description:
        file = self._files.get(DESCRIPTION_NAME) or self._files.get(_LEGACY_NAME)
        if file is None or file.chunk_count != 1 or (file.name == DESCRIPTION_NAME and file.tag != JSON_TAG):
            raise DamagedVdsError("it holds no description")
        text = self._content(file)
        self.description_checksum = checksum([text])
        if file.name == DESCRIPTION_NAME:
            return description_json.decode(text)
        from vdstools.vds.model import description_legacy

        return description_legacy.decode(bytes(text))

    def _page_offsets(self, layer: str) -> Array:
        start = DIRECTORY_START.size + self._files[layer].settings_bytes
        return np.frombuffer(self._directories[layer], "<i8", offset=start)

    def stored_pages(self, layer: str) -> list[int]:
        pages: list[int] = np.flatnonzero(self._page_offsets(layer)).tolist()
        if len(pages) * self._page_length(layer) > self._source.size:
            raise DamagedVdsError(f"the index of {layer} is larger than the file")
        return pages

    def _page_length(self, layer: str) -> int:
        file = self._files[layer]
        return file.page_entries * page_dtype(file.metadata_bytes).itemsize

    def page_bytes(self, layer: str, page: int) -> bytes | None:
        offset = int(self._page_offsets(layer)[page])
        return bytes(self._read(offset, self._page_length(layer), f"an index page of {layer}")) if offset else None

    def parse_page(self, layer: str, data: bytes) -> Array:
        found = np.frombuffer(data, page_dtype(self._files[layer].metadata_bytes))
        entries = np.empty(len(found), ENTRY)
        for name in Entry._fields:
            entries[name] = found[name]
        return entries

    def wavelet_details(self, layer: str) -> tuple[Array, tuple[int, ...]]:
        """The quality-level bytes of every chunk, and the layer's totals."""
        file, dtype = self._files[layer], page_dtype(8 + WAVELET_LEVELS)
        pages = range(ceil_div(file.chunk_count, file.page_entries))
        data = b"".join(self.page_bytes(layer, page) or bytes(self._page_length(layer)) for page in pages)
        totals = WAVELET_TOTALS.unpack_from(self._directories[layer], DIRECTORY_START.size + LAYER_SETTINGS.size)
        return np.frombuffer(data, dtype)["levels"][: file.chunk_count], totals

    def directory_checksum(self, layer: str) -> str:
        return checksum([self._files[layer].row[: TABLE_ROW.size], self._directories[layer]])

    def get(self, layer: str, chunk: int, entry: Entry) -> memoryview:
        return self._read(entry.offset, entry.length, "its payload")

    def close(self) -> None:
        self._source.close()
