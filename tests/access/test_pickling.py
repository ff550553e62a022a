"""Datasets, their views and their traces in other processes."""

import multiprocessing
import operator
import pickle

import numpy as np
import psutil
import pytest

import vdstools
from tests.support.segy_files import grid, noise, write

VALUES = noise(40 * 35, 70).reshape(40, 35, 70)


def import_cube(folder, values):
    """Its line numbers are not at the standard's bytes."""
    source = write(folder / "a.sgy", grid(range(1, 41), range(101, 136), keys=(9, 21)), values=values.reshape(-1, 70))
    fields = {"inline": 9, "crossline": 21}
    vdstools.import_segy(source, folder / "a.vds", header_fields=fields, brick_size=32, lod_levels=1, overwrite=True)


@pytest.fixture
def survey(tmp_path):
    import_cube(tmp_path, VALUES)
    with vdstools.open("a.vds") as dataset:
        yield dataset


def copied(thing):
    return pickle.loads(pickle.dumps(thing))


def test_a_dataset_is_read_in_another_process_and_folder(survey, tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert np.array_equal(pool.apply(operator.getitem, (survey, 2)), VALUES[2])


def test_views_keep_their_channel_level_and_axis(survey):
    assert np.array_equal(copied(survey.lod(1))[...], VALUES[::2, ::2, ::2])
    assert copied(survey.channel("SEGYTraceHeader"))[0, 0].tobytes() == bytes(survey.header(1, 101))
    assert np.array_equal(copied(survey.xline)[103], VALUES[:, 2])
    assert np.array_equal(copied(copied(survey).depth_slice)[5], VALUES[..., 5])
    assert np.array_equal([samples for _, samples in copied(survey.traces())], VALUES.reshape(-1, 70))


def test_a_trace_needs_no_file_and_still_finds_its_fields(survey, tmp_path):
    pickled = pickle.dumps(list(survey.traces())[36])
    survey.close()
    (tmp_path / "a.vds").unlink()
    header, samples = pickle.loads(pickled)
    assert (header["INLINE_3D"], header["CROSSLINE_3D"], header[189]) == (2, 102, 0)
    assert np.array_equal(samples, VALUES[1, 1])


def test_a_pickle_holds_no_values(survey):
    before = pickle.dumps(survey)
    survey[...]
    assert pickle.dumps(survey) == before


def test_a_copy_closes_by_itself_and_leaves_the_original_open(survey):
    def open_count():
        return sum(file.path.endswith("a.vds") for file in psutil.Process().open_files())

    count_before = open_count()
    copy = copied(survey)
    assert open_count() == count_before
    copy[0]
    assert open_count() == count_before + 1
    del copy
    assert open_count() == count_before
    assert np.array_equal(survey[1], VALUES[1])


def test_a_copy_never_reads_a_replaced_vds(survey, tmp_path):
    pickled = pickle.dumps(survey)
    survey.close()
    import_cube(tmp_path, -VALUES)
    copy = pickle.loads(pickled)
    with pytest.raises(vdstools.StorageError, match="has been replaced"):
        copy[0]


def test_a_dataset_in_a_bucket_takes_its_connection_along(bucket, small):
    url = f"{bucket.url}/a"
    vdstools.import_segy(small, url, url_connection=bucket.connection)
    with vdstools.open(url, connection=bucket.connection) as dataset:
        assert copied(dataset).header(11, 22)["CROSSLINE_3D"] == 22
