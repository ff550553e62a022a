"""A writer that is dropped or misused harms nothing, and says so."""

import gc
import os
import pickle
import subprocess
import sys
import warnings

import numpy as np
import pytest

import vdstools
from tests.support.segy_files import ramp

SAMPLES = ramp(48, 10).reshape(6, 8, 10)  # Those of `small`.


def values_of(path):
    with vdstools.open(path) as dataset:
        return dataset[...]


def run_python(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120, check=True)


def test_a_dropped_writer_frees_its_target_and_writes_nothing(small_vds, tmp_path):
    out = vdstools.create("b.vds", like=small_vds)
    out[...] = 7
    with pytest.warns(RuntimeWarning, match=r"b\.vds was not written"):
        del out
    assert sorted(os.listdir(tmp_path)) == ["small.sgy", "small.vds"]

    with vdstools.create("b.vds", like=small_vds) as out:
        out[...] = 1
    assert (values_of("b.vds") == 1).all()


def test_a_writer_that_only_garbage_holds_frees_its_target(small_vds):
    circle = [vdstools.create("b.vds", like=small_vds)]
    circle.append(circle)
    with pytest.warns(RuntimeWarning, match="was not written"):
        del circle
        vdstools.create("b.vds", like=small_vds).abort()


def test_a_dropped_writer_frees_a_bucket(small_vds, bucket):
    with pytest.warns(RuntimeWarning, match="was not written"):
        vdstools.create(f"{bucket.url}/b", like=small_vds, url_connection=bucket.connection)
        gc.collect()
    assert bucket.names() == []


def test_a_writer_that_is_open_at_exit_leaves_nothing(small_vds, tmp_path):
    done = run_python("import vdstools; out = vdstools.create('b.vds', like='small.vds'); out[...] = 1")
    assert "b.vds was not written" in done.stderr
    assert sorted(os.listdir(tmp_path)) == ["small.sgy", "small.vds"]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_leaves_the_writer_to_its_parent(small_vds):
    run_python(
        "import os, sys, vdstools\n"
        "out = vdstools.create('b.vds', like='small.vds')\n"
        "out[...] = 1\n"
        "if os.fork() == 0: sys.exit()\n"
        "os.wait()\n"
        "out.close()"
    )
    assert (values_of("b.vds") == 1).all()


def test_a_second_writer_is_told_of_the_first_which_goes_on(small_vds):
    with vdstools.create("b.vds", like=small_vds) as first:
        with pytest.raises(vdstools.StorageError, match="an earlier writer"):
            vdstools.create("b.vds", like=small_vds)
        first[...] = 1
    assert (values_of("b.vds") == 1).all()


@pytest.mark.parametrize("prototype", ["small.sgy", "small.vds"])
def test_a_change_of_folder_does_not_move_the_target(small_vds, tmp_path, prototype):
    (tmp_path / "elsewhere").mkdir()
    with vdstools.create("b.vds", like=prototype) as out:
        os.chdir("elsewhere")
        for _, samples in out.traces():
            out.append(-samples)
    assert np.array_equal(values_of(tmp_path / "b.vds"), -SAMPLES)
    assert not list(tmp_path.glob(".*"))
    assert not os.listdir()


def append_all_but_one(writer):
    for number, (_, samples) in enumerate(writer.traces()):
        if number != 3:
            writer.append(samples)


@pytest.mark.parametrize("region", ["none", "all before", "a little after"])
def test_too_few_appended_traces_are_told(small_vds, region):
    with (
        pytest.warns(UserWarning, match="47 of the 48 live traces") as seen,
        vdstools.create("b.vds", like=small_vds) as out,
    ):
        if region == "all before":
            out[...] = 0
        append_all_but_one(out)
        if region == "a little after":
            out[0, 0] = 0
    assert [notice.code for notice in out.warnings] == ["left-out"]
    assert seen[0].filename == __file__


def test_as_an_error_that_warning_keeps_the_old_target(small_vds, tmp_path):
    (tmp_path / "b.vds").write_text("precious")
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises(UserWarning),
        vdstools.create("b.vds", like=small_vds, overwrite=True) as out,
    ):
        append_all_but_one(out)
    assert (tmp_path / "b.vds").read_text() == "precious"
    assert not list(tmp_path.glob(".*"))


def test_appending_some_and_filling_the_rest_by_region_is_no_mistake(small_vds):
    with warnings.catch_warnings(action="error"), vdstools.create("b.vds", like=small_vds) as out:
        for samples in SAMPLES[0]:
            out.append(samples)
        out[1:] = SAMPLES[1:]
    assert np.array_equal(values_of("b.vds"), SAMPLES)


def test_one_trace_too_many_ends_the_block_and_writes_nothing(small_vds, tmp_path):
    with pytest.raises(vdstools.UsageError, match="filled already"), vdstools.create("b.vds", like=small_vds) as out:
        for _ in range(49):
            out.append(SAMPLES[0, 0])
    assert sorted(os.listdir(tmp_path)) == ["small.sgy", "small.vds"]


def test_a_closed_writer_refuses_all_use_and_keeps_its_vds(small_vds):
    with vdstools.create("b.vds", like=small_vds) as out:
        out[...] = 1
        traces = out.traces()
    for use in (lambda: out.__setitem__(0, 2), lambda: out.append(SAMPLES[0, 0]), lambda: list(traces)):
        with pytest.raises(vdstools.UsageError, match="is closed"):
            use()
    out.close()
    out.abort()
    assert (values_of("b.vds") == 1).all()


def test_a_writer_cannot_be_pickled_but_its_traces_can(small):
    with vdstools.create("b.vds", like=small) as out:
        with pytest.raises(TypeError, match="Writer cannot be pickled"):
            pickle.dumps(out)
        header, samples = pickle.loads(pickle.dumps(next(iter(out.traces()))))
    assert header["INLINE_3D"] == 10
    assert np.array_equal(samples, SAMPLES[0, 0])


def test_values_beyond_float32_are_told_of(small_vds):
    with pytest.warns(UserWarning, match="cannot hold 80 values"), vdstools.create("b.vds", like=small_vds) as out:
        out[0] = 1e300
        out[1:] = np.inf
    assert [warning.code for warning in out.warnings] == ["clipped"]


def test_an_array_beyond_float32_gets_one_plain_warning(cli, small_vds):
    np.save("a.npy", np.full(SAMPLES.shape, -1e300))
    with warnings.catch_warnings(action="error"):
        assert "clipped" in cli("import", "a.npy", "b.vds", "--like", small_vds, "--json").warnings


def test_masked_values_become_nan(small_vds):
    with vdstools.create("b.vds", like=small_vds) as out:
        out[...] = np.ma.masked_greater(SAMPLES, 100)
    assert np.array_equal(values_of("b.vds"), np.where(SAMPLES > 100, np.nan, SAMPLES), equal_nan=True)


def test_strict_refuses_a_lossy_array(cli, small_vds):
    np.save("a.npy", SAMPLES.astype(np.float32))
    cli("import", "a.npy", "b.vds", "--like", small_vds, "--vds-format", "UInt8", "--strict", code=3)
    assert not os.path.exists("b.vds")
