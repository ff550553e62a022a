"""Which trace of the source lies in which cell of the grid.

It is held as runs of neighbouring traces in neighbouring cells, so a sorted survey costs memory by the line.
"""

import math
from dataclasses import dataclass

import numpy as np

from vdstools.core.arrays import Array, Box


@dataclass(frozen=True)
class TraceMap:
    shape: tuple[int, ...]
    nesting: tuple[int, ...]
    """The grid's dimensions from the one that changes slowest in the file to the fastest. Cells are numbered so."""
    first_cells: Array
    first_traces: Array
    lengths: Array
    directions: Array
    """For each run, +1 or -1: how the trace number changes from one cell to the next."""

    @classmethod
    def from_runs(
        cls, shape: tuple[int, ...], nesting: tuple[int, ...], traces: Array, cells: Array, lengths: Array, ways: Array
    ) -> "TraceMap":
        """Build from runs in file order, each given by its first trace, that trace's cell, and the way it goes."""
        back = (lengths - 1) * (ways < 0)
        cells, traces = cells - back, traces + back
        order = np.argsort(cells, kind="stable")
        return cls(shape, nesting, cells[order], traces[order], lengths[order], ways[order].astype(np.int8))

    @classmethod
    def from_cells(
        cls, shape: tuple[int, ...], nesting: tuple[int, ...], cells: Array, kept: Array | None
    ) -> "TraceMap":
        """Build from the cell of every trace, or of those numbered in `kept`."""
        steps = np.diff(cells)
        ways = np.concatenate(([0], np.where(np.abs(steps) == 1, steps, 0).astype(np.int8)), dtype=np.int8)
        del steps
        if kept is not None:
            ways[1:][np.diff(kept) != 1] = 0
        # No cell comes twice, so a run cannot turn round: it goes on until a step that is not to a neighbour.
        starts = np.flatnonzero(ways == 0)
        lengths: Array = np.diff(starts, append=len(cells)).astype(np.int32 if len(cells) < 1 << 31 else np.int64)
        ways = np.where(ways[starts + lengths - 1] < 0, np.int8(-1), np.int8(1))
        return cls.from_runs(shape, nesting, starts if kept is None else kept[starts], cells[starts], lengths, ways)

    @property
    def count(self) -> int:
        return int(self.lengths.sum(dtype=np.int64))

    @property
    def has_overlaps(self) -> bool:
        return bool((self.first_cells[:-1] + self.lengths[:-1] > self.first_cells[1:]).any())

    def traces_in(self, box: Box) -> Array:
        """The trace number in each cell of a box, or -1."""
        cells = np.zeros((1,) * len(box), np.int64)
        for dimension, (indices, stride) in enumerate(zip(box, cell_strides(self.shape, self.nesting), strict=True)):
            along = np.arange(indices.start, indices.stop, indices.step) * stride
            cells = cells + along.reshape([-1 if other == dimension else 1 for other in range(len(box))])
        return self._traces_at(cells)

    def _traces_at(self, cells: Array) -> Array:
        runs = np.searchsorted(self.first_cells, cells, "right") - 1
        along = cells - self.first_cells[runs]
        inside = (runs >= 0) & (along < self.lengths[runs])
        return np.where(inside, self.first_traces[runs] + along * self.directions[runs], -1)

    def nth(self, ranks: Array) -> tuple[Array, tuple[Array, ...]]:
        """The traces of the given ranks in cell order, and their positions along each dimension."""
        ends = np.cumsum(self.lengths, dtype=np.int64)
        runs = np.searchsorted(ends, ranks, "right")
        cells = self.first_cells[runs] + ranks - (ends[runs] - self.lengths[runs])
        strides = cell_strides(self.shape, self.nesting)
        return self._traces_at(cells), tuple(cells // s % size for s, size in zip(strides, self.shape, strict=True))

    def ranks_of_lines(self) -> Array:
        """The rank at which each line of the slowest dimension starts, then the total."""
        lines = self.shape[self.nesting[0]]
        cells = np.arange(lines + 1) * (math.prod(self.shape) // lines)
        runs = np.maximum(0, np.searchsorted(self.first_cells, cells, "right") - 1)
        before = np.cumsum(self.lengths, dtype=np.int64)[runs] - self.lengths[runs]
        ranks: Array = before + np.clip(cells - self.first_cells[runs], 0, self.lengths[runs])
        return ranks

    @property
    def is_in_grid_order(self) -> bool:
        """Whether going through the grid, last dimension fastest, meets the traces in file order."""
        long = [dimension for dimension in self.nesting if self.shape[dimension] > 1]
        forwards = ((self.directions > 0) | (self.lengths == 1)).all() and (np.diff(self.first_traces) > 0).all()
        return long == sorted(long) and bool(forwards)


def cell_strides(shape: tuple[int, ...], nesting: tuple[int, ...]) -> list[int]:
    return [math.prod(shape[inner] for inner in nesting[nesting.index(d) + 1 :]) for d in range(len(shape))]


def cell_numbers(shape: tuple[int, ...], nesting: tuple[int, ...], positions: list[Array]) -> Array:
    cells = np.zeros(len(positions[0]), np.int64)
    for dimension in nesting:
        cells *= shape[dimension]
        cells += positions[dimension]
    return cells
