"""Recognising latitude and longitude by comparing them with other coordinates of the same traces."""

import numpy as np

from vdstools.core.arrays import Array, spread
from vdstools.survey.coordinates import METRES, is_known

_METRES_A_DEGREE = 111_200
_IN_A_DEGREE = (1, 1e4, 1e5, 1e6, 1e7, 3600, 36_000, 360_000, 3_600_000)  # Degrees and arc seconds, with decimals.
_COMPARED_TRACES = 12
_TOLERANCE = 0.015  # For the flattening of the Earth and the scale of a projection.


def are_angles_of(numbers: Array, positions: Array) -> bool:
    """Whether rows of two unscaled numbers, read as angles in some unit, lie as far apart as these positions do."""
    rows = np.flatnonzero(is_known(numbers) & is_known(positions))
    rows = rows[spread(len(rows), _COMPARED_TRACES)]
    if len(rows) < 2:
        return False
    distances = _from_first(positions[rows])
    is_far = distances > distances.max() / 4
    if not is_far.any():
        return False

    # Lengths in centimetres can pass for angles, but then they also match without any sphere.
    powers_of_ten = np.log10(np.maximum(_from_first(numbers[rows])[is_far] / distances[is_far], 1e-30))
    if np.abs(powers_of_ten - np.rint(powers_of_ten)).max() < np.log10(1 + _TOLERANCE):
        return False

    for longitude_first in (numbers[rows], numbers[rows, ::-1]):
        for unit in _IN_A_DEGREE:
            degrees = longitude_first / unit
            if (np.abs(degrees) > (360, 90)).any():
                continue
            metres = degrees * (np.cos(np.radians(degrees[0, 1])), 1) * _METRES_A_DEGREE
            ratios = _from_first(metres)[is_far] / distances[is_far]
            if any(np.abs(ratios / length - 1).max() < _TOLERANCE for length in METRES.values()):
                return True
    return False


def _from_first(points: Array) -> Array:
    distances: Array = np.hypot(*(points - points[0]).T)
    return distances
