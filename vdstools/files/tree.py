"""Listing the files under a local folder."""

import os
from pathlib import Path
from typing import NamedTuple

from vdstools.errors import StorageError


class Tree(NamedTuple):
    """What lies under a folder, by names relative to it with forward slashes."""

    files: list[str]
    unreadable: dict[str, StorageError]
    """The folders that could not be listed, each with the reason. The root itself is "."."""


def search_tree(root: Path) -> Tree:
    """The files in sorted order, without hidden ones. Links are followed, and no folder is searched twice."""
    tree = Tree(files=[], unreadable={})

    def note_failure(error: OSError) -> None:
        name = Path(error.filename).relative_to(root).as_posix()
        tree.unreadable[name] = StorageError(f"cannot search {error.filename}: {error.strerror}")

    searched = set()
    for folder, subfolders, names in os.walk(root, onerror=note_failure, followlinks=True):
        real_folder = os.path.realpath(folder)
        if real_folder in searched:
            subfolders.clear()
            continue
        searched.add(real_folder)
        subfolders[:] = _visible(subfolders)
        tree.files.extend(Path(folder, name).relative_to(root).as_posix() for name in _visible(names))
    return tree


def _visible(names: list[str]) -> list[str]:
    return sorted(name for name in names if not name.startswith("."))
