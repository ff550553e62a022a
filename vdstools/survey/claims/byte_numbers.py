"""Tells the numbers of a line apart: places in the trace header, lengths of fields, and mere values."""

from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.survey.claims import field_spellings as spelt
from vdstools.survey.claims.words import DOTS, GAP, MARK, NUMBER, Term, is_number

PLACE = "place"
VALUE = "value"

_LENGTHS = ("2", "4", "8")
# A range of five is a field of four whose end is given as the start of the next, as segyio writes it.
_RANGE_WIDTHS = (2, 4, 5, 8, 16)
# Two fields never start this close, so such numbers are the ends of one field whatever stands between them.
_UNMISTAKABLE_WIDTHS = (2, 4)
_RANGE_MARKS = (":", ",", "/", "|", GAP)
_BEFORE_THE_END = (GAP, "byte")  # As in "BYTE 9 TO BYTE 12".
_BETWEEN_WORD_AND_NUMBER = frozenset({MARK, GAP, DOTS, spelt.FILLER, spelt.HEADING, spelt.START, *spelt.TYPES})
_MAX_ROW_NUMBER = 40


class Place(Term):
    """A number or a range that could be bytes of the trace header."""

    __slots__ = ("first", "is_called_byte", "is_listed", "width")

    def __init__(self, first: int, width: int | None = None) -> None:
        super().__init__(PLACE, "")
        self.first = first
        self.width = width
        """None unless it is a range."""
        self.is_called_byte = False
        self.is_listed = False
        """Whether it follows another place and a word such as "and"."""


def terms_with_places(words: list[str]) -> list[Term]:
    """The terms of a line, in which each number has become a place, a type or a value."""
    terms: list[Term] = []
    index = _row_number_length(words)
    while index < len(words):
        term, end = spelt.PHRASEBOOK.term_at(words, index)
        if term.meaning == NUMBER:
            term, end = _number_at(words, index)
            term = _in_context(term, terms, words[end : end + 2])
        terms.append(term)
        index = end
    return terms


def _row_number_length(words: list[str]) -> int:
    """How many words a leading "1." or "1)" takes."""
    if words[1:2] in (["."], [")"]) and is_number(words[0]) and float(words[0]) <= _MAX_ROW_NUMBER:
        return 2
    return 0


def _number_at(words: list[str], index: int) -> tuple[Term, int]:
    """The number or the range that starts at a word, and the index of the word after it."""
    first = float(words[index])
    can_be_byte = words[index].isdigit() and first <= HEADER_BYTES
    joint, last_index = _joint_after(words, index)
    if last_index < len(words) and is_number(words[last_index]):
        width = _range_width(words[index], words[last_index])
        is_range = joint in spelt.RANGE_WORDS
        is_field = width in _RANGE_WIDTHS if is_range else width in _UNMISTAKABLE_WIDTHS and first % 2 == 1
        if can_be_byte and is_field:
            return Place(int(first), int(width)), last_index + 1
        ends_in_type = spelt.PHRASEBOOK.term_at(words, last_index)[0].meaning != NUMBER
        if is_range and width > 0 and not ends_in_type:
            return Term(VALUE, ""), last_index + 1
    if can_be_byte:
        return Place(int(first)), index + 1
    return Term(VALUE, ""), index + 1


def _joint_after(words: list[str], index: int) -> tuple[str, int]:
    """What could join the number at `index` to the end of a range, and the index at which that would stand."""
    joint = ""
    index += 1
    while index < len(words):
        word = words[index]
        if word in spelt.RANGE_WORDS and joint not in spelt.RANGE_WORDS:
            joint = word
        elif word not in (_BEFORE_THE_END if joint else _RANGE_MARKS):
            break
        index += 1
    return joint, index


def _range_width(first: str, last: str) -> float:
    if (len(first), len(last)) == (3, 2) and first.isdigit() and last.isdigit():
        shortened = int(first[0] + last) - int(first) + 1  # As in "189-92".
        if shortened == 4:
            return shortened
    return float(last) - float(first) + 1


def _in_context(number: Term, before: list[Term], after: list[str]) -> Term:
    """The number as the words around it make it. A word that only announces a value is taken out of `before`."""
    index = len(before) - 1
    while index >= 0 and before[index].meaning in _BETWEEN_WORD_AND_NUMBER:
        index -= 1
    previous = before[index] if index >= 0 else Term(MARK, "")
    is_length = isinstance(number, Place) and number.width is None and str(number.first) in _LENGTHS
    follows_place = any(term.meaning == PLACE for term in before[max(0, index - 2) : index + 1])

    if previous.meaning == spelt.EXTENT and not (is_length and follows_place):
        before[index] = Term(VALUE, "")
        return Term(VALUE, "")
    if not isinstance(number, Place):
        return number
    if is_length and (previous.meaning != spelt.BYTE or follows_place):
        if previous.meaning == spelt.EXTENT:  # As in "BYTE 189 SIZE 4".
            before[index] = Term(spelt.LENGTH, previous.text)
        return Term(f"any {number.first}", "")
    if previous.meaning == spelt.BYTE:
        number.is_called_byte = True
    elif previous.meaning == spelt.LENGTH or _is_marked_as_value(number, after):
        return Term(VALUE, "")
    else:
        _continue_list(number, before)
    return number


def _is_marked_as_value(number: Place, after: list[str]) -> bool:
    """Whether a unit follows a lone number, or a step a range. A range may be followed by the unit of its field."""
    if number.width is not None:
        return not spelt.STEP_WORDS.isdisjoint(after)
    return bool(after) and spelt.PHRASEBOOK.term_at(after[:1], 0)[0].meaning == spelt.UNIT


def _continue_list(place: Place, before: list[Term]) -> None:
    """In "BYTES 181, 185" the second number is called a byte as well."""
    is_joined = False
    for term in reversed(before):
        if isinstance(term, Place):
            place.is_listed = is_joined
            place.is_called_byte = is_joined and term.is_called_byte
            return
        if term.meaning == spelt.AND or term.text == ",":
            is_joined = True
        elif term.meaning not in _BETWEEN_WORD_AND_NUMBER:
            return
