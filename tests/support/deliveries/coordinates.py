"""Where and how writers put positions, and the numbers that can be taken for them."""

from typing import NamedTuple

import numpy as np

from tests.support.deliveries import truth
from tests.support.deliveries.draft import Field
from tests.support.deliveries.keys import STANDARD_KEYS
from tests.support.deliveries.sites import NO_MAP

CDP = (181, 185)
SOURCE = (73, 77)
RECEIVER = (81, 85)
USUAL_PAIRS = (CDP, SOURCE, RECEIVER)
"""In the order in which a loader would trust them."""
PAIRS = {CDP: 52, SOURCE: 25, RECEIVER: 9, (189, 193): 5, (193, 197): 2, (201, 205): 4, (221, 225): 2, (233, 237): 1}
DEGREE_PAIRS = {CDP: 3, RECEIVER: 3, SOURCE: 1, (205, 209): 1, (225, 229): 1}
_SCALAR = Field(71, "int16")
_FLOAT_PRECISION = {"IEEE": 2.0**-23, "IBM": 2.0**-20}


class Encoding(NamedTuple):
    """How positions are stored: their type, what they are multiplied by, and what byte 71 says of that."""

    name: str
    type: str
    factor: float
    scalar: int


ENCODINGS = {
    Encoding("hundredths", "int32", 100, -100): 38,
    Encoding("tenths", "int32", 10, -10): 17,
    Encoding("whole units", "int32", 1, 1): 17,
    Encoding("whole units, scalar 0", "int32", 1, 0): 8,
    Encoding("whole units, scalar -1", "int32", 1, -1): 2,
}
LOCAL_ENCODINGS = {Encoding("thousandths", "int32", 1000, -1000): 10}
FLOAT_ENCODINGS = {
    Encoding("IEEE", "IEEE", 1, 1): 4,
    Encoding("IEEE, scalar 0", "IEEE", 1, 0): 3,
    Encoding("IEEE hundredths", "IEEE", 100, -100): 2,
    Encoding("IBM", "IBM", 1, 1): 3,
}
"""Not for local grids, where the other kind of float gives positions that are as likely."""
WRONG_SIGNS = {
    Encoding("hundredths, scalar +100", "int32", 100, 100): 4,
    Encoding("tenths, scalar +10", "int32", 10, 10): 2,
}
"""Only for UTM, where they put the survey off the Earth."""
IDLE_SCALARS = {Encoding("IEEE that ignores the scalar -100", "IEEE", 1, -100): 2}
"""Only for 3D surveys in UTM, where they give bins of centimetres."""


def write_coordinates(draft):
    """Write the positions, their scalar and their unit."""
    _declare_unit(draft)
    if draft.site.map is NO_MAP:
        draft.put(_SCALAR, draft.dice.one_of((0, 0, 1, -100)))
        return
    encoding = _choose_encoding(draft)
    draft.put(_SCALAR, encoding.scalar)
    draft.put(Field(89, "int16"), draft.dice.one_of((0, 1)))

    has_stations = "source" in draft.survey.columns
    if draft.survey.is_field_records or (has_stations and draft.dice.has_habit("source and receiver", 0.65)):
        _write_stations(draft, encoding)
    else:
        _write_midpoints(draft, encoding)


def _declare_unit(draft):
    is_feet = draft.site.map.unit == "ft"
    if draft.dice.has_habit("no unit in the binary header", 0.3):
        draft.binary[3255] = 0
        if is_feet:
            draft.must_say.add("length unit")
    else:
        draft.binary[3255] = 2 if is_feet else 1


def _choose_encoding(draft):
    site = draft.site
    encodings = ENCODINGS | (LOCAL_ENCODINGS if site.is_local else FLOAT_ENCODINGS)
    if site.is_utm:
        encodings |= WRONG_SIGNS
    if site.is_utm and draft.survey.kind.startswith("3d"):
        encodings |= IDLE_SCALARS
    encoding = draft.dice.habit("coordinates in", encodings)
    if encoding in WRONG_SIGNS | IDLE_SCALARS:
        draft.flaws.append(truth.WRONG_SCALAR)
    return encoding


def _put_pair(draft, pair, positions, encoding, role=None):
    for byte, values, letter in zip(pair, positions.T, "xy", strict=True):
        draft.put(Field(byte, encoding.type), values * encoding.factor, f"{role}_{letter}" if role else None)
    if encoding.type == "int32":
        rounding = 1 / encoding.factor
    else:
        rounding = np.abs(positions).max() * _FLOAT_PRECISION[encoding.type]
    draft.tolerance = max(draft.tolerance, rounding)


def _write_stations(draft, encoding):
    columns = draft.survey.columns
    _put_pair(draft, SOURCE, columns["source"], encoding, "source")
    _put_pair(draft, RECEIVER, columns["receiver"], encoding, "receiver")
    if draft.is_free(*CDP) and draft.dice.has_habit("midpoints at 181/185", 0.6):
        _put_pair(draft, CDP, columns["midpoint"], encoding, "midpoint")


def _write_midpoints(draft, encoding):
    dice = draft.dice
    midpoints = draft.survey.columns["midpoint"]
    is_profile = "profile" in draft.survey.traits  # Its recorder knows only where the source is.
    pair = SOURCE if is_profile else dice.habit("coordinates at", draft.free_pairs(PAIRS))
    if not _is_evident(draft, pair, encoding):
        draft.must_say.add("coordinates")

    can_differ = pair == CDP and draft.site.is_utm and encoding.type == "int32" and encoding.scalar < -1
    if can_differ and dice.has_habit("the scalar covers 73/77 but not 181/185", 0.08):
        _put_pair(draft, CDP, midpoints, encoding._replace(factor=1), "midpoint")
        _put_pair(draft, SOURCE, midpoints, encoding)
        draft.flaws.append(truth.WRONG_SCALAR)
        return
    _put_pair(draft, pair, midpoints, encoding, "midpoint")

    if can_differ and dice.has_habit("the scalar covers 181/185 but not 73/77", 0.06):
        _put_pair(draft, SOURCE, midpoints, encoding._replace(factor=1))
    elif draft.site.is_utm and dice.chance(0.15):
        _write_degrees(draft, pair)
    elif pair != SOURCE and draft.survey.is_stack and dice.has_habit("a leftover shot position at 73/77", 0.08):
        shots = midpoints + dice.arrays.uniform(-900, 900, midpoints.shape)
        _put_rival(draft, SOURCE, shots, encoding, true_pair=pair)
    else:
        # At 189/193, the small numbers of a local grid would pass for line numbers.
        for other in USUAL_PAIRS if draft.site.is_local else (*USUAL_PAIRS, STANDARD_KEYS):
            if draft.is_free(*other) and dice.has_habit(f"coordinates copied to {other}", 0.25):
                _put_pair(draft, other, midpoints, encoding)


def _is_evident(draft, pair, encoding):
    """Whether a loader would find positions here unaided. In an odd place, it takes a grid of plain UTM values."""
    if pair in USUAL_PAIRS:
        return True
    is_area = draft.survey.kind.startswith("3d") and "single line" not in draft.survey.traits
    return is_area and draft.site.is_utm and encoding in ENCODINGS


def _write_degrees(draft, true_pair):
    """The same positions once more, as longitude and latitude."""
    dice = draft.dice
    east, north = draft.survey.columns["midpoint"].T
    latitude = north / 111_000
    if draft.site.map.name.endswith("south"):
        latitude -= 90
    longitude = dice.one_of((3, 117, -93)) + (east - 500_000) / (111_000 * np.cos(np.radians(latitude)))
    degrees = np.stack([longitude, latitude] if dice.chance(0.6) else [latitude, longitude], axis=1)

    pair = dice.habit("degrees at", draft.free_pairs(DEGREE_PAIRS))
    encodings = (
        Encoding("millionths", "int32", 1e6, 0),
        Encoding("hundredths of arc seconds", "int32", 360_000, 0),
        Encoding("IEEE", "IEEE", 1, 0),
    )
    _put_rival(draft, pair, degrees, dice.habit("degrees in", encodings), true_pair=true_pair)
    for byte, column in zip(pair, degrees.T, strict=True):
        role = "latitude" if np.array_equal(column, latitude) else "longitude"
        draft.roles[role] = next(place for place in draft.headers if place.byte == byte)


def _put_rival(draft, pair, positions, encoding, *, true_pair):
    """Write what are not the traces' positions. Unless the true ones stand in a better place, the text names them."""
    _put_pair(draft, pair, positions, encoding)
    better_pairs = USUAL_PAIRS[: USUAL_PAIRS.index(pair)] if pair in USUAL_PAIRS else USUAL_PAIRS
    if true_pair not in better_pairs:
        draft.must_say.add("coordinates")
