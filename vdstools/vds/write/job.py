"""The jobs that every new VDS needs: writing layers from a feed, and from each other."""

from itertools import product

from vdstools import kernels
from vdstools.core.arrays import Array, Box, scratch, shape_of
from vdstools.core.light_dataclass import light_dataclass
from vdstools.vds.codecs import hashes
from vdstools.vds.model import blocks
from vdstools.vds.model.layers import Layer, Place, ceil_div
from vdstools.vds.read.chunks import read_box
from vdstools.vds.stores.base import Entry
from vdstools.vds.write.chunk_writer import ChunkWriter
from vdstools.vds.write.tasks import Derive, Feed, Fill, Outcome, Task, Values, source_box


@light_dataclass
class FeedJob:
    """Writes chunks from the samples of a feed."""

    feed: Feed
    chunks: ChunkWriter
    layers: dict[str, list[Layer]]
    """By channel name, the primary channel first: LOD 0 and, where there is one, LOD 1 of the main group."""
    block: tuple[int, ...]
    """How many chunks along each dimension are read from the feed at once."""

    def run(self, task: Task, outcome: Outcome) -> None:
        """Fill a part of the main group, or read a part of the feed again for another layer."""
        if isinstance(task, Fill):
            self._fill(task.places, outcome)
            return
        box = blocks.stored_box(task.layer, task.places)
        values_by_channel, _ = self.feed.read(box, box)
        self.chunks.put(task.layer, task.places, values_by_channel[task.layer.channel.name], outcome)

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
                self.chunks.put(full_layer, full_places, values, outcome)
                if len(levels) == 1:
                    continue
                if name not in coarse_shares:
                    coarse_shares[name] = _CoarseShare(levels[1], places, like=values)
                coarse_shares[name].add(values, blocks.stored_box(full_layer, full_places))

        for share in coarse_shares.values():
            self.chunks.put(share.layer, share.places, share.values, outcome)


@light_dataclass
class DeriveJob:
    """Writes chunks from the samples of another layer, which are read back from the store."""

    chunks: ChunkWriter

    def run(self, task: Derive, outcome: Outcome) -> None:
        """Write a part of one layer."""
        constant = _common_constant(list(task.source_entries.values()))
        if constant is not None:
            # What is made from one constant is that constant again, so nothing has to be read.
            for place in product(*task.places):
                outcome.add_chunk(task.layer, task.layer.index(place), constant)
            return

        def read_chunk(layer: Layer, place: Place) -> Array:
            return self.chunks.read_back(layer, place, task.source_entries[layer.index(place)])

        box = source_box(task.layer, task.places, task.source)
        values = read_box(read_chunk, task.source, box)
        self.chunks.put(task.layer, task.places, values, outcome)


class _CoarseShare:
    """One channel's chunks of LOD 1 that a fill task writes. Their values are collected as its blocks pass."""

    def __init__(self, layer: Layer, task_places: Box, *, like: Values) -> None:
        self.layer = layer
        self.places = _places_covering(layer, task_places)
        self._box = blocks.stored_box(layer, self.places)
        components = (layer.channel.components,) if layer.channel.components > 1 else ()
        self.values = scratch(f"half of {layer.channel.name}", (*shape_of(self._box), *components), like.dtype)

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
