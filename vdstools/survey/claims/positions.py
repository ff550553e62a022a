"""Decides which of the numbers that stand beside a label are bytes, over all the lines of a header."""

from vdstools.segy.trace_fields import HEADER_BYTES, Field
from vdstools.survey.claims import field_spellings as spelt
from vdstools.survey.claims.byte_numbers import PLACE, terms_with_places
from vdstools.survey.claims.entries import Entry, PairedLine
from vdstools.survey.claims.labels import NAMING
from vdstools.survey.claims.model import Role

# How firmly a number is said to be a byte.
_BARE = 0  # "INLINE 189"
_IMPLIED = 1  # The same under a heading that speaks of bytes, or with a type.
_STATED = 2  # "INLINE BYTE 189"

_LINES_UNDER_A_HEADING = 4  # A table has ended after this many lines without a place.

_STANDARD_BYTES = {
    Role.INLINE: (189,),
    Role.CROSSLINE: (193,),
    Role.CDP: (21,),
    Role.SHOT_POINT: (17, 197),
    Role.FIELD_RECORD: (9,),
    Role.OFFSET: (37,),
    Role.X: (73, 181),
    Role.Y: (77, 185),
    Role.SOURCE_X: (73,),
    Role.SOURCE_Y: (77,),
    Role.RECEIVER_X: (81,),
    Role.RECEIVER_Y: (85,),
    Role.COORDINATE_SCALAR: (71,),
}
# Where writers put line numbers and coordinates. A bare number that is none of these is taken for a value.
_USUAL_BYTES = frozenset({*range(5, 29, 4), *range(73, 89, 4), *range(181, HEADER_BYTES, 4)})
_PAIRS = (
    (Role.INLINE, Role.CROSSLINE),
    (Role.X, Role.Y),
    (Role.SOURCE_X, Role.SOURCE_Y),
    (Role.RECEIVER_X, Role.RECEIVER_Y),
    (Role.LATITUDE, Role.LONGITUDE),
)
_PARTNERS = dict(_PAIRS) | {second: first for first, second in _PAIRS}


class _Candidate:
    """An entry, with how firmly its number is said to be a byte."""

    __slots__ = ("byte", "entry", "firmness", "role")

    def __init__(self, entry: Entry, firmness: int) -> None:
        self.entry = entry
        self.firmness = firmness
        self.role = entry.label.role
        self.byte = entry.place.first


def read_positions(lines: list[list[str]]) -> dict[Role, tuple[Field, ...]]:
    """The fields that the lines name for each role, the likeliest first."""
    candidates, is_said_from_zero = _candidates(lines)
    _count_from_one(candidates, is_said_from_zero=is_said_from_zero)
    candidates = [candidate for candidate in candidates if _is_likely_byte(candidate)]
    candidates = _with_support(candidates)
    candidates = _without_needless_loose(candidates)
    candidates.sort(key=lambda candidate: (candidate.entry.is_former, candidate.firmness == _BARE))
    fields: dict[Role, dict[Field, None]] = {}
    for candidate in candidates:
        for field in _fields(candidate):
            fields.setdefault(candidate.role, {})[field] = None
    return {role: tuple(found) for role, found in fields.items()}


def _candidates(lines: list[list[str]]) -> tuple[list[_Candidate], bool]:
    """The entries of all lines, and whether some line says that bytes are counted from zero."""
    candidates = []
    is_from_zero = False
    is_about_binary_header = False
    lines_left_in_table = 0
    for words in lines:
        terms = terms_with_places(words)
        meanings = {term.meaning for term in terms}
        is_from_zero = is_from_zero or spelt.FROM_ZERO in meanings
        if spelt.BINARY_HEADER in meanings:
            is_about_binary_header = True
        elif spelt.TRACE_HEADER in meanings:
            is_about_binary_header = False

        if meanings & {spelt.BYTE, spelt.HEADING, spelt.TRACE_HEADER} or (lines_left_in_table and PLACE in meanings):
            lines_left_in_table = _LINES_UNDER_A_HEADING
        elif lines_left_in_table:
            lines_left_in_table -= 1

        if PLACE not in meanings or not meanings & NAMING:
            continue
        line = PairedLine(terms)
        has_values = line.gives_values or bool(meanings & {spelt.EXTENT, spelt.START})
        for entry in line.entries:
            # The binary header has a line number too.
            if is_about_binary_header and entry.label.is_loose:
                continue
            firmness = _firmness(entry, is_in_table=lines_left_in_table > 0, has_values=has_values)
            if firmness is not None:
                candidates.append(_Candidate(entry, firmness))
    return candidates, is_from_zero


def _firmness(entry: Entry, *, is_in_table: bool, has_values: bool) -> int | None:
    """None if the number is no byte."""
    if entry.place.is_called_byte:
        return _STATED
    # INT is also short for interval, and a lone 2 may be anything.
    is_typed = bool(entry.types) and entry.types != ["integer"]
    is_range = entry.place.width is not None
    if has_values:
        is_firm = (is_in_table and is_range) or (is_typed and entry.place.first in _USUAL_BYTES)
        return _IMPLIED if is_firm else None
    if is_in_table or is_typed:
        return _IMPLIED
    return _BARE if entry.is_plain or is_range else None


def _count_from_one(candidates: list[_Candidate], *, is_said_from_zero: bool) -> None:
    """Fields start at odd bytes, so a header that gives only even ones counts from zero."""
    firm = [each for each in candidates if each.firmness == _STATED or each.entry.place.width is not None]
    if not firm:
        firm = [each for each in candidates if each.firmness == _IMPLIED]
        is_shown = sum(each.byte + 1 in _STANDARD_BYTES.get(each.role, ()) for each in firm) > 1
    else:
        is_shown = any(each.firmness != _BARE or each.byte + 1 in _STANDARD_BYTES.get(each.role, ()) for each in firm)
    is_from_zero = is_said_from_zero or (is_shown and all(each.byte % 2 == 0 for each in firm))
    for candidate in candidates:
        if candidate.byte % 2 == 1:
            continue
        if is_from_zero:
            candidate.byte += 1
        elif candidate.entry.place.width == 5 and candidate.byte % 4 == 2:
            candidate.byte -= 1  # A slip that follows from "189-193": segysak goes on with "194-198".


def _is_likely_byte(candidate: _Candidate) -> bool:
    byte = candidate.byte
    if candidate.firmness == _STATED:
        return byte > 0
    width = candidate.entry.place.width
    if candidate.firmness == _IMPLIED:
        return byte % 2 == 1 and (byte > 1 or width == 4)  # Many values are 1, and few keys stand there.
    if byte in _STANDARD_BYTES.get(candidate.role, ()):
        return True
    return byte in _USUAL_BYTES or (width == 4 and byte % 4 == 1 and byte > 1)


def _with_support(candidates: list[_Candidate]) -> list[_Candidate]:
    """Drop the doubtful numbers that stand alone. "INLINE 201" may be the title of a section, and "25 X 25" a bin."""
    bytes_by_role: dict[Role, set[int]] = {}
    for candidate in candidates:
        bytes_by_role.setdefault(candidate.role, set()).add(candidate.byte)
    has_pair = any(first in bytes_by_role and second in bytes_by_role for first, second in _PAIRS)

    supported = []
    for candidate in candidates:
        is_range = candidate.entry.place.width is not None
        is_standard = candidate.byte in _STANDARD_BYTES.get(candidate.role, ())
        if candidate.firmness == _STATED or (candidate.firmness == _IMPLIED and (is_range or is_standard)):
            is_supported = True
        elif candidate.role in _PARTNERS:
            has_partner = bool(bytes_by_role.get(_PARTNERS[candidate.role], set()) - {candidate.byte})
            is_supported = has_partner or (is_standard and is_range)
        else:
            is_supported = candidate.firmness == _IMPLIED or (is_range and is_standard)
            is_supported = is_supported or (has_pair and (is_range or is_standard))
        if is_supported:
            supported.append(candidate)
    return supported


def _without_needless_loose(candidates: list[_Candidate]) -> list[_Candidate]:
    """LINE and TRACE give way to INLINE and CROSSLINE, and TRACE means a crossline only beside some line."""
    outright = {each.role for each in candidates if not (each.entry.label.is_loose or each.entry.is_former)}
    if all(each.role != Role.INLINE for each in candidates):
        outright.add(Role.CROSSLINE)
    return [each for each in candidates if not (each.entry.label.is_loose and each.role in outright)]


def _fields(candidate: _Candidate) -> list[Field]:
    """The field in each type that the text leaves open."""
    kinds = set()
    width = 2 if candidate.role == Role.COORDINATE_SCALAR else 4
    for name in reversed(candidate.entry.types):
        kind, _, stated_width = name.partition(" ")
        kinds.add(kind)
        width = int(stated_width or width)
    if candidate.entry.place.width in (2, 4, 8):
        width = candidate.entry.place.width
    fields = [Field(candidate.byte, code) for code in _type_codes(kinds, width)]
    return [field for field in fields if field.span.stop <= HEADER_BYTES]


def _type_codes(kinds: set[str], width: int) -> tuple[str, ...]:
    if "unsigned" in kinds and width < 8:
        return (f"u{width}",)
    if "integer" in kinds or width == 2 or not kinds & {"float", "ibm", "ieee"}:
        return (f"i{width}",)
    if width == 8 or "ieee" in kinds:
        return (f"f{width}",)
    return ("ibm",) if "ibm" in kinds else ("f4", "ibm")
