"""From an array of stored samples to a chunk's hash and payload, and back."""

import math
import struct

import numpy as np

from vdstools.arrays import Array, Buffer, as_bytes, shape_of
from vdstools.errors import DamagedVdsError
from vdstools.vds import compression, hashes
from vdstools.vds.compression import Method
from vdstools.vds.description import Format
from vdstools.vds.layers import Layer, Place, ceil_div

_DESCRIPTOR = struct.Struct("<6i")


def chunk_shape(layer: Layer, place: Place) -> tuple[int, ...]:
    """The shape of a chunk's array. Several components make one more dimension, the last."""
    components = layer.channel.components
    return shape_of(layer.stored(place)) + ((components,) if components > 1 else ())


def extents(layer: Layer, place: Place) -> list[int]:
    """A chunk's size in the dimensions that its descriptor lists, lowest first."""
    sizes = shape_of(layer.stored(place))
    return [sizes[-1 - dimension] for dimension in layer.chunk_dimensions]


def raw_length(layer: Layer, place: Place) -> int:
    row, *others = extents(layer, place)
    if layer.channel.format is Format.BIT:
        return ceil_div(row * layer.channel.components, 8) * math.prod(others)
    return row * math.prod(others) * layer.channel.components * layer.channel.format.dtype.itemsize


def longest_payload(layer: Layer, place: Place) -> int:
    """More than any method makes of a chunk."""
    return 2 * raw_length(layer, place) + (1 << 20)


def _descriptor(layer: Layer, place: Place) -> bytes:
    sizes = extents(layer, place)
    return _DESCRIPTOR.pack(len(sizes), *[*sizes, 1, 1][:3], layer.channel.format, layer.channel.components)


def encode(stored: Array, layer: Layer, place: Place, method: Method) -> tuple[int, list[Buffer]]:
    """Return the hash and the parts of the payload, of which a constant chunk has none."""
    channel = layer.channel
    assert stored.dtype == channel.format.dtype and stored.size == math.prod(chunk_shape(layer, place))
    is_one_value = not any(stored.strides)
    if constant := hashes.of_constant(stored.flat[:1] if is_one_value else np.ascontiguousarray(stored), channel):
        return constant, []
    if channel.format is Format.BIT:
        rows = stored.reshape(-1, extents(layer, place)[0] * channel.components)
        stored = np.packbits(rows, axis=1, bitorder="little")
    descriptor, raw = _descriptor(layer, place), as_bytes(stored)
    return hashes.of_content(descriptor, raw), [descriptor, *compression.pack(raw, method, stored.itemsize)]


def decode(payload: memoryview, layer: Layer, place: Place, method: Method) -> tuple[Array, int]:
    """Return the samples, and the hash that we would have given them."""
    channel, descriptor = layer.channel, _descriptor(layer, place)
    if payload[: len(descriptor)] != descriptor:
        raise DamagedVdsError("its payload describes another size or format than the layer has there")
    dtype = channel.format.dtype
    raw = compression.unpack(payload[len(descriptor) :], method, raw_length(layer, place), dtype.itemsize)
    if channel.format is Format.BIT:
        row = extents(layer, place)[0] * channel.components
        packed = np.frombuffer(raw, np.uint8).reshape(-1, ceil_div(row, 8))
        stored = np.unpackbits(packed, axis=1, count=row, bitorder="little").view(bool)
    else:
        stored = np.frombuffer(raw, dtype)
    return stored.reshape(chunk_shape(layer, place)), hashes.of_content(descriptor, raw)
