"""Carrying out tasks. A task needs only its job, so it runs in a thread or on a cluster alike."""

from itertools import product

from vdstools import kernels
from vdstools.core.arrays import Array, Box, scratch, shape_of, within
from vdstools.core.light_dataclass import light_dataclass
from vdstools.core.parallel import stop_if_cancelled
from vdstools.errors import StorageError
from vdstools.vds.codecs import hashes, payload_batches, payloads
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model import blocks
from vdstools.vds.model.layers import Layer, Place, ceil_div
from vdstools.vds.read.chunks import load_chunk, read_box
from vdstools.vds.stores.base import ChunkStore, Entry
from vdstools.vds.write.tasks import Derive, Feed, Fill, Outcome, Task, Values, WrittenChunk, source_box


@light_dataclass
class Job:
    """What all the tasks of one write share. It is pickled to reach the workers of a cluster."""

    feed: Feed
    store: ChunkStore
    method: Method
    layers: dict[str, list[Layer]]
    """By channel name, the primary channel first: LOD 0 and, where there is one, LOD 1 of the main group."""
    block: tuple[int, ...]
    """How many chunks along each dimension are read from the feed at once."""
    work_bytes: int
    """The size of the primary channel, which tells whether the compiled kernels are worth loading."""

    def run(self, task: Task) -> Outcome:
        """Do one task, and return once all its chunks can be read back."""
        kernels.prepare(self.work_bytes)
        outcome = Outcome()
        if isinstance(task, Fill):
            self._fill(task.places, outcome)
        else:
            self._derive(task, outcome)
        self.store.drain()
        return outcome

    def _fill(self, places: Box, outcome: Outcome) -> None:
        """Write LOD 0 block by block, and at the end the chunks of LOD 1 that those blocks make up."""
        primary_layers = next(iter(self.layers.values()))
        primary = primary_layers[0]
        coarse_shares: dict[str, _CoarseShare] = {}
        for block in blocks.tiles(places, self.block):
            values_by_channel, tally = self.feed.read(
                blocks.stored_box(primary, block), blocks.owned_box(primary, block)
            )
            outcome.tallies.append(tally)
            for name, values in values_by_channel.items():
                levels = self.layers[name]
                full_layer = levels[0]
                full_places = _places_covering(full_layer, block)
                self._put(full_layer, full_places, values, outcome)
                if len(levels) == 1:
                    continue
                if name not in coarse_shares:
                    coarse_shares[name] = _CoarseShare(levels[1], places, like=values)
                coarse_shares[name].add(values, blocks.stored_box(full_layer, full_places))

        for share in coarse_shares.values():
            self._put(share.layer, share.places, share.values, outcome)

    def _derive(self, task: Derive, outcome: Outcome) -> None:
        """Write chunks from the samples of another layer, which are read back from the store."""
        constant = _common_constant(list(task.source_entries.values()))
        if constant is not None:
            # What is made from one constant is that constant again, so nothing has to be read.
            numbers = map(task.layer.index, product(*task.places))
            outcome.chunks[task.layer.name] = [_written(number, constant) for number in numbers]
            return

        def read_chunk(layer: Layer, place: Place) -> Array:
            entry = task.source_entries[layer.index(place)]
            return read_back(self.store, layer, place, entry, self.method)

        box = source_box(task.layer, task.places, task.source)
        values = read_box(read_chunk, task.source, box)
        self._put(task.layer, task.places, values, outcome)

    def _put(self, layer: Layer, places: Box, values: Values, outcome: Outcome) -> None:
        """Encode and store a box of chunks, given all the values that they store, and add them to the outcome."""
        written = outcome.chunks.setdefault(layer.name, [])
        if payload_batches.are_small(layer):
            written += self._put_in_batches(layer, places, values)
        else:
            written += self._put_one_by_one(layer, places, values)

    def _put_in_batches(self, layer: Layer, places: Box, values: Values) -> list[WrittenChunk]:
        # Indexing is what turns `IndexedRows` into an array.
        everything = (slice(None),) * len(places)
        written = []
        for batch in payload_batches.encode(values[everything], layer, places, self.method):
            stop_if_cancelled()
            entries = self.store.put_all(layer.name, batch)
            for (number, _, _), entry in zip(batch, entries, strict=True):
                written.append(_written(number, entry))
        return written

    def _put_one_by_one(self, layer: Layer, places: Box, values: Values) -> list[WrittenChunk]:
        box = blocks.stored_box(layer, places)
        written = []
        for place in product(*places):
            stop_if_cancelled()
            in_values = within(layer.stored(place), box)
            samples = _contiguous(values[in_values])
            written.append(self._put_chunk(layer, place, samples))
        return written

    def _put_chunk(self, layer: Layer, place: Place, samples: Array) -> WrittenChunk:
        number = layer.index(place)
        chunk_hash, payload = payloads.encode(samples, layer, place, self.method)
        entry = self.store.put(layer.name, number, chunk_hash, payload)
        return _written(number, entry)


class _CoarseShare:
    """One channel's chunks of LOD 1 that a fill task writes. Their values are collected as its blocks pass."""

    def __init__(self, layer: Layer, task_places: Box, *, like: Values) -> None:
        self.layer = layer
        self.places = _places_covering(layer, task_places)
        self._box = blocks.stored_box(layer, self.places)
        self.values = scratch(f"half of {layer.channel.name}", shape_of(self._box), like.dtype)

    def add(self, block_values: Values, block_box: Box) -> None:
        """Copy from a block of LOD 0 the samples that LOD 1 keeps. As in OpenVDS, they are not filtered."""
        in_block = []
        in_share = []
        for cut, block_span, share_span in zip(self.layer.cuts, block_box, self._box, strict=True):
            # The samples of LOD 1 that lie in the block.
            first = ceil_div(block_span.start, cut.factor)
            stop = ceil_div(block_span.stop, cut.factor)
            in_block.append(slice(first * cut.factor - block_span.start, None, cut.factor))
            in_share.append(slice(first - share_span.start, stop - share_span.start))
        kernels.copy_rows(block_values[tuple(in_block)], self.values[tuple(in_share)])


def read_back(store: ChunkStore, layer: Layer, place: Place, entry: Entry, method: Method) -> Array:
    """The samples of a chunk of the dataset that is being written. They must match their hash."""
    samples, is_confirmed = load_chunk(store, layer, place, entry, method)
    if not is_confirmed:
        raise StorageError(f"chunk {layer.index(place)} of {layer.name} does not read back as it was written")
    return samples


def _places_covering(layer: Layer, primary_places: Box) -> Box:
    """The chunks of a layer that cover a box of the primary channel's LOD 0 chunks."""
    places = []
    for cut, span in zip(layer.cuts, primary_places, strict=True):
        start = span.start // cut.factor
        stop = min(cut.count, ceil_div(span.stop, cut.factor))
        places.append(range(start, stop))
    return tuple(places)


def _common_constant(entries: list[Entry]) -> Entry | None:
    """The first entry, if all of them stand for the same constant."""
    first = entries[0]
    if hashes.has_payload(first.hash):
        return None
    if any(entry.hash != first.hash for entry in entries):
        return None
    return first


def _contiguous(samples: Array) -> Array:
    """The samples without gaps in memory, copied to scratch space if need be. One repeated value stays as it is."""
    is_one_value = not any(samples.strides)
    if samples.flags.c_contiguous or is_one_value:
        return samples
    copy = scratch("chunk", samples.shape, samples.dtype)
    kernels.copy_rows(samples, copy)
    return copy


def _written(number: int, entry: Entry) -> WrittenChunk:
    """A chunk in the form in which an outcome lists it."""
    return number, entry.hash, entry.offset, entry.length
