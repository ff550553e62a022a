"""What is true of a delivery, and so what its VDS must hold."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Flaw(NamedTuple):
    """Something really wrong with a file, which justifies a warning."""

    name: str
    pattern: str
    """Matches the code or the message of a warning about it."""
    topic: str
    """The part of the VDS that such a warning puts in doubt."""
    demands_warning: bool = False

    def is_named_in(self, warning):
        """Whether a warning, given as its code and message, is about this flaw."""
        return bool(re.search(self.pattern, warning, re.IGNORECASE))


WRONG_SCALAR = Flaw(name="a wrong scalar", pattern="scalar|--scale|coordinate", topic="positions")
COULD_BE_COORDINATES = Flaw(name="fields that might be coordinates", pattern="coordinate", topic="positions")
NO_OFFSETS = Flaw(name="gathers without offsets", pattern="no-offsets", topic="offsets")
WHOLE_MILLISECONDS = Flaw(name="an interval in whole ms", pattern="interval", topic="sample axis")
ZEROS_AT_THE_END = Flaw(name="zeros after the last trace", pattern="^padding", topic="places")
ALL_MARKED_DEAD = Flaw(name="live traces marked dead", pattern="dead", topic="samples")
DUPLICATES = Flaw(name="a repeated trace", pattern="duplicate-traces", topic="places", demands_warning=True)
SEVERAL_LINES = Flaw(name="several lines", pattern=r"\blines\b", topic="lines", demands_warning=True)
WEIGHTS_VARY = Flaw(name="weighting factors that differ", pattern="weight", topic="samples", demands_warning=True)
WRONG_ENCODING = Flaw(
    name="a wrong format code or byte order",
    pattern="sample-format|doubtful-samples|ibm-looks-like-ieee|endianness",
    topic="samples",
    demands_warning=True,
)


class Layout(NamedTuple):
    """One right way to arrange the traces."""

    kind: str
    numbers: tuple[np.ndarray, ...]
    """For each axis but those of slots and samples, every trace's number on it."""


@dataclass(frozen=True, kw_only=True)
class Truth:
    """Each array has a row for each trace of the file. None stands for something that the file does not hold.

    Attributes:
        layouts: The right arrangements. There are several only where they show the same thing.
        slots: For gathers, the right ways to give each trace a place in its gather.
        has_place: Which traces belong in the VDS.
        is_live: Which of those hold data.
        positions: X and Y of the bin or CDP; for field records, of the station that the gather shares.
        tolerance: How far scatter or the headers' rounding can move a position.
        length_unit: Of positions and offsets.
        offsets: From source to receiver.
        shot_points: The columns that may serve as shot point numbers.
        sample_unit: ms, m or ft.
        start: The time or depth of the first sample.
        interval: From one sample to the next.
        samples: Their values.
        value_range: Of the live samples, or None where no header tells the padding from them.
        flaws: What justifies or demands a warning. Any other warning is a false alarm.
    """

    layouts: list[Layout]
    slots: list[np.ndarray]
    has_place: np.ndarray
    is_live: np.ndarray
    positions: np.ndarray | None
    tolerance: float
    length_unit: str
    offsets: np.ndarray | None
    shot_points: list[np.ndarray]
    sample_unit: str
    start: float
    interval: float
    samples: np.ndarray
    value_range: tuple[float, float] | None
    flaws: list[Flaw]


@dataclass(frozen=True, kw_only=True)
class Delivery:
    """A SEG-Y file, its truth, and the habits of its writer in words."""

    seed: int
    data: bytes
    trace_starts: np.ndarray
    truth: Truth
    habits: list[str]
