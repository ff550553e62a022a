"""The file that `--from-list` names."""

import os

from vdstools.errors import UsageError
from vdstools.files.text import read_text


def listed_in(path: str) -> list[str]:
    """One name a line. Blank lines and # comments do not count, nor do the quotes that Windows puts round a path."""
    names = []
    for line in map(_as_file_name, read_text(path).split("\n")):
        name = line if os.path.exists(line.replace("\0", "")) else line.strip()
        if not os.path.exists(name.replace("\0", "")):
            name = "" if name.startswith("#") else name[1:-1] if len(name) > 1 and name[0] == name[-1] == '"' else name
            if "\\" in name and os.path.exists(name.replace("\\", "/").replace("\0", "")):
                name = name.replace("\\", "/")
        names += [name] if name else []
    if not names:
        raise UsageError(f"the list {path} names no files")
    return names


def _as_file_name(name: str) -> str:
    """Under an ASCII locale, as cron has, names on disk are still UTF-8."""
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        return os.fsdecode(name.encode())
    return name
