"""Loading a chunk from a store, and putting a box of samples together from the chunks that own them."""

import threading
from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from vdstools import kernels
from vdstools.core.arrays import Array, Box, shape_of
from vdstools.core.parallel import run_all, stop_if_cancelled
from vdstools.errors import DamagedVdsError
from vdstools.vds.codecs import hashes, payload_batches, payloads
from vdstools.vds.codecs.compression import Method
from vdstools.vds.codecs.wavelet import levels
from vdstools.vds.model.layers import Cut, Layer, Place
from vdstools.vds.stores.base import ChunkSource, Entry

ChunkReader = Callable[[Layer, Place], Array]
"""Gives the samples that a chunk stores, margins included."""
PieceWriter = Callable[[tuple[slice, ...], Array], None]
"""Takes a piece of a box: where in the box it belongs, and its samples."""

_small_copies_lock = threading.Lock()


def load_chunk(
    store: ChunkSource,
    layer: Layer,
    place: Place,
    entry: Entry,
    method: Method,
    *,
    is_vouched: bool = False,
    level: int | None = None,
) -> tuple[Array, bool]:
    """Return a chunk's samples, read-only, and whether its hash is the one that vdstools gives that content.

    `is_vouched` says that the hash must be. With a `level`, only a prefix of a wavelet payload is read, which no hash
    can confirm.
    """
    form = payloads.form_of(layer, place)
    if not hashes.has_payload(entry.hash):
        value = hashes.constant_value(entry.hash, layer.channel)
        is_written = entry.hash != hashes.UNWRITTEN
        return np.broadcast_to(value, form.shape), is_written

    wanted = entry
    if level is not None:
        wanted = entry._replace(length=levels.prefix_length(entry.length, entry.level_bytes, level))
    payload = _fetch(store, layer, place, wanted)
    if not method.is_wavelet:
        samples, content_hash = payloads.decode(payload, layer, form, method)
        return samples, _is_confirmed(content_hash, entry, is_vouched=is_vouched)

    # Slow to load, and only wavelet layers need it.
    from vdstools.vds.codecs.wavelet import decoder

    # A wavelet chunk's hash covers its payload, not its samples.
    matches = wanted == entry and _is_confirmed(hashes.of_content(payload), entry, is_vouched=is_vouched)
    stored_length = entry.length or len(payload)
    return decoder.decode(payload, layer, form, method, level=level, stored_length=stored_length), matches


def load_payload(
    store: ChunkSource, layer: Layer, place: Place, entry: Entry, method: Method, *, is_vouched: bool
) -> tuple[memoryview, int]:
    """Return a chunk's payload as it is stored, and the hash that vdstools gives its content.

    A wavelet payload is not decoded for that. Another is unpacked, since its hash is that of the samples.
    """
    form = payloads.form_of(layer, place)
    payload = _fetch(store, layer, place, entry)
    if method.is_wavelet:
        from vdstools.vds.codecs.wavelet import sections  # Only wavelet layers need it.

        sections.read_header(sections.Cursor(payload), form.extents, len(payload))
        content_hash = hashes.of_content(payload)
    else:
        _, content_hash = payloads.decode(payload, layer, form, method)
    _is_confirmed(content_hash, entry, is_vouched=is_vouched)
    return payload, content_hash


def _fetch(store: ChunkSource, layer: Layer, place: Place, entry: Entry) -> memoryview:
    """The payload of a chunk that has one, unless its index entry gives it an absurd length."""
    if entry.length > payloads.form_of(layer, place).longest_payload:
        raise DamagedVdsError(f"its payload of {entry.length:,} bytes is far larger than the chunk")
    return store.get(layer.name, layer.index(place), entry)


def _is_confirmed(content_hash: int, entry: Entry, *, is_vouched: bool) -> bool:
    """Whether a chunk's content matches its index entry. Where a seal vouches for that, anything else is damage."""
    if is_vouched and content_hash != entry.hash:
        raise DamagedVdsError("its content does not match its hash")
    return content_hash == entry.hash


def read_box(read_chunk: ChunkReader, layer: Layer, box: Box, workers: int = 1) -> Array:
    """The stored values in a box, as a new array. Several components make one more dimension, the last."""
    channel = layer.channel
    shape = shape_of(box)
    if channel.components > 1:
        shape += (channel.components,)
    values = np.empty(shape, channel.format.dtype)

    def write_piece(in_box: tuple[slice, ...], piece: Array) -> None:
        kernels.copy_rows(piece, values[in_box])

    copy_box(read_chunk, layer, box, write_piece, workers)
    return values


class _Share(NamedTuple):
    """The indices of a box, along one dimension, that the chunks at one position own."""

    position: int
    in_chunk: slice
    in_box: slice


def copy_box(read_chunk: ChunkReader, layer: Layer, box: Box, write_piece: PieceWriter, workers: int) -> None:
    """Hand over the samples in a box piece by piece, from the chunks that own them. Its indices must ascend."""

    def copy_piece(shares: tuple[_Share, ...]) -> None:
        stop_if_cancelled()
        place, in_chunk, in_box = zip(*shares, strict=True)
        samples = read_chunk(layer, place)
        write_piece(in_box, samples[in_chunk])

    # A piece is one share from each dimension.
    shares_by_dimension = map(_shares, layer.cuts, box)
    pieces = product(*shares_by_dimension)
    if workers == 1 and payload_batches.are_small(layer):
        # Threads that all copy small chunks would spend their time handing the interpreter to each other.
        with _small_copies_lock:
            run_all(copy_piece, pieces, workers)
    else:
        run_all(copy_piece, pieces, workers)


def _shares(cut: Cut, indices: range) -> Iterator[_Share]:
    """Divide the indices along one dimension among the chunks that own them."""
    for position, in_box in cut.split(indices):
        owned = indices[in_box]
        chunk_start = cut.stored(position).start
        in_chunk = slice(owned.start - chunk_start, owned.stop - chunk_start, owned.step)
        yield _Share(position=position, in_chunk=in_chunk, in_box=in_box)


def owning_places(layer: Layer, box: Box) -> Iterator[Place]:
    """The chunks that own some of the samples in a box."""
    positions_by_dimension = []
    for cut, indices in zip(layer.cuts, box, strict=True):
        positions_by_dimension.append([position for position, _ in cut.split(indices)])
    return product(*positions_by_dimension)


def samples_loaded(layer: Layer, box: Box) -> int:
    """The cost of reading a box from a layer: all the samples that the chunks which own it store."""
    count = 1
    for cut, indices in zip(layer.cuts, box, strict=True):
        count *= sum(len(cut.stored(position)) for position, _ in cut.split(indices))
    return count
