"""Encoding many small chunks at once. Thin surveys have so many that one at a time is nearly all overhead.

Each chunk gets the hash and the payload that `payloads.encode` would give it.
"""

from collections.abc import Iterator
from itertools import groupby, product

import numpy as np
from numpy.lib.stride_tricks import as_strided

from vdstools import kernels
from vdstools.core.arrays import Array, Box, scratch, shape_of
from vdstools.vds.codecs import compression, hashes, payloads
from vdstools.vds.codecs.compression import Method
from vdstools.vds.codecs.payloads import ChunkForm
from vdstools.vds.model import blocks
from vdstools.vds.model.description import Channel, Format
from vdstools.vds.model.layers import Cut, Layer

EncodedChunk = tuple[int, int, bytes]
"""A chunk's number, hash and payload. It is a bare tuple because one is made for every chunk, however tiny."""

_SMALL_BYTES = 64 << 10  # Chunks with fewer raw bytes than this are encoded in batches.
_BATCH_BYTES = 2 << 20  # The most raw bytes in a batch.


def are_small(layer: Layer) -> bool:
    """Whether the layer's chunks are for this module to encode. It cannot pack 1-bit samples."""
    first_form = payloads.form_of(layer, layer.place(0))
    return first_form.raw_length < _SMALL_BYTES and layer.channel.format is not Format.BIT


def encode(array: Array, layer: Layer, places: Box, method: Method) -> Iterator[list[EncodedChunk]]:
    """Yield the chunks at these places, encoded, in batches. `array` holds exactly the samples that they store."""
    array_box = blocks.stored_box(layer, places)
    for alike in _boxes_of_one_form(layer, places):
        first_place = tuple(span[0] for span in alike)
        form = payloads.form_of(layer, first_place)
        for batch in blocks.tiles(alike, blocks.counts_for(alike, _BATCH_BYTES // form.raw_length)):
            from_first_chunk = array[_slices_from_start(layer, batch, array_box)]
            chunks = _copy_chunks(from_first_chunk, layer, batch, form)
            numbers = _chunk_numbers(layer, batch)
            rows = chunks.reshape(len(numbers), -1)
            yield _encode_rows(rows, numbers, channel=layer.channel, form=form, method=method)


def _boxes_of_one_form(layer: Layer, places: Box) -> Iterator[Box]:
    """Cut a box of chunks so that the chunks within each part have the same shape."""
    runs_by_axis = [_runs_of_equal_length(cut, span) for cut, span in zip(layer.cuts, places, strict=False)]
    return product(*runs_by_axis)


def _runs_of_equal_length(cut: Cut, span: range) -> list[range]:
    """Cut a range of chunks along one axis wherever the number of stored samples changes."""
    runs = []
    for _, group in groupby(span, key=lambda position: len(cut.stored(position))):
        positions = list(group)
        runs.append(range(positions[0], positions[-1] + 1))
    return runs


def _slices_from_start(layer: Layer, batch: Box, array_box: Box) -> tuple[slice, ...]:
    """The index that drops, from an array that holds `array_box`, all that comes before a batch's first chunk."""
    slices = []
    for cut, span, array_indices in zip(layer.cuts, batch, array_box, strict=True):
        first_sample = cut.stored(span[0]).start
        slices.append(slice(first_sample - array_indices.start, None))
    return tuple(slices)


def _copy_chunks(array: Array, layer: Layer, batch: Box, form: ChunkForm) -> Array:
    """Copy a batch out of an array that starts at its first chunk, so that each chunk's samples lie together.

    The result lasts until this thread asks again.
    """
    # A view that is indexed first by chunk and then by sample. Chunks overlap by their margins, so no reshape gives it.
    # The array has one more stride than there are cuts if a value has several components.
    chunk_strides = [cut.step * stride for cut, stride in zip(layer.cuts, array.strides, strict=False)]
    shape = (*shape_of(batch), *form.shape)
    strides = (*chunk_strides, *array.strides)
    windows = as_strided(array, shape, strides, writeable=False)

    chunks = scratch("small chunks", shape, array.dtype)
    kernels.copy_rows(windows, chunks)
    return chunks


def _chunk_numbers(layer: Layer, batch: Box) -> list[int]:
    """`Layer.index` of every chunk in a batch, with the last axis counting fastest."""
    number_grid = np.ravel_multi_index(np.ix_(*batch), layer.counts)
    numbers: list[int] = number_grid.ravel().tolist()
    return numbers


def _encode_rows(
    rows: Array, numbers: list[int], *, channel: Channel, form: ChunkForm, method: Method
) -> list[EncodedChunk]:
    """Encode the chunks with these numbers, each of which is one row of a contiguous array."""
    constant_hashes = _constant_hashes(rows, channel)
    all_raw = rows.reshape(-1).view(np.uint8).data
    encoded = []
    for row, number in enumerate(numbers):
        constant_hash = constant_hashes[row]
        if constant_hash is not None:
            encoded.append((number, constant_hash, b""))
            continue

        start = row * form.raw_length
        raw = all_raw[start : start + form.raw_length]
        payload = form.descriptor + raw
        content_hash = hashes.of_content(payload)
        if method is not Method.NONE:
            packed_parts = compression.pack(raw, method, rows.itemsize)
            payload = b"".join([form.descriptor, *packed_parts])
        encoded.append((number, content_hash, payload))
    return encoded


def _constant_hashes(rows: Array, channel: Channel) -> list[int | None]:
    """For each row, the reserved hash that can stand for it, or None if it needs a payload."""
    bits = rows.view(f"u{rows.itemsize}")
    is_uniform = bits[:, 0] == bits[:, -1]
    is_uniform[is_uniform] = np.ptp(bits[is_uniform], axis=1) == 0  # Only rows whose ends agree are read in full.
    uniform_rows = np.flatnonzero(is_uniform)
    repeated_bits = bits[uniform_rows, 0]

    constant_hashes: list[int | None] = [None] * len(rows)
    hash_by_bits: dict[int, int | None] = {}
    for row, value_bits in zip(uniform_rows.tolist(), repeated_bits.tolist(), strict=True):
        if value_bits not in hash_by_bits:
            hash_by_bits[value_bits] = hashes.of_constant(rows[row, :1], channel)
        constant_hashes[row] = hash_by_bits[value_bits]
    return constant_hashes
