"""Drawing the quick-look page: sections, a map and the histogram.

matplotlib is an extra, so its figures and panels are typed as Any.
"""

import io
import warnings
from typing import Any

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import UsageError, import_extra
from vdstools.files.location import Location
from vdstools.files.output import write_whole
from vdstools.report.header_scan import fold_map
from vdstools.report.map_panel import NO_TRACE_COLOUR, draw_map
from vdstools.report.sections import Section, label_of, sections_of
from vdstools.traces.grid import TraceGrid
from vdstools.vds.model.description import Axis

Document = dict[str, Any]

_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg")
_PAGE_INCHES = (15, 9)
_STYLE = {
    "text.parse_math": False,  # Names come from files, so no $ in one may start a formula.
    "font.size": 9,
}

# The page's two rows of three cells, by the number of sections. In the order of the alphabet, the letters stand for the
# sections, the map and the histogram.
_MOSAICS = {1: "aab;aac", 2: "abc;abd", 3: "abc;dde", 4: "abc;def"}
_PANELS_A_ROW = 3

_LARGEST_AMPLITUDE = 1e37  # Larger values count as this, so that the span of the colour scale fits in a float32.
_CLIP_PERCENTILE = 99  # The colour scale ends at this percentile of the amplitudes that are not zero.
_HISTOGRAM_BUCKETS = 256  # For a dataset that has no histogram of its own.


def write_plot(grid: TraceGrid, statistics: Document | None, target: Location, *, overwrite: bool) -> None:
    """Write the page in the format that the target's name ends in. `statistics` are those that `describe` gives."""
    picture_format = _picture_format(target)
    matplotlib = import_extra("matplotlib", "plot", "--plot")
    fold = fold_map(grid)
    sections = sections_of(grid, fold)
    amplitudes = _finite_amplitudes(sections)
    clip = _clip_level(amplitudes)

    picture = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        figure = _new_figure()
        *section_panels, map_panel, histogram_panel = _panels(figure, len(sections))
        colours = matplotlib.colormaps["RdBu_r"].with_extremes(bad=NO_TRACE_COLOUR)
        for panel, section in zip(section_panels, sections, strict=True):
            _draw_section(panel, section, grid, clip=clip, colours=colours)
        draw_map(map_panel, grid, fold)
        _draw_histogram(histogram_panel, statistics, amplitudes, grid.primary.name)
        _draw_colour_bar(figure, section_panels, label=f"{grid.primary.name}, clipped at ±{clip:.3g}")
        figure.suptitle(_page_title(grid, fold), fontsize=12)
        _replace_unprintable_text(figure)
        figure.savefig(picture, format=picture_format)
    write_whole(target, picture.getvalue(), overwrite=overwrite)


def _picture_format(target: Location) -> str:
    """The ending of the target's name, which has to be that of a picture."""
    ending = target.name.rpartition(".")[2].lower()
    if ending not in _FORMATS:
        raise UsageError(
            f"--plot cannot tell a picture format from the name {target}", advice="end it in .png, .pdf or .svg"
        )
    return ending


def _finite_amplitudes(sections: list[Section]) -> Array:
    """The values that the sections show, in one flat array."""
    amplitudes: Array = np.concatenate([section.values[np.isfinite(section.values)] for section in sections])
    return amplitudes.clip(-_LARGEST_AMPLITUDE, _LARGEST_AMPLITUDE)


def _clip_level(amplitudes: Array) -> float:
    """The amplitude at which the colour scale ends, on either side of zero."""
    if not amplitudes.any():
        return 1.0
    magnitudes = np.abs(amplitudes[amplitudes != 0])
    return float(np.percentile(magnitudes, _CLIP_PERCENTILE))


def _new_figure() -> Any:
    """An empty page that belongs to no window."""
    from matplotlib.figure import Figure  # From the `plot` extra.

    return Figure(figsize=_PAGE_INCHES, dpi=100, layout="constrained")


def _panels(figure: Any, section_count: int) -> list[Any]:
    """One panel for each section, then the map's and the histogram's."""
    panels_by_letter = figure.subplot_mosaic(_MOSAICS[section_count])
    return [panels_by_letter[letter] for letter in sorted(panels_by_letter)]


def _draw_section(panel: Any, section: Section, grid: TraceGrid, *, clip: float, colours: Any) -> None:
    """Show a section as an image. Time runs downwards, and any other axis upwards."""
    left, right = _outer_edges(section.across)
    top, bottom = _outer_edges(section.down)
    panel.imshow(
        section.values.clip(-clip, clip),
        cmap=colours,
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


def _outer_edges(axis: Axis) -> tuple[float, float]:
    """Where the first pixel begins and the last one ends, so that each is centred on its coordinate."""
    half_step = (axis.step or 1) / 2
    return axis.first - half_step, axis.last + half_step


def _draw_histogram(panel: Any, statistics: Document | None, amplitudes: Array, channel_name: str) -> None:
    """Show the dataset's own histogram or, if it has none that can be drawn, one of the sections' amplitudes."""
    if statistics and statistics["histogram"] and np.isfinite(statistics["histogram_range"]).all():
        counts = np.array(statistics["histogram"])
        low, high = statistics["histogram_range"]
        edges = np.linspace(low, high, len(counts) + 1)
    else:
        counts, edges = np.histogram(amplitudes.astype(np.float64), _HISTOGRAM_BUCKETS)
    panel.stairs(counts, edges, fill=True)
    panel.set(
        title=_histogram_title(statistics),
        xlabel=f"{channel_name} (outliers count in the end buckets)",
        ylabel="Samples",
    )


def _histogram_title(statistics: Document | None) -> str:
    """Whether all samples were counted, and their range if that is known."""
    title = "A sample of the values"
    if statistics and statistics["exact"]:
        title = "All samples"
    if statistics and statistics["minimum"] is not None:
        title += f": {statistics['minimum']:.4g} to {statistics['maximum']:.4g}"
    return title


def _draw_colour_bar(figure: Any, section_panels: list[Any], *, label: str) -> None:
    """Show the scale that all sections share, beside the last of them in the top row."""
    top_row = section_panels[:_PANELS_A_ROW]
    first_image = top_row[0].images[0]
    figure.colorbar(first_image, ax=top_row[-1], label=label)


def _page_title(grid: TraceGrid, fold: Array) -> str:
    """The dataset's name, kind, shape and number of traces."""
    facts = []
    if grid.kind:
        facts.append(grid.kind.label)
    facts.append(" x ".join(str(size) for size in grid.shape))
    facts.append(f"{int(fold.sum()):,} live traces")
    name = Location.parse(grid.name).name
    return f"{name}: {', '.join(facts)}"


def _replace_unprintable_text(figure: Any) -> None:
    """Put a question mark for each character that no font has and XML forbids. Names and units come from files."""
    from matplotlib.text import Text  # From the `plot` extra.

    for text in figure.findobj(Text):
        text.set_text("".join(character if character.isprintable() else "?" for character in text.get_text()))
