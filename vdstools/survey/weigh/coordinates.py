"""Weighing the candidates for X and Y, given a kind and its keys."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, distinct, middle
from vdstools.segy import trace_fields
from vdstools.segy.trace_fields import Field
from vdstools.survey import physics
from vdstools.survey.claims.model import Role
from vdstools.survey.claims.survey import Claims
from vdstools.survey.coordinates import MIDPOINT, RECEIVER, SOURCE, CoordinateFields, is_known
from vdstools.survey.model import Hints, Kind, Proposal
from vdstools.survey.observe.column import Column, share
from vdstools.survey.observe.lie import Lie, lie_along_line, lie_on_grid
from vdstools.survey.observe.number_types import float_readings
from vdstools.survey.observe.observations import LARGEST_FLAG, MOST, Observations
from vdstools.survey.propose import habits
from vdstools.survey.propose.coordinates import (
    EXTENDED,
    Candidate,
    header_factor,
    is_given_pair,
    propose_coordinates,
    rescaled,
)
from vdstools.survey.weigh import evidence
from vdstools.survey.weigh.angles import are_angles_of
from vdstools.survey.weigh.evidence import Evidence

_NUMBERING_ROLES = {Role.INLINE, Role.CROSSLINE, Role.CDP, Role.SHOT_POINT, Role.FIELD_RECORD, Role.OFFSET}
_ANGLE_ROLES = {Role.LATITUDE, Role.LONGITUDE}
_FIRST_FREE_BYTE = 181  # From here on rev 0 writers put what they like.
_LEAST_COORDINATE_STEP = 5  # Line numbers step by 1, 2 or 4, and coordinates by more.
_FEWEST_PLACES = 4  # Flags take fewer values than this.
_MOST_USUAL_ASPECT = 4.5  # Bins of 12.5 by 50 are common.
_LONGEST_OFFSET = 50_000
_OFFSET_TOLERANCE = 0.1  # As a share of the usual offset.
_SAME_PLACE = 0.01  # As a share of the distance from the origin.


class Scored(NamedTuple):
    """A candidate with its evidence."""

    candidate: Candidate
    evidence: list[Evidence]
    lie: Lie

    @property
    def score(self) -> int:
        """Above 0, the fields are taken for coordinates."""
        return evidence.score(self.evidence)


class CoordinateJudge:
    """Ranks the candidates for any reading. What does not depend on the reading is worked out once."""

    def __init__(self, seen: Observations, claims: Claims, hints: Hints) -> None:
        self._seen = seen
        self._claims = claims
        self._hints = hints
        self._candidates = propose_coordinates(seen, claims, hints)
        self._rankings: dict[object, list[Scored]] = {}
        self._lies: dict[object, Lie] = {}
        self._nature = cache(self._evidence_of_nature)

    def ranking(self, proposal: Proposal) -> list[Scored]:
        """The candidates from the best to the worst."""
        keys = [self._seen.columns[key] for key in proposal.keys]
        geometry = (proposal.kind, frozenset(column.identity for column in keys))
        if geometry not in self._rankings:
            ranking = []
            for candidate in self._candidates:
                scored = self._weigh(candidate, proposal.kind, keys, geometry)
                ranking.append(scored)
                if self._may_be_wrongly_scaled(scored):
                    for other in rescaled(candidate, self._seen):
                        other_scored = self._weigh(other, proposal.kind, keys, geometry)
                        other_scored.evidence.append(self._evidence_of_scale(other, candidate))
                        ranking.append(other_scored)
            self._rankings[geometry] = sorted(ranking, key=lambda scored: -scored.score)
        return self._rankings[geometry]

    def _weigh(self, candidate: Candidate, kind: Kind, keys: list[Column], geometry: object) -> Scored:
        if (geometry, candidate.identity) not in self._lies:
            self._lies[geometry, candidate.identity] = self._lie(candidate, kind, keys)
        lie = self._lies[geometry, candidate.identity]
        pieces = [*self._evidence_of_place(candidate, kind), *self._nature(candidate)]
        if kind.is_3d or kind.is_2d:
            pieces += self._evidence_of_numbering(candidate, keys)
            pieces += self._evidence_of_lie(candidate, kind, lie)
        elif self._stands_still(candidate) and (kind is Kind.TRACE_SEQUENCE or self._are_flags(candidate)):
            pieces.append(evidence.NEVER_MOVE)  # The station of a single gather does stand still.
        return Scored(candidate=candidate, evidence=pieces, lie=lie)

    def _lie(self, candidate: Candidate, kind: Kind, keys: list[Column]) -> Lie:
        if not candidate.moves:
            return Lie(fits=False)
        if kind.is_3d:
            return lie_on_grid(candidate.positions, self._seen.columns.bins(keys[0], keys[1]))
        if kind.is_2d:
            return lie_along_line(candidate.positions, kind, keys[0], self._seen.sample)
        return Lie(fits=False)

    # Where the fields stand

    def _evidence_of_place(self, candidate: Candidate, kind: Kind) -> Iterator[Evidence]:
        fields = candidate.fields
        if kind is Kind.SHOT_GATHERS:
            yield from self._evidence_for_station(fields, self._seen.source.x, Role.SOURCE_X)
        elif kind is Kind.RECEIVER_GATHERS:
            yield from self._evidence_for_station(fields, self._seen.receiver.x, Role.RECEIVER_X)
        elif fields.other_end:
            yield self._evidence_of_midpoint(fields)
        else:
            yield from self._evidence_for_bin(candidate, kind)

    def _evidence_for_station(self, fields: CoordinateFields, station_x: Column, role: Role) -> Iterator[Evidence]:
        """Nothing else stands in for the position of a source or a receiver."""
        if fields.other_end or fields.x.byte != station_x.field.byte:
            yield evidence.NEVER_MOVE
            return
        yield evidence.STANDARD_PAIR
        if is_given_pair((fields.x, fields.y), self._hints):
            yield evidence.PAIR_GIVEN
        elif role in self._claims.roles_at(fields.x.byte):
            yield evidence.PAIR_NAMED

    def _evidence_for_bin(self, candidate: Candidate, kind: Kind) -> Iterator[Evidence]:
        seen = self._seen
        fields = candidate.fields
        byte = fields.x.byte
        is_midpoint_field = byte == seen.midpoint.x.field.byte
        is_station_field = byte in (seen.source.x.field.byte, seen.receiver.x.field.byte)
        is_named = Role.X in self._claims.roles_at(byte) and Role.Y in self._claims.roles_at(fields.y.byte)
        are_gathers = kind in (Kind.CDP_GATHERS, Kind.PRESTACK_2D)

        if is_given_pair((fields.x, fields.y), self._hints) and (is_midpoint_field or not are_gathers):
            yield evidence.PAIR_GIVEN
        if is_named:
            yield evidence.PAIR_NAMED
        if (fields.x, fields.y) == EXTENDED:
            yield evidence.EXTENDED_PAIR
        elif is_midpoint_field:
            yield evidence.STANDARD_PAIR
        elif is_station_field and are_gathers and not is_named and not self._stays_with_cdp(fields):
            yield evidence.NEVER_MOVE
        elif is_station_field:
            yield evidence.SOURCE_PAIR if byte == seen.source.x.field.byte else evidence.RECEIVER_PAIR
        elif byte in habits.KNOWN_COORDINATES:
            yield evidence.KNOWN_PAIR
        elif not is_named:
            yield evidence.UNKNOWN_PAIR
            if not (kind.is_3d or physics.is_map_sized(candidate.centre)):
                yield evidence.UNKNOWN_PAIR  # Any two fields that drift slowly trace a line.

    def _stays_with_cdp(self, fields: CoordinateFields) -> bool:
        """Whether the fields of a source or receiver hold the CDP's position instead."""
        holds = self._seen.columns[fields.x].holds & self._seen.columns[fields.y].holds
        within_cdp = self._seen.cdp.holds
        return not within_cdp.any() or share(holds[within_cdp]) >= MOST

    def _evidence_of_midpoint(self, fields: CoordinateFields) -> Evidence:
        assert fields.other_end is not None
        sample = self._seen.sample
        source, receiver = (end.read(sample.headers, sample.order) for end in fields.ends)
        has_both = is_known(source) & is_known(receiver)
        distances = np.hypot(*(source - receiver)[has_both].T)
        offsets = np.abs(self._seen.offset.values[has_both].astype(np.float64))
        named = self._claims.roles_at(fields.x.byte) | self._claims.roles_at(fields.other_end[0].byte)
        are_both_given = self._seen.source.is_given and self._seen.receiver.is_given
        is_named_otherwise = bool(named & {Role.X, *_ANGLE_ROLES, *_NUMBERING_ROLES})
        if is_named_otherwise or not are_both_given or middle(distances) > _LONGEST_OFFSET:
            return evidence.FALSE_MIDPOINT
        if offsets.any() and middle(np.abs(distances - offsets)) <= 1 + _OFFSET_TOLERANCE * middle(offsets):
            return evidence.CONFIRMED_MIDPOINT
        if self._seen.source.varies != self._seen.receiver.varies:  # The other holds a corner of the survey.
            return evidence.FALSE_MIDPOINT
        return evidence.POSSIBLE_MIDPOINT

    # What the numbers are

    def _evidence_of_nature(self, candidate: Candidate) -> list[Evidence]:
        fields = candidate.fields
        pieces = []
        if not physics.is_on_earth(candidate.centre):
            pieces.append(evidence.OFF_THE_EARTH)
        if physics.is_map_sized(candidate.centre):
            pieces.append(evidence.MAP_SIZED)
        if physics.is_utm_sized(candidate.centre):
            pieces.append(evidence.UTM_SIZED)
        if self._has_float_bits(fields):
            is_standard = (fields.x, fields.y) in (MIDPOINT, SOURCE, RECEIVER)
            pieces += [evidence.FLOAT_BITS] * (1 if is_standard else 2)

        named = self._claims.roles_at(fields.x.byte)
        is_named_as_coordinate = bool(named - _NUMBERING_ROLES - _ANGLE_ROLES)
        if (named | self._claims.roles_at(fields.y.byte)) & _NUMBERING_ROLES and not is_named_as_coordinate:
            pieces.append(evidence.PAIR_NAMED_OTHERWISE)

        numbers = self._numbers(fields)
        others = [other for other in self._candidates if self._is_another_map(other, candidate)]
        is_named_as_angle = bool(named & _ANGLE_ROLES) and not is_named_as_coordinate
        if is_named_as_angle or any(are_angles_of(numbers, other.positions) for other in others):
            pieces.append(evidence.ARE_ANGLES)
        if header_factor(fields, self._seen) != 1 and any(_is_same_place(numbers, other) for other in others):
            pieces.append(evidence.SCALED_TWICE)
        return pieces

    def _numbers(self, fields: CoordinateFields) -> Array:
        """X and Y as the header holds them."""
        columns = (self._seen.columns[fields.x], self._seen.columns[fields.y])
        return np.nan_to_num(np.stack([column.values for column in columns], axis=1).astype(np.float64))

    def _is_another_map(self, other: Candidate, candidate: Candidate) -> bool:
        """Whether other fields hold different positions, which could be those of a projection."""
        is_elsewhere = other.fields.x.byte != candidate.fields.x.byte and other.identity != candidate.identity
        if not is_elsewhere or candidate.fields.other_end or not physics.is_map_sized(other.centre):
            return False
        return not self._has_float_bits(other.fields)

    def _has_float_bits(self, fields: CoordinateFields) -> bool:
        """Whether integers could be floats that are misread."""
        parts = (fields.x, fields.y)
        return fields.x.type == "i4" and all(float_readings(part.byte, self._seen.sample) for part in parts)

    def _evidence_of_numbering(self, candidate: Candidate, keys: list[Column]) -> Iterator[Evidence]:
        """Whether the fields hold line numbers, CDP numbers or indexes."""
        fields = candidate.fields
        # Line numbers are still line numbers if their bits are read as another type.
        parts = [
            self._seen.columns.typed(Field(part.byte)) if part.width == 4 else self._seen.columns[part]
            for part in (fields.x, fields.y)
        ]
        varying = [part for part in parts if part.varies]
        key_identities = {key.identity for key in keys}
        if fields.x.byte < _FIRST_FREE_BYTE:
            if all(part.identity in key_identities for part in parts):
                yield evidence.ARE_LINE_NUMBERS
            return
        if any(part.identity in key_identities for part in varying):
            yield evidence.ARE_LINE_NUMBERS
            return
        mirroring = [part for part in varying if any(part.mirrors(key) for key in keys)]
        if not varying or any(part.step >= _LEAST_COORDINATE_STEP or not part.is_whole for part in varying):
            return
        if len(mirroring) < min(len(keys), len(varying)):
            if len(keys) == 1:  # An arbitrary line keeps the numbers of the bins that it crosses.
                yield evidence.LIKE_LINE_NUMBERS
            return
        are_indexes = all(part.counts_from_one for part in varying)
        is_shrunk = header_factor(fields, self._seen) < 1 and not physics.is_map_sized(candidate.centre)
        is_line_counter = len(keys) == 1 and not physics.is_map_sized(candidate.centre)
        if are_indexes or is_shrunk or is_line_counter:
            yield evidence.ARE_LINE_NUMBERS
        else:
            yield evidence.LIKE_LINE_NUMBERS

    # How the positions lie

    def _evidence_of_lie(self, candidate: Candidate, kind: Kind, lie: Lie) -> Iterator[Evidence]:
        if self._stands_still(candidate):
            yield evidence.NEVER_MOVE
        elif not lie.fits and candidate.moves:
            yield evidence.MISFIT_ON_MAP if physics.is_map_sized(candidate.centre) else evidence.MISFIT
        if not lie.fits:
            return
        yield evidence.FIT_GRID if kind.is_3d else evidence.TRACE_A_LINE
        if lie.is_rectangular:
            yield evidence.RECTANGULAR_BINS
        if max(lie.spacings) > _MOST_USUAL_ASPECT * min(lie.spacings):
            yield evidence.NARROW_BINS
        if all(map(physics.is_usual_spacing, lie.spacings)):
            yield evidence.USUAL_SPACING
        if all(map(physics.is_round_spacing, lie.spacings)):
            yield evidence.ROUND_SPACING
        if physics.is_tiny_spacing(min(lie.spacings), candidate.centre):
            yield evidence.TINY_SPACING
        if physics.is_huge_spacing(min(lie.spacings)):
            yield evidence.HUGE_SPACING
        if kind.is_3d and physics.tenfold_error(lie.spacings, self._claims.text.bin_sizes) < 1:
            yield evidence.SMALLER_THAN_SAID  # Larger bins may be those of a volume that was thinned out.

    def _stands_still(self, candidate: Candidate) -> bool:
        """Whether the fields take too few values for the positions of so many traces, as flags and constants do."""
        places = len(distinct(candidate.known[:, 0] + 1j * candidate.known[:, 1]))
        trace_count = len(candidate.positions)
        if not candidate.moves:
            return trace_count > 1
        is_small = not physics.is_map_sized(candidate.centre)
        return is_small and places < _FEWEST_PLACES < trace_count // _FEWEST_PLACES

    def _are_flags(self, candidate: Candidate) -> bool:
        return bool(np.abs(self._numbers(candidate.fields)).max() <= LARGEST_FLAG)

    # The scalar

    def _may_be_wrongly_scaled(self, scored: Scored) -> bool:
        """The scalar is doubted only for floats, which need none, and where it gives what cannot be."""
        fields = scored.candidate.fields
        if fields.scalar is None or evidence.ARE_LINE_NUMBERS in scored.evidence:
            return False
        if evidence.ARE_ANGLES in scored.evidence or self._is_declared_angular(scored.candidate):
            return False
        if evidence.FLOAT_BITS in scored.evidence or evidence.UNKNOWN_PAIR in scored.evidence:
            return False
        if fields.x.type != "i4" and header_factor(fields, self._seen) != 1:
            return True
        signs = (evidence.OFF_THE_EARTH, evidence.TINY_SPACING, evidence.SMALLER_THAN_SAID, evidence.SCALED_TWICE)
        return any(sign in scored.evidence for sign in signs)

    def _is_declared_angular(self, candidate: Candidate) -> bool:
        unit = physics.ANGULAR_UNITS.get(int(self._seen[trace_fields.COORDINATE_UNIT].keys[0]))
        return unit is not None and physics.could_be_angles(candidate.centre, in_a_degree=unit[1])

    def _evidence_of_scale(self, candidate: Candidate, as_stated: Candidate) -> Evidence:
        factor = candidate.fields.factor
        if factor == 1:
            return evidence.SCALAR_IGNORED if candidate.fields.x.type == "i4" else evidence.SCALAR_NOT_FOR_FLOATS
        if factor < 1 and np.isclose(factor * header_factor(as_stated.fields, self._seen), 1):
            return evidence.SCALAR_INVERTED
        return evidence.SCALE_GUESSED


def _is_same_place(numbers: Array, other: Candidate) -> bool:
    rows = is_known(numbers) & is_known(other.positions)
    if not rows.any():
        return False
    distances = np.hypot(*(numbers - other.positions)[rows].T)
    return middle(distances) <= _SAME_PLACE * float(np.hypot(*other.centre))
