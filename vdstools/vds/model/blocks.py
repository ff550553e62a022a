"""Grouping chunks into blocks: large enough to repay a task's overhead, and small enough for fixed memory.

A column is all the chunks that hold the same traces, from their first sample to their last. A box called `places`
counts chunks, and any other box counts samples.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from vdstools.core.arrays import Box
from vdstools.vds.model.layers import Layer

_BYTES_BESIDE_A_TRACE = 600  # Its header, and the index arrays that describe it.
_LEAST_SAMPLE_BYTES = 4  # A narrower sample is counted as if it were a float32.


class Budget(NamedTuple):
    """How many bytes of memory a block may take."""

    usual: int
    """Narrow columns are joined up to this many bytes."""
    most: int
    """A column larger than this is cut into slabs of samples."""


LOCAL = Budget(usual=16 << 20, most=36 << 20)
"""For data on this machine."""
WAVELET = Budget(usual=9 << 20, most=9 << 20)
"""For local data on its way to the wavelet encoder, which needs ten times a chunk's size beside it."""
REMOTE = Budget(usual=64 << 20, most=256 << 20)
"""Over a network, long requests matter more than memory."""


def block_counts(layer: Layer, budget: Budget, widening: Sequence[int]) -> tuple[int, ...]:
    """The chunks in a block along each axis: one, an even number, or all.

    `widening` lists the axes across traces, in the order in which to widen them. The other is the sample axis.
    """
    chunk_shape = [min(cut.size, cut.step + cut.overlap) for cut in layer.cuts]
    (sample_axis,) = set(range(len(chunk_shape))) - set(widening)
    sample_cut = layer.cuts[sample_axis]

    channel = layer.channel
    sample_bytes = max(_LEAST_SAMPLE_BYTES, channel.format.dtype.itemsize * channel.components)
    trace_bytes = sample_cut.size * sample_bytes + _BYTES_BESIDE_A_TRACE
    traces_in_column = math.prod(chunk_shape[axis] for axis in widening)
    column_bytes = traces_in_column * trace_bytes

    counts = [1] * len(chunk_shape)
    if column_bytes > budget.most:
        chunk_bytes = traces_in_column * chunk_shape[sample_axis] * sample_bytes
        counts[sample_axis] = _one_even_or_all(budget.most // chunk_bytes, sample_cut.count)
        return tuple(counts)

    counts[sample_axis] = sample_cut.count
    block_bytes = column_bytes
    for axis in widening:
        counts[axis] = _one_even_or_all(budget.usual // block_bytes, layer.cuts[axis].count)
        block_bytes *= counts[axis]
    return tuple(counts)


def _one_even_or_all(affordable: int, available: int) -> int:
    """How many chunks to take along an axis. They go in pairs, because two make one chunk of the next LOD."""
    if affordable >= available:
        return available
    even_count = affordable - affordable % 2
    return max(1, even_count)


def counts_for(places: Box, most: int) -> list[int]:
    """The shape of a tile of up to so many chunks. The last axis takes as many as fit, then the one before it."""
    room = most
    counts = []
    for span in reversed(places):
        counts.append(max(1, min(room, len(span))))
        room //= len(span)
    counts.reverse()
    return counts


def tiles(places: Box, counts: Sequence[int], nesting: Sequence[int] | None = None) -> Iterator[Box]:
    """Cut a box into smaller ones, at most `counts` long. `nesting` lists the axes from the slowest to the fastest."""
    axes = range(len(places))
    if nesting is None:
        nesting = axes
    nested_pieces = [_pieces(places[axis], counts[axis]) for axis in nesting]
    depths = [nesting.index(axis) for axis in axes]
    for nested_tile in product(*nested_pieces):
        yield tuple(nested_tile[depth] for depth in depths)


def _pieces(span: range, length: int) -> list[range]:
    """Cut a range into pieces of this length. The last may be shorter."""
    return [span[start : start + length] for start in range(0, len(span), length)]


def all_places(layer: Layer) -> Box:
    """The box of all the chunks of a layer."""
    return tuple(range(count) for count in layer.counts)


def stored_box(layer: Layer, places: Box) -> Box:
    """The samples that a box of chunks stores, margins included."""
    return tuple(cut.stored(span.start, span.stop) for cut, span in zip(layer.cuts, places, strict=True))


def owned_box(layer: Layer, places: Box) -> Box:
    """The samples that a box of chunks owns, which leaves out its margins."""
    return tuple(cut.owned(span.start, span.stop) for cut, span in zip(layer.cuts, places, strict=True))


def aligned_slices(layer: Layer, box: Box, counts: Sequence[int]) -> list[list[slice]]:
    """For each axis, slices that cut the indices of a box at the ends of chunks, `counts` chunks at a time."""
    slices_by_axis = []
    for cut, indices, count in zip(layer.cuts, box, counts, strict=False):
        chunk_slices = [part for _, part in cut.split(indices)]
        slices_by_axis.append(_join_slices(chunk_slices, count))
    return slices_by_axis


def _join_slices(slices: list[slice], count: int) -> list[slice]:
    """Make one slice of every `count` that follow each other."""
    joined = []
    for start in range(0, len(slices), count):
        neighbours = slices[start : start + count]
        joined.append(slice(neighbours[0].start, neighbours[-1].stop))
    return joined
