"""S3 and Azure under faults: an exit 0 is always true, and a failure says why."""

import random
import signal
import subprocess
import threading
import time
from collections import Counter
from dataclasses import replace

import pytest

from tests.support import clouds
from tests.support.judge import BIN
from tests.support.segy_files import grid, noise, segy_bytes
from tests.support.servers import HANG_UP, Reply, complaint, once
from vdstools.cli.main import main
from vdstools.files.remote import retrying, upload

pytestmark = pytest.mark.usefixtures("small_parts")

OLD = segy_bytes(grid(range(6), range(8)), values=noise(48, 10)[::-1])
NEW = segy_bytes(grid(range(6), range(8)), values=noise(48, 10))
SENDS_BYTES = ("put", "part")


def unchecked(request, body):
    """The request with another body, as a store gets it that heeds no Content-MD5."""
    headers = {name: value for name, value in request.headers.items() if name != "content-md5"}
    return replace(request, headers=headers, body=body)


def lose_reply(relay, request):
    relay.answer(request)
    return HANG_UP


def cut_reply(relay, request):
    reply = relay.answer(request)
    return Reply(reply.status, reply.body[: len(reply.body) // 2], reply.headers | {"content-length": len(reply.body)})


def swallow(relay, request):
    """Claim success, and do nothing."""
    status = 201 if "x-ms-version" in request.headers else 200
    return Reply(status, headers={"etag": '"unknown"'}) if request.kind in (*SENDS_BYTES, "join", "copy") else None


def garble(relay, request):
    body = bytes([request.body[0] ^ 1]) + request.body[1:] if request.kind in SENDS_BYTES else request.body
    return relay.answer(replace(request, body=body) if "x-ms-version" in request.headers else unchecked(request, body))


FAULTS = {
    "busy": lambda relay, request: complaint(503, "SlowDown"),
    "refuse": lambda relay, request: complaint(403, "AccessDenied"),
    "hang up": lambda relay, request: HANG_UP,
    "lose reply": lose_reply,
    "cut reply": cut_reply,
    "swallow": swallow,
    "garble": garble,
}


def source_in(cli, cloud, name):
    """What the VDS of this name gives back, or None if it does not open."""
    if cloud.get(f"{name}/LayerStatus") is None:
        return None
    cli("verify", f"{cloud.url}/{name}", "--strict", *cloud.reading)
    return cli("export", f"{cloud.url}/{name}", "-", "--original-order", *cloud.reading).stdout


@pytest.mark.parametrize("fault", FAULTS)
def test_no_fault_on_any_kind_of_request_ends_in_a_wrong_success(cli, cloud, tmp_path, monkeypatch, fault):
    monkeypatch.setattr("vdstools.files.remote.bucket_lock.SILENCE_SECONDS", 0.5)
    (tmp_path / "old.sgy").write_bytes(OLD)
    source = cloud.put("new.sgy", NEW)
    chance = random.Random(fault)
    struck = set()

    def under_fault(kind, most_before, *arguments):
        """Run with one request of a kind at fault, and return whether that succeeds."""
        before = iter(range(chance.randrange(most_before), -1, -1))
        strike = once(
            lambda each: each.kind == kind and not next(before), lambda each: FAULTS[fault](cloud.relay, each)
        )
        cloud.relay.fault = strike
        code = main(list(map(str, arguments)))
        cloud.relay.fault = lambda request: None
        if strike.has_struck:
            struck.add(kind)
        assert code in (0, 4)
        assert code == 0 or fault in ("refuse", "swallow")
        return code == 0

    importing = ("--lod-levels", 0, "--overwrite", *cloud.importing)
    for kind in ("get", "list", "put", "copy", "delete"):
        cli("import", "old.sgy", f"{cloud.url}/{kind}", *importing)
        has_worked = under_fault(kind, 4, "import", source, f"{cloud.url}/{kind}", *importing)
        assert source_in(cli, cloud, kind) in ([NEW] if has_worked else [OLD, NEW, None])

    cli("import", source, "new.vds", *cloud.importing)
    for kind in ("get", "begin", "part", "join"):
        target = cloud.put(f"{kind}.sgy", OLD)
        has_worked = under_fault(
            kind, 3 if kind == "part" else 1, "export", "new.vds", target, "--overwrite", *cloud.reading
        )
        assert cloud.get(f"{kind}.sgy") in ([NEW] if has_worked else [OLD, None])

    assert struck >= {"get", "list", "put", "copy", "delete", "part", "join"}


def test_many_passing_faults_at_once_are_outlasted(cli, cloud):
    chance = random.Random(1)
    passing = [FAULTS[name] for name in ("busy", "hang up", "lose reply", "cut reply")]
    source = cloud.put("new.sgy", NEW)
    cloud.relay.fault = lambda request: chance.choice(passing)(cloud.relay, request) if chance.random() < 0.15 else None

    for _ in range(2):
        cli("import", source, f"{cloud.url}/out", "--overwrite", "--verify", *cloud.importing)
    cli("export", f"{cloud.url}/out", f"{cloud.url}/back.sgy", *cloud.reading)

    assert cloud.get("back.sgy") == NEW


@pytest.mark.parametrize("part_bytes", [2000, 1 << 20])
def test_a_store_that_keeps_other_bytes_fails_the_export_and_is_left_no_object(
    cli, s3, small_vds, monkeypatch, part_bytes
):
    monkeypatch.setattr(upload, "SMALLEST_PART", part_bytes)
    s3.relay.fault = lambda request: garble(s3.relay, request)
    assert "other bytes" in cli("export", small_vds, f"{s3.url}/a.sgy", *s3.reading, code=4).err
    assert not s3.names()


def test_a_part_that_stays_wrong_spares_the_object_that_is_there(cli, s3, small_vds):
    target = s3.put("a.sgy", OLD)
    s3.relay.fault = lambda request: request.query.get("partNumber") == "2" and garble(s3.relay, request)
    cli("export", small_vds, target, "--overwrite", *s3.reading, code=4)
    assert s3.get("a.sgy") == OLD


def test_over_tls_no_checksum_trailer_is_sent_for_an_old_store_to_keep(
    cli, bucket, certificate, small_vds, monkeypatch
):
    path, context = certificate
    s3 = clouds.S3(bucket, context)
    with s3.relay:
        assert "not trusted" in cli("export", small_vds, f"{s3.url}/a.sgy", *s3.reading, code=4).err
        monkeypatch.setenv("AWS_CA_BUNDLE", path)
        cli("export", small_vds, f"{s3.url}/a.sgy", *s3.reading)
    assert not [request for request in s3.relay.requests if "x-amz-trailer" in request.headers]


@pytest.mark.parametrize("encryption", [{}, {"x-amz-server-side-encryption": "aws:kms"}])
def test_an_etag_that_is_no_md5_fails_no_sound_upload(cli, s3, small, encryption):
    def reverse_tags(request):
        if request.kind == "join":
            pieces = request.body.split(b'"')
            request.body = b'"'.join(
                piece[::-1] if number % 2 and len(piece) == 32 else piece for number, piece in enumerate(pieces)
            )
        reply = s3.relay.answer(request)
        if "etag" in reply.headers:
            reply.headers |= {"etag": reply.headers["etag"][::-1], **encryption}
        return reply

    s3.relay.fault = reverse_tags
    cli("import", small, f"{s3.url}/out", *s3.importing)
    read_back = [request for request in s3.relay.requests if request.kind == "get" and "LOD" in request.path]
    cli("export", f"{s3.url}/out", f"{s3.url}/back.sgy", *s3.reading)

    assert s3.get("back.sgy") == small.read_bytes()
    assert bool(read_back) == (not encryption)


def test_parts_have_one_size_and_several_are_under_way_however_large_they_are(cli, cloud, tmp_path, monkeypatch):
    monkeypatch.setattr(upload, "BYTES_UNDER_WAY", 1)
    for first in (0, 6):
        (tmp_path / f"{first}.sgy").write_bytes(segy_bytes(grid(range(first, first + 6), range(8))))
    cli("import", "0.sgy", "6.sgy", "both.vds")
    sizes = Counter()
    meeting = threading.Barrier(3)

    def watch(request):
        if request.kind == "part":
            sizes[len(request.body)] += 1
            if not meeting.broken:
                meeting.wait(20)
                meeting.abort()

    cloud.relay.fault = watch
    cli("export", "both.vds", "--output-dir", cloud.url, "--original-order", *cloud.reading)

    assert sizes.keys() == {2000, 17_040 % 2000}
    assert cloud.get("6.sgy") == (tmp_path / "6.sgy").read_bytes()


def test_a_failed_export_leaves_no_parts(cli, s3, small_vds):
    s3.relay.fault = lambda request: complaint(403, "AccessDenied") if request.kind == "join" else None
    cli("export", small_vds, f"{s3.url}/a.sgy", *s3.reading, code=4)
    assert "Uploads" not in s3.bucket.server.client.list_multipart_uploads(Bucket=s3.bucket.name)


def test_a_listing_is_retried_page_by_page(cli, s3, monkeypatch):
    monkeypatch.setattr("vdstools.files.remote.objects.PAGE_OBJECTS", 2)
    for number in range(23):
        s3.put(f"in/{number}.txt", b"x")
    s3.put("in/z.sgy", NEW)
    listings = iter(range(1, 99))
    s3.relay.fault = lambda request: request.kind == "list" and next(listings) % 4 == 0 and complaint(503, "SlowDown")

    cli("import", f"{s3.url}/in", "--output-dir", "out", *s3.importing)

    assert Counter(request.kind for request in s3.relay.requests)["list"] == 15


@pytest.mark.parametrize(
    ("refusal", "cause"),
    [
        (complaint(400, "ExpiredToken", "The provided token has expired."), "has expired"),
        (complaint(403, "RequestTimeTooSkewed"), "clock"),
        (complaint(403, "SignatureDoesNotMatch"), "does not accept the credentials"),
        (complaint(403, "InvalidObjectState"), "archived"),
        (complaint(400, "Odd", f"key {clouds.ACCOUNT_KEY} or testing-secret"), "400 Odd"),
    ],
)
def test_a_lasting_refusal_is_named_in_one_line_and_not_tried_again(cli, cloud, refusal, cause):
    cloud.relay.fault = lambda request: refusal

    error = cli("import", f"{cloud.url}/a.sgy", "a.vds", *cloud.importing, code=4).err

    assert cause in error
    assert len(error.splitlines()) == len(cloud.relay.requests) == 1
    assert ("testing-secret" if cloud.url.startswith("s3") else clouds.ACCOUNT_KEY) not in error


def test_a_missing_bucket_is_a_usage_error(cli, cloud, small):
    error = cli("import", small, f"{cloud.url}-not/a", *cloud.importing, code=2).err
    assert "bucket or container does not exist" in error
    assert len(cloud.relay.requests) == 1


def test_a_store_without_conditional_writes_is_named(cli, s3, small):
    s3.relay.fault = lambda request: "if-none-match" in request.headers and complaint(501, "NotImplemented")
    assert "no conditional writes" in cli("import", small, f"{s3.url}/a", *s3.importing, code=4).err


def test_the_lock_is_ours_though_its_reply_was_lost_and_the_retry_is_refused_without_a_reason(cli, s3, small):
    replies = iter([lambda request: lose_reply(s3.relay, request), lambda request: Reply(412)])
    s3.relay.fault = lambda request: "if-none-match" in request.headers and next(replies)(request)
    cli("import", small, f"{s3.url}/a", *s3.importing)


def test_a_lock_that_never_shows_ends_the_run(cli, s3, small):
    s3.relay.fault = lambda request: request.kind == "list" and Reply(404)
    assert "cannot lock" in cli("import", small, f"{s3.url}/a", *s3.importing, code=4).err


def test_a_dead_endpoint_gets_nine_tries_and_no_more_from_the_library(cli, cloud):
    cloud.relay.fault = lambda request: HANG_UP
    assert "(9 attempts)" in cli("info", f"{cloud.url}/a", *cloud.reading, code=4).err
    assert len(cloud.relay.requests) == 9


def test_retries_end_in_time(cli, s3, monkeypatch):
    monkeypatch.setattr(retrying, "PATIENCE_SECONDS", 0.5)
    s3.relay.fault = lambda request: s3.relay.stall()
    error = cli("info", f"{s3.url}/a", "--connection", f"{s3.connection};RequestTimeoutMs=300", code=4).err
    assert "does not answer in time" in error
    assert len(s3.relay.requests) <= 3


@pytest.mark.parametrize(("command", "first_stalled"), [("import", "LOD0"), ("import", "Lock"), ("export", "LOD0")])
def test_a_signal_ends_a_stalled_transfer(cli, s3, tmp_path, command, first_stalled):
    (tmp_path / "in.sgy").write_bytes(segy_bytes(grid(range(150), range(150)), 20))
    arguments = ["import", "in.sgy", f"{s3.url}/out", "-b", "32", *s3.importing]
    if command == "export":
        cli(*arguments)
        arguments = ["export", f"{s3.url}/out", "back.sgy", *s3.reading]
    is_stalled = threading.Event()

    def stall_from_then_on(request):
        if first_stalled in request.path and "Metadata" not in request.path:
            is_stalled.set()
        return s3.relay.stall() if is_stalled.is_set() else None

    s3.relay.fault = stall_from_then_on
    with subprocess.Popen([BIN / "vdstools", *arguments, "--workers", "2"], stderr=subprocess.DEVNULL) as process:
        assert is_stalled.wait(60)
        time.sleep(0.3)
        process.terminate()
        assert process.wait(25) == 128 + signal.SIGTERM  # A request takes 30 seconds to time out.
