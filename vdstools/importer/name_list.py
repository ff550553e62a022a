"""The file that `--from-list` names."""

import os

from vdstools.errors import UsageError
from vdstools.files.text import read_text


def listed_in(path: str) -> list[str]:
    """One name a line. Blank lines and # comments do not count, nor do the quotes that Windows puts round a path."""
    names = []
    for line in read_text(path).split("\n"):
        name = _name_in(_as_file_name(line))
        if name:
            names.append(name)
    if not names:
        raise UsageError(f"the list {path} names no files")
    return names


def _name_in(line: str) -> str:
    """The name on a line, or nothing. A file that exists wins over every tidier reading of its name."""
    if _exists(line):
        return line
    name = line.strip()
    if _exists(name):
        return name
    if name.startswith("#"):
        return ""
    if len(name) > 1 and name[0] == name[-1] == '"':
        name = name[1:-1]
    with_slashes = name.replace("\\", "/")
    if _exists(with_slashes):
        return with_slashes
    return name


def _exists(name: str) -> bool:
    return os.path.exists(name.replace("\0", ""))


def _as_file_name(name: str) -> str:
    """Under an ASCII locale, as cron has, names on disk are still UTF-8."""
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        return os.fsdecode(name.encode())
    return name
