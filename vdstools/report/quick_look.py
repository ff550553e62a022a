"""Drawing the quick-look page: sections, a map and the histogram."""

import io
import warnings
from typing import Any

import numpy as np

from vdstools.core.arrays import Array, spread
from vdstools.errors import UsageError, import_extra
from vdstools.files.location import Location
from vdstools.files.output import write_whole
from vdstools.files.text import storable
from vdstools.report.header_scan import HeaderScan, fold_map
from vdstools.report.outline import bin_positions, pooled
from vdstools.report.sections import Section, label_of, sections_of
from vdstools.traces.grid import TraceGrid
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.layers import ceil_div

_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg")
_NO_TRACE = "#b8bcc2"
_MOST_MAP_CELLS, _MOST_POINTS = 500, 20_000


def write_plot(grid: TraceGrid, statistics: dict[str, Any] | None, target: Location, *, overwrite: bool) -> None:
    if (kind := target.name.rpartition(".")[2].lower()) not in _FORMATS:
        raise UsageError(f"--plot cannot tell a picture format from the name {target}; end it in .png, .pdf or .svg")
    matplotlib = import_extra("matplotlib", "plot", "--plot")
    from matplotlib.figure import Figure

    fold = fold_map(grid)
    sections = sections_of(grid, fold)
    values = np.concatenate([section.values[np.isfinite(section.values)] for section in sections]).clip(-1e37, 1e37)
    clip = float(np.percentile(np.abs(values[values != 0]), 99)) if values.any() else 1.0
    picture = io.BytesIO()
    # Names come from files, so no $ in one may start a formula.
    with matplotlib.rc_context({"text.parse_math": False, "font.size": 9}), warnings.catch_warnings(action="ignore"):
        figure = Figure((15, 9), dpi=100, layout="constrained")
        *upper, map_panel, histogram_panel = _panels(figure, len(sections))
        colours = matplotlib.colormaps["RdBu_r"].with_extremes(bad=_NO_TRACE)
        images = [
            _draw_section(panel, section, clip, colours, grid) for panel, section in zip(upper, sections, strict=True)
        ]
        (_draw_bins if grid.has_map else _draw_positions)(map_panel, grid, fold)
        _draw_histogram(histogram_panel, statistics, values, grid)
        figure.colorbar(
            images[0], ax=upper[min(2, len(upper) - 1)], label=f"{grid.primary.name}, clipped at ±{clip:.3g}"
        )
        facts = [
            grid.kind.label if grid.kind else "",
            " x ".join(map(str, grid.shape)),
            f"{int(fold.sum()):,} live traces",
        ]
        figure.suptitle(storable(f"{Location.parse(grid.name).name}: {', '.join(filter(None, facts))}"), fontsize=12)
        figure.savefig(picture, format=kind)
    write_whole(target, picture.getvalue(), overwrite=overwrite)


def _panels(figure: Any, sections: int) -> list[Any]:
    """One panel for each section, then the map's and the histogram's."""
    page = {1: "aab;aac", 2: "abc;abd", 3: "abc;dde", 4: "abc;def"}[sections]
    return [panel for _, panel in sorted(figure.subplot_mosaic(page).items())]


def _draw_section(panel: Any, section: Section, clip: float, colours: Any, grid: TraceGrid) -> Any:
    (left, right), (top, bottom) = (
        (a.first - (a.step or 1) / 2, a.last + (a.step or 1) / 2) for a in (section.across, section.down)
    )
    image = panel.imshow(
        section.values.clip(-clip, clip),
        colours,
        vmin=-clip,
        vmax=clip,
        aspect="auto",
        extent=(left, right, bottom, top),
    )
    if section.down.name != grid.axes[-1].name:
        panel.invert_yaxis()
    panel.set(title=section.title, xlabel=label_of(section.across), ylabel=label_of(section.down))
    panel.locator_params(nbins=6, integer=True)
    panel.ticklabel_format(style="plain", useOffset=False)
    return image


def _in_world(panel: Any, grid: TraceGrid) -> None:
    unit = grid.description.metadata.get(metadata_keys.UNIT, str)
    panel.set(xlabel=f"X ({unit})" if unit else "X", ylabel=f"Y ({unit})" if unit else "Y")
    panel.set_aspect("equal", adjustable="datalim")
    panel.ticklabel_format(style="plain", useOffset=False)
    panel.locator_params(nbins=5)


def _draw_bins(panel: Any, grid: TraceGrid, fold: Array) -> None:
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
        .with_extremes(under=_NO_TRACE)
    )
    mesh = panel.pcolormesh(
        *positions.transpose(2, 0, 1), shown, cmap=colours, vmin=1e-9, vmax=most if most > 1 else 1.3, rasterized=True
    )
    panel.set_title("Fold (grey: no trace)" if most > 1 else "Live traces (grey: no trace)")
    if most > 1:
        panel.figure.colorbar(mesh, ax=panel, label="Traces in the bin")


def _draw_positions(panel: Any, grid: TraceGrid, fold: Array) -> None:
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


def _draw_histogram(panel: Any, statistics: dict[str, Any] | None, values: Array, grid: TraceGrid) -> None:
    if statistics and statistics["histogram"] and np.isfinite(statistics["histogram_range"]).all():
        counts, (low, high) = np.array(statistics["histogram"]), statistics["histogram_range"]
        edges = np.linspace(low, high, len(counts) + 1)
    else:
        counts, edges = np.histogram(values.astype(np.float64), 256)
    panel.stairs(counts, edges, fill=True)
    title = "All samples" if statistics and statistics["exact"] else "A sample of the values"
    if statistics and statistics["minimum"] is not None:
        title += f": {statistics['minimum']:.4g} to {statistics['maximum']:.4g}"
    panel.set(title=title, xlabel=f"{grid.primary.name} (outliers count in the end buckets)", ylabel="Samples")
