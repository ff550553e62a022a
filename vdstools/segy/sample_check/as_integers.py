"""Whether words make sense as integers.

Any word is a possible integer, so the evidence lies in how far each is from the one before. In the wrong byte order
the noisy low byte comes out on top, and with the wrong sign a signal leaps from one end of the range to the other.
"""

import numpy as np

from vdstools.segy.sample_check.excerpt import Words

_MAX_SIGNAL_ROUGHNESS = 0.25  # Random words have 1/3, and white noise that fills the range has 1/6.

_OUTLYING_SHARE = 0.1  # Holes are looked for without this share of the values at each end.
_MIN_HOLE = 0.15  # As a share of the range of the values. Smaller gaps come by chance.
_MOST_LEFT_OUT_GAP = 4  # Leaving out zero and the commonest words makes such a gap in very small values.
_MAX_HOLES = 0.4  # All holes together, in values that still form one body.


class AsIntegers:
    """What the words of an excerpt look like as signed or unsigned integers.

    Attributes:
        roughness: The mean jump between neighbours, as a share of the range of the format.
        roughness_in_steps: The same without the low bits that never change, so that scaling up costs nothing.
    """

    def __init__(self, words: Words, *, is_signed: bool) -> None:
        self._ranks = words.signal
        if is_signed:
            self._ranks = words.signal ^ words.sign_bit  # This keeps the order of the values and their distances.
        earlier = self._ranks[:-1]
        later = self._ranks[1:]
        jumps = np.maximum(earlier, later) - np.minimum(earlier, later)
        changing_bits = int(np.bitwise_or.reduce(jumps))
        step = max(1, changing_bits & -changing_bits)  # The lowest bit that is set.
        total = float(jumps.sum(dtype=np.float64))
        self.roughness = total / max(1, int(np.count_nonzero(jumps))) / 2.0**words.bits
        self.roughness_in_steps = self.roughness / step

    @property
    def are_smooth(self) -> bool:
        """Whether neighbours are clearly closer than random words are."""
        return self.roughness < _MAX_SIGNAL_ROUGHNESS

    @property
    def are_convincing(self) -> bool:
        """Whether the values are smooth, and form one body as measurements do."""
        return self.are_smooth and not self._has_holes()

    def _has_holes(self) -> bool:
        """Whether the values lie in clusters far apart, as those of floats do when they are read as integers."""
        outlying = int(_OUTLYING_SHARE * len(self._ranks))
        body = np.sort(self._ranks)[outlying : len(self._ranks) - outlying]
        gaps = np.diff(body).astype(np.float64)
        span = gaps.sum()
        is_hole = gaps > max(_MIN_HOLE * span, _MOST_LEFT_OUT_GAP)
        return bool(gaps[is_hole].sum() > _MAX_HOLES * span)
