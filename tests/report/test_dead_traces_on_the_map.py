"""Dead traces are no part of the outline, the fold or the pictures."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely

import vdstools
from tests.support.judge import ROOT
from tests.support.segy_files import grid, line, noise, picked, shots, write
from vdstools.files.location import Location
from vdstools.planning.segy_view import open_grid
from vdstools.report.header_scan import fold_map
from vdstools.report.sections import sections_of

TRACE_CODE, OFFSET, RECEIVER_Y, INLINE, CROSSLINE = 29, 37, 85, 189, 193
BIN_AREA = 25 * 12.5
CUBE = grid(range(1, 21), range(1, 31))
IS_DEAD = CUBE[INLINE] + CUBE[CROSSLINE] < 20


@pytest.fixture(params=["in.sgy", "out.vds"])
def dataset_of(request):
    """A function from header columns to the name of their SEG-Y, and another time to that of its VDS."""

    def make(columns, **settings):
        vdstools.import_segy(write(Path("in.sgy"), columns, **settings), "out.vds", overwrite=True)
        return request.param

    return make


def geometry_of(path):
    return vdstools.describe(path, geometry=True)["geometry"]


@pytest.mark.parametrize("order", "<>")
def test_the_outline_is_that_of_the_live_bins(dataset_of, order):
    vdstools.describe(dataset_of(CUBE | {TRACE_CODE: 1 + IS_DEAD}, order=order), geojson="outline.json")
    (feature,) = json.loads(Path("outline.json").read_text())["features"]
    live_count = np.count_nonzero(~IS_DEAD)
    assert shapely.geometry.shape(feature["geometry"]).area == pytest.approx(live_count * BIN_AREA, rel=1e-4)
    assert feature["properties"]["trace_count"] == live_count


def test_a_line_ends_at_its_last_live_trace(dataset_of):
    columns = line(np.arange(1, 51))
    is_dead = np.arange(50) >= 45
    without = geometry_of(dataset_of(picked(columns, ~is_dead)))
    assert geometry_of(dataset_of(columns | {TRACE_CODE: 1 + is_dead})) == without


def test_a_dead_channel_adds_no_station_and_no_offset(dataset_of):
    columns = shots()
    is_dead = np.arange(40) == 23
    wild = {TRACE_CODE: 1 + is_dead, RECEIVER_Y: columns[RECEIVER_Y] + 900 * is_dead}
    report = geometry_of(dataset_of(columns | wild | {OFFSET: columns[OFFSET] + 900 * is_dead}))
    assert report["bounding_rectangle"]["max_y"] == 6_000_000
    assert report["offset_minimum_maximum"] == [100, 275]


def test_blank_padding_is_no_second_line(dataset_of):
    is_blank = np.arange(50) >= 45
    columns = line(np.arange(1, 51)) | {INLINE: 7}
    report = geometry_of(dataset_of({byte: values * ~is_blank for byte, values in columns.items()}))
    assert report["ref_seismic_geometry"] == "2D line"


def test_the_pictures_show_them_as_no_trace(dataset_of):
    values = np.where(IS_DEAD[:, None], -99999, noise(600, 10))
    with open_grid(Location.parse(dataset_of(CUBE | {TRACE_CODE: 1 + IS_DEAD}, values=values))) as survey:
        fold = fold_map(survey)
        *_, time_slice = sections_of(survey, fold)
    assert np.array_equal(fold.ravel(), ~IS_DEAD)
    assert np.array_equal(np.isnan(time_slice.values).ravel(), IS_DEAD)


def test_a_vds_that_has_not_counted_them_goes_by_its_headers():
    path = ROOT / "tests" / "fixtures" / "dead-traces" / "format-1-counted.vds"
    with vdstools.open(path) as survey:
        codes = survey.header_values(TRACE_CODE)
    assert 0 < geometry_of(path)["trace_count"] == np.count_nonzero(~np.isin(codes, (2, 3))) < codes.size
