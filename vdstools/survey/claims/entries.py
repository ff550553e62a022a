"""Pairs the labels of one line with its byte numbers.

A line is cut into runs, which are by turns words and numbers. Either every label stands before its numbers or every
label stands after them. Both ways are tried, and the one that explains more of the line wins.
"""

from itertools import pairwise

from vdstools.survey.claims import field_spellings as spelt
from vdstools.survey.claims.byte_numbers import PLACE, VALUE, Place
from vdstools.survey.claims.labels import NAMING, SUBSTANCE, Label, labels_of_a_list, labels_of_one_field, owner_in
from vdstools.survey.claims.words import DOTS, GAP, UNKNOWN, Term

# The points that one pair earns for its way of reading the line.
_POINTS_FOR_A_PAIR = 2
_POINTS_FOR_A_KNOWN_NAME = 3
_POINTS_FOR_SURE_BYTES = 2
_POINTS_BY_MARK_BETWEEN = {":": 1, "=": 1, DOTS: 1, "(": 1, ",": -2, ";": -2, "/": -2, "and": -2, "|": -1, GAP: -1}

_CELL_BREAKS = frozenset({GAP, DOTS, ":", ";", "|", "\N{BROKEN BAR}", "="})
_KNOWN_NAMES = NAMING | {spelt.OTHER}
_FIELD_WIDTH = 4


class Entry:
    """A role and a place that a line pairs, with what speaks for the place being bytes."""

    __slots__ = ("is_former", "is_plain", "label", "place", "types")

    def __init__(self, label: Label, place: Place, *, words: list[Term], types: list[str], remark: list[Term]) -> None:
        self.label = label
        self.place = place
        self.types = types
        """Keys of the table of types."""
        self.is_former = any(term.meaning == spelt.FORMER for term in words + remark)
        self.is_plain = all(term.meaning != UNKNOWN for term in words)
        """Whether the label holds no strange word."""


class _Run:
    """Terms from `start` up to `end`: either labels or numbers, with whatever stands among them."""

    __slots__ = ("end", "is_numbers", "start")

    def __init__(self, start: int, *, is_numbers: bool) -> None:
        self.start = start
        self.end = start + 1
        self.is_numbers = is_numbers


class PairedLine:
    """The entries of one line."""

    def __init__(self, terms: list[Term]) -> None:
        self.entries: list[Entry] = []
        self.gives_values = False
        """Whether some label is followed by a number that is no byte, as in a table of corners."""
        self._terms = terms
        self._owner: str | None = None

        neighbours = list(pairwise(_runs(terms)))
        label_first = [(left, right) for left, right in neighbours if right.is_numbers]
        bytes_first = [(right, left) for left, right in neighbours if left.is_numbers]
        self._is_label_first = self._points(label_first) >= self._points(bytes_first)
        pairs = label_first if self._is_label_first else bytes_first
        for (words, numbers), types in zip(pairs, self._types_of(pairs), strict=True):
            self._add_pair(words, numbers, types)
        if not self._is_label_first:
            self.gives_values = any(self._is_value(words, numbers) for words, numbers in label_first)

    def _points(self, pairs: list[tuple[_Run, _Run]]) -> int:
        points = 0
        for words, numbers in pairs:
            places = self._places(numbers)
            is_known = any(term.meaning in _KNOWN_NAMES for term in self._terms[words.start : words.end])
            if is_known:
                points += _POINTS_FOR_A_KNOWN_NAME
            if not places:
                continue
            points += _POINTS_FOR_A_PAIR
            if any(_is_sure(place) for place in places):
                points += _POINTS_FOR_SURE_BYTES
            between = {term.text for term in self._terms[min(words.end, numbers.end) : max(words.start, numbers.start)]}
            points += sum(_POINTS_BY_MARK_BETWEEN.get(text, 0) for text in between)
        return points

    def _places(self, numbers: _Run) -> list[Place]:
        return [term for term in self._terms[numbers.start : numbers.end] if isinstance(term, Place)]

    def _types_of(self, pairs: list[tuple[_Run, _Run]]) -> list[list[str]]:
        """For each pair, the types up to the next pair; or since the last, if the line begins with a type."""
        if not pairs:
            return []
        starts = [min(words.start, numbers.start) for words, numbers in pairs]
        if any(term.meaning in spelt.TYPES for term in self._terms[: starts[0]]) and self._is_first_run(starts[0]):
            bounds = [0, *(max(words.end, numbers.end) for words, numbers in pairs[:-1]), len(self._terms)]
        else:
            bounds = [*starts, len(self._terms)]
        return [
            [term.meaning for term in self._terms[start:end] if term.meaning in spelt.TYPES]
            for start, end in pairwise(bounds)
        ]

    def _is_first_run(self, start: int) -> bool:
        return not any(term.meaning in SUBSTANCE or term.meaning in (PLACE, VALUE) for term in self._terms[:start])

    def _is_value(self, words: _Run, numbers: _Run) -> bool:
        if self._terms[numbers.start].meaning != VALUE or any(map(_is_sure, self._places(numbers))):
            return False
        meanings = {term.meaning for term in self._terms[words.start : words.end]}
        return bool(meanings & NAMING) and spelt.SCALAR not in meanings

    def _add_pair(self, words: _Run, numbers: _Run, types: list[str]) -> None:
        if self._is_label_first and self._is_value(words, numbers):
            self.gives_values = True
            return
        places = self._places(numbers)
        if not places:
            return
        whole = self._with_qualifiers(words)
        cell = self._nearest_cell(whole)
        remark = self._remark_after(numbers)
        for label, place in self._match(cell, whole, places):
            self.entries.append(Entry(label, place, words=cell, types=types, remark=remark))

    def _remark_after(self, numbers: _Run) -> list[Term]:
        """The first word of a remark such as "(OLD GRID)"."""
        following = [term for term in self._terms[numbers.end : numbers.end + 3] if term.meaning != GAP]
        return following[1:2] if following and following[0].text == "(" else []

    def _with_qualifiers(self, words: _Run) -> list[Term]:
        """The terms of a run, with words such as "original" and "coordinate" at either end."""
        qualifiers = (spelt.FORMER, spelt.COORDINATE, spelt.FILLER)
        start = words.start
        while start > 0 and self._terms[start - 1].meaning in qualifiers:
            start -= 1
        end = words.end
        while end < len(self._terms) and (self._terms[end].meaning in qualifiers or self._terms[end].text in "()"):
            end += 1
        return self._terms[start:end]

    def _nearest_cell(self, terms: list[Term]) -> list[Term]:
        """The column of words that stands next to the numbers."""
        cells = _cells(terms)
        if self._is_label_first:
            cells.reverse()
        cell = cells[0]
        meanings = {term.meaning for term in cell}
        if owner_in(cell) or not meanings & {spelt.X, spelt.Y}:
            self._owner = owner_in(cell) if spelt.X in meanings else None
            return cell
        # The owner may stand apart, and be named once for both axes: "SOURCE:  X 73  Y 77".
        if len(cells) > 1 and owner_in(cells[1]):
            self._owner = owner_in(cells[1])
        elif spelt.X in meanings:
            self._owner = None
        return [Term(self._owner, ""), *cell] if self._owner else cell

    def _match(self, cell: list[Term], whole: list[Term], places: list[Place]) -> list[tuple[Label, Place]]:
        sure = [place for place in places if _is_sure(place)]
        if len(places) > 1 or (places[0].width or 0) > _FIELD_WIDTH:
            for terms in (cell, whole):
                fields = labels_of_a_list(terms)
                shares = _shares(sure, len(fields)) or _shares(places, len(fields))
                if len(fields) > 1 and shares:
                    return [(label, place) for labels, place in zip(fields, shares, strict=True) for label in labels]
        if not sure and self._is_label_first:
            sure = [places[0], *(place for place in places[1:2] if place.is_listed)]
        return [(label, place) for label in labels_of_one_field(cell) for place in sure or places[-1:]]


def _runs(terms: list[Term]) -> list[_Run]:
    runs: list[_Run] = []
    for index, term in enumerate(terms):
        is_numbers = term.meaning in (PLACE, VALUE)
        if not is_numbers and term.meaning not in SUBSTANCE:
            continue
        if runs and runs[-1].is_numbers == is_numbers:
            runs[-1].end = index + 1
        else:
            runs.append(_Run(index, is_numbers=is_numbers))
    return runs


def _cells(terms: list[Term]) -> list[list[Term]]:
    """Cut words into columns. A parenthesis that closes without having opened ends a remark on the entry before."""
    cells: list[list[Term]] = [[]]
    is_aside = False
    for term in terms:
        if not is_aside and (term.text in _CELL_BREAKS or term.text == ")"):
            cells.append([])
            continue
        if term.text in ("(", ")"):
            is_aside = term.text == "("
        cells[-1].append(term)
    return [cell for cell in cells if any(term.meaning in SUBSTANCE for term in cell)]


def _is_sure(place: Place) -> bool:
    return place.is_called_byte or place.width is not None


def _shares(places: list[Place], count: int) -> list[Place]:
    """A place for each of `count` fields, or none. One range may span them all, as in "X,Y 181-188"."""
    if len(places) == count:
        return places
    if len(places) != 1:
        return []
    whole = places[0]
    # In "IL/XL 189-193" the range runs from the start of one to the start of the other.
    if whole.width not in (_FIELD_WIDTH * count, _FIELD_WIDTH * (count - 1) + 1):
        return []
    shares = [Place(whole.first + _FIELD_WIDTH * number, _FIELD_WIDTH) for number in range(count)]
    for share in shares:
        share.is_called_byte = whole.is_called_byte
    return shares
