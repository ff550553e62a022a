"""Finding the geometry of a sorted file from a small share of its headers, by bisecting for the ends of lines.

The result is a guess. The import checks every header against it, and scans them all if one disagrees.
"""

import math
from dataclasses import replace

import numpy as np

from vdstools.core.arrays import Array, distinct, middle, run_starts, scatter, spread
from vdstools.segy.trace_fields import Field
from vdstools.segy.trace_set import TraceSet
from vdstools.survey.model import SLOT_AXIS, KeyAxis, Reading, Survey
from vdstools.survey.place import from_scan as grid_from_scan
from vdstools.survey.place import outliers
from vdstools.survey.trace_map import TraceMap, cell_numbers

_BLOCKS, _BLOCK_TRACES, _HEAD_TRACES, _SINGLES = 8, 48, 256, 384
_MOST_PROBES_SHARE = 1 / 8
_PROBE_BATCH = 1 << 15


def miniature(count: int) -> Array:
    """Trace numbers that show both how neighbours differ and how the file changes from end to end."""
    length = min(_BLOCK_TRACES, count)
    blocks = spread(count - length + 1, _BLOCKS)[:, None] + np.arange(length)
    singles = scatter(count, min(_SINGLES, count // 100))
    return distinct(np.concatenate([np.arange(min(_HEAD_TRACES, count)), blocks.ravel(), singles]))


class _Prober:
    """The keys known so far, at sorted positions. With a fold, a position is a whole gather."""

    def __init__(self, traces: TraceSet, keys: tuple[Field, ...], fold: int) -> None:
        self._traces, self._fields, self._fold = traces, keys, fold
        self.count = traces.count // fold
        self.positions = np.empty(0, np.int64)
        self.keys = np.empty((0, len(keys)), np.int64)

    def learn(self, trace_numbers: Array, headers: Array) -> None:
        keys = np.stack([field.read_key(headers, self._traces.encoding.order) for field in self._fields], axis=1)
        positions, keys = np.concatenate([self.positions, trace_numbers // self._fold]), np.vstack([self.keys, keys])
        order = np.argsort(positions, kind="stable")
        order = order[run_starts(positions[order])]
        self.positions, self.keys = positions[order], keys[order]

    def run_ends(self, along: int | None, step: int) -> Array | None:
        """Probe until the keys are known everywhere; return which known positions end a run. None if too costly.

        Within a run the key numbered `along` moves by `step`, up or down, and the others stay the same.
        """
        while len(self.positions) <= self._traces.count * _MOST_PROBES_SHARE:
            gaps, moves = np.diff(self.positions), np.abs(np.diff(self.keys, axis=0))
            if along is not None:
                moves[:, along] -= gaps * step
            is_run = ~moves.any(axis=1)
            unknown = np.flatnonzero(~is_run & (gaps > 1))
            if not len(unknown):
                return np.append(np.flatnonzero(~is_run), len(gaps))
            numbers = (self.positions[unknown] + gaps[unknown] // 2) * self._fold
            for start in range(0, len(numbers), _PROBE_BATCH):
                batch = numbers[start : start + _PROBE_BATCH]
                self.learn(batch, self._traces.headers(batch))
        return None

    def rectangle(self, along: int, step: int) -> tuple[Array, Array, Array] | None:
        """The runs of a full rectangle, if all that is known fits one. This spares most surveys the bisection."""
        first, last = self.keys[0], self.keys[-1]
        length = abs(int(last[along] - first[along])) // step + 1
        lines = self.count // length
        if lines * length != self.count or lines < 2:
            return None
        moves = np.zeros((2, len(first)), np.int64)
        moves[0], moves[0, along] = (last - first) // (lines - 1), 0
        moves[1, along] = step * np.sign(last[along] - first[along])
        if (first + np.stack(np.divmod(self.positions, length), axis=1) @ moves != self.keys).any():
            return None
        firsts = first + np.arange(lines)[:, None] * moves[0]
        return np.arange(lines) * length, firsts, firsts + (length - 1) * moves[1]

    def runs(self, along: int | None, step: int) -> tuple[Array, Array, Array] | None:
        """The first position of each run, and the keys at its two ends."""
        if along is not None and (regular := self.rectangle(along, step)):
            return regular
        ends = self.run_ends(along, step)
        if ends is None:
            return None
        starts = np.concatenate(([0], ends[:-1] + 1))
        return self.positions[starts], self.keys[starts], self.keys[ends]


def predict(traces: TraceSet, reading: Reading, numbers: Array, headers: Array) -> Survey | None:
    """Extend what the headers of a miniature show to the whole file. None if the file is not regular enough."""
    if not reading.keys:
        return None  # Without keys there is nothing to check a guess against.
    fold = 1 if reading.by_position or not reading.kind.has_offsets else _fold(traces, reading)
    if not fold or traces.count % fold:
        return None
    prober = _Prober(traces, reading.keys, fold)
    prober.learn(numbers, headers)
    if reading.by_position:
        runs = prober.runs(None, 0)
        return (
            replace(grid_from_scan.as_gathers(reading, runs[0], runs[1][:, 0], traces.count), is_predicted=True)
            if runs
            else None
        )

    neighbours = np.minimum(prober.positions[:: max(1, len(prober.positions) // 16)] + 1, prober.count - 1) * fold
    prober.learn(neighbours, traces.headers(neighbours))
    moves = np.abs(np.diff(prober.keys, axis=0))[np.diff(prober.positions) == 1]
    along = int(np.argmax(np.count_nonzero(moves, axis=0)))
    step = int(middle(moves[:, along])) if len(moves) else 0
    runs = prober.runs(along, step) if step and np.mean(np.count_nonzero(moves, axis=1) == 1) > 0.6 else None
    return _survey(traces, reading, fold, along, step, *runs) if runs else None


def _fold(traces: TraceSet, reading: Reading) -> int | None:
    """The length of the first gather."""
    for count in (256, 4096):
        headers = traces.headers(np.arange(min(count, traces.count)))
        starts = run_starts(*(key.read_key(headers, traces.encoding.order) for key in reading.keys))
        if len(starts) > 1:
            return int(starts[1]) if starts[1] > 1 else None
    return None


def _survey(
    traces: TraceSet, reading: Reading, fold: int, along: int, step: int, starts: Array, firsts: Array, lasts: Array
) -> Survey | None:
    lengths = np.diff(starts, append=traces.count // fold)
    ways = np.where(lasts[:, along] < firsts[:, along], -1, 1)
    if firsts.shape[1] > 1 and (~firsts.any(axis=1) & (lengths == 1)).any():
        return None  # Blank keys, which the full scan may set aside.
    if (np.abs(lasts[:, along] - firsts[:, along]) != (lengths - 1) * step).any():
        return None
    columns = [np.stack([firsts[:, index], lasts[:, index]], axis=1).ravel() for index in range(firsts.shape[1])]
    samples = [np.append(column, column.min() + step) if i == along else column for i, column in enumerate(columns)]
    axes = tuple(map(grid_from_scan.key_axis, grid_from_scan.axis_names(reading.kind), reading.keys, samples))
    if axes[along].step != step or axes[along].last != columns[along].max():
        return None
    if _may_have_strays(axes, columns, lengths, along):
        return None

    nesting = (*(index for index in range(len(axes)) if index != along), along)
    ends = [(column - axis.first) // axis.step for column, axis in zip(columns, axes, strict=True)]
    order = grid_from_scan.describe_order(axes, nesting, ends)
    cells = cell_numbers(tuple(axis.size for axis in axes), nesting, [column[::2] for column in ends])
    if reading.kind.has_offsets:
        if (ways < 0).any():  # The traces of a gather ascend even where the gathers descend: one run for each.
            within = np.arange(lengths.sum()) - np.repeat(starts, lengths)
            cells = np.repeat(cells, lengths) + within * np.repeat(ways, lengths)
            starts, lengths, ways = np.arange(len(cells)), np.ones_like(cells), np.ones_like(cells)
        axes, nesting = (*axes, KeyAxis(SLOT_AXIS, fold)), (*nesting, len(axes))
        starts, cells, lengths = starts * fold, cells * fold, lengths * fold
    trace_map = TraceMap.from_runs(
        tuple(axis.size for axis in axes), nesting, traces=starts, cells=cells, lengths=lengths, directions=ways
    )
    if trace_map.has_overlaps:
        return None
    return Survey(
        reading, axes, trace_map, order, grid_from_scan.outer_axis(reading, axes, nesting, order), is_predicted=True
    )


def _may_have_strays(axes: tuple[KeyAxis, ...], columns: list[Array], lengths: Array, along: int) -> bool:
    """Whether a few short runs make the grid much larger, so that the full scan should judge them."""
    cells, traces = math.prod(axis.size for axis in axes), int(lengths.sum())
    is_long = np.repeat(lengths >= middle(lengths) / 4, 2)
    body = math.prod(
        int(np.ptp(column[is_long])) // axis.step + 1
        if index == along
        else outliers.axis_size(distinct(column[is_long]))
        for index, (column, axis) in enumerate(zip(columns, axes, strict=True))
    )
    return 2 * body <= cells or not outliers.is_plausible(cells, traces)
