"""The names under which the files of a source come back: their own, as far as that is safe."""

import os
import re
import sys

_MOST_NAME_BYTES = 255  # The longest file name that common file systems take.

# Python keeps each byte of a name that is not valid text as one of these surrogates.
_STRAY_BYTES = "\udc80-\udcff"
_SURROGATES = "\ud800-\udfff"
_CONTROLS = "\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069"  # With those that end a line or turn its direction.
_RESERVED_ON_WINDOWS = '<>:"|?*'

# In Shift JIS and its kin, the byte of a backslash is also the second half of many letters.
_SEPARATOR = rf"/|(?<![{_STRAY_BYTES}])\\"


def safe_name(stored: str, *, is_for_bucket: bool) -> str:
    """A name from inside a file must not choose the folder, hide itself or pass for an option. It may end up empty."""
    unwanted = _CONTROLS
    if os.name == "nt":
        unwanted += _RESERVED_ON_WINDOWS
    takes_only_text = is_for_bucket or sys.platform in ("win32", "darwin")
    if takes_only_text or not _can_encode(stored):
        unwanted += _SURROGATES
    # The stray bytes go first, so that every backslash parts the name where the system would part it there.
    harmless = re.sub(f"[{unwanted}]", "_", stored)
    name = re.split(_SEPARATOR, harmless)[-1].lstrip(" .-").rstrip(" ")
    if not _can_encode(name) or len(os.fsencode(name)) > _MOST_NAME_BYTES:
        return ""
    return name


def _can_encode(name: str) -> bool:
    """Whether the encoding of this system's file names has bytes for a name."""
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        return False
    return True


def numbered_apart(names: list[str]) -> list[str]:
    """Make names differ in more than letter case: a second `a.sgy` becomes `a-2.sgy`."""
    unique_names = []
    taken = set()
    last_numbers: dict[str, int] = {}  # Thousands of files may share a name, so each goes on from the one before.
    for name in names:
        candidate = name
        number = last_numbers.get(name.lower(), 1)
        while candidate.lower() in taken:
            number += 1
            candidate = _with_number(name, number)
        last_numbers[name.lower()] = number
        unique_names.append(candidate)
        taken.add(candidate.lower())
    return unique_names


def _with_number(name: str, number: int) -> str:
    """Put a number before the name's suffix, or at its end if it has none."""
    stem, dot, suffix = name.rpartition(".")
    if not dot:
        return f"{name}-{number}"
    return f"{stem}-{number}.{suffix}"
