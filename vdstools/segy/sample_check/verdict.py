"""Weighing the format and byte order that a file states against the others that its samples could have."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.sample_check.as_floats import AsFloats
from vdstools.segy.sample_check.as_integers import AsIntegers
from vdstools.segy.sample_check.excerpt import Excerpt, Words
from vdstools.segy.sample_check.ibm_or_ieee import ibm_or_ieee
from vdstools.segy.sample_formats import FIXED_POINT, FORMATS, IBM, IEEE, IEEE_DOUBLE, SampleFormat, integer_format

_FLOAT_BY_WIDTH = {4: FORMATS[IEEE], 8: FORMATS[IEEE_DOUBLE]}

_MIN_TRACES_TO_OVERRULE = 2  # A lone trace may be a test signal, and says too little about its writer.
_MIN_FLOAT_OCTAVES = 1 / 16  # Large integers that differ by less than this would pass for floats by their size alone.
_MIN_MISREAD_ROUGHNESS = 1 / 512  # In the wrong byte order, even a step of 1 is 1/256 of the range.

# How many times smoother another reading of integers must be. Chance adds to that, the more the fewer the words are.
_SMOOTHER_TO_DOUBT = 1.25
_SMOOTHER_TO_BE_SURE = 1.5
_SMOOTHER_FOR_OTHER_SIGN = 2  # Values that crowd both ends of the range favour the wrong sign a little.
_CHANCE_SMOOTHER = 8  # Over the root of the number of distinct words.


class SampleReading(NamedTuple):
    """One way to take the bytes of the samples for numbers."""

    format: SampleFormat
    order: ByteOrder


class Verdict(NamedTuple):
    """A finding against the stated reading."""

    better: SampleReading | None
    """None if no reading makes sense."""
    is_sure: bool
    evidence: str
    is_either_float: bool = False
    """Whether the samples are four-byte floats that do not tell if they are IBM or IEEE."""


class Judge:
    """Judges the samples of one excerpt.

    Attributes:
        stated: What the file or the user says.
        orders: The byte orders that come into question, the stated one first.
        is_format_open: Whether another format does.
    """

    def __init__(
        self, excerpt: Excerpt, stated: SampleReading, *, orders: Sequence[ByteOrder], is_format_open: bool
    ) -> None:
        self.stated = stated
        self.orders = orders
        self.is_format_open = is_format_open
        self._excerpt = excerpt
        self._width = stated.format.width
        self._stated_words = self._words(stated.order)

    def verdict(self) -> Verdict | None:
        """What speaks against the stated reading, if anything does."""
        if not len(self._stated_words.distinct):
            return None
        if self.stated.format.code == FIXED_POINT:
            verdict = self._floats_in_disguise()
        elif self.stated.format.kind == "f":
            verdict = self._against_floats()
        else:
            verdict = self._floats_in_disguise() or self._against_integers()
        has_enough_to_overrule = self._stated_words.is_varied and len(self._excerpt.raw) >= _MIN_TRACES_TO_OVERRULE
        if verdict and not has_enough_to_overrule:
            return verdict._replace(is_sure=False)
        return verdict

    def reading_by_itself(self) -> SampleReading | None:
        """The reading that the samples prove when nothing but their width is known, if they prove one."""
        if not self._stated_words.is_varied:
            return None
        order = self._order_of_floats()
        if order is None:
            integers = self._smoothest_integers()
            return None if integers and self._could_be_floats(integers.order) else integers
        verdict = self._unlabelled_floats(order, is_sure=True, evidence="")
        return verdict.better if verdict.is_sure else None

    def _words(self, order: ByteOrder) -> Words:
        return self._excerpt.words(self._width, order)

    def _as_integers(self, reading: SampleReading) -> AsIntegers:
        return AsIntegers(self._words(reading.order), is_signed=reading.format.kind == "i")

    def _against_floats(self) -> Verdict | None:
        """Samples that are labelled as floats may have another byte order, be integers, or be the other float."""
        floats = AsFloats(self._stated_words)
        if floats.are_tidy:
            return self._other_float(self.stated.order)
        if verdict := self._swapped_floats(floats):
            return verdict
        if not floats.are_wild:
            return self._other_float(self.stated.order)
        if not self.is_format_open:
            return None
        evidence = "as floats they are absurdly small or large"
        if integers := self._smoothest_integers():
            is_sure = not self._could_be_floats(integers.order)
            return Verdict(better=integers, is_sure=is_sure, evidence=f"{evidence}, and as integers they form a signal")
        if floats.span_both_extremes and self._stated_words.is_varied:
            return Verdict(better=None, is_sure=False, evidence=evidence)
        return None

    def _swapped_floats(self, stated_floats: AsFloats) -> Verdict | None:
        """Floats in another byte order, where those in the stated order are untidy."""
        is_varied = self._stated_words.is_varied
        for order in self.orders[1:]:
            floats = AsFloats(self._words(order))
            if stated_floats.are_wild:
                is_better = floats.are_convincing or (is_varied and floats.have_ordinary_peak)
            else:
                is_better = floats.are_convincing and is_varied and floats.are_tidy
            if not is_better:
                continue
            evidence = "only in that byte order are they of a sane size"
            other_float = self._other_float(order)
            if other_float and other_float.is_sure:
                return other_float._replace(evidence=f"{evidence}, and {other_float.evidence}")
            better = SampleReading(format=self.stated.format, order=order)
            return Verdict(better=better, is_sure=True, evidence=evidence)
        return None

    def _other_float(self, order: ByteOrder) -> Verdict | None:
        """IEEE floats that are labelled IBM, or the reverse."""
        if not self.is_format_open or self.stated.format.code not in (IBM, IEEE):
            return None
        leaning = ibm_or_ieee(self._words(order))
        if leaning is None or leaning.code == self.stated.format.code:
            return None
        better = SampleReading(format=FORMATS[leaning.code], order=order)
        return Verdict(better=better, is_sure=leaning.is_sure, evidence=leaning.evidence)

    def _floats_in_disguise(self) -> Verdict | None:
        """Floats that are labelled as something else of their width."""
        if not self.is_format_open:
            return None
        order = self._order_of_floats()
        if order is None:
            return None
        words = self._words(order)
        floats = AsFloats(words)
        are_round_floats = not (words.distinct & 0xFF).any()
        if floats.octaves < _MIN_FLOAT_OCTAVES and not are_round_floats:
            return None
        # Floats of one sign are also integers near a billion, which a file may just hold.
        is_sure = floats.is_two_signed or order is not self.stated.order
        return self._unlabelled_floats(order, is_sure=is_sure, evidence="their top bits are the exponents of floats")

    def _order_of_floats(self) -> ByteOrder | None:
        """The byte order in which samples that are not labelled as floats are convincing floats, if there is one."""
        if self._width not in _FLOAT_BY_WIDTH:
            return None
        if AsFloats(self._stated_words).are_convincing:
            return self.stated.order
        # Integers in a narrow range, such as 1600 to 1630, are ordinary floats in the other byte order.
        if not self._stated_words.is_varied or AsIntegers(self._stated_words, is_signed=True).are_smooth:
            return None
        for order in self.orders[1:]:
            if AsFloats(self._words(order)).are_convincing:
                return order
        return None

    def _could_be_floats(self, order: ByteOrder) -> bool:
        """Whether the samples are possible as floats. Large positive integers are, and so are floats that fade away."""
        return self._width in _FLOAT_BY_WIDTH and not AsFloats(self._words(order)).are_wild

    def _unlabelled_floats(self, order: ByteOrder, *, is_sure: bool, evidence: str) -> Verdict:
        """The verdict for floats whose label does not say which kind they are."""
        reading = SampleReading(format=_FLOAT_BY_WIDTH[self._width], order=order)
        if reading.format.code != IEEE:
            return Verdict(better=reading, is_sure=is_sure, evidence=evidence)
        leaning = ibm_or_ieee(self._words(order))
        if leaning is None:
            return Verdict(better=reading, is_sure=False, evidence=evidence, is_either_float=True)
        # With no label to overrule, a leaning is enough to choose between the two.
        better = SampleReading(format=FORMATS[leaning.code], order=order)
        return Verdict(better=better, is_sure=is_sure, evidence=f"{evidence}, and {leaning.evidence}")

    def _against_integers(self) -> Verdict | None:
        """Samples that are labelled as integers may have another byte order or the other sign."""
        if not self._stated_words.is_varied:
            return None
        in_stated_order = self._smoother_sign(self.stated)
        if verdict := self._swapped_integers(self._as_integers(in_stated_order)):
            return verdict
        if in_stated_order == self.stated:
            return None
        # Never sure, since a phase or an azimuth really does leap from one end to the other.
        evidence = "they leap between the two ends of their range"
        return Verdict(better=in_stated_order, is_sure=False, evidence=evidence)

    def _swapped_integers(self, in_stated_order: AsIntegers) -> Verdict | None:
        """Integers that are much smoother in another byte order."""
        if self._width == 1 or in_stated_order.roughness < _MIN_MISREAD_ROUGHNESS:
            return None
        for order in self.orders[1:]:
            reading = self._smoother_sign(SampleReading(format=self.stated.format, order=order))
            swapped = self._as_integers(reading)
            gain = in_stated_order.roughness_in_steps / swapped.roughness_in_steps - self._chance
            if gain >= _SMOOTHER_TO_DOUBT and swapped.are_convincing:
                evidence = "in that byte order they are far smoother"
                return Verdict(better=reading, is_sure=gain >= _SMOOTHER_TO_BE_SURE, evidence=evidence)
        return None

    def _smoother_sign(self, reading: SampleReading) -> SampleReading:
        """This reading of integers or, if that is clearly smoother, the one with the other sign."""
        if not self.is_format_open:
            return reading
        other_format = integer_format(self._width, is_signed=reading.format.kind != "i")
        other_reading = SampleReading(format=other_format, order=reading.order)
        other = self._as_integers(other_reading)
        is_smoother = self._as_integers(reading).roughness > (_SMOOTHER_FOR_OTHER_SIGN + self._chance) * other.roughness
        if is_smoother and other.are_convincing:
            return other_reading
        return reading

    def _smoothest_integers(self) -> SampleReading | None:
        """The best reading as integers, if any is convincing. The stated order and a sign win a tie."""
        signed = integer_format(self._width, is_signed=True)
        best = None
        roughness_to_beat = math.inf
        for order in self.orders:
            reading = self._smoother_sign(SampleReading(format=signed, order=order))
            integers = self._as_integers(reading)
            may_be_signal = integers.are_convincing or not self._stated_words.is_varied
            if may_be_signal and integers.roughness < roughness_to_beat:
                best = reading
                roughness_to_beat = integers.roughness / _SMOOTHER_TO_BE_SURE
        return best

    @property
    def _chance(self) -> float:
        """By how much one reading may seem smoother than another through luck."""
        return _CHANCE_SMOOTHER / math.sqrt(len(self._stated_words.distinct))


def possible_orders(stated: ByteOrder) -> list[ByteOrder]:
    """The byte orders that samples may have, the stated one first."""
    if stated is ByteOrder.PAIRS:  # That befalls a whole file when it is copied.
        return [stated]
    return list(dict.fromkeys([stated, ByteOrder.BIG, ByteOrder.LITTLE]))
