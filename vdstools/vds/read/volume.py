"""Reading chunks and boxes of samples from any store."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from typing import Self

import numpy as np

from vdstools.core.arrays import Array, Box
from vdstools.errors import DamagedVdsError, RefusedInputError
from vdstools.files.location import Location
from vdstools.vds.codecs import hashes, payloads
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description import Channel
from vdstools.vds.model.indexed_rows import IndexedRows
from vdstools.vds.model.layers import Group, Layer, Place
from vdstools.vds.read.chunks import copy_box, load_chunk, read_box, samples_loaded
from vdstools.vds.stores.base import StoreReader
from vdstools.vds.stores.opening import open_store

LARGEST_CHUNK = 1 << 30
REMOTE_READS_AT_ONCE = 8

_ALWAYS_PLAUSIBLE_SAMPLES = 1 << 31
_ALWAYS_PLAUSIBLE_CHUNKS = 1 << 18
_CHECKED_INDEX_CHUNKS = 1 << 20


class Volume:
    """An open VDS. Any thread may read from it."""

    def __init__(self, store: StoreReader, name: str) -> None:
        self.store, self.name, self.description = store, name, store.description
        found = (Layer.named(self.description, layer_name) for layer_name in store.layers)
        self.layers = {layer.name: layer for layer in found if layer}
        self._trusted_indexes: set[str] = set()
        self.fetchers = REMOTE_READS_AT_ONCE if store.is_remote else 1
        """How many chunks one reader should ask for at once."""
        for layer in self.layers.values():
            if (count := store.layers[layer.name].chunk_count) != layer.chunk_count:
                raise DamagedVdsError(f"{layer.name} has {count:,} chunks where its axes need {layer.chunk_count:,}")
            size = math.prod(payloads.form_of(layer, layer.place(0)).shape) * layer.channel.format.dtype.itemsize
            if size > LARGEST_CHUNK:
                raise RefusedInputError(f"{name} has chunks of {size:,} bytes in {layer.name}; the limit is 1 GiB")

    @classmethod
    def open(cls, location: Location) -> Self:
        with name_damage_errors(str(location)):
            store = open_store(location)
            try:
                return cls(store, str(location))
            except BaseException:
                store.close()
                raise

    @property
    def primary(self) -> Channel:
        return self.description.channels[0]

    @property
    def groups(self) -> list[Group]:
        """The dimension groups in which the primary channel is stored, bricks first."""
        groups = {layer.group for layer in self.layers.values() if layer.channel == self.primary and not layer.lod}
        return sorted(groups, key=lambda group: (-len(group), group))

    def layers_of(self, channel: Channel | None, lod: int = 0) -> list[Layer]:
        found = [layer for layer in self.layers.values() if layer.channel == channel and layer.lod == lod]
        return sorted(found, key=lambda layer: (-len(layer.group), layer.group))

    def layer(self, channel: Channel, lod: int = 0) -> Layer:
        if not (found := self.layers_of(channel, lod)):
            raise DamagedVdsError(f"it stores no data for the channel {channel.name} at LOD {lod}", dataset=self.name)
        return found[0]

    def method(self, layer: Layer) -> Method:
        return self.store.layers[layer.name].method

    def chunk(self, layer: Layer, place: Place) -> Array:
        try:
            return self.checked_chunk(layer, place)[0]
        except DamagedVdsError as error:
            raise DamagedVdsError(error.cause, dataset=self.name) from error

    def checked_chunk(self, layer: Layer, place: Place) -> tuple[Array, bool]:
        """Return a chunk and whether its hash confirms it. Hashes that we wrote must."""
        try:
            entry, method = self.store.entry(layer.name, layer.index(place)), self.method(layer)
            is_vouched = self.store.vouches_for(layer.name)
            stored, confirmed = load_chunk(self.store, layer, place, entry, method, is_vouched=is_vouched)
            if not hashes.has_payload(entry.hash):
                self._check_index(layer)
            if entry.hash == hashes.UNWRITTEN and self.store.seal is not None:
                raise DamagedVdsError("it is missing")
            if is_vouched and not confirmed:
                raise DamagedVdsError("its content does not match its hash")
        except DamagedVdsError as error:
            raise DamagedVdsError(f"{self.whereabouts(layer, place)}: {error}") from error
        return stored, confirmed

    def read(self, channel: Channel, box: Box, lod: int = 0) -> Array:
        """Stored values, from the dimension group that has to load least for them."""
        return read_box(self.chunk, self._cheapest_layer(channel, box, lod), box, self.fetchers)

    def read_into(self, rows: IndexedRows, box: Box) -> None:
        """The same for the primary channel, if it has one component."""
        copy_box(self.chunk, self._cheapest_layer(self.primary, box, 0), box, rows.__setitem__, self.fetchers)

    def _cheapest_layer(self, channel: Channel, box: Box, lod: int) -> Layer:
        layers = self.layers_of(channel, lod) or [self.layer(channel, lod)]
        return layers[0] if lod or len(layers) == 1 else min(layers, key=lambda each: samples_loaded(each, box))

    @property
    def main_layer(self) -> Layer:
        return self.layer(self.primary)

    def is_zero(self, channel: Channel, box: Box) -> bool:
        """Whether the index alone shows that a box holds nothing but zeros."""
        layer = self.layer(channel)
        places = product(*([chunk for chunk, _ in cut.split(span)] for cut, span in zip(layer.cuts, box, strict=True)))
        return all(self.store.entry(layer.name, layer.index(place)).hash == hashes.ZERO for place in places)

    def refuse_if_mostly_empty(self, samples: int) -> None:
        """Refuse to work through far more samples than the stored chunks could stand for."""
        layer = self.main_layer
        if samples < _ALWAYS_PLAUSIBLE_SAMPLES and layer.chunk_count < _ALWAYS_PLAUSIBLE_CHUNKS:
            return
        written = payloads_stored = 0
        for _, entries in self.store.pages(layer.name):
            written += int(np.count_nonzero(entries["hash"]))
            payloads_stored += int(np.count_nonzero(hashes.have_payloads(entries["hash"])))
        chunks = layer.chunk_count * samples // math.prod(layer.shape)
        is_hollow = samples > _ALWAYS_PLAUSIBLE_SAMPLES + (written << 24) + (payloads_stored << 30)
        if is_hollow or chunks > _ALWAYS_PLAUSIBLE_CHUNKS + 1000 * written:
            raise RefusedInputError(
                f"{self.name} claims {math.prod(layer.shape):,} samples, but stores only {payloads_stored:,} of its "
                f"{layer.chunk_count:,} chunks: it is damaged or all but empty"
            )

    def _check_index(self, layer: Layer) -> None:
        """A constant chunk is nothing but its index entry, so only the index's checksum can vouch for it."""
        if layer.name not in self._trusted_indexes:
            store = self.store
            is_cheap = layer.chunk_count <= _CHECKED_INDEX_CHUNKS // (64 if store.is_remote else 1)
            if is_cheap and store.vouches_for(layer.name) and not store.has_intact_pages(layer.name):
                raise DamagedVdsError("the layer's index does not match its checksum")
            self._trusted_indexes.add(layer.name)

    def whereabouts(self, layer: Layer, place: Place) -> str:
        spans = []
        for axis, cut, owned in zip(self.description.axes, layer.cuts, layer.owned(place), strict=True):
            ends = (owned.start * cut.factor, min(axis.size, owned.stop * cut.factor) - 1)
            first, last = (axis.first + index * axis.step for index in ends)
            spans.append(f"{axis.name} {first:.10g} to {last:.10g}")
        covered = spans[:-1] if layer.channel.per_trace else spans
        return f"layer {layer.name}, chunk {layer.index(place)} ({', '.join(covered)})"

    def close(self) -> None:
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
