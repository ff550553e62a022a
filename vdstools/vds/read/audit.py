"""Checking a VDS's structure and every chunk, whatever it holds."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice

import numpy as np

from vdstools.core.arrays import Array, batches
from vdstools.core.parallel import results_of, stop_if_cancelled
from vdstools.errors import DamagedVdsError
from vdstools.vds.codecs import hashes
from vdstools.vds.model.description import Channel
from vdstools.vds.model.layers import Layer, Place, declared_layers
from vdstools.vds.read.volume import Volume
from vdstools.vds.stores.base import StoreReader

_MOST_PROBLEMS = 20  # No more damaged chunks than this are reported, and the check of a layer stops at as many.
_CHUNKS_A_TASK = 16  # What one thread takes on at a time.
_VERDICTS_A_PAGE = 4096  # Verdicts are kept in pages, so that chunks which are never looked at take no memory.

# The verdicts on a chunk.
_UNREAD = 0  # What a new page is filled with.
_UNCONFIRMED = 1
_CONFIRMED = 2
_CONSTANT = 3


@dataclass(kw_only=True)
class ChunkCount:
    """The chunks of a layer, by what the audit found."""

    confirmed: int = 0
    """They match their hashes."""
    constant: int = 0
    """They are nothing but their entries in the index."""
    unconfirmed: int = 0
    """They decode, but their hashes are not those that vdstools gives their content. Other writers' are random."""
    unwritten: int = 0


class _Verdicts:
    """A verdict on each chunk of one layer, by its number. Any thread may set one."""

    def __init__(self) -> None:
        self._pages: dict[int, Array] = {}

    def is_unread(self, number: int) -> bool:
        """Whether the chunk has no verdict yet."""
        page, slot = divmod(number, _VERDICTS_A_PAGE)
        if page not in self._pages:
            return True
        return int(self._pages[page][slot]) == _UNREAD

    def set(self, number: int, verdict: int) -> None:
        """Record a verdict in place of any earlier one."""
        page, slot = divmod(number, _VERDICTS_A_PAGE)
        if page not in self._pages:
            # Another thread may be adding the same page.
            self._pages.setdefault(page, np.zeros(_VERDICTS_A_PAGE, np.int8))
        self._pages[page][slot] = verdict

    def count(self, verdict: int) -> int:
        """How many chunks have been given this verdict."""
        return sum(int(np.count_nonzero(page == verdict)) for page in self._pages.values())

    def first(self, verdict: int) -> int:
        """The lowest number of a chunk with this verdict. There must be one."""
        page = min(page for page, verdicts in self._pages.items() if verdict in verdicts)
        slot = int(np.argmax(self._pages[page] == verdict))
        return page * _VERDICTS_A_PAGE + slot


class AuditedVolume(Volume):
    """A volume that can check itself. It remembers which chunks were read, so that no check has to read one twice."""

    def __init__(self, store: StoreReader, name: str) -> None:
        super().__init__(store, name)
        self._verdicts = {layer_name: _Verdicts() for layer_name in self.layers}

    def checked_chunk(self, layer: Layer, place: Place) -> tuple[Array, bool]:
        samples, is_confirmed = super().checked_chunk(layer, place)
        verdict = _CONFIRMED if is_confirmed else _UNCONFIRMED
        self._verdicts[layer.name].set(layer.index(place), verdict)
        return samples, is_confirmed

    def structure_problems(self) -> Iterator[str]:
        """Yield a message for each layer that is missing, and for each part that does not match the seal."""
        if not self.groups:
            yield "it stores no layer of its primary channel"
        for group in self.groups:
            for channel in self.description.channels:
                declared = declared_layers(self.description, channel, group)
                for layer in self._layers_due(channel, declared):
                    if layer.name not in self.layers:
                        yield f"the layer {layer.name} is missing"
        yield from self._seal_problems()

    def _layers_due(self, channel: Channel, declared: list[Layer]) -> list[Layer]:
        """Those of a channel's declared layers in one group that the dataset's writer must have stored."""
        if self.store.is_ours_throughout:
            return declared
        # Other writers leave out declared LODs, and keep only the samples in further groups.
        if self.layers_of(channel):
            return []
        return declared[:1]

    def _seal_problems(self) -> Iterator[str]:
        """Yield a message for each difference between the seal, if there is one, and what is stored."""
        store = self.store
        if store.seal is None:
            return
        if store.description_has_changed:
            yield "the description does not match its checksum"

        for part in store.stray_seal_parts():
            yield f"the checksum of '{part}' belongs to nothing in the file"

        for name in store.layers:
            try:
                if not (store.vouches_for(name) and store.has_intact_pages(name)):
                    yield f"the index of layer {name} does not match its checksum"
            except DamagedVdsError as error:
                yield str(error)

    def check_chunks(self, workers: int) -> tuple[dict[str, ChunkCount], list[str]]:
        """Read the chunks that nothing has read yet. Return each layer's count by name, and the first few problems."""
        counts = {name: ChunkCount() for name in self.layers}
        problems: list[str] = []
        for layer in self.layers.values():
            count = counts[layer.name]
            check_batch = partial(self._check_batch, layer)
            unread_batches = self._unread_batches(layer, count)
            try:
                with results_of(check_batch, unread_batches, workers * self.reads_at_once) as problems_by_batch:
                    layer_problems = chain.from_iterable(problems_by_batch)
                    problems.extend(islice(layer_problems, _MOST_PROBLEMS))
            except DamagedVdsError as error:
                problems.append(f"layer {layer.name}: {error}")
            verdicts = self._verdicts[layer.name]
            count.unconfirmed = verdicts.count(_UNCONFIRMED)
            count.confirmed = verdicts.count(_CONFIRMED)
            count.constant = verdicts.count(_CONSTANT)
        return counts, problems[:_MOST_PROBLEMS]

    def first_unconfirmed(self, layer: Layer) -> Place:
        """The first of the chunks that `check_chunks` counted as unconfirmed in a layer."""
        return layer.place(self._verdicts[layer.name].first(_UNCONFIRMED))

    def is_written(self, layer: Layer, place: Place) -> bool:
        """Whether the index has anything for a chunk, be it only a constant."""
        return self.store.entry(layer.name, layer.index(place)).hash != hashes.UNWRITTEN

    def chunk_in_words(self, layer: Layer, place: Place) -> str:
        """Name a chunk as the messages of damage do."""
        return self._whereabouts(layer, place)

    def _unread_batches(self, layer: Layer, count: ChunkCount) -> Iterator[list[int]]:
        """Go through a layer's index and yield the numbers of the chunks to read. At its end, count the unwritten."""
        written_count = 0
        for first_chunk, entries in self.store.pages(layer.name):
            written_count += int(np.count_nonzero(entries["hash"]))
            unread = self._sort_out_page(layer, first_chunk, entries["hash"])
            for batch in batches(len(unread), _CHUNKS_A_TASK):
                yield unread[batch]
        # The chunks of a page that is left out are unwritten too, which only the whole index can tell.
        count.unwritten = layer.chunk_count - written_count

    def _sort_out_page(self, layer: Layer, first_chunk: int, chunk_hashes: Array) -> list[int]:
        """Judge the chunks that are nothing but their index entry, and return those of the others that are unread."""
        verdicts = self._verdicts[layer.name]
        numbers = range(first_chunk, first_chunk + len(chunk_hashes))
        have_payloads = hashes.have_payloads(chunk_hashes).tolist()
        unread = []
        for number, chunk_hash, has_payload in zip(numbers, chunk_hashes.tolist(), have_payloads, strict=True):
            if chunk_hash == hashes.UNWRITTEN:
                # Even if something has read it as blank, it counts as unwritten and as nothing else.
                verdicts.set(number, _UNREAD)
            elif not has_payload:
                verdicts.set(number, _CONSTANT)
            elif verdicts.is_unread(number):
                unread.append(number)
        return unread

    def _check_batch(self, layer: Layer, numbers: list[int]) -> list[str]:
        """Read some chunks, and return a message for each that is damaged."""
        problems = []
        for number in numbers:
            stop_if_cancelled()
            try:
                self.checked_chunk(layer, layer.place(number))
            except DamagedVdsError as error:
                problems.append(str(error))
        return problems
