"""Predicting the place of every trace of a sorted file from a small share of its headers.

The import checks every header against the prediction, and scans them all if one disagrees. Nothing is predicted that a
scan of the same keys would place otherwise, so the two give one result.
"""

import math
from dataclasses import replace

import numpy as np

from vdstools.core.arrays import Array, distinct, middle, run_starts
from vdstools.segy import trace_fields
from vdstools.segy.trace_set import TraceSet
from vdstools.survey.model import SLOT_AXIS, Hints, KeyAxis, Kind, Reading, Survey
from vdstools.survey.observe.sample import HeaderSample
from vdstools.survey.place.axes import axis_size, describe_order, is_dense_line, is_plausible, key_axes, outer_axis
from vdstools.survey.place.outliers import THIN_LINE_SHARE, WORTHWHILE_SHRINKING
from vdstools.survey.place.runs import STANDING, Heading, Prober, Runs
from vdstools.survey.place.ungridded import as_gathers
from vdstools.survey.trace_map import TraceMap, cell_numbers

_HEAD_TRACES = (256, 4096)  # How far to look for the end of the first gather, in two tries.


def predict(traces: TraceSet, reading: Reading, sample: HeaderSample, hints: Hints) -> Survey | None:
    """Extend what a sample shows to the whole file. None if the file is not regular enough."""
    if reading.kind.is_gathers or (reading.kind is Kind.PRESTACK_2D and hints.index_axis):
        survey = _predict_gathers(traces, reading, sample)
    else:
        survey = _predict_grid(traces, reading, sample, hints)
    return survey and replace(survey, is_predicted=True)


def _prober(traces: TraceSet, reading: Reading, sample: HeaderSample, fold: int) -> Prober:
    prober = Prober(traces, reading.keys, fold)
    prober.learn(sample.numbers, sample.headers)
    prober.probe(np.array([0, traces.count // fold - 1]))  # The sample lacks them if they are dead.
    return prober


def _predict_gathers(traces: TraceSet, reading: Reading, sample: HeaderSample) -> Survey | None:
    runs = _prober(traces, reading, sample, fold=1).runs(STANDING)
    if runs is None or _may_have_padding(runs, reading, sample):
        return None
    return as_gathers(reading, starts=runs.starts, key_values=runs.first_keys[:, 0], count=traces.count)


def _may_have_padding(runs: Runs, reading: Reading, sample: HeaderSample) -> bool:
    """Whether a run ends in keys that are all 0, though no live trace of the sample has a 0."""
    has_zero_keys = not (runs.first_keys.any(axis=1) & runs.last_keys.any(axis=1)).all()
    return has_zero_keys and all(key.read_key(sample.headers, sample.order).all() for key in reading.keys)


def _predict_grid(traces: TraceSet, reading: Reading, sample: HeaderSample, hints: Hints) -> Survey | None:
    first_gather = _first_gather(traces, reading, sample)
    if first_gather is None or traces.count % len(first_gather):
        return None
    fold = len(first_gather)
    if reading.kind.is_3d and (fold > 1 or hints.prestack):
        reading = replace(reading, kind=Kind.PRESTACK_3D)
    if reading.kind.has_offsets != (fold > 1):
        return None
    slots = None
    if reading.kind.has_offsets:
        slots = _slot_axis(first_gather, reading, sample)
        if slots is None:
            return None

    prober = _prober(traces, reading, sample, fold)
    heading = prober.heading()
    if heading is None:
        return None
    runs = prober.runs(heading)
    if runs is None or _may_have_padding(runs, reading, sample):
        return None
    grid = _RunsOnGrid(runs, heading, reading, position_count=traces.count // fold)
    if not grid.is_regular() or grid.may_have_strays(has_dead_traces=sample.live_share < 1):
        return None
    return grid.survey(slots)


def _first_gather(traces: TraceSet, reading: Reading, sample: HeaderSample) -> Array | None:
    """The headers of the traces that share the first one's keys."""
    for count in _HEAD_TRACES:
        numbers = np.arange(min(count, traces.count))
        is_sampled = np.array_equal(sample.numbers[:count], numbers)
        headers = sample.headers[:count] if is_sampled else traces.headers(numbers)
        starts = run_starts(*(key.read_key(headers, sample.order) for key in reading.keys))
        if len(starts) > 1:
            return headers[: starts[1]]
    return None


def _slot_axis(first_gather: Array, reading: Reading, sample: HeaderSample) -> KeyAxis | None:
    """The slots in file order, if that is what a scan would choose: all gathers are alike, or share no offsets."""
    offset = reading.fields[trace_fields.OFFSET]
    fold = len(first_gather)
    offsets = offset.read(sample.headers, sample.order)
    if len(distinct(offsets)) > fold:
        return KeyAxis(name=SLOT_AXIS, size=fold)
    expected = offset.read(first_gather, sample.order).astype(np.float64)
    if (offsets == expected[sample.numbers % fold]).all():
        return KeyAxis(name=SLOT_AXIS, size=fold, key=offset, key_values=expected)
    return None


class _RunsOnGrid:
    """The runs of a file on the axes that their ends span."""

    def __init__(self, runs: Runs, heading: Heading, reading: Reading, *, position_count: int) -> None:
        self._runs = runs
        self._heading = heading
        self._reading = reading
        self._lengths = np.diff(runs.starts, append=position_count)
        self._travel = (runs.last_keys - runs.first_keys)[:, heading.along]
        # For each key: its first and last value in the first run, then in the second, and so on.
        self._ends = list(np.stack([runs.first_keys.T, runs.last_keys.T], axis=2).reshape(len(reading.keys), -1))

        numbers = list(self._ends)
        moving = numbers[heading.along]
        numbers[heading.along] = np.append(moving, moving.min() + heading.step)  # The ends alone hide the step.
        self._axes = key_axes(reading.kind, reading.keys, numbers)

    def is_regular(self) -> bool:
        """Whether every run goes straight from end to end, on one lattice."""
        along, step = self._heading
        axis = self._axes[along]
        are_straight = (np.abs(self._travel) == (self._lengths - 1) * step).all()
        has_axis = self._reading.kind.is_3d or is_dense_line(axis.size, int(self._lengths.sum()))
        return bool(are_straight and has_axis and axis.step == step and axis.last == self._ends[along].max())

    def may_have_strays(self, *, has_dead_traces: bool) -> bool:
        """Whether a scan might set some traces aside: short runs that enlarge the grid, or dead ones beyond a gap."""
        cells = math.prod(axis.size for axis in self._axes)
        is_of_long_run = np.repeat(self._lengths >= THIN_LINE_SHARE * middle(self._lengths), 2)
        body_cells = 1
        for index, (ends, axis) in enumerate(zip(self._ends, self._axes, strict=True)):
            if index == self._heading.along:
                body_cells *= int(np.ptp(ends[is_of_long_run])) // axis.step + 1
                has_gaps = _leave_gaps(ends.reshape(-1, 2), axis.step)
            else:
                body_cells *= axis_size(distinct(ends[is_of_long_run]))
                has_gaps = len(distinct(ends)) < axis.size
            if has_gaps and has_dead_traces:
                return True
        return WORTHWHILE_SHRINKING * body_cells <= cells or not is_plausible(cells, int(self._lengths.sum()))

    def survey(self, slots: KeyAxis | None) -> Survey | None:
        """None if two runs claim one bin."""
        axes = self._axes
        along = self._heading.along
        nesting = (*(index for index in range(len(axes)) if index != along), along)
        end_positions = [(ends - axis.first) // axis.step for ends, axis in zip(self._ends, axes, strict=True)]
        order = describe_order(axes, nesting, end_positions)

        starts = self._runs.starts
        lengths = self._lengths
        directions = np.where(self._travel < 0, -1, 1)
        cells = cell_numbers(tuple(axis.size for axis in axes), nesting, [ends[::2] for ends in end_positions])
        if slots:
            if (directions < 0).any():  # The traces of a gather ascend even where the gathers descend: a run for each.
                within_run = np.arange(lengths.sum()) - np.repeat(starts, lengths)
                cells = np.repeat(cells, lengths) + within_run * np.repeat(directions, lengths)
                starts = np.arange(len(cells))
                lengths = directions = np.ones_like(cells)
            nesting = (*nesting, len(axes))
            axes = (*axes, slots)
            starts, cells, lengths = (values * slots.size for values in (starts, cells, lengths))

        shape = tuple(axis.size for axis in axes)
        traces = TraceMap.from_runs(shape, nesting, traces=starts, cells=cells, lengths=lengths, directions=directions)
        if traces.has_overlaps:
            return None
        outer = outer_axis(self._reading.kind, nesting, order)
        return Survey(reading=self._reading, axes=axes, traces=traces, order=order, outer_axis=outer)


def _leave_gaps(spans: Array, step: int) -> bool:
    """Whether some number between the least and the greatest lies in none of these rows of two ends."""
    spans = np.sort(spans, axis=1)
    spans = spans[np.argsort(spans[:, 0])]
    reached = np.maximum.accumulate(spans[:, 1])
    return bool((spans[1:, 0] > reached[:-1] + step).any())
