"""Running totals that a scan of the headers adds to."""

from dataclasses import dataclass, field

import numpy as np

from vdstools.core.arrays import Array, run_starts
from vdstools.survey.coordinates import is_known, is_placed

MOST_DISTINCT = 1_000_000


class RowCounter:
    """How often each distinct row occurs. It gives up, and is then empty, beyond a million rows."""

    def __init__(self, width: int) -> None:
        self._held = [(np.empty((0, width)), np.empty(0, np.int64))]
        self.has_overflowed = False

    def add(self, *columns: Array) -> None:
        if not self.has_overflowed:
            self._held.append(grouped(np.column_stack(columns).astype(np.float64), np.ones(len(columns[0]), np.int64)))
            if sum(len(counts) for _, counts in self._held) > 2 * MOST_DISTINCT:
                self.result()

    def result(self) -> tuple[Array, Array]:
        rows, counts = map(np.concatenate, zip(*self._held, strict=True))
        rows, counts = grouped(rows, counts)
        self.has_overflowed |= len(rows) > MOST_DISTINCT
        self._held = [(rows[:0], counts[:0]) if self.has_overflowed else (rows, counts)]
        return self._held[0]


def grouped(rows: Array, counts: Array, by: slice = slice(None)) -> tuple[Array, Array]:
    """The first of each group of rows that are equal in some columns, in sorted order, and the group's total."""
    if not len(rows):
        return rows, counts
    order = np.lexsort(rows[:, by].T[::-1])
    starts = run_starts(*rows[order][:, by].T)
    return rows[order[starts]], np.add.reduceat(counts[order], starts)


@dataclass
class Extent:
    traces: int = 0
    low: Array = field(default_factory=lambda: np.full(2, np.inf))
    high: Array = field(default_factory=lambda: np.full(2, -np.inf))
    has_zeros: bool = False

    @property
    def corners(self) -> list[float] | None:
        points = np.array([self.low, self.high, *[(0, 0)] * self.has_zeros])
        if not np.isfinite(points).all():
            return None
        points = points[: 2 + int(self.has_zeros and is_placed(points)[2])]
        return [*points.min(axis=0).tolist(), *points.max(axis=0).tolist()]

    def add(self, positions: Array) -> None:
        self.traces += len(positions)
        self.cover(positions)

    def cover(self, positions: Array) -> None:
        self.has_zeros |= not is_known(positions).all()
        if len(placed := positions[is_known(positions)]):
            self.low, self.high = np.minimum(self.low, placed.min(axis=0)), np.maximum(self.high, placed.max(axis=0))
