"""What an import corrected goes into pieces and conversions, and a plain export says that it lacks it."""

from pathlib import Path

import numpy as np
import pytest
import segyio

import vdstools
from tests.support import judge
from tests.support.judge import needs_openvds
from tests.support.segy_files import encoded, grid, noise, text_record, world, write

COLUMNS = grid(range(1, 13), range(1, 17))
VALUES = noise(192, 20)
X, Y = world(COLUMNS[189], COLUMNS[193])
TIMES = np.arange(20) * 4.0

# Each file has one flaw, and holds VALUES at X, Y and TIMES once that is put right by the options or by the import.
FLAWS = {
    "format": ({}, {"binary": {3225: 1}}, ["--sample-format", "IEEEFloat"], "IEEEFloat, not of format code 1"),
    "format found": ({}, {"binary": {3225: 1}}, [], "IEEEFloat, not of format code 1"),
    "width found": ({}, {"binary": {3225: 3}}, [], "IEEEFloat, not of format code 3"),
    "byte order": ({}, {"raw": encoded(VALUES, 5, "<")}, ["--data-endianness", "little"], "little-endian"),
    "byte order found": ({}, {"raw": encoded(VALUES, 5, "<")}, [], "little-endian"),
    "start": ({109: 100}, {}, ["--sample-start", 0], "start at 0, not at 100"),
    "interval": ({}, {"interval": 2000}, ["--sample-interval", 4], "interval is 4, not 2"),
    "no interval": ({}, {"interval": 0}, ["--sample-interval", 4], "interval is 4, not 0"),
    "interval found": ({}, {"interval": 4}, [], "interval is 4, not 0.004"),
    "interval of the traces": ({117: 2000}, {}, [], "interval is 4, not 2"),
    "count": ({115: 0}, {"binary": {3221: 7}}, ["--sample-count", 20], "20 samples, not 7"),
    "scale": ({71: 1}, {}, ["--scale", 0.01], "multiplied by 0.01"),
    "scale as a scalar": ({71: 0}, {}, ["--scale=-100"], "multiplied by 0.01"),
    "scale found": ({71: 100}, {}, [], "multiplied by 0.01"),
    "scale of later traces": ({71: np.repeat([-100, 0], 96)}, {}, ["--scale", 0.01], "multiplied by 0.01"),
    "scale that no scalar has": (
        {71: 1, 181: np.rint(X * 250), 185: np.rint(Y * 250)},
        {},
        ["--scale", 0.004],
        "0.004",
    ),
    "unit": ({}, {"binary": {3255: 2}}, ["--segy-survey-coordinate-system-unit", "m"], "coordinates are in m"),
}


@pytest.fixture(params=FLAWS)
def flaw(request, cli, tmp_path):
    """Import a file with one flaw from in.sgy to out.vds. Gives the words by which a warning names the correction."""
    columns, settings, options, words = FLAWS[request.param]
    write(tmp_path / "in.sgy", COLUMNS | columns, values=VALUES, **settings)
    cli("import", "in.sgy", "out.vds", *options)
    return words


def assert_reads_right(path, traces=slice(None), endian="big"):
    with segyio.open(path, endian=endian) as back:
        assert np.array_equal(back.trace.raw[:], VALUES[traces])
        assert np.array_equal(back.samples, TIMES)
        assert (back.bin[3217], back.bin[3255]) == (4000, 1)
        assert set(back.attributes(117)[:]) == {4000}
        assert set(back.attributes(71)[:]) == {-100}
        assert np.allclose(back.attributes(181)[:] / 100, X[traces], rtol=0, atol=0.01)
        assert np.allclose(back.attributes(185)[:] / 100, Y[traces], rtol=0, atol=0.01)


def test_pieces_conversions_and_derived_volumes_carry_a_correction(cli, flaw):
    cli("export", "out.vds", "piece.sgy", "--inline", "6:7", "--strict")
    assert_reads_right("piece.sgy", slice(80, 112))
    cli("export", "out.vds", "format.sgy", "--sample-format", "IEEEFloat", "--strict")
    assert_reads_right("format.sgy")
    for endian in ("big", "little"):
        cli("export", "out.vds", f"{endian}.sgy", "--endianness", endian, "--strict")
        assert_reads_right(f"{endian}.sgy", endian=endian)

    with vdstools.create("new.vds", like="out.vds") as new:
        new[...] = VALUES.reshape(12, 16, 20)
    cli("export", "new.vds", "new.sgy", "--strict")
    assert_reads_right("new.sgy")


def test_a_plain_export_is_the_source_and_names_the_correction_that_it_lacks(cli, flaw):
    (warning,) = cli("export", "out.vds", "plain.sgy", "--json").json["warnings"]
    assert warning["code"] == "uncorrected-headers"
    assert flaw in warning["message"]
    cli("export", "out.vds", "exact.sgy", "--original-order", "--strict")
    assert Path("plain.sgy").read_bytes() == Path("exact.sgy").read_bytes() == Path("in.sgy").read_bytes()


def test_options_that_repeat_the_headers_are_no_corrections(cli, tmp_path):
    source = write(tmp_path / "in.sgy", COLUMNS | {109: 8}, values=VALUES)
    sampling = ["--sample-start", 8, "--sample-interval", 4, "--sample-count", 20, "--sample-unit", "ms"]
    lengths = ["--scale", 0.01, "--segy-survey-coordinate-system-unit", "m", "--survey-coordinate-system-unit", "ft"]
    cli("import", source, "out.vds", "--sample-format", 5, *sampling, *lengths)
    for options in ([], ["--sample-format", 5], ["--inline", "1:"]):
        assert cli("export", "out.vds", "-", "--strict", *options).stdout == source.read_bytes()


def test_stations_that_the_scalar_was_true_of_keep_their_place(cli, tmp_path):
    stations = {73: COLUMNS[181] - 5001, 77: COLUMNS[185], 81: COLUMNS[181] + 5001, 85: COLUMNS[185]}
    write(tmp_path / "in.sgy", COLUMNS | stations | {181: np.rint(X), 185: np.rint(Y)})
    cli("import", "in.sgy", "out.vds", "--scale", 1, "--header-field", "cdpx=181,cdpy=185")
    cli("export", "out.vds", "piece.sgy", "--inline", "1:", "--strict")
    with segyio.open("piece.sgy") as piece:
        assert set(piece.attributes(71)[:]) == {-100}
        assert np.array_equal(piece.attributes(181)[:], 100 * np.rint(X))
        assert np.array_equal(piece.attributes(73)[:], stations[73])


def test_a_corrected_coordinate_that_does_not_fit_is_a_warning(cli, tmp_path):
    write(tmp_path / "in.sgy", COLUMNS | {71: 1, 181: np.rint(X), 185: np.rint(Y), 73: 2_000_000_000})
    cli("import", "in.sgy", "out.vds", "--scale", 0.3048)
    assert "coordinates do not fit" in cli("export", "out.vds", "piece.sgy", "--inline", 1).err


@pytest.mark.parametrize(("text", "codes"), [("C 1 A SURVEY", {"uncorrected-headers"}), ("C 1 DOMAIN: DEPTH", set())])
def test_a_depth_axis_that_the_headers_do_not_tell_of(cli, tmp_path, text, codes):
    cli("import", write(tmp_path / "in.sgy", COLUMNS, text=text_record(text)), "out.vds", "--sample-unit", "m")
    assert cli("export", "out.vds", "plain.sgy", "--json").warnings == codes
    assert cli("export", "out.vds", "piece.sgy", "--inline", 1, "--json").warnings == codes


@needs_openvds
def test_what_segyimport_was_told(cli, tmp_path):
    write(tmp_path / "in.sgy", COLUMNS | {109: 100}, values=VALUES, binary={3225: 1})
    judge.tool("SEGYImport", "--sample-format", "IEEEFloat", "--sample-start", 0, "--vdsfile", "theirs.vds", "in.sgy")
    assert "start at 0, not at 100" in cli("export", "theirs.vds", "plain.sgy").err
    cli("export", "theirs.vds", "back.sgy", "--sample-format", "IEEEFloat", "--strict")
    assert_reads_right("back.sgy")
