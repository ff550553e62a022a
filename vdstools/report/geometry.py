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
from vdstools.report.header_scan import HeaderScan, fold_map
from vdstools.report.recording import recording_of
from vdstools.report.tallies import Extent
from vdstools.survey.coordinates import follows_a_line
from vdstools.survey.model import Kind
from vdstools.traces.grid import TraceGrid
from vdstools.vds.model import coordinates, metadata_keys

Document = dict[str, Any]


def geometry_of(grid: TraceGrid, crs: str | None, findings: Findings, *, needs_outline: bool = False) -> Document:
    census, fold, metadata = HeaderScan(grid), fold_map(grid), grid.description.metadata
    name = metadata.get(metadata_keys.DISPLAY_NAME, str)
    identifier = _stem(name if name and not census.has_several_files else Location.parse(grid.name).name)
    recording = recording_of(census, findings) if census.is_prestack else {}
    _, path = census.path()
    stations = np.vstack([*census.stations(), path])
    is_unbinned = not grid.has_map and not (grid.kind and grid.kind.is_2d)
    is_line = not grid.has_map and (not is_unbinned or (follows_a_line(path) and _is_narrow(stations)))
    has_lines = not grid.has_map and 1 < len(census.parts) <= census.whole.traces / 4 and not census.has_several_files
    kind = (
        "2D survey"
        if has_lines
        else "3D survey"
        if not is_line
        else "2D line"
        if len(stations) or not is_unbinned
        else "unknown"
    )
    try:
        shape = (
            outline.of_bins(grid, fold > 0)
            if grid.has_map
            else outline.of_line(path, stations)
            if is_line
            else outline.around(stations)
        )
    except UsageError as error:
        if needs_outline:
            raise
        shape = None
        findings.warn(Code.LEFT_OUT, str(error))
    found = {
        "identifier": identifier,
        "ref_seismic_geometry": kind,
        "trace_count": census.whole.traces,
        "unit": metadata.get(metadata_keys.UNIT, str),
        "crs_wkt": crs,
        "acquisition_outline": shape,
        "bounding_rectangle": _rectangle(census.whole),
        "binset_grid": _binset_grid(grid),
        "nominal_fold": _nominal_fold(grid, census, fold),
        "offset_minimum_maximum": list(census.offsets)
        if any(census.offsets) and census.offsets[0] <= census.offsets[1]
        else None,
        **recording,
        "composition": _composition(census, identifier, "2D line" if has_lines else kind)
        if has_lines or census.has_several_files
        else None,
    }
    return _without_unknowns(found)


def _without_unknowns(found: Document) -> Document:
    return {name: value for name, value in found.items() if value is not None}


def _stem(name: str) -> str:
    return re.sub(r"(?i)\.(vds|sgy|segy|su)$", "", name)


def _is_narrow(points: Array) -> bool:
    if len(points) < 3:
        return True
    across, along = np.linalg.eigvalsh(np.cov((points - points[0]).T))
    return bool(across <= 0.15**2 * along)


def _rectangle(extent: Extent) -> Document | None:
    corners = extent.corners
    return dict(zip(("min_x", "min_y", "max_x", "max_y"), corners, strict=True)) if corners else None


def _binset_grid(grid: TraceGrid) -> Document | None:
    if not grid.has_map or (transform := coordinates.map_transform(grid.description)) is None:
        return None
    origin, steps = transform
    sizes = [math.hypot(*step) * (abs(axis.step) or 1) for step, axis in zip(steps.tolist(), grid.axes, strict=False)]
    # The stored spacing across a single line is only a guess.
    bin_size = {
        name: size
        for name, size, axis in zip(("between_inlines", "between_crosslines"), sizes, grid.axes, strict=False)
        if axis.size > 1
    }
    return _without_unknowns(
        {
            "corners": coordinates.corners(grid.description),
            "bin_size": bin_size or None,
            "azimuth": round(math.degrees(math.atan2(*steps[1])), 9) % 360 if bin_size else None,
            "origin": origin.tolist(),
            "inline_spacing": steps[0].tolist(),
            "crossline_spacing": steps[1].tolist(),
        }
    )


def _nominal_fold(grid: TraceGrid, census: HeaderScan, fold: Array) -> int | None:
    """The commonest number of traces in a bin that has any; of two equally common ones, the higher."""
    if grid.kind in (Kind.SHOT_GATHERS, Kind.RECEIVER_GATHERS):
        fold = census.cdps.result()[1]
        fold = fold[: len(fold) * (len(fold) > 1)]
    if grid.kind in (None, Kind.TRACE_SEQUENCE) or not fold.any():
        return None
    bins = np.bincount(fold[fold > 0])
    return int(np.flatnonzero(bins == bins.max())[-1])


def _composition(census: HeaderScan, whole: str, kind: str) -> list[Document]:
    return [
        _without_unknowns(
            {
                "identifier": name,
                "part_of": whole,
                "ref_seismic_geometry": kind,
                "trace_count": extent.traces,
                "bounding_rectangle": _rectangle(extent),
            }
        )
        for name, extent in census.parts.items()
    ]
