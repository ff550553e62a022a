"""The two small loops that finish a chunk's samples."""

from vdstools.kernels.checked import Numbers, require

RESIDUAL_SLICES = 4
"""One for each byte of a float, the lowest first."""

# A run, from its lowest bit: the value of its bits, how many further bytes it has, and its length.
_MORE_BYTES_SHIFT = 1
_MORE_BYTES_MASK = 3
_LENGTH_SHIFT = 3


def expand_mask(runs: Numbers, mask: Numbers) -> int:
    """Set each byte of `mask` to 0 or 1 by the runs, which must cover it exactly."""
    position = 0
    filled = 0
    while filled < len(mask):
        byte_count = 1 + ((runs[position] >> _MORE_BYTES_SHIFT) & _MORE_BYTES_MASK)
        run = 0
        for byte in range(byte_count):
            run |= (runs[position + byte] & 0xFF) << (8 * byte)
        position += byte_count

        stop = filled + (run >> _LENGTH_SHIFT)
        require(stop <= len(mask))
        for index in range(filled, stop):
            mask[index] = run & 1
        filled = stop
    require(position == len(runs))
    return 0


def apply_residual(slices: Numbers, bits: Numbers) -> int:
    """Flip those bits of each sample that its bytes in the slices have set."""
    require(slices.shape == (RESIDUAL_SLICES, len(bits)))
    for index in range(len(bits)):
        bits[index] ^= slices[0, index] | slices[1, index] << 8 | slices[2, index] << 16 | slices[3, index] << 24
    return 0
