"""The residual of a lossless chunk: the bits in which each sample differs from what the planes give."""

import numpy as np

from vdstools.core.arrays import Array, scratch
from vdstools.kernels import checked
from vdstools.kernels.wavelet.samples import RESIDUAL_SLICES, apply_residual
from vdstools.vds.codecs.wavelet import fse
from vdstools.vds.codecs.wavelet.sections import Cursor

# What a slice's size code can say. Any other is the length of an FSE block.
ALL_ZERO = 0
ALL_ALIKE = 1
NOT_CODED = -1


def apply(section: memoryview, samples: Array) -> None:
    """Make the samples exact."""
    cursor = Cursor(section)
    cursor.take_int()  # Unused.
    size_codes = [cursor.take_int() for _ in range(RESIDUAL_SLICES)]

    slices = scratch("wavelet_residual", (RESIDUAL_SLICES, samples.size), np.uint8)
    for size_code, out in zip(size_codes, slices, strict=True):
        if size_code == ALL_ZERO:
            out[:] = 0
        elif size_code == ALL_ALIKE:
            out[:] = cursor.take(1)[0]
        elif size_code == NOT_CODED:
            out[:] = np.frombuffer(cursor.take(samples.size), np.uint8)
        else:
            fse.decode_into(cursor.take(size_code), out)
    cursor.require_end()

    checked.run(apply_residual, slices=slices, bits=samples.reshape(-1).view(np.uint32))
