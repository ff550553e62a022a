"""Expanding the wildcards in paths, for shells that do not."""

import glob
from collections.abc import Iterable


def expand_wildcards(paths: Iterable[str]) -> tuple[str, ...]:
    """Each path with `*` or `?` replaced by what it matches, in sorted order.

    A URL stays as it is. So does a pattern that matches nothing, for the command to say that there is no such file.
    """
    expanded = []
    for path in paths:
        expanded += _matches_of(path) or [path]
    return tuple(expanded)


def _matches_of(path: str) -> list[str]:
    is_pattern = "*" in path or "?" in path
    if not is_pattern or "://" in path:
        return []
    pattern = path.replace("[", "[[]")  # On Windows a bracket is just part of a name.
    return sorted(glob.glob(pattern, recursive=True))
