"""What an inspection found by itself holds for all that follows, and passes for no option."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj
import pytest
import segyio
import shapely

import vdstools
from tests.support.inspections import amend_inspections
from tests.support.segy_files import grid, line, write
from vdstools.files.location import Location
from vdstools.importer import pipeline, resuming
from vdstools.planning import inspection, segy_view
from vdstools.planning.segy_view import open_grid
from vdstools.segy.field_names import FieldMap
from vdstools.segy.trace_fields import CDP, OFFSET, SOURCE_POINT, Field

OFFSETS = [112.5, 237.5, 362.5]
FOUND = {OFFSET: Field(37, "f4"), SOURCE_POINT: Field(197, "f4"), CDP: Field(233)}
CDPS = np.repeat(np.arange(101, 121), len(OFFSETS))
SHOT_POINTS = CDPS / 2


def find(monkeypatch, moved):
    """Have inspections come to these fields, with no option given."""

    def inspect(segy, settings, *, may_predict):
        hints = replace(settings.hints, fields=FieldMap(dict(moved)))
        return inspection.inspect(segy, replace(settings, hints=hints), may_predict=may_predict)

    monkeypatch.setattr(pipeline, "inspect", inspect)
    monkeypatch.setattr(segy_view, "inspect", inspect)


@pytest.fixture
def gathers(monkeypatch):
    columns = line(np.arange(101, 121), offsets=OFFSETS)
    columns[37, "f4"] = columns.pop(37)
    columns[233] = columns.pop(21)
    columns[197, "f4"] = SHOT_POINTS
    find(monkeypatch, FOUND)
    return write(Path("in.sgy"), columns)


def test_the_offsets_and_the_names_follow_them(gathers):
    assert vdstools.import_segy(gathers, "out.vds", verify=True).kind == "2d-prestack"
    with vdstools.open("out.vds") as survey:
        assert np.array_equal(survey.header_values("cdp").ravel(), CDPS)
    for path in ("in.sgy", "out.vds"):
        with open_grid(Location.parse(path)) as traces:
            assert traces.offset_channel
            assert (traces.offsets(traces.cells) == OFFSETS).all()
        geometry = vdstools.describe(path, geometry=True)["geometry"]
        assert geometry["offset_minimum_maximum"] == [112.5, 362.5]
        assert geometry["source_event_name"][:2] == ["50.5", "51"]


def test_a_piece_in_the_other_byte_order_keeps_their_values(gathers):
    vdstools.import_segy(gathers, "out.vds")
    vdstools.export_segy("out.vds", "piece.sgy", offset="200:300", endianness="little")
    headers = np.fromfile("piece.sgy", np.uint8, offset=3600).reshape(20, -1)
    assert (headers[:, 36:40].view("<f4") == 237.5).all()
    assert np.array_equal(headers[:, 196:200].view("<f4").ravel(), SHOT_POINTS[::3])
    assert np.array_equal(headers[:, 232:236].view("<i4").ravel(), CDPS[::3])


def test_they_are_no_options(gathers):
    vdstools.import_segy(gathers, "out.vds")
    assert vdstools.describe("out.vds")["source"]["options"] == {}
    assert vdstools.import_segy(gathers, "out.vds", resume=True).skipped


@pytest.mark.parametrize(("found", "resumed"), [(FOUND, 1), (FOUND | {SOURCE_POINT: Field(197)}, 0)])
def test_a_run_is_resumed_only_with_the_same_fields(gathers, monkeypatch, found, resumed):
    def interrupt(done, total):
        raise KeyboardInterrupt

    monkeypatch.setattr(resuming, "_CHECKPOINTS_FROM_BYTES", 0)
    with pytest.raises(KeyboardInterrupt):
        vdstools.import_segy(gathers, "out.vds", resume=True, progress=interrupt)
    find(monkeypatch, found)
    assert vdstools.import_segy(gathers, "out.vds", resume=True, verify=True).resumed_fraction == resumed


def test_an_interval_in_whole_metres_is_restated_with_the_binary_header(monkeypatch):
    def amend(found, _):
        return replace(found, sample_axis=replace(found.sample_axis, first=0.0, last=45.0, unit="m"))

    amend_inspections(monkeypatch, amend)
    source = write(Path("in.sgy"), grid(range(1, 9), range(1, 9)), interval=5)
    vdstools.import_segy(source, "out.vds", verify=True)
    vdstools.export_segy("out.vds", "whole.sgy")
    assert Path("whole.sgy").read_bytes() == source.read_bytes()

    vdstools.export_segy("out.vds", "piece.sgy", inline="2:3")
    with vdstools.create("new.vds", like="out.vds") as writer:
        writer[:] = 1
    vdstools.export_segy("new.vds", "derived.sgy")
    for name in ("piece.sgy", "derived.sgy"):
        with segyio.open(name) as file:
            assert {file.bin[segyio.BinField.Interval], *file.attributes(117)[:]} == {5000}


def test_feet_that_only_the_inspection_knows_of_place_the_outline(monkeypatch):
    amend_inspections(monkeypatch, lambda found, _: replace(found, unit="ft"))
    source = write(Path("in.sgy"), grid(range(1, 9), range(1, 9)), binary={3255: 0})
    report = vdstools.describe(source, geojson="outline.json", crs_wkt="EPSG:32631")
    in_feet = shapely.geometry.shape(report["geometry"]["acquisition_outline"]).centroid
    to_degrees = pyproj.Transformer.from_crs(32631, 4326, always_xy=True)
    centre = shapely.from_geojson(Path("outline.json").read_text()).centroid
    assert (centre.x, centre.y) == pytest.approx(to_degrees.transform(0.3048 * in_feet.x, 0.3048 * in_feet.y))
