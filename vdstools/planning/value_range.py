"""The value range of a new VDS, estimated from some of its samples."""

import numpy as np

from vdstools.core.arrays import Array

LARGEST_FLOAT = float(np.finfo(np.float32).max)

_TAIL_DIVISOR = 400  # The bulk of some values leaves out one in so many at each end.
_LEAST_STEPS_FOR_BULK = 200  # To spare the extremes, a range may grow until all but they have so many steps,
_MOST_WIDENING = 16  # and at most to this many times its width.


def display_range(values: Array) -> tuple[float, float]:
    """SEGYImport's estimate: the range that leaves out a quarter of a percent at each end."""
    finite = _finite_floats(values)
    if not len(finite):
        return 0.0, 1.0
    return _with_width(*_bulk_of(finite))


def range_to_quantise(values: Array, steps: int) -> tuple[float, float]:
    """The bulk of some values from all over a survey, widened to their extremes if the steps allow that."""
    finite = _finite_floats(values)
    if not finite.any():
        return 0.0, 1.0
    low, high = _bulk_of(finite)
    # In a survey that is mostly blank, the tails would hold much of the signal.
    signal_low, signal_high = _bulk_of(finite[finite != 0])
    low = min(low, signal_low)
    high = max(high, signal_high)

    least = float(finite.min())
    greatest = float(finite.max())
    affordable_width = (high - low) * min(steps / _LEAST_STEPS_FOR_BULK, _MOST_WIDENING)
    if low == high:  # One value needs only one step.
        affordable_width = LARGEST_FLOAT
    if greatest - least <= min(affordable_width, LARGEST_FLOAT):
        return _with_width(least, greatest)
    return _with_width(low, high)


def _finite_floats(values: Array) -> Array:
    """A flat copy in 32-bit floats, without NaN and infinities."""
    finite: Array = values[np.isfinite(values)].clip(-LARGEST_FLOAT, LARGEST_FLOAT).astype(np.float32)
    return finite


def _bulk_of(values: Array) -> tuple[float, float]:
    """The range without the tails. This reorders the values."""
    tail = len(values) // _TAIL_DIVISOR
    values.partition([tail, len(values) - 1 - tail])
    return float(values[tail]), float(values[-1 - tail])


def _with_width(low: float, high: float) -> tuple[float, float]:
    """A range needs a width, and one that 32-bit floats can show."""
    if low == high:
        low = min(low, LARGEST_FLOAT / 2)
        high = low + max(1.0, abs(low) * 1e-6)
    return low, high
