"""Telling integers from floats, in a field that the standard says is a four-byte integer."""

import numpy as np

from vdstools.core.arrays import Array, distinct
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.trace_fields import Field
from vdstools.survey.observe.column import share
from vdstools.survey.observe.sample import HeaderSample

_FLOAT_TYPES = ("f4", "ibm")  # The commoner one first, which wins a tie.
_LEAST_FLOAT_WORD = 0x3A00_0000  # As an integer, the bits of any float from about 0.001 up are larger than this.
_LEAST_FLOAT = 1e-3
_MOST_FLOAT = 1e11  # A northing in ten-thousandths.
_MOST_STRAYS = 0.02  # So many wild values do not change the type of a field.
_IBM_LEADING_DIGIT = 0x00F0_0000  # Never 0 in a normalised IBM float.
_LEAST_OFFSET_STEP = 10
_BLOWN_UP_STEP = 16
_LONGEST_LINE_STEP = 4
_LEAST_LEAP = 256  # Neither line numbers nor offsets step by this much between neighbouring floats.
_FRACTION = 4  # Offsets and shot points come in whole numbers, halves or quarters.


def float_readings(byte: int, sample: HeaderSample) -> list[Field]:
    """The kinds of float that a field could be. None, if its integers are too small to be the bits of floats."""
    words = Field(byte).read_key(sample.headers, sample.order)
    is_set = words != 0
    # Small negative integers have every high bit set, which makes them floats far beyond any header's.
    has_float_bits = (words[is_set] & 0x7FFF_FFFF) >= _LEAST_FLOAT_WORD
    if share(has_float_bits) < 1 - _MOST_STRAYS:
        return []
    readings = []
    for float_type in _FLOAT_TYPES:
        field = Field(byte, float_type)
        sizes = np.abs(field.read(sample.headers, sample.order)[is_set])
        is_sane = (sizes >= _LEAST_FLOAT) & (sizes <= _MOST_FLOAT)
        if float_type == "ibm":
            is_sane &= (words[is_set] & _IBM_LEADING_DIGIT) != 0
        if share(is_sane) >= 1 - _MOST_STRAYS:
            readings.append(field)
    return readings


def likeliest_types(field: Field, sample: HeaderSample) -> list[Field]:
    """A four-byte field of line numbers, offsets or the like, as the integers or floats that it seems to hold.

    Both kinds of float may be equally likely: the IBM floats 1 to 7 are the IEEE floats 9 to 15.
    """
    if field.type != "i4":
        return [field]
    short = Field(field.byte, "i2")
    may_be_short = _holds_short_integers(field.read_key(sample.headers, sample.order), sample.order)
    floats = float_readings(field.byte, sample)
    if not floats:
        return [short if may_be_short else field]

    tidiness = {reading: _tidiness(_numbers(reading, sample)) for reading in floats}
    best = [reading for reading in floats if tidiness[reading] == max(tidiness.values())]
    if may_be_short and _are_short_integers_in_disguise(_numbers(best[0], sample), _numbers(short, sample)):
        return [short]
    return best


def _numbers(field: Field, sample: HeaderSample) -> Array:
    """The distinct values of a field, in ascending order."""
    values = field.read(sample.headers, sample.order)
    return distinct(values[np.isfinite(values)]).astype(np.float64)


def _are_short_integers_in_disguise(as_floats: Array, as_integers: Array) -> bool:
    """Two-byte line numbers from 15,000 up have the bits of floats, but of floats that step by fractions or leaps."""
    if len(as_floats) < 2 or np.diff(as_integers).min() > _LONGEST_LINE_STEP:
        return False
    quarters = as_floats * _FRACTION
    return bool(np.diff(as_floats).min() >= _LEAST_LEAP or (quarters != np.rint(quarters)).any())


def _tidiness(numbers: Array) -> tuple[bool, ...]:
    """Read as the wrong kind of float, whole and evenly spaced numbers become fractional or uneven."""
    quarters = numbers * _FRACTION
    gaps = np.diff(numbers)
    is_even = len(gaps) < 2 or bool(np.ptp(gaps) <= 1e-3 * gaps.min())
    is_whole = bool((numbers == np.rint(numbers)).all())
    # Offsets often end in a half. Line numbers that are misread do too, but then lie close together.
    is_whole |= bool((gaps >= _LEAST_OFFSET_STEP).all() and (2 * numbers == np.rint(2 * numbers)).all())
    is_round = bool((quarters == np.rint(quarters)).all())
    # Half the IEEE floats are whole numbers when read as IBM, but they then step by a large power of two.
    is_blown_up = len(gaps) > 0 and not (gaps % _BLOWN_UP_STEP).any()
    steps_by_power_of_two = is_blown_up and np.log2(gaps.min()).is_integer()
    return is_even and is_whole and not is_blown_up, is_even and is_round, is_round, not steps_by_power_of_two


def _holds_short_integers(words: Array, order: ByteOrder) -> bool:
    """Whether only the first two bytes are in use. In little-endian order that changes no value."""
    if order is ByteOrder.LITTLE or (words & 0xFFFF).any():
        return False
    # With only the first byte in use, they are small integers in the other byte order.
    return bool((words & 0x00FF_0000).any())
