"""A copy holds what its source holds, as OpenVDS reads both, and keeps the proof unless it says that it is lossy."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import vdstools
from tests.support import damage, judge
from tests.support.judge import SHARED, needs_openvds, needs_shared
from tests.support.processes import run_until
from tests.support.segy_files import grid, noise, write
from tests.support.stored import read_stored
from vdstools.files.location import Location
from vdstools.vds.codecs import payloads
from vdstools.vds.model import description_json
from vdstools.vds.read.volume import Volume

VALUES = noise(50 * 40, 70).astype("f4").reshape(50, 40, 70)
FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def source(tmp_path):
    return write(tmp_path / "in.sgy", grid(range(50), range(40)), values=VALUES.reshape(-1, 70))


def imported(source, **options):
    return vdstools.import_segy(source, "in.vds", **{"brick_size": 32, "lod_levels": 2} | options).output


def stored_payloads(path, connection=None):
    with Volume.open(Location.parse(path, connection)) as volume:
        return {
            (layer.name, place): bytes(volume.checked_payload(layer, place)[1])
            for layer in volume.layers.values()
            for place in layer.places()
        }


def layers_of(path):
    layers = vdstools.describe(path)["layers"]
    return {layer["name"]: layer["compression_method"] for layer in layers if layer["name"].startswith("Dimensions")}


@needs_openvds
@pytest.mark.parametrize(
    ("storing", "options"),
    [
        ({"compression_method": "Zstd"}, ["--compression-method", "Zip"]),
        ({}, ["--compression-method", "WaveletLossless"]),
        ({"compression_method": "WaveletLossless"}, ["--compression-method", "None"]),
        ({"compression_method": "WaveletLossless"}, ["-b", 64, "--margin", 0]),
        ({"margin": 3}, ["--lod-levels", 4, "-a", "12", "--additional-dimension-group", "Dimensions_02"]),
        ({"dimension_groups": ["12"]}, ["-g", "012", "--lod-levels", 0, "--compression-method", "RLE"]),
    ],
)
def test_a_lossless_copy_keeps_the_proof(cli, source, storing, options):
    run = cli("copy", imported(source, **storing), "out.vds", *options, "--verify", "--json")

    assert (run.warnings, run.json["lossy"], run.json["exact"], run.json["largest_error"]) == (set(), False, True, 0)
    for group in run.json["dimension_groups"]:
        assert np.array_equal(judge.read("out.vds", group=group), VALUES)
    cli("verify", "out.vds", "--strict", "--against", source)
    judge.tool("SEGYExport", "--vdsfile", "out.vds", "theirs.sgy")
    assert Path("theirs.sgy").read_bytes() == source.read_bytes()


def test_the_storage_options_have_their_effect(source):
    vdstools.copy(imported(source, dimension_groups=["02"]), "out.vds", lod_levels=1, dimension_groups=["012", "12"])
    assert layers_of("out.vds").keys() == {"Dimensions_012LOD0", "Dimensions_012LOD1", "Dimensions_12LOD0"}

    vdstools.copy("in.vds", "out.vds", brick_size=64, margin=2, compression_method="zip", overwrite=True)
    options = {"brick_size": 64, "margin": 2, "compression_method": "Zip", "dimension_groups": ["02"], "lod_levels": 2}
    vdstools.import_segy(source, "direct.vds", **options)
    assert stored_payloads("out.vds") == stored_payloads("direct.vds")


@pytest.mark.parametrize("name", ["format-1-zip.vds", "format-1-zstd.vds", "format-1-wavelet.vds"])
def test_unchanged_chunks_are_passed_on_and_need_no_extra(cli, bucket, monkeypatch, name):
    monkeypatch.setitem(sys.modules, "openvds", None)
    monkeypatch.setattr(payloads, "encode", None)
    cli("copy", FIXTURES / name, f"{bucket.url}/up", "-d", bucket.connection)
    cli("copy", f"{bucket.url}/up", "down.vds", "-s", bucket.connection)

    assert stored_payloads(f"{bucket.url}/up", bucket.connection) == stored_payloads(FIXTURES / name)
    assert stored_payloads("down.vds") == stored_payloads(FIXTURES / name)
    assert cli("export", "down.vds", "-", "--original-order").stdout == (FIXTURES / "source.sgy").read_bytes()


def test_encoding_anew_says_which_extra_it_needs(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "openvds", None)
    assert "vdstools[wavelet]" in cli("copy", FIXTURES / "format-1-wavelet.vds", "out.vds", "-b", 32, code=2).err
    cli("copy", FIXTURES / "format-1-wavelet.vds", "out.vds", "--compression-method", "Zip")


@needs_openvds
def test_a_lossy_copy_is_marked_and_measured(cli, source):
    options = ("--compression-method", "Wavelet", "--tolerance", 4)
    run = cli("copy", imported(source), "out.vds", *options, "--verify", "--json")

    errors = judge.read("out.vds") - VALUES.astype(float)
    assert (run.warnings, run.json["lossy"], run.json["exact"]) == ({"lossy"}, True, False)
    assert run.json["largest_error"] == np.abs(errors).max() == vdstools.describe("out.vds")["largest_error"]
    assert run.json["rms_error"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert cli("verify", "out.vds", "--against", source, "--json").warnings == {"lossy"}
    cli("verify", "out.vds", "--strict", code=1)
    cli("copy", "in.vds", "strict.vds", *options, "--strict", code=3)


@needs_openvds
@pytest.mark.parametrize("writer", ["ours", "theirs"])
def test_loss_is_not_forgotten_in_a_plain_copy(cli, source, writer):
    if writer == "ours":
        imported(source, compression_method="Wavelet", tolerance=4)
    else:
        judge.tool("SEGYImport", "--compression-method", "Wavelet", "-b", 32, "--vdsfile", "in.vds", source)

    run = cli("copy", "in.vds", "out.vds", "--compression-method", "Zip", "--strict", "--verify", "--json")

    assert (run.json["lossy"], run.json["exact"]) == (True, True)
    assert np.array_equal(judge.read("out.vds"), judge.read("in.vds"))
    assert "lossy" in cli("export", "out.vds", "out.sgy", "--json").warnings
    assert "differs" not in cli("verify", "out.vds", "--strict", code=1).err


@needs_openvds
def test_a_preview(cli, source):
    imported(source, compression_method="WaveletLossless")
    small = cli("copy", "in.vds", "small.vds", "--adaptive-tolerance", 25, "--verify", "--json").json
    plain = cli("copy", "in.vds", "plain.vds", "-s", "WaveletAdaptiveTolerance=25", "--compression-method", "None").err

    assert (small["compression_method"], small["lossy"], small["largest_error"]) == ("Wavelet", True, None)
    assert small["output_bytes"] < small["input_bytes"] / 3
    assert "[lossy]" in plain and "level 11" in vdstools.describe("plain.vds")["lossy"]
    assert np.array_equal(judge.read("plain.vds"), judge.read("in.vds", connection="WaveletAdaptiveTolerance=25"))
    cli("verify", "plain.vds")


@needs_openvds
@needs_shared
@pytest.mark.parametrize("options", [[], ["--compression-method", "Zip", "-b", 32]])
def test_files_of_other_writers(cli, options):
    cli("copy", SHARED / "vds", "copies", "--verify", *options)
    originals = sorted((SHARED / "vds").glob("*.vds"))
    assert len(originals) > 5
    for original in originals:
        copy = Path("copies", original.name)
        assert np.array_equal(judge.read(copy), judge.read(original)), original
        assert judge.axes(copy) == judge.axes(original)
        assert vdstools.verify(copy)
        if not options:
            np.testing.assert_equal(read_stored(copy), read_stored(original))


@needs_openvds
@pytest.mark.parametrize("options", [{}, {"compression_method": "Zip"}, {"brick_size": 64, "lod_levels": 2}])
@pytest.mark.parametrize(
    "form",
    [
        {"format": "1Bit"},
        {"format": "U16", "scale": 0.5, "no_value": -1.0},
        {"format": "R64"},
        {"components": 2, "lods": 1},
        {"skip": (1, 2), "no_value": -999.25, "lods": 1, "margin": 2},
        {"group": "12"},
    ],
    ids=str,
)
def test_every_form_of_channel(form, options):
    shape = (40, 35, 50, 2) if "components" in form else (40, 35, 50)
    dtype = judge.DTYPES[form.get("format", "R32")]
    judge.create("in.vds", np.random.default_rng(0).integers(0, 3, shape).astype(dtype), **form)

    vdstools.copy("in.vds", "out.vds", verify=True, **options)

    with vdstools.open("in.vds") as original, vdstools.open("out.vds") as copy:
        assert np.array_equal(copy[:], original[:])
    if "components" not in form and "format" not in form:
        assert np.array_equal(*(judge.read(name, group=form.get("group")) for name in ("in.vds", "out.vds")))


@needs_openvds
@pytest.mark.parametrize("method", ["Wavelet", "WaveletLossless"])
@pytest.mark.parametrize(("stored", "missing"), [("R32", -999.25), ("U8", 255), ("U16", 65535)])
def test_no_values_stay_apart_from_the_samples(method, stored, missing):
    values = (
        np.random.default_rng(0).uniform(0, 1 if stored == "R32" else 200, (20, 25, 30)).astype(judge.DTYPES[stored])
    )
    values[5:9, 3:20, 7:] = missing
    judge.create("in.vds", values, format=stored, no_value=-999.25)

    result = vdstools.copy("in.vds", "out.vds", compression_method=method, verify=True)

    assert np.array_equal(judge.read("out.vds") == -999.25, values == missing)
    assert result.largest_error < 5


@needs_openvds
@pytest.mark.parametrize("form", [{"format": "R64"}, {"format": "U8", "no_value": 7.0}, {"components": 2}], ids=str)
def test_what_wavelets_cannot_hold_is_refused(cli, form):
    shape = (9, 9, 9, 2) if "components" in form else (9, 9, 9)
    judge.create("in.vds", np.ones(shape, judge.DTYPES[form.get("format", "R32")]), **form)
    assert "cannot hold" in cli("copy", "in.vds", "out.vds", "--compression-method", "WaveletLossless", code=2).err


# Damage is not sealed in


@pytest.mark.parametrize("options", [[], ["--compression-method", "Zip"], ["-b", 64]])
def test_a_damaged_chunk_is_refused(cli, source, options):
    damage.overwrite(imported(source), "Dimensions_012LOD0", 3, b"\1\2\3\4")
    assert (
        "in.vds is damaged: layer Dimensions_012LOD0, chunk 3" in cli("copy", "in.vds", "o.vds", *options, code=3).err
    )
    assert sorted(os.listdir()) == ["in.sgy", "in.vds"]


def test_so_is_an_edited_description(cli, source):
    damage.edit(imported(source), rb'"unit": "ms"', b'"unit": "ft"')
    assert "does not match its checksum" in cli("copy", "in.vds", "out.vds", code=3).err


@needs_openvds
def test_a_fresh_seal_does_not_hide_what_verify_finds_without_one(cli, source):
    judge.tool("SEGYImport", "-b", 32, "--lod-levels", 1, "--vdsfile", "in.vds", source)
    damage.overwrite("in.vds", "Dimensions_012LOD1", 0, b"\1\2\3\x44")
    cli("copy", "in.vds", "first.vds")
    cli("copy", "first.vds", "second.vds")
    for name in ("in.vds", "first.vds", "second.vds"):
        assert "does not follow" in cli("verify", name, code=1).err


def test_verify_finds_a_copy_that_went_wrong(cli, source, monkeypatch):
    encode = payloads.encode
    imported(source)
    monkeypatch.setattr(payloads, "encode", lambda stored, *rest: encode(stored[::-1].copy(), *rest))
    assert "fails its check" in cli("copy", "in.vds", "out.vds", "--compression-method", "Zip", "--verify", code=1).err
    assert sorted(os.listdir()) == ["in.sgy", "in.vds"]


def test_a_source_that_changes_meanwhile_is_not_copied(source):
    with pytest.raises(vdstools.StorageError, match="changed while"):
        vdstools.copy(imported(source), "out.vds", progress=lambda *_: os.utime("in.vds", (0, 0)))
    assert not os.path.exists("out.vds")


# Targets


def test_a_copy_onto_itself_is_refused(cli, small_vds, bucket):
    before = small_vds.read_bytes()
    os.symlink("small.vds", "link.vds")
    for paths in [
        ("small.vds", "./small.vds"),
        ("small.vds", "link.vds"),
        (".", "."),
        ("small.vds", "--output-dir", "."),
    ]:
        assert "both input and output" in cli("copy", *paths, "--overwrite", code=2).err
    assert small_vds.read_bytes() == before

    cli("copy", small_vds, f"{bucket.url}/a", "--connection", bucket.connection)
    cli("copy", f"{bucket.url}/a", f"{bucket.url}/a/", "--connection", bucket.connection, "--overwrite", code=2)


def test_nothing_is_replaced_unasked(cli, small, small_vds):
    cli("copy", small_vds, "out.vds")
    cli("copy", small_vds, "out.vds", code=2)
    cli("copy", small_vds, small, "--overwrite", code=2)
    cli("copy", small, "other.vds", code=3)


@pytest.mark.parametrize(
    "options",
    [["--tolerance", -2], ["-b", 48], ["--margin", 40], ["-a", "34"], ["--compression-method", "rar"]],
)
def test_wrong_options(cli, small_vds, options):
    cli("copy", small_vds, "out.vds", *options, code=2)


def test_a_killed_copy_resumes(cli, source):
    options = ("-b", 64, "--compression-method", "Zip", "--workers", 1)
    assert run_until(3, "copy", imported(source), "out.vds", *options).returncode == -9
    assert not os.path.exists("out.vds")

    assert 0 < cli("copy", "in.vds", "out.vds", *options, "--resume", "--json").json["resumed_fraction"] < 1
    cli("verify", "out.vds", "--strict")
    assert cli("copy", "in.vds", "out.vds", *options, "--resume", "--json").json["skipped"]
    assert "no copy of this source with these options" in cli("copy", "in.vds", "out.vds", "--resume", code=2).err


@needs_openvds
def test_another_source_of_the_same_shape_is_neither_resumed_nor_skipped(cli):
    judge.create("a.vds", VALUES)
    judge.create("b.vds", -VALUES)
    assert run_until(14, "copy", "a.vds", "out.vds").returncode == -9

    assert cli("copy", "b.vds", "out.vds", "--resume", "--json").json["resumed_fraction"] == 0
    assert np.array_equal(judge.read("out.vds"), -VALUES)
    assert cli("copy", "b.vds", "out.vds", "--skip-existing", "--json").json["skipped"]
    assert "holds other samples" in cli("copy", "a.vds", "out.vds", "--skip-existing", code=2).err


def test_a_folder_is_a_batch_in_which_one_failure_stops_nothing(cli, small_vds, bucket):
    Path("archive/north").mkdir(parents=True)
    shutil.copy(small_vds, "archive/north/a.vds")
    shutil.copy(small_vds, "archive/without-suffix")
    Path("archive/broken.vds").write_bytes(small_vds.read_bytes()[:999])
    Path("archive/notes.txt").write_text("no volume")

    run = cli("copy", "archive", f"{bucket.url}/all", "-d", bucket.connection, "--json", code=1)
    assert [line["status"] for line in run.lines] == ["error", "ok", "ok"]
    assert "notes.txt" in run.err

    bucket.put("all/single.vds", small_vds.read_bytes())
    cli("copy", f"{bucket.url}/all", "back", "-s", bucket.connection)
    copies = sorted(path.as_posix() for path in Path("back").rglob("*.vds"))
    assert copies == ["back/north/a.vds", "back/single.vds", "back/without-suffix.vds"]
    assert all(vdstools.verify(path, strict=True) for path in copies)


def test_copies_within_the_searched_folder_are_not_copied_again(cli, small_vds):
    cli("copy", ".", "copies")
    assert [line["status"] for line in cli("copy", ".", "copies", "--skip-existing", "--json").lines] == ["skipped"]


@needs_openvds
def test_an_infinite_no_value_is_kept():
    values = VALUES.copy()
    values[:33] = -np.inf
    judge.create("theirs.vds", values, no_value=-np.inf)
    assert vdstools.copy("theirs.vds", "copy.vds", compression_method="Zip", verify=True).exact
    with judge.opened("copy.vds") as (layout, _):
        assert layout.getChannelNoValue(0) == -np.inf
    np.testing.assert_array_equal(judge.read("copy.vds"), values)


def test_a_no_value_of_nan_is_refused(source, monkeypatch):
    vds = imported(source)
    monkeypatch.setattr(description_json, "_read_no_value", lambda _: np.nan)  # As a binary description may give it.
    with pytest.raises(vdstools.RefusedInputError, match="NaN as the NoValue"):
        vdstools.copy(vds, "copy.vds")


@needs_openvds
@pytest.mark.parametrize("method", ["Wavelet", "WaveletLossless"])
def test_unpacked_wavelets_of_segyimport_pass_verify(cli, source, method):
    storing = ("--compression-method", method, "--tolerance", 1, "--brick-size", 32, "--margin", 4)
    judge.tool("SEGYImport", "--vdsfile", "theirs.vds", *storing, source)

    cli("copy", "theirs.vds", "zip.vds", "--compression-method", "Zip", "--adaptive-level", 1, "--verify")

    assert "not-checked" not in cli("verify", "zip.vds", "--json").warnings
    assert np.array_equal(judge.read("zip.vds", lod=1), judge.read("zip.vds")[::2, ::2, ::2])


@needs_openvds
def test_verify_blames_the_source_for_a_damaged_wavelet_of_another_writer(cli, source):
    judge.tool("SEGYImport", "--vdsfile", "theirs.vds", "--compression-method", "Wavelet", source)
    with open("theirs.vds", "r+b") as file:
        file.seek(30_000)
        file.write(bytes(8000))

    assert "theirs.vds is damaged" in cli("copy", "theirs.vds", "copy.vds", "--verify", code=3).err
    assert not Path("copy.vds").exists()


@needs_openvds
def test_a_further_lossy_group_has_its_own_errors(source):
    vds = imported(source, compression_method="Wavelet", tolerance=2)

    result = vdstools.copy(vds, "copy.vds", additional_dimension_groups=["12"])

    errors = judge.read("copy.vds", group="12").astype("f8") - judge.read(vds)
    assert result.rms_error == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.1)
    assert vdstools.describe("copy.vds")["lossy"].endswith("tolerance 2 in a further dimension group")


def test_a_vds_does_not_go_to_standard_output(cli, small_vds):
    assert "standard output" in cli("copy", small_vds, "-", code=2).err
