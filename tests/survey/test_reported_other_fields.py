"""Layouts from bug reports and real deliveries, in which offsets, shot points or delays are easily misread."""

import numpy as np

from tests.support.reported import (
    SMALL_CUBE,
    STACKED,
    combinations,
    counted,
    gathered,
    imported,
    on_map,
    scaled,
    standard,
)


def line(cdp):
    return {21: cdp} | scaled(181, on_map(0, cdp))


def assert_offsets(outcome, offsets):
    assert outcome.kind == "3d-prestack"
    np.testing.assert_array_equal(outcome.stored.channels["Offset"].ravel(), offsets)


def assert_shot_points(outcome, shot_points):
    np.testing.assert_array_equal(outcome.stored.blob("EnergySourcePointNumbers", "<i4"), shot_points)


def assert_start(outcome, start):
    """The vertical offsets may count from the start of the axis or, as SEGYImport's do, from zero."""
    assert outcome.stored.axes[-1].first == start
    assert set(outcome.stored.blob("TraceVerticalOffsets").tolist()) in ({0}, {start})


def test_float_offsets_with_fractions():
    offset = np.tile([112.5, 137.5, 162.5, 187.5], SMALL_CUBE.count)
    outcome = imported(gathered(SMALL_CUBE.headers, 4) | {(37, "f4"): offset})
    assert_offsets(outcome, offset)
    assert not outcome.warnings


def test_float_offsets_in_whole_metres():
    inline, crossline, offset = combinations(range(1001, 1004), range(2001, 2017), range(100, 500, 100))
    outcome = imported(counted(standard(inline, crossline) | {(37, "f4"): offset}))
    assert_offsets(outcome, offset)
    assert not outcome.warnings


def test_shot_points_where_revision_1_puts_them():
    cdp = np.arange(101, 201)
    outcome = imported(counted(line(cdp) | {197: 1000 + cdp}), binary=STACKED)
    assert_shot_points(outcome, 1000 + cdp)
    assert not outcome.warnings


def test_float_shot_points():
    cdp = np.arange(101, 201)
    outcome = imported(counted(line(cdp) | {(17, "f4"): 1000 + cdp}), binary=STACKED)
    assert_shot_points(outcome, 1000 + cdp)
    assert not outcome.warnings


def test_vertical_offsets_obey_the_time_scalar():
    outcome = imported(counted(line(np.arange(1, 51)) | {109: 1000, 215: -10}))
    assert_start(outcome, 100)
    assert not outcome.warnings


def test_vertical_offsets_keep_a_fraction_on_a_line_without_coordinates():
    outcome = imported({21: np.arange(1, 61), 109: 10_005, 215: -10})
    assert_start(outcome, 1000.5)
    assert not outcome.warnings
