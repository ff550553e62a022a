"""Where a survey lies, as a GeoJSON geometry in its own X and Y."""

import json
from typing import Any

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import import_extra
from vdstools.traces.grid import TraceGrid
from vdstools.vds.model import coordinates

Shape = dict[str, Any]

_MOST_RUNS = 20_000  # Each run of live bins is a box to unite. With more runs, bins are pooled into tiles.
_JUMP_IN_STEPS = 50  # A step of more than this many median steps leads from one line to another.


def of_bins(grid: TraceGrid, is_live: Array) -> Shape | None:
    """The outer edges of the live bins, holes included. A very ragged survey is outlined in tiles of bins."""
    if coordinates.map_transform(grid.description) is None or not is_live.any():
        return None
    starts, stops = _live_runs(is_live)
    shapely = import_shapely()
    boxes = shapely.box(xmin=starts[:, 0], ymin=starts[:, 1], xmax=stops[:, 0], ymax=stops[:, 1])
    area_in_indices = shapely.union_all(boxes).simplify(0)
    # An index stands for the centre of its bin, so the bin's edge lies half a step before it.
    area = shapely.transform(area_in_indices, lambda corners: bin_positions(grid, corners - 0.5))
    return as_shape(area)


def _live_runs(is_live: Array) -> tuple[Array, Array]:
    """Boxes that cover the live bins, one for each run along a row: the indices where they start, and stop."""
    tile_size = 1
    edges = _run_edges(is_live)
    while np.count_nonzero(edges) > 2 * _MOST_RUNS:
        tile_size *= 2
        live_tiles = pooled(is_live, (tile_size, tile_size), np.logical_or)
        edges = _run_edges(live_tiles)

    # The edges come in pairs: where a run starts, and where it stops.
    rows, columns = np.nonzero(edges)
    starts = np.stack([rows[::2], columns[::2]], axis=1) * tile_size
    stops = np.stack([rows[1::2] + 1, columns[1::2]], axis=1) * tile_size
    return starts, np.minimum(stops, is_live.shape)


def _run_edges(is_live: Array) -> Array:
    """True wherever a row changes between empty and live, taking it as empty beyond both ends."""
    return np.diff(is_live, axis=1, prepend=False, append=False)


def of_line(points: Array, stations: Array) -> Shape | None:
    """A line through the points in order, broken where one line ends and another begins.

    If the points do not move, as with a single gather, the line runs through the stations.
    """
    if len(points) < 2 or not np.ptp(points, axis=0).any():
        if not len(stations):
            return None
        points = _sorted_lengthwise(stations)
    points = _without_repeats(points)
    if len(points) == 1:
        return {"type": "Point", "coordinates": points[0].tolist()}

    lines = _split_at_jumps(points)
    if len(lines) == 1:
        return {"type": "LineString", "coordinates": lines[0]}
    return {"type": "MultiLineString", "coordinates": lines}


def _sorted_lengthwise(points: Array) -> Array:
    """The points in order of X or of Y, whichever spans more."""
    longer_axis = np.ptp(points, axis=0).argmax()
    order = np.argsort(points[:, longer_axis], kind="stable")
    return points[order]


def _without_repeats(points: Array) -> Array:
    """The points, less each that equals the one before it."""
    has_moved = np.diff(points, axis=0).any(axis=1)
    is_kept: Array = np.concatenate(([True], has_moved))
    return points[is_kept]


def _split_at_jumps(points: Array) -> list[Any]:
    """The stretches between the jumps, each as a list of X and Y. A lone point makes no line, and is dropped."""
    step_lengths = np.hypot(*np.diff(points, axis=0).T)
    is_jump = step_lengths > _JUMP_IN_STEPS * np.median(step_lengths)
    stretches = np.split(points, np.flatnonzero(is_jump) + 1)
    return [stretch.tolist() for stretch in stretches if len(stretch) > 1]


def around(stations: Array) -> Shape | None:
    """The convex hull of the stations, or None if there are none."""
    if not len(stations):
        return None
    hull = import_shapely().multipoints(stations).convex_hull
    return as_shape(hull)


def as_shape(geometry: Any) -> Shape:
    """A shapely geometry as GeoJSON, with its rings wound as GeoJSON wants them."""
    shapely = import_shapely()
    from shapely.geometry.polygon import orient  # From the `geo` extra.

    if geometry.geom_type in ("Polygon", "MultiPolygon"):
        polygons = [orient(part) for part in shapely.get_parts(geometry)]
        geometry = polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)
    shape: Shape = json.loads(shapely.to_geojson(geometry))
    return shape


def bin_positions(grid: TraceGrid, indices: Array) -> Array | None:
    """X and Y for rows of an inline and a crossline index, which may have fractions. None without coordinates."""
    transform = coordinates.map_transform(grid.description)
    if transform is None:
        return None
    origin, spacings = transform
    positions: Array = origin + line_numbers(grid, indices) @ spacings
    return positions


def line_numbers(grid: TraceGrid, indices: Array) -> Array:
    """The inline and crossline numbers for rows of two indices. A single line counts as one number wide."""
    map_axes = grid.axes[:2]
    firsts = np.array([axis.first for axis in map_axes])
    steps = np.array([axis.step or 1 for axis in map_axes])
    numbers: Array = firsts + indices * steps
    return numbers


def pooled(values: Array, tile_shape: tuple[int, int], combine: np.ufunc) -> Array:
    """One value for each tile of a map, from combining those of its bins. The last tiles may be smaller."""
    for axis, tile_size in enumerate(tile_shape):
        tile_starts = np.arange(0, values.shape[axis], tile_size)
        values = combine.reduceat(values, tile_starts, axis)
    return values


def import_shapely() -> Any:
    """The shapely module. Raises a UsageError that names the extra if it is not installed."""
    return import_extra("shapely", "geo", "the outline")
