"""The units of work that write a VDS. A task needs only its job, so it runs in a thread or on a cluster alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from vdstools.core.arrays import Array, Box
from vdstools.vds.model import blocks
from vdstools.vds.model.indexed_rows import IndexedRows
from vdstools.vds.model.layers import Layer
from vdstools.vds.stores.base import Entry

Tally = dict[str, Any]
"""What a feed noticed in one block, in a form that JSON can hold."""


Values = Array | IndexedRows


class Feed(Protocol):
    def read(self, stored: Box, owned: Box) -> tuple[Mapping[str, Values], Tally]:
        """Return a block's arrays by channel name, and a tally of the owned part.

        Per-trace channels come with the block that holds the first samples. A channel left out is all zeros.
        """


@dataclass(frozen=True)
class Fill:
    """Write a box of LOD 0 chunks from the feed, and its share of LOD 1 while the samples are in memory."""

    places: Box

    @property
    def key(self) -> str:
        return f"fill {[span.start for span in self.places]}"


@dataclass(frozen=True)
class Derive:
    """Write a box of chunks from a finished layer: the next level of detail, or another dimension group."""

    layer: Layer
    places: Box
    source: Layer
    source_entries: dict[int, Entry]

    @property
    def key(self) -> str:
        return f"{self.layer.name} {[span.start for span in self.places]}"


Task = Fill | Derive


@dataclass
class Outcome:
    chunks: dict[str, list[tuple[int, int, int, int]]] = field(default_factory=dict)
    """By layer: each chunk's number, then its entry."""
    tallies: list[Tally] = field(default_factory=list)


def source_box(layer: Layer, places: Box, source: Layer) -> Box:
    """The samples of `source` that make up some chunks of `layer`."""
    steps = (cut.factor // finer.factor for cut, finer in zip(layer.cuts, source.cuts, strict=True))
    box = blocks.stored_box(layer, places)
    return tuple(range(span.start * by, (span.stop - 1) * by + 1, by) for span, by in zip(box, steps, strict=True))
