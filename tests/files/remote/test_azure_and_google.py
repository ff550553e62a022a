"""The schemes and settings of Azure and Google, against their emulators."""

import json
from urllib.parse import parse_qs

import numpy as np
import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from tests.support import clouds, judge
from tests.support.judge import needs_openvds
from tests.support.segy_files import grid, noise, segy_bytes
from tests.support.servers import Relay, Reply
from vdstools.files.remote import upload

VALUES = noise(70 * 40, 50)
DATA = segy_bytes(grid(range(70), range(40)), values=VALUES)


@needs_openvds
@pytest.mark.parametrize("method", ["None", "WaveletLossless"])
def test_openvds_and_we_read_each_other_on_azure(cli, azure, tmp_path, method):
    (tmp_path / "in.sgy").write_bytes(DATA)
    folder = f"azure://{azure.name}/volumes"
    call = ("--url", folder, "--url-connection", azure.connection, "--compression-method", method, "in.sgy")
    cli("import", *call, "--persistentID", "OURS")
    judge.tool("SEGYImport", *call, "--persistentID", "THEIRS")

    judge.tool("SEGYExport", "--url", f"{folder}/OURS", *azure.reading, "back.sgy")
    assert (tmp_path / "back.sgy").read_bytes() == DATA
    assert np.array_equal(judge.read(f"{folder}/OURS", connection=azure.connection).reshape(-1, 50), VALUES)
    assert cli("export", f"{folder}/THEIRS", "-", *azure.reading).stdout == DATA

    # Their hashes lie in each blob's metadata too, and must not outlive it.
    cli("import", *call, "--persistentID", "THEIRS", "--overwrite", "-b", 32)
    assert np.array_equal(judge.read(f"{folder}/THEIRS", connection=azure.connection).reshape(-1, 50), VALUES)


def test_a_signed_url_with_the_signature_in_either_place(cli, azurite, certificate, small, monkeypatch):
    path, context = certificate
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", path)
    azure = clouds.Azure(azurite, context)
    folder = f"azureSAS://127.0.0.1:{azure.relay.server_port}/{clouds.ACCOUNT}/{azure.name}/a%20b"
    signature = azure.signature()
    with azure.relay:
        for _ in range(2):
            imported = cli("import", "--url", f"{folder}?{signature}", "--persistentID", "ID", small, "--overwrite")
        exported = cli("export", f"{folder}/ID", "-", "--connection", f"Suffix=?{signature}")
        refused = cli("info", f"{folder}/ID?{azure.signature(hours=-1)}", code=4)

    assert exported.stdout == small.read_bytes()
    assert azure.get("a b/ID/LayerStatus")
    assert "sig=" not in imported.out + refused.err


def test_the_usual_variables_of_azure(cli, azure, small, monkeypatch):
    monkeypatch.delenv("AZURE_STORAGE_CONNECTION_STRING")
    assert "does not name its account" in cli("import", small, f"{azure.url}/a", code=2).err
    signed = f"BlobEndpoint={azure.relay.url}/{clouds.ACCOUNT};SharedAccessSignature={azure.signature()}"
    monkeypatch.setenv("AZURE_STORAGE_CONNECTION_STRING", signed)
    cli("import", small, f"{azure.url}/a")


@pytest.mark.parametrize(("key", "code", "cause"), [("eHh4eA==", 4, "denied"), ("not base64", 2, "base64")])
def test_a_wrong_key_is_not_tried_again(cli, azure, key, code, cause):
    connection = clouds.azure_connection(azure.relay.url, key)
    assert cause in cli("info", f"{azure.url}/a", "--connection", connection, code=code).err
    assert len(azure.relay.requests) <= 2


def test_an_empty_blob_and_one_that_stands_for_a_folder(cli, azure, small):
    assert "is empty" in cli("export", azure.put("empty.vds", b""), "-", *azure.reading, code=3).err
    azure.client.upload_blob("in", b"", metadata={"hdi_isfolder": "true"})
    cli("import", small, f"{azure.url}/in", *azure.importing)


@pytest.fixture(scope="module")
def google_port(tmp_path_factory):
    with clouds.google_emulator(tmp_path_factory.mktemp("google")) as port:
        yield port


@pytest.fixture
def google(google_port, monkeypatch):
    with Relay(google_port) as relay:
        monkeypatch.setenv("STORAGE_EMULATOR_HOST", relay.url)
        yield relay


def test_a_survey_goes_to_google_and_comes_back(cli, google, small, monkeypatch):
    monkeypatch.setattr(upload, "SMALLEST_PART", 400)  # More parts than Google composes at once.
    for _ in range(2):
        cli("import", small, "gs://volumes/trip/a b", "--overwrite", "--verify")
    cli("export", "gs://volumes/trip/a b", "gs://volumes/trip/back.sgy")
    cli("verify", "gs://volumes/trip/a b", "--against", "gs://volumes/trip/back.sgy", "--strict")

    request = google.requests[0]
    request.method, request.target = "GET", "/storage/v1/b/volumes/o?prefix=trip/"
    names = [item["name"] for item in json.loads(google.answer(request).body)["items"]]
    others = {name for name in names if "LOD" not in name or "Staging" in name}
    assert others == {"trip/a b/VolumeDataLayout", "trip/a b/LayerStatus", "trip/back.sgy"}
    request.target = "/download/storage/v1/b/volumes/o/trip%2Fback.sgy?alt=media"
    assert google.answer(request).body == small.read_bytes()


@pytest.mark.parametrize("setting", ["CredentialsFile=missing.json", "JsonCredentials={}"])
def test_credentials_that_are_named_must_be_there(cli, google, small, setting):
    assert "no key for Google" in cli("import", small, "gs://volumes/a", "--url-connection", setting, code=2).err
    assert not google.requests


def test_a_key_is_exchanged_for_a_token(cli, google, site, small, tmp_path):
    private_key = rsa.generate_private_key(65537, 2048).private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    key = {"type": "service_account", "client_email": "a@example.org", "private_key": private_key.decode()}
    (tmp_path / "key.json").write_text(json.dumps(key | {"token_uri": site.url}))
    granted = Reply(200, b'{"access_token": "granted", "expires_in": 3600}')
    site.fault = lambda request: granted if "assertion" in parse_qs(request.body.decode()) else None

    cli("import", small, "gs://volumes/keyed", "--url-connection", f"CredentialsFile={tmp_path / 'key.json'}")
    cli("verify", "gs://volumes/keyed", "--connection", "Token=given")

    assert {request.headers["authorization"] for request in google.requests} == {"Bearer granted", "Bearer given"}
    assert len(site.requests) == 1


def test_a_signed_google_url_is_read_as_it_is(cli, site, small, monkeypatch):
    monkeypatch.setenv("STORAGE_EMULATOR_HOST", site.url)
    site.files["/volumes/a.sgy"] = small.read_bytes()
    cli("import", "gs://volumes/a.sgy?X-Goog-Signature=a%2fb", "a.vds", "--input-connection", "SignedUrl=yes")
    assert {request.target for request in site.requests} == {"/volumes/a.sgy?X-Goog-Signature=a%2fb"}
