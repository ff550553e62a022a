"""Finds the phrases that speak of the survey, and disarms those that only seem to."""

from vdstools.survey.claims import survey_spellings as spelt
from vdstools.survey.claims.words import GAP, MARK, NUMBER, Term


def survey_terms(words: list[str]) -> list[Term]:
    """The terms of a line. What is denied means nothing, and neither does the "M" of "M/S" or the "2D" of "15/2D"."""
    terms = spelt.PHRASEBOOK.terms(words)
    is_denied = False
    for index, term in enumerate(terms):
        if is_denied and term.meaning != spelt.FILLER:
            is_denied = False
            if term.meaning not in (GAP, MARK, NUMBER):
                term.meaning = spelt.OTHER
        elif term.meaning == spelt.NEGATION:
            is_denied = True
        elif term.text in ("/", "per", "-") and 0 < index < len(terms) - 1:
            _disarm_compound(terms[index - 1], term.text, terms[index + 1])
    return terms


def _disarm_compound(first: Term, joint: str, second: Term) -> None:
    is_speed = first.meaning in ("m", "ft") and joint != "-" and second.meaning in ("s", "ms")
    is_block_or_well = first.meaning == NUMBER and second.meaning in (spelt.TWO_D, spelt.THREE_D)
    if is_speed:
        first.meaning = spelt.OTHER
    if is_speed or is_block_or_well:
        second.meaning = spelt.OTHER
