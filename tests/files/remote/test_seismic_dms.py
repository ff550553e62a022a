"""sd://, against the stand-in for Seismic DMS in the shared folder, over moto and over Azurite."""

import gc
import pickle
import runpy
import subprocess
import sys
import time
from signal import SIGKILL, SIGTERM
from urllib.parse import parse_qsl

import pytest

import vdstools
from tests.support import clouds, judge
from tests.support.judge import BIN, SHARED, needs_openvds, needs_shared
from tests.support.processes import run_until
from tests.support.segy_files import grid, noise, segy_bytes
from tests.support.servers import complaint, once
from vdstools.files.location import Location
from vdstools.files.remote import bucket_lock
from vdstools.vds.stores.object_writer import ObjectWriter

pytestmark = needs_shared

DATA = segy_bytes(grid(range(70), range(40), keys=(9, 21)), values=noise(2800, 40))
SOURCE = "sd://tenant/project/raw/2024/a.sgy"
TARGET = "sd://tenant/project/out/a.vds"
on_s3_alone = pytest.mark.parametrize("cloud", ["s3"], indirect=True)


@pytest.fixture
def dms(cloud, monkeypatch):
    """The service, which holds SOURCE in objects that end within traces. No test may leave a lock in it."""
    mock = runpy.run_path(str(SHARED / "tools" / "seismic_dms_mock.py"))
    if isinstance(cloud, clouds.S3):
        storage = mock["Moto"](cloud.relay.url)
    else:
        storage = mock["Azurite"](f"{cloud.relay.url}/{clouds.ACCOUNT}", clouds.ACCOUNT_KEY)
    with mock["SeismicDms"](storage) as service:
        for name, value in service.environment.items():
            monkeypatch.setenv(name, value)
        service.upload(SOURCE, DATA, object_bytes=300_001)
        service.importing = ["--url-connection", service.connection, "--single-connection", "--lod-levels", 1]
        service.reading = ["--connection", service.connection]
        yield service
        assert not any(service.locks.values())


def link(tmp_path, name):
    (tmp_path / name).symlink_to(BIN / "vdstools")
    return tmp_path / name


@needs_openvds
@pytest.mark.parametrize("policy", ["uniform", "dataset"])
def test_the_workflows_call_runs_twice_and_segyexport_gives_the_source_back(dms, tmp_path, policy):
    dms.policy = policy
    dms.upload("sd://tenant/project/in.sgy", DATA, object_bytes=1 << 19, readonly=True)
    call = [link(tmp_path, "SEGYImport"), "--url", "sd://tenant/project/out", "--url-connection", "sdtoken=dummy-token"]
    call += ["--persistentID", "a.vds", "--input-connection", "sdtoken=dummy-token", "sd://tenant/project/in.sgy"]
    call += ["--header-field", "inlinenumber=9:4", "--header-field", "crosslinenumber=21:4"]
    for _ in range(2):
        subprocess.run(call, check=True)
        assert not any(dms.locks.values())

    judge.tool("SEGYExport", "--url", TARGET, *dms.reading, "back.sgy")
    assert (tmp_path / "back.sgy").read_bytes() == DATA
    assert dms.datasets[TARGET]["ltag"] == "source-legal-tag"


@needs_openvds
def test_we_read_what_openvds_wrote_and_it_reads_our_export(cli, dms, tmp_path):
    keys = ("--header-field", "inline=9:4", "--header-field", "crossline=21:4")
    judge.tool("SEGYImport", "--url", TARGET, "--disable-persistentID", *dms.importing, *keys, SOURCE)
    cli("export", TARGET, "sd://tenant/project/back.sgy", *dms.reading)
    judge.tool(
        "SEGYImport", "--vdsfile", "a.vds", "--input-connection", dms.connection, *keys, "sd://tenant/project/back.sgy"
    )
    dms.locks = {
        path: {lock for lock in locks if lock[0] == "W"} for path, locks in dms.locks.items()
    }  # It keeps its own.

    assert cli("export", "a.vds", "-").stdout == DATA
    assert dms.datasets["sd://tenant/project/back.sgy"]["filemetadata"] == {
        "nobjects": 1,
        "size": len(DATA),
        "type": "GENERIC",
    }


def test_every_command(cli, dms, cloud, small_parts, monkeypatch):
    monkeypatch.setattr("vdstools.files.remote.upload.SMALLEST_PART", 400_000)
    cli("import", SOURCE, "--output-dir", "sd://tenant/project/b c", "--verify", *dms.importing)
    vds = "sd://tenant/project/b c/a.vds"
    written = [request for request in cloud.relay.requests if request.kind == "put" and "LOD" in request.path]
    chunk_bytes = sum(int(each.headers["content-length"]) for each in written if "Metadata" not in each.path)
    assert dms.datasets[vds]["filemetadata"] == {"nobjects": len(written) + 2, "size": chunk_bytes, "type": "GENERIC"}

    assert cli("import", SOURCE, vds, "--skip-existing", "--json", *dms.importing).json["skipped"]
    assert cli("info", SOURCE, "--json", *dms.reading).json["traces"] == 2800
    cli("copy", vds, TARGET, "-s", dms.connection, "-d", f"{dms.connection};LegalTag=other-tag")
    cli("verify", TARGET, "--against", SOURCE, "--strict", *dms.reading)
    cli("export", TARGET, SOURCE, "--overwrite", *dms.reading)
    cli("verify", vds, "--against", SOURCE, "--strict", *dms.reading)
    cli("info", TARGET, "--geojson", "sd://tenant/project/outline.json", *dms.reading)

    assert dms.datasets[TARGET]["ltag"] == "other-tag"
    assert dms.datasets[SOURCE]["filemetadata"] == {
        "nobjects": 1,
        "size": len(DATA),
        "type": "GENERIC",
        "md5Checksum": None,
    }


@on_s3_alone
@pytest.mark.parametrize(
    ("facts", "cause"),
    [
        ({"nobjects": 2, "size": len(DATA)}, "hold 600,002 bytes"),
        ({"nobjects": 10**9, "size": len(DATA)}, "lacks object 4"),
        (None, "does not say how many"),
    ],
)
def test_a_file_whose_objects_do_not_add_up_is_refused(cli, dms, facts, cause):
    dms.datasets[SOURCE]["filemetadata"] = facts
    assert cause in cli("import", SOURCE, TARGET, *dms.importing, code=3).err
    assert TARGET not in dms.datasets


@on_s3_alone
def test_nothing_of_another_kind_is_replaced(cli, dms):
    cli("import", SOURCE, "sd://tenant/project/volume", *dms.importing)
    dms.upload("sd://tenant/project/file", DATA)
    cli("import", SOURCE, "sd://tenant/project/volume", *dms.importing, code=2)
    cli("import", SOURCE, "sd://tenant/project/file", "--overwrite", *dms.importing, code=2)
    cli("export", "sd://tenant/project/volume", "sd://tenant/project/file", *dms.reading, code=2)
    cli("import", SOURCE, "a.vds", *dms.importing)
    cli("export", "a.vds", "sd://tenant/project/volume", "--overwrite", *dms.reading, code=2)


@on_s3_alone
def test_the_locks_of_others_are_heeded_and_left(cli, dms, monkeypatch):
    cli("import", SOURCE, TARGET, *dms.importing)
    dms.locks[TARGET] = {"Wsomeone"}
    assert "locked for write" in cli("info", TARGET, *dms.reading, code=4).err
    assert "locked for write" in cli("import", SOURCE, TARGET, "--overwrite", *dms.importing, code=4).err
    assert dms.locks.pop(TARGET) == {"Wsomeone"}

    monkeypatch.setattr(bucket_lock, "HEARTBEAT_SECONDS", 0.1)
    with ObjectWriter(Location.parse(TARGET, dms.connection), overwrite=True):
        assert "another job" in cli("import", SOURCE, TARGET, "--overwrite", *dms.importing, code=4).err
        assert "locked for write" in cli("info", TARGET, *dms.reading, code=4).err
        assert dms.locks[TARGET]


@on_s3_alone
def test_a_reader_holds_its_lock_until_it_is_closed_or_dropped_or_its_program_ends(cli, dms):
    cli("import", SOURCE, TARGET, *dms.importing)
    dataset = vdstools.open(TARGET, connection=dms.connection)
    assert dms.locks[TARGET]
    twin = pickle.loads(pickle.dumps(dataset))  # As a worker has it, which may be killed.
    assert twin[0].shape == (40, 40)
    del dataset
    gc.collect()
    assert not dms.locks[TARGET]
    program = f"import vdstools; kept = vdstools.open({TARGET!r}, connection={dms.connection!r})"
    subprocess.run([sys.executable, "-c", program], check=True)


@on_s3_alone
def test_a_failure_or_a_signal_releases_the_locks(cli, dms, cloud, small):
    cloud.relay.fault = lambda request: request.kind == "put" and "LOD" in request.path and complaint(409, "No")
    cli("import", small, TARGET, *dms.importing, code=4)
    assert TARGET not in dms.datasets  # It held nothing to resume.
    cloud.relay.fault = lambda request: None
    assert run_until(5, "import", SOURCE, TARGET, *dms.importing, signal="SIGTERM").returncode == 128 + SIGTERM
    assert "filemetadata" not in dms.datasets[TARGET]


@on_s3_alone
def test_a_killed_run_blocks_neither_readers_nor_the_next(cli, dms, small):
    cli("import", small, TARGET, *dms.importing)
    arguments = ("import", SOURCE, TARGET, "--overwrite", *dms.importing)
    assert run_until(8, *arguments).returncode == -SIGKILL
    del dms.locks[SOURCE]  # A read lock lapses by itself.

    assert cli("export", TARGET, "-", *dms.reading).stdout == small.read_bytes()
    cli(*arguments, "--resume")
    assert cli("export", TARGET, "-", *dms.reading).stdout == DATA


@on_s3_alone
def test_a_lock_that_cannot_be_given_back_is_named_and_holds_up_no_later_run(
    cli, dms, cloud, small, monkeypatch, caplog
):
    monkeypatch.setattr(bucket_lock, "SILENCE_SECONDS", 0.3)
    cloud.relay.fault = lambda request: (
        dms.tokens.clear() if request.path.endswith("LayerStatus") and request.body else None
    )
    assert "may have expired" in cli("import", small, TARGET, *dms.importing, code=4).err
    assert "may still be locked" in caplog.text

    dms.tokens["dummy-token"] = float("inf")
    assert cli("import", small, TARGET, "--resume", "--json", *dms.importing).json["skipped"]
    assert dms.datasets[TARGET]["filemetadata"]


@on_s3_alone
def test_a_job_that_fails_never_takes_a_rivals_dataset_out_of_the_catalogue(cli, dms, cloud, small, small_vds):
    target = "sd://tenant/project/back.sgy"

    def let_rival_finish(request):
        vdstools.export_segy(small_vds, target, output_connection=dms.connection)

    cloud.relay.fault = once(lambda request: request.kind == "put", let_rival_finish)
    cli("import", SOURCE, "other.vds", *dms.importing)
    cli("export", "other.vds", target, "--output-connection", dms.connection, code=2)
    cli("verify", small_vds, "--against", target, *dms.reading)


@pytest.mark.parametrize("grant", ["RefreshToken=first&more", "ClientSecret=hidden"])
def test_both_kinds_of_token_are_renewed_during_a_run(cli, dms, cloud, grant):
    dms.seconds = 3
    cloud.relay.fault = once(lambda request: "Metadata" in request.path, lambda request: time.sleep(3.5))
    connection = f"AuthTokenUrl={dms.token_url};ClientId=me;Scopes=a b;{grant}"

    cli("import", SOURCE, TARGET, "--url-connection", connection, "--single-connection")

    forms = [dict(parse_qsl(body.decode())) for _, target, _, body in dms.calls if target == "/token"]
    assert len(forms) > 1
    assert forms[0]["scope"] == "a b"
    if "Refresh" in grant:
        assert forms[0]["refresh_token"] == "first&more" != forms[1]["refresh_token"]
    assert sum("readonly=false" in target for _, target, _, _ in dms.calls) > 1


@on_s3_alone
@pytest.mark.parametrize(
    ("url", "connection", "code", "cause"),
    [
        (SOURCE, "SdToken=stale-token", 4, "may have expired"),
        (SOURCE, "", 2, "needs a token"),
        ("sd://tenant/project/none.sgy", "SdToken=dummy-token", 2, "does not exist"),
        ("sd://tenant/a.sgy", "SdToken=dummy-token", 2, "TENANT/SUBPROJECT"),
    ],
)
def test_mistakes_are_named(cli, dms, caplog, url, connection, code, cause):
    error = cli("info", url, "--connection", connection, code=code).err
    assert cause in error
    assert "stale-token" not in error
    assert "locked" not in caplog.text


@on_s3_alone
def test_the_keys_of_a_private_store_never_go_to_amazon(cli, dms, monkeypatch):
    monkeypatch.delenv("S3_ENDPOINT_OVERRIDE")
    assert "S3_ENDPOINT_OVERRIDE" in cli("info", SOURCE, *dms.reading, code=2).err
