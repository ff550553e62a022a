"""What a text header says of the unit of its coordinates, and of the size of its bins."""

from vdstools.survey.claims import survey_spellings as spelt
from vdstools.survey.claims.words import DOTS, GAP, MARK, NUMBER, UNKNOWN, Term

_LENGTHS = ("m", "ft")
_UNIT_CODES = {"1": "m", "2": "ft"}  # Those of the binary header.
_SUBJECTS = frozenset({spelt.COORDINATES, spelt.BIN_SIZE})
_BETWEEN = frozenset({MARK, GAP, DOTS, NUMBER, spelt.FILLER, spelt.UNITS, spelt.STEP, *_SUBJECTS, *_LENGTHS})
_NAMES = frozenset({UNKNOWN, spelt.DATA, spelt.SURVEY, "us", "s"})  # What the name of a projection is made of.
_OF_HEIGHTS = frozenset({spelt.DEPTH, spelt.IN_DEPTH, spelt.VERTICAL, spelt.DOMAIN, spelt.SAMPLE_INTERVAL})


class MapUnits:
    """The units that a header names, by what they are said of."""

    def __init__(self, lines: list[list[Term]]) -> None:
        self.of_coordinates: set[str] = set()
        self.of_bins: set[str] = set()
        self.of_nothing: set[str] = set()
        """As in a line "UNITS: FEET"."""
        for terms in lines:
            if any(term.meaning in _LENGTHS or term.text == spelt.FOOT_MARK for term in terms):
                self._read_line(terms)

    def _read_line(self, terms: list[Term]) -> None:
        index = 0
        while index < len(terms):
            subject = terms[index].meaning
            if subject not in _SUBJECTS and not (subject == spelt.UNITS and _stands_alone(terms, index)):
                index += 1
                continue
            units, index = _units_after(terms, index)
            if subject == spelt.COORDINATES:
                self.of_coordinates |= units
            elif subject == spelt.BIN_SIZE:
                self.of_bins |= units
            else:
                self.of_nothing |= units


def read_bin_sizes(lines: list[list[Term]]) -> tuple[float, ...]:
    """The numbers of statements such as "BIN SIZE 25 M X 12.5 M"."""
    sizes: list[float] = []
    for terms in lines:
        for index, term in enumerate(terms):
            is_size = term.meaning == spelt.BIN_SIZE and term.text not in ("bin", "bins")
            if is_size:
                _, end = _units_after(terms, index)
                sizes += [float(each.text) for each in terms[index:end] if each.meaning == NUMBER]
    return tuple(size for size in sizes if size > 0)


def _stands_alone(terms: list[Term], index: int) -> bool:
    """Whether the word "units" begins a column, on a line that is not about depth."""
    if index > 0 and terms[index - 1].meaning not in (GAP, MARK, NUMBER):
        return False
    return not any(term.meaning in _OF_HEIGHTS for term in terms[:index])


def _units_after(terms: list[Term], start: int) -> tuple[set[str], int]:
    """The units that are said of the subject at `start`, and the index at which the line turns to something else."""
    is_of_bins = terms[start].meaning == spelt.BIN_SIZE
    found = []
    has_passed_name = False
    end = start + 1
    while end < len(terms):
        term = terms[end]
        follows_number = terms[end - 1].meaning == NUMBER
        if term.meaning in _LENGTHS:
            # After strange words, "3000 M" is the size of something else. "ZONE 31 METRES" is not.
            if is_of_bins or not (has_passed_name and follows_number and term.text in _LENGTHS):
                found.append(end)
        elif is_of_bins and follows_number and term.text == spelt.FOOT_MARK:
            return {"ft"}, end
        elif term.meaning in _NAMES and not (is_of_bins and term.text not in ("x", "by")):
            has_passed_name = True
        elif term.meaning not in _BETWEEN and not (is_of_bins and term.meaning == spelt.HORIZONTAL):
            break
        end += 1
    return _chosen(terms, found, end), end


def _chosen(terms: list[Term], found: list[int], end: int) -> set[str]:
    """The units at the indexes `found`. After the choice "1=METERS 2=FEET", only the answer counts."""
    units = [terms[index].meaning for index in found]
    if len(set(units[:2])) < 2:
        return set(units)
    if len(units) > 2:
        return set(units[2:])
    answers = [term.text for term in terms[found[1] : end] if term.meaning == NUMBER]
    has_codes = any(term.text == "1" for term in terms[max(0, found[0] - 2) : found[0]])
    if has_codes and units == ["m", "ft"] and len(answers) == 1 and answers[0] in _UNIT_CODES:
        return {_UNIT_CODES[answers[0]]}
    return set()
