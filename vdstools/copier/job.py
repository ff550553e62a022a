"""Writing the chunks of a copy from those of its source."""

from functools import partial
from itertools import product

from vdstools.copier.source import SourceVolume
from vdstools.core.light_dataclass import light_dataclass
from vdstools.core.parallel import results_of, stop_if_cancelled
from vdstools.vds.codecs import hashes, payloads
from vdstools.vds.model import blocks
from vdstools.vds.model.layers import Layer, Place
from vdstools.vds.read.volume import name_damage_errors
from vdstools.vds.write.builder import pieces_of
from vdstools.vds.write.chunk_writer import ChunkWriter
from vdstools.vds.write.tasks import Outcome, Write, source_box

_BYTES_A_TASK = 16 << 20  # Uncompressed. Enough to repay a record in the journal.


def tasks_for(layer: Layer, origin: Layer) -> list[Write]:
    """The tasks that write a layer from one of the source."""
    if layer.cuts == origin.cuts:
        all_places = blocks.all_places(layer)
        chunk_count = _BYTES_A_TASK // payloads.form_of(layer, layer.place(0)).raw_length
        boxes = blocks.tiles(all_places, blocks.counts_for(all_places, chunk_count))
    else:
        boxes = pieces_of(layer, origin)
    return [Write(layer=layer, places=places) for places in boxes]


@light_dataclass
class CopyJob:
    """Passes chunks on, encodes them anew, or cuts them anew."""

    source: SourceVolume
    origins: dict[str, Layer]
    chunks: ChunkWriter

    def run(self, task: Write, outcome: Outcome) -> None:
        """Write a part of one layer."""
        layer = task.layer
        origin = self.origins[layer.name]
        with name_damage_errors(self.source.name):
            if layer.cuts != origin.cuts:
                values = self.source.read_for(layer, origin, source_box(layer, task.places, origin))
                self.chunks.put(layer, task.places, values, outcome)
            elif self.chunks.compressions.keeps(layer):
                self._pass_on(layer, list(product(*task.places)), outcome)
            else:
                for place in product(*task.places):
                    self._recode(layer, place, outcome)

    def _pass_on(self, layer: Layer, places: list[Place], outcome: Outcome) -> None:
        fetch = partial(self.source.checked_payload, layer)
        with results_of(fetch, places, self.source.reads_at_once) as fetched:
            for place, (entry, payload) in zip(places, fetched, strict=True):
                stop_if_cancelled()
                self.chunks.put_payload(layer, place, entry, payload, outcome)

    def _recode(self, layer: Layer, place: Place, outcome: Outcome) -> None:
        """Margins and all, so that no neighbour has to be read."""
        samples = self.source.chunk(layer, place)
        entry = self.source.store.entry(layer.name, layer.index(place))
        if hashes.has_payload(entry.hash):
            self.chunks.put(layer, tuple(range(position, position + 1) for position in place), samples, outcome)
        else:
            self.chunks.put_payload(layer, place, entry, b"", outcome)
