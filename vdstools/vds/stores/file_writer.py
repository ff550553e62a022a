"""Writing the single-file container: payloads in any order, then the indexes, and the header last of all."""

import struct
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import accumulate
from pathlib import Path

import numpy as np
import xxhash

from vdstools.core.arrays import Buffer, batches
from vdstools.errors import RefusedInputError, storage_errors
from vdstools.files.atomic_file import PartialFile, beside
from vdstools.files.source import FileSource
from vdstools.vds.model import description_json
from vdstools.vds.model.description import Description
from vdstools.vds.model.layers import ceil_div
from vdstools.vds.stores import file_format
from vdstools.vds.stores.base import (
    DESCRIPTION_NAME,
    LARGEST_DESCRIPTION,
    PAGE_ENTRIES,
    SEAL_NAME,
    WAVELET_LEVELS,
    ChunkStore,
    Entry,
    LayerIndex,
    StoreWriter,
)
from vdstools.vds.stores.seal import Seal

_WRITEBACK_BYTES = 8 << 20
_MOST_RESERVED_BYTES = 128 << 20
_NO_EARLIER_REVISION = file_format.DIRECTORY_START.pack(0, 0, 0)


class ContainerWriter(StoreWriter):
    def __init__(self, path: Path, *, overwrite: bool, resume: bool = False, is_scratch: bool = False) -> None:
        self._file = PartialFile(path, overwrite=overwrite, keep_content=resume, is_scratch=is_scratch)
        self._journal_path = beside(self._file.target, "journal")
        self._reader: FileSource | None = None
        self._lock = threading.Lock()
        self._end = self._written_back = self._reserved = file_format.HEADER.size
        if not self._file.size:
            self._remove_journal()

    def chunks(self) -> ChunkStore:
        return self

    def put(self, layer: str, chunk: int, chunk_hash: int, payload: Sequence[Buffer]) -> Entry:
        return Entry(chunk_hash, self._append(payload), sum(map(len, payload))) if payload else Entry(chunk_hash)

    def put_all(self, layer: str, chunks: Sequence[tuple[int, int, bytes]]) -> list[Entry]:
        lengths = [len(payload) for _, _, payload in chunks]
        start = self._append([b"".join([payload for _, _, payload in chunks])]) if any(lengths) else 0
        placed = zip(chunks, accumulate(lengths, initial=start), lengths, strict=False)
        return [Entry(chunk[1], offset if length else 0, length) for chunk, offset, length in placed]

    def get(self, layer: str, chunk: int, entry: Entry) -> memoryview:
        with self._lock:
            reader = self._reader = self._reader or self._file.reader()
        memory = np.empty(entry.length, np.uint8).data
        reader.fill([(entry.offset, memory)])
        return memory

    def drain(self) -> None:
        return

    def _append(self, parts: Sequence[Buffer]) -> int:
        with self._lock:
            offset = self._end
            self._end += sum(map(len, parts))
            if self._end > max(self._reserved, _WRITEBACK_BYTES):
                self._reserved = self._end + min(self._end, _MOST_RESERVED_BYTES)
                self._file.reserve(offset, self._reserved - offset)
            # Write-back keeps well behind the end, clear of pages that other threads are still filling.
            due = self._written_back if offset - self._written_back >= 2 * _WRITEBACK_BYTES else None
            if due is not None:
                self._written_back = offset - _WRITEBACK_BYTES
        self._file.write(offset, parts)
        if due is not None:
            self._file.start_writeback(due, offset - _WRITEBACK_BYTES - due)
        return offset

    def journal(self) -> list[bytes]:
        try:
            return self._journal_path.read_bytes().split(b"\n")
        except OSError:
            return []

    def record(self, line: bytes) -> None:
        # Not synced: a resumed run checks the chunks against their hashes instead of trusting the journal.
        with storage_errors(f"write {self._journal_path}"), self._journal_path.open("ab") as file:
            file.write(b"\n" + line)

    def start(self, kept: Iterable[Entry] | None) -> None:
        ends = (entry.offset + entry.length for entry in kept or ())
        self._end = self._written_back = self._reserved = max(file_format.HEADER.size, max(ends, default=0))
        if kept is None:
            self._remove_journal()
        self._file.truncate(self._end)
        self._file.write(0, [bytes(file_format.HEADER.size)])

    def commit(self, description: Description, indexes: dict[str, LayerIndex]) -> int:
        seal = Seal()
        rows = {name: self._write_layer(name, index, seal) for name, index in indexes.items()}
        rows[DESCRIPTION_NAME], checksum = self._write_text(description_json.encode(description), file_format.JSON_TAG)
        seal.checksums[DESCRIPTION_NAME] = checksum
        # The seal comes first, so that a damaged file count cannot drop it and leave all else.
        rows = {SEAL_NAME: self._write_text([seal.encode()], file_format.SEAL_TAG)[0], **rows}
        width = 8 * ceil_div(1 + max(len(name.encode()) for name in rows), 8)
        table = self._append([b"".join(row + name.encode().ljust(width, b"\0") for name, row in rows.items())])
        self._file.truncate(self._end)
        self._file.sync()
        self._file.write(0, [file_format.HEADER.pack(file_format.MAGIC, file_format.VERSION, table, len(rows), width)])
        self._file.sync()
        self._close_reader()
        self._remove_journal()
        self._file.keep_on_failure = False
        self._file.put_in_place()
        return self._end

    def _write_layer(self, name: str, index: LayerIndex, seal: Seal) -> bytes:
        count = len(index.entries)
        metadata_bytes = 8 + WAVELET_LEVELS * index.method.is_wavelet
        settings = file_format.LAYER_SETTINGS.pack(
            index.method, index.tolerance, np.count_nonzero(index.entries["hash"])
        )
        if index.method.is_wavelet:
            settings += file_format.WAVELET_TOTALS.pack(*index.wavelet_totals)
        page_entries = min(count, PAGE_ENTRIES)
        hasher, offsets = xxhash.xxh3_64(), []
        for page in _pages(index, page_entries, metadata_bytes):
            hasher.update(page)
            offsets.append(self._append([page]))
        directory = _NO_EARLIER_REVISION + settings + np.array(offsets, "<i8").tobytes()
        sizes = (page_entries, file_format.LAYER_TAG, metadata_bytes, len(settings))
        row = file_format.TABLE_ROW.pack(self._append([directory]), count, 0, *sizes)
        seal.add_layer(name, [row, directory], hasher.hexdigest())
        return row

    def _write_text(self, pieces: Iterable[bytes], tag: bytes) -> tuple[bytes, str]:
        start, hasher = self._end, xxhash.xxh3_64()
        for piece in pieces:
            hasher.update(piece)
            self._append([piece])
        if self._end - start > LARGEST_DESCRIPTION:
            raise RefusedInputError("the metadata of this survey is over the limit of 1 GiB; split the input")
        page = self._append([struct.pack("<qii", start, self._end - start, 0)])
        directory = self._append([_NO_EARLIER_REVISION + struct.pack("<q", page)])
        return file_format.TABLE_ROW.pack(directory, 1, 0, 1, tag, 0, 0), hasher.hexdigest()

    def _remove_journal(self) -> None:
        with suppress(OSError):
            self._journal_path.unlink()

    def _close_reader(self) -> None:
        if self._reader:
            self._reader.close()
            self._reader = None

    def close(self) -> None:
        self._close_reader()
        if self._file.keep_on_failure and not self._journal_path.exists():
            self._file.keep_on_failure = False
        if not self._file.keep_on_failure and not self._file.is_committed:
            self._remove_journal()
        self._file.close()


def _pages(index: LayerIndex, page_entries: int, metadata_bytes: int) -> Iterator[bytes]:
    for chunks in batches(len(index.entries), page_entries):
        page = np.zeros(page_entries, file_format.page_dtype(metadata_bytes))
        used = page[: chunks.stop - chunks.start]
        for name in Entry._fields:
            used[name] = index.entries[name][chunks]
        if index.wavelet_levels is not None:
            used["levels"] = index.wavelet_levels[chunks]
        yield page.tobytes()
