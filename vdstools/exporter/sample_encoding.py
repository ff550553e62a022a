"""From the samples that a VDS stores to the bytes of the output's sample format."""

import numpy as np

from vdstools.core.arrays import Array, scratch
from vdstools.exporter.plan import ExportPlan
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.layout import Encoding


def encode_samples(plan: ExportPlan, stored: Array, residual: Array | None, out: Array) -> int:
    """Fill rows of bytes from rows of stored samples. Return how many samples did not fit the output's format.

    `residual` holds what storing rounded away, if anything: XOR with it turns the stored samples, encoded as the source
    was, into the source's bytes.
    """
    original = plan.stored
    wanted = plan.encoding
    # If not, the VDS was quantised or holds another type than its SEG-Y did, and only the values count.
    is_stored_as_imported = stored.dtype == original.format.stored

    if is_stored_as_imported and wanted.format is original.format:
        _encode_in_original_format(stored, residual, original, order=wanted.data_order, out=out)
        return 0

    if is_stored_as_imported and residual is not None and original.format.kind != "f":
        # The stored floats have rounded these integers, so the conversion starts from the source's own.
        integer_type = f"{original.data_order.prefix}{original.format.kind}{original.format.width}"
        values = _source_bytes(stored, residual, original).view(integer_type)
    else:
        values = plan.grid.primary.values(stored)
    # SEGYExport cuts fractions off where the VDS asks for integers; we round whatever is ours to decide.
    rounds_to_nearest = plan.edits is not None or plan.grid.reading is not None
    return wanted.format.encode_values(values, wanted.data_order, out, nearest=rounds_to_nearest)


def _encode_in_original_format(
    stored: Array, residual: Array | None, original: Encoding, *, order: ByteOrder, out: Array
) -> None:
    """Give the very words that the source had, in the byte order that is wanted."""
    if residual is None:
        original.format.encode(stored, order, out)
    elif order is original.data_order:
        original.format.encode(stored, order, out)
        out ^= residual
    else:
        # The residual fits only the source's byte order, so the words are restored first and turned round after.
        words = _source_bytes(stored, residual, original).reshape(*stored.shape, -1)
        if order.plain is not original.data_order.plain:
            words = words[..., ::-1]
        out[...] = words.reshape(out.shape)


def _source_bytes(stored: Array, residual: Array, original: Encoding) -> Array:
    """Rows of the bytes that the source had for these samples, with any swapped pairs put back."""
    encoded = scratch("words", residual.shape, np.uint8)
    original.format.encode(stored, original.data_order, encoded)
    return original.data_order.unpaired(encoded ^ residual)
