"""Keeping recently read chunks, up to a fixed number of bytes."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

from vdstools.core.arrays import Array
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.layers import Layer, Place
from vdstools.vds.read.volume import Volume

_BYTES_BESIDE_A_CHUNK = 500


class ChunkCache:
    def __init__(self, most_bytes: int) -> None:
        self._most_bytes, self.size = most_bytes, 0
        self._chunks: OrderedDict[Hashable, tuple[Array | None, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, load: Callable[[], Array], *, is_cheap: bool = False) -> Array:
        """Fresh memory costs more than loading a cheap chunk, so that is kept only when it is asked for again."""
        with self._lock:
            if found := self._chunks.get(key):
                self._chunks.move_to_end(key)
        if found and found[0] is not None:
            return found[0]
        chunk = load()
        kept = None if is_cheap and not found else chunk
        # A constant chunk is one value, repeated by its strides.
        size = _BYTES_BESIDE_A_CHUNK + (chunk.nbytes if kept is not None and any(chunk.strides) else 0)
        with self._lock:
            self.size += size - self._chunks.pop(key, (None, 0))[1]
            self._chunks[key] = kept, size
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
        is_cheap = self.method(layer) is Method.NONE and not self.store.is_remote
        return self.cache.get((self.identity, layer.name, place), lambda: load(layer, place), is_cheap=is_cheap)
