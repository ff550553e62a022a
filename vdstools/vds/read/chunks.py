"""Loading chunks, and putting boxes together from them."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from itertools import product

import numpy as np

from vdstools import kernels
from vdstools.core.arrays import Array, Box, shape_of, within
from vdstools.core.parallel import run_all, stop_if_cancelled
from vdstools.errors import DamagedVdsError
from vdstools.vds.codecs import hashes, payload_batches, payloads
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.layers import Cut, Layer, Place
from vdstools.vds.stores.base import ChunkSource, Entry

_small_copies = threading.Lock()
ChunkReader = Callable[[Layer, Place], Array]


def load_chunk(
    store: ChunkSource, layer: Layer, place: Place, entry: Entry, method: Method, *, is_vouched: bool = False
) -> tuple[Array, bool]:
    """Return a chunk's samples, read-only, and whether its hash is the one that vdstools gives that content."""
    form = payloads.form_of(layer, place)
    if not hashes.has_payload(entry.hash):
        value = hashes.constant_value(entry.hash, layer.channel)
        return np.broadcast_to(value, form.shape), entry.hash != hashes.UNWRITTEN
    if entry.length > form.longest_payload:
        raise DamagedVdsError(f"its payload of {entry.length:,} bytes is far larger than the chunk")
    payload = store.get(layer.name, layer.index(place), entry)
    if method.is_wavelet:
        from vdstools.vds.read import wavelet_decoder

        intact = hashes.of_content(payload) == entry.hash
        if is_vouched and not intact:
            raise DamagedVdsError("its content does not match its hash")
        return wavelet_decoder.decode(payload, layer, form, method), intact
    stored, content_hash = payloads.decode(payload, layer, form, method)
    return stored, content_hash == entry.hash


def read_box(chunk: ChunkReader, layer: Layer, box: Box, workers: int = 1) -> Array:
    channel = layer.channel
    out = np.empty(shape_of(box) + (channel.components,) * (channel.components > 1), channel.format.dtype)
    copy_box(chunk, layer, box, lambda part, values: kernels.copy_rows(values, out[part]), workers)
    return out


def copy_box(
    chunk: ChunkReader, layer: Layer, box: Box, put: Callable[[tuple[slice, ...], Array], None], workers: int
) -> None:
    """Hand over ascending indices of a layer piece by piece, from the chunks that own them."""

    def shares(cut: Cut, indices: range) -> Iterator[tuple[int, slice, slice]]:
        for number, part in cut.split(indices):
            yield number, within((indices[part],), (cut.stored(number),))[0], part

    def copy(share: tuple[tuple[int, slice, slice], ...]) -> None:
        stop_if_cancelled()
        place, taken, placed = zip(*share, strict=True)
        put(placed, chunk(layer, place)[taken])

    # Threads that all copy small chunks would spend their time handing the interpreter to each other.
    is_busywork = workers == 1 and payload_batches.are_small(layer)
    with _small_copies if is_busywork else nullcontext():
        run_all(copy, product(*map(shares, layer.cuts, box)), workers)


def samples_loaded(layer: Layer, box: Box) -> int:
    pairs = zip(layer.cuts, box, strict=True)
    return math.prod(sum(len(cut.stored(chunk)) for chunk, _ in cut.split(span)) for cut, span in pairs)
