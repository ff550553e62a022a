"""What --overwrite may replace, in every command and in the API."""

import gzip
import os
from pathlib import Path

import numpy as np
import pytest
import zstandard

import vdstools
from tests.support import judge
from tests.support.judge import needs_openvds
from tests.support.segy_files import grid, noise, segy_bytes

SEGY = segy_bytes(grid(range(1, 7), range(1, 9)), values=noise(48, 10))
JUNK_TEXT = np.random.default_rng(0).bytes(3200)
DISGUISES = {
    "plain": SEGY,
    "gzip": gzip.compress(SEGY),
    "zstd": zstandard.compress(SEGY),
    "junk text header": JUNK_TEXT + SEGY[3200:],
    "truncated": SEGY[:-7],
}
WRITERS_OF_OTHER_THINGS = {
    "import": ["import", "small.sgy"],
    "array": ["import", "--like", "small.vds", "values.npy"],
    "geojson": ["info", "small.vds", "--geojson"],
    "plot": ["info", "small.vds", "--plot"],
}


@pytest.fixture(autouse=True)
def inputs(small_vds):
    np.save("values.npy", np.ones((6, 8, 10), "f4"))


@pytest.mark.parametrize("disguise", DISGUISES)
@pytest.mark.parametrize("writer", WRITERS_OF_OTHER_THINGS)
@pytest.mark.parametrize("name", ["survey.png", "LINE7"])
def test_segy_is_replaced_by_nothing_else(cli, writer, disguise, name):
    Path(name).write_bytes(DISGUISES[disguise])

    refused = cli(*WRITERS_OF_OTHER_THINGS[writer], name, "--overwrite", code=2)

    assert "is SEG-Y" in refused.err
    assert Path(name).read_bytes() == DISGUISES[disguise]


@pytest.mark.parametrize("name", ["survey.vds", "survey.sgy"])
def test_the_api_spares_segy_whatever_its_name(name):
    Path(name).write_bytes(SEGY)

    with pytest.raises(vdstools.UsageError, match="is SEG-Y"):
        vdstools.import_segy("small.sgy", name, overwrite=True)
    with pytest.raises(vdstools.UsageError, match="is SEG-Y"):
        vdstools.create(name, like="small.vds", overwrite=True)

    assert Path(name).read_bytes() == SEGY


@pytest.mark.parametrize("command", [["export", "small.vds"], ["info", "small.vds", "--geojson"]])
@pytest.mark.parametrize("name", ["other.vds", "other"])
def test_a_vds_is_replaced_by_nothing_else(cli, small_vds, command, name):
    Path(name).write_bytes(small_vds.read_bytes())

    refused = cli(*command, name, "--overwrite", code=2)

    assert "is a VDS" in refused.err
    assert Path(name).read_bytes() == small_vds.read_bytes()


def test_each_kind_replaces_its_own_and_files_of_no_kind(cli, small):
    Path("volume").write_bytes(bytes(range(256)) * 40)
    Path("traces").write_bytes(SEGY)

    for _ in range(2):
        cli("import", small, "volume", "--overwrite")
        cli("export", "volume", "traces", "--original-order", "--overwrite")

    assert Path("traces").read_bytes() == small.read_bytes()


@pytest.mark.parametrize("target", [[], ["small.sgy"]])
def test_a_lossy_export_never_replaces_its_own_source(cli, small, target):
    original = small.read_bytes()
    cli("import", small, "preview.vds", "--vds-format", "UInt8")

    refused = cli("export", "preview.vds", *target, "--overwrite", code=2)

    assert "is the source of this lossy VDS" in refused.err
    assert small.read_bytes() == original


@pytest.mark.parametrize("name", ["shuffled.sgy", "copy.sgy"])
def test_a_touched_or_copied_source_is_still_known(cli, name):
    order = np.random.default_rng(1).permutation(48)
    headers = {byte: values[order] for byte, values in grid(range(1, 7), range(1, 9)).items()}
    original = segy_bytes(headers, values=noise(48, 10))
    Path("shuffled.sgy").write_bytes(original)
    cli("import", "shuffled.sgy", "preview.vds", "--vds-format", "UInt8")
    Path(name).write_bytes(original)
    os.utime(name, (0, 0))

    cli("export", "preview.vds", name, "--overwrite", code=2)

    assert Path(name).read_bytes() == original


def test_a_lossy_export_never_replaces_the_files_of_a_survey(cli):
    parts = {
        f"{first}.sgy": segy_bytes(grid(range(first, first + 3), range(8)), values=noise(24, 10)) for first in (1, 4)
    }
    for name, content in parts.items():
        Path(name).write_bytes(content)
    cli("import", *parts, "preview.vds", "--vds-format", "UInt8")
    for name in parts:
        os.utime(name, (0, 0))

    cli("export", "preview.vds", "--original-order", "--output-dir", ".", "--overwrite", code=2)

    assert {name: Path(name).read_bytes() for name in parts} == parts


@needs_openvds
def test_the_source_of_another_writers_lossy_vds_is_kept(cli):
    Path("a.sgy").write_bytes(SEGY)
    judge.tool("SEGYImport", "--compression-method", "Wavelet", "--vdsfile", "a.vds", "a.sgy")

    cli("export", "a.vds", "--overwrite", code=2)

    assert Path("a.sgy").read_bytes() == SEGY


def test_a_piece_takes_the_place_of_its_source_only_by_name(cli, small, small_vds):
    original = small.read_bytes()

    cli("export", small_vds, "--inline", "10", "--overwrite", code=2)
    cli("export", small_vds, "--overwrite")
    assert small.read_bytes() == original

    cli("export", small_vds, small, "--inline", "10", "--overwrite")
    assert len(small.read_bytes()) < len(original)


def test_a_lossy_export_replaces_an_earlier_one(cli, small):
    cli("import", small, "preview.vds", "--vds-format", "UInt8")
    Path("preview.sgy").write_bytes(SEGY)

    cli("export", "preview.vds", "preview.sgy", "--overwrite")

    assert Path("preview.sgy").read_bytes() != SEGY
