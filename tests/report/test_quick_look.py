"""The quick-look page, and the sections that it shows."""

import os
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

import vdstools
from tests.support.segy_files import grid, line, noise, shots, write
from vdstools.files.location import Location
from vdstools.planning.segy_view import open_grid
from vdstools.report import sections
from vdstools.report.header_scan import fold_map

CUBE = grid(range(100, 140, 2), range(50, 80))
SURVEYS = {
    "3D post-stack": CUBE,
    "3D prestack": grid(range(3), range(4), offsets=[1, 2, 3]),
    "2D line": line(range(30)),
    "shots": shots(),
    "one bare trace": {41: np.arange(1)},
}


@pytest.mark.parametrize("kind", SURVEYS)
def test_a_page_for_each_kind(cli, tmp_path, kind):
    source = write(tmp_path / "in.sgy", SURVEYS[kind])
    cli("import", source, "out.vds")
    for name in ("in.sgy", "out.vds"):
        cli("info", name, "--plot", "look.png", "--overwrite")
        picture = imread("look.png")
        assert picture.shape[:2] == (900, 1500)
        assert picture.std() > 0.1  # It is not blank.


def test_sections_show_the_middle_lines_and_use_lods(tmp_path, monkeypatch):
    traces = noise(600, 40)
    source = write(tmp_path / "in.sgy", CUBE, values=traces)
    vdstools.import_segy(source, "out.vds")
    monkeypatch.setattr(sections, "_MOST_PIXELS", 20)
    monkeypatch.setattr(sections, "_FEWEST_AFTER_LOD", 10)

    with open_grid(Location.parse("out.vds")) as survey:
        inline, crossline, time_slice = sections.sections_of(survey, fold_map(survey))

    assert inline.title == "Inline 120"
    assert crossline.title == "Crossline 64"
    assert time_slice.title == "Time 80 ms"
    cube = traces.reshape(20, 30, 40)
    assert np.array_equal(inline.values, cube[10, ::2, ::2].T)
    assert np.array_equal(time_slice.values, cube[::2, ::2, 20])


@pytest.mark.skipif(os.name == "nt", reason="Windows allows no such file names")
@pytest.mark.parametrize(
    ("name", "shown"),
    [("a\x1b[1m", "a?[1m"), ("a\udce9\ufffe", "a??"), ("a --> <b> & c", "&lt;b&gt; &amp; c"), ("Åsgard", "Åsgard")],
    ids=["control", "not unicode", "markup", "letters"],
)
def test_an_svg_is_well_formed_whatever_the_names(cli, small, tmp_path, name, shown):
    cli("import", small, "a.vds", "--attribute-name", "Ampli\x07tude", "--json")
    os.rename("a.vds", f"{name}.vds")
    cli("info", f"{name}.vds", "--plot", "a.svg")
    ElementTree.parse("a.svg")
    picture = (tmp_path / "a.svg").read_text("utf-8")
    assert f"{shown}.vds: " in picture
    assert "Ampli?tude" in picture
