"""Looking at the samples of traces whose headers suggest that they are padding."""

import numpy as np

from vdstools.core.arrays import Array, spread
from vdstools.segy.dead_traces import has_signal
from vdstools.segy.trace_set import TraceSet

_PROBED_TRACES = 16
_MOST_PROBED_SAMPLES = 4096  # Of one trace, from its middle.


def are_all_empty(traces: TraceSet, numbers: Array) -> bool:
    """Whether these traces hold only zeros or one fill value, as far as a few of them show."""
    encoding = traces.encoding
    probed = numbers[spread(len(numbers), _PROBED_TRACES)]
    count = min(encoding.samples, _MOST_PROBED_SAMPLES)
    first = (encoding.samples - count) // 2
    rows = np.empty((len(probed), count * encoding.format.width), np.uint8)
    with traces.source.scattered():
        traces.read(traces.extents(probed), rows, range(first, first + count), with_headers=False)
    samples = np.empty((len(probed), count), encoding.format.stored)
    encoding.format.decode(rows, encoding.data_order, samples)  # As bytes, -0.0 would differ from 0.0.
    return not has_signal(samples).any()
