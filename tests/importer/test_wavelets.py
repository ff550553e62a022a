"""Writing wavelets task by task, and around the faults of the encoder."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

import vdstools
from tests.support import judge
from tests.support.judge import needs_openvds
from tests.support.processes import run_until
from tests.support.segy_files import grid, line, noise, segy_bytes, write
from vdstools.vds.write import wavelet_encoder

pytestmark = needs_openvds

SHAPE = (70, 60, 80)
SMALL_BRICKS = ("-b", 32, "--margin", 0, "--lod-levels", 2)


def amplitudes(shape=SHAPE):
    return noise(shape[0] * shape[1], shape[2]).reshape(shape).astype("f4")


def survey(values):
    return write(Path("in.sgy"), grid(*map(range, values.shape[:2])), values=values.reshape(-1, values.shape[2]))


@pytest.mark.parametrize("options", [{}, {"dimension_groups": ["12"]}])
def test_the_errors_are_those_that_openvds_reads(cli, options):
    values = amplitudes()
    result = vdstools.import_segy(survey(values), "out.vds", compression_method="Wavelet", tolerance=3, **options)

    errors = {"012": judge.read("out.vds") - values.astype(float)}
    if options:
        errors["12"] = judge.read("out.vds", group="12") - values.astype(float)
        assert errors["12"].std() < 1.3 * errors["012"].std()  # Made from the bricks, it would lose twice.
    assert result.largest_error == pytest.approx(max(np.abs(each).max() for each in errors.values()))
    assert result.rms_error == pytest.approx(np.sqrt(np.mean(errors["012"] ** 2)))

    with judge.opened("out.vds") as (layout, _):
        assert layout.getMetadataDouble("VDSTools", "LargestError") == result.largest_error
        assert layout.getMetadataDouble("VDSTools", "RmsError") == result.rms_error
    assert f"largest error {result.largest_error:.4g}" in cli("info", "out.vds").out


def test_empty_cells_do_not_flatter_the_rms():
    values = amplitudes().reshape(-1, SHAPE[2])
    columns = grid(range(SHAPE[0]), range(SHAPE[1]))
    is_kept = columns[189] > columns[193]
    write(Path("in.sgy"), {byte: column[is_kept] for byte, column in columns.items()}, values=values[is_kept])
    result = vdstools.import_segy("in.sgy", "out.vds", compression_method="Wavelet", tolerance=3)
    vdstools.export_segy("out.vds", "out.sgy")

    exported = np.fromfile("out.sgy", ">f4", offset=3600).reshape(-1, 60 + SHAPE[2])[:, 60:]
    assert result.rms_error == pytest.approx(np.sqrt(np.mean((exported - values[is_kept].astype(float)) ** 2)))


def test_an_exact_import_has_no_errors(small):
    result = vdstools.import_segy(small, "out.vds", compression_method="WaveletLossless")
    assert (result.largest_error, result.rms_error) == (0, 0)
    assert vdstools.describe("out.vds")["largest_error"] is None


def test_a_killed_import_leaves_no_raw_copy_and_resumes():
    source = survey(amplitudes())
    options = ("--compression-method", "Wavelet", "--tolerance", 9, *SMALL_BRICKS, "--workers", 1)
    whole = json.loads(run_until(-1, "import", source, "whole.vds", *options, "--json").stdout)

    assert run_until(30, "import", source, "out.vds", *options).returncode == -9
    assert sum(os.path.getsize(name) for name in os.listdir() if name.startswith(".")) < whole["output_bytes"]
    resumed = json.loads(run_until(-1, "import", source, "out.vds", *options, "--resume", "--json").stdout)

    assert 0 < resumed["resumed_fraction"] < 1
    assert (resumed["largest_error"], resumed["rms_error"]) == (whole["largest_error"], whole["rms_error"])
    for connection in ("", "WaveletAdaptiveTolerance=40"):
        assert np.array_equal(*(judge.read(name, connection=connection) for name in ("out.vds", "whole.vds")))
    assert vdstools.describe("out.vds")["adaptive_levels"] == vdstools.describe("whole.vds")["adaptive_levels"]


def test_the_layers_have_the_settings_that_segyimport_gives_them(small):
    def settings(path):
        with vdstools.open(path) as dataset:
            return {name: layer[:2] for name, layer in dataset._volume.store.layers.items() if name.startswith("Dim")}

    for method, tolerance in [("Wavelet", 0.5), ("Wavelet", 3), ("WaveletLossless", 3)]:
        vdstools.import_segy(small, "ours.vds", compression_method=method, tolerance=tolerance, overwrite=True)
        judge.tool("SEGYImport", "--compression-method", method, "--tolerance", tolerance, "--vdsfile", "o.vds", small)
        assert settings("ours.vds") == settings("o.vds")


def test_a_chunk_that_does_not_come_back_is_refused(cli, small, monkeypatch):
    encode = wavelet_encoder.encode
    monkeypatch.setattr(wavelet_encoder, "encode", lambda samples, *rest: encode(samples + 1, *rest))
    assert "bit for bit" in cli("import", small, "out.vds", "--compression-method", "WaveletLossless", code=3).err
    assert not os.path.exists("out.vds")


@pytest.mark.parametrize("shape", [(32, 32, 64), (9, 7, 41), (33, 20, 45)])
def test_a_mute_of_zeros_with_both_signs_stays_exact(round_trip, shape):
    values = amplitudes(shape)
    values[..., :40] *= 0
    round_trip(survey(values), "--compression-method", "WaveletLossless", *SMALL_BRICKS)
    for index, page in judge.pages("out.vds"):
        assert page.tobytes() == values[index].tobytes()


def test_nan_is_kept_without_loss_and_refused_with_it(cli, round_trip):
    values = amplitudes((20, 20, 30))
    values[4, 4, 4:7] = np.nan, np.inf, -np.inf
    round_trip(survey(values), "--compression-method", "WaveletLossless")
    assert np.abs(judge.read("out.vds", lod=1)).max() < 2 * np.abs(values[np.isfinite(values)]).max()
    assert "WaveletLossless" in cli("import", "in.sgy", "lossy.vds", "--compression-method", "Wavelet", code=3).err


def test_2d_tiles_of_large_bricks_stay_within_the_format(round_trip):
    values = noise(700, 600).astype("f4")
    round_trip(segy_bytes(line(range(700)), values=values), "--compression-method", "WaveletLossless", "-b", 256)
    assert np.array_equal(judge.read("out.vds"), values)


@pytest.mark.parametrize("scale", [1e-42, 1e33])
def test_extreme_amplitudes_neither_hang_nor_make_noise(round_trip, scale):
    values = (amplitudes((9, 9, 20)).astype(float) * scale).astype("f4")
    run = round_trip(survey(values), "--compression-method", "WaveletLossless", "--sample-format", "IEEEFloat")
    assert "value range" not in run.err


def test_block_scales_are_refused_for_integers(cli, small):
    options = ("--compression-method", "WaveletNormalizeBlock", "--vds-format", "UInt8")
    assert "cannot hold integer samples" in cli("import", small, "out.vds", *options, code=2).err
