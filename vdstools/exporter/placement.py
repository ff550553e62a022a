"""Where each selected trace goes in the output: where the source had it, or in the order of the axes."""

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

_MOST_TABLE_ENTRIES = 1 << 27
_BUDGET = blocks.Budget(40 << 20, 40 << 20)  # Wider than an import's blocks, since long writes cost less.


class Block(NamedTuple):
    cells: Box
    parts: tuple[slice, ...]
    """Its place in the selection."""
    number: int
    """Its place among the blocks along the fastest axis."""


class Placement(ABC):
    def __init__(self, selection: Selection, nesting: Sequence[int]) -> None:
        self.selection, self.nesting = selection, tuple(nesting)
        *self._parts, self.slabs = selection.grid.cut(selection.box, nesting, _BUDGET)

    def blocks(self) -> Iterator[Block]:
        for numbered in product(*(enumerate(self._parts[axis]) for axis in self.nesting)):
            parts = tuple(numbered[self.nesting.index(axis)][1] for axis in range(len(self.nesting)))
            cells = tuple(span[part] for span, part in zip(self.selection.cells, parts, strict=True))
            yield Block(cells, parts, numbered[-1][0])

    @property
    def block_count(self) -> int:
        return math.prod(map(len, self._parts))

    def traces(self, block: Block) -> tuple[Array, Extents]:
        """The block's selected cells, numbered within it, and their places. Both are in output order."""
        chosen = self.selection.chosen(block.cells)
        cells = np.flatnonzero(chosen)
        if not len(cells):
            return cells, Extents(cells, cells, cells)
        extents = self._extents(block, chosen).pick(cells)
        order = np.argsort(extents.offsets, kind="stable")
        return cells[order], extents.pick(order)

    @abstractmethod
    def _extents(self, block: Block, chosen: Array) -> Extents:
        """One for each cell of the block."""


class AsInSource(Placement):
    def __init__(self, selection: Selection, record: SourceRecord) -> None:
        nesting = list(range(len(selection.cells)))
        if record.order.startswith("crossline") and len(nesting) > 1:
            nesting[:2] = 1, 0
        super().__init__(selection, nesting)
        self._record = record

    def _extents(self, block: Block, chosen: Array) -> Extents:
        return source_extents(self.selection.grid, self._record, block.cells, chosen.reshape(-1))


class InAxisOrder(Placement):
    """Counts the bytes of every row in every block first, so that the blocks can then be written in any order."""

    def __init__(
        self,
        selection: Selection,
        nesting: Sequence[int],
        encoding: Encoding,
        varying: SourceRecord | None,
        workers: int,
    ) -> None:
        """With `varying`, traces keep the lengths that they had in that source."""
        super().__init__(selection, nesting)
        self._encoding, self._varying = encoding, varying
        shape = (*(len(selection.cells[axis]) for axis in self.nesting[:-1]), len(self._parts[self.nesting[-1]]))
        if math.prod(shape) > _MOST_TABLE_ENTRIES:
            raise RefusedInputError(
                f"{selection.grid.name} has over {_MOST_TABLE_ENTRIES:,} rows of traces; export it in pieces"
            )
        self._ends = np.zeros(shape, np.int64)
        with results_of(self._count, self.blocks(), workers) as counts:
            self.count = sum(counts)
        np.cumsum(self._ends.reshape(-1), out=self._ends.reshape(-1))
        self.size = int(self._ends.reshape(-1)[-1])
        self.first_trace = 0

    def _slot(self, block: Block) -> tuple[slice | int, ...]:
        return *(block.parts[axis] for axis in self.nesting[:-1]), block.number

    def _sizes(self, block: Block, chosen: Array) -> tuple[Extents, Array]:
        """Extents without offsets, and the bytes of each cell with the axes in nesting order."""
        if self._varying:
            sizes = source_extents(self.selection.grid, self._varying, block.cells, chosen.reshape(-1))
        else:
            same = (0, self._encoding.header_bytes, self._encoding.samples)
            sizes = Extents(*(np.broadcast_to(np.int32(value), chosen.size) for value in same))
        lengths = sizes.lengths(self._encoding.format.width).reshape(chosen.shape) * chosen
        return sizes, lengths.transpose(self.nesting)

    def _count(self, block: Block) -> int:
        chosen = self.selection.chosen(block.cells)
        self._ends[self._slot(block)] = self._sizes(block, chosen)[1].sum(axis=-1)
        return int(np.count_nonzero(chosen))

    def _extents(self, block: Block, chosen: Array) -> Extents:
        sizes, lengths = self._sizes(block, chosen)
        to_row_end = np.cumsum(lengths[..., ::-1], axis=-1)[..., ::-1]
        offsets = self.first_trace + np.asarray(self._ends[self._slot(block)])[..., None] - to_row_end
        return sizes._replace(offsets=offsets.transpose(np.argsort(self.nesting)).reshape(-1))
