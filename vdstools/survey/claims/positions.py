"""Decides which of the numbers that stand beside a label are bytes, over all the lines of a header."""

from vdstools.segy.trace_fields import HEADER_BYTES, Field
from vdstools.survey.claims import field_spellings as spelt
from vdstools.survey.claims.byte_numbers import PLACE, VALUE, Place, terms_with_places
from vdstools.survey.claims.entries import Entry, PairedLine
from vdstools.survey.claims.labels import NAMING, SUBSTANCE
from vdstools.survey.claims.model import Role
from vdstools.survey.claims.words import Term

# How firmly a number is said to be a byte.
_BARE = 0  # "INLINE 189"
_IMPLIED = 1  # The same under a heading that speaks of bytes, or with a type.
_STATED = 2  # "INLINE BYTE 189"

_SPEAKING_OF_BYTES = frozenset({spelt.BYTE, spelt.TRACE_HEADER})
_LINES_UNDER_A_HEADING = 4  # A table has ended after this many lines without a place.
_MIN_SIGNS_OF_ZERO = 2  # One even number may be a slip, or a length.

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
# So is 25, which is far more often the size of a bin.
_USUAL_BYTES = frozenset({*range(5, 25, 4), *range(73, 89, 4), *range(181, HEADER_BYTES, 4)})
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

    __slots__ = ("byte", "entry", "firmness", "is_range", "role")

    def __init__(self, entry: Entry, firmness: int) -> None:
        self.entry = entry
        self.firmness = firmness
        self.role = entry.label.role
        self.byte = entry.place.first
        self.is_range = entry.place.width is not None


class _Context:
    """What the lines so far make of the numbers of the next one."""

    def __init__(self) -> None:
        self.is_from_zero = False
        self.is_about_binary_header = False
        self.topic: str | None = None
        """BYTE or GRID, under such a heading."""
        self._lines_left = 0

    def follow(self, meanings: set[str]) -> None:
        """Take in a line, by the meanings of its terms."""
        if spelt.FROM_ZERO in meanings:
            self.is_from_zero = True
        if spelt.BINARY_HEADER in meanings:
            self.is_about_binary_header = True
        elif spelt.TRACE_HEADER in meanings:
            self.is_about_binary_header = False

        if meanings & _SPEAKING_OF_BYTES:
            self.topic = spelt.BYTE
        elif spelt.GRID in meanings:
            if meanings & NAMING and meanings & {PLACE, VALUE}:
                return  # A whole statement, and no heading.
            self.topic = spelt.GRID
        elif spelt.HEADING in meanings:
            self.topic = spelt.BYTE
        elif PLACE not in meanings:
            self._lines_left -= 1
            if self._lines_left <= 0:
                self.topic = None
            return
        self._lines_left = _LINES_UNDER_A_HEADING


def read_positions(lines: list[list[str]]) -> dict[Role, tuple[Field, ...]]:
    """The fields that the lines name for each role, the likeliest first."""
    context = _Context()
    candidates = []
    for terms in _statements(lines):
        meanings = {term.meaning for term in terms}
        context.follow(meanings)
        if PLACE in meanings and meanings & NAMING:
            candidates += _candidates(terms, meanings, context)

    _count_from_one(candidates, is_said_from_zero=context.is_from_zero)
    candidates = [candidate for candidate in candidates if _is_likely_byte(candidate)]
    candidates = _with_support(candidates)
    candidates = _without_second_choices(candidates)
    candidates.sort(key=lambda candidate: candidate.firmness == _BARE)
    fields: dict[Role, dict[Field, None]] = {}
    for candidate in candidates:
        for field in _fields(candidate):
            fields.setdefault(candidate.role, {})[field] = None
    return {role: tuple(found) for role, found in fields.items()}


def _statements(lines: list[list[str]]) -> list[list[Term]]:
    """The terms of each line. Bytes without names join the names above them, and a remark may stand apart."""
    statements: list[list[Term]] = []
    for words in lines:
        terms = terms_with_places(words)
        if statements and (_is_row_of_bytes(terms, statements[-1]) or _ends_sentence(terms, statements[-1])):
            statements[-1] += terms
        elif "(" in words:
            statements += _split_off_remarks(terms)
        else:
            statements.append(terms)
    return statements


def _is_row_of_bytes(terms: list[Term], above: list[Term]) -> bool:
    """Whether a line is the second row of a table that lies on its side."""
    meanings = [term.meaning for term in terms]
    if meanings.count(PLACE) < 2 or not SUBSTANCE.isdisjoint(meanings):
        return False
    meanings_above = [term.meaning for term in above]
    if PLACE in meanings_above or VALUE in meanings_above:
        return False
    if meanings[0] != spelt.BYTE:
        # Two numbers may be the lines of a well, and a row of a table of corners has coordinates too.
        return meanings.count(PLACE) > 2 and VALUE not in meanings
    for term in terms:
        if isinstance(term, Place):
            term.is_called_byte = True
    return True


def _ends_sentence(terms: list[Term], above: list[Term]) -> bool:
    """Whether a line such as "IS IN BYTES 225-228" gives the place of the name that the line above ends with."""
    meanings = [term.meaning for term in terms]
    if meanings[:1] != [spelt.FILLER] or spelt.BYTE not in meanings or not SUBSTANCE.isdisjoint(meanings):
        return False
    telling_above = [term.meaning for term in above if term.meaning in SUBSTANCE or term.meaning in (PLACE, VALUE)]
    return bool(telling_above) and telling_above[-1] in NAMING


def _split_off_remarks(terms: list[Term]) -> list[list[Term]]:
    """The line, and each remark with bytes of its own, as in "X BYTE 181 (SCALED BY BYTE 71)"."""
    line: list[Term] = []
    remarks = []
    opening = None
    for term in terms:
        if term.text == "(":
            opening = len(line)
        line.append(term)
        if term.text == ")" and opening is not None:
            if _is_remark(line[opening:], before=line[:opening]):
                remarks.append(line[opening + 1 : -1])
                del line[opening:]
            opening = None
    return [line, *remarks]


def _is_remark(aside: list[Term], *, before: list[Term]) -> bool:
    """Whether the bytes in parentheses are of another field, since the label before has its own."""
    meanings = {term.meaning for term in aside}
    if PLACE not in meanings:
        return False
    if spelt.SCALAR in meanings:
        return True
    called = [index for index, term in enumerate(before) if isinstance(term, Place) and term.is_called_byte]
    names = [index for index, term in enumerate(before) if term.meaning in NAMING]
    labels = [index for index, term in enumerate(before) if term.meaning in SUBSTANCE]
    return bool(called and names) and not labels[0] < called[-1] < names[-1]


def _candidates(terms: list[Term], meanings: set[str], context: _Context) -> list[_Candidate]:
    """The entries of a line whose numbers may be bytes."""
    line = PairedLine(terms)
    has_values = line.gives_values or bool(meanings & {spelt.EXTENT, spelt.GRID, spelt.START})
    counts_lines = spelt.BYTE not in meanings and any(term.text.endswith("lines") for term in terms)
    is_about_grid = context.topic == spelt.GRID or counts_lines
    candidates = []
    for entry in line.entries:
        # The binary header has a line number too.
        if context.is_about_binary_header and entry.label.is_loose:
            continue
        firmness = _firmness(
            entry, is_in_table=context.topic == spelt.BYTE, has_values=has_values, is_about_grid=is_about_grid
        )
        if firmness is not None:
            candidates.append(_Candidate(entry, firmness))
    return candidates


def _firmness(entry: Entry, *, is_in_table: bool, has_values: bool, is_about_grid: bool) -> int | None:
    """None if the number is no byte."""
    if entry.place.is_called_byte:
        return _STATED
    # INT is also short for interval, and a lone 2 may be anything.
    is_typed = bool(entry.types) and entry.types != ["integer"]
    is_range = entry.place.width is not None
    if has_values or (is_about_grid and not _is_standard(entry.label.role, entry.place.first)):
        is_firm = is_typed or (is_in_table and is_range and not is_about_grid)
        return _IMPLIED if is_firm and entry.place.first in _USUAL_BYTES else None
    if is_in_table or is_typed:
        return _IMPLIED
    return _BARE if entry.is_plain or is_range else None


def _is_standard(role: Role, byte: int) -> bool:
    return byte in _STANDARD_BYTES.get(role, ())


def _count_from_one(candidates: list[_Candidate], *, is_said_from_zero: bool) -> None:
    """Fields start at odd bytes, so a header that gives only even ones counts from zero."""
    firm = [each for each in candidates if each.firmness != _BARE or each.is_range]
    evidence = sum((each.firmness == _STATED) + _is_standard(each.role, each.byte + 1) for each in firm)
    is_shown = evidence >= _MIN_SIGNS_OF_ZERO and all(each.byte % 2 == 0 for each in firm)
    is_from_zero = is_said_from_zero or is_shown
    for candidate in candidates:
        if candidate.byte % 2 == 1:
            continue
        if is_from_zero:
            candidate.byte += 1
        elif candidate.entry.place.width == 5 and candidate.byte % 4 == 2:
            candidate.byte -= 1  # A slip that follows from "189-193": segysak goes on with "194-198".


def _is_likely_byte(candidate: _Candidate) -> bool:
    byte = candidate.byte
    if byte % 2 == 0:
        return False
    if candidate.firmness == _STATED:
        return True
    is_whole_field = candidate.entry.place.width == 4
    if candidate.firmness == _IMPLIED:
        return byte > 1 or is_whole_field  # Many values are 1, and few keys stand there.
    return byte in _USUAL_BYTES or _is_standard(candidate.role, byte) or (byte > 1 and is_whole_field)


def _with_support(candidates: list[_Candidate]) -> list[_Candidate]:
    """Drop the doubtful numbers that stand alone. "INLINE 201" may be the title of a section, and "25 X 25" a bin."""
    bytes_by_role: dict[Role, set[int]] = {}
    for candidate in candidates:
        bytes_by_role.setdefault(candidate.role, set()).add(candidate.byte)
    has_pair = any(first in bytes_by_role and second in bytes_by_role for first, second in _PAIRS)

    supported = []
    for candidate in candidates:
        is_range = candidate.is_range
        is_standard = _is_standard(candidate.role, candidate.byte)
        if candidate.firmness == _STATED or (candidate.firmness == _IMPLIED and (is_range or is_standard)):
            is_supported = True
        elif candidate.role in _PARTNERS:
            has_partner = bool(bytes_by_role.get(_PARTNERS[candidate.role], set()) - {candidate.byte})
            is_supported = has_partner or (is_range and (is_standard or (has_pair and candidate.byte in _USUAL_BYTES)))
        else:
            is_supported = candidate.firmness == _IMPLIED or (is_range and is_standard)
            is_supported = is_supported or (has_pair and (is_range or is_standard))
        if is_supported:
            supported.append(candidate)
    return supported


def _without_second_choices(candidates: list[_Candidate]) -> list[_Candidate]:
    """ORIGINAL INLINE gives way to LINE, and that to INLINE. TRACE means a crossline only beside some line."""
    if all(each.role != Role.INLINE for each in candidates):
        candidates = [each for each in candidates if not (each.role == Role.CROSSLINE and each.entry.label.is_loose)]
    ranks = [(each.entry.is_former, each.entry.label.is_loose) for each in candidates]
    best: dict[Role, tuple[bool, bool]] = {}
    for candidate, rank in zip(candidates, ranks, strict=True):
        best[candidate.role] = min(rank, best.get(candidate.role, rank))
    return [candidate for candidate, rank in zip(candidates, ranks, strict=True) if rank == best[candidate.role]]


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
