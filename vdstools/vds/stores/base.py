"""What the single-file container and the object layout have in common: they put and get chunks.

Both keep an index for each layer, with one entry for each chunk. The index is cut into pages, and the layer's
directory says how the layer is compressed and which pages are stored.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

from vdstools.core.arrays import Array, Buffer
from vdstools.errors import DamagedVdsError
from vdstools.vds.codecs import hashes, payloads
from vdstools.vds.codecs.compression import Method
from vdstools.vds.codecs.wavelet import levels
from vdstools.vds.model.description import Description
from vdstools.vds.model.layers import Layer, ceil_div
from vdstools.vds.stores.seal import INHERITED, ORIGIN, checksum, directory_part, pages_part

# Part of the stored format.
DESCRIPTION_NAME = "VolumeDataLayout"
LEVEL_BYTES = np.dtype(f"S{levels.COUNT}")  # As a string, since a zero ends them.

PAGE_ENTRIES = 1024  # The entries in an index page that we write, as in OpenVDS.

# Limits on what a damaged dataset can make a reader load.
LARGEST_PAGE_ENTRIES = 1 << 20
LARGEST_DESCRIPTION = 1 << 30

_MOST_CACHED_ENTRIES = 1 << 21  # A reader that holds more index entries than this forgets them all.

ENTRY = np.dtype([("hash", "<u8"), ("offset", "<i8"), ("length", "<i4"), ("level_bytes", LEVEL_BYTES)])
"""An `Entry` as an element of an array. Both have their fields in the same order."""


class Entry(NamedTuple):
    """A chunk in a layer's index. The object layout has no offsets, and keeps lengths for wavelet layers only."""

    hash: int
    offset: int = 0
    length: int = 0
    level_bytes: bytes = b""
    """What sizes the quality levels of a wavelet chunk."""

    @classmethod
    def from_array(cls, entries: Array, position: int) -> Self:
        """One element of an array of `ENTRY`."""
        return cls._make(entries[position].item())


def copy_entries(source: Array, target: Array) -> None:
    """Copy the fields that two forms of index entries have in common."""
    for field in Entry._fields:
        if field in (source.dtype.names or ()) and field in (target.dtype.names or ()):
            target[field] = source[field]


@dataclass(kw_only=True, eq=False, repr=False)
class LayerIndex:
    """All that a writer has to record about one layer."""

    entries: Array
    """One `ENTRY` for each chunk."""
    method: Method
    tolerance: float = 0.0

    def level_sizes(self) -> list[int]:
        """The bytes that each quality level of a wavelet layer needs, as its directory states them."""
        return levels.layer_totals(self.entries["length"], self.entries["level_bytes"])

    def raw_bytes(self, layer: Layer) -> int:
        """The uncompressed size of the chunks that have a payload."""
        numbers = np.flatnonzero(hashes.have_payloads(self.entries["hash"])).tolist()
        return sum(payloads.form_of(layer, layer.place(number)).raw_length for number in numbers)


class StoredLayer(NamedTuple):
    """What a store says about one of its layers: how it is compressed, and how large its index is."""

    method: Method
    tolerance: float
    chunk_count: int
    page_entries: int
    raw_bytes: int = 0
    """For a wavelet layer, the uncompressed size of the chunks that have a payload. 0 if it does not say."""
    level_sizes: tuple[int, ...] = ()
    """For a wavelet layer, the bytes that each quality level needs, of the chunks that reach it."""

    @property
    def page_count(self) -> int:
        """The pages of the whole index, stored or not."""
        return ceil_div(self.chunk_count, self.page_entries)


class ChunkSource(Protocol):
    """Anything that payloads can be read from: a finished dataset, or one that is being written."""

    def get(self, layer: str, chunk: int, entry: Entry) -> memoryview:
        """The payload of a chunk, as it is stored, or as much of its start as the entry has for a length."""


class ChunkStore(ChunkSource, Protocol):
    """The part of a writer that tasks use, from any thread."""

    def put(self, layer: str, chunk: int, chunk_hash: int, payload: Sequence[Buffer]) -> Entry:
        """Store a payload, given in parts, and return its index entry. A constant chunk has no parts."""

    def put_all(self, layer: str, chunks: Sequence[tuple[int, int, bytes]]) -> list[Entry]:
        """Put small chunks, each given by number, hash and payload."""

    def drain(self) -> None:
        """Return once everything that this thread has put can be read back."""


class StoreReader(ABC):
    """A finished dataset as it is stored: its description, its indexes and its undecoded payloads."""

    description: Description
    description_checksum: str
    layers: dict[str, StoredLayer]
    seal: dict[str, str] | None
    """The checksums that vdstools recorded, by part. Other writers leave none."""
    size: int | None = None
    """The bytes that the dataset takes up."""
    is_remote: bool

    def __init__(self) -> None:
        self._cached_pages: dict[tuple[str, int], Array | None] = {}
        self._is_vouched: dict[str, bool] = {}

    @abstractmethod
    def get(self, layer: str, chunk: int, entry: Entry) -> memoryview:
        """The payload of a chunk, as it is stored, or as much of its start as the entry has for a length."""

    @abstractmethod
    def stored_pages(self, layer: str) -> list[int]:
        """The numbers of the index pages that exist. A page may be left out if none of its chunks is written."""

    @abstractmethod
    def page_bytes(self, layer: str, page: int) -> bytes | None:
        """An index page as it is stored, or None if it is left out."""

    @abstractmethod
    def parse_page(self, layer: str, data: bytes) -> Array:
        """The bytes of an index page as an array of `ENTRY`."""

    @abstractmethod
    def directory_checksum(self, layer: str) -> str:
        """The checksum of a layer's directory as it was read, to compare with the seal."""

    def entry(self, layer: str, chunk: int) -> Entry:
        """Look a chunk up in the index. If its page is left out, it is unwritten."""
        page, slot = divmod(chunk, self.layers[layer].page_entries)
        try:
            entries = self._cached_pages[layer, page]
        except KeyError:
            entries = self._cache_page(layer, page)
        if entries is None:
            return Entry(hash=hashes.UNWRITTEN)
        if slot >= len(entries):
            raise DamagedVdsError(f"an index page of {layer} is cut short")
        return Entry.from_array(entries, slot)

    def _cache_page(self, layer: str, page: int) -> Array | None:
        """Read the entries of an index page, and keep them for the next look-up."""
        cached_entries = len(self._cached_pages) * self.layers[layer].page_entries
        if cached_entries > _MOST_CACHED_ENTRIES:
            self._cached_pages = {}
        data = self.page_bytes(layer, page)
        entries = None
        if data is not None:
            entries = self.parse_page(layer, data)
        self._cached_pages[layer, page] = entries
        return entries

    def pages(self, layer: str) -> Iterator[tuple[int, Array]]:
        """Yield the first chunk number and the entries of each stored index page, without the last one's padding."""
        stored = self.layers[layer]
        for page in self.stored_pages(layer):
            first_chunk = page * stored.page_entries
            entries = self.parse_page(layer, self.page_bytes(layer, page) or b"")
            yield first_chunk, entries[: stored.chunk_count - first_chunk]

    def stored_bytes(self, layer: str) -> int:
        """The total length of a layer's payloads."""
        total = 0
        for _, entries in self.pages(layer):
            total += int(entries["length"].sum(dtype=np.int64))
        return total

    def vouches_for(self, layer: str) -> bool:
        """Whether the layer is still as vdstools wrote it, so that its hashes are hashes of the content."""
        if self.seal is None:
            return False
        if layer not in self._is_vouched:
            sealed_checksum = self.seal.get(directory_part(layer))
            self._is_vouched[layer] = sealed_checksum == self.directory_checksum(layer)
        return self._is_vouched[layer]

    def has_intact_pages(self, layer: str) -> bool:
        """Whether there is a seal and the layer's index pages match it. This reads all of them."""
        if self.seal is None:
            return False
        pages = (self.page_bytes(layer, page) or b"" for page in self.stored_pages(layer))
        return self.seal.get(pages_part(layer)) == checksum(pages)

    @property
    def is_ours_throughout(self) -> bool:
        """Whether vdstools made all of the dataset, and so its parts complete and consistent, or copied such a one."""
        return self.seal is not None and self.seal.get(ORIGIN) != INHERITED

    def stray_seal_parts(self) -> set[str]:
        """What the seal covers, and the dataset does not have."""
        parts = {DESCRIPTION_NAME}
        if not self.is_ours_throughout:
            parts.add(ORIGIN)
        for layer in self.layers:
            parts |= {directory_part(layer), pages_part(layer)}
        return (self.seal or {}).keys() - parts

    def has_changed(self) -> bool:
        """Whether the dataset is known to have been written to or replaced since it was opened."""
        return False

    @property
    def description_has_changed(self) -> bool:
        """Whether there is a seal and the description does not match it, as after an edit by another program."""
        if self.seal is None:
            return False
        return self.seal.get(DESCRIPTION_NAME) != self.description_checksum

    def close(self) -> None:
        """Release the file, if the store holds one open."""
        return


class StoreWriter(ABC):
    """Writes a new dataset, which does not open until it is published. Also keeps the journal for a resumed run."""

    @abstractmethod
    def chunks(self) -> ChunkStore:
        """The store that tasks put their chunks in."""

    @abstractmethod
    def journal(self) -> list[bytes]:
        """The records that an unfinished run left, in order."""

    @abstractmethod
    def record(self, line: bytes) -> None:
        """Add a record, which must hold no line break, to the journal."""

    @abstractmethod
    def start(self, kept: Iterable[Entry] | None) -> None:
        """Begin afresh (None), or go on with the chunks that an unfinished run wrote."""

    def stored_lengths(self, chunk_counts: Mapping[str, int]) -> Mapping[str, Array] | None:
        """The length of each chunk that an unfinished run left of these layers, if that shows it whole. Else None."""
        return None

    @abstractmethod
    def forget_work(self) -> None:
        """Declare what was written void, so that no later run resumes it."""

    @abstractmethod
    def stage(self, description: Description, indexes: dict[str, LayerIndex], *, is_inherited: bool = False) -> int:
        """Finish the dataset out of sight, and return its size in bytes. `is_inherited` goes into the seal."""

    @abstractmethod
    def open_staged(self) -> StoreReader:
        """Read the staged dataset from where it is stored. The caller closes the result before publishing."""

    @abstractmethod
    def publish(self) -> None:
        """Put the staged dataset in place."""

    def commit(self, description: Description, indexes: dict[str, LayerIndex]) -> int:
        """Stage and publish the dataset with no check in between, and return its size in bytes."""
        size = self.stage(description, indexes)
        self.publish()
        return size

    @abstractmethod
    def close(self) -> None:
        """Let go of the target, whether or not the dataset was committed."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
