"""Giving every trace its own cell, from the keys of all headers."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, distinct, run_starts
from vdstools.core.findings import Code, Findings, plural
from vdstools.errors import RefusedInputError
from vdstools.survey.model import SLOT_AXIS, Hints, KeyAxis, Kind, Reading, Survey
from vdstools.survey.place import outliers
from vdstools.survey.place.aside import Sieve
from vdstools.survey.place.axes import (
    WAYS_OUT,
    axis_size,
    describe_order,
    is_dense_line,
    key_axes,
    outer_axis,
    require_plausible,
)
from vdstools.survey.place.fold import Fold, repeats, slots_in_file_order
from vdstools.survey.place.key_table import KeyTable
from vdstools.survey.place.ungridded import as_gathers, in_file_order
from vdstools.survey.trace_map import TraceMap, cell_numbers


class Rules(NamedTuple):
    """What placing needs to know besides the keys."""

    hints: Hints
    is_said_stacked: bool
    trace_bytes: int


def place(table: KeyTable, reading: Reading, rules: Rules, findings: Findings) -> Survey:
    """Lay out the traces of a reading that has keys. For a 3D grid this also settles whether it is prestack."""
    if reading.kind is Kind.POSTSTACK_2D and not _has_cdp_axis(table, reading, rules):
        return in_file_order(reading, table.count)
    sieve = Sieve(table, findings)
    if reading.kind.is_3d or (reading.kind.is_2d and _has_cdp_axis(table, reading, rules)):
        survey = _on_grid(sieve, reading, rules)
    else:
        survey = _by_gather(sieve, reading)
    return replace(survey, aside=sieve.finish())


def _has_cdp_axis(table: KeyTable, reading: Reading, rules: Rules) -> bool:
    """Whether every live trace or gather of a line has a number of its own, and few numbers are missing."""
    cdps = table.live().keys[0]
    numbers = distinct(cdps)
    if rules.hints.index_axis or not numbers.any():
        return False
    are_own_numbers = reading.kind is Kind.PRESTACK_2D or len(numbers) == len(cdps)
    return are_own_numbers and is_dense_line(axis_size(numbers), len(numbers))


def _by_gather(sieve: Sieve, reading: Reading) -> Survey:
    """A gather for each run of one key. Dead traces without a key would cut the runs in two."""
    if sieve.table.live().keys[0].all():
        sieve.set_aside_dead(sieve.table.has_zero_keys())
    keys = sieve.table.keys[0]
    starts = run_starts(keys)
    return as_gathers(reading, starts=starts, key_values=keys[starts], count=len(keys), kept=sieve.kept)


# A grid of bins or CDPs


def _on_grid(sieve: Sieve, reading: Reading, rules: Rules) -> Survey:
    if reading.kind.is_3d:
        _set_aside_keyless(sieve, reading)
        _set_aside_wild(sieve)
    sieve.set_aside_dead(outliers.placeless_dead_traces(sieve.table))
    axes = key_axes(reading.kind, reading.keys, sieve.table.keys)
    require_plausible(axes, sieve.table.count, rules.trace_bytes)

    fold = _live_fold(sieve.table, axes)
    if reading.kind.is_3d and (rules.hints.prestack or fold.holds_gathers(is_said_stacked=rules.is_said_stacked)):
        reading = replace(reading, kind=Kind.PRESTACK_3D)
    if reading.kind.has_offsets:
        slots = _slots(sieve, axes, fold, reading, rules)
        positions = [*_positions(sieve.table, axes), slots]
        axes += (KeyAxis(name=SLOT_AXIS, size=int(slots.max()) + 1),)
        require_plausible(axes, sieve.table.count, rules.trace_bytes)
    else:
        _set_aside_duplicates(sieve, axes, fold, reading, rules)
        positions = _positions(sieve.table, axes)
    del fold

    shape = tuple(axis.size for axis in axes)
    nesting = _nesting(shape, positions)
    order = describe_order(axes, nesting, positions)
    cells = cell_numbers(shape, nesting, positions)
    del positions
    return Survey(
        reading=reading,
        axes=axes,
        traces=TraceMap.from_cells(shape, nesting, cells, sieve.kept),
        order=order,
        outer_axis=outer_axis(reading.kind, nesting, order),
    )


def _positions(table: KeyTable, axes: tuple[KeyAxis, ...]) -> list[Array]:
    """The index of each trace along each of the axes that have keys."""
    return [((key - axis.first) // axis.step).astype(np.int32) for key, axis in zip(table.keys, axes, strict=True)]


def _bins(table: KeyTable, axes: tuple[KeyAxis, ...]) -> Array:
    return cell_numbers(tuple(axis.size for axis in axes), tuple(range(len(axes))), _positions(table, axes))


def _live_fold(table: KeyTable, axes: tuple[KeyAxis, ...]) -> Fold:
    live = table.live()
    return Fold(_bins(live, axes), live.offsets)


def _among_all(live_marks: Array, table: KeyTable) -> Array:
    """Turn marks for the live traces into marks for all rows."""
    marks = np.zeros(table.count, bool)
    marks[~table.is_dead] = live_marks
    return marks


def _nesting(shape: tuple[int, ...], positions: list[Array]) -> tuple[int, ...]:
    """The dimensions from the one that changes least often in the file. A flat grid keeps its own order."""
    dimensions = range(len(shape))
    if min(shape) == 1:
        return tuple(dimensions)
    changes = [np.count_nonzero(indices[1:] != indices[:-1]) for indices in positions]
    return tuple(sorted(dimensions, key=changes.__getitem__))


def _set_aside_keyless(sieve: Sieve, reading: Reading) -> None:
    is_keyless = outliers.keyless_traces(sieve.table)
    count = np.count_nonzero(is_keyless)
    live_count = np.count_nonzero(~sieve.table.is_dead)
    if count > live_count - count:
        raise RefusedInputError(
            f"{count:,} of {live_count:,} traces hold samples, but have 0 at both bytes {reading.keys[0]} and "
            f"{reading.keys[1]}, so these seem to be the wrong key bytes",
            advice=WAYS_OUT,
        )
    room = sieve.room
    sieve.set_aside_live(is_keyless, Code.WILD_KEYS, "samples but no line numbers")
    sieve.room = room  # These say nothing against the keys of the others.


def _set_aside_wild(sieve: Sieve) -> None:
    is_wild = outliers.wild_traces(sieve.table, most=sieve.room)
    example = "/".join(str(key[is_wild.argmax()]) for key in sieve.table.keys)
    sieve.set_aside_live(is_wild, Code.WILD_KEYS, f"line numbers off the grid, such as {example}")


def _set_aside_duplicates(sieve: Sieve, axes: tuple[KeyAxis, ...], fold: Fold, reading: Reading, rules: Rules) -> None:
    """Leave one trace in each bin of a stack: the first live one."""
    if fold.repeat_count:
        is_repeat = repeats(fold.bins)
        live_keys = sieve.table.live().keys
        is_too_many = fold.repeat_count > sieve.room
        if is_too_many and not fold.is_overlap(is_repeat, live_keys, is_said_stacked=rules.is_said_stacked):
            raise RefusedInputError(
                f"{plural(fold.repeat_count, 'trace')} of {len(fold.bins):,} repeat the bin of an earlier trace (keys "
                f"at bytes {'/'.join(map(str, reading.keys))}), more than the 1% that can be set aside as duplicates. "
                "The file is prestack, or these are the wrong key bytes",
                advice=f"Import it with --prestack. Or: {WAYS_OUT}",
            )
        why = "the bin of an earlier trace, which stays in the grid"
        sieve.set_aside_live(_among_all(is_repeat, sieve.table), Code.DUPLICATE_TRACES, why)
    if sieve.table.is_dead.any():
        sieve.set_aside_dead(repeats(_bins(sieve.table, axes), gives_way=sieve.table.is_dead))


def _slots(sieve: Sieve, axes: tuple[KeyAxis, ...], fold: Fold, reading: Reading, rules: Rules) -> Array:
    """Each trace's place in its gather: by its offset if the gathers share a set of offsets, else in file order."""
    is_repeat = fold.odd_repeats_of_offsets()
    if 0 < np.count_nonzero(is_repeat) <= sieve.room:
        why = "the bin and offset of an earlier trace, which stays in the grid"
        sieve.set_aside_live(_among_all(is_repeat, sieve.table), Code.DUPLICATE_TRACES, why)
        fold = _live_fold(sieve.table, axes)

    table = sieve.table
    bins = _bins(table, axes)
    if not (rules.hints.respace and fold.has_slots_by_offset(is_3d=reading.kind.is_3d)):
        return slots_in_file_order(bins)
    slots = np.searchsorted(fold.known_offsets, table.offsets).astype(np.int32)
    if not table.is_dead.any():
        return slots

    # Dead traces often lack their offset. In file order they may still fill just the gaps that the live ones leave.
    in_order = slots_in_file_order(bins)
    if (in_order == slots)[~table.is_dead].all():
        return in_order
    slot_count = len(fold.known_offsets)
    has_slot = np.isin(table.offsets, fold.known_offsets)
    cells = np.where(has_slot, bins * slot_count + slots, -1)
    is_placeless = ~has_slot | repeats(cells, gives_way=table.is_dead)
    sieve.set_aside_dead(is_placeless)
    kept_slots: Array = slots[~is_placeless]
    return kept_slots
