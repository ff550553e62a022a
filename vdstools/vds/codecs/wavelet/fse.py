"""Blocks of finite state entropy code, in which the leading zeros and the residual are stored."""

import numpy as np

from vdstools.core.arrays import Array
from vdstools.kernels import checked
from vdstools.kernels.wavelet import bits, fse


def decode_into(block: memoryview, out: Array) -> None:
    """Fill `out` with the bytes that a block codes. Raises BadDataError unless those are exactly as many."""
    checked.run(
        fse.decode_block,
        words=bits.words_of(block),
        byte_count=len(block),
        shares=np.empty(fse.SYMBOLS, np.int32),
        cells=np.empty(fse.MOST_CELLS, np.int32),
        out=out,
    )
