"""Drawing the quick-look page: sections, a map and the histogram."""

import io
import warnings
from typing import Any

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import UsageError, import_extra
from vdstools.files.location import Location
from vdstools.files.output import write_whole
from vdstools.files.text import storable
from vdstools.report.header_scan import fold_map
from vdstools.report.map_panel import NO_TRACE, draw_bins, draw_positions
from vdstools.report.sections import Section, label_of, sections_of
from vdstools.traces.grid import TraceGrid

_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg")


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
        colours = matplotlib.colormaps["RdBu_r"].with_extremes(bad=NO_TRACE)
        images = [
            _draw_section(panel, section, clip, colours, grid) for panel, section in zip(upper, sections, strict=True)
        ]
        (draw_bins if grid.has_map else draw_positions)(map_panel, grid, fold)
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
