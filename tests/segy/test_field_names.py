import json

import numpy as np
import pytest

import vdstools
from tests.support.segy_files import grid, ibm_words, segy_bytes

HIDDEN = segy_bytes(grid(range(5, 8), range(30, 34), keys=(45, 49), coordinates=False))


def lines(run):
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
    assert lines(round_trip(HIDDEN, "--header-field", definition)) == [("Inline", 5, 7), ("Crossline", 30, 33)]


def test_a_typo_gets_the_nearest_names(cli, small):
    assert "did you mean Inline" in cli("import", small, "out.vds", "--header-field", "inlnie=9", code=2).err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_text_files_as_windows_saves_them(round_trip, tmp_path, encoding):
    document = {"INLINE": [45, "fourbyte"], "Crossline": [49, "FourByte"], "endianness": "BIGENDIAN"}
    (tmp_path / "format.json").write_text(json.dumps(document, indent=1), encoding, newline="\r\n")
    (tmp_path / "crs.txt").write_text('LOCAL_CS["Sør"]\n', encoding, newline="\r\n")
    assert lines(round_trip(HIDDEN, "--header-format", "format.json", "--crs-wkt", "@crs.txt"))[0] == ("Inline", 5, 7)
    with vdstools.open("out.vds") as survey:
        assert survey.metadata["SurveyCoordinateSystem"]["CRSWkt"] == 'LOCAL_CS["Sør"]'


@pytest.mark.parametrize("kind", ["ieee", "ibm"])
def test_coordinates_as_floats(round_trip, kind):
    columns = grid(range(3), range(4), coordinates=False)
    for byte, key in ((201, 189), (205, 193)):
        position = 1000.0 + 12.5 * columns[key]
        columns |= {(byte, "f4"): position} if kind == "ieee" else {(byte, "u4"): ibm_words(position)}
    round_trip(segy_bytes(columns), "--header-field", f"cdp-x=201:{kind}", "--header-field", f"cdp-y=205:{kind}")
    with vdstools.open("out.vds") as survey:
        assert np.allclose(survey.to_xy(2, 3), (1025, 1037.5))
