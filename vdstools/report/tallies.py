"""Running totals that a scan of the headers adds to."""

from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, run_starts
from vdstools.survey.coordinates import is_known, is_placed

MOST_DISTINCT = 1_000_000  # A RowCounter gives up beyond this many distinct rows, which bounds its memory.


class CountedRows(NamedTuple):
    """Rows of numbers, and how often each occurs."""

    rows: Array
    counts: Array

    def grouped(self, by: slice = slice(None)) -> "CountedRows":
        """The first of each group of rows that are equal in the columns `by`, sorted, with the group's total."""
        if not len(self.rows):
            return self
        order = np.lexsort(self.rows[:, by].T[::-1])  # Reversed, because lexsort sorts by its last key first.
        starts = run_starts(*self.rows[order][:, by].T)
        return CountedRows(rows=self.rows[order[starts]], counts=np.add.reduceat(self.counts[order], starts))


class RowCounter:
    """Counts how often each distinct row occurs. It gives up, and is then empty, beyond MOST_DISTINCT rows.

    Attributes:
        has_overflowed: Whether it has given up. This is only up to date after a call of `result`.
    """

    def __init__(self, width: int) -> None:
        self._batches = [CountedRows(rows=np.empty((0, width)), counts=np.empty(0, np.int64))]
        self.has_overflowed = False

    def add(self, *columns: Array) -> None:
        """Count the rows that these columns make when they stand side by side."""
        if self.has_overflowed:
            return
        self._batches.append(_distinct_rows(columns))
        held_rows = sum(len(batch.rows) for batch in self._batches)
        if held_rows > 2 * MOST_DISTINCT:
            self._merge_batches()

    def result(self) -> CountedRows:
        """The distinct rows so far, in sorted order, and their counts."""
        self._merge_batches()
        return self._batches[0]

    def _merge_batches(self) -> None:
        """Leave one batch, in which no row occurs twice. It is empty if there are too many."""
        merged = CountedRows(
            rows=np.concatenate([batch.rows for batch in self._batches]),
            counts=np.concatenate([batch.counts for batch in self._batches]),
        ).grouped()
        if len(merged.rows) > MOST_DISTINCT:
            self.has_overflowed = True
        if self.has_overflowed:
            merged = CountedRows(rows=merged.rows[:0], counts=merged.counts[:0])
        self._batches = [merged]


def _distinct_rows(columns: tuple[Array, ...]) -> CountedRows:
    """The distinct rows of one batch of columns, as floats, and their counts."""
    rows = np.column_stack(columns).astype(np.float64)
    return CountedRows(rows=rows, counts=np.ones(len(rows), np.int64)).grouped()


class Rectangle(NamedTuple):
    """An area of the map. The names of the fields are the keys in the geometry report."""

    min_x: float
    min_y: float
    max_x: float
    max_y: float


class Extent:
    """How many traces a survey or a part of it has, and the area that they cover."""

    def __init__(self) -> None:
        self.trace_count = 0
        self._low = np.full(2, np.inf)
        self._high = np.full(2, -np.inf)
        self._has_zero_position = False

    def add_traces(self, positions: Array) -> None:
        """Count one trace for each row of X and Y, and grow the area to hold them."""
        self.trace_count += len(positions)
        self.cover(positions)

    def cover(self, positions: Array) -> None:
        """Grow the area to hold these rows of X and Y, without counting them as traces."""
        known_positions = positions[is_known(positions)]
        if len(known_positions) < len(positions):
            self._has_zero_position = True
        if len(known_positions):
            self._low = np.minimum(self._low, known_positions.min(axis=0))
            self._high = np.maximum(self._high, known_positions.max(axis=0))

    def rectangle(self) -> Rectangle | None:
        """The smallest rectangle round the positions, or None if none was known."""
        points = np.array([self._low, self._high])
        if not np.isfinite(points).all():
            return None
        if self._has_zero_position:
            # (0, 0) stands for an unknown position, unless the others lie beside it.
            with_origin = np.vstack([points, (0, 0)])
            if is_placed(with_origin)[-1]:
                points = with_origin
        min_x, min_y = points.min(axis=0).tolist()
        max_x, max_y = points.max(axis=0).tolist()
        return Rectangle(min_x=min_x, min_y=min_y, max_x=max_x, max_y=max_y)
