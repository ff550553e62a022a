"""Many inputs, one VDS each: finding them in folders and buckets, and naming their outputs."""

import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from vdstools.errors import RefusedInputError, StorageError, UsageError, VdsToolsError
from vdstools.files.location import Location
from vdstools.files.tree import Tree, search_tree

_IGNORES_LETTER_CASE = sys.platform in ("win32", "darwin")


class InputKind(NamedTuple):
    """What a command looks for."""

    label: str
    """Such as "SEG-Y"."""
    is_one: Callable[[Location], bool]
    """Tells an input from the other files. It may raise for one that must not be passed over."""
    output_name: Callable[[str], str]
    is_named_outright: Callable[[Location], bool]
    """Whether a URL is an input itself, and so is not searched as a prefix."""


@dataclass(frozen=True, kw_only=True)
class Item:
    """One input of a batch, and what it becomes."""

    input: Location
    output: Location
    failure: VdsToolsError | None = None
    """Why the input could not even be looked at. It may then be a folder."""
    files: tuple[Location, ...] | None = None
    """What it writes, if that is not one VDS at `output`."""
    compared_with: tuple[Location, ...] = ()
    """What it reads besides its input."""
    is_known_new: bool = False
    """Set for a cluster if no output was there. A task runs again when its worker is lost, perhaps just after it has
    finished, and what it then finds is its own work."""

    @property
    def read(self) -> tuple[Location, ...]:
        """All that it reads."""
        return (self.input, *self.compared_with)

    @property
    def written(self) -> tuple[Location, ...]:
        """All that it writes."""
        return (self.output,) if self.files is None else self.files

    def absolute(self) -> "Item":
        """The same, named so that it still holds from another working folder."""
        return replace(
            self,
            input=self.input.absolute(),
            output=self.output.absolute(),
            files=self.files and tuple(file.absolute() for file in self.files),
            compared_with=tuple(other.absolute() for other in self.compared_with),
        )


@dataclass(frozen=True, kw_only=True)
class Batch:
    """What a search of the inputs found."""

    items: list[Item]
    passed_over: list[str]
    """Files in the searched folders that are of another kind."""


def find_batch(inputs: Sequence[Location], folder: Location, kind: InputKind) -> Batch:
    """Give each input an output in `folder`, and search those that are folders. Refuses two that would share one."""
    if not folder.is_remote and folder.path.exists() and not folder.path.is_dir():
        raise UsageError(f"the outputs are to go into {folder}, which is no folder")
    items: dict[str, Item] = {}
    unreadable = []
    passed_over = []
    for given in inputs:
        tree = search(given, kind)
        if tree is None:
            _add(items, Item(input=given, output=folder.child(kind.output_name(given.name))))
            continue
        for name, failure in tree.unreadable.items():
            unreadable.append(Item(input=given.child(name), output=folder.child(name), failure=failure))
        for name in tree.files:
            item = Item(input=given.child(name), output=folder.child(kind.output_name(name)))
            try:
                is_wanted = kind.is_one(item.input)
            except (StorageError, RefusedInputError) as failure:
                unreadable.append(replace(item, failure=failure))
                continue
            if is_wanted:
                _add(items, item)
            else:
                passed_over.append(str(item.input))
    if not items and not unreadable:
        raise UsageError(f"there are no {kind.label} files in {', '.join(map(str, inputs))}")
    return Batch(items=[*unreadable, *items.values()], passed_over=passed_over)


def _add(items: dict[str, Item], item: Item) -> None:
    """Add an item under the names of its outputs, unless the same file is there already."""
    for output in item.written:
        key = str(output)
        if _IGNORES_LETTER_CASE:
            key = key.casefold()
        other = items.setdefault(key, item).input
        if other != item.input and not other.is_same_as(item.input):
            raise UsageError(
                f"{other} and {item.input} would both become {output}", advice="rename one, or convert them apart"
            )


def require_distinct_outputs(items: Sequence[Item]) -> None:
    """Refuse two items that would write the same file."""
    seen: dict[str, Item] = {}
    for item in items:
        _add(seen, item)


def search(location: Location, kind: InputKind) -> Tree | None:
    """What lies in a folder or under a bucket prefix, or None if this is neither."""
    if not location.is_remote:
        return search_tree(location.path) if os.path.isdir(location) else None
    if location.is_web or location.is_dataset or kind.is_named_outright(location):
        return None
    from vdstools.batch.bucket_search import names_under  # Slow to load, and local files never need it.

    names = names_under(location)
    return Tree(files=names, unreadable={}) if names else None
