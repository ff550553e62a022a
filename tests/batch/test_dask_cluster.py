import os
import signal

import pytest
from distributed import Client, LocalCluster

from tests.support.judge import needs_openvds
from tests.support.segy_files import grid, noise, segy_bytes
from vdstools.files.location import Location
from vdstools.vds.model import blocks
from vdstools.vds.model.metadata_keys import ACTUAL_VALUE_RANGE, HISTOGRAM
from vdstools.vds.read.volume import Volume


@pytest.fixture(scope="module")
def cluster():
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
        "silence_logs": 60,
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster:
        yield cluster


def fingerprint(url, connection):
    with Volume.open(Location.parse(url, connection)) as volume:
        hashes = {name: [entries["hash"].tolist() for _, entries in volume.store.pages(name)] for name in volume.layers}
        metadata = volume.description.metadata
        return hashes, metadata.get(HISTOGRAM, bytes), metadata.vector(ACTUAL_VALUE_RANGE)


@pytest.mark.parametrize("loses_a_worker", [False, True])
def test_a_cluster_writes_what_threads_write(cli, cluster, bucket, monkeypatch, loses_a_worker):
    monkeypatch.setattr(blocks, "LOCAL", blocks.Budget(1, 1 << 30))
    source = bucket.put("in.sgy", segy_bytes(grid(range(130), range(130)), values=noise(16900, 8)))
    cli("import", source, f"{bucket.url}/threads", "-b", 32, *bucket.options)
    with Client(cluster, set_as_default=False) as client:
        victims = list(client.run(os.getpid).values())[:loses_a_worker]

    def kill_midway(method, path):
        if victims and method == "PUT" and path.endswith("/Dimensions_012LOD0/12"):
            os.kill(victims.pop(), signal.SIGKILL)

    bucket.server.before = kill_midway
    cli(
        "import",
        source,
        f"{bucket.url}/cluster",
        "-b",
        32,
        "--scheduler",
        cluster.scheduler_address,
        "--verify",
        *bucket.options,
    )
    assert not victims
    assert fingerprint(f"{bucket.url}/cluster", bucket.connection) == fingerprint(
        f"{bucket.url}/threads", bucket.connection
    )


def test_a_batch_is_one_task_for_each_file(cli, cluster, small, tmp_path):
    (tmp_path / "empty.sgy").touch()
    run = cli(
        "import",
        "small.sgy",
        "empty.sgy",
        "--output-dir",
        "out",
        "--scheduler",
        cluster.scheduler_address,
        "--json",
        code=1,
    )
    assert [(line["input"], line["status"]) for line in run.lines] == [("small.sgy", "ok"), ("empty.sgy", "error")]
    cli("verify", "out/small.vds", "--against", small)


@needs_openvds
def test_wavelets_run_on_a_cluster_too(cli, cluster, bucket):
    source = bucket.put("in.sgy", segy_bytes(grid(range(70), range(70)), values=noise(4900, 20)))
    options = ("-b", 32, "--compression-method", "Wavelet", "--tolerance", 2, "--json", *bucket.options)
    on_threads = cli("import", source, f"{bucket.url}/threads", *options).json
    on_cluster = cli("import", source, f"{bucket.url}/cluster", *options, "--scheduler", cluster.scheduler_address).json

    assert on_cluster["largest_error"] == on_threads["largest_error"] > 0
    assert fingerprint(on_cluster["output"], bucket.connection) == fingerprint(on_threads["output"], bucket.connection)


def test_so_does_a_copy_and_a_batch_of_them(cli, cluster, bucket, small_vds):
    options = ("--scheduler", cluster.scheduler_address, "--connection", bucket.connection, "--verify")
    cli("copy", "small.vds", f"{bucket.url}/all/one", "-b", 32, *options)
    cli("copy", f"{bucket.url}/all", "back", *options)
    cli("verify", "back/one.vds", "--strict")


def test_batches_of_verify_and_export(cli, cluster, small, small_vds, tmp_path):
    scheduler = ("--scheduler", cluster.scheduler_address)
    cli("copy", small_vds, "--output-dir", "all/deep")
    (tmp_path / "all" / "cut.vds").write_bytes(small_vds.read_bytes()[:5000])

    verified = cli("verify", "all/cut.vds", "all/deep/small.vds", *scheduler, "--json", code=1)
    exported = cli("export", "all", "--output-dir", "back", "--original-order", *scheduler, "--json", code=1)
    cli("verify", "small.vds", "--against", "back/deep/small.sgy", "--strict", *scheduler)

    expected = [("all/cut.vds", "error"), ("all/deep/small.vds", "ok")]
    assert [(line["input"], line["status"]) for line in verified.lines] == expected
    assert [(line["input"], line["status"]) for line in exported.lines] == expected
    assert exported.lines[1]["outputs"] == ["back/deep/small.sgy"]
    assert "already exists" in cli("export", "all/deep", "--output-dir", "back/deep", *scheduler, code=1).err
    assert os.listdir("back") == ["deep"]
