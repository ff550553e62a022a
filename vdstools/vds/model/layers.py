"""Chunk geometry: how one channel, at one level of detail, is cut along a dimension group.

Positions count the samples of the layer's own level, and tuples are in NumPy order.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from vdstools.core.arrays import Box
from vdstools.vds.model.description import Channel, Description

Group = tuple[int, ...]
"""Two or three VDS dimension numbers, ascending."""
Place = tuple[int, ...]
"""A chunk's position along every dimension."""

LAYER_NAME = re.compile(r"(?P<channel>.*)Dimensions_(?P<group>[0-5]{2,3})LOD(?P<lod>[0-9]{1,2})", re.DOTALL)


def ceil_div(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


def group_label(group: Group) -> str:
    return "".join(map(str, group))


def is_group(group: Group, dimensions: int) -> bool:
    return len(group) in (2, 3) and list(group) == sorted(set(group)) and group[-1] < dimensions


@dataclass(frozen=True)
class Cut:
    """How one dimension is divided among chunks."""

    size: int
    count: int
    step: int = 1
    lead: int = 0
    """Margin samples before those that a chunk owns."""
    overlap: int = 0
    factor: int = 1
    """LOD 0 samples for each sample of this level."""

    def stored(self, first: int, stop: int | None = None) -> range:
        """The samples that chunk `first` holds, margins included; with `stop`, those of all chunks before it."""
        return range(first * self.step, min(self.size, (stop or first + 1) * self.step + self.overlap))

    def owned(self, first: int, stop: int | None = None) -> range:
        stop = stop or first + 1
        start = min(self.size, first * self.step + self.lead) if first else 0
        return range(start, self.size if stop >= self.count else stop * self.step + self.lead)

    def owner(self, index: int) -> int:
        return min(self.count - 1, max(0, index - self.lead) // self.step)

    def split(self, indices: range) -> Iterator[tuple[int, slice]]:
        """Yield each chunk that owns some of the ascending indices, with the slice of them that it owns."""
        done = 0
        while done < len(indices):
            chunk = self.owner(indices[done])
            stop = min(len(indices), ceil_div(self.owned(chunk).stop - indices.start, indices.step))
            yield chunk, slice(done, stop)
            done = stop


@dataclass(frozen=True)
class Layer:
    name: str
    channel: Channel
    group: Group
    lod: int
    cuts: tuple[Cut, ...]
    forms: dict[Place, Any] = field(default_factory=dict, compare=False, repr=False)
    """Where `payloads.form_of` keeps what it has worked out."""

    @classmethod
    def from_channel(cls, description: Description, channel: Channel, group: Group, lod: int = 0) -> "Layer":
        prefix = "" if channel == description.channels[0] else channel.name
        cuts = [_cut(description, channel, group, lod, dimension) for dimension in range(len(description.axes))]
        return cls(f"{prefix}Dimensions_{group_label(group)}LOD{lod}", channel, group, lod, tuple(reversed(cuts)))

    @classmethod
    def named(cls, description: Description, name: str) -> "Layer | None":
        match = LAYER_NAME.fullmatch(name)
        if not match:
            return None
        channel = description.channel(match["channel"]) if match["channel"] else description.channels[0]
        group = tuple(map(int, match["group"]))
        if channel is None or not is_group(group, len(description.axes)):
            return None
        layer = cls.from_channel(description, channel, group, int(match["lod"]))
        return layer if layer.name == name else None

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(cut.size for cut in self.cuts)

    @property
    def sample_count(self) -> int:
        return math.prod(self.shape)

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(cut.count for cut in self.cuts)

    @property
    def chunk_count(self) -> int:
        return math.prod(self.counts)

    @property
    def chunk_dimensions(self) -> Group:
        """The dimensions that a payload's descriptor lists."""
        if not self.channel.per_trace:
            return self.group
        return (0,) * (self.channel.per_trace > 1) + tuple(dimension for dimension in self.group if dimension)

    def places(self) -> Iterator[Place]:
        return product(*map(range, self.counts))

    def index(self, place: Place) -> int:
        index = 0
        for position, cut in zip(place, self.cuts, strict=True):
            index = index * cut.count + position
        return index

    def place(self, index: int) -> Place:
        positions = []
        for cut in reversed(self.cuts):
            index, position = divmod(index, cut.count)
            positions.append(position)
        return tuple(reversed(positions))

    def stored(self, place: Place) -> Box:
        return tuple(map(Cut.stored, self.cuts, place))

    def owned(self, place: Place) -> Box:
        return tuple(map(Cut.owned, self.cuts, place))


def _cut(description: Description, channel: Channel, group: Group, lod: int, dimension: int) -> Cut:
    factor = 1 if dimension == description.full_resolution_dimension else 1 << lod
    if dimension == 0 and channel.per_trace:
        size = ceil_div(channel.per_trace, factor)
        return Cut(size, 1, size, factor=factor)
    size = description.axes[-1 - dimension].size
    if dimension not in group:
        return Cut(size, size)
    before, overlap = description.margins[0], sum(description.margins)
    step = (description.brick_size - overlap) * (max(1, description.tile_multiplier) if len(group) == 2 else 1)
    count = max(1, ceil_div(size - overlap, step * factor))
    return Cut(ceil_div(size, factor), count, step, ceil_div(before, factor), ceil_div(overlap, factor), factor)


def declared_layers(description: Description, channel: Channel, group: Group) -> list[Layer]:
    """The layers, LOD 0 first, that readers expect a channel to have in a stored group."""
    if channel.per_trace > 1 and len(group) == 3 and 0 not in group:
        return []
    has_lods = channel.renderable and (len(group) == 3 or description.lods_in_2d)
    return [
        Layer.from_channel(description, channel, group, lod) for lod in range(1 + description.lod_levels * has_lods)
    ]
