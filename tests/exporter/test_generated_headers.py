"""A VDS without SEG-Y headers exports as what it is: a cube, a line, gathers or a map."""

from pathlib import Path

import numpy as np
import pyproj
import pytest
import segyio

from tests.support import judge
from tests.support.judge import needs_openvds
from tests.support.segy_files import noise

WKT = pyproj.CRS(23031).to_wkt("WKT1_GDAL")
SYSTEM = "SurveyCoordinateSystem"
BIN_GRID = {
    ("DoubleVector2", SYSTEM, "Origin"): (450_000.0, 6_100_000.0),
    ("DoubleVector2", SYSTEM, "InlineSpacing"): (25.0, 0.0),
    ("DoubleVector2", SYSTEM, "CrosslineSpacing"): (0.0, 12.5),
}


def columns(*header_bytes):
    with segyio.open("back.sgy", ignore_geometry=True) as back:
        return [back.attributes(byte)[:].tolist() for byte in header_bytes]


def cards():
    text = Path("back.sgy").read_bytes()[:3200].decode("cp037")
    return [text[start + 4 : start + 80].rstrip() for start in range(0, 3200, 80)]


def read_again(cli):
    """The kind and the axes that an import of the export finds, which must be in no doubt."""
    report = cli("import", "back.sgy", "--dry-run", "--strict", "--json").json
    return report["kind"], [(axis["first"], axis["last"]) for axis in report["axes"]]


@needs_openvds
@pytest.mark.parametrize("name", ["CDP", "Trace", "Crossline"])
def test_a_line_is_no_inline_of_a_cube(cli, name):
    judge.create("line.vds", noise(30, 20), names=["Sample", name])
    cli("export", "line.vds", "back.sgy")
    assert columns(21, 189, 193) == [list(range(10, 40)), [0] * 30, [0] * 30]
    assert read_again(cli) == ("2d-poststack", [(10, 39), (0, 76)])


@needs_openvds
def test_a_line_gets_the_numbers_and_positions_that_are_listed(cli):
    count = np.arange(30, dtype="<i4")
    listed = {
        "EnsembleNumbers": 500 + 2 * count,
        "EnergySourcePointNumbers": 100 + count // 2,
        "TracePositions": np.stack([450_000 + 12.5 * count, 6_100_000.0 + 5 * count], axis=1),
    }
    metadata = {("BLOB", "TraceCoordinates", name): values.tobytes() for name, values in listed.items()}
    judge.create("line.vds", noise(30, 20), names=["Sample", "Trace"], metadata=metadata)
    cli("export", "line.vds", "back.sgy")
    assert np.array_equal(columns(21, 17, 181), [500 + 2 * count, 100 + count // 2, 45_000_000 + 1250 * count])
    assert read_again(cli) == ("2d-poststack", [(500, 558), (0, 76)])


@needs_openvds
@pytest.mark.parametrize(("name", "byte", "kind"), [("CDP", 21, "2d-prestack"), ("Shot", 17, "shot-gathers")])
def test_the_offsets_of_gathers_are_no_crosslines(cli, name, byte, kind):
    judge.create("gathers.vds", noise(96, 20).reshape(12, 8, 20), names=["Sample", "Offset", name])
    cli("export", "gathers.vds", "back.sgy")
    assert columns(byte, 37, 193) == [np.repeat(range(10, 22), 8).tolist(), [*range(10, 18)] * 12, [0] * 96]
    assert read_again(cli)[0] == kind


@needs_openvds
@pytest.mark.parametrize("names", [["Crossline", "Inline"], ["Inline", "Crossline"]])
def test_a_horizon_has_one_sample_at_each_point(cli, names):
    times = 1500 + noise(70, 90)
    judge.create("horizon.vds", times, names=names, metadata=BIN_GRID)
    slow, fast = np.arange(10, 80), np.arange(0, 360, 4)
    inlines, crosslines, times = (slow, fast, times) if names[1] == "Inline" else (fast, slow, times.T)

    assert "no sample axis" in cli("export", "horizon.vds", "back.sgy").err
    with segyio.open("back.sgy") as back:
        assert np.array_equal(segyio.tools.cube(back), times[..., None])
        assert np.array_equal(back.ilines, inlines)
        assert np.array_equal(back.xlines, crosslines)
        assert back.header[-1][181] == 100 * (450_000 + 25 * inlines[-1])

    cli("export", "horizon.vds", "piece.sgy", "--inline", "20:24:4", "--crossline", "72:76:4", "--order", "crossline")
    with segyio.open("piece.sgy") as piece:
        expected = times[np.ix_(np.isin(inlines, (20, 24)), np.isin(crosslines, (72, 76)))]
        assert np.array_equal(piece.trace.raw[:].ravel(), expected.T.ravel())
    assert cli("info", "horizon.vds", "--json").json["kind"] is None


@needs_openvds
@pytest.mark.parametrize(
    ("names", "words"), [(["Sample", "Distance"], "number 1, 2, 3"), (["Sample", "Angle", "CDP"], "only as whole")]
)
def test_an_axis_that_the_headers_cannot_hold_is_a_warning(cli, monkeypatch, names, words):
    describe = judge.openvds.VolumeDataAxisDescriptor

    def in_halves(size, name, unit, first, last):
        return describe(size, name, unit, *((first / 2, last / 2) if name == names[1] else (first, last)))

    monkeypatch.setattr(judge.openvds, "VolumeDataAxisDescriptor", in_halves)
    judge.create("theirs.vds", np.ones((6,) * len(names), np.float32), names=names)
    assert words in cli("export", "theirs.vds", "back.sgy").err


@needs_openvds
@pytest.mark.parametrize(
    ("crs", "card"),
    [
        (WKT, "CRS: ED50 / UTM ZONE 31N (EPSG:23031)"),
        (pyproj.CRS(23031).to_wkt(pretty=True), "CRS: ED50 / UTM ZONE 31N (EPSG:23031)"),
        ('LOCAL_CS["Site\n\x1b[2J",UNIT["metre",1,AUTHORITY["EPSG","9001"]],AXIS["X",EAST]]', "CRS: SITE  [2J"),
        ('LOCAL_CS["Site",UNIT["metre",1,AUTHORITY["EPSG","9001"]]]', "CRS: SITE"),
        ("UTM 31N", "CRS: UTM 31N"),
    ],
)
def test_the_text_header_names_the_crs(cli, crs, card):
    metadata = BIN_GRID | {("String", SYSTEM, "CRSWkt"): crs, ("String", SYSTEM, "Unit"): "m"}
    judge.create("cube.vds", noise(48, 20).reshape(6, 8, 20), metadata=metadata)
    cli("export", "cube.vds", "back.sgy")
    assert {card, "COORDINATE UNIT: METRES"} <= set(cards())
    assert read_again(cli) == ("3d-poststack", [(10, 15), (10, 17), (0, 76)])


def test_so_does_that_for_a_source_in_seismic_unix(cli, small_vds):
    cli("export", small_vds, "small.su")
    cli("import", "small.su", "unix.vds", "--crs-wkt", WKT)
    cli("export", "unix.vds", "back.sgy", "--endianness", "big", "--strict")
    assert "CRS: ED50 / UTM ZONE 31N (EPSG:23031)" in cards()
    assert read_again(cli) == ("3d-poststack", [(10, 15), (20, 34), (0, 36)])
