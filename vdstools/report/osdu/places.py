"""Positions as OSDU holds them, in the survey's own reference system, and the record of the bin grid."""

import json
import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from vdstools.core.findings import Code, Findings
from vdstools.report.geometry import azimuth_of
from vdstools.report.osdu.records import Partition, Record, known
from vdstools.report.summary import metres_per_unit
from vdstools.survey import crs
from vdstools.traces.grid import TraceGrid
from vdstools.vds.model import coordinates

_CORNERS_KIND = "osdu:wks:AbstractGeoJson.PropertiesBinGridCorners:1.0.0"
_RIGHT_HANDED = 9666  # EPSG's codes for the two methods.
_LEFT_HANDED = 1049
_MOST_SKEW = 1e-3  # The cosine of the angle between the axes, above which they are not at right angles.


class Frame(NamedTuple):
    """A reference system as OSDU names it, and what takes the VDS's X and Y to its unit."""

    reference_id: str | None
    persistable: str
    """Empty if the system is unknown."""
    factor: float

    @classmethod
    def from_survey(cls, grid: TraceGrid, text: str | None, partition: Partition, findings: Findings) -> "Frame":
        """The frame for well-known text. The headers' own coordinates are taken to be in that system."""
        to_unit_of_headers = 1 / grid.header_use.unit_factor
        system = crs.identify(text) if text else None
        if system is None:
            return cls(reference_id=None, persistable="", factor=to_unit_of_headers)
        persistable: dict[str, Any] = {"name": system.name, "type": "LBC", "ver": "PE_10_9_1", "wkt": system.esri_text}
        reference_id = None
        if system.epsg_code:
            persistable["authCode"] = {"auth": "EPSG", "code": str(system.epsg_code)}
            sort = "Projected" if system.metres else "Geographic2D"
            reference_id = partition.code("CoordinateReferenceSystem", f"{sort}:EPSG::{system.epsg_code}")
        metres = metres_per_unit(grid)
        factor = metres / system.metres if metres and system.metres else to_unit_of_headers
        if grid.reading and not math.isclose(factor, to_unit_of_headers):
            message = (
                f"the SEG-Y's coordinates are not in the unit of {system.name}, and are converted; one may be wrong"
            )
            findings.warn(Code.DOUBTFUL_UNIT, message)
        return cls(reference_id=reference_id, persistable=json.dumps(persistable), factor=factor)

    def place(self, shapes: list[tuple[dict[str, Any], dict[str, Any]]]) -> Record:
        """The spatial location of some GeoJSON shapes in the VDS's X and Y, each with its properties."""
        features = [
            {"type": "AnyCrsFeature", "properties": properties, "geometry": self._geometry(shape)}
            for shape, properties in shapes
        ]
        collection = {
            "type": "AnyCrsFeatureCollection",
            "CoordinateReferenceSystemID": self.reference_id,
            "persistableReferenceCrs": self.persistable,
            "features": features,
        }
        return {"AsIngestedCoordinates": known(collection)}

    def _geometry(self, shape: dict[str, Any]) -> dict[str, Any]:
        return {"type": f"AnyCrs{shape['type']}", "coordinates": self._scaled(shape["coordinates"])}

    def _scaled(self, numbers: Any) -> Any:
        if isinstance(numbers, list | tuple):
            return [self._scaled(part) for part in numbers]
        return numbers * self.factor


def bin_grid_data(grid: TraceGrid, name: str, frame: Frame, partition: Partition) -> dict[str, Any] | None:
    """The data of the bin grid's record, or None if the survey has no grid on the map."""
    transform = coordinates.map_transform(grid.description)
    if transform is None or not grid.has_map:
        return None
    origin, steps = transform
    ends = [sorted((axis.first, axis.last)) for axis in grid.axes[:2]]
    corners = []
    for label, (inline, crossline) in zip("ABCD", product(*ends), strict=True):
        point = {"type": "Point", "coordinates": (origin + np.array([inline, crossline]) @ steps).tolist()}
        numbers = {"Label": label, "Inline": inline, "Crossline": crossline}
        corners.append((point, {"Kind": _CORNERS_KIND, "PointProperties": [numbers]}))
    data = {
        "Name": name,
        "BinGridName": name,
        "BinGridDefinitionMethodTypeID": partition.code("BinGridDefinitionMethodType", "4Corner"),
        "ABCDBinGridSpatialLocation": frame.place(corners),
    }

    # The parameters of P6 can only describe right angles. They are optional beside the corners.
    along_i, along_j = steps * frame.factor
    width_i = math.hypot(*along_i)
    width_j = math.hypot(*along_j)
    if not abs(along_i @ along_j) < _MOST_SKEW * width_i * width_j:
        return data
    least_inline, least_crossline = (least for least, _ in ends)
    easting, northing = ((origin + np.array([least_inline, least_crossline]) @ steps) * frame.factor).tolist()
    is_right_handed = along_i[0] * along_j[1] - along_i[1] * along_j[0] > 0
    return data | {
        "P6TransformationMethod": _RIGHT_HANDED if is_right_handed else _LEFT_HANDED,
        "P6BinGridOriginI": least_inline,
        "P6BinGridOriginJ": least_crossline,
        "P6BinGridOriginEasting": easting,
        "P6BinGridOriginNorthing": northing,
        "P6BinNodeIncrementOnIaxis": 1,
        "P6BinNodeIncrementOnJaxis": 1,
        "P6BinWidthOnIaxis": width_i,
        "P6BinWidthOnJaxis": width_j,
        "P6MapGridBearingOfBinGridJaxis": azimuth_of(along_j.tolist()),
    }
