"""The shape that positions trace on the map, taken in the order of a line."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, run_starts
from vdstools.survey.coordinates import is_known
from vdstools.survey.observe.column import lower_median

_JUMP_IN_PACES = 25  # A longer step than this is no bend or missing trace, but the start of another line.
# Positions sweep an area if their path is far longer than the area is wide, and leaves little of it untouched.
LONGEST_LINE_IN_DIAGONALS = 3.5
_LEAST_SWEPT_SHARE = 0.1


class Shape(Enum):
    """What the positions look like from above."""

    POINT = auto()
    LINE = auto()
    """However crooked, and even if it crosses itself."""
    SEVERAL_LINES = auto()
    AREA = auto()


class Path(NamedTuple):
    """The shape of some positions, and the usual distance from one to the next."""

    shape: Shape
    spacing: float = 0.0
    lines: int = 1


def trace_path(positions: Array, stations: Array) -> Path:
    """Follow the positions. `stations` ascend, and count how far along the line each would be, gaps included."""
    has_position = is_known(positions)
    positions = positions[has_position]
    stations = stations[has_position]
    if len(positions) < 2:
        return Path(Shape.POINT)
    moved = run_starts(positions[:, 0], positions[:, 1])  # Navigation may be renewed only every few traces.
    if len(moved) < 2:
        return Path(Shape.POINT)
    positions = positions[moved]
    stations = stations[moved]

    distances = _distances(positions)
    gaps = np.maximum(np.diff(stations), 1)
    is_near = gaps <= lower_median(gaps)
    spacing = lower_median(distances[is_near])
    pace = lower_median(distances[is_near] / gaps[is_near])

    is_jump = distances > _JUMP_IN_PACES * pace * gaps
    is_wild = np.append(is_jump, True) & np.append(True, is_jump)  # Far from both of its neighbours.
    if 0 < np.count_nonzero(is_wild) < len(positions) - 1:
        positions = positions[~is_wild]
        stations = stations[~is_wild]
        is_jump = _distances(positions) > _JUMP_IN_PACES * pace * np.maximum(np.diff(stations), 1)

    width, height = np.ptp(positions, axis=0)
    length = pace * float(stations[-1] - stations[0])
    is_folded = length > LONGEST_LINE_IN_DIAGONALS * np.hypot(width, height)
    if is_folded and length * spacing >= _LEAST_SWEPT_SHARE * width * height:
        return Path(Shape.AREA, spacing)
    if is_jump.any():
        return Path(Shape.SEVERAL_LINES, spacing, lines=1 + int(np.count_nonzero(is_jump)))
    return Path(Shape.LINE, spacing)


def _distances(positions: Array) -> Array:
    steps = np.diff(positions, axis=0)
    distances: Array = np.hypot(steps[:, 0], steps[:, 1])
    return distances
