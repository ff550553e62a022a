"""Encoding the chunks of a new VDS, putting them in its store, and reading them back."""

from collections.abc import Iterator
from contextlib import closing
from itertools import product
from pathlib import Path

from vdstools import kernels
from vdstools.core.arrays import Array, Box, Buffer, release_scratch, scratch, within
from vdstools.core.light_dataclass import light_dataclass
from vdstools.core.parallel import stop_if_cancelled
from vdstools.errors import StorageError
from vdstools.files import system_calls
from vdstools.vds.codecs import hashes, payload_batches, payloads
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model import blocks
from vdstools.vds.model.layers import Layer, Place
from vdstools.vds.read.chunks import load_chunk
from vdstools.vds.stores.base import ChunkStore, Entry
from vdstools.vds.write.compressions import Compressions
from vdstools.vds.write.tasks import Outcome, Values


@light_dataclass
class ChunkWriter:
    """What every kind of task writes through. It is pickled to reach the workers of a cluster."""

    store: ChunkStore
    compressions: Compressions

    def put(self, layer: Layer, places: Box, values: Values, outcome: Outcome) -> None:
        """Encode and store a box of chunks, given all the values that they store, and add them to the outcome."""
        method = self.compressions.of(layer).method
        if method.is_wavelet:
            self._put_wavelets(layer, places, values, outcome)
        elif payload_batches.are_small(layer):
            self._put_in_batches(layer, places, values, method, outcome)
        else:
            for place, samples in _chunks_in(values, layer, places):
                number = layer.index(place)
                chunk_hash, payload = payloads.encode(samples, layer, place, method)
                outcome.add_chunk(layer, number, self.store.put(layer.name, number, chunk_hash, payload))

    def _put_in_batches(self, layer: Layer, places: Box, values: Values, method: Method, outcome: Outcome) -> None:
        # Indexing is what turns `IndexedRows` into an array.
        everything = (slice(None),) * len(places)
        for batch in payload_batches.encode(values[everything], layer, places, method):
            stop_if_cancelled()
            entries = self.store.put_all(layer.name, batch)
            for (number, _, _), entry in zip(batch, entries, strict=True):
                outcome.add_chunk(layer, number, entry)

    def _put_wavelets(self, layer: Layer, places: Box, values: Values, outcome: Outcome) -> None:
        from vdstools.files.scratch_folder import ScratchFolder  # Slow to load, and only wavelet layers need it.

        with closing(ScratchFolder()) as folder:
            for place, samples in _chunks_in(values, layer, places):
                self._put_wavelet(layer, place, samples, folder.path, outcome)
                # The encoder needs so much memory that what the decoder has used must not lie idle beside it.
                release_scratch()
                system_calls.return_free_memory()

    def _put_wavelet(self, layer: Layer, place: Place, samples: Array, folder: Path, outcome: Outcome) -> None:
        from vdstools.vds.write import wavelet_chunks  # Slow to load, and only wavelet layers need it.

        chunk, cost = wavelet_chunks.encode(samples, layer, place, self.compressions.of(layer), folder)
        self.put_payload(layer, place, Entry(hash=chunk.hash, level_bytes=chunk.level_bytes), chunk.payload, outcome)
        if cost is not None:
            outcome.add_cost(layer, cost)

    def put_payload(self, layer: Layer, place: Place, entry: Entry, payload: Buffer, outcome: Outcome) -> None:
        """Store a chunk that is encoded already, with the hash and level bytes of an entry. A constant is empty."""
        number = layer.index(place)
        stored = self.store.put(layer.name, number, entry.hash, [payload] if payload else [])
        outcome.add_chunk(layer, number, stored._replace(level_bytes=entry.level_bytes))

    def read_back(self, layer: Layer, place: Place, entry: Entry) -> Array:
        """The samples of a chunk that has been put. They must match their hash."""
        samples, is_confirmed = load_chunk(self.store, layer, place, entry, self.compressions.of(layer).method)
        if hashes.has_payload(entry.hash) and not is_confirmed:
            raise StorageError(f"chunk {layer.index(place)} of {layer.name} does not read back as it was written")
        return samples


def _chunks_in(values: Values, layer: Layer, places: Box) -> Iterator[tuple[Place, Array]]:
    """Each chunk of a box with its samples, which last until the next is asked for."""
    box = blocks.stored_box(layer, places)
    for place in product(*places):
        stop_if_cancelled()
        yield place, _contiguous(values[within(layer.stored(place), box)])


def _contiguous(samples: Array) -> Array:
    """The samples without gaps in memory, copied to scratch space if need be. One repeated value stays as it is."""
    is_one_value = not any(samples.strides)
    if samples.flags.c_contiguous or is_one_value:
        return samples
    copy = scratch("chunk", samples.shape, samples.dtype)
    kernels.copy_rows(samples, copy)
    return copy
