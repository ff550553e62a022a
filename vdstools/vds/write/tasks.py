"""The units of work that write a VDS, what feeds them, and what they report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from vdstools.core.arrays import Array, Box
from vdstools.core.light_dataclass import light_dataclass
from vdstools.core.rounding_cost import RoundingCost
from vdstools.vds.model import blocks
from vdstools.vds.model.indexed_rows import IndexedRows
from vdstools.vds.model.layers import Layer
from vdstools.vds.stores.base import Entry

Tally = dict[str, Any]
"""What a feed noticed in one block, in a form that JSON can hold."""

Values = Array | IndexedRows
"""One channel's values in a block: an array, or traces that are still in the order of their file."""

WrittenChunk = tuple[int, Entry]
"""A chunk's number and its entry. A plain tuple, since there can be very many."""


class Feed(Protocol):
    """Where the samples of a new VDS come from, block by block. Any thread may read from it."""

    def read(self, stored: Box, owned: Box) -> tuple[Mapping[str, Values], Tally]:
        """Return a block's arrays by channel name, and a tally of the owned part.

        Per-trace channels come with the block that holds the first samples. A channel left out is all zeros.
        """


@light_dataclass
class Fill:
    """Write a box of LOD 0 chunks from the feed, and its share of LOD 1 while the samples are in memory."""

    places: Box

    @property
    def key(self) -> str:
        """What the journal calls this task."""
        return f"fill {_corner(self.places)}"


@light_dataclass
class Write:
    """Write a box of one layer's chunks. Where their samples come from is up to the job."""

    layer: Layer
    places: Box

    @property
    def key(self) -> str:
        """What the journal calls this task."""
        return f"{self.layer.name} {_corner(self.places)}"


@light_dataclass
class Derive(Write):
    """Write a box of chunks from a finished layer: the next level of detail, or another dimension group."""

    source: Layer
    source_entries: dict[int, Entry]
    """The entries of the source's chunks that the task reads, by number, since no index is stored yet."""


Task = Fill | Write


@dataclass(kw_only=True, eq=False, repr=False)
class Outcome:
    """What a finished task reports, and what the journal keeps of it."""

    chunks: dict[str, list[WrittenChunk]] = field(default_factory=dict)
    """By layer name."""
    tallies: list[Tally] = field(default_factory=list)
    """One for each block that the task read from the feed."""
    costs: dict[str, RoundingCost] = field(default_factory=dict)
    """By layer name, what lossy compression did to the full data."""

    def add_chunk(self, layer: Layer, number: int, entry: Entry) -> None:
        """Note a chunk that has been put in the store."""
        self.chunks.setdefault(layer.name, []).append((number, entry))

    def add_cost(self, layer: Layer, cost: RoundingCost) -> None:
        """Take in the cost of one more chunk."""
        self.costs.setdefault(layer.name, RoundingCost()).add(cost)


class Job(Protocol):
    """Carries out one kind of task. A task needs only its job, so it runs in a thread or on a cluster alike."""

    def run(self, task: Any, outcome: Outcome, /) -> None:
        """Write the task's chunks, and add them to the outcome."""


def source_box(layer: Layer, places: Box, source: Layer) -> Box:
    """The samples of `source` that make up some chunks of `layer`."""
    stored = blocks.stored_box(layer, places)
    box = []
    for span, cut, source_cut in zip(stored, layer.cuts, source.cuts, strict=True):
        step = cut.factor // source_cut.factor
        first = span.start * step
        last = (span.stop - 1) * step
        box.append(range(first, last + 1, step))
    return tuple(box)


def _corner(places: Box) -> list[int]:
    """The place of a box's first chunk."""
    return [span.start for span in places]
