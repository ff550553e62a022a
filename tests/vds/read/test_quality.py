"""Adaptive quality: the levels are those of OpenVDS, only prefixes are fetched, and the result counts as lossy."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import segyio
import xarray

import vdstools
from tests.support import judge
from tests.support.judge import needs_openvds, openvds
from tests.support.segy_files import grid, noise, write
from vdstools.files.source import FileSource

pytestmark = needs_openvds

SHAPE = (50, 40, 70)
VALUES = noise(SHAPE[0] * SHAPE[1], SHAPE[2]).astype("f4")
STORING = {"compression_method": "WaveletLossless", "brick_size": 32, "lod_levels": 1}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return write(tmp_path_factory.mktemp("quality") / "in.sgy", grid(range(SHAPE[0]), range(SHAPE[1])), values=VALUES)


@pytest.fixture(scope="module")
def lossless(source):
    return vdstools.import_segy(source, source.with_name("lossless.vds"), **STORING).output


def read(path, **options):
    with vdstools.open(path, **options) as dataset:
        return dataset[:]


def listed_levels(path, **options):
    return vdstools.describe(path, **options)["adaptive_levels"]


@pytest.mark.parametrize(
    "setting", ["Tolerance=0.001", "Tolerance=0.04", "Tolerance=7", "Ratio=1", "Ratio=9", "Ratio=50"]
)
def test_a_request_gives_what_it_gives_in_openvds(lossless, setting):
    connection = f"WaveletAdaptive{setting}"
    expected = judge.read(lossless, connection=connection)
    assert not np.array_equal(expected.reshape(VALUES.shape), VALUES)

    name, number = setting.split("=")
    assert np.array_equal(read(lossless, **{f"adaptive_{name.lower()}": float(number)}), expected)
    assert np.array_equal(read(lossless, connection=connection.lower()), expected)


def test_info_lists_the_levels_that_openvds_lists(cli, lossless):
    with openvds.open(lossless) as handle:
        theirs = openvds.getWaveletAdaptiveLevels(handle)
    ours = listed_levels(lossless)
    assert len(ours) > 10
    assert np.allclose([level["tolerance"] for level in ours[:-1]], [level.compressionTolerance for level in theirs])
    # OpenVDS puts beside each tolerance the size of the next level. The tests below count what a level really takes.
    assert [level["size"] for level in ours[1:]] == [level.compressedSize for level in theirs]
    assert "Adaptive levels" in cli("info", lossless).out


def test_a_coarse_read_of_a_file_fetches_only_the_prefixes(lossless, monkeypatch):
    def counting_fill(self, requests):
        requests = list(requests)
        lengths.extend(len(memory) for _, memory in requests)
        fill(self, requests)

    fill = FileSource.fill
    lengths = []
    with vdstools.open(lossless, adaptive_level=8, workers=1) as dataset:
        monkeypatch.setattr(FileSource, "fill", counting_fill)
        dataset[:]
    monkeypatch.undo()

    index_bytes = 12 * 40
    assert sum(lengths) == listed_levels(lossless)[8]["size"] + index_bytes
    assert sum(lengths) < Path(lossless).stat().st_size / 3


def test_so_does_one_of_a_bucket(lossless, bucket):
    url = vdstools.copy(lossless, f"{bucket.url}/out", destination_connection=bucket.connection).output
    bucket.server.fetched.clear()

    values = read(url, connection=f"{bucket.connection};WaveletAdaptiveTolerance=2.56")

    chunk_bytes = sum(count for name, count in bucket.server.fetched.items() if name.split("/")[-2].endswith("LOD0"))
    assert chunk_bytes == listed_levels(url, connection=bucket.connection)[8]["size"]
    assert np.array_equal(values, read(lossless, adaptive_level=8))
    assert np.array_equal(values, judge.read(url, connection=f"{bucket.connection};WaveletAdaptiveTolerance=2.56"))


def test_the_level_goes_with_xarray_and_with_a_pickle(lossless):
    expected = read(lossless, adaptive_level=9)
    with xarray.open_dataset(lossless, engine="vdstools", adaptive_level=9) as dataset:
        assert np.array_equal(pickle.loads(pickle.dumps(dataset)).amplitude.values, expected)
    with vdstools.open(lossless, adaptive_level=9) as dataset:
        assert np.array_equal(pickle.loads(pickle.dumps(dataset))[:], expected)


def test_a_coarse_export_is_marked_lossy(cli, lossless):
    run = cli("export", lossless, "out.sgy", "--adaptive-level", 0, "--json")
    assert (run.warnings, run.json["lossy"], run.json["exact"]) == ({"lossy"}, True, False)
    assert np.array_equal(segyio.tools.cube("out.sgy"), read(lossless, adaptive_level=0))

    cli("export", lossless, "strict.sgy", "--adaptive-level", 0, "--strict", code=3)
    cli("export", lossless, "source.sgy", "--connection", "WaveletAdaptiveRatio=9", "--original-order", code=2)


def test_a_coarse_export_does_not_replace_the_original(cli, source, lossless):
    before = source.read_bytes()
    cli("export", lossless, source, "--adaptive-level", 3, "--overwrite", code=2)
    assert source.read_bytes() == before


def test_verify_checks_everything_whatever_the_connection_asks(cli, lossless):
    cli("verify", lossless, "--strict", "--connection", "WaveletAdaptiveTolerance=9")


def test_a_vds_without_wavelets_comes_in_full(cli, small, small_vds):
    run = cli("export", small_vds, "out.sgy", "--adaptive-level", 5, "--json")
    assert (run.warnings, run.json["lossy"], run.json["exact"]) == (set(), False, True)
    assert listed_levels(small_vds) == []


@pytest.mark.parametrize(
    "options",
    [
        {"adaptive_level": 16},
        {"adaptive_level": -1},
        {"adaptive_level": 1.5},
        {"adaptive_tolerance": 0},
        {"adaptive_ratio": float("nan")},
        {"adaptive_level": 1, "adaptive_ratio": 4},
        {"connection": "WaveletAdaptiveRatio=much"},
        {"connection": "WaveletAdaptiveRatio=4;WaveletAdaptiveTolerance=4"},
    ],
)
def test_a_senseless_request_is_refused(lossless, options):
    with pytest.raises(vdstools.UsageError):
        vdstools.open(lossless, **options)
