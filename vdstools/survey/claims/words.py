"""Cuts a text header into words, and finds the phrases of a table among them."""

import re
from collections.abc import Mapping

GAP = "   "
"""The word for a run of spaces that parts two columns."""
DOTS = ".."
"""The word for a leader of dots, dashes or underscores."""

NUMBER = "number"
UNKNOWN = "unknown"
"""The meaning of a word that is in no table."""
MARK = "mark"
"""The meaning of punctuation that is in no table."""

_MAX_LINE_LENGTH = 400  # Five cards. What runs on for longer is no prose, and would only cost time.
_MAX_ODD_SHARE = 0.15  # Of characters beyond ASCII. Random bytes have over a third, and prose next to none.
_CARD_NUMBER = re.compile(r"c ?\d\d?(?!-?\d)|c ")
# A hyphen or an underscore that only joins the parts of a name, as in "in-line" and "cdp_x", is no word.
_WORD = re.compile(r"[a-z]+|\d+(?:\.\d+)?|   +|\.\.+|(?<![a-z])\.\d+|-(?![a-z])|[^ _-]", re.ASCII)
_REWRITTEN = {"--": DOTS, "__": DOTS, "x, y": "x/y", "x,y": "x/y", "y, z": "y/z", "y,z": "y/z"}

# An axis is often run together with the word beside it. Such names are cut, so that no table has to list them.
_BEFORE_AN_AXIS = {
    "cdp": "cdp",
    "cmp": "cmp",
    "bin": "bin",
    "utm": "utm",
    "s": "source",
    "src": "source",
    "shot": "source",
    "source": "source",
    "g": "group",
    "rec": "group",
    "group": "group",
    "receiver": "group",
}
_RUN_TOGETHER = {
    **{start + axis: (word, axis) for start, word in _BEFORE_AN_AXIS.items() for axis in "xy"},
    **{axis + end: (end, axis) for end in ("cdp", "utm") for axis in "xy"},
    **{f"{axis}coord": (axis, "coord") for axis in "xy"},
    **dict.fromkeys(("xy", "xys"), ("x", "/", "y")),
}


def split_into_words(text: str) -> list[list[str]]:
    """For each line of text, its words, numbers and marks in lower case, without the card's number."""
    lines = []
    for line_number, line in enumerate(text.lower().split("\n"), start=1):
        content = _without_card_number(line[:_MAX_LINE_LENGTH], line_number).replace("\t", GAP).strip()
        if content and not _is_noise(content):
            lines.append(_words_of(content))
    return lines


def _is_noise(line: str) -> bool:
    """Whether a line is binary junk, in which "x" and a digit meet by chance."""
    odd_count = len(line) - len(line.encode("ascii", "ignore"))
    return odd_count > 1 + _MAX_ODD_SHARE * len(line)


def _without_card_number(line: str, line_number: int) -> str:
    own_number = f"c{line_number:02d}"
    if line.startswith(own_number):  # Known for sure, so digits may follow at once.
        return line.removeprefix(own_number)
    match = _CARD_NUMBER.match(line)
    return line[match.end() :] if match else line


def _words_of(content: str) -> list[str]:
    for written, rewritten in _REWRITTEN.items():
        content = content.replace(written, rewritten)
    words: list[str] = []
    for word in _WORD.findall(content):
        if word in _RUN_TOGETHER:
            words += _RUN_TOGETHER[word]
        elif word[0] == " ":
            words.append(GAP)
        else:
            words.append(DOTS if word[:2] == DOTS else word)
    return words


def is_number(word: str) -> bool:
    """Whether a word is a number, which `float` can read."""
    return "0" <= word[-1] <= "9"


class Term:
    """A word or a phrase of a line, with its meaning."""

    __slots__ = ("meaning", "text")

    def __init__(self, meaning: str, text: str) -> None:
        self.meaning = meaning
        self.text = text


class Phrasebook:
    """Phrases by meaning, each a string of spellings with commas between. The longest phrase that fits wins.

    A phrase of several words also stands for the same run together, or joined by hyphens or underscores.
    """

    def __init__(self, spellings: Mapping[str, str]) -> None:
        listed = {phrase: meaning for meaning, row in spellings.items() for phrase in row.split(", ")}
        run_together = {phrase.replace(" ", ""): meaning for phrase, meaning in listed.items() if " " in phrase}
        self._meanings = {GAP: GAP, DOTS: DOTS, **run_together, **listed}
        self._beginnings: set[str] = set()
        shorter = set(listed)
        while shorter := {phrase.rpartition(" ")[0] for phrase in shorter if " " in phrase}:
            self._beginnings |= shorter

    def term_at(self, words: list[str], start: int) -> tuple[Term, int]:
        """The term that begins at a word, and the index of the word after it."""
        phrase = text = words[start]
        reach = end = start + 1
        while phrase in self._beginnings and reach < len(words):
            phrase = f"{phrase} {words[reach]}"
            reach += 1
            if phrase in self._meanings:
                text = phrase
                end = reach
        return Term(self._meanings.get(text) or _plain_meaning(text), text), end

    def terms(self, words: list[str]) -> list[Term]:
        """All the terms of a line."""
        terms = []
        index = 0
        while index < len(words):
            term, index = self.term_at(words, index)
            terms.append(term)
        return terms


def _plain_meaning(word: str) -> str:
    if word.isalpha():
        return UNKNOWN
    return NUMBER if is_number(word) else MARK
