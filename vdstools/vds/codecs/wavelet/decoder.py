"""Decoding a wavelet payload, in full or at a coarser level.

The facts of the format are those of OpenVDS. A payload has no checksum, so each stage checks whatever is redundant in
its section. A flipped bit of a magnitude, a sign or a residual cannot be told from a sound one.
"""

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import RefusedInputError
from vdstools.kernels import checked, loader
from vdstools.vds.codecs.compression import Method
from vdstools.vds.codecs.payloads import ChunkForm
from vdstools.vds.codecs.wavelet import block_scales, codes, coefficients, exact_samples, residual, sections, transform
from vdstools.vds.codecs.wavelet.sections import Cursor, Flag, Header, Sections, damaged
from vdstools.vds.model.description import Channel, Format
from vdstools.vds.model.layers import Layer

_FIRST_VERSION_WITH_INTEGERS = 672

# The interpreter takes as long over one sample as NumPy does over this many bytes of other work.
_WORK_BYTES_PER_SAMPLE = 1000


def decode(
    payload: memoryview, layer: Layer, form: ChunkForm, method: Method, *, level: int | None, stored_length: int
) -> Array:
    """The samples of a chunk, read-only. Raises DamagedVdsError.

    Args:
        payload: All of it, or with a level at least the prefix which that needs.
        layer: The chunk's layer.
        form: The chunk's size.
        method: The layer's method.
        level: The lowest bit plane to use. With None they all are, and the residual too.
        stored_length: The length of the whole payload.
    """
    channel = layer.channel
    cursor = Cursor(payload)
    header = sections.read_header(cursor, form.extents, stored_length)
    _check_channel(header, channel)
    loader.WAVELET.prepare(layer.sample_count * _WORK_BYTES_PER_SAMPLE)

    with np.errstate(all="ignore"):  # Damaged numbers may overflow.
        if sections.is_bare_header(stored_length):
            samples = np.zeros(header.shape, np.float32)
        else:
            found = sections.read_sections(cursor, header, method, is_prefix=level is not None)
            samples = _floats(header, found, channel, level or 0)
        if channel.format is not Format.R32:
            are_exact = Flag.UNIT_GAIN in header.flags and not level
            samples = codes.to_codes(samples, channel, are_physical=_holds_values(header, method), are_exact=are_exact)

    samples.flags.writeable = False
    return samples.reshape(form.shape)


def _floats(header: Header, found: Sections, channel: Channel, level: int) -> Array:
    """Run the stages in their order."""
    try:
        samples = transform.undo(coefficients.decode(header, found, level), header)
        if found.block_scales is not None:
            block_scales.apply(found.block_scales, samples)
        # OpenVDS 3.4.9 sets the NoValues before it scales, and so loses them.
        if found.mask_runs is not None:
            exact_samples.set_no_values(found.mask_runs, samples, _no_value(channel))
        if found.leading_zeros:
            exact_samples.set_leading_zeros(found.leading_zeros, samples)
        if found.residual is not None:
            residual.apply(found.residual, samples)
    except checked.BadDataError as error:
        raise damaged("cannot be decoded") from error
    return samples


def _check_channel(header: Header, channel: Channel) -> None:
    """The chunk must be of a kind that the channel can hold."""
    if channel.components > 1:
        raise RefusedInputError(
            f"the channel {channel.name} has {channel.components} components and wavelet compression, which no "
            "program can read: write it again from its source with another method"
        )
    if Flag.INTEGER in header.flags:
        formats = [Format.U16 if Flag.WIDE_CODES in header.flags else Format.U8]
    else:
        formats = [Format.R32, Format.U8, Format.U16]
    if channel.format not in formats:
        raise damaged("describes another format than the layer has")


def _no_value(channel: Channel) -> float:
    if channel.no_value is None:
        raise damaged("marks NoValues in a channel that has none")
    return channel.no_value


def _holds_values(header: Header, method: Method) -> bool:
    """Whether a chunk of a U8 or U16 channel holds physical values, and not codes."""
    if Flag.INTEGER in header.flags:
        return False
    # With block scales, the writers that know integer chunks put codes in a float chunk. OpenVDS 3.4.9 misreads those.
    return not (method.has_block_scales and header.version >= _FIRST_VERSION_WITH_INTEGERS)
