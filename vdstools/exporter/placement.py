"""Where each selected trace goes in the output: where the source had it, or in the order of the axes.

A *nesting* lists the axes across traces, from the one that changes slowest in the output to the fastest.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, Box
from vdstools.core.parallel import results_of
from vdstools.errors import RefusedInputError
from vdstools.segy.layout import Encoding, Extents
from vdstools.traces.provenance import source_extents
from vdstools.traces.selection import Selection
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.model import blocks

_MOST_ROWS = 1 << 27  # `InAxisOrder` keeps eight bytes for each row, which at this limit is 1 GiB.
_BUDGET = blocks.Budget(usual=40 << 20, most=40 << 20)  # Wider than an import's blocks, since long writes cost less.

# In large bricks, even traces of 1,000 samples would be cut into slabs, and each piece of each be written by itself.
_LARGE_BRICK_SIZE = 128
_LARGE_BRICK_BUDGET = blocks.Budget(usual=40 << 20, most=96 << 20)


class Block(NamedTuple):
    """The share of a selection that one task reads and writes.

    Attributes:
        cells: Its cells in the grid.
        parts: Its place in the selection, as a slice of each axis across traces.
        number: Its place among the blocks along the fastest axis.
    """

    cells: Box
    parts: tuple[slice, ...]
    number: int


class Placement(ABC):
    """Cuts a selection into blocks, and gives each trace its place in the output.

    Attributes:
        selection: The traces and samples to write.
        nesting: The order of the blocks.
        slabs: The slices of the selected samples that a block reads at a time.
    """

    def __init__(self, selection: Selection, nesting: Sequence[int]) -> None:
        self.selection = selection
        self.nesting = tuple(nesting)
        has_large_bricks = selection.grid.description.brick_size >= _LARGE_BRICK_SIZE
        cuts = selection.grid.cut(selection.box, nesting, _LARGE_BRICK_BUDGET if has_large_bricks else _BUDGET)
        self._cuts_across_traces = cuts[:-1]
        self.slabs = cuts[-1]

    def blocks(self) -> Iterator[Block]:
        """All blocks, in the order of the nesting."""
        cuts = self._cuts_across_traces
        for numbers in product(*(range(len(cuts[axis])) for axis in self.nesting)):
            number_on_axis = dict(zip(self.nesting, numbers, strict=True))
            parts = tuple(cuts[axis][number_on_axis[axis]] for axis in range(len(cuts)))
            cells = tuple(span[part] for span, part in zip(self.selection.cells, parts, strict=True))
            yield Block(cells=cells, parts=parts, number=numbers[-1])

    @property
    def block_count(self) -> int:
        """How many blocks there are, including those that turn out to hold no trace."""
        return math.prod(len(cut) for cut in self._cuts_across_traces)

    def traces(self, block: Block) -> tuple[Array, Extents]:
        """The block's selected cells, numbered within it, and their places. Both are in output order."""
        is_chosen = self.selection.chosen(block.cells)
        cell_numbers = np.flatnonzero(is_chosen)
        if not len(cell_numbers):
            empty = cell_numbers
            return empty, Extents(offsets=empty, header_bytes=empty, samples=empty)
        extents = self._extents(block, is_chosen).pick(cell_numbers)
        output_order = np.argsort(extents.offsets, kind="stable")
        return cell_numbers[output_order], extents.pick(output_order)

    @abstractmethod
    def _extents(self, block: Block, is_chosen: Array) -> Extents:
        """A place in the output for each cell of the block, as flat arrays. Only those of chosen cells are used."""


class AsInSource(Placement):
    """Every trace goes where the source had it."""

    def __init__(self, selection: Selection, record: SourceRecord) -> None:
        # Any nesting gives the same bytes. With the source's own, a block's traces lie close together.
        nesting = axis_nesting(len(selection.cells), by_crossline=record.is_crossline_sorted)
        super().__init__(selection, nesting)
        self._record = record

    def _extents(self, block: Block, is_chosen: Array) -> Extents:
        return source_extents(self.selection.grid, self._record, block.cells, is_chosen.reshape(-1))


class InAxisOrder(Placement):
    """The selected traces lie end to end, in the order of the nesting.

    A *row* is the cells of one block that differ only on the fastest axis, so its traces are neighbours in the output.
    The bytes of every row are counted first, so that the blocks can then be written in any order.

    Attributes:
        count: How many traces are selected.
        size: Their bytes in all.
        first_trace: The offset at which they start. It is set afterwards, as the file headers depend on `count`.
    """

    def __init__(
        self,
        selection: Selection,
        nesting: Sequence[int],
        encoding: Encoding,
        *,
        lengths_from: SourceRecord | None,
        workers: int,
    ) -> None:
        """With `lengths_from`, traces keep the lengths that they had in that source. Otherwise all are of one size."""
        super().__init__(selection, nesting)
        self._encoding = encoding
        self._lengths_from = lengths_from

        # The table takes the bytes of each row, and is then summed in place to where each row ends.
        self._row_ends = self._empty_row_table()
        with results_of(self._measure_rows, self.blocks(), workers) as trace_counts:
            self.count = sum(trace_counts)
        in_output_order = self._row_ends.reshape(-1)
        np.cumsum(in_output_order, out=in_output_order)
        self.size = int(in_output_order[-1])
        self.first_trace = 0

    def _empty_row_table(self) -> Array:
        """A zero for each row: by the position on each slower axis, then by the block along the fastest."""
        *slower_axes, fastest_axis = self.nesting
        shape = [len(self.selection.cells[axis]) for axis in slower_axes]
        shape.append(len(self._cuts_across_traces[fastest_axis]))
        if math.prod(shape) > _MOST_ROWS:
            raise RefusedInputError(
                f"{self.selection.grid.name} has over {_MOST_ROWS:,} rows of traces", advice="export it in pieces"
            )
        return np.zeros(shape, np.int64)

    def _rows_of(self, block: Block) -> tuple[slice | int, ...]:
        """The index of a block's rows in the table."""
        on_slower_axes = [block.parts[axis] for axis in self.nesting[:-1]]
        return (*on_slower_axes, block.number)

    def _measure_rows(self, block: Block) -> int:
        """Enter the bytes of a block's rows in the table, and return how many traces they hold."""
        is_chosen = self.selection.chosen(block.cells)
        sizes = self._trace_sizes(block, is_chosen)
        self._row_ends[self._rows_of(block)] = self._lengths_in_rows(sizes, is_chosen).sum(axis=-1)
        return int(np.count_nonzero(is_chosen))

    def _extents(self, block: Block, is_chosen: Array) -> Extents:
        sizes = self._trace_sizes(block, is_chosen)
        lengths = self._lengths_in_rows(sizes, is_chosen)
        bytes_to_row_end = np.cumsum(lengths[..., ::-1], axis=-1)[..., ::-1]
        row_ends = self.first_trace + np.asarray(self._row_ends[self._rows_of(block)])[..., None]
        offsets = row_ends - bytes_to_row_end
        back_to_grid_order = np.argsort(self.nesting)
        return sizes._replace(offsets=offsets.transpose(back_to_grid_order).reshape(-1))

    def _trace_sizes(self, block: Block, is_chosen: Array) -> Extents:
        """The header bytes and the samples of each cell, as extents whose offsets are not yet the output's."""
        if self._lengths_from:
            return source_extents(self.selection.grid, self._lengths_from, block.cells, is_chosen.reshape(-1))
        return Extents(
            offsets=np.broadcast_to(np.int32(0), is_chosen.size),
            header_bytes=np.broadcast_to(np.int32(self._encoding.header_bytes), is_chosen.size),
            samples=np.broadcast_to(np.int32(self._encoding.samples), is_chosen.size),
        )

    def _lengths_in_rows(self, sizes: Extents, is_chosen: Array) -> Array:
        """The bytes that each cell takes in the output, with the axes in nesting order. One not chosen takes none."""
        lengths: Array = sizes.lengths(self._encoding.format.width).reshape(is_chosen.shape) * is_chosen
        return lengths.transpose(self.nesting)


def axis_nesting(axis_count: int, *, by_crossline: bool) -> tuple[int, ...]:
    """The nesting that follows the grid's axes or, `by_crossline`, has the first two exchanged."""
    if by_crossline and axis_count > 1:
        return (1, 0, *range(2, axis_count))
    return tuple(range(axis_count))
