"""Telling IBM floats from IEEE floats, each of which reads as a believable distortion of the other.

An IBM word is a sign, 7 bits of exponent and six hexadecimal digits. Writers *normalise* it, so that the first digit
is not 0. That leaves a *gap* in the words after each change of exponent, which IEEE floats fill like any other place.
A few writers do not normalise, so a filled gap is no proof by itself.
"""

import math
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array
from vdstools.segy.sample_check.as_floats import has_both_signs
from vdstools.segy.sample_check.excerpt import Words
from vdstools.segy.sample_formats import IBM, IEEE

_EXPONENT_SHIFT = 24
_EXPONENT_MASK = 0x7F
_FRACTION_MASK = 0xFFFFFF
_SIGN_SHIFT = 31
_DIGIT_SHIFT = 20
_ONE_DIGIT = 1 << _DIGIT_SHIFT  # The number of words with one exponent and first digit, and so the width of a gap.
_WHOLE_NUMBER_EXPONENT = 70  # With this exponent the fraction, taken as an integer, is the value.

# How many bits of coincidence it takes for the values of IEEE floats to stop at the very edges of the gaps.
_SUSPICIOUS_BITS = 12
_OVERWHELMING_BITS = 22

_MIN_FILLED_SHARE = 0.02  # Of words in the gaps: between next to none of IBM's, and one in twelve of IEEE's.
_MOST_FILLED_SHARE = 0.4  # An IEEE signal that swings about zero cannot have more there.
_MIN_PAIRS = 16  # Of neighbouring samples, for what they have in common to be no accident.
_ROUNDING = 0.01  # What storing as floats may have done to former integers, in steps.
_UNEVEN_RATIO = 1.5  # In the wrong format, steps double or halve from one exponent to the next.
_CLOSE_RATIO = 1.1  # Neighbours of a smooth trace differ by less than this factor.
_CLEAR_MAJORITY = 0.75
_SIGN_CHANGES_PER_EXPONENT_CHANGE = 4  # A true float changes its exponent more often than its sign.

# One in 16 of IEEE's words in the gaps has 0 as its second digit too. Of IBM words that were shifted, none or most do.
_MIN_WORDS_FOR_SECOND_DIGIT = 100
_MOST_SECOND_ZEROS = 0.4
_BEYOND_CHANCE = 3  # In standard deviations.

# IEEE words lie twice as dense from the first digit 8 on, where the lowest bit of their exponent changes.
_DIGITS_BEFORE_STEP = slice(5, 8)
_DIGITS_AFTER_STEP = slice(8, 11)
_IEEE_SHARE_AFTER_STEP = 0.6  # IBM amplitudes have at most 0.5, since larger values are rarer.
_OVERWHELMING_STEP_ODDS = 20


class Leaning(NamedTuple):
    """The format that some words point to."""

    code: int
    is_sure: bool
    evidence: str


def ibm_or_ieee(words: Words) -> Leaning | None:
    """Which of the two these four-byte floats are. None if they could be either."""
    if leaning := _by_even_steps(words):
        return leaning
    in_gaps = _in_gaps(words.distinct)
    if not len(in_gaps):
        return _by_empty_gaps(words.distinct)
    if len(in_gaps) < _MIN_FILLED_SHARE * len(words.distinct):
        return None
    if has_both_signs(words) and _keep_their_exponent(words.rows):
        return Leaning(
            code=IBM, is_sure=False, evidence="they change sign under one exponent, as unnormalised IBM does"
        )
    if _may_be_unnormalised_ibm(words, in_gaps):
        return None
    return _by_filled_gaps(words, in_gaps)


def _by_even_steps(words: Words) -> Leaning | None:
    """The format in which the words are former integers, if their steps are uneven in the other.

    A unit that is not 1 shows only in values about zero, as the smallest of them.
    """
    as_ibm = _ibm_values(words.distinct)
    as_ieee = _ieee_values(words.distinct)
    for code, values, other_values in ((IBM, as_ibm, as_ieee), (IEEE, as_ieee, as_ibm)):
        units = [1.0]
        if has_both_signs(words):
            units.append(np.abs(values).min(initial=np.inf, where=values != 0))
        steps = np.abs(np.diff(values))
        for unit in units:
            is_unit_step = np.abs(steps - unit) < _ROUNDING * unit
            if np.count_nonzero(is_unit_step) < _MIN_PAIRS or not _are_whole(values / unit, within=_ROUNDING):
                continue
            other_steps = np.abs(np.diff(other_values))[is_unit_step]
            if other_steps.max() > _UNEVEN_RATIO * other_steps.min():
                return Leaning(code=code, is_sure=True, evidence="only so do their values lie in even steps")
    return None


def _by_empty_gaps(ordered: Array) -> Leaning | None:
    """IBM, if the words come right up to gaps from both sides. A model of layers may skip a gap, but not so neatly."""
    digits = ordered >> _DIGIT_SHIFT  # With sign and exponent, so that the two sides of a gap differ by 2.
    is_before_gap = (np.diff(digits) == 2) & (digits[:-1] % 16 == 15)
    bits = 0.0
    for last in np.flatnonzero(is_before_gap).tolist():
        room_before = _ONE_DIGIT - int(ordered[last]) % _ONE_DIGIT
        room_after = 1 + int(ordered[last + 1]) % _ONE_DIGIT
        bits += _bits_of_nearness(room_before, int(np.count_nonzero(digits == digits[last])))
        bits += _bits_of_nearness(room_after, int(np.count_nonzero(digits == digits[last + 1])))
    if bits < _SUSPICIOUS_BITS:
        return None
    evidence = "they skip exactly the bit patterns that IBM floats never have"
    return Leaning(code=IBM, is_sure=bits >= _OVERWHELMING_BITS, evidence=evidence)


def _bits_of_nearness(room: int, neighbours: int) -> float:
    """How unlikely it is that words end so near a gap. One round number on the edge proves little."""
    return math.log2(min(_ONE_DIGIT / room, 1 + neighbours))


def _keep_their_exponent(rows: Array) -> bool:
    """Whether each trace is integers under an exponent that seldom changes, as some recorders write IBM."""
    earlier, later = _neighbours(rows)
    changes = earlier ^ later
    sign_changes = int(np.count_nonzero(changes >> _SIGN_SHIFT))
    exponent_changes = int(np.count_nonzero(_exponents(changes)))
    return sign_changes >= max(_MIN_PAIRS, _SIGN_CHANGES_PER_EXPONENT_CHANGE * exponent_changes)


def _may_be_unnormalised_ibm(words: Words, in_gaps: Array) -> bool:
    """Whether the gaps are filled in another way than IEEE floats would fill them."""
    filled_share = len(in_gaps) / len(words.distinct)
    if not (has_both_signs(words) and words.is_varied):
        is_whole_only_as_ibm = _are_whole(_ibm_values(words.distinct)) and not _are_whole(_ieee_values(words.distinct))
        return is_whole_only_as_ibm and filled_share > 1 / 2
    if filled_share > _MOST_FILLED_SHARE:
        return True
    second_zeros = int(np.count_nonzero((in_gaps & _FRACTION_MASK) < _ONE_DIGIT // 16))
    if len(in_gaps) >= _MIN_WORDS_FOR_SECOND_DIGIT:
        return not 0 < second_zeros < _MOST_SECOND_ZEROS * len(in_gaps)
    # In a small file it takes a second sign: IEEE has as many words in the gaps as just after them.
    after_gaps = int(np.count_nonzero(_first_digits(words.distinct) == 1))
    chance = math.sqrt(after_gaps + len(in_gaps))
    return second_zeros == 0 and after_gaps - len(in_gaps) > _BEYOND_CHANCE * chance


def _by_filled_gaps(words: Words, in_gaps: Array) -> Leaning | None:
    """IEEE, unless the traces are smooth as IBM. It is sure if they are smooth as IEEE, or have its digits."""
    earlier, later = _gap_crossings(words.rows)
    if _are_mostly_close(_ibm_values(earlier), _ibm_values(later)):
        return None
    is_sure = _are_mostly_close(_ieee_values(earlier), _ieee_values(later)) or _have_ieee_digits(words)
    evidence = f"{len(in_gaps) / len(words.distinct):.0%} of them have bit patterns that IBM writers avoid"
    return Leaning(code=IEEE, is_sure=is_sure and words.is_varied, evidence=evidence)


def _have_ieee_digits(words: Words) -> bool:
    """Whether the first digits are spread as those of IEEE amplitudes are."""
    counts = np.bincount(_first_digits(words.distinct), minlength=16)
    if not has_both_signs(words) or 2 * counts[0] < counts[1]:
        return False
    log_odds = counts[_DIGITS_AFTER_STEP].sum() * math.log(2 * _IEEE_SHARE_AFTER_STEP)
    log_odds += counts[_DIGITS_BEFORE_STEP].sum() * math.log(2 * (1 - _IEEE_SHARE_AFTER_STEP))
    return bool(log_odds >= math.log(_OVERWHELMING_STEP_ODDS))


def _gap_crossings(rows: Array) -> tuple[Array, Array]:
    """The neighbours that differ in exponent, and of which one lies in a gap. Only one format can keep them close."""
    earlier, later = _neighbours(rows)
    is_crossing = _exponents(earlier) != _exponents(later)
    is_crossing &= (_first_digits(earlier) == 0) | (_first_digits(later) == 0)
    return earlier[is_crossing], later[is_crossing]


def _are_mostly_close(earlier: Array, later: Array) -> bool:
    """Whether there are enough pairs of values, and most are as close as in a smooth trace."""
    with np.errstate(all="ignore"):
        ratios = later / earlier
    close_pairs = np.count_nonzero((ratios > 1 / _CLOSE_RATIO) & (ratios < _CLOSE_RATIO))
    return bool(close_pairs >= max(_MIN_PAIRS, _CLEAR_MAJORITY * len(ratios)))


def _neighbours(rows: Array) -> tuple[Array, Array]:
    """The earlier and the later of each two words that follow each other in a trace, unless one is zero."""
    earlier = rows[:, :-1]
    later = rows[:, 1:]
    are_nonzero = (earlier != 0) & (later != 0)
    return earlier[are_nonzero], later[are_nonzero]


def _in_gaps(words: Array) -> Array:
    """The words that a normalising IBM writer never gives. Some write zero with an exponent, so that does not count."""
    fractions = words & _FRACTION_MASK
    in_gaps: Array = words[(fractions > 0) & (fractions < _ONE_DIGIT)]
    return in_gaps


def _exponents(words: Array) -> Array:
    exponents: Array = (words >> _EXPONENT_SHIFT) & _EXPONENT_MASK
    return exponents


def _first_digits(words: Array) -> Array:
    digits: Array = (words & _FRACTION_MASK) >> _DIGIT_SHIFT
    return digits


def _ibm_values(words: Array) -> Array:
    """As doubles, which hold every IBM value exactly."""
    powers_of_two = 4 * (_exponents(words).astype(np.int32) - _WHOLE_NUMBER_EXPONENT)
    sizes = np.ldexp((words & _FRACTION_MASK).astype(np.float64), powers_of_two)
    return np.where(words >> _SIGN_SHIFT, -sizes, sizes)


def _ieee_values(words: Array) -> Array:
    """As doubles, with 0 for what is no number."""
    values = words.view(np.float32)
    return np.where(np.isfinite(values), values, 0).astype(np.float64)


def _are_whole(values: Array, *, within: float = 0) -> bool:
    """Whether all values are whole numbers, but for one that may be a null value such as -999.25."""
    return bool(np.count_nonzero(np.abs(values - np.rint(values)) > within) <= min(1, len(values) // 2))
