"""Turning the axes of a survey round, so that its lines lie in the order in which the file has them."""

from dataclasses import replace

import numpy as np

from vdstools.core.arrays import Array
from vdstools.segy.byte_order import ByteOrder
from vdstools.survey.model import KeyAxis, Survey
from vdstools.survey.trace_map import TraceMap, cell_strides


def in_order_of_file(survey: Survey, headers: Array, order: ByteOrder) -> Survey:
    """The survey with each axis of lines or CDPs descending that does so in a sample of headers in file order."""
    if survey.kind.is_3d and survey.outer_axis:
        slowest_first = [dimension for dimension in survey.traces.nesting if dimension < 2]
    elif survey.kind.is_2d and not survey.reading.by_position:
        slowest_first = [0]
    else:
        return survey

    descending = []
    is_within_line = np.ones(len(headers) - 1, bool)
    for dimension in slowest_first:
        key = survey.axes[dimension].key
        if key is None:
            continue
        steps = np.sign(np.diff(key.read_key(headers, order)))
        if steps[is_within_line].sum() < 0:
            descending.append(dimension)
        is_within_line &= steps == 0
    if not descending:
        return survey
    axes = tuple(_reversed(axis) if dimension in descending else axis for dimension, axis in enumerate(survey.axes))
    return replace(survey, axes=axes, traces=_mirrored(survey.traces, descending))


def _reversed(axis: KeyAxis) -> KeyAxis:
    key_values = None if axis.key_values is None else axis.key_values[::-1]
    return replace(axis, first=axis.last, step=-axis.step, key_values=key_values)


def _mirrored(runs: TraceMap, dimensions: list[int]) -> TraceMap:
    """The same traces, with their positions along some dimensions counted from the other end."""
    strides = cell_strides(runs.shape, runs.nesting)
    fastest = min(dimensions, key=strides.__getitem__)
    turns_runs_round = strides[fastest] == 1
    # Only within a row of so many cells do neighbours stay neighbours, so runs are cut where such rows end.
    row_cells = runs.shape[fastest] if turns_runs_round else strides[fastest]

    ends = runs.first_cells + runs.lengths
    first_rows = runs.first_cells // row_cells
    piece_counts = (ends - 1) // row_cells - first_rows + 1
    run_of_piece = np.repeat(np.arange(len(ends)), piece_counts)
    first_piece_of_run = np.cumsum(piece_counts) - piece_counts
    rows = first_rows[run_of_piece] + np.arange(len(run_of_piece)) - first_piece_of_run[run_of_piece]
    starts = np.maximum(runs.first_cells[run_of_piece], rows * row_cells)
    stops = np.minimum(ends[run_of_piece], (rows + 1) * row_cells)

    old_cells = stops - 1 if turns_runs_round else starts  # The end of each piece that becomes its first cell.
    directions = runs.directions[run_of_piece]
    first_traces = runs.first_traces[run_of_piece] + (old_cells - runs.first_cells[run_of_piece]) * directions
    first_cells = old_cells.copy()
    for dimension in dimensions:
        positions = old_cells // strides[dimension] % runs.shape[dimension]
        first_cells += (runs.shape[dimension] - 1 - 2 * positions) * strides[dimension]

    by_cell = np.argsort(first_cells)
    return replace(
        runs,
        first_cells=first_cells[by_cell],
        first_traces=first_traces[by_cell],
        lengths=(stops - starts)[by_cell],
        directions=(-directions if turns_runs_round else directions)[by_cell],
    )
