import functools
import http.server
import json
import threading

import numpy as np
import pytest

import vdstools
from tests.support import judge
from tests.support.bucket import KEY, SECRET
from tests.support.judge import needs_openvds
from tests.support.processes import run_until
from tests.support.segy_files import grid, noise, picked, segy_bytes
from vdstools.files import bucket_lock, cloud, remote_source
from vdstools.files.location import Location
from vdstools.survey import discover
from vdstools.vds.stores.object_writer import ObjectWriter

VALUES = noise(70 * 40, 50)
DATA = segy_bytes(grid(range(70), range(40)), values=VALUES)


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(cloud, "_FIRST_PAUSE", 0.001)


@needs_openvds
@pytest.mark.parametrize("method", ["None", "Zip", "WaveletLossless"])
def test_openvds_reads_our_objects(cli, bucket, method):
    cli(
        "import",
        bucket.put("in.sgy", DATA),
        f"{bucket.url}/out",
        "-b",
        32,
        "--compression-method",
        method,
        *bucket.options,
    )
    assert np.array_equal(judge.read(f"{bucket.url}/out", connection=bucket.connection).reshape(-1, 50), VALUES)
    assert not [key for key in bucket.names() if "VDSToolsLock" in key or "VDSToolsJournal" in key]
    assert not cli("verify", f"{bucket.url}/out", "--connection", bucket.connection, "--json").warnings


@needs_openvds
@pytest.mark.parametrize("method", ["Zip", "WaveletLossless"])
def test_we_read_what_segyimport_wrote(cli, bucket, tmp_path, method):
    (tmp_path / "in.sgy").write_bytes(DATA)
    judge.tool(
        "SEGYImport",
        "--url",
        bucket.url,
        "--url-connection",
        bucket.connection,
        "--persistentID",
        "ID",
        "--compression-method",
        method,
        "in.sgy",
    )
    assert (
        cli("export", "--url", bucket.url, "--persistentID", "ID", "--connection", bucket.connection, "-").stdout
        == DATA
    )


@pytest.mark.parametrize("fault_rate", [0, 0.15])
def test_bucket_to_bucket_to_file_is_exact(cli, bucket, tmp_path, fault_rate):
    columns = grid(range(70), range(70))
    data = segy_bytes(picked(columns, np.lexsort((columns[189], columns[193]))), values=noise(4900, 900))
    source, connection = bucket.put("in.sgy", data), ("--connection", bucket.connection)
    bucket.server.fault_rate = fault_rate
    cli("import", source, f"{bucket.url}/out", *bucket.options)
    cli("export", f"{bucket.url}/out", f"{bucket.url}/back.sgy", "--original-order", *connection)
    cli("export", f"{bucket.url}/out", "back.sgy", "--original-order", *connection)
    bucket.server.fault_rate = 0
    assert bucket.get("back.sgy") == (tmp_path / "back.sgy").read_bytes() == data
    assert not fault_rate or len(bucket.server.faults) == 3


def test_sorted_input_is_fetched_little_more_than_once(cli, bucket, monkeypatch):
    monkeypatch.setattr(remote_source, "WHOLE_UP_TO", 0)
    monkeypatch.setattr(discover, "PREDICT_FROM_BYTES", 0)
    data = segy_bytes(grid(range(150), range(150)), 60)
    cli("import", bucket.put("in.sgy", data), "out.vds", "--input-connection", bucket.connection)
    assert 1 <= bucket.server.fetched[f"/{bucket.name}/in.sgy"] / len(data) <= 1.1


def test_the_json_objects_go_last_and_overwrite_clears_old_chunks(cli, bucket, small):
    target, written = f"{bucket.url}/out", []
    cli("import", bucket.put("in.sgy", DATA), target, "-b", 32, "--dimension-group", 12, *bucket.options)
    bucket.put("out/notes.txt", b"mine")
    assert "--overwrite" in cli("import", small, target, *bucket.options, code=2).err
    bucket.server.before = lambda method, path: (
        method == "PUT" and "Lock" not in path and written.append(path.rpartition("/")[2])
    )
    cli("import", small, target, "--overwrite", *bucket.options)
    assert written[-2:] == ["VolumeDataLayout", "LayerStatus"]
    assert len(bucket.names("out/")) == len(written) + 1 and bucket.get("out/notes.txt") == b"mine"


def test_a_lost_object_fails_verify(cli, bucket, small):
    cli("import", small, f"{bucket.url}/out", *bucket.options)
    bucket.server.client.delete_object(Bucket=bucket.name, Key="out/Dimensions_012LOD1/0")
    assert (
        "Dimensions_012LOD1, chunk 0"
        in cli("verify", f"{bucket.url}/out", "--connection", bucket.connection, code=1).err
    )


def test_a_killed_import_does_not_open_and_resumes(cli, bucket, tmp_path):
    (tmp_path / "in.sgy").write_bytes(segy_bytes(grid(range(200), range(100)), 8))
    arguments = ("import", "in.sgy", f"{bucket.url}/out", "-b", 32, "--workers", 1, *bucket.options)
    assert run_until(70, *arguments).returncode == -9
    cli("info", f"{bucket.url}/out", "--connection", bucket.connection, code=2)
    resumed = json.loads(run_until(-1, *arguments, "--resume", "--verify", "--json").stdout)
    assert resumed["verified"] and 0.3 < resumed["resumed_fraction"] < 1


def test_a_live_rival_is_turned_away_and_a_silent_one_replaced(cli, bucket, small, monkeypatch):
    monkeypatch.setattr(bucket_lock, "HEARTBEAT_SECONDS", 0.1)
    with ObjectWriter(Location.parse(f"{bucket.url}/out", bucket.connection), overwrite=False):
        assert "another job" in cli("import", small, f"{bucket.url}/out", *bucket.options, code=4).err
    monkeypatch.setattr(bucket_lock, "SILENCE_SECONDS", 0.3)
    bucket.put("out/VDSToolsLock/4", b'{"machine": "elsewhere"}')
    cli("import", small, f"{bucket.url}/out", *bucket.options)


def test_credentials_from_the_environment_and_a_prefix_as_a_folder(bucket, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", bucket.server.endpoint)
    for key in ("in/a.sgy", "in/deep/b.SEGY", "in/notes.txt"):
        bucket.put(key, DATA)
    judge.tool("vdstools", "import", f"{bucket.url}/in", "--output-dir", f"{bucket.url}/out")
    assert [key for key in bucket.names() if "Status" in key] == ["out/a.vds/LayerStatus", "out/deep/b.vds/LayerStatus"]


def test_secrets_stay_out_of_output_errors_and_metadata(cli, bucket, tmp_path):
    bucket.put("in.sgy", DATA)
    signed = bucket.server.client.generate_presigned_url("get_object", {"Bucket": bucket.name, "Key": "in.sgy"})
    runs = [
        cli("import", signed, "out.vds", "--json", "-v"),
        cli("info", signed),
        cli("import", signed.replace("in.sgy", "no.sgy"), "no.vds", "--json", code=2),
    ]
    runs.append(cli("import", signed, f"{bucket.url}/out", "--url-connection", f"{SECRET};{bucket.connection}", code=2))
    runs.append(cli("info", "out.vds", bucket.connection, "--json", code=2))
    bucket.server.fault_rate = 1
    runs += [
        cli("import", source, "no.vds", "--json", *bucket.options, code=4)
        for source in (signed, f"{bucket.url}/in.sgy")
    ]
    said = "".join(run.out + run.err for run in runs).encode() + (tmp_path / "out.vds").read_bytes()
    assert not [secret for secret in (KEY, SECRET, "Signature") if secret.encode() in said]


def test_reading_from_a_plain_web_server(cli, bucket, small, small_vds, tmp_path):
    cli("import", small, f"{bucket.url}/objects", *bucket.options)
    for key in bucket.names():
        (tmp_path / key).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / key).write_bytes(bucket.get(key))
    with http.server.ThreadingHTTPServer(
        ("127.0.0.1", 0), functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    ) as web:
        threading.Thread(target=web.serve_forever, daemon=True).start()
        base = f"http://127.0.0.1:{web.server_port}"
        for name in ("objects", "small.vds"):
            assert cli("export", f"{base}/{name}", "-").stdout == small.read_bytes()
        assert vdstools.verify(small_vds, against=f"{base}/small.sgy").identical
        assert "only be read" in cli("import", small, f"{base}/new", code=2).err
        web.shutdown()
