"""From an array of stored samples to a chunk's hash and payload, and back."""

import math
import struct
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, Buffer, as_bytes, shape_of
from vdstools.errors import DamagedVdsError
from vdstools.vds.codecs import compression, hashes
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description import Format
from vdstools.vds.model.layers import Layer, Place, ceil_div

_DESCRIPTOR = struct.Struct("<6i")


class Form(NamedTuple):
    shape: tuple[int, ...]
    """Of a chunk's array. Several components make one more dimension, the last."""
    extents: list[int]
    """Its size in the dimensions that the descriptor lists, lowest first."""
    raw_length: int
    descriptor: bytes

    @property
    def longest_payload(self) -> int:
        """More than any method makes of the chunk."""
        return 2 * self.raw_length + (1 << 20)


def form_of(layer: Layer, place: Place) -> Form:
    # Only the last two chunks along a dimension can differ from the first.
    key = tuple([position if position >= cut.count - 2 else 0 for position, cut in zip(place, layer.cuts, strict=True)])
    if key not in layer.forms:
        sizes, channel = shape_of(layer.stored(place)), layer.channel
        extents = [sizes[-1 - dimension] for dimension in layer.chunk_dimensions]
        values = extents[0] * channel.components
        row = ceil_div(values, 8) if channel.format is Format.BIT else values * channel.format.dtype.itemsize
        descriptor = _DESCRIPTOR.pack(len(extents), *[*extents, 1, 1][:3], channel.format, channel.components)
        shape = sizes + (channel.components,) * (channel.components > 1)
        layer.forms[key] = Form(shape, extents, row * math.prod(extents[1:]), descriptor)
    form: Form = layer.forms[key]
    return form


def encode(stored: Array, layer: Layer, place: Place, method: Method) -> tuple[int, list[Buffer]]:
    """Return the hash and the parts of the payload, of which a constant chunk has none."""
    channel, form = layer.channel, form_of(layer, place)
    assert stored.dtype == channel.format.dtype and stored.size == math.prod(form.shape)
    is_one_value = not any(stored.strides)
    if constant := hashes.of_constant(stored.flat[:1] if is_one_value else np.ascontiguousarray(stored), channel):
        return constant, []
    if channel.format is Format.BIT:
        stored = np.packbits(stored.reshape(-1, form.extents[0] * channel.components), axis=1, bitorder="little")
    raw = as_bytes(stored)
    return hashes.of_content(form.descriptor, raw), [form.descriptor, *compression.pack(raw, method, stored.itemsize)]


def decode(payload: memoryview, layer: Layer, form: Form, method: Method) -> tuple[Array, int]:
    """Return the samples, and the hash that we would have given them."""
    channel, dtype = layer.channel, layer.channel.format.dtype
    if payload[: _DESCRIPTOR.size] != form.descriptor:
        raise DamagedVdsError("its payload describes another size or format than the layer has there")
    raw = compression.unpack(payload[_DESCRIPTOR.size :], method, form.raw_length, dtype.itemsize)
    if channel.format is Format.BIT:
        row = form.extents[0] * channel.components
        packed = np.frombuffer(raw, np.uint8).reshape(-1, ceil_div(row, 8))
        stored = np.unpackbits(packed, axis=1, count=row, bitorder="little").view(bool)
    else:
        stored = np.frombuffer(raw, dtype)
    return stored.reshape(form.shape), hashes.of_content(form.descriptor, raw)
