"""Which trace of the source lies in which cell of the grid.

It is held as runs of neighbouring traces in neighbouring cells, so a sorted survey costs memory by the line.
"""

import math

import numpy as np

from vdstools.core.arrays import Array, Box
from vdstools.core.light_dataclass import light_dataclass


@light_dataclass
class TraceMap:
    """The runs of a survey, sorted by cell. Each of the four arrays has one value for each run."""

    shape: tuple[int, ...]
    nesting: tuple[int, ...]
    """The grid's dimensions from the one that changes slowest in the file to the fastest. Cells are numbered so."""
    first_cells: Array
    first_traces: Array
    """The trace in the run's first cell."""
    lengths: Array
    directions: Array
    """+1 or -1: how the trace number changes from one cell to the next."""

    @classmethod
    def from_runs(
        cls,
        shape: tuple[int, ...],
        nesting: tuple[int, ...],
        *,
        traces: Array,
        cells: Array,
        lengths: Array,
        directions: Array,
    ) -> "TraceMap":
        """Build from runs in file order, each given by its first trace, that trace's cell, and the way it goes."""
        to_lowest_cell = (lengths - 1) * (directions < 0)
        cells = cells - to_lowest_cell
        traces = traces + to_lowest_cell
        by_cell = np.argsort(cells, kind="stable")
        return cls(
            shape=shape,
            nesting=nesting,
            first_cells=cells[by_cell],
            first_traces=traces[by_cell],
            lengths=lengths[by_cell],
            directions=directions[by_cell].astype(np.int8),
        )

    @classmethod
    def from_cells(
        cls, shape: tuple[int, ...], nesting: tuple[int, ...], cells: Array, kept: Array | None
    ) -> "TraceMap":
        """Build from the cell of every trace, or of those numbered in `kept`."""
        moves = _moves_to_neighbours(cells)
        if kept is not None:
            moves[1:][np.diff(kept) != 1] = 0
        # No cell comes twice, so a run cannot turn round: it goes on until a step that is not to a neighbour.
        starts = np.flatnonzero(moves == 0)
        length_type = np.int32 if len(cells) <= np.iinfo(np.int32).max else np.int64
        lengths: Array = np.diff(starts, append=len(cells)).astype(length_type)
        directions = np.where(moves[starts + lengths - 1] < 0, np.int8(-1), np.int8(1))
        traces = starts if kept is None else kept[starts]
        return cls.from_runs(shape, nesting, traces=traces, cells=cells[starts], lengths=lengths, directions=directions)

    @property
    def count(self) -> int:
        """How many traces are in the grid."""
        return int(self.lengths.sum(dtype=np.int64))

    @property
    def has_overlaps(self) -> bool:
        """Whether two traces claim one cell."""
        ends = self.first_cells[:-1] + self.lengths[:-1]
        return bool((ends > self.first_cells[1:]).any())

    @property
    def is_in_grid_order(self) -> bool:
        """Whether going through the grid, last dimension fastest, meets the traces in file order."""
        long_dimensions = [dimension for dimension in self.nesting if self.shape[dimension] > 1]
        if long_dimensions != sorted(long_dimensions):
            return False
        runs_ascend = ((self.directions > 0) | (self.lengths == 1)).all()
        return bool(runs_ascend and (np.diff(self.first_traces) > 0).all())

    def traces_in(self, box: Box) -> Array:
        """The trace number in each cell of a box, or -1."""
        strides = cell_strides(self.shape, self.nesting)
        steps = [
            np.arange(indices.start, indices.stop, indices.step) * stride
            for indices, stride in zip(box, strides, strict=True)
        ]
        cells = np.zeros((1,) * len(box), np.int64)
        for along_one_dimension in np.ix_(*steps):
            cells = cells + along_one_dimension
        return self._traces_at(cells)

    def _traces_at(self, cells: Array) -> Array:
        runs = np.searchsorted(self.first_cells, cells, "right") - 1
        within_run = cells - self.first_cells[runs]
        is_live = (runs >= 0) & (within_run < self.lengths[runs])
        traces = self.first_traces[runs] + within_run * self.directions[runs]
        return np.where(is_live, traces, -1)

    def nth(self, ranks: Array) -> tuple[Array, tuple[Array, ...]]:
        """The traces of the given ranks in cell order, and their positions along each dimension."""
        end_ranks = np.cumsum(self.lengths, dtype=np.int64)
        runs = np.searchsorted(end_ranks, ranks, "right")
        first_ranks = end_ranks[runs] - self.lengths[runs]
        cells = self.first_cells[runs] + ranks - first_ranks
        strides = cell_strides(self.shape, self.nesting)
        positions = tuple(cells // stride % size for stride, size in zip(strides, self.shape, strict=True))
        return self._traces_at(cells), positions

    def ranks_of_lines(self) -> Array:
        """The rank at which each line of the slowest dimension starts, then the total."""
        lines = self.shape[self.nesting[0]]
        line_starts = np.arange(lines + 1) * (math.prod(self.shape) // lines)
        runs = np.maximum(0, np.searchsorted(self.first_cells, line_starts, "right") - 1)
        first_ranks = np.cumsum(self.lengths, dtype=np.int64)[runs] - self.lengths[runs]
        ranks: Array = first_ranks + np.clip(line_starts - self.first_cells[runs], 0, self.lengths[runs])
        return ranks


def _moves_to_neighbours(cells: Array) -> Array:
    """For each trace, +1 or -1 if its cell is next to that of the trace before, and else 0."""
    steps = np.diff(cells)
    moves = np.where(np.abs(steps) == 1, steps, 0).astype(np.int8)
    return np.concatenate(([0], moves), dtype=np.int8)


def cell_strides(shape: tuple[int, ...], nesting: tuple[int, ...]) -> list[int]:
    """For each dimension, how much a step along it adds to the cell number."""
    strides = [0] * len(shape)
    stride = 1
    for dimension in reversed(nesting):
        strides[dimension] = stride
        stride *= shape[dimension]
    return strides


def cell_numbers(shape: tuple[int, ...], nesting: tuple[int, ...], positions: list[Array]) -> Array:
    """The cell of each trace, from its index along each dimension."""
    cells = np.zeros(len(positions[0]), np.int64)
    for dimension in nesting:
        cells *= shape[dimension]
        cells += positions[dimension]
    return cells
