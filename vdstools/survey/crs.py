"""Coordinate reference systems. Recognising and naming one takes no library; all else goes through pyproj."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import UsageError, import_extra

_WGS_84 = 4326

_EPSG_NUMBER = r"(?i)(?:epsg[\s:_=-]*)?([0-9]+(?:\+[0-9]+)?)"  # 23031, EPSG 23031, or with a height as 23031+5715.
_OTHER_CODE = r"(?i)[a-z][a-z0-9_]+\s*:[\s:]*[a-z0-9+]+|urn:ogc:def:crs\S+|\+(?:proj|init)=.+"

# Well-known text of version 1 or 2, or in ESRI's dialect. Either kind of bracket will do, and "" is a quote in a name.
_QUOTED = r'"((?:[^"]|"")*)"'
_SYSTEM_START = rf"(?i)(?:BOUNDCRS\s*[\[(]\s*SOURCECRS\s*[\[(]\s*)?\w+(?:CS|CRS)\s*[\[(]\s*{_QUOTED}"
_OWN_CODE = r'(?i)\b(?:AUTHORITY|ID)\s*[\[(]\s*"(\w+)"\s*,\s*"?(\w+)"?\s*[\])]\s*[\])]$'


def is_well_known_text(text: str) -> bool:
    """Whether the text opens a named system, and closes every quote and bracket. Its parameters are not judged."""
    if not re.match(_SYSTEM_START, text):
        return False
    unquoted = re.sub(_QUOTED, "", text).replace("(", "[").replace(")", "]")
    return '"' not in unquoted and unquoted.endswith("]") and unquoted.count("[") == unquoted.count("]")


def is_code(text: str) -> bool:
    """Whether the text has the form of an EPSG number, another authority's code, or a PROJ string."""
    return bool(re.fullmatch(_EPSG_NUMBER, text) or re.fullmatch(_OTHER_CODE, text))


def name_of(text: str) -> str:
    """What well-known text calls its system, with the code if it gives one. Any other text stands for itself."""
    text = text.strip()
    start = re.match(_SYSTEM_START, text)
    if not start:
        return text
    name = start[1].replace('""', '"')
    code = re.search(_OWN_CODE, text)
    if code:
        return f"{name} ({code[1]}:{code[2]})"
    return name


def _pyproj(purpose: str) -> Any:
    """The module, told never to fetch a grid from the network."""
    pyproj = import_extra("pyproj", "geo", purpose)
    pyproj.network.set_network_enabled(False)
    return pyproj


def well_known_text(code: str) -> str:
    """Look up what `is_code` accepts, such as EPSG:23031."""
    if number := re.fullmatch(_EPSG_NUMBER, code):
        code = f"EPSG:{number[1]}"
    elif not code.startswith("+"):
        code = code.replace(" ", "")
    pyproj = _pyproj(f"looking up {code}")
    try:
        crs = pyproj.CRS.from_user_input(code)
    except pyproj.exceptions.CRSError as error:
        raise UsageError(f"--crs-wkt {code} is no known coordinate reference system") from error
    try:
        return str(crs.to_wkt("WKT1_GDAL"))  # The dialect that most seismic software reads.
    except pyproj.exceptions.CRSError:
        return str(crs.to_wkt())


class System(NamedTuple):
    """What a catalogue wants to know of a reference system."""

    name: str
    epsg_code: int | None
    esri_text: str
    metres: float | None
    """The length of its unit, if it is a projection."""


def identify(text: str) -> System | None:
    """The horizontal system in well-known text, or None if pyproj does not understand it."""
    pyproj = _pyproj("naming a CRS")
    try:
        crs = pyproj.CRS.from_user_input(text)
        while crs.is_compound or crs.is_bound:
            crs = crs.sub_crs_list[0] if crs.is_compound else crs.source_crs
        return System(name=crs.name, epsg_code=crs.to_epsg(), esri_text=crs.to_wkt("WKT1_ESRI"), metres=_metres_of(crs))
    except pyproj.exceptions.ProjError:
        return None


def _metres_of(crs: Any) -> float | None:
    """Rounded, because SEG-Y has one foot for both the international and the US survey foot."""
    if not crs.is_projected:
        return None
    metres: float = round(crs.axis_info[0].unit_conversion_factor, 4)
    return metres or None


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
    own_metres = _metres_of(crs)
    factor = metres / own_metres if metres and own_metres else 1.0

    def convert(points: Array) -> Array:
        x, y = (points * factor).T
        return np.stack(transformer.transform(x, y), axis=1)

    return convert
