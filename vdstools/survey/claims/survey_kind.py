"""What a text header says of the kind of survey: 2D or 3D, gathers or a stack."""

from vdstools.survey.claims import survey_spellings as spelt
from vdstools.survey.claims.words import GAP, MARK, NUMBER, UNKNOWN, Term

_DIMENSIONS = {spelt.TWO_D: 2, spelt.THREE_D: 3}
_DESCRIPTIONS = frozenset({spelt.SURVEY, spelt.DATA})
_ENDS_OF_A_PHRASE = (GAP, MARK, NUMBER)


def read_dimensions(lines: list[list[Term]]) -> int | None:
    """2 or 3. "2D SEISMIC" and "SURVEY: NORTH 3D" count for more than a 2D or 3D elsewhere."""
    described: set[int] = set()
    mentioned: set[int] = set()
    for terms in lines:
        topics = {term.meaning for term in terms}
        if spelt.ARBITRARY_LINE in topics:
            return 2  # The 3D survey that it is cut from is named as well.
        on_line = {_DIMENSIONS[meaning] for meaning in topics & _DIMENSIONS.keys()}
        is_history = bool(topics & {spelt.PROCESS, spelt.RECORDING}) and spelt.SURVEY not in topics
        if len(on_line) != 1 or is_history:
            continue
        for index, term in enumerate(terms):
            if term.meaning not in _DIMENSIONS:
                continue
            following = _meaning_after(terms, index)
            if following == spelt.PROCESS:
                continue
            if following in _DESCRIPTIONS or topics & {spelt.SURVEY, spelt.PRODUCT}:
                described |= on_line
            elif following != UNKNOWN:  # Any strange word may be the name of a process.
                mentioned |= on_line
    said = described or mentioned
    return said.pop() if len(said) == 1 else None


def read_is_gathers(lines: list[list[Term]]) -> bool | None:
    """The history of a stack speaks of gathers, so a line that names the product counts for more than the rest."""
    declared: set[bool] = set()
    mentioned: set[bool] = set()
    for terms in lines:
        topics = {term.meaning for term in terms}
        if not topics & {spelt.GATHERS, spelt.PRESTACK, spelt.STACK}:
            continue
        on_line = _kinds_on_line(terms)
        if topics & {spelt.PROCESS, spelt.RECORDING}:
            on_line.discard(True)  # Most processes work on gathers.
            mentioned |= on_line
        elif spelt.PRODUCT in topics:
            declared |= on_line
        else:
            mentioned |= on_line
    said = declared or mentioned
    return said.pop() if len(said) == 1 else None


def names_field_gathers(lines: list[list[Term]]) -> bool:
    """Whether the only gathers that the text names, outside the history of processing, are of shots or receivers."""
    phrases = set()
    for terms in lines:
        if not any(term.meaning in (spelt.PROCESS, spelt.RECORDING) for term in terms):
            phrases |= {term.text for term in terms if term.meaning == spelt.GATHERS}
    return bool(phrases) and phrases <= set(spelt.FIELD_GATHERS.split(", "))


def _kinds_on_line(terms: list[Term]) -> set[bool]:
    kinds = set()
    for index, term in enumerate(terms):
        if term.meaning == spelt.STACK:
            kinds.add(False)
        elif term.meaning == spelt.GATHERS or (
            term.meaning == spelt.PRESTACK and _meaning_after(terms, index) in _ENDS_OF_A_PHRASE
        ):
            kinds.add(True)
    return kinds


def _meaning_after(terms: list[Term], index: int) -> str:
    return terms[index + 1].meaning if index + 1 < len(terms) else GAP
