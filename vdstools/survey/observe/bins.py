"""How the values of two fields cover the plane, if they are taken for line numbers."""

from functools import cached_property

import numpy as np

from vdstools.core.arrays import Array, distinct, middle
from vdstools.survey.observe.column import Column, share
from vdstools.survey.observe.sample import HeaderSample

# A path across a grid, such as an arbitrary line:
_LONGEST_PATH_STEP = 8  # moves by a few lines from one trace to the next,
_JUMP_IN_STEPS = 4  # seldom by this many times its usual move,
_MOST_PATH_JUMPS = 0.02
_LEAST_SIDEWAYS_SHARE = 0.05  # changes each of the two numbers now and then,
_MOST_FULL_CORNERS = 0.1  # and hardly ever fills a square of four bins.

_LEAST_INDEPENDENCE = 1.05  # With so many more bins than lines, one number does not just follow the other.
_TILES = 16
_FEWEST_TILES = 3 * _TILES  # More than a path across the survey touches.
_MOST_PATCH_BINS = 16
_MOST_PATCH_CELLS_A_BIN = 3


class Bins:
    """The bins of the sampled traces. Nothing here depends on which of the two fields is the inline."""

    def __init__(self, first: Column, second: Column, sample: HeaderSample) -> None:
        self.columns = (first, second)
        self._sample = sample
        self.is_placed = ~has_no_line_numbers([first.keys, second.keys])
        self.lines = np.stack([first.keys, second.keys], axis=1)[self.is_placed]
        """A row of line numbers for each trace that has some."""
        first_ranks, first_count = ranks(self.lines[:, 0])
        second_ranks, second_count = ranks(self.lines[:, 1])
        self.line_counts = (first_count, second_count)
        self._row_length = second_count + 1  # With a spare column, so that no row runs on into the next.
        self.cells = first_ranks.astype(np.int64) * self._row_length + second_ranks
        self._occupied = distinct(self.cells)
        self.count = len(self._occupied)
        self.holds = first.holds & second.holds
        """For each pair of neighbouring traces, whether both lie in one bin."""

    @property
    def is_one_line(self) -> bool:
        """Whether one of the two numbers is the same throughout."""
        return min(self.line_counts) == 1

    @cached_property
    def is_area(self) -> bool:
        """Whether the bins spread in two directions, and do not just lie along a path."""
        if self.is_one_line:
            return False
        # A path that never turns back visits at most one new bin for each new line.
        has_more_bins_than_lines = self.count >= sum(self.line_counts)
        if not has_more_bins_than_lines and (self._sample.is_complete or not self._suggests_area()):
            return False
        return not self.is_path

    @property
    def is_small_patch(self) -> bool:
        """Whether a handful of traces fill much of a small grid, too few to form an area."""
        cells = self.columns[0].extent * self.columns[1].extent
        is_compact = cells <= _MOST_PATCH_CELLS_A_BIN * self.count
        return not self.is_one_line and self.count <= _MOST_PATCH_BINS and is_compact

    @cached_property
    def is_path(self) -> bool:
        """Whether the traces wander from bin to bin, as those of an arbitrary line do."""
        first, second = self.columns
        has_moved = ~self.holds
        sideways = min(share(~first.holds[has_moved]), share(~second.holds[has_moved]))
        if sideways < _LEAST_SIDEWAYS_SHARE:
            return False
        lengths = np.maximum(np.abs(first.moves) / first.step, np.abs(second.moves) / second.step)[has_moved]
        usual = middle(lengths)
        if usual > _LONGEST_PATH_STEP or share(lengths > _JUMP_IN_STEPS * usual) > _MOST_PATH_JUMPS:
            return False
        return self._share_of_full_corners() < _MOST_FULL_CORNERS

    @property
    def repeated_share(self) -> float:
        """The share of the sampled traces that lie in the bin of an earlier one."""
        return 1 - self.count / len(self.cells)

    @property
    def traces_a_cell(self) -> float:
        """The live traces of the whole survey, for each cell of the rectangle round them."""
        live_traces = self._sample.trace_count * self._sample.live_share
        return live_traces / (self.columns[0].extent * self.columns[1].extent)

    def _suggests_area(self) -> bool:
        """In a thinned sample few line numbers repeat, so an area shows in weaker signs."""
        bins_visited = self._sample.trace_count * share(~self.holds)
        is_independent = self.count > _LEAST_INDEPENDENCE * max(self.line_counts)
        if is_independent and bins_visited > self.columns[0].extent + self.columns[1].extent:
            return True
        tiles = (self.lines - self.lines.min(axis=0)) * _TILES // (np.ptp(self.lines, axis=0) + 1)
        return len(distinct(tiles[:, 0] * _TILES + tiles[:, 1])) >= _FEWEST_TILES

    def _share_of_full_corners(self) -> float:
        """The share of the bins that are the corner of a square of four."""
        is_corner = np.ones(self.count, bool)
        for neighbour in (1, self._row_length, self._row_length + 1):
            wanted = self._occupied + neighbour
            places = np.searchsorted(self._occupied, wanted).clip(max=self.count - 1)
            is_corner &= self._occupied[places] == wanted
        return share(is_corner)


def ranks(values: Array) -> tuple[Array, int]:
    """Number the distinct values 0, 1, 2 in ascending order, and say how many there are."""
    numbers = distinct(values)
    return np.searchsorted(numbers, values).astype(np.int32), len(numbers)


def has_no_line_numbers(columns: list[Array]) -> Array:
    """Mark the traces whose line numbers are all 0, in a survey that has other traces and no line 0 among those."""
    zeros = [column == 0 for column in columns]
    all_zero: Array = np.logical_and.reduce(zeros)
    count = np.count_nonzero(all_zero)
    has_line_zero = any(np.count_nonzero(is_zero) > count for is_zero in zeros)
    if has_line_zero or count == len(all_zero):
        return np.zeros(len(all_zero), bool)
    return all_zero
