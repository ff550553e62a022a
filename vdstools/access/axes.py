"""The axes that a reader sees for one channel at one level of detail."""

from dataclasses import replace

import numpy as np

from vdstools.core.arrays import Array, Box
from vdstools.traces.grid import TraceGrid
from vdstools.vds.model.description import Axis
from vdstools.vds.model.layers import Cut, Layer

_WHOLE_NUMBER_TOLERANCE = 1e-4  # Line numbers that all lie this near to whole numbers are given as those.


def layer_axes(grid: TraceGrid, layer: Layer) -> tuple[Axis, ...]:
    """The axes of the grid, thinned to a layer's level of detail.

    A channel with a few values for each trace, such as the headers, has the axis "Value" in place of the stored
    sample axis.
    """
    cuts = _cuts_in_grid_order(grid, layer)
    axes = [_thinned(axis, cut) for axis, cut in zip(grid.axes, cuts, strict=True)]
    if layer.channel.per_trace:
        position = grid.dimensions.index(len(axes) - 1)
        value_count = layer.shape[-1]
        axes[position] = Axis(name="Value", size=value_count, first=0, last=value_count - 1)
    return tuple(axes)


def layer_cells(grid: TraceGrid, layer: Layer) -> Box:
    """The cells of the grid that a layer's level of detail keeps."""
    cuts = _cuts_in_grid_order(grid, layer)
    return tuple(range(0, size, cut.factor) for size, cut in zip(grid.shape[:-1], cuts[:-1], strict=True))


def brick_sizes(grid: TraceGrid, layer: Layer) -> list[tuple[int, ...]]:
    """For each axis, the number of samples that each brick along it owns. Bricks that own none are left out."""
    sizes_by_axis = []
    for cut in _cuts_in_grid_order(grid, layer):
        sizes = [len(cut.owned(brick)) for brick in range(cut.count)]
        sizes_by_axis.append(tuple(size for size in sizes if size))
    return sizes_by_axis


def line_numbers(axis: Axis) -> Array:
    """The coordinates of an axis, as integers if they are whole numbers."""
    coordinates = axis.coordinates
    rounded: Array = np.rint(coordinates)
    if np.allclose(coordinates, rounded, rtol=0, atol=_WHOLE_NUMBER_TOLERANCE):
        return rounded.astype(np.int64)
    return coordinates


def _cuts_in_grid_order(grid: TraceGrid, layer: Layer) -> list[Cut]:
    """How the layer divides each of the grid's axes, which the file may hold in another order."""
    return [layer.cuts[position] for position in grid.dimensions]


def _thinned(axis: Axis, cut: Cut) -> Axis:
    """An axis with every `cut.factor`-th of its coordinates, from the first."""
    if cut.factor == 1:
        return axis
    last_index = (cut.size - 1) * cut.factor
    return replace(axis, size=cut.size, last=axis.first + last_index * axis.step)
