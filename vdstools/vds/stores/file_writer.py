"""Writing the single-file container: payloads in any order, then the indexes, and the header last of all."""

import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import xxhash

from vdstools.core.arrays import Buffer, batches
from vdstools.errors import RefusedInputError, VdsToolsError, storage_errors
from vdstools.files.atomic_file import PartialFile, working_file_for
from vdstools.files.source import FileSource
from vdstools.vds.model import description_json
from vdstools.vds.model.description import Description
from vdstools.vds.model.layers import Layer, ceil_div
from vdstools.vds.stores.base import (
    DESCRIPTION_NAME,
    LARGEST_DESCRIPTION,
    PAGE_ENTRIES,
    ChunkStore,
    Entry,
    LayerIndex,
    StoreReader,
    StoreWriter,
    copy_entries,
)
from vdstools.vds.stores.file_format import (
    DIRECTORY_START,
    EXTENT,
    HEADER,
    JSON_TAG,
    LAYER_SETTINGS,
    LAYER_TAG,
    MAGIC,
    PAGE_OFFSET,
    PLAIN_METADATA_BYTES,
    RESERVED_WORD,
    SEAL_NAME,
    SEAL_TAG,
    VERSION,
    WAVELET_METADATA_BYTES,
    WAVELET_TOTALS,
    InnerFile,
    page_dtype,
)
from vdstools.vds.stores.file_reader import ContainerReader
from vdstools.vds.stores.seal import Seal

# The disk is set to work in steps of at least this size, and as far behind the end of the file.
_WRITEBACK_BYTES = 8 << 20
_RESERVE_FROM_BYTES = 8 << 20  # A smaller file reserves no space ahead.
_MOST_RESERVED_BYTES = 128 << 20  # A larger one reserves as much again as it holds, up to this.

_NAME_WIDTH_MULTIPLE = 8  # OpenVDS rounds the width of the names in the file table up to this too.
_NO_EARLIER_REVISION = DIRECTORY_START.pack(0, 0, 0)


class ContainerWriter(StoreWriter):
    """Writes a VDS as one local file, which stays hidden beside the target until it is published.

    With `resume`, the file and the journal of an unfinished run are kept.
    """

    def __init__(self, path: Path, *, overwrite: bool, resume: bool = False) -> None:
        self._file = PartialFile(path, overwrite=overwrite, keep_content=resume)
        self._journal_path = working_file_for(self._file.target, "journal")
        self._reader: FileSource | None = None
        self._lock = threading.Lock()
        self._append_from(HEADER.size)
        if self._file.size == 0:
            self._remove_journal()
        for leftover in _old_working_files(self._file.target):
            with suppress(OSError):
                leftover.unlink()

    def start(self, kept: Iterable[Entry] | None) -> None:
        end = HEADER.size
        if kept is None:
            self._remove_journal()
        else:
            for entry in kept:
                end = max(end, entry.offset + entry.length)
        self._append_from(end)
        self._file.truncate(end)
        # Until the commit the header is blank, so that the file does not open.
        self._file.write(0, [bytes(HEADER.size)])

    def _append_from(self, offset: int) -> None:
        """Take an offset as the end of the file, with nothing reserved beyond it."""
        self._end = offset
        self._reserved_end = offset
        self._written_back_end = offset

    # Chunks

    def chunks(self) -> ChunkStore:
        return self

    def put(self, layer: str, chunk: int, chunk_hash: int, payload: Sequence[Buffer]) -> Entry:
        """Append a payload, given in parts, and return its index entry."""
        if not payload:
            return Entry(hash=chunk_hash)
        offset = self._append(payload)
        return Entry(hash=chunk_hash, offset=offset, length=sum(map(len, payload)))

    def put_all(self, layer: str, chunks: Sequence[tuple[int, int, bytes]]) -> list[Entry]:
        """Append small chunks, each given by number, hash and payload, in a single write."""
        payloads = [payload for _, _, payload in chunks]
        offset = 0
        if any(payloads):
            offset = self._append([b"".join(payloads)])

        entries = []
        for _, chunk_hash, payload in chunks:
            if payload:
                length = len(payload)
                entries.append(Entry(hash=chunk_hash, offset=offset, length=length))
                offset += length
            else:
                entries.append(Entry(hash=chunk_hash))
        return entries

    def get(self, layer: str, chunk: int, entry: Entry) -> memoryview:
        """Read back a payload that was put."""
        with self._lock:
            if self._reader is None:
                self._reader = self._file.reader()
            reader = self._reader
        memory = np.empty(entry.length, np.uint8).data
        reader.fill([(entry.offset, memory)])
        return memory

    def drain(self) -> None:
        """There is nothing to wait for: a chunk can be read back as soon as it is put."""

    def _append(self, parts: Sequence[Buffer]) -> int:
        """Write the parts at the end of the file, and return where they begin. Threads write side by side."""
        with self._lock:
            offset = self._end
            self._end += sum(map(len, parts))
            self._reserve_space(offset)
            writeback = self._claim_writeback(offset)
        self._file.write(offset, parts)
        if writeback is not None:
            self._file.start_writeback(writeback.start, len(writeback))
        return offset

    def _reserve_space(self, offset: int) -> None:
        """If the end has outgrown the reserved space, reserve more from `offset` on. Call with the lock held."""
        if self._end > max(self._reserved_end, _RESERVE_FROM_BYTES):
            self._reserved_end = self._end + min(self._end, _MOST_RESERVED_BYTES)
            length = self._reserved_end - offset
            if self._file.has_room_for(2 * length):  # The last of a disk must stay free for the journal and for others.
                self._file.reserve(offset, length)

    def _claim_writeback(self, offset: int) -> range | None:
        """The bytes before `offset` that this thread is to hand to the disk, if any. Call with the lock held."""
        # Write-back keeps well behind the end, clear of pages that other threads are still filling.
        start = self._written_back_end
        stop = offset - _WRITEBACK_BYTES
        if stop - start < _WRITEBACK_BYTES:
            return None
        self._written_back_end = stop
        return range(start, stop)

    # The journal

    def journal(self) -> list[bytes]:
        try:
            return self._journal_path.read_bytes().split(b"\n")
        except OSError:
            return []

    def record(self, line: bytes) -> None:
        # Not synced: a resumed run checks the chunks against their hashes instead of trusting the journal.
        with storage_errors(f"write {self._journal_path}"), self._journal_path.open("ab") as file:
            file.write(b"\n" + line)

    def forget_work(self) -> None:
        self._remove_journal()
        self._file.keep_on_failure = False

    def _remove_journal(self) -> None:
        with suppress(OSError):
            self._journal_path.unlink()

    # Finishing

    def stage(self, description: Description, indexes: dict[str, LayerIndex], *, is_inherited: bool = False) -> int:
        files = self._write_inner_files(description, indexes, Seal(is_inherited=is_inherited))
        header = self._write_file_table(files)
        self._file.truncate(self._end)

        # The header makes the file a VDS, so all that it points to must be on disk first.
        self._file.sync()
        self._file.write(0, [header])
        self._file.sync()
        self._close_reader()
        return self._end

    def open_staged(self) -> StoreReader:
        self._file.drop_cache()  # What counts is what the disk holds.
        source = self._file.reader()
        try:
            return ContainerReader(source)
        except BaseException:
            source.close()
            raise

    def publish(self) -> None:
        self.forget_work()
        self._file.put_in_place()

    def _write_inner_files(
        self, description: Description, indexes: dict[str, LayerIndex], seal: Seal
    ) -> list[InnerFile]:
        """Write the indexes, the description, and the seal over both. Return the rows of the file table."""
        layer_files = []
        for name, index in indexes.items():
            layer_files.append(self._write_index(name, index, _layer_settings(description, name, index), seal))

        text = description_json.encode(description)
        description_file, description_checksum = self._write_text(DESCRIPTION_NAME, JSON_TAG, text)
        seal.checksums[DESCRIPTION_NAME] = description_checksum

        seal_file, _ = self._write_text(SEAL_NAME, SEAL_TAG, [seal.encode()])
        # The seal comes first, so that a damaged file count cannot drop it and leave all else.
        return [seal_file, *layer_files, description_file]

    def _write_index(self, name: str, index: LayerIndex, settings: bytes, seal: Seal) -> InnerFile:
        """Write a layer's index pages and its directory, and add their checksums to the seal."""
        chunk_count = len(index.entries)
        page_entries = min(chunk_count, PAGE_ENTRIES)

        pages_hasher = xxhash.xxh3_64()
        page_offsets = []
        for page in _index_pages(index, page_entries):
            pages_hasher.update(page)
            page_offsets.append(self._append([page]))

        directory = _directory(settings, page_offsets)
        directory_offset = self._append([directory])
        file = InnerFile(
            name=name,
            directory_offset=directory_offset,
            chunk_count=chunk_count,
            page_entries=page_entries,
            tag=LAYER_TAG,
            metadata_bytes=_metadata_bytes(index),
            settings_bytes=len(settings),
        )
        seal.add_layer(name, [file.pack_without_name(), directory], pages_hasher.hexdigest())
        return file

    def _write_text(self, name: str, tag: bytes, pieces: Iterable[bytes]) -> tuple[InnerFile, str]:
        """Write an inner file whose single chunk is a text. Return it with the checksum of the text."""
        text_offset = self._end
        hasher = xxhash.xxh3_64()
        for piece in pieces:
            hasher.update(piece)
            self._append([piece])
        text_length = self._end - text_offset
        if text_length > LARGEST_DESCRIPTION:
            raise RefusedInputError("the metadata of this survey is over the limit of 1 GiB", advice="split the input")

        page = EXTENT.pack(text_offset, text_length) + RESERVED_WORD
        page_offset = self._append([page])
        directory = _directory(settings=b"", page_offsets=[page_offset])
        directory_offset = self._append([directory])
        file = InnerFile(name=name, directory_offset=directory_offset, chunk_count=1, page_entries=1, tag=tag)
        return file, hasher.hexdigest()

    def _write_file_table(self, files: list[InnerFile]) -> bytes:
        """Write the table, and return the header that points to it."""
        longest_name = max(len(file.name.encode()) for file in files)
        terminated_length = longest_name + 1
        name_width = _NAME_WIDTH_MULTIPLE * ceil_div(terminated_length, _NAME_WIDTH_MULTIPLE)
        table = b"".join(file.pack(name_width) for file in files)
        table_offset = self._append([table])
        return HEADER.pack(MAGIC, VERSION, table_offset, len(files), name_width)

    def close(self) -> None:
        self._close_reader()
        # An unfinished file and its journal stay or go together, since neither can be resumed without the other.
        if self._file.keep_on_failure and not self._journal_path.exists():
            self._file.keep_on_failure = False
        if not self._file.keep_on_failure and not self._file.is_committed:
            self._remove_journal()
        self._file.close()

    def _close_reader(self) -> None:
        if self._reader is not None:
            self._reader.close()
            self._reader = None


def clear_unfinished(target: Path) -> None:
    """Remove whatever a dead job left beside a target. The files of a job that still runs are left alone."""
    real_target = Path(os.path.realpath(target))
    leftovers = [working_file_for(real_target, "partial"), working_file_for(real_target, "journal")]
    if any(map(os.path.lexists, leftovers + _old_working_files(real_target))):
        with suppress(VdsToolsError):
            ContainerWriter(target, overwrite=True).close()


def _old_working_files(target: Path) -> list[Path]:
    """What a killed wavelet import of release 0.1.0 leaves: two copies of the survey, finished or not."""
    paths = [working_file_for(target, purpose) for purpose in ("raw", "wavelet")]
    return paths + [working_file_for(path, "partial") for path in paths]


def _layer_settings(description: Description, name: str, index: LayerIndex) -> bytes:
    """The part of a layer's directory that says how it is compressed."""
    written_count = np.count_nonzero(index.entries["hash"])
    settings = LAYER_SETTINGS.pack(index.method, index.tolerance, written_count)
    if index.method.is_wavelet:
        layer = Layer.from_name(description, name)
        assert layer is not None
        settings += WAVELET_TOTALS.pack(index.raw_bytes(layer), *index.level_sizes())
    return settings


def _index_pages(index: LayerIndex, page_entries: int) -> Iterator[bytes]:
    """Yield a layer's index pages. The last is padded with zeros to the size of the others."""
    dtype = page_dtype(_metadata_bytes(index))
    for chunks in batches(len(index.entries), page_entries):
        page = np.zeros(page_entries, dtype)
        copy_entries(index.entries[chunks], page[: chunks.stop - chunks.start])
        yield page.tobytes()


def _metadata_bytes(index: LayerIndex) -> int:
    """The length of a chunk's metadata in the layer's index entries."""
    if index.method.is_wavelet:
        return WAVELET_METADATA_BYTES
    return PLAIN_METADATA_BYTES


def _directory(settings: bytes, page_offsets: list[int]) -> bytes:
    """The directory of a new inner file, as it is stored."""
    return _NO_EARLIER_REVISION + settings + b"".join(map(PAGE_OFFSET.pack, page_offsets))
