"""The headers from which a survey is judged.

Which ones they are depends on the number of traces alone, so the size of a file never changes its reading.
"""

from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, distinct, scatter, spread
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.dead_traces import is_blank, is_marked_dead
from vdstools.segy.trace_set import TraceSet
from vdstools.survey.observe.signal import are_all_empty


class Density(NamedTuple):
    """How many headers to take. Blocks show how neighbours differ, and single traces how the file changes."""

    all_below: int
    head: int
    blocks: int
    block_traces: int
    singles: int


SPARSE = Density(all_below=2000, head=256, blocks=8, block_traces=48, singles=384)
"""Enough for nearly every survey, at under 1% of the pages of a large file."""
DENSE = Density(all_below=32_768, head=2048, blocks=32, block_traces=256, singles=8192)
"""For a survey that the sparse sample leaves in doubt."""

_SINGLE_FROM_EVERY = 100  # At most one trace in so many is read singly, since each costs a page of the disk.
_FEWEST_SINGLES = 64
_MISSING_WORDS = (1, 3)  # Padding may lack only its delay. If live traces lack a field too, it lacks more.


class HeaderSample(NamedTuple):
    """Some headers of a survey, in file order and without those of dead and blank traces."""

    numbers: Array
    headers: Array
    order: ByteOrder
    is_adjacent: Array
    """For each header but the last, whether the next one is that of the next live trace."""
    padding: Array
    """The headers that were left out."""
    live_share: float
    trace_count: int
    """Of the whole survey, dead traces included."""
    trusts_dead_marks: bool
    """False if every trace with an identity has the code of a dead one, which then says nothing."""
    all_headers: Array | None
    """Every header of the survey, if the sample was taken from all."""

    @property
    def is_complete(self) -> bool:
        """Whether every live trace is in the sample."""
        return self.all_headers is not None


def take_sample(traces: TraceSet, density: Density) -> HeaderSample:
    """Read the headers that a density asks for, and leave out those that have no say."""
    is_complete = traces.count < density.all_below
    if is_complete:
        numbers = np.arange(traces.count)
        headers = np.concatenate([batch.copy() for batch in traces.scan()])
    else:
        numbers = _sampled_numbers(traces.count, density)
        headers = traces.headers(numbers)

    # Blank headers, and then dead ones, have no say unless they are all that there is.
    is_live = ~is_blank(headers)
    is_dead = is_marked_dead(headers, traces.encoding.order)
    if not is_live.any():
        is_live = ~is_live
    trusts_dead_marks = not is_dead[is_live].all()
    if trusts_dead_marks:
        is_live &= ~is_dead
    is_live &= ~_unmarked_padding(traces, numbers, headers, is_live)

    rows = np.flatnonzero(is_live)
    return HeaderSample(
        numbers=numbers[rows],
        headers=headers[rows],
        order=traces.encoding.order,
        is_adjacent=np.diff(numbers[rows]) == np.diff(rows),
        padding=headers[~is_live],
        live_share=len(rows) / len(numbers),
        trace_count=traces.count,
        trusts_dead_marks=trusts_dead_marks,
        all_headers=headers if is_complete else None,
    )


def _unmarked_padding(traces: TraceSet, numbers: Array, headers: Array, is_live: Array) -> Array:
    """Mark the traces that have fewer header fields set than others, if they are empty and the others are not."""
    words_set = np.count_nonzero(np.ascontiguousarray(headers).view(np.uint32), axis=1)
    live_counts = np.sort(words_set[is_live])
    usual = live_counts[len(live_counts) * 9 // 10]
    for missing in _MISSING_WORDS:
        is_bare: Array = is_live & (words_set <= usual - missing)
        if not is_bare.any():
            break
        if are_all_empty(traces, numbers[is_bare]) and not are_all_empty(traces, numbers[is_live & ~is_bare]):
            return is_bare
    return np.zeros(len(headers), bool)


def _sampled_numbers(count: int, density: Density) -> Array:
    block_starts = spread(count - density.block_traces + 1, density.blocks)
    blocks = block_starts[:, None] + np.arange(density.block_traces)
    single_count = density.singles
    if density is SPARSE:
        single_count = min(single_count, max(_FEWEST_SINGLES, count // _SINGLE_FROM_EVERY))
    return distinct(np.concatenate([np.arange(density.head), blocks.ravel(), scatter(count, single_count)]))
