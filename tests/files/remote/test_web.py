"""Web servers, with their lawful oddities."""

import gzip
import itertools
import os
import subprocess
import time
from email.utils import formatdate

import pytest

from tests.support.judge import BIN
from tests.support.segy_files import grid, noise, segy_bytes
from tests.support.servers import Reply, Site, ranged
from vdstools.files import opening

DATA = segy_bytes(grid(range(30), range(30)), values=noise(900, 50))
OTHER = segy_bytes(grid(range(30), range(30)), values=noise(900, 50)[::-1])


@pytest.fixture(params=["whole", "in ranges"])
def imports_exactly(request, cli, site, monkeypatch):
    if request.param == "in ranges":
        monkeypatch.setattr(opening, "WHOLE_UP_TO_IF_ALL_IS_READ", 0)

    def run(name, *options):
        result = cli("import", f"{site.url}/{name}", "out.vds", "--json", *options)
        assert cli("export", "out.vds", "-", "--original-order").stdout == DATA
        return result.json

    return run


def test_short_ranges(site, imports_exactly):
    site.fault = lambda request: ranged(request, DATA, most=5000)
    imports_exactly("a.sgy")


def test_no_ranges(site, imports_exactly):
    site.fault = lambda request: Reply(200, DATA)
    imports_exactly("a.sgy")


def test_a_packed_file_that_is_called_an_encoding(site, imports_exactly):
    site.files["/a.sgy.gz"] = gzip.compress(DATA)
    site.headers = {"content-encoding": "gzip"}
    imports_exactly("a.sgy.gz")


@pytest.mark.parametrize("stamps", [("date", "last-modified"), ("last-modified",), ("etag",)])
def test_a_stamp_that_changes_with_every_reply(site, imports_exactly, stamps):
    clock = itertools.count(1_700_000_000, 5)
    site.fault = lambda request: ranged(request, DATA, dict.fromkeys(stamps, formatdate(next(clock), usegmt=True)))
    imports_exactly("a.sgy")


def test_a_download_address_that_ends_in_a_slash(cli, site, imports_exactly):
    site.files["/files/7/download/"] = DATA
    imports_exactly("files/7/download/")
    site.headers = {"content-type": "text/html"}
    assert "is a folder" in cli("import", f"{site.url}/files/7/download/", "other.vds", code=2).err


def test_a_redirect_is_followed_letter_for_letter_and_without_our_login(cli, site):
    signed = "/store/%7ea%2bb.sgy?type=application%2foctet-stream&list=[1|2]&Signature=a%3D~"
    with Site() as store:
        store.fault = lambda request: ranged(request, DATA) if request.target == signed else Reply(403)
        site.fault = lambda request: Reply(302, headers={"location": store.url + signed})
        cli("import", site.url.replace("//", "//me:word@") + "/a.sgy", "out.vds")
    assert site.requests[0].headers["authorization"] == "Basic bWU6d29yZA=="
    assert not [request for request in store.requests if "authorization" in request.headers]


def test_https_through_a_proxy_keeps_its_connection_and_the_proxys_login(site, certificate):
    path, context = certificate
    variables = {
        "https_proxy": site.url.replace("//", "//me:word@"),
        "no_proxy": "",
        "NO_PROXY": "",
        "SSL_CERT_FILE": path,
    }
    with Site(context) as secure:
        secure.files["/a.sgy"] = DATA
        subprocess.run(
            [BIN / "vdstools", "import", f"{secure.url}/a.sgy", "out.vds"], env=os.environ | variables, check=True
        )
    assert {request.headers["Proxy-Authorization"] for request in site.requests} == {"Basic bWU6d29yZA=="}
    assert len(site.requests) < len(secure.requests)
    assert not [request for request in secure.requests if "proxy-authorization" in request.headers]


def test_only_what_cannot_be_sent_is_encoded(site, imports_exactly):
    site.files["/line 1/å.sgy"] = DATA
    imports_exactly("line 1/å.sgy?token=a%2fb")
    assert {request.target for request in site.requests} == {"/line%201/%C3%A5.sgy?token=a%2fb"}


def test_a_name_with_a_fragment_is_refused(cli, site):
    site.files["/a"] = DATA
    assert "%23" in cli("import", f"{site.url}/a#1.sgy", "out.vds", code=2).err


def test_a_redirect_cannot_lead_to_a_local_file(cli, site, small):
    site.fault = lambda request: Reply(302, headers={"location": small.as_uri()})
    cli("import", f"{site.url}/a.sgy", "out.vds", code=4)


def test_a_script_that_ignores_what_follows_its_name_is_no_folder(cli, site, small, small_vds):
    site.fault = lambda request: ranged(request, small_vds.read_bytes())
    assert cli("export", f"{site.url}/get.php?id=7", "-").stdout == small.read_bytes()


@pytest.mark.parametrize("page", [b"<html></html>", b'{"error": "no such file"}'])
def test_a_portal_that_answers_every_name_has_no_vds(cli, site, page):
    site.files["/a.sgy"] = DATA
    site.fault = lambda request: request.path not in site.files and Reply(200, page)
    assert cli("info", f"{site.url}/a.sgy", "--json").json["type"] == "segy"


def test_a_vds_whose_objects_are_served_packed(cli, site, bucket, small):
    cli("import", small, f"{bucket.url}/out", *bucket.options)
    site.files = {f"/{name}": gzip.compress(bucket.get(name)) for name in bucket.names()}
    site.headers = {"content-encoding": "gzip"}
    assert cli("export", f"{site.url}/out", "-").stdout == small.read_bytes()


def test_a_wrong_range_is_never_taken_for_the_right_one(cli, site):
    site.fault = lambda request: Reply(206, DATA[:100], {"content-range": f"bytes 0-99/{len(DATA)}"})
    assert "another range" in cli("import", f"{site.url}/a.sgy", "out.vds", code=4).err


@pytest.mark.parametrize("headers", [{}, {"etag": '"always"'}])
def test_a_replaced_file_of_equal_size_is_not_skipped(site, cli, imports_exactly, headers):
    site.headers = headers
    site.files["/a.sgy"] = OTHER
    cli("import", f"{site.url}/a.sgy", "out.vds")
    site.files["/a.sgy"] = DATA
    assert not imports_exactly("a.sgy", "--skip-existing", "--overwrite")["skipped"]
    assert cli("import", f"{site.url}/a.sgy", "out.vds", "--skip-existing", "--json").json["skipped"]


def test_a_file_that_is_replaced_during_the_import_fails_it(site, cli, tmp_path):
    site.fault = lambda request: ranged(request, DATA if len(site.requests) < 2 else OTHER)
    assert "changed while" in cli("import", f"{site.url}/a.sgy", "out.vds", code=4).err
    assert not (tmp_path / "out.vds").exists()


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_honoured(site, cli, as_date):
    site.files["/a.sgy"] = DATA
    opens_at = time.time() + 1
    wait = formatdate(opens_at + 1, usegmt=True) if as_date else 1
    site.fault = lambda request: time.time() < opens_at and Reply(429, headers={"retry-after": wait})
    cli("import", f"{site.url}/a.sgy", "out.vds")


def test_a_wait_beyond_our_patience_is_named(site, cli):
    site.fault = lambda request: Reply(503, headers={"retry-after": 3600})
    assert "come back in 3,600 seconds" in cli("import", f"{site.url}/a.sgy", "out.vds", code=4).err
