"""A piece changes the header fields that it must and no others, and warns where a reader will get them wrong."""

from pathlib import Path

import numpy as np
import pytest
import segyio

from tests.support.segy_files import grid, line, shots, write

COLUMNS = grid(range(1, 4), range(2001, 2005))
REVISION_0 = {3501: 0}
OFFSETS = list(range(100, 1300, 100))


@pytest.fixture
def piece(cli, tmp_path):
    """Write in.sgy, import it, and export a piece. Gives the messages of the export's warnings."""

    def run(columns, *options, target="piece.sgy", reading=(), **settings):
        cli("import", write(tmp_path / "in.sgy", columns, **settings), "out.vds", *reading)
        return [warning["message"] for warning in cli("export", "out.vds", target, *options, "--json").json["warnings"]]

    return run


def changed_bytes():
    """The positions, as the standard counts them, at which the binary header and the first trace header differ."""
    source, back = (np.fromfile(name, np.uint8, 3840) for name in ("in.sgy", "piece.sgy"))
    positions = np.flatnonzero(source != back) + 1
    return {int(position - 3600 if position > 3600 else position) for position in positions}


def column(byte):
    with segyio.open("piece.sgy", ignore_geometry=True) as back:
        return back.attributes(byte)[:].tolist()


@pytest.mark.parametrize("binary", [REVISION_0, {3503: 0}, {3501: 2, 3502: 1, 3509: 1, 3521: 3600, 3213: 4}])
def test_a_time_window_changes_only_count_and_delay(piece, binary):
    assert piece(COLUMNS | {99: 3, 111: 30}, "--sample", "8:20", binary=binary) == []
    assert changed_bytes() == {3222, 110, 116}


@pytest.mark.parametrize("own_field", [3 * COLUMNS[193], 6003])
def test_a_field_of_rev_0_on_the_bytes_of_the_time_scalar_is_kept(piece, own_field):
    (warning,) = piece(COLUMNS | {213: own_field}, "--sample", "20:32", binary=REVISION_0)
    assert "215-216 hold no time scalar" in warning
    assert changed_bytes() == {3222, 110, 116}
    assert set(column(109)) == {20}


def test_replacing_an_illegal_time_scalar_is_a_warning(piece):
    (warning,) = piece(COLUMNS | {215: 20, 111: 30}, "--sample", "8:20")
    assert "is replaced" in warning
    assert (column(109)[0], column(111)[0], column(215)[0]) == (8, 30, 1)


@pytest.mark.parametrize(("revision", "count"), [(0, 1), (1, 0)])
def test_a_time_scalar_in_rev_0_is_a_warning(piece, revision, count):
    warnings = piece(COLUMNS, "--sample", "2.5:4", interval=500, binary={3501: revision})
    assert ["rev 0 does not define" in warning for warning in warnings] == [True] * count
    assert (column(109)[0], column(215)[0]) == (25, -10)


def test_a_mute_is_not_clipped_for_the_sake_of_a_start_time(piece):
    (warning,) = piece(COLUMNS | {111: 4000}, "--sample", "2.5:4", interval=500)
    assert "off by up to 0.5" in warning
    assert (column(109)[0], column(111)[0], column(215)[0]) == (2, 4000, 0)


def test_line_numbers_among_the_statics_are_not_rescaled(piece):
    columns = grid(range(1, 4), range(1, 5), keys=((99, "i2"), (101, "i2")))
    assert (
        piece(columns, "--sample", "2.5:4", interval=500, reading=["--header-field", "inline=99:2,xline=101:2"]) == []
    )
    assert (column(99), column(215)[0]) == (columns[99, "i2"].tolist(), -10)


def test_a_delay_that_the_source_keeps_elsewhere_follows_the_window(piece):
    assert piece(COLUMNS | {105: 100}, "--sample", "108:120", reading=["--header-field", "starttime=105"]) == []
    assert set(column(105)) == set(column(109)) == {108}


@pytest.mark.parametrize(("mute", "count"), [(300, 0), (304, 1)])
def test_seismic_unix_gets_its_times_without_a_scalar(piece, mute, count):
    assert len(piece(COLUMNS | {109: 1000, 111: mute, 215: -10}, target="piece.su")) == count
    with segyio.su.open("piece.su", endian="little", ignore_geometry=True) as back:
        assert (back.header[0][109], back.header[0][111], back.header[0][215]) == (100, 30, 1)


@pytest.mark.parametrize(
    ("options", "settings", "words"),
    [
        (["--sample", "0:400:40"], {"samples": 101}, "sample interval as 40000"),
        (["--inline", 1], {"samples": 40_000}, "sample count as 40000"),
    ],
)
def test_a_number_that_signed_readers_misread_is_a_warning_in_segy_alone(cli, piece, options, settings, words):
    (warning,) = piece(COLUMNS, *options, **settings)
    assert words in warning
    cli("export", "out.vds", "piece.su", *options, "--strict")
    cli("export", "out.vds", "whole.sgy", "--strict")


def test_seismic_unix_warns_of_its_own_limit_and_not_of_rev_2(piece):
    (warning,) = piece(COLUMNS, "--sample", "0:400:80", samples=101, target="piece.su")
    assert warning.startswith("Seismic Unix cannot hold the sample interval of 80")


@pytest.mark.parametrize(
    ("columns", "options", "before", "after"),
    [
        (grid([1, 2], [1, 2, 3], offsets=OFFSETS), ["--offset", "100:400"], (12, 12), (4, 4)),
        (grid([1, 2], [1, 2, 3], offsets=OFFSETS), ["--offset", "100::200", "--order", "crossline"], (0, 12), (0, 6)),
        (grid([1, 2], [1, 2, 3], offsets=OFFSETS), ["--offset", "0:5000"], (240, 12), (240, 12)),
        (grid([1, 2], [1, 2, 3], offsets=OFFSETS), ["--inline", 1], (240, 12), (240, 12)),
        (line(range(1, 9), offsets=OFFSETS), ["--offset", "1000:"], (12, 12), (3, 3)),
        (line(range(1, 9), offsets=OFFSETS), ["--cdp", "2:3"], (12, 12), (12, 12)),
        (line(range(1, 3), offsets=list(range(10, 2010, 10))), ["--offset", "510:"], (200, 200), (150, 150)),
        (shots(), ["--offset", "100:200"], (8, 2), (5, 2)),
    ],
)
def test_the_fold_is_that_of_the_piece(piece, columns, options, before, after):
    piece(columns, *options, binary={3213: before[0], 3227: before[1]})
    with segyio.open("piece.sgy", ignore_geometry=True) as back:
        assert (back.bin[3213], back.bin[3227]) == after


def test_the_extended_fold_of_rev_2_follows(piece):
    piece(line(range(1, 9), offsets=OFFSETS), "--offset", ":300", binary={3501: 2, 3263: 12, 3295: 12})
    binary = Path("piece.sgy").read_bytes()
    assert int.from_bytes(binary[3260:3264]) == int.from_bytes(binary[3292:3296]) == 3
