"""Options are understood or refused, on the command line and in the API."""

from dataclasses import fields
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
import segyio

import vdstools
from tests.support.segy_files import grid, write
from tests.support.stored import read_stored

WKT = 'PROJCS["Site ""A"" [old]",GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]]]]'


def stored_crs():
    return read_stored("out.vds").metadata["SurveyCoordinateSystem", "CRSWkt"]


@pytest.mark.parametrize(
    "given",
    [
        "23031",
        " 23031 ",
        "EPSG 23031",
        "epsg::23031",
        "urn:ogc:def:crs:EPSG::23031",
        "@code.txt",
        23031,
        np.int32(23031),
    ],
)
def test_a_code_becomes_well_known_text(small, given):
    Path("code.txt").write_text("EPSG:23031\r\n")
    vdstools.import_segy(small, "out.vds", crs_wkt=given)
    assert stored_crs().startswith('PROJCS["ED50 / UTM zone 31N"')


def test_a_proj_string_becomes_well_known_text(small):
    vdstools.import_segy(small, "out.vds", crs_wkt="+proj=utm +zone=31 +datum=WGS84")
    assert 'PARAMETER["central_meridian",3]' in stored_crs()


@pytest.mark.parametrize("given", [WKT, "survey.prj", "@survey.prj", "projection", Path("survey.prj")])
def test_well_known_text_is_stored_as_given_or_as_its_file_has_it(small, given):
    for name in ("survey.prj", "projection"):
        Path(name).write_text(WKT + "\n")
    vdstools.import_segy(small, "out.vds", crs_wkt=given)
    assert stored_crs() == WKT


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("UTM 31N", "no well-known text"),
        ("99999999", "no known coordinate reference system"),
        ("missing.prj", "cannot read missing.prj"),
        ("notes.prj", "holds no whole well-known text"),
        (WKT[:-1], "cut it short"),
        (WKT.replace('"', ""), "took its quotes"),
    ],
)
def test_what_is_no_crs_is_refused(cli, small, small_vds, given, words):
    Path("notes.prj").write_text("Projection UTM\nZone 31\n")
    assert words in cli("import", small, "out.vds", "--crs-wkt", given, code=2).err
    assert words in cli("info", small_vds, "--crs-wkt", given, code=2).err
    assert not Path("out.vds").exists()


@pytest.mark.parametrize(("scale", "x"), [("-100", 500_025), ("0.01", 500_025), ("-1", 50_002_500)])
def test_a_negative_scale_divides_as_a_segy_scalar_does(cli, tmp_path, scale, x):
    columns = grid([1, 2, 3], [1, 2, 3], coordinates=False)
    columns |= {181: 50_000_000 + 2500 * columns[189], 185: 600_000_000 + 2500 * columns[193]}
    cli("import", write(tmp_path / "in.sgy", columns), "out.vds", f"--scale={scale}")
    assert read_stored("out.vds").bin_positions([1], [1])[0, 0] == pytest.approx(x)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--scale=-0.01"], "a SEG-Y scalar such as -100"),
        (["--scale", "nan"], "finite"),
        (["-b", 32, "--brick-size", 64], "--brick-size is given more than once"),
        (["--sample-start", 0, "--sample-start", 8], "--sample-start is given more than once"),
        (["--prestack", "--Prestack=false"], "--prestack is given more than once"),
        (["--header-field", "inline=189", "--header-field", "iline=9"], "more than one position"),
        (["--trace-sequence", "--2d"], "excludes --2d"),
        (["--trace-sequence", "-p", "cdp"], "excludes --primary-key"),
        (["-l", "--header-format", "big.json"], "says big-endian"),
        (["--single-connection", "--input-connection", "Region=a"], "excludes another"),
    ],
)
def test_an_option_that_would_be_dropped_is_refused(cli, small, options, words):
    Path("big.json").write_text('{"Endianness": "BigEndian"}')
    assert words in cli("import", small, "out.vds", *options, code=2).err


def test_a_repeated_range_is_refused_unless_it_is_the_same(cli, small_vds):
    assert "give one range" in cli("export", small_vds, "a.sgy", "--inline", "10:11", "--inline", "14:15", code=2).err
    assert cli("export", small_vds, "a.sgy", "--inline", "10:11", "--inline", "10:11", "--json").json["traces"] == 16


def test_a_conflict_does_not_show_a_secret(cli, small_vds):
    assert "hush" not in cli("info", small_vds, "--connection", "hush1", "--connection", "hush2", code=2).err


def test_a_short_flag_with_a_value_keeps_its_letter_case(cli, small):
    lossy = ["import", small, "out.vds", "--overwrite", "--vds-format", "UInt8"]
    assert cli(*lossy, "-Q=true").err == ""
    assert "[lossy]" in cli(*lossy, "-q=TRUE").err


def test_what_follows_two_hyphens_is_a_name(cli, small):
    small.rename("-q=false")
    assert cli("import", "--json", "--", "-q=false", "out.vds").json["traces"] == 48


@pytest.mark.parametrize("number", [np.float64, np.float32, np.int16, np.uint8, np.array, float, str, Decimal])
def test_numbers_of_any_type(small, number):
    numbers = {"sample_start": 8, "sample_interval": 2, "sample_count": 10, "sample_format": 5, "workers": 1}
    numbers |= {"brick_size": 32, "margin": 2, "lod_levels": 1}
    options = {name: number(value) for name, value in numbers.items()}
    if number is Decimal:
        del options["sample_format"]
    header_fields = {"inline": number(189), "crossline": number(193)}
    vdstools.import_segy(small, "out.vds", value_range=(number(0), number(50)), header_fields=header_fields, **options)
    assert read_stored("out.vds").axes[-1][2:] == (10, 8, 26)

    vdstools.export_segy("out.vds", "piece.sgy", inline=number(12), sample=(number(10), None, number(8)))
    with segyio.open("piece.sgy") as piece:
        assert (piece.ilines.tolist(), piece.samples.tolist()) == ([12], [10, 18, 26])
    assert vdstools.verify("out.vds", workers=number(1))


def test_numpy_values_become_plain_ones():
    given = vdstools.ImportOptions(
        scale=np.float32(0.01), overwrite=np.True_, value_range=np.array([-1, 1]), dimension_groups=np.array([12])
    )
    plain = vdstools.ImportOptions(scale=0.01, overwrite=True, value_range=(-1, 1), dimension_groups=("12",))
    assert repr(given) == repr(plain)


@pytest.mark.parametrize(
    "option",
    [
        {"overwrite": "false"},
        {"sample_start": True},
        {"sample_start": np.nan},
        {"sample_start": "early"},
        {"sample_start": np.array([1.0, 2.0])},
        {"lod_levels": 1.5},
        {"workers": True},
        {"sample_unit": ["m"]},
        {"header_format": 0},
        {"value_range": (0, np.inf)},
        {"inline": True},
        {"inline": range(10, 13)},
        {"inline": np.array([10, 12, 14])},
        {"sample": (np.nan, 8)},
    ],
)
def test_a_value_of_the_wrong_kind_is_refused_by_name(small, small_vds, option):
    (name,) = option
    is_for_import = name in {field.name for field in fields(vdstools.ImportOptions)}
    convert, source = (vdstools.import_segy, small) if is_for_import else (vdstools.export_segy, small_vds)
    with pytest.raises(vdstools.UsageError, match=f"the option {name} takes"):
        convert(source, "out", **option)


@pytest.mark.parametrize("kind", [vdstools.ImportOptions, vdstools.ExportOptions])
def test_every_option_has_its_type_checked(kind):
    for field in fields(kind):
        with pytest.raises(vdstools.UsageError, match=field.name):
            kind(**{field.name: object()})


def test_a_span_of_zero_asks_for_a_piece(tmp_path):
    vdstools.import_segy(write(tmp_path / "in.sgy", grid([0], range(4))), "out.vds", sample_start=100)
    vdstools.export_segy("out.vds", "piece.sgy", inline=0)
    with segyio.open("piece.sgy") as piece:
        assert piece.samples[0] == 100


@pytest.mark.parametrize(
    "command",
    [
        ["import", "bare.sgy", "out.vds", "--scale", "0.01"],
        ["import", "small.sgy", "out.vds", "--2d-index-axis"],
        ["info", "small.vds", "--sample-interval", "2"],
    ],
)
def test_an_option_with_nothing_to_act_on_is_named(cli, small_vds, command):
    write(Path("bare.sgy"), {189: np.repeat([1, 2, 3], 4), 193: np.tile([1, 2, 3, 4], 3)})
    assert [warning["code"] for warning in cli(*command, "--json").json["warnings"]] == ["option-ignored"]


def test_text_is_no_flag_for_verify_and_describe(small_vds):
    with pytest.raises(vdstools.UsageError, match="True or False"):
        vdstools.verify(small_vds, strict="false")
    with pytest.raises(vdstools.UsageError, match="True or False"):
        vdstools.describe(small_vds, geojson="outline.json", overwrite="false")
