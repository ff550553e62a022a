"""What opening a VDS tells, and the names that it takes."""

import warnings

import numpy as np
import pytest
import xarray

import vdstools
from tests.support.segy_files import grid, ramp, write

OPENERS = {"open": vdstools.open, "xarray": lambda path: xarray.open_dataset(path, engine="vdstools")}


def edit(path, old, new):
    content = path.read_bytes()
    assert old in content
    path.write_bytes(content.replace(old, new))


@pytest.fixture
def wrong_bias(tmp_path):
    """A 16-bit volume with one digit of its description damaged, which puts every value off by 400."""
    vdstools.import_segy(write(tmp_path / "a.sgy", grid(range(1, 4), range(1, 4)), code=3), "a.vds")
    edit(tmp_path / "a.vds", b"-32768.0", b"-32368.0")
    return tmp_path / "a.vds"


@pytest.mark.parametrize("opener", OPENERS)
def test_a_damaged_description_is_told(wrong_bias, opener):
    with pytest.warns(UserWarning, match=r"description of .*a\.vds was edited or damaged") as seen:
        OPENERS[opener](wrong_bias).close()
    assert len(seen) == 1


def test_the_warning_has_a_code_and_passes_to_what_is_derived(wrong_bias):
    with pytest.warns(UserWarning), vdstools.open(wrong_bias) as dataset:
        assert [notice.code for notice in dataset.warnings] == ["description-changed"]
    with vdstools.create("b.vds", like=wrong_bias) as out:
        out[...] = 1
    assert [notice.code for notice in out.warnings] == ["description-changed"]


def test_a_lost_layer_is_told(small_vds):
    edit(small_vds, b"TraceDimensions_012LOD0\0", b"TrbceDimensions_012LOD0\0")
    with pytest.warns(UserWarning, match="list of layers"):
        vdstools.open(small_vds).close()


def test_a_sound_vds_draws_no_warning(small_vds):
    with warnings.catch_warnings(action="error"), vdstools.open(small_vds) as dataset:
        assert dataset.warnings == []


def test_xarray_expands_the_home_folder(small_vds, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    with xarray.open_dataset("~/small.vds", engine="vdstools") as dataset:
        assert np.array_equal(dataset.amplitude.values.reshape(48, 10), ramp(48, 10))
