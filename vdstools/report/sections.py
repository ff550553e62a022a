"""Choosing and reading the sections of the quick-look page, at no finer a level of detail than a picture shows."""

from dataclasses import dataclass

import numpy as np

from vdstools.core.arrays import Array, Box
from vdstools.traces.grid import TraceGrid
from vdstools.vds.model.description import Axis
from vdstools.vds.model.layers import ceil_div
from vdstools.vds.read.volume import Volume

_MOST_PIXELS = 1000  # A section with a longer side is read from a coarser LOD, if there is one.
_FEWEST_AFTER_LOD = 200  # No LOD is used that leaves the shorter side with fewer values than this.
_MOST_TRACES_A_SIDE = 400  # For a time slice of SEG-Y, in which every value comes from a trace of its own.

_SAMPLE_AXIS_BY_UNIT = {"ms": "Time", "s": "Time", "m": "Depth", "ft": "Depth"}


@dataclass(frozen=True, kw_only=True)
class Section:
    """A plane through the survey, as it is to be drawn."""

    title: str
    across: Axis
    down: Axis
    values: Array
    """Rows run across. NaN where there is no trace, or a dead one."""


def sections_of(grid: TraceGrid, fold: Array) -> list[Section]:
    """From one to four sections that cross near the middle of the survey. `fold` is its `fold_map`."""
    centre = _centre(grid, fold)
    return [_section(grid, centre, across=across, down=down) for across, down in _planes(grid)]


def _planes(grid: TraceGrid) -> list[tuple[int, int]]:
    """For each section, the axis that runs across it and the one that runs down."""
    sample_axis = len(grid.axes) - 1
    if sample_axis == 1:
        return [(0, sample_axis)]
    if not grid.has_map:
        near_traces = (0, sample_axis)
        gather = (1, sample_axis)
        return [near_traces, gather]

    inline = (1, sample_axis)
    crossline = (0, sample_axis)
    time_slice = (1, 0)
    if sample_axis == 2:
        return [inline, crossline, time_slice]
    gather = (2, sample_axis)
    return [inline, crossline, time_slice, gather]


def _centre(grid: TraceGrid, fold: Array) -> list[int]:
    """The indices of the nearest-offset trace of a full gather near the middle, and of the middle sample."""
    indices = _central_bin(fold)
    if len(indices) < len(grid.cells):
        indices += _nearest_offset_trace(grid, indices)
    middle_sample = grid.shape[-1] // 2
    return [*indices, middle_sample]


def _central_bin(fold: Array) -> list[int]:
    """Along each axis of the fold in turn, the index nearest the middle with at least half of the most traces."""
    indices = []
    while fold.ndim:
        trace_counts = fold.reshape(len(fold), -1).sum(axis=1)
        well_filled = np.flatnonzero(2 * trace_counts >= trace_counts.max())
        distances = np.abs(well_filled - len(fold) // 2)
        index = int(well_filled[distances.argmin()])
        indices.append(index)
        fold = fold[index]
    return indices


def _nearest_offset_trace(grid: TraceGrid, bin_indices: list[int]) -> list[int]:
    """The indices, within the gather of one bin, of the live trace whose offset is nearest to zero."""
    bin_axes = len(bin_indices)
    one_bin = tuple(range(index, index + 1) for index in bin_indices)
    gather = one_bin + grid.cells[bin_axes:]
    distances = np.where(grid.holds_data(gather), np.abs(grid.offsets(gather)), np.inf)
    nearest = np.unravel_index(distances.argmin(), distances.shape)
    return [int(index) for index in nearest[bin_axes:]]


def _section(grid: TraceGrid, centre: list[int], *, across: int, down: int) -> Section:
    """Read the plane through `centre` that two axes span."""
    lod, factors = _level_of_detail(grid, across, down)
    lod_box = _box_at_lod(grid, centre, factors, across=across, down=down)
    full_box = _at_full_resolution(lod_box, factors)

    values = _read_values(grid, lod, lod_box=lod_box, full_box=full_box)
    slower_axis = min(across, down)
    values = values.reshape(len(lod_box[slower_axis]), -1)
    if slower_axis == across:
        values = values.T

    axes = [_part_of_axis(axis, indices) for axis, indices in zip(grid.axes, full_box, strict=True)]
    fixed_axes = [axis for position, axis in enumerate(axes) if position not in (across, down)]
    return Section(title=_title(fixed_axes), across=axes[across], down=axes[down], values=values)


def _level_of_detail(grid: TraceGrid, across: int, down: int) -> tuple[int, list[int]]:
    """The LOD to read, and by what factor it thins each axis."""
    lod = 0
    factors = [1] * len(grid.axes)
    if not isinstance(grid.source, Volume):
        return lod, factors

    shorter_side, longer_side = sorted((grid.shape[across], grid.shape[down]))
    while longer_side >> lod > _MOST_PIXELS and shorter_side >> (lod + 1) >= _FEWEST_AFTER_LOD:
        coarser_layers = grid.source.layers_of(grid.primary, lod + 1)
        if not coarser_layers:
            break
        lod += 1
        factors = [coarser_layers[0].cuts[position].factor for position in grid.dimensions]
    return lod, factors


def _box_at_lod(grid: TraceGrid, centre: list[int], factors: list[int], *, across: int, down: int) -> Box:
    """The samples of the section, in the indices of its LOD. Where a side is still too long, some are skipped."""
    is_time_slice = down != len(grid.axes) - 1
    longest_side = 2 * _MOST_PIXELS
    if is_time_slice and not isinstance(grid.source, Volume):
        longest_side = _MOST_TRACES_A_SIDE

    box = []
    for position, factor in enumerate(factors):
        if position in (across, down):
            size = ceil_div(grid.shape[position], factor)
            box.append(range(0, size, ceil_div(size, longest_side)))
        else:
            index = centre[position] // factor
            box.append(range(index, index + 1))
    return tuple(box)


def _at_full_resolution(lod_box: Box, factors: list[int]) -> Box:
    """The same samples in the indices of LOD 0."""
    return tuple(
        range(indices.start * factor, indices[-1] * factor + 1, indices.step * factor)
        for indices, factor in zip(lod_box, factors, strict=True)
    )


def _read_values(grid: TraceGrid, lod: int, *, lod_box: Box, full_box: Box) -> Array:
    """The samples as float32, with NaN where there is no trace, a dead one, or no value."""
    with np.errstate(all="ignore"):
        is_live = grid.holds_data(full_box[:-1])
        values = grid.values(lod_box, lod).astype(np.float32)
        values = np.where(is_live[..., None], values, np.nan)
    values[grid.primary.is_missing(values)] = np.nan
    return values


def _part_of_axis(axis: Axis, indices: range) -> Axis:
    """The axis that holds only these positions of another."""
    return Axis(
        name=axis.name,
        size=len(indices),
        first=axis.first + indices[0] * axis.step,
        last=axis.first + indices[-1] * axis.step,
        unit=axis.unit,
    )


def _title(fixed_axes: list[Axis]) -> str:
    """Where a section lies, such as "Inline 120" or "Time 80 ms"."""
    places = []
    for axis in fixed_axes:
        place = f"{_name_of(axis)} {axis.first:.10g}"
        if _has_unit(axis):
            place += f" {axis.unit}"
        places.append(place)
    return ", ".join(places) or "All traces"


def label_of(axis: Axis) -> str:
    """The text beside an axis in a picture, such as "Time (ms)"."""
    if _has_unit(axis):
        return f"{_name_of(axis)} ({axis.unit})"
    return _name_of(axis)


def _name_of(axis: Axis) -> str:
    """The axis's name, with "Sample" replaced by what its unit shows it to be."""
    if axis.name == "Sample":
        return _SAMPLE_AXIS_BY_UNIT.get(axis.unit, axis.name)
    return axis.name


def _has_unit(axis: Axis) -> bool:
    return axis.unit not in ("", "unitless")
