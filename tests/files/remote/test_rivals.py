"""Two jobs for one target. Neither may harm what the other has reported as done."""

import pytest

import vdstools
from tests.support.segy_files import grid, noise, segy_bytes
from tests.support.servers import HANG_UP, complaint, once
from vdstools.files.remote import bucket_lock, upload

THEIRS = segy_bytes(grid(range(6), range(8)), values=noise(48, 10))


@pytest.mark.parametrize("stalled_at", [("put", "/out/Dimensions_012LOD0/0"), ("delete", "/out/LayerStatus")])
def test_a_job_that_has_lost_its_lock_does_not_try_again(cli, s3, small, tmp_path, monkeypatch, stalled_at):
    kind, name = stalled_at
    target = f"{s3.url}/out"
    if kind == "delete":
        cli("import", small, target, *s3.importing)
    (tmp_path / "theirs.sgy").write_bytes(THEIRS)
    monkeypatch.setattr(bucket_lock, "HEARTBEAT_SECONDS", 3600)
    monkeypatch.setattr(bucket_lock, "SILENCE_SECONDS", 0)

    def let_rival_take_over(request):
        vdstools.import_segy("theirs.sgy", target, url_connection=s3.bucket.connection, overwrite=True)
        return complaint(503, "SlowDown")

    s3.relay.fault = once(lambda request: request.kind == kind and request.path.endswith(name), let_rival_take_over)
    assert "took over" in cli("import", small, target, "--overwrite", *s3.importing, code=4).err
    cli("verify", target, "--against", "theirs.sgy", *s3.reading)


@pytest.mark.parametrize("part_bytes", [2000, 1 << 20])
def test_an_export_without_overwrite_yields_to_a_quicker_one(
    cli, cloud, small_vds, small_parts, monkeypatch, part_bytes
):
    monkeypatch.setattr(upload, "SMALLEST_PART", part_bytes)
    cloud.relay.fault = once(lambda request: request.kind in ("put", "join"), lambda _: not cloud.put("a.sgy", THEIRS))
    assert "already exists" in cli("export", small_vds, f"{cloud.url}/a.sgy", *cloud.reading, code=2).err
    assert cloud.get("a.sgy") == THEIRS


@pytest.mark.parametrize("part_bytes", [2000, 1 << 20])
@pytest.mark.parametrize("fault", ["lost reply", "no conditions"])
def test_but_not_to_itself_nor_for_want_of_conditions(
    cli, cloud, small, small_vds, small_parts, monkeypatch, part_bytes, fault
):
    monkeypatch.setattr(upload, "SMALLEST_PART", part_bytes)

    def strike(request):
        return cloud.relay.answer(request) and HANG_UP if fault == "lost reply" else complaint(501, "NotImplemented")

    cloud.relay.fault = once(lambda request: "if-none-match" in request.headers, strike)
    cli("export", small_vds, f"{cloud.url}/a.sgy", *cloud.reading)
    assert cloud.relay.fault.has_struck
    assert cloud.get("a.sgy") == small.read_bytes()


def test_an_export_that_is_replaced_at_once_leaves_the_other_object(cli, cloud, small_vds, small_parts):
    def replace_after(request):
        reply = cloud.relay.answer(request)
        cloud.put("a.sgy", THEIRS)
        return reply

    cloud.relay.fault = once(lambda request: request.kind == "join", replace_after)
    assert "another job" in cli("export", small_vds, f"{cloud.url}/a.sgy", "--overwrite", *cloud.reading, code=4).err
    assert cloud.get("a.sgy") == THEIRS
