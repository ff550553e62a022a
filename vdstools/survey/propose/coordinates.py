"""The pairs of fields that could hold X and Y, each in the types and scalings that are worth weighing."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from vdstools.core.arrays import Array, middle
from vdstools.segy import trace_fields
from vdstools.segy.trace_fields import Field
from vdstools.survey.claims.model import Role
from vdstools.survey.claims.survey import Claims
from vdstools.survey.coordinates import MIDPOINT, RECEIVER, SOURCE, CoordinateFields, is_known
from vdstools.survey.model import Hints
from vdstools.survey.observe.number_types import float_readings
from vdstools.survey.observe.observations import Observations
from vdstools.survey.propose import habits

Pair = tuple[Field, Field]

EXTENDED = (trace_fields.EXTENDED_CDP_X, trace_fields.EXTENDED_CDP_Y)
NAMED_PAIRS = ((Role.X, Role.Y), (Role.SOURCE_X, Role.SOURCE_Y), (Role.RECEIVER_X, Role.RECEIVER_Y))

_LEAST_SEARCHED_SIZE = 10_000  # Away from the standard's places, only numbers as large as a map's are tried.
_STRADDLING_BYTES = (65, 69, 77, 85, 177, 185)  # A pair from here would take the scalar, or half a standard pair.
_SHORT_FIELD_BYTES = (*range(25, 37), *range(89, 181))  # Here two of the standard's fields make up one word.
_GUESSED_FACTORS = (0.1, 0.01, 0.001, 0.0001)


class Candidate:
    """One way to read positions, and the positions that it gives the sampled traces."""

    def __init__(self, fields: CoordinateFields, seen: Observations) -> None:
        self.fields = fields
        self.positions = fields.read(seen.sample.headers, seen.sample.order)
        self.identity = self.positions.tobytes()
        self.known = self.positions[is_known(self.positions)]

    @cached_property
    def centre(self) -> Array:
        """X and Y in the middle of the survey, which a few wild positions do not move."""
        if not len(self.known):
            return np.zeros(2)
        return np.array([middle(self.known[:, 0]), middle(self.known[:, 1])])

    @cached_property
    def moves(self) -> bool:
        """Whether any two traces have different positions."""
        return bool((self.known != self.known[:1]).any())


def propose_coordinates(seen: Observations, claims: Claims, hints: Hints) -> list[Candidate]:
    """Every pair that holds anything, scaled as the header or the user says."""
    candidates: list[Candidate] = []
    for pair in _pairs(seen, claims):
        is_given = is_given_pair(pair, hints)
        for x, y in [pair] if is_given else _typed(pair, seen):
            candidate = Candidate(_scaled_as_told(x, y, seen, hints), seen)
            if is_given or len(candidate.known):
                candidates.append(candidate)
    return candidates + list(_midpoints(candidates, seen))


def is_given_pair(pair: Pair, hints: Hints) -> bool:
    """Whether the user named one of the two fields as a coordinate."""
    given = [hints.fields.moved.get(standard) for standard in (*MIDPOINT, *SOURCE, *RECEIVER)]
    return pair[0] in given or pair[1] in given


def _pairs(seen: Observations, claims: Claims) -> list[Pair]:
    pairs = [(seen.fields[x], seen.fields[y]) for x, y in (MIDPOINT, SOURCE, RECEIVER)]
    if trace_fields.has_first_extension(seen.sample.headers[0].tobytes()):
        pairs.append(EXTENDED)
    for x_role, y_role in NAMED_PAIRS:
        pairs += zip(claims.fields_for(x_role), claims.fields_for(y_role), strict=False)

    varying = seen.columns.varying_bytes
    searched = sorted({*habits.KNOWN_COORDINATES, *varying, *(byte - 4 for byte in varying)} - {*_STRADDLING_BYTES})
    for byte in searched:
        pair = (Field(byte), Field(byte + 4))
        if byte < 1 or pair[1].span.stop > trace_fields.HEADER_BYTES:
            continue
        # Along a line that runs north only one of the two varies.
        needed = 2 if byte in _SHORT_FIELD_BYTES else 1
        if sum(field.byte in varying for field in pair) >= needed and all(_is_large(field, seen) for field in pair):
            pairs.append(pair)
    return [pair for pair in dict.fromkeys(pairs) if all(map(seen.columns.has, pair))]


def _is_large(field: Field, seen: Observations) -> bool:
    """Whether a word holds large numbers, and not just small ones in its first two bytes."""
    column = seen.columns[field]
    return column.typical_size >= _LEAST_SEARCHED_SIZE and bool((column.keys & 0xFFFF).any())


def _typed(pair: Pair, seen: Observations) -> list[Pair]:
    """The pair as integers, and as each kind of float that its bits allow. What the text says of types is a guess."""
    x, y = pair
    if x.width != 4 or y.width != 4:
        return [pair]
    if seen.columns[x].is_blank and seen.columns[y].is_blank:
        return [pair]
    types = ["i4"]
    in_use = [field for field in pair if not seen.columns[field].is_blank]
    readings = [{reading.type for reading in float_readings(field.byte, seen.sample)} for field in in_use]
    types += sorted(set.intersection(*readings))
    return [(Field(x.byte, number_type), Field(y.byte, number_type)) for number_type in types]


def _scaled_as_told(x: Field, y: Field, seen: Observations, hints: Hints) -> CoordinateFields:
    if hints.scale is not None:
        return CoordinateFields(x=x, y=y, scalar=None, factor=hints.scale)
    if (x, y) == EXTENDED:
        return CoordinateFields(x=x, y=y, scalar=None)
    return CoordinateFields(x=x, y=y, scalar=seen.fields[trace_fields.COORDINATE_SCALAR])


def _midpoints(candidates: list[Candidate], seen: Observations) -> Iterator[Candidate]:
    """Halfway between source and receiver, where those are of one type and differ."""
    sources = [each for each in candidates if each.fields.x.byte == seen.source.x.field.byte]
    receivers = [each for each in candidates if each.fields.x.byte == seen.receiver.x.field.byte]
    for source in sources:
        for receiver in receivers:
            if source.fields.x.type == receiver.fields.x.type and source.identity != receiver.identity:
                midpoint = Candidate(replace(source.fields, other_end=(receiver.fields.x, receiver.fields.y)), seen)
                if len(midpoint.known):
                    yield midpoint


def header_factor(fields: CoordinateFields, seen: Observations) -> float:
    """What the scalar multiplies the coordinates by, in the first trace that has one."""
    if fields.scalar is None:
        return 1.0
    scalars = seen.columns[fields.scalar].values
    first = int((scalars != 0).argmax())
    return float(trace_fields.scaled(np.ones(1), scalars[first : first + 1])[0])


def rescaled(candidate: Candidate, seen: Observations) -> list[Candidate]:
    """The same fields without the scalar, with its sign turned round, and by other powers of ten."""
    stated = header_factor(candidate.fields, seen)
    factors = dict.fromkeys([1.0, 1 / stated, *_GUESSED_FACTORS])
    others = [factor for factor in factors if not np.isclose(factor, stated, atol=0)]
    return [Candidate(replace(candidate.fields, scalar=None, factor=factor), seen) for factor in others]
