"""Layouts from bug reports and real deliveries, in which other fields pass for the line numbers."""

import numpy as np

from tests.support.reported import CUBE, SMALL_CUBE, STACKED, counted, imported, scaled

COORDINATES = scaled(181, CUBE.positions)


def test_six_digit_line_numbers_beat_counters():
    cube = SMALL_CUBE._replace(inline=133_000 + SMALL_CUBE.inline, crossline=759_000 + SMALL_CUBE.crossline)
    counters = {9: SMALL_CUBE.inline - 99, 13: SMALL_CUBE.crossline - 299}
    outcome = imported(SMALL_CUBE.headers | cube.lines | counters, binary=STACKED)
    outcome.assert_placed(cube)
    assert not outcome.warnings


def test_coordinates_are_no_line_numbers():
    east, north = np.rint(CUBE.positions)
    outcome = imported(counted({181: CUBE.inline, 185: CUBE.crossline, 193: east, 197: north}), binary=STACKED)
    outcome.assert_placed(CUBE)
    assert not outcome.warnings


def test_a_counter_within_each_line_is_no_line_number():
    columns = {1: CUBE.crossline - 2000, 205: CUBE.inline, 209: CUBE.crossline} | COORDINATES
    outcome = imported(counted(columns), binary=STACKED)
    outcome.assert_placed(CUBE)
    assert not outcome.warnings


def test_named_line_numbers_beat_stale_ones_at_the_standard_bytes():
    """A merge has kept the numbers of the original survey, which fit the grid just as well."""
    text = ["INLINE NUMBER: BYTES 9-12", "CROSSLINE NUMBER: BYTES 21-24"]
    columns = {9: CUBE.inline, 21: CUBE.crossline, 189: 2 * CUBE.inline, 193: 2 * CUBE.crossline + 7} | COORDINATES
    outcome = imported(counted(columns), text=text, binary=STACKED)
    outcome.assert_placed(CUBE)
    assert not outcome.warnings


def test_dots_may_lead_up_to_the_byte_numbers():
    """Only the text tells that the crossline comes first."""
    text = ["TRACE HEADER BYTES", "CROSSLINE NUMBER.......9-12", "INLINE NUMBER.........13-16"]
    outcome = imported(counted({9: CUBE.crossline, 13: CUBE.inline} | COORDINATES), text=text, binary=STACKED)
    outcome.assert_placed(CUBE)
    assert not outcome.warnings


def test_a_copy_of_the_inline_beside_the_crossline_is_no_rival():
    outcome = imported({9: CUBE.inline, 13: CUBE.crossline, 17: CUBE.inline} | COORDINATES)
    outcome.assert_placed(CUBE)
    assert not outcome.warnings
