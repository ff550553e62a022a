"""Writing the object layout: chunks in any order, then the index pages, and the two JSON objects last of all."""

import json
import threading
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from vdstools.core.arrays import Buffer, batches
from vdstools.errors import StorageError
from vdstools.files.atomic_file import already_exists_error
from vdstools.files.location import Location
from vdstools.files.remote.bucket_lock import BucketLock
from vdstools.files.remote.objects import Remote, Transfers, concurrently
from vdstools.files.remote.upload import require_writable
from vdstools.vds.model import description_json
from vdstools.vds.model.description import Description
from vdstools.vds.model.layers import LAYER_NAME, Layer, ceil_div, group_label
from vdstools.vds.stores import object_format
from vdstools.vds.stores.base import (
    DESCRIPTION_NAME,
    PAGE_ENTRIES,
    ChunkStore,
    Entry,
    LayerIndex,
    StoreReader,
    StoreWriter,
    copy_entries,
)
from vdstools.vds.stores.object_reader import JsonTexts, ObjectReader
from vdstools.vds.stores.seal import Seal, checksum

_LOCK = "VDSToolsLock"
_JOURNAL = "VDSToolsJournal"
_PUTS_A_THREAD = 8


class ObjectChunks:
    """Puts and gets chunks as objects. It travels to the workers of a cluster, which leaves the lock behind."""

    def __init__(self, location: Location, lock: BucketLock | None = None) -> None:
        self._root = Remote(location)
        self._lock = lock
        self._transfers_by_thread: dict[int, Transfers] = {}

    def _own_transfers(self) -> Transfers:
        return self._transfers_by_thread.setdefault(threading.get_ident(), Transfers(_PUTS_A_THREAD))

    def put(self, layer: str, chunk: int, chunk_hash: int, payload: Sequence[Buffer]) -> Entry:
        """Begin the upload of a payload, given in parts, and return its index entry."""
        data = b"".join(payload)
        if data:
            if self._lock:
                self._lock.require_held()
            target = self._root.child(f"{layer}/{chunk}")
            self._own_transfers().start(partial(target.write, data))
        return Entry(hash=chunk_hash, length=len(data))

    def put_all(self, layer: str, chunks: Sequence[tuple[int, int, bytes]]) -> list[Entry]:
        """Put small chunks, each given by number, hash and payload."""
        return [self.put(layer, chunk, chunk_hash, [payload]) for chunk, chunk_hash, payload in chunks]

    def get(self, layer: str, chunk: int, entry: Entry) -> memoryview:
        """Fetch a payload that was put and drained."""
        try:
            return memoryview(self._root.child(f"{layer}/{chunk}").read())
        except FileNotFoundError:
            raise StorageError(f"chunk {chunk} of {layer} has vanished from {self._root.location}") from None

    def drain(self) -> None:
        """Wait for the uploads of this thread."""
        self._own_transfers().finish()

    def abandon(self) -> None:
        """Give up the uploads that any thread still has under way."""
        for transfers in list(self._transfers_by_thread.values()):
            transfers.abandon()

    def __reduce__(self) -> tuple[Any, ...]:
        return ObjectChunks, (self._root.location,)


class ObjectWriter(StoreWriter):
    """Writes a VDS as objects under a prefix, which it locks against other jobs.

    A failed run leaves its chunks and its journal for `--resume`; without the JSON objects they do not open.
    """

    def __init__(self, location: Location, *, overwrite: bool) -> None:
        require_writable(location, overwrite=overwrite)
        self._root = Remote(location)
        self._refuse_finished(overwrite)
        self._lock = BucketLock(self._root.child(_LOCK), str(location))
        self._chunks = ObjectChunks(location, self._lock)
        self._record_count = 0
        self._may_hold_strays = False
        self._staged: JsonTexts | None = None
        try:
            self._refuse_finished(overwrite)  # A rival may have finished while we waited for the lock.
        except BaseException:
            self.close()
            raise

    def _is_finished(self) -> bool:
        return self._root.child(object_format.STATUS_NAME).exists()

    def _refuse_finished(self, overwrite: bool) -> None:
        if not overwrite and self._is_finished():
            raise already_exists_error(self._root.location)

    def chunks(self) -> ChunkStore:
        return self._chunks

    def start(self, kept: Iterable[Entry] | None) -> None:
        self._chunks.abandon()
        found = {name for name in self._root.names() if not name.startswith(_LOCK)}
        self._may_hold_strays = bool(found)
        for last_written in (object_format.STATUS_NAME, DESCRIPTION_NAME):
            self._root.remove(found & {last_written})
        if kept is None:
            self._remove_records({name for name in found if name.startswith(f"{_JOURNAL}/")})

    # The journal

    def journal(self) -> list[bytes]:
        folder = self._root.child(_JOURNAL)
        lines: dict[int, bytes] = {}

        def fetch(name: str) -> None:
            lines[int(name)] = folder.child(name).read()

        concurrently(fetch, filter(str.isdigit, folder.names()))
        self._record_count = max(lines, default=-1) + 1
        if self._is_finished():  # A run died while it cleared its journal, which then describes nothing.
            return []
        return [lines[number] for number in sorted(lines)]

    def record(self, line: bytes) -> None:
        self._root.child(f"{_JOURNAL}/{self._record_count}").write(line)
        self._record_count += 1

    def durable_chunks(self) -> set[str]:
        return set(self._root.names())

    def forget_work(self) -> None:
        self._remove_records({f"{_JOURNAL}/{number}" for number in range(self._record_count)})

    def _remove_records(self, names: set[str]) -> None:
        header = names & {f"{_JOURNAL}/0"}  # It goes first, since without it the rest counts for nothing.
        self._root.remove(header)
        self._root.remove(names - header)
        self._record_count = 0

    # Finishing

    def stage(self, description: Description, indexes: dict[str, LayerIndex], *, is_inherited: bool = False) -> int:
        self._lock.require_held(now=True)
        seal = Seal(is_inherited=is_inherited)
        statuses = []
        for name, index in indexes.items():
            pages = list(_pages(index))
            concurrently(partial(self._write_page, name), enumerate(pages))
            status = _status(description, name, index)
            seal.add_layer(name, [object_format.status_bytes(status)], checksum(pages))
            statuses.append(status)
        if self._may_hold_strays:
            self._root.remove(name for name in self._root.names() if _is_stray(name, indexes))

        description_text = b"".join(description_json.encode(description))
        seal.checksums[DESCRIPTION_NAME] = checksum([description_text])
        statuses[0][object_format.SEAL_KEY] = seal.checksums
        self._staged = JsonTexts(description=description_text, status=json.dumps(statuses).encode())
        return sum(int(status["serializedSize"]) for status in statuses) + len(description_text)

    def _write_page(self, layer: str, numbered_page: tuple[int, bytes]) -> None:
        number, page = numbered_page
        self._root.child(object_format.page_name(layer, number)).write(page)

    def open_staged(self) -> StoreReader:
        return ObjectReader(self._root.location, self._staged)

    def publish(self) -> None:
        assert self._staged is not None
        self._lock.require_held(now=True)
        self._root.child(DESCRIPTION_NAME).write(self._staged.description)
        self._root.child(object_format.STATUS_NAME).write(self._staged.status)
        self.forget_work()

    def close(self) -> None:
        self._chunks.abandon()
        self._lock.release()


def _entry_bytes(index: LayerIndex) -> int:
    """The length of an entry in the layer's index pages."""
    return object_format.WAVELET_ENTRY_BYTES if index.method.is_wavelet else object_format.PLAIN_ENTRY_BYTES


def _pages(index: LayerIndex) -> Iterator[bytes]:
    """Yield a layer's index pages. The last is padded with zeros to the size of the others."""
    for chunks in batches(len(index.entries), PAGE_ENTRIES):
        page = np.zeros(PAGE_ENTRIES, object_format.PAGE_DTYPES[_entry_bytes(index)])
        copy_entries(index.entries[chunks], page[: chunks.stop - chunks.start])
        yield page.tobytes()


def _status(description: Description, name: str, index: LayerIndex) -> dict[str, Any]:
    """A layer's element of LayerStatus."""
    layer = Layer.from_name(description, name)
    assert layer is not None
    return {
        "layerName": name,
        "channelName": layer.channel.name,
        "dimensionGroup": f"Dimensions_{group_label(layer.group)}",
        "lod": layer.lod,
        "produceStatus": "Normal",
        "compressionMethod": index.method.label,
        "compressionTolerance": index.tolerance,
        "hasChunkMetadataPages": True,
        "chunkCount": layer.chunk_count,
        "validChunkCount": int(np.count_nonzero(index.entries["hash"])),
        "chunkMetadataPageSize": PAGE_ENTRIES,
        "chunkMetadataByteSize": _entry_bytes(index),
        "pageDirectory": list(range(ceil_div(layer.chunk_count, PAGE_ENTRIES))),
        "serializedSize": int(index.entries["length"].sum(dtype=np.int64)),
        "uncompressedSize": index.raw_bytes(layer),
        "adaptiveLevelSizes": index.level_sizes(),
    }


def _is_stray(name: str, indexes: dict[str, LayerIndex]) -> bool:
    """Whether an object is a chunk or an index page that the new dataset does not have."""
    layer, _, within_layer = name.partition("/")
    is_page = within_layer.startswith(f"{object_format.PAGES_FOLDER}/")
    digits = within_layer.removeprefix(f"{object_format.PAGES_FOLDER}/")
    if not (LAYER_NAME.fullmatch(layer) and digits.isdecimal()):
        return False
    if layer not in indexes:
        return True
    entries = indexes[layer].entries
    number = int(digits)
    if is_page:
        return number * PAGE_ENTRIES >= len(entries)
    return number >= len(entries) or not entries["length"][number]
