"""Choosing the scalar under which the headers of an export hold their coordinates. A negative one divides."""

import math

LARGEST_FIELD = (1 << 31) - 1
"""What a four-byte header field holds."""

# From the finest to the coarsest.
_FINE_SCALARS = (-10000, -1000)
_USUAL_SCALARS = (-100, -10, 1, 10, 100, 1000, 10000)
_SMALL_COORDINATE = 1000  # Only where all coordinates are below this do they get more than two decimals.


def finest_scalar(largest_coordinate: float) -> int:
    """The scalar that keeps the most decimals, and under which every coordinate fits its field."""
    candidates: tuple[int, ...] = _USUAL_SCALARS
    if 0 < largest_coordinate < _SMALL_COORDINATE:
        candidates = _FINE_SCALARS + _USUAL_SCALARS
    for scalar in candidates:
        if largest_coordinate * steps_per_unit(scalar) <= LARGEST_FIELD:
            return scalar
    return candidates[-1]


def scalar_for(factor: float) -> int | None:
    """The scalar that multiplies by this factor, if the standard has one."""
    for scalar in _FINE_SCALARS + _USUAL_SCALARS:
        if math.isclose(factor * steps_per_unit(scalar), 1):
            return scalar
    return None


def steps_per_unit(scalar: int) -> float:
    """What a coordinate is multiplied by to store it under a scalar."""
    if scalar < 0:
        return -scalar
    return 1 / scalar
