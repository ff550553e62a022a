"""What positions and spacings are possible on Earth, in metres or feet. Weighing and auditing share these."""

from collections.abc import Sequence

import numpy as np

from vdstools.core.arrays import Array

_FARTHEST_NORTHING = 3.3e7  # The pole, in feet.
_FARTHEST_EASTING = 6.2e7  # With the number of the last Gauss-Krüger zone in front.
_LEAST_ON_MAP = 5e4
_FARTHEST_LOCAL = 500  # A grid this near its origin is a local one, which may be as small as it likes.
_UTM_EASTINGS = (1e5, 9e5)
_UTM_NORTHINGS = (1e6, 1e7)

_USUAL_SPACINGS = (3, 250)
_TINY_SPACING = 0.1
_TINY_SPACING_OFF_MAP = 1  # Where the positions are too small for a map as well, a scalar has shrunk both.
_HUGE_SPACING = 5000
_SPACING_UNITS = (1, 1.25)  # Bins are laid out in whole units, or as 6.25, 12.5 and 82.5 are.
_SPACING_TOLERANCE = 0.06
_LONGEST_ROUND_SPACING = 1000  # Misread floats step by large powers of two, which are whole numbers too.
_BIN_SIZE_TOLERANCE = 0.02
_SCALE_ERRORS = (1, 0.1, 10, 0.01, 100, 0.001, 1000)  # No error comes first.

ANGULAR_UNITS = {2: ("arc seconds", 3600), 3: ("degrees", 1), 4: ("packed degrees", 10_000)}
"""By the code at byte 89: the name of the unit, and how many of it make a degree."""


def is_on_earth(centre: Array) -> bool:
    """Whether any projection has such a position, whichever of the two is the easting."""
    sizes = np.abs(centre)
    return bool(sizes.min() <= _FARTHEST_NORTHING and sizes.max() <= _FARTHEST_EASTING)


def is_map_sized(centre: Array) -> bool:
    """Whether a position is as far from the origin as those of a projection are."""
    return is_on_earth(centre) and bool(np.abs(centre).min() >= _LEAST_ON_MAP)


def is_utm_sized(centre: Array) -> bool:
    """Whether a position could be UTM, away from the equator."""
    x, y = centre
    return bool(_UTM_EASTINGS[0] <= x <= _UTM_EASTINGS[1] and _UTM_NORTHINGS[0] <= y <= _UTM_NORTHINGS[1])


def is_local(centre: Array) -> bool:
    """Whether a survey lies beside the origin of its coordinates."""
    return bool(np.abs(centre).max() <= _FARTHEST_LOCAL)


def could_be_angles(centre: Array, in_a_degree: float) -> bool:
    """Whether a position is within the range of longitude and latitude, in either order."""
    degrees = np.abs(centre) / in_a_degree
    return bool(degrees.max() <= 360 and degrees.min() <= 90)


def is_tiny_spacing(spacing: float, centre: Array) -> bool:
    """Whether traces lie so near each other that the coordinates must be wrongly scaled."""
    if is_local(centre):
        return False
    return spacing < (_TINY_SPACING if is_map_sized(centre) else _TINY_SPACING_OFF_MAP)


def is_huge_spacing(spacing: float) -> bool:
    """Whether neighbouring traces lie farther apart than in even a coarse velocity model."""
    return spacing > _HUGE_SPACING


def is_usual_spacing(spacing: float) -> bool:
    """Whether seismic surveys are laid out with such a distance between traces."""
    return _USUAL_SPACINGS[0] <= spacing <= _USUAL_SPACINGS[1]


def tenfold_error(spacings: Sequence[float], stated_sizes: Sequence[float]) -> float:
    """The power of ten by which all spacings differ from the stated sizes of a bin. It is 1 if there is none."""
    for factor in _SCALE_ERRORS:
        sizes = [factor * size for size in stated_sizes]
        if spacings and all(np.isclose(spacing, sizes, rtol=_BIN_SIZE_TOLERANCE).any() for spacing in spacings):
            return factor
    return 1


def is_round_spacing(spacing: float) -> bool:
    """Whether someone would have chosen this distance."""
    misses = [abs(spacing - unit * round(spacing / unit)) for unit in _SPACING_UNITS]
    return _SPACING_TOLERANCE < spacing <= _LONGEST_ROUND_SPACING and min(misses) <= _SPACING_TOLERANCE
