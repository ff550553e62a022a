"""The evidence for and against two fields as inline and crossline."""

from collections.abc import Iterator

import numpy as np

from vdstools.segy import trace_fields
from vdstools.segy.trace_fields import Field
from vdstools.survey import physics
from vdstools.survey.claims.model import Role
from vdstools.survey.claims.survey import Claims
from vdstools.survey.model import Hints
from vdstools.survey.observe.bins import Bins
from vdstools.survey.observe.column import Column, share
from vdstools.survey.observe.observations import MOST, NEARLY_ALL, Observations
from vdstools.survey.propose import habits
from vdstools.survey.propose.coordinates import Candidate
from vdstools.survey.weigh import evidence
from vdstools.survey.weigh.coordinates import Scored
from vdstools.survey.weigh.evidence import Evidence
from vdstools.survey.weigh.gathers import runs_in_order

# A text header often lists the standard's names for the fields that hold line numbers. These do not contradict it.
_COMPATIBLE_ROLES = {Role.CDP, Role.SHOT_POINT, Role.FIELD_RECORD}

_LEAST_BIN_SIZE = 5  # A field that steps by this much may be a coordinate on a grid that runs north.
_LEAST_MAP_COORDINATE = 100_000
_COORDINATE_BYTES = (73, 77, 81, 85, 181, 185)
_LEAST_EVEN_SHARE = 0.6
_FEWEST_LINES = 4
_LEAST_TRACES_A_CELL = 0.03
_LEAST_MEAN_FOLD = 1.5
_MOST_CHANCE_REPEATS = 0.25  # The share of traces that may repeat a bin in a merge of overlapping stacks.


def weigh_grid(
    keys: tuple[Field, ...], seen: Observations, claims: Claims, hints: Hints, coordinates: list[Scored]
) -> list[Evidence] | None:
    """None if the keys hold a single line that no 3D survey would have."""
    inline, crossline = (seen.columns[key] for key in keys)
    bins = seen.columns.bins(inline, crossline)
    if bins.is_one_line and not _is_line_of_grid(bins, seen, claims):
        return None
    position = list(_evidence_of_position(inline, crossline, claims))
    fitting = _fitting(coordinates)
    agreement = list(_evidence_of_coordinates(coordinates))
    is_confirmed = evidence.COORDINATES_AGREE in agreement or evidence.KEY_NAMED in position

    pieces = [evidence.FORMS_GRID_LINE if bins.is_one_line else evidence.FORMS_GRID, *position, *agreement]
    for key, other_key in ((inline, crossline), (crossline, inline)):
        if _is_coordinate(key, claims, coordinates) and not _is_paired_with_line_numbers(key, other_key, seen):
            pieces.append(evidence.KEY_IS_COORDINATE)
        pieces += _evidence_of_values(key, seen, claims, fitting)
    pieces += _evidence_of_indexes((inline, crossline), seen, claims, is_standard=evidence.STANDARD_KEYS in position)
    pieces += _evidence_of_fold(bins, seen, claims, hints)
    if seen.is_in_field_order:
        are_binned = evidence.COORDINATES_AGREE in agreement and _are_binned_records((inline, crossline), seen, claims)
        pieces.append(evidence.BINNED_RECORDS if are_binned else evidence.IN_FIELD_ORDER)
    if bins.is_one_line:
        pieces += _evidence_of_2d(bins, seen, claims, is_named=evidence.KEY_NAMED in position)
        return pieces

    if share(inline.holds) > share(crossline.holds):
        pieces.append(evidence.INLINE_IS_SLOWER)
    if claims.text.dimensions == 2:
        pieces.append(evidence.SAID_2D)
        if fitting and not physics.is_usual_spacing(max(fitting.lie.spacings)):
            pieces.append(evidence.LINES_FAR_APART)
    if not is_confirmed and evidence.STANDARD_KEYS not in position:
        pieces = _with_doubts(pieces, (inline, crossline), seen, claims)
    return pieces


def _is_line_of_grid(bins: Bins, seen: Observations, claims: Claims) -> bool:
    """Whether one inline or crossline is numbered as a survey's is, with a bin for each trace or gather."""
    along = max(bins.columns, key=lambda column: len(column.numbers))
    if claims.text.dimensions == 2 and along.varies:
        return False
    has_both_numbers = not any(column.is_blank for column in bins.columns)
    if not (has_both_numbers or (along.varies and along.step < _LEAST_BIN_SIZE and not seen.cdp.varies)):
        return False
    if bins.traces_a_cell < 3 * _LEAST_TRACES_A_CELL:
        return False
    if bins.repeated_share == 0:
        return True
    has_gathers = not along.is_flag and seen.offsets_tell_apart(bins.cells, bins.is_placed)
    return along.varies and (has_gathers or bins.repeated_share <= _MOST_CHANCE_REPEATS / 10)


def _evidence_of_position(inline: Column, crossline: Column, claims: Claims) -> Iterator[Evidence]:
    """What the text header and the habits of writers say of these bytes."""
    for key, role in ((inline, Role.INLINE), (crossline, Role.CROSSLINE)):
        roles = claims.roles_at(key.field.byte)
        if role in roles:
            yield evidence.KEY_NAMED
        elif roles - _COMPATIBLE_ROLES:
            yield evidence.KEY_NAMED_OTHERWISE

    position = (inline.field.byte, crossline.field.byte)
    if position == habits.STANDARD_LINES:
        yield evidence.STANDARD_KEYS
    elif position in habits.KNOWN_LINES:
        yield evidence.KNOWN_KEYS
    elif inline.field.span.stop == crossline.field.span.start and position[::-1] not in habits.KNOWN_LINES:
        yield evidence.NEIGHBOURING_KEYS
    else:
        if inline.field.byte in habits.USUAL_INLINES:
            yield evidence.USUAL_KEY
        if crossline.field.byte in habits.USUAL_CROSSLINES:
            yield evidence.USUAL_KEY


def _telling(coordinates: list[Scored]) -> list[Scored]:
    """Only what is surely a coordinate confirms or contradicts a grid. Other line numbers would fit it too."""
    unsure = (
        evidence.ARE_LINE_NUMBERS,
        evidence.LIKE_LINE_NUMBERS,
        evidence.PAIR_NAMED_OTHERWISE,
        evidence.NEVER_MOVE,
        evidence.FALSE_MIDPOINT,
    )
    return [scored for scored in coordinates if not any(piece in scored.evidence for piece in unsure)]


def _fitting(coordinates: list[Scored]) -> Scored | None:
    """The best coordinates that confirm the grid."""
    return next((scored for scored in _telling(coordinates) if scored.lie.fits), None)


def _evidence_of_coordinates(coordinates: list[Scored]) -> Iterator[Evidence]:
    if fitting := _fitting(coordinates):
        yield evidence.COORDINATES_AGREE
        if fitting.lie.is_exact and fitting.lie.is_rectangular:
            yield evidence.COORDINATES_EXACT
    elif any(scored.candidate.moves and _is_surely_coordinates(scored) for scored in _telling(coordinates)):
        yield evidence.COORDINATES_DISAGREE


def _is_surely_coordinates(scored: Scored) -> bool:
    is_in_place = evidence.UNKNOWN_PAIR not in scored.evidence
    is_station = scored.candidate.fields.x.byte in (trace_fields.SOURCE_X.byte, trace_fields.RECEIVER_X.byte)
    return is_station or evidence.PAIR_NAMED in scored.evidence or (is_in_place and _is_on_map(scored))


def _is_on_map(scored: Scored) -> bool:
    return physics.is_map_sized(scored.candidate.centre)


def _is_named(key: Column, claims: Claims) -> bool:
    return bool(claims.roles_at(key.field.byte) & {Role.INLINE, Role.CROSSLINE})


def _evidence_of_values(key: Column, seen: Observations, claims: Claims, fitting: Scored | None) -> Iterator[Evidence]:
    """Whether one of the two keys is an offset, a measurement or a counter."""
    if not key.varies:
        return
    byte = key.field.byte
    if _is_named(key, claims):
        return
    if byte not in habits.STANDARD_LINES and key.mirrors(seen.offset):
        yield evidence.KEY_IS_OFFSET
    if byte not in habits.NUMBERING_BYTES:
        yield evidence.KEY_IS_FAR_AFIELD
        if not (fitting and fitting.lie.is_exact and fitting.lie.is_rectangular):
            yield evidence.KEY_FITS_LOOSELY
    if key.counts_from_one and byte in habits.COUNTERS:
        yield evidence.KEY_IS_COUNTER


def _is_coordinate(key: Column, claims: Claims, coordinates: list[Scored]) -> bool:
    """Whether a key repeats X or Y of other fields or, where those cannot tell, looks like a coordinate."""
    if not key.varies:
        return False
    on_map = [scored for scored in _telling(coordinates) if scored.score > 0 and _is_on_map(scored)]
    if any(_repeats_coordinate(key, scored.candidate) for scored in on_map):
        return True
    is_named = _is_named(key, claims)
    is_among_counters = key.field.byte < trace_fields.OFFSET.byte
    if on_map and (is_named or is_among_counters or key.field.byte in habits.STANDARD_LINES):
        return False
    if is_named and is_among_counters:
        return False
    return _is_like_coordinate(key) and not (is_named and key.typical_size < _LEAST_MAP_COORDINATE)


def _is_paired_with_line_numbers(key: Column, other_key: Column, seen: Observations) -> bool:
    """Whether a key has the other, in steps of a line or two, on one side, and nothing like an X or Y on the other."""
    distance = other_key.field.byte - key.field.byte
    if abs(distance) != key.field.width or not other_key.varies or other_key.step >= _LEAST_BIN_SIZE:
        return False
    opposite = key.field.byte - distance
    if opposite not in seen.columns.varying_bytes:
        return True
    return not _is_like_coordinate(seen.columns.typed(Field(opposite)))


def _repeats_coordinate(key: Column, candidate: Candidate) -> bool:
    """Whether most of the key's values are those of X or of Y, but for a power of ten and rounding."""
    if key.typical_size < _LEAST_MAP_COORDINATE:
        return False
    for coordinate, centre in zip(candidate.positions.T, candidate.centre, strict=True):
        scale = 10 ** np.rint(np.log10(abs(centre) / key.typical_size))
        if share(np.abs(key.values * scale - coordinate) <= max(scale, 1)) >= MOST:
            return True
    return False


def _evidence_of_indexes(
    keys: tuple[Column, Column], seen: Observations, claims: Claims, *, is_standard: bool
) -> Iterator[Evidence]:
    """Whether the keys count from 1 the lines that other fields number."""
    indexes = [key for key in keys if key.counts_from_one and not _is_named(key, claims)]
    if is_standard and len(indexes) < len(keys):
        return  # A writer that puts indexes there puts two. This is a survey with a line 1.
    for key in indexes:
        if _mirrors_line_numbers(key, seen):
            yield evidence.KEY_IS_INDEX


def _is_like_coordinate(key: Column) -> bool:
    is_placed_so = key.field.byte in _COORDINATE_BYTES or key.typical_size >= _LEAST_MAP_COORDINATE
    return is_placed_so and key.step >= _LEAST_BIN_SIZE


def _mirrors_line_numbers(index: Column, seen: Observations) -> bool:
    """Whether another field numbers the same lines, and does not merely count them."""
    for byte in seen.columns.varying_bytes:
        if byte not in habits.NUMBERING_BYTES or byte == trace_fields.SEQUENCE_IN_LINE.byte:
            continue
        other = seen.columns.typed(Field(byte))
        if not other.counts_from_one and not _is_like_coordinate(other) and index.mirrors(other):
            return True
    return False


def _has_fold(bins: Bins) -> bool:
    return bins.repeated_share > _MOST_CHANCE_REPEATS or bins.traces_a_cell >= _LEAST_MEAN_FOLD


def _evidence_of_fold(bins: Bins, seen: Observations, claims: Claims, hints: Hints) -> Iterator[Evidence]:
    """Whether the traces share bins, and have offsets, as those of a stack or of binned gathers do."""
    has_repeats = bins.repeated_share > _MOST_CHANCE_REPEATS
    has_fold = _has_fold(bins)
    are_gathers = has_repeats and seen.offsets_tell_apart(bins.cells, bins.is_placed)
    if are_gathers:
        yield evidence.BINS_HOLD_GATHERS
    elif has_repeats and share(bins.holds) < MOST and not hints.prestack:
        yield evidence.BINS_REPEAT
    if not has_fold and seen.offsets_change_within(~bins.holds):
        yield evidence.OFFSETS_WITHOUT_FOLD
    if not has_fold and claims.is_stacked:
        yield evidence.SORTED_AS_STACK


def _are_binned_records(keys: tuple[Column, Column], seen: Observations, claims: Claims) -> bool:
    """Whether traces that come shot by shot are meant as a volume. The numbers of stations form a grid too."""
    are_stations = all(key.field.byte in habits.RECORDING_BYTES and not _is_named(key, claims) for key in keys)
    if are_stations or claims.says_field_gathers:
        return False
    bins = seen.columns.bins(*keys)
    return _has_fold(bins) and not bins.is_one_line and share(bins.holds) < MOST


def _evidence_of_2d(bins: Bins, seen: Observations, claims: Claims, *, is_named: bool) -> Iterator[Evidence]:
    """Whether a single line is a 2D line that was given an inline number."""
    along = max(bins.columns, key=lambda column: len(column.numbers))
    if claims.text.dimensions is not None or is_named:
        return
    has_own_cdps = along.counts_from_one and not seen.cdp.counts_from_one and along.mirrors(seen.cdp)
    has_own_cdps &= seen.cdp.step == 1  # Along a crossline, the numbers of a survey's bins step by a whole inline.
    if _has_own_shot_points(seen, along) or has_own_cdps:
        yield evidence.LINE_IS_2D


def _has_own_shot_points(seen: Observations, key: Column) -> bool:
    """Whether shot points run through the file as along a 2D line, and are no copy of a key or a counter."""
    shot_points = seen[trace_fields.SOURCE_POINT]
    others = [key, seen.cdp, seen[trace_fields.SEQUENCE_IN_LINE], seen[trace_fields.SEQUENCE_IN_FILE]]
    is_copy = any(shot_points.identity == column.identity for column in others)
    return shot_points.runs_one_way and not is_copy and not shot_points.counts_from_one


def _with_doubts(
    pieces: list[Evidence], keys: tuple[Column, Column], seen: Observations, claims: Claims
) -> list[Evidence]:
    """Add what speaks against a grid that only its own numbers vouch for."""
    bins = seen.columns.bins(*keys)
    if min(bins.line_counts) < _FEWEST_LINES or bins.traces_a_cell < _LEAST_TRACES_A_CELL:
        pieces.append(evidence.GRID_IS_SPARSE)
    for key in bins.columns:
        if seen.sample.is_complete and share(np.diff(key.numbers) == key.step) < _LEAST_EVEN_SHARE:
            pieces.append(evidence.KEY_IS_UNEVEN)
    lines = max((key.holds for key in bins.columns), key=share)
    if seen.offsets_change_within(lines) and runs_in_order(seen.offset, lines) and not claims.is_stacked:
        pieces.append(evidence.LINES_ARE_SPREADS)
    are_recording_keys = tuple(sorted(key.field.byte for key in keys)) in habits.RECORDING_PAIRS
    has_shot_points_within = share(seen[trace_fields.SOURCE_POINT].holds[lines]) < NEARLY_ALL
    if are_recording_keys and seen.cdp.is_counter and has_shot_points_within and _has_own_shot_points(seen, keys[0]):
        pieces.append(evidence.LINE_IS_2D)
    if are_recording_keys and not claims.is_stacked:
        # This says all that the counter says.
        pieces = [piece for piece in pieces if piece != evidence.KEY_IS_COUNTER]
        pieces.append(evidence.RECORDING_KEYS)
    return pieces
