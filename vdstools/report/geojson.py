"""Writing a survey's outline for a GIS."""

import json
from typing import Any

import numpy as np

from vdstools.core.findings import Code, Findings
from vdstools.errors import RefusedInputError
from vdstools.files.location import Location
from vdstools.files.output import write_whole
from vdstools.report.outline import as_shape, shapely
from vdstools.survey.crs import to_longitude_latitude

_PROPERTIES = ("identifier", "ref_seismic_geometry", "trace_count", "nominal_fold")
_LONGEST_EDGE = 5000.0


def write_geojson(
    geometry: dict[str, Any], target: Location, metres: float | None, findings: Findings, *, overwrite: bool
) -> None:
    shape = geometry.get("acquisition_outline")
    if shape is None:
        raise RefusedInputError(
            f"{geometry['identifier']} has no coordinates, so it has no outline; if its headers do hold some, name "
            "them with --header-field x=BYTE,y=BYTE"
        )
    cause, degrees = "no CRS is known", None
    if crs := geometry.get("crs_wkt"):
        cause, degrees = _in_degrees(shape, crs, metres)
    if degrees is None:
        message = f"{cause}, so {target} holds the survey's own X and Y, not longitude and latitude; see --crs-wkt"
        findings.warn(Code.NO_CRS, message)
    properties = {name: geometry[name] for name in _PROPERTIES if name in geometry}
    properties["coordinates"] = "WGS 84 longitude and latitude" if degrees else f"the survey's own X and Y: {cause}"
    feature = {"type": "Feature", "properties": properties, "geometry": degrees or shape}
    write_whole(
        target, json.dumps({"type": "FeatureCollection", "features": [feature]}).encode() + b"\n", overwrite=overwrite
    )


def _in_degrees(shape: dict[str, Any], crs: str, metres: float | None) -> tuple[str, dict[str, Any] | None]:
    if (convert := to_longitude_latitude(crs, metres)) is None:
        return "the CRS cannot be understood", None
    flat = shapely().from_geojson(json.dumps(shape))
    if flat.length < 1e4 * _LONGEST_EDGE:  # A long straight edge is a curve in degrees.
        flat = flat.segmentize(_LONGEST_EDGE / (metres or 1))
    curved = shapely().transform(flat, convert)
    if not (np.abs(shapely().get_coordinates(curved)) <= (360, 90)).all():
        return "the coordinates lie outside the CRS", None
    return "", as_shape(curved)
