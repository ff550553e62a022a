"""Picking out the traces whose keys would wreck a grid: wild ones among the live, and placeless ones among the dead."""

import math

import numpy as np

from vdstools.core.arrays import Array, middle, run_starts
from vdstools.survey.observe.bins import has_no_line_numbers
from vdstools.survey.place.axes import axis_size, common_step, is_plausible
from vdstools.survey.place.key_table import KeyTable

THIN_LINE_SHARE = 1 / 4
"""A line with at most this share of the usual number of traces may be a stray."""
WORTHWHILE_SHRINKING = 2
"""Strays are set aside only if that makes the grid so many times smaller."""

_TRACES_AN_ODD_ONE = 100
_FEWEST_TRACES = 8  # Fewer show no grid from which a trace could stray.
_LEAST_FAR_STEPS = 4


def allowance(traces: int) -> int:
    """How many live traces may be set aside as wild or duplicate. More than 1% means that the keys are wrong."""
    return max(1, traces // _TRACES_AN_ODD_ONE)


class _Lines:
    """The numbers that one key takes, ascending, and how many traces have each."""

    def __init__(self, values: Array) -> None:
        ordered = np.sort(values)
        starts = run_starts(ordered)
        self.numbers = ordered[starts].astype(np.int64)
        self.counts = np.diff(starts, append=len(values))

    @property
    def thin_count(self) -> float:
        return max(1.0, THIN_LINE_SHARE * middle(self.counts))

    def strays(self, *, most_traces: int, most_on_a_line: float) -> Array:
        """Mark the numbers that have few traces, and lie far from the body of the survey or off its step."""
        traces_so_far = np.cumsum(self.counts)
        body_first = int(np.searchsorted(traces_so_far, most_traces, "right"))
        body_last = int(np.searchsorted(traces_so_far, traces_so_far[-1] - most_traces, "left"))
        if body_first > body_last:
            return np.zeros(len(self.numbers), bool)
        is_thin = self.counts <= most_on_a_line
        body = self.numbers[body_first : body_last + 1]
        solid = body[~is_thin[body_first : body_last + 1]]
        if not len(solid):
            solid = body
        step = common_step(solid)
        reach = max(int(body[-1] - body[0]) // 2, _LEAST_FAR_STEPS * step)
        is_near = self.reached_from(body_first, body_last, reach)
        is_on_step = (self.numbers - solid[0]) % step == 0
        are_strays: Array = is_thin & ~(is_near & is_on_step)
        return are_strays

    def reached_from(self, first: int, last: int, reach: int) -> Array:
        """Mark the numbers from one index to another, and those that steps of at most `reach` lead to from there."""
        breaks = np.flatnonzero(np.diff(self.numbers) > reach)
        start = breaks[breaks < first].max(initial=-1) + 1
        stop = breaks[breaks >= last].min(initial=len(self.numbers)) + 1
        is_reached = np.zeros(len(self.numbers), bool)
        is_reached[start:stop] = True
        return is_reached


def wild_traces(table: KeyTable, most: int) -> Array:
    """Mark at most so many live traces without which the grid is much smaller, if there are such."""
    live = table.live()
    all_lines = [_Lines(key) for key in live.keys]
    cells = math.prod(axis_size(lines.numbers) for lines in all_lines)
    is_wild = np.zeros(table.count, bool)
    cells_left = 1
    for key, lines in zip(table.keys, all_lines, strict=True):
        # A full line with a far-off number stays in the grid, unless that makes the grid impossible.
        most_on_a_line = lines.thin_count if is_plausible(cells, live.count) else most
        is_stray = lines.strays(most_traces=most, most_on_a_line=most_on_a_line)
        if is_stray.any():
            is_wild |= np.isin(key, lines.numbers[is_stray])
        cells_left *= axis_size(lines.numbers[~is_stray])
    is_wild &= ~table.is_dead

    count = np.count_nonzero(is_wild)
    is_worthwhile = WORTHWHILE_SHRINKING * cells_left <= cells
    if is_worthwhile and count <= most and live.count - count >= _FEWEST_TRACES:
        return is_wild
    return np.zeros(table.count, bool)


def keyless_traces(table: KeyTable) -> Array:
    """Mark the live traces that have 0 for both line numbers, in a survey without a line 0."""
    is_keyless = np.zeros(table.count, bool)
    live = table.live()
    if live.count > _FEWEST_TRACES:
        is_keyless[~table.is_dead] = has_no_line_numbers(live.keys)
    return is_keyless


def placeless_dead_traces(table: KeyTable) -> Array:
    """Mark the dead traces whose keys neither lie among those of the live ones nor carry them on."""
    is_placeless = np.zeros(table.count, bool)
    if not table.is_dead.any():
        return is_placeless
    live = table.live()
    is_zero_among_live = True
    for key, live_key in zip(table.keys, live.keys, strict=True):
        is_placeless |= ~np.isin(key, _credible_numbers(_Lines(key), _Lines(live_key)))
        is_zero_among_live &= bool(live_key.min() <= 0 <= live_key.max())
    if not is_zero_among_live:  # Then 0 stands for no number, though a survey from 1 would carry on to it.
        is_placeless |= has_no_line_numbers(table.keys)
    return is_placeless & table.is_dead


def _credible_numbers(lines: _Lines, live: _Lines) -> Array:
    """The numbers that join those of the live traces without a gap, and are on their step or have a full line."""
    step = common_step(live.numbers)
    first, last = np.searchsorted(lines.numbers, live.numbers[[0, -1]]).tolist()
    is_joined = lines.reached_from(first, last, reach=step)
    is_on_step = (lines.numbers - live.numbers[0]) % step == 0
    is_full = lines.counts >= THIN_LINE_SHARE * middle(live.counts)
    credible: Array = lines.numbers[is_joined & (is_on_step | is_full)]
    return credible
