"""Carrying out tasks."""

from dataclasses import dataclass
from itertools import product

from vdstools import kernels
from vdstools.core.arrays import Array, Box, scratch, shape_of, within
from vdstools.core.parallel import stop_if_cancelled
from vdstools.errors import StorageError
from vdstools.vds.codecs import hashes, payload_batches, payloads
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model import blocks
from vdstools.vds.model.layers import Layer, Place, ceil_div
from vdstools.vds.read.chunks import load_chunk, read_box
from vdstools.vds.stores.base import ChunkStore, Entry
from vdstools.vds.write.tasks import Derive, Feed, Fill, Outcome, Task, Values, source_box


@dataclass(frozen=True)
class Job:
    feed: Feed
    store: ChunkStore
    method: Method
    layers: dict[str, list[Layer]]
    """By channel name, the primary channel first: LOD 0 and, where there is one, LOD 1 of the main group."""
    block: tuple[int, ...]
    work_bytes: int

    def run(self, task: Task) -> Outcome:
        kernels.prepare(self.work_bytes)
        outcome = Outcome()
        if isinstance(task, Fill):
            self._fill(task.places, outcome)
        else:
            self._derive(task, outcome)
        self.store.drain()
        return outcome

    def _fill(self, places: Box, outcome: Outcome) -> None:
        primary = next(iter(self.layers.values()))[0]
        halves: dict[str, tuple[Layer, Box, Array]] = {}
        for block in blocks.tiles(places, self.block):
            arrays, tally = self.feed.read(blocks.stored_box(primary, block), blocks.owned_box(primary, block))
            outcome.tallies.append(tally)
            for name, array in arrays.items():
                full, *coarser = self.layers[name]
                self._put(full, _places_in(full, block), array, outcome)
                for half in coarser:
                    if name not in halves:
                        share = _places_in(half, places)
                        shape = shape_of(blocks.stored_box(half, share))
                        halves[name] = half, share, scratch(f"half of {name}", shape, array.dtype)
                    box = blocks.stored_box(full, _places_in(full, block))
                    _decimate(array, box, half, blocks.stored_box(half, halves[name][1]), halves[name][2])
        for half, share, array in halves.values():
            self._put(half, share, array, outcome)

    def _derive(self, task: Derive, outcome: Outcome) -> None:
        def chunk(layer: Layer, place: Place) -> Array:
            return read_back(self.store, layer, place, task.source_entries[layer.index(place)], self.method)

        box, (first, *others) = source_box(task.layer, task.places, task.source), task.source_entries.values()
        if not hashes.has_payload(first.hash) and all(entry.hash == first.hash for entry in others):
            numbers = map(task.layer.index, product(*task.places))
            outcome.chunks[task.layer.name] = [(number, *first) for number in numbers]
            return
        array = read_box(chunk, task.source, box)
        self._put(task.layer, task.places, array, outcome)

    def _put(self, layer: Layer, places: Box, array: Values, outcome: Outcome) -> None:
        box = blocks.stored_box(layer, places)
        written = outcome.chunks.setdefault(layer.name, [])
        if payload_batches.are_small(layer):
            for chunks in payload_batches.encode(array[(slice(None),) * len(box)], layer, places, self.method):
                stop_if_cancelled()
                entries = self.store.put_all(layer.name, chunks)
                written += [(chunk[0], *entry) for chunk, entry in zip(chunks, entries, strict=True)]
            return
        for place in product(*places):
            stop_if_cancelled()
            number, part = layer.index(place), _contiguous(array[within(layer.stored(place), box)])
            written.append(
                (number, *self.store.put(layer.name, number, *payloads.encode(part, layer, place, self.method)))
            )


def _contiguous(part: Array) -> Array:
    if part.flags.c_contiguous or not any(part.strides):
        return part
    copy = scratch("chunk", part.shape, part.dtype)
    kernels.copy_rows(part, copy)
    return copy


def read_back(store: ChunkStore, layer: Layer, place: Place, entry: Entry, method: Method) -> Array:
    array, confirmed = load_chunk(store, layer, place, entry, method)
    if not confirmed:
        raise StorageError(f"chunk {layer.index(place)} of {layer.name} does not read back as it was written")
    return array


def _places_in(layer: Layer, places: Box) -> Box:
    """The chunks of a layer that cover a box of the primary channel's LOD 0 chunks."""
    pairs = zip(layer.cuts, places, strict=True)
    return tuple(
        range(span.start // cut.factor, min(cut.count, ceil_div(span.stop, cut.factor))) for cut, span in pairs
    )


def _decimate(array: Values, box: Box, half: Layer, half_box: Box, out: Array) -> None:
    taken, placed = [], []
    for cut, span, target in zip(half.cuts, box, half_box, strict=True):
        first, stop = ceil_div(span.start, cut.factor), ceil_div(span.stop, cut.factor)
        taken.append(slice(first * cut.factor - span.start, None, cut.factor))
        placed.append(slice(first - target.start, stop - target.start))
    kernels.copy_rows(array[tuple(taken)], out[tuple(placed)])
