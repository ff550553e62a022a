"""Choosing and reading the sections of the quick-look page, at no finer a level of detail than a picture shows."""

from dataclasses import dataclass

import numpy as np

from vdstools.core.arrays import Array
from vdstools.traces.grid import TraceGrid
from vdstools.vds.model.description import Axis
from vdstools.vds.model.layers import ceil_div
from vdstools.vds.read.volume import Volume

_MOST_PIXELS = 1000
_FEWEST_AFTER_LOD = 200
_MOST_TRACES_A_SIDE = 400


@dataclass(frozen=True)
class Section:
    title: str
    across: Axis
    down: Axis
    values: Array
    """Rows run across. NaN where there is no trace."""


def sections_of(grid: TraceGrid, fold: Array) -> list[Section]:
    along = len(grid.axes) - 1
    point = _centre(grid, fold)
    if along == 1:
        return [_section(grid, point, 0, along)]
    if not grid.has_map:
        return [_section(grid, point, 0, along), _section(grid, point, 1, along)]
    pairs = [(1, along), (0, along), (1, 0), *[(2, along)] * (along > 2)]
    return [_section(grid, point, *pair) for pair in pairs]


def _centre(grid: TraceGrid, fold: Array) -> list[int]:
    """The nearest-offset trace of a full gather near the middle, and the middle sample."""
    point: list[int] = []
    while fold.ndim:
        totals = fold.reshape(len(fold), -1).sum(axis=1)
        full = np.flatnonzero(2 * totals >= totals.max())
        point.append(int(full[np.abs(full - len(fold) // 2).argmin()]))
        fold = fold[point[-1]]
    if len(point) < len(grid.cells):
        gather = (*(range(index, index + 1) for index in point), *grid.cells[len(point) :])
        offsets = np.where(grid.live(gather), np.abs(grid.offsets(gather)), np.inf)
        point += map(int, np.unravel_index(offsets.argmin(), offsets.shape)[len(point) :])
    return [*point, grid.shape[-1] // 2]


def _section(grid: TraceGrid, point: list[int], across: int, down: int) -> Section:
    lod, factors = _level(grid, (across, down))
    is_map_of_segy = down != len(point) - 1 and not isinstance(grid.source, Volume)
    most = _MOST_TRACES_A_SIDE if is_map_of_segy else 2 * _MOST_PIXELS
    box = [range(index // factor, index // factor + 1) for index, factor in zip(point, factors, strict=True)]
    for axis in (across, down):
        size = ceil_div(grid.shape[axis], factors[axis])
        box[axis] = range(0, size, ceil_div(size, most))
    full = [range(s.start * by, s[-1] * by + 1, s.step * by) for s, by in zip(box, factors, strict=True)]
    with np.errstate(all="ignore"):
        values = np.where(
            grid.live(tuple(full[:-1]))[..., None], grid.values(tuple(box), lod).astype(np.float32), np.nan
        )
    values[grid.primary.is_missing(values)] = np.nan
    values = values.reshape(len(box[min(across, down)]), -1)

    def shown(axis: int) -> Axis:
        whole = grid.axes[axis]
        return Axis(
            whole.name,
            len(full[axis]),
            whole.first + full[axis][0] * whole.step,
            whole.first + full[axis][-1] * whole.step,
            whole.unit,
        )

    fixed = (shown(axis) for axis in range(len(point)) if axis not in (across, down))
    title = ", ".join(
        f"{label_of(axis, with_unit=False)} {axis.first:.10g}" + f" {axis.unit}" * _has_unit(axis) for axis in fixed
    )
    return Section(title or "All traces", shown(across), shown(down), values.T if across < down else values)


def _level(grid: TraceGrid, shown: tuple[int, int]) -> tuple[int, list[int]]:
    """The LOD to read, and by how much it thins each axis."""
    lod, factors, source = 0, [1] * len(grid.axes), grid.source
    sizes = [grid.shape[axis] for axis in shown]
    while (
        isinstance(source, Volume) and max(sizes) >> lod > _MOST_PIXELS and min(sizes) >> (lod + 1) >= _FEWEST_AFTER_LOD
    ):
        if not (layers := source.layers_of(grid.primary, lod + 1)):
            break
        lod, factors = lod + 1, [layers[0].cuts[position].factor for position in grid.dimensions]
    return lod, factors


def _has_unit(axis: Axis) -> bool:
    return axis.unit not in ("", "unitless")


def label_of(axis: Axis, *, with_unit: bool = True) -> str:
    name = (
        {"ms": "Time", "s": "Time", "m": "Depth", "ft": "Depth"}.get(axis.unit, axis.name)
        if axis.name == "Sample"
        else axis.name
    )
    return name + f" ({axis.unit})" * (with_unit and _has_unit(axis))
