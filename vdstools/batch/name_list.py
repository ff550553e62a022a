"""The file that `--from-list` names."""

import os
import re

from vdstools.errors import UsageError
from vdstools.files.text import read_text


def listed_in(path: str) -> list[str]:
    """One name a line, or after each NUL as `find -print0` writes them.

    Blank lines and # comments do not count, nor do the quotes that Windows puts round a path.
    """
    text = read_text(path, keep_stray_bytes=True)
    lines = text.split("\0") if "\0" in text else text.split("\n")
    names = [name for name in map(_name_in, lines) if name]
    if not names:
        raise UsageError(f"the list {path} names no files")
    return names


def _name_in(line: str) -> str:
    """The name on a line, or nothing. A file that exists wins over every tidier reading of its name."""
    for spelling in (line, line.strip()):
        if name := _existing(spelling):
            return name
    name = line.strip()
    if name.startswith("#"):
        return ""
    name = re.sub(r'^"(.*)"$', r"\1", name)
    return _existing(name.replace("\\", "/")) or _existing(name) or _as_file_name(name)


def _existing(name: str) -> str | None:
    """The file that has these very bytes as its name, or else the letters that they are in Windows-1252."""
    as_letters = name.encode(errors="surrogateescape").decode("cp1252", errors="replace")
    is_utf8 = not re.search("[\udc80-\udcff]", name)
    for spelling in [name] if is_utf8 else [name, as_letters]:
        if os.path.exists(_as_file_name(spelling)):
            return _as_file_name(spelling)
    return None


def _as_file_name(name: str) -> str:
    """Under an ASCII locale, as cron has, names on disk are still UTF-8."""
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        return os.fsdecode(name.encode(errors="surrogateescape"))
    return name
