"""The emulators of Azure and Google, and a fresh bucket on S3's or Azure's behind a relay."""

import base64
import os
import shutil
import socket
import subprocess
import time
import uuid
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

import pytest
from azure.core.exceptions import ResourceNotFoundError
from azure.storage.blob import ContainerClient, generate_container_sas

from tests.support.judge import BIN
from tests.support.servers import Relay

ACCOUNT = "seismic"
ACCOUNT_KEY = base64.b64encode(b"a key that opens nothing at all.").decode()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def _emulator(name, arguments, folder, **variables):
    """Run a program that listens on the port which takes the place of PORT, and give that port."""
    program = shutil.which(name, path=f"{BIN}{os.pathsep}{os.environ['PATH']}")
    if program is None and not os.environ.get("CI"):
        pytest.skip(f"{name} is not installed; docs/development.md says how")
    port = free_port()
    command = [program, *arguments.replace("PORT", str(port)).split()]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, env=os.environ | variables, **quiet) as process:
        try:
            while process.poll() is None:
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.1)
            yield port
        finally:
            process.kill()


def azurite(folder):
    arguments = "--blobHost 127.0.0.1 --blobPort PORT --inMemoryPersistence --disableTelemetry --skipApiVersionCheck"
    return _emulator("azurite-blob", f"{arguments} --silent", folder, AZURITE_ACCOUNTS=f"{ACCOUNT}:{ACCOUNT_KEY}")


def google_emulator(folder):
    return _emulator("gcp-storage-emulator", "start -H 127.0.0.1 --port PORT -M --default-bucket volumes", folder)


def azure_connection(endpoint, key=ACCOUNT_KEY):
    return f"DefaultEndpointsProtocol=http;AccountName={ACCOUNT};AccountKey={key};BlobEndpoint={endpoint}/{ACCOUNT}"


class Cloud:
    """vdstools goes through `relay`, and the test's own `put`, `get` and `names` do not."""

    def __init__(self, url, relay, connection):
        self.url = url
        self.relay = relay
        self.connection = connection
        self.importing = ["--url-connection", connection, "--single-connection"]
        self.reading = ["--connection", connection]


class S3(Cloud):
    def __init__(self, bucket, tls=None):
        relay = Relay(int(bucket.server.endpoint.rpartition(":")[2]), tls)
        super().__init__(bucket.url, relay, bucket.connection.replace(bucket.server.endpoint, relay.url))
        self.bucket = bucket
        self.put = bucket.put
        self.names = bucket.names

    def get(self, key):
        return self.bucket.get(key) if key in self.names(key) else None


class Azure(Cloud):
    def __init__(self, port, tls=None):
        relay = Relay(port, tls)
        self.name = uuid.uuid4().hex
        super().__init__(f"az://{self.name}", relay, azure_connection(relay.url))
        self.client = ContainerClient.from_connection_string(azure_connection(f"http://127.0.0.1:{port}"), self.name)
        self.client.create_container()

    def put(self, key, data):
        self.client.upload_blob(key, data, overwrite=True)
        return f"{self.url}/{key}"

    def get(self, key):
        with suppress(ResourceNotFoundError):
            return self.client.download_blob(key).readall()

    def names(self, prefix=""):
        return list(self.client.list_blob_names(name_starts_with=prefix))

    def signature(self, hours=1):
        expiry = datetime.now(UTC) + timedelta(hours=hours)
        return generate_container_sas(ACCOUNT, self.name, account_key=ACCOUNT_KEY, permission="racwdl", expiry=expiry)
