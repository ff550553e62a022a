import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import segyio
import xarray

import vdstools
from tests.support.segy_files import grid, noise, picked, ramp, world, write

CUBE = noise(40 * 45, 50).reshape(40, 45, 50)


@pytest.fixture
def survey(tmp_path):
    write(tmp_path / "in.sgy", grid(range(100, 180, 2), range(300, 345)), values=CUBE.reshape(-1, 50))
    vdstools.import_segy("in.sgy", "out.vds", vdstools.ImportOptions(brick_size=32), margin=2, compression_method="Zip")
    with vdstools.open("out.vds", cache_bytes=300_000) as survey:
        yield survey


@pytest.mark.parametrize(
    "key",
    [
        3,
        -1,
        (2, 3, 4),
        np.s_[5:37:3, ::-2],
        np.s_[..., 7],
        np.s_[:, None, 31:33],
        np.s_[4:4],
        ([7, 3, 39], 5),
        np.s_[[1, 2], [3, 4]],
    ],
    ids=str,
)
def test_indexing_is_numpys(survey, key):
    assert np.array_equal(survey[key], CUBE[key])
    assert np.shape(survey[key]) == np.shape(CUBE[key])


@pytest.mark.parametrize("key", [40, (0, 0, 0, 0), 1.5])
def test_bad_indices(survey, key):
    with pytest.raises(IndexError):
        survey[key]


def test_lines_and_headers_are_segyios(survey):
    with segyio.open("in.sgy") as source:
        assert np.array_equal(survey.iline[104], source.iline[104])
        assert np.array_equal(survey.xline[333], source.xline[333])
        assert np.array_equal(survey.depth_slice[-2], source.depth_slice[48])
        assert np.array_equal(list(survey.iline[102:108]), CUBE[1:4])
        assert np.array_equal(survey.header_values("cdpx").ravel(), source.attributes(181)[:])
        header = survey.header(102, 301)
        for key, value in source.header[46].items():
            assert header[key] == value, key
        assert header["iline"] == header["INLINE_3D"] == dict(header)["INLINE_3D"] == 102
    with pytest.raises(KeyError, match="100 to 178"):
        survey.iline[103]


def test_a_slice_of_lines_may_be_open_or_run_backwards(survey):
    assert np.array_equal(list(survey.iline[:105]), CUBE[:3])
    assert np.array_equal(list(survey.iline[108::-4]), CUBE[4::-2])


def test_levels_of_detail(survey):
    coarse = survey.lod(2)
    assert np.array_equal(coarse[...], CUBE[::4, ::4, ::4])
    assert (survey.lod_levels, coarse.ilines[1], coarse.samples[1]) == (4, 108, 16)


def test_line_numbers_and_world_coordinates(survey):
    inlines, crosslines = np.array([100, 150.5]), np.array([344, 310])
    assert np.allclose(survey.to_xy(inlines, crosslines), world(inlines, crosslines), rtol=0, atol=0.01)
    assert np.allclose(survey.to_lines(*world(inlines, crosslines)), (inlines, crosslines), rtol=0, atol=1e-3)


def test_threads_share_a_bounded_cache(survey):
    with ThreadPoolExecutor(8) as pool:
        assert np.array_equal(list(pool.map(survey.__getitem__, list(range(40)) * 2)), np.vstack([CUBE, CUBE]))
    assert 0 < survey._volume.cache.size <= 300_000


def test_traces_skip_holes_and_can_be_restarted(tmp_path):
    columns = picked(grid(range(4), range(5)), np.arange(20) % 7 != 3)
    vdstools.import_segy(write(tmp_path / "in.sgy", columns), "out.vds")
    with vdstools.open("out.vds") as survey:
        traces = survey.traces()
        next(iter(traces))
        assert len(traces) == 17
        assert [header[193] for header, _ in traces] == columns[193].tolist()
        assert np.array_equal([trace.samples for trace in traces], ramp(17, 10))


def test_xarray_is_lazy_and_chunked_like_the_bricks(survey):
    with xarray.open_dataset("out.vds", engine="vdstools", chunks={}) as dataset:
        amplitude = pickle.loads(pickle.dumps(dataset["amplitude"]))
        assert amplitude.chunks == ((30, 10), (30, 15), (30, 20))
        assert amplitude.dims == ("inline", "crossline", "sample")
        assert np.array_equal(amplitude.sel(inline=104, sample=[8, 20]), CUBE[2][:, [2, 5]])
    coarse = xarray.open_dataset("out.vds", lod=1)
    assert np.array_equal(coarse.amplitude[::-1, 3], CUBE[::2, ::2, ::2][::-1, 3])


def test_the_public_names_exist():
    assert all(getattr(vdstools, name).__doc__ for name in vdstools.__all__)
