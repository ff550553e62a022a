"""The Layout stanza of rev 2, which lists the fields of the trace header in XML."""

from vdstools.segy.trace_fields import HEADER_BYTES, Field
from vdstools.survey.claims.field_spellings import LAYOUT_ROLES, LAYOUT_TYPES
from vdstools.survey.claims.model import Role

_START = "<segy-layout"
_END = "</segy-layout>"
_MAX_BYTE_DIGITS = 3


def split_off_layout(text: str) -> tuple[str, dict[Role, tuple[Field, ...]]]:
    """The text without the stanza, and the fields of the standard header that the stanza names.

    No XML parser would do: the stanza comes cut into cards, in the middle of names too, and may be incomplete.
    """
    before, start, rest = text.partition(_START)
    if not start:
        return text, {}
    xml, _, after = rest.partition(_END)
    fields = _entries("".join(xml.split()).replace("'", '"').lower())
    positions: dict[Role, tuple[Field, ...]] = {}
    for name, role in LAYOUT_ROLES.items():
        if name in fields:
            positions[role] = (*positions.get(role, ()), fields[name])
    return f"{before}\n{after}", positions


def _entries(xml: str) -> dict[str, Field]:
    """The fields by name, from XML without spaces. Those of additional headers are left out."""
    fields = {}
    is_in_extension = False
    for tag in xml.split("<"):
        if tag.startswith(("extension", "/extension")):
            is_in_extension = tag.startswith("extension") and not tag.endswith("/>")
        elif tag.startswith("entry") and not is_in_extension:
            field = _field(_attribute(tag, "byte"), _attribute(tag, "type"))
            if field is not None:
                fields[_attribute(tag, "name")] = field
    return fields


def _attribute(tag: str, name: str) -> str:
    return tag.partition(f'{name}="')[2].partition('"')[0]


def _field(byte: str, type_name: str) -> Field | None:
    if not byte.isdecimal() or len(byte) > _MAX_BYTE_DIGITS or type_name not in LAYOUT_TYPES:
        return None
    field = Field(int(byte), LAYOUT_TYPES[type_name])
    return field if field.byte > 0 and field.span.stop <= HEADER_BYTES else None
