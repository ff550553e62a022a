"""From the samples that a VDS stores to the bytes of the output's sample format."""

import numpy as np

from vdstools.core.arrays import Array, scratch
from vdstools.core.rounding_cost import RoundingCost
from vdstools.exporter.plan import ExportPlan
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.layout import Encoding
from vdstools.segy.sample_formats import IBM, IEEE, IEEE_DOUBLE, SampleFormat
from vdstools.vds.codecs import hashes
from vdstools.vds.model.description import Channel


def encode_samples(plan: ExportPlan, stored: Array, residual: Array | None, out: Array) -> RoundingCost:
    """Fill rows of bytes from rows of stored samples, and return what that did to their values.

    `residual` holds what storing rounded away, if anything: XOR with it turns the stored samples, encoded as the source
    was, into the source's bytes.
    """
    original = plan.stored
    wanted = plan.encoding
    is_stored_as_imported = _is_stored_as_imported(plan, stored)
    if is_stored_as_imported and wanted.format is original.format:
        _encode_in_original_format(stored, residual, original, order=wanted.data_order, out=out)
        return RoundingCost()

    if is_stored_as_imported and residual is not None and (original.format.kind != "f" or original.format.code == IBM):
        # The stored floats have rounded some of these, so the conversion starts from the source's own.
        values = original.format.exact_values(_source_bytes(stored, residual, original), original.data_order.plain)
    else:
        values = plan.grid.primary.values(stored)
    # SEGYExport cuts fractions off where the VDS asks for integers; we round whatever is ours to decide.
    rounds_to_nearest = plan.edits is not None or plan.grid.reading is not None
    clipped = wanted.format.encode_values(values, wanted.data_order, out, nearest=rounds_to_nearest)
    if _holds_every_value(wanted.format, values):
        return RoundingCost()

    written = wanted.format.exact_values(out, wanted.data_order)
    is_missing = missing_samples(plan.grid.primary, stored)
    if is_missing is not None:
        values = values[~is_missing]
        written = written[~is_missing]
    return RoundingCost.from_samples(values, written, clipped=clipped)


def missing_samples(channel: Channel, stored: Array) -> Array | None:
    """Which stored samples are the NoValue. None if there is none, or if it is zero, which does no harm as a number."""
    if not channel.no_value:
        return None
    stored_no_value = _stored_no_value(channel)
    if not stored_no_value:
        return None
    is_missing: Array = stored == stored_no_value
    return is_missing


def written_no_value(plan: ExportPlan) -> float:
    """The number that a reader of the output gets for a missing sample."""
    encoding = plan.encoding
    out = np.empty((1, encoding.format.width), np.uint8)
    encode_samples(plan, _stored_no_value(plan.grid.primary).reshape(1, 1).copy(), None, out)
    return float(encoding.format.exact_values(out, encoding.data_order)[0, 0])


def _stored_no_value(channel: Channel) -> Array:
    """The NoValue in the channel's own format. As an integer it is rounded, and kept within the format's range."""
    return hashes.constant_value(hashes.ALL_NO_VALUE, channel)


def _is_stored_as_imported(plan: ExportPlan, stored: Array) -> bool:
    """If not, the VDS was quantised or holds other numbers than its SEG-Y did, and only the values count."""
    original = plan.stored.format
    if stored.dtype != original.stored:
        return False
    # Another program may have put any floats under the headers of a file of integers.
    holds_integers_as_floats = original.kind != "f" and stored.dtype.kind == "f"
    return plan.grid.reading is not None or not holds_integers_as_floats


def _holds_every_value(sample_format: SampleFormat, values: Array) -> bool:
    """Whether the types alone show that nothing is lost, which spares the comparison."""
    is_ieee = sample_format.code in (IEEE, IEEE_DOUBLE)
    return is_ieee and values.dtype.kind == "f" and values.itemsize <= sample_format.width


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
