"""Writing a VDS with wavelet layers.

The dataset is first written raw to a scratch file. Then OpenVDS encodes the primary channel into a second one, and
its payloads go into the real store beside the other channels in Zip.
"""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from vdstools.core.arrays import Array, scatter, within
from vdstools.core.rounding_cost import RoundingCost
from vdstools.errors import RefusedInputError, StorageError
from vdstools.files.location import Location
from vdstools.files.source import FileSource
from vdstools.vds.codecs import hashes, payloads
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description import Description
from vdstools.vds.model.layers import Layer
from vdstools.vds.read.chunks import load_chunk
from vdstools.vds.stores.base import ChunkStore, Entry, LayerIndex, Scratch, StoreReader, StoreWriter
from vdstools.vds.stores.file_reader import ContainerReader
from vdstools.vds.stores.file_writer import ContainerWriter
from vdstools.vds.stores.opening import open_writer
from vdstools.vds.write.job import read_back
from vdstools.vds.write.wavelet_encoder import WaveletEncoder

_CLIPPED_BEYOND_RANGES = 10_000  # OpenVDS clips floats that lie so many widths of the value range above it.
_MOST_COMPARED_CHUNKS = 24


class WaveletWriter(StoreWriter):
    """Writes a VDS whose primary channel is wavelet-compressed. It keeps no journal, so it cannot be resumed."""

    def __init__(self, output: Location, method: Method, tolerance: float, *, overwrite: bool) -> None:
        self._method = method
        self._tolerance = tolerance
        self._cost = RoundingCost()
        with ExitStack() as stack:
            self._final = stack.enter_context(open_writer(output, overwrite=overwrite))
            raw_path = self._final.scratch_path(Scratch.RAW)
            self._raw = stack.enter_context(ContainerWriter(raw_path, overwrite=True, is_scratch=True))
            self._stack = stack.pop_all()

    def chunks(self) -> ChunkStore:
        return self._raw

    def scratch_path(self, purpose: Scratch) -> Path:
        return self._final.scratch_path(purpose)

    def journal(self) -> list[bytes]:
        return []

    def record(self, line: bytes) -> None:
        return

    def forget_work(self) -> None:
        return

    def start(self, kept: Iterable[Entry] | None) -> None:
        self._raw.start(None)

    def stage(self, description: Description, indexes: dict[str, LayerIndex]) -> int:
        named_layers = (Layer.from_name(description, name) for name in indexes)
        layers = [layer for layer in named_layers if layer is not None]
        primary_layers = [layer for layer in layers if layer.channel == description.channels[0]]
        encoded_path = self.scratch_path(Scratch.WAVELET)
        with WaveletEncoder(encoded_path, description, self._method, self._tolerance) as encoder:
            for layer in primary_layers:
                encoder.write(layer, self._raw_chunks(layer, indexes[layer.name]))

        self._final.start(None)
        final_indexes = {}
        with FileSource.open(str(encoded_path)) as source:
            encoded = ContainerReader(source)
            for layer in layers:
                if layer in primary_layers:
                    final_indexes[layer.name] = self._copy_encoded(layer, indexes[layer.name], encoded)
                else:
                    final_indexes[layer.name] = self._copy_zipped(layer, indexes[layer.name])
            if self._method.is_lossy:
                self._cost = self._measure_cost(primary_layers[0], indexes[primary_layers[0].name], encoded)
        self._final.chunks().drain()
        return self._final.stage(description, final_indexes)

    def _raw_chunks(self, layer: Layer, index: LayerIndex) -> Iterator[tuple[int, Array]]:
        """The number and the stored samples of each chunk that is not a constant."""
        for number in np.flatnonzero(hashes.have_payloads(index.entries["hash"])).tolist():
            entry = Entry.from_array(index.entries, number)
            yield number, read_back(self._raw, layer, layer.place(number), entry, Method.NONE)

    def _copy_zipped(self, layer: Layer, index: LayerIndex) -> LayerIndex:
        entries = index.entries.copy()
        for number, stored in self._raw_chunks(layer, index):
            chunk_hash, payload = payloads.encode(stored, layer, layer.place(number), Method.ZIP)
            entries[number] = self._final.chunks().put(layer.name, number, chunk_hash, payload)
        return LayerIndex(entries=entries, method=Method.ZIP)

    def _copy_encoded(self, layer: Layer, index: LayerIndex, encoded: ContainerReader) -> LayerIndex:
        entries = index.entries.copy()
        if layer.name not in encoded.layers:  # All its chunks are constants.
            return LayerIndex(entries=entries, method=self._method, tolerance=self._tolerance)

        for number, stored in self._raw_chunks(layer, index):
            entry = encoded.entry(layer.name, number)
            if entry.hash == hashes.UNWRITTEN:
                raise StorageError(f"OpenVDS did not write chunk {number} of {layer.name}", advice="is the disk full?")
            if layer.lod == 0 and not self._method.is_lossy:
                decoded, _ = load_chunk(encoded, layer, layer.place(number), entry, self._method)
                self._require_same_bits(stored, decoded)
            payload = []
            chunk_hash = entry.hash
            if hashes.has_payload(entry.hash):
                payload = [encoded.get(layer.name, number, entry)]
                chunk_hash = hashes.of_content(*payload)
            entries[number] = self._final.chunks().put(layer.name, number, chunk_hash, payload)

        settings = encoded.layers[layer.name]  # OpenVDS keeps only LOD 0 lossless, and loosens the tolerance by level.
        return LayerIndex(
            entries=entries,
            method=settings.method,
            tolerance=settings.tolerance,
            wavelet_levels=encoded.wavelet_levels(layer.name),
            wavelet_totals=encoded.wavelet_totals(layer.name),
        )

    def _require_same_bits(self, stored: Array, decoded: Array) -> None:
        if decoded.tobytes() != stored.tobytes():
            raise RefusedInputError(f"{self._method.label} does not keep these samples bit for bit", advice="use Zip")

    def _measure_cost(self, layer: Layer, index: LayerIndex, encoded: ContainerReader) -> RoundingCost:
        """Count the outliers of every chunk, and the errors of some from all over, since decoding takes long."""
        channel = layer.channel
        low, high = channel.value_range
        limit = np.float64(abs(high + _CLIPPED_BEYOND_RANGES * (high - low)))
        chunk_count = int(np.count_nonzero(hashes.have_payloads(index.entries["hash"])))
        compared = set(range(chunk_count))
        if chunk_count > _MOST_COMPARED_CHUNKS:
            compared = set(scatter(chunk_count, _MOST_COMPARED_CHUNKS).tolist())

        cost = RoundingCost()
        for rank, (number, stored) in enumerate(self._raw_chunks(layer, index)):
            place = layer.place(number)
            owned = within(layer.owned(place), layer.stored(place))
            if stored.dtype.kind == "f":
                cost.clipped += int(np.count_nonzero(np.abs(stored[owned]) > limit))
            if rank in compared:
                decoded, _ = load_chunk(encoded, layer, place, encoded.entry(layer.name, number), self._method)
                values = channel.values(stored[owned])
                cost.add(RoundingCost.from_samples(values, channel.values(decoded[owned]), clipped=0))
        return cost

    def compression_cost(self) -> RoundingCost:
        return self._cost

    def open_staged(self) -> StoreReader:
        return self._final.open_staged()

    def publish(self) -> None:
        self._final.publish()

    def close(self) -> None:
        self._stack.close()
