"""Whether words make sense as floats, be they IBM or IEEE.

Both put the exponent after the sign. So the rest of a word, as a share of its largest value, is a measure of *size*:
0.5 stands for about 1, and each 1/256 from there doubles or halves a four-byte IEEE float.
"""

import numpy as np

from vdstools.segy.sample_check.excerpt import Words

_OCTAVE = 1 / 256
_SIZE_OF_ONE = 0.5

# Beyond these lie denormals and NaNs, which is what small integers become when they are read as floats.
_SMALLEST_POSSIBLE = 2 * _OCTAVE
_LARGEST_POSSIBLE = 255 * _OCTAVE
_MAX_IMPOSSIBLE_SHARE = 0.2  # The tails of a synthetic wavelet pass through the denormals, but do not stay there.

_OUTLYING_SHARE = 0.05  # The sizes are judged without this share at each end.
_EXTREME_OCTAVES = 96  # A file may hold values near 1e-29 or near 1e29, but not many of both.
_ORDINARY_OCTAVES = 40  # Most files peak between 1e-12 and 1e12.
_TIDY_OCTAVES = 24  # Measurements span no more than a float has bits.
_MIN_SIGN_SHARE = 0.1  # Of the rarer sign, in a signal that swings about zero.


class AsFloats:
    """What the distinct words of an excerpt, of which there must be some, look like as floats."""

    def __init__(self, words: Words) -> None:
        self._is_varied = words.is_varied
        sizes = np.sort(words.distinct & (words.sign_bit - 1)) / float(words.sign_bit)
        outlying = int(_OUTLYING_SHARE * len(sizes))
        self._low_octave = float(sizes[outlying] - _SIZE_OF_ONE) / _OCTAVE
        self._high_octave = float(sizes[-1 - outlying] - _SIZE_OF_ONE) / _OCTAVE
        is_impossible = (sizes < _SMALLEST_POSSIBLE) | (sizes >= _LARGEST_POSSIBLE)
        self._impossible_share = int(np.count_nonzero(is_impossible)) / len(sizes)
        self.is_two_signed = has_both_signs(words)

    @property
    def span_both_extremes(self) -> bool:
        """Whether tiny and enormous values are both common, as among random words."""
        return self._low_octave < -_EXTREME_OCTAVES and self._high_octave > _EXTREME_OCTAVES

    @property
    def are_wild(self) -> bool:
        """Whether no instrument or program would give such values."""
        return self.span_both_extremes or self._impossible_share > 1 / 2

    @property
    def octaves(self) -> float:
        """How far the large values lie from the small ones."""
        return self._high_octave - self._low_octave

    @property
    def are_tidy(self) -> bool:
        """Whether the values are possible, and of much the same size."""
        return self.octaves <= _TIDY_OCTAVES and self._impossible_share <= _MAX_IMPOSSIBLE_SHARE

    @property
    def have_ordinary_peak(self) -> bool:
        """Whether the large values are of a usual size, however far the small ones fade away."""
        return abs(self._high_octave) < _ORDINARY_OCTAVES and self._impossible_share <= _MAX_IMPOSSIBLE_SHARE

    @property
    def are_convincing(self) -> bool:
        """Whether words that were not written as floats would hardly look like this."""
        if self.is_two_signed and self._is_varied:
            # Integers never have both signs without reaching the extremes, so either is proof enough.
            return self.are_tidy or self.have_ordinary_peak
        return self.are_tidy and self.have_ordinary_peak


def has_both_signs(words: Words) -> bool:
    """Whether the values swing about zero, as amplitudes do and velocities do not."""
    negative_share = np.count_nonzero(words.distinct >= words.sign_bit) / len(words.distinct)
    return bool(_MIN_SIGN_SHARE <= negative_share <= 1 - _MIN_SIGN_SHARE)
