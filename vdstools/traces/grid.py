"""Any dataset seen as a grid of traces, in (inline, crossline, other axes, sample) order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Protocol

import numpy as np

from vdstools.core.arrays import Array, Box, shape_of
from vdstools.segy import trace_fields
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.dead_traces import is_blank, is_dead_code
from vdstools.survey.model import SLOT_AXIS, Kind
from vdstools.traces import channels
from vdstools.traces.generated_headers import HeaderGenerator
from vdstools.traces.header_use import STANDARD_USE, HeaderUse
from vdstools.vds.model import blocks, coordinates, metadata_keys
from vdstools.vds.model.description import SAMPLE_AXIS_NAMES, Channel, Description, Format
from vdstools.vds.model.layers import Layer

LITTLE_ENDIAN_FLAG = 1  # In the entries SEGY/Endianness and SEGY/DataEndianness. Any other value is big-endian.

_MAP_KINDS_BY_AXIS_COUNT = {3: Kind.POSTSTACK_3D, 4: Kind.PRESTACK_3D}


class ChannelSource(Protocol):
    """A VDS, or SEG-Y that poses as one."""

    name: str
    description: Description

    @property
    def main_layer(self) -> Layer:
        """The layer that holds the samples at full resolution."""

    def read(self, channel: Channel, box: Box, lod: int = 0) -> Array:
        """A channel's stored values in a box. Both are in the order of the description's axes."""


class TraceGrid:
    """A dataset as traces in cells, whatever the order in which it stores its axes.

    Boxes are in the order of `axes`. A box of `cells` leaves out the sample axis.

    Attributes:
        source: What the channels are read from.
        name: The source's name, for messages.
        description: The source's description.
        primary: The channel of the samples.
        has_headers: Whether SEG-Y trace headers are stored.
        dimensions: Where each of `axes` is in the description.
        is_reordered: Whether the description has the axes in another order.
        axes: Those of the map, then any others, then the sample axis.
        shape: The size of each axis.
        cells: The box of all cells.
        has_map: Whether the first two axes span the map, as inline and crossline do.
        is_map: Whether it is a horizon or the like, which has no sample axis, so that one of the map's stands in.
        is_upside_down: Whether an export turns the traces round, because SEG-Y's times can only grow.
        reading: How vdstools read the source's headers, if it did.
        use: How to read the headers: `reading`, or else by the standard.
        header_order: The byte order of what `headers` gives.
        live_channel: The channel that tells which cells hold a trace, if there is one.
        offset_channel: The channel of each trace's offset, if there is one.
    """

    def __init__(self, source: ChannelSource) -> None:
        description = source.description
        self.source = source
        self.name = source.name
        self.description = description
        self.primary = description.channels[0]
        self.has_headers = _has_trace_headers(description)

        self.dimensions = _grid_dimensions(description, has_headers=self.has_headers)
        self.is_reordered = list(self.dimensions) != sorted(self.dimensions)
        self.axes = tuple(description.axes[dimension] for dimension in self.dimensions)
        self.shape = tuple(axis.size for axis in self.axes)
        self.cells: Box = tuple(range(size) for size in self.shape[:-1])
        self.has_map = len(self.axes) > 2 and coordinates.map_axes(description) == self.dimensions[:2]
        self.is_map = not self.has_headers and self.dimensions[-1] in (coordinates.map_axes(description) or ())
        self.is_upside_down = not self.has_headers and self.axes[-1].step < 0

        self.reading: HeaderUse | None = None
        self.header_order = ByteOrder.BIG
        if self.has_headers:
            self.reading = HeaderUse.stored_in(description.metadata)
            if description.metadata.get(metadata_keys.ENDIANNESS, int) == LITTLE_ENDIAN_FLAG:
                self.header_order = ByteOrder.LITTLE
        self.header_use = self.reading or STANDARD_USE

        self.live_channel: Channel | None = None
        self.offset_channel: Channel | None = None
        # To a VDS, a trace always runs along the last axis. If ours do not, its per-trace channels are not about them.
        if self.dimensions[-1] == len(self.axes) - 1:
            self.live_channel = _per_trace_channel(description, channels.LIVE.name, count=1)
            self.offset_channel = _per_trace_channel(description, channels.OFFSET_NAME, count=1)

    @property
    def kind(self) -> Kind | None:
        """The kind of survey as it was imported or, for a VDS of another writer, as its axes suggest."""
        if self.reading and self.reading.kind:
            return self.reading.kind
        if self.is_map:
            return None
        if self.has_map:
            return _MAP_KINDS_BY_AXIS_COUNT.get(len(self.axes))
        if len(self.axes) == 2:
            return Kind.POSTSTACK_2D
        if self.axes[0].name == "Gather":
            return _kind_of_gathers(self.description)
        if len(self.axes) == 3 and self.axes[1].name == SLOT_AXIS:
            return Kind.PRESTACK_2D
        return None

    def position_of(self, *names: str) -> int | None:
        """Where in `axes` the first of these names is, in any letter case."""
        dimension = self.description.position_of(*names)
        if dimension is None:
            return None
        return self.dimensions.index(dimension)

    def stored(self, box: Box, channel: Channel | None = None, lod: int = 0) -> Array:
        """The stored values of a channel, which by default is that of the samples."""
        array = self.source.read(channel or self.primary, self._in_stored_order(box), lod)
        component_dimensions = range(len(box), array.ndim)
        return array.transpose(*self.dimensions, *component_dimensions)

    def values(self, box: Box, lod: int = 0) -> Array:
        """What the samples stand for; of several components, the first."""
        stored = self.stored(box, lod=lod)
        if self.primary.components > 1:
            stored = stored[..., 0]
        return self.primary.values(stored)

    def per_trace(self, channel: Channel, cells: Box) -> Array:
        """All that a per-trace channel stores for each cell, along the last dimension."""
        box = (*cells, range(channel.per_trace))
        return self.stored(box, channel)

    def live(self, cells: Box) -> Array:
        """Which cells hold a trace."""
        if self.live_channel is None:
            return np.ones(shape_of(cells), bool)
        is_live: Array = self.per_trace(self.live_channel, cells)[..., 0] != 0
        return is_live

    def holds_data(self, cells: Box) -> Array:
        """Which cells hold a trace that is not dead. This reads their headers, unless it is known that none is."""
        is_live = self.live(cells)
        if self._heeds_dead_marks and is_live.any():
            is_live &= ~self._is_marked_dead(cells)
        return is_live

    def _is_marked_dead(self, cells: Box) -> Array:
        """Takes only the two bytes of each trace code, since the cells may be those of a whole time slice."""
        span = trace_fields.TRACE_KIND.span
        code_bytes = self.stored(
            (*cells, range(span.start, span.stop)), self.description.channel(channels.HEADERS.name)
        )
        code_alone = replace(trace_fields.TRACE_KIND, byte=1)
        return is_dead_code(code_alone.read(np.ascontiguousarray(code_bytes), self.header_order))

    @cached_property
    def _heeds_dead_marks(self) -> bool:
        """Whether any trace may be dead. Where no import counted them, marks that every trace bears say nothing."""
        if self.header_use.dead_traces is not None:
            return self.header_use.dead_traces > 0
        if not self.has_headers or not self.header_use.keeps_in_place(trace_fields.TRACE_KIND):
            return False
        for cells in self.blocks():
            is_live = self.live(cells)
            if is_live.any() and not self._is_marked_dead(cells)[is_live].all():
                return True
        return False

    def counted(self, cells: Box) -> Array:
        """Which cells had a say in the statistics and the sample axis. Dead ones had, unless the VDS counts them."""
        if self.header_use.dead_traces:
            return self.holds_data(cells)
        return self.live(cells)

    def count_live(self) -> int:
        """How many traces the whole grid holds."""
        return sum(int(np.count_nonzero(self.live(cells))) for cells in self.blocks())

    def headers(self, cells: Box, *, whole: bool = False) -> Array:
        """The 240 bytes of each cell, made up if none are stored. `whole` appends any additional headers."""
        if not self.has_headers:
            offsets = self.offsets(cells) if self.offset_channel else None
            return self.generator.trace_headers(cells, offsets)
        standard_channel = self.description.channel(channels.HEADERS.name)
        assert standard_channel is not None
        headers = self.per_trace(standard_channel, cells)
        additional_channel = self.description.channel(channels.ADDITIONAL_HEADERS_NAME)
        if whole and additional_channel:
            headers = np.concatenate([headers, self.per_trace(additional_channel, cells)], axis=-1)
        return np.ascontiguousarray(headers)

    def first_header(self, box: Box | None = None) -> Array:
        """The whole header of the first trace that had a say in the sample axis, as one row; with `box`, within it.

        Where dead traces had none, a blank header stands only if all are blank. Without traces it is the first cell's.
        """
        skips_blank_headers = self.header_use.dead_traces is not None
        first_blank: Array | None = None
        for cells in self.blocks(box):
            is_counted = self.counted(cells)
            if not is_counted.any():
                continue
            headers: Array = self.headers(cells, whole=True)[is_counted]
            candidates = headers[~is_blank(headers)] if skips_blank_headers else headers
            if len(candidates):
                return candidates[:1]
            if first_blank is None:
                first_blank = headers[:1]
        if first_blank is not None:
            return first_blank
        first_cell = tuple(span[:1] for span in (box[:-1] if box else self.cells))
        return self.headers(first_cell, whole=True).reshape(1, -1)

    def offsets(self, cells: Box) -> Array:
        """The distance from source to receiver in each cell, from its channel or else from the headers."""
        if self.offset_channel:
            stored = self.per_trace(self.offset_channel, cells)[..., 0]
            return self.offset_channel.values(stored)
        field = self.header_use[trace_fields.OFFSET]
        return field.read(self.headers(cells, whole=True), self.header_order)

    @cached_property
    def generator(self) -> HeaderGenerator:
        """What makes up the headers that are not stored."""
        return HeaderGenerator(self.description, self.axes, has_map=self.has_map)

    def cut(
        self, box: Box, nesting: Sequence[int] | None = None, budget: blocks.Budget = blocks.LOCAL
    ) -> list[list[slice]]:
        """For each axis, the slices of a box at which blocks of whole chunks end.

        `nesting` lists the axes across traces from the slowest; blocks grow along the fastest first.
        """
        nesting = nesting or range(len(self.cells))
        fastest_first = [self.dimensions[axis] for axis in reversed(nesting)]
        layer = self.source.main_layer
        chunks_in_block = blocks.block_counts(layer, budget, fastest_first)
        cuts = blocks.aligned_slices(layer, self._in_stored_order(box), chunks_in_block)
        return [cuts[dimension] for dimension in self.dimensions]

    def blocks(self, box: Box | None = None) -> Iterator[Box]:
        """All cells, or those of `box`, in boxes whose traces fit in memory or are cut into slabs by `cut`."""
        box = box or tuple(range(size) for size in self.shape)
        cuts_across_traces = self.cut(box)[:-1]
        for parts in product(*cuts_across_traces):
            yield tuple(span[part] for span, part in zip(box[:-1], parts, strict=True))

    def _in_stored_order(self, box: Box) -> Box:
        """The same box in the order of the description's axes."""
        return tuple(box[self.dimensions.index(dimension)] for dimension in range(len(box)))


def _has_trace_headers(description: Description) -> bool:
    """Whether the channel of trace headers is there, and has the 240 bytes of one for each trace."""
    channel = _per_trace_channel(description, channels.HEADERS.name, count=trace_fields.HEADER_BYTES)
    return channel is not None and channel.format == Format.U8


def _per_trace_channel(description: Description, name: str, *, count: int) -> Channel | None:
    """The channel of this name, provided that it holds `count` single values for each trace."""
    channel = description.channel(name)
    if channel and channel.per_trace == count and channel.components == 1:
        return channel
    return None


def _grid_dimensions(description: Description, *, has_headers: bool) -> tuple[int, ...]:
    """The description's dimensions in grid order: those of the map, the others, and that of the samples."""
    stored_order = range(len(description.axes))
    sample_dimension = description.position_of(*SAMPLE_AXIS_NAMES)
    if has_headers or sample_dimension is None:
        sample_dimension = stored_order[-1]
    map_first = list(coordinates.map_axes(description) or ())
    map_first += [dimension for dimension in stored_order if dimension not in map_first]
    map_first.remove(sample_dimension)
    return (*map_first, sample_dimension)


def _kind_of_gathers(description: Description) -> Kind:
    """What another writer's gathers have in common, going by the numbers that its metadata lists for them."""
    keys = {key for key, _ in description.metadata}
    if metadata_keys.SOURCE_POINT_NUMBERS in keys:
        return Kind.SHOT_GATHERS
    if metadata_keys.ENSEMBLE_NUMBERS in keys:
        return Kind.CDP_GATHERS
    return Kind.RECEIVER_GATHERS
