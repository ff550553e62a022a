"""Writing the object layout: chunks in any order, then the index pages, and the two JSON objects last of all."""

import json
import threading
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from vdstools.core.arrays import Buffer, batches
from vdstools.errors import StorageError
from vdstools.files.atomic_file import already_exists_error
from vdstools.files.bucket_lock import BucketLock
from vdstools.files.cloud import Remote, Transfers, concurrently
from vdstools.files.location import Location
from vdstools.files.upload import require_writable
from vdstools.vds.codecs import hashes, payloads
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
    StoreWriter,
)
from vdstools.vds.stores.seal import Seal, checksum

_LOCK, _JOURNAL = "VDSToolsLock", "VDSToolsJournal"
_PUTS_A_THREAD = 8


class ObjectChunks:
    """Puts and gets chunks as objects. It travels to the workers of a cluster, which leaves the lease behind."""

    def __init__(self, location: Location, lease: BucketLock | None = None) -> None:
        self._root, self._lease = Remote(location), lease
        self._transfers: dict[int, Transfers] = {}

    def _own_transfers(self) -> Transfers:
        return self._transfers.setdefault(threading.get_ident(), Transfers(_PUTS_A_THREAD))

    def put(self, layer: str, chunk: int, chunk_hash: int, payload: Sequence[Buffer]) -> Entry:
        data = b"".join(payload)
        if data:
            if self._lease:
                self._lease.require_held()
            self._own_transfers().start(lambda: self._root.child(f"{layer}/{chunk}").write(data))
        return Entry(chunk_hash, 0, len(data))

    def put_all(self, layer: str, chunks: Sequence[tuple[int, int, bytes]]) -> list[Entry]:
        return [self.put(layer, chunk, chunk_hash, [payload]) for chunk, chunk_hash, payload in chunks]

    def get(self, layer: str, chunk: int, entry: Entry) -> memoryview:
        try:
            return memoryview(self._root.child(f"{layer}/{chunk}").read())
        except FileNotFoundError:
            raise StorageError(f"chunk {chunk} of {layer} has vanished from {self._root.location}") from None

    def drain(self) -> None:
        self._own_transfers().finish()

    def abandon(self) -> None:
        """Give up the uploads that any thread still has under way."""
        for transfers in list(self._transfers.values()):
            transfers.abandon()

    def __reduce__(self) -> tuple[Any, ...]:
        return ObjectChunks, (self._root.location,)


class ObjectWriter(StoreWriter):
    """Writes a VDS as objects under a prefix, which it locks against other jobs.

    A failed run leaves its chunks and its journal for `--resume`; without the JSON objects they do not open.
    """

    is_durable = True

    def __init__(self, location: Location, *, overwrite: bool) -> None:
        require_writable(location, overwrite=overwrite)
        self._root = Remote(location)
        self._refuse_finished(overwrite)
        self._lease = BucketLock(self._root.child(_LOCK), str(location))
        self._chunks = ObjectChunks(location, self._lease)
        self._records, self._may_hold_strays = 0, False
        try:
            self._refuse_finished(overwrite)
        except BaseException:
            self.close()
            raise

    def _refuse_finished(self, overwrite: bool) -> None:
        if not overwrite and self._root.child(object_format.STATUS_NAME).exists():
            raise already_exists_error(self._root.location)

    def chunks(self) -> ChunkStore:
        return self._chunks

    def journal(self) -> list[bytes]:
        folder = self._root.child(_JOURNAL)
        lines: dict[int, bytes] = {}
        names = [name for name in folder.names() if name.isdigit()]
        concurrently(lambda name: lines.__setitem__(int(name), folder.child(name).read()), names)
        self._records = max(lines, default=-1) + 1
        # A finished dataset is there only if a run died while clearing its journal, which then describes nothing.
        return (
            [] if self._root.child(object_format.STATUS_NAME).exists() else [lines[number] for number in sorted(lines)]
        )

    def record(self, line: bytes) -> None:
        self._root.child(f"{_JOURNAL}/{self._records}").write(line)
        self._records += 1

    def start(self, kept: Iterable[Entry] | None) -> None:
        self._chunks.abandon()
        found = [name for name in self._root.names() if not name.startswith(_LOCK)]
        self._may_hold_strays = bool(found)
        for last_written in (object_format.STATUS_NAME, DESCRIPTION_NAME):
            self._root.remove({last_written}.intersection(found))
        if kept is None:
            self._clear_journal(found)

    def _clear_journal(self, found: Iterable[str]) -> None:
        names = {name for name in found if name.startswith(f"{_JOURNAL}/")}
        header = names & {f"{_JOURNAL}/0"}  # Without it the rest counts for nothing.
        self._root.remove(header)
        self._root.remove(names - header)
        self._records = 0

    def commit(self, description: Description, indexes: dict[str, LayerIndex]) -> int:
        self._lease.require_held(now=True)
        seal, statuses = Seal(), []
        for name, index in indexes.items():
            pages = dict(enumerate(_pages(index)))
            concurrently(
                lambda page: self._root.child(page[0]).write(page[1]),
                [(object_format.page_name(name, n), page) for n, page in pages.items()],
            )
            statuses.append(_status(description, name, index))
            seal.add_layer(name, [object_format.status_bytes(statuses[-1])], checksum(pages.values()))
        if self._may_hold_strays:
            self._root.remove(name for name in self._root.names() if _is_stray(name, indexes))
        text = b"".join(description_json.encode(description))
        seal.checksums[DESCRIPTION_NAME] = checksum([text])
        statuses[0][object_format.SEAL_KEY] = seal.checksums
        self._lease.require_held(now=True)
        self._root.child(DESCRIPTION_NAME).write(text)
        self._root.child(object_format.STATUS_NAME).write(json.dumps(statuses).encode())
        self._clear_journal(f"{_JOURNAL}/{number}" for number in range(self._records))
        return sum(int(status["serializedSize"]) for status in statuses) + len(text)

    def close(self) -> None:
        self._chunks.abandon()
        self._lease.release()


def _pages(index: LayerIndex) -> Iterator[bytes]:
    for chunks in batches(len(index.entries), PAGE_ENTRIES):
        page = np.zeros(PAGE_ENTRIES, object_format.PAGE_DTYPES[28 if index.method.is_wavelet else 8])
        used = page[: chunks.stop - chunks.start]
        used["hash"] = index.entries["hash"][chunks]
        if index.wavelet_levels is not None:
            used["length"], used["levels"] = index.entries["length"][chunks], index.wavelet_levels[chunks]
        yield page.tobytes()


def _status(description: Description, name: str, index: LayerIndex) -> dict[str, Any]:
    layer = Layer.from_name(description, name)
    assert layer is not None
    stored = np.flatnonzero(hashes.have_payloads(index.entries["hash"])).tolist()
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
        "chunkMetadataByteSize": 28 if index.method.is_wavelet else 8,
        "pageDirectory": list(range(ceil_div(layer.chunk_count, PAGE_ENTRIES))),
        "serializedSize": int(index.entries["length"].sum(dtype=np.int64)),
        "uncompressedSize": sum(payloads.form_of(layer, layer.place(number)).raw_length for number in stored),
        "adaptiveLevelSizes": list(index.wavelet_totals[1:]),
    }


def _is_stray(name: str, indexes: dict[str, LayerIndex]) -> bool:
    """Whether an object is a chunk or an index page that the new dataset does not have."""
    layer, *between, number = name.split("/") if "/" in name else ("", "")
    if not (LAYER_NAME.fullmatch(layer) and number.isdigit() and between in ([], ["ChunkMetadata"])):
        return False
    if (index := indexes.get(layer)) is None:
        return True
    if between:
        return int(number) * PAGE_ENTRIES >= len(index.entries)
    return int(number) >= len(index.entries) or not index.entries["length"][int(number)]
