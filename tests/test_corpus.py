import os
import subprocess
import sys
from pathlib import Path

import pytest

import vdstools
from tests.support.judge import BIN, SHARED, needs_openvds, needs_shared

FIXTURES = Path(__file__).parent / "fixtures"


@needs_openvds
@needs_shared
def test_every_file_of_the_corpus_holds():
    command = [sys.executable, SHARED / "tools" / "check_corpus.py", SHARED / "segy" / "MANIFEST.tsv"]
    done = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    )
    assert done.stdout.strip() == "108 of 108 files hold"


@needs_shared
def test_one_call_converts_the_whole_corpus_but_for_the_broken_files(cli):
    lines = cli("import", SHARED / "segy", "--output-dir", "out", "--json", code=1).lines
    failed = {Path(line["input"]).name: line["error"] for line in lines if line["status"] == "error"}
    assert len(lines) == 112 and "no traces" in failed.pop("text.sgy")
    assert failed.keys() == {"File010690.sgy", "broken.sgy", "cut-short.sgy"}
    assert all("truncated" in message for message in failed.values())


@needs_shared
@pytest.mark.parametrize("name", ["small.su", "small-lsb.su"])
def test_segyios_seismic_unix_files(name):
    found = vdstools.describe(SHARED / "segy" / "su" / name)
    assert [(axis["first"], axis["last"]) for axis in found["axes"][:2]] == [(1, 5), (20, 24)]
    assert found["corners"] == []


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*.vds")), ids=lambda path: path.name)
def test_every_released_format_still_gives_its_source(path):
    assert vdstools.verify(path, against=FIXTURES / "source.sgy").identical
