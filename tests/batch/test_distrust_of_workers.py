"""Clusters whose workers have another folder or store, die, come late, or run other software."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from distributed import LocalCluster

from tests.support.judge import BIN
from tests.support.segy_files import grid, noise, segy_bytes
from tests.support.servers import HANG_UP, Relay, Site
from vdstools.batch import dask_cluster

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
NODE = f"""
import asyncio, sys
from distributed import Scheduler, Worker
async def serve():
    settings = dict({LOOPBACK}, port=0, dashboard=False)
    node = Worker(sys.argv[1], nthreads=1, **settings) if sys.argv[1:] else Scheduler(**settings)
    async with node:
        print(node.address, flush=True)
        await node.finished()
asyncio.run(serve())
"""


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's option, and a function that gives it one more worker, which has a folder of its own."""
    (tmp_path / "worker").mkdir()
    with ExitStack() as stack:

        def start(*arguments, **variables):
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
            command = [sys.executable, "-c", NODE, *arguments]
            node = stack.enter_context(
                subprocess.Popen(command, cwd=tmp_path / "worker", env=os.environ | variables, **pipes)
            )
            stack.callback(node.kill)
            node.address = node.stdout.readline().strip()
            return node

        address = start().address
        yield ["--scheduler", address], lambda **variables: start(address, **variables)


def test_workers_with_another_store_write_nothing(cli, cluster, bucket, small, monkeypatch):
    scheduler, add_worker = cluster
    monkeypatch.setenv("AWS_ENDPOINT_URL", bucket.server.endpoint)
    with Site() as other_store:
        add_worker(AWS_ENDPOINT_URL=other_store.url)
        assert "another store" in cli("import", small, f"{bucket.url}/one", *scheduler, code=4).err
        assert "does not see the folder" in cli("import", small, "--output-dir", bucket.url, *scheduler, code=1).err
    assert {request.method for request in other_store.requests} == {"GET"}
    assert not bucket.names()


@pytest.mark.skipif(sys.platform != "linux", reason="it takes a path that differs between processes")
def test_a_worker_with_another_file_of_the_same_name_size_and_date(cli, cluster, bucket, tmp_path):
    scheduler, add_worker = cluster
    for path, values in {"a.sgy": noise(48, 10), "worker/a.sgy": noise(48, 10)[::-1]}.items():
        (tmp_path / path).write_bytes(segy_bytes(grid(range(6), range(8)), values=values))
        os.utime(path, (1e9, 1e9))
    add_worker()

    survey = cli("import", "/proc/self/cwd/a.sgy", f"{bucket.url}/one", *scheduler, *bucket.options, code=4)
    batch = cli("import", "/proc/self/cwd/a.sgy", "--output-dir", "out", *scheduler, code=1)
    target = cli("import", "a.sgy", "--output-dir", "/proc/self/cwd/out", *scheduler, code=1)

    assert "another file" in survey.err
    assert "another file" in batch.err
    assert "does not see the folder" in target.err
    assert not list(tmp_path.glob("**/out/*"))


def test_a_file_that_kills_its_workers_fails_alone(cli, cluster, bucket, small, monkeypatch):
    scheduler, add_worker = cluster
    monkeypatch.setenv("AWS_ENDPOINT_URL", bucket.server.endpoint)
    for name in "abc":
        bucket.put(f"in/{name}.sgy", small.read_bytes())
    with Relay(int(bucket.server.endpoint.rpartition(":")[2])) as relay:
        workers = [add_worker(AWS_ENDPOINT_URL=relay.url)]

        def kill_reader(request):
            if "b.sgy" in request.path:
                workers[-1].kill()
                workers.append(add_worker(AWS_ENDPOINT_URL=relay.url))
                return HANG_UP
            return None

        relay.fault = kill_reader
        lines = cli("import", f"{bucket.url}/in", "--output-dir", "out", *scheduler, "--json", code=1).lines

    assert [(line["input"][-5:], line["status"]) for line in lines] == [
        ("a.sgy", "ok"),
        ("b.sgy", "error"),
        ("c.sgy", "ok"),
    ]
    assert "has died" in lines[1]["error"]


def test_a_task_stops_with_its_client_and_replaces_nothing(cli, cluster, bucket, small, small_vds, tmp_path):
    scheduler, add_worker = cluster
    source = bucket.put("small.sgy", segy_bytes(grid(range(9), range(9))))
    before = small_vds.read_bytes()
    with Relay(int(bucket.server.endpoint.rpartition(":")[2])) as relay:
        add_worker(AWS_ENDPOINT_URL=relay.url)
        arguments = ["import", source, "--output-dir", ".", "--overwrite"]
        environment = os.environ | {"AWS_ENDPOINT_URL": bucket.server.endpoint}
        client = subprocess.Popen([BIN / "vdstools", *arguments, *scheduler], env=environment)

        def stop_client_meanwhile(request):
            if (tmp_path / ".small.vds.partial").exists() and client.poll() is None:
                client.terminate()
                client.wait()
                time.sleep(1)

        relay.fault = stop_client_meanwhile
        assert client.wait(60) == 128 + signal.SIGTERM
        cli("verify", "small.vds", "--against", small, *scheduler)  # It runs after the worker's other task.
    assert small_vds.read_bytes() == before


def test_a_port_with_another_kind_of_server_does_not_hang(small):
    program = "from vdstools.batch import dask_cluster as d; d.CONNECT_SECONDS = 1; import vdstools.__main__"
    with socket.create_server(("127.0.0.1", 0)) as silent:
        arguments = ["verify", small, "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}"]
        done = subprocess.run([sys.executable, "-c", program, *arguments], capture_output=True, text=True, timeout=60)
    assert done.returncode == 4
    assert done.stderr.startswith("error: cannot reach")


def test_the_client_reads_the_files_that_options_name(cli, cluster, small, tmp_path):
    scheduler, add_worker = cluster
    add_worker()
    (tmp_path / "crs.wkt").write_text('LOCAL_CS["site"]')
    (tmp_path / "fields.json").write_text('{"inline": 193, "crossline": 189}')

    cli("import", small, "--output-dir", "out", "--crs-wkt", "@crs.wkt", "--header-format", "fields.json", *scheduler)

    described = cli("info", "out/small.vds", "--json").json
    assert (described["crs_wkt"], described["axes"][0]["first"]) == ('LOCAL_CS["site"]', 20)


def test_another_release_is_named(cli, cluster, small, tmp_path):
    scheduler, add_worker = cluster
    record = tmp_path / "site" / "vdstools-0.0.9.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text("Name: vdstools\nVersion: 0.0.9\n")
    # Older releases of Dask ask the module.
    (record.parent / "sitecustomize.py").write_text("import vdstools; vdstools.__version__ = '0.0.9'")
    add_worker(PYTHONPATH=str(record.parent))
    assert "a worker has vdstools 0.0.9" in cli("import", small, "--output-dir", "out", *scheduler, code=2).err


def test_a_cluster_that_stays_without_workers_ends_the_run(cli, cluster, small, monkeypatch):
    monkeypatch.setattr(dask_cluster, "WORKER_SECONDS", 1)
    assert "no worker" in cli("import", small, "--output-dir", "out", *cluster[0], code=4).err


def test_an_adaptive_cluster_gets_a_bounded_window_of_tasks(cli, small, tmp_path):
    for number in range(30):
        (tmp_path / f"{number}.sgy").symlink_to(small)
    settings = {"processes": False, "protocol": "tcp", "threads_per_worker": 1, "silence_logs": 60}
    with LocalCluster(n_workers=0, worker_dashboard_address="127.0.0.1:0", **settings, **LOOPBACK) as adaptive:
        waiting_counts = []

        def count():
            waiting_counts.append(sum(task.state != "memory" for task in adaptive.scheduler.tasks.values()))
            adaptive.loop.call_later(0.01, count)

        adaptive.loop.add_callback(count)
        adaptive.adapt(minimum=0, maximum=1)
        cli("import", ".", "--output-dir", "out", "--scheduler", adaptive.scheduler_address)
    assert 0 < max(waiting_counts) <= 16
    assert len(os.listdir("out")) == 31
