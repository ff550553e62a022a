"""The 14 sample formats: between rows of file bytes and the arrays that a VDS stores.

A sample has three forms: *raw*, its bytes in the file; *stored*, what the VDS holds; and its *value*, the amplitude.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vdstools import kernels
from vdstools.core.arrays import Array, scratch
from vdstools.errors import UsageError
from vdstools.kernels.constants import IBM_BINARY_BIAS, IBM_FRACTION_MASK, IBM_POWER_MASK, IBM_POWER_SHIFT, SIGN_BIT
from vdstools.segy.byte_order import ByteOrder

# Format codes of the standard.
IBM = 1
FIXED_POINT = 4
IEEE = 5
IEEE_DOUBLE = 6

_STORED_TYPE_BY_WIDTH = {1: "u1", 2: "u2", 3: "f4", 4: "f4", 8: "f8"}  # Part of the stored format.

# A fixed-point word is a zero byte, 8 bits of gain, a sign bit and a 15-bit integer. It means integer x 2^-gain.
_GAIN_SHIFT = 16
_GAIN_MASK = 0xFF
_FIXED_INTEGER_BITS = 15
_FIXED_INTEGER_MASK = 0x7FFF
_FIXED_SIGN_BIT = 0x8000

# The exponent of a four-byte IEEE float.
_IEEE_EXPONENT_SHIFT = 23
_IEEE_EXPONENT_MASK = 0xFF
_IEEE_EXPONENT_BIAS = 127


@dataclass(frozen=True, kw_only=True)
class SampleFormat:
    """One way in which SEG-Y encodes a sample."""

    code: int
    """What the binary header calls it."""
    name: str
    width: int
    """Bytes for each sample."""
    kind: str
    """NumPy's letter: f for fractions, i or u for integers."""

    @property
    def stored(self) -> np.dtype[Any]:
        """The type in a VDS: 8- and 16-bit integers are stored unsigned, and all else as floats."""
        return np.dtype(_STORED_TYPE_BY_WIDTH[self.width])

    @property
    def bias(self) -> int:
        """What is added to a value to store it, so that a signed integer fits an unsigned type."""
        if self.kind == "i" and self.width <= 2:
            return 1 << (8 * self.width - 1)
        return 0

    @property
    def limits(self) -> tuple[float, float]:
        """The extreme values, as floats that lie inside the true range."""
        if self.code == FIXED_POINT:
            highest = float(_FIXED_INTEGER_MASK)
            return -highest, highest
        if self.kind == "f":
            highest = float(np.finfo(self.stored).max)
            return -highest, highest
        bits = 8 * self.width
        if self.kind == "u":
            return 0.0, _whole_float_below(2.0**bits)
        half_range = 2.0 ** (bits - 1)
        return -half_range, _whole_float_below(half_range)

    @property
    def may_round(self) -> bool:
        """Whether some words of this format do not survive being stored."""
        return self.code in (IBM, FIXED_POINT) or self._is_wide_integer

    @property
    def _is_wide_integer(self) -> bool:
        """Whether these are integers with more bits than the floats that store them have digits."""
        return self.kind != "f" and self.width >= 4

    def decode(self, raw: Array, order: ByteOrder, out: Array) -> bool:
        """Fill `out` from rows of bytes. Return False if encoding it is sure to give the same bytes."""
        if self.width % 2 == 0:
            raw = order.unpaired(raw)
        swap = order is not ByteOrder.LITTLE
        if self.code == IBM:
            return kernels.ibm_to_float(raw.view(np.uint32), out, swap=swap)
        if self.code == FIXED_POINT:
            _decode_fixed_point(raw.view(f"{order.prefix}u4"), out)
            return True
        if self.width == 3:
            _decode_24_bits(raw, self.kind, out, swap=swap)
            return False
        if self._is_wide_integer:
            out[...] = self._as_integers(raw, order)
            return self._may_have_rounded(out)
        _copy_bits(self._as_bits(raw), self._as_bits(out), swap=swap)
        if self.bias:
            out ^= self.bias  # The bias is the top bit, so flipping that adds it.
        return False

    def _may_have_rounded(self, stored: Array) -> bool:
        """Whether any integer is so large that the stored floats cannot tell it from its neighbour."""
        if not stored.size:
            return False
        exact_below = 2.0 ** (np.finfo(self.stored).nmant + 1)
        largest = max(stored.max(), -stored.min())
        return bool(largest >= exact_below)

    def encode(self, stored: Array, order: ByteOrder, out: Array) -> None:
        """Fill rows of bytes. Integers are cut towards zero, and kept within their range."""
        assert stored.dtype == self.stored
        swap = order is not ByteOrder.LITTLE
        if self.code == IBM:
            kernels.float_to_ibm(stored, out.view(np.uint32), swap=swap)
        elif self.code == FIXED_POINT:
            self._encode_fixed_point(stored, out.view(f"{order.prefix}u4"))
        elif self.width == 3:
            self._encode_24_bits(stored, out, swap=swap)
        elif self._is_wide_integer:
            self._as_integers(out, order)[...] = self._clamped(stored)
        else:
            bits = self._as_bits(stored)
            if self.bias:
                bits = bits ^ self.bias
            _copy_bits(bits, self._as_bits(out), swap=swap)
        if order is ByteOrder.PAIRS and self.width % 2 == 0:
            out[...] = order.unpaired(out)

    def _encode_fixed_point(self, stored: Array, out: Array) -> None:
        """Fill four-byte words, each with the largest gain at which its integer still fits."""
        sizes = np.abs(self._clamped(stored))
        gains = _FIXED_INTEGER_BITS - np.frexp(sizes)[1]
        gains = np.clip(gains, 0, _GAIN_MASK)
        gains = np.where(sizes, gains, 0)
        words = np.ldexp(sizes, gains).astype(np.uint32)
        words |= gains.astype(np.uint32) << _GAIN_SHIFT
        words |= np.signbit(stored).astype(np.uint32) << _FIXED_INTEGER_BITS
        out[...] = words

    def _encode_24_bits(self, stored: Array, out: Array, *, swap: bool) -> None:
        """Fill rows of bytes with the three low bytes of each integer."""
        integers = self._clamped(stored).astype("<i4", order="C")
        quadruples = integers[..., None].view(np.uint8)
        triples = quadruples[..., :3]
        if swap:
            triples = triples[..., ::-1]
        out[...] = triples.reshape(out.shape)

    def residual(self, raw: Array, stored: Array, order: ByteOrder) -> Array:
        """The file's bytes XOR those that encoding the stored samples gives. The next call reuses the memory."""
        difference = scratch("reencoded", raw.shape, np.uint8)
        self.encode(stored, order, difference)
        difference ^= raw
        return difference

    def values(self, stored: Array) -> Array:
        """The amplitudes that stored samples stand for, as floats."""
        if self.width <= 2:
            return stored.astype(np.float32) - self.bias
        return stored

    def exact_values(self, raw: Array, order: ByteOrder) -> Array:
        """The amplitudes in rows of bytes, in a type that holds every one of them."""
        stored = np.empty((len(raw), raw.shape[1] // self.width), self.stored)
        may_have_rounded = self.decode(raw, order, stored)
        if may_have_rounded and self._is_wide_integer:
            return self._as_integers(order.unpaired(raw), order)
        if may_have_rounded and self.code == IBM:
            return _ibm_as_doubles(order.unpaired(raw).view(f"{order.prefix}u4"))
        return self.values(stored)

    def encode_values(self, values: Array, order: ByteOrder, out: Array, *, nearest: bool = True) -> int:
        """Fill rows of bytes from any numbers. Return how many did not fit the format.

        An integer format takes the nearest whole number or, without `nearest`, cuts towards zero.
        """
        low, high = self.limits
        with np.errstate(all="ignore"):
            if self.kind != "f" and values.dtype.kind == "f":
                to_whole_numbers = np.rint if nearest else np.trunc
                values = to_whole_numbers(values.astype(np.float64))
            if self._is_wide_integer:
                # Straight to integers, which the stored floats would round.
                return _clip_to_integers(values, self._as_integers(out, order), low, high)
            fits = (values >= low) & (values <= high)
            stored = self._stored_form(values)
            if self.code in (IEEE, IEEE_DOUBLE):
                # These formats hold NaN and infinity, but a finite value must not overflow into one.
                fits |= ~np.isfinite(values)
                stored[~fits] = np.copysign(high, stored[~fits])
        self.encode(stored, order, out)
        return fits.size - int(np.count_nonzero(fits))

    def _stored_form(self, values: Array) -> Array:
        """A new array of the values as a VDS would store them."""
        if self.kind == "f" and self.code != FIXED_POINT:
            return values.astype(self.stored)
        bias = self.bias or -0.0  # Adding 0 would take the sign from a negative zero.
        return (self._clamped(values) + bias).astype(self.stored)

    def _clamped(self, values: Array) -> Array:
        """The values as doubles within the format's limits, with 0 for NaN."""
        low, high = self.limits
        with np.errstate(invalid="ignore"):
            finite = np.nan_to_num(values.astype(np.float64))
            return np.clip(finite, low, high)

    def _as_integers(self, raw: Array, order: ByteOrder) -> Array:
        """View rows of bytes as the integers of this format."""
        return raw.view(f"{order.prefix}{self.kind}{self.width}")

    def _as_bits(self, samples: Array) -> Array:
        """View raw or stored samples as unsigned words, which can be copied with no change to any bit."""
        return samples.view(f"u{self.width}")


def _whole_float_below(power_of_two: float) -> float:
    """The largest whole number below a power of two that a double holds. At 64 bits, subtracting 1 changes nothing."""
    float_below = float(np.nextafter(power_of_two, 0))
    return min(power_of_two - 1, float_below)


def _ibm_as_doubles(words: Array) -> Array:
    """The values of IBM words, whose range is far wider than that of four-byte IEEE floats."""
    fractions = (words & IBM_FRACTION_MASK).astype(np.float64)
    exponents = ((words >> IBM_POWER_SHIFT) & IBM_POWER_MASK).astype(np.int32) - IBM_BINARY_BIAS
    sizes = np.ldexp(fractions, exponents)
    return np.where(words & SIGN_BIT, -sizes, sizes)


def _decode_fixed_point(words: Array, out: Array) -> None:
    """Fill `out` with the signed values of fixed-point words."""
    sizes = _fixed_point_sizes(words)
    with np.errstate(under="ignore"):
        out[...] = np.where(words & _FIXED_SIGN_BIT, -sizes, sizes)


def _fixed_point_sizes(words: Array) -> Array:
    """The absolute values of fixed-point words."""
    integers = (words & _FIXED_INTEGER_MASK).astype(np.float64)
    exponents = -((words >> _GAIN_SHIFT) & _GAIN_MASK).astype(np.int32)
    sizes: Array = np.ldexp(integers, exponents)
    return sizes


def _decode_24_bits(raw: Array, kind: str, out: Array, *, swap: bool) -> None:
    """Put each three bytes at the top of a four-byte integer, so that shifting them down extends the sign."""
    triples = raw.reshape(len(raw), -1, 3)
    if swap:
        triples = triples[..., ::-1]
    quadruples = np.zeros((*out.shape, 4), np.uint8)
    quadruples[..., 1:] = triples
    integers = quadruples.view(f"<{kind}4")[..., 0]
    out[...] = integers >> 8


def _copy_bits(words: Array, out: Array, *, swap: bool) -> None:
    """Copy words, reversing the bytes of each if `swap` is set."""
    if swap and words.itemsize > 1:
        kernels.swap_words(words, out)
    else:
        out[...] = words


def _clip_to_integers(values: Array, out: Array, low: float, high: float) -> int:
    """Fill an array of integers from whole numbers. Return how many were NaN or out of its range."""
    if values.dtype.kind in "iu":
        # Float limits would turn the values into floats, and so round them.
        source_range = np.iinfo(values.dtype)
        target_range = np.iinfo(out.dtype)
        low = max(target_range.min, source_range.min)
        high = min(target_range.max, source_range.max)
    clipped = np.clip(np.nan_to_num(values), low, high)
    out[...] = clipped
    return int(np.count_nonzero(clipped != values))


FORMATS = {
    sample_format.code: sample_format
    for sample_format in (
        SampleFormat(code=1, name="IBMFloat", width=4, kind="f"),
        SampleFormat(code=2, name="Int32", width=4, kind="i"),
        SampleFormat(code=3, name="Int16", width=2, kind="i"),
        SampleFormat(code=4, name="FixedPoint", width=4, kind="f"),
        SampleFormat(code=5, name="IEEEFloat", width=4, kind="f"),
        SampleFormat(code=6, name="IEEEDouble", width=8, kind="f"),
        SampleFormat(code=7, name="Int24", width=3, kind="i"),
        SampleFormat(code=8, name="Int8", width=1, kind="i"),
        SampleFormat(code=9, name="Int64", width=8, kind="i"),
        SampleFormat(code=10, name="UInt32", width=4, kind="u"),
        SampleFormat(code=11, name="UInt16", width=2, kind="u"),
        SampleFormat(code=12, name="UInt64", width=8, kind="u"),
        SampleFormat(code=15, name="UInt24", width=3, kind="u"),
        SampleFormat(code=16, name="UInt8", width=1, kind="u"),
    )
}
"""Every format of the standard, by its code."""

_SHORT_NAMES = {
    "ibm": IBM,
    "ibm32": IBM,
    "ieee": IEEE,
    "ieee32": IEEE,
    "float32": IEEE,
    "double": IEEE_DOUBLE,
    "float64": IEEE_DOUBLE,
}


def format_named(name: str | int) -> SampleFormat:
    """Look a format up by name or by code."""
    wanted = str(name).strip().lower()
    if wanted in _SHORT_NAMES:
        return FORMATS[_SHORT_NAMES[wanted]]
    for sample_format in FORMATS.values():
        if wanted in (sample_format.name.lower(), str(sample_format.code)):
            return sample_format
    choices = ", ".join(sample_format.name for sample_format in FORMATS.values())
    raise UsageError(f"'{name}' is no sample format", advice=f"use a SEG-Y format code or one of {choices}")


def integer_format(width: int, *, is_signed: bool) -> SampleFormat:
    """The integer format of a width. The standard has a signed and an unsigned one for every width."""
    kind = "i" if is_signed else "u"
    return next(each for each in FORMATS.values() if each.width == width and each.kind == kind)


def has_ieee_exponent_within(words: Array, limit: int) -> Array:
    """For each four-byte word, whether its exponent as an IEEE float lies strictly between `-limit` and `limit`."""
    exponents = (words >> _IEEE_EXPONENT_SHIFT) & _IEEE_EXPONENT_MASK
    is_within: Array = (exponents > _IEEE_EXPONENT_BIAS - limit) & (exponents < _IEEE_EXPONENT_BIAS + limit)
    return is_within
