"""What a text header says of the axis of the samples: time or depth, the unit, and the interval.

A header tells the history of the data as well as what the file holds, so each statement has a rank.
"""

from vdstools.survey.claims import survey_spellings as spelt
from vdstools.survey.claims.model import Quantity
from vdstools.survey.claims.words import DOTS, GAP, MARK, NUMBER, UNKNOWN, Term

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
_NAMING_THE_FILE = frozenset({spelt.DEPTH_MIGRATION, spelt.PRODUCT, spelt.STACK, spelt.GATHERS})
_MIN_DEPTH_OF_A_VOLUME = 1000  # Guns, holes and most water are shallower, in metres or feet.
_MAX_INTERVAL = 1e6  # In any unit.


class VerticalAxis:
    """The statements of all lines, and what follows from them."""

    def __init__(self, lines: list[list[Term]]) -> None:
        self._statements: list[tuple[bool, int]] = []
        self._depth_units: set[str] = set()
        self._interval_units: set[str] = set()
        self._intervals: dict[Quantity, None] = {}
        self._has_depth_migration = False
        self._has_depth_model = False  # As in "DEPTH VELOCITY MODEL", which may be this file or a step towards it.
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
        """Whether the text leaves the domain open, though something in it speaks for depth."""
        is_said = any(is_depth and rank > _FAINT for is_depth, rank in self._statements)
        return self.is_depth is None and (self._has_depth_migration or self._has_depth_model or is_said)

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
        if _names_depth_migration(terms):
            self._has_depth_migration = True
        if not topics & _SUBJECTS:
            return
        index = 0
        while index < len(terms):
            if terms[index].meaning in _SUBJECTS:
                clause = _Clause(terms, index)
                self._read_clause(clause, _topics_of(terms, clause))
                index = clause.end
            else:
                index += 1

    def _read_clause(self, clause: "_Clause", topics: set[str]) -> None:
        if clause.is_horizontal:
            return
        interval = clause.interval
        statement = _statement(clause, topics)
        if interval is not None and (statement is not None or interval.unit == "ms"):
            self._intervals[interval] = None
            if interval.unit != "ms":
                self._interval_units.add(interval.unit)
        if statement is None:
            if clause.subject == spelt.DEPTH and not clause.numbers and spelt.IN_THE_FIELD not in topics:
                self._depth_units |= clause.units - {"ms"}
                self._has_depth_model |= spelt.VELOCITY in topics
            return
        if statement[1] in (_PASSING, _CONVERTED) and _may_be_of_something_else(clause, topics):
            statement = (True, _FAINT) if statement[0] else (False, _PASSING)
        self._statements.append(statement)
        if statement[0]:
            self._depth_units |= clause.units - {"ms"}


def _names_depth_migration(line: list[Term]) -> bool:
    """Whether a line speaks of a depth migration, and not just of velocities that were taken from one."""
    meanings = [term.meaning for term in line]
    if spelt.DEPTH_MIGRATION not in meanings:
        return False
    before = line[: meanings.index(spelt.DEPTH_MIGRATION)]
    is_of_velocities = any(term.meaning == spelt.VELOCITY for term in before)
    return not (is_of_velocities and any(term.text == "from" for term in before))


def _may_be_of_something_else(clause: "_Clause", topics: set[str]) -> bool:
    """Velocities are taken to depth on the way to many a volume in time, and "in depth" may follow anything."""
    is_weak = clause.text in spelt.WEAK_DEPTHS and UNKNOWN in topics and not topics & _NAMING_THE_FILE
    return is_weak or clause.is_of_velocities


def _topics_of(line: list[Term], clause: "_Clause") -> set[str]:
    """The meanings of the line, up to the end of the column in which the clause stands."""
    gaps = (index for index in range(clause.end - 1, len(line)) if line[index].meaning == GAP)
    topics = {term.meaning for term in line[: next(gaps, len(line))]}
    # What follows "CONVERTED TO DEPTH" or "DEPTH VOLUME" is its means or its datum, unless "OF" makes it the subject.
    is_whole = clause.subject in _WHOLE_STATEMENTS and clause.text not in spelt.WEAK_DEPTHS
    if is_whole and not clause.has_object:
        topics.discard(spelt.IN_THE_FIELD)
        topics |= {term.meaning for term in line[: clause.end]}
    return topics


def _statement(clause: "_Clause", topics: set[str]) -> tuple[bool, int] | None:
    """Whether a clause speaks for depth or for time, and its rank."""
    is_of_the_file = not topics & _NOT_OF_THE_FILE
    if clause.is_declaration and clause.is_depth is not None:
        return None if clause.is_of_the_past else (clause.is_depth, _DECLARED)
    whole = _WHOLE_STATEMENTS.get(clause.subject)
    if whole is not None and whole[1] == _CONVERTED:
        return None if spelt.IN_THE_FIELD in topics and whole[0] else whole
    if clause.is_depth is None:
        return whole if is_of_the_file else None
    if clause.interval is not None:
        rank = _rank_of_interval(clause, topics)
    elif is_of_the_file:
        rank = whole[1] if whole else _rank_of_extent(clause, topics)
    else:
        rank = None
    return None if rank is None else (clause.is_depth, rank)


def _rank_of_interval(clause: "_Clause", topics: set[str]) -> int | None:
    is_of_the_file = not topics & _NOT_OF_THE_FILE
    if not clause.is_depth:
        if spelt.RECORDING in topics:
            return None
        return _MEASURED if spelt.PRODUCT in topics and is_of_the_file else _FAINT
    if spelt.SAMPLE_INTERVAL in clause.meanings:
        return _MEASURED
    if not is_of_the_file:
        return None
    return _PASSING if spelt.DEPTH_MIGRATION in topics or clause.subject == spelt.DEPTH else _MEASURED


def _rank_of_extent(clause: "_Clause", topics: set[str]) -> int | None:
    """The rank of a clause without an interval: a range, a unit, or a mere word."""
    if clause.subject not in _IS_DEPTH:
        return _FAINT
    if not clause.numbers:
        if spelt.UNITS in clause.meanings or clause.is_blank_form:
            return None
        if topics & _NAMING_THE_FILE:  # As in "PSDM STACK (TIME)" and "DATA TYPE: DEPTH".
            return _PASSING
        return _FAINT if clause.is_whole_line and clause.units and clause.text != "depths" else None
    if spelt.LIMIT in clause.meanings:
        return _MEASURED
    is_of_a_volume = min(clause.numbers) == 0 or max(clause.numbers) >= _MIN_DEPTH_OF_A_VOLUME
    return _FAINT if is_of_a_volume and clause.meanings & {spelt.RANGE, *_STEPS} else None


class _Clause:
    """A subject and the details that follow it, such as "DEPTH (M) MIN: 0 MAX: 4000"."""

    def __init__(self, line: list[Term], start: int) -> None:
        self.subject = line[start].meaning
        self.text = line[start].text
        self.end = _clause_end(line, start)
        self._terms = line[start : self.end]
        self._before = line[max(0, start - 3) : start]
        previous = self._before[-1].meaning if self._before else None

        self.meanings = {term.meaning for term in self._terms}
        if previous in (spelt.RANGE, spelt.LIMIT):  # As in "MAXIMUM DEPTH".
            self.meanings.add(spelt.RANGE)
        self.units = {spelt.UNIT_SIZES[meaning][0] for meaning in self.meanings if meaning in spelt.UNIT_SIZES}
        self.numbers = [float(term.text) for term in self._terms if term.meaning == NUMBER]
        self.interval = self._interval()
        self.is_whole_line = len(self._terms) == len(line)
        self.is_blank_form = any(term.text == ":" for term in self._terms) and not self.units
        self.is_horizontal = previous in (spelt.HORIZONTAL, spelt.BIN_SIZE) or (
            self.subject in _STEPS and previous == spelt.DATA and self._before[-1].text in spelt.POINTS_ON_THE_MAP
        )
        self.is_of_velocities = any(term.meaning == spelt.VELOCITY for term in line[:start])
        self.has_object = any(term.text == "of" for term in self._terms)
        self.is_of_the_past = previous == spelt.RECORDING
        named = {_IS_DEPTH[meaning] for meaning in self.meanings if meaning in _IS_DEPTH}
        self.is_declaration = spelt.DOMAIN in self.meanings or (self.subject == spelt.VERTICAL and bool(named))
        self.is_depth = self._domain(named)

    def _domain(self, named: set[bool]) -> bool | None:
        """What the words and the units agree on."""
        units = {self.interval.unit} if self.interval else self.units
        if self.subject == spelt.SAMPLING:
            units &= {"ms"}
        said = named | {unit != "ms" for unit in units}
        return said.pop() if len(said) == 1 else None

    def _interval(self) -> Quantity | None:
        """The first number after a word such as "step", if it has a unit."""
        terms = [term for term in self._terms if term.meaning not in (GAP, DOTS)]
        steps = [index for index, term in enumerate(terms) if term.meaning in _STEPS]
        if not steps:
            return None
        numbers = [index for index in range(steps[0], len(terms)) if terms[index].meaning == NUMBER]
        if not numbers or terms[numbers[0] - 1].text in (",", ";"):
            return self._interval_before()
        before_step = [term.meaning for term in terms[: steps[0]]]
        if before_step.count(NUMBER) == 1 and not self.meanings & {spelt.RANGE, spelt.LIMIT}:
            return None  # "DEPTH 8 M  SPACING 100 M" describes streamers.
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
