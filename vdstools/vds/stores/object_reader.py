"""The object layout, in which every chunk and index page is an object of its own, and its reader."""

import json
from typing import Any

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import DamagedVdsError, RefusedInputError
from vdstools.files.cloud import DeniedError, Remote
from vdstools.files.location import Location
from vdstools.vds.codecs import payloads
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model import description_json
from vdstools.vds.model.layers import Layer, ceil_div
from vdstools.vds.stores.base import (
    DESCRIPTION_NAME,
    ENTRY,
    LARGEST_DESCRIPTION,
    LARGEST_PAGE_ENTRIES,
    Entry,
    StoredLayer,
    StoreReader,
)
from vdstools.vds.stores.object_format import PAGE_DTYPES, SEAL_KEY, STATUS_NAME, page_name, status_bytes
from vdstools.vds.stores.seal import Seal, checksum

_LARGEST_STATUS = 64 << 20


def is_object_dataset(location: Location) -> bool:
    try:
        return Remote(location).child(DESCRIPTION_NAME).exists()
    except DeniedError:  # A URL signed for one object allows no names below it; opening the object itself will tell.
        return False


class ObjectReader(StoreReader):
    is_remote = True

    def __init__(self, location: Location) -> None:
        super().__init__()
        self._root = Remote(location)
        try:
            text = self._root.child(DESCRIPTION_NAME).read(0, LARGEST_DESCRIPTION)
            status = self._root.child(STATUS_NAME).read(0, _LARGEST_STATUS)
        except FileNotFoundError:
            raise RefusedInputError(f"{location} is an unfinished VDS: it has no {STATUS_NAME}") from None
        self.description, self.description_checksum = description_json.decode(text), checksum([text])
        self.version = checksum([text, status])
        try:
            self._statuses = {str(entry["layerName"]): entry for entry in json.loads(status.rstrip(b"\0"))}
            self.layers = {name: _stored_layer(entry) for name, entry in self._statuses.items()}
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
            raise DamagedVdsError(f"its {STATUS_NAME} cannot be understood ({error!r})") from error
        sealed = next((entry[SEAL_KEY] for entry in self._statuses.values() if SEAL_KEY in entry), None)
        self.seal = None if sealed is None else Seal.decode(json.dumps(sealed).encode())
        self.size = sum(map(self.stored_bytes, self.layers)) + len(text)
        self._limits: dict[str, int] = {}

    def _object(self, name: str, limit: int, what: str) -> bytes:
        try:
            return self._root.child(name).read(0, limit)
        except FileNotFoundError:
            raise DamagedVdsError(f"{what} is missing") from None

    def get(self, layer: str, chunk: int, entry: Entry) -> memoryview:
        if layer not in self._limits:
            found = Layer.named(self.description, layer)
            assert found is not None
            self._limits[layer] = payloads.form_of(found, found.place(0)).longest_payload
        return memoryview(self._object(f"{layer}/{chunk}", self._limits[layer], "its object"))

    def stored_pages(self, layer: str) -> list[int]:
        count = ceil_div(self.layers[layer].chunk_count, self.layers[layer].page_entries)
        return [page for page in range(count) if self._has_page(layer, page)]

    def _has_page(self, layer: str, page: int) -> bool:
        directory = self._statuses[layer].get("pageDirectory")
        return not directory or bool(page < len(directory) and directory[page] >= 0)

    def page_bytes(self, layer: str, page: int) -> bytes | None:
        if not self._has_page(layer, page):
            return None
        length = self.layers[layer].page_entries * self._statuses[layer]["chunkMetadataByteSize"]
        return self._object(page_name(layer, page), length, f"index page {page} of {layer}")

    def parse_page(self, layer: str, data: bytes) -> Array:
        dtype = PAGE_DTYPES[self._statuses[layer]["chunkMetadataByteSize"]]
        entries = np.zeros(len(data) // dtype.itemsize, ENTRY)
        entries["hash"] = np.frombuffer(data, dtype, len(entries))["hash"]
        return entries

    def directory_checksum(self, layer: str) -> str:
        return checksum([status_bytes(self._statuses[layer])])

    def stored_bytes(self, layer: str) -> int:
        size = self._statuses[layer].get("serializedSize")
        return size if isinstance(size, int) else 0


def _stored_layer(status: dict[str, Any]) -> StoredLayer:
    if not status.get("hasChunkMetadataPages"):
        raise RefusedInputError("this VDS keeps no index pages, as only very old ones do; rewrite it with VDSCopy")
    method, count, entries = (
        Method.labelled(status["compressionMethod"]),
        int(status["chunkCount"]),
        int(status["chunkMetadataPageSize"]),
    )
    is_sane = 0 < count < 1 << 31 and 0 < entries <= LARGEST_PAGE_ENTRIES and count // entries < 1 << 22
    has_pages = all(isinstance(page, int) for page in status.get("pageDirectory") or ())
    if method is None or not (is_sane and has_pages) or status["chunkMetadataByteSize"] not in PAGE_DTYPES:
        raise ValueError(f"the entry for {status['layerName']} is impossible")
    return StoredLayer(method, float(status.get("compressionTolerance") or 0), count, entries)
