"""The metadata of a VDS: typed values, each filed under a category and a name."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

Value = int | float | str | bytes | tuple[int, ...] | tuple[float, ...]
"""What an entry holds. A BLOB is bytes, and a vector is a tuple."""

_Wanted = TypeVar("_Wanted")

TYPES = (
    "String",
    "BLOB",
    "Int",
    "Float",
    "Double",
    "IntVector2",
    "IntVector3",
    "IntVector4",
    "FloatVector2",
    "FloatVector3",
    "FloatVector4",
    "DoubleVector2",
    "DoubleVector3",
    "DoubleVector4",
)
"""Every type that an entry can have, spelled as in the stored format."""


class Key(NamedTuple):
    """Names an entry and gives its type. The names of the fields are those in the stored JSON."""

    category: str
    name: str
    type: str
    """One of `TYPES`. It plays no part in finding or replacing an entry."""


@dataclass(frozen=True)
class Metadata:
    """All the entries of a VDS, in their stored order. Of two with one category and name, the later counts."""

    entries: tuple[tuple[Key, Value], ...] = ()

    def get(self, key: Key, kind: type[_Wanted]) -> _Wanted | None:
        """The entry's value, or None if it is absent or is not of the Python type `kind`."""
        for stored_key, value in reversed(self.entries):
            if stored_key.category == key.category and stored_key.name == key.name:
                return value if isinstance(value, kind) else None
        return None

    def vector(self, key: Key) -> tuple[float, ...] | None:
        """The entry's value, or None unless it is a vector of the length that the key's type asks for."""
        vector = self.get(key, tuple)
        if vector is None:
            return None
        wanted_length = int(key.type[-1])  # The digit that ends a name such as DoubleVector3.
        if len(vector) != wanted_length:
            return None
        return vector

    def updated(self, changes: dict[Key, Value | None]) -> "Metadata":
        """A copy with these entries set, or removed where the value is None. Entries that are set come last."""
        changed_names = {(key.category, key.name) for key in changes}
        kept = [(key, value) for key, value in self.entries if (key.category, key.name) not in changed_names]
        added = [(key, value) for key, value in changes.items() if value is not None]
        return Metadata(tuple(kept + added))

    def without(self, *categories: str) -> "Metadata":
        """A copy that has no entry in any of these categories."""
        kept = [(key, value) for key, value in self.entries if key.category not in categories]
        return Metadata(tuple(kept))

    def __iter__(self) -> Iterator[tuple[Key, Value]]:
        return iter(self.entries)
