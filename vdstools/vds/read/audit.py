"""Checking a VDS's structure and every chunk, whatever it holds."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from vdstools.core.arrays import Array
from vdstools.core.parallel import results_of, stop_if_cancelled
from vdstools.errors import DamagedVdsError
from vdstools.vds.codecs import hashes
from vdstools.vds.model.layers import Layer, Place, declared_layers
from vdstools.vds.read.volume import Volume
from vdstools.vds.stores.base import DESCRIPTION_NAME, StoreReader

_MOST_PROBLEMS = 20
_CHUNKS_A_TASK = 16


@dataclass
class ChunkCount:
    confirmed: int = 0
    unconfirmed: int = 0
    """They decode, but their hashes are another writer's random numbers."""
    unwritten: int = 0


class AuditedVolume(Volume):
    """Remembers which chunks were read, so that no check has to read one twice."""

    def __init__(self, store: StoreReader, name: str) -> None:
        super().__init__(store, name)
        self._verdicts: dict[str, dict[int, Array]] = {name: {} for name in self.layers}

    def _page_of(self, layer: Layer, number: int) -> tuple[Array, int]:
        """For each chunk near this one: 0 if it is unread, 1 if read, and 2 if its hash confirms it."""
        page, slot = divmod(number, 4096)
        pages = self._verdicts[layer.name]
        return pages[page] if page in pages else pages.setdefault(page, np.zeros(4096, np.int8)), slot

    def checked_chunk(self, layer: Layer, place: Place) -> tuple[Array, bool]:
        stored, confirmed = super().checked_chunk(layer, place)
        verdicts, slot = self._page_of(layer, layer.index(place))
        verdicts[slot] = 1 + confirmed
        return stored, confirmed

    def structure_problems(self) -> Iterator[str]:
        store, description = self.store, self.description
        if not self.groups:
            yield "it stores no layer of its primary channel"
        for group in self.groups:
            for channel in description.channels:
                # Other writers leave out declared LODs, and keep only the samples in further groups.
                expected = declared_layers(description, channel, group)[: None if store.seal else 1]
                if store.seal or not self.layers_of(channel):
                    yield from (
                        f"the layer {layer.name} is missing" for layer in expected if layer.name not in self.layers
                    )
        if store.seal is None:
            return
        if store.description_has_changed:
            yield "the description does not match its checksum"
        sealed = {DESCRIPTION_NAME, *(f"{name} {part}" for name in store.layers for part in ("directory", "pages"))}
        yield from (f"the checksum of '{part}' belongs to nothing in the file" for part in store.seal.keys() - sealed)
        for name in store.layers:
            try:
                if not (store.vouches_for(name) and store.has_intact_pages(name)):
                    yield f"the index of layer {name} does not match its checksum"
            except DamagedVdsError as error:
                yield str(error)

    def check_chunks(self, workers: int) -> tuple[ChunkCount, list[str]]:
        """Read the chunks that nothing has read yet. Return the count of all chunks, and the first few problems."""
        count = ChunkCount()
        problems: list[str] = []
        for layer in self.layers.values():
            try:
                with results_of(self._check, self._unread(layer, count), workers * self.fetchers) as results:
                    problems += islice((problem for found in results for problem in found), _MOST_PROBLEMS)
            except DamagedVdsError as error:
                problems.append(f"layer {layer.name}: {error}")
            for verdicts in self._verdicts[layer.name].values():
                count.unconfirmed += int(np.count_nonzero(verdicts == 1))
                count.confirmed += int(np.count_nonzero(verdicts == 2))
        return count, problems[:_MOST_PROBLEMS]

    def _unread(self, layer: Layer, count: ChunkCount) -> Iterator[tuple[Layer, list[int]]]:
        count.unwritten += layer.chunk_count
        for first, entries in self.store.pages(layer.name):
            count.unwritten -= int(np.count_nonzero(entries["hash"]))
            unread = []
            for number, has_payload, is_written in zip(
                range(first, first + len(entries)),
                hashes.have_payloads(entries["hash"]).tolist(),
                entries["hash"].tolist(),
                strict=True,
            ):
                verdicts, slot = self._page_of(layer, number)
                if not has_payload:
                    verdicts[slot] = 2 * bool(is_written)
                elif not verdicts[slot]:
                    unread.append(number)
            yield from ((layer, unread[at : at + _CHUNKS_A_TASK]) for at in range(0, len(unread), _CHUNKS_A_TASK))

    def _check(self, task: tuple[Layer, list[int]]) -> list[str]:
        layer, problems = task[0], []
        for number in task[1]:
            stop_if_cancelled()
            try:
                self.checked_chunk(layer, layer.place(number))
            except DamagedVdsError as error:
                problems.append(str(error))
        return problems
