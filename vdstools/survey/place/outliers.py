"""Picking out the few traces whose keys would wreck a grid: wild line numbers, and second traces in a bin."""

import math
from dataclasses import dataclass

import numpy as np

from vdstools.core.arrays import Array, middle, run_starts

MOST_ASIDE_BYTES = 64 << 20
MOST_CELLS_PER_TRACE = 500
ALWAYS_PLAUSIBLE_CELLS = 1_000_000
ALWAYS_PLAUSIBLE_BYTES = 8 << 30


def allowance(traces: int, trace_bytes: int) -> int:
    """How many traces may be set aside: one in a hundred, and 64 MB."""
    return min(max(1, traces // 100), MOST_ASIDE_BYTES // trace_bytes)


def is_plausible(cells: int, traces: int, trace_bytes: int = 0) -> bool:
    is_small = cells <= ALWAYS_PLAUSIBLE_CELLS and cells * trace_bytes <= ALWAYS_PLAUSIBLE_BYTES
    return is_small or cells <= MOST_CELLS_PER_TRACE * traces


def axis_size(numbers: Array) -> int:
    """The length of the coarsest regular axis that has all these sorted numbers."""
    return (int(numbers[-1]) - int(numbers[0])) // max(1, int(np.gcd.reduce(np.diff(numbers)))) + 1


@dataclass(frozen=True)
class _Lines:
    numbers: Array
    counts: Array

    @classmethod
    def of(cls, values: Array) -> "_Lines":
        ordered = np.sort(values)
        starts = run_starts(ordered)
        return cls(ordered[starts].astype(np.int64), np.diff(starts, append=len(values)))

    def strays(self, most_traces: int, most_on_a_line: float) -> Array:
        """The numbers that lie far from the body of the survey or off its step, and have few traces."""
        running = np.cumsum(self.counts)
        low = int(np.searchsorted(running, most_traces, "right"))
        high = int(np.searchsorted(running, running[-1] - most_traces, "left"))
        if low > high:
            return self.numbers[:0]
        is_thin = self.counts <= most_on_a_line
        solid = self.numbers[low : high + 1][~is_thin[low : high + 1]]
        solid = solid if len(solid) else self.numbers[low : high + 1]
        step = max(1, int(np.gcd.reduce(np.diff(solid))))
        reach = max(int(self.numbers[high] - self.numbers[low]) // 2, 4 * step)
        breaks = np.flatnonzero(np.diff(self.numbers) > reach)
        first = breaks[breaks < low].max(initial=-1) + 1
        last = breaks[breaks >= high].min(initial=len(self.numbers))
        positions = np.arange(len(self.numbers))
        is_odd = (positions < first) | (positions > last) | ((self.numbers - solid[0]) % step != 0)
        found: Array = self.numbers[is_odd & is_thin]
        return found


def blank_traces(columns: list[Array]) -> Array:
    """Mark the traces whose keys are all 0, in a survey that has no line 0 otherwise."""
    zeros = [column == 0 for column in columns]
    blank: Array = np.logical_and.reduce(zeros)
    return blank & all(np.count_nonzero(each) == np.count_nonzero(blank) for each in zeros)


def wild_traces(columns: list[Array], most: int) -> Array | None:
    """Mark the traces without which the grid is at most half as large, or else blank ones. None if there are none."""
    lines = [_Lines.of(column) for column in columns]
    cells = math.prod(axis_size(line.numbers) for line in lines)
    # A full line with a far-off number stays in the grid, unless that makes the grid impossible.
    thin_only = is_plausible(cells, len(columns[0]))
    wild = np.zeros(len(columns[0]), bool)
    kept_cells = 1
    for column, line in zip(columns, lines, strict=True):
        numbers = line.strays(most, max(1.0, middle(line.counts) / 4) if thin_only else most)
        if len(numbers):
            wild |= np.isin(column, numbers)
        kept_cells *= axis_size(line.numbers[~np.isin(line.numbers, numbers)] if len(numbers) else line.numbers)
    count = int(np.count_nonzero(wild))
    is_worthwhile = 2 * kept_cells <= cells and 0 < count <= most and len(wild) - count >= 8
    if is_worthwhile:
        return wild
    blank = blank_traces(columns)
    is_full = 2 * len(blank) > math.prod(len(line.numbers) - 1 for line in lines)
    return blank if is_full and 0 < np.count_nonzero(blank) <= most and len(blank) > 8 else None
