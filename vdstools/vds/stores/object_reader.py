"""Reading the object layout, in which every chunk and index page is an object of its own."""

import json
import re
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import DamagedVdsError, RefusedInputError, UsageError
from vdstools.files.location import Location
from vdstools.files.remote.dataset_locks import lock_for_reading
from vdstools.files.remote.failures import DeniedError
from vdstools.files.remote.objects import Remote
from vdstools.files.remote.transfers import Transfers
from vdstools.vds.codecs import payloads
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model import description_json
from vdstools.vds.model.layers import Layer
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
from vdstools.vds.stores.object_format import PAGE_DTYPES, SEAL_KEY, STATUS_NAME, page_name, status_bytes
from vdstools.vds.stores.seal import Seal, checksum

_LARGEST_STATUS_BYTES = 64 << 20  # No more of LayerStatus than this is fetched.

_DESCRIPTION_START = re.compile(rb'(?s)\s*\{.*"(?:axisDescriptors|channelDescriptors|layoutDescriptor|metadata)"')
_TELLING_BYTES = 4096

# A layer that claims this many chunks, or this many index pages, is taken to be damaged.
_CHUNK_COUNT_LIMIT = 1 << 31
_PAGE_COUNT_LIMIT = 1 << 22

# What parsing raises when the text is no JSON, or JSON of another shape than LayerStatus has.
_MALFORMED_JSON_ERRORS = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


def is_object_dataset(location: Location) -> bool:
    """Whether a remote location is the prefix of a VDS in the object layout."""
    description = Remote(location).child(DESCRIPTION_NAME)
    try:
        if not location.is_web:
            return description.exists()
        # A server may answer any name with its start page, and a script any name under its own with the same file.
        return bool(_DESCRIPTION_START.match(description.read_start(_TELLING_BYTES)))
    except FileNotFoundError:
        return False
    except DeniedError:  # A URL signed for one object allows no names below it; opening the object itself will tell.
        return False


class JsonTexts(NamedTuple):
    """The two objects that make a dataset of the others."""

    description: bytes
    status: bytes

    @classmethod
    def stored_under(cls, root: Remote) -> "JsonTexts":
        """Fetch them."""
        with Transfers() as transfers:
            description = transfers.start(partial(root.child(DESCRIPTION_NAME).read_start, LARGEST_DESCRIPTION))
            status = transfers.start(partial(root.child(STATUS_NAME).read_start, _LARGEST_STATUS_BYTES))
            try:
                transfers.finish()
            except FileNotFoundError:
                raise RefusedInputError(f"{root} is an unfinished VDS: it has no {STATUS_NAME}") from None
        return cls(description=description.result(), status=status.result())


class ObjectReader(StoreReader):
    """A VDS under a prefix, in a bucket or on a web server. Opening it fetches only the two JSON objects.

    A writer gives those as `texts`, to read its dataset before it stores them and under its own lock.
    """

    is_remote = True

    def __init__(self, root: Remote, texts: JsonTexts | None = None) -> None:
        super().__init__()
        self._root = root
        self._longest_payloads: dict[str, int] = {}
        self._unlock = None
        try:
            if texts is None:
                self._unlock = lock_for_reading(root, self)
            self._take_in(*texts or JsonTexts.stored_under(root))
        except FileNotFoundError:
            raise UsageError(f"{root} does not exist") from None
        except BaseException:
            self.close()
            raise

    def _take_in(self, description_text: bytes, status_text: bytes) -> None:
        self.description = description_json.decode(description_text)
        self.description_checksum = checksum([description_text])
        try:
            self._statuses = _statuses_by_layer(status_text)
            self.layers = {name: _stored_layer(status) for name, status in self._statuses.items()}
        except _MALFORMED_JSON_ERRORS as error:
            raise DamagedVdsError(f"its {STATUS_NAME} cannot be understood ({error!r})") from error
        self.seal = _find_seal(self._statuses.values())
        self.size = sum(map(self.stored_bytes, self.layers)) + len(description_text)

    def close(self) -> None:
        if self._unlock:
            self._unlock()

    def get(self, layer: str, chunk: int, entry: Entry) -> memoryview:
        payload = self._fetch(f"{layer}/{chunk}", entry.length or self._longest_payload(layer), "its object")
        return memoryview(payload)

    def _longest_payload(self, name: str) -> int:
        """How much to fetch at most for a chunk of a layer, where the index gives no length."""
        if name not in self._longest_payloads:
            layer = Layer.from_name(self.description, name)
            assert layer is not None
            first_chunk = payloads.form_of(layer, layer.place(0))
            self._longest_payloads[name] = first_chunk.longest_payload
        return self._longest_payloads[name]

    def stored_pages(self, layer: str) -> list[int]:
        all_pages = range(self.layers[layer].page_count)
        return [page for page in all_pages if self._has_page(layer, page)]

    def _has_page(self, layer: str, page: int) -> bool:
        """Whether the layer's status lists an index page as stored. Without such a list, all pages must be."""
        directory: list[int] | None = self._statuses[layer].get("pageDirectory")
        if not directory:
            return True
        return page < len(directory) and directory[page] >= 0

    def page_bytes(self, layer: str, page: int) -> bytes | None:
        if not self._has_page(layer, page):
            return None
        entry_length = self._statuses[layer]["chunkMetadataByteSize"]
        page_length = self.layers[layer].page_entries * entry_length
        return self._fetch(page_name(layer, page), page_length, f"index page {page} of {layer}")

    def parse_page(self, layer: str, data: bytes) -> Array:
        dtype = PAGE_DTYPES[self._statuses[layer]["chunkMetadataByteSize"]]
        entry_count = len(data) // dtype.itemsize
        entries = np.zeros(entry_count, ENTRY)
        copy_entries(np.frombuffer(data, dtype, entry_count), entries)
        return entries

    def directory_checksum(self, layer: str) -> str:
        return checksum([status_bytes(self._statuses[layer])])

    def stored_bytes(self, layer: str) -> int:
        """The total that the layer's status gives, or 0 if it gives none."""
        size = self._statuses[layer].get("serializedSize")
        if not isinstance(size, int):
            return 0
        return size

    def _fetch(self, name: str, most_bytes: int, what: str) -> bytes:
        """Read an object that the dataset must have. `what` names it in the error if it is missing."""
        try:
            return self._root.child(name).read_start(most_bytes)
        except FileNotFoundError:
            raise DamagedVdsError(f"{what} is missing") from None


def _statuses_by_layer(text: bytes) -> dict[str, dict[str, Any]]:
    """Parse LayerStatus, which may end in NULs."""
    statuses = json.loads(text.rstrip(b"\0"))
    return {str(status["layerName"]): status for status in statuses}


def _stored_layer(status: dict[str, Any]) -> StoredLayer:
    """Check a layer's status, and take from it how the layer is stored."""
    if not status.get("hasChunkMetadataPages"):
        raise RefusedInputError(
            "this VDS keeps no index pages, as only very old ones do", advice="rewrite it with VDSCopy"
        )
    method = Method.from_label(status["compressionMethod"])
    chunk_count = int(status["chunkCount"])
    page_entries = int(status["chunkMetadataPageSize"])
    directory = status.get("pageDirectory") or ()
    lists_page_numbers = all(isinstance(page, int) for page in directory)
    if (
        method is None
        or not _is_possible_index(chunk_count, page_entries)
        or not lists_page_numbers
        or status["chunkMetadataByteSize"] not in PAGE_DTYPES
    ):
        raise ValueError(f"the entry for {status['layerName']} is impossible")
    return StoredLayer(
        method=method,
        tolerance=float(status.get("compressionTolerance") or 0),
        chunk_count=chunk_count,
        page_entries=page_entries,
        raw_bytes=int(status.get("uncompressedSize") or 0),
        level_sizes=tuple(map(int, status.get("adaptiveLevelSizes") or ())),
    )


def _is_possible_index(chunk_count: int, page_entries: int) -> bool:
    """Whether an index of so many chunks, in pages of this size, is within our limits."""
    if not 0 < chunk_count < _CHUNK_COUNT_LIMIT:
        return False
    if not 0 < page_entries <= LARGEST_PAGE_ENTRIES:
        return False
    return chunk_count // page_entries < _PAGE_COUNT_LIMIT


def _find_seal(statuses: Iterable[dict[str, Any]]) -> dict[str, str] | None:
    """The checksums that vdstools recorded, from the first status that has the key for them."""
    seals = [status[SEAL_KEY] for status in statuses if SEAL_KEY in status]
    if not seals or seals[0] is None:
        return None
    # By way of its text, so that it is checked as a container's seal is.
    return Seal.decode(json.dumps(seals[0]).encode())
