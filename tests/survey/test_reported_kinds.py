"""Layouts from bug reports and real deliveries, in which one kind of survey passes for another."""

import itertools

import numpy as np
import pytest

from tests.support.deliveries.truth import DUPLICATES, NO_OFFSETS, SEVERAL_LINES
from tests.support.reported import (
    AS_RECORDED,
    CDP_SORTED,
    CUBE,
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
from tests.support.segy_files import picked

WITH_AN_INLINE_TWICE = np.r_[:96, 80 : CUBE.count]


def assert_one_row(outcome, count):
    """A 2D line and a single inline show the same thing."""
    assert outcome.kind in ("2d-poststack", "3d-poststack")
    assert outcome.sizes in ([count], [1, count])


# Single lines


def test_a_line_whose_x_repeats_is_not_gathers():
    """It runs nearly north, and its positions are in whole metres."""
    trace = np.arange(200)
    positions = (507_300 + trace // 7, 7_251_300 + 12 * trace)
    columns = {13: trace, 25: trace, 37: 1, 189: 1, 193: trace + 1}
    outcome = imported(columns | scaled(73, positions, 1) | scaled(81, positions, 1), binary=CDP_SORTED)
    assert_one_row(outcome, 200)
    assert not outcome.warnings


def test_a_profile_with_slow_navigation_is_not_gathers():
    """It has a single channel, and a new position for every fourth trace."""
    trace = np.arange(200)
    fix = trace // 4
    columns = {1: trace + 1, 9: 1, 13: trace + 1} | scaled(73, (450_000 + fix, 6_780_000 + 2 * fix), 10)
    outcome = imported(columns, interval=32)
    assert_one_row(outcome, 200)
    assert not outcome.warnings


def test_a_2d_line_may_keep_its_name_and_cdp_at_the_bytes_of_a_cube():
    cdp = np.arange(101, 401)
    columns = {17: 1000 + cdp // 2, 21: cdp, 189: 8812, 193: cdp} | scaled(181, on_map(0, cdp))
    outcome = imported(counted(columns), text=["2D SEISMIC SURVEY", "LINE 8812   FINAL MIGRATION"], binary=STACKED)
    assert (outcome.kind, outcome.sizes) == ("2d-poststack", [300])
    assert not outcome.warnings


def test_an_arbitrary_line_is_one_section():
    """Its traces keep the line numbers of their bins. As a cube, this zigzag would be 98% empty."""
    wells = np.array([(100, 200), (200, 240), (105, 280), (205, 320), (110, 360)])
    legs = []
    for start, end in itertools.pairwise(wells):
        steps = np.abs(end - start).max()
        legs.append(np.rint(start + np.outer(np.arange(steps), end - start) / steps))
    inline, crossline = np.concatenate(legs).T
    outcome = imported(counted(standard(inline, crossline) | {21: np.arange(len(inline)) + 1}), binary=STACKED)
    assert (outcome.kind, outcome.sizes) == ("2d-poststack", [len(inline)])
    assert not outcome.warnings


def test_several_lines_in_one_file_draw_a_warning():
    """Each has its own direction, and starts again at CDP 1."""
    line, cdp = combinations(range(1, 4), range(1, 201))
    x, y = on_map(0, cdp, azimuth=np.repeat([10, 100, 55], 200))
    outcome = imported(counted({9: line, 21: cdp} | scaled(181, (x + 700 * line, y))), binary=STACKED)
    assert outcome.sizes == [600]
    outcome.assert_warns_only_of(SEVERAL_LINES)


def test_parallel_2d_lines_are_no_cube():
    line, cdp = combinations(range(101, 105), range(1, 91))
    columns = counted({9: line, 21: cdp} | scaled(181, on_map(80 * (line - 100), cdp)))
    outcome = imported(columns, text=["2D SURVEY, LINES 101-104", "LINE NUMBER BYTES 9-12, CDP BYTES 21-24"])
    assert outcome.sizes == [360]
    outcome.assert_warns_only_of(SEVERAL_LINES)


# Gathers and field records


@pytest.mark.parametrize("is_binned", [False, True])
def test_node_gathers_whose_shot_points_start_over_are_no_cube(is_binned):
    node, source_line, shot = combinations(range(5), range(8), range(10))
    source = np.array([400_000 + 50 * source_line, 7_000_000 + 50 * shot])
    receiver = np.array([400_100 + 300 * node, 7_000_200 + 0 * node])
    columns = {9: 2001 + 10 * source_line + shot, 13: node + 1, 17: 1001 + shot}
    columns |= {37: np.rint(np.hypot(*(source - receiver)))} | scaled(73, source) | scaled(81, receiver)
    text = []
    if is_binned:
        midpoint = (source + receiver) / 2
        columns |= {189: (midpoint[0] - 397_500) // 25, 193: (midpoint[1] - 6_995_000) // 25} | scaled(181, midpoint)
        text = ["OBN COMMON RECEIVER GATHERS"]
    outcome = imported(columns, text=text)
    assert (outcome.kind, outcome.sizes, outcome.warnings) == ("receiver-gathers", [5, 80], [])


def test_one_cdp_gather_is_no_stacked_line():
    shot = np.arange(30)
    columns = {9: 10 + shot, 21: 77, 25: shot + 1, 37: 100 + 50 * shot}
    columns |= scaled(73, (449_950 - 25 * shot, 6_780_000), 10)
    columns |= scaled(81, (450_050 + 25 * shot, 6_780_000), 10)
    columns |= scaled(181, (450_000, 6_780_000), 10)
    outcome = imported(columns, binary=CDP_SORTED)
    assert outcome.kind in ("cdp-gathers", "2d-prestack")
    assert outcome.sizes == [1, 30]
    assert not outcome.warnings


def test_gathers_without_offsets_are_found_at_other_bytes():
    bins = {9: SMALL_CUBE.inline, 21: SMALL_CUBE.crossline} | scaled(73, SMALL_CUBE.positions, 10)
    outcome = imported(gathered(bins, 4), binary=STACKED)
    assert (outcome.kind, outcome.sizes) == ("3d-prestack", [8, 10, 4])
    assert not outcome.warnings_besides(NO_OFFSETS)


def test_gathers_may_repeat_their_offsets_in_each_azimuth_sector():
    inline, crossline, azimuth, offset = combinations(
        range(1001, 1004), range(2001, 2017), range(0, 180, 45), range(300, 2100, 300)
    )
    outcome = imported(counted(standard(inline, crossline) | {37: offset, 233: azimuth}), binary=CDP_SORTED)
    assert (outcome.kind, outcome.sizes) == ("3d-prestack", [3, 16, 24])
    assert outcome.stored.channels["Trace"].all()
    assert not outcome.warnings


def test_shots_with_stations_at_the_bytes_of_a_cube_are_no_stack():
    """Shot point and receiver station form a grid, but all positions lie on one line."""
    shot, channel = combinations(range(1, 21), range(1, 25))
    source = 500_000 + 25 * shot
    receiver = source - 100 - 12.5 * channel
    columns = {9: 1000 + shot, 13: channel, 17: 100 + shot, 37: np.rint(source - receiver)}
    columns |= {189: 100 + shot, 193: 500 + 2 * shot - channel}
    columns |= scaled(73, (source, 6_000_000)) | scaled(81, (receiver, 6_000_000))
    outcome = imported(counted(columns), binary=AS_RECORDED)
    assert (outcome.kind, outcome.sizes) == ("shot-gathers", [20, 24])
    assert not outcome.warnings


# Stacks


def test_a_ragged_stack_at_the_bytes_of_record_and_channel_is_no_field_records():
    """With neither offsets nor coordinates the file does not rule out shots, so the import may doubt."""
    is_inside = (CUBE.inline - 1000) + (CUBE.crossline - 2000) > 6
    outcome = imported(counted(picked({9: CUBE.inline, 13: CUBE.crossline}, is_inside)))
    outcome.assert_lines(CUBE)
    assert {warning.code for warning in outcome.result.warnings} <= {"doubtful-reading"}


def test_a_stack_with_an_inline_twice_is_no_field_records():
    columns = {9: CUBE.inline, 13: CUBE.crossline - 2000, 21: CUBE.crossline} | scaled(181, CUBE.positions)
    outcome = imported(counted(picked(columns, WITH_AN_INLINE_TWICE)))
    outcome.assert_placed(CUBE)
    outcome.assert_warns_only_of(DUPLICATES)


def test_stacks_that_overlap_by_an_inline_are_not_prestack():
    """Byte 37 holds the nearest offset that went into each trace."""
    nearest_offset = 100 + 37 * np.arange(len(WITH_AN_INLINE_TWICE)) % 290
    outcome = imported(counted(picked(CUBE.headers, WITH_AN_INLINE_TWICE) | {37: nearest_offset}), binary=STACKED)
    outcome.assert_placed(CUBE)
    outcome.assert_warns_only_of(DUPLICATES)
