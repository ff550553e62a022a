"""Reading and writing buckets and web servers, both of which run on loopback."""

import functools
import http.server
import json
import threading
from signal import SIGKILL

import numpy as np
import pytest

import vdstools
from tests.support import judge
from tests.support.bucket import KEY, SECRET
from tests.support.judge import needs_openvds
from tests.support.processes import run_until
from tests.support.segy_files import grid, noise, picked, segy_bytes
from vdstools.files import opening
from vdstools.files.location import Location
from vdstools.files.remote import bucket_lock
from vdstools.survey import discover
from vdstools.vds.stores.object_writer import ObjectWriter

VALUES = noise(70 * 40, 50)
DATA = segy_bytes(grid(range(70), range(40)), values=VALUES)


@needs_openvds
@pytest.mark.parametrize("method", ["None", "Zip", "WaveletLossless"])
def test_openvds_reads_our_objects(cli, bucket, method):
    source = bucket.put("in.sgy", DATA)
    target = f"{bucket.url}/out"

    cli("import", source, target, "-b", 32, "--compression-method", method, *bucket.options)

    values = judge.read(target, connection=bucket.connection)
    assert np.array_equal(values.reshape(-1, 50), VALUES)
    working_objects = [key for key in bucket.names() if "VDSToolsLock" in key or "VDSToolsJournal" in key]
    assert not working_objects
    verified = cli("verify", target, "--connection", bucket.connection, "--json")
    assert not verified.warnings


@needs_openvds
@pytest.mark.parametrize("method", ["Zip", "WaveletLossless"])
def test_we_read_what_segyimport_wrote(cli, bucket, tmp_path, method):
    (tmp_path / "in.sgy").write_bytes(DATA)
    dataset = ("--url", bucket.url, "--persistentID", "ID")
    judge.tool("SEGYImport", *dataset, "--url-connection", bucket.connection, "--compression-method", method, "in.sgy")

    exported = cli("export", *dataset, "--connection", bucket.connection, "-")

    assert exported.stdout == DATA


@pytest.mark.parametrize("fault_rate", [0, 0.15])
def test_bucket_to_bucket_to_file_is_exact(cli, bucket, tmp_path, fault_rate):
    columns = grid(range(70), range(70))
    crossline_order = np.lexsort((columns[189], columns[193]))
    data = segy_bytes(picked(columns, crossline_order), values=noise(4900, 900))
    source = bucket.put("in.sgy", data)
    vds = f"{bucket.url}/out"

    bucket.server.fault_rate = fault_rate
    cli("import", source, vds, *bucket.options)
    for target in (f"{bucket.url}/back.sgy", "back.sgy"):
        cli("export", vds, target, "--original-order", "--connection", bucket.connection)
    bucket.server.fault_rate = 0

    assert bucket.get("back.sgy") == data
    assert (tmp_path / "back.sgy").read_bytes() == data
    if fault_rate:
        assert len(bucket.server.faults) == 3  # Every kind of fault has struck.


def test_sorted_input_is_fetched_little_more_than_once(cli, bucket, monkeypatch):
    # Have this small file treated as a large one.
    monkeypatch.setattr(opening, "WHOLE_UP_TO_IF_ALL_IS_READ", 0)
    monkeypatch.setattr(discover, "PREDICT_FROM_BYTES", 0)
    data = segy_bytes(grid(range(150), range(150)), 60)
    source = bucket.put("in.sgy", data)

    cli("import", source, "out.vds", "--input-connection", bucket.connection)

    fetched_bytes = bucket.server.fetched[f"/{bucket.name}/in.sgy"]
    assert 1 <= fetched_bytes / len(data) <= 1.1


def test_the_json_objects_go_last_and_overwrite_clears_old_chunks(cli, bucket, small):
    source = bucket.put("in.sgy", DATA)
    target = f"{bucket.url}/out"
    cli("import", source, target, "-b", 32, "--dimension-group", 12, *bucket.options)
    bucket.put("out/notes.txt", b"mine")
    refused = cli("import", small, target, *bucket.options, code=2)
    assert "--overwrite" in refused.err

    written_names = []

    def note_write(method, path):
        if method == "PUT" and "VDSToolsLock" not in path and "VDSToolsStaging" not in path:
            written_names.append(path.rpartition("/")[2])

    bucket.server.before = note_write
    cli("import", small, target, "--overwrite", *bucket.options)

    assert written_names[-2:] == ["VolumeDataLayout", "LayerStatus"]
    assert len(bucket.names("out/")) == len(written_names) + 1
    assert bucket.get("out/notes.txt") == b"mine"


def test_a_lost_object_fails_verify(cli, bucket, small):
    target = f"{bucket.url}/out"
    cli("import", small, target, *bucket.options)
    bucket.server.client.delete_object(Bucket=bucket.name, Key="out/Dimensions_012LOD1/0")

    failed = cli("verify", target, "--connection", bucket.connection, code=1)

    assert "Dimensions_012LOD1, chunk 0" in failed.err


def test_a_killed_import_does_not_open_and_resumes(cli, bucket, tmp_path):
    (tmp_path / "in.sgy").write_bytes(segy_bytes(grid(range(200), range(100)), 8))
    target = f"{bucket.url}/out"
    arguments = ("import", "in.sgy", target, "-b", 32, "--workers", 1, *bucket.options)

    killed = run_until(70, *arguments)
    assert killed.returncode == -SIGKILL
    cli("info", target, "--connection", bucket.connection, code=2)

    resumed = run_until(-1, *arguments, "--resume", "--verify", "--json")
    result = json.loads(resumed.stdout)
    assert result["verified"]
    assert 0.3 < result["resumed_fraction"] < 1


def test_a_live_rival_is_turned_away_and_a_silent_one_replaced(cli, bucket, small, monkeypatch):
    target = f"{bucket.url}/out"
    monkeypatch.setattr(bucket_lock, "HEARTBEAT_SECONDS", 0.1)
    with ObjectWriter(Location.parse(target, bucket.connection), overwrite=False):
        refused = cli("import", small, target, *bucket.options, code=4)
    assert "another job" in refused.err

    monkeypatch.setattr(bucket_lock, "SILENCE_SECONDS", 0.3)
    bucket.put("out/VDSToolsLock/4", b'{"machine": "elsewhere"}')
    cli("import", small, target, *bucket.options)


def test_credentials_from_the_environment_and_a_prefix_as_a_folder(bucket, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", bucket.server.endpoint)
    for key in ("in/a.sgy", "in/deep/b.SEGY", "in/notes.txt"):
        bucket.put(key, DATA)

    judge.tool("vdstools", "import", f"{bucket.url}/in", "--output-dir", f"{bucket.url}/out")

    status_objects = [key for key in bucket.names() if "Status" in key]
    assert status_objects == ["out/a.vds/LayerStatus", "out/deep/b.vds/LayerStatus"]


def test_secrets_stay_out_of_output_errors_and_metadata(cli, bucket, tmp_path):
    plain_url = bucket.put("in.sgy", DATA)
    signed_url = bucket.server.client.generate_presigned_url("get_object", {"Bucket": bucket.name, "Key": "in.sgy"})
    missing_url = signed_url.replace("in.sgy", "no.sgy")
    mistyped_connection = f"{SECRET};{bucket.connection}"

    runs = [
        cli("import", signed_url, "out.vds", "--json", "-v"),
        cli("info", signed_url),
        cli("import", missing_url, "no.vds", "--json", code=2),
        cli("import", signed_url, f"{bucket.url}/out", "--url-connection", mistyped_connection, code=2),
        cli("info", "out.vds", bucket.connection, "--json", code=2),
    ]
    bucket.server.fault_rate = 1
    for source in (signed_url, plain_url):
        failed = cli("import", source, "no.vds", "--json", *bucket.options, code=4)
        runs.append(failed)

    printed = "".join(run.out + run.err for run in runs)
    stored = (tmp_path / "out.vds").read_bytes()
    for secret in (KEY, SECRET, "Signature"):
        assert secret not in printed
        assert secret.encode() not in stored


@pytest.fixture
def website(tmp_path):
    """The URL of a web server for the test's folder. It does not serve byte ranges."""
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_reading_from_a_plain_web_server(cli, bucket, small, small_vds, website, tmp_path):
    cli("import", small, f"{bucket.url}/objects", *bucket.options)
    for key in bucket.names():
        copy = tmp_path / key
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(bucket.get(key))

    for name in ("objects", "small.vds"):
        exported = cli("export", f"{website}/{name}", "-")
        assert exported.stdout == small.read_bytes()
    assert vdstools.verify(small_vds, against=f"{website}/small.sgy").identical
    refused = cli("import", small, f"{website}/new", code=2)
    assert "only be read" in refused.err
