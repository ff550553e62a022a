"""Keeping recently read chunks, up to a fixed number of bytes."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

from vdstools.arrays import Array
from vdstools.vds.layers import Layer, Place
from vdstools.vds.volume import Volume

_BYTES_BESIDE_A_CHUNK = 500


class ChunkCache:
    def __init__(self, most_bytes: int) -> None:
        self._most_bytes, self.size = most_bytes, 0
        self._chunks: OrderedDict[Hashable, tuple[Array, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, load: Callable[[], Array]) -> Array:
        with self._lock:
            if found := self._chunks.get(key):
                self._chunks.move_to_end(key)
                return found[0]
        chunk = load()
        # A constant chunk is one value, repeated by its strides.
        size = _BYTES_BESIDE_A_CHUNK + (chunk.nbytes if any(chunk.strides) else 0)
        with self._lock:
            if key not in self._chunks:
                self._chunks[key] = chunk, size
                self.size += size
            while self.size > self._most_bytes:
                self.size -= self._chunks.popitem(last=False)[1][1]
        return chunk

    def clear(self) -> None:
        with self._lock:
            self._chunks.clear()
            self.size = 0


class CachedVolume(Volume):
    """Several volumes may share a cache if `identity` tells them apart."""

    cache = ChunkCache(0)
    identity: Hashable = None

    def chunk(self, layer: Layer, place: Place) -> Array:
        load = super().chunk
        return self.cache.get((self.identity, layer.name, place), lambda: load(layer, place))
