import json
import os
import struct

import numpy as np
import pytest

import vdstools
from tests.support import judge
from tests.support.judge import needs_openvds
from tests.support.segy_files import (
    encoded,
    grid,
    line,
    noise,
    picked,
    ramp,
    receiver_gathers,
    segy_bytes,
    shots,
    world,
    write,
)
from vdstools.verifier.compare_bytes import Comparison

CUBE = noise(41 * 70, 75).reshape(41, 70, 75)


@pytest.fixture
def cube(tmp_path):
    return write(tmp_path / "cube.sgy", grid(range(1, 42), range(1, 71)), values=CUBE.reshape(-1, 75))


@needs_openvds
@pytest.mark.parametrize("method", ["None", "Zip", "RLE"])
@pytest.mark.parametrize(("brick", "margin", "lods"), [(32, 0, 3), (32, 4, 2), (32, 3, 2), (64, 0, 4), (128, 1, 0)])
def test_openvds_reads_every_page_of_every_level(cli, cube, method, brick, margin, lods):
    cli(
        "import", cube, "out.vds", "-b", brick, "--margin", margin, "--lod-levels", lods, "--compression-method", method
    )
    assert np.array_equal(judge.read("out.vds"), CUBE)
    for lod in range(lods + 1):
        for index, page in judge.pages("out.vds", lod):
            assert np.array_equal(page, CUBE[index])


@needs_openvds
@pytest.mark.parametrize("method", ["None", "Zip"])
def test_a_file_large_enough_for_the_compiled_kernels(cli, round_trip, tmp_path, method):
    values = np.rint(noise(130 * 70, 500) * 64) / 64
    round_trip(segy_bytes(grid(range(130), range(70)), values=values, code=1), "--compression-method", method)
    assert np.array_equal(judge.read("out.vds").reshape(-1, 500), values)
    assert np.array_equal(judge.read("out.vds", lod=2), values.reshape(130, 70, 500)[::4, ::4, ::4])
    judge.tool("SEGYExport", "--vdsfile", "out.vds", "theirs.sgy")
    assert (tmp_path / "theirs.sgy").read_bytes() == (tmp_path / "in.sgy").read_bytes()


def described(path):
    found = json.loads(judge.tool("VDSInfo", path))
    metadata = {(each["category"], each["name"]): each["value"] for each in found["metadata"]}
    return found["layoutInfo"], {key: value for key, value in metadata.items() if key[1] != "ImportTimeStamp"}


KINDS = {
    "3D": (grid(range(3, 9), range(10, 30, 2)), 1, []),
    "3D int16": (grid(range(3, 9), range(10, 20)), 3, []),
    "3D int8": (grid(range(3, 9), range(10, 20)), 8, []),
    "3D prestack": (grid(range(3, 7), range(10, 15), offsets=[50, 100, 150]), 5, ["--prestack"]),
    "2D": (line(range(5, 40)), 5, ["--2d"]),
    "2D prestack": (line(range(5, 15), offsets=[10, 20, 30]), 5, ["--2d", "--prestack"]),
    "shot gathers": (shots(), 5, ["-p", "shot"]),
    "receiver gathers": (receiver_gathers(), 5, ["-p", "receiver"]),
    "CDP gathers": (line(range(5, 15), offsets=[10, 20, 30]), 5, ["-p", "cdp"]),
}


@needs_openvds
@pytest.mark.parametrize("name", KINDS)
def test_we_write_what_segyimport_writes_and_both_exporters_agree(cli, tmp_path, name):
    columns, code, options = KINDS[name]
    source = write(tmp_path / "in.sgy", columns, code=code, values=noise(len(next(iter(columns.values()))), 20) / 4)
    judge.tool("SEGYImport", *options, "--vdsfile", "theirs.vds", source)
    cli("import", source, "ours.vds", *options * (name == "CDP gathers"))
    (ours, our_metadata), (theirs, their_metadata) = described("ours.vds"), described("theirs.vds")
    for part in ("axisDescriptors", "layoutDescriptor"):
        assert ours[part] == theirs[part]
    assert ours["channelDescriptors"][: len(theirs["channelDescriptors"])] == theirs["channelDescriptors"]
    for key, value in their_metadata.items():
        assert our_metadata[key] == (pytest.approx(value, abs=0.05) if isinstance(value, list) else value), key
    for channel in theirs["channelDescriptors"]:
        assert np.array_equal(judge.read("ours.vds", channel["name"]), judge.read("theirs.vds", channel["name"]))
    judge.tool("SEGYExport", "--vdsfile", "ours.vds", "by-them.sgy")
    assert (tmp_path / "by-them.sgy").read_bytes() == source.read_bytes() == cli("export", "theirs.vds", "-").stdout


@needs_openvds
@pytest.mark.parametrize("code", [1, 2, 9])
def test_the_exact_export_survives_vdscopy(cli, tmp_path, code):
    random = np.random.default_rng(code)
    raw = random.integers(0, 256, (1200, 40 * (8 if code == 9 else 4)), np.uint8)
    data = segy_bytes(
        picked(grid(range(30), range(40)), random.permutation(1200)), 40, code=code, raw=raw, after=bytes(9)
    )
    (tmp_path / "in.sgy").write_bytes(data)
    cli("import", "in.sgy", "out.vds", "-b", 32)
    judge.tool("VDSCopy", "--compression-method", "Zip", "out.vds", "copy.vds")
    assert cli("export", "copy.vds", "-", "--original-order").stdout == data
    cli("verify", "copy.vds")


@needs_openvds
@pytest.mark.parametrize(
    ("code", "order", "values"),
    [
        (2, ">", [2**31 - 1, 2**24 + 1, -(2**31)]),
        (3, "<", [-32768, 258, 32767]),
        (11, "<", [0, 258, 65535]),
        (1, "<", [1.5, -100, 0]),
        (6, ">", [0.1, 1e300, -2]),
    ],
)
def test_values_that_the_openvds_tools_spoil(round_trip, code, order, values):
    table = np.tile(values, (4, 1))
    round_trip(segy_bytes(grid([1, 2], [1, 2]), values=table, code=code, order=order))
    found = judge.read("out.vds", as_float=code != 6).reshape(4, 3)
    assert np.array_equal(found, table.astype(found.dtype))


def test_the_residual_channel_is_declared_only_when_needed(round_trip):
    raw = encoded(ramp(4, 3), 1)
    for words, is_needed in (
        (raw[0, :4].tolist(), False),
        ([0x41, 0x01, 0, 0], True),
        ([0x7F, 0xFF, 0xFF, 0xF0], True),
    ):
        raw[0, :4] = words
        round_trip(segy_bytes(grid([1, 2], [1, 2]), 3, code=1, raw=raw))
        with vdstools.open("out.vds") as survey:
            assert ("VDSToolsResidual" in survey.channels) == is_needed


def test_metadata(round_trip):
    whole = grid(range(10, 20), range(100, 130, 3))
    columns = picked(whole, np.lexsort((whole[189], whole[193]))[5:])
    values = noise(95, 30)
    values[3, :3] = np.nan, np.inf, -np.inf
    options = (
        "--value-range=-128:128",
        "--attribute-name",
        "vint",
        "--attribute-unit",
        "m/s",
        "--sample-unit",
        "M",
        "--sample-start",
        50,
    )
    round_trip(segy_bytes(columns, values=values, binary={3255: 2}), *options)
    with vdstools.open("out.vds") as survey:
        metadata, finite = survey.metadata, values[np.isfinite(values)]
        assert (survey.name, survey.unit, survey.axes[2].unit, survey.axes[2].first) == ("Vint", "m/s", "m", 50)
    assert metadata["SEGY"]["PrimaryKey"] == "Crossline"
    assert struct.unpack("<12i", metadata["WrittenRegion"]["WrittenRegion"]) == (0, 0, 0, 0, 0, 0, 30, 10, 10, 1, 1, 1)
    assert np.array_equal(np.float32(metadata["Statistics"]["ActualValueRange"]), [finite.min(), finite.max()])
    assert np.array_equal(
        np.frombuffer(metadata["Statistics"]["Histogram"], "<i8"),
        np.histogram(finite.clip(-128, 128), 256, (-128, 128))[0],
    )
    system = metadata["SurveyCoordinateSystem"]
    assert system["Unit"] == "ft"
    assert system["InlineSpacing"] == pytest.approx((25 * np.cos(np.pi / 6), -12.5), abs=1e-3)
    for point in (f"GridPoint{number}" for number in range(4)):
        assert system[point] == pytest.approx(
            world(system[f"{point}Inline"], system[f"{point}Crossline"]), abs=0.01, rel=0
        )


def test_no_vectors_without_coordinates_and_no_primary_key_on_request(round_trip):
    round_trip(segy_bytes(grid(range(3), range(4), coordinates=False)), "--no-primary-key")
    with vdstools.open("out.vds") as survey:
        assert list(survey.metadata["SurveyCoordinateSystem"]) == ["Unit"]
        assert "PrimaryKey" not in survey.metadata["SEGY"]


def test_the_digest_depends_on_neither_bricks_nor_workers(cli, cube):
    digests = set()
    for options in (["--workers", 1], ["--workers", 3, "-b", 32, "--margin", 2]):
        cli("import", cube, "out.vds", "--overwrite", *options)
        digests.add(cli("info", "out.vds", "--json").json["source"]["digest"])
    assert len(digests) == 1


@needs_openvds
def test_tiles_for_time_slices(cli, cube):
    cli("import", cube, "out.vds", "--dimension-group", "12", "--dimension-group", "01", "-b", 32)
    cli("verify", "out.vds")
    for group in ("12", "01"):
        assert np.array_equal(judge.read("out.vds", group=group), CUBE)
    with vdstools.open("out.vds") as survey:
        assert np.array_equal(survey.depth_slice[7], CUBE[..., 7])


@needs_openvds
@pytest.mark.parametrize(
    ("options", "bound"),
    [
        (["--vds-format", "UInt8"], 1000 / 255 / 2),
        (["--vds-format", "uint16"], 1000 / 65535 / 2 + 1e-4),
        (["--compression-method", "Wavelet", "--tolerance", 1], 15),
    ],
)
def test_lossy_results_say_so_and_report_their_error(cli, cube, options, bound):
    assert cli("import", cube, "out.vds", "--value-range", "-500:500", "--json", *options).warnings == {"lossy"}
    error = np.abs(judge.read("out.vds").astype(float) - CUBE).max()
    assert 0 < error <= bound * 1.001
    verdict = cli("verify", "out.vds", "--against", cube, "--json").json
    assert (verdict["identical"], verdict["largest_error"]) == (False, pytest.approx(error, abs=1e-4))
    exported = cli("export", "out.vds", "back.sgy", "--original-order", "--json")
    assert exported.warnings == {"lossy"} and not exported.json["exact"]


@needs_openvds
@pytest.mark.parametrize("code", [5, 3])
def test_lossless_wavelets_are_exact_also_after_vdscopy(round_trip, cli, tmp_path, code):
    values = np.rint(CUBE) + 0 if code == 3 else CUBE
    round_trip(
        segy_bytes(grid(range(41), range(70)), values=values.reshape(-1, 75), code=code),
        "--compression-method",
        "WaveletLossless",
        "-b",
        64,
    )
    assert np.array_equal(judge.read("out.vds"), values)
    assert judge.read("out.vds", lod=1).shape == (21, 35, 38)
    judge.tool("VDSCopy", "out.vds", "copy.vds")
    assert cli("export", "copy.vds", "-", "--original-order").stdout == (tmp_path / "in.sgy").read_bytes()


@needs_openvds
def test_zstd_says_that_only_we_read_it_and_openvds_refuses_it(cli, cube):
    assert "Only vdstools reads" in cli("import", cube, "out.vds", "--compression-method", "zstd").out
    with pytest.raises(AssertionError):
        judge.tool("SEGYExport", "--vdsfile", "out.vds", "back.sgy")


def test_a_dry_run_shows_its_evidence_and_writes_nothing(cli, small, tmp_path):
    assert "the standard puts them there; the coordinates agree" in cli("import", small, "out.vds", "--dry-run").out
    assert list(tmp_path.iterdir()) == [small]


@pytest.mark.parametrize("is_touched", [False, True])
def test_a_skipped_input_is_compared_once(small, small_vds, monkeypatch, is_touched):
    comparisons = []
    original = Comparison.first_difference
    monkeypatch.setattr(Comparison, "first_difference", lambda self: comparisons.append(self) or original(self))
    if is_touched:
        os.utime(small, (5, 5))
    result = vdstools.import_segy(small, small_vds, skip_existing=True, verify=True)
    assert result.skipped and result.verified
    assert len(comparisons) == 1


def test_a_skipped_import_needs_no_file_that_its_options_name(small, small_vds, tmp_path):
    result = vdstools.import_segy(small, small_vds, skip_existing=True, crs_wkt=f"@{tmp_path / 'gone.prj'}")
    assert result.skipped
