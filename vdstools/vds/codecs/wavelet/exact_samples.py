"""The samples that even a lossy chunk keeps exact: NoValues, and the zeros with which a row begins."""

import numpy as np

from vdstools.core.arrays import Array
from vdstools.kernels import checked
from vdstools.kernels.wavelet.samples import expand_mask
from vdstools.vds.codecs.wavelet import fse
from vdstools.vds.codecs.wavelet.sections import Cursor, damaged

_MASK_ROW_MULTIPLE = 32  # Each row of the mask is padded to a multiple of this.
_SHORTEST_ROW_WITH_HIGH_BYTES = 256


def set_no_values(runs: memoryview, samples: Array, no_value: float) -> None:
    """Set the samples under a mask, which is stored as runs of equal bits."""
    nz, ny, nx = samples.shape
    mask = np.empty((nz, ny, nx + -nx % _MASK_ROW_MULTIPLE), np.uint8)
    checked.run(expand_mask, runs=np.frombuffer(runs, np.uint8), mask=mask.reshape(-1))
    np.copyto(samples, np.float32(no_value), where=mask[..., :nx].view(bool))


def set_leading_zeros(section: memoryview, samples: Array) -> None:
    """Set as many samples at the start of each row to zero as the section says. That keeps mutes clean."""
    nx = samples.shape[-1]
    rows = samples.reshape(-1, nx)

    cursor = Cursor(section)
    counts = _take_bytes(cursor, len(rows)).astype(np.uint16)
    if nx >= _SHORTEST_ROW_WITH_HIGH_BYTES:
        counts |= _take_bytes(cursor, len(rows)).astype(np.uint16) << 8
    cursor.require_end()

    longest = int(counts.max())
    if longest > nx:
        raise damaged("has more leading zeros than a row has samples")
    is_zero = np.arange(longest, dtype=np.uint16) < counts[:, None]
    np.copyto(rows[:, :longest], np.float32(0), where=is_zero)


def _take_bytes(cursor: Cursor, row_count: int) -> Array:
    """One byte for each row. They are all alike, or stored as they are, or in an FSE block."""
    size_code = cursor.take_int()
    if size_code == 0:
        return np.full(row_count, cursor.take_int() & 0xFF, np.uint8)
    if size_code == -row_count:
        return np.frombuffer(cursor.take(row_count), np.uint8)
    out = np.empty(row_count, np.uint8)
    fse.decode_into(cursor.take(size_code), out)
    return out
