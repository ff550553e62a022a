"""Kinds, keys and odd traces. Among them are the inputs that SEGYImport loses data on without a word."""

import numpy as np
import pytest

import vdstools
from tests.support.segy_files import grid, line, picked, ramp, receiver_gathers, segy_bytes, shots, text_record, write
from vdstools.segy.trace_set import TraceSet
from vdstools.survey import discover

FULL = grid(range(10, 25), range(100, 120))
INLINE, CROSSLINE = FULL[189], FULL[193]


def joined(*parts):
    return {byte: np.concatenate([part[byte] for part in parts]) for byte in parts[0]}


def assert_placed(columns, keys=(189, 193), aside=()):
    """Every trace but those set aside is in the VDS once, at its own line numbers."""
    with vdstools.open("out.vds") as survey:
        live = survey.live
        numbers = survey[..., 0][live].astype(int) - 1
        assert sorted(numbers) == sorted(set(range(len(columns[keys[0]]))) - set(aside))
        for key, axis, indices in zip(keys, survey.axes, np.nonzero(live), strict=False):
            assert np.array_equal(axis.coordinates[indices], columns[key][numbers])
        assert not survey[...][~live].any()


PRESTACK = grid(range(1, 5), range(1, 6), offsets=[100, 200, 300])
STEPPED = grid(range(10, 20, 2), range(100, 121, 3))
PLACEMENTS = {
    "crossline-sorted with unequal steps": picked(STEPPED, np.lexsort((STEPPED[189], STEPPED[193]))),
    "descending": picked(FULL, slice(None, None, -1)),
    "serpentine": picked(FULL, np.lexsort((CROSSLINE * (-1) ** INLINE, INLINE))),
    "shuffled": picked(FULL, np.random.default_rng(0).permutation(300)),
    "ragged": picked(FULL, (INLINE - 17) ** 2 + (CROSSLINE - 110) ** 2 < 50),
    "sparse swath": picked(wide := grid(range(60), range(60)), abs(wide[189] - wide[193]) < 2),
    "coarse middle line": picked(FULL, (INLINE != 17) | (CROSSLINE % 2 == 0)),
    "keys off the step": grid([10, 12, 14, 16, 17], range(4)),
    "secondary key out of order": picked(FULL, [*range(5), 7, 6, 5, *range(8, 300)]),
    "another line's trace within a line": picked(FULL, [*range(5), 250, *range(5, 250), *range(251, 300)]),
    "prestack, descending crosslines": picked(PRESTACK, np.lexsort((-PRESTACK[193], PRESTACK[189]))),
    "prestack, offset-sorted": picked(PRESTACK, np.argsort(PRESTACK[37], kind="stable")),
    "prestack, one gather larger": joined(PRESTACK, grid([4], [5], offsets=[400, 500])),
    "prestack, one inline": grid([7], range(1, 7), offsets=[1, 2, 3, 4]),
}


@pytest.mark.parametrize("name", PLACEMENTS)
def test_every_trace_lands_on_its_own_line_numbers(round_trip, name):
    run = round_trip(segy_bytes(PLACEMENTS[name]))
    assert run.json["kind"] == ("3d-prestack" if name.startswith("prestack") else "3d-poststack")
    assert not run.warnings
    assert_placed(PLACEMENTS[name])


@pytest.mark.parametrize(
    ("columns", "options", "kind", "axes"),
    [
        (line(range(5, 45, 2)), [], "2d-poststack", [("CDP", 20)]),
        (line([*range(1, 10), *range(14, 20)]), [], "2d-poststack", [("CDP", 19)]),
        (line(np.repeat(range(1, 11), 2)), [], "2d-poststack", [("Trace", 20)]),
        (line(range(1, 9), offsets=[10, 20, 30]), [], "2d-prestack", [("CDP", 8), ("Trace (offset)", 3)]),
        (shots(), [], "shot-gathers", [("Gather", 5), ("Trace (offset)", 8)]),
        (
            receiver_gathers(),
            [],
            "receiver-gathers",
            [("Gather", 8), ("Trace (offset)", 5)],
        ),
        (
            line([9, 3, 7, 1], offsets=[10, 20, 30]),
            ["-p", "cdp"],
            "cdp-gathers",
            [("Gather", 4), ("Trace (offset)", 3)],
        ),
        (FULL, ["--2d"], "2d-poststack", [("Trace", 300)]),
        (FULL, ["--trace-sequence"], "trace-sequence", [("Trace", 300)]),
    ],
)
def test_kinds(round_trip, columns, options, kind, axes):
    found = round_trip(segy_bytes(columns), *options).json
    assert (found["kind"], [(axis["name"], axis["size"]) for axis in found["axes"][:-1]]) == (kind, axes)
    with vdstools.open("out.vds") as survey:
        assert np.array_equal(survey[...][survey.live], ramp(found["traces"], 10))


def test_a_trace_sequence_warns_and_lists_what_varies(round_trip):
    run = round_trip(segy_bytes({41: np.arange(9) ** 2}))
    assert run.warnings == {"trace-sequence"}
    assert "41 (ReceiverGroupElevation)" in run.err


@pytest.mark.parametrize("keys", [(9, 21), (5, 21), (221, 21), (17, 25), (9, 13)])
def test_keys_at_other_positions_are_found_and_explained(round_trip, keys):
    columns = grid(range(10, 16), range(50, 58), keys=keys)
    decision = next(
        each for each in round_trip(segy_bytes(columns)).json["decisions"] if each["topic"] == "line numbers"
    )
    assert decision["choice"] == "bytes {}/{}".format(*keys)
    assert "agree" in decision["evidence"]
    assert_placed(columns, keys)


def test_keys_that_the_text_header_names(round_trip):
    columns = grid(range(10, 16), range(50, 58), keys=(45, 49))
    round_trip(segy_bytes(columns, text=text_record("C 1 INLINE BYTES 45-48", "C 2 XLINE BYTES 49-52")))
    assert_placed(columns, (45, 49))


def test_two_readings_draw_one_warning_that_names_both(round_trip):
    columns = grid(range(10, 16), range(50, 58), keys=(9, 21))
    (warning,) = round_trip(segy_bytes(columns | {221: columns[9] + 1000, 225: columns[21] + 500})).json["warnings"]
    assert warning["code"] == "doubtful-reading"
    assert all(words in warning["message"] for words in ("9/21", "221/225", "--header-field"))


@pytest.mark.parametrize(
    ("extra", "code"), [(picked(FULL, [40]), "duplicate-traces"), (grid([90_000], [0]), "wild-keys")]
)
def test_a_few_odd_traces_are_set_aside_and_come_back(round_trip, cli, extra, code):
    columns = joined(picked(FULL, slice(100)), extra, picked(FULL, slice(100, None)))
    data = segy_bytes(columns)
    assert round_trip(data).warnings == {code}
    assert_placed(columns, aside=[100])
    start = 3600 + 100 * 280
    assert cli("export", "out.vds", "-").stdout == data[:start] + data[start + 280 :] + data[start : start + 280]


def test_many_duplicates_are_refused_as_prestack_or_wrong_keys(cli, tmp_path):
    write(tmp_path / "in.sgy", joined(FULL, picked(FULL, slice(30))))
    assert "prestack, or these are the wrong key bytes" in cli("import", "in.sgy", "out.vds", code=3).err


def test_an_implausible_grid_is_refused(cli, tmp_path):
    write(tmp_path / "in.sgy", grid([1, 2, 900_000, 2_000_000_000], [1, 2, 7_000_000]))
    refusal = cli("import", "in.sgy", "out.vds", "--header-field", "inline=189,crossline=193", code=3)
    assert "implausibly large" in refusal.err


@pytest.mark.parametrize("by", [189, 37])
def test_several_files_form_one_survey_and_each_comes_back(cli, tmp_path, by):
    numbers = np.unique(PRESTACK[by])[::-1]
    names = [f"part{number}.sgy" for number in numbers]
    for name, number in zip(names, numbers, strict=True):
        mine = PRESTACK[by] == number
        write(tmp_path / name, picked(PRESTACK, mine), values=ramp(60, 10)[mine], text=text_record(name))
    cli("import", *names, "out.vds")
    assert_placed(PRESTACK)
    cli("verify", "out.vds", "--against", *sorted(names))
    assert "--output-dir" in cli("export", "out.vds", "one.sgy", "--original-order", code=2).err
    cli("export", "out.vds", "--original-order", "--output-dir", "back")
    assert all((tmp_path / "back" / name).read_bytes() == (tmp_path / name).read_bytes() for name in names)


@pytest.fixture
def predicting(monkeypatch):
    """Predict even for small files. Gives the list of full scans."""
    scans, scan = [], TraceSet.scan
    monkeypatch.setattr(discover, "PREDICT_FROM_BYTES", 0)
    monkeypatch.setattr(TraceSet, "scan", lambda self: scans.append(1) or scan(self))
    return scans


LARGE = grid(range(100), range(400))


@pytest.mark.parametrize("order", ["inline", "crossline"])
def test_sorted_ragged_input_needs_no_scan(round_trip, predicting, order):
    shape = grid(range(400), range(400))
    columns = picked(shape, ((shape[189] - 200) ** 2 + (shape[193] - 200) ** 2 < 200**2))
    columns = columns if order == "inline" else picked(columns, np.lexsort((columns[189], columns[193])))
    round_trip(segy_bytes(columns, 1))
    assert not predicting
    assert_placed(columns)


@pytest.mark.parametrize("keys", [(189, 193), (9, 21)])
def test_lines_far_longer_than_the_sample_need_no_scan_either(cli, tmp_path, predicting, keys):
    write(tmp_path / "in.sgy", grid(range(330), range(2500), keys=keys), 1)
    assert [axis["size"] for axis in cli("import", "in.sgy", "--dry-run", "--json").json["axes"]] == [330, 2500, 1]
    assert not predicting


@pytest.mark.parametrize("fault", ["swap", "duplicate"])
def test_a_header_that_defies_the_prediction_brings_a_full_scan(round_trip, predicting, fault):
    order = np.arange(40_000)
    order[[12_345, 12_346]] = (12_346, 12_345) if fault == "swap" else (12_345, 12_345)
    round_trip(segy_bytes(picked(LARGE, order), 2))
    assert predicting == [1]
    assert_placed(picked(LARGE, order), aside=[12_346] * (fault == "duplicate"))


def decided(run, topic):
    return next((each["choice"] for each in run.json["decisions"] if each["topic"] == topic), None)


SMALL = grid(range(10, 20), range(50, 62))
BARE = {189: SMALL[189], 193: SMALL[193]}


@pytest.mark.parametrize(
    ("columns", "keys"),
    [
        ({(189, "i2"): SMALL[189], (193, "i2"): SMALL[193]}, "189:i2/193:i2"),
        ({(189, "f4"): SMALL[189], (193, "f4"): SMALL[193]}, "189:f4/193:f4"),
        (
            {181: SMALL[189], 185: SMALL[193], 189: 455_000 + 25 * SMALL[193], 193: 6_202_500 + 25 * SMALL[189]},
            "181/185",
        ),
        ({5: SMALL[189], 21: SMALL[193], 189: SMALL[189] << 24, 193: SMALL[193] << 24}, "5/21"),
        (
            grid(range(10, 20), range(50, 62), keys=(9, 21)) | {37: np.arange(120) % 7, 73: 5, 77: 5, 81: 9, 85: 9},
            "9/21",
        ),
    ],
)
def test_the_standard_positions_holding_something_else(round_trip, columns, keys):
    run = round_trip(segy_bytes(columns))
    assert decided(run, "line numbers") == f"bytes {keys}"
    assert [(axis["first"], axis["last"]) for axis in run.json["axes"][:2]] == [(10, 19), (50, 61)]


@pytest.mark.parametrize(
    "lines",
    [
        ["BYTES 205-208: INLINE   BYTES 209-212: CROSSLINE"],
        ["INLINE/XLINE BYTES 205/209"],
        ["3D INLINE (4 BYTE INT) : 205-208", "XLINE (4-BYTE INT) : 209-212"],
        ["BYTE LOCATIONS:", "INLINE 205", "CROSSLINE 209"],
        ["CDP BYTE 21, INLINE BYTE 205, XLINE BYTE 209"],
    ],
)
def test_ways_in_which_a_text_header_names_the_keys(round_trip, lines):
    assert (
        decided(round_trip(segy_bytes({205: BARE[189], 209: BARE[193]}, text=text_record(*lines))), "line numbers")
        == "bytes 205/209"
    )


@pytest.mark.parametrize(
    ("x", "y", "scalar", "kind"),
    [(12_300_000, 12_100_000, -100, "i4"), (5000, 8000, 1, "f4"), (450_000, 6_100_000, 0, "f4")],
)
def test_coordinates_are_floats_only_if_as_integers_they_lie_off_any_map(round_trip, x, y, scalar, kind):
    factor = 100 if scalar == -100 else 1
    round_trip(
        segy_bytes(
            BARE | {71: scalar, (181, kind): factor * (x + 25 * BARE[189]), (185, kind): factor * (y + 25 * BARE[193])}
        )
    )
    with vdstools.open("out.vds") as survey:
        assert survey.to_xy(0, 0) == pytest.approx((x, y), abs=0.01, rel=0)


def test_bins_lie_midway_between_sources_and_receivers(round_trip):
    x, y = 400_000 + 25 * PRESTACK[189], 6_000_000 + 25 * PRESTACK[193]
    round_trip(
        segy_bytes(
            {key: PRESTACK[key] for key in (189, 193, 37)}
            | {73: x - PRESTACK[37] // 2, 81: x + PRESTACK[37] // 2, 77: y, 85: y}
        )
    )
    assert vdstools.describe("out.vds", geometry=True)["geometry"]["bounding_rectangle"]["min_x"] == 400_025
    with vdstools.open("out.vds") as survey:
        assert survey.to_xy(0, 0) == pytest.approx((400_000, 6_000_000), abs=0.01, rel=0)


@pytest.mark.parametrize("shot_points", [np.arange(60) // 3, 0])
def test_a_stacked_line_with_leftover_offsets_is_no_gather(round_trip, shot_points):
    columns = line(range(100, 160)) | {17: shot_points, 37: np.random.default_rng(0).integers(0, 99, 60)}
    assert round_trip(segy_bytes(columns)).json["kind"] == "2d-poststack"


def test_shots_told_apart_by_position_and_led_by_auxiliary_traces(round_trip):
    columns = shots() | {9: 1, 17: 1}
    assert [axis["size"] for axis in round_trip(segy_bytes(columns)).json["axes"]] == [5, 8, 10]
    columns = shots()
    round_trip(segy_bytes(columns | {key: columns[key] * (columns[13] > 1) for key in (73, 77)}))
    with vdstools.open("out.vds") as survey:
        assert np.array_equal(
            np.frombuffer(survey.metadata["TraceCoordinates"]["TracePositions"])[::2], columns[73][::8]
        )


def test_gathers_that_could_be_a_grid_warn(round_trip):
    assert round_trip(segy_bytes({9: BARE[189], 13: BARE[193]})).warnings == {"doubtful-reading"}
    assert round_trip(segy_bytes({9: BARE[189], 13: BARE[193]}, binary={3229: 4})).json["kind"] == "3d-poststack"


def test_blank_keys_make_no_line_0(round_trip, cli, tmp_path):
    columns = grid(range(1, 16), range(1, 21), coordinates=False)
    run = round_trip(segy_bytes(joined(columns, grid([0], [0], coordinates=False))))
    assert run.warnings == {"wild-keys"} and run.json["axes"][0]["first"] == 1
    write(tmp_path / "in.sgy", joined(columns, grid([0] * 9, [0], coordinates=False)))
    assert "set aside 9 traces with samples but no line numbers" in cli("import", "in.sgy", "other.vds").err


def test_a_long_2d_line_needs_no_scan(round_trip, predicting):
    assert round_trip(segy_bytes(line(range(1, 30_001)), 1)).json["axes"][0]["name"] == "CDP"
    assert not predicting


@pytest.mark.parametrize("is_repeated", [False, True])
@pytest.mark.parametrize(("origin", "size"), [((400_000, 6_000_000), 25), ((0, 0), 25), ((100, 100), 2)])
def test_coordinates_on_a_grid_that_runs_north_are_no_line_numbers(round_trip, origin, size, is_repeated):
    x, y = origin[0] + size * BARE[193], origin[1] + size * BARE[189]
    positions = {181: x, 185: y} | ({73: x, 77: y} if is_repeated else {})
    assert decided(round_trip(segy_bytes({9: BARE[189], 21: BARE[193]} | positions)), "line numbers") == "bytes 9/21"
    if size == 25:
        assert round_trip(segy_bytes(positions)).warnings == {"trace-sequence"}


@pytest.mark.parametrize("keys", [(221, 225), (9, 21)])
def test_prestack_keys_elsewhere_without_coordinates(round_trip, keys):
    columns = grid(range(10), range(12), offsets=[100, 200, 300], keys=keys, coordinates=False)
    assert round_trip(segy_bytes(columns)).json["kind"] == "3d-prestack"
    assert_placed(columns, keys)


def test_a_duplicate_in_a_gather_shifts_no_offsets(round_trip):
    columns = picked(grid(range(10), range(10), offsets=[100, 200, 300]), [*range(31), *range(30, 300)])
    assert round_trip(segy_bytes(columns)).warnings == {"duplicate-traces"}
    with vdstools.open("out.vds") as survey:
        assert (survey.channel("Offset")[..., 0] == [100, 200, 300]).all()
