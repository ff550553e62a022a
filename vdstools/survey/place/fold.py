"""Traces that share a bin: whether they are a gather or duplicates, and the slot of each in its gather."""

from functools import cached_property

import numpy as np

from vdstools.core.arrays import Array, distinct, run_starts
from vdstools.survey.observe.column import share
from vdstools.survey.observe.observations import MOST
from vdstools.survey.place.outliers import allowance

_LEAST_TELLING_FOLD = 3  # Overlapping stacks put two traces in a bin, and seldom more.
_MOST_OVERLAP = 1 / 3  # The share of the traces that may come twice in a merge of stacks.
_MOST_ODD_GATHERS = 0.1  # If more of the gathers repeat an offset, that is how the survey is.
_MOST_OFFSETS_A_SLOT = 2  # For a file in another order than by bin, where no gather need be complete.


class Fold:
    """How traces with these bin numbers and offsets, in file order, share their bins."""

    def __init__(self, bins: Array, offsets: Array) -> None:
        self.bins = bins
        self.offsets = offsets
        self.counts = np.diff(run_starts(np.sort(bins)), append=len(bins))
        """The number of traces in each bin that has any."""
        self.repeat_count = len(bins) - len(self.counts)

    @cached_property
    def is_sorted_by_bin(self) -> bool:
        """Whether the traces of each bin follow each other."""
        return len(run_starts(self.bins)) == len(self.counts)

    @cached_property
    def known_offsets(self) -> Array:
        """All the offsets that occur, ascending."""
        return distinct(self.offsets)

    @cached_property
    def offsets_differ(self) -> bool:
        """Whether most of the bins that have several traces have several offsets."""
        further_offsets = len(distinct(self.cells_by_offset())) - len(self.counts)
        return bool(further_offsets >= MOST * np.count_nonzero(self.counts > 1))

    def cells_by_offset(self) -> Array:
        """For each trace, a number that only traces with its bin and offset share."""
        cells: Array = self.bins * len(self.known_offsets) + np.searchsorted(self.known_offsets, self.offsets)
        return cells

    def holds_gathers(self, *, is_said_stacked: bool) -> bool:
        """Whether this is prestack data, and not a stack with some duplicates."""
        if not self.repeat_count:
            return False
        if share(self.counts > 1) >= MOST:
            return self.is_sorted_by_bin or self.offsets_differ
        if is_said_stacked or self.repeat_count <= allowance(len(self.bins)):
            return False
        return self.offsets_differ and (self.is_sorted_by_bin or int(self.counts.max()) >= _LEAST_TELLING_FOLD)

    def is_overlap(self, is_repeat: Array, keys: list[Array], *, is_said_stacked: bool) -> bool:
        """Whether many duplicates are explained by a merge of stacks that overlap, or by lines written twice."""
        if self.repeat_count > _MOST_OVERLAP * len(self.bins):
            return False
        if is_said_stacked or self.offsets_differ:
            return True
        for key in keys:
            is_on_repeated_line = np.isin(key, distinct(key[is_repeat]))
            if np.count_nonzero(is_on_repeated_line & ~is_repeat) <= self.repeat_count:
                return True
        return False

    def odd_repeats_of_offsets(self) -> Array:
        """Where gathers share one set of offsets, mark the few traces that repeat one in their bin."""
        none = np.zeros(len(self.bins), bool)
        if not 1 < len(self.known_offsets) <= self.counts.max():
            return none
        is_repeat = repeats(self.cells_by_offset())
        if not is_repeat.any():
            return none
        odd_gathers = len(distinct(self.bins[is_repeat]))
        is_ordinary = odd_gathers > max(1, _MOST_ODD_GATHERS * len(self.counts))
        return none if is_ordinary else is_repeat

    def has_slots_by_offset(self, *, is_3d: bool) -> bool:
        """Whether each offset can have a slot of its own without making the gathers much larger."""
        largest_gather = int(self.counts.max())
        if not self.is_sorted_by_bin:
            has_few_offsets = len(self.known_offsets) <= _MOST_OFFSETS_A_SLOT * largest_gather
            return has_few_offsets and not repeats(self.cells_by_offset()).any()
        # As in SEGYImport, only 3D gathers whose offsets ascend are spread out.
        ascends = (self.offsets[1:] > self.offsets[:-1]) | (self.bins[1:] != self.bins[:-1])
        return is_3d and len(self.known_offsets) <= largest_gather and bool(ascends.all())


def slots_in_file_order(bins: Array) -> Array:
    """For each trace, how many of its bin come before it."""
    by_bin = np.argsort(bins, kind="stable")
    starts = run_starts(bins[by_bin]).astype(np.int32)
    lengths = np.diff(starts, append=len(bins))
    slots = np.empty(len(bins), np.int32)
    slots[by_bin] = np.arange(len(bins), dtype=np.int32) - np.repeat(starts, lengths)
    return slots


def repeats(cells: Array, *, gives_way: Array | None = None) -> Array:
    """Mark all but one trace of each cell. The first stays, unless it `gives_way` and a later one does not."""
    is_repeat = np.zeros(len(cells), bool)
    ordered = np.sort(cells)
    shared_cells = ordered[1:][ordered[1:] == ordered[:-1]]
    del ordered
    if not len(shared_cells):
        return is_repeat
    rivals = np.flatnonzero(np.isin(cells, shared_cells))
    if gives_way is not None:
        rivals = rivals[np.argsort(gives_way[rivals], kind="stable")]
    rivals = rivals[np.argsort(cells[rivals], kind="stable")]
    is_repeat[np.delete(rivals, run_starts(cells[rivals]))] = True
    return is_repeat
