import ssl
import subprocess

import pytest

from tests.support import clouds
from tests.support.servers import Site
from vdstools.files.remote import retrying, upload


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    """Retry with hardly a pause."""
    monkeypatch.setattr(retrying, "FIRST_PAUSE", 0.001)


@pytest.fixture
def small_parts(monkeypatch):
    """Have an export of a few kilobytes go up in parts."""
    monkeypatch.setattr(upload, "SMALLEST_PART", 2000)
    monkeypatch.setattr("moto.s3.models.S3_UPLOAD_PART_MIN_SIZE", 1)


@pytest.fixture(scope="session")
def azurite(tmp_path_factory):
    with clouds.azurite(tmp_path_factory.mktemp("azurite")) as port:
        yield port


@pytest.fixture
def s3(bucket):
    cloud = clouds.S3(bucket)
    with cloud.relay:
        yield cloud


@pytest.fixture
def azure(azurite):
    cloud = clouds.Azure(azurite)
    with cloud.relay:
        yield cloud


@pytest.fixture(params=["s3", "azure"])
def cloud(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def site():
    with Site() as server:
        yield server


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    """The file of a certificate for 127.0.0.1, and a server's context with it."""
    path = tmp_path_factory.mktemp("tls") / "loopback.pem"
    names = ["-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"]
    key = ["-newkey", "rsa:2048", "-nodes", "-keyout", f"{path}.key"]
    subprocess.run(["openssl", "req", "-x509", *names, *key, "-out", path], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(path, f"{path}.key")
    return str(path), context
