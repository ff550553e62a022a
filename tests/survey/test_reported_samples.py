"""Files from bug reports and real deliveries, whose samples or sample axis are not what they seem."""

import numpy as np
import pytest

from tests.support.deliveries.truth import WEIGHTS_VARY, WRONG_ENCODING
from tests.support.reported import CUBE, METRES, SAMPLES, SMALL_CUBE, combinations, counted, imported
from tests.support.segy_files import encoded
from vdstools import RefusedInputError

IBM = 1
INT16 = 3
IEEE = 5
DOUBLE = 6
INT8 = 8
AMPLITUDES = np.random.default_rng(1).normal(0, 1000, (CUBE.count, 50)).astype("f4")


def assert_corrected(outcome, values):
    """The VDS holds the true values, and the import says that the file's label is wrong."""
    np.testing.assert_allclose(outcome.stored.channels["Amplitude"].reshape(values.shape), values, rtol=1e-5)
    outcome.assert_warns_only_of(WRONG_ENCODING)


# Format and byte order


def test_ibm_floats_labelled_ieee():
    outcome = imported(counted(CUBE.headers), values=AMPLITUDES, raw=encoded(AMPLITUDES, IBM), code=IEEE)
    assert_corrected(outcome, AMPLITUDES)


def test_ibm_floats_labelled_ieee_in_a_few_long_traces():
    values = (np.random.default_rng(2).normal(size=(SMALL_CUBE.count, 200)) * 1000).round(2)
    assert_corrected(imported(SMALL_CUBE.headers, values=values, raw=encoded(values, IBM), code=IEEE), values)


def test_ieee_floats_labelled_ibm_are_judged_on_all_lines():
    """Densities rise from inline to inline. Only those of the first three are unlikely, if possible, as IBM floats."""
    values = 2.02 + 0.09 * (SMALL_CUBE.inline[:, None] - 100) + 1e-4 * np.arange(100)
    outcome = imported(SMALL_CUBE.headers, values=values, raw=encoded(values, IEEE), code=IBM)
    (warning,) = outcome.result.warnings
    assert warning.code == "ibm-looks-like-ieee"
    assert "--sample-format IEEEFloat" in warning.message


def test_little_endian_samples_under_big_endian_headers():
    outcome = imported(counted(CUBE.headers), values=AMPLITUDES, raw=encoded(AMPLITUDES, IEEE, "<"))
    assert_corrected(outcome, AMPLITUDES)


def test_a_wrong_format_code_swallows_no_traces():
    """Six traces of 600 bytes are as long as one of 600 doubles."""
    inline, crossline = combinations(range(1, 11), range(1, 25))
    values = np.random.default_rng(1).normal(0, 25, (240, 600)).round()
    outcome = imported({189: inline, 193: crossline}, values=values, raw=encoded(values, INT8), code=DOUBLE)
    assert (outcome.result.traces, outcome.sizes) == (240, [10, 24])
    assert_corrected(outcome, values)


def test_a_wrong_format_code_is_refused_if_the_samples_prove_no_other():
    """Nothing tells whether random bytes have a sign."""
    inline, crossline = combinations(range(1, 11), range(1, 25))
    values = np.random.default_rng(1).integers(-128, 128, (240, 600))
    with pytest.raises(RefusedInputError, match="--sample-format Int8 or UInt8"):
        imported({189: inline, 193: crossline}, values=values, raw=encoded(values, INT8), code=DOUBLE)


def test_weighting_factors_that_differ_draw_a_warning():
    """Weighted, all these traces would have the same amplitude."""
    weight = np.resize([10, 12, 11, 13], CUBE.count)
    values = np.repeat(3 << weight[:, None], SAMPLES, axis=1)
    outcome = imported(counted(CUBE.headers | {(169, "i2"): weight}), values=values, code=INT16)
    outcome.assert_warns_only_of(WEIGHTS_VARY)


# Time and depth


def test_a_depth_range_in_the_text_makes_a_depth_cube():
    text = ["DEPTH (M) MIN: 1500 MAX: 1576", "DEPTH INCREMENT (M): 4"]
    outcome = imported(SMALL_CUBE.headers | {109: 1500}, text=text, binary=METRES)
    assert outcome.sample_axis == (1500, 1576, "m")
    assert not outcome.warnings


def test_a_named_domain_makes_a_depth_cube():
    text = ["PSDM FULL STACK", "DOMAIN: DEPTH", "SAMPLE INTERVAL: 5 M   MAXIMUM DEPTH: 95 M"]
    outcome = imported(counted(CUBE.headers), text=text, interval=5000, binary=METRES)
    assert outcome.sample_axis == (0, 95, "m")
    assert not outcome.warnings


def test_a_depth_migration_scaled_to_time_is_no_depth_cube():
    text = ["PSDM FULL STACK SCALED TO TIME", "WATER DEPTH 310 M", "SAMPLE INTERVAL: 4 MS"]
    outcome = imported(counted(CUBE.headers), text=text)
    assert outcome.sample_axis == (0, 76, "ms")
    assert not outcome.warnings


def test_revision_2_gives_a_depth_interval_in_whole_metres():
    outcome = imported(SMALL_CUBE.headers, interval=5, binary=METRES | {3501: 2}, sample_unit="m")
    assert outcome.sample_axis == (0, 95, "m")
    assert not outcome.warnings


def test_the_text_bears_out_an_interval_in_whole_metres():
    outcome = imported(counted(CUBE.headers), text=["INTERVAL VELOCITY", "Z STEP 10 METRES"], interval=10)
    assert outcome.sample_axis == (0, 190, "m")
    assert not outcome.warnings
