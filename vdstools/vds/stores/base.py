"""What the single-file container and the object layout have in common: they put and get chunks."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

from vdstools.core.arrays import Array, Buffer
from vdstools.errors import DamagedVdsError
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description import Description
from vdstools.vds.stores.seal import checksum

DESCRIPTION_NAME = "VolumeDataLayout"
SEAL_NAME = "VDSToolsSeal"
PAGE_ENTRIES = 1024
LARGEST_PAGE_ENTRIES = 1 << 20
LARGEST_DESCRIPTION = 1 << 30
WAVELET_LEVELS = 16

ENTRY = np.dtype([("hash", "<u8"), ("offset", "<i8"), ("length", "<i4")])


class Entry(NamedTuple):
    """A chunk in a layer's index. The object layout has no offsets, and no lengths once it is written."""

    hash: int
    offset: int = 0
    length: int = 0


@dataclass
class LayerIndex:
    """All that a writer has to record about one layer."""

    entries: Array
    method: Method
    tolerance: float = 0.0
    wavelet_levels: Array | None = None
    """For each chunk, the 16 bytes that size its quality levels."""
    wavelet_totals: tuple[int, ...] = (0,) * (1 + WAVELET_LEVELS)
    """The layer's uncompressed size, and its bytes at each quality level."""


@dataclass(frozen=True)
class StoredLayer:
    method: Method
    tolerance: float
    chunk_count: int
    page_entries: int


class ChunkSource(Protocol):
    def get(self, layer: str, chunk: int, entry: Entry) -> memoryview: ...


class ChunkStore(ChunkSource, Protocol):
    """The part of a writer that tasks use, from any thread."""

    def put(self, layer: str, chunk: int, chunk_hash: int, payload: Sequence[Buffer]) -> Entry: ...

    def put_all(self, layer: str, chunks: Sequence[tuple[int, int, bytes]]) -> list[Entry]:
        """Put small chunks, each given by number, hash and payload."""

    def drain(self) -> None:
        """Return once everything that this thread has put can be read back."""


class StoreReader(ABC):
    description: Description
    layers: dict[str, StoredLayer]
    seal: dict[str, str] | None
    """The checksums that vdstools recorded, by part. Other writers leave none."""
    description_checksum: str
    size: int | None = None
    version: str
    is_remote: bool

    def __init__(self) -> None:
        self._pages: dict[tuple[str, int], Array | None] = {}
        self._vouched: dict[str, bool] = {}

    @abstractmethod
    def get(self, layer: str, chunk: int, entry: Entry) -> memoryview: ...

    @abstractmethod
    def stored_pages(self, layer: str) -> list[int]: ...

    @abstractmethod
    def page_bytes(self, layer: str, page: int) -> bytes | None: ...

    @abstractmethod
    def parse_page(self, layer: str, data: bytes) -> Array: ...

    @abstractmethod
    def directory_checksum(self, layer: str) -> str: ...

    def stored_bytes(self, layer: str) -> int:
        return sum(int(entries["length"].sum(dtype=np.int64)) for _, entries in self.pages(layer))

    def pages_checksum(self, layer: str) -> str:
        return checksum(self.page_bytes(layer, page) or b"" for page in self.stored_pages(layer))

    def pages(self, layer: str) -> Iterator[tuple[int, Array]]:
        """Yield the first chunk number and the entries of each stored index page."""
        stored = self.layers[layer]
        for page in self.stored_pages(layer):
            first = page * stored.page_entries
            yield first, self.parse_page(layer, self.page_bytes(layer, page) or b"")[: stored.chunk_count - first]

    def entry(self, layer: str, chunk: int) -> Entry:
        page, slot = divmod(chunk, self.layers[layer].page_entries)
        try:
            entries = self._pages[layer, page]
        except KeyError:
            if len(self._pages) * self.layers[layer].page_entries > 1 << 21:
                self._pages = {}
            data = self.page_bytes(layer, page)
            entries = self._pages[layer, page] = None if data is None else self.parse_page(layer, data)
        if entries is not None and slot >= len(entries):
            raise DamagedVdsError(f"an index page of {layer} is cut short")
        return Entry(0) if entries is None else Entry(*entries[slot].item())

    def vouches_for(self, layer: str) -> bool:
        """Whether the layer is still as vdstools wrote it, so that its hashes are hashes of the content."""
        if self.seal is not None and layer not in self._vouched:
            self._vouched[layer] = self.seal.get(f"{layer} directory") == self.directory_checksum(layer)
        return self._vouched.get(layer, False)

    def has_intact_pages(self, layer: str) -> bool:
        return self.seal is not None and self.seal.get(f"{layer} pages") == self.pages_checksum(layer)

    @property
    def description_has_changed(self) -> bool:
        return self.seal is not None and self.seal.get(DESCRIPTION_NAME) != self.description_checksum

    def close(self) -> None:
        return


class StoreWriter(ABC):
    """Writes a new dataset, which does not open until `commit`. Also keeps the journal that a resumed run reads."""

    is_durable = False
    """Whether a chunk is sure to survive a crash once it has been drained."""

    @abstractmethod
    def chunks(self) -> ChunkStore: ...

    @abstractmethod
    def journal(self) -> list[bytes]:
        """The records that an unfinished run left, in order."""

    @abstractmethod
    def record(self, line: bytes) -> None: ...

    @abstractmethod
    def start(self, kept: Iterable[Entry] | None) -> None:
        """Begin afresh (None), or go on with the chunks that an unfinished run wrote."""

    @abstractmethod
    def commit(self, description: Description, indexes: dict[str, LayerIndex]) -> int:
        """Finish the dataset and return its size in bytes."""

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
