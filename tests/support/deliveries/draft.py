"""A delivery while it is being written."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tests.support import segy_files
from tests.support.deliveries.dice import Dice
from tests.support.deliveries.sites import Site
from tests.support.deliveries.surveys import Survey
from tests.support.deliveries.truth import Flaw

_STORED_TYPES = {"int32": "i4", "int16": "i2", "uint16": "u2", "IEEE": "f4", "IBM": "u4"}


class Field(NamedTuple):
    """A place in the trace header, counted from 1."""

    byte: int
    type: str = "int32"

    @property
    def bytes(self):
        """All the byte numbers that it covers."""
        return range(self.byte, self.byte + np.dtype(_STORED_TYPES[self.type]).itemsize)


@dataclass(kw_only=True)
class Draft:
    """What the habits have settled so far.

    Attributes:
        headers: The values of each trace header field.
        binary: The binary header's fields, by byte.
        roles: The fields that a truthful text header would name.
        must_say: What the text header has to state for the file to be decidable: any of `keys`, `coordinates`,
            `dimensions`, `length unit`, `domain` and `interval`.
        tolerance: How far scatter or rounding has moved the positions.
        flaws: What is really wrong with the file.
    """

    dice: Dice
    site: Site
    survey: Survey
    headers: dict[Field, np.ndarray] = field(default_factory=dict)
    binary: dict[int, int] = field(default_factory=dict)
    roles: dict[str, Field] = field(default_factory=dict)
    must_say: set[str] = field(default_factory=set)
    tolerance: float = 0.0
    flaws: list[Flaw] = field(default_factory=list)

    def is_free(self, *places):
        """Whether nothing stands yet in these fields. A bare byte number means four bytes."""
        taken = {byte for each in self.headers for byte in each.bytes}
        return all(taken.isdisjoint(_as_field(place).bytes) for place in places)

    def free_pairs(self, pairs):
        """The rows of a table of weights whose two fields are both free."""
        return {pair: weight for pair, weight in pairs.items() if self.is_free(*pair)}

    def put(self, place, values, role=None):
        """Fill a free field."""
        place = _as_field(place)
        assert self.is_free(place), place
        self.headers[place] = np.array(np.broadcast_to(values, self.survey.count), float)
        if role:
            self.roles[role] = place

    def put_if_free(self, place, values, role=None):
        """Fill a field, unless something else stands there."""
        if self.is_free(place):
            self.put(place, values, role)

    def header_bytes(self, order):
        """A row of 240 bytes for each trace."""
        columns = {}
        for place, values in self.headers.items():
            if place.type == "IBM":
                values = segy_files.ibm_words(values)
            elif place.type != "IEEE":
                values = np.rint(values)
                limits = np.iinfo(_STORED_TYPES[place.type])
                assert limits.min <= values.min() and values.max() <= limits.max, place
            columns[place.byte, _STORED_TYPES[place.type]] = values
        return segy_files.trace_headers(columns, samples=0, order=order, interval=0)


def _as_field(place):
    return place if isinstance(place, Field) else Field(place)
