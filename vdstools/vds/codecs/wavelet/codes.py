"""From decoded floats to the codes of a U8 or U16 channel."""

import numpy as np

from vdstools.core.arrays import Array
from vdstools.vds.model.description import Channel

_HALF = np.float32(0.5)


def to_codes(samples: Array, channel: Channel, *, are_physical: bool, are_exact: bool) -> Array:
    """Round the samples to codes. They are used up.

    Args:
        samples: Approximate codes, and the channel's NoValue where that is masked.
        channel: Whose codes they are to be.
        are_physical: Whether they are values instead, to which the channel's scale and offset have been applied.
        are_exact: Whether they are the very codes that were written.
    """
    dtype = channel.format.dtype
    missing_code = np.iinfo(dtype).max
    is_missing = None
    if channel.no_value is not None:
        is_missing = samples == np.float32(channel.no_value)
        if are_exact:
            # OpenVDS 3.4.9 leaves NoValues unmasked unless the channel's NoValue is the number of their code.
            is_missing |= samples == missing_code

    last_code = np.float32(channel.top_code)
    if are_physical:
        offset = np.float32(channel.offset)
        highest = np.float32(channel.scale) * last_code + offset
        samples -= offset
        samples *= last_code / (highest - offset)

    np.clip(samples, 0, last_code, out=samples)
    samples += _HALF
    codes = samples.astype(dtype)
    if is_missing is not None:
        codes[is_missing] = missing_code
    return codes
