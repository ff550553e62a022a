"""The 3200-byte text records, in EBCDIC or ASCII. A record is 40 cards, which are lines of 80 characters."""

import re
from collections.abc import Iterable

SIZE = 3200
_CARD_WIDTH = 80
_CLOSING_CARDS = ("SEG Y REV1", "END TEXTUAL HEADER")
_FREE_CARDS = SIZE // _CARD_WIDTH - len(_CLOSING_CARDS)

_EBCDIC = "cp037"
_ASCII = "latin-1"  # Unlike "ascii", this decodes any byte.

# Spaces, letters and digits, which tell the two encodings apart.
_ASCII_WORDS = b" abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
_EBCDIC_WORDS = _ASCII_WORDS.decode().encode(_EBCDIC)

# All that is printable, with tabs and line ends, which tells text from trace data.
_EBCDIC_NEW_LINE = b"\x15"
_ASCII_TEXT = bytes(range(32, 127)) + b"\t\n\r"
_EBCDIC_TEXT = _ASCII_TEXT.decode().encode(_EBCDIC) + _EBCDIC_NEW_LINE

_MIN_TEXT_BYTES = 16  # Fewer printable bytes than this, followed by zeros, do not count as text.
_MIN_PRINTABLE_SHARE = 0.98  # Text may hold a few odd characters.
_MIN_LINE_ENDS = 5  # With fewer than this, line ends are strays in a record of cards.

_STANZA_START = r"\(\(\s*\w"  # A stanza of an extended text header opens with "((organisation: name))".
_STANZA_START_BYTES = 8
_END_TEXT = r"\(\((seg:)?endtext\)\)"


def decode(record: bytes) -> str:
    """The record as lines that are safe to print. Any bytes at all will do."""
    codec = _EBCDIC if encoding_of(record) == "EBCDIC" else _ASCII
    text = record.decode(codec)
    lines = [_printable(line).rstrip() for line in _split_into_lines(text)]
    return "\n".join(lines).rstrip("\n")


def encoding_of(record: bytes) -> str:
    """Either "EBCDIC" or "ASCII": whichever finds more letters, digits and spaces in the record."""
    if _count_among(record, _EBCDIC_WORDS) > _count_among(record, _ASCII_WORDS):
        return "EBCDIC"
    return "ASCII"


def _split_into_lines(text: str) -> list[str]:
    """Cut the text into cards, unless its writer ignored them and ended each line with a line feed."""
    cards = [text[start : start + _CARD_WIDTH] for start in range(0, len(text), _CARD_WIDTH)]
    # A whole card may close with a line end, in its last two columns.
    has_break_inside_card = any("\n" in card[: _CARD_WIDTH - 2] for card in cards)
    has_second_card = text.startswith("C", _CARD_WIDTH)
    if has_break_inside_card and text.count("\n") >= _MIN_LINE_ENDS and not has_second_card:
        return text.split("\n")
    return cards


def _printable(line: str) -> str:
    """The line with a space in place of each control character."""
    if line.isprintable():
        return line
    return "".join(character if character.isprintable() else " " for character in line)


def encode(lines: Iterable[str]) -> bytes:
    """A rev 1 text header with up to 38 lines of our own."""
    contents = list(lines)[:_FREE_CARDS]
    contents += [""] * (_FREE_CARDS - len(contents))
    contents += _CLOSING_CARDS
    cards = []
    for number, content in enumerate(contents, start=1):
        card = f"C{number:2d} {content}"
        cards.append(card[:_CARD_WIDTH].ljust(_CARD_WIDTH))
    return "".join(cards).encode(_EBCDIC, "replace")


def is_text(record: bytes) -> bool:
    """Whether a whole record reads as text, which trace data never does."""
    if len(record) != SIZE:
        return False
    # A stanza counts whatever follows its name, since its content may be binary.
    if _starts_stanza(record):
        return True
    body = record.rstrip(b"\0")
    if len(body) < _MIN_TEXT_BYTES:
        return False
    printable_as_ascii = _count_among(body, _ASCII_TEXT)
    printable_as_ebcdic = _count_among(body, _EBCDIC_TEXT)
    return max(printable_as_ascii, printable_as_ebcdic) >= _MIN_PRINTABLE_SHARE * len(body)


def _starts_stanza(record: bytes) -> bool:
    """Whether the record opens a stanza, in either encoding."""
    starts = _in_both_encodings(record[:_STANZA_START_BYTES])
    return any(re.match(_STANZA_START, start) for start in starts)


def is_end_text(record: bytes) -> bool:
    """Whether the record is "((SEG: EndText))", which closes the extended text headers."""
    for first_card in _in_both_encodings(record[:_CARD_WIDTH]):
        squeezed = first_card.replace(" ", "").lower()
        if re.match(_END_TEXT, squeezed):
            return True
    return False


def _in_both_encodings(data: bytes) -> tuple[str, str]:
    """The bytes read as ASCII, and as EBCDIC."""
    return data.decode(_ASCII), data.decode(_EBCDIC)


def _count_among(data: bytes, alphabet: bytes) -> int:
    """How many bytes of `data` belong to the alphabet."""
    others = data.translate(None, delete=alphabet)
    return len(data) - len(others)
