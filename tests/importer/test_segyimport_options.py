"""SEGYImport's rarer options, with SEGYImport itself as the judge of axes, channels and values."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vdstools
from tests.support import judge
from tests.support.judge import needs_openvds
from tests.support.segy_files import grid, line, noise, picked, segy_bytes
from vdstools.survey import discover
from vdstools.survey.place.mirror import _mirrored
from vdstools.survey.trace_map import TraceMap

DOWN = range(14, 8, -2)
UP = range(20, 25)


def layout(path):
    described = json.loads(judge.tool("VDSInfo", "--axis", "--channels", path))
    channels = [channel for channel in described["channelDescriptors"] if not channel["name"].startswith("VDSTools")]
    return described["axisDescriptors"], channels


@pytest.fixture
def like_segyimport(round_trip, tmp_path):
    """Import with both programs, and find the same axes and channels, and the same in all of them."""

    def run(data, *options):
        imported = round_trip(data, *options)
        judge.tool("SEGYImport", "--vdsfile", "theirs.vds", *options, tmp_path / "in.sgy")
        axes, channels = layout("out.vds")
        assert (axes, channels) == layout("theirs.vds")
        for name in (channel["name"] for channel in channels if channel["components"] == "Components_1"):
            np.testing.assert_allclose(judge.read("out.vds", name), judge.read("theirs.vds", name), rtol=1e-6)
        assert not imported.warnings

    return run


def by_crossline(columns):
    first_crossline = columns[193][0]
    return picked(columns, np.argsort(abs(columns[193] - first_crossline), kind="stable"))


@needs_openvds
@pytest.mark.parametrize(
    ("columns", "options"),
    [
        (grid(DOWN, UP), []),
        (grid(UP, DOWN), []),
        (grid(DOWN, DOWN), []),
        (grid(UP, UP), []),
        (grid(DOWN, DOWN, offsets=[100, 200, 300]), ["--prestack"]),
        (line(np.arange(30, 10, -1)), ["--2d"]),
    ],
)
def test_descending_lines_keep_their_order(cli, like_segyimport, columns, options):
    data = segy_bytes(columns)
    like_segyimport(data, "--keep-original-order", *options)

    exported = cli("export", "out.vds", "ours.sgy", "--json")
    judge.tool("SEGYExport", "--vdsfile", "out.vds", "theirs.sgy")
    assert not exported.warnings
    with open("ours.sgy", "rb") as ours, open("theirs.sgy", "rb") as theirs:
        assert ours.read() == theirs.read() == data


def test_a_predicted_ragged_crossline_sorted_file_keeps_its_order_too(round_trip, monkeypatch):
    monkeypatch.setattr(discover, "PREDICT_FROM_BYTES", 0)
    columns = by_crossline(grid(range(170, 100, -1), range(90, 10, -2)))
    columns = picked(columns, columns[189] - 100 > columns[193] // 8)
    values = noise(len(columns[189]), 6)

    round_trip(segy_bytes(columns, values=values), "--keep-original-order", "-b", 32)

    with vdstools.open("out.vds") as dataset:
        inlines, crosslines, _ = dataset.axes
        cube = dataset[:]
    assert (inlines.first, crosslines.first, crosslines.last) == (170, 90, 12)
    assert np.array_equal(cube[170 - columns[189], (90 - columns[193]) // 2], values)


@given(st.data())
def test_mirroring_runs_is_flipping_the_grid(data):
    shape = tuple(data.draw(st.lists(st.integers(1, 4), min_size=2, max_size=3)))
    nesting = tuple(data.draw(st.permutations(range(len(shape)))))
    cells = np.array(sorted(data.draw(st.sets(st.integers(0, np.prod(shape) - 1), min_size=1))))
    cells = cells[:: data.draw(st.sampled_from([1, -1]))]
    dimensions = data.draw(st.sampled_from([[0], [1], [0, 1]]))
    runs = TraceMap.from_cells(shape, nesting, cells, None)

    everything = tuple(map(range, shape))
    expected = np.flip(runs.traces_in(everything), dimensions)
    assert np.array_equal(_mirrored(runs, dimensions).traces_in(everything), expected)


def with_fields(columns, **fields):
    count = len(columns[189])
    return columns | {int(name[1:]): np.resize(values, count) for name, values in fields.items()}


@needs_openvds
@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--azimuth-scale", 0.1],
        ["--azimuth-unit", "radians", "--azimuth-scale", 0.01],
        ["--azimuth-type", "OffsetXY"],
        ["--header-field", "azimuth=201:4"],
    ],
)
def test_azimuth(like_segyimport, options):
    east_and_north = [(east & 0xFFFF) | north << 16 for east, north in [(0, 10), (10, 0), (0, 0), (-3, -4)]]
    columns = with_fields(grid(UP, UP, offsets=[100, 200]), b61=[400, -45, 0, 90], b95=east_and_north, b201=[7, 8])
    like_segyimport(segy_bytes(columns), "--prestack", "--azimuth", *options)


@needs_openvds
@pytest.mark.parametrize("method", ["None", "WaveletLossless"])
def test_mute(cli, like_segyimport, method):
    columns = with_fields(grid(UP, DOWN[::-1]), b111=[-4, 8, 12], b113=[100 << 16, 200 << 16], b61=[5])
    like_segyimport(segy_bytes(columns), "--mute", "--azimuth", "--compression-method", method)

    cli("copy", "out.vds", "copy.vds", "-b", 32, "--verify")
    for path in ("out.vds", "theirs.vds", "copy.vds"):
        with judge.opened(path) as (described, manager):
            mode = manager.AccessMode.AccessMode_ReadOnly
            group = judge.openvds.DimensionsND.Dimensions_012
            accessor = manager.createVolumeDataPageAccessor(group, 0, described.getChannelIndex("Mute"), 8, mode, 1024)
            page = accessor.readPage(0)
            times = np.array(page.getBuffer()).reshape(-1)
            page.release()
        assert times[:3].tolist() == [(65532, 100), (8, 200), (12, 100)]


@needs_openvds
@pytest.mark.parametrize(("code", "scale"), [(3, "0.5:-16384"), (8, "-2:256"), (16, "0.25:10")])
def test_integer_scale(like_segyimport, code, scale):
    values = np.random.default_rng(0).integers(0, 100, (25, 10))
    like_segyimport(segy_bytes(grid(UP, UP), values=values, code=code), f"--integer-scale={scale}")


@needs_openvds
def test_integer_scale_of_quantised_floats_changes_no_code(cli, small):
    options = ("--vds-format", "UInt8", "--value-range", "0:51")
    cli("import", small, "plain.vds", *options)
    scaled = cli("import", small, "scaled.vds", *options, "--integer-scale", "2:1", "--verify", "--json")

    codes = judge.read("plain.vds", as_float=False)
    assert np.array_equal(judge.read("scaled.vds"), 2.0 * codes + 1)
    assert "rescaled" in scaled.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--integer-scale", "1:0"], "stored as floats"),
        (["--integer-scale", "0:1", "--vds-format", "UInt8"], "scale of 0"),
        (["--integer-scale", "2"], "SCALE:OFFSET"),
        (["--azimuth", "--azimuth-unit", "gon"], "Degrees, Radians"),
        (["--azimuth", "--attribute-name", "azimuth"], "another channel has"),
    ],
)
def test_wrong_values_are_refused(cli, small, options, cause):
    assert cause in cli("import", small, "out.vds", *options, code=2).err


def test_needless_options_do_no_harm(round_trip, cli, small):
    options = ("-f", "--tolerance", 0, "--uniqueID", "--disable-persistentID", "--azimuth-type", "OffsetXY", "--strict")
    assert not round_trip(small, *options).json["lossy"]
    assert cli("copy", "-f", "--tolerance", 1, "out.vds", "copy.vds", "--json").json["exact"]
