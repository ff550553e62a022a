"""Chunk geometry: how one channel, at one level of detail (LOD), is cut along a dimension group.

Indices count the samples of the layer's own level, and tuples are in NumPy order. Only a `Group` and a variable called
`dimension` use VDS's numbering, in which dimension 0 is NumPy's last. All the arithmetic is part of the stored format.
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
"""The dimensions in which a chunk is more than one sample thick: two or three VDS dimension numbers, ascending."""
Place = tuple[int, ...]
"""A chunk's position along every dimension, counted in chunks."""

LAYER_NAME = re.compile(r"(?P<channel>.*)Dimensions_(?P<group>[0-5]{2,3})LOD(?P<lod>[0-9]{1,2})", re.DOTALL)
"""Matches a name such as TraceDimensions_012LOD1. In the layers of the primary channel, `channel` is empty."""


@dataclass(frozen=True, kw_only=True)
class Cut:
    """How one dimension is divided among chunks.

    Every sample has one chunk that owns it. A chunk also stores margins: copies of samples that its neighbours own.
    """

    size: int
    """The number of samples."""
    count: int
    """The number of chunks."""
    step: int = 1
    """The samples from the start of one chunk to the start of the next."""
    margin_before: int = 0
    """Margin samples before those that a chunk owns."""
    overlap: int = 0
    """The samples that two neighbours both store, which is both margins together."""
    factor: int = 1
    """LOD 0 samples for each sample of this level."""

    def stored(self, first: int, stop: int | None = None) -> range:
        """The samples that chunk `first` stores, margins included; with `stop`, the chunks from `first` up to it."""
        stop = stop or first + 1
        end = min(self.size, stop * self.step + self.overlap)
        return range(first * self.step, end)

    def owned(self, first: int, stop: int | None = None) -> range:
        """Like `stored`, but without margins. The first and the last chunk own the samples right up to the edge."""
        stop = stop or first + 1
        start = 0
        if first:
            start = min(self.size, first * self.step + self.margin_before)
        if stop >= self.count:
            return range(start, self.size)
        return range(start, stop * self.step + self.margin_before)

    def owner(self, index: int) -> int:
        """The chunk that owns the sample at this index."""
        chunk = max(0, index - self.margin_before) // self.step
        return min(self.count - 1, chunk)

    def split(self, indices: range) -> Iterator[tuple[int, slice]]:
        """Yield each chunk that owns some of the ascending indices, with the slice of them that it owns."""
        done = 0
        while done < len(indices):
            chunk = self.owner(indices[done])
            chunk_end = self.owned(chunk).stop
            count_before_end = ceil_div(chunk_end - indices.start, indices.step)
            stop = min(len(indices), count_before_end)
            yield chunk, slice(done, stop)
            done = stop


@dataclass(frozen=True, kw_only=True)
class Layer:
    """One channel at one LOD, cut into chunks along one group. A VDS stores each layer under its name."""

    name: str
    channel: Channel
    group: Group
    lod: int
    cuts: tuple[Cut, ...]
    """One for each axis."""
    forms: dict[Place, Any] = field(default_factory=dict, compare=False, repr=False)
    """Where `payloads.form_of` keeps what it has worked out."""

    @classmethod
    def from_channel(cls, description: Description, channel: Channel, group: Group, lod: int = 0) -> "Layer":
        """The layer that a channel has in this group and at this LOD, whether or not it is stored."""
        name = f"Dimensions_{group_label(group)}LOD{lod}"
        if channel != description.channels[0]:
            name = channel.name + name
        dimensions = reversed(range(len(description.axes)))
        cuts = tuple(_cut(description, channel, dimension, group=group, lod=lod) for dimension in dimensions)
        return cls(name=name, channel=channel, group=group, lod=lod, cuts=cuts)

    @classmethod
    def from_name(cls, description: Description, name: str) -> "Layer | None":
        """The layer that a stored name stands for, or None if the description allows no layer of that name."""
        parts = LAYER_NAME.fullmatch(name)
        if not parts:
            return None
        channel: Channel | None = description.channels[0]
        if parts["channel"]:
            channel = description.channel(parts["channel"])
        group = tuple(int(digit) for digit in parts["group"])
        if channel is None or not is_group(group, len(description.axes)):
            return None
        layer = cls.from_channel(description, channel, group, int(parts["lod"]))
        if layer.name != name:  # Another spelling, such as LOD01, or the primary channel under its own name.
            return None
        return layer

    @property
    def is_primary(self) -> bool:
        """Whether it belongs to the primary channel, whose layers are named without it."""
        return self.name == f"Dimensions_{group_label(self.group)}LOD{self.lod}"

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of samples along each axis."""
        return tuple(cut.size for cut in self.cuts)

    @property
    def sample_count(self) -> int:
        """The number of samples in the whole layer, not counting their copies in margins."""
        return math.prod(self.shape)

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of chunks along each axis."""
        return tuple(cut.count for cut in self.cuts)

    @property
    def chunk_count(self) -> int:
        """The number of chunks in the whole layer, whether or not they are written."""
        return math.prod(self.counts)

    @property
    def chunk_dimensions(self) -> Group:
        """The dimensions that a payload's descriptor lists."""
        if not self.channel.per_trace:
            return self.group
        # The values of a trace take the place of dimension 0, which is listed only if there are several.
        across_traces = tuple(dimension for dimension in self.group if dimension != 0)
        if self.channel.per_trace > 1:
            return (0, *across_traces)
        return across_traces

    def places(self) -> Iterator[Place]:
        """The place of every chunk, in the order of their numbers."""
        positions = [range(count) for count in self.counts]
        return product(*positions)

    def index(self, place: Place) -> int:
        """The number under which the chunk at this place is stored. The last axis counts fastest."""
        index = 0
        for position, cut in zip(place, self.cuts, strict=True):
            index = index * cut.count + position
        return index

    def place(self, index: int) -> Place:
        """The place of the chunk that is stored under this number."""
        positions = []
        for cut in reversed(self.cuts):
            index, position = divmod(index, cut.count)
            positions.append(position)
        return tuple(reversed(positions))

    def stored(self, place: Place) -> Box:
        """The samples that the chunk at this place stores, margins included."""
        return tuple(map(Cut.stored, self.cuts, place))

    def owned(self, place: Place) -> Box:
        """The samples that the chunk at this place owns, which leaves out its margins."""
        return tuple(map(Cut.owned, self.cuts, place))


def _cut(description: Description, channel: Channel, dimension: int, *, group: Group, lod: int) -> Cut:
    """How a layer divides one dimension among its chunks."""
    factor = 1 << lod
    if dimension == description.full_resolution_dimension:
        factor = 1

    if dimension == 0 and channel.per_trace:  # One chunk holds all the values of a trace.
        value_count = ceil_div(channel.per_trace, factor)
        return Cut(size=value_count, count=1, step=value_count, factor=factor)

    full_size = description.axes[-1 - dimension].size
    if dimension not in group:  # Chunks are one sample thick, and every LOD has them all.
        return Cut(size=full_size, count=full_size)

    # Margins are counted in samples of LOD 0, so a coarser level has fewer samples in them.
    margin_before, margin_after = description.margins
    overlap = margin_before + margin_after
    step = description.brick_size - overlap
    if len(group) == 2:
        step *= max(1, description.tile_multiplier)
    return Cut(
        size=ceil_div(full_size, factor),
        count=max(1, ceil_div(full_size - overlap, step * factor)),
        step=step,
        margin_before=ceil_div(margin_before, factor),
        overlap=ceil_div(overlap, factor),
        factor=factor,
    )


def declared_layers(description: Description, channel: Channel, group: Group) -> list[Layer]:
    """The layers, LOD 0 first, that readers expect a channel to have in a stored group."""
    is_3d = len(group) == 3
    if channel.per_trace > 1 and is_3d and 0 not in group:
        return []  # With the values of each trace a chunk would have four dimensions, and three is the most.
    level_count = 1
    if channel.renderable and (is_3d or description.lods_in_2d):
        level_count += description.lod_levels
    return [Layer.from_channel(description, channel, group, lod) for lod in range(level_count)]


def group_label(group: Group) -> str:
    """A group as it is written in the name of a layer, such as "012"."""
    return "".join(str(dimension) for dimension in group)


def is_group(group: Group, dimensions: int) -> bool:
    """Whether these numbers make a group in a VDS that has so many dimensions."""
    if len(group) not in (2, 3):
        return False
    is_ascending = list(group) == sorted(set(group))
    return is_ascending and group[-1] < dimensions


def ceil_div(dividend: int, divisor: int) -> int:
    """Divide and round up, without going through a float."""
    return -(-dividend // divisor)
