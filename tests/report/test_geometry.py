"""The geometry report, and the GeoJSON that is made from it."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import shapely

import vdstools
from tests.support.segy_files import grid, line, picked, receiver_gathers, shots, world, write

# The first bytes of the trace header fields that these tests set or read.
CDP = 21
OFFSET = 37
SOURCE_X, SOURCE_Y = 73, 77
RECEIVER_X, RECEIVER_Y = 81, 85
CDP_X, CDP_Y = 181, 185
INLINE, CROSSLINE = 189, 193

WHOLE = grid(range(100, 140, 2), range(50, 80))


@pytest.fixture(params=["in.sgy", "out.vds"])
def geometry_of(request, cli, tmp_path):
    """A function from header columns to their report, taken once from the SEG-Y and once from its VDS."""

    def report(columns):
        source = write(tmp_path / "in.sgy", columns)
        cli("import", source, "out.vds")
        assert "Geometry" in cli("info", request.param, "--geometry").out
        return cli("info", request.param, "--geometry", "--json").json["geometry"]

    return report


def shape_in(geojson_name):
    """The geometry of the one feature in a GeoJSON file."""
    collection = json.loads(Path(geojson_name).read_text())
    return shapely.geometry.shape(collection["features"][0]["geometry"])


def test_a_rotated_ragged_survey(geometry_of):
    is_beyond_cut_corner = WHOLE[INLINE] + WHOLE[CROSSLINE] > 160
    is_hole = (WHOLE[INLINE] == 120) & (WHOLE[CROSSLINE] == 60)
    is_live = is_beyond_cut_corner & ~is_hole
    positions = np.stack([WHOLE[CDP_X], WHOLE[CDP_Y]], axis=1) / 100

    report = geometry_of(picked(WHOLE, is_live))
    assert report["identifier"] == "in"
    assert report["ref_seismic_geometry"] == "3D survey"
    assert report["nominal_fold"] == 1
    assert not report.keys() & {"offset_minimum_maximum", "source_event_uid", "composition"}

    low = positions[is_live].min(axis=0)
    high = positions[is_live].max(axis=0)
    assert list(report["bounding_rectangle"].values()) == [*low, *high]

    outline = shapely.geometry.shape(report["acquisition_outline"])
    assert outline.is_valid
    assert np.array_equal(shapely.contains_xy(outline, positions), is_live)
    assert outline.area == pytest.approx(is_live.sum() * 50 * 12.5, rel=1e-4)

    bins = report["binset_grid"]
    assert list(bins["bin_size"].values()) == pytest.approx([50, 12.5], abs=1e-3)
    assert bins["azimuth"] == pytest.approx(30, abs=1e-3)
    for corner in bins["corners"]:
        expected = world(corner["inline"], corner["crossline"])
        assert (corner["x"], corner["y"]) == pytest.approx(expected, abs=0.01, rel=0)
    inline_shifts = np.outer(WHOLE[INLINE], bins["inline_spacing"])
    crossline_shifts = np.outer(WHOLE[CROSSLINE], bins["crossline_spacing"])
    fitted = bins["origin"] + inline_shifts + crossline_shifts
    assert np.abs(fitted - positions).max() < 0.01


def test_one_line_has_no_bin_size_across_it(geometry_of):
    report = geometry_of(grid([5], range(1, 9)))
    assert report["binset_grid"]["bin_size"] == {"between_crosslines": pytest.approx(12.5, abs=0.01)}


def test_fold_and_offsets(geometry_of):
    columns = grid(range(4), range(5), offsets=[-50, 100, 250])
    is_far_on_first_inline = (columns[INLINE] == 0) & (columns[OFFSET] == 250)
    report = geometry_of(picked(columns, ~is_far_on_first_inline))
    assert report["nominal_fold"] == 3
    assert report["offset_minimum_maximum"] == [-50, 250]


def test_a_2d_line(geometry_of):
    columns = line([*range(1, 10), *range(12, 20)])
    positions = np.stack([columns[CDP_X], columns[CDP_Y]], axis=1) / 10
    report = geometry_of(columns)
    assert report["ref_seismic_geometry"] == "2D line"
    assert "binset_grid" not in report
    assert report["acquisition_outline"]["coordinates"] == positions.tolist()


@pytest.mark.parametrize("columns", [shots(), receiver_gathers()])
def test_gathers(geometry_of, columns):
    report = geometry_of(columns)
    assert report["offset_minimum_maximum"] == [columns[OFFSET].min(), columns[OFFSET].max()]

    assert report["source_event_uid"]["count"] == 5
    assert report["source_event_name"] == ["101", "102", "103", "104", "105"]
    assert report["source_location"] == [[x, 6e6] for x in sorted(set(columns[SOURCE_X]))]
    assert report["trace_count_source"] == 8

    assert report["channel_uid"]["count"] == 8
    assert report["channel_number"] == list(range(1, 9))

    traces_by_receiver = Counter(columns[RECEIVER_X].tolist())
    assert report["receiver_uid"]["count"] == len(traces_by_receiver)
    assert report["seismic_station_uid"]["count"] == len(traces_by_receiver)
    assert len(report["receiver_station"]) == len(traces_by_receiver)
    assert report["station_location"] == [[x, 6e6] for x in sorted(traces_by_receiver)]
    assert report["trace_count_receiver"] == max(traces_by_receiver.values())


def test_a_station_at_the_origin_of_local_coordinates_counts(geometry_of):
    columns = shots()
    first_receiver_x = 401_100
    local_coordinates = {
        SOURCE_X: columns[SOURCE_X] - first_receiver_x,
        SOURCE_Y: 0,
        RECEIVER_X: columns[RECEIVER_X] - first_receiver_x,
        RECEIVER_Y: 0,
    }
    report = geometry_of(columns | local_coordinates)
    assert report["station_location"][0] == [0, 0]
    assert report["receiver_uid"]["count"] == 16


def test_what_the_headers_cannot_tell_is_left_out(geometry_of, cli):
    report = geometry_of(grid(range(3), range(3), coordinates=False))
    assert report.keys() == {"identifier", "ref_seismic_geometry", "trace_count", "unit", "nominal_fold"}
    assert "no coordinates" in cli("info", "out.vds", "--geojson", "a.json", code=3).err


def test_several_files_are_a_composition(tmp_path):
    first = write(tmp_path / "a.sgy", picked(WHOLE, slice(90)))
    second = write(tmp_path / "b.sgy", picked(WHOLE, slice(90, None)))
    vdstools.import_segy([first, second], "both.vds")
    composition = vdstools.describe("both.vds", geometry=True)["geometry"]["composition"]
    parts = [(part["identifier"], part["trace_count"], part["part_of"]) for part in composition]
    assert parts == [("a.sgy", 90, "both"), ("b.sgy", 510, "both")]


def test_geojson_is_in_degrees_when_the_crs_is_known(cli, tmp_path):
    write(tmp_path / "in.sgy", {CDP: np.arange(1, 4), CDP_X: np.array([499_900, 500_000, 500_100]), CDP_Y: 0})
    assert cli("info", "in.sgy", "--geojson", "plain.json", "--json").warnings == {"no-crs"}
    assert shape_in("plain.json").centroid.coords[0] == (500_000, 0)

    cli("import", "in.sgy", "out.vds", "--crs-wkt", "epsg:32631")
    assert not cli("info", "out.vds", "--geojson", "degrees.json", "--json").warnings
    assert shape_in("degrees.json").centroid.coords[0] == pytest.approx((3, 0))

    cli("info", "out.vds", "--geojson", "degrees.json", code=2)  # It exists, and there is no --overwrite.


def test_metres_become_the_feet_of_the_crs(cli, tmp_path):
    in_feet = {3255: 2}
    columns = {CDP: np.arange(1, 4), CDP_X: 1_003_000 + np.arange(3), CDP_Y: 201_000}
    write(tmp_path / "in.sgy", columns, binary=in_feet)
    for unit in ("Original", "Meters"):
        cli("import", "in.sgy", f"{unit}.vds", "--survey-coordinate-system-unit", unit, "--crs-wkt", "EPSG:2263")
        cli("info", f"{unit}.vds", "--geojson", f"{unit}.json")
        first_point = shape_in(f"{unit}.json").coords[0]
        assert first_point == pytest.approx((-73.932, 40.718), abs=1e-3)
    cli("verify", "Meters.vds", "--like", "in.sgy")
