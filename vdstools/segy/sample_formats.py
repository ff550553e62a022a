"""The 14 sample formats: between rows of file bytes and the arrays that a VDS stores."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vdstools import kernels
from vdstools.core.arrays import Array, scratch
from vdstools.errors import UsageError
from vdstools.segy.byte_order import ByteOrder

IBM, FIXED_POINT, IEEE = 1, 4, 5


@dataclass(frozen=True)
class SampleFormat:
    code: int
    name: str
    width: int
    kind: str
    """NumPy's letter: f for fractions, i or u for integers."""

    @property
    def stored(self) -> np.dtype[Any]:
        """8- and 16-bit integers are stored unsigned, and all else as floats."""
        return np.dtype({1: "u1", 2: "u2", 8: "f8"}.get(self.width, "f4"))

    @property
    def bias(self) -> int:
        """What is added to a value to store it."""
        return 1 << (8 * self.width - 1) if self.kind == "i" and self.width <= 2 else 0

    @property
    def limits(self) -> tuple[float, float]:
        """The extreme values, as floats that lie inside the true range."""
        if self.kind == "f":
            top = 32767.0 if self.code == FIXED_POINT else float(np.finfo(self.stored).max)
            return -top, top
        span = 2.0 ** (8 * self.width - (self.kind == "i"))
        return -span if self.kind == "i" else 0.0, min(span - 1, float(np.nextafter(span, 0)))

    @property
    def may_round(self) -> bool:
        """Whether some words of this format do not survive being stored."""
        return self.code in (IBM, FIXED_POINT) or (self.kind != "f" and self.width >= 4)

    def decode(self, raw: Array, order: ByteOrder, out: Array) -> bool:
        """Fill `out` from rows of bytes. Return False if encoding it is sure to give the same bytes."""
        raw = raw if self.width % 2 else order.unpaired(raw)
        swap = order is not ByteOrder.LITTLE
        if self.code == IBM:
            return kernels.ibm_to_float(raw.view(np.uint32), out, swap=swap)
        if self.code == FIXED_POINT:
            words = raw.view(f"{order.prefix}u4")
            sizes = np.ldexp((words & 0x7FFF).astype(np.float64), -((words >> 16) & 0xFF).astype(np.int32))
            with np.errstate(under="ignore"):
                out[...] = np.where(words & 0x8000, -sizes, sizes)
        elif self.width == 3:
            triples = raw.reshape(len(raw), -1, 3)
            words = np.zeros((*out.shape, 4), np.uint8)
            words[..., 1:] = triples[..., ::-1] if swap else triples
            out[...] = words.view(f"<{self.kind}4")[..., 0] >> 8
        elif self.may_round:
            out[...] = raw.view(f"{order.prefix}{self.kind}{self.width}")
            exact = 2.0 ** (np.finfo(self.stored).nmant + 1)
            return bool(out.size and max(out.max(), -out.min()) >= exact)
        else:
            self._copy_bits(raw.view(f"u{self.width}"), out.view(f"u{self.width}"), swap)
            if self.bias:
                out ^= self.bias
        return self.code == FIXED_POINT

    def encode(self, stored: Array, order: ByteOrder, out: Array) -> None:
        """Fill rows of bytes. Integers are cut towards zero, and kept within their range."""
        assert stored.dtype == self.stored
        swap = order is not ByteOrder.LITTLE
        if self.code == IBM:
            kernels.float_to_ibm(stored, out.view(np.uint32), swap=swap)
        elif self.code == FIXED_POINT:
            sizes = np.abs(self._clamped(stored))
            gain = np.where(sizes, np.clip(15 - np.frexp(sizes)[1], 0, 255), 0)
            words = np.ldexp(sizes, gain).astype(np.uint32) | (gain.astype(np.uint32) << 16)
            out.view(f"{order.prefix}u4")[...] = words | (np.signbit(stored).astype(np.uint32) << 15)
        elif self.width == 3:
            triples = self._clamped(stored).astype("<i4", order="C")[..., None].view(np.uint8)[..., :3]
            out[...] = (triples[..., ::-1] if swap else triples).reshape(out.shape)
        elif self.may_round:
            out.view(f"{order.prefix}{self.kind}{self.width}")[...] = self._clamped(stored)
        else:
            bits = stored.view(f"u{self.width}")
            self._copy_bits(bits ^ self.bias if self.bias else bits, out.view(bits.dtype), swap)
        if order is ByteOrder.PAIRS and not self.width % 2:
            out[...] = order.unpaired(out)

    def residual(self, raw: Array, stored: Array, order: ByteOrder) -> Array:
        """The file's bytes XOR those that encoding the stored samples gives."""
        again = scratch("reencoded", raw.shape, np.uint8)
        self.encode(stored, order, again)
        again ^= raw
        return again

    def values(self, stored: Array) -> Array:
        return stored.astype(np.float32) - self.bias if self.width <= 2 else stored

    def encode_values(self, values: Array, order: ByteOrder, out: Array, *, nearest: bool = True) -> int:
        """Fill rows of bytes from any numbers. Return how many did not fit the format."""
        low, high = self.limits
        with np.errstate(all="ignore"):
            if self.kind != "f" and values.dtype.kind == "f":
                values = (np.rint if nearest else np.trunc)(values.astype(np.float64))
            if self.kind != "f" and self.may_round:  # Straight to integers, which the stored floats would round.
                return _encode_integers(values, out.view(f"{order.prefix}{self.kind}{self.width}"), low, high)
            fits = (values >= low) & (values <= high)
            if self.kind == "f" and self.code != FIXED_POINT:
                stored = values.astype(self.stored)
                if self.code != IBM:
                    fits |= ~np.isfinite(values)
                    stored[~fits] = np.copysign(high, stored[~fits])
            else:
                stored = (self._clamped(values) + (self.bias or -0.0)).astype(self.stored)
        self.encode(stored, order, out)
        return fits.size - int(np.count_nonzero(fits))

    def _clamped(self, values: Array) -> Array:
        with np.errstate(invalid="ignore"):
            return np.clip(np.nan_to_num(values.astype(np.float64)), *self.limits)

    @staticmethod
    def _copy_bits(words: Array, out: Array, swap: bool) -> None:
        if swap and words.itemsize > 1:
            kernels.swap_words(words, out)
        else:
            out[...] = words


def _encode_integers(values: Array, out: Array, low: float, high: float) -> int:
    bounds: tuple[Any, Any] = low, high
    if values.dtype.kind in "iu":
        bounds = (
            max(np.iinfo(out.dtype).min, np.iinfo(values.dtype).min),
            min(np.iinfo(out.dtype).max, np.iinfo(values.dtype).max),
        )
    clipped = np.clip(np.nan_to_num(values), *bounds)
    out[...] = clipped
    return int(np.count_nonzero(clipped != values))


FORMATS = {
    entry.code: entry
    for entry in (
        SampleFormat(1, "IBMFloat", 4, "f"),
        SampleFormat(2, "Int32", 4, "i"),
        SampleFormat(3, "Int16", 2, "i"),
        SampleFormat(4, "FixedPoint", 4, "f"),
        SampleFormat(5, "IEEEFloat", 4, "f"),
        SampleFormat(6, "IEEEDouble", 8, "f"),
        SampleFormat(7, "Int24", 3, "i"),
        SampleFormat(8, "Int8", 1, "i"),
        SampleFormat(9, "Int64", 8, "i"),
        SampleFormat(10, "UInt32", 4, "u"),
        SampleFormat(11, "UInt16", 2, "u"),
        SampleFormat(12, "UInt64", 8, "u"),
        SampleFormat(15, "UInt24", 3, "u"),
        SampleFormat(16, "UInt8", 1, "u"),
    )
}
_SHORT_NAMES = {"ibm": 1, "ibm32": 1, "ieee": 5, "ieee32": 5, "float32": 5, "double": 6, "float64": 6}


def format_named(name: str | int) -> SampleFormat:
    """Look a format up by name or by code."""
    names = {entry.name.lower(): code for code, entry in FORMATS.items()} | {str(code): code for code in FORMATS}
    code = (names | _SHORT_NAMES).get(str(name).strip().lower())
    if code is None:
        choices = ", ".join(entry.name for entry in FORMATS.values())
        raise UsageError(f"'{name}' is no sample format; use a SEG-Y format code or one of {choices}")
    return FORMATS[code]


def looks_like_ieee(raw: Array, order: ByteOrder) -> bool:
    """Whether words labelled IBM have the bit statistics of IEEE floats.

    IBM writers normalise, so the top hexadecimal digit of the fraction is hardly ever 0. In IEEE words it is 0 about
    one time in sixteen, or more for short mantissas.
    """
    words = order.unpaired(raw).view(f"{order.prefix}u4")
    words = words[(words & 0x7FFFFFFF) != 0]
    if len(words) < 32:
        return False
    exponents = (words >> 23) & 0xFF
    ordinary_as_ieee = np.mean((exponents > 127 - 64) & (exponents < 127 + 64))
    return bool(np.mean((words & 0xF00000) == 0) > 0.02 and ordinary_as_ieee > 0.99)
