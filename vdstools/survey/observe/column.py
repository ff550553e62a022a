"""One header field across the sample: is it blank, constant, a counter, stepwise or a copy of another?"""

from functools import cached_property

import numpy as np

from vdstools.core.arrays import Array, distinct, middle
from vdstools.segy.trace_fields import Field, as_key
from vdstools.survey.observe.sample import HeaderSample

_MOST_TURNS = 0.01  # A field still runs one way if so few of its steps go back, as stray values make them.
_SEEN_START = 0.05  # A thinned sample may miss the lowest line numbers, by up to this share of their range.


def share(marks: Array) -> float:
    """The share of marks that are set, and 0 if there are none to count."""
    if not len(marks):
        return 0.0
    return np.count_nonzero(marks) / len(marks)


def lower_median(values: Array) -> float:
    """The median that is one of the values. Of two it takes the smaller, so one gap does not set a step."""
    return -middle(-values)


class Column:
    """The values of one field in the sampled headers. A *pair* is two traces that are neighbours in the file."""

    def __init__(self, field: Field, sample: HeaderSample) -> None:
        self.field = field
        self._sample = sample
        self.values = field.read(sample.headers, sample.order)
        self.keys = as_key(self.values)
        self.identity = self.keys.tobytes()
        """Equal for fields that are copies of each other."""

    @cached_property
    def numbers(self) -> Array:
        """The distinct values, as ascending whole numbers."""
        return distinct(self.keys)

    @cached_property
    def varies(self) -> bool:
        """Whether any two traces differ in it."""
        return bool((self.values != self.values[0]).any())

    @property
    def is_blank(self) -> bool:
        """Whether it is 0 throughout."""
        return not self.values.any()

    @property
    def is_flag(self) -> bool:
        """Whether it holds nothing but 0 and 1."""
        return bool(self.numbers[0] >= 0 and self.numbers[-1] <= 1)

    @property
    def is_whole(self) -> bool:
        """Whether no value has a fraction."""
        return not self.field.is_float or bool((self.values == self.keys).all())

    @property
    def repeats(self) -> bool:
        """Whether any two traces share a value. A counter's never do."""
        return len(self.numbers) < len(self.keys)

    @cached_property
    def holds(self) -> Array:
        """For each pair, whether both have the same value."""
        holds: Array = (self.values[1:] == self.values[:-1])[self._sample.is_adjacent]
        return holds

    @cached_property
    def moves(self) -> Array:
        """For each pair, the second value less the first."""
        moves: Array = np.diff(self.keys)[self._sample.is_adjacent]
        return moves

    @cached_property
    def step(self) -> int:
        """The usual distance between neighbouring values, such as the increment of line numbers."""
        gaps = np.diff(self.numbers)
        if not len(gaps):
            return 1
        if self._sample.is_complete:
            return int(lower_median(gaps))
        # The sample skips lines, so the gaps between its values are too wide.
        moves = np.abs(self.moves[self.moves != 0])
        if not len(moves):
            return int(np.gcd.reduce(gaps))
        return int(min(lower_median(gaps), lower_median(moves)))

    @property
    def extent(self) -> int:
        """How many lines an axis would have from the least value to the greatest."""
        return int(self.numbers[-1] - self.numbers[0]) // self.step + 1

    @property
    def typical_size(self) -> float:
        """The size of a value in the middle of the range, whatever its sign."""
        return abs(float(self.numbers[len(self.numbers) // 2]))

    @cached_property
    def counts_from_one(self) -> bool:
        """Whether it runs 1, 2, 3 or 0, 1, 2, as an index or a channel number does."""
        highest_start = 1.0
        if not self._sample.is_complete:
            highest_start += _SEEN_START * self.extent
        return self.varies and self.step == 1 and 0 <= self.numbers[0] <= highest_start

    @cached_property
    def _ways(self) -> tuple[int, int]:
        """How many steps from one sampled trace to the next go the rarer way, and how many the usual way."""
        steps = np.diff(self.keys)
        ups = int(np.count_nonzero(steps > 0))
        downs = int(np.count_nonzero(steps < 0))
        return min(ups, downs), max(ups, downs)

    @property
    def turns_back(self) -> int:
        """How often it goes against its usual way, as it does where it starts over."""
        return self._ways[0]

    @property
    def runs_one_way(self) -> bool:
        """Whether it ascends or descends through the file, a few strays aside."""
        return self.varies and self.turns_back <= _MOST_TURNS * self._ways[1]

    @property
    def is_counter(self) -> bool:
        """Whether every trace has a value of its own, in order."""
        return self.varies and not self.repeats and not self.turns_back

    def mirrors(self, other: "Column") -> bool:
        """Whether the two number the same things: each is the other, shifted and perhaps scaled."""
        if len(self.numbers) < 2 or len(self.numbers) != len(other.numbers):
            return False
        lowest = self.keys.argmin()
        highest = self.keys.argmax()
        slope = (other.keys[highest] - other.keys[lowest]) / (self.keys[highest] - self.keys[lowest])
        expected = other.keys[lowest] + slope * (self.keys - self.keys[lowest])
        return bool(np.abs(expected - other.keys).max() < 0.5)
