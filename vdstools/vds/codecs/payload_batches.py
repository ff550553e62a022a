"""Encoding many small chunks at once. Thin surveys have so many that one at a time is nearly all overhead."""

from collections.abc import Iterator
from itertools import groupby, product

import numpy as np
from numpy.lib.stride_tricks import as_strided

from vdstools import kernels
from vdstools.core.arrays import Array, Box, scratch
from vdstools.vds.codecs import compression, hashes, payloads
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model import blocks
from vdstools.vds.model.description import Format
from vdstools.vds.model.layers import Cut, Layer

_SMALL_BYTES = 64 << 10
_BATCH_BYTES = 2 << 20


def are_small(layer: Layer) -> bool:
    return payloads.form_of(layer, layer.place(0)).raw_length < _SMALL_BYTES and layer.channel.format is not Format.BIT


def encode(array: Array, layer: Layer, places: Box, method: Method) -> Iterator[list[tuple[int, int, bytes]]]:
    """Yield batches of number, hash and payload for the chunks that `array` holds."""
    box = blocks.stored_box(layer, places)
    for alike in product(*map(_equal_runs, layer.cuts, places)):
        form = payloads.form_of(layer, tuple(span[0] for span in alike))
        counts, room = [], max(1, _BATCH_BYTES // form.raw_length)
        for span in reversed(alike):
            counts.append(max(1, min(room, len(span))))
            room //= len(span)
        for batch in blocks.tiles(alike, counts[::-1]):
            corner = array[
                tuple(
                    slice(cut.stored(span[0]).start - whole.start, None)
                    for cut, span, whole in zip(layer.cuts, batch, box, strict=True)
                )
            ]
            steps = [cut.step * stride for cut, stride in zip(layer.cuts, corner.strides, strict=False)]
            windows = as_strided(corner, (*map(len, batch), *form.shape), (*steps, *corner.strides), writeable=False)
            chunks = scratch("small chunks", windows.shape, array.dtype)
            kernels.copy_rows(windows, chunks)
            numbers = np.ravel_multi_index(np.ix_(*batch), layer.counts).ravel().tolist()
            yield list(_encoded(numbers, chunks.reshape(len(numbers), -1), layer, form, method))


def _equal_runs(cut: Cut, span: range) -> list[range]:
    runs = (list(run) for _, run in groupby(span, lambda number: len(cut.stored(number))))
    return [range(run[0], run[-1] + 1) for run in runs]


def _encoded(
    numbers: list[int], rows: Array, layer: Layer, form: payloads.Form, method: Method
) -> Iterator[tuple[int, int, bytes]]:
    bits, data = rows.view(f"u{rows.itemsize}"), rows.reshape(-1).view(np.uint8).data
    is_uniform = bits[:, 0] == bits[:, -1]
    is_uniform[is_uniform] = np.ptp(bits[is_uniform], axis=1) == 0
    constants: dict[int, int | None] = {}
    for row, (number, uniform, first) in enumerate(zip(numbers, is_uniform.tolist(), bits[:, 0].tolist(), strict=True)):
        if uniform and first not in constants:
            constants[first] = hashes.of_constant(rows[row, :1], layer.channel)
        if uniform and (constant := constants[first]):
            yield number, constant, b""
            continue
        raw = data[row * form.raw_length : (row + 1) * form.raw_length]
        payload = form.descriptor + raw
        chunk_hash = hashes.of_content(payload)
        if method is not Method.NONE:
            payload = b"".join([form.descriptor, *compression.pack(raw, method, rows.itemsize)])
        yield number, chunk_hash, payload
