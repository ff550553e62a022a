"""The main job from end to end. `.ci/lowest` runs this on the lowest versions of the dependencies."""

import numpy as np
import pytest
import segyio

from tests.support import judge
from tests.support.judge import needs_openvds
from tests.support.segy_files import grid, noise, write
from vdstools.files.location import Location
from vdstools.files.remote.objects import Remote
from vdstools.kernels import loader


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """IBM floats, over the size from which kernels are used."""
    path = tmp_path_factory.mktemp("large") / "large.sgy"
    return write(path, grid(range(1, 71), range(1, 71)), values=noise(4900, 1000), code=1)


@pytest.mark.parametrize("method", ["None", "Zip", "Zstd"])
def test_a_large_survey_comes_back_exactly_through_compiled_kernels(round_trip, large, method):
    round_trip(large, "--compression-method", method, "--strict")
    assert loader.loaded


@needs_openvds
def test_openvds_reads_what_segyio_reads(cli, large):
    cli("import", large, "out.vds", "--compression-method", "Zip")
    assert np.array_equal(judge.read("out.vds"), segyio.tools.cube(str(large)))


def test_a_survey_comes_back_exactly_from_a_bucket(cli, bucket, small):
    source = bucket.put("in.sgy", small.read_bytes())
    cli("import", source, f"{bucket.url}/out", "--verify", *bucket.options)
    exported = cli("export", f"{bucket.url}/out", "-", "--original-order", "--connection", bucket.connection)
    assert exported.stdout == small.read_bytes()


def test_the_condition_of_the_lock_reaches_the_store(bucket):
    """Only the store can refuse the second write, and only if it was sent `If-None-Match`."""
    lock = Remote(Location.parse(f"{bucket.url}/lock", bucket.connection))
    lock.write(b"first", only_if_new=True)
    with pytest.raises(FileExistsError):
        lock.write(b"rival", only_if_new=True)
    assert bucket.get("lock") == b"first"
