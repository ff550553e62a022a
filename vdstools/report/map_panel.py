"""Drawing the map of the quick-look page."""

from typing import Any

import numpy as np

from vdstools.core.arrays import Array, spread
from vdstools.report.header_scan import HeaderScan, SurveyPath
from vdstools.report.outline import bin_positions, line_numbers, pooled
from vdstools.traces.grid import TraceGrid
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.description import Axis
from vdstools.vds.model.layers import ceil_div

NO_TRACE_COLOUR = "#b8bcc2"  # The grey of a place without a trace, on the map and in the sections.

_MOST_MAP_CELLS = 500  # Along each side. A larger grid is drawn in tiles of several bins.
_MOST_POINTS = 20_000  # Of more stations or positions than this, an evenly spread share is drawn.
_LEAST_LIVE_FOLD = 1e-9  # The colour scale starts just above zero, so that only an empty tile falls under it.
_SINGLE_FOLD_SCALE_END = 1.3  # Where no bin has two traces, this keeps a live bin short of the darkest blue.


def draw_map(panel: Any, grid: TraceGrid, fold: Array) -> None:
    """Show where the traces lie on a matplotlib panel, by the best means that the survey offers."""
    if grid.has_map:
        _draw_bins(panel, grid, fold)
        return

    scan = HeaderScan(grid)
    sources = scan.source_positions()
    receivers = scan.receiver_positions()
    path = scan.path()
    is_binned = grid.kind is not None and grid.kind.is_2d
    if not is_binned and (len(sources) or len(receivers)):
        _draw_stations(panel, sources=sources, receivers=receivers)
        _use_world_axes(panel, grid)
    elif len(path.indices):
        _draw_path(panel, path, grid.axes[0], fold)
        _use_world_axes(panel, grid)
    else:
        _draw_fold_profile(panel, grid.axes[0], fold)


def _draw_bins(panel: Any, grid: TraceGrid, fold: Array) -> None:
    """Show the fold of a 3D grid: on the map or, without coordinates, by line numbers."""
    inline_count, crossline_count = fold.shape
    tile_shape = (ceil_div(inline_count, _MOST_MAP_CELLS), ceil_div(crossline_count, _MOST_MAP_CELLS))
    inline_edges = _tile_edges(inline_count, tile_shape[0])
    crossline_edges = _tile_edges(crossline_count, tile_shape[1])
    corner_indices = np.stack(np.meshgrid(inline_edges, crossline_edges, indexing="ij"), axis=-1)

    corners = bin_positions(grid, corner_indices)
    if corners is None:
        corners = line_numbers(grid, corner_indices)[..., ::-1]  # Crossline numbers serve as X, and inline as Y.
        panel.set(xlabel=f"{grid.axes[1].name} (there are no coordinates)", ylabel=grid.axes[0].name)
    else:
        _use_world_axes(panel, grid)

    # The mean, unlike the largest value, lets one missing line show in a tile of many.
    bins_per_tile = np.outer(np.diff(inline_edges), np.diff(crossline_edges))
    mean_fold = pooled(fold, tile_shape, np.add) / bins_per_tile

    highest_fold = int(fold.max())
    if highest_fold > 1:
        mesh = _draw_tiles(panel, corners, mean_fold, colour_map="viridis", scale_end=highest_fold)
        panel.set_title("Fold (grey: no trace)")
        panel.figure.colorbar(mesh, ax=panel, label="Traces in the bin")
    else:
        _draw_tiles(panel, corners, mean_fold, colour_map="Blues", scale_end=_SINGLE_FOLD_SCALE_END)
        panel.set_title("Live traces (grey: no trace)")


def _tile_edges(bin_count: int, tile_size: int) -> Array:
    """The borders of the tiles along one axis, as indices. A whole index is the centre of a bin."""
    tile_starts = np.arange(0, bin_count, tile_size)
    edges: Array = np.append(tile_starts, bin_count) - 0.5
    return edges


def _draw_tiles(panel: Any, corners: Array, mean_fold: Array, *, colour_map: str, scale_end: float) -> Any:
    """Colour each tile by its fold, and the empty ones grey. Gives the mesh, for a colour bar."""
    from matplotlib import colormaps  # From the `plot` extra.

    colours = colormaps[colour_map].with_extremes(under=NO_TRACE_COLOUR)
    x = corners[..., 0]
    y = corners[..., 1]
    return panel.pcolormesh(x, y, mean_fold, cmap=colours, vmin=_LEAST_LIVE_FOLD, vmax=scale_end, rasterized=True)


def _draw_stations(panel: Any, *, sources: Array, receivers: Array) -> None:
    """Mark the receivers, and the sources on top of them."""
    if len(receivers):
        _mark_points(panel, receivers, label="Receivers", marker="v", colour="tab:blue")
    if len(sources):
        _mark_points(panel, sources, label="Sources", marker="*", colour="tab:red")
    panel.legend(loc="upper right")
    panel.set_title("Stations")


def _mark_points(panel: Any, points: Array, *, label: str, marker: str, colour: str) -> None:
    shown = spread(len(points), _MOST_POINTS)
    x, y = points[shown].T
    panel.scatter(x, y, s=16, c=colour, marker=marker, label=label, linewidths=0)


def _draw_path(panel: Any, path: SurveyPath, axis: Axis, fold: Array) -> None:
    """Mark each position along a line, coloured by its fold or, where that is single, by its number on the axis."""
    if fold.max() > 1:
        label = "Fold"
        values = fold
    else:
        label = axis.name
        values = axis.coordinates

    shown = spread(len(path.indices), _MOST_POINTS)
    x, y = path.positions[shown].T
    dots = panel.scatter(x, y, s=10, c=values[path.indices[shown]], linewidths=0)
    panel.figure.colorbar(dots, ax=panel, label=label)
    panel.set_title("Trace positions")


def _draw_fold_profile(panel: Any, axis: Axis, fold: Array) -> None:
    """In place of a map, show the number of traces along the first axis."""
    shown = spread(len(fold), _MOST_POINTS)
    panel.fill_between(axis.coordinates[shown], fold[shown], step="mid")
    panel.set(title="Live traces (there are no coordinates)", xlabel=axis.name, ylabel="Traces")


def _use_world_axes(panel: Any, grid: TraceGrid) -> None:
    """Label the panel's axes as X and Y, at one scale and with their numbers written out."""
    unit = grid.description.metadata.get(metadata_keys.UNIT, str)
    if unit:
        panel.set(xlabel=f"X ({unit})", ylabel=f"Y ({unit})")
    else:
        panel.set(xlabel="X", ylabel="Y")
    panel.set_aspect("equal", adjustable="datalim")
    panel.ticklabel_format(style="plain", useOffset=False)
    panel.locator_params(nbins=5)
