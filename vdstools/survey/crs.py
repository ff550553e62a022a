"""Coordinate reference systems, through pyproj."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import UsageError, import_extra

_WGS_84 = 4326


def _pyproj(purpose: str) -> Any:
    """The module, told never to fetch a grid from the network."""
    pyproj = import_extra("pyproj", "geo", purpose)
    pyproj.network.set_network_enabled(False)
    return pyproj


def well_known_text(code: str) -> str:
    """Look up a code such as EPSG:23031."""
    pyproj = _pyproj(f"looking up {code}")
    try:
        crs = pyproj.CRS.from_user_input(code.replace(" ", ""))
    except pyproj.exceptions.CRSError as error:
        raise UsageError(f"{code} is no known coordinate reference system") from error
    try:
        return str(crs.to_wkt("WKT1_GDAL"))  # The dialect that most seismic software reads.
    except pyproj.exceptions.CRSError:
        return str(crs.to_wkt())


def to_longitude_latitude(text: str, metres: float | None) -> Callable[[Array], Array] | None:
    """A function from rows of X and Y to WGS 84. None if the text is no system that pyproj understands.

    `metres` is the length of the unit of X and Y, where that is known.
    """
    pyproj = _pyproj("longitude and latitude")
    try:
        crs = pyproj.CRS.from_user_input(text)
        transformer = pyproj.Transformer.from_crs(crs, _WGS_84, always_xy=True)
    except pyproj.exceptions.ProjError:
        return None
    factor = 1.0
    if metres and crs.is_projected and crs.axis_info[0].unit_conversion_factor:
        # Rounded, because SEG-Y has one foot for both the international and the US survey foot.
        factor = metres / round(crs.axis_info[0].unit_conversion_factor, 4)

    def convert(points: Array) -> Array:
        x, y = (points * factor).T
        return np.stack(transformer.transform(x, y), axis=1)

    return convert
