"""An export to a narrower format says what that cost, and says nothing where it cost nothing."""

import re

import numpy as np
import pytest
import segyio

from tests.support import judge
from tests.support.judge import needs_openvds
from tests.support.segy_files import grid, noise, write

COLUMNS = grid(range(1, 9), range(1, 9))
NOISE = noise(64, 50) / 100  # With a standard deviation of 1.


@pytest.fixture
def convert(cli, tmp_path):
    """Import samples, and export them to back.sgy in another format. Gives the warnings by their code."""

    def run(sample_format, *options, code=5, **samples):
        write(tmp_path / "in.sgy", COLUMNS, code=code, **samples)
        cli("import", "in.sgy", "out.vds", "--sample-format", code)
        report = cli("export", "out.vds", "back.sgy", "--sample-format", sample_format, "--json", *options).json
        return {warning["code"]: warning["message"] for warning in report["warnings"]}

    return run


def exported_samples():
    with segyio.open("back.sgy", ignore_geometry=True) as back:
        return back.trace.raw[:]


def percent_left(message):
    return float(re.search(r"([\d.]+)% of the signal is left", message)[1])


def test_rounding_that_leaves_only_zeros_is_a_warning(cli, convert, tmp_path):
    warnings = convert("Int16", values=NOISE / 20)
    assert not exported_samples().any()
    assert percent_left(warnings["lossy"]) == 0
    assert "3,200 of 3,200 nonzero samples became 0" in warnings["lossy"]
    cli("export", "out.vds", "strict.sgy", "--sample-format", "Int16", "--strict", code=3)
    assert not (tmp_path / "strict.sgy").exists()


@pytest.mark.parametrize(
    ("sample_format", "values", "code"),
    [
        ("Int32", 3 * NOISE, "lossy"),
        ("Int16", 2500 + NOISE, "lossy"),
        ("Int8", 100 * NOISE, "clipped"),
        ("UInt16", 1000 * NOISE, "clipped"),
    ],
)
def test_the_signal_left_is_that_of_the_file_written(convert, sample_format, values, code):
    warnings = convert(sample_format, values=values)
    error = np.sqrt(np.mean((exported_samples() - values.astype(float)) ** 2))
    assert list(warnings) == [code]
    assert percent_left(warnings[code]) == pytest.approx(100 * (1 - error / values.std()), abs=0.1)


def test_strong_events_do_not_hide_the_loss_of_the_weak_ones(convert):
    values = NOISE * np.where(np.arange(50) < 10, 5000, 0.05)
    assert "of 3,200 nonzero samples became 0" in convert("Int16", values=values)["lossy"]


@pytest.mark.parametrize(
    ("sample_format", "code", "values"),
    [
        ("Int16", 5, np.rint(NOISE)),
        ("Int16", 5, 0 * NOISE),
        ("Int16", 5, 1000 * NOISE),
        ("Int8", 3, np.rint(10 * NOISE)),
        ("IBMFloat", 5, 1e-20 * NOISE),
        ("IEEEFloat", 6, NOISE.astype(float) / 3),
        ("IEEEFloat", 6, np.full(NOISE.shape, 0.1)),
    ],
)
def test_no_warning_where_nothing_real_is_lost(convert, sample_format, code, values):
    assert convert(sample_format, code=code, values=values) == {}
    assert np.allclose(exported_samples(), values, rtol=1e-6, atol=0.5 if "Int" in sample_format else 0)


@pytest.mark.parametrize(("size", "code"), [(1e-60, "lossy"), (1e200, "clipped")])
def test_doubles_beyond_the_range_of_floats(convert, size, code):
    assert percent_left(convert("IEEEFloat", code=6, values=size * NOISE.astype(float))[code]) == 0


@pytest.mark.parametrize(("sample_format", "codes"), [("IEEEDouble", []), ("IEEEFloat", ["clipped"])])
def test_an_ibm_word_beyond_the_range_of_floats(convert, sample_format, codes):
    values = np.rint(100 * NOISE).astype(float)
    values[0, 0] = -(2.0**200)
    assert list(convert(sample_format, code=1, values=values)) == codes
    if not codes:
        assert np.array_equal(exported_samples(), values)


def test_what_is_no_number_counts_as_clipped_and_not_as_signal(convert):
    values = np.rint(100 * NOISE)
    values[0, :2] = np.nan, np.inf
    message = convert("Int32", values=values)["clipped"]
    assert message == "clipped 2 samples that did not fit Int32; 100% of the signal is left"


@needs_openvds
def test_fractions_that_another_writer_put_under_integer_headers(cli, tmp_path):
    write(tmp_path / "in.sgy", COLUMNS, code=2, values=np.rint(1000 * NOISE))
    judge.tool("SEGYImport", "--vdsfile", "theirs.vds", "in.sgy")
    assert not cli("export", "theirs.vds", "same.sgy", "--json").warnings

    write(tmp_path / "in.sgy", COLUMNS, values=NOISE / 20)
    judge.tool("SEGYImport", "--vdsfile", "theirs.vds", "in.sgy")
    with judge.openvds.open("theirs.vds") as handle:
        judge.openvds.getMetadataWriteAccessInterface(handle).setMetadataInt("SEGY", "DataSampleFormatCode", 2)
        judge.openvds.getAccessManager(handle).flush()
    assert "lossy" in cli("export", "theirs.vds", "back.sgy", "--json").warnings


@needs_openvds
@pytest.mark.parametrize(
    ("vds_format", "no_value", "stored", "written"),
    [
        ("U32", 1e30, 2**32 - 1, "4294967295"),
        ("U32", 7.4, 7, "7"),
        ("U64", 2.0**60, 2**60, "1.152921505e+18"),
        ("U64", 1e30, 2**64 - 1, "1.844674407e+19"),
    ],
)
def test_no_values_of_wide_integers_are_counted(cli, vds_format, no_value, stored, written):
    values = np.arange(100, 160).reshape(3, 4, 5).astype("u4" if vds_format == "U32" else "u8")
    values[0, 0, :4] = stored, stored, stored, stored - 1
    judge.create("theirs.vds", values, format=vds_format, no_value=no_value)
    assert f"the NoValue of 3 samples is written as {written} " in cli("export", "theirs.vds", "back.sgy").err


@needs_openvds
def test_a_no_value_is_reported_as_it_is_written_and_is_no_signal(cli):
    values = (NOISE / 20).reshape(8, 8, 50).copy()
    values[0, 0, :5] = -999.25
    judge.create("theirs.vds", values, no_value=-999.25)
    said = cli("export", "theirs.vds", "back.sgy", "--sample-format", "Int16").err
    assert "the NoValue of 5 samples is written as -999 " in said
    assert percent_left(said) == 0


def test_even_a_small_cost_is_in_the_result(cli, tmp_path):
    values = NOISE * 100
    write(tmp_path / "in.sgy", COLUMNS, code=5, values=values)
    cli("import", "in.sgy", "out.vds")

    report = cli("export", "out.vds", "back.sgy", "--sample-format", "Int16", "--json").json
    summary = cli("export", "out.vds", "again.sgy", "--sample-format", "Int16").out

    errors = exported_samples() - values
    assert report["warnings"] == []
    assert report["signal_left"] == pytest.approx(1 - np.sqrt(np.mean(errors**2)) / values.std(), abs=1e-6)
    assert "rounding left 99.7% of the signal" in summary
    assert cli("export", "out.vds", "plain.sgy", "--json").json["signal_left"] == 1
