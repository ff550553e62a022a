"""Whether two datasets have the same structure, so that one could stand in for the other."""

import math

import numpy as np

from vdstools.core.arrays import Array
from vdstools.survey.coordinates import METRES
from vdstools.survey.model import SLOT_AXIS
from vdstools.traces.grid import TraceGrid
from vdstools.traces.sample_timing import Timing
from vdstools.vds.model import coordinates, metadata_keys
from vdstools.vds.model.description import Axis

_START_TOLERANCE = 1e-3  # Two start times are the same within this share of the sample interval.
_INTERVAL_STRICTNESS = 100  # Two intervals must agree this many times more closely than that.

# The ends of two other axes are the same within this share of the number itself, or within one such part of a step.
_END_RELATIVE_TOLERANCE = 1e-7
_PARTS_OF_A_STEP = 1000

# How far apart two grids' corners may lie: half a bin, but at least this many metres, for bins without a size.
_LEAST_CORNER_TOLERANCE = 1e-6


def differences(one: TraceGrid, other: TraceGrid) -> list[str]:
    """Each way in which two grids differ in trace count, sample axis, other axes, live bins or place, in words."""
    messages = []
    count = one.count_live()
    other_count = other.count_live()
    if count != other_count:
        messages.append(_differs("trace count", (one, count), (other, other_count)))
    messages += _timing_differences(one, other)

    if not _have_same_cells(one, other):
        messages.append(_differs("grid", (one, _cells_in_words(one)), (other, _cells_in_words(other))))
        return messages  # Bins and corners can only be compared on the same axes.
    if count == other_count and not _have_same_live_cells(one, other):
        messages.append(f"the grid differs: {one.name} and {other.name} have their traces in different bins")
    messages += _corner_differences(one, other)
    return messages


def _timing_differences(one: TraceGrid, other: TraceGrid) -> list[str]:
    """How the sample axes differ."""
    timing = Timing.from_axis(one.axes[-1])
    other_timing = Timing.from_axis(other.axes[-1])
    start_tolerance = _START_TOLERANCE * abs(timing.interval)
    interval_tolerance = start_tolerance / _INTERVAL_STRICTNESS
    messages = []

    def compare(what: str, value: float, other_value: float, *, tolerance: float) -> None:
        if abs(value - other_value) > tolerance:
            messages.append(_differs(what, (one, f"{value:.10g}"), (other, f"{other_value:.10g}")))

    compare("sample count", timing.samples, other_timing.samples, tolerance=0)
    compare("sample interval", timing.interval, other_timing.interval, tolerance=interval_tolerance)
    compare("start time", timing.start, other_timing.start, tolerance=start_tolerance)
    return messages


def _have_same_cells(one: TraceGrid, other: TraceGrid) -> bool:
    """Whether the axes across traces are the same."""
    if len(one.axes) != len(other.axes):
        return False
    return all(map(_is_same_axis, one.axes[:-1], other.axes[:-1]))


def _is_same_axis(one: Axis, other: Axis) -> bool:
    """Whether two axes have the same size, name and ends."""
    if one.size != other.size:
        return False
    if SLOT_AXIS in (one.name, other.name):  # Slot numbers stand for whatever the other has within its gathers.
        return True
    tolerance = abs(one.step) / _PARTS_OF_A_STEP
    return (
        one.name.lower() == other.name.lower()
        and math.isclose(one.first, other.first, rel_tol=_END_RELATIVE_TOLERANCE, abs_tol=tolerance)
        and math.isclose(one.last, other.last, rel_tol=_END_RELATIVE_TOLERANCE, abs_tol=tolerance)
    )


def _cells_in_words(grid: TraceGrid) -> str:
    """The name and the range of each axis across traces."""
    return "; ".join(f"{axis.name} {axis}" for axis in grid.axes[:-1])


def _have_same_live_cells(one: TraceGrid, other: TraceGrid) -> bool:
    """Whether two grids on the same axes have their traces in the same cells."""
    return all(np.array_equal(one.live(cells), other.live(cells)) for cells in one.blocks())


def _corner_differences(one: TraceGrid, other: TraceGrid) -> list[str]:
    """One message if both grids say where they are, and their corners lie more than half a bin apart."""
    corners = _corners_in_metres(one)
    other_corners = _corners_in_metres(other)
    if not len(corners) or not len(other_corners):
        return []
    extent = float(np.ptp(corners, axis=0).max())
    bin_size = extent / max(one.shape[:2])
    shifts = corners - other_corners
    distance = float(np.hypot(shifts[:, 0], shifts[:, 1]).max())
    if distance > max(bin_size / 2, _LEAST_CORNER_TOLERANCE):
        return [f"the grid differs: its corners in {one.name} and {other.name} lie up to {distance:.6g} apart"]
    return []


def _corners_in_metres(grid: TraceGrid) -> Array:
    """A row of X and Y for each corner, or no rows. A unit that is not known is taken for metres."""
    corners: Array = np.array([(corner["x"], corner["y"]) for corner in coordinates.corners(grid.description)])
    unit = grid.description.metadata.get(metadata_keys.UNIT, str)
    return corners * METRES.get(unit or "", 1)


def _differs(what: str, *sides: tuple[TraceGrid, object]) -> str:
    """The message for one difference, from each grid and the value that it has."""
    values = ", ".join(f"{value} in {grid.name}" for grid, value in sides)
    return f"the {what} differs: {values}"
