"""--overwrite in a bucket, and how many requests an import takes."""

import json
from collections import Counter
from signal import SIGKILL

import pytest

from tests.support.processes import run_until
from tests.support.segy_files import grid, noise, segy_bytes
from tests.support.servers import Reply, complaint, once

OLD = segy_bytes(grid(range(40), range(8)))
NEW = segy_bytes(grid(range(70), range(40)), values=noise(2800, 40))


@pytest.fixture
def replacing(cli, cloud, tmp_path):
    """The arguments that put NEW where OLD is."""
    (tmp_path / "old.sgy").write_bytes(OLD)
    (tmp_path / "new.sgy").write_bytes(NEW)
    cli("import", "old.sgy", f"{cloud.url}/out", "--dimension-group", 12, *cloud.importing)
    return ["import", "new.sgy", f"{cloud.url}/out", "--lod-levels", 1, *cloud.importing]


def require_only(cli, cloud, data):
    """The VDS gives these bytes, and nothing else lies under its prefix."""
    assert cli("export", f"{cloud.url}/out", "-", *cloud.reading).stdout == data
    layers = {status["layerName"] for status in json.loads(cloud.get("out/LayerStatus"))}
    assert {name.split("/")[1] for name in cloud.names("out/")} == layers | {"LayerStatus", "VolumeDataLayout"}


def test_the_old_dataset_outlives_a_failure(cli, cloud, replacing):
    cloud.relay.fault = lambda request: request.kind == "put" and "Metadata" in request.path and complaint(403, "No")
    cli(*replacing, "--overwrite", code=4)
    assert cli("export", f"{cloud.url}/out", "-", *cloud.reading).stdout == OLD

    cloud.relay.fault = lambda request: None
    assert cli(*replacing, "--overwrite", "--resume", "--json").json["resumed_fraction"] == 1
    require_only(cli, cloud, NEW)


@pytest.mark.parametrize("options", [["--resume"], ["--resume", "--overwrite"], []])
def test_an_exchange_that_broke_off_is_finished(cli, cloud, replacing, options):
    def refuse_one_chunk(request):
        return request.method == "PUT" and request.path.endswith("/out/Dimensions_012LOD0/1") and complaint(403, "No")

    cloud.relay.fault = refuse_one_chunk
    assert "--resume" in cli(*replacing, "--overwrite", code=4).err
    cli("info", f"{cloud.url}/out", *cloud.reading, code=2)

    cloud.relay.fault = lambda request: None
    assert cli(*replacing, *options, "--json").json["resumed_fraction"] == bool(options)
    require_only(cli, cloud, NEW)


@pytest.mark.parametrize("cloud", ["s3"], indirect=True)
def test_a_kill_just_before_the_end_is_finished_too(cli, cloud, replacing):
    write_count = int(run_until(-1, *replacing, "--overwrite").stderr.split()[-1])
    assert run_until(write_count - 1, *replacing, "--overwrite").returncode == -SIGKILL
    assert cloud.get("out/LayerStatus") is None

    assert json.loads(run_until(-1, *replacing, "--resume", "--json").stdout)["resumed_fraction"] == 1
    require_only(cli, cloud, NEW)


@pytest.mark.parametrize("cloud", ["s3"], indirect=True)
@pytest.mark.parametrize("lost_at", ["Staging/Dimensions_012LOD0/ChunkMetadata/0", "out/VolumeDataLayout"])
def test_a_chunk_that_the_store_has_lost_is_noticed_and_written_again(cli, cloud, replacing, lost_at):
    cli(*replacing, "--overwrite")  # So that an old chunk of the same size stands ready to be mistaken for it.

    def lose_chunk(request):
        key = "out/VDSToolsStaging/Dimensions_012LOD0/0"
        cloud.bucket.server.client.delete_object(Bucket=cloud.bucket.name, Key=key)

    cloud.relay.fault = once(lambda request: request.method != "GET" and request.path.endswith(lost_at), lose_chunk)
    assert "not in the store as it was written" in cli(*replacing, "--overwrite", code=4).err
    cli(*replacing, "--overwrite", "--resume")
    require_only(cli, cloud, NEW)


def test_what_was_left_after_the_exchange_is_cleared_by_the_next_run(cli, cloud, replacing):
    cloud.relay.fault = lambda request: request.kind == "delete" and "Staging" in request.path and complaint(403, "No")
    cli(*replacing, "--overwrite", code=4)

    cloud.relay.fault = lambda request: None
    assert cli(*replacing, "--resume", "--json").json["skipped"]
    require_only(cli, cloud, NEW)


@pytest.mark.parametrize("can_copy", [True, False])
def test_the_bytes_go_up_once_unless_the_store_cannot_copy(cli, cloud, replacing, can_copy):
    cloud.relay.requests.clear()
    cloud.relay.fault = lambda request: request.kind == "copy" and not can_copy and Reply(501)
    cli(*replacing, "--overwrite")
    puts = [
        request
        for request in cloud.relay.requests
        if request.kind == "put" and request.path.endswith("/Dimensions_012LOD0/0")
    ]
    assert len(puts) == (1 if can_copy else 2)
    require_only(cli, cloud, NEW)


def test_a_tiny_file_takes_few_requests_besides_those_for_its_objects(cli, cloud, small):
    cli("import", cloud.put("in.sgy", small.read_bytes()), f"{cloud.url}/out", *cloud.importing)
    assert len(cloud.relay.requests) <= len(cloud.names("out/")) + 8


def test_a_file_that_fits_in_memory_is_fetched_in_long_ranges(cli, s3):
    source = s3.put("in.sgy", segy_bytes(grid(range(100), range(100)), 1700))
    cli("import", source, "out.vds", *s3.importing)
    assert Counter(request.kind for request in s3.relay.requests) == {"get": 19}
