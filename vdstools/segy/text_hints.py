"""The header positions that a text header seems to give. They are only hints, which the trace headers must bear out."""

import itertools
import re

from vdstools.segy.trace_fields import HEADER_BYTES, Field

_ROLES = {
    "crossline": r"(?:cross|x)[-_ ]?lines?|xl(?:ine)?|crline",
    "inline": r"in[-_ ]?lines?|iline|il",
    "x": r"(?:cdp|cmp|bin|source|utm)[-_ ]?x|x[-_ ]?coord\w*|easting|x",
    "y": r"(?:cdp|cmp|bin|source|utm)[-_ ]?y|y[-_ ]?coord\w*|northing|y",
}
_NAME = "(?<![a-z])(?:{})(?![a-z])".format("|".join(f"(?P<{role}>{pattern})" for role, pattern in _ROLES.items()))
_NUMBER = r"(?<![\d.])(\d{1,3})(?![\d.])(?:\s*(?:-|to)\s*(\d+))?"
_NO_POSITION = (
    r"\b[1248][- ]?bytes?\b(?!\s*:?\s*\d)|\b(?:16|32|64)[- ]?bits?|\b[23]-?d\b|\b(?:int|float|real|i|r)\*?\d+\b"
)
_SPEAKS_OF_BYTES = r"byte|\bloc|\bpos"
_LINES_UNDER_A_HEADING = 8


def named_positions(text: str) -> dict[str, list[Field]]:
    """By role: inline, crossline, x and y."""
    found: dict[str, list[Field]] = {role: [] for role in _ROLES}
    lines = [re.sub(r"^c ?\d{1,2}\b", "", line.lower()) for line in text.splitlines()]
    if not re.search(f"{_SPEAKS_OF_BYTES}|header", "\n".join(lines)):
        return found
    for number, line in enumerate(lines):
        context = "\n".join(lines[max(0, number - _LINES_UNDER_A_HEADING) : number + 1])
        for role, field in _pairs(line, is_about_bytes=bool(re.search(_SPEAKS_OF_BYTES, context))):
            found[role].append(field)
    return found


def _pairs(line: str, *, is_about_bytes: bool) -> list[tuple[str, Field]]:
    line = re.sub(_NO_POSITION, " ", line)
    names = [(match.start(), match.lastgroup or "") for match in re.finditer(_NAME, line)]
    numbers = ((match.start(), _field(match, is_about_bytes)) for match in re.finditer(_NUMBER, line))
    positions = [(at, field) for at, field in numbers if field]
    if len(names) == len(positions):
        return [(role, field) for (_, role), (_, field) in zip(names, positions, strict=True)]
    if not (names and positions):
        return []
    # Other fields share the line, so each name takes its neighbour, on the side that the line's start suggests.
    leads = re.match(r"\W*(?:bytes?|\d)", line) is not None and positions[0][0] < names[0][0]
    tokens = sorted([*names, *positions], key=lambda token: token[0], reverse=leads)
    neighbours = itertools.pairwise(tokens)
    return [(role, field) for (_, role), (_, field) in neighbours if isinstance(role, str) and isinstance(field, Field)]


def _field(match: re.Match[str], is_about_bytes: bool) -> Field | None:
    """A number counts if the text speaks of bytes there, or if it begins a range as wide as a field."""
    first = int(match[1])
    width = int(match[2]) - first + 1 if match[2] else 4
    is_position = width in (2, 4) and (is_about_bytes or (bool(match[2]) and width == 4))
    return Field(first, f"i{width}") if is_position and first % 2 and first + width - 1 <= HEADER_BYTES else None
