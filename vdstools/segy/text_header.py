"""The 3200-byte text records, in EBCDIC or ASCII."""

import re
from collections.abc import Iterable

SIZE = 3200
_WIDTH = 80
_EBCDIC = "cp037"
_ASCII_TEXT = bytes([*range(32, 127), 9, 10, 13])
_EBCDIC_TEXT = _ASCII_TEXT.decode().encode(_EBCDIC) + b"\x15"
_ASCII_WORDS = b" abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
_EBCDIC_WORDS = _ASCII_WORDS.decode().encode(_EBCDIC)


def _count(record: bytes, alphabet: bytes) -> int:
    return len(record) - len(record.translate(None, alphabet))


def encoding_of(record: bytes) -> str:
    return "EBCDIC" if _count(record, _EBCDIC_WORDS) > _count(record, _ASCII_WORDS) else "ASCII"


def _characters(record: bytes) -> str:
    return record.decode(_EBCDIC if encoding_of(record) == "EBCDIC" else "latin-1")


def decode(record: bytes) -> str:
    """The record as lines that are safe to print. Any bytes at all will do."""
    text = _characters(record)
    cards = [text[start : start + _WIDTH] for start in range(0, len(text), _WIDTH)]
    if any("\n" in card[: _WIDTH - 2] for card in cards) and text.count("\n") >= 5 and text[80:81] != "C":
        cards = text.split("\n")
    lines = ("".join(letter if letter.isprintable() else " " for letter in card).rstrip() for card in cards)
    return "\n".join(lines).rstrip("\n")


def encode(lines: Iterable[str]) -> bytes:
    """A rev 1 text header with up to 38 lines of our own."""
    cards = [*[*lines, *[""] * 38][:38], "SEG Y REV1", "END TEXTUAL HEADER"]
    text = "".join(f"C{number:2d} {card}"[:_WIDTH].ljust(_WIDTH) for number, card in enumerate(cards, 1))
    return text.encode(_EBCDIC, "replace")


def starts_stanza(record: bytes) -> bool:
    return bool(
        re.match(r"\(\(\s*\w", record[:8].decode("latin-1")) or re.match(r"\(\(\s*\w", record[:8].decode(_EBCDIC))
    )


def is_text(record: bytes) -> bool:
    """Whether a whole record reads as text, which trace data never does."""
    body = record.rstrip(b"\0")
    printable = max(_count(body, _ASCII_TEXT), _count(body, _EBCDIC_TEXT))
    return len(record) == SIZE and (starts_stanza(record) or (len(body) >= 16 and printable >= 0.98 * len(body)))


def is_end_text(record: bytes) -> bool:
    starts = (record[:_WIDTH].decode(encoding) for encoding in ("latin-1", _EBCDIC))
    return any(re.match(r"\(\((seg:)?endtext\)\)", start.replace(" ", "").lower()) for start in starts)
