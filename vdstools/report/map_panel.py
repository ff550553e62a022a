"""Drawing the map of the quick-look page."""

from typing import Any

import numpy as np

from vdstools.core.arrays import Array, spread
from vdstools.errors import import_extra
from vdstools.report.header_scan import HeaderScan
from vdstools.report.outline import bin_positions, pooled
from vdstools.traces.grid import TraceGrid
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.layers import ceil_div

NO_TRACE = "#b8bcc2"
_MOST_MAP_CELLS, _MOST_POINTS = 500, 20_000


def _in_world(panel: Any, grid: TraceGrid) -> None:
    unit = grid.description.metadata.get(metadata_keys.UNIT, str)
    panel.set(xlabel=f"X ({unit})" if unit else "X", ylabel=f"Y ({unit})" if unit else "Y")
    panel.set_aspect("equal", adjustable="datalim")
    panel.ticklabel_format(style="plain", useOffset=False)
    panel.locator_params(nbins=5)


def draw_bins(panel: Any, grid: TraceGrid, fold: Array) -> None:
    factors = (ceil_div(fold.shape[0], _MOST_MAP_CELLS), ceil_div(fold.shape[1], _MOST_MAP_CELLS))
    edges = [
        np.append(np.arange(0, size, factor), size) - 0.5 for size, factor in zip(fold.shape, factors, strict=True)
    ]
    corners = np.stack(np.meshgrid(*edges, indexing="ij"), axis=-1)
    positions = bin_positions(grid, corners)
    if positions is None:
        slow, fast = (axis.first + corners[..., at] * (axis.step or 1) for at, axis in enumerate(grid.axes[:2]))
        positions = np.stack([fast, slow], axis=-1)
        panel.set(xlabel=f"{grid.axes[1].name} (there are no coordinates)", ylabel=grid.axes[0].name)
    else:
        _in_world(panel, grid)
    # The mean, unlike the largest value, lets one missing line show in a tile of many.
    shown = pooled(fold, factors, np.add) / np.outer(*map(np.diff, edges))
    most = max(1, int(fold.max()))
    colours = (
        import_extra("matplotlib", "plot", "--plot")
        .colormaps["viridis" if most > 1 else "Blues"]
        .with_extremes(under=NO_TRACE)
    )
    mesh = panel.pcolormesh(
        *positions.transpose(2, 0, 1), shown, cmap=colours, vmin=1e-9, vmax=most if most > 1 else 1.3, rasterized=True
    )
    panel.set_title("Fold (grey: no trace)" if most > 1 else "Live traces (grey: no trace)")
    if most > 1:
        panel.figure.colorbar(mesh, ax=panel, label="Traces in the bin")


def draw_positions(panel: Any, grid: TraceGrid, fold: Array) -> None:
    census = HeaderScan(grid)
    (sources, receivers), (placed, path) = census.stations(), census.path()
    is_binned = grid.kind is not None and grid.kind.is_2d
    stations = {} if is_binned else {"Receivers": (receivers, "v", "tab:blue"), "Sources": (sources, "*", "tab:red")}
    if any(len(points) for points, _, _ in stations.values()):
        for label, (points, marker, colour) in stations.items():
            if len(points):
                panel.scatter(
                    *points[spread(len(points), _MOST_POINTS)].T, 16, colour, marker, label=label, linewidths=0
                )
        panel.legend(loc="upper right")
        panel.set_title("Stations")
    elif len(placed):
        shown = spread(len(placed), _MOST_POINTS)
        label, values = ("Fold", fold) if fold.max() > 1 else (grid.axes[0].name, grid.axes[0].coordinates)
        panel.figure.colorbar(
            panel.scatter(*path[shown].T, 10, values[placed[shown]], linewidths=0), ax=panel, label=label
        )
        panel.set_title("Trace positions")
    else:
        shown = spread(len(fold), _MOST_POINTS)
        panel.fill_between(grid.axes[0].coordinates[shown], fold[shown], step="mid")
        panel.set(title="Live traces (there are no coordinates)", xlabel=grid.axes[0].name, ylabel="Traces")
        return
    _in_world(panel, grid)
