"""Reading the single-file container. Every size is checked against the file first."""

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import DamagedVdsError, RefusedInputError
from vdstools.files.source import Source
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model import description_json
from vdstools.vds.model.description import Description
from vdstools.vds.stores.base import (
    DESCRIPTION_NAME,
    ENTRY,
    LARGEST_DESCRIPTION,
    LARGEST_PAGE_ENTRIES,
    Entry,
    StoredLayer,
    StoreReader,
    copy_entries,
)
from vdstools.vds.stores.file_format import (
    DIRECTORY_START,
    EXTENT,
    HEADER,
    JSON_TAG,
    LAYER_SETTINGS,
    LAYER_TAG,
    LEGACY_DESCRIPTION_NAME,
    PAGE_OFFSET,
    PLAIN_METADATA_BYTES,
    SEAL_NAME,
    SEAL_TAG,
    TABLE_ROW,
    WAVELET_METADATA_BYTES,
    WAVELET_TOTALS,
    InnerFile,
    page_dtype,
)
from vdstools.vds.stores.seal import Seal, checksum

_LARGEST_TABLE_BYTES = 16 << 20  # A header that claims a larger file table is taken to be damaged.


class ContainerReader(StoreReader):
    """A VDS in one file, local or remote. Opening it reads everything but the index pages and the chunks."""

    def __init__(self, source: Source) -> None:
        super().__init__()
        self._source = source
        self.size = source.size
        self.is_remote = source.is_remote
        # Directories cannot overlap, which bounds what an absurd table can make us read.
        self._room_for_directories = source.size

        self._files = self._read_file_table()
        layer_files = [file for file in self._files.values() if file.tag == LAYER_TAG]
        self._directories = {file.name: self._read_directory(file) for file in layer_files}
        self.layers = {file.name: self._stored_layer(file) for file in layer_files}
        self.seal = self._read_seal()

        description_file = self._description_file()
        text = self._read_content(description_file)
        self.description_checksum = checksum([text])
        self.description = _decode_description(description_file, text)

    def _read_file_table(self) -> dict[str, InnerFile]:
        """The inner files, by name."""
        header = self._read(0, HEADER.size, "the header")
        _magic, _version, table_offset, file_count, name_width = HEADER.unpack(header)
        row_length = TABLE_ROW.size + name_width
        table_length = file_count * row_length
        if file_count < 1 or name_width < 1 or table_length > _LARGEST_TABLE_BYTES:
            raise DamagedVdsError(f"its header claims {file_count:,} inner files with names of {name_width:,} bytes")

        table = bytes(self._read(table_offset, table_length, "the file table"))
        files = {}
        for start in range(0, table_length, row_length):
            file = InnerFile.parse(table[start : start + row_length])
            files[file.name] = file
        return files

    def _read_directory(self, file: InnerFile) -> bytes:
        if not _is_possible(file):
            raise DamagedVdsError(f"the file table's entry for {file.name} is impossible")
        what = f"the page directory of {file.name}"
        self._room_for_directories -= file.directory_length
        if self._room_for_directories < 0:
            raise DamagedVdsError(f"{what} is larger than the file has room for")
        return bytes(self._read(file.directory_offset, file.directory_length, what))

    def _stored_layer(self, file: InnerFile) -> StoredLayer:
        """What the file table and the directory say about a layer."""
        if file.settings_bytes < LAYER_SETTINGS.size:
            raise DamagedVdsError(f"the layer {file.name} does not say how it is compressed")
        directory = self._directories[file.name]
        method_number, tolerance, _written_count = LAYER_SETTINGS.unpack_from(directory, DIRECTORY_START.size)
        if method_number not in list(Method):
            raise DamagedVdsError(f"the layer {file.name} has the unknown compression method {method_number}")
        raw_bytes = 0
        level_sizes = []
        if file.settings_bytes >= LAYER_SETTINGS.size + WAVELET_TOTALS.size:
            raw_bytes, *level_sizes = WAVELET_TOTALS.unpack_from(directory, DIRECTORY_START.size + LAYER_SETTINGS.size)
        return StoredLayer(
            method=Method(method_number),
            tolerance=tolerance,
            chunk_count=file.chunk_count,
            page_entries=file.page_entries,
            raw_bytes=raw_bytes,
            level_sizes=tuple(level_sizes),
        )

    def _read_seal(self) -> dict[str, str] | None:
        """The checksums that vdstools recorded, or None if the file has none."""
        for file in self._files.values():
            has_name = file.name == SEAL_NAME
            has_tag = file.tag == SEAL_TAG
            # Looking for both name and tag means that no single damaged byte can make the seal vanish.
            if not (has_name or has_tag):
                continue
            is_one_chunk = file.chunk_count == 1 and file.page_entries == 1
            if not (has_name and has_tag and is_one_chunk):
                raise DamagedVdsError("the file table's entry for its checksums is damaged")
            return Seal.decode(bytes(self._read_content(file)))
        return None

    def _description_file(self) -> InnerFile:
        """The inner file that holds the description: the one in JSON, or failing that the legacy one."""
        if DESCRIPTION_NAME in self._files:
            file = self._files[DESCRIPTION_NAME]
            if file.chunk_count == 1 and file.tag == JSON_TAG:
                return file
        elif LEGACY_DESCRIPTION_NAME in self._files:
            file = self._files[LEGACY_DESCRIPTION_NAME]
            if file.chunk_count == 1:
                return file
        raise DamagedVdsError("it holds no description")

    def _read_content(self, file: InnerFile) -> memoryview:
        """The single chunk of an inner file that is not a layer."""
        directory = self._read_directory(file)
        (page_offset,) = PAGE_OFFSET.unpack_from(directory, file.page_offsets_start)
        extent = self._read(page_offset, EXTENT.size, f"the index of {file.name}")
        offset, length = EXTENT.unpack(extent)
        if length > LARGEST_DESCRIPTION:
            raise RefusedInputError(f"its {file.name} of {length:,} bytes is over the limit of 1 GiB")
        return self._read(offset, length, file.name)

    def get(self, layer: str, chunk: int, entry: Entry) -> memoryview:
        return self._read(entry.offset, entry.length, "its payload")

    def stored_pages(self, layer: str) -> list[int]:
        pages: list[int] = np.flatnonzero(self._page_offsets(layer)).tolist()
        if len(pages) * self._page_length(layer) > self._source.size:
            raise DamagedVdsError(f"the index of {layer} is larger than the file")
        return pages

    def page_bytes(self, layer: str, page: int) -> bytes | None:
        offset = int(self._page_offsets(layer)[page])
        if offset == 0:
            return None
        return bytes(self._read(offset, self._page_length(layer), f"an index page of {layer}"))

    def parse_page(self, layer: str, data: bytes) -> Array:
        page = np.frombuffer(data, page_dtype(self._files[layer].metadata_bytes))
        entries = np.zeros(len(page), ENTRY)
        copy_entries(page, entries)
        return entries

    def directory_checksum(self, layer: str) -> str:
        row = self._files[layer].pack_without_name()
        return checksum([row, self._directories[layer]])

    def has_changed(self) -> bool:
        return self._source.has_changed()

    def close(self) -> None:
        self._source.close()

    def _page_offsets(self, layer: str) -> Array:
        """Where each index page of a layer lies, with 0 for one that is left out."""
        start = self._files[layer].page_offsets_start
        return np.frombuffer(self._directories[layer], "<i8", offset=start)

    def _page_length(self, layer: str) -> int:
        """The bytes in each index page of a layer. The last is as long as the others."""
        file = self._files[layer]
        return file.page_entries * page_dtype(file.metadata_bytes).itemsize

    def _read(self, offset: int, length: int, what: str) -> memoryview:
        """Read a range into fresh memory. `what` names it in the error if the file has no such range."""
        if offset < 0 or length < 0 or offset + length > self._source.size:
            raise DamagedVdsError(
                f"{what} lies outside the file's {self._source.size:,} bytes: the file is truncated or damaged"
            )
        memory = np.empty(length, np.uint8).data
        self._source.fill([(offset, memory)])
        return memory


def _is_possible(file: InnerFile) -> bool:
    """Whether a row of the file table has counts and sizes that the format allows."""
    if file.chunk_count < 1 or file.settings_bytes < 0:
        return False
    if not 1 <= file.page_entries <= LARGEST_PAGE_ENTRIES:
        return False
    if file.tag == LAYER_TAG:
        return file.metadata_bytes in (PLAIN_METADATA_BYTES, WAVELET_METADATA_BYTES)
    return file.metadata_bytes == 0


def _decode_description(file: InnerFile, text: memoryview) -> Description:
    """Parse JSON or the legacy text, whichever the inner file's name stands for."""
    if file.name == DESCRIPTION_NAME:
        return description_json.decode(text)
    # Slow to load, and only old files need it.
    from vdstools.vds.model import description_legacy

    return description_legacy.decode(bytes(text))
