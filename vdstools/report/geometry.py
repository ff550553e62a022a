"""A survey's geometry in the terms of POSC's seismic_geometry_set, as far as trace headers can tell."""

import math
import re
from typing import Any

import numpy as np

from vdstools.core.arrays import Array
from vdstools.core.findings import Code, Findings
from vdstools.errors import UsageError
from vdstools.files.location import Location
from vdstools.report import outline
from vdstools.report.header_scan import STATION_GATHERS, HeaderScan, fold_map
from vdstools.report.recording import recording_of
from vdstools.report.tallies import Extent
from vdstools.survey.coordinates import is_known
from vdstools.survey.model import Kind
from vdstools.survey.observe.path import LONGEST_LINE_IN_DIAGONALS
from vdstools.traces.grid import TraceGrid
from vdstools.vds.model import coordinates, metadata_keys

Document = dict[str, Any]

# The values of `ref_seismic_geometry`.
_FEWEST_STEPS_WITH_WILD_ONES = 100

_SURVEY_3D = "3D survey"
_SURVEY_2D = "2D survey"
_LINE_2D = "2D line"
_UNKNOWN = "unknown"

_WIDEST_LINE = 0.15  # Stations whose spread across is more than this share of their spread along cover an area.
_FEWEST_TRACES_A_LINE = 4  # With fewer on average, the values of the inline field are not taken for line numbers.
_AZIMUTH_DECIMALS = 9  # Rounding keeps a direction a hair west of north from becoming 360 degrees.


def geometry_of(grid: TraceGrid, crs: str | None, findings: Findings, *, needs_outline: bool = False) -> Document:
    """The geometry report, which docs/geometry.md explains key by key. What the headers cannot tell is left out.

    An outline that takes the missing `geo` extra is left out with a warning, or is an error with `needs_outline`.
    """
    scan = HeaderScan(grid)
    fold = fold_map(grid)
    identifier = _identifier(grid, scan)
    recording = recording_of(scan, findings) if scan.is_prestack else {}

    path = scan.path().positions
    stations = np.vstack([scan.source_positions(), scan.receiver_positions(), path])
    layout = _layout(grid, path, stations)
    try:
        shape = _outline(grid, layout, fold, path=path, stations=stations)
    except UsageError as error:
        if needs_outline:
            raise
        findings.warn(Code.LEFT_OUT, str(error))
        shape = None

    composition = None
    if scan.has_several_files:
        composition = _composition(scan.parts, part_of=identifier, layout=layout)
    elif _has_several_lines(grid, scan):
        layout = _SURVEY_2D
        composition = _composition(scan.parts, part_of=identifier, layout=_LINE_2D)

    report = {
        "identifier": identifier,
        "ref_seismic_geometry": layout,
        "trace_count": scan.whole.trace_count,
        "unit": grid.description.metadata.get(metadata_keys.UNIT, str),
        "crs_wkt": crs,
        "acquisition_outline": shape,
        "bounding_rectangle": _bounding_rectangle(scan.whole),
        "binset_grid": _binset_grid(grid),
        "nominal_fold": _nominal_fold(grid, scan, fold),
        "offset_minimum_maximum": _offset_range(scan),
        **recording,
        "composition": composition,
    }
    return _without_unknowns(report)


def _identifier(grid: TraceGrid, scan: HeaderScan) -> str:
    """The survey's name without its extension: that of its one source file, or else the dataset's own."""
    name = grid.description.metadata.get(metadata_keys.DISPLAY_NAME, str)
    if not name or scan.has_several_files:
        name = Location.parse(grid.name).name
    return re.sub(r"(?i)\.(vds|sgy|segy|su)$", "", name)


def _layout(grid: TraceGrid, path: Array, stations: Array) -> str:
    """Whether the traces cover an area or follow a line. Where no axes say so, their positions have to."""
    if grid.has_map:
        return _SURVEY_3D
    if grid.kind and grid.kind.is_2d:
        return _LINE_2D
    if not len(stations):
        return _UNKNOWN
    if _follows_a_line(path) and _is_narrow(stations):
        return _LINE_2D
    return _SURVEY_3D


def _follows_a_line(positions: Array) -> bool:
    """Whether positions in file order trace one line, however crooked, and do not sweep an area."""
    positions = positions[is_known(positions)]
    if len(positions) < 3:
        return True
    steps = np.hypot(*np.diff(positions, axis=0).T)
    if len(steps) >= _FEWEST_STEPS_WITH_WILD_ONES:
        steps = np.sort(steps)[:-4]  # Those to and from two wild positions, which do not make an area.
    return bool(steps.sum() <= LONGEST_LINE_IN_DIAGONALS * np.hypot(*np.ptp(positions, axis=0)))


def _is_narrow(points: Array) -> bool:
    """Whether the points lie in a strip, in whichever direction that runs."""
    if len(points) < 3:
        return True
    covariance = np.cov((points - points[0]).T)
    variance_across, variance_along = np.linalg.eigvalsh(covariance)
    return bool(variance_across <= _WIDEST_LINE**2 * variance_along)


def _outline(grid: TraceGrid, layout: str, fold: Array, *, path: Array, stations: Array) -> outline.Shape | None:
    """The kind of outline that suits the survey, or None if it has no coordinates."""
    if grid.has_map:
        return outline.of_bins(grid, fold > 0)
    if layout == _SURVEY_3D:
        return outline.around(stations)
    return outline.of_line(path, stations)


def _has_several_lines(grid: TraceGrid, scan: HeaderScan) -> bool:
    """Whether the line numbers in one file divide it into 2D lines."""
    if grid.has_map:
        return False
    return 1 < len(scan.parts) <= scan.whole.trace_count / _FEWEST_TRACES_A_LINE


def _composition(parts: dict[str, Extent], *, part_of: str, layout: str) -> list[Document]:
    """One entry for each of the files or lines that make up the survey."""
    entries = []
    for name, extent in parts.items():
        entry = {
            "identifier": name,
            "part_of": part_of,
            "ref_seismic_geometry": layout,
            "trace_count": extent.trace_count,
            "bounding_rectangle": _bounding_rectangle(extent),
        }
        entries.append(_without_unknowns(entry))
    return entries


def _bounding_rectangle(extent: Extent) -> Document | None:
    rectangle = extent.rectangle()
    if rectangle is None:
        return None
    return rectangle._asdict()


def _binset_grid(grid: TraceGrid) -> Document | None:
    """How a 3D grid lies on the map, or None if there is no such grid or it has no coordinates."""
    if not grid.has_map:
        return None
    transform = coordinates.map_transform(grid.description)
    if transform is None:
        return None
    origin, steps = transform
    inline_spacing, crossline_spacing = steps.tolist()

    bin_size = _bin_size(grid, inline_spacing, crossline_spacing)
    azimuth = azimuth_of(crossline_spacing) if bin_size else None
    entries = {
        "corners": coordinates.corners(grid.description),
        "bin_size": bin_size or None,
        "azimuth": azimuth,
        "origin": origin.tolist(),
        "inline_spacing": inline_spacing,
        "crossline_spacing": crossline_spacing,
    }
    return _without_unknowns(entries)


def _bin_size(grid: TraceGrid, inline_spacing: list[float], crossline_spacing: list[float]) -> dict[str, float]:
    """The distances between neighbouring lines. The stored spacing across a single line is a guess, and is left out."""
    inlines, crosslines = grid.axes[:2]
    sizes = {}
    if inlines.size > 1:
        sizes["between_inlines"] = math.hypot(*inline_spacing) * (abs(inlines.step) or 1)
    if crosslines.size > 1:
        sizes["between_crosslines"] = math.hypot(*crossline_spacing) * (abs(crosslines.step) or 1)
    return sizes


def azimuth_of(direction: list[float]) -> float:
    """The direction of a step in X and Y, in degrees clockwise from grid north."""
    east, north = direction
    degrees = math.degrees(math.atan2(east, north))
    return round(degrees, _AZIMUTH_DECIMALS) % 360


def _nominal_fold(grid: TraceGrid, scan: HeaderScan, fold: Array) -> int | None:
    """The commonest number of traces in a bin that has any; of two equally common ones, the higher."""
    if grid.kind in (None, Kind.TRACE_SEQUENCE):
        return None
    if grid.kind in STATION_GATHERS:
        fold = scan.cdps.result().counts
        if len(fold) < 2:
            return None  # One CDP number on every trace says nothing of the fold.
    if not fold.any():
        return None
    bins_by_fold = np.bincount(fold[fold > 0])
    commonest_folds = np.flatnonzero(bins_by_fold == bins_by_fold.max())
    return int(commonest_folds[-1])


def _offset_range(scan: HeaderScan) -> list[float] | None:
    """The least and the greatest offset, or None if there are none or all are zero."""
    offsets = [scan.min_offset, scan.max_offset]
    if scan.min_offset <= scan.max_offset and any(offsets):
        return offsets
    return None


def _without_unknowns(entries: Document) -> Document:
    return {name: value for name, value in entries.items() if value is not None}
