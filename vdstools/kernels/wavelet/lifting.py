"""Undoing one step of the wavelet transform along one axis.

A line holds its low values and then its high values. Each even sample is a low value less a share of the four nearest
high values. Each odd sample is a high value plus what the four nearest even samples predict for it.

Lossless chunks depend on every bit, so the arithmetic is in float32 and in exactly this order. That goes for the sign
of a zero too, which depends on the way round that the writer subtracted: `signs` holds -1 where it did so in reverse.
"""

import numpy as np

from vdstools.kernels.checked import Numbers, require

_INNER_WEIGHT = np.float32(9)
_EVEN_SHARE = np.float32(-1 / 32)
_ODD_SHARE = np.float32(1 / 16)
_NO_GAIN = np.float32(1)

# The rows of `lines`. The first two have room for the values beyond both ends.
_HIGHS, _EVENS, _ODDS = range(3)
LINE_COUNT = 3
LINE_MARGIN = 4


def lift_across(source: Numbers, out: Numbers, signs: Numbers, gain: float, rounds: bool) -> int:
    """Transform along the middle one of three dimensions. `signs` goes by the last."""
    length = source.shape[1]
    low_count = (length + 1) // 2
    for block in range(len(source)):
        lows = source[block, :low_count]
        highs = source[block, low_count:]
        samples = out[block]
        # The odd samples follow two behind the even ones that they need, while those are still in the cache.
        for k in range(low_count + 2):
            if k < low_count:
                near = (
                    highs[_high_index(k - 2, length)],
                    highs[_high_index(k - 1, length)],
                    highs[_high_index(k, length)],
                    highs[_high_index(k + 1, length)],
                )
                _lift(samples[2 * k], lows[k], np.float32(gain), near, _EVEN_SHARE, signs, rounds)
            odd = k - 2
            if 0 <= odd < len(highs):
                near = (
                    samples[2 * _even_index(odd - 1, length)],
                    samples[2 * odd],
                    samples[2 * _even_index(odd + 1, length)],
                    samples[2 * _even_index(odd + 2, length)],
                )
                _lift(samples[2 * odd + 1], highs[odd], _NO_GAIN, near, _ODD_SHARE, signs, rounds)
    return 0


def lift_along(source: Numbers, out: Numbers, lines: Numbers, signs: Numbers, gain: float, rounds: bool) -> int:
    """Transform each row. `signs` has a row for the even samples and one for the odd."""
    length = source.shape[1]
    low_count = (length + 1) // 2
    high_count = length // 2
    highs = lines[_HIGHS]  # High value k is at k + 2,
    evens = lines[_EVENS]  # and even sample k at k + 1.
    odds = lines[_ODDS, :high_count]

    for row in range(len(source)):
        row_highs = source[row, low_count:]
        _copy(highs[2:], row_highs)
        for k in (-2, -1, high_count, low_count):
            highs[k + 2] = row_highs[_high_index(k, length)]
        near = (highs, highs[1:], highs[2:], highs[3:])
        _lift(evens[1 : low_count + 1], source[row], np.float32(gain), near, _EVEN_SHARE, signs[0], rounds)

        for k in (-1, low_count, high_count + 1):
            evens[k + 1] = evens[_even_index(k, length) + 1]
        near = (evens, evens[1:], evens[2:], evens[3:])
        _lift(odds, row_highs, _NO_GAIN, near, _ODD_SHARE, signs[1], rounds)

        _interleave(out[row], evens[1:], odds)
    return 0


def _high_index(k: int, length: int) -> int:
    """Which high value stands for number k, which may lie beyond an end of the line."""
    if k < 0:
        return -1 - k
    if k >= length // 2:
        return length - 2 - k
    return k


def _even_index(k: int, length: int) -> int:
    """Which even sample stands for number k. Before the line it is the first, and not the mirror image."""
    if k < 0:
        return 0
    if k >= (length + 1) // 2:
        return length - 1 - k
    return k


def _lift(
    out: Numbers, base: Numbers, gain: Numbers, near: Numbers, share: Numbers, signs: Numbers, rounds: bool
) -> None:
    """Fill `out` with `base` times a gain, plus a share of what the four `near` arrays interpolate."""
    before, left, right, after = near
    count = len(out)
    # With the lengths known to suffice, the compiler drops the checks in the loop and uses vector instructions.
    require(count <= min(len(base), len(signs), len(before), len(left), len(right), len(after)))
    for index in range(count):
        sign = signs[index]
        inner = _INNER_WEIGHT * (left[index] + right[index])
        outer = before[index] + after[index]
        correction = (sign * inner - sign * outer) * (sign * share)
        value = base[index] * gain
        if rounds:
            value = np.copysign(np.ceil(np.abs(value)), value)
            correction = np.rint(correction)
        out[index] = value + correction


def _copy(out: Numbers, source: Numbers) -> None:
    require(len(source) <= len(out))
    for index in range(len(source)):
        out[index] = source[index]


def _interleave(out: Numbers, evens: Numbers, odds: Numbers) -> None:
    count = len(out) // 2
    require(count < len(evens) and count <= len(odds))
    for k in range(count):
        out[2 * k] = evens[k]
        out[2 * k + 1] = odds[k]
    if len(out) % 2:
        out[-1] = evens[count]
