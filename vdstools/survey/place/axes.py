"""The axes across the traces: from keys to an axis, whether a grid is possible, and its sort order in words."""

import math

import numpy as np

from vdstools.core.arrays import Array, distinct, run_starts
from vdstools.core.findings import plural
from vdstools.errors import RefusedInputError
from vdstools.segy.trace_fields import Field
from vdstools.survey.model import SLOT_AXIS, KeyAxis, Kind

UNSORTED = "unsorted"
FILE_ORDER = "file order"
WAYS_OUT = (
    "Name the right key bytes with --header-field inline=BYTE,crossline=BYTE, or keep the file order with "
    "--trace-sequence"
)

_MOST_CELLS_A_TRACE = 500
_ALWAYS_PLAUSIBLE_CELLS = 1_000_000
_ALWAYS_PLAUSIBLE_BYTES = 8 << 30
_LONGEST_AXIS = (1 << 31) - 1
# Every inline of a prestack survey has bricks of its own, so even an empty one costs time.
_FEW_INLINES = 2000
_MOST_INLINES_A_TRACE = 10
# A CDP axis may have gaps, but with longer ones than this the traces are simply counted.
_FEW_CDPS = 1000
_MOST_CDPS_A_NUMBER = 10
_LINES_A_TURN = 20  # A file is still sorted if it goes back once in so many lines.

_AXIS_WORDS = {"Inline": "inline", "Crossline": "crossline", "CDP": "CDP", "Trace": "trace", SLOT_AXIS: "offset"}


def common_step(numbers: Array) -> int:
    """The coarsest step that reaches all of these ascending numbers."""
    return max(1, int(np.gcd.reduce(np.diff(numbers))))


def axis_size(numbers: Array) -> int:
    """The length of the coarsest regular axis that has all of these ascending numbers."""
    return (int(numbers[-1]) - int(numbers[0])) // common_step(numbers) + 1


def key_axes(kind: Kind, keys: tuple[Field, ...], columns: list[Array]) -> tuple[KeyAxis, ...]:
    """For each key, the coarsest ascending axis on which every value has a place of its own."""
    names = ("Inline", "Crossline") if kind.is_3d else ("CDP",)
    axes = []
    for name, key, values in zip(names, keys, columns, strict=True):
        numbers = distinct(values[run_starts(values)]).astype(np.int64)
        axis = KeyAxis(name=name, size=axis_size(numbers), first=int(numbers[0]), step=common_step(numbers), key=key)
        axes.append(axis)
    return tuple(axes)


def is_dense_line(size: int, cdp_count: int) -> bool:
    """Whether an axis of this size is a fair home for so many CDPs."""
    return size <= max(_FEW_CDPS, _MOST_CDPS_A_NUMBER * cdp_count)


def is_plausible(cells: int, traces: int, trace_bytes: int = 0) -> bool:
    """Whether a grid is small anyway, or not absurdly large for its traces."""
    is_small = cells <= _ALWAYS_PLAUSIBLE_CELLS and cells * trace_bytes <= _ALWAYS_PLAUSIBLE_BYTES
    return is_small or cells <= _MOST_CELLS_A_TRACE * traces


def require_plausible(axes: tuple[KeyAxis, ...], traces: int, trace_bytes: int = 0) -> None:
    """Refuse a grid that wrong keys have blown up, before anything of its size is allocated."""
    cells = math.prod(axis.size for axis in axes)
    is_too_long = max(axis.size for axis in axes) > _LONGEST_AXIS
    is_prestack_cube = len(axes) == 3
    has_too_many_inlines = is_prestack_cube and axes[0].size > max(_FEW_INLINES, _MOST_INLINES_A_TRACE * traces)
    if is_too_long or has_too_many_inlines or not is_plausible(cells, traces, trace_bytes):
        extents = ", ".join(f"{axis.name} {axis.first} to {axis.last} in steps of {axis.step}" for axis in axes)
        raise RefusedInputError(
            f"the keys span an implausibly large grid of {cells:,} cells for {plural(traces, 'trace')} ({extents}): "
            "the key bytes are wrong, or over 1% of the traces have wild keys",
            advice=WAYS_OUT,
        )


def describe_order(axes: tuple[KeyAxis, ...], nesting: tuple[int, ...], positions: list[Array]) -> str:
    """Name the sort order from positions in file order: all of them, or just the ends of runs."""
    long_dimensions = [dimension for dimension in nesting if axes[dimension].size > 1]
    if not long_dimensions:
        return FILE_ORDER
    outer, *inner = long_dimensions
    outer_moves = np.diff(positions[outer])
    ups, downs = _count_ways(outer_moves)
    if min(ups, downs) > max(1, axes[outer].size // _LINES_A_TURN):
        return UNSORTED

    outer_word = _AXIS_WORDS[axes[outer].name]
    parts = [f"{outer_word}-sorted"]
    if downs > ups:
        parts.append(f"{outer_word}s descending")
    if inner:
        inner_word = _AXIS_WORDS[axes[inner[0]].name]
        ups, downs = _count_ways(np.diff(positions[inner[0]])[outer_moves == 0])
        if ups and downs:
            parts.append(f"{inner_word}s in both directions")
        elif downs:
            parts.append(f"{inner_word}s descending")
    return ", ".join(parts)


def _count_ways(moves: Array) -> tuple[int, int]:
    return int(np.count_nonzero(moves > 0)), int(np.count_nonzero(moves < 0))


def outer_axis(kind: Kind, nesting: tuple[int, ...], order: str) -> str | None:
    """Which of inline and crossline changes more slowly in a 3D file."""
    if not kind.is_3d:
        return None
    if order == UNSORTED or nesting.index(0) < nesting.index(1):
        return "Inline"
    return "Crossline"
