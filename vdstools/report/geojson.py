"""Writing a survey's outline for a GIS."""

import json
from typing import Any

import numpy as np

from vdstools.core.findings import Code, Findings
from vdstools.errors import RefusedInputError
from vdstools.files.location import Location
from vdstools.files.output import write_whole
from vdstools.report.outline import Shape, as_shape, import_shapely
from vdstools.survey.crs import to_longitude_latitude

# The entries of the geometry report that the feature repeats.
_PROPERTIES = ("identifier", "ref_seismic_geometry", "trace_count", "nominal_fold")

_LONGEST_EDGE = 5000.0  # In metres. A long straight edge is a curve in degrees, so a longer one is cut up first.
_LONGEST_CUT_OUTLINE = 1e4 * _LONGEST_EDGE  # A longer outline is left uncut, which bounds the number of points.
_LARGEST_DEGREES = (360, 90)  # A longitude or a latitude beyond these means that the conversion failed.


class NoDegreesError(Exception):
    """The outline cannot be given in longitude and latitude. The message says why."""


def write_geojson(
    geometry: dict[str, Any], target: Location, metres_per_unit: float | None, findings: Findings, *, overwrite: bool
) -> None:
    """Write the outline in a geometry report as one feature: in degrees, or else in X and Y with a warning.

    `metres_per_unit` is the length of the unit of X and Y, where that is known.
    """
    shape = geometry.get("acquisition_outline")
    if shape is None:
        raise RefusedInputError(
            f"{geometry['identifier']} has no coordinates, so it has no outline",
            advice="if its headers do hold some, name them with --header-field x=BYTE,y=BYTE",
        )

    properties = {name: geometry[name] for name in _PROPERTIES if name in geometry}
    try:
        shape = in_degrees(shape, geometry.get("crs_wkt"), metres_per_unit)
        properties["coordinates"] = "WGS 84 longitude and latitude"
    except NoDegreesError as reason:
        message = f"{reason}, so {target} holds the survey's own X and Y, not longitude and latitude; see --crs-wkt"
        findings.warn(Code.NO_CRS, message)
        properties["coordinates"] = f"the survey's own X and Y: {reason}"

    feature = {"type": "Feature", "properties": properties, "geometry": shape}
    collection = {"type": "FeatureCollection", "features": [feature]}
    write_whole(target, json.dumps(collection).encode() + b"\n", overwrite=overwrite)


def in_degrees(shape: Shape, crs: str | None, metres_per_unit: float | None) -> Shape:
    """The same shape in WGS 84 longitude and latitude. Raises NoDegreesError if that cannot be had."""
    if not crs:
        raise NoDegreesError("no CRS is known")
    convert = to_longitude_latitude(crs, metres_per_unit)
    if convert is None:
        raise NoDegreesError("the CRS cannot be understood")

    shapely = import_shapely()
    on_map = shapely.from_geojson(json.dumps(shape))
    if on_map.length < _LONGEST_CUT_OUTLINE:
        on_map = on_map.segmentize(_LONGEST_EDGE / (metres_per_unit or 1))
    on_earth = shapely.transform(on_map, convert)

    degrees = shapely.get_coordinates(on_earth)
    if not (np.abs(degrees) <= _LARGEST_DEGREES).all():
        raise NoDegreesError("the coordinates lie outside the CRS")
    return as_shape(on_earth)
