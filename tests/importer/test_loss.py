"""What quantising and wavelet compression say that they cost, held against what OpenVDS reads."""

from pathlib import Path

import numpy as np
import pytest

import vdstools
from tests.support import judge
from tests.support.judge import needs_openvds
from tests.support.segy_files import grid, noise, write

pytestmark = needs_openvds

SHAPE = (40, 30, 100)


def imported(values, **options):
    write(Path("in.sgy"), grid(range(SHAPE[0]), range(SHAPE[1])), values=values.reshape(-1, SHAPE[2]))
    return vdstools.import_segy("in.sgy", "out.vds", **options)


def amplitudes():
    return noise(SHAPE[0] * SHAPE[1], SHAPE[2]).reshape(SHAPE).astype("f4")


def signal_left(values):
    errors = judge.read("out.vds").astype(float) - values
    return 1 - np.sqrt(np.mean(errors**2)) / values.std(dtype=float)


def messages(result):
    return {warning.code: warning.message for warning in result.warnings}


@pytest.mark.parametrize("margin", [0, 4])
def test_quantising_counts_what_it_clips(margin):
    values = amplitudes()
    limit = float(np.float32(values.std()))
    result = imported(values, vds_format="UInt8", value_range=(-limit, limit), brick_size=32, margin=margin)

    clipped = np.count_nonzero(np.abs(values) > limit * (1 + 1 / 255))
    assert result.clipped_samples == clipped
    assert f"{clipped:,} samples" in messages(result)["clipped"]
    assert result.signal_left == pytest.approx(signal_left(values), abs=1e-4)
    assert f"{np.floor(1000 * result.signal_left) / 10:g}% of the signal" in messages(result)["lossy"]


@pytest.mark.parametrize("options", [{"vds_format": "UInt8"}, {"vds_format": "UInt16"}])
def test_the_range_comes_from_the_whole_survey(options):
    """The velocities rise from inline to inline, so no one line has their range."""
    values = (1500 + 75 * np.arange(SHAPE[0])[:, None, None] + np.arange(SHAPE[2]) + np.zeros(SHAPE)).astype("f4")
    result = imported(values, **options)

    assert (result.clipped_samples, set(messages(result))) == (0, {"lossy"})
    assert np.abs(judge.read("out.vds") - values).max() < 0.51 * np.ptp(values) / 255


def test_a_spike_does_not_cost_the_rest_its_precision():
    values = amplitudes()
    values[3, 4, 5] = 1e6 * values.std()
    result = imported(values, vds_format="UInt16")

    assert "clipped" in messages(result)
    assert np.median(np.abs(judge.read("out.vds") - values)) < 1e-4 * np.median(np.abs(values))


def test_the_wavelet_says_what_it_leaves():
    values = amplitudes()
    result = imported(values, compression_method="Wavelet", tolerance=10)

    assert result.signal_left == pytest.approx(signal_left(values), abs=1e-4)
    assert result.signal_left < 0.99
    assert set(messages(result)) == {"lossy"}


def test_the_wavelet_says_when_it_clips_outliers():
    values = amplitudes()
    values[3, 4, 5:8] = np.array([1e7, -1e7, 1e3]) * values.std()
    result = imported(values, compression_method="Wavelet")

    was_clipped = np.abs(judge.read("out.vds")) < 0.5 * np.abs(values) - 100 * np.median(np.abs(values))
    assert result.clipped_samples == np.count_nonzero(was_clipped) == 2
    assert "wavelet clipped 2 samples" in messages(result)["clipped"]


def test_an_exact_import_loses_nothing():
    result = imported(amplitudes(), compression_method="WaveletLossless")
    assert (result.clipped_samples, result.signal_left, result.warnings) == (0, 1, [])


def test_a_derived_volume_says_what_it_cost():
    values = amplitudes()
    imported(values)
    with vdstools.create("out.vds", like="in.sgy", overwrite=True, vds_format="UInt8", value_range=(0, 1e6)) as writer:
        writer[...] = np.where(values < 0, -1e4, 5e5)

    assert f"{np.count_nonzero(values < 0):,} samples" in messages(writer)["clipped"]
