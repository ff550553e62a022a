"""The size of a file changes nothing, although a large one is planned from a sample of its headers."""

import numpy as np
import pytest

from tests.support.deliveries.truth import DUPLICATES
from tests.support.reported import combinations, counted, imported, on_map, scaled, standard, trace_count
from tests.support.segy_files import picked, shots
from vdstools.survey import discover

LARGE_BYTES = 34_000_000
OFFSETS = range(100, 2500, 100)
DEEP = 7993  # A trace far from the ends and from any round fraction of the file, where a sample looks first.


def offset_sorted_line():
    offset, cdp = combinations(OFFSETS, range(1, 801))
    return {21: cdp, 37: offset} | scaled(181, on_map(0, cdp))


def regular_gathers():
    inline, crossline, offset = combinations(range(101, 121), range(201, 241), OFFSETS)
    return standard(inline, crossline) | {37: offset}


def gathers_with_a_slip():
    """Gather 333 lacks its sixth offset and has its last one twice, so the file's length gives nothing away."""
    columns = regular_gathers()
    order = np.arange(trace_count(columns))
    first = 333 * len(OFFSETS)
    order[first + 5 : first + 23] += 1
    return picked(columns, order)


def offset_sorted_gathers():
    columns = regular_gathers()
    return picked(columns, np.argsort(columns[37], kind="stable"))


def gathers_with_one_far_offset():
    columns = regular_gathers()
    columns[37][DEEP] = 5000
    return columns


def stack():
    return standard(*combinations(range(101, 221), range(201, 361)))


def stack_with_a_trace_twice():
    columns = stack()
    order = np.arange(trace_count(columns))
    order[DEEP] -= 1
    return picked(columns, order)


def stack_with_one_other_delay():
    columns = stack()
    return columns | {109: np.where(np.arange(trace_count(columns)) == DEEP, 40, 0)}


def stack_with_one_wild_position():
    columns = stack()
    columns[181][DEEP] += 500_000
    return columns


def line_with_one_jump():
    cdp = np.arange(1, 19_201)
    cdp[DEEP:] += 50
    return {21: cdp} | scaled(181, on_map(0, cdp))


def rolling_shots():
    return shots(count=200, channels=96)


def with_long_traces(columns):
    count = trace_count(columns)
    samples = LARGE_BYTES // (4 * count)
    assert LARGE_BYTES > discover.PREDICT_FROM_BYTES
    return imported(counted(columns), values=np.broadcast_to(np.arange(samples, dtype="f4"), (count, samples)))


def test_a_large_offset_sorted_line_is_not_one_shot():
    for outcome in (imported(counted(offset_sorted_line())), with_long_traces(offset_sorted_line())):
        assert (outcome.kind, outcome.sizes) == ("2d-prestack", [800, 24])
        assert not outcome.warnings


def test_a_slip_in_large_gathers_moves_no_trace_from_the_slot_of_its_offset():
    outcome = with_long_traces(gathers_with_a_slip())
    is_filled = outcome.stored.channels["Trace"][8, 13, :, 0] != 0
    assert np.flatnonzero(~is_filled).tolist() == [5]
    np.testing.assert_array_equal(outcome.stored.channels["Offset"][8, 13, is_filled, 0], np.delete(OFFSETS, 5))
    outcome.assert_warns_only_of(DUPLICATES)


def reading(outcome):
    return {
        "kind": outcome.kind,
        "axes": outcome.stored.axes[:-1],
        "start": outcome.stored.axes[-1].first,
        "warnings": sorted(warning.code for warning in outcome.result.warnings),
    }


@pytest.mark.parametrize(
    "lay_out",
    [
        offset_sorted_line,
        regular_gathers,
        gathers_with_a_slip,
        offset_sorted_gathers,
        gathers_with_one_far_offset,
        stack_with_a_trace_twice,
        stack_with_one_other_delay,
        stack_with_one_wild_position,
        line_with_one_jump,
        rolling_shots,
    ],
)
def test_a_file_that_counts_as_large_is_read_like_a_small_one(monkeypatch, lay_out):
    columns = counted(lay_out())
    small = imported(columns)
    monkeypatch.setattr(discover, "PREDICT_FROM_BYTES", 0)
    large = imported(columns)
    assert reading(large) == reading(small)
    # Each trace has samples of its own, so this compares the slots.
    np.testing.assert_array_equal(large.stored.channels["Amplitude"], small.stored.channels["Amplitude"])
