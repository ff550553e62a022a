"""Where a survey lies, as a GeoJSON geometry in its own X and Y."""

import json
from typing import Any

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import import_extra
from vdstools.traces.grid import TraceGrid
from vdstools.vds.model import coordinates

Shape = dict[str, Any]

_MOST_RUNS = 20_000
_JUMP = 50


def shapely() -> Any:
    return import_extra("shapely", "geo", "the outline")


def as_shape(geometry: Any) -> Shape:
    """With rings wound as GeoJSON wants them."""
    from shapely.geometry.polygon import orient

    if geometry.geom_type.endswith("Polygon"):
        polygons = [orient(part) for part in shapely().get_parts(geometry)]
        geometry = polygons[0] if len(polygons) == 1 else shapely().MultiPolygon(polygons)
    shape: Shape = json.loads(shapely().to_geojson(geometry))
    return shape


def pooled(values: Array, factors: tuple[int, int], combine: np.ufunc) -> Array:
    """One value for each tile."""
    for axis, factor in enumerate(factors):
        values = combine.reduceat(values, np.arange(0, values.shape[axis], factor), axis)
    return values


def bin_positions(grid: TraceGrid, indices: Array) -> Array | None:
    """X and Y for rows of two indices, which may have fractions."""
    if (transform := coordinates.map_transform(grid.description)) is None:
        return None
    firsts, steps = np.array([(axis.first, axis.step or 1) for axis in grid.axes[:2]]).T
    positions: Array = transform[0] + (firsts + indices * steps) @ transform[1]
    return positions


def of_bins(grid: TraceGrid, is_live: Array) -> Shape | None:
    """The outer edges of the live bins, holes included. A very ragged survey is outlined in tiles of bins."""
    if coordinates.map_transform(grid.description) is None or not is_live.any():
        return None
    factor, tiles = 1, is_live
    while np.count_nonzero(edges := np.diff(tiles, axis=1, prepend=False, append=False)) > 2 * _MOST_RUNS:
        factor *= 2
        tiles = pooled(is_live, (factor, factor), np.logical_or)
    rows, columns = np.nonzero(edges)
    low = np.stack([rows[::2], columns[::2]], axis=1) * factor
    high = np.minimum(np.stack([rows[1::2] + 1, columns[1::2]], axis=1) * factor, is_live.shape)
    union = shapely().union_all(shapely().box(*low.T, *high.T)).simplify(0)
    return as_shape(shapely().transform(union, lambda corners: bin_positions(grid, corners - 0.5)))


def of_line(points: Array, stations: Array) -> Shape | None:
    """Through the positions in order, broken where one line ends and another begins."""
    if len(points) < 2 or not np.ptp(points, axis=0).any():
        if not len(stations):
            return None
        points = stations[np.argsort(stations[:, np.ptp(stations, axis=0).argmax()], kind="stable")]
    points = points[np.concatenate(([True], np.diff(points, axis=0).any(axis=1)))]
    if len(points) == 1:
        return {"type": "Point", "coordinates": points[0].tolist()}
    steps = np.hypot(*np.diff(points, axis=0).T)
    pieces = [
        piece.tolist()
        for piece in np.split(points, np.flatnonzero(steps > _JUMP * np.median(steps)) + 1)
        if len(piece) > 1
    ]
    return (
        {"type": "LineString", "coordinates": pieces[0]}
        if len(pieces) == 1
        else {"type": "MultiLineString", "coordinates": pieces}
    )


def around(stations: Array) -> Shape | None:
    return as_shape(shapely().multipoints(stations).convex_hull) if len(stations) else None
