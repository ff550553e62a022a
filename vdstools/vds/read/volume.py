"""An open VDS: its layers, and checked reads of chunks and boxes from any store."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import numpy as np

from vdstools.core.arrays import Array, Box, Buffer
from vdstools.errors import DamagedVdsError, RefusedInputError
from vdstools.files.location import Location
from vdstools.vds.codecs import hashes, payloads
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description import Channel
from vdstools.vds.model.indexed_rows import IndexedRows
from vdstools.vds.model.layers import Group, Layer, Place
from vdstools.vds.read.chunks import copy_box, load_chunk, load_payload, owning_places, read_box, samples_loaded
from vdstools.vds.read.quality import Quality
from vdstools.vds.stores.base import Entry, StoreReader
from vdstools.vds.stores.opening import open_store

_LARGEST_CHUNK_BYTES = 1 << 30  # A chunk is loaded whole, so a dataset with larger ones is refused.
_REMOTE_READS_AT_ONCE = 8  # Requests that overlap share the wait for the network.

# Reading one constant chunk has the whole index of its layer checked, unless the layer has more chunks than this.
_MOST_CHUNKS_FOR_INDEX_CHECK = 1 << 20
_MOST_CHUNKS_FOR_REMOTE_INDEX_CHECK = 1 << 14  # Each page takes a request.

# A tiny file can claim an enormous volume. This much work is done whatever the dataset stores,
_ALWAYS_PLAUSIBLE_SAMPLES = 1 << 31
_ALWAYS_PLAUSIBLE_CHUNKS = 1 << 18
# and this much more for each chunk that is written, and again for each that has a payload.
_SAMPLES_A_WRITTEN_CHUNK = 1 << 24
_CHUNKS_A_WRITTEN_CHUNK = 1000
_SAMPLES_A_PAYLOAD = 1 << 30


class Volume:
    """An open VDS. Any thread may read from it.

    Attributes:
        store: Where its chunks lie.
        name: What messages call it.
        description: Its axes, channels and metadata.
        layers: The stored layers that the description accounts for, by name.
        reads_at_once: How many chunks one reader should ask for at once.
        quality: How coarsely it reads wavelet layers. Whoever opens it may set this before the first read.
    """

    quality = Quality()

    def __init__(self, store: StoreReader, name: str) -> None:
        self.store = store
        self.name = name
        self.description = store.description
        self.reads_at_once = _REMOTE_READS_AT_ONCE if store.is_remote else 1
        self._trusted_indexes: set[str] = set()

        self.layers: dict[str, Layer] = {}
        for layer_name in store.layers:
            layer = Layer.from_name(self.description, layer_name)
            if layer is not None:
                self.layers[layer.name] = layer
        for layer in self.layers.values():
            self._check_sizes(layer)

    @classmethod
    def open(cls, location: Location) -> Self:
        """Open the VDS at a location, local or remote. The caller closes it."""
        name = str(location)
        with name_damage_errors(name):
            store = open_store(location)
            try:
                return cls(store, name)
            except BaseException:
                store.close()
                raise

    def _check_sizes(self, layer: Layer) -> None:
        """Refuse a layer whose index does not fit the axes, or whose chunks are too large to load."""
        stored_count = self.store.layers[layer.name].chunk_count
        if stored_count != layer.chunk_count:
            raise DamagedVdsError(f"{layer.name} has {stored_count:,} chunks where its axes need {layer.chunk_count:,}")
        first_chunk = payloads.form_of(layer, layer.place(0))
        size = math.prod(first_chunk.shape) * layer.channel.format.dtype.itemsize
        if size > _LARGEST_CHUNK_BYTES:
            raise RefusedInputError(f"{self.name} has chunks of {size:,} bytes in {layer.name}; the limit is 1 GiB")

    # Layers

    @property
    def primary(self) -> Channel:
        """The first channel, which holds the samples."""
        return self.description.channels[0]

    @property
    def main_layer(self) -> Layer:
        """The primary channel at full resolution, in bricks if it is stored so."""
        return self.layer(self.primary)

    @property
    def groups(self) -> list[Group]:
        """The dimension groups in which the primary channel is stored, bricks first."""
        return [layer.group for layer in self.layers_of(self.primary)]

    def layers_of(self, channel: Channel | None, lod: int = 0) -> list[Layer]:
        """A channel's layers at one level of detail: one for each dimension group that stores it, bricks first."""
        layers = [layer for layer in self.layers.values() if layer.channel == channel and layer.lod == lod]
        return sorted(layers, key=lambda layer: (-len(layer.group), layer.group))

    def layer(self, channel: Channel, lod: int = 0) -> Layer:
        """The first of `layers_of`. A dataset that has none is damaged."""
        return self._required_layers(channel, lod)[0]

    def _required_layers(self, channel: Channel, lod: int) -> list[Layer]:
        """As `layers_of`, but there must be at least one."""
        layers = self.layers_of(channel, lod)
        if not layers:
            raise DamagedVdsError(f"it stores no data for the channel {channel.name} at LOD {lod}", dataset=self.name)
        return layers

    def method(self, layer: Layer) -> Method:
        """How a layer is compressed."""
        return self.store.layers[layer.name].method

    def level(self, layer: Layer) -> int | None:
        """The adaptive level at which a layer is read, or None if it comes in full."""
        if self.quality.is_full:
            return None
        return self.quality.level_of(layer, self.store.layers[layer.name], self.store.layers[self.main_layer.name])

    # Boxes

    def read(self, channel: Channel, box: Box, lod: int = 0) -> Array:
        """The stored values of a channel in a box, as a new array."""
        layer = self._cheapest_layer(channel, box, lod)
        return read_box(self.chunk, layer, box, self.reads_at_once)

    def read_into(self, rows: IndexedRows, box: Box) -> None:
        """Put the stored values of the primary channel, which must have one component, straight into their rows."""
        layer = self._cheapest_layer(self.primary, box, lod=0)
        copy_box(self.chunk, layer, box, rows.__setitem__, self.reads_at_once)

    def _cheapest_layer(self, channel: Channel, box: Box, lod: int) -> Layer:
        """The layer of the dimension group that has to load least for a box."""
        layers = self._required_layers(channel, lod)
        # Above LOD 0 the groups are not interchangeable, since each thins only its own dimensions.
        if lod or len(layers) == 1:
            return layers[0]
        return min(layers, key=lambda layer: samples_loaded(layer, box))

    # Chunks

    def chunk(self, layer: Layer, place: Place) -> Array:
        """The samples that a chunk stores, read-only. An error names the dataset as well as the chunk."""
        try:
            samples, _ = self.checked_chunk(layer, place)
        except DamagedVdsError as error:
            raise DamagedVdsError(error.cause, dataset=self.name) from error
        return samples

    def checked_chunk(self, layer: Layer, place: Place) -> tuple[Array, bool]:
        """Return a chunk and whether its hash confirms it. Hashes that we wrote must."""
        with self._locate_damage(layer, place):
            entry = self._checked_entry(layer, place)
            is_vouched = self.store.vouches_for(layer.name)
            level = self.level(layer)
            return load_chunk(self.store, layer, place, entry, self.method(layer), is_vouched=is_vouched, level=level)

    def checked_payload(self, layer: Layer, place: Place) -> tuple[Entry, Buffer]:
        """Return a chunk's entry, with the hash that vdstools gives its content, and its payload if it has one."""
        with self._locate_damage(layer, place):
            entry = self._checked_entry(layer, place)
            if not hashes.has_payload(entry.hash):
                return entry, b""
            is_vouched = self.store.vouches_for(layer.name)
            method = self.method(layer)
            payload, content_hash = load_payload(self.store, layer, place, entry, method, is_vouched=is_vouched)
            return entry._replace(hash=content_hash), payload

    def _checked_entry(self, layer: Layer, place: Place) -> Entry:
        entry = self.store.entry(layer.name, layer.index(place))
        if not hashes.has_payload(entry.hash):
            self._check_index(layer)
        # Other writers may leave chunks unwritten, but vdstools writes every one.
        if entry.hash == hashes.UNWRITTEN and self.store.is_ours_throughout:
            raise DamagedVdsError("it is missing")
        return entry

    @contextmanager
    def _locate_damage(self, layer: Layer, place: Place) -> Iterator[None]:
        try:
            yield
        except DamagedVdsError as error:
            raise DamagedVdsError(f"{self._whereabouts(layer, place)}: {error}") from error

    def _check_index(self, layer: Layer) -> None:
        """A constant chunk is nothing but its index entry, so only the index's checksum can vouch for it."""
        if layer.name in self._trusted_indexes:
            return
        store = self.store
        most_chunks = _MOST_CHUNKS_FOR_REMOTE_INDEX_CHECK if store.is_remote else _MOST_CHUNKS_FOR_INDEX_CHECK
        is_checkable = layer.chunk_count <= most_chunks and store.vouches_for(layer.name)
        if is_checkable and not store.has_intact_pages(layer.name):
            raise DamagedVdsError("the layer's index does not match its checksum")
        self._trusted_indexes.add(layer.name)

    def _whereabouts(self, layer: Layer, place: Place) -> str:
        """Name a chunk for a message, with the coordinates that it owns along each axis."""
        spans = []
        for axis, cut, owned in zip(self.description.axes, layer.cuts, layer.owned(place), strict=True):
            first_index = owned.start * cut.factor
            last_index = min(axis.size, owned.stop * cut.factor) - 1
            first = axis.first + first_index * axis.step
            last = axis.first + last_index * axis.step
            spans.append(f"{axis.name} {first:.10g} to {last:.10g}")
        if layer.channel.per_trace:
            spans.pop()  # Its values do not lie along the sample axis.
        return f"layer {layer.name}, chunk {layer.index(place)} ({', '.join(spans)})"

    # What the index alone tells

    def is_zero(self, channel: Channel, box: Box) -> bool:
        """Whether the index alone shows that a box holds nothing but zeros."""
        layer = self.layer(channel)
        for place in owning_places(layer, box):
            entry = self.store.entry(layer.name, layer.index(place))
            if entry.hash != hashes.ZERO:
                return False
        return True

    def refuse_if_mostly_empty(self, samples: int) -> None:
        """Refuse to work through far more samples than the stored chunks could stand for."""
        layer = self.main_layer
        if samples < _ALWAYS_PLAUSIBLE_SAMPLES and layer.chunk_count < _ALWAYS_PLAUSIBLE_CHUNKS:
            return

        written_count = 0
        payload_count = 0
        for _, entries in self.store.pages(layer.name):
            written_count += int(np.count_nonzero(entries["hash"]))
            payload_count += int(np.count_nonzero(hashes.have_payloads(entries["hash"])))

        plausible_samples = (
            _ALWAYS_PLAUSIBLE_SAMPLES + written_count * _SAMPLES_A_WRITTEN_CHUNK + payload_count * _SAMPLES_A_PAYLOAD
        )
        plausible_chunks = _ALWAYS_PLAUSIBLE_CHUNKS + written_count * _CHUNKS_A_WRITTEN_CHUNK
        chunks_to_read = layer.chunk_count * samples // layer.sample_count
        if samples > plausible_samples or chunks_to_read > plausible_chunks:
            raise RefusedInputError(
                f"{self.name} claims {layer.sample_count:,} samples, but stores only {payload_count:,} of its "
                f"{layer.chunk_count:,} chunks: it is damaged or all but empty"
            )

    def close(self) -> None:
        """Release the store."""
        self.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


@contextmanager
def name_damage_errors(name: str) -> Iterator[None]:
    """Put the dataset's name in front of the damage found in it."""
    try:
        yield
    except DamagedVdsError as error:
        if error.dataset is not None:
            raise
        raise DamagedVdsError(error.cause, advice=error.advice, dataset=name) from error
