"""How many traces the gathers of a piece hold, which its binary header has to say."""

from itertools import product

import numpy as np

from vdstools.core.arrays import Box
from vdstools.segy.binary_header import BinaryHeader
from vdstools.traces.selection import Selection

# The fields of the binary header that count the traces of a gather.
_FIELDS = ("ensemble_traces", "fold")
_FIELDS_OF_REVISION_2 = ("extended_ensemble_traces", "extended_fold")


def with_fold_of(selection: Selection, binary: BinaryHeader) -> BinaryHeader:
    """A binary header that promises no more traces to a gather than the fullest one keeps, if that has lost any."""
    grid = selection.grid
    gather_axes = 2 if grid.has_map else 1
    has_gathers = len(grid.cells) > gather_axes
    cuts_gathers = bool(selection.filters) or selection.cells[gather_axes:] != grid.cells[gather_axes:]
    names = _FIELDS + _FIELDS_OF_REVISION_2 if binary.is_revision_2 else _FIELDS
    if not (has_gathers and cuts_gathers and any(binary[name] for name in names)):
        return binary

    whole_gathers = (*selection.cells[:gather_axes], *map(range, grid.shape[gather_axes:]))
    old_fold = _largest_fold(Selection(grid=grid, box=whole_gathers), gather_axes)
    fold = _largest_fold(selection, gather_axes)
    if fold == old_fold:
        return binary
    return binary.changed(**{name: fold for name in names if binary[name] > fold})


def _largest_fold(selection: Selection, gather_axes: int) -> int:
    """The most selected traces in any gather. The first `gather_axes` axes number the gathers."""
    cuts = selection.grid.cut(selection.box)[:-1]
    within_gather = tuple(range(gather_axes, len(cuts)))
    largest = 0
    for gathers in product(*cuts[:gather_axes]):
        counts = np.zeros((), np.int64)
        for slots in product(*cuts[gather_axes:]):
            parts = zip(selection.cells, gathers + slots, strict=True)
            cells: Box = tuple(span[part] for span, part in parts)
            counts = counts + selection.chosen(cells).sum(axis=within_gather)
        largest = max(largest, int(counts.max()))
    return largest
