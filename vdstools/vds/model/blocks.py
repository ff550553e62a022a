"""Grouping chunks into blocks: large enough to repay a task's overhead, and small enough for fixed memory."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from vdstools.core.arrays import Box
from vdstools.vds.model.layers import Layer

_BYTES_BESIDE_A_TRACE = 600  # Its header, and the index arrays that describe it.


class Budget(NamedTuple):
    usual: int
    """Narrow columns are joined up to this many bytes."""
    most: int
    """A column larger than this is cut into slabs of samples."""


LOCAL = Budget(16 << 20, 36 << 20)
REMOTE = Budget(64 << 20, 256 << 20)
"""Over a network, long requests matter more than memory."""


def block_counts(layer: Layer, budget: Budget, widening: Sequence[int]) -> tuple[int, ...]:
    """The chunks in a block along each dimension: one, an even number, or all.

    `widening` lists the dimensions across traces, in the order in which to widen them. The other is the sample axis.
    """
    thickness = [min(cut.size, cut.step + cut.overlap) for cut in layer.cuts]
    (along,) = set(range(len(thickness))) - set(widening)
    traces = math.prod(thickness[dimension] for dimension in widening)
    width = max(4, layer.channel.format.dtype.itemsize * layer.channel.components)
    size = traces * (layer.cuts[along].size * width + _BYTES_BESIDE_A_TRACE)
    counts = [1] * len(thickness)
    if size > budget.most:
        counts[along] = _even(budget.most // (traces * thickness[along] * width), layer.cuts[along].count)
        return tuple(counts)
    counts[along] = layer.cuts[along].count
    for dimension in widening:
        counts[dimension] = _even(budget.usual // size, layer.cuts[dimension].count)
        size *= counts[dimension]
    return tuple(counts)


def _even(wanted: int, available: int) -> int:
    return available if wanted >= available else max(1, wanted & ~1)


def tiles(places: Box, counts: Sequence[int], nesting: Sequence[int] | None = None) -> Iterator[Box]:
    """Cut a box into smaller ones. `nesting` lists the dimensions from the slowest to the fastest."""
    nesting = range(len(places)) if nesting is None else nesting
    pieces = [[places[d][start : start + counts[d]] for start in range(0, len(places[d]), counts[d])] for d in nesting]
    return (tuple(tile[nesting.index(d)] for d in range(len(places))) for tile in product(*pieces))


def all_places(layer: Layer) -> Box:
    return tuple(map(range, layer.counts))


def stored_box(layer: Layer, places: Box) -> Box:
    return tuple(cut.stored(span.start, span.stop) for cut, span in zip(layer.cuts, places, strict=True))


def owned_box(layer: Layer, places: Box) -> Box:
    return tuple(cut.owned(span.start, span.stop) for cut, span in zip(layer.cuts, places, strict=True))


def aligned_boxes(layer: Layer, box: Box, counts: Sequence[int]) -> list[list[slice]]:
    """For each dimension, cut the indices of a box where blocks of chunks end."""
    cuts = []
    for cut, indices, count in zip(layer.cuts, box, counts, strict=False):
        parts = [part for _, part in cut.split(indices)]
        cuts.append([slice(parts[at].start, parts[at : at + count][-1].stop) for at in range(0, len(parts), count)])
    return cuts
