"""Telling whether a trace is only there to fill a place."""

import numpy as np

from vdstools.core.arrays import Array
from vdstools.segy import trace_fields
from vdstools.segy.byte_order import ByteOrder

_DEAD = 2
_DUMMY = 3

# Where a header can say which trace it is or where it lies, as first and last byte. The bytes in between hold what a
# writer also gives its padding: counters, the trace code, scalars, times and the sample count.
_IDENTIFYING_BYTES = ((9, 28), (37, 68), (73, 88), (181, 200), (205, 214), (217, 232))


def is_marked_dead(headers: Array, order: ByteOrder) -> Array:
    """Which headers have the trace code of a dead or a dummy trace.

    Part of the stored format, since it says which traces the statistics leave out.
    """
    return is_dead_code(trace_fields.TRACE_KIND.read(headers, order))


def is_dead_code(codes: Array) -> Array:
    """The same for trace codes that have been read already."""
    is_dead: Array = (codes == _DEAD) | (codes == _DUMMY)
    return is_dead


def is_blank(headers: Array) -> Array:
    """Which headers have no line number, offset, position or anything else that sets their trace apart."""
    is_identified = np.zeros(headers.shape[:-1], bool)
    for first, last in _IDENTIFYING_BYTES:
        is_identified |= headers[..., first - 1 : last].any(axis=-1)
    return ~is_identified


def has_signal(samples: Array) -> Array:
    """Which traces hold more than zeros or one fill value, which may be NaN."""
    fill = samples[:, :1] if samples.shape[1] > 1 else 0
    marks: Array = ((samples != fill) & ~np.isnan(samples)).any(axis=1)
    return marks
