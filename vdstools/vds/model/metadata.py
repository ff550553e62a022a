"""Typed metadata entries."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

Value = int | float | str | bytes | tuple[int, ...] | tuple[float, ...]
Wanted = TypeVar("Wanted")

NUMBER_TYPES = ("Int", "Float", "Double")
TYPES = ("String", "BLOB", *NUMBER_TYPES, *(f"{base}Vector{size}" for base in NUMBER_TYPES for size in (2, 3, 4)))


class Key(NamedTuple):
    category: str
    name: str
    type: str


@dataclass(frozen=True)
class Metadata:
    entries: tuple[tuple[Key, Value], ...] = ()

    def get(self, key: Key, kind: type[Wanted]) -> Wanted | None:
        """The entry's value, or None if it is absent or of another type than the caller can use."""
        for known, value in reversed(self.entries):
            if known[:2] == key[:2]:
                return value if isinstance(value, kind) else None
        return None

    def vector(self, key: Key) -> tuple[float, ...] | None:
        value: Any = self.get(key, tuple)
        return value if value is not None and len(value) == int(key.type[-1]) else None

    def updated(self, changes: dict[Key, Value | None]) -> "Metadata":
        """A copy with these entries set, or removed where the value is None."""
        names = {key[:2] for key in changes}
        kept = [(key, value) for key, value in self.entries if key[:2] not in names]
        return Metadata((*kept, *((key, value) for key, value in changes.items() if value is not None)))

    def without(self, *categories: str) -> "Metadata":
        return Metadata(tuple(entry for entry in self.entries if entry[0].category not in categories))

    def __iter__(self) -> Iterator[tuple[Key, Value]]:
        return iter(self.entries)
