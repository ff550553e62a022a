"""Layouts from bug reports and real deliveries, in which X and Y are easily misread."""

import numpy as np

from tests.support.deliveries.truth import WRONG_SCALAR
from tests.support.reported import CUBE, SMALL_CUBE, STACKED, counted, imported, on_map, scaled

EAST, NORTH = CUBE.positions


def test_the_text_header_tells_line_numbers_from_coordinates():
    """Each stands where the standard puts the other, and once more elsewhere."""
    text = [
        "BYTES 13-16: CROSSLINE",
        "BYTES 17-20: INLINE",
        "BYTES 81-84: CDP X",
        "BYTES 85-88: CDP Y",
        "BYTES 181-184: INLINE",
        "BYTES 185-188: CROSSLINE",
        "BYTES 189-192: CDP X",
        "BYTES 193-196: CDP Y",
    ]
    cube = SMALL_CUBE
    lines = {17: cube.inline, 13: cube.crossline, 181: cube.inline, 185: cube.crossline}
    outcome = imported(lines | scaled(81, cube.positions, 10) | scaled(189, cube.positions, 10), text=text)
    outcome.assert_placed(cube)
    assert not outcome.warnings


def test_copies_of_the_line_numbers_are_no_coordinates():
    columns = CUBE.lines | {181: CUBE.inline, 185: CUBE.crossline} | scaled(73, CUBE.positions)
    outcome = imported(counted(columns), binary=STACKED)
    outcome.assert_placed(CUBE)
    assert not outcome.warnings


def test_named_coordinates_beat_cdp_and_shot_point_at_the_standard_bytes():
    text = [
        "TRACE HEADER BYTES",
        "CDP NUMBER: BYTES 181-184",
        "SHOTPOINT: BYTES 185-188",
        "CDP X: BYTES 73-76",
        "CDP Y: BYTES 77-80",
    ]
    trace = np.arange(60)
    positions = (450_000 + 12 * trace, 6_780_000 + 5 * trace)
    outcome = imported({21: trace + 1, 181: trace + 1, 185: 100 + trace // 2} | scaled(73, positions, 1), text=text)
    np.testing.assert_array_equal(outcome.trace_positions, np.column_stack(positions))
    assert not outcome.warnings


def test_named_coordinates_beat_degrees_at_the_standard_bytes():
    text = ["CDP X: BYTES 81-84", "CDP Y: BYTES 85-88", "LATITUDE: BYTES 181-184", "LONGITUDE: BYTES 185-188"]
    latitude = 61 + (NORTH - 6_780_000) / 111_000
    longitude = 2 + (EAST - 450_000) / 54_000
    columns = CUBE.lines | scaled(81, CUBE.positions) | {181: np.rint(latitude * 1e6), 185: np.rint(longitude * 1e6)}
    outcome = imported(counted(columns), text=text, binary=STACKED)
    outcome.assert_placed(CUBE)
    assert not outcome.warnings


def test_named_midpoints_are_not_averaged_with_a_leftover_source():
    text = ["TRACE HEADER BYTES", "CDP X: BYTES 81-84", "CDP Y: BYTES 85-88"]
    trace = np.arange(60)
    source = {73: 449_000 + 25 * (trace // 2), 77: 6_780_000}
    x = 450_000 + 12 * trace
    y = np.full(60, 6_780_500)
    outcome = imported({21: trace + 1, 81: x, 85: y} | source, text=text, binary=STACKED)
    np.testing.assert_array_equal(outcome.trace_positions, np.column_stack([x, y]))
    assert not outcome.warnings


def test_bin_centres_are_not_averaged_with_arc_seconds():
    seconds = (7200 + (EAST - 450_000) / 15, 219_600 + (NORTH - 6_780_000) / 31)
    outcome = imported(counted(CUBE.lines | scaled(73, CUBE.positions) | scaled(81, seconds)), binary=STACKED)
    outcome.assert_placed(CUBE)
    assert not outcome.warnings


def test_naming_the_key_bytes_does_not_cost_the_coordinates():
    columns = {9: SMALL_CUBE.inline, 21: SMALL_CUBE.crossline} | scaled(189, SMALL_CUBE.positions, 10)
    outcome = imported(columns, header_fields={"inline": 9, "crossline": 21})
    outcome.assert_placed(SMALL_CUBE)
    assert not outcome.warnings


def test_float_coordinates_may_have_a_scalar():
    """As integers, their bits would lie near 12,000 km."""
    outcome = imported(counted(CUBE.lines | {71: -100, (181, "f4"): EAST * 100, (185, "f4"): NORTH * 100}))
    outcome.assert_placed(CUBE)
    assert not outcome.warnings


def test_a_scalar_of_the_wrong_sign_is_corrected():
    """As it stands, it puts the survey 68 million km north."""
    outcome = imported(SMALL_CUBE.lines | scaled(181, SMALL_CUBE.positions) | {71: 100})
    outcome.assert_placed(SMALL_CUBE)
    assert not outcome.warnings_besides(WRONG_SCALAR)


def test_a_scalar_of_the_wrong_sign_is_corrected_on_a_grid_of_uneven_coordinates():
    outcome = imported(counted(CUBE.headers | {71: 100}))
    outcome.assert_placed(CUBE)
    assert not outcome.warnings_besides(WRONG_SCALAR)


def test_a_scalar_may_cover_only_source_and_receiver():
    """Bytes 181/185 are in whole metres. Scaled, they would give bins of 25 x 12.5 cm."""
    columns = CUBE.lines | {181: np.rint(EAST), 185: np.rint(NORTH)} | scaled(73, CUBE.positions)
    outcome = imported(counted(columns), binary=STACKED)
    outcome.assert_placed(CUBE)
    assert not outcome.warnings_besides(WRONG_SCALAR)


def test_feet_may_be_named_only_in_the_text():
    text = ["PROJECTION: NAD27 TEXAS SOUTH CENTRAL", "COORDINATE UNITS: US SURVEY FEET"]
    outcome = imported(counted(CUBE.headers), text=text)
    assert outcome.stored.metadata["SurveyCoordinateSystem", "Unit"] in ("ft", "ftUS")
    outcome.assert_placed(CUBE)
    assert not outcome.warnings


def test_bin_centres_are_not_averaged_with_a_corner():
    corner = scaled(73, (EAST[0], NORTH[0]))
    outcome = imported(CUBE.lines | corner | scaled(81, CUBE.positions))
    outcome.assert_placed(CUBE)
    assert not outcome.warnings


def test_the_bin_size_in_the_text_exposes_a_needless_scalar():
    outcome = imported(CUBE.lines | scaled(181, CUBE.positions, 1) | {71: -10}, text=["BIN SIZE 25 M X 12.5 M"])
    outcome.assert_placed(CUBE)
    assert not outcome.warnings


def test_the_bin_size_in_the_text_exposes_a_missing_scalar():
    near_equator = (EAST, NORTH - 6e6)
    outcome = imported(CUBE.lines | scaled(181, near_equator, 10) | {71: 1}, text=["BIN SIZE 25 X 12.5"])
    assert [warning.code for warning in outcome.result.warnings] == ["doubtful-coordinates"]


def test_a_thinned_volume_may_keep_the_bin_size_of_its_survey():
    thinned = scaled(181, on_map(10 * (CUBE.inline - 1000), 10 * (CUBE.crossline - 2000)))
    assert not imported(CUBE.lines | thinned, text=["BIN SIZE 25 M X 12.5 M"]).warnings
