"""The text header for traces that come without one."""

from collections.abc import Iterable
from textwrap import wrap

from vdstools.segy import text_header
from vdstools.survey import crs
from vdstools.vds.model import coordinates, metadata_keys
from vdstools.vds.model.description import Axis, Description

_LINE_WIDTH = 76  # What a card holds after its number.
_MOST_CRS_LINES = 3
_UNIT_NAMES = {"m": "METRES", "ft": "FEET"}


def generated_text(description: Description, axes: Iterable[Axis], *, heading: list[str], fields: list[str]) -> bytes:
    """A text header of a heading, the `axes` of the piece written, lines on header fields, and the survey's place."""
    lines = [*heading, ""]
    for axis in axes:
        line = f"{axis.name}: {axis}"
        if axis.unit != "unitless":
            line += f" {axis.unit}"
        lines.append(line)
    lines += ["", *fields, "", *_reference_system(description)]
    for corner in coordinates.corners(description):
        lines.append("CORNER {inline:.10g}, {crossline:.10g} AT {x:.2f}, {y:.2f}".format(**corner))
    return text_header.encode(_printable(line).upper() for line in lines)


def _reference_system(description: Description) -> list[str]:
    """Lines that name the system and the unit of X and Y, as far as the VDS does."""
    lines = []
    well_known_text = description.metadata.get(metadata_keys.CRS_WKT, str)
    if well_known_text:
        lines += wrap(f"CRS: {crs.name_of(well_known_text)}", _LINE_WIDTH, max_lines=_MOST_CRS_LINES)
    unit = description.metadata.get(metadata_keys.UNIT, str)
    if unit:
        lines.append(f"COORDINATE UNIT: {_UNIT_NAMES.get(unit, unit)}")
    return lines


def _printable(line: str) -> str:
    """Names come from the VDS, and must neither break a card nor steer the terminal that shows it."""
    return "".join(letter if letter.isprintable() else " " for letter in line)
