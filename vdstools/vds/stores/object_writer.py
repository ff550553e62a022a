"""Writing the object layout: chunks in any order, then the index pages, and the two JSON objects last of all."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from vdstools.core.arrays import batches
from vdstools.errors import StorageError, VdsToolsError
from vdstools.files.atomic_file import already_exists_error
from vdstools.files.location import Location
from vdstools.files.remote.bucket_lock import LOCK_FOLDER
from vdstools.files.remote.dataset_locks import lock_for_writing
from vdstools.files.remote.objects import Remote
from vdstools.files.remote.stores.base import Listed
from vdstools.files.remote.transfers import CLEAR_UP_SECONDS, Transfers, concurrently
from vdstools.vds.model import description_json
from vdstools.vds.model.description import Description
from vdstools.vds.model.layers import Layer, ceil_div, group_label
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
from vdstools.vds.stores.object_chunks import ObjectChunks
from vdstools.vds.stores.object_format import STAGING_FOLDER, STATUS_NAME
from vdstools.vds.stores.object_inventory import Lengths, is_chunk_or_page, is_needed, lengths_under, listing_with_all
from vdstools.vds.stores.object_journal import ObjectJournal
from vdstools.vds.stores.object_reader import JsonTexts, ObjectReader
from vdstools.vds.stores.seal import Seal, checksum

_JSON_OBJECT_COUNT = 2


class _Staged(NamedTuple):
    """A dataset of which only the JSON objects are yet to be stored."""

    texts: JsonTexts
    objects: Lengths
    payload_bytes: int


class ObjectWriter(StoreWriter):
    """Writes a VDS as objects under a prefix, which it locks against other jobs.

    One that replaces another is written in a folder of its own, and copied into place once it is whole.
    A failed run leaves its chunks and its journal for `--resume`; without the JSON objects they do not open.
    """

    def __init__(self, location: Location, *, overwrite: bool, resume: bool = False) -> None:
        self._root = Remote(location)
        looks_unused = self._root.looks_unused()
        if not (overwrite or looks_unused) and (self._root.exists() or self._is_finished()):
            raise already_exists_error(location)

        self._lock = lock_for_writing(self._root, looks_unused=looks_unused)
        self._staging = self._root.child(STAGING_FOLDER)
        try:
            self._work = self._root if self._lock.found_nothing else self._choose_folder(overwrite, resume)
        except BaseException:
            self._lock.release(has_work=not self._lock.found_nothing)
            raise
        self._chunks = ObjectChunks(self._work, self._lock)
        self._journal = ObjectJournal(self._work)
        self._staged: _Staged | None = None
        self._store_can_copy: bool | None = None

    def _is_finished(self) -> bool:
        return self._root.child(STATUS_NAME).exists()

    def _choose_folder(self, overwrite: bool, resume: bool) -> Remote:
        """Where the chunks go. Staged work without an old dataset is that of a run which died during the exchange."""
        if not self._is_finished():
            return self._staging if resume and ObjectJournal(self._staging).exists() else self._root
        if not overwrite:  # A rival has finished while we waited for the lock.
            raise already_exists_error(self._root)
        return self._staging

    def chunks(self) -> ChunkStore:
        return self._chunks

    def start(self, kept: Iterable[Entry] | None) -> None:
        self._chunks.abandon(seconds=None)  # None may still arrive when its name is written again.
        if self._lock.found_nothing:
            self._journal.forget()
            return
        if kept is None:
            self._journal.clear()
        if self._work is self._root:
            self._root.child(DESCRIPTION_NAME).delete()
            self._clear_staging()
        else:
            ObjectJournal(self._root).clear()  # The exchange will replace the chunks that it speaks of.

    def _clear_staging(self) -> None:
        ObjectJournal(self._staging).clear()
        self._staging.clear()

    # The journal

    def journal(self) -> list[bytes]:
        return [] if self._lock.found_nothing else self._journal.read()

    def record(self, line: bytes) -> None:
        self._journal.append(line)

    def stored_lengths(self, chunk_counts: Mapping[str, int]) -> Lengths:
        return lengths_under(self._work, chunk_counts)

    def forget_work(self) -> None:
        self._journal.forget()

    # Finishing

    def stage(self, description: Description, indexes: dict[str, LayerIndex], *, is_inherited: bool = False) -> int:
        seal = Seal(is_inherited=is_inherited)
        statuses = []
        objects = {}
        with Transfers() as transfers:
            for name, index in indexes.items():
                pages = list(_pages(index))
                for number, page in enumerate(pages):
                    transfers.start(partial(self._work.child(object_format.page_name(name, number)).write, page))
                status = _status(description, name, index)
                seal.add_layer(name, [object_format.status_bytes(status)], checksum(pages))
                statuses.append(status)
                objects[name] = index.entries["length"]
                objects[f"{name}/{object_format.PAGES_FOLDER}"] = np.array([len(page) for page in pages])
            transfers.finish()

        description_text = b"".join(description_json.encode(description))
        seal.checksums[DESCRIPTION_NAME] = checksum([description_text])
        statuses[0][object_format.SEAL_KEY] = seal.checksums
        texts = JsonTexts(description=description_text, status=json.dumps(statuses).encode())
        payload_bytes = sum(int(status["serializedSize"]) for status in statuses)
        self._staged = _Staged(texts=texts, objects=objects, payload_bytes=payload_bytes)
        return payload_bytes + len(description_text)

    def open_staged(self) -> StoreReader:
        assert self._staged is not None
        return ObjectReader(self._work, self._staged.texts)

    def publish(self) -> None:
        assert self._staged is not None
        _confirm(self._work, self._staged.objects)
        self._lock.require_held(now=True)
        if self._work is self._root:
            self._finish(self._staged)
            self._journal.forget()
            return
        try:
            self._exchange(self._staged)
        except StorageError as error:
            raise StorageError(
                error.cause,
                advice="The new VDS was taking the place of the old; run again with --resume to finish that",
            ) from None
        self._clear_staging()

    def _exchange(self, staged: _Staged) -> None:
        """Replace the old dataset. The staged one stays whole meanwhile, so that all this can be done again."""
        self._root.child(STATUS_NAME).delete()
        self._root.child(DESCRIPTION_NAME).delete()
        found = listing_with_all(self._staging, staged.objects)
        concurrently(self._copy_into_place, (listed for listed in found if is_needed(listed.name, staged.objects)))
        _confirm(self._root, staged.objects)
        self._lock.require_held(now=True)
        self._finish(staged)

    def _copy_into_place(self, listed: Listed) -> None:
        """Have the store copy an object. If it cannot, or has never been seen to, the bytes come through here."""
        source = self._staging.child(listed.name)
        target = self._root.child(listed.name)
        if self._store_can_copy is not False and target.copy_within_store(source, listed):
            self._store_can_copy = True
            return
        self._store_can_copy = bool(self._store_can_copy)
        try:
            target.write(source.read_listed(listed))
        except FileNotFoundError:
            raise StorageError(f"{source} has vanished") from None

    def _finish(self, staged: _Staged) -> None:
        self._root.child(DESCRIPTION_NAME).write(staged.texts.description)
        self._root.child(STATUS_NAME).write(staged.texts.status)
        object_count = _JSON_OBJECT_COUNT + sum(int(np.count_nonzero(lengths)) for lengths in staged.objects.values())
        self._lock.declare_finished(object_count=object_count, size=staged.payload_bytes)

    def tidy_finished(self) -> None:
        """Do what a run may have left undone if it died just after its dataset was in place."""
        if self._work is self._root:
            return
        self._clear_staging()
        ObjectJournal(self._root).clear()
        if self._root.location.is_dataset:
            reader = ObjectReader(self._root, JsonTexts.stored_under(self._root))
            object_count = _JSON_OBJECT_COUNT + sum(is_chunk_or_page(listed.name) for listed in self._root.objects())
            self._lock.declare_finished(object_count=object_count, size=sum(map(reader.stored_bytes, reader.layers)))

    def close(self) -> None:
        self._chunks.abandon(seconds=CLEAR_UP_SECONDS)
        self._lock.release(has_work=self._journal.record_count > 0)


def _confirm(folder: Remote, needed: Lengths) -> None:
    """See for ourselves that every object is there, whoever has written it, and remove those of other datasets."""
    names = (listed.name for listed in listing_with_all(folder, needed))
    folder.remove(name for name in names if is_chunk_or_page(name) and not is_needed(name, needed))


def clear_unfinished(location: Location) -> None:
    """Remove whatever a dead job left beside a finished dataset. The work of a job that still runs is left alone."""
    root = Remote(location)
    with suppress(VdsToolsError):
        if root.child(LOCK_FOLDER).holds_objects() or root.child(STAGING_FOLDER).holds_objects():
            with ObjectWriter(location, overwrite=True) as writer:
                writer.tidy_finished()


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
