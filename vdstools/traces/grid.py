"""Any dataset seen as a grid of traces, in (inline, crossline, other axes, sample) order."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Protocol

import numpy as np

from vdstools.core.arrays import Array, Box, shape_of
from vdstools.segy import trace_fields
from vdstools.segy.byte_order import ByteOrder
from vdstools.survey.model import SLOT_AXIS, Kind
from vdstools.traces import channels
from vdstools.traces.generated_headers import HeaderGenerator
from vdstools.traces.header_use import STANDARD_USE, HeaderUse
from vdstools.vds.model import blocks, coordinates, metadata_keys
from vdstools.vds.model.description import SAMPLE_AXIS_NAMES, Channel, Description, Format
from vdstools.vds.model.layers import Layer


class ChannelSource(Protocol):
    """A VDS, or SEG-Y that poses as one."""

    name: str
    description: Description

    @property
    def main_layer(self) -> Layer: ...

    def read(self, channel: Channel, box: Box, lod: int = 0) -> Array: ...


class TraceGrid:
    """Boxes are in the order of `axes`. A box of `cells` leaves out the sample axis."""

    def __init__(self, source: ChannelSource) -> None:
        self.source, self.name, self.description = source, source.name, source.description
        description = self.description
        self.primary = description.channels[0]
        self.has_headers = self._per_trace(channels.HEADERS.name, trace_fields.HEADER_BYTES, Format.U8) is not None
        last = len(description.axes) - 1
        named = None if self.has_headers else description.position_of(*SAMPLE_AXIS_NAMES)
        along = last if named is None else named
        across = dict.fromkeys([*(coordinates.map_axes(description) or ()), *range(last + 1)])
        self.dimensions = (*(position for position in across if position != along), along)
        """Where each of our axes is in the description."""
        self.is_reordered = list(self.dimensions) != sorted(self.dimensions)
        self.axes = tuple(description.axes[position] for position in self.dimensions)
        self.shape = tuple(axis.size for axis in self.axes)
        self.cells: Box = tuple(map(range, self.shape[:-1]))
        self.has_map = coordinates.map_axes(description) == self.dimensions[:2] and len(self.axes) > 2
        self.is_upside_down = not self.has_headers and self.axes[-1].step < 0
        """SEG-Y's times can only grow, so an export turns such traces round."""
        self.reading = HeaderUse.stored_in(description.metadata) if self.has_headers else None
        """How vdstools read the source, if it did."""
        self.use = self.reading or STANDARD_USE
        is_little = self.has_headers and description.metadata.get(metadata_keys.ENDIANNESS, int) == 1
        self.header_order = ByteOrder.LITTLE if is_little else ByteOrder.BIG
        self.live_channel = self._per_trace(channels.LIVE.name) if along == last else None
        self.offset_channel = self._per_trace(channels.OFFSET_NAME) if along == last else None

    def _per_trace(self, name: str, count: int = 1, stored: Format | None = None) -> Channel | None:
        found = self.description.channel(name)
        fits = found and found.per_trace == count and found.components == 1 and stored in (None, found.format)
        return found if fits else None

    def position_of(self, *names: str) -> int | None:
        position = self.description.position_of(*names)
        return None if position is None else self.dimensions.index(position)

    def _in_stored_order(self, box: Box) -> Box:
        return tuple(box[self.dimensions.index(position)] for position in range(len(box)))

    def stored(self, box: Box, channel: Channel | None = None, lod: int = 0) -> Array:
        """A channel's stored values."""
        array = self.source.read(channel or self.primary, self._in_stored_order(box), lod)
        return array.transpose(*self.dimensions, *range(len(box), array.ndim))

    def values(self, box: Box, lod: int = 0) -> Array:
        """What the samples stand for; of several components, the first."""
        stored = self.stored(box, lod=lod)
        return self.primary.values(stored[..., 0] if self.primary.components > 1 else stored)

    def per_trace(self, channel: Channel, cells: Box) -> Array:
        return self.stored((*cells, range(channel.per_trace)), channel)

    def live(self, cells: Box) -> Array:
        if self.live_channel is None:
            return np.ones(shape_of(cells), bool)
        flags: Array = self.per_trace(self.live_channel, cells)[..., 0] != 0
        return flags

    def headers(self, cells: Box, *, whole: bool = False) -> Array:
        """The 240 bytes of each cell, made up if none are stored. `whole` appends any additional headers."""
        if not self.has_headers:
            offsets = self.offsets(cells) if self.offset_channel else None
            return self.generator.trace_headers(cells, offsets)
        names = (channels.HEADERS.name, channels.ADDITIONAL_HEADERS_NAME)[: 1 + whole]
        parts = [self.per_trace(channel, cells) for channel in filter(None, map(self.description.channel, names))]
        return np.ascontiguousarray(parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1))

    def offsets(self, cells: Box) -> Array:
        if self.offset_channel:
            return self.offset_channel.values(self.per_trace(self.offset_channel, cells)[..., 0])
        return self.use[trace_fields.OFFSET].read(self.headers(cells, whole=True), self.header_order)

    @cached_property
    def generator(self) -> HeaderGenerator:
        return HeaderGenerator(self.description, self.axes, self.has_map)

    def cut(
        self, box: Box, nesting: Sequence[int] | None = None, budget: blocks.Budget = blocks.LOCAL
    ) -> list[list[slice]]:
        """For each axis, the slices of a box at which blocks of whole chunks end.

        `nesting` lists the axes across traces from the slowest; blocks grow along the fastest first.
        """
        layer = self.source.main_layer
        widening = [self.dimensions[axis] for axis in (nesting or range(len(self.cells)))][::-1]
        cuts = blocks.aligned_boxes(layer, self._in_stored_order(box), blocks.block_counts(layer, budget, widening))
        return [cuts[position] for position in self.dimensions]

    def blocks(self) -> Iterator[Box]:
        """All cells, in boxes whose traces fit in memory or are cut into slabs by `cut`."""
        for parts in product(*self.cut(tuple(map(range, self.shape)))[:-1]):
            yield tuple(span[part] for span, part in zip(self.cells, parts, strict=True))

    @property
    def kind(self) -> Kind | None:
        """As it was imported or, for a VDS of another writer, as its axes suggest."""
        if self.reading and self.reading.kind:
            return self.reading.kind
        if self.has_map:
            return Kind.POSTSTACK_3D if len(self.axes) == 3 else Kind.PRESTACK_3D if len(self.axes) == 4 else None
        if len(self.axes) == 2:
            return Kind.POSTSTACK_2D
        if self.axes[0].name == "Gather":
            has = {key for key, _ in self.description.metadata}
            others = Kind.CDP_GATHERS if metadata_keys.ENSEMBLE_NUMBERS in has else Kind.RECEIVER_GATHERS
            return Kind.SHOT_GATHERS if metadata_keys.SOURCE_POINT_NUMBERS in has else others
        return Kind.PRESTACK_2D if len(self.axes) == 3 and self.axes[1].name == SLOT_AXIS else None

    def first_header(self) -> Array:
        """Of the first live trace, as one row."""
        for cells in self.blocks():
            if (live := self.live(cells)).any():
                first: Array = self.headers(cells, whole=True)[live][:1]
                return first
        return self.headers(tuple(span[:1] for span in self.cells), whole=True).reshape(1, -1)

    def count_live(self) -> int:
        return sum(int(np.count_nonzero(self.live(cells))) for cells in self.blocks())
