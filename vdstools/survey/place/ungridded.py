"""Surveys that keep their file order: a row of traces, or one gather after another."""

from dataclasses import replace

import numpy as np

from vdstools.core.arrays import Array
from vdstools.survey.model import SLOT_AXIS, KeyAxis, Reading, Survey
from vdstools.survey.place.axes import FILE_ORDER, require_plausible
from vdstools.survey.trace_map import TraceMap


def in_file_order(reading: Reading, count: int) -> Survey:
    """One axis that counts the traces."""
    zero = np.zeros(1, np.int64)
    traces = TraceMap.from_runs((count,), (0,), traces=zero, cells=zero, lengths=zero + count, directions=zero + 1)
    return Survey(
        reading=replace(reading, keys=(), by_position=True),
        axes=(KeyAxis(name="Trace", size=count),),
        traces=traces,
        order=FILE_ORDER,
    )


def as_gathers(reading: Reading, *, starts: Array, key_values: Array, count: int, kept: Array | None = None) -> Survey:
    """One gather for each run of traces with the same key. With `kept`, the runs count only the traces in it."""
    lengths = np.diff(starts, append=count)
    name = "Gather" if reading.kind.is_gathers else "Trace"
    gathers = KeyAxis(name=name, size=len(starts), key=reading.keys[0], key_values=key_values)
    slots = KeyAxis(name=SLOT_AXIS, size=int(lengths.max()))
    require_plausible((gathers, slots), count)

    shape = (gathers.size, slots.size)
    first_cells = np.arange(gathers.size) * slots.size
    if kept is None:
        ahead = np.ones_like(lengths)
        traces = TraceMap.from_runs(shape, (0, 1), traces=starts, cells=first_cells, lengths=lengths, directions=ahead)
    else:
        cells = np.repeat(first_cells - starts, lengths) + np.arange(count)
        traces = TraceMap.from_cells(shape, (0, 1), cells, kept)
    return Survey(reading=replace(reading, by_position=True), axes=(gathers, slots), traces=traces, order=FILE_ORDER)
