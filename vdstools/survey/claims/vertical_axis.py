"""What a text header says of the axis of the samples: time or depth, the unit, and the interval.

A header tells the history of the data as well as what the file holds, so each statement has a rank.
"""

from vdstools.survey.claims import survey_spellings as spelt
from vdstools.survey.claims.model import Quantity
from vdstools.survey.claims.words import DOTS, GAP, MARK, NUMBER, Term

_FAINT = 0  # "SAMPLE RATE 2 MS" and "PSTM" stand in the history of most depth volumes.
_PASSING = 1  # "IN DEPTH", "DEPTH STEP 5 M": true of the file, unless it was converted.
_MEASURED = 2  # "SAMPLE INTERVAL 5 M", "TIME MIN: 0"
_CONVERTED = 3  # "STRETCHED TO TIME"
_DECLARED = 4  # "DOMAIN: DEPTH"

_WHOLE_STATEMENTS = {
    # By meaning: whether it speaks for depth, and its rank.
    spelt.IN_DEPTH: (True, _PASSING),
    spelt.IN_TIME: (False, _PASSING),
    spelt.TO_DEPTH: (True, _CONVERTED),
    spelt.TO_TIME: (False, _CONVERTED),
    spelt.TIME_MIGRATION: (False, _FAINT),
}
_IS_DEPTH = {spelt.DEPTH: True, spelt.IN_DEPTH: True, spelt.TIME: False, spelt.IN_TIME: False}
_STEPS = frozenset({spelt.STEP, spelt.SAMPLE_INTERVAL, spelt.SAMPLING})
_SUBJECTS = frozenset({*_WHOLE_STATEMENTS, *_IS_DEPTH, *_STEPS, spelt.VERTICAL, spelt.DOMAIN}) - {spelt.STEP}
_PUNCTUATION = frozenset({MARK, GAP, DOTS, spelt.FILLER})
_DETAILS = frozenset({*_PUNCTUATION, *spelt.UNIT_SIZES, NUMBER, spelt.STEP, spelt.LIMIT, spelt.RANGE, spelt.UNITS})
_NOT_OF_THE_FILE = frozenset({spelt.RECORDING, spelt.IN_THE_FIELD, spelt.PROCESS})
_MAX_INTERVAL = 1e6  # In any unit.


class VerticalAxis:
    """The statements of all lines, and what follows from them."""

    def __init__(self, lines: list[list[Term]]) -> None:
        self._statements: list[tuple[bool, int]] = []
        self._depth_units: set[str] = set()
        self._interval_units: set[str] = set()
        self._intervals: dict[Quantity, None] = {}
        self._has_depth_migration = False
        for terms in lines:
            self._read_line(terms)

    @property
    def intervals(self) -> tuple[Quantity, ...]:
        """Every sample interval, in the order of the text."""
        return tuple(self._intervals)

    @property
    def is_depth(self) -> bool | None:
        """What the statements of the highest rank agree on."""
        if not self._statements:
            return None
        top_rank = max(rank for _, rank in self._statements)
        if top_rank == _CONVERTED:
            return self._after_last_conversion()
        said = {is_depth for is_depth, rank in self._statements if rank == top_rank}
        if len(said) > 1 or (said == {False} and top_rank == _FAINT and self._has_depth_migration):
            return None
        return said.pop()

    @property
    def hints_at_depth(self) -> bool:
        """Whether depth migration is all that the text mentions."""
        return self._has_depth_migration and not self._statements

    @property
    def depth_units(self) -> set[str]:
        """The units of the interval, or else all that are said of depths."""
        return self._interval_units or self._depth_units

    def _after_last_conversion(self) -> bool | None:
        measured_since: set[bool] = set()
        for is_depth, rank in reversed(self._statements):
            if rank == _CONVERTED:
                return None if measured_since == {not is_depth} else is_depth
            if rank == _MEASURED:
                measured_since.add(is_depth)
        return None

    def _read_line(self, terms: list[Term]) -> None:
        topics = {term.meaning for term in terms}
        if spelt.DEPTH_MIGRATION in topics:
            self._has_depth_migration = True
        if not topics & _SUBJECTS:
            return
        index = 0
        while index < len(terms):
            if terms[index].meaning in _SUBJECTS:
                clause = _Clause(terms, index)
                self._read_clause(clause, topics)
                index = clause.end
            else:
                index += 1

    def _read_clause(self, clause: "_Clause", topics: set[str]) -> None:
        if clause.is_horizontal:
            return
        interval = clause.interval()
        statement = _statement(clause, interval, topics)
        if interval is not None and (statement is not None or interval.unit == "ms"):
            self._intervals[interval] = None
            if interval.unit != "ms":
                self._interval_units.add(interval.unit)
        if statement is None:
            if clause.subject == spelt.DEPTH and spelt.UNITS in clause.meanings and spelt.IN_THE_FIELD not in topics:
                self._depth_units |= clause.units - {"ms"}
            return
        self._statements.append(statement)
        if statement[0]:
            self._depth_units |= clause.units - {"ms"}


def _statement(clause: "_Clause", interval: Quantity | None, topics: set[str]) -> tuple[bool, int] | None:
    """Whether a clause speaks for depth or for time, and its rank. `topics` are the meanings of its whole line."""
    is_of_the_file = not topics & _NOT_OF_THE_FILE
    if clause.is_declaration and clause.is_depth is not None:
        return None if clause.is_of_the_past else (clause.is_depth, _DECLARED)
    whole = _WHOLE_STATEMENTS.get(clause.subject)
    if whole is not None and whole[1] == _CONVERTED:
        return None if spelt.IN_THE_FIELD in topics and whole[0] else whole
    if clause.is_depth is None:
        return whole if is_of_the_file else None

    if interval is not None and interval.unit == "ms":
        if spelt.RECORDING in topics:
            return None
        return False, _MEASURED if spelt.PRODUCT in topics and is_of_the_file else _FAINT
    if interval is not None and spelt.SAMPLE_INTERVAL in clause.meanings:
        return True, _MEASURED
    if not is_of_the_file:
        return None
    if interval is not None:
        return True, _PASSING if spelt.DEPTH_MIGRATION in topics or clause.subject == spelt.DEPTH else _MEASURED
    if whole is not None:
        return whole
    if spelt.LIMIT in clause.meanings and NUMBER in clause.meanings and clause.subject in _IS_DEPTH:
        return clause.is_depth, _MEASURED
    if clause.subject in _IS_DEPTH and NUMBER not in clause.meanings and spelt.UNITS not in clause.meanings:
        # As in "PSDM STACK (TIME)" and "DATA TYPE: DEPTH".
        is_named = bool(topics & {spelt.DEPTH_MIGRATION, spelt.PRODUCT, spelt.STACK, spelt.GATHERS})
        return (clause.is_depth, _PASSING) if is_named else None
    if clause.subject == spelt.VERTICAL or clause.meanings & {spelt.RANGE, spelt.LIMIT, *_STEPS}:
        return clause.is_depth, _FAINT
    return None


class _Clause:
    """A subject and the details that follow it, such as "DEPTH (M) MIN: 0 MAX: 4000"."""

    def __init__(self, line: list[Term], start: int) -> None:
        self.subject = line[start].meaning
        self.end = _clause_end(line, start)
        self._terms = line[start : self.end]
        self._before = line[max(0, start - 3) : start]
        previous = self._before[-1].meaning if self._before else None

        self.meanings = {term.meaning for term in self._terms}
        if previous in (spelt.RANGE, spelt.LIMIT):  # As in "MAXIMUM DEPTH".
            self.meanings.add(spelt.RANGE)
        self.units = {spelt.UNIT_SIZES[meaning][0] for meaning in self.meanings if meaning in spelt.UNIT_SIZES}
        self.is_horizontal = previous in (spelt.HORIZONTAL, spelt.BIN_SIZE) or (
            self.subject in _STEPS and previous == spelt.DATA and self._before[-1].text in spelt.POINTS_ON_THE_MAP
        )
        self.is_of_the_past = previous == spelt.RECORDING
        named = {_IS_DEPTH[meaning] for meaning in self.meanings if meaning in _IS_DEPTH}
        self.is_declaration = spelt.DOMAIN in self.meanings or (self.subject == spelt.VERTICAL and bool(named))
        self.is_depth = self._domain(named)

    def _domain(self, named: set[bool]) -> bool | None:
        """What the words and the units agree on."""
        interval = self.interval()
        units = {interval.unit} if interval else self.units
        if self.subject == spelt.SAMPLING:
            units &= {"ms"}
        said = named | {unit != "ms" for unit in units}
        return said.pop() if len(said) == 1 else None

    def interval(self) -> Quantity | None:
        """The first number after a word such as "step", if it has a unit."""
        terms = [term for term in self._terms if term.meaning not in (GAP, DOTS)]
        steps = [index for index, term in enumerate(terms) if term.meaning in _STEPS]
        if not steps:
            return None
        numbers = [index for index in range(steps[0], len(terms)) if terms[index].meaning == NUMBER]
        if not numbers:
            return self._interval_before()
        index = numbers[0]
        if self.subject == spelt.SAMPLING:  # As in "RESAMPLED FROM 2 MS TO 4 MS".
            index = next((later for later in numbers if terms[later - 1].text == "to"), index)
        number = terms[index].text
        following = terms[index + 1 : index + 4]
        if [term.meaning for term in following[:2]] == [MARK, NUMBER]:
            if following[0].text == "-":
                return None
            if following[0].text == "," and (number + following[1].text).isdigit() and len(following[1].text) < 3:
                number += f".{following[1].text}"
                following = following[2:]
        own_units = [term for term in following[:2] if term.meaning not in _PUNCTUATION][:1]
        return self._quantity(number, [*own_units, *reversed(terms[:index])])

    def _interval_before(self) -> Quantity | None:
        """As in "4 MS SAMPLE RATE"."""
        if self.subject not in _STEPS or len(self._before) < 2 or self._before[-2].meaning != NUMBER:
            return None
        return self._quantity(self._before[-2].text, self._before[-1:])

    def _quantity(self, number: str, nearby: list[Term]) -> Quantity | None:
        """The number in the first unit that stands nearby."""
        sizes = [spelt.UNIT_SIZES[term.meaning] for term in nearby if term.meaning in spelt.UNIT_SIZES]
        if not sizes or not 0 < float(number) < _MAX_INTERVAL:
            return None
        unit, size = sizes[0]
        if self.subject == spelt.SAMPLING and unit != "ms":
            return None
        return Quantity(round(float(number) * size, 9), unit)


def _clause_end(line: list[Term], start: int) -> int:
    """A clause takes in further subjects until it has a number or ends a column, as in "Z DOMAIN: DEPTH"."""
    subject = line[start].meaning
    takes_domain = subject in (spelt.DOMAIN, spelt.VERTICAL)
    takes_step = subject not in _STEPS
    for index in range(start + 1, len(line)):
        meaning = line[index].meaning
        is_adjacent = line[index - 1].meaning not in (GAP, NUMBER) and line[index - 1].text not in (",", ";")
        if meaning == NUMBER:
            takes_domain = False
        elif takes_domain and meaning in _IS_DEPTH:
            takes_domain = subject == spelt.DOMAIN and line[index + 1 : index + 2] != [] and line[index + 1].text == "/"
        elif takes_domain and meaning == spelt.DOMAIN:
            continue
        elif takes_step and is_adjacent and meaning in _STEPS and index == start + 1:
            takes_step = False
        elif meaning == spelt.VERTICAL and index == start + 1:
            continue
        elif meaning not in _DETAILS or _qualifies_next_subject(line, index):
            return index
    return len(line)


def _qualifies_next_subject(line: list[Term], index: int) -> bool:
    """Whether a word such as "maximum" begins the next clause, as in "4 MS  MAXIMUM DEPTH"."""
    is_qualifier = line[index].meaning in (spelt.RANGE, spelt.LIMIT)
    return is_qualifier and index + 1 < len(line) and line[index + 1].meaning not in _DETAILS
