"""The order in which `Writer.append` fills a volume."""

from collections.abc import Iterator

import numpy as np

from vdstools.core.arrays import Array, Box, run_starts
from vdstools.traces.grid import TraceGrid
from vdstools.traces.selection import bands

_RUN_BYTES = 8 << 20  # The traces of a run wait in memory until it is full. This bounds them, as float32.
_FLOAT32_BYTES = 4
_BAND_CELLS = 1 << 22  # How many of the flags that tell live cells are read at once.


def live_runs(grid: TraceGrid) -> Iterator[Box]:
    """All live cells in the order of the axes, as boxes of neighbours along the fastest axis across traces."""
    trace_bytes = grid.shape[-1] * _FLOAT32_BYTES
    longest_run = max(1, _RUN_BYTES // trace_bytes)
    for band in bands(grid.cells, _BAND_CELLS):
        is_live = grid.live(band)
        for row in np.ndindex(is_live.shape[:-1]):
            live_indices = np.flatnonzero(is_live[row]) + band[-1].start
            if not len(live_indices):
                continue
            slower_spans = [span[place : place + 1] for span, place in zip(band[:-1], row, strict=True)]
            for run in _split_into_runs(live_indices, longest_run):
                yield (*slower_spans, run)


def _split_into_runs(indices: Array, longest_run: int) -> Iterator[range]:
    """Cut ascending indices at each gap, and after every `longest_run` of them."""
    places = np.arange(len(indices))
    starts = run_starts(indices - places, places // longest_run)
    for run in np.split(indices, starts[1:]):
        yield range(int(run[0]), int(run[-1]) + 1)
