"""From an array of stored samples to a chunk's hash and payload, and back.

A payload is a descriptor, which gives the chunk's size and format, and then the raw bytes of the samples, compressed.
"""

import math
import struct
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, Buffer, as_bytes, shape_of
from vdstools.errors import DamagedVdsError
from vdstools.vds.codecs import compression, hashes
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description import Channel, Format
from vdstools.vds.model.layers import Layer, Place, ceil_div

# Part of the stored format: the number of dimensions, three extents, the format, and the number of components.
_DESCRIPTOR = struct.Struct("<6i")
_DESCRIPTOR_EXTENTS = 3

# No method is taken to make more of a chunk than so many times its raw bytes, and so many bytes besides.
_MOST_PAYLOAD_GROWTH = 2
_MOST_PAYLOAD_OVERHEAD = 1 << 20

_UNEVEN_CHUNKS = 2  # Only the last two chunks along a dimension can differ in size from the first.


class ChunkForm(NamedTuple):
    """The size of a chunk, as an array and as bytes. Most chunks of a layer have the same form."""

    shape: tuple[int, ...]
    """Of a chunk's array. Several components make one more dimension, the last."""
    extents: list[int]
    """Its size in the dimensions that the descriptor lists, lowest first."""
    raw_length: int
    """The bytes of its samples, before compression."""
    descriptor: bytes
    """What its payload starts with."""

    @property
    def longest_payload(self) -> int:
        """More bytes than any method makes of the chunk. A longer payload is damaged, and need not be read."""
        return _MOST_PAYLOAD_GROWTH * self.raw_length + _MOST_PAYLOAD_OVERHEAD


def encode(stored: Array, layer: Layer, place: Place, method: Method) -> tuple[int, list[Buffer]]:
    """The hash of the chunk at this place, and the parts of its payload, of which a constant chunk has none."""
    channel = layer.channel
    form = form_of(layer, place)
    assert stored.dtype == channel.format.dtype
    assert stored.size == math.prod(form.shape)

    reserved_hash = constant_hash(stored, channel)
    if reserved_hash is not None:
        return reserved_hash, []

    if channel.format is Format.BIT:
        stored = _pack_bits(stored, _row_length(form.extents, channel))
    raw = as_bytes(stored)
    content_hash = hashes.of_content(form.descriptor, raw)
    packed_parts = compression.pack(raw, method, stored.itemsize)
    return content_hash, [form.descriptor, *packed_parts]


def constant_hash(stored: Array, channel: Channel) -> int | None:
    """The reserved hash that can stand for the whole chunk, if there is one."""
    is_broadcast_value = not any(stored.strides)
    if is_broadcast_value:
        return hashes.of_constant(stored.flat[:1], channel)
    return hashes.of_constant(np.ascontiguousarray(stored), channel)


def decode(payload: memoryview, layer: Layer, form: ChunkForm, method: Method) -> tuple[Array, int]:
    """The stored samples in a payload, and the hash that we would have given them. Raises DamagedVdsError."""
    channel = layer.channel
    dtype = channel.format.dtype
    if payload[: _DESCRIPTOR.size] != form.descriptor:
        raise DamagedVdsError("its payload describes another size or format than the layer has there")

    packed = payload[_DESCRIPTOR.size :]
    raw = compression.unpack(packed, method, form.raw_length, dtype.itemsize)
    if channel.format is Format.BIT:
        stored = _unpack_bits(raw, _row_length(form.extents, channel))
    else:
        stored = np.frombuffer(raw, dtype)
    return stored.reshape(form.shape), hashes.of_content(form.descriptor, raw)


def _pack_bits(flags: Array, row_length: int) -> Array:
    """Booleans as the format stores 1-bit samples: lowest bit first, and each row padded to whole bytes."""
    rows = flags.reshape(-1, row_length)
    return np.packbits(rows, axis=1, bitorder="little")


def _unpack_bits(raw: Buffer, row_length: int) -> Array:
    """The reverse of `_pack_bits`."""
    row_bytes = ceil_div(row_length, 8)
    rows = np.frombuffer(raw, np.uint8).reshape(-1, row_bytes)
    bits = np.unpackbits(rows, axis=1, count=row_length, bitorder="little")
    return bits.view(bool)


def form_of(layer: Layer, place: Place) -> ChunkForm:
    """The form of the chunk at this place. It is worked out once for all the chunks that must share it."""
    positions = []
    for position, cut in zip(place, layer.cuts, strict=True):
        if position < cut.count - _UNEVEN_CHUNKS:
            positions.append(0)
        else:
            positions.append(position)
    first_alike = tuple(positions)

    if first_alike not in layer.forms:
        layer.forms[first_alike] = _work_out_form(layer, place)
    form: ChunkForm = layer.forms[first_alike]
    return form


def _work_out_form(layer: Layer, place: Place) -> ChunkForm:
    channel = layer.channel
    shape = shape_of(layer.stored(place))
    extents = [shape[-1 - dimension] for dimension in layer.chunk_dimensions]
    if channel.components > 1:
        shape = (*shape, channel.components)
    return ChunkForm(
        shape=shape,
        extents=extents,
        raw_length=_raw_length(extents, channel),
        descriptor=_descriptor(extents, channel),
    )


def _raw_length(extents: list[int], channel: Channel) -> int:
    """The bytes that the samples of a chunk take before compression."""
    row_length = _row_length(extents, channel)
    row_count = math.prod(extents[1:])
    if channel.format is Format.BIT:
        return row_count * ceil_div(row_length, 8)
    return row_count * row_length * channel.format.dtype.itemsize


def _row_length(extents: list[int], channel: Channel) -> int:
    """How many numbers a chunk has along its lowest dimension, counting every component."""
    return extents[0] * channel.components


def _descriptor(extents: list[int], channel: Channel) -> bytes:
    """The bytes that start a payload. A dimension that the chunk lacks has an extent of 1."""
    unused_extents = [1] * (_DESCRIPTOR_EXTENTS - len(extents))
    numbers = [len(extents), *extents, *unused_extents, channel.format, channel.components]
    return _DESCRIPTOR.pack(*numbers)
