"""Where on a map a survey lies."""

from typing import NamedTuple

import numpy as np


class Map(NamedTuple):
    """A coordinate system, with the ranges in which a survey's origin may lie."""

    name: str
    unit: str
    eastings: tuple[int, int]
    northings: tuple[int, int]
    projection: str


UTM_NORTH = Map("UTM north", "m", (300_000, 700_000), (2_000_000, 7_800_000), "ED50 UTM ZONE 31N")
UTM_SOUTH = Map("UTM south", "m", (300_000, 700_000), (5_500_000, 9_500_000), "WGS84 / UTM ZONE 50S")
NATIONAL = Map("national grid", "m", (120_000, 250_000), (400_000, 600_000), "AMERSFOORT / RD NEW")
STATE_PLANE = Map("state plane", "ft", (700_000, 2_900_000), (300_000, 1_200_000), "NAD27 WYOMING EAST CENTRAL")
FAR_STATE_PLANE = Map("far state plane", "ft", (2_000_000, 3_200_000), (13_200_000, 13_900_000), "NAD83 TEXAS 4204")
LOCAL = Map("local", "m", (1000, 20_000), (1000, 20_000), "LOCAL GRID")
LOCAL_FROM_ZERO = Map("local from zero", "m", (0, 0), (0, 0), "MODEL COORDINATES")
NO_MAP = Map("none", "m", (0, 0), (0, 0), "UNKNOWN")

MAPS = {
    UTM_NORTH: 48,
    UTM_SOUTH: 12,
    NATIONAL: 4,
    STATE_PLANE: 10,
    FAR_STATE_PLANE: 4,
    LOCAL: 7,
    LOCAL_FROM_ZERO: 3,
    NO_MAP: 12,
}
SPACINGS = {"m": (12.5, 12.5, 25, 25, 25, 18.75, 20, 30, 50), "ft": (55, 82.5, 110, 110, 165)}


class Site(NamedTuple):
    """A survey's own frame on a map."""

    map: Map
    origin: np.ndarray
    azimuth: float
    """Of the first axis, in degrees clockwise from north."""
    handedness: int
    """1 if the second axis points to the right of the first, and else -1."""
    spacings: tuple[float, float]
    """From bin to bin along each axis."""

    @property
    def is_utm(self):
        """Whether the positions are so large that a wrong scalar puts them off the Earth."""
        return self.map in (UTM_NORTH, UTM_SOUTH)

    @property
    def is_local(self):
        """Whether the positions are so small that they could be taken for other numbers."""
        return self.map in (LOCAL, LOCAL_FROM_ZERO)

    def at(self, along, across=0.0):
        """Rows of X and Y, for distances along the two axes."""
        along, across = np.broadcast_arrays(along, across)
        sine = np.sin(np.radians(self.azimuth))
        cosine = np.cos(np.radians(self.azimuth))
        right = self.handedness * across
        return self.origin + np.stack([along * sine + right * cosine, along * cosine - right * sine], axis=-1)


def choose_site(dice, *, needs_map):
    """A site. Some kinds of survey can be told only by their positions, and need a map."""
    maps = {each: weight for each, weight in MAPS.items() if each is not NO_MAP or not needs_map}
    chosen = dice.habit("map", maps)
    if chosen is LOCAL_FROM_ZERO or dice.has_habit("north-aligned", 0.25):
        azimuth = dice.one_of((0, 90))
    else:
        azimuth = dice.uniform(0, 360)
    return Site(
        map=chosen,
        origin=np.array([dice.between(*chosen.eastings), dice.between(*chosen.northings)], float),
        azimuth=azimuth,
        handedness=dice.one_of((1, -1)),
        spacings=(dice.one_of(SPACINGS[chosen.unit]), dice.one_of(SPACINGS[chosen.unit])),
    )
