"""Keeping recently read chunks, up to a fixed number of bytes."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import partial
from typing import NamedTuple

from vdstools.core.arrays import Array
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.layers import Layer, Place
from vdstools.vds.read.volume import Volume

_BYTES_BESIDE_A_CHUNK = 500  # Charged for every slot, so that those which hold no samples cannot pile up for ever.


class _Slot(NamedTuple):
    """What the cache holds for one key."""

    chunk: Array | None
    """None only notes that a cheap chunk has been asked for once."""
    size: int


_ASKED_ONCE = _Slot(chunk=None, size=_BYTES_BESIDE_A_CHUNK)


class ChunkCache:
    """Decoded chunks by key, of which the least recently used make room for new ones. Any thread may use it.

    Attributes:
        size: The bytes that it holds.
    """

    def __init__(self, most_bytes: int) -> None:
        self.size = 0
        self._most_bytes = most_bytes
        self._slots: OrderedDict[Hashable, _Slot] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, load: Callable[[], Array], *, is_cheap: bool = False) -> Array:
        """The chunk for a key, from the cache or else from `load`.

        Fresh memory costs more than loading a cheap chunk, so that is kept only when it is asked for again.
        """
        with self._lock:
            slot = self._slots.get(key)
            if slot is not None:
                self._slots.move_to_end(key)
        if slot is not None and slot.chunk is not None:
            return slot.chunk

        chunk = load()
        if is_cheap and slot is None:
            self._put(key, _ASKED_ONCE)
        else:
            self._put(key, _Slot(chunk=chunk, size=_size_in_memory(chunk)))
        return chunk

    def _put(self, key: Hashable, slot: _Slot) -> None:
        """Make a slot the most recent, and drop the oldest until the cache is within its limit."""
        with self._lock:
            replaced = self._slots.pop(key, None)
            if replaced is not None:
                self.size -= replaced.size
            self._slots[key] = slot
            self.size += slot.size
            while self.size > self._most_bytes:
                _, oldest = self._slots.popitem(last=False)
                self.size -= oldest.size

    def clear(self) -> None:
        """Drop every chunk."""
        with self._lock:
            self._slots.clear()
            self.size = 0


def _size_in_memory(chunk: Array) -> int:
    """The bytes that keeping a chunk counts for."""
    # A constant chunk is one value, repeated by its strides.
    if not any(chunk.strides):
        return _BYTES_BESIDE_A_CHUNK
    return _BYTES_BESIDE_A_CHUNK + chunk.nbytes


class CachedVolume(Volume):
    """A volume that reads its chunks through a cache. It keeps nothing until its owner sets `cache`.

    Several volumes may share a cache if `identity` tells them apart.
    """

    cache = ChunkCache(0)
    identity: Hashable = None

    def chunk(self, layer: Layer, place: Place) -> Array:
        key = (self.identity, layer.name, place)
        load = partial(super().chunk, layer, place)
        is_cheap = self.method(layer) is Method.NONE and not self.store.is_remote
        return self.cache.get(key, load, is_cheap=is_cheap)
