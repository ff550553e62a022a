"""Whether two datasets have the same structure, so that one could stand in for the other."""

import math

import numpy as np

from vdstools.survey.coordinates import METRES
from vdstools.survey.model import SLOT_AXIS
from vdstools.traces.grid import TraceGrid
from vdstools.traces.sample_timing import Timing
from vdstools.vds.model import coordinates, metadata_keys
from vdstools.vds.model.description import Axis


def differences(one: TraceGrid, other: TraceGrid) -> list[str]:
    def differ(what: str, first: object, second: object) -> str:
        return f"the {what} differs: {first} in {one.name}, {second} in {other.name}"

    found = []
    counts = one.count_live(), other.count_live()
    if counts[0] != counts[1]:
        found.append(differ("trace count", *counts))
    timings = Timing.from_axis(one.axes[-1]), Timing.from_axis(other.axes[-1])
    slack = 1e-3 * abs(timings[0].interval)
    for what, name, tolerance in (
        ("sample count", "samples", 0),
        ("sample interval", "interval", slack / 100),
        ("start time", "start", slack),
    ):
        values = [getattr(timing, name) for timing in timings]
        if abs(values[0] - values[1]) > tolerance:
            found.append(differ(what, *(f"{value:.10g}" for value in values)))
    across = one.axes[:-1], other.axes[:-1]
    if len(across[0]) != len(across[1]) or not all(map(_is_same, *across)):
        return [*found, differ("grid", *("; ".join(f"{axis.name} {axis}" for axis in axes) for axes in across))]
    if counts[0] == counts[1] and any((one.live(cells) != other.live(cells)).any() for cells in one.blocks()):
        found.append(f"the grid differs: {one.name} and {other.name} have their traces in different bins")
    corners = [np.array([(c["x"], c["y"]) for c in coordinates.corners(grid.description)]) for grid in (one, other)]
    units = (grid.description.metadata.get(metadata_keys.UNIT, str) for grid in (one, other))
    corners = [points * METRES.get(unit or "", 1) for points, unit in zip(corners, units, strict=True)]
    if all(map(len, corners)):
        bin_size = float(np.ptp(corners[0], axis=0).max()) / max(one.shape[:2])
        if (distance := float(np.hypot(*(corners[0] - corners[1]).T).max())) > max(bin_size / 2, 1e-6):
            found.append(f"the grid differs: its corners in {one.name} and {other.name} lie up to {distance:.6g} apart")
    return found


def _is_same(one: Axis, other: Axis) -> bool:
    if SLOT_AXIS in (one.name, other.name):  # Slot numbers stand for whatever the other has within its gathers.
        return one.size == other.size
    pairs = ((one.first, other.first), (one.last, other.last))
    is_close = all(math.isclose(a, b, rel_tol=1e-7, abs_tol=abs(one.step) / 1000) for a, b in pairs)
    return one.size == other.size and one.name.lower() == other.name.lower() and is_close
