"""Text headers as cards, and their claims in a form that fits into a table."""

from vdstools.segy.trace_fields import Field
from vdstools.survey.claims.model import TextClaims
from vdstools.survey.claims.text import read_text_claims


def claims_of(text: str) -> TextClaims:
    """The claims of a text, once each of its lines has a card number."""
    cards = [f"C{number:2d} {line}" for number, line in enumerate(text.split("\n"), start=1)]
    return read_text_claims("\n".join(cards))


def positions_in(claims: TextClaims) -> set[str]:
    """Each role with its fields, such as "inline=189" or "x=181:f4,181:ibm". The type i4 goes without saying."""
    return {f"{role.name.lower()}={','.join(map(_spelt, fields))}" for role, fields in claims.positions.items()}


def _spelt(field: Field) -> str:
    return f"{field.byte}:{field.type}".removesuffix(":i4")
