"""Giving every trace its own cell, from the keys of all headers."""

import math

import numpy as np

from vdstools.core.arrays import Array, distinct, run_starts
from vdstools.core.findings import Code, Findings, plural
from vdstools.errors import RefusedInputError
from vdstools.segy import trace_fields
from vdstools.segy.trace_fields import Field
from vdstools.survey.model import SLOT_AXIS, Hints, KeyAxis, Kind, Reading, Survey
from vdstools.survey.place import outliers
from vdstools.survey.place.header_table import HeaderTable
from vdstools.survey.trace_map import TraceMap, cell_numbers

_LONGEST_AXIS = (1 << 31) - 1
_FEW_INLINES, _INLINES_A_TRACE = 2000, 10
_WAYS_OUT = (
    "Name the right key bytes with --header-field inline=BYTE,crossline=BYTE, or keep the file order with "
    "--trace-sequence"
)


def place(table: HeaderTable, reading: Reading, hints: Hints, findings: Findings) -> Survey:
    if not reading.keys:
        return in_file_order(reading, table.count)
    if reading.by_position:
        values = table.keys(reading.keys[0])
        starts = run_starts(values)
        return as_gathers(reading, starts, values[starts], table.count)
    return _on_grid(table, reading, hints, findings)


def in_file_order(reading: Reading, count: int) -> Survey:
    one = np.ones(1, np.int64)
    traces = TraceMap.from_runs((count,), (0,), traces=one - 1, cells=one - 1, lengths=one * count, directions=one)
    return Survey(reading, (KeyAxis("Trace", count),), traces, "file order")


def as_gathers(reading: Reading, starts: Array, key_values: Array, count: int) -> Survey:
    """One gather for each run of traces with the same key, in file order."""
    lengths = np.diff(starts, append=count)
    outer = KeyAxis("Gather" if reading.kind.is_gathers else "Trace", len(starts), 1, 1, reading.keys[0], key_values)
    axes = (outer, KeyAxis(SLOT_AXIS, int(lengths.max())))
    require_plausible(axes, count)
    shape = (outer.size, axes[1].size)
    cells = np.arange(outer.size) * shape[1]
    return Survey(
        reading,
        axes,
        TraceMap.from_runs(shape, (0, 1), traces=starts, cells=cells, lengths=lengths, directions=lengths * 0 + 1),
        "file order",
    )


def key_axis(name: str, key: Field, values: Array) -> KeyAxis:
    """The coarsest ascending axis on which every value has a place of its own."""
    numbers = distinct(values[run_starts(values)]).astype(np.int64)
    step = max(1, int(np.gcd.reduce(np.diff(numbers))))
    return KeyAxis(name, outliers.axis_size(numbers), int(numbers[0]), step, key)


def axis_names(kind: Kind) -> tuple[str, ...]:
    return ("Inline", "Crossline") if kind.is_3d else ("CDP",)


def require_plausible(axes: tuple[KeyAxis, ...], traces: int, trace_bytes: int = 0) -> None:
    cells = math.prod(axis.size for axis in axes)
    # Every inline of a prestack survey has bricks of its own, so even an empty one costs time.
    longest = max(_FEW_INLINES, _INLINES_A_TRACE * traces) if len(axes) == 3 else _LONGEST_AXIS
    if (
        not outliers.is_plausible(cells, traces, trace_bytes)
        or max(axis.size for axis in axes) > _LONGEST_AXIS
        or axes[0].size > longest
    ):
        extents = ", ".join(f"{axis.name} {axis.first} to {axis.last} in steps of {axis.step}" for axis in axes)
        raise RefusedInputError(
            f"the keys span an implausibly large grid of {cells:,} cells for {plural(traces, 'trace')} ({extents}): "
            f"the key bytes are wrong, or over 1% of the traces have wild keys. {_WAYS_OUT}"
        )


class _Aside:
    """The traces that stay out of the grid. Positions count among those that are still in it."""

    def __init__(self, count: int, most: int, findings: Findings) -> None:
        self._count, self._findings = count, findings
        self.room = most
        self.numbers = np.empty(0, np.int64)
        self.kept: Array | None = None

    def add(self, positions: Array, code: Code, why: str) -> None:
        kept = np.arange(self._count) if self.kept is None else self.kept
        noun = "duplicate trace" if code is Code.DUPLICATE_TRACES else "trace"
        first = f"the first is trace {kept[positions[0]] + 1}"
        self._findings.warn(
            code, f"set aside {plural(len(positions), noun)} with {why} ({first}); export gives them back"
        )
        self.numbers, self.kept = np.sort(np.concatenate([self.numbers, kept[positions]])), np.delete(kept, positions)
        self.room -= len(positions)


def _on_grid(table: HeaderTable, reading: Reading, hints: Hints, findings: Findings) -> Survey:
    aside = _Aside(table.count, outliers.allowance(table.count, hints.trace_bytes), findings)
    columns = [table.keys(key) for key in reading.keys]
    if reading.kind.is_3d:
        columns = _without_wild_keys(columns, reading, aside)
    axes = tuple(map(key_axis, axis_names(reading.kind), reading.keys, columns))
    require_plausible(axes, len(columns[0]), hints.trace_bytes)
    positions = [((columns.pop(0) - axis.first) // axis.step).astype(np.int32) for axis in axes]
    if reading.kind.has_offsets:
        offsets = table.keys(hints.fields[trace_fields.OFFSET])[slice(None) if aside.kept is None else aside.kept]
        if 0 < len(repeats := _repeated_offsets(axes, positions, offsets)) <= aside.room:
            aside.add(repeats, Code.DUPLICATE_TRACES, "the bin and offset of an earlier trace, which stays in the grid")
            offsets, *positions = (np.delete(column, repeats) for column in (offsets, *positions))
        positions.append(_slots(axes, positions, offsets, hints))
        axes += (KeyAxis(SLOT_AXIS, int(positions[-1].max()) + 1),)
        require_plausible(axes, len(positions[0]), hints.trace_bytes)

    shape = tuple(axis.size for axis in axes)
    changes = [int(np.count_nonzero(column[1:] != column[:-1])) for column in positions]
    nesting = tuple(sorted(range(len(axes)), key=lambda d: (changes[d] if shape[d] > 1 else -1) * (min(shape) > 1)))
    order = describe_order(axes, nesting, positions)
    cells = cell_numbers(shape, nesting, positions)
    del positions
    if len(repeats := _repeats(cells)) > aside.room:
        raise RefusedInputError(
            f"{plural(len(repeats), 'trace')} of {table.count:,} repeat the bin of an earlier trace (keys at bytes "
            f"{'/'.join(map(str, reading.keys))}), more than the 1% or 64 MB that can be set aside as duplicates. "
            f"The file is prestack, or these are the wrong key bytes. Import it with --prestack. Or: {_WAYS_OUT}"
        )
    if len(repeats):
        aside.add(repeats, Code.DUPLICATE_TRACES, "the bin of an earlier trace, which stays in the grid")
        cells = np.delete(cells, repeats)
    traces = TraceMap.from_cells(shape, nesting, cells, aside.kept)
    return Survey(reading, axes, traces, order, outer_axis(reading, axes, nesting, order), aside.numbers)


def _without_wild_keys(columns: list[Array], reading: Reading, aside: _Aside) -> list[Array]:
    if (wild := outliers.wild_traces(columns, aside.room)) is not None:
        example = "/".join(str(column[wild.argmax()]) for column in columns)
        aside.add(np.flatnonzero(wild), Code.WILD_KEYS, f"line numbers off the grid, such as {example}")
        return [column[~wild] for column in columns]
    if aside.room < (blank := np.count_nonzero(outliers.blank_traces(columns))) < len(columns[0]):
        raise RefusedInputError(
            f"{blank:,} of {len(columns[0]):,} traces have 0 at both bytes {reading.keys[0]} and {reading.keys[1]}, "
            f"more than the 1% or 64 MB that can be set aside: they are dead traces without a place, or these are the "
            f"wrong key bytes. {_WAYS_OUT}"
        )
    return columns


def _repeated_offsets(axes: tuple[KeyAxis, ...], positions: list[Array], offsets: Array) -> Array:
    """Where gathers share one set of offsets, the traces that repeat one in their bin. Elsewhere that is ordinary."""
    known, bins = distinct(offsets), cell_numbers(tuple(axis.size for axis in axes), tuple(range(len(axes))), positions)
    if not 1 < len(known) <= np.diff(run_starts(np.sort(bins)), append=len(bins)).max():
        return np.empty(0, np.int64)
    return _repeats(bins * len(known) + np.searchsorted(known, offsets))


def _repeats(cells: Array) -> Array:
    """Positions of the cells that an earlier one already has."""
    ordered = np.sort(cells)
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    del ordered
    if not len(twice):
        return np.empty(0, np.int64)
    involved = np.flatnonzero(np.isin(cells, twice))
    involved = involved[np.argsort(cells[involved], kind="stable")]
    return np.sort(np.delete(involved, run_starts(cells[involved])))


def _slots(axes: tuple[KeyAxis, ...], positions: list[Array], offsets: Array, hints: Hints) -> Array:
    """Each trace's place in its gather: by its offset if the gathers share a set of offsets, else in file order."""
    bins = cell_numbers(tuple(axis.size for axis in axes), tuple(range(len(axes))), positions)
    runs = len(run_starts(bins))
    by_bin = np.argsort(bins, kind="stable")
    starts = run_starts(bins[by_bin])
    del bins
    lengths = np.diff(starts, append=len(by_bin))
    slots = np.empty(len(by_bin), np.int32)
    slots[by_bin] = np.arange(len(by_bin), dtype=np.int32) - np.repeat(starts.astype(np.int32), lengths)

    known = distinct(offsets)
    is_gathered = runs == len(starts)
    if not hints.respace or len(known) > int(lengths.max()) * (1 if is_gathered else 2):
        return slots
    if is_gathered:
        # As in SEGYImport, only 3D gathers whose offsets ascend are spread out.
        ascends = ((offsets[1:] > offsets[:-1]) | (slots[1:] == 0)).all()
        return np.searchsorted(known, offsets).astype(np.int32) if ascends and len(axes) == 2 else slots
    by_offset = np.searchsorted(known, offsets).astype(np.int32)
    cells = np.repeat(np.arange(len(starts)) * len(known), lengths) + by_offset[by_bin]
    return slots if len(_repeats(cells)) else by_offset


def describe_order(axes: tuple[KeyAxis, ...], nesting: tuple[int, ...], positions: list[Array]) -> str:
    """Name the sort order from positions in file order: all of them, or just the ends of runs."""
    long = [dimension for dimension in nesting if axes[dimension].size > 1]
    if not long:
        return "file order"
    outer = np.diff(positions[long[0]])
    ups, downs = np.count_nonzero(outer > 0), np.count_nonzero(outer < 0)
    if min(ups, downs) > max(1, axes[long[0]].size // 20):
        return "unsorted"
    names = ["offset" if axes[d].name == SLOT_AXIS else axes[d].name.lower().replace("cdp", "CDP") for d in long]
    words = f"{names[0]}-sorted" + (f", {names[0]}s descending" if downs > ups else "")
    if len(long) > 1:
        inner = np.diff(positions[long[1]])[outer == 0]
        ups, downs = np.count_nonzero(inner > 0), np.count_nonzero(inner < 0)
        if downs:
            words += f", {names[1]}s " + ("in both directions" if ups else "descending")
    return words


def outer_axis(reading: Reading, axes: tuple[KeyAxis, ...], nesting: tuple[int, ...], order: str) -> str | None:
    if not reading.kind.is_3d:
        return None
    return "Inline" if order == "unsorted" or nesting.index(0) < nesting.index(1) else axes[1].name
