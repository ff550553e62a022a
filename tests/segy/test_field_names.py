"""Naming header fields and moving them, with --header-field and --header-format."""

import json

import numpy as np
import pytest

import vdstools
from tests.support.segy_files import grid, ibm_words, segy_bytes

KEYS_AT_45_AND_49 = segy_bytes(grid(range(5, 8), range(30, 34), keys=(45, 49), coordinates=False))


def line_axes(run):
    """The name, first and last number of the two line axes that an import reports."""
    return [(axis["name"], axis["first"], axis["last"]) for axis in run.json["axes"][:2]]


@pytest.mark.parametrize(
    "definition",
    [
        "inline=45,crossline=49",
        "INLINE_3D=45:4,CROSSLINE_3D=49-52",
        "iline=45,xline=49",
        "InlineNumber=45, CrosslineNumber=49",
    ],
)
def test_names_of_segyimport_segyio_and_seismic_unix(round_trip, definition):
    run = round_trip(KEYS_AT_45_AND_49, "--header-field", definition)
    assert line_axes(run) == [("Inline", 5, 7), ("Crossline", 30, 33)]


def test_a_typo_gets_the_nearest_names(cli, small):
    assert "did you mean Inline" in cli("import", small, "out.vds", "--header-field", "inlnie=9", code=2).err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_text_files_as_windows_saves_them(round_trip, tmp_path, encoding):
    document = {"INLINE": [45, "fourbyte"], "Crossline": [49, "FourByte"], "endianness": "BIGENDIAN"}
    (tmp_path / "format.json").write_text(json.dumps(document, indent=1), encoding, newline="\r\n")
    (tmp_path / "crs.txt").write_text('LOCAL_CS["Sør"]\n', encoding, newline="\r\n")
    run = round_trip(KEYS_AT_45_AND_49, "--header-format", "format.json", "--crs-wkt", "@crs.txt")
    assert line_axes(run)[0] == ("Inline", 5, 7)
    with vdstools.open("out.vds") as survey:
        assert survey.metadata["SurveyCoordinateSystem"]["CRSWkt"] == 'LOCAL_CS["Sør"]'


@pytest.mark.parametrize("kind", ["ieee", "ibm"])
def test_coordinates_as_floats(round_trip, kind):
    columns = grid(range(3), range(4), coordinates=False)
    for coordinate_byte, line_byte in ((201, 189), (205, 193)):
        positions = 1000.0 + 12.5 * columns[line_byte]
        if kind == "ieee":
            columns[coordinate_byte, "f4"] = positions
        else:
            columns[coordinate_byte, "u4"] = ibm_words(positions)
    round_trip(segy_bytes(columns), "--header-field", f"cdp-x=201:{kind}", "--header-field", f"cdp-y=205:{kind}")
    with vdstools.open("out.vds") as survey:
        assert np.allclose(survey.to_xy(2, 3), (1025, 1037.5))
