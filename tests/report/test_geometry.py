import json
from collections import Counter

import numpy as np
import pytest
import shapely
from matplotlib.image import imread

import vdstools
from tests.support.segy_files import grid, line, noise, picked, receiver_gathers, shots, world, write
from vdstools.files.location import Location
from vdstools.planning.segy_view import open_grid
from vdstools.report import sections
from vdstools.report.header_scan import fold_map

WHOLE = grid(range(100, 140, 2), range(50, 80))


@pytest.fixture(params=["in.sgy", "out.vds"])
def geometry(request, cli, tmp_path):
    def report(columns):
        cli("import", write(tmp_path / "in.sgy", columns), "out.vds")
        assert "Geometry" in cli("info", request.param, "--geometry").out
        return cli("info", request.param, "--geometry", "--json").json["geometry"]

    return report


def test_a_rotated_ragged_survey(geometry):
    is_live = (WHOLE[189] + WHOLE[193] > 160) & ~((WHOLE[189] == 120) & (WHOLE[193] == 60))
    found, positions = geometry(picked(WHOLE, is_live)), np.stack([WHOLE[181], WHOLE[185]], axis=1) / 100
    assert (found["identifier"], found["ref_seismic_geometry"], found["nominal_fold"]) == ("in", "3D survey", 1)
    assert list(found["bounding_rectangle"].values()) == [
        *positions[is_live].min(axis=0),
        *positions[is_live].max(axis=0),
    ]
    outline, bins = shapely.geometry.shape(found["acquisition_outline"]), found["binset_grid"]
    assert outline.is_valid and np.array_equal(shapely.contains_xy(outline, positions), is_live)
    assert outline.area == pytest.approx(is_live.sum() * 50 * 12.5, rel=1e-4)
    assert (*bins["bin_size"].values(), bins["azimuth"]) == pytest.approx((50, 12.5, 30), abs=1e-3)
    for corner in bins["corners"]:
        assert (corner["x"], corner["y"]) == pytest.approx(
            world(corner["inline"], corner["crossline"]), abs=0.01, rel=0
        )
    fitted = (
        bins["origin"] + np.outer(WHOLE[189], bins["inline_spacing"]) + np.outer(WHOLE[193], bins["crossline_spacing"])
    )
    assert np.abs(fitted - positions).max() < 0.01
    assert not found.keys() & {"offset_minimum_maximum", "source_event_uid", "composition"}


def test_fold_and_offsets(geometry):
    columns = grid(range(4), range(5), offsets=[-50, 100, 250])
    found = geometry(picked(columns, (columns[189] > 0) | (columns[37] < 250)))
    assert (found["nominal_fold"], found["offset_minimum_maximum"]) == (3, [-50, 250])


def test_a_2d_line(geometry):
    columns = line([*range(1, 10), *range(12, 20)])
    found = geometry(columns)
    assert found["ref_seismic_geometry"] == "2D line" and "binset_grid" not in found
    assert found["acquisition_outline"]["coordinates"] == (np.stack([columns[181], columns[185]], axis=1) / 10).tolist()


@pytest.mark.parametrize("columns", [shots(), receiver_gathers()])
def test_gathers(geometry, columns):
    found, receivers = geometry(columns), Counter(columns[81].tolist())
    assert found["source_event_uid"]["count"] == 5 and found["source_event_name"] == ["101", "102", "103", "104", "105"]
    assert found["source_location"] == [[x, 6e6] for x in sorted(set(columns[73]))]
    assert found["channel_uid"]["count"] == 8 and found["channel_number"] == list(range(1, 9))
    assert (
        found["receiver_uid"]["count"]
        == found["seismic_station_uid"]["count"]
        == len(found["receiver_station"])
        == len(receivers)
    )
    assert found["station_location"] == [[x, 6e6] for x in sorted(receivers)]
    assert (found["trace_count_source"], found["trace_count_receiver"]) == (8, max(receivers.values()))
    assert found["offset_minimum_maximum"] == [columns[37].min(), columns[37].max()]


def test_a_station_at_the_origin_of_local_coordinates_counts(geometry):
    columns = shots()
    found = geometry(columns | {73: columns[73] - 401_100, 81: columns[81] - 401_100, 77: 0, 85: 0})
    assert found["station_location"][0] == [0, 0] and found["receiver_uid"]["count"] == 16


def test_what_the_headers_cannot_tell_is_left_out(geometry, cli):
    assert geometry(grid(range(3), range(3), coordinates=False)).keys() == {
        "identifier",
        "ref_seismic_geometry",
        "trace_count",
        "unit",
        "nominal_fold",
    }
    assert "no coordinates" in cli("info", "out.vds", "--geojson", "a.json", code=3).err


def test_several_files_are_a_composition(tmp_path):
    parts = [
        write(tmp_path / name, picked(WHOLE, which))
        for name, which in (("a.sgy", slice(90)), ("b.sgy", slice(90, None)))
    ]
    vdstools.import_segy(parts, "both.vds")
    found = vdstools.describe("both.vds", geometry=True)["geometry"]["composition"]
    assert [(part["identifier"], part["trace_count"], part["part_of"]) for part in found] == [
        ("a.sgy", 90, "both"),
        ("b.sgy", 510, "both"),
    ]


def test_geojson_is_in_degrees_when_the_crs_is_known(cli, tmp_path):
    def centre(name):
        return shapely.geometry.shape(
            json.loads((tmp_path / name).read_text())["features"][0]["geometry"]
        ).centroid.coords[0]

    write(tmp_path / "in.sgy", {21: np.arange(1, 4), 181: np.array([499_900, 500_000, 500_100]), 185: 0})
    assert cli("info", "in.sgy", "--geojson", "plain.json", "--json").warnings == {"no-crs"}
    cli("import", "in.sgy", "out.vds", "--crs-wkt", "epsg:32631")
    assert not cli("info", "out.vds", "--geojson", "degrees.json", "--json").warnings
    assert centre("plain.json") == (500_000, 0) and centre("degrees.json") == pytest.approx((3, 0))
    cli("info", "out.vds", "--geojson", "degrees.json", code=2)


@pytest.mark.parametrize(
    "columns", [WHOLE, grid(range(3), range(4), offsets=[1, 2, 3]), line(range(30)), shots(), {41: np.arange(1)}]
)
def test_a_page_for_each_kind(cli, tmp_path, columns):
    cli("import", write(tmp_path / "in.sgy", columns), "out.vds")
    for name in ("in.sgy", "out.vds"):
        cli("info", name, "--plot", "look.png", "--overwrite")
        assert imread("look.png").shape[:2] == (900, 1500) and imread("look.png").std() > 0.1


def test_sections_show_the_middle_lines_and_use_lods(tmp_path, monkeypatch):
    cube = noise(600, 40).reshape(20, 30, 40)
    vdstools.import_segy(write(tmp_path / "in.sgy", WHOLE, values=cube.reshape(-1, 40)), "out.vds")
    monkeypatch.setattr(sections, "_MOST_PIXELS", 20)
    monkeypatch.setattr(sections, "_FEWEST_AFTER_LOD", 10)
    with open_grid(Location.parse("out.vds")) as survey:
        inline, crossline, time = sections.sections_of(survey, fold_map(survey))
    assert (inline.title, crossline.title, time.title) == ("Inline 120", "Crossline 64", "Time 80 ms")
    assert np.array_equal(inline.values, cube[10, ::2, ::2].T) and np.array_equal(time.values, cube[::2, ::2, 20])


def test_metres_become_the_feet_of_the_crs(cli, tmp_path):
    write(tmp_path / "in.sgy", {21: np.arange(1, 4), 181: 1_003_000 + np.arange(3), 185: 201_000}, binary={3255: 2})
    for unit in ("Original", "Meters"):
        cli("import", "in.sgy", f"{unit}.vds", "--survey-coordinate-system-unit", unit, "--crs-wkt", "EPSG:2263")
        cli("info", f"{unit}.vds", "--geojson", f"{unit}.json")
        first = json.loads((tmp_path / f"{unit}.json").read_text())["features"][0]["geometry"]["coordinates"][0]
        assert first == pytest.approx((-73.932, 40.718), abs=1e-3)
    cli("verify", "Meters.vds", "--like", "in.sgy")


def test_one_line_has_no_bin_size_across_it(geometry):
    assert geometry(grid([5], range(1, 9)))["binset_grid"]["bin_size"] == {
        "between_crosslines": pytest.approx(12.5, abs=0.01)
    }
