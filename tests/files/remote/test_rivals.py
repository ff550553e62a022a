"""Two jobs for one target. Neither may harm what the other has reported as done."""

import pytest

import vdstools
from tests.support.segy_files import grid, noise, segy_bytes
from tests.support.servers import complaint, once
from vdstools.files.remote import bucket_lock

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
