import json
import os
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from tests.support import segy_files
from vdstools.cli.main import main

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# No test may find real credentials, or ask a metadata service for some.
for _name in [name for name in os.environ if name.startswith(("AWS_", "AZURE_", "GOOGLE_", "SD_SVC_"))]:
    del os.environ[_name]
os.environ |= {
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_ACCESS_KEY_ID": "testing-key",
    "AWS_SECRET_ACCESS_KEY": "testing-secret",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_ENDPOINT_URL": "http://127.0.0.1:9",
    "AZURE_STORAGE_CONNECTION_STRING": "BlobEndpoint=http://127.0.0.1:9/account;SharedAccessSignature=sig=none",
    "STORAGE_EMULATOR_HOST": "http://127.0.0.1:9",
    "GCE_METADATA_HOST": "127.0.0.1:9",
    "GCE_METADATA_IP": "127.0.0.1:9",
    "NO_GCE_CHECK": "true",
    "https_proxy": "http://127.0.0.1:9",  # Whatever else a library might call stays on this machine.
    "no_proxy": "127.0.0.1",
    "NO_PROXY": "127.0.0.1",
    "VDSTOOLS_DEBUG": "1",
}


@dataclass
class Run:
    code: int
    stdout: bytes
    err: str

    @property
    def out(self):
        return self.stdout.decode()

    @property
    def json(self):
        return json.loads(self.stdout)

    @property
    def lines(self):
        return [json.loads(line) for line in self.stdout.splitlines()]

    @property
    def warnings(self):
        return {warning["code"] for warning in self.json["warnings"]}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capfdbinary):
    """Run the command line in this process, and insist on an exit code."""

    def run(*arguments, code=0):
        capfdbinary.readouterr()
        result = main([str(argument) for argument in arguments])
        out, err = capfdbinary.readouterr()
        assert result == code, err.decode()
        return Run(result, out, err.decode())

    return run


@pytest.fixture
def round_trip(cli, tmp_path):
    """Import to out.vds, verify, and get the very same bytes back. Gives the import's run."""

    def run(source, *options):
        if isinstance(source, bytes):
            (tmp_path / "in.sgy").write_bytes(source)
            source = tmp_path / "in.sgy"
        imported = cli("import", source, "out.vds", "--overwrite", "--json", *options)
        cli("verify", "out.vds", "--against", source)
        assert cli("export", "out.vds", "-", "--original-order").stdout == source.read_bytes()
        return imported

    return run


@pytest.fixture
def small(tmp_path):
    """Inlines 10-15, crosslines 20-34 in steps of 2, and 10 samples that tell their trace."""
    return segy_files.write(tmp_path / "small.sgy", segy_files.grid(range(10, 16), range(20, 36, 2)))


@pytest.fixture
def small_vds(cli, small, tmp_path):
    cli("import", small, "small.vds")
    return tmp_path / "small.vds"


@pytest.fixture(scope="session")
def s3_server():
    from tests.support.bucket import Server

    server = Server()
    yield server
    server.close()


@pytest.fixture
def bucket(s3_server):
    return s3_server.new_bucket()
